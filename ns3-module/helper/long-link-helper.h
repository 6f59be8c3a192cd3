// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LONG_LINK_HELPER_H
#define MANYHOP_LONG_LINK_HELPER_H

#include "ns3/long-link-channel.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

namespace ns3
{

/// Gives the patterns of some nodes a long link to one of them, the base.
class LongLinkHelper
{
  public:
    LongLinkHelper();

    /// The channel has "DataRate", "Delay", "Loss" and "MaxBacklog".
    void Set(const std::string& name, const AttributeValue& value);

    /// Gives each node a device on one new channel. `base` is one of `nodes`.
    Ptr<manyhop::LongLinkChannel> Install(NodeContainer nodes, Ptr<Node> base) const;

    /// The same for the cues of a low-power MAC alone. It starts no link layer, and so no hellos.
    Ptr<manyhop::LongLinkChannel> InstallForCues(NodeContainer nodes, Ptr<Node> base) const;

  private:
    ObjectFactory m_channel;
};

} // namespace ns3

#endif // MANYHOP_LONG_LINK_HELPER_H
