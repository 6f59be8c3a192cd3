// SPDX-License-Identifier: GPL-2.0-only

#include "radio-index.h"

#include "ns3/abort.h"
#include "ns3/node.h"
#include "ns3/pointer.h"
#include "ns3/wifi-net-device.h"

#include <limits>
#include <typeinfo>

namespace ns3
{
namespace manyhop
{

namespace
{

constexpr double INFINITE = std::numeric_limits<double>::infinity();
/// Keeps rounding from deciding here what the receiver should decide.
constexpr double MARGIN_DB = 1e-6;

template <typename T>
Ptr<T>
GetModel(const Channel& channel, const std::string& attribute)
{
    PointerValue model;
    channel.GetAttribute(attribute, model);
    NS_ABORT_MSG_UNLESS(model.Get<T>(), "The Wi-Fi channel has no " << attribute);
    return model.Get<T>();
}

} // namespace

NS_OBJECT_ENSURE_REGISTERED(RadioIndex);

TypeId
RadioIndex::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::manyhop::RadioIndex").SetParent<Object>().SetGroupName("Manyhop");
    return tid;
}

Ptr<RadioIndex>
RadioIndex::Of(Ptr<Channel> channel)
{
    Ptr<RadioIndex> index = channel->GetObject<RadioIndex>();
    if (!index)
    {
        index = CreateObject<RadioIndex>();
        index->m_channel = PeekPointer(channel);
        channel->AggregateObject(index);
    }
    return index;
}

void
RadioIndex::Send(YansWifiPhy& sender, Ptr<compat::Ppdu> ppdu, double powerDbm)
{
    if (Simulator::Now() >= m_nextSurvey || m_channel->GetNDevices() != m_radios.size())
    {
        Survey();
    }
    m_places->Update();
    const double floorDbm = m_floorDbm + compat::SensitivityOffset(*ppdu) - MARGIN_DB;
    const double reach =
        m_reach
            ? m_reach->Get(powerDbm, floorDbm, m_places->GetMinHeight(), m_places->GetMaxHeight())
            : INFINITE;
    const Ptr<MobilityModel> from = sender.GetMobility();
    const auto channelNumber = sender.GetChannelNumber();
    for (const uint32_t near : m_places->Near(from->GetPosition(), reach))
    {
        const Radio& radio = m_radios[near];
        if (PeekPointer(radio.phy) == &sender || radio.phy->GetChannelNumber() != channelNumber)
        {
            continue;
        }
        const Time delay = m_delay->GetDelay(from, radio.mobility);
        const double arrivingDbm = m_loss->CalcRxPower(powerDbm, from, radio.mobility);
        if (arrivingDbm >= floorDbm)
        {
            Simulator::ScheduleWithContext(radio.node,
                                           delay,
                                           &RadioIndex::Arrive,
                                           radio.phy,
                                           compat::ForReceiver(ppdu),
                                           arrivingDbm);
        }
    }
}

void
RadioIndex::Arrive(Ptr<YansWifiPhy> phy, Ptr<compat::Ppdu> ppdu, double powerDbm)
{
    const double totalDbm = powerDbm + phy->GetRxGain();
    if (totalDbm >= phy->GetRxSensitivity() + compat::SensitivityOffset(*ppdu))
    {
        compat::StartReception(phy, ppdu, totalDbm);
    }
}

void
RadioIndex::Refresh()
{
    m_nextSurvey = Simulator::Now();
}

void
RadioIndex::Survey()
{
    m_nextSurvey = Simulator::Now() + Seconds(1);
    m_loss = GetModel<PropagationLossModel>(*m_channel, "PropagationLossModel");
    m_delay = GetModel<PropagationDelayModel>(*m_channel, "PropagationDelayModel");
    m_reach.reset();
    if (const PropagationDelayModel& delay = *m_delay;
        typeid(delay) == typeid(ConstantSpeedPropagationDelayModel))
    {
        m_reach.emplace(m_loss);
    }

    const auto hasNewModel = [](const Radio& radio) {
        return radio.phy->GetMobility() != radio.mobility;
    };
    if (!m_places || std::any_of(m_radios.begin(), m_radios.end(), hasNewModel))
    {
        m_radios.clear();
        m_places.emplace();
    }
    for (size_t i = m_radios.size(); i < m_channel->GetNDevices(); ++i)
    {
        const auto device = DynamicCast<WifiNetDevice>(m_channel->GetDevice(i));
        NS_ABORT_MSG_UNLESS(device, "Every PHY on an indexed channel must be in a WifiNetDevice");
        const auto phy = DynamicCast<YansWifiPhy>(device->GetPhy());
        const uint32_t node = device->GetNode()->GetId();
        NS_ABORT_MSG_UNLESS(phy->GetMobility(), "Node " << node << " has no MobilityModel");
        m_radios.push_back({phy, phy->GetMobility(), node});
        m_places->Add(phy->GetMobility());
    }
    m_floorDbm = INFINITE;
    for (const Radio& radio : m_radios)
    {
        m_floorDbm = std::min(m_floorDbm, radio.phy->GetRxSensitivity() - radio.phy->GetRxGain());
    }
}

void
RadioIndex::DoDispose()
{
    m_radios.clear();
    m_places.reset();
    m_reach.reset();
    m_loss = nullptr;
    m_delay = nullptr;
    Object::DoDispose();
}

} // namespace manyhop
} // namespace ns3
