// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SIMULATION_H
#define MANYHOP_SIMULATION_H

#include "experiment.h"

#include <functional>
#include <string>

namespace ns3
{
namespace manyhop
{

struct Options
{
    /// The folder for pcap files, or empty for none.
    std::string pcap;
    /// The file for what a replay shows, or empty for none.
    std::string recording;
    /// The file for a list of all frames and drops, or empty for none.
    std::string frames;
    /// Called with the share of the simulated time that has passed; may be null.
    void (*progress)(double share){nullptr};
    /// Called at the end with the joules a node by ns-3's own energy model; null to do without
    /// that.
    void (*stockEnergy)(double joules){nullptr};
};

/**
 * Builds the network of `run`, runs it, hands the result to `finish` as JSON, and takes the network
 * apart.
 */
void Simulate(experiment::Run& run,
              const Options& options,
              const std::function<void(const std::string&)>& finish);

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SIMULATION_H
