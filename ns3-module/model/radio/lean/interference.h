// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_INTERFERENCE_H
#define MANYHOP_INTERFERENCE_H

#include "lean-rate.h"
#include "speed.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

/// A transmission as it reaches one radio.
struct Signal
{
    /// The transmission's.
    uint64_t serial;
    int64_t start;
    int64_t end;
    double watts;
};

/**
 * The signals that have reached one radio, and what they do to each other. Powers are summed in
 * the order of arrival, as ns-3 sums them, so every ratio is the same to the last bit.
 */
class Interference
{
  public:
    /// The radio `isListening` if it is looking for another's preamble, or has locked on to one.
    void
    Add(const Signal& signal, bool isListening)
    {
        m_firstWatts = isListening ? m_firstWatts : GetWatts(signal.start);
        m_signals.push_back(signal);
    }

    /// Forgets the signals that have ended by `time`.
    void Forget(int64_t time);

    void
    Prefetch() const
    {
        PrefetchLine(m_signals.data());
    }

    bool Has(uint64_t serial) const;

    /// The power of all signals at `time`.
    double GetWatts(int64_t time) const;

    /// The first time from `now` on at which the power is under `watts`, if no more signals come.
    int64_t GetEndAbove(double watts, int64_t now) const;

    /// The power beside `wanted` just before `now`.
    double GetWattsBeside(const Signal& wanted, int64_t now) const;

    /// At least the power beside `wanted` at any time.
    double GetMostWattsBeside(const Signal& wanted) const;

    /**
     * The chance that the bits of `wanted` from `from` to `to` survive. Each stretch between two
     * changes of the power is judged on its own.
     */
    double GetSuccessRate(const Signal& wanted,
                          int64_t from,
                          int64_t to,
                          double noiseWatts,
                          const BitErrors& errors) const;

    /// The least and the most that it can be; see BitErrors::GetSuccessBounds.
    std::pair<double, double> GetSuccessBounds(const Signal& wanted,
                                               int64_t from,
                                               int64_t to,
                                               double noiseWatts,
                                               const BitErrors& errors) const;

  private:
    /// Calls `visit` with the ratio of signal to noise and the length of each such stretch.
    template <typename Visit>
    void ForEachStretch(const Signal& wanted,
                        int64_t from,
                        int64_t to,
                        double noiseWatts,
                        Visit visit) const;
    /// The first start or end of a signal after `time`.
    int64_t GetNextChange(int64_t time) const;
    double GetWattsAtStartBeside(const Signal& wanted) const;

    std::vector<Signal> m_signals;
    /**
     * The power at which the radio last began to listen. ns-3 takes it for the interference with a
     * frame until the first change after that frame's start. So it misses an interferer that came
     * up to 4 µs before the frame.
     */
    double m_firstWatts{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_INTERFERENCE_H
