// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LINK_SET_H
#define MANYHOP_LINK_SET_H

#include "link-port.h"

#include "ns3/nstime.h"

#include <deque>
#include <map>

namespace ns3
{
namespace manyhop
{

/**
 * A node's ports as one link. A broadcast goes out on each. A unicast takes the port on which its
 * neighbour was first heard, or a wire if there is one, until that port falls silent or fails.
 */
class LinkSet
{
  public:
    /// As for a LinkPort.
    LinkSet(Ptr<NetDevice> first, uint8_t channel, uint16_t udpPort, LinkPort::Listener& listener);

    // clang-format off
    const LinkPort& GetFirst() const { return m_first; }
    bool HasSeveral() const { return m_more != nullptr; }
    // clang-format on

    /// The port on `device`, which is made if need be.
    LinkPort& GetPort(Ptr<NetDevice> device);
    void Overhear();
    /// As for a LinkPort, on each.
    void ReadSignals();
    /// The longest queue among the radios.
    uint32_t GetQueueLength() const;

    /// With several ports: `peer` has been heard on one, or has failed there.
    void NoteHeard(uint32_t peer, LinkPort& port);
    void NoteFailed(uint32_t peer, const LinkPort& port);

    void Broadcast(Ptr<Packet> frame);
    void Unicast(uint32_t peer, Ptr<Packet> frame);

  private:
    struct Choice
    {
        LinkPort* port;
        /// Until then another port does not take over.
        Time expiry;
    };

    struct More
    {
        std::deque<LinkPort> ports;
        std::map<uint32_t, Choice> choices;
    };

    std::unique_ptr<More> m_more;
    LinkPort m_first;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LINK_SET_H
