// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PROTOCOL_HOST_H
#define MANYHOP_PROTOCOL_HOST_H

#include "bridge.h"
#include "link-port.h"

#include "ns3/event-id.h"
#include "ns3/mobility-model.h"

#include <map>
#include <optional>

namespace ns3
{
namespace manyhop
{

/**
 * Runs one Rust protocol on one device: its timer, its frames, and the packets behind its handles.
 * It knows nothing of IP.
 */
class ProtocolHost : private LinkPort::Listener
{
  public:
    /// The layer above. It may call back into the host.
    class Client
    {
      public:
        virtual ~Client() = default;
        virtual void OnDeliver(Ptr<Packet> packet, uint8_t hops) = 0;
        /// This node is sending on, for the first time, a packet that came from a neighbour.
        virtual void OnRelay(Ptr<const Packet> packet) = 0;
        virtual void OnDrop(Ptr<const Packet> packet, const std::string& cause) = 0;
        virtual void OnReport(const std::string& name, uint32_t peer) = 0;
        virtual void OnFetched(const std::string& key, const std::optional<std::string>& value) = 0;
        virtual void OnFrameSent(Ptr<const Packet> frame) = 0;
        virtual void OnFrameHeard(Ptr<const Packet> frame) = 0;
    };

    /// The host must last as long as the simulation runs.
    ProtocolHost(const bridge::Settings& settings,
                 uint64_t seed,
                 Ptr<NetDevice> device,
                 Client& client);

    /// Starts the protocol afresh, as node `id`.
    void Start(uint32_t id);
    /// Stops it. It forgets everything.
    void Stop();
    bool IsRunning() const;

    /// The largest packet that Send takes.
    uint32_t GetMaxPacketSize() const;
    void Send(uint32_t target, Ptr<const Packet> packet, uint8_t hopLimit);
    /// These need a protocol that has resources and is running.
    void Publish(const std::string& key, const std::string& value);
    void Fetch(const std::string& key);

    std::vector<Ptr<const Packet>> GetHeldPackets() const;
    std::string Describe() const;
    const bridge::Node& GetProtocol() const;

  private:
    struct Payload
    {
        Ptr<const Packet> packet;
        bool awaitsRelay;
    };

    void OnFrame(bridge::Reception reception,
                 uint32_t peer,
                 const FrameHeader& header,
                 Ptr<const Packet> frame) override;
    void OnMalformedFrame() override;
    void OnTimer();

    bridge::Moment Now() const;
    uint64_t Hold(Ptr<const Packet> packet, bool awaitsRelay);
    void CarryOut(rust::Vec<bridge::Action> actions);
    void CarryOut(const bridge::Action& action);
    void Transmit(const bridge::Action& action);
    void SetTimer();

    rust::Box<bridge::Node> m_node;
    LinkPort m_port;
    Ptr<MobilityModel> m_mobility;
    Client& m_client;
    uint32_t m_id{0};
    bool m_running{false};

    EventId m_timer;
    uint64_t m_timerNs{UINT64_MAX};

    std::map<uint64_t, Payload> m_payloads;
    uint64_t m_lastKey{0};
    /// The actions of calls that the client made while earlier actions were being carried out.
    std::vector<rust::Vec<bridge::Action>> m_backlog;
    bool m_acting{false};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_PROTOCOL_HOST_H
