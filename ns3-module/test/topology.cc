// SPDX-License-Identifier: GPL-2.0-only

#include "topology.h"

#include "ns3/csma-helper.h"
#include "ns3/mobility-module.h"
#include "ns3/multi-model-spectrum-channel.h"
#include "ns3/point-to-point-helper.h"
#include "ns3/propagation-module.h"
#include "ns3/wifi-module.h"

#include <cstdlib>
#include <iostream>

namespace ns3
{
namespace manyhop
{

namespace
{

Ptr<PropagationLossModel>
FixedRange()
{
    return CreateObjectWithAttributes<RangePropagationLossModel>("MaxRange", DoubleValue(250));
}

void
SendOne(Ptr<Socket> socket, InetSocketAddress to, uint32_t size)
{
    socket->SendTo(Create<Packet>(size), 0, to);
}

void
CountArrival(Flow* flow, Ptr<Socket> socket)
{
    socket->Recv();
    ++flow->received;
}

void
CountDrop(Topology* topology, Ptr<const Packet>, std::string cause)
{
    ++topology->counts[cause];
}

void
CountReport(Topology* topology, std::string name, Ipv4Address)
{
    ++topology->counts[name];
}

} // namespace

std::vector<std::string>
AllProtocols()
{
    if (const char* chosen = std::getenv("MANYHOP_PROTOCOL"))
    {
        return {chosen};
    }
    std::vector<std::string> names;
    for (const std::string name :
         {"slurp",    "octopus",  "strata", "atr",       "dart",      "itr",
          "odr",      "plsr",     "elsr",   "nklsr",     "cop-geo",   "cop-dv",
          "cop-prob", "epidemic", "gossip", "fast-aodv", "fast-olsr", "fast-dsdv",
          "gls",      "tora",     "aomdv",  "madpastry"})
    {
        names.push_back(name + ":tuned");
    }
    return names;
}

Topology::Topology()
    : m_standardError(std::cerr.rdbuf(m_errors.rdbuf()))
{
    Ipv4AddressGenerator::Reset();
}

Topology::~Topology()
{
    End();
    std::cerr.rdbuf(m_standardError);
}

std::string
Topology::End()
{
    Simulator::Destroy();
    return m_errors.str();
}

NodeContainer
Topology::Place(const std::vector<Vector>& places)
{
    const NodeContainer nodes = Unplaced(places.size());
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        const auto mobility = CreateObject<ConstantPositionMobilityModel>();
        mobility->SetPosition(places[i]);
        nodes.Get(i)->AggregateObject(mobility);
    }
    return nodes;
}

NodeContainer
Topology::Line(uint32_t count, Vector first, Vector step)
{
    std::vector<Vector> places;
    for (Vector place = first; places.size() < count; place = place + step)
    {
        places.push_back(place);
    }
    return Place(places);
}

NodeContainer
Topology::Unplaced(uint32_t count)
{
    NodeContainer nodes;
    nodes.Create(count);
    return nodes;
}

NetDeviceContainer
Topology::Disk(const NodeContainer& nodes)
{
    return DiskHelper().Install(nodes);
}

NetDeviceContainer
Topology::Wire(Ptr<Node> a, Ptr<Node> b)
{
    PointToPointHelper wire;
    wire.SetDeviceAttribute("DataRate", StringValue("10Mbps"));
    return wire.Install(a, b);
}

NetDeviceContainer
Topology::Lan(const NodeContainer& nodes)
{
    CsmaHelper lan;
    lan.SetChannelAttribute("DataRate", StringValue("10Mbps"));
    const NetDeviceContainer devices = lan.Install(nodes);
    lan.AssignStreams(devices, 5000);
    return devices;
}

Ptr<YansWifiChannel>
Topology::Air()
{
    const auto channel = CreateObject<YansWifiChannel>();
    channel->SetPropagationLossModel(FixedRange());
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    return channel;
}

NetDeviceContainer
Topology::AdHoc(const NodeContainer& nodes, const WifiHelper& wifi, bool isSpectrum)
{
    YansWifiPhyHelper yans;
    yans.SetChannel(Air());
    SpectrumWifiPhyHelper spectrum;
    const auto channel = CreateObject<MultiModelSpectrumChannel>();
    channel->AddPropagationLossModel(FixedRange());
    channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
    spectrum.SetChannel(channel);
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    const auto devices =
        isSpectrum ? wifi.Install(spectrum, mac, nodes) : wifi.Install(yans, mac, nodes);
    WifiHelper().AssignStreams(devices, 1000 + 100 * devices.Get(0)->GetChannel()->GetId());
    return devices;
}

void
Topology::Install(const NodeContainer& nodes, const Ipv4RoutingHelper& routing)
{
    InternetStackHelper internet;
    internet.SetIpv6StackInstall(false);
    internet.SetRoutingHelper(routing);
    internet.Install(nodes);
    m_stream += internet.AssignStreams(nodes, m_stream);
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        if (const auto protocol = (*node)->GetObject<RoutingProtocol>())
        {
            m_stream += protocol->AssignStreams(m_stream);
            protocol->TraceConnectWithoutContext("Drop", MakeBoundCallback(&CountDrop, this));
            protocol->TraceConnectWithoutContext("Report", MakeBoundCallback(&CountReport, this));
        }
    }
}

Ipv4InterfaceContainer
Topology::Assign(const NetDeviceContainer& devices, const char* network, const char* mask)
{
    return Ipv4AddressHelper(network, mask).Assign(devices);
}

void
Topology::SetGateway(Ptr<Node> host, Ipv4Address gateway)
{
    Ipv4StaticRoutingHelper()
        .GetStaticRouting(host->GetObject<Ipv4>())
        ->SetDefaultRoute(gateway, 1);
}

const Flow&
Topology::Send(Ptr<Node> source,
               Ptr<Node> target,
               uint32_t count,
               Ipv4Address address,
               uint32_t size)
{
    Flow& flow = m_flows.emplace_back(Flow{count, 0});
    const uint16_t port = 1000 + m_flows.size();
    const auto sink = Socket::CreateSocket(target, UdpSocketFactory::GetTypeId());
    sink->Bind(InetSocketAddress(Ipv4Address::GetAny(), port));
    sink->SetRecvCallback(MakeBoundCallback(&CountArrival, &flow));
    const auto socket = Socket::CreateSocket(source, UdpSocketFactory::GetTypeId());
    const Ipv4Address first = target->GetObject<Ipv4>()->GetAddress(1, 0).GetLocal();
    const InetSocketAddress to(address.IsAny() ? first : address, port);
    for (uint32_t i = 0; i < count; ++i)
    {
        const Time wait = MilliSeconds(250 * i + 37 * m_flows.size());
        Simulator::ScheduleWithContext(source->GetId(), wait, &SendOne, socket, to, size);
    }
    return flow;
}

std::string
Topology::Describe() const
{
    std::string text;
    for (const Flow& flow : m_flows)
    {
        text += " " + std::to_string(flow.received) + "/" + std::to_string(flow.sent);
    }
    for (const auto& [name, count] : counts)
    {
        text += ", " + name + " " + std::to_string(count);
    }
    return text;
}

uint32_t
Topology::GetMissing() const
{
    uint32_t missing = 0;
    for (const Flow& flow : m_flows)
    {
        missing += std::abs(int(flow.sent) - int(flow.received));
    }
    return missing;
}

} // namespace manyhop
} // namespace ns3
