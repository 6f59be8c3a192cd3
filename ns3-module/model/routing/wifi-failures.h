// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_WIFI_FAILURES_H
#define MANYHOP_WIFI_FAILURES_H

#include "compat.h"
#include "radio/radio-net-device.h"

#include <map>
#include <set>

namespace ns3
{
namespace manyhop
{

/**
 * Tells a port of its frames that one of ns-3's Wi-Fi devices gives up.
 *
 * Under a Block Ack agreement the MAC never does that for a silent neighbour. It asks for the
 * acknowledgement again and again, and holds up all other frames, until they expire. So unanswered
 * frames are counted here, and at the retry limit the port's are taken out of the queue.
 */
class WifiFailures
{
  public:
    /// Whether a frame is one to take out.
    using Filter = Callback<bool, Ptr<const Packet>>;

    /// With a null filter only the MAC's own drops are told.
    WifiFailures(Ptr<WifiNetDevice> device, RadioNetDevice::Port& port, Filter isOwn);
    WifiFailures(const WifiFailures&) = delete;

    /// How many frames the MAC has queued so far. It says nothing of one that it has no room for.
    uint64_t CountQueued() const;
    /// How many it holds now, or 0 if it aggregates frames. Such a MAC needs a long queue, and
    /// sends it in bursts whose gaps are no sign of congestion.
    uint32_t CountHeld() const;

  private:
    using Mpdu = Ptr<const compat::Mpdu>;

    void OnDrop(WifiMacDropReason reason, Mpdu mpdu);
    void OnRemoved(Mpdu mpdu);
    void TellOfPushedOut(Mpdu mpdu);
    void OnAnswer(Mpdu mpdu);
    template <typename Unit>
    void OnTimeout(uint8_t reason, Ptr<const Unit> unit, const WifiTxVector& vector);
    void GiveUp(Mac48Address neighbour);

    Ptr<WifiMac> m_mac;
    RadioNetDevice::Port& m_port;
    Filter m_isOwn;
    std::vector<Ptr<WifiMacQueue>> m_queues;
    uint32_t m_attempts;
    bool m_aggregates;
    /// The unanswered frames to each neighbour since its last answer.
    std::map<Mac48Address, uint32_t> m_unanswered;
    /// The frame that is being taken out. The MAC's own word of it is not passed on.
    Mpdu m_withdrawn;
    /// The last that was passed on. Under Block Ack some releases report a frame twice.
    Mpdu m_reported;
    /// Those that have just left a full queue, and that the MAC has given no reason for.
    std::set<Mpdu> m_pushedOut;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_WIFI_FAILURES_H
