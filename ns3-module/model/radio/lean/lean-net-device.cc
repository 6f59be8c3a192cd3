// SPDX-License-Identifier: GPL-2.0-only

#include "lean-net-device.h"

#include "ns3/abort.h"
#include "ns3/llc-snap-header.h"
#include "ns3/rng-seed-manager.h"
#include "ns3/simulator.h"
#include "ns3/socket.h"
#include "ns3/wifi-utils.h"

namespace ns3
{
namespace manyhop
{

namespace
{

/// The generator that a random variable has after SetStream(stream).
RngStream
GetAssignedStream(int64_t stream)
{
    return {RngSeedManager::GetSeed(), (uint64_t{1} << 63) + stream, RngSeedManager::GetRun()};
}

} // namespace

NS_OBJECT_ENSURE_REGISTERED(LeanNetDevice);

void
LeanNetDevice::Attach(Ptr<LeanChannel> channel,
                      const RngStream& phyStream,
                      const RngStream& backoffStream)
{
    m_channel = channel;
    m_radio = &channel->Add(this, phyStream, backoffStream);
    m_radio->device = this;
    m_radio->node = m_nodeId;
    m_mtu = m_radio->settings.mtu;
}

void
LeanNetDevice::EnableFlowControl()
{
    const auto queues = CreateObject<NetDeviceQueueInterface>();
    m_flowControl = PeekPointer(queues->GetTxQueue(0));
    AggregateObject(queues);
}

int64_t
LeanNetDevice::AssignStreams(int64_t stream)
{
    m_radio->phy.SetStream(GetAssignedStream(stream));
    m_radio->mac.SetStream(GetAssignedStream(stream + 1));
    return 2;
}

const LeanQueue&
LeanNetDevice::GetQueue() const
{
    return m_radio->mac.GetQueue();
}

uint32_t
LeanNetDevice::GetQueueLength() const
{
    return GetQueue().GetSize();
}

double
LeanNetDevice::GetSignalDbm() const
{
    return WToDbm(m_radio->phy.GetLastWatts());
}

const LeanPhy&
LeanNetDevice::GetPhy() const
{
    return m_radio->phy;
}

void
LeanNetDevice::ServeLowPower(uint32_t attempts, Callback<void, bool> done)
{
    m_radio->mac.attempts = attempts;
    m_radio->mac.tellsOfEnds = true;
    m_done = done;
}

Time
LeanNetDevice::GetBusyTime()
{
    return std::max(NanoSeconds(m_radio->phy.GetBusyUntil()) - Now(), Time());
}

void
LeanNetDevice::SetAsleep(bool isAsleep)
{
    m_channel->CatchUp(*m_radio);
    m_radio->phy.SetAsleep(Now().GetNanoSeconds(), isAsleep);
}

void
LeanNetDevice::SetBlocked(bool blocked)
{
    m_channel->CatchUp(*m_radio);
    m_radio->phy.isBlocked = blocked;
}

bool
LeanNetDevice::IsBlocked() const
{
    return m_radio->phy.isBlocked;
}

bool
LeanNetDevice::Send(Ptr<Packet> packet, const Address& to, uint16_t protocol)
{
    const auto frame = Create<LeanFrame>();
    SocketPriorityTag priority;
    LlcSnapHeader llc;
    llc.SetType(protocol);
    packet->AddHeader(llc);
    m_channel->NotifyMacTx(m_nodeId, packet);
    m_macTxTrace(packet);
    packet->RemovePacketTag(priority);
    // The copy comes after the trace, whose listeners may tag the packet.
    const Ptr<Packet> payload = packet->Copy();
    payload->RemoveHeader(llc);
    frame->body = packet;
    frame->payload = payload;
    frame->protocol = protocol;
    frame->bytes = packet->GetSize() + LeanFrame::DATA_OVERHEAD;
    frame->to = ToNumber(Mac48Address::ConvertFrom(to));
    const bool fits = frame->bytes <= LeanRate::MAX_FRAME;
    if (!fits || !m_radio->mac.Enqueue(frame))
    {
        m_macTxDropTrace(packet);
        for (Port* port = m_ports; port && fits && protocol == m_portProtocol; port = port->next)
        {
            port->OnNoRoom(payload);
        }
    }
    // ns-3's device reports no failure for a full queue either.
    return fits;
}

bool
LeanNetDevice::SendFrom(Ptr<Packet> packet,
                        const Address& from,
                        const Address& to,
                        uint16_t protocol)
{
    NS_ABORT_MSG_IF(from != GetAddress(), "An ad hoc station cannot send from another's address");
    return Send(packet, to, protocol);
}

bool
LeanNetDevice::SupportsSendFrom() const
{
    return false;
}

bool
LeanNetDevice::SetMtu(uint16_t mtu)
{
    m_mtu = mtu <= MAX_MTU ? mtu : m_mtu;
    return mtu <= MAX_MTU;
}

void
LeanNetDevice::SetAddress(Address address)
{
    RadioNetDevice::SetAddress(address);
    m_radio->mac.address = ToNumber(m_address);
}

void
LeanNetDevice::SetPromiscReceiveCallback(PromiscReceiveCallback sniff)
{
    RadioNetDevice::SetPromiscReceiveCallback(sniff);
    m_radio->mac.isPromiscuous = true;
}

Ptr<Channel>
LeanNetDevice::GetChannel() const
{
    return m_channel;
}

void
LeanNetDevice::Receive(const LeanFrame& frame, bool isTraced)
{
    if (isTraced && (IsGroup(frame.to) || frame.to == m_radio->mac.address))
    {
        m_traces->macRx(frame.body);
    }
    if (isTraced && !m_sniff.IsNull())
    {
        m_traces->macPromiscRx(frame.payload);
    }
    Deliver(frame.payload, frame.protocol, ToAddress(frame.from), ToAddress(frame.to));
}

void
LeanNetDevice::NotifyQueued(uint32_t bytes, bool isFull)
{
    if (m_flowControl)
    {
        m_flowControl->NotifyQueuedBytes(bytes);
        if (isFull)
        {
            m_flowControl->Stop();
        }
    }
}

void
LeanNetDevice::NotifyDequeued(uint32_t bytes, bool isFull)
{
    if (m_flowControl)
    {
        m_flowControl->NotifyTransmittedBytes(bytes);
        if (!isFull)
        {
            m_flowControl->Wake();
        }
    }
}

void
LeanNetDevice::NotifyDropped(const LeanFrame& frame, WifiMacDropReason reason)
{
    if (!m_done.IsNull())
    {
        // The MAC above may try the frame again, so it alone tells of a loss.
        m_hasDropped = true;
        return;
    }
    m_channel->NotifyDrop(m_nodeId, frame, reason);
    m_droppedTrace(reason, Create<compat::Mpdu>(frame.body, frame.GetHeader()));
    TellPorts(frame.payload, frame.protocol, ToAddress(frame.to), reason);
    // AODV takes any drop for a broken link, on ns-3's device too.
    TellAodv(ToAddress(frame.to));
}

void
LeanNetDevice::NotifyDone()
{
    m_done(!std::exchange(m_hasDropped, false));
}

void
LeanNetDevice::DoInitialize()
{
    m_channel->CatchUp(*m_radio);
    m_radio->mac.Start();
    NetDevice::DoInitialize();
}

Ptr<LeanNetDevice>
LeanNetDevice::GetSelf() const
{
    return const_cast<LeanNetDevice*>(this);
}

} // namespace manyhop
} // namespace ns3
