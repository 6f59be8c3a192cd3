// SPDX-License-Identifier: GPL-2.0-only

// Gives some nodes the movement of a file, and prints the processor's seconds and the peak
// megabytes.

#include "ns3/bonnmotion-helper.h"
#include "ns3/ns2-mobility-helper.h"

#include <cstdlib>
#include <ctime>
#include <iostream>
#include <sys/resource.h>

using namespace ns3;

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
    rusage before;
    getrusage(RUSAGE_SELF, &before);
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
    rusage after;
    getrusage(RUSAGE_SELF, &after);
    std::cout << seconds << " " << (after.ru_maxrss - before.ru_maxrss) * 1024e-6 << std::endl;
    std::_Exit(0);
}
