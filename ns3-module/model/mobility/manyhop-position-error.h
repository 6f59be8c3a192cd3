// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_POSITION_ERROR_H
#define MANYHOP_POSITION_ERROR_H

#include "ns3/nstime.h"
#include "ns3/object.h"
#include "ns3/random-variable-stream.h"
#include "ns3/vector.h"

#include <array>

namespace ns3
{
namespace manyhop
{

/**
 * A slowly drifting error in the position that a node's routing and patterns are told. It is
 * aggregated to the node, and the MobilityModel keeps the truth.
 *
 * Each horizontal axis is a second-order Gauss-Markov process. One of the first order would jump
 * by metres in a second, which a receiver's filtered fixes do not.
 *
 * The node's id picks its random stream. So the error depends only on the seed, the run number and
 * the time, and no other stream shifts.
 */
class PositionError : public Object
{
  public:
    static TypeId GetTypeId();

    /// What is added to the true position now.
    Vector GetOffset();

  private:
    /// In standard deviations.
    struct Axis
    {
        /// The first-order process that drives the error.
        double drive;
        /// The error at the start and at the end of the present step.
        double from;
        double to;
    };

    void Start();
    void Step();

    double m_deviation{0};
    Time m_correlationTime;
    Ptr<NormalRandomVariable> m_normal;
    std::array<Axis, 2> m_axes{};
    /// The length of a step in seconds, and how many have begun.
    double m_step{0};
    uint64_t m_steps{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_POSITION_ERROR_H
