// SPDX-License-Identifier: GPL-2.0-only

#include "interference.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ns3
{
namespace manyhop
{

void
Interference::Forget(int64_t time)
{
    const auto hasEnded = [time](const Signal& signal) { return signal.end <= time; };
    m_signals.erase(std::remove_if(m_signals.begin(), m_signals.end(), hasEnded), m_signals.end());
}

bool
Interference::Has(uint64_t serial) const
{
    return std::any_of(m_signals.begin(), m_signals.end(), [serial](const Signal& signal) {
        return signal.serial == serial;
    });
}

double
Interference::GetWatts(int64_t time) const
{
    double watts = 0;
    for (const Signal& signal : m_signals)
    {
        watts += signal.start <= time && time < signal.end ? signal.watts : 0;
    }
    return watts;
}

int64_t
Interference::GetEndAbove(double watts, int64_t now) const
{
    while (GetWatts(now) >= watts && GetNextChange(now) != INT64_MAX)
    {
        now = GetNextChange(now);
    }
    return now;
}

double
Interference::GetWattsBeside(const Signal& wanted, int64_t now) const
{
    // ns-3 takes a remainder this small for a rounding error.
    const double watts = GetWatts(now - 1) - wanted.watts;
    return std::abs(watts) < std::numeric_limits<double>::epsilon() ? 0 : watts;
}

double
Interference::GetMostWattsBeside(const Signal& wanted) const
{
    double watts = 0;
    for (const Signal& signal : m_signals)
    {
        watts += signal.serial != wanted.serial ? signal.watts : 0;
    }
    return std::max(watts, m_firstWatts);
}

template <typename Visit>
void
Interference::ForEachStretch(const Signal& wanted,
                             int64_t from,
                             int64_t to,
                             double noiseWatts,
                             Visit visit) const
{
    double watts = GetNextChange(wanted.start) > from ? GetWattsAtStartBeside(wanted)
                                                      : GetWatts(from) - wanted.watts;
    while (from < to)
    {
        const int64_t change = std::min(GetNextChange(from), to);
        visit(wanted.watts / (noiseWatts + watts), change - from);
        from = change;
        watts = GetWatts(from) - wanted.watts;
    }
}

double
Interference::GetSuccessRate(const Signal& wanted,
                             int64_t from,
                             int64_t to,
                             double noiseWatts,
                             const BitErrors& errors) const
{
    double success = 1;
    ForEachStretch(wanted, from, to, noiseWatts, [&](double snr, int64_t duration) {
        success *= errors.GetSuccessRate(snr, duration);
    });
    return success;
}

std::pair<double, double>
Interference::GetSuccessBounds(const Signal& wanted,
                               int64_t from,
                               int64_t to,
                               double noiseWatts,
                               const BitErrors& errors) const
{
    std::pair<double, double> bounds{1, 1};
    ForEachStretch(wanted, from, to, noiseWatts, [&](double snr, int64_t duration) {
        const auto [least, most] = errors.GetSuccessBounds(snr, duration);
        bounds = {bounds.first * least, bounds.second * most};
    });
    return bounds;
}

int64_t
Interference::GetNextChange(int64_t time) const
{
    int64_t next = INT64_MAX;
    for (const Signal& signal : m_signals)
    {
        const int64_t change = signal.start > time ? signal.start : signal.end;
        next = change > time ? std::min(next, change) : next;
    }
    return next;
}

double
Interference::GetWattsAtStartBeside(const Signal& wanted) const
{
    const auto isWanted = [&wanted](const Signal& signal) {
        return signal.serial == wanted.serial;
    };
    const auto own = std::find_if(m_signals.begin(), m_signals.end(), isWanted);
    // One that came after it in the same nanosecond is a change already.
    const bool hasTwin = m_signals.end() - own > 1 && own[1].start == wanted.start;
    return hasTwin ? GetWatts(wanted.start) - wanted.watts : m_firstWatts;
}

} // namespace manyhop
} // namespace ns3
