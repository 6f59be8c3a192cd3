// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_FAR_INTERFERENCE_H
#define MANYHOP_FAR_INTERFERENCE_H

#include "interference.h"
#include "propagation.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * The signals under a radio's sensitivity, which ns-3 leaves out. It keeps the transmissions of the
 * whole channel, and sums them for a radio only when that judges a preamble, header or payload.
 */
class FarInterference
{
  public:
    struct Transmission
    {
        uint64_t serial;
        uint32_t sender;
        const Ptr<MobilityModel>* model;
        bridge::Vec3 origin;
        int64_t start;
        int64_t end;
        double powerDbm;
        double watts;
        /// What is added to a radio's sensitivity for it, as a ratio.
        double sensitivityFactor;
    };

    struct Listener
    {
        Place place;
        /// Before the antenna's gain.
        double sensitivityWatts;
        /// The signals that it counts already.
        const Interference& known;
    };

    void Add(const Transmission& transmission);

    /// At least what GetWatts can return, as a multiple of the listener's sensitivity.
    double
    GetMostSensitivities() const
    {
        return m_transmissions.size() * m_largestFactor;
    }

    /// The mean power from `from` to `to`, before the antenna's gain.
    double GetWatts(const Propagation& propagation,
                    const Listener& listener,
                    int64_t from,
                    int64_t to) const;

  private:
    std::vector<Transmission> m_transmissions;
    double m_largestFactor{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_FAR_INTERFERENCE_H
