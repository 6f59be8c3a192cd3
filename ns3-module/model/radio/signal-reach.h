// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SIGNAL_REACH_H
#define MANYHOP_SIGNAL_REACH_H

#include "level-loss-model.h"

#include "ns3/abort.h"
#include "ns3/channel.h"
#include "ns3/pointer.h"

#include <map>
#include <string>
#include <tuple>
#include <typeinfo>
#include <vector>

namespace ns3
{
namespace manyhop
{

/// The loss or delay model of a Wi-Fi channel.
template <typename T>
Ptr<T>
GetModel(const Channel& channel, const std::string& attribute)
{
    PointerValue model;
    channel.GetAttribute(attribute, model);
    NS_ABORT_MSG_UNLESS(model.Get<T>(), "The Wi-Fi channel has no " << attribute);
    return model.Get<T>();
}

template <typename... Models>
bool
IsOneOf(const PropagationLossModel& model)
{
    // Not a cast: a subclass could do anything.
    return ((typeid(model) == typeid(Models)) || ...);
}

double GetNumber(const PropagationLossModel& model, const std::string& attribute);

/// Says on standard error that there is no bound, and why.
void WarnOfVisitingAll(const std::string& reason);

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

    /// Whether any model's loss varies at a given distance and heights.
    bool IsRandom() const;
    bool UsesHeight() const;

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
