// SPDX-License-Identifier: GPL-2.0-only

#include "recorder.h"

#include "radio/radio-net-device.h"
#include "routing/datagram-view.h"
#include "routing/frame-header.h"

#include "ns3/flow-id-tag.h"
#include "ns3/simulator.h"
#include "ns3/tag.h"

namespace ns3
{
namespace manyhop
{

namespace
{

/// Names an application packet, and counts the links that this copy of it has crossed.
class Stamp : public Tag
{
  public:
    /// The id of every TCP segment.
    static constexpr uint32_t SEGMENT = UINT32_MAX;

    static TypeId
    GetTypeId()
    {
        static TypeId tid = TypeId("ns3::manyhop::Stamp").SetParent<Tag>().AddConstructor<Stamp>();
        return tid;
    }

    TypeId
    GetInstanceTypeId() const override
    {
        return GetTypeId();
    }

    uint32_t
    GetSerializedSize() const override
    {
        return 4 * sizeof(uint32_t);
    }

    void
    Serialize(TagBuffer buffer) const override
    {
        buffer.WriteU32(id);
        buffer.WriteU32(sender);
        buffer.WriteU32(senders);
        buffer.WriteU32(routingHeader);
    }

    void
    Deserialize(TagBuffer buffer) override
    {
        id = buffer.ReadU32();
        sender = buffer.ReadU32();
        senders = buffer.ReadU32();
        routingHeader = buffer.ReadU32();
    }

    void
    Print(std::ostream& os) const override
    {
        os << "packet " << id;
    }

    /// The links crossed to reach `node`. Its own attempts to send do not count.
    uint32_t
    HopsAt(uint32_t node) const
    {
        return senders - (node == sender ? 1 : 0);
    }

    experiment::PacketCopy
    At(uint32_t node) const
    {
        const uint64_t now = Simulator::Now().GetNanoSeconds();
        return {id, now, node, senders > 0 ? sender : node, HopsAt(node)};
    }

    uint32_t id{0};
    /// The last node that handed this copy to its radio, and how many have.
    uint32_t sender{UINT32_MAX};
    uint32_t senders{0};
    /// The bytes that routing had added when it last did.
    uint32_t routingHeader{0};
};

/// Ours stands before the IP datagram, and DSR's inside it.
uint32_t
RoutingHeaderSize(const Packet& packet, uint32_t linkHeader)
{
    if (const DatagramView datagram(packet, linkHeader); datagram.IsWhole())
    {
        return datagram.GetDsrHeaderSize();
    }
    FrameHeader header;
    NS_ABORT_MSG_UNLESS(
        header.Peek(*packet.CreateFragment(linkHeader, packet.GetSize() - linkHeader)),
        "A data frame is of no known kind");
    return header.GetSerializedSize();
}

} // namespace

Recorder::Recorder(experiment::Run& run, const experiment::Setup& setup, std::ostream* log)
    : m_run(run),
      m_log(log),
      m_up(setup.nodes, true)
{
}

template <typename What>
void
Recorder::Log(uint32_t node, const char* event, const What& what) const
{
    if (m_log)
    {
        *m_log << Simulator::Now().GetNanoSeconds() << ' ' << node << ' ' << event << ' ' << what
               << '\n';
    }
}

Ptr<Packet>
Recorder::NewPacket(uint32_t id)
{
    m_run.sending(id);
    Stamp stamp;
    stamp.id = id;
    const auto packet = Create<Packet>(SizeOf(id));
    packet->AddPacketTag(stamp);
    return packet;
}

uint32_t
Recorder::SizeOf(uint32_t id) const
{
    return m_run.size(id);
}

void
Recorder::Writing(uint32_t id)
{
    m_run.sending(id);
}

void
Recorder::Lost(uint32_t node, uint32_t id, rust::Str cause)
{
    Stamp stamp;
    stamp.id = id;
    m_run.dropped(stamp.At(node), m_up[node] ? cause : "node-down");
}

void
Recorder::Held(uint32_t id)
{
    m_run.held(id);
}

experiment::Answer
Recorder::Delivered(uint32_t node, uint32_t id, uint32_t hops)
{
    return m_run.delivered({id, uint64_t(Simulator::Now().GetNanoSeconds()), node, node, hops});
}

void
Recorder::MarkSegment(Ptr<Packet> segment)
{
    m_run.segment_sent();
    Stamp stamp;
    stamp.id = Stamp::SEGMENT;
    segment->ReplacePacketTag(stamp);
}

uint32_t
Recorder::HopsOf(Ptr<const Packet> segment, uint32_t node)
{
    Stamp stamp;
    return segment->PeekPacketTag(stamp) ? stamp.HopsAt(node) : 0;
}

bool
Recorder::IsData(Ptr<const Packet> frame)
{
    Stamp stamp;
    return frame->PeekPacketTag(stamp);
}

void
Recorder::WatchQueue(const RadioNetDevice& radio)
{
    m_queues.emplace_back(&radio, 0);
}

void
Recorder::RecordQueues()
{
    for (const auto& queue : m_queues)
    {
        m_run.queue_watched(queue.second);
    }
}

void
Recorder::Transmitted(uint32_t node, Ptr<const Packet> packet, uint32_t linkHeader)
{
    if (!m_queues.empty())
    {
        // The radio has not taken this frame yet.
        auto& [radio, longest] = m_queues[node];
        longest = std::max(longest, radio->GetQueueLength() + 1);
    }
    if (Stamp stamp; packet->PeekPacketTag(stamp))
    {
        if (stamp.id != Stamp::SEGMENT)
        {
            m_run.transmitted(stamp.At(node));
        }
        if (stamp.id != Stamp::SEGMENT && packet->GetSize() < SizeOf(stamp.id))
        {
            m_run.fragmented(stamp.id);
        }
        stamp.senders = stamp.HopsAt(node) + 1;
        stamp.sender = node;
        stamp.routingHeader = RoutingHeaderSize(*packet, linkHeader);
        // Both devices trace the very packet that they go on to queue.
        ConstCast<Packet>(packet)->ReplacePacketTag(stamp);
    }
}

void
Recorder::Dropped(uint32_t node, Ptr<const Packet> packet, rust::Str cause)
{
    Log(node, "drops", cause);
    if (Stamp stamp; packet->PeekPacketTag(stamp))
    {
        cause = m_up[node] ? cause : "node-down";
        stamp.id == Stamp::SEGMENT ? m_run.segment_dropped(cause)
                                   : m_run.dropped(stamp.At(node), cause);
    }
}

void
Recorder::Held(Ptr<const Packet> packet)
{
    if (Stamp stamp; packet->PeekPacketTag(stamp) && stamp.id != Stamp::SEGMENT)
    {
        m_run.held(stamp.id);
    }
}

experiment::Answer
Recorder::Delivered(uint32_t node, Ptr<const Packet> packet)
{
    Stamp stamp;
    NS_ABORT_MSG_UNLESS(packet->PeekPacketTag(stamp), "A packet has arrived without its tag");
    return m_run.delivered(stamp.At(node));
}

void
Recorder::MarkPattern(Ptr<const Packet> frame, uint8_t pattern)
{
    frame->AddPacketTag(FlowIdTag(pattern));
}

void
Recorder::FrameSent(uint32_t node, uint32_t bytes, Ptr<const Packet> packet)
{
    Log(node, "sends", bytes);
    if (!m_up[node])
    {
        return;
    }
    Stamp stamp;
    const auto kind = !packet                        ? experiment::FrameKind::Mac
                      : packet->PeekPacketTag(stamp) ? experiment::FrameKind::Data
                                                     : experiment::FrameKind::Control;
    m_run.frame_sent(kind, bytes, stamp.routingHeader);
    if (FlowIdTag pattern; packet && packet->PeekPacketTag(pattern))
    {
        m_run.pattern_frame_sent(pattern.GetFlowId(), bytes);
    }
}

void
Recorder::FrameReceived(uint32_t node, uint32_t bytes)
{
    Log(node, "receives", bytes);
    m_run.frame_received(Simulator::Now().GetNanoSeconds(), node, bytes);
}

void
Recorder::NeighbourChanged(uint32_t node, uint32_t peer, bool isFound)
{
    m_run.neighbour_changed(Simulator::Now().GetNanoSeconds(), node, peer, isFound);
}

void
Recorder::Reported(uint32_t node, const std::string& name, uint32_t peer)
{
    m_run.reported(node, name, peer);
}

void
Recorder::SetUp(uint32_t node, bool up)
{
    m_up[node] = up;
}

} // namespace manyhop
} // namespace ns3
