// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SIGNAL_REACH_H
#define MANYHOP_SIGNAL_REACH_H

#include "level-loss-model.h"

#include <map>
#include <string>
#include <tuple>
#include <vector>

namespace ns3
{
namespace manyhop
{

/// How far a signal can carry under a chain of loss models.
class SignalReach
{
  public:
    /// Random models are allowed for by a margin that they exceed with at most `missProbability`.
    SignalReach(Ptr<PropagationLossModel> loss, double missProbability);

    /**
     * A distance beyond which a signal sent at `powerDbm` arrives below `floorDbm`, between any two
     * nodes within the given heights. Infinite if there is an obstacle to knowing one.
     */
    double Get(double powerDbm, double floorDbm, double minHeight, double maxHeight);

    /// What Get allows for random models, in dB.
    double GetMargin() const;

    /// Why Get has had no bound, or empty.
    const std::string& GetObstacle() const;

  private:
    /// A model that draws no random numbers and loses more with distance.
    struct Path
    {
        Ptr<PropagationLossModel> model;
        bool seesHeights;
    };

    void Inspect(Ptr<PropagationLossModel> chain, bool seesHeights);
    double Search(double powerDbm, double floorDbm, double height) const;

    std::vector<Path> m_paths;
    std::vector<Ptr<PropagationLossModel>> m_fadings;
    double m_marginDb{0};
    bool m_usesHeight{false};
    std::string m_obstacle;
    LossProbe m_probe;
    std::map<std::tuple<double, double, double>, double> m_known;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SIGNAL_REACH_H
