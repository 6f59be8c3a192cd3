// SPDX-License-Identifier: GPL-2.0-only

#include "long-link-helper.h"

#include "pattern-helper.h"

#include "ns3/abort.h"
#include "ns3/queue.h"

#include <algorithm>

namespace ns3
{

LongLinkHelper::LongLinkHelper()
{
    m_channel.SetTypeId(manyhop::LongLinkChannel::GetTypeId());
    m_channel.Set("Delay", TimeValue(MilliSeconds(100)));
}

void
LongLinkHelper::Set(const std::string& name, const AttributeValue& value)
{
    m_channel.Set(name, value);
}

Ptr<manyhop::LongLinkChannel>
LongLinkHelper::InstallForCues(NodeContainer nodes, Ptr<Node> base) const
{
    NS_ABORT_MSG_IF(std::find(nodes.Begin(), nodes.End(), base) == nodes.End(),
                    "The long link's base must be one of its nodes");
    const auto channel = m_channel.Create<manyhop::LongLinkChannel>();
    channel->SetBase(base->GetId());
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        const auto device = CreateObject<SimpleNetDevice>();
        device->SetAddress(manyhop::LongLinkChannel::AddressOf((*node)->GetId()));
        // The channel does the queueing, and counts what it drops.
        device->GetQueue()->SetMaxSize(QueueSize(PACKETS, UINT32_MAX));
        (*node)->AddDevice(device);
        device->SetChannel(channel);
    }
    return channel;
}

Ptr<manyhop::LongLinkChannel>
LongLinkHelper::Install(NodeContainer nodes, Ptr<Node> base) const
{
    const auto channel = InstallForCues(nodes, base);
    for (uint32_t i = 0; i < nodes.GetN(); ++i)
    {
        if (!nodes.Get(i)->GetObject<manyhop::LinkLayer>())
        {
            LinkLayerHelper().Install(nodes.Get(i));
        }
        LinkLayerHelper::Get(nodes.Get(i))->SetLongLink(channel->GetDevice(i), base->GetId());
    }
    return channel;
}

} // namespace ns3
