// SPDX-License-Identifier: GPL-2.0-only

#include "protocol-host.h"

#include "datagram-view.h"
#include "ipv4-datagram.h"
#include "mobility/trace-mobility-model.h"
#include "ns3-internals.h"
#include "speed.h"

#include "ns3/abort.h"
#include "ns3/log.h"
#include "ns3/node.h"

#include <algorithm>
#include <utility>

namespace ns3
{
namespace manyhop
{

NS_LOG_COMPONENT_DEFINE("Manyhop");

namespace
{
constexpr auto NODE_DOWN = "node-down";
constexpr auto MALFORMED = "malformed_frames";

bool
IsBroadcast(const bridge::Action& action)
{
    return action.kind == bridge::ActionKind::Broadcast ||
           action.kind == bridge::ActionKind::GatewayBroadcast;
}

rust::Box<bridge::Node>
NewNode(const bridge::Settings& settings, UniformRandomVariable& random)
{
    const auto state = GetState(random);
    const uint64_t high = random.GetInteger(0, INT32_MAX);
    auto node = bridge::new_node(settings, high << 32 | random.GetInteger(0, INT32_MAX));
    if (node->udp_port() != 0)
    {
        // With the same stream, a stand-in draws the same jitter as ns-3's own protocol.
        node->follow_stream(state);
    }
    return node;
}
} // namespace

ProtocolHost::ProtocolHost(const bridge::Settings& settings,
                           UniformRandomVariable& random,
                           Ptr<NetDevice> device,
                           Client& client)
    : m_node(NewNode(settings, random)),
      m_links(device, m_node->channel(), m_node->udp_port(), *this),
      m_mobility(device->GetNode()->GetObject<MobilityModel>()),
      m_positionError(device->GetNode()->GetObject<PositionError>()),
      m_heardTrace(client.GetHeardTrace()),
      m_client(client)
{
    if (const auto radio = DynamicCast<RadioNetDevice>(device))
    {
        m_node->slow_down(radio->GetTimerScale());
    }
}

LinkPort&
ProtocolHost::GetPort(Ptr<NetDevice> device)
{
    return m_links.GetPort(device);
}

bool
ProtocolHost::HasPosition() const
{
    return m_mobility != nullptr;
}

void
ProtocolHost::Start(uint32_t id)
{
    m_id = id;
    m_running = true;
    CarryOut(m_node->start(Now(), id, m_links.GetFirst().GetMtu()));
}

void
ProtocolHost::FollowProtocol()
{
    m_extents = m_node->extents();
    if (m_node->overhears())
    {
        m_links.Overhear();
    }
    m_readsRadio = m_node->reads_radio();
    if (m_readsRadio)
    {
        m_links.ReadSignals();
    }
}

void
ProtocolHost::Stop()
{
    m_running = false;
    m_extents = {};
    CarryOut(m_node->stop(Now()));
}

bool
ProtocolHost::IsRunning() const
{
    return m_running;
}

uint32_t
ProtocolHost::GetMaxPacketSize() const
{
    const LinkPort& port = m_links.GetFirst();
    const uint32_t tunnel = m_node->has_gateways() ? DatagramView::HEADER_SIZE : 0;
    const uint32_t header = port.CarriesBareDatagrams() ? tunnel : m_node->max_data_header();
    return port.GetMtu() - std::min(port.GetMtu(), header);
}

void
ProtocolHost::Send(uint32_t target, Ptr<const Packet> packet, uint8_t hopLimit)
{
    if (!m_running)
    {
        m_client.OnDrop(packet, NODE_DOWN);
        return;
    }
    CarryOut(m_node->packet(Now(), target, Hold(packet, false), hopLimit));
}

std::vector<Ptr<const Packet>>
ProtocolHost::GetHeldPackets() const
{
    std::vector<Ptr<const Packet>> packets;
    for (const auto& entry : m_payloads)
    {
        packets.push_back(entry.second.packet);
    }
    return packets;
}

std::string
ProtocolHost::Describe() const
{
    return std::string(m_node->describe(Simulator::Now().GetNanoSeconds()));
}

const bridge::Node&
ProtocolHost::GetProtocol() const
{
    return *m_node;
}

void
ProtocolHost::OnFrame(LinkPort& port,
                      bridge::Reception reception,
                      uint32_t peer,
                      const FrameHeader& header,
                      const Ptr<const Packet>& frame)
{
    const bool heard = reception != bridge::Reception::Returned;
    if (m_links.HasSeveral())
    {
        heard ? m_links.NoteHeard(peer, port) : m_links.NoteFailed(peer, port);
        if (heard && port.GetFramesHeard() == 1)
        {
            m_client.OnCompany();
        }
    }
    if (heard && m_running && port.IsUp())
    {
        m_heardTrace(frame);
    }
    const Ptr<Packet> payload = header.hasPayload ? header.GetPayload(*frame) : nullptr;
    if (m_running && (port.IsUp() || !heard))
    {
        if (payload && !heard)
        {
            m_client.OnReturn(payload);
        }
        // IPv4 itself forwards what comes from a stub node.
        const bool awaitsRelay = heard && header.channel != FrameHeader::GATEWAY;
        const uint64_t key = payload ? Hold(payload, awaitsRelay) : 0;
        const rust::Slice<const uint8_t> bytes(header.bytes.data(), header.bytes.size());
        const bridge::Moment now = Now(heard ? &port : nullptr);
        CarryOut(m_node->frame(now, header.channel, reception, peer, bytes, key));
    }
    else if (payload && !header.isBroadcast && reception != bridge::Reception::Overheard)
    {
        // The MAC is done with it, so this was the only copy.
        m_client.OnDrop(payload, NODE_DOWN);
    }
}

void
ProtocolHost::OnMalformedFrame()
{
    m_client.OnReport(MALFORMED, 0);
}

void
ProtocolHost::OnPayloadLost(Ptr<const Packet> payload, WifiMacDropReason reason)
{
    m_client.OnDrop(Untunnel(payload), std::string(bridge::mac_drop_cause(reason)));
}

void
ProtocolHost::Prepare(int step) const
{
    if (step == 0)
    {
        Prefetch(&m_heardTrace);
        Prefetch(PeekPointer(m_mobility), sizeof(TraceMobilityModel));
        for (const auto& [address, bytes] : m_extents)
        {
            Prefetch(reinterpret_cast<const char*>(address), bytes);
        }
    }
    else
    {
        PrefetchLinked(reinterpret_cast<const char*>(m_extents[1].address), m_extents[1].bytes);
    }
}

void
ProtocolHost::OnTimer()
{
    m_timerNs = UINT64_MAX;
    CarryOut(m_node->timeout(Now()));
}

bridge::Moment
ProtocolHost::Now(const LinkPort* heardOn) const
{
    const Vector truth = m_mobility ? m_mobility->GetPosition() : Vector();
    return {static_cast<uint64_t>(Simulator::Now().GetNanoSeconds()),
            ToVec3(m_positionError ? truth + m_positionError->GetOffset() : truth),
            !g_log.IsNoneEnabled(),
            m_readsRadio,
            m_readsRadio ? m_links.GetQueueLength() : 0,
            m_readsRadio && heardOn ? heardOn->GetSignalDbm() : RadioNetDevice::NO_SIGNAL};
}

uint64_t
ProtocolHost::Hold(Ptr<const Packet> packet, bool awaitsRelay)
{
    m_payloads.emplace(++m_lastKey, Payload{packet, awaitsRelay});
    return m_lastKey;
}

void
ProtocolHost::CarryOut(rust::Vec<bridge::Action> actions)
{
    if (std::exchange(m_acting, true))
    {
        m_backlog.push_back(std::move(actions));
        return;
    }
    for (const auto& action : actions)
    {
        CarryOut(action);
    }
    for (size_t call = 0; call < m_backlog.size(); ++call)
    {
        const auto batch = std::move(m_backlog[call]);
        for (const auto& action : batch)
        {
            CarryOut(action);
        }
    }
    m_backlog.clear();
    m_acting = false;
    SetTimer();
}

void
ProtocolHost::CarryOut(const bridge::Action& action)
{
    switch (action.kind)
    {
    case bridge::ActionKind::Broadcast:
    case bridge::ActionKind::Unicast:
    case bridge::ActionKind::GatewayBroadcast:
    case bridge::ActionKind::GatewayUnicast:
        Transmit(action);
        break;
    case bridge::ActionKind::Deliver:
        m_client.OnDeliver(Untunnel(m_payloads.at(action.payload).packet), action.hops);
        break;
    case bridge::ActionKind::Drop:
        m_client.OnDrop(Untunnel(m_payloads.at(action.payload).packet), std::string(action.text));
        break;
    case bridge::ActionKind::Report:
        m_client.OnReport(std::string(action.text), action.peer);
        break;
    case bridge::ActionKind::Release:
        m_payloads.erase(action.payload);
        break;
    case bridge::ActionKind::Fetched:
    case bridge::ActionKind::FetchFailed: {
        const std::string both(action.header.begin(), action.header.end());
        const bool found = action.kind == bridge::ActionKind::Fetched;
        m_client.OnFetched(both.substr(0, action.peer),
                           found ? std::optional(both.substr(action.peer)) : std::nullopt);
        break;
    }
    case bridge::ActionKind::Restarted:
        FollowProtocol();
        break;
    case bridge::ActionKind::Events:
        for (const auto& event : bridge::take_events(*m_node))
        {
            m_client.OnEvent(event);
        }
        break;
    case bridge::ActionKind::LogWarning:
        NS_LOG_WARN(action.text);
        break;
    case bridge::ActionKind::LogInfo:
        NS_LOG_INFO(action.text);
        break;
    case bridge::ActionKind::LogDebug:
        NS_LOG_DEBUG(action.text);
        break;
    }
}

void
ProtocolHost::Transmit(const bridge::Action& action)
{
    Payload* payload = action.payload ? &m_payloads.at(action.payload) : nullptr;
    if (!m_running)
    {
        if (payload)
        {
            m_client.OnDrop(payload->packet, NODE_DOWN);
        }
        return;
    }
    if (payload && std::exchange(payload->awaitsRelay, false))
    {
        m_client.OnRelay(Untunnel(payload->packet));
    }
    const Ptr<Packet> frame = MakeFrame(action, payload);
    m_client.OnFrameSent(frame);
    if (IsBroadcast(action))
    {
        m_links.Broadcast(frame);
    }
    else
    {
        m_links.Unicast(action.peer, frame);
    }
}

Ptr<Packet>
ProtocolHost::MakeFrame(const bridge::Action& action, const Payload* payload) const
{
    const bool isGateways = action.kind == bridge::ActionKind::GatewayBroadcast ||
                            action.kind == bridge::ActionKind::GatewayUnicast;
    if (m_links.GetFirst().CarriesBareDatagrams() && !isGateways)
    {
        return MakeBareFrame(action, payload);
    }
    FrameHeader header;
    header.channel = isGateways ? FrameHeader::GATEWAY : m_node->channel();
    header.sender = m_id;
    header.isBroadcast = IsBroadcast(action);
    header.hasPayload = payload != nullptr;
    header.bytes.assign(action.header.data(), action.header.data() + action.header.size());
    const Ptr<Packet> frame = payload ? payload->packet->Copy() : Create<Packet>();
    NS_ABORT_MSG_IF(header.bytes.size() > FrameHeader::MAX_BYTES,
                    "One of the protocol's headers is too long for any frame");
    frame->AddHeader(header);
    return frame;
}

Ptr<Packet>
ProtocolHost::MakeBareFrame(const bridge::Action& action, const Payload* payload) const
{
    if (!payload)
    {
        return Create<Packet>(action.header.data(), action.header.size());
    }
    const DatagramView wanted(action.header.data(), action.header.size());
    const DatagramView own(*payload->packet, 0);
    if (own.GetSource() == wanted.GetSource() && own.GetDestination() == wanted.GetDestination())
    {
        return WithTtl(*payload->packet, wanted.GetTtl());
    }
    // Relays route by the IP header, so a packet from or for an attached network gets a second.
    return Wrap(*payload->packet,
                IP_IN_IP,
                wanted.GetSource(),
                wanted.GetDestination(),
                wanted.GetTtl());
}

Ptr<Packet>
ProtocolHost::Untunnel(Ptr<const Packet> packet) const
{
    const bool isBare = m_links.GetFirst().CarriesBareDatagrams();
    const Ptr<Packet> inner = isBare ? Unwrap(*packet, IP_IN_IP) : nullptr;
    return inner ? WithTtl(*inner, DatagramView(*packet, 0).GetTtl()) : packet->Copy();
}

void
ProtocolHost::SetTimer()
{
    // A cancelled event stays in ns-3's queue, so waking early costs less than moving the timer.
    const uint64_t deadline = m_node->deadline_ns();
    if (deadline >= m_timerNs)
    {
        return;
    }
    m_timer.Cancel();
    m_timerNs = deadline;
    // At least one tick, in case the script has made ns-3's clock coarser than ours.
    // But a stand-in's jitter of zero is no wait, as it is for ns-3's own protocol.
    const bool isNow = m_links.GetFirst().CarriesBareDatagrams() &&
                       deadline == uint64_t(Simulator::Now().GetNanoSeconds());
    const Time wait = std::max(NanoSeconds(deadline) - Simulator::Now(), TimeStep(isNow ? 0 : 1));
    m_timer = Simulator::Schedule(wait, &ProtocolHost::OnTimer, this);
}

} // namespace manyhop
} // namespace ns3
