// SPDX-License-Identifier: GPL-2.0-only

#include "low-power-net-device.h"

#include "bridge.h"
#include "radio/lean/lean-frame.h"

#include "ns3/double.h"
#include "ns3/long-link-channel.h"
#include "ns3/manyhop-position-error.h"
#include "ns3/simulator.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

namespace ns3
{
namespace manyhop
{

namespace
{

/// An acknowledgement starts within this time of a frame's end, and the radio must be awake for it.
constexpr int ANSWER_GAP_US = 40;
/// The first byte of a beacon, which alone is sent to all.
constexpr uint8_t BEACON_KIND = 1;

uint64_t
SleepClock()
{
    return Now().GetNanoSeconds();
}

/// A station's id is the low half of its address, and ns-3 leaves the rest zero.
uint32_t
StationId(const Address& address)
{
    return ToNumber(Mac48Address::ConvertFrom(address));
}

std::vector<uint8_t>
StartOf(const Packet& packet, uint32_t most)
{
    std::vector<uint8_t> bytes(std::min(packet.GetSize(), most));
    packet.CopyData(bytes.data(), bytes.size());
    return bytes;
}

/// Bytes that Rust has made, before a packet whose tags must stay.
class SleepHeader : public Header
{
  public:
    static TypeId
    GetTypeId()
    {
        static TypeId tid = TypeId("ns3::manyhop::SleepHeader")
                                .SetParent<Header>()
                                .SetGroupName("Manyhop")
                                .AddConstructor<SleepHeader>();
        return tid;
    }

    // clang-format off
    TypeId GetInstanceTypeId() const override { return GetTypeId(); }
    uint32_t GetSerializedSize() const override { return bytes.size(); }
    void Serialize(Buffer::Iterator start) const override { start.Write(bytes.data(), bytes.size()); }
    uint32_t Deserialize(Buffer::Iterator) override { return bytes.size(); }
    void Print(std::ostream& os) const override { os << "low-power"; }
    // clang-format on

    std::vector<uint8_t> bytes;
};

/**
 * When a frame's header was made. Hardware would write the wait for the medium into the header as
 * the frame leaves. ns-3's cannot, so this stands for that, and takes no room on the air.
 */
class SleepStamp : public Tag
{
  public:
    static TypeId
    GetTypeId()
    {
        static TypeId tid = TypeId("ns3::manyhop::SleepStamp")
                                .SetParent<Tag>()
                                .SetGroupName("Manyhop")
                                .AddConstructor<SleepStamp>();
        return tid;
    }

    // clang-format off
    TypeId GetInstanceTypeId() const override { return GetTypeId(); }
    uint32_t GetSerializedSize() const override { return sizeof(made); }
    void Serialize(TagBuffer buffer) const override { buffer.WriteU64(made); }
    void Deserialize(TagBuffer buffer) override { made = buffer.ReadU64(); }
    void Print(std::ostream& os) const override { os << "made at " << made << " ns"; }
    // clang-format on

    uint64_t made{SleepClock()};
};

} // namespace

NS_OBJECT_ENSURE_REGISTERED(LowPowerNetDevice);

TypeId
LowPowerNetDevice::GetTypeId()
{
    using Self = LowPowerNetDevice;
    const auto make = [] {
        const bridge::SleepSettings usual = bridge::default_sleep_settings();
        return TypeId("ns3::manyhop::LowPowerNetDevice")
            .SetParent<NetDevice>()
            .SetGroupName("Manyhop")
            .AddConstructor<Self>()
            .AddAttribute("DutyCycle",
                          "The share of time that the radio listens in its own slots.",
                          DoubleValue(usual.duty_cycle),
                          MakeDoubleAccessor(&Self::m_dutyCycle),
                          MakeDoubleChecker<double>())
            .AddAttribute("Cueing",
                          "How it learns of likely neighbours: none, local or base.",
                          StringValue(std::string(usual.cueing)),
                          MakeStringAccessor(&Self::m_cueing),
                          MakeStringChecker())
            .AddAttribute("Slot",
                          "The length of a slot.",
                          TimeValue(Seconds(usual.slot)),
                          MakeTimeAccessor(&Self::m_slot),
                          MakeTimeChecker())
            .AddAttribute("ClockDriftPpm",
                          "The most that its clock is fast or slow, in parts per million.",
                          DoubleValue(usual.clock_drift_ppm),
                          MakeDoubleAccessor(&Self::m_clockDriftPpm),
                          MakeDoubleChecker<double>())
            .AddAttribute("CueInterval",
                          "With a base, the time between its reports to that.",
                          TimeValue(Seconds(usual.cue_interval)),
                          MakeTimeAccessor(&Self::m_cueInterval),
                          MakeTimeChecker())
            .AddAttribute("TimerScale",
                          "How many times slower our protocols' timers run; 0 to follow the slots.",
                          UintegerValue(usual.timer_scale),
                          MakeUintegerAccessor(&Self::m_timerScale),
                          MakeUintegerChecker<uint32_t>())
            .AddTraceSource("MacTx",
                            "A packet has come from above.",
                            MakeTraceSourceAccessor(&Self::m_macTxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("Drop",
                            "A unicast has been given up.",
                            MakeTraceSourceAccessor(&Self::m_dropTrace),
                            "ns3::manyhop::LowPowerNetDevice::DropTracedCallback")
            .AddTraceSource("NeighbourFound",
                            "It has heard a station, and knows its schedule.",
                            MakeTraceSourceAccessor(&Self::m_foundTrace),
                            "ns3::manyhop::LowPowerNetDevice::NeighbourTracedCallback")
            .AddTraceSource("NeighbourLost",
                            "A neighbour no longer answers.",
                            MakeTraceSourceAccessor(&Self::m_lostTrace),
                            "ns3::manyhop::LowPowerNetDevice::NeighbourTracedCallback");
    };
    static TypeId tid = make();
    return tid;
}

Ptr<LowPowerNetDevice>
LowPowerNetDevice::Find(Ptr<Node> node)
{
    for (uint32_t i = 0; i < node->GetNDevices(); ++i)
    {
        if (const auto device = DynamicCast<LowPowerNetDevice>(node->GetDevice(i)))
        {
            return device;
        }
    }
    return nullptr;
}

void
LowPowerNetDevice::Attach(Ptr<NetDevice> radio)
{
    m_radio = radio;
    m_wifi = SleepingWifi::Of(radio, MakeCallback(&LowPowerNetDevice::OnRadioDone, this));
    SetAddress(radio->GetAddress());
    NS_ABORT_MSG_IF(ToNumber(m_address) > UINT32_MAX,
                    "A low-power MAC needs addresses that start with 00:00, not " << m_address);
    m_mtu = radio->GetMtu() - bridge::sleep_header_size();
    radio->SetReceiveCallback(MakeCallback(&LowPowerNetDevice::OnFrame, this));
}

int64_t
LowPowerNetDevice::AssignStreams(int64_t stream)
{
    m_random->SetStream(stream);
    return 1;
}

bridge::Sleeper&
LowPowerNetDevice::GetSleeper()
{
    if (!m_sleeper)
    {
        const bridge::SleepSettings settings{m_dutyCycle,
                                             rust::String::lossy(m_cueing),
                                             m_slot.GetSeconds(),
                                             m_clockDriftPpm,
                                             m_cueInterval.GetSeconds(),
                                             m_timerScale};
        const uint64_t seed = m_random->GetInteger(0, INT32_MAX);
        m_sleeper = OrFatal("LowPowerNetDevice", [&] {
            return bridge::new_sleeper(settings, StationId(m_address), seed << 32 | m_nodeId);
        });
        (*m_sleeper)->switch_to(SleepClock(), !m_isBlocked);
    }
    return **m_sleeper;
}

uint32_t
LowPowerNetDevice::GetTimerScale()
{
    return GetSleeper().timer_scale();
}

void
LowPowerNetDevice::DoInitialize()
{
    m_mobility = m_node->GetObject<MobilityModel>();
    m_positionError = m_node->GetObject<PositionError>();
    m_radio->Initialize();
    GetSleeper();
    if (m_cueing == "base")
    {
        JoinLongLink();
    }
    Follow();
    NetDevice::DoInitialize();
}

void
LowPowerNetDevice::JoinLongLink()
{
    for (uint32_t i = 0; i < m_node->GetNDevices(); ++i)
    {
        if (DynamicCast<LongLinkChannel>(m_node->GetDevice(i)->GetChannel()))
        {
            m_longLink = m_node->GetDevice(i);
        }
    }
    NS_ABORT_MSG_UNLESS(m_longLink && m_mobility,
                        "Cues from a base need a position and a LongLinkHelper on node "
                            << m_nodeId);
    m_node->RegisterProtocolHandler(MakeCallback(&LowPowerNetDevice::OnLongLink, this),
                                    LONG_ETHER_TYPE,
                                    m_longLink);
}

void
LowPowerNetDevice::DoDispose()
{
    m_timer.Cancel();
    m_sleeper.reset();
    m_payloads.clear();
    m_radio = m_longLink = nullptr;
    m_wifi.reset();
    m_mobility = nullptr;
    m_positionError = nullptr;
    RadioNetDevice::DoDispose();
}

std::vector<SleepingNeighbour>
LowPowerNetDevice::GetNeighbours() const
{
    std::vector<SleepingNeighbour> neighbours;
    for (const auto& link :
         m_sleeper ? (*m_sleeper)->links(SleepClock()) : rust::Vec<bridge::SleepLink>())
    {
        neighbours.push_back({ToAddress(link.peer), NanoSeconds(link.wakes_ns), link.estimate});
    }
    return neighbours;
}

Time
LowPowerNetDevice::GetNextWake() const
{
    return NanoSeconds(m_sleeper ? (*m_sleeper)->wakes_ns(SleepClock()) : 0);
}

Time
LowPowerNetDevice::GetTimeAsleep() const
{
    return m_timeAsleep + Now() - m_asleepSince.value_or(Now());
}

std::vector<Ptr<const Packet>>
LowPowerNetDevice::GetHeldPackets() const
{
    std::vector<Ptr<const Packet>> packets;
    for (const auto& entry : m_payloads)
    {
        packets.push_back(entry.second.packet);
    }
    return packets;
}

void
LowPowerNetDevice::SetBlocked(bool blocked)
{
    if (std::exchange(m_isBlocked, blocked) == blocked || !m_sleeper)
    {
        return;
    }
    for (const auto& packet : GetHeldPackets())
    {
        m_dropTrace(packet, WIFI_MAC_DROP_REACHED_RETRY_LIMIT);
    }
    for (const auto& neighbour : GetNeighbours())
    {
        m_lostTrace(neighbour.address);
    }
    GetSleeper().switch_to(SleepClock(), !blocked);
    Follow();
}

bool
LowPowerNetDevice::Send(Ptr<Packet> packet, const Address& to, uint16_t protocol)
{
    if (packet->GetSize() > m_mtu)
    {
        return false;
    }
    m_macTxTrace(packet);
    if (m_isBlocked)
    {
        m_dropTrace(packet, WIFI_MAC_DROP_REACHED_RETRY_LIMIT);
        return true;
    }
    m_payloads.emplace(++m_lastKey, Payload{packet, protocol});
    const bool isGroup = Mac48Address::ConvertFrom(to).IsGroup();
    GetSleeper().send(SleepClock(), isGroup, StationId(to), protocol, m_lastKey);
    Follow();
    return true;
}

bool
LowPowerNetDevice::SendFrom(Ptr<Packet> packet,
                            const Address& from,
                            const Address& to,
                            uint16_t protocol)
{
    return from == GetAddress() && Send(packet, to, protocol);
}

bool
LowPowerNetDevice::SetMtu(uint16_t mtu)
{
    const bool fits = mtu + bridge::sleep_header_size() <= m_radio->GetMtu();
    m_mtu = fits ? mtu : m_mtu;
    return fits;
}

bool
LowPowerNetDevice::OnFrame(Ptr<NetDevice>,
                           Ptr<const Packet> frame,
                           uint16_t protocol,
                           const Address& from)
{
    const auto bytes = StartOf(*frame, MAX_MTU);
    if (protocol != ETHER_TYPE || bytes.empty())
    {
        return false;
    }
    SleepStamp stamp;
    frame->PeekPacketTag(stamp);
    const auto delivery = GetSleeper().hear(SleepClock(),
                                            stamp.made,
                                            StationId(from),
                                            bytes[0] != BEACON_KIND,
                                            {bytes.data(), bytes.size()});
    Follow();
    if (delivery.offset > 0)
    {
        const Ptr<Packet> packet = frame->Copy();
        packet->RemoveAtStart(delivery.offset);
        packet->RemovePacketTag(stamp);
        Deliver(packet,
                delivery.protocol,
                Mac48Address::ConvertFrom(from),
                delivery.is_broadcast ? Mac48Address::GetBroadcast() : m_address);
    }
    return true;
}

void
LowPowerNetDevice::OnLongLink(Ptr<NetDevice>,
                              Ptr<const Packet> packet,
                              uint16_t,
                              const Address& from,
                              const Address&,
                              NetDevice::PacketType)
{
    const auto bytes = StartOf(*packet, UINT32_MAX);
    const uint32_t sender = LongLinkChannel::NodeOf(Mac48Address::ConvertFrom(from));
    GetSleeper().hear_long(SleepClock(), sender, {bytes.data(), bytes.size()});
    Follow();
}

void
LowPowerNetDevice::OnRadioDone(bool hasArrived)
{
    Simulator::ScheduleWithContext(m_nodeId, Time(), &LowPowerNetDevice::OnSent, this, hasArrived);
}

void
LowPowerNetDevice::OnSent(bool hasArrived)
{
    m_isSending = false;
    GetSleeper().sent(SleepClock(), hasArrived);
    Follow();
}

void
LowPowerNetDevice::OnTimer()
{
    m_timerAt = Time::Max();
    const Vector truth = m_mobility ? m_mobility->GetPosition() : Vector(NO_SIGNAL, 0, 0);
    const Vector told = m_positionError ? truth + m_positionError->GetOffset() : truth;
    GetSleeper().timeout(SleepClock(), ToVec3(told));
    Follow();
}

void
LowPowerNetDevice::Follow()
{
    bridge::Sleeper& sleeper = GetSleeper();
    if (!sleeper.is_awake() &&
        std::exchange(m_errors, m_wifi->CountErrors()) != m_wifi->CountErrors())
    {
        sleeper.disturbed(SleepClock());
    }
    const auto actions = sleeper.take_actions();
    if (sleeper.is_awake())
    {
        SetAwake(true);
    }
    for (const auto& action : actions)
    {
        CarryOut(action);
    }
    const uint64_t deadline = sleeper.deadline_ns();
    Time next = deadline == UINT64_MAX ? Time::Max() : NanoSeconds(deadline);
    if (!sleeper.is_awake() && !m_isSending && !m_asleepSince)
    {
        const Time busy = m_wifi->GetBusyTime();
        busy.IsZero() ? SetAwake(false)
                      : void(next = std::min(next, Now() + busy + MicroSeconds(ANSWER_GAP_US)));
    }
    if (next < m_timerAt)
    {
        m_timer.Cancel();
        m_timerAt = next;
        const Time wait = std::max(next - Now(), TimeStep(1));
        m_timer = Simulator::Schedule(wait, &LowPowerNetDevice::OnTimer, this);
    }
}

void
LowPowerNetDevice::SetAwake(bool isAwake)
{
    if (isAwake == m_asleepSince.has_value())
    {
        m_timeAsleep = GetTimeAsleep();
        m_asleepSince = isAwake ? std::nullopt : std::optional(Now());
        m_wifi->SetAsleep(!isAwake);
    }
}

void
LowPowerNetDevice::CarryOut(const bridge::SleepAction& action)
{
    using Kind = bridge::SleepActionKind;
    const Mac48Address peer = ToAddress(action.peer);
    switch (action.kind)
    {
    case Kind::Unicast:
    case Kind::Broadcast: {
        SleepHeader header;
        header.bytes.assign(action.bytes.begin(), action.bytes.end());
        const auto frame =
            action.payload ? m_payloads.at(action.payload).packet->Copy() : Create<Packet>();
        frame->AddHeader(header);
        frame->AddPacketTag(SleepStamp());
        m_isSending = true;
        m_radio->Send(frame, action.kind == Kind::Unicast ? peer : GetBroadcast(), ETHER_TYPE);
        break;
    }
    case Kind::Drop: {
        const auto [packet, protocol] = m_payloads.at(action.payload);
        const auto reason = static_cast<WifiMacDropReason>(action.reason);
        m_dropTrace(packet, reason);
        TellPorts(packet, protocol, peer, reason);
        if (bridge::mac_drop_breaks_link(reason))
        {
            // It answers by sending, and may be in the middle of that.
            Simulator::ScheduleNow(&LowPowerNetDevice::TellAodv, this, peer);
        }
        break;
    }
    case Kind::Found:
        m_foundTrace(peer);
        break;
    case Kind::Lost:
        m_lostTrace(peer);
        break;
    case Kind::ToBase:
    case Kind::FromBase: {
        const uint32_t base = StaticCast<LongLinkChannel>(m_longLink->GetChannel())->GetBase();
        m_longLink->Send(
            Create<Packet>(action.bytes.data(), action.bytes.size()),
            LongLinkChannel::AddressOf(action.kind == Kind::ToBase ? base : action.peer),
            LONG_ETHER_TYPE);
        break;
    }
    case Kind::Release:
        m_payloads.erase(action.payload);
        break;
    }
}

} // namespace manyhop
} // namespace ns3
