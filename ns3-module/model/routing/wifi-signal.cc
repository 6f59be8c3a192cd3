// SPDX-License-Identifier: GPL-2.0-only

#include "wifi-signal.h"

#include "ns3/abort.h"

namespace ns3
{
namespace manyhop
{

WifiSignal::WifiSignal(Ptr<WifiNetDevice> device)
{
    // The PHY fires it just before it hands the frame to the MAC.
    const bool connected =
        device->GetPhy()->TraceConnectWithoutContext("MonitorSnifferRx",
                                                     MakeCallback(&WifiSignal::OnFrame, this));
    NS_ABORT_MSG_UNLESS(connected, "The Wi-Fi device has no trace MonitorSnifferRx");
}

double
WifiSignal::GetDbm() const
{
    return m_dbm;
}

void
WifiSignal::OnFrame(Ptr<const Packet>,
                    uint16_t,
                    WifiTxVector,
                    MpduInfo,
                    SignalNoiseDbm levels,
                    uint16_t)
{
    m_dbm = levels.signal;
}

} // namespace manyhop
} // namespace ns3
