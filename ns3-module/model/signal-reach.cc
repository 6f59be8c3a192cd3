// SPDX-License-Identifier: GPL-2.0-only

#include "signal-reach.h"

#include <cmath>
#include <limits>
#include <typeinfo>

namespace ns3
{
namespace manyhop
{

namespace
{
constexpr double UNBOUNDED = std::numeric_limits<double>::infinity();
constexpr double FURTHEST = 1e8;
} // namespace

SignalReach::SignalReach(Ptr<PropagationLossModel> loss)
    : m_loss(loss)
{
    Inspect(loss, true);
}

void
SignalReach::Inspect(Ptr<PropagationLossModel> chain, bool seesHeights)
{
    for (; chain; chain = chain->GetNext())
    {
        const PropagationLossModel& model = *chain;
        const std::type_info& type = typeid(model);
        if (type == typeid(LevelLossModel))
        {
            Inspect(DynamicCast<LevelLossModel>(chain)->GetInner(), false);
        }
        else if (type == typeid(TwoRayGroundPropagationLossModel))
        {
            m_usesHeight |= seesHeights;
        }
        else if (type != typeid(FriisPropagationLossModel) &&
                 type != typeid(LogDistancePropagationLossModel) &&
                 type != typeid(ThreeLogDistancePropagationLossModel) &&
                 type != typeid(RangePropagationLossModel))
        {
            m_isBounded = false;
        }
    }
}

double
SignalReach::Get(double powerDbm, double floorDbm, double minHeight, double maxHeight)
{
    // Two-ray carries further between higher antennas, but has no such order below ground.
    if (!m_isBounded || (m_usesHeight && minHeight < 0))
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
SignalReach::Search(double powerDbm, double floorDbm, double height) const
{
    const auto carries = [&](double distance) {
        return m_probe(*m_loss, powerDbm, distance, height) >= floorDbm;
    };
    if (carries(FURTHEST))
    {
        return UNBOUNDED;
    }
    double near = 1;
    double far = FURTHEST;
    while (far > near * 1.001)
    {
        const double middle = std::sqrt(near * far);
        (carries(middle) ? near : far) = middle;
    }
    return far;
}

} // namespace manyhop
} // namespace ns3
