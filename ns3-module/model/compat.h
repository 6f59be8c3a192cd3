// SPDX-License-Identifier: GPL-2.0-only

// Everything that differs between ns-3 releases. The build defines MANYHOP_NS3_MINOR, since not
// every ns-3 has a version header. No public header includes this one.

#ifndef MANYHOP_COMPAT_H
#define MANYHOP_COMPAT_H

#include "ns3/interference-helper.h"
#include "ns3/simulator.h"
#include "ns3/trace-helper.h"
#include "ns3/wifi-mac-queue.h"
#include "ns3/wifi-mac.h"
#include "ns3/wifi-net-device.h"
#include "ns3/wifi-ppdu.h"
#include "ns3/wifi-utils.h"
#include "ns3/yans-wifi-helper.h"
#include "ns3/yans-wifi-phy.h"

#if MANYHOP_NS3_MINOR >= 37
#include "ns3/wifi-mpdu.h"
#else
#include "ns3/wifi-mac-queue-item.h"
#endif

/// The lean device follows this release's Wi-Fi step for step, and is proved against no other.
#define MANYHOP_HAS_LEAN_WIFI (MANYHOP_NS3_MINOR == 44)

#if MANYHOP_NS3_MINOR >= 46
#define MANYHOP_OVERRIDE_SINCE_46 override
#else
#define MANYHOP_OVERRIDE_SINCE_46
#endif

namespace ns3
{
namespace manyhop
{
namespace compat
{

#if MANYHOP_NS3_MINOR >= 37
using Mpdu = WifiMpdu;
using Ppdu = const WifiPpdu;
#else
using Mpdu = WifiMacQueueItem;
using Ppdu = WifiPpdu;
#endif

/// The QoS frames that wait for one receiver, or for its acknowledgement.
inline std::vector<Ptr<const Mpdu>>
GetQueued(const WifiMacQueue& queue, uint8_t tid, Mac48Address to)
{
    std::vector<Ptr<const Mpdu>> frames;
#if MANYHOP_NS3_MINOR >= 37
    const auto after = [&](Ptr<const Mpdu> last) {
#if MANYHOP_NS3_MINOR >= 48
        return queue.PeekByTidAndAddress(tid, to, std::nullopt, last);
#else
        return queue.PeekByTidAndAddress(tid, to, last);
#endif
    };
    for (auto next = after(nullptr); next; next = after(next))
    {
        frames.push_back(next);
    }
#else
    for (auto next = queue.PeekByTidAndAddress(tid, to); next != queue.end();
         next = queue.PeekByTidAndAddress(tid, to, ++next))
    {
        frames.push_back(*next);
    }
#endif
    return frames;
}

/// The link types of pcap files. ns-3's names for them differ between releases.
constexpr auto PCAP_ETHERNET = PcapHelper::DataLinkType(1);
constexpr auto PCAP_RADIOTAP = PcapHelper::DataLinkType(127);

/// How RouteInput takes a callback.
template <typename T>
#if MANYHOP_NS3_MINOR >= 39
using RouteCallback = const T&;
#else
using RouteCallback = T;
#endif

/// A signal's power, in the one band that a YansWifiPhy has.
inline RxPowerWattPerChannelBand
InBand([[maybe_unused]] YansWifiPhy& phy, double watts)
{
    RxPowerWattPerChannelBand powers;
#if MANYHOP_NS3_MINOR >= 39
    powers.insert({phy.GetBand(0), watts});
#else
    powers.emplace(WifiSpectrumBand(0, 0), watts);
#endif
    return powers;
}

/// The same where there is no PHY to ask.
inline RxPowerWattPerChannelBand
InOnlyBand([[maybe_unused]] double watts)
{
#if MANYHOP_HAS_LEAN_WIFI
    return {{{{{0, 0}}, {{0, 0}}}, watts}};
#else
    return {};
#endif
}

/// The weakest signal that makes a PHY find the medium busy without locking on to it.
inline double
CarrierSenseDbm(const WifiPhy& phy)
{
#if MANYHOP_NS3_MINOR >= 37
    // It is lower on a channel narrower than 20 MHz, such as 802.11p's.
    const double offset = RatioToDb(std::min(phy.GetChannelWidth() / 20.0, 1.0));
    return std::min<double>(phy.GetCcaEdThreshold(), phy.GetCcaSensitivityThreshold() + offset);
#else
    return phy.GetCcaEdThreshold();
#endif
}

/// A YansWifiPhy whose transmissions go to Radiate and not to its channel.
class YansPhy : public YansWifiPhy
{
  public:
#if MANYHOP_NS3_MINOR == 37
    void
    StartTx(Ptr<Ppdu> ppdu, const WifiTxVector&) override
#else
    void
    StartTx(Ptr<Ppdu> ppdu) override
#endif
    {
#if MANYHOP_NS3_MINOR >= 42
        m_signalTransmissionCb(ppdu, ppdu->GetTxVector());
#endif
        Radiate(ppdu, GetTxPowerForTransmission(ppdu) + GetTxGain());
    }

    /// Adds to the power that disturbs receptions, from now on, and does nothing else.
    void
    AddInterference(Ptr<const WifiPpdu> ppdu, const Time& duration, double watts)
    {
        auto powers = InBand(*this, watts);
#if MANYHOP_NS3_MINOR >= 42
        m_interference->Add(ppdu, duration, powers, GetCurrentFrequencyRange());
#elif MANYHOP_NS3_MINOR >= 40
        m_interference->Add(ppdu, duration, powers);
#elif MANYHOP_NS3_MINOR >= 37
        m_interference->Add(ppdu, ppdu->GetTxVector(), duration, powers);
#else
        m_interference.Add(ppdu, ppdu->GetTxVector(), duration, powers);
#endif
    }

    static const InterferenceHelper*
    InterferenceOf(const YansWifiPhy& phy)
    {
#if MANYHOP_NS3_MINOR >= 37
        return PeekPointer(phy.*&YansPhy::m_interference);
#else
        return &(phy.*&YansPhy::m_interference);
#endif
    }

  private:
    virtual void Radiate(Ptr<Ppdu> ppdu, double powerDbm) = 0;
};

/// Tells a helper which PHY to make.
inline void
SetPhyType(YansWifiPhyHelper& helper, TypeId type)
{
    struct Access : YansWifiPhyHelper
    {
        static ObjectFactory&
        Factory(YansWifiPhyHelper& helper)
        {
#if MANYHOP_NS3_MINOR >= 40
            return (helper.*&Access::m_phys).front();
#elif MANYHOP_NS3_MINOR >= 37
            return (helper.*&Access::m_phy).front();
#else
            return helper.*&Access::m_phy;
#endif
        }
    };

    Access::Factory(helper).SetTypeId(type);
}

/// A WifiHelper's station manager, of which later releases have one for each link.
inline const ObjectFactory&
GetFirst(const ObjectFactory& factory)
{
    return factory;
}

inline const ObjectFactory&
GetFirst(const std::vector<ObjectFactory>& factories)
{
    return factories.front();
}

inline bool
WantsFlowControl([[maybe_unused]] const WifiHelper& helper)
{
#if MANYHOP_NS3_MINOR >= 37
    struct Access : WifiHelper
    {
        using WifiHelper::m_enableFlowControl;
    };

    return helper.*&Access::m_enableFlowControl;
#else
    return true;
#endif
}

/// What ns-3 adds to a PHY's sensitivity for a frame of this width, in dB.
inline double
SensitivityOffset([[maybe_unused]] const WifiPpdu& ppdu)
{
#if MANYHOP_NS3_MINOR >= 40
    return RatioToDb(ppdu.GetTxChannelWidth() / 20.0);
#elif MANYHOP_NS3_MINOR >= 37
    return RatioToDb(ppdu.GetTransmissionChannelWidth() / 20.0);
#else
    return 0;
#endif
}

/// The frame as one receiver gets it. Old releases let a receiver change it.
inline Ptr<Ppdu>
ForReceiver(Ptr<Ppdu> ppdu)
{
#if MANYHOP_NS3_MINOR >= 37
    return ppdu;
#else
    return ppdu->Copy();
#endif
}

/// Does to a PHY what YansWifiChannel does when a signal arrives. The power includes all gains.
inline void
StartReception(Ptr<YansWifiPhy> phy, Ptr<Ppdu> ppdu, double powerDbm)
{
#if MANYHOP_NS3_MINOR >= 42
    phy->TraceSignalArrival(ppdu, powerDbm, ppdu->GetTxDuration());
#endif
    auto powers = InBand(*phy, DbmToW(powerDbm));
#if MANYHOP_NS3_MINOR >= 48
    Simulator::ScheduleNow([phy, ppdu, powers]() mutable {
        phy->StartReceivePreamble(ppdu, powers, ppdu->GetTxDuration());
    });
#else
    phy->StartReceivePreamble(ppdu, powers, ppdu->GetTxDuration());
#endif
}

/// Puts an idle PHY to sleep. Before 3.44 it would go on to a frame whose preamble it is detecting,
/// and abort.
inline void
SetSleepMode(WifiPhy& phy)
{
#if MANYHOP_NS3_MINOR < 44
    struct Exposed : WifiPhy
    {
        using WifiPhy::Reset;
    };

    (phy.*&Exposed::Reset)();
#endif
    phy.SetSleepMode();
}

/// Simulator::Destroy. Before 3.39, DSR aborts if it is disposed of while its device has a MAC.
inline void
DestroySimulation([[maybe_unused]] const NetDeviceContainer& devices)
{
#if MANYHOP_NS3_MINOR < 39
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        if (const auto wifi = DynamicCast<WifiNetDevice>(*device))
        {
            wifi->GetMac()->Dispose();
            wifi->SetMac(nullptr);
        }
    }
#endif
    Simulator::Destroy();
}

} // namespace compat
} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_COMPAT_H
