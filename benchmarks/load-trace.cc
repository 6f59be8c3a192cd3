// SPDX-License-Identifier: GPL-2.0-only

// Gives some nodes the movement of a file, and prints the processor's seconds and the peak
// megabytes.

#include "ns3/bonnmotion-helper.h"
#include "ns3/ns2-mobility-helper.h"

#include <cstdlib>
#include <ctime>
#include <fstream>
#include <iostream>

using namespace ns3;

/// getrusage would report the parent's peak if that was higher.
static double
GetPeakMegabytes()
{
    std::ifstream status("/proc/self/status");
    for (std::string word; status >> word && word != "VmHWM:";)
    {
    }
    double kibibytes = 0;
    status >> kibibytes;
    return kibibytes * 1024e-6;
}

int
main(int argc, char* argv[])
{
    if (argc != 4)
    {
        std::cerr << "usage: manyhop-load-trace ours|stock FILE NODES\n";
        return 2;
    }
    NodeContainer nodes;
    nodes.Create(std::stoul(argv[3]));
    const double before = GetPeakMegabytes();
    const std::clock_t start = std::clock();
    if (argv[1] == std::string("ours"))
    {
        BonnMotionHelper(argv[2]).Install(nodes);
    }
    else
    {
        Ns2MobilityHelper(argv[2]).Install();
    }
    const double seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
    std::cout << seconds << " " << GetPeakMegabytes() - before << std::endl;
    std::_Exit(0);
}
