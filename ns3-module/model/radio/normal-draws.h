// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_NORMAL_DRAWS_H
#define MANYHOP_NORMAL_DRAWS_H

#include "ns3/random-variable-stream.h"

#include <array>
#include <cstdint>

namespace ns3
{
namespace manyhop
{

/**
 * The standard normal numbers that a NormalRandomVariable would give next, at a fraction of its
 * cost. Like it, this is Marsaglia's polar method on L'Ecuyer's MRG32k3a, but in integers and for
 * many numbers at a time. The variable itself does not advance.
 */
class NormalDraws
{
  public:
    explicit NormalDraws(const NormalRandomVariable& variable);

    double
    Next()
    {
        while (m_next == m_count)
        {
            Refill();
        }
        return m_numbers[m_next++];
    }

  private:
    static constexpr size_t BATCH = 256;

    void Refill();

    std::array<uint32_t, 6> m_state;
    bool m_isAntithetic;
    size_t m_next{0};
    size_t m_count{0};
    std::array<double, BATCH> m_numbers;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_NORMAL_DRAWS_H
