// SPDX-License-Identifier: GPL-2.0-only

#include "manyhop-link-layer.h"

#include "long-link-channel.h"
#include "radio/low-power/low-power-net-device.h"
#include "routing/link-kind.h"
#include "routing/protocol-host.h"
#include "routing/protocol-types.h"

#include "ns3/abort.h"
#include "ns3/node.h"

namespace ns3
{
namespace manyhop
{

namespace
{

Ptr<NetDevice>
ChooseDevice(Ptr<Node> node)
{
    NS_ABORT_MSG_UNLESS(node->GetObject<MobilityModel>(),
                        "Manyhop's patterns need a position, and node " << node->GetId()
                                                                        << " has no MobilityModel");
    if (const auto lowPower = LowPowerNetDevice::Find(node))
    {
        return lowPower;
    }
    Ptr<NetDevice> first;
    for (uint32_t i = 0; i < node->GetNDevices(); ++i)
    {
        const Ptr<NetDevice> device = node->GetDevice(i);
        if (IsRadio(device))
        {
            return device;
        }
        // The loopback has no channel.
        if (!first && device->GetChannel() && !DynamicCast<LongLinkChannel>(device->GetChannel()))
        {
            first = device;
        }
    }
    NS_ABORT_MSG_UNLESS(first, "Patterns need a radio, and node " << node->GetId() << " has none");
    return first;
}

void
AddWakeTimes(const LowPowerNetDevice& device, const LinkPort& port, std::vector<Neighbour>& all)
{
    for (const SleepingNeighbour& sleeper : device.GetNeighbours())
    {
        for (Neighbour& neighbour : all)
        {
            if (port.Knows(neighbour.node) &&
                Mac48Address::ConvertFrom(port.GetAddressOf(neighbour.node)) == sleeper.address)
            {
                neighbour.nextWake = sleeper.nextWake;
            }
        }
    }
}

void
Invoke(std::function<void()> call)
{
    call();
}

} // namespace

/// What the public header cannot name.
class LinkLayer::Client : public ProtocolHost::Client
{
  public:
    explicit Client(LinkLayer& owner)
        : m_owner(owner)
    {
    }

    // clang-format off
    void OnReport(const std::string& name, uint32_t) override { m_owner.m_reportTrace(name); }
    void OnFrameSent(Ptr<const Packet> frame) override { m_owner.m_txTrace(frame); }
    const TracedCallback<Ptr<const Packet>>& GetHeardTrace() const override { return m_owner.m_rxTrace; }
    void OnEvent(const bridge::Event& event) override { m_owner.OnEvent(event); }
    // clang-format on

    Ptr<UniformRandomVariable> random{CreateObject<UniformRandomVariable>()};
    std::optional<ProtocolHost> host;

  private:
    LinkLayer& m_owner;
};

NS_OBJECT_ENSURE_REGISTERED(LinkLayer);

TypeId
LinkLayer::GetTypeId()
{
    static TypeId tid =
        AddParameters(TypeId("ns3::manyhop::LinkLayer").SetParent<Object>(), "link_layer")
            .SetGroupName("Manyhop")
            .AddConstructor<LinkLayer>()
            .AddTraceSource("NeighbourFound",
                            "A node has become a neighbour.",
                            MakeTraceSourceAccessor(&LinkLayer::m_foundTrace),
                            "ns3::manyhop::LinkLayer::NeighbourTracedCallback")
            .AddTraceSource("NeighbourLost",
                            "A node is no longer a neighbour.",
                            MakeTraceSourceAccessor(&LinkLayer::m_lostTrace),
                            "ns3::manyhop::LinkLayer::NeighbourTracedCallback")
            .AddTraceSource("Tx",
                            "A frame of the link layer or a pattern is handed to the radio.",
                            MakeTraceSourceAccessor(&LinkLayer::m_txTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Rx",
                            "Such a frame is heard.",
                            MakeTraceSourceAccessor(&LinkLayer::m_rxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Report",
                            "An event that is counted, such as flood.rebroadcasts.",
                            MakeTraceSourceAccessor(&LinkLayer::m_reportTrace),
                            "ns3::manyhop::LinkLayer::ReportTracedCallback");
    return tid;
}

LinkLayer::LinkLayer()
    : m_client(std::make_unique<Client>(*this))
{
}

LinkLayer::~LinkLayer() = default;

std::vector<Neighbour>
LinkLayer::GetNeighbours() const
{
    return GetNeighbours(false);
}

std::vector<Neighbour>
LinkLayer::GetNeighbours(bool onlyElders) const
{
    std::vector<Neighbour> neighbours;
    if (ProtocolHost* host = GetHost())
    {
        for (const auto& link :
             bridge::neighbours(host->GetProtocol(), Now().GetNanoSeconds(), onlyElders))
        {
            neighbours.push_back({link.node, link.estimate, ToVector(link.position)});
        }
        if (const auto lowPower = LowPowerNetDevice::Find(GetObject<Node>()))
        {
            AddWakeTimes(*lowPower, host->GetPort(lowPower), neighbours);
        }
    }
    return neighbours;
}

void
LinkLayer::SetPolicy(Policy policy)
{
    m_policy = policy;
    if (ProtocolHost* host = GetHost())
    {
        host->Call(&bridge::set_policy, !policy.IsNull());
    }
}

bool
LinkLayer::Broadcast(const std::string& data)
{
    OrFatal("LinkLayer", [&] { bridge::check_message(data.size(), 0); });
    return Later([data](auto& host) { host.Call(&bridge::link_send, true, 0U, Bytes(data)); });
}

bool
LinkLayer::Unicast(uint32_t neighbour, const std::string& data)
{
    OrFatal("LinkLayer", [&] { bridge::check_message(data.size(), 0); });
    return Later([=](auto& host) { host.Call(&bridge::link_send, false, neighbour, Bytes(data)); });
}

void
LinkLayer::SetReceiveCallback(DataCallback receive)
{
    m_receive = receive;
}

void
LinkLayer::SetSendFailedCallback(DataCallback failed)
{
    m_failed = failed;
}

void
LinkLayer::SetUp(bool isUp)
{
    m_isUp = isUp;
    if (m_client->host)
    {
        Follow();
    }
}

bool
LinkLayer::IsUp() const
{
    return m_isUp;
}

int64_t
LinkLayer::AssignStreams(int64_t stream)
{
    m_client->random->SetStream(stream);
    return 1;
}

void
LinkLayer::Install()
{
    Simulator::ScheduleWithContext(GetObject<Node>()->GetId(),
                                   Time(),
                                   &LinkLayer::Follow,
                                   Ptr<LinkLayer>(this));
}

void
LinkLayer::Add(Ptr<Pattern> pattern)
{
    m_patterns.push_back(pattern);
    Install();
}

void
LinkLayer::SetLongLink(Ptr<NetDevice> device, uint32_t base)
{
    NS_ABORT_MSG_IF(m_longLink,
                    "Node " << device->GetNode()->GetId() << " already has a long link");
    m_longLink = device;
    m_base = base;
    device->GetNode()->RegisterProtocolHandler(MakeCallback(&LinkLayer::OnLongLink, this),
                                               LongLinkChannel::ETHER_TYPE,
                                               device);
    Install();
}

bool
LinkLayer::HasLongLink() const
{
    return m_longLink != nullptr;
}

ProtocolHost*
LinkLayer::GetHost() const
{
    return m_client->host && m_client->host->IsRunning() ? &*m_client->host : nullptr;
}

bool
LinkLayer::Later(std::function<void(ProtocolHost&)> call)
{
    const std::function<void()> event = [self = Ptr<LinkLayer>(this), call] {
        if (ProtocolHost* host = self->GetHost())
        {
            call(*host);
        }
    };
    Simulator::ScheduleWithContext(GetObject<Node>()->GetId(), Time(), &Invoke, event);
    return m_isUp;
}

void
LinkLayer::DoDispose()
{
    m_client->host.reset();
    m_patterns.clear();
    m_longLink = nullptr;
    m_policy.Nullify();
    m_receive.Nullify();
    m_failed.Nullify();
    Object::DoDispose();
}

/// Starts or stops the host and its patterns, to match what has been asked.
void
LinkLayer::Follow()
{
    const Ptr<Node> node = GetObject<Node>();
    auto& host = m_client->host;
    if (!host)
    {
        host.emplace(UseSettings(), *m_client->random, ChooseDevice(node), *m_client);
    }
    if (m_isUp != host->IsRunning())
    {
        m_isUp ? host->Start(node->GetId()) : host->Stop();
    }
    if (m_isUp)
    {
        host->Call(&bridge::set_policy, !m_policy.IsNull());
    }
    if (m_isUp && m_longLink)
    {
        host->Call(&bridge::set_base, m_base);
    }
    for (const auto& pattern : m_patterns)
    {
        if (!std::exchange(pattern->m_hasStarted, m_isUp) && m_isUp)
        {
            pattern->Start(*host);
        }
    }
}

void
LinkLayer::OnEvent(const bridge::Event& event)
{
    const auto pass = [&](const DataCallback& callback) {
        if (!callback.IsNull())
        {
            callback(event.node, Text(event.data));
        }
    };
    switch (event.kind)
    {
    case bridge::EventKind::Found:
        return m_foundTrace(event.node);
    case bridge::EventKind::Lost:
        return m_lostTrace(event.node);
    case bridge::EventKind::Message:
        return pass(m_receive);
    case bridge::EventKind::Failed:
        return pass(m_failed);
    case bridge::EventKind::Judge:
        if (!m_policy.IsNull())
        {
            m_client->host->Call(&bridge::judge,
                                 event.node,
                                 m_policy(event.node, event.number, event.count));
        }
        return;
    case bridge::EventKind::Long:
        m_longLink->Send(Create<Packet>(event.data.data(), event.data.size()),
                         LongLinkChannel::AddressOf(event.node),
                         LongLinkChannel::ETHER_TYPE);
        return;
    default:
        // By index, since a callback may install another pattern.
        for (size_t i = 0; i < m_patterns.size(); ++i)
        {
            m_patterns[i]->OnEvent(*m_client->host, event);
        }
    }
}

void
LinkLayer::OnLongLink(Ptr<NetDevice>,
                      Ptr<const Packet> packet,
                      uint16_t,
                      const Address& from,
                      const Address&,
                      NetDevice::PacketType)
{
    if (ProtocolHost* host = GetHost())
    {
        std::string bytes(packet->GetSize(), '\0');
        packet->CopyData(reinterpret_cast<uint8_t*>(bytes.data()), bytes.size());
        const uint32_t sender = LongLinkChannel::NodeOf(Mac48Address::ConvertFrom(from));
        host->Call(&bridge::hear_long, sender, Bytes(bytes));
    }
}

NS_OBJECT_ENSURE_REGISTERED(Pattern);

TypeId
Pattern::GetTypeId()
{
    static TypeId tid = TypeId("ns3::manyhop::Pattern").SetParent<Object>().SetGroupName("Manyhop");
    return tid;
}

Ptr<LinkLayer>
Pattern::GetLinkLayer() const
{
    return GetObject<LinkLayer>();
}

void
Pattern::Start(ProtocolHost& host)
{
    host.Call(&bridge::add_pattern, UseSettings(), false);
}

} // namespace manyhop
} // namespace ns3
