// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_DISK_NET_DEVICE_H
#define MANYHOP_DISK_NET_DEVICE_H

#include "disk-channel.h"
#include "radio/radio-net-device.h"

#include "ns3/data-rate.h"
#include "ns3/error-model.h"
#include "ns3/event-id.h"
#include "ns3/traced-callback.h"

#include <deque>
#include <memory>

namespace ns3
{
namespace manyhop
{

/**
 * A radio with a fixed range and no contention. It sends Ethernet frames one after another at its
 * data rate, and each arrives wherever it is in range when its last bit is sent.
 */
class DiskNetDevice : public RadioNetDevice
{
  public:
    /// Signature of the TxFailed trace: the packet as it was given to Send, and where it was going.
    typedef void (*TxFailedTracedCallback)(Ptr<const Packet> packet,
                                           uint16_t protocol,
                                           Mac48Address to);

    static TypeId GetTypeId();

    void Attach(Ptr<DiskChannel> channel);

    void SetBlocked(bool blocked) override;

    /// The frames that wait, and the one that is being sent.
    const std::deque<Ptr<Packet>>& GetQueue() const;

    bool Send(Ptr<Packet> packet, const Address& to, uint16_t protocol) override;
    bool SendFrom(Ptr<Packet> packet,
                  const Address& from,
                  const Address& to,
                  uint16_t protocol) override;
    bool SetMtu(uint16_t mtu) override;

    // clang-format off
    Ptr<Channel> GetChannel() const override { return m_channel; }
    uint32_t GetQueueLength() const override { return m_queue.size(); }
    bool SupportsSendFrom() const override { return true; }
    // clang-format on

  private:
    struct Arrival;

    void DoDispose() override;
    void StartFrame();
    void FinishFrame();
    static void Announce(const std::shared_ptr<Arrival>& arrival);
    static void ReceiveAtAll(const std::shared_ptr<Arrival>& arrival, uint32_t* context);
    void Receive(const std::shared_ptr<Arrival>& arrival);

    Ptr<DiskChannel> m_channel;
    uint32_t m_number{0};
    DataRate m_rate;
    uint32_t m_queueLength{0};
    bool m_blocked{false};
    Ptr<ErrorModel> m_errors;
    std::deque<Ptr<Packet>> m_queue;
    EventId m_finish;

    TracedCallback<Ptr<const Packet>> m_macTxTrace;
    TracedCallback<Ptr<const Packet>> m_macTxDropTrace;
    TracedCallback<Ptr<const Packet>> m_phyTxTrace;
    TracedCallback<Ptr<const Packet>> m_phyRxTrace;
    TracedCallback<Ptr<const Packet>, uint16_t, Mac48Address> m_txFailedTrace;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_DISK_NET_DEVICE_H
