// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_BONNMOTION_HELPER_H
#define MANYHOP_BONNMOTION_HELPER_H

#include "ns3/node-container.h"

#include <memory>
#include <string>

namespace ns3
{

/**
 * Moves nodes along a trace of BonnMotion's, or one in ns-2's format:
 * `BonnMotionHelper("town.movements.gz").Install(nodes)`.
 *
 * Where the trace turns a radio off, the node's Wi-Fi and disk devices are cut off from the air.
 */
class BonnMotionHelper
{
  public:
    /// Reads the file. A fault is a fatal error that names its line.
    explicit BonnMotionHelper(const std::string& path);

    /// The same for a file that does not tell its form: "2d", "3d" or "disaster-area".
    BonnMotionHelper(const std::string& path, const std::string& form);

    /// How many nodes the trace has.
    uint32_t GetNNodes() const;

    /// Gives the i-th node the trace's i-th track. There must be as many of each.
    void Install(NodeContainer nodes) const;

    /// The same for all nodes of the simulation, as Ns2MobilityHelper does.
    void Install() const;

  private:
    struct File;
    std::shared_ptr<const File> m_file;
};

} // namespace ns3

#endif // MANYHOP_BONNMOTION_HELPER_H
