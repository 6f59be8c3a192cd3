// SPDX-License-Identifier: GPL-2.0-only

#include "compat.h"
#include "level-loss-model.h"
#include "radios.h"

#include "ns3/double.h"
#include "ns3/indexed-wifi-phy-helper.h"
#include "ns3/propagation-delay-model.h"
#include "ns3/string.h"
#include "ns3/txop.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"
#include "ns3/yans-wifi-channel.h"

#include <set>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr double FREQUENCY_HZ = 2.412e9;
constexpr double ANTENNA_HEIGHT_M = 1.5;
/// ns-3 locks on to no preamble that is weaker. This, and not RxSensitivity, sets the range.
constexpr double PREAMBLE_THRESHOLD_DBM = -82;
constexpr double BLOCKED_GAIN_DB = -1000;

Ptr<PropagationLossModel>
MakeLoss(const bridge::Setup& setup)
{
    const DoubleValue frequency(FREQUENCY_HZ);
    if (setup.loss == bridge::Loss::Friis)
    {
        return CreateObjectWithAttributes<FriisPropagationLossModel>("Frequency", frequency);
    }
    const Ptr<PropagationLossModel> twoRay =
        CreateObjectWithAttributes<TwoRayGroundPropagationLossModel>("Frequency",
                                                                     frequency,
                                                                     "HeightAboveZ",
                                                                     DoubleValue(ANTENNA_HEIGHT_M));
    if (setup.flat)
    {
        return twoRay;
    }
    return CreateObject<LevelLossModel>(twoRay);
}

class WifiRadios : public Radios
{
    using Mpdu = Ptr<const compat::Mpdu>;

  public:
    WifiRadios(const bridge::Setup& setup,
               const NodeContainer& nodes,
               Recorder& recorder,
               int64_t stream)
        : m_recorder(recorder),
          m_channel(CreateObject<YansWifiChannel>()),
          m_phy(setup.link == bridge::Link::Wifi ? std::make_unique<IndexedWifiPhyHelper>()
                                                 : std::make_unique<YansWifiPhyHelper>())
    {
        const auto loss = MakeLoss(setup);
        m_channel->SetPropagationLossModel(loss);
        m_channel->SetPropagationDelayModel(CreateObject<ConstantSpeedPropagationDelayModel>());
        m_phy->SetChannel(m_channel);
        const DoubleValue power(PREAMBLE_THRESHOLD_DBM - LossProbe()(*loss, 0, setup.range));
        m_phy->Set("TxPowerStart", power);
        m_phy->Set("TxPowerEnd", power);

        // At the default, lowest rate, broadcasts would find neighbours that data cannot reach.
        const std::string rate =
            setup.rate_mbps == 5.5 ? "5_5" : std::to_string(int(setup.rate_mbps));
        const StringValue mode("DsssRate" + rate + "Mbps");
        WifiHelper wifi;
        wifi.SetStandard(WIFI_STANDARD_80211b);
        wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager",
                                     "DataMode",
                                     mode,
                                     "NonUnicastMode",
                                     mode,
                                     "ControlMode",
                                     StringValue("DsssRate1Mbps"));
        WifiMacHelper mac;
        mac.SetType("ns3::AdhocWifiMac");
        devices = wifi.Install(*m_phy, mac, nodes);
        wifi.AssignStreams(devices, stream);
        for (uint32_t node = 0; node < nodes.GetN(); ++node)
        {
            Watch(node);
        }
    }

    void
    SetBlocked(uint32_t node, bool blocked) override
    {
        const Ptr<WifiPhy> phy = GetDevice(node)->GetPhy();
        phy->SetTxGain(blocked ? BLOCKED_GAIN_DB : 0);
        phy->SetRxGain(blocked ? BLOCKED_GAIN_DB : 0);
        if (!blocked)
        {
            IndexedWifiPhyHelper::Refresh(m_channel);
        }
    }

    void
    EnablePcap(const std::string& prefix) override
    {
        m_phy->SetPcapDataLinkType(WifiPhyHelper::DLT_IEEE802_11_RADIO);
        m_phy->EnablePcap(prefix, devices);
    }

    void
    RecordHeld() override
    {
        for (const auto& mpdu : m_queued)
        {
            m_recorder.Held(mpdu->GetPacket());
        }
    }

  private:
    Ptr<WifiNetDevice>
    GetDevice(uint32_t node) const
    {
        return DynamicCast<WifiNetDevice>(devices.Get(node));
    }

    void
    Watch(uint32_t node)
    {
        using Frame = Ptr<const Packet>;
        const Ptr<WifiPhy> phy = GetDevice(node)->GetPhy();
        const Ptr<WifiMac> mac = GetDevice(node)->GetMac();
        Listen<Frame, double>(*phy, "PhyTxBegin", [this, node](Frame frame, double) {
            WifiMacHeader header;
            frame->PeekHeader(header);
            m_recorder.FrameSent(node, frame, !header.IsData());
        });
        Listen<Frame, double, WifiMode, WifiPreamble>(
            *phy->GetState(),
            "RxOk",
            [this, node](Frame frame, double, WifiMode, WifiPreamble) {
                m_recorder.FrameReceived(node, frame);
            });
        Listen<Frame>(*mac, "MacTx", [this, node](Frame packet) {
            m_recorder.Transmitted(node, packet);
        });
        Listen<WifiMacDropReason, Mpdu>(
            *mac,
            "DroppedMpdu",
            [this, node](WifiMacDropReason reason, Mpdu mpdu) {
                m_queued.erase(mpdu);
                m_recorder.Dropped(node, mpdu->GetPacket(), bridge::mac_drop_cause(reason));
            });
        const auto queue = mac->GetTxop()->GetWifiMacQueue();
        Listen<Mpdu>(*queue, "Enqueue", [this](Mpdu mpdu) { m_queued.insert(mpdu); });
        Listen<Mpdu>(*queue, "Dequeue", [this](Mpdu mpdu) { m_queued.erase(mpdu); });
    }

    Recorder& m_recorder;
    Ptr<YansWifiChannel> m_channel;
    std::unique_ptr<YansWifiPhyHelper> m_phy;
    /// What all MAC queues hold, since they cannot be read.
    std::set<Mpdu> m_queued;
};

} // namespace

std::unique_ptr<Radios>
InstallWifi(const bridge::Setup& setup,
            const NodeContainer& nodes,
            Recorder& recorder,
            int64_t stream)
{
    return std::make_unique<WifiRadios>(setup, nodes, recorder, stream);
}

} // namespace manyhop
} // namespace ns3
