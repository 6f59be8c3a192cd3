// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_INDEXED_WIFI_PHY_HELPER_H
#define MANYHOP_INDEXED_WIFI_PHY_HELPER_H

#include "ns3/yans-wifi-helper.h"

namespace ns3
{

/**
 * Use this in place of YansWifiPhyHelper, on the same YansWifiChannel. Every reception stays the
 * same, and a frame costs no event at the radios that are too far away to notice it.
 */
class IndexedWifiPhyHelper : public YansWifiPhyHelper
{
  public:
    IndexedWifiPhyHelper();

    /**
     * Call this after making a radio more sensitive, or changing the channel's models, while the
     * simulation runs. Otherwise the change takes up to a second to be seen.
     */
    static void Refresh(Ptr<Channel> channel);
};

/**
 * The same for thousands of nodes. A signal that is too weak to decode or to sense costs no event,
 * and is counted as interference at any distance. Use it for all radios on a channel, or for none.
 */
class FastWifiPhyHelper : public IndexedWifiPhyHelper
{
  public:
    FastWifiPhyHelper();
};

} // namespace ns3

#endif // MANYHOP_INDEXED_WIFI_PHY_HELPER_H
