// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PATTERN_HELPER_H
#define MANYHOP_PATTERN_HELPER_H

#include "ns3/manyhop-census.h"
#include "ns3/manyhop-cop.h"
#include "ns3/manyhop-exfiltration.h"
#include "ns3/manyhop-flood.h"
#include "ns3/manyhop-groups.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

namespace ns3
{

/// Installs a pattern, or the link layer, on nodes that have a radio and a position by the time
/// they run.
class PatternHelper
{
  public:
    /// Sets an attribute. An unknown name or a bad value is a fatal error.
    void Set(const std::string& name, const AttributeValue& value);

    /// A node that has no link layer gets one with the default attributes.
    void Install(NodeContainer nodes) const;

    /// Fixes the random streams of the link layer and all its patterns. Returns how many it took.
    int64_t AssignStreams(NodeContainer nodes, int64_t stream) const;

  protected:
    PatternHelper(TypeId type, const std::string& name);

    /// A fatal error if the node has none.
    static Ptr<Object> Find(Ptr<Node> node, TypeId type);

  private:
    std::string m_name;
    ObjectFactory m_factory;
};

#define MANYHOP_PATTERN_HELPER(Class, name)                                                        \
    Class##Helper()                                                                                \
        : PatternHelper(manyhop::Class::GetTypeId(), name)                                         \
    {                                                                                              \
    }                                                                                              \
    static Ptr<manyhop::Class> Get(Ptr<Node> node)                                                 \
    {                                                                                              \
        return StaticCast<manyhop::Class>(Find(node, manyhop::Class::GetTypeId()));                \
    }

/// To set the link layer's attributes, install it before any pattern. Each helper has Get(node).
struct LinkLayerHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(LinkLayer, "link_layer")
};

struct FloodHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(Flood, "flood")
};

struct CensusHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(Census, "census")
};

struct CopHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(Cop, "cop")
};

struct GroupsHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(Groups, "groups")
};

struct ExfiltrationHelper : PatternHelper
{
    MANYHOP_PATTERN_HELPER(Exfiltration, "exfiltration")

    /// `root` is one of `nodes`.
    void Install(NodeContainer nodes, Ptr<Node> root) const;
};

} // namespace ns3

#endif // MANYHOP_PATTERN_HELPER_H
