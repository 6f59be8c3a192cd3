// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_HELPER_H
#define MANYHOP_HELPER_H

#include "ns3/ipv4-routing-helper.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"

#include <map>
#include <set>
#include <string>

namespace ns3
{

/// Installs one of Manyhop's routing protocols. Use it wherever an AodvHelper would stand.
class ManyhopHelper : public Ipv4RoutingHelper
{
  public:
    /// `protocol` is a name from `manyhop protocols`, perhaps with a preset: "octopus:tuned".
    explicit ManyhopHelper(const std::string& protocol);

    ManyhopHelper* Copy() const override;
    Ptr<Ipv4RoutingProtocol> Create(Ptr<Node> node) const override;

    /// Sets an attribute of the protocol. An unknown name or a bad value is a fatal error.
    void Set(const std::string& name, const AttributeValue& value);

    /// Keeps the protocol off one interface of a node. Call it before the stack is installed.
    void ExcludeInterface(Ptr<Node> node, uint32_t interface);

    /// Fixes the random streams of the protocol on `nodes`. Returns how many it took.
    int64_t AssignStreams(NodeContainer nodes, int64_t stream) const;

  private:
    std::string m_protocol;
    ObjectFactory m_factory;
    /// By the node's id.
    std::map<uint32_t, std::set<uint32_t>> m_exclusions;
};

#define MANYHOP_HELPER(Class, protocol)                                                            \
    struct Class : ManyhopHelper                                                                   \
    {                                                                                              \
        Class()                                                                                    \
            : ManyhopHelper(protocol)                                                              \
        {                                                                                          \
        }                                                                                          \
    }

// One line a protocol.
MANYHOP_HELPER(HelloHelper, "hello");
MANYHOP_HELPER(OctopusHelper, "octopus");
MANYHOP_HELPER(GossipHelper, "gossip");
MANYHOP_HELPER(StrataHelper, "strata");
MANYHOP_HELPER(AtrHelper, "atr");
MANYHOP_HELPER(DartHelper, "dart");
MANYHOP_HELPER(OdrHelper, "odr");
MANYHOP_HELPER(EpidemicHelper, "epidemic");
MANYHOP_HELPER(SlurpHelper, "slurp");
MANYHOP_HELPER(PlsrHelper, "plsr");
MANYHOP_HELPER(ElsrHelper, "elsr");
MANYHOP_HELPER(NklsrHelper, "nklsr");
MANYHOP_HELPER(CopGeoHelper, "cop-geo");
MANYHOP_HELPER(CopDvHelper, "cop-dv");
MANYHOP_HELPER(CopProbHelper, "cop-prob");
MANYHOP_HELPER(FastAodvHelper, "fast-aodv");
MANYHOP_HELPER(FastOlsrHelper, "fast-olsr");
MANYHOP_HELPER(FastDsdvHelper, "fast-dsdv");
MANYHOP_HELPER(GpsrHelper, "gpsr");
MANYHOP_HELPER(GlsHelper, "gls");
MANYHOP_HELPER(ToraHelper, "tora");
MANYHOP_HELPER(AomdvHelper, "aomdv");

} // namespace ns3

#endif // MANYHOP_HELPER_H
