// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_RECORDER_H
#define MANYHOP_RECORDER_H

#include "experiment.h"

#include "ns3/abort.h"
#include "ns3/callback.h"
#include "ns3/object-base.h"
#include "ns3/packet.h"

#include <ostream>
#include <vector>

namespace ns3
{
namespace manyhop
{

class RadioNetDevice;

/**
 * Turns what ns-3's traces say about packets into entries of the run's ledger, in the same way for
 * every protocol. An application packet is known by a tag, which takes no room on the air.
 */
class Recorder
{
  public:
    /// If there is a `log`, each frame and each drop is written to it as a line.
    Recorder(experiment::Run& run, const experiment::Setup& setup, std::ostream* log);

    /// Makes packet number `id`: one of the plan, or an acknowledgement.
    Ptr<Packet> NewPacket(uint32_t id);

    /// The bytes of payload in packet number `id`.
    uint32_t SizeOf(uint32_t id) const;

    // Over TCP a packet is bytes of a stream, and no frame can be said to carry it.
    /// Packet number `id` is about to be written, is lost, is on its way at the end, or has come.
    void Writing(uint32_t id);
    void Lost(uint32_t node, uint32_t id, rust::Str cause);
    void Held(uint32_t id);
    experiment::Answer Delivered(uint32_t node, uint32_t id, uint32_t hops);
    /// Has a segment counted as data, and its drops under `tcp`.
    void MarkSegment(Ptr<Packet> segment);
    /// The links that a segment has crossed to reach `node`.
    static uint32_t HopsOf(Ptr<const Packet> segment, uint32_t node);

    /// Whether a frame carries a packet or a segment of the application's.
    static bool IsData(Ptr<const Packet> frame);

    // These ignore a packet that is not the application's.
    /// The packet starts with `linkHeader` bytes of the link's.
    void Transmitted(uint32_t node, Ptr<const Packet> packet, uint32_t linkHeader);
    void Dropped(uint32_t node, Ptr<const Packet> packet, rust::Str cause);
    void Held(Ptr<const Packet> packet);
    experiment::Answer Delivered(uint32_t node, Ptr<const Packet> packet);

    /// Has a frame counted for the pattern of this number too, each time that it is on the air.
    static void MarkPattern(Ptr<const Packet> frame, uint8_t pattern);
    /// `packet` has the frame's tags. It is null for an acknowledgement, RTS or CTS.
    void FrameSent(uint32_t node, uint32_t bytes, Ptr<const Packet> packet);
    void FrameReceived(uint32_t node, uint32_t bytes);
    void NeighbourChanged(uint32_t node, uint32_t peer, bool isFound);
    void Reported(uint32_t node, const std::string& name, uint32_t peer);

    /// Has the longest queue of each node's radio noted. Call it for all, in the order of the
    /// nodes.
    void WatchQueue(const RadioNetDevice& radio);
    /// Once the run is over, hands those to the run.
    void RecordQueues();

    /// A node that is down puts nothing on the air, and whatever it drops is lost to that.
    void SetUp(uint32_t node, bool up);

  private:
    template <typename What>
    void Log(uint32_t node, const char* event, const What& what) const;

    experiment::Run& m_run;
    std::ostream* m_log;
    std::vector<bool> m_up;
    std::vector<std::pair<const RadioNetDevice*, uint32_t>> m_queues;
};

/// Connects a trace source to a lambda. A source that is not there would be a silent wrong count.
template <typename... Args, typename Sink>
void
Listen(ObjectBase& source, const std::string& trace, Sink sink)
{
    const bool connected = source.TraceConnectWithoutContext(trace, Callback<void, Args...>(sink));
    NS_ABORT_MSG_UNLESS(connected,
                        source.GetInstanceTypeId().GetName() << " has no trace " << trace);
}

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_RECORDER_H
