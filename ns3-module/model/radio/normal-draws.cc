// SPDX-License-Identifier: GPL-2.0-only

#include "normal-draws.h"

#include "ns3-internals.h"

#include <cmath>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr uint64_t M1 = 4294967087;
constexpr uint64_t M2 = 4294944443;

/// Advances both recurrences. Each holds its last three values, the oldest first.
inline double
DrawUniform(std::array<uint32_t, 6>& s)
{
    const uint64_t first = (uint64_t{1403580} * s[1] + 810728 * (M1 - s[0])) % M1;
    const uint64_t second = (uint64_t{527612} * s[5] + 1370589 * (M2 - s[3])) % M2;
    s = {s[1], s[2], uint32_t(first), s[4], s[5], uint32_t(second)};
    const int64_t combined = first - second + M1 * (first <= second);
    return combined * (1.0 / (M1 + 1));
}

} // namespace

NormalDraws::NormalDraws(const NormalRandomVariable& variable)
    : m_state(GetState(variable)),
      m_isAntithetic(variable.IsAntithetic())
{
}

void
NormalDraws::Refill()
{
    auto state = m_state;
    const auto coordinate = [&] {
        const double uniform = DrawUniform(state);
        return 2 * (m_isAntithetic ? 1 - uniform : uniform) - 1;
    };
    // A point outside the unit circle is written over by the next, which needs no branch.
    size_t count = 0;
    for (size_t tried = 0; tried < BATCH; tried += 2)
    {
        const double x = m_numbers[count] = coordinate();
        const double y = m_numbers[count + 1] = coordinate();
        count += 2 * (x * x + y * y <= 1);
    }
    for (size_t i = 0; i < count; i += 2)
    {
        const double square = m_numbers[i] * m_numbers[i] + m_numbers[i + 1] * m_numbers[i + 1];
        const double scale = std::sqrt(-2 * std::log(square) / square);
        m_numbers[i] *= scale;
        m_numbers[i + 1] *= scale;
    }
    m_state = state;
    m_next = 0;
    m_count = count;
}

} // namespace manyhop
} // namespace ns3
