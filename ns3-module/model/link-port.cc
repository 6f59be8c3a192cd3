// SPDX-License-Identifier: GPL-2.0-only

#include "link-port.h"

#include "disk-net-device.h"
#include "manyhop-routing-protocol.h"

#include "ns3/abort.h"
#include "ns3/llc-snap-header.h"
#include "ns3/node.h"
#include "ns3/wifi-net-device.h"

#include <algorithm>
#include <utility>

namespace ns3
{
namespace manyhop
{

namespace
{
/// Twice the neighbour service's bound.
constexpr size_t MAX_STATIONS = 2048;
constexpr uint16_t ETHER_TYPE = RoutingProtocol::ETHER_TYPE;
} // namespace

bool
LinkPort::IsRadio(Ptr<NetDevice> device)
{
    return DynamicCast<WifiNetDevice>(device) || DynamicCast<DiskNetDevice>(device);
}

LinkPort::LinkPort(Ptr<NetDevice> device, uint8_t channel, Listener& listener)
    : m_device(device),
      m_channel(channel),
      m_listener(listener)
{
    device->GetNode()->RegisterProtocolHandler(MakeCallback(&LinkPort::Receive<false>, this),
                                               ETHER_TYPE,
                                               device);
    bool connected = true;
    if (auto wifi = DynamicCast<WifiNetDevice>(device))
    {
        connected =
            wifi->GetMac()->TraceConnectWithoutContext("DroppedMpdu",
                                                       MakeCallback(&LinkPort::OnWifiDrop, this));
    }
    else if (DynamicCast<DiskNetDevice>(device))
    {
        connected =
            device->TraceConnectWithoutContext("TxFailed",
                                               MakeCallback(&LinkPort::OnLinkFailure, this));
    }
    NS_ABORT_MSG_UNLESS(connected, "The device has no trace of failed frames");
}

void
LinkPort::Overhear()
{
    if (!std::exchange(m_overhearing, true))
    {
        m_device->GetNode()->RegisterProtocolHandler(MakeCallback(&LinkPort::Receive<true>, this),
                                                     ETHER_TYPE,
                                                     m_device,
                                                     true);
    }
}

uint32_t
LinkPort::GetMtu() const
{
    return std::clamp<int>(m_device->GetMtu() - int{FrameHeader::FIXED_SIZE},
                           0,
                           FrameHeader::MAX_BYTES);
}

void
LinkPort::Broadcast(Ptr<Packet> frame)
{
    m_device->Send(frame, m_device->GetBroadcast(), ETHER_TYPE);
}

void
LinkPort::Unicast(uint32_t peer, Ptr<Packet> frame)
{
    const auto id = std::lower_bound(m_ids.begin(), m_ids.end(), peer);
    if (id == m_ids.end() || *id != peer)
    {
        Simulator::ScheduleNow(&LinkPort::Return, this, peer, Ptr<const Packet>(frame));
        return;
    }
    m_device->Send(frame, m_stations[id - m_ids.begin()].address, ETHER_TYPE);
}

template <bool Promiscuous>
void
LinkPort::Receive(Ptr<NetDevice>,
                  Ptr<const Packet> frame,
                  uint16_t,
                  const Address& from,
                  const Address&,
                  NetDevice::PacketType type)
{
    if (Promiscuous && type != NetDevice::PACKET_OTHERHOST)
    {
        return;
    }
    FrameHeader header;
    if (frame->PeekHeader(header) == 0)
    {
        m_listener.OnMalformedFrame();
        return;
    }
    if (header.channel != m_channel)
    {
        return;
    }
    Learn(header.sender, from);
    const auto reception = Promiscuous          ? bridge::Reception::Overheard
                           : header.isBroadcast ? bridge::Reception::Broadcast
                                                : bridge::Reception::Unicast;
    m_listener.OnFrame(reception, header.sender, header, frame);
}

void
LinkPort::Learn(uint32_t id, const Address& address)
{
    const Station station{address, Simulator::Now().GetTimeStep()};
    const size_t row = std::lower_bound(m_ids.begin(), m_ids.end(), id) - m_ids.begin();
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

void
LinkPort::OnWifiDrop(WifiMacDropReason reason, Ptr<const compat::Mpdu> mpdu)
{
    if (bridge::mac_drop_breaks_link(reason) && mpdu->GetHeader().IsData())
    {
        LlcSnapHeader llc;
        const Ptr<Packet> frame = mpdu->GetPacket()->Copy();
        frame->RemoveHeader(llc);
        OnLinkFailure(frame, llc.GetType(), mpdu->GetHeader().GetAddr1());
    }
}

void
LinkPort::OnLinkFailure(Ptr<const Packet> frame, uint16_t protocol, Mac48Address to)
{
    if (protocol != ETHER_TYPE)
    {
        return;
    }
    // A station that changed its address is there twice. The later entry is the one in use.
    const Station* peer = nullptr;
    for (const Station& station : m_stations)
    {
        if (station.address == to && (!peer || station.heard > peer->heard))
        {
            peer = &station;
        }
    }
    if (peer)
    {
        // The MAC is in the middle of giving up, and must not be handed another frame yet.
        Simulator::ScheduleNow(&LinkPort::Return, this, m_ids[peer - m_stations.data()], frame);
    }
}

void
LinkPort::Return(uint32_t peer, Ptr<const Packet> frame)
{
    FrameHeader header;
    if (frame->PeekHeader(header) != 0 && header.channel == m_channel)
    {
        m_listener.OnFrame(bridge::Reception::Returned, peer, header, frame);
    }
}

} // namespace manyhop
} // namespace ns3
