// SPDX-License-Identifier: GPL-2.0-only

#include "ns3-internals.h"

#include "ns3/wifi-mac-header.h"

namespace ns3
{
namespace manyhop
{

namespace
{

/**
 * An explicit instantiation may name a private member, and this one hands it on as Find(Key).
 * If a release renames the member, the build fails.
 */
template <typename Key, typename Key::Type Member>
struct Expose
{
    friend typename Key::Type
    Find(Key)
    {
        return Member;
    }
};

struct ForwardTrace
{
    using Type = TracedCallback<const Ipv4Header&, Ptr<const Packet>, uint32_t> Ipv4L3Protocol::*;
    friend Type Find(ForwardTrace);
};

struct AodvNeighbours
{
    using Type = aodv::Neighbors aodv::RoutingProtocol::*;
    friend Type Find(AodvNeighbours);
};

template struct Expose<ForwardTrace, &Ipv4L3Protocol::m_unicastForwardTrace>;
template struct Expose<AodvNeighbours, &aodv::RoutingProtocol::m_nb>;

} // namespace

void
FireForwardTrace(Ipv4L3Protocol& ipv4,
                 const Ipv4Header& header,
                 Ptr<const Packet> body,
                 uint32_t interface)
{
    (ipv4.*Find(ForwardTrace()))(header, body, interface);
}

void
ReportBrokenLink(aodv::RoutingProtocol& aodv, Mac48Address neighbour)
{
    WifiMacHeader header;
    header.SetAddr1(neighbour);
    (aodv.*Find(AodvNeighbours())).GetTxErrorCallback()(header);
}

} // namespace manyhop
} // namespace ns3
