// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PROFILE_H
#define MANYHOP_PROFILE_H

#include <string>

namespace ns3
{
namespace manyhop
{

/// Samples, from its construction on, whose code the processor works for. One may exist at a time.
class Profile
{
  public:
    Profile();

    /**
     * The shares of "manyhop", "ns-3" and "system", as JSON. Time in the allocator, libc or a
     * template counts for the caller; "system" is what has none. "rust_and_bridge" is all of
     * "manyhop" but the radios and the mobility model, which stand in for ns-3's own.
     */
    std::string Finish();
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_PROFILE_H
