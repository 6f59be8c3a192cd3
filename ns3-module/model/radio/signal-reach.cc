// SPDX-License-Identifier: GPL-2.0-only

#include "signal-reach.h"

#include "ns3/double.h"
#include "ns3/manyhop-loss-models.h"

#include <algorithm>
#include <cmath>
#include <iostream>
#include <limits>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr double UNBOUNDED = std::numeric_limits<double>::infinity();
constexpr double FURTHEST = 1e8;

/// Just past the point between `low` and `high` at which `holds` stops being true.
template <typename Predicate>
double
Bisect(double low, double high, Predicate holds)
{
    while (high > low * 1.001)
    {
        const double middle = std::sqrt(low * high);
        (holds(middle) ? low : high) = middle;
    }
    return high;
}

/// A gain that a random model exceeds with at most `probability`, by Chernoff's bound.
double
GetMarginDb(const PropagationLossModel& model, double probability)
{
    const double exponent = -std::log(probability);
    if (!IsOneOf<NakagamiPropagationLossModel>(model))
    {
        // This holds for a normal variable, and for any sum of waves with random phases.
        return GetNumber(model, "Sigma") * std::sqrt(2 * exponent);
    }
    const double m =
        std::min({GetNumber(model, "m0"), GetNumber(model, "m1"), GetNumber(model, "m2")});
    const auto likely = [&](double gain) { return m * (gain - 1 - std::log(gain)) < exponent; };
    return 10 * std::log10(Bisect(1, 1e30, likely));
}

} // namespace

double
GetNumber(const PropagationLossModel& model, const std::string& attribute)
{
    DoubleValue value;
    model.GetAttribute(attribute, value);
    return value.Get();
}

void
WarnOfVisitingAll(const std::string& reason)
{
    std::clog << "Manyhop: the index visits every radio, because " << reason
              << ". The results are right, but large networks are slow." << std::endl;
}

SignalReach::SignalReach(Ptr<PropagationLossModel> loss, double missProbability)
{
    Inspect(loss, true);
    for (const auto& fading : m_fadings)
    {
        m_marginDb += missProbability > 0 ? GetMarginDb(*fading, missProbability / m_fadings.size())
                                          : UNBOUNDED;
    }
}

void
SignalReach::Inspect(Ptr<PropagationLossModel> chain, bool seesHeights)
{
    for (; chain; chain = chain->GetNext())
    {
        if (IsOneOf<LevelLossModel>(*chain))
        {
            Inspect(DynamicCast<LevelLossModel>(chain)->GetInner(), false);
        }
        else if (IsOneOf<FriisPropagationLossModel,
                         TwoRayGroundPropagationLossModel,
                         LogDistancePropagationLossModel,
                         ThreeLogDistancePropagationLossModel,
                         RangePropagationLossModel>(*chain))
        {
            m_paths.push_back({chain, seesHeights});
            m_usesHeight |= seesHeights && IsOneOf<TwoRayGroundPropagationLossModel>(*chain);
        }
        else if (IsOneOf<NakagamiPropagationLossModel,
                         LogNormalShadowingLossModel,
                         CorrelatedFadingLossModel>(*chain))
        {
            m_fadings.push_back(chain);
        }
        else
        {
            m_obstacle = "it cannot bound " + chain->GetInstanceTypeId().GetName();
        }
    }
}

double
SignalReach::Get(double powerDbm, double floorDbm, double minHeight, double maxHeight)
{
    // Two-ray carries further between higher antennas, but has no such order below ground.
    if (m_usesHeight && minHeight < 0 && m_obstacle.empty())
    {
        m_obstacle = "it cannot bound two-ray loss for a node below z = 0";
    }
    if (!m_obstacle.empty() || std::isinf(m_marginDb))
    {
        return UNBOUNDED;
    }
    const double height = m_usesHeight ? std::ceil(maxHeight * 4) / 4 : 0;
    const auto [entry, isNew] = m_known.try_emplace({powerDbm, floorDbm, height});
    if (isNew)
    {
        entry->second = Search(powerDbm, floorDbm, height);
    }
    return entry->second;
}

double
SignalReach::GetMargin() const
{
    return m_marginDb;
}

bool
SignalReach::IsRandom() const
{
    return !m_fadings.empty();
}

bool
SignalReach::UsesHeight() const
{
    return m_usesHeight;
}

const std::string&
SignalReach::GetObstacle() const
{
    return m_obstacle;
}

double
SignalReach::Search(double powerDbm, double floorDbm, double height) const
{
    const auto carries = [&](double distance) {
        double arrivingDbm = powerDbm;
        for (const Path& path : m_paths)
        {
            // A model can only be asked together with the rest of its chain, so cut that off.
            const Ptr<PropagationLossModel> rest = path.model->GetNext();
            path.model->SetNext(nullptr);
            arrivingDbm =
                m_probe(*path.model, arrivingDbm, distance, path.seesHeights ? height : 0);
            path.model->SetNext(rest);
        }
        return arrivingDbm + m_marginDb >= floorDbm;
    };
    return carries(FURTHEST) ? UNBOUNDED : Bisect(1, FURTHEST, carries);
}

} // namespace manyhop
} // namespace ns3
