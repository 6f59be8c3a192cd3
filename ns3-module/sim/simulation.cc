// SPDX-License-Identifier: GPL-2.0-only

#include "simulation.h"

#include "compat.h"
#include "cut-off.h"
#include "patterns.h"
#include "protocol-host.h"
#include "radios.h"
#include "resources.h"
#include "stack.h"
#include "tables.h"
#include "trace-mobility-model.h"
#include "traffic.h"

#include "ns3/manyhop-link-layer.h"
#include "ns3/manyhop-routing-protocol.h"
#include "ns3/object-factory.h"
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
constexpr int PROGRESS_STEPS = 200;
/// The protocol's structure is sampled when the warm-up ends, and then at every so many steps.
constexpr int SAMPLE_STEPS = 4;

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
 * with it its state. A baseline does not: AODV would never say hello again.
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
    if (node->GetObject<RoutingProtocol>())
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

void
Sketch(const NodeContainer& nodes, bridge::Run& run, bool isSample)
{
    for (uint32_t number = 0; number < nodes.GetN(); ++number)
    {
        if (const auto hosted = GetHosted(nodes.Get(number)))
        {
            run.sketch(Simulator::Now().GetNanoSeconds(), number, *hosted);
        }
        if (const auto link = nodes.Get(number)->GetObject<LinkLayer>(); link && link->GetHost())
        {
            run.sketch(Simulator::Now().GetNanoSeconds(), number, link->GetHost()->GetProtocol());
        }
    }
    run.sketched(Simulator::Now().GetNanoSeconds(), isSample);
}

void
EndWarmup(const NodeContainer* nodes, bridge::Run* run)
{
    run->warmed_up();
    Sketch(*nodes, *run, true);
}

void
Save(const std::string& path, const rust::String& text)
{
    if (!std::ofstream(path).write(text.data(), text.size()).flush())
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
Simulate(bridge::Run& run,
         const Options& options,
         const std::function<void(const std::string&)>& finish)
{
    const bridge::Setup setup = run.setup();
    RngSeedManager::SetRun(setup.seed);
    ChooseScheduler();
    // Until its first run ns-3 lists every Time that exists, in case the resolution changes.
    Simulator::Run();
    if (!options.recording.empty())
    {
        run.record();
    }
    Recorder recorder(run, setup);
    NodeContainer nodes;
    nodes.Create(setup.nodes);
    TraceMobilityModel::Install(std::make_shared<rust::Box<bridge::Trace>>(run.trace()), nodes);

    const auto radios = setup.radio.link == bridge::Link::Disk
                            ? InstallDisk(setup.radio, nodes, recorder)
                            : InstallWifi(setup.radio, nodes, recorder, RADIO_STREAMS);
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
    Simulator::Schedule(warmup, &EndWarmup, &nodes, &run);
    if (setup.tables_ns != UINT64_MAX)
    {
        Simulator::Schedule(NanoSeconds(setup.tables_ns), &ReadTables, &nodes, &run);
    }
    for (const uint64_t at : run.probe_times())
    {
        Simulator::Schedule(NanoSeconds(at), &ProbeTables, &nodes, &run);
    }
    Traffic traffic(run.packets(), nodes, recorder);
    Resources resources(run, nodes);

    for (int step = 1; step <= PROGRESS_STEPS; ++step)
    {
        Simulator::Stop(NanoSeconds(setup.duration_ns * step / PROGRESS_STEPS) - Simulator::Now());
        Simulator::Run();
        const bool isSample = step % SAMPLE_STEPS == 0 && Simulator::Now() > warmup;
        if (isSample || !options.recording.empty())
        {
            Sketch(nodes, run, isSample);
        }
        if (options.progress)
        {
            options.progress(double(step) / PROGRESS_STEPS);
        }
    }
    RecordHeld(nodes, *radios, recorder);
    if (!options.recording.empty())
    {
        Save(options.recording, run.recording());
    }
    finish(std::string(run.finish(Simulator::GetEventCount())));
    compat::DestroySimulation(radios->devices);
}

} // namespace manyhop
} // namespace ns3
