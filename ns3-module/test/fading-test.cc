// SPDX-License-Identifier: GPL-2.0-only

// The random loss models, and how far the index looks under them.

#include "radio/lean/shadowed-path.h"
#include "radio/normal-draws.h"
#include "radio/signal-reach.h"
#include "story.h"

#include "ns3/propagation-module.h"

#include <cmath>
#include <functional>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr int SAMPLES = 4000;

Ptr<MobilityModel>
At(double x, double y)
{
    const auto place = CreateObject<ConstantPositionMobilityModel>();
    place->SetPosition({x, y, 0});
    return place;
}

/// The mean of `sample` over many terrains with a standard deviation of 1 dB.
double
MeanOverTerrains(const std::function<double(const PropagationLossModel&)>& sample)
{
    const auto fading =
        CreateObjectWithAttributes<CorrelatedFadingLossModel>("Sigma", DoubleValue(1));
    double sum = 0;
    for (int i = 0; i < SAMPLES; ++i)
    {
        fading->AssignStreams(i);
        sum += sample(*fading);
    }
    return sum / SAMPLES;
}

MANYHOP_STORY(FadingIsCorrelatedInSpaceAndTheSameBothWays)
{
    const auto correlation = [](Ptr<MobilityModel> a, Ptr<MobilityModel> b, Ptr<MobilityModel> c) {
        return MeanOverTerrains([&](const PropagationLossModel& fading) {
            return fading.CalcRxPower(0, a, b) * fading.CalcRxPower(0, c, a);
        });
    };
    // Four standard errors are 0.09 for a variance and less for the others.
    NS_TEST_EXPECT_MSG_EQ_TOL(correlation(At(0, 0), At(200, 0), At(200, 0)), 1, 0.09, "");
    NS_TEST_EXPECT_MSG_EQ_TOL(correlation(At(0, 0), At(1, 0), At(1, 0)), 1, 0.09, "a short link");
    NS_TEST_EXPECT_MSG_EQ_TOL(correlation(At(0, 0), At(200, 0), At(200, 20)),
                              std::exp(-1),
                              0.07,
                              "");
    NS_TEST_EXPECT_MSG_EQ_TOL(correlation(At(0, 0), At(200, 0), At(0, 200)), 0, 0.07, "");
}

MANYHOP_STORY(FadingIsCorrelatedInTime)
{
    const auto a = At(0, 0);
    const auto b = At(200, 0);
    const double correlation = MeanOverTerrains([&](const PropagationLossModel& fading) {
        const double before = fading.CalcRxPower(0, a, b);
        Wait(10);
        return before * fading.CalcRxPower(0, a, b);
    });
    NS_TEST_EXPECT_MSG_EQ_TOL(correlation, std::exp(-1), 0.07, "");
    Simulator::Destroy();
}

MANYHOP_STORY(BeyondTheReachASignalIsAsRareAsStated)
{
    constexpr double MISS = 0.01;
    const DoubleValue half(0.5);
    const std::vector<Ptr<PropagationLossModel>> fadings{
        CreateObjectWithAttributes<LogNormalShadowingLossModel>("Sigma", DoubleValue(8)),
        CreateObjectWithAttributes<NakagamiPropagationLossModel>("m0",
                                                                 half,
                                                                 "m1",
                                                                 half,
                                                                 "m2",
                                                                 half),
        CreateObject<CorrelatedFadingLossModel>()};
    for (const auto& fading : fadings)
    {
        const auto loss = CreateObject<LogDistancePropagationLossModel>();
        const double steady = SignalReach(loss, MISS).Get(16, -82, 0, 0);
        loss->SetNext(fading);
        loss->AssignStreams(0);
        const double reach = SignalReach(loss, MISS).Get(16, -82, 0, 0);
        const auto arrivals = [&](double distance) {
            int count = 0;
            for (int i = 0; i < SAMPLES; ++i)
            {
                count += loss->CalcRxPower(16, At(0, 100.0 * i), At(distance, 100.0 * i)) >= -82;
            }
            return double(count) / SAMPLES;
        };
        NS_TEST_EXPECT_MSG_LT(arrivals(reach), MISS, fading->GetInstanceTypeId());
        NS_TEST_EXPECT_MSG_GT(arrivals(std::sqrt(steady * reach)), MISS, "the margin is wasteful");
    }
}

MANYHOP_STORY(NormalDrawsAreThoseOfTheVariable)
{
    for (const bool isAntithetic : {false, true})
    {
        const auto variable = CreateObject<NormalRandomVariable>();
        variable->SetStream(7);
        variable->SetAntithetic(isAntithetic);
        NormalDraws draws(*variable);
        for (int i = 0; i < SAMPLES; ++i)
        {
            const double drawn = draws.Next();
            const double expected = variable->GetValue(0, 1);
            EXPECT_EQ(drawn, expected);
        }
    }
}

MANYHOP_STORY(AShadowedPathGivesWhatItsChainGives)
{
    const auto loss = CreateObject<LogDistancePropagationLossModel>();
    loss->SetReference(2, 41.5);
    ShadowedPath path;
    EXPECT(!path.Read(*loss));
    loss->SetNext(CreateObject<LogNormalShadowingLossModel>());
    for (uint32_t i = 0; i < SAMPLES; ++i)
    {
        // A pair of radios rests and moves in turn, and now and then the law changes under it.
        loss->SetPathLossExponent(2 + i / 125 * 0.06);
        EXPECT(path.Read(*loss));
        const double x = i / 2 / 7.0;
        loss->AssignStreams(i);
        const double expected = loss->CalcRxPower(16.3, At(0, 0), At(x, 1));
        loss->AssignStreams(i);
        const double drawn = path.DrawDbm(16.3, 0, i / 4, x * x + 1);
        EXPECT_EQ(drawn, expected);
    }
    loss->GetNext()->SetNext(CreateObject<NakagamiPropagationLossModel>());
    EXPECT(!path.Read(*loss));
}

MANYHOP_STORY(AnUnknownModelHasNoReachAndIsNamed)
{
    const auto loss = CreateObject<FriisPropagationLossModel>();
    loss->SetNext(CreateObject<RandomPropagationLossModel>());
    SignalReach reach(loss, 1e-6);
    EXPECT(std::isinf(reach.Get(16, -82, 0, 0)));
    EXPECT_EQ(reach.GetObstacle(), "it cannot bound ns3::RandomPropagationLossModel");
}

} // namespace

std::vector<TestCase*>
FadingCases()
{
    return {new FadingIsCorrelatedInSpaceAndTheSameBothWays,
            new FadingIsCorrelatedInTime,
            new BeyondTheReachASignalIsAsRareAsStated,
            new NormalDrawsAreThoseOfTheVariable,
            new AShadowedPathGivesWhatItsChainGives,
            new AnUnknownModelHasNoReachAndIsNamed};
}

} // namespace manyhop
} // namespace ns3
