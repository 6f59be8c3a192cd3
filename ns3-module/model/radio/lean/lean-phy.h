// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LEAN_PHY_H
#define MANYHOP_LEAN_PHY_H

#include "interference.h"
#include "lean-frame.h"
#include "weak-signals.h"

#include "ns3/rng-stream.h"
#include "ns3/wifi-phy-common.h"

namespace ns3
{
namespace manyhop
{

struct LeanRadio;

/**
 * ns-3's PHY for 802.11a, b and g: it detects a preamble, judges the header and the payload, and
 * tells the backoff when the medium is busy.
 *
 * A signal that it could lock on to comes as an event. A weaker one has no effect outside this
 * radio, so it waits in WeakSignals, and is played through the same steps, at its own time and in
 * its own order, when the radio next has an event.
 */
class LeanPhy
{
  public:
    LeanPhy(LeanRadio& radio, const RngStream& random);

    /// Plays what the weak signals did before `moment`. Call it before anything else is done then.
    void
    CatchUp(const Moment& moment, WeakSignals& weak)
    {
        if (!weak.waiting.empty() || m_weakDetections != 0)
        {
            Replay(moment, weak);
        }
    }

    /// Brings `weak.mostWatts` up to date. Call it after CatchUp, and after a signal has arrived.
    void Reckon(int64_t now, WeakSignals& weak) const;

    /// Starts to load the lists that a signal will be added to.
    void Prefetch() const;

    void Handle(const EventQueue::Event& event);
    void Send(Ptr<LeanFrame> frame);

    void SetStream(const RngStream& random);

    /// The power of the last signal that it locked on to.
    double
    GetLastWatts() const
    {
        return m_locked.signal.watts;
    }

    /// When it will have ended what it is sending or receiving; a past time if it does neither.
    int64_t GetBusyUntil() const;
    /// A sleeping radio locks on to nothing. It must not be busy when it is put to sleep.
    void SetAsleep(int64_t now, bool isAsleep);

    /// A blocked radio goes on sending, but is not heard and hears nothing.
    bool isBlocked{false};
    /// The payloads that it has failed to read.
    uint32_t errors{0};
    /// As ns-3's trace of states tells them: a frame sent from its start, a payload read once that
    /// ends.
    int64_t timeSending{0};
    int64_t timeReceiving{0};

  private:
    /// A signal whose preamble the radio has begun to look for.
    struct Candidate
    {
        Signal signal;
        /// Null if it is weak.
        const LeanFrame* frame;
        /// The event that ends its detection, or for a weak one its arrival; 0 when that is over.
        uint64_t timer;
    };

    void Replay(const Moment& moment, WeakSignals& weak);
    void EndWeakDetections(const Moment& moment);
    void Arrive(const Moment& moment,
                uint64_t serial,
                int64_t duration,
                const LeanRate& rate,
                double dbm,
                const LeanFrame* frame);
    void EndDetection(int64_t now, size_t candidate);
    bool IsDetected(int64_t now, const Signal& signal) const;
    void Lock(int64_t now, Candidate candidate);
    void EndHeader(int64_t now);
    void EndPayload(int64_t now);
    bool Survives(int64_t from, int64_t to, const BitErrors& errors);
    void Reset();
    void CancelDetections();

    /// Gives up on a signal, and looks at the medium if that outlasts what keeps the radio busy.
    void Drop(int64_t now,
              const Signal& signal,
              const LeanFrame* frame,
              WifiPhyRxfailureReason reason);
    void Sense(int64_t now, bool hasSignal);
    void SetBusy(int64_t now, int64_t until);

    double GetMostFarWatts() const;
    double GetFarWatts(int64_t from, int64_t to) const;

    LeanRadio& m_radio;
    int64_t m_transmissionEnd{0};
    int64_t m_payloadEnd{0};
    int64_t m_busyEnd{0};
    /// The signal that it has locked on to, while `m_isLocked`.
    Candidate m_locked{};
    bool m_isLocked{false};
    /// See Interference::Add.
    bool m_isListening{false};
    bool m_isAsleep{false};
    uint32_t m_weakDetections{0};
    /// The event that ends the preamble or the header, and the one that ends the payload.
    uint64_t m_fieldTimer{0};
    uint64_t m_payloadTimer{0};
    Interference m_interference;
    /// In the order of arrival.
    std::vector<Candidate> m_candidates;
    RngStream m_random;
    int64_t m_payloadStart{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LEAN_PHY_H
