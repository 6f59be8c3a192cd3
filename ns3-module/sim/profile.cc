// SPDX-License-Identifier: GPL-2.0-only

#include "profile.h"

#include <array>
#include <atomic>
#include <csignal>
#include <dlfcn.h>
#include <execinfo.h>
#include <filesystem>
#include <map>
#include <sstream>
#include <sys/time.h>

namespace ns3
{
namespace manyhop
{

namespace
{

/// The last twenty minutes or so.
std::array<void*, 1 << 18> g_samples;
std::atomic<size_t> g_taken{0};

void
Sample(int)
{
    // This handler, the kernel's return stub, and the place that was interrupted.
    std::array<void*, 3> frames{};
    backtrace(frames.data(), frames.size());
    g_samples[g_taken++ % g_samples.size()] = frames.back();
}

void
SetTimer(suseconds_t microseconds)
{
    const itimerval timer{{0, microseconds}, {0, microseconds}};
    setitimer(ITIMER_PROF, &timer, nullptr);
}

} // namespace

Profile::Profile()
{
    // The first backtrace loads a library, which a signal handler must not do.
    Sample(0);
    std::signal(SIGPROF, Sample);
    SetTimer(5000);
}

std::string
Profile::Finish()
{
    SetTimer(0);
    const size_t count = std::min<size_t>(g_taken, g_samples.size());
    // Looking an address up is slow, and one page belongs to one library.
    std::map<uintptr_t, size_t> pages;
    for (size_t i = 0; i < count; ++i)
    {
        ++pages[reinterpret_cast<uintptr_t>(g_samples[i]) & ~uintptr_t{0xfff}];
    }
    double ours = 0;
    double theirs = 0;
    for (const auto& [page, samples] : pages)
    {
        if (Dl_info place; dladdr(reinterpret_cast<void*>(page), &place) != 0)
        {
            const std::string file = std::filesystem::path(place.dli_fname).filename();
            ours += file == "libmanyhop.so" || file == "manyhop-sim" ? samples : 0;
            theirs += file.rfind("libns3", 0) == 0 ? samples : 0;
        }
    }
    std::ostringstream json;
    json << R"({"manyhop": )" << ours / count << R"(, "ns-3": )" << theirs / count
         << R"(, "system": )" << 1 - (ours + theirs) / count << "}";
    return json.str();
}

} // namespace manyhop
} // namespace ns3
