// SPDX-License-Identifier: GPL-2.0-only

#include "propagation.h"

#include "ns3/abort.h"
#include "ns3/propagation-delay-model.h"

#include <typeinfo>
#include <utility>

namespace ns3
{
namespace manyhop
{

Propagation::Propagation()
    : m_from(CreateObject<Marker>()),
      m_to(CreateObject<Marker>())
{
}

void
Propagation::Read(const YansWifiChannel& channel, double missProbability, double height)
{
    const auto delay = GetModel<PropagationDelayModel>(channel, "PropagationDelayModel");
    const PropagationDelayModel& model = *delay;
    NS_ABORT_MSG_UNLESS(typeid(model) == typeid(ConstantSpeedPropagationDelayModel),
                        "LeanWifiHelper cannot honour "
                            << delay->GetInstanceTypeId().GetName()
                            << ", only ns3::ConstantSpeedPropagationDelayModel");
    const bool isFirst = !m_loss;
    m_speed = StaticCast<ConstantSpeedPropagationDelayModel>(delay)->GetSpeed();
    m_loss = GetModel<PropagationLossModel>(channel, "PropagationLossModel");
    m_reach.emplace(m_loss, missProbability);
    m_isShadowed = m_shadowed.Read(*m_loss);
    m_isKnown = m_reach->GetObstacle().empty();
    m_usesHeight = m_reach->UsesHeight();
    // Signals that wait to be looked at count on the height that they were tabled for.
    m_height = isFirst ? height : m_height;
    m_gains.clear();
    if (m_isKnown && !m_reach->IsRandom())
    {
        Tabulate();
    }
}

double
Propagation::GetReach(double powerDbm, double floorDbm, double minHeight, double maxHeight)
{
    const double reach = m_reach->Get(powerDbm, floorDbm, minHeight, maxHeight);
    if (!m_reach->GetObstacle().empty() && !std::exchange(m_hasWarned, true))
    {
        WarnOfVisitingAll(m_reach->GetObstacle());
    }
    return reach;
}

double
Propagation::GetDbm(double powerDbm, double squaredDistance) const
{
    // The root of a square is exact, so the model finds the very distance that it would have.
    return Ask(powerDbm, {0, 0, m_height}, {std::sqrt(squaredDistance), 0, m_height});
}

void
Propagation::Tabulate()
{
    // The margin covers the rounding to floats, of the distance and of the gain.
    constexpr double MARGIN = 1e-6;
    for (uint32_t bits = BitsOf(NEAREST); bits <= BitsOf(FURTHEST) + ROW; bits += ROW)
    {
        float start;
        std::memcpy(&start, &bits, sizeof(start));
        const double squaredDistance = m_gains.empty() ? 0 : start * (1 - MARGIN);
        m_gains.push_back(DbToRatio(GetDbm(0, squaredDistance)) * (1 + MARGIN));
    }
    for (size_t row = m_gains.size() - 1; row > 0; --row)
    {
        m_gains[row - 1] = std::max(m_gains[row - 1], m_gains[row]);
    }
}

double
Propagation::Ask(double powerDbm, const bridge::Vec3& from, const bridge::Vec3& to) const
{
    m_from->Move(from);
    m_to->Move(to);
    return m_loss->CalcRxPower(powerDbm, m_from, m_to);
}

} // namespace manyhop
} // namespace ns3
