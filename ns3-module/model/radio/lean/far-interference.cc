// SPDX-License-Identifier: GPL-2.0-only

#include "far-interference.h"

#include "radio/spatial-index.h"

#include <algorithm>

namespace ns3
{
namespace manyhop
{

namespace
{

/// A signal that the radio does not know was under its sensitivity, so a draw above is repeated.
double
DrawWatts(const Propagation& propagation,
          const FarInterference::Transmission& transmission,
          const Place& place,
          double limitWatts)
{
    constexpr int TRIES = 8;
    const Place origin{transmission.sender, *transmission.model, transmission.origin};
    for (int i = 0; i < TRIES; ++i)
    {
        const double watts = DbmToW(propagation.GetDbm(transmission.powerDbm, origin, place));
        if (watts < limitWatts)
        {
            return watts;
        }
    }
    return limitWatts;
}

} // namespace

void
FarInterference::Add(const Transmission& transmission)
{
    // One that has ended still counts for the receptions that began before its end.
    constexpr int64_t TRAVEL = 10000;
    int64_t oldest = transmission.start;
    for (const Transmission& other : m_transmissions)
    {
        oldest = other.end + TRAVEL > transmission.start ? std::min(oldest, other.start) : oldest;
    }
    const auto isOver = [oldest](const Transmission& other) { return other.end <= oldest; };
    m_transmissions.erase(std::remove_if(m_transmissions.begin(), m_transmissions.end(), isOver),
                          m_transmissions.end());
    m_transmissions.push_back(transmission);
    m_largestFactor = std::max(m_largestFactor, transmission.sensitivityFactor);
}

double
FarInterference::GetWatts(const Propagation& propagation,
                          const Listener& listener,
                          int64_t from,
                          int64_t to) const
{
    const bridge::Vec3& here = listener.place.position;
    const bool isTabled = propagation.IsTabled(here.z);
    double energy = 0;
    for (const Transmission& other : m_transmissions)
    {
        const int64_t overlap = std::min(other.end, to) - std::max(other.start, from);
        if (overlap <= 0 || other.sender == listener.place.radio)
        {
            continue;
        }
        const double limit = listener.sensitivityWatts * other.sensitivityFactor;
        if (isTabled && propagation.IsTabled(other.origin.z))
        {
            const double watts =
                other.watts * propagation.GetRoughGain(GetSquaredDistance(here, other.origin));
            energy += watts < limit ? watts * overlap : 0;
        }
        else if (!listener.known.Has(other.serial))
        {
            energy += DrawWatts(propagation, other, listener.place, limit) * overlap;
        }
    }
    return energy / (to - from);
}

} // namespace manyhop
} // namespace ns3
