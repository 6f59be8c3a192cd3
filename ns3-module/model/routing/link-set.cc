// SPDX-License-Identifier: GPL-2.0-only

#include "link-set.h"

#include <algorithm>

namespace ns3
{
namespace manyhop
{

namespace
{
/// Longer than any protocol's default gap between hellos.
constexpr double CHOICE_HOLD_S = 5;
} // namespace

LinkSet::LinkSet(Ptr<NetDevice> first,
                 uint8_t channel,
                 uint16_t udpPort,
                 LinkPort::Listener& listener)
    : m_first(first, channel, udpPort, listener)
{
}

LinkPort&
LinkSet::GetPort(Ptr<NetDevice> device)
{
    if (m_first.GetDevice() == device)
    {
        return m_first;
    }
    if (!m_more)
    {
        m_more = std::make_unique<More>();
    }
    for (LinkPort& port : m_more->ports)
    {
        if (port.GetDevice() == device)
        {
            return port;
        }
    }
    return m_more->ports.emplace_back(device, m_first);
}

void
LinkSet::Overhear()
{
    m_first.Overhear();
    for (size_t i = 0; m_more && i < m_more->ports.size(); ++i)
    {
        m_more->ports[i].Overhear();
    }
}

void
LinkSet::ReadSignals()
{
    m_first.ReadSignals();
    for (size_t i = 0; m_more && i < m_more->ports.size(); ++i)
    {
        m_more->ports[i].ReadSignals();
    }
}

uint32_t
LinkSet::GetQueueLength() const
{
    uint32_t longest = m_first.GetQueueLength();
    for (size_t i = 0; m_more && i < m_more->ports.size(); ++i)
    {
        longest = std::max(longest, m_more->ports[i].GetQueueLength());
    }
    return longest;
}

void
LinkSet::NoteHeard(uint32_t peer, LinkPort& port)
{
    // The peer of a bare datagram is its source, which need be no neighbour.
    if (!port.Knows(peer))
    {
        return;
    }
    auto& choices = m_more->choices;
    const Time now = Simulator::Now();
    Choice& choice = choices.emplace(peer, Choice{&port, now}).first->second;
    if (choice.port == &port || choice.expiry <= now || !choice.port->IsUp() ||
        (choice.port->IsRadio() && !port.IsRadio()))
    {
        choice = {&port, now + Seconds(CHOICE_HOLD_S)};
    }
    if (choices.size() > LinkPort::MAX_STATIONS)
    {
        const auto older = [](auto& a, auto& b) { return a.second.expiry < b.second.expiry; };
        choices.erase(std::min_element(choices.begin(), choices.end(), older));
    }
}

void
LinkSet::NoteFailed(uint32_t peer, const LinkPort& port)
{
    const auto choice = m_more->choices.find(peer);
    if (choice != m_more->choices.end() && choice->second.port == &port)
    {
        choice->second.expiry = Simulator::Now();
    }
}

void
LinkSet::Broadcast(Ptr<Packet> frame)
{
    for (size_t i = 0; m_more && i < m_more->ports.size(); ++i)
    {
        m_more->ports[i].Broadcast(frame->Copy());
    }
    m_first.Broadcast(frame);
}

void
LinkSet::Unicast(uint32_t peer, Ptr<Packet> frame)
{
    LinkPort* port = &m_first;
    if (m_more)
    {
        const auto choice = m_more->choices.find(peer);
        port = choice == m_more->choices.end() ? port : choice->second.port;
        for (LinkPort& other : m_more->ports)
        {
            port = port->IsUp() && port->Knows(peer) ? port : &other;
        }
        port = port->IsUp() && port->Knows(peer) ? port : &m_first;
    }
    port->Unicast(peer, frame);
}

} // namespace manyhop
} // namespace ns3
