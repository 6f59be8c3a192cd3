// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LONG_LINK_CHANNEL_H
#define MANYHOP_LONG_LINK_CHANNEL_H

#include "ns3/data-rate.h"
#include "ns3/random-variable-stream.h"
#include "ns3/simple-channel.h"
#include "ns3/simple-net-device.h"
#include "ns3/traced-callback.h"

#include <map>

namespace ns3
{
namespace manyhop
{

/**
 * The long link between each node and a base: a medium of any range, apart from the radios. All
 * share its rate, first come first served, and a message is lost with a fixed chance.
 */
class LongLinkChannel : public SimpleChannel
{
  public:
    /// IEEE's second for local experiments.
    static constexpr uint16_t ETHER_TYPE = 0x88B6;

    static TypeId GetTypeId();

    /// A device's address holds the id of its node.
    static Mac48Address AddressOf(uint32_t node);
    static uint32_t NodeOf(Mac48Address address);

    /// Fixes the random stream of its losses. Returns how many it took.
    int64_t AssignStreams(int64_t stream);

    // clang-format off
    /// The id of the node at its far end.
    uint32_t GetBase() const { return m_base; }
    void SetBase(uint32_t node) { m_base = node; }
    // clang-format on

    void Add(Ptr<SimpleNetDevice> device) override;
    void Send(Ptr<Packet> packet,
              uint16_t protocol,
              Mac48Address to,
              Mac48Address from,
              Ptr<SimpleNetDevice> sender) override;

  private:
    void DoDispose() override;

    uint32_t m_base{0};
    DataRate m_rate;
    double m_loss{0};
    Time m_maxBacklog;
    /// When all that it has been given will have been sent.
    Time m_busyUntil;
    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
    std::map<Mac48Address, Ptr<SimpleNetDevice>> m_ends;
    TracedCallback<Ptr<const Packet>> m_txTrace;
    TracedCallback<Ptr<const Packet>> m_dropTrace;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LONG_LINK_CHANNEL_H
