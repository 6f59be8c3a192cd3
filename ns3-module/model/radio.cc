// SPDX-License-Identifier: GPL-2.0-only

#include "radio.h"

#include "trace-mobility-model.h"

#include "ns3/double.h"
#include "ns3/pointer.h"
#include "ns3/threshold-preamble-detection-model.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace ns3
{
namespace manyhop
{

namespace
{
constexpr size_t CACHE_LINE = 64;
} // namespace

void
Radio::ReadThresholds()
{
    const double gain = phy->GetRxGain();
    sensitivityDbm = phy->GetRxSensitivity() - gain;

    PointerValue model;
    phy->GetAttribute("PreambleDetectionModel", model);
    DoubleValue minimum(-std::numeric_limits<double>::infinity());
    if (const auto threshold = model.Get<ThresholdPreambleDetectionModel>())
    {
        threshold->GetAttribute("MinimumRssi", minimum);
    }
    decodeDbm = minimum.Get() - gain;
    const double senseDbm = compat::CarrierSenseDbm(*phy) - gain;
    noticeDbm = std::min(decodeDbm, senseDbm);
    senseWatts = DbmToW(senseDbm);
    parts = {PeekPointer(phy->GetState()), compat::YansPhy::InterferenceOf(*phy)};
}

void
Radio::Prefetch() const
{
    const auto load = [](const void* object, size_t size) {
        for (size_t offset = 0; offset < size; offset += CACHE_LINE)
        {
            __builtin_prefetch(static_cast<const char*>(object) + offset, 0, 2);
        }
    };
    load(PeekPointer(phy), sizeof(YansWifiPhy));
    load(PeekPointer(mobility), sizeof(TraceMobilityModel));
    load(parts[0], sizeof(WifiPhyStateHelper));
    load(parts[1], sizeof(InterferenceHelper));
}

void
Radio::PrefetchLinked() const
{
    // Their members are private, but a prefetch of a word that is no address does no harm.
    const auto follow = [](const void* object, size_t size) {
        for (size_t offset = 0; offset + sizeof(uintptr_t) <= size; offset += sizeof(uintptr_t))
        {
            uintptr_t word;
            std::memcpy(&word, static_cast<const char*>(object) + offset, sizeof(word));
            __builtin_prefetch(reinterpret_cast<const void*>(word), 0, 2);
            __builtin_prefetch(reinterpret_cast<const void*>(word + CACHE_LINE), 0, 2);
        }
    };
    follow(&phy->GetOperatingChannel(), sizeof(WifiPhyOperatingChannel));
    follow(parts[1], sizeof(InterferenceHelper));
}

} // namespace manyhop
} // namespace ns3
