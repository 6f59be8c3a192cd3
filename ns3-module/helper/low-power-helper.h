// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LOW_POWER_HELPER_H
#define MANYHOP_LOW_POWER_HELPER_H

#include "ns3/mac48-address.h"
#include "ns3/net-device-container.h"
#include "ns3/nstime.h"
#include "ns3/object-factory.h"

#include <string>
#include <vector>

namespace ns3
{
namespace manyhop
{

/// A station whose schedule a low-power device knows.
struct SleepingNeighbour
{
    Mac48Address address;
    /// When its next slot starts, as far as this device's clock can tell.
    Time nextWake;
    /// The chance that a frame reaches it in one slot.
    double estimate;
};

} // namespace manyhop

/**
 * Puts a low-power MAC on ad hoc Wi-Fi devices, ns-3's or lean ones, of 802.11a, b, g or p. Each
 * radio then sleeps but for its own receive slots. Give IP the devices that Install returns, and go
 * on using the Wi-Fi devices for captures and energy models.
 */
class LowPowerHelper
{
  public:
    LowPowerHelper();

    /// "DutyCycle", "Cueing", "Slot", "ClockDriftPpm", "CueInterval" or "TimerScale".
    void Set(const std::string& name, const AttributeValue& value);

    NetDeviceContainer Install(NetDeviceContainer wifiDevices) const;

    // These take the devices that Install has returned.

    /// Fixes their clocks and slots. Returns how many streams it took.
    static int64_t AssignStreams(NetDeviceContainer devices, int64_t stream);
    static std::vector<manyhop::SleepingNeighbour> GetNeighbours(Ptr<NetDevice> device);
    /// When its own next slot starts.
    static Time GetNextWake(Ptr<NetDevice> device);
    /// For how long its radio has slept so far.
    static Time GetTimeAsleep(Ptr<NetDevice> device);

  private:
    ObjectFactory m_device;
};

} // namespace ns3

#endif // MANYHOP_LOW_POWER_HELPER_H
