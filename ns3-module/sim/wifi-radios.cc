// SPDX-License-Identifier: GPL-2.0-only

#include "compat.h"
#include "radios.h"
#include "wifi-setup.h"

#include "ns3/indexed-wifi-phy-helper.h"
#include "ns3/llc-snap-header.h"
#include "ns3/txop.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"

#include <set>

namespace ns3
{
namespace manyhop
{

namespace
{

class WifiRadios : public Radios
{
    using Frame = Ptr<const Packet>;
    using Mpdu = Ptr<const compat::Mpdu>;

  public:
    WifiRadios(const experiment::RadioSetup& setup,
               const NodeContainer& nodes,
               Recorder& recorder,
               int64_t stream)
        : m_recorder(recorder),
          m_wifi(setup, m_helper),
          m_times(nodes.GetN(), {0, 0, 0})
    {
        devices = m_wifi.Install(nodes, stream);
        for (uint32_t node = 0; node < nodes.GetN(); ++node)
        {
            WatchPhy(node);
            // A low-power MAC above tells what becomes of packets itself.
            if (setup.low_power.empty())
            {
                WatchMac(node);
            }
        }
    }

    void
    EnablePcap(const std::string& prefix) override
    {
        m_wifi.GetPhyHelper().SetPcapDataLinkType(WifiPhyHelper::DLT_IEEE802_11_RADIO);
        m_wifi.GetPhyHelper().EnablePcap(prefix, devices);
    }

    void
    RecordHeld() override
    {
        for (const auto& mpdu : m_queued)
        {
            m_recorder.Held(mpdu->GetPacket());
        }
    }

    experiment::RadioTimes
    GetTimes(uint32_t node) const override
    {
        return m_times[node];
    }

  private:
    Ptr<WifiNetDevice>
    GetDevice(uint32_t node) const
    {
        return DynamicCast<WifiNetDevice>(devices.Get(node));
    }

    void
    WatchPhy(uint32_t node)
    {
        const Ptr<WifiPhy> phy = GetDevice(node)->GetPhy();
        Listen<Frame, double>(*phy, "PhyTxBegin", [this, node](Frame frame, double) {
            WifiMacHeader header;
            frame->PeekHeader(header);
            m_recorder.FrameSent(node, frame->GetSize(), header.IsData() ? frame : nullptr);
        });
        Listen<Frame, double, WifiMode, WifiPreamble>(
            *phy->GetState(),
            "RxOk",
            [this, node](Frame frame, double, WifiMode, WifiPreamble) {
                m_recorder.FrameReceived(node, frame->GetSize());
            });
        Listen<Time, Time, WifiPhyState>(
            *phy->GetState(),
            "State",
            [this, node](Time, Time length, WifiPhyState state) {
                m_times[node].transmitting_ns +=
                    state == WifiPhyState::TX ? length.GetNanoSeconds() : 0;
                m_times[node].receiving_ns +=
                    state == WifiPhyState::RX ? length.GetNanoSeconds() : 0;
            });
    }

    void
    WatchMac(uint32_t node)
    {
        const Ptr<WifiMac> mac = GetDevice(node)->GetMac();
        Listen<Frame>(*mac, "MacTx", [this, node](Frame packet) {
            m_recorder.Transmitted(node, packet, LLC_SNAP_HEADER_LENGTH);
        });
        Listen<WifiMacDropReason, Mpdu>(
            *mac,
            "DroppedMpdu",
            [this, node](WifiMacDropReason reason, Mpdu mpdu) {
                m_queued.erase(mpdu);
                m_recorder.Dropped(node, mpdu->GetPacket(), bridge::mac_drop_cause(reason));
            });
        const auto queue = mac->GetTxopQueue(mac->GetQosSupported() ? AC_BE : AC_BE_NQOS);
        Listen<Mpdu>(*queue, "Enqueue", [this](Mpdu mpdu) { m_queued.insert(mpdu); });
        Listen<Mpdu>(*queue, "Dequeue", [this](Mpdu mpdu) { m_queued.erase(mpdu); });
    }

    Recorder& m_recorder;
    WifiHelper m_helper;
    WifiSetup m_wifi;
    std::vector<experiment::RadioTimes> m_times;
    /// What all MAC queues hold, since they cannot be read.
    std::set<Mpdu> m_queued;
};

} // namespace

std::unique_ptr<Radios>
InstallWifi(const experiment::RadioSetup& setup,
            const NodeContainer& nodes,
            Recorder& recorder,
            int64_t stream)
{
    return std::make_unique<WifiRadios>(setup, nodes, recorder, stream);
}

} // namespace manyhop
} // namespace ns3
