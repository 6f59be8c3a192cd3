// SPDX-License-Identifier: GPL-2.0-only

// The error in the position that a node is told.

#include "topology.h"

#include "ns3/mobility-model.h"

#include <cmath>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr double DEVIATION = 15;

/// The errors in x and in y of all nodes.
std::vector<double>
ErrorsOf(const NodeContainer& nodes)
{
    std::vector<double> errors;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        const Vector offset = (*node)->GetObject<PositionError>()->GetOffset();
        errors.insert(errors.end(), {offset.x, offset.y});
    }
    return errors;
}

/// Their covariance about zero, in units of the stated variance.
double
Correlation(const std::vector<double>& a, const std::vector<double>& b)
{
    double sum = 0;
    for (size_t i = 0; i < a.size(); ++i)
    {
        sum += a[i] * b[i];
    }
    return sum / a.size() / (DEVIATION * DEVIATION);
}

MANYHOP_STORY(APositionErrorHasItsDeviationAndDriftsSlowly)
{
    Topology topology;
    const NodeContainer nodes = Topology::Unplaced(2000);
    PositionErrorHelper(DEVIATION).Install(nodes);
    const auto first = ErrorsOf(nodes);
    NS_TEST_EXPECT_MSG_EQ_TOL(Correlation(first, first), 1, 0.07, "at the start");
    Wait(1.5);
    const auto soon = ErrorsOf(nodes);
    const double change =
        Correlation(first, first) + Correlation(soon, soon) - 2 * Correlation(first, soon);
    NS_TEST_EXPECT_MSG_EQ_TOL(DEVIATION * std::sqrt(change) / 1.5, 0.53, 0.05, "metres a second");
    Wait(58.5);
    NS_TEST_EXPECT_MSG_EQ_TOL(Correlation(first, ErrorsOf(nodes)), std::exp(-1), 0.05, "a minute");
    Wait(540);
    const auto last = ErrorsOf(nodes);
    NS_TEST_EXPECT_MSG_EQ_TOL(Correlation(last, last), 1, 0.07, "at the end");
    NS_TEST_EXPECT_MSG_EQ_TOL(Correlation(first, last), 0, 0.05, "ten minutes");
}

MANYHOP_STORY(APositionErrorIsTheSameHoweverOftenItIsAskedFor)
{
    const auto after = [](int steps) {
        Topology topology;
        const NodeContainer nodes = Topology::Unplaced(3);
        PositionErrorHelper(DEVIATION).Install(nodes);
        std::vector<double> errors;
        for (int step = 0; step < steps; ++step)
        {
            Wait(12.5 / steps);
            errors = ErrorsOf(nodes);
        }
        return errors;
    };
    const uint64_t stream = RngSeedManager::GetNextStreamIndex();
    const auto once = after(1);
    EXPECT(once == after(100) && once[0] != once[1] && once[0] != once[2]);
    const uint64_t taken = RngSeedManager::GetNextStreamIndex() - stream - 1;
    EXPECT_EQ(taken, 0U);
}

MANYHOP_STORY(APositionErrorReachesTheProtocolAndNotTheRadio)
{
    Topology topology;
    const NodeContainer nodes = Topology::Line(2);
    Topology::Disk(nodes);
    LinkLayerHelper().Install(nodes);
    PositionErrorHelper error(1000);
    error.Set("CorrelationTime", TimeValue(Hours(1000)));
    error.Install(nodes);
    Wait(20);
    const auto neighbours = LinkLayerHelper::Get(nodes.Get(0))->GetNeighbours();
    ASSERT_EQ(neighbours.size(), 1U);
    const Vector truth = nodes.Get(1)->GetObject<MobilityModel>()->GetPosition();
    const Vector offset = nodes.Get(1)->GetObject<PositionError>()->GetOffset();
    EXPECT(truth == Vector(200, 0, 0) && offset.GetLength() > 100 && offset.z == 0);
    NS_TEST_EXPECT_MSG_LT(CalculateDistance(neighbours[0].position, truth + offset), 1, "");
}

} // namespace

std::vector<TestCase*>
PositionErrorCases()
{
    return {new APositionErrorHasItsDeviationAndDriftsSlowly,
            new APositionErrorIsTheSameHoweverOftenItIsAskedFor,
            new APositionErrorReachesTheProtocolAndNotTheRadio};
}

} // namespace manyhop
} // namespace ns3
