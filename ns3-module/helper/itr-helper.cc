// SPDX-License-Identifier: GPL-2.0-only

#include "itr-helper.h"

#include "routing/ipv4-adapter.h"

#include "ns3/abort.h"
#include "ns3/node.h"

namespace ns3
{

namespace
{

Ptr<manyhop::Ipv4Adapter>
GetAdapter(Ptr<Node> node, size_t bytes)
{
    const auto adapter =
        DynamicCast<manyhop::Ipv4Adapter>(node->GetObject<manyhop::RoutingProtocol>());
    NS_ABORT_MSG_UNLESS(adapter, "Node " << node->GetId() << " has no resources; install `itr`");
    adapter->CheckResource(bytes);
    return adapter;
}

} // namespace

ItrHelper::ItrHelper()
    : ItrHelper("itr")
{
}

ItrHelper::ItrHelper(const std::string& protocol)
    : ManyhopHelper(protocol)
{
}

// Both are events, so that what follows from them runs in the node's own context.

void
ItrHelper::Publish(Ptr<Node> node, const std::string& key, const std::string& value)
{
    const auto adapter = GetAdapter(node, value.size());
    Simulator::ScheduleWithContext(node->GetId(),
                                   Time(),
                                   &manyhop::Ipv4Adapter::Publish,
                                   adapter,
                                   key,
                                   value);
}

void
ItrHelper::Fetch(Ptr<Node> node, const std::string& key)
{
    const auto adapter = GetAdapter(node, 0);
    Simulator::ScheduleWithContext(node->GetId(),
                                   Time(),
                                   &manyhop::Ipv4Adapter::Fetch,
                                   adapter,
                                   key);
}

} // namespace ns3
