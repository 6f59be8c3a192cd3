// SPDX-License-Identifier: GPL-2.0-only

#include "baselines.h"
#include "radio/lean/lean-net-device.h"
#include "radios.h"
#include "wifi-setup.h"

#include "ns3/lean-wifi-helper.h"
#include "ns3/llc-snap-header.h"

namespace ns3
{
namespace manyhop
{

namespace
{

class LeanRadios : public Radios
{
    using Frame = Ptr<const Packet>;

  public:
    LeanRadios(const experiment::Setup& setup,
               const NodeContainer& nodes,
               Recorder& recorder,
               int64_t stream)
        : m_recorder(recorder)
    {
        if (setup.radio.link == experiment::Link::WifiFast)
        {
            m_helper.EnableFarInterference();
        }
        if (!FindBaseline(std::string(setup.protocol)))
        {
            // Our protocols' frames go straight to the device.
            m_helper.DisableFlowControl();
        }
        devices = WifiSetup(setup.radio, m_helper).Install(nodes, stream);
        Channel& channel = *devices.Get(0)->GetChannel();
        Listen<uint32_t, uint32_t, Frame>(channel,
                                          "Tx",
                                          [this](uint32_t node, uint32_t bytes, Frame body) {
                                              m_recorder.FrameSent(node, bytes, body);
                                          });
        Listen<uint32_t, uint32_t>(channel, "Rx", [this](uint32_t node, uint32_t bytes) {
            m_recorder.FrameReceived(node, bytes);
        });
        if (!setup.radio.low_power.empty())
        {
            // The MAC above tells what becomes of packets.
            return;
        }
        Listen<uint32_t, Frame>(channel, "MacTx", [this](uint32_t node, Frame body) {
            m_recorder.Transmitted(node, body, LLC_SNAP_HEADER_LENGTH);
        });
        Listen<uint32_t, Frame, WifiMacDropReason>(
            channel,
            "Drop",
            [this](uint32_t node, Frame body, WifiMacDropReason reason) {
                m_recorder.Dropped(node, body, bridge::mac_drop_cause(reason));
            });
    }

    void
    EnablePcap(const std::string& prefix) override
    {
        m_helper.EnablePcap(prefix, devices);
    }

    void
    RecordHeld() override
    {
        for (auto device = devices.Begin(); device != devices.End(); ++device)
        {
            for (const auto& entry : StaticCast<LeanNetDevice>(*device)->GetQueue().GetEntries())
            {
                m_recorder.Held(entry.frame->body);
            }
        }
    }

    experiment::RadioTimes
    GetTimes(uint32_t node) const override
    {
        const LeanPhy& phy = StaticCast<LeanNetDevice>(devices.Get(node))->GetPhy();
        return {uint64_t(phy.timeSending), uint64_t(phy.timeReceiving), 0};
    }

  private:
    Recorder& m_recorder;
    LeanWifiHelper m_helper;
};

} // namespace

std::unique_ptr<Radios>
InstallLeanWifi(const experiment::Setup& setup,
                const NodeContainer& nodes,
                Recorder& recorder,
                int64_t stream)
{
    return std::make_unique<LeanRadios>(setup, nodes, recorder, stream);
}

} // namespace manyhop
} // namespace ns3
