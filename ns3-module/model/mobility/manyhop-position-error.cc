// SPDX-License-Identifier: GPL-2.0-only

#include "manyhop-position-error.h"

#include "ns3/abort.h"
#include "ns3/double.h"
#include "ns3/integer.h"
#include "ns3/node.h"
#include "ns3/object-factory.h"
#include "ns3/simulator.h"

#include <cmath>

namespace ns3
{
namespace manyhop
{

namespace
{

/// Far above the streams that scripts assign.
constexpr int64_t POSITION_ERROR_STREAMS = int64_t{1} << 62;
constexpr double STEPS_PER_CORRELATION_TIME = 60;
/// What is left of each filter's state after a step. The autocorrelation is (1 + x) exp(-x), which
/// is 1/e at x = 2.146.
const double STEP_DECAY = std::exp(-2.146 / STEPS_PER_CORRELATION_TIME);

} // namespace

NS_OBJECT_ENSURE_REGISTERED(PositionError);

TypeId
PositionError::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::manyhop::PositionError")
            .SetParent<Object>()
            .SetGroupName("Manyhop")
            .AddConstructor<PositionError>()
            .AddAttribute("Deviation",
                          "The standard deviation on each horizontal axis, in metres.",
                          DoubleValue(0),
                          MakeDoubleAccessor(&PositionError::m_deviation),
                          MakeDoubleChecker<double>(0))
            .AddAttribute("CorrelationTime",
                          "The time over which the autocorrelation falls to 1/e. It is read once.",
                          TimeValue(Seconds(60)),
                          MakeTimeAccessor(&PositionError::m_correlationTime),
                          MakeTimeChecker(Seconds(1)));
    return tid;
}

Vector
PositionError::GetOffset()
{
    if (!m_normal)
    {
        Start();
    }
    const double steps = Simulator::Now().GetNanoSeconds() / 1e9 / m_step;
    while (m_steps <= steps)
    {
        Step();
    }
    const auto offset = [&](const Axis& axis) {
        return m_deviation * (axis.to + (axis.from - axis.to) * (m_steps - steps));
    };
    return {offset(m_axes[0]), offset(m_axes[1]), 0};
}

void
PositionError::Start()
{
    const auto node = GetObject<Node>();
    NS_ABORT_MSG_UNLESS(node, "A PositionError must be aggregated to a node");
    m_normal = CreateObjectWithAttributes<NormalRandomVariable>(
        "Stream",
        IntegerValue(POSITION_ERROR_STREAMS + node->GetId()));
    m_step = m_correlationTime.GetSeconds() / STEPS_PER_CORRELATION_TIME;
    // The process starts in its steady state, in which the two are correlated by this much.
    const double shared = STEP_DECAY / std::hypot(1, STEP_DECAY);
    for (Axis& axis : m_axes)
    {
        axis.drive = m_normal->GetValue(0, 1);
        axis.to = shared * axis.drive + m_normal->GetValue(0, 1 - shared * shared);
    }
}

void
PositionError::Step()
{
    // Both gains keep the variance at 1.
    const double renewed = 1 - STEP_DECAY * STEP_DECAY;
    for (Axis& axis : m_axes)
    {
        axis.from = axis.to;
        axis.to = STEP_DECAY * axis.from + renewed / std::hypot(1, STEP_DECAY) * axis.drive;
        axis.drive = STEP_DECAY * axis.drive + m_normal->GetValue(0, renewed);
    }
    ++m_steps;
}

} // namespace manyhop
} // namespace ns3
