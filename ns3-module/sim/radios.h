// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_RADIOS_H
#define MANYHOP_RADIOS_H

#include "recorder.h"

#include "ns3/net-device-container.h"
#include "ns3/node-container.h"

#include <memory>

namespace ns3
{
namespace manyhop
{

/// The radios of a run, with their traces joined to its recorder.
class Radios
{
  public:
    virtual ~Radios() = default;

    virtual void EnablePcap(const std::string& prefix) = 0;

    /// Once the run is over, tells the recorder which packets the radios still hold.
    virtual void RecordHeld() = 0;

    /// For how long a node's radio has been in each state so far.
    virtual experiment::RadioTimes GetTimes(uint32_t node) const = 0;

    NetDeviceContainer devices;
};

/// Random streams from `stream` on are the radios'.
std::unique_ptr<Radios> InstallWifi(const experiment::RadioSetup& setup,
                                    const NodeContainer& nodes,
                                    Recorder& recorder,
                                    int64_t stream);

std::unique_ptr<Radios> InstallLeanWifi(const experiment::Setup& setup,
                                        const NodeContainer& nodes,
                                        Recorder& recorder,
                                        int64_t stream);

/// Puts the low-power MAC on Wi-Fi radios.
std::unique_ptr<Radios> InstallLowPower(const experiment::RadioSetup& setup,
                                        std::unique_ptr<Radios> wifi,
                                        Recorder& recorder,
                                        int64_t stream);

std::unique_ptr<Radios> InstallDisk(const experiment::RadioSetup& setup,
                                    const NodeContainer& nodes,
                                    Recorder& recorder,
                                    int64_t stream);

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_RADIOS_H
