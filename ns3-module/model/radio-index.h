// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_RADIO_INDEX_H
#define MANYHOP_RADIO_INDEX_H

#include "compat.h"
#include "signal-reach.h"
#include "spatial-index.h"

#include "ns3/propagation-delay-model.h"
#include "ns3/yans-wifi-channel.h"

#include <optional>

namespace ns3
{
namespace manyhop
{

/**
 * Carries frames over a YansWifiChannel as the channel would, but schedules no event for a radio
 * at which the signal is below the sensitivity. The channel discards those on arrival, so every
 * reception is the same, in the same order.
 */
class RadioIndex : public Object
{
  public:
    static TypeId GetTypeId();

    /// The index of a channel, which is made and aggregated to it on first use.
    static Ptr<RadioIndex> Of(Ptr<Channel> channel);

    void Send(YansWifiPhy& sender, Ptr<compat::Ppdu> ppdu, double powerDbm);

    /**
     * Makes the next frame read the radios' gains and sensitivities and the channel's models
     * again. ns-3 does not announce changes to them, so otherwise they are read once a second.
     */
    void Refresh();

  private:
    struct Radio
    {
        Ptr<YansWifiPhy> phy;
        Ptr<MobilityModel> mobility;
        uint32_t node;
    };

    void DoDispose() override;
    void Survey();
    static void Arrive(Ptr<YansWifiPhy> phy, Ptr<compat::Ppdu> ppdu, double powerDbm);

    Channel* m_channel{nullptr};
    Ptr<PropagationLossModel> m_loss;
    Ptr<PropagationDelayModel> m_delay;
    std::vector<Radio> m_radios;
    std::optional<SpatialIndex> m_places;
    /// Absent if the delay model has to see every pair of radios.
    std::optional<SignalReach> m_reach;
    /// The weakest signal, before a receiver's gain, that any radio takes.
    double m_floorDbm{0};
    Time m_nextSurvey;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_RADIO_INDEX_H
