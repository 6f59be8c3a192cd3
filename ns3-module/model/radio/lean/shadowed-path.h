// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SHADOWED_PATH_H
#define MANYHOP_SHADOWED_PATH_H

#include "ns3/manyhop-loss-models.h"

#include <array>
#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * Log-distance loss followed by log-normal shadowing, which is ns-2's shadowing model. It gives
 * what that chain of models gives, to the last bit, without their calls for positions.
 */
class ShadowedPath
{
  public:
    /// Whether `chain` is of that kind. If so, it is the one that DrawDbm stands for.
    bool Read(PropagationLossModel& chain);

    /// The first radios' path losses are kept, which saves a logarithm while both ends rest.
    double
    DrawDbm(double powerDbm, uint32_t from, uint32_t to, double squaredDistance) const
    {
        if (from >= KEPT || to >= KEPT)
        {
            return powerDbm - GetLossDb(squaredDistance) + m_shadowing->Draw();
        }
        Path& path = m_paths[from * KEPT + to];
        if (path.squaredDistance != squaredDistance)
        {
            path = {squaredDistance, GetLossDb(squaredDistance)};
        }
        return powerDbm - path.lossDb + m_shadowing->Draw();
    }

  private:
    struct Path
    {
        double squaredDistance{-1};
        double lossDb{0};
    };

    static constexpr uint32_t KEPT = 512;

    double GetLossDb(double squaredDistance) const;

    /// The reference distance, the loss there, and the exponent.
    std::array<double, 3> m_law{};
    Ptr<LogNormalShadowingLossModel> m_shadowing;
    mutable std::vector<Path> m_paths;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SHADOWED_PATH_H
