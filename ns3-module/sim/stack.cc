// SPDX-License-Identifier: GPL-2.0-only

#include "stack.h"

#include "baselines.h"
#include "routing/protocol-types.h"

#include "ns3/arp-cache.h"
#include "ns3/arp-l3-protocol.h"
#include "ns3/boolean.h"
#include "ns3/config.h"
#include "ns3/global-value.h"
#include "ns3/internet-stack-helper.h"
#include "ns3/ipv4-interface.h"
#include "ns3/ipv4-l3-protocol.h"
#include "ns3/learned-arp-helper.h"
#include "ns3/manyhop-helper.h"
#include "ns3/manyhop-routing-protocol.h"
#include "ns3/string.h"
#include "ns3/traffic-control-layer.h"
#include "ns3/uinteger.h"

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr uint32_t FIRST_ADDRESS = 0x0a000001;

const char*
CauseOf(Ipv4L3Protocol::DropReason reason)
{
    switch (reason)
    {
    case Ipv4L3Protocol::DROP_TTL_EXPIRED:
        return "hop-limit";
    case Ipv4L3Protocol::DROP_NO_ROUTE:
    case Ipv4L3Protocol::DROP_ROUTE_ERROR:
        return "no-route";
    case Ipv4L3Protocol::DROP_INTERFACE_DOWN:
        return "node-down";
    case Ipv4L3Protocol::DROP_FRAGMENT_TIMEOUT:
        return "fragment-lost";
    default:
        return "ip-other";
    }
}

using Datagram = Ptr<const Packet>;

void
WatchIp(uint32_t id, Ipv4L3Protocol& ipv4, Recorder& recorder)
{
    Listen<const Ipv4Header&, Datagram, Ipv4L3Protocol::DropReason, Ptr<Ipv4>, uint32_t>(
        ipv4,
        "Drop",
        [&recorder, id](const auto&, Datagram packet, auto reason, auto, uint32_t) {
            recorder.Dropped(id, packet, CauseOf(reason));
        });
}

/// The way between IP and the radio, which only a baseline's packets take.
void
WatchBelowIp(uint32_t id, Ptr<Node> node, Recorder& recorder)
{
    const auto ipv4 = node->GetObject<Ipv4L3Protocol>();
    const auto dropAs = [&recorder, id](const char* cause) {
        return [&recorder, id, cause](Datagram packet) { recorder.Dropped(id, packet, cause); };
    };
    // From here to the radio a datagram can wait only in ARP's queue, whose drops are traced.
    Listen<Datagram, Ptr<Ipv4>, uint32_t>(*ipv4,
                                          "Tx",
                                          [&recorder](Datagram packet, auto, uint32_t interface) {
                                              if (interface == RADIO_INTERFACE)
                                              {
                                                  recorder.Held(packet);
                                              }
                                          });
    // AODV, OLSR and DSDV discard, with no trace, a datagram that comes back to its source.
    Listen<Datagram, Ptr<Ipv4>, uint32_t>(*ipv4,
                                          "Rx",
                                          [dropAs, id](Datagram packet, auto, uint32_t interface) {
                                              Ipv4Header header;
                                              if (interface == RADIO_INTERFACE &&
                                                  packet->PeekHeader(header) &&
                                                  header.GetSource() == AddressOf(id))
                                              {
                                                  dropAs("routing-loop")(packet);
                                              }
                                          });
    Listen<Datagram>(*node->GetObject<ArpL3Protocol>(), "Drop", dropAs("arp"));
    Listen<Datagram>(*ipv4->GetInterface(RADIO_INTERFACE)->GetArpCache(), "Drop", dropAs("arp"));
    Listen<Datagram>(*node->GetObject<TrafficControlLayer>(), "TcDrop", dropAs("mac-queue-full"));
}

void
InstallOurs(const experiment::Setup& setup,
            const NodeContainer& nodes,
            Recorder& recorder,
            int64_t stream)
{
    const ManyhopHelper helper{std::string(setup.protocol)};
    const bool isWifi = setup.radio.link != experiment::Link::Disk && setup.radio.low_power.empty();
    InstallInternet(nodes, helper);
    helper.AssignStreams(nodes, stream);
    for (uint32_t id = 0; id < nodes.GetN(); ++id)
    {
        RoutingProtocol& protocol = *nodes.Get(id)->GetObject<RoutingProtocol>();
        Listen<Ptr<const Packet>, std::string>(
            protocol,
            "Drop",
            [&recorder, id, isWifi](auto packet, const std::string& cause) {
                // The radios' own traces give these, for every protocol alike. But Wi-Fi has none
                // for a full queue.
                if (cause.rfind("mac-", 0) != 0 || (isWifi && cause == "mac-queue-full"))
                {
                    recorder.Dropped(id, packet, cause);
                }
            });
        Listen<std::string, Ipv4Address>(
            protocol,
            "Report",
            [&recorder, id](const std::string& event, Ipv4Address peer) {
                recorder.Reported(id, event, peer.Get() - FIRST_ADDRESS);
            });
    }
}

} // namespace

Ipv4Address
AddressOf(uint32_t node)
{
    return Ipv4Address(FIRST_ADDRESS + node);
}

void
InstallInternet(const NodeContainer& nodes, const Ipv4RoutingHelper& routing)
{
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.SetRoutingHelper(routing);
    internet.Install(nodes);
}

void
InstallStack(const experiment::Setup& setup,
             const NodeContainer& nodes,
             const NetDeviceContainer& devices,
             Recorder& recorder,
             int64_t stream)
{
    Config::SetDefault("ns3::Ipv4L3Protocol::DefaultTtl", UintegerValue(setup.hop_limit));
    Config::SetDefault("ns3::ArpCache::PendingQueueSize", UintegerValue(setup.arp_queue));
    Config::SetDefault("ns3::ArpCache::DeadTimeout",
                       TimeValue(NanoSeconds(setup.arp_dead_time_ns)));

    // A result has its own warnings and drops.
    GlobalValue::Bind("ManyhopWarnings", BooleanValue(false));

    const std::string name(setup.protocol);
    const Baseline* baseline = FindBaseline(name);
    const TypeId type = baseline ? baseline->type() : GetProtocolTypeId(name);
    for (const auto& attribute : setup.attributes)
    {
        Config::SetDefault(type.GetName() + "::" + std::string(attribute.name),
                           StringValue(std::string(attribute.value)));
    }
    if (baseline)
    {
        baseline->install(nodes, recorder, stream);
        if (setup.learns_arp)
        {
            LearnedArpHelper().Install(nodes);
        }
    }
    else
    {
        InstallOurs(setup, nodes, recorder, stream);
    }

    // Not Ipv4AddressHelper: it adds a queue disc, which only the baselines' packets would pass.
    for (uint32_t id = 0; id < nodes.GetN(); ++id)
    {
        const Ptr<Node> node = nodes.Get(id);
        const auto ipv4 = node->GetObject<Ipv4L3Protocol>();
        ipv4->AddInterface(devices.Get(id));
        ipv4->AddAddress(RADIO_INTERFACE, {AddressOf(id), Ipv4Mask("/8")});
        ipv4->SetUp(RADIO_INTERFACE);
        node->GetObject<ArpL3Protocol>()->AssignStreams(stream + nodes.GetN() + id);
        WatchIp(id, *ipv4, recorder);
        if (baseline)
        {
            WatchBelowIp(id, node, recorder);
        }
    }
}

} // namespace manyhop
} // namespace ns3
