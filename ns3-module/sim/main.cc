// SPDX-License-Identifier: GPL-2.0-only

// manyhop-sim: one scenario in, one result out. The `manyhop` command starts it once for each run.

#include "baselines.h"
#include "profile.h"
#include "simulation.h"
#include "source-hash.h"

#include <csignal>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <optional>
#include <sys/prctl.h>
#include <vector>

using namespace ns3::manyhop;

namespace
{

constexpr int BAD_INPUT = 2;
constexpr auto USAGE = "usage: manyhop-sim SCENARIO [--pcap FOLDER] [--progress] [--profile]\n"
                       "                            [--record FILE] [--frames FILE] [--tidy]\n"
                       "                            [--ns3-energy]\n"
                       "       manyhop-sim --protocols\n"
                       "Prints the result, or the protocols, as JSON. With --progress, lines of\n"
                       "`manyhop-progress SHARE` come first, and `manyhop-result` precedes it.\n"
                       "--profile prints to standard error where the processor's time went.\n"
                       "--record writes what a replay shows.\n"
                       "--frames writes a line for each frame sent or received, and each drop.\n"
                       "--ns3-energy prints to standard error the joules a node by ns-3's model.\n"
                       "--tidy frees the network before the end, for a leak checker.\n";

void
PrintProgress(double share)
{
    std::cout << "manyhop-progress " << share << std::endl;
}

} // namespace

int
main(int argc, char* argv[])
{
    const std::vector<std::string> args(argv + 1, argv + argc);
    // The command has the kernel end what it starts, but that can be a wrapper round us.
    if (std::getenv("MANYHOP_END_WITH_PARENT"))
    {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    }
    const auto catalog = MakeCatalog();
    Options options;
    std::optional<Profile> profile;
    std::string scenario;
    bool isTidy = false;
    for (size_t i = 0; i < args.size(); ++i)
    {
        if (args[i] == "--protocols" || args[i] == "--help")
        {
            std::cout << (args[i] == "--help"
                              ? USAGE
                              : std::string(catalog->json(MANYHOP_SOURCE_HASH)) + "\n");
            return 0;
        }
        if (args[i] == "--progress")
        {
            options.progress = PrintProgress;
        }
        else if (args[i] == "--profile")
        {
            profile.emplace();
        }
        else if (args[i] == "--ns3-energy")
        {
            options.stockEnergy = [](double joules) { std::cerr << joules << std::endl; };
        }
        else if (args[i] == "--tidy")
        {
            isTidy = true;
        }
        else if (args[i] == "--record" && i + 1 < args.size())
        {
            options.recording = args[++i];
        }
        else if (args[i] == "--frames" && i + 1 < args.size())
        {
            options.frames = args[++i];
        }
        else if (args[i] == "--pcap" && i + 1 < args.size())
        {
            options.pcap = args[++i];
        }
        else if (scenario.empty() && args[i].rfind("--", 0) != 0)
        {
            scenario = args[i];
        }
        else
        {
            scenario.clear();
            break;
        }
    }
    if (scenario.empty())
    {
        std::cerr << USAGE;
        return BAD_INPUT;
    }
    try
    {
        Simulate(*catalog->open(Bytes(scenario)), options, [&](const std::string& result) {
            std::cout << (options.progress ? "\nmanyhop-result " : "") << result << std::endl;
            if (profile)
            {
                std::cerr << profile->Finish() << "\n";
            }
            // Freeing 5000 nodes takes most of a second, and only pcap files need it to be closed.
            if (!isTidy && options.pcap.empty())
            {
                std::_Exit(std::cout ? 0 : 1);
            }
        });
        return std::cout ? 0 : 1;
    }
    catch (const rust::Error& error)
    {
        std::cerr << "manyhop-sim: " << error.what() << "\n";
        return BAD_INPUT;
    }
    catch (const std::filesystem::filesystem_error& error)
    {
        std::cerr << "manyhop-sim: " << error.what() << "\n";
        return 1;
    }
}
