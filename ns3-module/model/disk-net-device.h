// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_DISK_NET_DEVICE_H
#define MANYHOP_DISK_NET_DEVICE_H

#include "disk-channel.h"

#include "ns3/data-rate.h"
#include "ns3/event-id.h"
#include "ns3/mac48-address.h"
#include "ns3/net-device.h"
#include "ns3/node.h"
#include "ns3/traced-callback.h"

#include <deque>

namespace ns3
{
namespace manyhop
{

/**
 * A radio with a fixed range and no contention. It sends Ethernet frames one after another at its
 * data rate, and each arrives wherever it is in range when its last bit is sent.
 */
class DiskNetDevice : public NetDevice
{
  public:
    /// Signature of the TxFailed trace: the packet as it was given to Send, and where it was going.
    typedef void (*TxFailedTracedCallback)(Ptr<const Packet> packet,
                                           uint16_t protocol,
                                           Mac48Address to);

    static TypeId GetTypeId();

    void Attach(Ptr<DiskChannel> channel);

    /// A blocked device goes on sending, but is not heard and hears nothing.
    void SetBlocked(bool blocked);

    /// The frames that wait, and the one that is being sent.
    const std::deque<Ptr<Packet>>& GetQueue() const;

    bool Send(Ptr<Packet> packet, const Address& to, uint16_t protocol) override;
    bool SendFrom(Ptr<Packet> packet,
                  const Address& from,
                  const Address& to,
                  uint16_t protocol) override;
    bool SetMtu(uint16_t mtu) override;
    Address GetMulticast(Ipv4Address group) const override;
    Address GetMulticast(Ipv6Address group) const override;

    // clang-format off
    void SetIfIndex(uint32_t index) override { m_index = index; }
    uint32_t GetIfIndex() const override { return m_index; }
    Ptr<Channel> GetChannel() const override { return m_channel; }
    void SetAddress(Address address) override { m_address = Mac48Address::ConvertFrom(address); }
    Address GetAddress() const override { return m_address; }
    uint16_t GetMtu() const override { return m_mtu; }
    bool IsLinkUp() const override { return true; }
    void AddLinkChangeCallback(Callback<void>) override {}
    bool IsBroadcast() const override { return true; }
    Address GetBroadcast() const override { return Mac48Address::GetBroadcast(); }
    bool IsMulticast() const override { return true; }
    bool IsBridge() const override { return false; }
    bool IsPointToPoint() const override { return false; }
    Ptr<Node> GetNode() const override { return m_node; }
    void SetNode(Ptr<Node> node) override { m_node = node; m_nodeId = node->GetId(); }
    bool NeedsArp() const override { return true; }
    void SetReceiveCallback(ReceiveCallback receive) override { m_receive = receive; }
    void SetPromiscReceiveCallback(PromiscReceiveCallback sniff) override { m_sniff = sniff; }
    bool SupportsSendFrom() const override { return true; }
    // clang-format on

  private:
    void DoDispose() override;
    void StartFrame();
    void FinishFrame();
    void Receive(Ptr<const Packet> packet, uint16_t protocol, Mac48Address from, Mac48Address to);

    Ptr<Node> m_node;
    uint32_t m_nodeId{0};
    Ptr<DiskChannel> m_channel;
    uint32_t m_index{0};
    Mac48Address m_address;
    /// As on 802.11.
    uint16_t m_mtu{2296};
    DataRate m_rate;
    uint32_t m_queueLength{0};
    bool m_blocked{false};
    std::deque<Ptr<Packet>> m_queue;
    EventId m_finish;
    ReceiveCallback m_receive;
    PromiscReceiveCallback m_sniff;

    TracedCallback<Ptr<const Packet>> m_macTxTrace;
    TracedCallback<Ptr<const Packet>> m_macTxDropTrace;
    TracedCallback<Ptr<const Packet>> m_phyTxTrace;
    TracedCallback<Ptr<const Packet>> m_phyRxTrace;
    TracedCallback<Ptr<const Packet>, uint16_t, Mac48Address> m_txFailedTrace;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_DISK_NET_DEVICE_H
