// SPDX-License-Identifier: GPL-2.0-only

#include "patterns.h"

#include "recorder.h"
#include "routing/frame-header.h"

#include "ns3/double.h"
#include "ns3/long-link-helper.h"
#include "ns3/pattern-helper.h"
#include "ns3/simulator.h"
#include "ns3/string.h"

#include <cstring>

namespace ns3
{
namespace manyhop
{

namespace
{

uint64_t
NowNs()
{
    return Now().GetNanoSeconds();
}

/// A message starts with the number of the step that sent it.
std::string
MakeData(uint32_t step, size_t size)
{
    std::string data(size, '\0');
    std::memcpy(data.data(), &step, sizeof(step));
    return data;
}

uint32_t
StepOf(const std::string& data)
{
    uint32_t step;
    std::memcpy(&step, data.data(), sizeof(step));
    return step;
}

template <typename Helper>
Helper
Configured(const experiment::Part& part)
{
    Helper helper;
    for (const auto& attribute : part.attributes)
    {
        helper.Set(std::string(attribute.name), StringValue(std::string(attribute.value)));
    }
    return helper;
}

FloodScope
Convert(const experiment::FloodScope& scope)
{
    switch (scope.kind)
    {
    case experiment::ScopeKind::Hops:
        return FloodScope::Hops(scope.size);
    case experiment::ScopeKind::Distance:
        return FloodScope::Distance(scope.size);
    case experiment::ScopeKind::Region:
        return FloodScope::Region(ToVector(ToVec3(scope.corner)), ToVector(ToVec3(scope.opposite)));
    case experiment::ScopeKind::Quadrant:
        return FloodScope::Quadrant(scope.corner.x > 0, scope.corner.y > 0);
    default:
        return FloodScope::Everywhere();
    }
}

void
WatchLinkLayer(experiment::Run& run, Ptr<Node> node)
{
    LinkLayer& link = *LinkLayerHelper::Get(node);
    Listen<std::string>(link, "Report", [&run](const std::string& name) {
        run.pattern_reported(name);
    });
    Listen<uint32_t>(link, "NeighbourFound", [&run](uint32_t) {
        run.pattern_reported("neighbours_found");
    });
    Listen<uint32_t>(link, "NeighbourLost", [&run](uint32_t) {
        run.pattern_reported("neighbours_lost");
    });
    Listen<Ptr<const Packet>>(link, "Tx", [&run, id = node->GetId()](Ptr<const Packet> frame) {
        FrameHeader header;
        frame->PeekHeader(header);
        Recorder::MarkPattern(frame, header.bytes.front());
        run.pattern_frame_made(id, {header.bytes.data(), header.bytes.size()});
    });
}

void
WatchFlood(experiment::Run& run, Ptr<Node> node)
{
    FloodHelper::Get(node)->SetConsumeCallback(
        Flood::ConsumeCallback([&run, id = node->GetId()](Ptr<FloodMessage> flood) {
            run.flood_consumed(NowNs(), id, StepOf(flood->GetData()));
        }));
}

void
WatchCensus(experiment::Run& run, Ptr<Node> node)
{
    const Ptr<Census> census = CensusHelper::Get(node);
    census->SetNodeValueCallback(
        Census::NodeValueCallback([&run, id = node->GetId()](uint32_t, uint32_t, uint32_t) {
            return run.census_value(NowNs(), id);
        }));
    census->SetCensusResultCallback(Census::CensusResultCallback([&run](CensusResult result) {
        run.census_result(NowNs(), result.count, result.sum, result.min, result.max);
    }));
}

void
WatchRoot(experiment::Run& run, Ptr<Node> root)
{
    ExfiltrationHelper::Get(root)->SetReceiveCallback(Exfiltration::ReceiveCallback(
        [&run](uint32_t, std::string data, uint32_t hops, bool byLongLink) {
            run.exfiltrated(NowNs(), StepOf(data), hops, byLongLink);
        }));
}

void
WatchGroups(experiment::Run& run, Ptr<Node> node)
{
    GroupsHelper::Get(node)->SetReceiveCallback(
        Groups::ReceiveCallback([&run](uint32_t, uint32_t, std::string data, uint32_t hops) {
            run.group_received(NowNs(), StepOf(data), hops);
        }));
}

void
WatchMap(experiment::Run& run, Ptr<Node> node)
{
    CopHelper::Get(node)->SetMapUpdateCallback(
        Cop::MapUpdateCallback([&run, id = node->GetId()](std::vector<CopRecord> records) {
            for (const CopRecord& record : records)
            {
                run.map_updated(NowNs(), id, record.node);
            }
        }));
}

} // namespace

Patterns::Patterns(experiment::Run& run, const NodeContainer& nodes, int64_t stream)
    : m_run(run),
      m_nodes(nodes),
      m_setup(run.pattern_setup())
{
    for (const auto& part : m_setup.parts)
    {
        Install(part);
    }
    if (!m_setup.parts.empty())
    {
        stream += LinkLayerHelper().AssignStreams(nodes, stream);
    }
    if (m_setup.has_long_link)
    {
        InstallLongLink(stream);
    }
    Schedule(0);
}

void
Patterns::Install(const experiment::Part& part)
{
    const std::string name(part.name);
    const auto each = [this](void (*watch)(experiment::Run&, Ptr<Node>)) {
        std::for_each(m_nodes.Begin(), m_nodes.End(), [&](Ptr<Node> node) { watch(m_run, node); });
    };
    if (name == "link_layer")
    {
        Configured<LinkLayerHelper>(part).Install(m_nodes);
        each(WatchLinkLayer);
    }
    else if (name == "flood")
    {
        Configured<FloodHelper>(part).Install(m_nodes);
        each(WatchFlood);
    }
    else if (name == "census")
    {
        Configured<CensusHelper>(part).Install(m_nodes);
        each(WatchCensus);
    }
    else if (name == "exfiltration")
    {
        Configured<ExfiltrationHelper>(part).Install(m_nodes, m_nodes.Get(m_setup.base));
        WatchRoot(m_run, m_nodes.Get(m_setup.base));
    }
    else if (name == "groups")
    {
        Configured<GroupsHelper>(part).Install(m_nodes);
        each(WatchGroups);
    }
    else if (name == "cop")
    {
        Configured<CopHelper>(part).Install(m_nodes);
        for (const uint32_t observer : m_setup.observers)
        {
            WatchMap(m_run, m_nodes.Get(observer));
        }
    }
}

void
Patterns::InstallLongLink(int64_t stream)
{
    LongLinkHelper helper;
    helper.Set("DataRate", DataRateValue(DataRate(m_setup.long_rate_bps)));
    helper.Set("Delay", TimeValue(NanoSeconds(m_setup.long_delay_ns)));
    helper.Set("Loss", DoubleValue(m_setup.long_loss));
    const Ptr<Node> base = m_nodes.Get(m_setup.base);
    const auto channel = m_setup.parts.empty() ? helper.InstallForCues(m_nodes, base)
                                               : helper.Install(m_nodes, base);
    channel->AssignStreams(stream);
    Listen<Ptr<const Packet>>(*channel, "Tx", [this](auto packet) {
        m_run.long_link_used(packet->GetSize());
    });
    Listen<Ptr<const Packet>>(*channel, "Drop", [this](auto) { m_run.long_link_lost(); });
}

void
Patterns::Schedule(uint32_t index)
{
    if (index < m_setup.steps.size())
    {
        Simulator::Schedule(NanoSeconds(m_setup.steps[index].at_ns) - Now(),
                            &Patterns::Take,
                            this,
                            index);
    }
}

void
Patterns::Take(uint32_t index)
{
    m_run.pattern_step(index);
    const experiment::PatternStep& step = m_setup.steps[index];
    const Ptr<Node> node = m_nodes.Get(step.node);
    switch (step.task)
    {
    case experiment::PatternTask::FormGroup:
        GroupsHelper::Get(node)->Form(step.group);
        break;
    case experiment::PatternTask::JoinGroup:
        GroupsHelper::Get(node)->Join(step.group);
        break;
    case experiment::PatternTask::LeaveGroup:
        GroupsHelper::Get(node)->Leave(step.group);
        break;
    case experiment::PatternTask::HibernateGroup:
        GroupsHelper::Get(node)->Hibernate(step.group);
        break;
    case experiment::PatternTask::WakeGroup:
        GroupsHelper::Get(node)->Wake(step.group);
        break;
    case experiment::PatternTask::DissolveGroup:
        GroupsHelper::Get(node)->Dissolve(step.group);
        break;
    case experiment::PatternTask::SendInGroup:
        GroupsHelper::Get(node)->Send(step.group, step.target, MakeData(index, m_setup.group_size));
        break;
    case experiment::PatternTask::Flood:
        FloodHelper::Get(node)->Send(MakeData(index, m_setup.flood_size),
                                     Convert(m_setup.flood_scope));
        break;
    case experiment::PatternTask::Census:
        CensusHelper::Get(node)->StartCensus(index, 0, m_setup.token_probability);
        break;
    case experiment::PatternTask::Exfiltrate:
        ExfiltrationHelper::Get(node)->Send(MakeData(index, m_setup.exfiltration_size));
        break;
    case experiment::PatternTask::ReadElders:
        for (uint32_t each = 0; each < m_nodes.GetN(); ++each)
        {
            for (const Neighbour& elder : ExfiltrationHelper::Get(m_nodes.Get(each))->GetElders())
            {
                m_run.elder(each, elder.node, elder.estimate);
            }
        }
        break;
    case experiment::PatternTask::ReadMaps:
        for (const uint32_t observer : m_setup.observers)
        {
            for (const CopRecord& record : CopHelper::Get(m_nodes.Get(observer))->GetMap())
            {
                m_run.map_record(observer, record.node, record.time.GetNanoSeconds());
            }
        }
        break;
    }
    Schedule(index + 1);
}

} // namespace manyhop
} // namespace ns3
