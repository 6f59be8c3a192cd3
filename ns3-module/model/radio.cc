// SPDX-License-Identifier: GPL-2.0-only

#include "radio.h"

#include "ns3/double.h"
#include "ns3/pointer.h"
#include "ns3/threshold-preamble-detection-model.h"

#include <algorithm>
#include <limits>

namespace ns3
{
namespace manyhop
{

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
    noticeDbm = std::min(decodeDbm, compat::CarrierSenseDbm(*phy) - gain);
}

} // namespace manyhop
} // namespace ns3
