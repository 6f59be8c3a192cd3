// SPDX-License-Identifier: GPL-2.0-only

#include "manyhop-loss-models.h"

#include "radio/normal-draws.h"

#include "ns3/double.h"
#include "ns3/mobility-model.h"
#include "ns3/simulator.h"

#include <cmath>

namespace ns3
{

namespace
{

constexpr size_t WAVES = 64;

double
Dot(const Vector& a, const Vector& b)
{
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

} // namespace

NS_OBJECT_ENSURE_REGISTERED(LogNormalShadowingLossModel);

TypeId
LogNormalShadowingLossModel::GetTypeId()
{
    static TypeId tid = TypeId("ns3::LogNormalShadowingLossModel")
                            .SetParent<PropagationLossModel>()
                            .SetGroupName("Manyhop")
                            .AddConstructor<LogNormalShadowingLossModel>()
                            .AddAttribute("Sigma",
                                          "The standard deviation, in dB.",
                                          DoubleValue(4),
                                          MakeDoubleAccessor(&LogNormalShadowingLossModel::m_sigma),
                                          MakeDoubleChecker<double>(0, 100));
    return tid;
}

LogNormalShadowingLossModel::LogNormalShadowingLossModel()
    : m_normal(CreateObject<NormalRandomVariable>()),
      m_draws(std::make_unique<manyhop::NormalDraws>(*m_normal))
{
}

LogNormalShadowingLossModel::~LogNormalShadowingLossModel() = default;

double
LogNormalShadowingLossModel::Draw() const
{
    return m_sigma * m_draws->Next();
}

double
LogNormalShadowingLossModel::DoCalcRxPower(double powerDbm,
                                           Ptr<MobilityModel>,
                                           Ptr<MobilityModel>) const
{
    return powerDbm + Draw();
}

int64_t
LogNormalShadowingLossModel::DoAssignStreams(int64_t stream)
{
    m_normal->SetStream(stream);
    *m_draws = manyhop::NormalDraws(*m_normal);
    return 1;
}

NS_OBJECT_ENSURE_REGISTERED(CorrelatedFadingLossModel);

TypeId
CorrelatedFadingLossModel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::CorrelatedFadingLossModel")
            .SetParent<PropagationLossModel>()
            .SetGroupName("Manyhop")
            .AddConstructor<CorrelatedFadingLossModel>()
            .AddAttribute("Sigma",
                          "The standard deviation, in dB.",
                          DoubleValue(4),
                          MakeDoubleAccessor(&CorrelatedFadingLossModel::m_sigma),
                          MakeDoubleChecker<double>(0, 100))
            .AddAttribute("Distance",
                          "The metres that one end moves for the correlation to fall to 1/e.",
                          DoubleValue(20),
                          MakeDoubleAccessor(&CorrelatedFadingLossModel::m_distance),
                          MakeDoubleChecker<double>(0.001))
            .AddAttribute("Time",
                          "The time in which it falls to 1/e between resting nodes; 0 for never.",
                          TimeValue(Seconds(10)),
                          MakeTimeAccessor(&CorrelatedFadingLossModel::m_time),
                          MakeTimeChecker(Time()));
    return tid;
}

CorrelatedFadingLossModel::CorrelatedFadingLossModel()
    : m_normal(CreateObject<NormalRandomVariable>())
{
}

double
CorrelatedFadingLossModel::DoCalcRxPower(double powerDbm,
                                         Ptr<MobilityModel> a,
                                         Ptr<MobilityModel> b) const
{
    if (m_waves.empty())
    {
        DrawWaves();
    }
    const Vector from = a->GetPosition();
    const Vector to = b->GetPosition();
    const double time = m_time.IsZero() ? 0 : Simulator::Now().GetSeconds() / m_time.GetSeconds();
    // A wave plus its mirror image, with the ends swapped, is this product. Dividing by the
    // weights' norm gives every link, however short, the same variance.
    double sum = 0;
    double squares = 0;
    for (const Wave& wave : m_waves)
    {
        const double weight = std::cos(Dot(wave.alongDifference, from - to) / m_distance);
        sum += weight * std::cos(Dot(wave.alongSum, from + to) / m_distance +
                                 wave.frequency * time + wave.phase);
        squares += weight * weight;
    }
    return powerDbm + m_sigma * sum * std::sqrt(2 / squares);
}

void
CorrelatedFadingLossModel::DrawWaves() const
{
    // Cauchy-distributed wave numbers give an exponential correlation, in any dimension.
    const auto normal = [this] { return m_normal->GetValue(0, 1); };
    const auto halfCauchy = [&] {
        const double scale = 2 * std::abs(normal());
        return Vector{normal() / scale, normal() / scale, normal() / scale};
    };
    for (size_t i = 0; i < WAVES; ++i)
    {
        const Vector one = halfCauchy();
        const Vector other = halfCauchy();
        const double frequency = 2 * halfCauchy().x;
        const double sine = normal();
        m_waves.push_back({one + other, one - other, frequency, std::atan2(sine, normal())});
    }
}

int64_t
CorrelatedFadingLossModel::DoAssignStreams(int64_t stream)
{
    m_normal->SetStream(stream);
    m_waves.clear();
    return 1;
}

} // namespace ns3
