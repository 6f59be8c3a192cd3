// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LEAN_NET_DEVICE_H
#define MANYHOP_LEAN_NET_DEVICE_H

#include "lean-channel.h"
#include "radio/radio-net-device.h"

#include "ns3/net-device-queue-interface.h"
#include "ns3/traced-callback.h"

namespace ns3
{
namespace manyhop
{

/**
 * An ad hoc 802.11a, b or g device that gives the same frames as ns-3's own. This class is its face
 * to the node and to a script's traces; the PHY and the MAC are in its LeanRadio.
 */
class LeanNetDevice : public RadioNetDevice
{
  public:
    static TypeId GetTypeId();

    /// Call it once the device is on its node.
    void Attach(Ptr<LeanChannel> channel,
                const RngStream& phyStream,
                const RngStream& backoffStream);

    /// Lets the node's traffic control hold packets back while the queue is full.
    void EnableFlowControl();

    /// Takes two streams, as ns-3's device does.
    int64_t AssignStreams(int64_t stream);

    /// The frames that wait, and the one that awaits its acknowledgement.
    const LeanQueue& GetQueue() const;

    uint32_t GetQueueLength() const override;
    double GetSignalDbm() const override;

    const LeanPhy& GetPhy() const;

    // For a low-power MAC above it; see SleepingWifi.
    void ServeLowPower(uint32_t attempts, Callback<void, bool> done);
    Time GetBusyTime();
    void SetAsleep(bool isAsleep);

    void SetBlocked(bool blocked) override;
    bool IsBlocked() const;

    bool Send(Ptr<Packet> packet, const Address& to, uint16_t protocol) override;
    bool SendFrom(Ptr<Packet> packet,
                  const Address& from,
                  const Address& to,
                  uint16_t protocol) override;
    bool SupportsSendFrom() const override;
    bool SetMtu(uint16_t mtu) override;
    void SetAddress(Address address) override;
    void SetPromiscReceiveCallback(PromiscReceiveCallback sniff) override;
    Ptr<Channel> GetChannel() const override;

    // The radio calls these.
    void Receive(const LeanFrame& frame, bool isTraced);
    void NotifyQueued(uint32_t bytes, bool isFull);
    void NotifyDequeued(uint32_t bytes, bool isFull);
    void NotifyDropped(const LeanFrame& frame, WifiMacDropReason reason);
    void NotifyDone();

    // It calls these only once one of the FrameTraces has been connected.
    void TraceTransmissionStart(const LeanFrame& frame, double watts) const;
    void TraceTransmissionEnd(const LeanFrame& frame) const;
    void TraceReceptionStart(const LeanFrame& frame, double watts) const;
    void TraceReceptionDrop(const LeanFrame& frame, WifiPhyRxfailureReason reason) const;
    void TraceReceptionEnd(const LeanFrame& frame,
                           double watts,
                           double noiseWatts,
                           bool isWhole) const;
    void TraceAcknowledged(const LeanFrame& frame) const;
    void TraceFailure(const LeanFrame& frame, bool wasRts, bool isFinal) const;

  private:
    using Frame = Ptr<const Packet>;

    /// The traces that cost something for each frame. A device has none until one is connected.
    struct FrameTraces
    {
        TracedCallback<Frame> macRx;
        TracedCallback<Frame> macPromiscRx;
        TracedCallback<Ptr<const compat::Mpdu>> acked;
        TracedCallback<Mac48Address> dataFailed;
        TracedCallback<Mac48Address> rtsFailed;
        TracedCallback<Mac48Address> finalDataFailed;
        TracedCallback<Mac48Address> finalRtsFailed;
        TracedCallback<Frame, double> txBegin;
        TracedCallback<Frame> txEnd;
        TracedCallback<Frame, RxPowerWattPerChannelBand> rxBegin;
        TracedCallback<Frame> rxEnd;
        TracedCallback<Frame, WifiPhyRxfailureReason> rxDrop;
        TracedCallback<Frame, double, WifiMode, WifiPreamble> rxOk;
        TracedCallback<Frame, double> rxError;
        TracedCallback<Frame, uint16_t, WifiTxVector, MpduInfo, uint16_t> snifferTx;
        TracedCallback<Frame, uint16_t, WifiTxVector, MpduInfo, SignalNoiseDbm, uint16_t> snifferRx;
    };

    template <typename Trace>
    static Ptr<const TraceSourceAccessor> MakeAccessor(Trace FrameTraces::* trace);

    void DoInitialize() override;
    Ptr<LeanNetDevice> GetSelf() const;

    Ptr<LeanChannel> m_channel;
    LeanRadio* m_radio{nullptr};
    /// It belongs to an object that is aggregated to this one.
    NetDeviceQueue* m_flowControl{nullptr};
    Callback<void, bool> m_done;
    bool m_hasDropped{false};
    std::unique_ptr<FrameTraces> m_traces;
    TracedCallback<Frame> m_macTxTrace;
    TracedCallback<Frame> m_macTxDropTrace;
    TracedCallback<WifiMacDropReason, Ptr<const compat::Mpdu>> m_droppedTrace;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LEAN_NET_DEVICE_H
