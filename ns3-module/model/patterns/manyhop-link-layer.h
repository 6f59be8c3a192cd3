// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LINK_LAYER_H
#define MANYHOP_LINK_LAYER_H

#include "ns3/manyhop-parameters.h"

#include "ns3/net-device.h"
#include "ns3/nstime.h"
#include "ns3/object.h"
#include "ns3/packet.h"
#include "ns3/traced-callback.h"
#include "ns3/vector.h"

#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace ns3
{
namespace manyhop
{

namespace bridge
{
struct Event;
} // namespace bridge

class Pattern;
class ProtocolHost;

/// A node in range. Patterns name nodes by Node::GetId, and need no IP.
struct Neighbour
{
    uint32_t node;
    /// The chance that a frame reaches it: over 0, and at most 1.
    double estimate;
    /// Where it should be by now, from its last two hellos.
    Vector position;
    /// On a low-power MAC, when its next slot starts. Zero if it is always awake, or not known.
    Time nextWake{};
};

/**
 * One node's neighbour service, on which all its patterns run. It uses the node's first Wi-Fi or
 * disk device, or else its first device, beside any routing.
 *
 * Here and in the patterns, what sends is carried out in an event of its own, so it also works
 * before Simulator::Run. A message has at most 1024 bytes, and more are a fatal error.
 */
class LinkLayer : public Object, public Parameters
{
  public:
    /// The neighbour, and the bytes.
    using DataCallback = Callback<void, uint32_t, std::string>;
    /**
     * A link's estimate, from the neighbour, which of its last hellos arrived (the newest in bit 0)
     * and how many of those bits are known (1 to 16). At 0 the node is no neighbour.
     */
    using Policy = Callback<double, uint32_t, uint32_t, uint32_t>;

    /// Signatures of the traces NeighbourFound and NeighbourLost, and of Report.
    typedef void (*NeighbourTracedCallback)(uint32_t node);
    typedef void (*ReportTracedCallback)(std::string name);

    static TypeId GetTypeId();
    LinkLayer();
    ~LinkLayer() override;

    std::vector<Neighbour> GetNeighbours() const;
    /// Takes the place of the attribute Estimator, at any time. A null callback brings that back.
    void SetPolicy(Policy policy);

    /// These two return false if the node is down.
    bool Broadcast(const std::string& data);
    bool Unicast(uint32_t neighbour, const std::string& data);
    void SetReceiveCallback(DataCallback receive);
    /// Called when a unicast did not arrive.
    void SetSendFailedCallback(DataCallback failed);

    /// A node that is down sends and hears nothing, and all its patterns forget everything.
    void SetUp(bool isUp);
    bool IsUp() const;

    /// Fixes the random stream of the link layer and its patterns. Returns how many it took.
    int64_t AssignStreams(int64_t stream);

    // The rest is for the module itself.

    /// Starts it, once it is aggregated to a node.
    void Install();
    void Add(Ptr<Pattern> pattern);
    void SetLongLink(Ptr<NetDevice> device, uint32_t base);
    bool HasLongLink() const;
    /// Null unless it is running.
    ProtocolHost* GetHost() const;
    /// Calls the host in an event of this node's, if it is running then. False if it is down now.
    bool Later(std::function<void(ProtocolHost&)> call);
    std::vector<Neighbour> GetNeighbours(bool onlyElders) const;

  private:
    class Client;

    void DoDispose() override;
    void Follow();
    void OnEvent(const bridge::Event& event);
    void OnLongLink(Ptr<NetDevice>,
                    Ptr<const Packet> packet,
                    uint16_t,
                    const Address& from,
                    const Address&,
                    NetDevice::PacketType);

    std::unique_ptr<Client> m_client;
    std::vector<Ptr<Pattern>> m_patterns;
    bool m_isUp{true};
    Ptr<NetDevice> m_longLink;
    uint32_t m_base{0};

    Policy m_policy;
    DataCallback m_receive;
    DataCallback m_failed;
    TracedCallback<uint32_t> m_foundTrace;
    TracedCallback<uint32_t> m_lostTrace;
    TracedCallback<Ptr<const Packet>> m_txTrace;
    TracedCallback<Ptr<const Packet>> m_rxTrace;
    TracedCallback<std::string> m_reportTrace;
};

/// What all patterns have. Each is aggregated to its node.
class Pattern : public Object, public Parameters
{
  public:
    static TypeId GetTypeId();

    Ptr<LinkLayer> GetLinkLayer() const;

  protected:
    /// Adds it to a link layer that has started.
    virtual void Start(ProtocolHost& host);
    /// Takes the events that are its own.
    virtual void OnEvent(ProtocolHost& host, const bridge::Event& event) = 0;

  private:
    friend class LinkLayer;
    bool m_hasStarted{false};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LINK_LAYER_H
