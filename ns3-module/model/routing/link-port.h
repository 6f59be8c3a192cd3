// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LINK_PORT_H
#define MANYHOP_LINK_PORT_H

#include "bridge.h"
#include "compat.h"
#include "frame-header.h"
#include "frame-pieces.h"
#include "radio/radio-net-device.h"
#include "wifi-failures.h"
#include "wifi-signal.h"

#include "ns3/net-device.h"
#include "ns3/packet.h"

#include <array>
#include <memory>
#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * One protocol's frames on one device. It needs no ARP: each frame names its sender, so a
 * neighbour's MAC address is known from the moment that the protocol knows the neighbour.
 *
 * A device that has no ARP may carry nothing but IP, as a point-to-point one does. There each frame
 * goes inside a datagram.
 */
class LinkPort : private RadioNetDevice::Port
{
  public:
    class Listener
    {
      public:
        virtual ~Listener() = default;
        /// A frame was heard from `peer`, or has come back because it did not reach `peer`.
        virtual void OnFrame(LinkPort& port,
                             bridge::Reception reception,
                             uint32_t peer,
                             const FrameHeader& header,
                             const Ptr<const Packet>& frame) = 0;
        virtual void OnMalformedFrame() = 0;
        /// The device has dropped a frame with this payload, and the protocol will not say so.
        virtual void OnPayloadLost(Ptr<const Packet> payload, WifiMacDropReason reason) = 0;
        /// A frame is coming. See RadioNetDevice::Prepare.
        virtual void Prepare(int step) const = 0;
    };

    /// Twice the neighbour service's bound.
    static constexpr size_t MAX_STATIONS = 2048;

    /// The port must last as long as the simulation runs. With a `udpPort` its frames are bare IP
    /// datagrams.
    LinkPort(Ptr<NetDevice> device, uint8_t channel, uint16_t udpPort, Listener& listener);
    /// One like `other`, on another device.
    LinkPort(Ptr<NetDevice> device, const LinkPort& other);
    LinkPort(const LinkPort&) = delete;
    LinkPort& operator=(const LinkPort&) = delete;

    // clang-format off
    const Ptr<NetDevice>& GetDevice() const { return m_device; }
    bool IsRadio() const { return m_isRadio; }
    /// A port that is down sends nothing. Its listener still gets what it hears.
    void SetUp(bool isUp) { m_isUp = isUp; }
    bool IsUp() const { return m_isUp; }
    /// How many of the protocol's frames have named their sender.
    uint32_t GetFramesHeard() const { return m_framesHeard; }
    // clang-format on

    /// Whether it has heard `peer`.
    bool Knows(uint32_t peer) const;
    /// The link's address of a peer that it knows.
    Address GetAddressOf(uint32_t peer) const;

    /// Also hears the frames that are sent to other nodes.
    void Overhear();

    /// Makes GetSignalDbm work on ns-3's own Wi-Fi device too.
    void ReadSignals();
    /// The strength of the frame that is being heard, in whole decibels as a driver gives it.
    double GetSignalDbm() const;
    /// The frames that a radio holds. Any other device counts as empty.
    uint32_t GetQueueLength() const;

    /// The room in a frame for a protocol's bytes and a datagram. More goes in pieces.
    uint32_t GetMtu() const;

    bool CarriesBareDatagrams() const;

    /// Sends a frame that starts with a FrameHeader, or a bare datagram.
    void Broadcast(Ptr<Packet> frame);
    void Unicast(uint32_t peer, Ptr<Packet> frame);

  private:
    struct Station
    {
        Address GetAddress() const;

        /// The number of its last frame among all that were heard.
        uint32_t heard;
        /// As Address::CopyAllTo gives it. A link's address has at most eight bytes.
        std::array<uint8_t, 12> address;
    };

    template <bool Promiscuous>
    void FromNode(Ptr<NetDevice> device,
                  Ptr<const Packet> frame,
                  uint16_t protocol,
                  const Address& from,
                  const Address& to,
                  NetDevice::PacketType type);
    void Receive(const Ptr<const Packet>& frame, Mac48Address from, bool isOverheard) override;
    void Prepare(int step) const override;
    void Hear(const Ptr<const Packet>& frame, const Address& from, bool isOverheard);
    bool NamesItsSender(const FrameHeader& header, const Address& from) const;
    const Station* FindStation(const Address& address) const;
    void Learn(uint32_t id, const Address& address);
    bool IsOwn(uint8_t channel) const;
    bool IsOwnFrame(Ptr<const Packet> frame) const;
    uint32_t GetDeviceMtu() const;
    void Send(Ptr<Packet> frame, const Address& to);
    void OnLinkFailure(Ptr<const Packet> frame, Mac48Address to, WifiMacDropReason reason) override;
    void OnNoRoom(Ptr<const Packet> frame) override;
    void Return(uint32_t peer, Ptr<const Packet> frame);
    void Lose(Ptr<const Packet> frame, WifiMacDropReason reason);

    Ptr<NetDevice> m_device;
    /// The same, if it is one of our own.
    const RadioNetDevice* m_radio{nullptr};
    uint8_t m_channel;
    bool m_overhearing{false};
    bool m_readsSignals{false};
    bool m_isUp{true};
    bool m_isRadio;
    bool m_isInsideIp;
    uint16_t m_udpPort;
    Listener& m_listener;
    uint32_t m_framesHeard{0};
    /// Two columns in the order of the ids. A tree would miss the cache at every level.
    std::vector<uint32_t> m_ids;
    std::vector<Station> m_stations;
    std::unique_ptr<WifiFailures> m_wifiFailures;
    std::unique_ptr<WifiSignal> m_wifiSignal;
    std::unique_ptr<FramePieces> m_pieces;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LINK_PORT_H
