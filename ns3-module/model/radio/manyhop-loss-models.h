// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LOSS_MODELS_H
#define MANYHOP_LOSS_MODELS_H

#include "ns3/nstime.h"
#include "ns3/propagation-loss-model.h"
#include "ns3/random-variable-stream.h"
#include "ns3/vector.h"

#include <memory>
#include <vector>

namespace ns3
{

namespace manyhop
{
class NormalDraws;
}

// Each of these adds a random term with a mean of 0 dB. Chain it after a model of the path loss.

/// Log-normal shadowing, drawn afresh for each frame and receiver, as in ns-2.
class LogNormalShadowingLossModel : public PropagationLossModel
{
  public:
    static TypeId GetTypeId();
    LogNormalShadowingLossModel();
    ~LogNormalShadowingLossModel() override;

    /// The gain of the next frame and receiver, in dB.
    double Draw() const;

  private:
    double DoCalcRxPower(double powerDbm,
                         Ptr<MobilityModel> a,
                         Ptr<MobilityModel> b) const override;
    int64_t DoAssignStreams(int64_t stream) override;

    double m_sigma{0};
    Ptr<NormalRandomVariable> m_normal;
    std::unique_ptr<manyhop::NormalDraws> m_draws;
};

/**
 * Log-normal fading that belongs to the terrain: a function of both ends' positions and the time.
 *
 * It is the same in both directions, nearby links fade together, and a link flickers as its ends
 * move. The correlation falls to 1/e when either end moves by Distance, or when Time passes.
 */
class CorrelatedFadingLossModel : public PropagationLossModel
{
  public:
    static TypeId GetTypeId();
    CorrelatedFadingLossModel();

  private:
    /// One of the waves whose sum is the fading, in units of Distance and Time.
    struct Wave
    {
        Vector alongSum;
        Vector alongDifference;
        double frequency;
        double phase;
    };

    double DoCalcRxPower(double powerDbm,
                         Ptr<MobilityModel> a,
                         Ptr<MobilityModel> b) const override;
    int64_t DoAssignStreams(int64_t stream) override;
    void DrawWaves() const;

    double m_sigma{0};
    double m_distance{0};
    Time m_time;
    Ptr<NormalRandomVariable> m_normal;
    mutable std::vector<Wave> m_waves;
};

} // namespace ns3

#endif // MANYHOP_LOSS_MODELS_H
