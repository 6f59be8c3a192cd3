// SPDX-License-Identifier: GPL-2.0-only

#include "wifi-failures.h"

#include "manyhop-routing-protocol.h"

#include "ns3/abort.h"
#include "ns3/block-ack-manager.h"
#include "ns3/ht-configuration.h"
#include "ns3/llc-snap-header.h"
#include "ns3/pointer.h"
#include "ns3/qos-txop.h"
#include "ns3/uinteger.h"
#include "ns3/wifi-psdu.h"

#include <algorithm>

namespace ns3
{
namespace manyhop
{

namespace
{

/// 802.11's, for releases that have no attribute for it in the MAC.
constexpr uint32_t ATTEMPTS = 7;
/// By traffic identifier.
constexpr const char* QUEUES[] =
    {"BE_Txop", "BK_Txop", "BK_Txop", "BE_Txop", "VI_Txop", "VI_Txop", "VO_Txop", "VO_Txop"};

/// The frames of our EtherType in an MPDU, which may be an aggregate.
std::vector<Ptr<const Packet>>
FramesIn(const compat::Mpdu& mpdu)
{
    std::vector<Ptr<const Packet>> frames;
    const auto add = [&frames](Ptr<const Packet> msdu) {
        LlcSnapHeader llc;
        const Ptr<Packet> frame = msdu->Copy();
        frame->RemoveHeader(llc);
        if (llc.GetType() == RoutingProtocol::ETHER_TYPE)
        {
            frames.push_back(frame);
        }
    };
    const WifiMacHeader& header = mpdu.GetHeader();
    if (header.IsQosData() && header.IsQosAmsdu())
    {
        // Some releases can list only a changeable MPDU.
        for (const auto& subframe : const_cast<compat::Mpdu&>(mpdu))
        {
            add(subframe.first);
        }
    }
    else if (header.HasData())
    {
        add(mpdu.GetPacket());
    }
    return frames;
}

/// A station's frames all go to its access point first.
Mac48Address
DestinationOf(const compat::Mpdu& mpdu)
{
    const WifiMacHeader& header = mpdu.GetHeader();
    const bool isAggregate = header.IsQosData() && header.IsQosAmsdu();
    return header.IsToDs() && !isAggregate ? header.GetAddr3() : header.GetAddr1();
}

Mac48Address
ReceiverOf(const compat::Mpdu& mpdu)
{
    return mpdu.GetHeader().GetAddr1();
}

Mac48Address
ReceiverOf(const WifiPsdu& psdu)
{
    return psdu.GetAddr1();
}

} // namespace

WifiFailures::WifiFailures(Ptr<WifiNetDevice> device, RadioNetDevice::Port& port, Filter isOwn)
    : m_mac(device->GetMac()),
      m_port(port),
      m_isOwn(isOwn)
{
    const auto connect = [this](const char* trace, auto method) {
        const bool connected = m_mac->TraceConnectWithoutContext(trace, MakeCallback(method, this));
        NS_ABORT_MSG_UNLESS(connected, "The Wi-Fi device has no trace " << trace);
    };
    connect("DroppedMpdu", &WifiFailures::OnDrop);
    for (const char* name : {"Txop", "BE_Txop", "BK_Txop", "VI_Txop", "VO_Txop"})
    {
        PointerValue txop;
        if (m_mac->GetAttributeFailSafe(name, txop) && txop.Get<Txop>())
        {
            m_queues.push_back(txop.Get<Txop>()->GetWifiMacQueue());
            m_queues.back()->TraceConnectWithoutContext(
                "DropAfterDequeue",
                MakeCallback(&WifiFailures::OnRemoved, this));
        }
    }
    UintegerValue attempts(ATTEMPTS);
    m_mac->GetAttributeFailSafe("FrameRetryLimit", attempts);
    m_attempts = attempts.Get();
    m_aggregates = device->GetHtConfiguration() != nullptr;
    if (m_aggregates && !isOwn.IsNull())
    {
        connect("AckedMpdu", &WifiFailures::OnAnswer);
        connect("NAckedMpdu", &WifiFailures::OnAnswer);
        connect("MpduResponseTimeout", &WifiFailures::OnTimeout<compat::Mpdu>);
        connect("PsduResponseTimeout", &WifiFailures::OnTimeout<WifiPsdu>);
    }
}

uint64_t
WifiFailures::CountQueued() const
{
    uint64_t count = 0;
    for (const auto& queue : m_queues)
    {
        // A release that does count such a frame also reports its drop.
        count += queue->GetTotalReceivedPackets() + queue->GetTotalDroppedPacketsBeforeEnqueue();
    }
    return count;
}

uint32_t
WifiFailures::CountHeld() const
{
    if (m_aggregates)
    {
        return 0;
    }
    uint32_t count = 0;
    for (const auto& queue : m_queues)
    {
        // The base class's count, since some releases' own throws expired frames out.
        count += static_cast<const QueueBase&>(*queue).GetNPackets();
    }
    return count;
}

void
WifiFailures::OnDrop(WifiMacDropReason reason, Mpdu mpdu)
{
    m_pushedOut.erase(mpdu);
    // So the MAC names a frame that a rate manager gives up under an agreement.
    if (reason == WIFI_MAC_DROP_QOS_OLD_PACKET && m_unanswered.count(ReceiverOf(*mpdu)))
    {
        reason = WIFI_MAC_DROP_REACHED_RETRY_LIMIT;
    }
    if (mpdu != m_withdrawn && mpdu != m_reported)
    {
        m_reported = mpdu;
        for (const auto& frame : FramesIn(*mpdu))
        {
            m_port.OnLinkFailure(frame, DestinationOf(*mpdu), reason);
        }
    }
}

void
WifiFailures::OnRemoved(Mpdu mpdu)
{
    const auto wasFull = [](const auto& queue) {
        return queue->GetNPackets() + 1 >= queue->GetMaxSize().GetValue();
    };
    if (std::any_of(m_queues.begin(), m_queues.end(), wasFull))
    {
        // If it has expired, the MAC says so within this instant.
        m_pushedOut.insert(mpdu);
        Simulator::Schedule(TimeStep(1), &WifiFailures::TellOfPushedOut, this, mpdu);
    }
}

void
WifiFailures::TellOfPushedOut(Mpdu mpdu)
{
    if (m_pushedOut.erase(mpdu) > 0)
    {
        for (const auto& frame : FramesIn(*mpdu))
        {
            m_port.OnNoRoom(frame);
        }
    }
}

void
WifiFailures::OnAnswer(Mpdu mpdu)
{
    m_unanswered.erase(ReceiverOf(*mpdu));
}

template <typename Unit>
void
WifiFailures::OnTimeout(uint8_t, Ptr<const Unit> unit, const WifiTxVector&)
{
    const Mac48Address neighbour = ReceiverOf(*unit);
    if (++m_unanswered[neighbour] == m_attempts)
    {
        // The MAC has yet to deal with the timeout itself.
        Simulator::ScheduleNow(&WifiFailures::GiveUp, this, neighbour);
    }
}

void
WifiFailures::GiveUp(Mac48Address neighbour)
{
    m_unanswered.erase(neighbour);
    for (uint8_t tid = 0; tid < std::size(QUEUES); ++tid)
    {
        PointerValue value;
        m_mac->GetAttribute(QUEUES[tid], value);
        const auto txop = value.Get<QosTxop>();
        for (const Mpdu& mpdu : compat::GetQueued(*txop->GetWifiMacQueue(), tid, neighbour))
        {
            const auto frames = FramesIn(*mpdu);
            if (mpdu->IsQueued() && std::any_of(frames.begin(), frames.end(), m_isOwn))
            {
                m_withdrawn = mpdu;
                // As when a frame expires, the agreement's window has to move past it.
                txop->GetBaManager()->NotifyDiscardedMpdu(mpdu);
                txop->GetWifiMacQueue()->DequeueIfQueued({mpdu});
                m_withdrawn = nullptr;
                OnDrop(WIFI_MAC_DROP_REACHED_RETRY_LIMIT, mpdu);
            }
        }
    }
}

} // namespace manyhop
} // namespace ns3
