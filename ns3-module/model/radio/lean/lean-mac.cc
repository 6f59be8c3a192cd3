// SPDX-License-Identifier: GPL-2.0-only

#include "lean-mac.h"

#include "lean-channel.h"
#include "lean-net-device.h"
#include "speed.h"

#include <algorithm>
#include <utility>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr uint16_t SEQUENCES = 4096;
/// Once a header has come in time, the wait for an answer lasts this long past that frame's end.
constexpr int64_t GRACE = 400;

int64_t
GetAnswerDuration(const LeanRate& rate)
{
    return rate.answer->GetDuration(LeanFrame::ANSWER_BYTES);
}

} // namespace

LeanMac::LeanMac(LeanRadio& radio, const RngStream& random)
    : attempts(radio.settings.attempts),
      m_radio(radio),
      m_random(random)
{
}

void
LeanMac::SetStream(const RngStream& random)
{
    m_random = random;
}

void
LeanMac::Start()
{
    DrawBackoff();
    m_radio.backoff.OnCarrier(m_radio.Now(), m_radio.Now());
}

bool
LeanMac::Enqueue(Ptr<LeanFrame> frame)
{
    const LeanSettings& settings = m_radio.settings;
    frame->from = address;
    frame->rate = IsGroup(frame->to) ? settings.broadcast : settings.unicast;
    frame->reservation = IsGroup(frame->to) ? 0 : settings.sifs + GetAnswerDuration(*frame->rate);
    const bool hadFrames = HasFrames();
    const bool isQueued = m_queue.Push(frame, m_radio.Now(), settings.queueLength);
    if (isQueued)
    {
        m_radio.device->NotifyQueued(frame->bytes, m_queue.GetSize() >= settings.queueLength);
    }
    if (!std::exchange(m_isQueuedEventDue, true))
    {
        m_radio.Schedule(0, FRAME_QUEUED, hadFrames);
    }
    return isQueued;
}

void
LeanMac::Handle(const EventQueue::Event& event)
{
    switch (event.kind)
    {
    case FRAME_QUEUED:
        m_isQueuedEventDue = false;
        OnQueued(event.argument != 0);
        break;
    case ACCESS_WANTED:
        if (m_access == UNWANTED)
        {
            RequestAccess();
        }
        break;
    case BACKOFF_ENDS:
        if (event.serial == m_backoffTimer)
        {
            m_backoffTimer = 0;
            Contend();
        }
        break;
    case BROADCAST_ENDS:
        EndExchange();
        break;
    case ANSWER_OVERDUE:
        if (event.serial == m_answerTimer)
        {
            const int64_t left = m_answerDeadline - event.time;
            m_answerTimer = left > 0 ? m_radio.Schedule(left, ANSWER_OVERDUE) : 0;
            if (left <= 0)
            {
                OnNoAnswer();
            }
        }
        break;
    case ANSWER_DUE:
        m_radio.phy.Send(std::exchange(m_answer, nullptr));
        break;
    case DATA_DUE:
        SendData();
        break;
    case NAV_RESET_DUE:
        if (event.serial == m_navTimer)
        {
            m_radio.backoff.SetNav(event.time, event.time);
            SetBackoffTimer();
        }
        break;
    case FRAME_EXPIRED: {
        const Ptr<LeanFrame> frame = m_expired.front();
        m_expired.pop_front();
        m_radio.device->NotifyDropped(*frame, WIFI_MAC_DROP_EXPIRED_LIFETIME);
        break;
    }
    default:
        m_radio.device->NotifyDequeued(event.argument,
                                       m_queue.GetSize() >= m_radio.settings.queueLength);
    }
}

// ---- Access to the medium

void
LeanMac::OnQueued(bool hadFrames)
{
    if (m_access != UNWANTED || !HasFrames())
    {
        return;
    }
    LeanBackoff& backoff = m_radio.backoff;
    const int64_t now = m_radio.Now();
    backoff.Count(now);
    if (!hadFrames && backoff.GetSlots() == 0)
    {
        // On an idle medium the frame needs no backoff, but it still waits for DIFS.
        backoff.IsBusy(now) ? DrawBackoff() : backoff.Restart(now + m_radio.settings.difs, 0);
    }
    RequestAccess();
}

void
LeanMac::RequestAccess()
{
    HasFrames();
    m_access = WANTED;
    Contend();
}

void
LeanMac::Contend()
{
    const int64_t now = m_radio.Now();
    m_radio.backoff.Count(now);
    if (m_access == WANTED && m_radio.backoff.GetEnd(now) <= now)
    {
        StartExchange();
    }
    SetBackoffTimer();
}

void
LeanMac::SetBackoffTimer()
{
    // A timer that is too early is left to run, and is set again when it ends.
    const int64_t now = m_radio.Now();
    const int64_t end = m_radio.backoff.GetEnd(now);
    if (m_access == WANTED && end > now && (m_backoffTimer == 0 || end < m_backoffDeadline))
    {
        m_backoffDeadline = end;
        m_backoffTimer = m_radio.Schedule(end - now, BACKOFF_ENDS);
    }
}

void
LeanMac::DrawBackoff()
{
    const LeanSettings& settings = m_radio.settings;
    const double doubled = std::ldexp(settings.minWindow + 1.0, m_doublings);
    const double choices = m_doublings == 0 ? doubled : std::min(settings.maxWindow + 1.0, doubled);
    m_radio.backoff.Restart(m_radio.Now(), static_cast<uint32_t>(m_random.RandU01() * choices));
}

// ---- Sending

void
LeanMac::StartExchange()
{
    if (!HasFrames())
    {
        EndExchange();
        return;
    }
    m_access = GRANTED;
    LeanQueue::Entry& entry = m_queue.GetNext();
    entry.isInFlight = true;
    m_data = entry.frame;
    if (!m_data->isRetry)
    {
        m_data->sequence = m_nextSequence;
        m_nextSequence = (m_nextSequence + 1) % SEQUENCES;
    }
    const LeanSettings& settings = m_radio.settings;
    if (IsGroup(m_data->to) || m_data->bytes <= settings.rtsThreshold)
    {
        SendData();
        return;
    }
    const auto rts = Create<LeanFrame>();
    rts->type = LeanFrame::RTS;
    rts->bytes = LeanFrame::RTS_BYTES;
    rts->from = address;
    rts->to = m_data->to;
    rts->rate = settings.rts;
    rts->reservation = 2 * settings.sifs + GetAnswerDuration(*rts->rate) +
                       m_data->rate->GetDuration(m_data->bytes) + m_data->reservation;
    SendAndAwait(rts, LeanFrame::CTS);
}

void
LeanMac::SendData()
{
    if (!IsGroup(m_data->to))
    {
        // A far receiver may still be reading this attempt when the next is made.
        SendAndAwait(Create<LeanFrame>(*m_data), LeanFrame::ACK);
        return;
    }
    Dequeue(*m_queue.Find(*m_data));
    m_radio.Schedule(m_data->rate->GetDuration(m_data->bytes), BROADCAST_ENDS);
    m_radio.phy.Send(m_data);
}

void
LeanMac::SendAndAwait(Ptr<LeanFrame> frame, LeanFrame::Type answer)
{
    const LeanSettings& settings = m_radio.settings;
    const int64_t wait = frame->rate->GetDuration(frame->bytes) + settings.sifs + settings.slot +
                         frame->rate->answer->payloadStart;
    m_awaited = answer;
    m_answerDeadline = m_radio.Now() + wait;
    m_answerTimer = m_radio.Schedule(wait, ANSWER_OVERDUE);
    LeanBackoff& backoff = m_radio.backoff;
    (answer == LeanFrame::ACK ? backoff.ackAwaitedUntil : backoff.ctsAwaitedUntil) =
        m_answerDeadline;
    m_radio.phy.Send(frame);
}

void
LeanMac::OnPayloadStart(int64_t end)
{
    m_navTimer = 0;
    if (m_answerTimer == 0)
    {
        return;
    }
    const int64_t now = m_radio.Now();
    if (end + GRACE < m_answerDeadline)
    {
        m_answerTimer = m_radio.Schedule(end + GRACE - now, ANSWER_OVERDUE);
    }
    m_answerDeadline = end + GRACE;
    m_radio.backoff.ackAwaitedUntil = now;
}

void
LeanMac::OnAnswer(LeanFrame::Type type)
{
    if (m_answerTimer == 0 || type != m_awaited)
    {
        return;
    }
    m_answerTimer = 0;
    if (type == LeanFrame::CTS)
    {
        m_radio.backoff.ctsAwaitedUntil = m_radio.Now();
        m_radio.Schedule(m_radio.settings.sifs, DATA_DUE);
        return;
    }
    if (m_radio.isTraced)
    {
        m_radio.device->TraceAcknowledged(*m_data);
    }
    m_radio.backoff.ackAwaitedUntil = m_radio.Now();
    m_doublings = 0;
    Dequeue(*m_queue.Find(*m_data));
    EndExchange();
}

void
LeanMac::OnNoAnswer()
{
    const bool wasRts = m_awaited == LeanFrame::CTS;
    LeanQueue::Entry* entry = m_queue.Find(*m_data);
    const bool isLast = ++entry->failures == attempts;
    entry->isInFlight = !wasRts;
    if (m_radio.isTraced)
    {
        m_radio.device->TraceFailure(*m_data, wasRts, false);
    }
    if (isLast)
    {
        m_radio.device->NotifyDropped(*m_data, WIFI_MAC_DROP_REACHED_RETRY_LIMIT);
    }
    if (isLast && m_radio.isTraced)
    {
        m_radio.device->TraceFailure(*m_data, wasRts, true);
    }
    // A listener may have sent a frame, and so had this one expire.
    if ((entry = m_queue.Find(*m_data)))
    {
        entry->isInFlight = false;
        if (isLast)
        {
            Dequeue(*entry);
        }
    }
    if (wasRts && !m_data->isRetry)
    {
        m_nextSequence = m_data->sequence;
    }
    m_data->isRetry |= !wasRts;
    // The window follows the station's failures, not the frame's, so a drop does not reset it.
    m_doublings = m_doublings < attempts ? m_doublings + 1 : 0;
    EndExchange();
}

void
LeanMac::EndExchange()
{
    m_data = nullptr;
    m_access = UNWANTED;
    DrawBackoff();
    if (HasFrames())
    {
        m_radio.Schedule(0, ACCESS_WANTED);
    }
    else if (tellsOfEnds)
    {
        m_radio.device->NotifyDone();
    }
}

// ---- Receiving

void
LeanMac::OnFrame(const LeanFrame& frame)
{
    if (frame.to != address)
    {
        if (Wants(frame))
        {
            Accept(frame);
        }
        UpdateNav(frame);
    }
    else if (frame.type == LeanFrame::DATA)
    {
        Answer(frame, LeanFrame::ACK);
        Accept(frame);
    }
    else if (frame.type != LeanFrame::RTS)
    {
        OnAnswer(frame.type);
    }
    else if (m_radio.backoff.GetNavEnd() <= m_radio.Now())
    {
        Answer(frame, LeanFrame::CTS);
    }
}

void
LeanMac::Answer(const LeanFrame& frame, LeanFrame::Type type)
{
    const int64_t sifs = m_radio.settings.sifs;
    m_answer = Create<LeanFrame>();
    m_answer->type = type;
    m_answer->bytes = LeanFrame::ANSWER_BYTES;
    m_answer->to = frame.from;
    m_answer->rate = frame.rate->answer;
    m_answer->reservation =
        std::max<int64_t>(frame.reservation - sifs - GetAnswerDuration(*frame.rate), 0);
    m_radio.Schedule(sifs, ANSWER_DUE);
}

void
LeanMac::Accept(const LeanFrame& frame)
{
    if (!m_radio.channel.GetRadio(frame.sender).mac.IsDuplicateAt(m_radio.index, frame))
    {
        m_radio.device->Receive(frame, m_radio.isTraced);
    }
}

bool
LeanMac::IsDuplicateAt(uint32_t receiver, const LeanFrame& frame)
{
    const auto isBefore = [receiver](const Receipt& receipt) {
        return receipt.receiver < receiver;
    };
    const auto receipt = m_receipts.begin() + CountLeading(m_receipts, isBefore);
    if (receipt == m_receipts.end() || receipt->receiver != receiver)
    {
        m_receipts.insert(receipt, {receiver, frame.sequence});
        return false;
    }
    return std::exchange(receipt->sequence, frame.sequence) == frame.sequence && frame.isRetry;
}

void
LeanMac::UpdateNav(const LeanFrame& frame)
{
    LeanBackoff& backoff = m_radio.backoff;
    const int64_t now = m_radio.Now();
    const int64_t end = now + frame.reservation;
    if (frame.type == LeanFrame::RTS && end > backoff.GetNavEnd())
    {
        // The reservation lapses unless a frame starts in the time that the CTS would take.
        const LeanSettings& settings = m_radio.settings;
        const int64_t wait = 2 * (settings.sifs + settings.slot) + GetAnswerDuration(*frame.rate) +
                             frame.rate->answer->payloadStart;
        m_navTimer = m_radio.Schedule(wait, NAV_RESET_DUE);
    }
    backoff.SetNav(now, std::max(end, backoff.GetNavEnd()));
}

// ---- The queue

void
LeanMac::Dequeue(const LeanQueue::Entry& entry)
{
    m_radio.Schedule(0, QUEUE_SHRUNK, entry.frame->bytes);
    m_lastReceiver = IsGroup(entry.frame->to) ? 0 : entry.frame->to;
    m_queue.Remove(entry);
}

bool
LeanMac::HasFrames()
{
    const int64_t cutoff = m_radio.Now() - m_radio.settings.queueLifetime;
    const uint64_t first = std::exchange(m_lastReceiver, 0);
    if (m_queue.HasAnyFrom(cutoff))
    {
        const auto expired = m_queue.Expire(cutoff, first);
        for (const auto& frame : expired)
        {
            m_expired.push_back(frame);
            m_radio.Schedule(0, FRAME_EXPIRED);
        }
        for (const auto& frame : expired)
        {
            m_radio.Schedule(0, QUEUE_SHRUNK, frame->bytes);
        }
    }
    return m_queue.GetSize() != 0;
}

} // namespace manyhop
} // namespace ns3
