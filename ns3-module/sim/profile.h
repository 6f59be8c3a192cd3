// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PROFILE_H
#define MANYHOP_PROFILE_H

#include <string>

namespace ns3
{
namespace manyhop
{

/// Samples, from its construction on, which library the processor is in. One may exist at a time.
class Profile
{
  public:
    Profile();

    /// The shares of "manyhop", "ns-3" and "system" (the allocator, libc, libm), as JSON.
    std::string Finish();
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_PROFILE_H
