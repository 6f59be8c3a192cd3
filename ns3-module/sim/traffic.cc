// SPDX-License-Identifier: GPL-2.0-only

#include "traffic.h"

#include "stack.h"

#include "ns3/inet-socket-address.h"
#include "ns3/simulator.h"
#include "ns3/udp-socket-factory.h"

namespace ns3
{
namespace manyhop
{

namespace
{
constexpr uint16_t PORT = 9;
} // namespace

Traffic::Traffic(rust::Vec<bridge::PlannedPacket> plan,
                 const NodeContainer& nodes,
                 Recorder& recorder)
    : m_plan(std::move(plan)),
      m_nodes(nodes),
      m_recorder(recorder),
      m_sockets(nodes.GetN())
{
    Schedule(0);
}

void
Traffic::Schedule(uint32_t id)
{
    if (id < m_plan.size())
    {
        const Time wait = NanoSeconds(m_plan[id].at_ns) - Simulator::Now();
        Simulator::ScheduleWithContext(m_plan[id].source, wait, &Traffic::Send, this, id);
    }
}

void
Traffic::Send(uint32_t id)
{
    const bridge::PlannedPacket& planned = m_plan[id];
    GetSocket(planned.target);
    const Ptr<Packet> packet = m_recorder.NewPacket(id);
    if (GetSocket(planned.source)
            .SendTo(packet, 0, InetSocketAddress(AddressOf(planned.target), PORT)) < 0)
    {
        m_recorder.Dropped(planned.source, packet, "no-route");
    }
    Schedule(id + 1);
}

void
Traffic::Receive(Ptr<Socket> socket)
{
    while (const Ptr<Packet> packet = socket->Recv())
    {
        m_recorder.Delivered(socket->GetNode()->GetId(), packet);
    }
}

Socket&
Traffic::GetSocket(uint32_t node)
{
    Ptr<Socket>& socket = m_sockets[node];
    if (!socket)
    {
        socket = Socket::CreateSocket(m_nodes.Get(node), UdpSocketFactory::GetTypeId());
        socket->Bind(InetSocketAddress(Ipv4Address::GetAny(), PORT));
        socket->SetRecvCallback(MakeCallback(&Traffic::Receive, this));
    }
    return *socket;
}

} // namespace manyhop
} // namespace ns3
