// SPDX-License-Identifier: GPL-2.0-only

#include "tables.h"

#include "ipv4-adapter.h"
#include "stack.h"

#include "ns3/output-stream-wrapper.h"

#include <sstream>

namespace ns3
{
namespace manyhop
{

const bridge::Node*
GetHosted(Ptr<Node> node)
{
    const auto adapter = DynamicCast<Ipv4Adapter>(node->GetObject<RoutingProtocol>());
    return adapter ? adapter->GetProtocol() : nullptr;
}

void
ReadTables(const NodeContainer* nodes, bridge::Run* run)
{
    const uint64_t now = Simulator::Now().GetNanoSeconds();
    auto tables = bridge::new_tables(AddressOf(0).Get(), nodes->GetN());
    for (auto node = nodes->Begin(); node != nodes->End(); ++node)
    {
        if (const auto hosted = GetHosted(*node))
        {
            tables->locate(*hosted);
        }
    }
    for (uint32_t number = 0; number < nodes->GetN(); ++number)
    {
        const Ptr<Node> node = nodes->Get(number);
        if (const auto hosted = GetHosted(node))
        {
            tables->add(now, number, *hosted);
            continue;
        }
        // It is the one way into their tables that all the baselines have.
        std::ostringstream text;
        node->GetObject<Ipv4>()->GetRoutingProtocol()->PrintRoutingTable(
            Create<OutputStreamWrapper>(&text),
            Time::S);
        tables->add_printed(number, text.str());
    }
    run->read_tables(now, std::move(tables));
}

} // namespace manyhop
} // namespace ns3
