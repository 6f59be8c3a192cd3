// SPDX-License-Identifier: GPL-2.0-only

#include "bonnmotion-helper.h"

#include "trace-mobility-model.h"

namespace ns3
{

struct BonnMotionHelper::File
{
    std::string path;
    rust::Box<manyhop::bridge::Trace> trace;
};

BonnMotionHelper::BonnMotionHelper(const std::string& path)
{
    const auto read = [&] { return manyhop::bridge::read_trace(manyhop::Bytes(path)); };
    m_file = std::make_shared<File>(File{path, manyhop::OrFatal("BonnMotionHelper", read)});
}

uint32_t
BonnMotionHelper::GetNNodes() const
{
    return m_file->trace->nodes();
}

void
BonnMotionHelper::Install(NodeContainer nodes) const
{
    if (nodes.GetN() != GetNNodes())
    {
        NS_FATAL_ERROR(m_file->path << " holds " << GetNNodes() << " nodes, but the script has "
                                    << nodes.GetN());
    }
    manyhop::TraceMobilityModel::Install({m_file, &m_file->trace}, nodes);
}

void
BonnMotionHelper::Install() const
{
    Install(NodeContainer::GetGlobal());
}

} // namespace ns3
