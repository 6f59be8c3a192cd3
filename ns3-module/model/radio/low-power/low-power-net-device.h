// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LOW_POWER_NET_DEVICE_H
#define MANYHOP_LOW_POWER_NET_DEVICE_H

#include "radio/radio-net-device.h"
#include "sleeping-wifi.h"

#include "manyhop-bridge/src/sleep.rs.h"

#include "ns3/event-id.h"
#include "ns3/low-power-helper.h"
#include "ns3/mobility-model.h"
#include "ns3/random-variable-stream.h"
#include "ns3/traced-callback.h"

#include <map>
#include <optional>

namespace ns3
{
namespace manyhop
{

class PositionError;

/**
 * A device that keeps a Wi-Fi device asleep but for its slots. What to send and when to wake is
 * decided in Rust; this holds the packets, the timer and the radio.
 */
class LowPowerNetDevice : public RadioNetDevice
{
  public:
    /// That of its frames on the radio. On the long link it takes the one that the patterns leave.
    static constexpr uint16_t ETHER_TYPE = 0x88B6;
    static constexpr uint16_t LONG_ETHER_TYPE = 0x88B5;

    /// Signatures of the traces NeighbourFound and NeighbourLost, and of Drop.
    typedef void (*NeighbourTracedCallback)(Mac48Address neighbour);
    typedef void (*DropTracedCallback)(Ptr<const Packet> packet, WifiMacDropReason reason);

    static TypeId GetTypeId();

    /// The node's, or null.
    static Ptr<LowPowerNetDevice> Find(Ptr<Node> node);

    /// Takes a Wi-Fi device of its node over, with its address. Nothing else may use that then.
    void Attach(Ptr<NetDevice> radio);
    int64_t AssignStreams(int64_t stream);

    std::vector<SleepingNeighbour> GetNeighbours() const;
    Time GetNextWake() const;
    /// For how long the radio has been asleep so far.
    Time GetTimeAsleep() const;
    /// The packets that wait for a neighbour's slot.
    std::vector<Ptr<const Packet>> GetHeldPackets() const;

    uint32_t GetTimerScale() override;
    /// It also forgets everything, and sleeps.
    void SetBlocked(bool blocked) override;
    bool Send(Ptr<Packet> packet, const Address& to, uint16_t protocol) override;
    bool SendFrom(Ptr<Packet> packet,
                  const Address& from,
                  const Address& to,
                  uint16_t protocol) override;
    bool SetMtu(uint16_t mtu) override;

    // clang-format off
    Ptr<Channel> GetChannel() const override { return m_radio->GetChannel(); }
    bool SupportsSendFrom() const override { return false; }
    // clang-format on

  private:
    struct Payload
    {
        Ptr<const Packet> packet;
        uint16_t protocol;
    };

    void DoInitialize() override;
    void DoDispose() override;
    /// Makes it from the attributes, when it is first needed.
    bridge::Sleeper& GetSleeper();
    void JoinLongLink();

    bool OnFrame(Ptr<NetDevice>, Ptr<const Packet> frame, uint16_t protocol, const Address& from);
    void OnLongLink(Ptr<NetDevice>,
                    Ptr<const Packet> packet,
                    uint16_t,
                    const Address& from,
                    const Address&,
                    NetDevice::PacketType);
    void OnRadioDone(bool hasArrived);
    void OnSent(bool hasArrived);
    void OnTimer();

    /// Ends each input: carries out the actions, and sets the radio and the timer.
    void Follow();
    void CarryOut(const bridge::SleepAction& action);
    void SetAwake(bool isAwake);

    double m_dutyCycle{0};
    std::string m_cueing;
    Time m_slot;
    double m_clockDriftPpm{0};
    Time m_cueInterval;
    uint32_t m_timerScale{0};

    Ptr<NetDevice> m_radio;
    std::unique_ptr<SleepingWifi> m_wifi;
    Ptr<NetDevice> m_longLink;
    Ptr<MobilityModel> m_mobility;
    Ptr<PositionError> m_positionError;
    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
    std::optional<rust::Box<bridge::Sleeper>> m_sleeper;
    std::map<uint64_t, Payload> m_payloads;
    uint64_t m_lastKey{0};
    bool m_isBlocked{false};
    /// The radio has one of its frames, which may be from before it was last blocked.
    bool m_isSending{false};
    /// The radio's count of errors when the station was last told.
    uint32_t m_errors{0};

    EventId m_timer;
    Time m_timerAt{Time::Max()};
    /// Empty while it is awake.
    std::optional<Time> m_asleepSince;
    Time m_timeAsleep;

    TracedCallback<Ptr<const Packet>> m_macTxTrace;
    TracedCallback<Ptr<const Packet>, WifiMacDropReason> m_dropTrace;
    TracedCallback<Mac48Address> m_foundTrace;
    TracedCallback<Mac48Address> m_lostTrace;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LOW_POWER_NET_DEVICE_H
