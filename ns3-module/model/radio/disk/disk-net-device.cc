// SPDX-License-Identifier: GPL-2.0-only

#include "disk-net-device.h"

#include "ns3-internals.h"

#include "ns3/ethernet-header.h"
#include "ns3/pointer.h"
#include "ns3/simulator.h"
#include "ns3/uinteger.h"

namespace ns3
{
namespace manyhop
{

/// A frame at the devices that take it.
struct DiskNetDevice::Arrival
{
    Ptr<const Packet> packet;
    EthernetHeader header;
    Deliveries deliveries;
    std::vector<DiskNetDevice*> devices;
};

NS_OBJECT_ENSURE_REGISTERED(DiskNetDevice);

TypeId
DiskNetDevice::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::manyhop::DiskNetDevice")
            .SetParent<NetDevice>()
            .SetGroupName("Manyhop")
            .AddConstructor<DiskNetDevice>()
            .AddAttribute("DataRate",
                          "The rate at which frames are sent.",
                          DataRateValue(DataRate(2000000)),
                          MakeDataRateAccessor(&DiskNetDevice::m_rate),
                          MakeDataRateChecker())
            .AddAttribute("QueueLength",
                          "The most frames that the device holds.",
                          UintegerValue(500),
                          MakeUintegerAccessor(&DiskNetDevice::m_queueLength),
                          MakeUintegerChecker<uint32_t>(1))
            .AddAttribute("ReceiveErrorModel",
                          "Decides which frames in range are lost here. A unicast then fails.",
                          PointerValue(),
                          MakePointerAccessor(&DiskNetDevice::m_errors),
                          MakePointerChecker<ErrorModel>())
            .AddTraceSource("MacTx",
                            "A packet is handed to the device.",
                            MakeTraceSourceAccessor(&DiskNetDevice::m_macTxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("MacTxDrop",
                            "A packet finds the queue full, or is larger than the MTU.",
                            MakeTraceSourceAccessor(&DiskNetDevice::m_macTxDropTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("PhyTxBegin",
                            "A frame starts.",
                            MakeTraceSourceAccessor(&DiskNetDevice::m_phyTxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("PhyRxEnd",
                            "A frame has arrived, whoever it is for.",
                            MakeTraceSourceAccessor(&DiskNetDevice::m_phyRxTrace),
                            "ns3::Packet::TracedCallback")
            .AddTraceSource("TxFailed",
                            "The receiver of a unicast packet was out of range.",
                            MakeTraceSourceAccessor(&DiskNetDevice::m_txFailedTrace),
                            "ns3::manyhop::DiskNetDevice::TxFailedTracedCallback");
    return tid;
}

void
DiskNetDevice::Attach(Ptr<DiskChannel> channel)
{
    m_channel = channel;
    m_number = channel->Add(this);
}

void
DiskNetDevice::SetBlocked(bool blocked)
{
    m_blocked = blocked;
}

const std::deque<Ptr<Packet>>&
DiskNetDevice::GetQueue() const
{
    return m_queue;
}

bool
DiskNetDevice::Send(Ptr<Packet> packet, const Address& to, uint16_t protocol)
{
    return SendFrom(packet, m_address, to, protocol);
}

bool
DiskNetDevice::SendFrom(Ptr<Packet> packet,
                        const Address& from,
                        const Address& to,
                        uint16_t protocol)
{
    m_macTxTrace(packet);
    if (m_queue.size() >= m_queueLength || packet->GetSize() > m_mtu)
    {
        m_macTxDropTrace(packet);
        return false;
    }
    EthernetHeader header;
    header.SetSource(Mac48Address::ConvertFrom(from));
    header.SetDestination(Mac48Address::ConvertFrom(to));
    header.SetLengthType(protocol);
    m_queue.push_back(packet->Copy());
    m_queue.back()->AddHeader(header);
    if (m_queue.size() == 1)
    {
        StartFrame();
    }
    return true;
}

bool
DiskNetDevice::SetMtu(uint16_t mtu)
{
    m_mtu = mtu;
    return true;
}

void
DiskNetDevice::DoDispose()
{
    m_finish.Cancel();
    m_queue.clear();
    m_channel = nullptr;
    m_errors = nullptr;
    RadioNetDevice::DoDispose();
}

void
DiskNetDevice::StartFrame()
{
    m_phyTxTrace(m_queue.front());
    const Time airtime = m_rate.CalculateBytesTxTime(m_queue.front()->GetSize());
    m_finish = Simulator::Schedule(airtime, &DiskNetDevice::FinishFrame, this);
}

void
DiskNetDevice::FinishFrame()
{
    const Ptr<const Packet> frame = m_queue.front();
    m_queue.pop_front();
    if (!m_queue.empty())
    {
        StartFrame();
    }
    EthernetHeader header;
    const Ptr<Packet> packet = frame->Copy();
    packet->RemoveHeader(header);
    const Mac48Address to = header.GetDestination();
    bool arrived = to.IsGroup();
    const auto arrival =
        std::make_shared<Arrival>(Arrival{packet, header, {}, m_channel->InRange(m_number)});
    size_t takers = 0;
    for (DiskNetDevice* device : arrival->devices)
    {
        if (m_blocked || device->m_blocked ||
            (device->m_errors && device->m_errors->IsCorrupt(packet)))
        {
            continue;
        }
        device->m_phyRxTrace(frame);
        m_channel->NotifyRx(frame, device->m_nodeId);
        arrived |= to == device->m_address;
        if (to.IsGroup() || to == device->m_address || !device->m_sniff.IsNull())
        {
            arrival->deliveries.Add(*device);
            arrival->devices[takers++] = device;
        }
    }
    arrival->devices.resize(takers);
    Announce(arrival);
    if (!arrived)
    {
        m_txFailedTrace(packet, header.GetLengthType(), to);
        TellPorts(packet, header.GetLengthType(), to, WIFI_MAC_DROP_REACHED_RETRY_LIMIT);
        TellAodv(to);
    }
}

void
DiskNetDevice::Announce(const std::shared_ptr<Arrival>& arrival)
{
    // The devices' events would run one after another, so one does for all if it can set the
    // context.
    if (const auto simulator = GetSimulatorInternals())
    {
        Simulator::ScheduleNow(&DiskNetDevice::ReceiveAtAll, arrival, simulator->context);
        return;
    }
    for (DiskNetDevice* device : arrival->devices)
    {
        Simulator::ScheduleWithContext(device->m_nodeId,
                                       Time(),
                                       &DiskNetDevice::Receive,
                                       device,
                                       arrival);
    }
}

void
DiskNetDevice::ReceiveAtAll(const std::shared_ptr<Arrival>& arrival, uint32_t* context)
{
    for (DiskNetDevice* device : arrival->devices)
    {
        *context = device->m_nodeId;
        device->Receive(arrival);
    }
}

void
DiskNetDevice::Receive(const std::shared_ptr<Arrival>& arrival)
{
    const EthernetHeader& header = arrival->header;
    arrival->deliveries.Advance();
    Deliver(arrival->packet, header.GetLengthType(), header.GetSource(), header.GetDestination());
}

} // namespace manyhop
} // namespace ns3
