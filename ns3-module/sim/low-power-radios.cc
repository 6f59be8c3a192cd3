// SPDX-License-Identifier: GPL-2.0-only

#include "radio/lean/lean-frame.h"
#include "radio/low-power/low-power-net-device.h"
#include "radios.h"

#include "ns3/simulator.h"
#include "ns3/string.h"

namespace ns3
{
namespace manyhop
{

namespace
{

class LowPowerRadios : public Radios
{
    using Frame = Ptr<const Packet>;

  public:
    LowPowerRadios(const experiment::RadioSetup& setup,
                   std::unique_ptr<Radios> wifi,
                   Recorder& recorder,
                   int64_t stream)
        : m_wifi(std::move(wifi)),
          m_recorder(recorder)
    {
        LowPowerHelper helper;
        for (const auto& attribute : setup.low_power)
        {
            helper.Set(std::string(attribute.name), StringValue(std::string(attribute.value)));
        }
        devices = helper.Install(m_wifi->devices);
        LowPowerHelper::AssignStreams(devices, stream);
        for (uint32_t node = 0; node < devices.GetN(); ++node)
        {
            Watch(node);
        }
    }

    void
    EnablePcap(const std::string& prefix) override
    {
        m_wifi->EnablePcap(prefix);
    }

    void
    RecordHeld() override
    {
        for (uint32_t node = 0; node < devices.GetN(); ++node)
        {
            for (const auto& packet : GetDevice(node).GetHeldPackets())
            {
                m_recorder.Held(packet);
            }
        }
    }

    experiment::RadioTimes
    GetTimes(uint32_t node) const override
    {
        experiment::RadioTimes times = m_wifi->GetTimes(node);
        times.asleep_ns = GetDevice(node).GetTimeAsleep().GetNanoSeconds();
        return times;
    }

  private:
    LowPowerNetDevice&
    GetDevice(uint32_t node) const
    {
        return *StaticCast<LowPowerNetDevice>(devices.Get(node));
    }

    void
    Watch(uint32_t node)
    {
        LowPowerNetDevice& device = GetDevice(node);
        m_nodeOf[Mac48Address::ConvertFrom(device.GetAddress())] = node;
        Listen<Frame>(device, "MacTx", [this, node](Frame packet) {
            m_recorder.Transmitted(node, packet, 0);
        });
        Listen<Frame, WifiMacDropReason>(device, "Drop", [this, node](Frame packet, auto reason) {
            m_recorder.Dropped(node, packet, bridge::mac_drop_cause(reason));
        });
        for (const bool isFound : {true, false})
        {
            Listen<Mac48Address>(device,
                                 isFound ? "NeighbourFound" : "NeighbourLost",
                                 [this, node, isFound](Mac48Address peer) {
                                     m_recorder.NeighbourChanged(node, m_nodeOf.at(peer), isFound);
                                 });
        }
    }

    std::unique_ptr<Radios> m_wifi;
    Recorder& m_recorder;
    std::map<Mac48Address, uint32_t> m_nodeOf;
};

} // namespace

std::unique_ptr<Radios>
InstallLowPower(const experiment::RadioSetup& setup,
                std::unique_ptr<Radios> wifi,
                Recorder& recorder,
                int64_t stream)
{
    return std::make_unique<LowPowerRadios>(setup, std::move(wifi), recorder, stream);
}

} // namespace manyhop
} // namespace ns3
