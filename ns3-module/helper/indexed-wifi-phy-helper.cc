// SPDX-License-Identifier: GPL-2.0-only

#include "indexed-wifi-phy-helper.h"

#include "indexed-wifi-phy.h"

namespace ns3
{

IndexedWifiPhyHelper::IndexedWifiPhyHelper()
{
    manyhop::compat::SetPhyType(*this, manyhop::IndexedWifiPhy::GetTypeId());
}

void
IndexedWifiPhyHelper::Refresh(Ptr<Channel> channel)
{
    manyhop::RadioIndex::Of(channel)->Refresh();
}

} // namespace ns3
