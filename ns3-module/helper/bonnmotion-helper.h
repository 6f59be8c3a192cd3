// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_BONNMOTION_HELPER_H
#define MANYHOP_BONNMOTION_HELPER_H

#include "ns3/node-container.h"

#include <memory>
#include <string>

namespace ns3
{

/// Moves nodes along a BonnMotion trace: `BonnMotionHelper("town.movements.gz").Install(nodes)`.
class BonnMotionHelper
{
  public:
    /// Reads a .movements or .movements.gz file. A fault is a fatal error that names its line.
    explicit BonnMotionHelper(const std::string& path);

    /// How many nodes the trace has.
    uint32_t GetNNodes() const;

    /// Gives the i-th node the trace's i-th line. There must be as many of each.
    void Install(NodeContainer nodes) const;

    /// The same for all nodes of the simulation, as Ns2MobilityHelper does.
    void Install() const;

  private:
    struct File;
    std::shared_ptr<const File> m_file;
};

} // namespace ns3

#endif // MANYHOP_BONNMOTION_HELPER_H
