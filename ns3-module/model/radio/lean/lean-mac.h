// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LEAN_MAC_H
#define MANYHOP_LEAN_MAC_H

#include "event-queue.h"
#include "lean-queue.h"

#include "ns3/rng-stream.h"

namespace ns3
{
namespace manyhop
{

struct LeanRadio;

/**
 * ns-3's ad hoc MAC without QoS: the distributed coordination function, acknowledgements, retries,
 * RTS and CTS. It takes each step in a separate event where ns-3 does, because that decides the
 * order of whatever else happens in the same nanosecond.
 */
class LeanMac
{
  public:
    LeanMac(LeanRadio& radio, const RngStream& random);

    /// Draws the backoff that a station starts with.
    void Start();

    /// Returns false if the queue is full.
    bool Enqueue(Ptr<LeanFrame> frame);

    void Handle(const EventQueue::Event& event);

    /// Whether it would hand this frame to the node.
    bool
    Wants(const LeanFrame& frame) const
    {
        return frame.type == LeanFrame::DATA &&
               (frame.to == address || IsGroup(frame.to) || isPromiscuous);
    }

    /// The PHY has read a header, of a frame that lasts until `end`.
    void OnPayloadStart(int64_t end);
    /// It has received a frame, whoever that is for.
    void OnFrame(const LeanFrame& frame);

    void SetStream(const RngStream& random);

    const LeanQueue&
    GetQueue() const
    {
        return m_queue;
    }

    uint64_t address{0};
    bool isPromiscuous{false};
    /// Whether its device is told when each frame is over, and the tries of a frame.
    bool tellsOfEnds{false};
    uint32_t attempts;

  private:
    enum Access : uint8_t
    {
        UNWANTED,
        WANTED,
        GRANTED,
    };

    /// The last sequence number that a receiver took from this station.
    struct Receipt
    {
        uint32_t receiver;
        uint16_t sequence;
    };

    void OnQueued(bool hadFrames);
    void RequestAccess();
    void Contend();
    void SetBackoffTimer();
    void DrawBackoff();

    void StartExchange();
    void SendData();
    void SendAndAwait(Ptr<LeanFrame> frame, LeanFrame::Type answer);
    void Answer(const LeanFrame& frame, LeanFrame::Type type);
    void OnAnswer(LeanFrame::Type type);
    void OnNoAnswer();
    void EndExchange();

    void Accept(const LeanFrame& frame);
    /// Notes that `receiver` has this station's frame, and returns whether it had it already.
    bool IsDuplicateAt(uint32_t receiver, const LeanFrame& frame);
    void UpdateNav(const LeanFrame& frame);

    void Dequeue(const LeanQueue::Entry& entry);
    /// Drops the frames that have expired, and returns whether any others wait.
    bool HasFrames();

    LeanRadio& m_radio;
    // Each timer is the serial of its event, or 0.
    uint64_t m_answerTimer{0};
    uint64_t m_navTimer{0};
    uint64_t m_backoffTimer{0};
    int64_t m_answerDeadline{0};
    int64_t m_backoffDeadline{0};
    LeanFrame::Type m_awaited{LeanFrame::ACK};
    Access m_access{UNWANTED};
    bool m_isQueuedEventDue{false};
    uint16_t m_nextSequence{0};
    /// The failures that the contention window has been doubled for.
    uint32_t m_doublings{0};
    /// The receiver of a frame that has just left the queue.
    uint64_t m_lastReceiver{0};
    /// The data frame of the present exchange, and the answer that is to be sent.
    Ptr<LeanFrame> m_data;
    Ptr<LeanFrame> m_answer;
    LeanQueue m_queue;
    /// Those that are still to be reported.
    std::list<Ptr<LeanFrame>> m_expired;
    /// By receiver. They are kept here, where all receivers of a frame find them in the cache.
    std::vector<Receipt> m_receipts;
    RngStream m_random;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LEAN_MAC_H
