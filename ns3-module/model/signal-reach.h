// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SIGNAL_REACH_H
#define MANYHOP_SIGNAL_REACH_H

#include "level-loss-model.h"

#include <map>
#include <tuple>

namespace ns3
{
namespace manyhop
{

/// How far a signal can carry under a chain of loss models.
class SignalReach
{
  public:
    explicit SignalReach(Ptr<PropagationLossModel> loss);

    /**
     * A distance beyond which a signal sent at `powerDbm` arrives below `floorDbm`, between any two
     * nodes within the given heights. Infinite unless every model in the chain is known to draw no
     * random numbers and to lose more with distance.
     */
    double Get(double powerDbm, double floorDbm, double minHeight, double maxHeight);

  private:
    void Inspect(Ptr<PropagationLossModel> chain, bool seesHeights);
    double Search(double powerDbm, double floorDbm, double height) const;

    Ptr<PropagationLossModel> m_loss;
    bool m_isBounded{true};
    bool m_usesHeight{false};
    LossProbe m_probe;
    std::map<std::tuple<double, double, double>, double> m_known;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SIGNAL_REACH_H
