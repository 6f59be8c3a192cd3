// SPDX-License-Identifier: GPL-2.0-only

#include "shadowed-path.h"

#include "radio/signal-reach.h"

#include <cmath>

namespace ns3
{
namespace manyhop
{

bool
ShadowedPath::Read(PropagationLossModel& chain)
{
    const Ptr<PropagationLossModel> next = chain.GetNext();
    if (!IsOneOf<LogDistancePropagationLossModel>(chain) || !next ||
        !IsOneOf<LogNormalShadowingLossModel>(*next) || next->GetNext())
    {
        return false;
    }
    const std::array law{GetNumber(chain, "ReferenceDistance"),
                         GetNumber(chain, "ReferenceLoss"),
                         GetNumber(chain, "Exponent")};
    if (m_paths.empty() || law != m_law)
    {
        m_paths.assign(KEPT * KEPT, {});
    }
    m_law = law;
    m_shadowing = StaticCast<LogNormalShadowingLossModel>(next);
    return true;
}

double
ShadowedPath::GetLossDb(double squaredDistance) const
{
    const auto [referenceDistance, referenceDb, exponent] = m_law;
    const double ratio = std::sqrt(squaredDistance) / referenceDistance;
    return ratio > 1 ? referenceDb + 10 * exponent * std::log10(ratio) : referenceDb;
}

} // namespace manyhop
} // namespace ns3
