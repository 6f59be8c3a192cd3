// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_STOCK_ENERGY_H
#define MANYHOP_STOCK_ENERGY_H

#include "experiment.h"

#include "ns3/node-container.h"

#include <functional>

namespace ns3
{
namespace manyhop
{

/**
 * Puts ns-3's own WifiRadioEnergyModel on each node's first device, with a scenario's currents. The
 * function gives the mean joules of a node so far. It is a check on the figure in our results.
 */
std::function<double()> InstallStockEnergy(const experiment::Currents& currents,
                                           const NodeContainer& nodes);

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_STOCK_ENERGY_H
