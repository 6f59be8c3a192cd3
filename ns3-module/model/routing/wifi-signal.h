// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_WIFI_SIGNAL_H
#define MANYHOP_WIFI_SIGNAL_H

#include "radio/radio-net-device.h"

#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy.h"

namespace ns3
{
namespace manyhop
{

/// The strength of the last frame that one of ns-3's Wi-Fi devices has decoded.
class WifiSignal
{
  public:
    /// It must last as long as the simulation runs.
    explicit WifiSignal(Ptr<WifiNetDevice> device);
    WifiSignal(const WifiSignal&) = delete;

    double GetDbm() const;

  private:
    void OnFrame(Ptr<const Packet>, uint16_t, WifiTxVector, MpduInfo, SignalNoiseDbm, uint16_t);

    double m_dbm{RadioNetDevice::NO_SIGNAL};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_WIFI_SIGNAL_H
