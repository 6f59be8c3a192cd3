// SPDX-License-Identifier: GPL-2.0-only

#include "simulation.h"

#include "compat.h"
#include "mobility/trace-mobility-model.h"
#include "patterns.h"
#include "radio/cut-off.h"
#include "radio/radio-net-device.h"
#include "radios.h"
#include "resources.h"
#include "routing/ipv4-adapter.h"
#include "routing/protocol-host.h"
#include "stack.h"
#include "stock-energy.h"
#include "tables.h"
#include "traffic.h"

#include "ns3/lean-wifi-helper.h"
#include "ns3/manyhop-link-layer.h"
#include "ns3/manyhop-routing-protocol.h"
#include "ns3/object-factory.h"
#include "ns3/position-error-helper.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sys/resource.h>

namespace ns3
{
namespace manyhop
{

namespace
{

/// Each part has its own block of random streams, so none depends on how many another takes.
constexpr int64_t RADIO_STREAMS = 0;
constexpr int64_t STACK_STREAMS = int64_t{1} << 32;
constexpr int64_t PATTERN_STREAMS = int64_t{2} << 32;
constexpr int64_t LOW_POWER_STREAMS = int64_t{3} << 32;
constexpr int PROGRESS_STEPS = 200;
/// The protocol's structure is sampled when the warm-up ends, and then at every so many steps.
constexpr int SAMPLE_STEPS = 4;

std::unique_ptr<Radios>
InstallRadios(const experiment::Setup& setup, const NodeContainer& nodes, Recorder& recorder)
{
    switch (setup.radio.link)
    {
    case experiment::Link::Disk:
        return InstallDisk(setup.radio, nodes, recorder, RADIO_STREAMS);
    case experiment::Link::Wifi:
    case experiment::Link::WifiFast:
        return InstallLeanWifi(setup, nodes, recorder, RADIO_STREAMS);
    default:
        return InstallWifi(setup.radio, nodes, recorder, RADIO_STREAMS);
    }
}

void
EnablePcap(Radios& radios, const std::string& folder)
{
    // There is a file for each node, and the usual soft limit is 1024.
    if (rlimit files; getrlimit(RLIMIT_NOFILE, &files) == 0)
    {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
    std::filesystem::create_directories(folder);
    radios.EnablePcap(folder + "/node");
}

/**
 * Every node that goes down is cut off from the air. One of ours also loses its interface, and
 * with it its state. A baseline does not, as AODV would never say hello again, and so neither does
 * its stand-in.
 */
void
Switch(Ptr<Node> node, bool up, Recorder* recorder)
{
    recorder->SetUp(node->GetId(), up);
    CutOff(node, !up);
    if (const auto link = node->GetObject<LinkLayer>())
    {
        link->SetUp(up);
    }
    if (const auto hosted = GetHosted(node);
        hosted ? hosted->udp_port() == 0 : bool(node->GetObject<RoutingProtocol>()))
    {
        const auto ipv4 = node->GetObject<Ipv4>();
        up ? ipv4->SetUp(RADIO_INTERFACE) : ipv4->SetDown(RADIO_INTERFACE);
    }
}

void
RecordHeld(const NodeContainer& nodes, Radios& radios, Recorder& recorder)
{
    radios.RecordHeld();
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        if (const auto protocol = (*node)->GetObject<RoutingProtocol>())
        {
            for (const auto& packet : protocol->GetHeldPackets())
            {
                recorder.Held(packet);
            }
        }
    }
}

/// What runs on a node. ns-3 is slow to find the parts of one, so that is done once.
struct Protocols
{
    Ptr<Ipv4Adapter> routing;
    Ptr<LinkLayer> link;
};

std::vector<Protocols>
FindProtocols(const NodeContainer& nodes)
{
    std::vector<Protocols> found;
    for (auto node = nodes.Begin(); node != nodes.End(); ++node)
    {
        found.push_back({DynamicCast<Ipv4Adapter>((*node)->GetObject<RoutingProtocol>()),
                         (*node)->GetObject<LinkLayer>()});
    }
    return found;
}

void
SketchNode(const bridge::Node& node, uint32_t number, int64_t now, experiment::Run& run)
{
    run.sketch(number);
    for (const auto& mark : node.sketch(now, ToVec3(run.position(number, now))))
    {
        const bridge::Vec3& origin = mark.origin;
        switch (mark.shape)
        {
        case bridge::Shape::Grid:
            run.mark_grid(mark.layer, {origin.x, origin.y, origin.z}, mark.width, mark.height);
            break;
        case bridge::Shape::Group:
            run.mark_group(mark.layer, mark.number);
            break;
        case bridge::Shape::Rank:
            run.mark_rank(mark.layer, mark.number);
            break;
        case bridge::Shape::Link:
            // Ids run in the order of the nodes' numbers.
            run.mark_link(mark.layer, mark.number - node.id() + number);
            break;
        }
    }
}

void
Sketch(const std::vector<Protocols>& nodes, experiment::Run& run, bool isSample)
{
    const int64_t now = Simulator::Now().GetNanoSeconds();
    for (uint32_t number = 0; number < nodes.size(); ++number)
    {
        const auto& [routing, link] = nodes[number];
        if (routing && routing->GetProtocol())
        {
            SketchNode(*routing->GetProtocol(), number, now, run);
        }
        if (link && link->GetHost())
        {
            SketchNode(link->GetHost()->GetProtocol(), number, now, run);
        }
    }
    run.sketched(now, isSample);
}

void
EndWarmup(const std::vector<Protocols>* nodes, experiment::Run* run)
{
    run->warmed_up();
    Sketch(*nodes, *run, true);
}

void
RequireWritten(std::ostream& file, const std::string& path)
{
    if (!file.flush())
    {
        throw std::filesystem::filesystem_error("cannot write",
                                                path,
                                                {errno, std::generic_category()});
    }
}

/// A heap gives the same order of events as ns-3's default, a tree, with fewer cache misses.
void
ChooseScheduler()
{
    const char* chosen = std::getenv("NS_GLOBAL_VALUE");
    if (!chosen || !std::strstr(chosen, "SchedulerType"))
    {
        Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
    }
}

} // namespace

void
Simulate(experiment::Run& run,
         const Options& options,
         const std::function<void(const std::string&)>& finish)
{
    run.choose_link(LeanWifiHelper::IsAvailable());
    const experiment::Setup setup = run.setup();
    RngSeedManager::SetRun(setup.seed);
    ChooseScheduler();
    // Until its first run ns-3 lists every Time that exists, in case the resolution changes.
    Simulator::Run();
    if (!options.recording.empty())
    {
        run.record();
    }
    std::ofstream frames;
    if (!options.frames.empty())
    {
        frames.open(options.frames);
        RequireWritten(frames, options.frames);
    }
    Recorder recorder(run, setup, frames.is_open() ? &frames : nullptr);
    NodeContainer nodes;
    nodes.Create(setup.nodes);
    const auto trace = [&run](uint32_t node, double time) {
        const experiment::Leg leg = run.leg(node, time);
        return bridge::Leg{leg.time, ToVec3(leg.position), ToVec3(leg.velocity), leg.until};
    };
    TraceMobilityModel::Install(trace, nodes);
    if (setup.position_error > 0)
    {
        PositionErrorHelper(setup.position_error).Install(nodes);
    }

    auto radios = InstallRadios(setup, nodes, recorder);
    const NetDeviceContainer physical = radios->devices;
    const auto stockEnergy =
        options.stockEnergy ? InstallStockEnergy(setup.currents, nodes) : nullptr;
    if (!setup.radio.low_power.empty())
    {
        radios = InstallLowPower(setup.radio, std::move(radios), recorder, LOW_POWER_STREAMS);
    }
    for (auto device = radios->devices.Begin(); device != radios->devices.End(); ++device)
    {
        if (const auto ours = DynamicCast<RadioNetDevice>(*device))
        {
            ours->BypassNode();
            if (setup.radio.watch_queues)
            {
                recorder.WatchQueue(*ours);
            }
        }
    }
    InstallStack(setup, nodes, radios->devices, recorder, STACK_STREAMS);
    Patterns patterns(run, nodes, PATTERN_STREAMS);
    if (!options.pcap.empty())
    {
        EnablePcap(*radios, options.pcap);
    }
    for (const auto& planned : run.switches())
    {
        Simulator::ScheduleWithContext(planned.node,
                                       NanoSeconds(planned.at_ns),
                                       &Switch,
                                       nodes.Get(planned.node),
                                       planned.up,
                                       &recorder);
    }
    const Time warmup = NanoSeconds(setup.warmup_ns);
    const std::vector<Protocols> protocols = FindProtocols(nodes);
    Simulator::Schedule(warmup, &EndWarmup, &protocols, &run);
    if (setup.tables_ns != UINT64_MAX)
    {
        Simulator::Schedule(NanoSeconds(setup.tables_ns), &ReadTables, &nodes, &run);
    }
    for (const uint64_t at : run.probe_times())
    {
        Simulator::Schedule(NanoSeconds(at), &ProbeTables, &nodes, &run);
    }
    Traffic traffic(run.packets(), setup, nodes, recorder);
    Resources resources(run, nodes);

    for (int step = 1; step <= PROGRESS_STEPS; ++step)
    {
        Simulator::Stop(NanoSeconds(setup.duration_ns * step / PROGRESS_STEPS) - Simulator::Now());
        Simulator::Run();
        const bool isSample = step % SAMPLE_STEPS == 0 && Simulator::Now() > warmup;
        if (isSample || !options.recording.empty())
        {
            Sketch(protocols, run, isSample);
        }
        if (options.progress)
        {
            options.progress(double(step) / PROGRESS_STEPS);
        }
    }
    RecordHeld(nodes, *radios, recorder);
    traffic.RecordHeld();
    recorder.RecordQueues();
    for (uint32_t node = 0; node < setup.nodes; ++node)
    {
        run.radio_used(radios->GetTimes(node));
    }
    if (stockEnergy)
    {
        options.stockEnergy(stockEnergy());
    }
    if (!options.recording.empty())
    {
        std::ofstream file(options.recording);
        RequireWritten(file << run.recording(), options.recording);
    }
    if (frames.is_open())
    {
        RequireWritten(frames, options.frames);
    }
    finish(std::string(run.finish(Simulator::GetEventCount())));
    compat::DestroySimulation(physical);
}

} // namespace manyhop
} // namespace ns3
