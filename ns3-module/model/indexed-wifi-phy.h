// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_INDEXED_WIFI_PHY_H
#define MANYHOP_INDEXED_WIFI_PHY_H

#include "radio-index.h"

namespace ns3
{
namespace manyhop
{

/// ns-3's YansWifiPhy, sending through its channel's RadioIndex.
class IndexedWifiPhy : public compat::YansPhy
{
  public:
    static TypeId GetTypeId();

  private:
    void Radiate(Ptr<compat::Ppdu> ppdu, double powerDbm) override;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_INDEXED_WIFI_PHY_H
