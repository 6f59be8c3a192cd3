// SPDX-License-Identifier: GPL-2.0-only

#include "story.h"

#include "ns3/mobility-module.h"
#include "ns3/wifi-module.h"

#include <cstdlib>
#include <sstream>

namespace ns3
{
namespace manyhop
{

void
Wait(double seconds)
{
    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
}

NetDeviceContainer
InstallWifi(const YansWifiPhyHelper& phy, const NodeContainer& nodes, int64_t stream)
{
    WifiMacHelper mac;
    mac.SetType("ns3::AdhocWifiMac");
    WifiHelper wifi;
    wifi.SetStandard(WIFI_STANDARD_80211b);
    wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                 "DataMode",
                                 StringValue("DsssRate2Mbps"),
                                 "ControlMode",
                                 StringValue("DsssRate1Mbps"));
    const NetDeviceContainer devices = wifi.Install(phy, mac, nodes);
    wifi.AssignStreams(devices, stream);
    return devices;
}

Inbox::Inbox(Ptr<Node> node)
{
    const auto socket = Socket::CreateSocket(node, UdpSocketFactory::GetTypeId());
    socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
    socket->SetIpRecvTtl(true);
    socket->SetRecvCallback(MakeCallback(&Inbox::Receive, this));
}

void
Inbox::Receive(Ptr<Socket> socket)
{
    packets.push_back(socket->Recv());
}

Network::Network(const std::vector<Vector>& places,
                 const Ipv4RoutingHelper& routing,
                 int64_t stream)
{
    nodes.Create(places.size());
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        const auto mobility = CreateObject<ConstantPositionMobilityModel>();
        mobility->SetPosition(places[i]);
        nodes.Get(i)->AggregateObject(mobility);
    }
    YansWifiChannelHelper channel;
    channel.SetPropagationDelay("ns3::ConstantSpeedPropagationDelayModel");
    channel.AddPropagationLoss("ns3::RangePropagationLossModel", "MaxRange", DoubleValue(250));
    IndexedWifiPhyHelper phy;
    phy.SetChannel(channel.Create());
    const NetDeviceContainer devices = InstallWifi(phy, nodes, 1000);

    InternetStackHelper internet;
    internet.SetRoutingHelper(routing);
    internet.Install(nodes);
    Ipv4AddressGenerator::Reset();
    m_interfaces = Ipv4AddressHelper("10.1.0.0", "255.255.0.0").Assign(devices);
    OctopusHelper().AssignStreams(nodes, stream);
    Wait(25);
}

Network::~Network()
{
    Simulator::Destroy();
}

std::vector<Vector>
Network::Row(uint32_t count)
{
    std::vector<Vector> places;
    for (uint32_t i = 0; i < count; ++i)
    {
        places.emplace_back(200.0 * i, 100, 0);
    }
    return places;
}

Ipv4Address
Network::GetAddress(uint32_t node) const
{
    return m_interfaces.GetAddress(node);
}

Ptr<RoutingProtocol>
Network::GetProtocol(uint32_t node) const
{
    return nodes.Get(node)->GetObject<RoutingProtocol>();
}

std::string
Network::GetTable(uint32_t node) const
{
    std::ostringstream text;
    GetProtocol(node)->PrintRoutingTable(Create<OutputStreamWrapper>(&text));
    return text.str();
}

int
Network::Send(uint32_t source, Ipv4Address target, Ptr<Packet> packet) const
{
    const auto socket = Socket::CreateSocket(nodes.Get(source), UdpSocketFactory::GetTypeId());
    socket->SetAllowBroadcast(true);
    return socket->SendTo(packet, 0, InetSocketAddress(target, Inbox::PORT));
}

namespace
{

class Suite : public TestSuite
{
  public:
    Suite()
        : TestSuite("manyhop")
    {
        // ns-3 can pick only a suite, and ends it at the first failure.
        const char* only = std::getenv("MANYHOP_STORY");
        for (const auto& cases : {AttributeCases(),
                                  FadingCases(),
                                  GatewayCases(),
                                  LeanCases(),
                                  PatternCases(),
                                  RadioCases(),
                                  RoutingCases(),
                                  ScriptCases(),
                                  PositionErrorCases()})
        {
            for (TestCase* testCase : cases)
            {
                const bool isWanted = !only || testCase->GetName() == only;
                isWanted ? AddTestCase(testCase) : delete testCase;
            }
        }
    }
} g_suite;

} // namespace

} // namespace manyhop
} // namespace ns3
