// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PROTOCOL_HOST_H
#define MANYHOP_PROTOCOL_HOST_H

#include "bridge.h"
#include "link-set.h"

#include "ns3/event-id.h"
#include "ns3/manyhop-position-error.h"
#include "ns3/mobility-model.h"
#include "ns3/random-variable-stream.h"
#include "ns3/traced-callback.h"

#include <functional>
#include <map>
#include <optional>

namespace ns3
{
namespace manyhop
{

/**
 * Runs one Rust protocol on a node's devices: its timer, its frames, and the packets behind its
 * handles. It knows nothing of IP.
 */
class ProtocolHost : private LinkPort::Listener
{
  public:
    /// The layer above. It may call back into the host, and ignores what its protocol never does.
    class Client
    {
      public:
        virtual ~Client() = default;
        virtual void OnReport(const std::string& name, uint32_t peer) = 0;
        virtual void OnFrameSent(Ptr<const Packet> frame) = 0;
        /// The trace to fire for each frame heard. It must last as long as the host.
        virtual const TracedCallback<Ptr<const Packet>>& GetHeardTrace() const = 0;

        // clang-format off
        virtual void OnDeliver(Ptr<Packet>, uint8_t /* hops */) {}
        /// This node is sending on, for the first time, a packet that came from a neighbour.
        virtual void OnRelay(Ptr<const Packet>) {}
        virtual void OnDrop(Ptr<const Packet>, const std::string& /* cause */) {}
        /// The link layer has given up on a packet's hop, and the protocol has it back.
        virtual void OnReturn(Ptr<const Packet>) {}
        /// The first frame has come on a device that is not the first.
        virtual void OnCompany() {}
        virtual void OnFetched(const std::string& /* key */, const std::optional<std::string>&) {}
        virtual void OnEvent(const bridge::Event&) {}
        // clang-format on
    };

    /// The host must last as long as the simulation runs. It draws its seed from `random`. The
    /// protocol sizes its frames for `device`, its first.
    ProtocolHost(const bridge::Settings& settings,
                 UniformRandomVariable& random,
                 Ptr<NetDevice> device,
                 Client& client);

    /// Starts the protocol afresh, as node `id`.
    void Start(uint32_t id);
    /// Stops it. It forgets everything.
    void Stop();
    bool IsRunning() const;

    /// The port on a device, on which the protocol runs from now on.
    LinkPort& GetPort(Ptr<NetDevice> device);
    bool HasPosition() const;

    /// The largest packet that Send takes.
    uint32_t GetMaxPacketSize() const;
    void Send(uint32_t target, Ptr<const Packet> packet, uint8_t hopLimit);

    /// Calls a function of the bridge that takes the node and a Moment first, and carries out its
    /// actions.
    template <typename Function, typename... Args>
    void
    Call(Function function, const Args&... args)
    {
        CarryOut(std::invoke(function, *m_node, Now(), args...));
    }

    std::vector<Ptr<const Packet>> GetHeldPackets() const;
    std::string Describe() const;
    const bridge::Node& GetProtocol() const;

  private:
    struct Payload
    {
        Ptr<const Packet> packet;
        bool awaitsRelay;
    };

    void OnFrame(LinkPort& port,
                 bridge::Reception reception,
                 uint32_t peer,
                 const FrameHeader& header,
                 const Ptr<const Packet>& frame) override;
    void OnMalformedFrame() override;
    void OnPayloadLost(Ptr<const Packet> payload, WifiMacDropReason reason) override;
    void Prepare(int step) const override;
    void OnTimer();
    void FollowProtocol();

    /// `heardOn` is the port whose frame is being heard, if any.
    bridge::Moment Now(const LinkPort* heardOn = nullptr) const;
    uint64_t Hold(Ptr<const Packet> packet, bool awaitsRelay);
    void CarryOut(rust::Vec<bridge::Action> actions);
    void CarryOut(const bridge::Action& action);
    void Transmit(const bridge::Action& action);
    Ptr<Packet> MakeFrame(const bridge::Action& action, const Payload* payload) const;
    Ptr<Packet> MakeBareFrame(const bridge::Action& action, const Payload* payload) const;
    /// A packet as it was before MakeBareFrame.
    Ptr<Packet> Untunnel(Ptr<const Packet> packet) const;
    void SetTimer();

    // What each frame needs comes first, where the device loads it together with the port.
    bool m_running{false};
    bool m_acting{false};
    bool m_readsRadio{false};
    rust::Box<bridge::Node> m_node;
    LinkSet m_links;
    std::array<bridge::Extent, 2> m_extents{};
    uint64_t m_timerNs{UINT64_MAX};
    Ptr<MobilityModel> m_mobility;
    Ptr<PositionError> m_positionError;
    const TracedCallback<Ptr<const Packet>>& m_heardTrace;
    Client& m_client;
    uint32_t m_id{0};
    EventId m_timer;

    std::map<uint64_t, Payload> m_payloads;
    uint64_t m_lastKey{0};
    /// The actions of calls that the client made while earlier actions were being carried out.
    std::vector<rust::Vec<bridge::Action>> m_backlog;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_PROTOCOL_HOST_H
