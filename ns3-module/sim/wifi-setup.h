// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_WIFI_SETUP_H
#define MANYHOP_WIFI_SETUP_H

#include "bridge.h"

#include "ns3/yans-wifi-helper.h"

#include <memory>

namespace ns3
{
namespace manyhop
{

/// A scenario's `[radio]` table as ns-3's Wi-Fi objects.
class WifiSetup
{
  public:
    /// Random streams from `stream` on are the radios' and the channel's.
    WifiSetup(const bridge::RadioSetup& setup, int64_t stream);

    NetDeviceContainer Install(const NodeContainer& nodes);
    YansWifiPhyHelper& GetPhyHelper();

  private:
    WifiHelper m_wifi;
    std::unique_ptr<YansWifiPhyHelper> m_phy;
    Ptr<YansWifiChannel> m_channel;
    int64_t m_stream;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_WIFI_SETUP_H
