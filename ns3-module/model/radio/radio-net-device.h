// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_RADIO_NET_DEVICE_H
#define MANYHOP_RADIO_NET_DEVICE_H

#include "ns3/mac48-address.h"
#include "ns3/net-device.h"
#include "ns3/node.h"
#include "ns3/wifi-mac.h"

#include <limits>

namespace ns3
{
namespace manyhop
{

/// What our own radios have in common as NetDevices.
class RadioNetDevice : public NetDevice
{
  public:
    /// Takes the frames of one EtherType.
    class Port
    {
      public:
        virtual ~Port() = default;
        virtual void Receive(const Ptr<const Packet>& packet,
                             Mac48Address from,
                             bool isOverheard) = 0;
        /// A frame has not reached its receiver.
        virtual void OnLinkFailure(Ptr<const Packet> packet,
                                   Mac48Address to,
                                   WifiMacDropReason reason) = 0;
        /// A Wi-Fi queue has no room for a frame, which it keeps from its traces of drops.
        virtual void OnNoRoom(Ptr<const Packet> packet) = 0;
        /// A frame is coming. See RadioNetDevice::Prepare.
        virtual void Prepare(int step) const = 0;

        /// The device's next port.
        Port* next{nullptr};
    };

    static constexpr int PREPARE_STEPS = 4;
    static constexpr double NO_SIGNAL = std::numeric_limits<double>::quiet_NaN();

    /// The port must last as long as the simulation runs. All ports must have one `protocol`.
    void AddPort(Port& port, uint16_t protocol);

    /**
     * Hands the ports' frames straight to them, and no longer to the node. Use it only where
     * nothing else listens for those frames.
     */
    void BypassNode();
    bool BypassesNode() const;

    /// See Deliveries. Each step follows the pointers that the one before has loaded.
    void Prepare(int step) const;

    /// A blocked device goes on sending, but is not heard and hears nothing.
    virtual void SetBlocked(bool blocked) = 0;

    // clang-format off
    /// The strength of the frame that is being delivered, on a link that has signals.
    virtual double GetSignalDbm() const { return NO_SIGNAL; }
    /// The frames that it has taken and is not yet done with.
    virtual uint32_t GetQueueLength() const { return 0; }
    /// How many times slower the timers of the protocols on it should run.
    virtual uint32_t GetTimerScale() { return 1; }

    void SetIfIndex(uint32_t index) override { m_index = index; }
    uint32_t GetIfIndex() const override { return m_index; }
    void SetAddress(Address address) override { m_address = Mac48Address::ConvertFrom(address); }
    Address GetAddress() const override { return m_address; }
    uint16_t GetMtu() const override { return m_mtu; }
    bool IsLinkUp() const override { return true; }
    void AddLinkChangeCallback(Callback<void>) override {}
    bool IsBroadcast() const override { return true; }
    Address GetBroadcast() const override { return Mac48Address::GetBroadcast(); }
    bool IsMulticast() const override { return true; }
    Address GetMulticast(Ipv4Address group) const override { return Mac48Address::GetMulticast(group); }
    Address GetMulticast(Ipv6Address group) const override { return Mac48Address::GetMulticast(group); }
    bool IsBridge() const override { return false; }
    bool IsPointToPoint() const override { return false; }
    Ptr<Node> GetNode() const override { return m_node; }
    void SetNode(Ptr<Node> node) override { m_node = node; m_nodeId = node->GetId(); }
    bool NeedsArp() const override { return true; }
    void SetReceiveCallback(ReceiveCallback receive) override { m_receive = receive; }
    void SetPromiscReceiveCallback(PromiscReceiveCallback sniff) override { m_sniff = sniff; }
    // clang-format on

  protected:
    /// 802.11's.
    static constexpr uint16_t MAX_MTU = 2296;

    void DoDispose() override;

    /// Hands a packet to the node.
    void Deliver(const Ptr<const Packet>& packet,
                 uint16_t protocol,
                 Mac48Address from,
                 Mac48Address to);

    /// Tells the ports of a frame that has not arrived, if it is theirs.
    void TellPorts(const Ptr<const Packet>& packet,
                   uint16_t protocol,
                   Mac48Address to,
                   WifiMacDropReason reason) const;

    /// Tells AODV, if it runs on this device, that a frame for `neighbour` was dropped.
    void TellAodv(Mac48Address neighbour);

    Port* m_ports{nullptr};
    uint16_t m_portProtocol{0};
    bool m_bypassesNode{false};
    Mac48Address m_address;
    uint16_t m_mtu{MAX_MTU};
    uint32_t m_nodeId{0};
    uint32_t m_index{0};
    Ptr<Node> m_node;
    ReceiveCallback m_receive;
    PromiscReceiveCallback m_sniff;
};

/**
 * The devices that are about to deliver one frame, in order. In a large network a delivery is
 * mostly a wait for memory, so while one device delivers, what the next few will touch is loaded.
 */
class Deliveries
{
  public:
    void
    Add(const RadioNetDevice& device)
    {
        m_devices.reserve(32);
        m_devices.push_back(&device);
    }

    /// Call it as each device's turn comes. A turn that is missed costs only time.
    void Advance();

  private:
    std::vector<const RadioNetDevice*> m_devices;
    size_t m_turn{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_RADIO_NET_DEVICE_H
