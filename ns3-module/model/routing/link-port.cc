// SPDX-License-Identifier: GPL-2.0-only

#include "link-port.h"

#include "datagram-view.h"
#include "ipv4-datagram.h"
#include "link-kind.h"
#include "manyhop-routing-protocol.h"
#include "speed.h"

#include "ns3/node.h"
#include "ns3/wifi-net-device.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ns3
{
namespace manyhop
{

namespace
{
/// As many as the neighbour service starts with room for.
constexpr size_t USUAL_STATIONS = 20;
constexpr uint16_t ETHER_TYPE = RoutingProtocol::ETHER_TYPE;
} // namespace

Address
LinkPort::Station::GetAddress() const
{
    Address copy;
    copy.CopyAllFrom(address.data(), address.size());
    return copy;
}

LinkPort::LinkPort(Ptr<NetDevice> device, uint8_t channel, uint16_t udpPort, Listener& listener)
    : m_device(device),
      m_channel(udpPort ? FrameHeader::IPV4 : channel),
      m_isRadio(manyhop::IsRadio(device)),
      m_isInsideIp(!device->NeedsArp()),
      m_udpPort(udpPort),
      m_listener(listener)
{
    m_ids.reserve(USUAL_STATIONS);
    m_stations.reserve(USUAL_STATIONS);
    const auto radio = DynamicCast<RadioNetDevice>(device);
    if (!radio || !radio->BypassesNode())
    {
        device->GetNode()->RegisterProtocolHandler(MakeCallback(&LinkPort::FromNode<false>, this),
                                                   m_isInsideIp ? DatagramView::ETHER_TYPE
                                                                : ETHER_TYPE,
                                                   device);
    }
    if (radio)
    {
        m_radio = PeekPointer(radio);
        radio->AddPort(*this, ETHER_TYPE);
    }
    else if (const auto wifi = DynamicCast<WifiNetDevice>(device))
    {
        // A stand-in, like ns-3's own protocol, hears only of the MAC's drops.
        const auto isOwn =
            udpPort ? WifiFailures::Filter() : MakeCallback(&LinkPort::IsOwnFrame, this);
        m_wifiFailures = std::make_unique<WifiFailures>(wifi, static_cast<Port&>(*this), isOwn);
    }
}

LinkPort::LinkPort(Ptr<NetDevice> device, const LinkPort& other)
    : LinkPort(device, other.m_channel, other.m_udpPort, other.m_listener)
{
    if (other.m_overhearing)
    {
        Overhear();
    }
    if (other.m_readsSignals)
    {
        ReadSignals();
    }
}

bool
LinkPort::Knows(uint32_t peer) const
{
    return std::binary_search(m_ids.begin(), m_ids.end(), peer);
}

Address
LinkPort::GetAddressOf(uint32_t peer) const
{
    return m_stations[std::lower_bound(m_ids.begin(), m_ids.end(), peer) - m_ids.begin()]
        .GetAddress();
}

void
LinkPort::Overhear()
{
    if (!std::exchange(m_overhearing, true) && !m_isInsideIp)
    {
        m_device->GetNode()->RegisterProtocolHandler(MakeCallback(&LinkPort::FromNode<true>, this),
                                                     ETHER_TYPE,
                                                     m_device,
                                                     true);
    }
}

void
LinkPort::ReadSignals()
{
    if (!std::exchange(m_readsSignals, true) && m_wifiFailures)
    {
        m_wifiSignal = std::make_unique<WifiSignal>(DynamicCast<WifiNetDevice>(m_device));
    }
}

double
LinkPort::GetSignalDbm() const
{
    return std::round(m_radio        ? m_radio->GetSignalDbm()
                      : m_wifiSignal ? m_wifiSignal->GetDbm()
                                     : RadioNetDevice::NO_SIGNAL);
}

uint32_t
LinkPort::GetQueueLength() const
{
    return m_radio ? m_radio->GetQueueLength() : m_wifiFailures ? m_wifiFailures->CountHeld() : 0;
}

uint32_t
LinkPort::GetMtu() const
{
    const int header = CarriesBareDatagrams() ? 0 : FrameHeader::FIXED_SIZE;
    return std::clamp<int>(int(GetDeviceMtu()) - header, 0, FrameHeader::MAX_BYTES);
}

uint32_t
LinkPort::GetDeviceMtu() const
{
    return std::max(m_device->GetMtu() - int(m_isInsideIp ? DatagramView::HEADER_SIZE : 0), 0);
}

bool
LinkPort::CarriesBareDatagrams() const
{
    return m_udpPort != 0;
}

void
LinkPort::Broadcast(Ptr<Packet> frame)
{
    if (m_isUp)
    {
        Send(frame, m_device->GetBroadcast());
    }
}

void
LinkPort::Unicast(uint32_t peer, Ptr<Packet> frame)
{
    if (!m_isUp || !Knows(peer))
    {
        Simulator::ScheduleNow(&LinkPort::Return, this, peer, Ptr<const Packet>(frame));
        return;
    }
    Send(frame, GetAddressOf(peer));
}

void
LinkPort::Send(Ptr<Packet> frame, const Address& to)
{
    const auto send = [&](Ptr<Packet> part) {
        if (m_isInsideIp)
        {
            // The IP layers at the other end take it for a broadcast that nobody listens for.
            part =
                Wrap(*part, IP_EXPERIMENT, Ipv4Address::GetZero(), Ipv4Address::GetBroadcast(), 64);
        }
        const uint64_t before = m_wifiFailures ? m_wifiFailures->CountQueued() : 0;
        return m_device->Send(part, to, m_isInsideIp ? DatagramView::ETHER_TYPE : ETHER_TYPE) &&
               (!m_wifiFailures || m_wifiFailures->CountQueued() != before);
    };
    const uint32_t size = frame->GetSize();
    bool isTaken = true;
    if (size <= GetDeviceMtu())
    {
        // A device changes what it is given, though it may then refuse it. A radio only adds a
        // header.
        isTaken = send(m_isRadio ? frame : frame->Copy());
    }
    else
    {
        const auto pieces = FramePieces::Cut(*frame, GetDeviceMtu());
        isTaken = std::all_of(pieces.begin(), pieces.end(), send);
    }
    if (!isTaken)
    {
        OnNoRoom(frame->CreateFragment(frame->GetSize() - size, size));
    }
}

void
LinkPort::OnNoRoom(Ptr<const Packet> frame)
{
    Simulator::ScheduleNow(&LinkPort::Lose, this, frame, WIFI_MAC_DROP_FAILED_ENQUEUE);
}

template <bool Promiscuous>
void
LinkPort::FromNode(Ptr<NetDevice>,
                   Ptr<const Packet> frame,
                   uint16_t,
                   const Address& from,
                   const Address&,
                   NetDevice::PacketType type)
{
    if (m_isInsideIp)
    {
        frame = Unwrap(*frame, IP_EXPERIMENT);
    }
    if (frame && (!Promiscuous || type == NetDevice::PACKET_OTHERHOST))
    {
        Hear(frame, from, Promiscuous);
    }
}

void
LinkPort::Receive(const Ptr<const Packet>& frame, Mac48Address from, bool isOverheard)
{
    if (!isOverheard || m_overhearing)
    {
        Hear(frame, from, isOverheard);
    }
}

void
LinkPort::Prepare(int step) const
{
    if (step == 0)
    {
        Prefetch(m_ids.data(), std::min(m_ids.size() * sizeof(uint32_t), 4 * CACHE_LINE));
    }
    m_listener.Prepare(step);
}

void
LinkPort::Hear(const Ptr<const Packet>& frame, const Address& from, bool isOverheard)
{
    FrameHeader header;
    if (!header.Peek(*frame, m_udpPort))
    {
        m_listener.OnMalformedFrame();
        return;
    }
    if (header.channel == FrameHeader::PIECE && !isOverheard)
    {
        m_pieces = m_pieces ? std::move(m_pieces) : std::make_unique<FramePieces>();
        if (const Ptr<const Packet> whole = m_pieces->Join(from, header, *frame))
        {
            Hear(whole, from, false);
        }
    }
    if (!IsOwn(header.channel) || (isOverheard && header.channel == FrameHeader::GATEWAY))
    {
        return;
    }
    if (NamesItsSender(header, from))
    {
        Learn(header.sender, from);
    }
    const auto reception = isOverheard          ? bridge::Reception::Overheard
                           : header.isBroadcast ? bridge::Reception::Broadcast
                                                : bridge::Reception::Unicast;
    m_listener.OnFrame(*this, reception, header.sender, header, frame);
}

bool
LinkPort::NamesItsSender(const FrameHeader& header, const Address& from) const
{
    if (header.channel != FrameHeader::IPV4 || header.isBroadcast)
    {
        return true;
    }
    // A unicast may have been relayed. See LearnedArpHelper, which has the same rule.
    return !header.hasPayload && !Knows(header.sender) && !FindStation(from);
}

const LinkPort::Station*
LinkPort::FindStation(const Address& address) const
{
    Station wanted{};
    address.CopyAllTo(wanted.address.data(), wanted.address.size());
    // A station that changed its id is there twice. The later entry is the one in use.
    const Station* found = nullptr;
    for (const Station& station : m_stations)
    {
        if (station.address == wanted.address && (!found || station.heard > found->heard))
        {
            found = &station;
        }
    }
    return found;
}

void
LinkPort::Learn(uint32_t id, const Address& address)
{
    Station station{++m_framesHeard, {}};
    address.CopyAllTo(station.address.data(), station.address.size());
    const size_t row = CountLeading(m_ids, [id](uint32_t other) { return other < id; });
    if (row < m_ids.size() && m_ids[row] == id)
    {
        m_stations[row] = station;
        return;
    }
    m_ids.insert(m_ids.begin() + row, id);
    m_stations.insert(m_stations.begin() + row, station);
    if (m_ids.size() > MAX_STATIONS)
    {
        const auto earlier = [](const Station& a, const Station& b) { return a.heard < b.heard; };
        const auto oldest = std::min_element(m_stations.begin(), m_stations.end(), earlier);
        m_ids.erase(m_ids.begin() + (oldest - m_stations.begin()));
        m_stations.erase(oldest);
    }
}

bool
LinkPort::IsOwn(uint8_t channel) const
{
    return channel == m_channel ||
           (channel == FrameHeader::GATEWAY && m_channel != FrameHeader::PATTERNS);
}

bool
LinkPort::IsOwnFrame(Ptr<const Packet> frame) const
{
    FrameHeader header;
    return header.Peek(*frame, m_udpPort) && IsOwn(header.channel);
}

void
LinkPort::OnLinkFailure(Ptr<const Packet> frame, Mac48Address to, WifiMacDropReason reason)
{
    // A stand-in takes any drop for a broken link, as ns-3's own protocols do, and resends nothing.
    const bool isBare = CarriesBareDatagrams() && DatagramView(*frame, 0).IsWhole();
    const bool isBroken = bridge::mac_drop_breaks_link(reason);
    if (isBare || !isBroken)
    {
        Simulator::ScheduleNow(&LinkPort::Lose, this, frame, reason);
    }
    if (!isBare && !isBroken)
    {
        return;
    }
    // The MAC is in the middle of giving up, and must not be handed another frame yet.
    if (to.IsGroup())
    {
        Simulator::ScheduleNow(&LinkPort::Return, this, UINT32_MAX, frame);
    }
    else if (const Station* peer = FindStation(to))
    {
        Simulator::ScheduleNow(&LinkPort::Return, this, m_ids[peer - m_stations.data()], frame);
    }
}

void
LinkPort::Return(uint32_t peer, Ptr<const Packet> frame)
{
    FrameHeader header;
    if (header.Peek(*frame, m_udpPort) && IsOwn(header.channel))
    {
        m_listener.OnFrame(*this, bridge::Reception::Returned, peer, header, frame);
    }
}

void
LinkPort::Lose(Ptr<const Packet> frame, WifiMacDropReason reason)
{
    FrameHeader header;
    if (header.Peek(*frame, m_udpPort) && IsOwn(header.channel) && header.hasPayload)
    {
        m_listener.OnPayloadLost(header.GetPayload(*frame), reason);
    }
}

} // namespace manyhop
} // namespace ns3
