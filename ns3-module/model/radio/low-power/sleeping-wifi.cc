// SPDX-License-Identifier: GPL-2.0-only

#include "sleeping-wifi.h"

#include "compat.h"
#include "radio/lean/lean-net-device.h"
#include "routing/link-kind.h"

#include "ns3/abort.h"
#include "ns3/ht-configuration.h"
#include "ns3/simulator.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-phy-state-helper.h"
#include "ns3/wifi-phy.h"
#include "ns3/wifi-remote-station-manager.h"

namespace ns3
{
namespace manyhop
{

namespace
{

class SleepingLeanWifi : public SleepingWifi
{
  public:
    SleepingLeanWifi(Ptr<LeanNetDevice> device, Done done)
        : m_device(device)
    {
        device->ServeLowPower(ATTEMPTS, done);
    }

    // clang-format off
    Time GetBusyTime() override { return m_device->GetBusyTime(); }
    void SetAsleep(bool isAsleep) override { m_device->SetAsleep(isAsleep); }
    uint32_t CountErrors() const override { return m_device->GetPhy().errors; }
    // clang-format on

  private:
    Ptr<LeanNetDevice> m_device;
};

class SleepingStockWifi : public SleepingWifi
{
  public:
    SleepingStockWifi(Ptr<WifiNetDevice> device, Done done)
        : m_phy(device->GetPhy()),
          m_done(done)
    {
        const Ptr<WifiMac> mac = device->GetMac();
        const UintegerValue attempts(ATTEMPTS);
        if (!mac->SetAttributeFailSafe("FrameRetryLimit", attempts))
        {
            device->GetRemoteStationManager()->SetAttribute("MaxSsrc", attempts);
            device->GetRemoteStationManager()->SetAttribute("MaxSlrc", attempts);
        }
        const auto connect = [this](ObjectBase& source, const char* trace, auto method) {
            const bool exists =
                source.TraceConnectWithoutContext(trace, MakeCallback(method, this));
            NS_ABORT_MSG_UNLESS(exists, "This ns-3 has no trace " << trace);
        };
        connect(*mac, "AckedMpdu", &SleepingStockWifi::OnAcknowledged);
        connect(*mac, "DroppedMpdu", &SleepingStockWifi::OnDropped);
        connect(*m_phy, "PhyTxEnd", &SleepingStockWifi::OnTransmitted);
        connect(*m_phy->GetState(), "RxError", &SleepingStockWifi::OnError);
    }

    Time
    GetBusyTime() override
    {
        const bool isFree = m_phy->IsStateIdle() || m_phy->IsStateSleep();
        return isFree ? Time() : std::max(m_phy->GetState()->GetDelayUntilIdle(), NanoSeconds(1));
    }

    void
    SetAsleep(bool isAsleep) override
    {
        isAsleep ? compat::SetSleepMode(*m_phy) : m_phy->ResumeFromSleep();
    }

    // clang-format off
    uint32_t CountErrors() const override { return m_errors; }

  private:
    void OnAcknowledged(Ptr<const compat::Mpdu>) { m_done(true); }
    void OnDropped(WifiMacDropReason, Ptr<const compat::Mpdu>) { m_done(false); }
    void OnError(Ptr<const Packet>, double) { ++m_errors; }
    // clang-format on

    void
    OnTransmitted(Ptr<const Packet> frame)
    {
        WifiMacHeader header;
        frame->PeekHeader(header);
        if (header.IsData() && header.GetAddr1().IsGroup())
        {
            m_done(true);
        }
    }

    Ptr<WifiPhy> m_phy;
    Done m_done;
    uint32_t m_errors{0};
};

} // namespace

std::unique_ptr<SleepingWifi>
SleepingWifi::Of(Ptr<NetDevice> device, Done done)
{
    if (const auto lean = DynamicCast<LeanNetDevice>(device))
    {
        return std::make_unique<SleepingLeanWifi>(lean, done);
    }
    const auto wifi = DynamicCast<WifiNetDevice>(device);
    NS_ABORT_MSG_UNLESS(wifi && IsAdHoc(wifi) && !wifi->GetHtConfiguration(),
                        "A low-power MAC needs an ad hoc Wi-Fi device of 802.11a, b, g or p");
    return std::make_unique<SleepingStockWifi>(wifi, done);
}

} // namespace manyhop
} // namespace ns3
