// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LINK_PORT_H
#define MANYHOP_LINK_PORT_H

#include "bridge.h"
#include "compat.h"
#include "frame-header.h"

#include "ns3/net-device.h"
#include "ns3/packet.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * One protocol's frames on one device. It needs no ARP: each frame names its sender, so a
 * neighbour's MAC address is known from the moment that the protocol knows the neighbour.
 */
class LinkPort
{
  public:
    class Listener
    {
      public:
        virtual ~Listener() = default;
        /// A frame was heard from `peer`, or has come back because it did not reach `peer`.
        virtual void OnFrame(bridge::Reception reception,
                             uint32_t peer,
                             const FrameHeader& header,
                             Ptr<const Packet> frame) = 0;
        virtual void OnMalformedFrame() = 0;
    };

    /// Whether it is a Wi-Fi or a disk device.
    static bool IsRadio(Ptr<NetDevice> device);

    /// The port must last as long as the simulation runs.
    LinkPort(Ptr<NetDevice> device, uint8_t channel, Listener& listener);
    LinkPort(const LinkPort&) = delete;
    LinkPort& operator=(const LinkPort&) = delete;

    /// Also hears the frames that are sent to other nodes.
    void Overhear();

    /// The room in a frame for a protocol's bytes and a datagram.
    uint32_t GetMtu() const;

    /// Sends a frame that starts with a FrameHeader.
    void Broadcast(Ptr<Packet> frame);
    void Unicast(uint32_t peer, Ptr<Packet> frame);

  private:
    struct Station
    {
        Address address;
        int64_t heard;
    };

    template <bool Promiscuous>
    void Receive(Ptr<NetDevice> device,
                 Ptr<const Packet> frame,
                 uint16_t protocol,
                 const Address& from,
                 const Address& to,
                 NetDevice::PacketType type);
    void Learn(uint32_t id, const Address& address);
    void OnWifiDrop(WifiMacDropReason reason, Ptr<const compat::Mpdu> mpdu);
    void OnLinkFailure(Ptr<const Packet> frame, uint16_t protocol, Mac48Address to);
    void Return(uint32_t peer, Ptr<const Packet> frame);

    Ptr<NetDevice> m_device;
    uint8_t m_channel;
    Listener& m_listener;
    bool m_overhearing{false};
    /// Two columns in the order of the ids. A tree would miss the cache at every level.
    std::vector<uint32_t> m_ids;
    std::vector<Station> m_stations;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LINK_PORT_H
