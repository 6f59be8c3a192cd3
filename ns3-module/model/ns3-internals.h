// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_NS3_INTERNALS_H
#define MANYHOP_NS3_INTERNALS_H

#include "ns3/aodv-routing-protocol.h"
#include "ns3/ipv4-l3-protocol.h"

namespace ns3
{
namespace manyhop
{

// The two things that we must do to ns-3's own classes and that they offer no way to do.

/// Fires IPv4's UnicastForward trace. Without it FlowMonitor would report zero hops.
void FireForwardTrace(Ipv4L3Protocol& ipv4,
                      const Ipv4Header& header,
                      Ptr<const Packet> body,
                      uint32_t interface);

/**
 * Tells AODV that a frame did not reach `neighbour`. It listens for that only on Wi-Fi, and on any
 * other device keeps a broken link for as long as it sends on it.
 */
void ReportBrokenLink(aodv::RoutingProtocol& aodv, Mac48Address neighbour);

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_NS3_INTERNALS_H
