// SPDX-License-Identifier: GPL-2.0-only

#include "lean-phy.h"

#include "lean-channel.h"
#include "lean-net-device.h"

#include <algorithm>
#include <tuple>

namespace ns3
{
namespace manyhop
{

namespace
{

/// A preamble is judged this long after it starts.
constexpr int64_t DETECTION = 4000;
/// Far more than rounding can add to a ratio.
constexpr double SLACK = 1 + 1e-9;

/// Compares as ns-3 does, in decibels, but takes the logarithm only where that could matter.
template <typename ToDecibels>
bool
Reaches(double value, double threshold, double thresholdDb, ToDecibels toDecibels)
{
    return value > threshold * SLACK ||
           (value * SLACK > threshold && toDecibels(value) >= thresholdDb);
}

} // namespace

LeanPhy::LeanPhy(LeanRadio& radio, const RngStream& random)
    : m_radio(radio),
      m_random(random)
{
}

void
LeanPhy::SetStream(const RngStream& random)
{
    m_random = random;
}

int64_t
LeanPhy::GetBusyUntil() const
{
    return std::max(m_transmissionEnd, m_isLocked ? m_locked.signal.end : 0);
}

void
LeanPhy::SetAsleep(int64_t now, bool isAsleep)
{
    m_isAsleep = isAsleep;
    isAsleep ? Reset() : Sense(now, false);
}

void
LeanPhy::Replay(const Moment& moment, WeakSignals& weak)
{
    auto& waiting = weak.waiting;
    const Propagation& propagation = m_radio.channel.GetPropagation();
    const bool isCalm = weak.IsCalm();
    if (isCalm && weak.end <= moment.time)
    {
        waiting.clear();
    }
    for (auto signal = waiting.begin(); signal != waiting.end(); ++signal)
    {
        signal->arrival.time =
            signal->arrival.scheduledAt + propagation.GetDelay(signal->squaredDistance);
        for (auto later = signal; later != waiting.begin() && later->arrival < later[-1].arrival;
             --later)
        {
            std::iter_swap(later, later - 1);
        }
    }
    // In a calm, a signal leaves no mark if it had ended when the radio last began to listen.
    int64_t horizon = isCalm ? moment.time : 0;
    for (auto signal = waiting.rbegin();
         signal != waiting.rend() && signal->arrival.time + DETECTION >= horizon;
         ++signal)
    {
        horizon = std::min(horizon, signal->arrival.time);
    }
    auto next = waiting.begin();
    for (; next != waiting.end() && next->arrival < moment; ++next)
    {
        if (next->arrival.time + next->duration > horizon)
        {
            EndWeakDetections(next->arrival);
            const double dbm = next->isAtReceiver
                                   ? next->dbm
                                   : propagation.GetDbm(next->dbm, next->squaredDistance);
            Arrive(next->arrival, next->arrival.serial, next->duration, *next->rate, dbm, nullptr);
        }
    }
    waiting.erase(waiting.begin(), next);
    EndWeakDetections(moment);
    Reckon(moment.time, weak);
}

void
LeanPhy::Reckon(int64_t now, WeakSignals& weak) const
{
    weak.mostWatts = m_interference.GetWatts(now) / m_radio.rxGain;
    // With a signal on its way or a detection open, the next replay looks at everything.
    weak.mostWatts += weak.waiting.empty() && m_candidates.empty() ? 0 : weak.calmWatts;
}

void
LeanPhy::EndWeakDetections(const Moment& moment)
{
    for (size_t i = 0; m_weakDetections != 0 && i < m_candidates.size();)
    {
        const Candidate& candidate = m_candidates[i];
        if (candidate.frame || candidate.timer == 0)
        {
            ++i;
            continue;
        }
        // In ns-3 the arrival would have scheduled this end, which fixes its place among equals.
        const int64_t arrival = candidate.signal.start;
        if (std::make_tuple(arrival + DETECTION, arrival, candidate.timer) >=
            std::make_tuple(moment.time, moment.scheduledAt, moment.parent))
        {
            return;
        }
        --m_weakDetections;
        EndDetection(arrival + DETECTION, i);
    }
}

void
LeanPhy::Prefetch() const
{
    PrefetchLine(m_candidates.data());
    m_interference.Prefetch();
}

void
LeanPhy::Handle(const EventQueue::Event& event)
{
    const int64_t now = event.time;
    switch (event.kind)
    {
    case SIGNAL_ARRIVES: {
        const auto frame = reinterpret_cast<const LeanFrame*>(event.argument);
        Arrive(event, frame->serial, frame->duration, *frame->rate, event.value, frame);
        break;
    }
    case DETECTION_ENDS:
        for (size_t i = 0; i < m_candidates.size(); ++i)
        {
            if (m_candidates[i].timer == event.serial)
            {
                EndDetection(now, i);
                break;
            }
        }
        break;
    case PREAMBLE_ENDS:
        if (event.serial == m_fieldTimer)
        {
            const int64_t end = m_locked.signal.start + m_locked.frame->rate->payloadStart;
            m_fieldTimer = m_radio.Schedule(end - now, HEADER_ENDS);
            SetBusy(now, end);
        }
        break;
    case HEADER_ENDS:
        if (event.serial == m_fieldTimer)
        {
            EndHeader(now);
        }
        break;
    case PAYLOAD_ENDS:
        if (event.serial == m_payloadTimer)
        {
            EndPayload(now);
        }
        break;
    default:
        if (m_radio.isTraced)
        {
            m_radio.device->TraceTransmissionEnd(
                *reinterpret_cast<const LeanFrame*>(event.argument));
        }
        Reset();
        Sense(now, false);
    }
}

void
LeanPhy::Arrive(const Moment& moment,
                uint64_t serial,
                int64_t duration,
                const LeanRate& rate,
                double dbm,
                const LeanFrame* frame)
{
    const LeanSettings& settings = m_radio.settings;
    dbm += settings.rxGainDb;
    if (isBlocked || dbm < settings.sensitivityDbm + rate.sensitivityOffsetDb)
    {
        return;
    }
    const int64_t now = moment.time;
    const Signal signal{serial, now, now + duration, DbmToW(dbm)};
    const bool isReceiving = m_isLocked || m_payloadTimer != 0;
    m_interference.Forget(isReceiving ? m_locked.signal.start : now - DETECTION);
    m_interference.Add(signal, m_isListening);
    if (m_isAsleep)
    {
        m_radio.TraceDrop(frame, SLEEPING);
    }
    else if (m_transmissionEnd > now)
    {
        Drop(now, signal, frame, TXING);
    }
    else if (m_payloadEnd > now)
    {
        Drop(now, signal, frame, RXING);
    }
    else if (m_isLocked && m_busyEnd > now)
    {
        Drop(now, signal, frame, BUSY_DECODING_PREAMBLE);
    }
    else
    {
        m_isListening = true;
        m_weakDetections += frame ? 0 : 1;
        const uint64_t timer = frame ? m_radio.Schedule(DETECTION, DETECTION_ENDS) : moment.serial;
        m_candidates.push_back({signal, frame, timer});
    }
}

void
LeanPhy::EndDetection(int64_t now, size_t index)
{
    const Candidate candidate = m_candidates[index];
    const Signal& signal = candidate.signal;
    m_candidates.erase(m_candidates.begin() + index);
    // The strongest wins, and among equals the one that was sent first.
    const auto beats = [&signal](const Candidate& other) {
        return other.signal.watts != signal.watts ? other.signal.watts > signal.watts
                                                  : other.signal.serial < signal.serial;
    };
    if (std::any_of(m_candidates.begin(), m_candidates.end(), beats))
    {
        m_radio.TraceDrop(candidate.frame, BUSY_DECODING_PREAMBLE);
    }
    else if (candidate.frame && IsDetected(now, signal))
    {
        Lock(now, candidate);
    }
    else
    {
        Drop(now, signal, candidate.frame, PREAMBLE_DETECT_FAILURE);
        m_isListening &= !m_candidates.empty();
        // It can be locked here only if this signal came in the very nanosecond between two fields.
        m_isLocked = false;
        m_fieldTimer = 0;
    }
}

bool
LeanPhy::IsDetected(int64_t now, const Signal& signal) const
{
    const LeanSettings& settings = m_radio.settings;
    const double noise = settings.noiseWatts + m_interference.GetWattsBeside(signal, now);
    const auto isClear = [&](double farWatts) {
        return Reaches(signal.watts / (noise + farWatts),
                       settings.detectSnr,
                       settings.detectSnrDb,
                       RatioToDb);
    };
    return Reaches(signal.watts, settings.detectWatts, settings.detectDbm, WToDbm) && isClear(0) &&
           (isClear(GetMostFarWatts()) || isClear(GetFarWatts(now - 1, now)));
}

void
LeanPhy::Lock(int64_t now, Candidate candidate)
{
    for (const Candidate& other : m_candidates)
    {
        const bool isOlder = other.signal.serial < candidate.signal.serial;
        m_radio.TraceDrop(other.timer != 0 ? other.frame : nullptr,
                          isOlder ? PREAMBLE_DETECTION_PACKET_SWITCH : BUSY_DECODING_PREAMBLE);
    }
    Reset();
    candidate.timer = 0;
    m_candidates.push_back(candidate);
    m_locked = candidate;
    m_isLocked = m_isListening = true;
    if (m_radio.isTraced)
    {
        m_radio.device->TraceReceptionStart(*candidate.frame, candidate.signal.watts);
    }
    const int64_t end = candidate.signal.start + candidate.frame->rate->headerStart;
    SetBusy(now, end);
    m_fieldTimer = m_radio.Schedule(end - now, PREAMBLE_ENDS);
}

void
LeanPhy::EndHeader(int64_t now)
{
    const Signal& signal = m_locked.signal;
    const LeanRate& rate = *m_locked.frame->rate;
    m_fieldTimer = 0;
    if (!Survives(signal.start + rate.headerStart, now, rate.header))
    {
        CancelDetections();
        m_candidates.erase(m_candidates.begin());
        m_isLocked = m_isListening = false;
        Drop(now, signal, m_locked.frame, L_SIG_FAILURE);
        return;
    }
    if (m_radio.mac.Wants(*m_locked.frame))
    {
        m_locked.frame->deliveries.Add(*m_radio.device);
    }
    m_radio.mac.OnPayloadStart(signal.end);
    m_payloadTimer = m_radio.Schedule(signal.end - now, PAYLOAD_ENDS);
    m_busyEnd = std::min(m_busyEnd, now);
    m_payloadEnd = signal.end;
    m_payloadStart = now;
    m_radio.backoff.OnReceptionStart(now, signal.end);
}

void
LeanPhy::EndPayload(int64_t now)
{
    timeReceiving += now - m_payloadStart;
    const Signal& signal = m_locked.signal;
    const LeanFrame& frame = *m_locked.frame;
    if (m_radio.mac.Wants(frame))
    {
        frame.deliveries.Advance();
    }
    const bool isWhole =
        Survives(signal.start + frame.rate->payloadStart, now, frame.rate->payload);
    if (!isWhole)
    {
        ++errors;
        m_radio.backoff.OnBadFrame();
    }
    Reset();
    Sense(now, true);
    if (m_radio.isTraced)
    {
        const double noise =
            m_radio.settings.noiseWatts + m_interference.GetWattsBeside(signal, now);
        m_radio.device->TraceReceptionEnd(frame, signal.watts, noise, isWhole);
    }
    if (isWhole)
    {
        m_radio.channel.NotifyRx(m_radio.node, frame);
        m_radio.mac.OnFrame(frame);
    }
}

bool
LeanPhy::Survives(int64_t from, int64_t to, const BitErrors& errors)
{
    const Signal& signal = m_locked.signal;
    const double draw = m_random.RandU01();
    const double noise = m_radio.settings.noiseWatts;
    const double bearable = signal.watts / (errors.GetSafeSnr() * SLACK) - noise;
    if (m_interference.GetMostWattsBeside(signal) + GetMostFarWatts() < bearable)
    {
        return true;
    }
    const double floor = noise + GetFarWatts(from, to);
    // At a few ratios in a million ns-3's integral fails and loses a frame, which the table does
    // not. So it cannot serve where the frames must be ns-3's own.
    if (errors.IsSlow() && m_radio.channel.GetFarInterference())
    {
        const auto [least, most] = m_interference.GetSuccessBounds(signal, from, to, floor, errors);
        if (draw > 1 - least || draw <= 1 - most)
        {
            return draw > 1 - least;
        }
    }
    return draw > 1 - m_interference.GetSuccessRate(signal, from, to, floor, errors);
}

void
LeanPhy::Send(Ptr<LeanFrame> frame)
{
    const int64_t now = m_radio.Now();
    for (const Candidate& candidate : m_candidates)
    {
        m_radio.TraceDrop(candidate.timer != 0 ? candidate.frame : nullptr,
                          RECEPTION_ABORTED_BY_TX);
    }
    m_radio.TraceDrop(m_isLocked ? m_locked.frame : nullptr, RECEPTION_ABORTED_BY_TX);
    Reset();
    frame->duration = frame->rate->GetDuration(frame->bytes);
    m_radio.channel.NotifyTx(m_radio.node, *frame);
    if (m_radio.isTraced)
    {
        m_radio.device->TraceTransmissionStart(*frame, DbmToW(m_radio.GetTxDbm(*frame->rate)));
    }
    if (m_payloadEnd > now)
    {
        timeReceiving += now - m_payloadStart;
        m_payloadEnd = now;
    }
    else
    {
        m_busyEnd = std::min(m_busyEnd, now);
    }
    m_transmissionEnd = now + frame->duration;
    timeSending += frame->duration;
    m_radio.backoff.OnTransmission(now, m_transmissionEnd);
    m_radio.Schedule(frame->duration,
                     TRANSMISSION_ENDS,
                     reinterpret_cast<uintptr_t>(PeekPointer(frame)));
    m_radio.channel.Transmit(m_radio, frame);
}

void
LeanPhy::Reset()
{
    m_candidates.clear();
    m_weakDetections = 0;
    m_isLocked = m_isListening = false;
    m_fieldTimer = 0;
    m_payloadTimer = 0;
}

void
LeanPhy::CancelDetections()
{
    for (Candidate& candidate : m_candidates)
    {
        candidate.timer = 0;
    }
    m_weakDetections = 0;
}

void
LeanPhy::Drop(int64_t now,
              const Signal& signal,
              const LeanFrame* frame,
              WifiPhyRxfailureReason reason)
{
    m_radio.TraceDrop(frame, reason);
    const int64_t idleAt = m_transmissionEnd > now ? m_transmissionEnd : m_busyEnd;
    if (m_payloadEnd <= now && signal.end > idleAt)
    {
        Sense(now, true);
    }
}

void
LeanPhy::Sense(int64_t now, bool hasSignal)
{
    const LeanSettings& settings = m_radio.settings;
    int64_t end = hasSignal ? m_interference.GetEndAbove(settings.senseWatts, now) : now;
    if (end == now && (!hasSignal || settings.energyWatts < settings.senseWatts))
    {
        end = m_interference.GetEndAbove(settings.energyWatts, now);
    }
    if (end > now)
    {
        SetBusy(now, end);
    }
}

void
LeanPhy::SetBusy(int64_t now, int64_t until)
{
    if (m_payloadEnd <= now)
    {
        m_radio.backoff.OnCarrier(now, until);
        m_busyEnd = std::max(m_busyEnd, until);
    }
}

double
LeanPhy::GetMostFarWatts() const
{
    const FarInterference* far = m_radio.channel.GetFarInterference();
    return far ? far->GetMostSensitivities() * m_radio.sensitivityWatts * m_radio.rxGain : 0;
}

double
LeanPhy::GetFarWatts(int64_t from, int64_t to) const
{
    LeanChannel& channel = m_radio.channel;
    const FarInterference* far = channel.GetFarInterference();
    if (!far)
    {
        return 0;
    }
    const FarInterference::Listener listener{channel.Locate(m_radio.index),
                                             m_radio.sensitivityWatts,
                                             m_interference};
    return far->GetWatts(channel.GetPropagation(), listener, from, to) * m_radio.rxGain;
}

} // namespace manyhop
} // namespace ns3
