// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SLEEPING_WIFI_H
#define MANYHOP_SLEEPING_WIFI_H

#include "ns3/net-device.h"
#include "ns3/nstime.h"

#include <memory>

namespace ns3
{
namespace manyhop
{

/// An ad hoc 802.11 device, ns-3's or the lean one, as the radio under a low-power MAC.
class SleepingWifi
{
  public:
    /// It is given one frame at a time, and calls this when that is over: false if a unicast was
    /// not acknowledged. The device must not be called from there.
    using Done = Callback<void, bool>;

    /// The MAC above does the repeating, with waits that suit a short slot.
    static constexpr uint32_t ATTEMPTS = 1;

    /// Any other kind of device is a fatal error.
    static std::unique_ptr<SleepingWifi> Of(Ptr<NetDevice> device, Done done);

    virtual ~SleepingWifi() = default;

    /// For how long it is still sending or receiving. It can be put to sleep only at zero.
    virtual Time GetBusyTime() = 0;
    virtual void SetAsleep(bool isAsleep) = 0;
    /// How many frames it has begun to read and has lost.
    virtual uint32_t CountErrors() const = 0;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SLEEPING_WIFI_H
