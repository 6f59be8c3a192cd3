// SPDX-License-Identifier: GPL-2.0-only

#include "protocol-host.h"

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

uint64_t
DrawSeed(UniformRandomVariable& random)
{
    const uint64_t high = random.GetInteger(0, INT32_MAX);
    return high << 32 | random.GetInteger(0, INT32_MAX);
}
} // namespace

ProtocolHost::ProtocolHost(const bridge::Settings& settings,
                           UniformRandomVariable& random,
                           Ptr<NetDevice> device,
                           Client& client)
    : m_node(bridge::new_node(settings, DrawSeed(random))),
      m_port(device, m_node->channel(), *this),
      m_mobility(device->GetNode()->GetObject<MobilityModel>()),
      m_client(client)
{
    NS_ABORT_MSG_UNLESS(m_mobility,
                        "Manyhop's protocols need a position, and node "
                            << device->GetNode()->GetId() << " has no MobilityModel");
}

void
ProtocolHost::Start(uint32_t id)
{
    m_id = id;
    m_running = true;
    auto actions = m_node->start(Now(), id, m_port.GetMtu());
    if (m_node->overhears())
    {
        m_port.Overhear();
    }
    CarryOut(std::move(actions));
}

void
ProtocolHost::Stop()
{
    m_running = false;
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
    return m_port.GetMtu() - std::min<uint32_t>(m_port.GetMtu(), m_node->max_data_header());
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
ProtocolHost::OnFrame(bridge::Reception reception,
                      uint32_t peer,
                      const FrameHeader& header,
                      Ptr<const Packet> frame)
{
    const bool heard = reception != bridge::Reception::Returned;
    if (heard && m_running)
    {
        m_client.OnFrameHeard(frame);
    }
    Ptr<Packet> payload;
    if (header.hasPayload)
    {
        payload = frame->Copy();
        payload->RemoveAtStart(header.GetSerializedSize());
    }
    if (m_running)
    {
        const uint64_t key = payload ? Hold(payload, heard) : 0;
        const rust::Slice<const uint8_t> bytes(header.bytes.data(), header.bytes.size());
        CarryOut(m_node->frame(Now(), reception, peer, bytes, key));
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
ProtocolHost::OnTimer()
{
    m_timerNs = UINT64_MAX;
    CarryOut(m_node->timeout(Now()));
}

bridge::Moment
ProtocolHost::Now() const
{
    return {static_cast<uint64_t>(Simulator::Now().GetNanoSeconds()),
            ToVec3(m_mobility->GetPosition()),
            !g_log.IsNoneEnabled()};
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
    m_backlog.push_back(std::move(actions));
    if (std::exchange(m_acting, true))
    {
        return;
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
        Transmit(action);
        break;
    case bridge::ActionKind::Deliver:
        m_client.OnDeliver(m_payloads.at(action.payload).packet->Copy(), action.hops);
        break;
    case bridge::ActionKind::Drop:
        m_client.OnDrop(m_payloads.at(action.payload).packet, std::string(action.text));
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
    case bridge::ActionKind::Events:
        for (const auto& event : m_node->take_events())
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
        m_client.OnRelay(payload->packet);
    }
    FrameHeader header;
    header.channel = m_node->channel();
    header.sender = m_id;
    header.isBroadcast = action.kind == bridge::ActionKind::Broadcast;
    header.hasPayload = payload != nullptr;
    header.bytes.assign(action.header.data(), action.header.data() + action.header.size());
    const Ptr<Packet> frame = payload ? payload->packet->Copy() : Create<Packet>();
    NS_ABORT_MSG_IF(header.bytes.size() + frame->GetSize() > m_port.GetMtu(),
                    "The device's MTU is too small for one of the protocol's frames");
    frame->AddHeader(header);
    m_client.OnFrameSent(frame);
    if (header.isBroadcast)
    {
        m_port.Broadcast(frame);
    }
    else
    {
        m_port.Unicast(action.peer, frame);
    }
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
    const Time wait = std::max(NanoSeconds(deadline) - Simulator::Now(), TimeStep(1));
    m_timer = Simulator::Schedule(wait, &ProtocolHost::OnTimer, this);
}

} // namespace manyhop
} // namespace ns3
