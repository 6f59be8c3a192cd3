// SPDX-License-Identifier: GPL-2.0-only

#include "low-power-helper.h"

#include "radio/low-power/low-power-net-device.h"

#include "ns3/abort.h"

namespace ns3
{

namespace
{

manyhop::LowPowerNetDevice&
AsLowPower(Ptr<NetDevice> device)
{
    const auto ours = DynamicCast<manyhop::LowPowerNetDevice>(device);
    NS_ABORT_MSG_UNLESS(ours, "LowPowerHelper takes the devices that its Install has returned");
    return *ours;
}

} // namespace

LowPowerHelper::LowPowerHelper()
{
    m_device.SetTypeId(manyhop::LowPowerNetDevice::GetTypeId());
}

void
LowPowerHelper::Set(const std::string& name, const AttributeValue& value)
{
    m_device.Set(name, value);
}

NetDeviceContainer
LowPowerHelper::Install(NetDeviceContainer wifiDevices) const
{
    NetDeviceContainer devices;
    for (auto radio = wifiDevices.Begin(); radio != wifiDevices.End(); ++radio)
    {
        const Ptr<Node> node = (*radio)->GetNode();
        NS_ABORT_MSG_IF(manyhop::LowPowerNetDevice::Find(node),
                        "Node " << node->GetId() << " already has a low-power MAC");
        const auto device = m_device.Create<manyhop::LowPowerNetDevice>();
        device->Attach(*radio);
        node->AddDevice(device);
        devices.Add(device);
    }
    return devices;
}

int64_t
LowPowerHelper::AssignStreams(NetDeviceContainer devices, int64_t stream)
{
    int64_t taken = 0;
    for (auto device = devices.Begin(); device != devices.End(); ++device)
    {
        taken += AsLowPower(*device).AssignStreams(stream + taken);
    }
    return taken;
}

std::vector<manyhop::SleepingNeighbour>
LowPowerHelper::GetNeighbours(Ptr<NetDevice> device)
{
    return AsLowPower(device).GetNeighbours();
}

Time
LowPowerHelper::GetNextWake(Ptr<NetDevice> device)
{
    return AsLowPower(device).GetNextWake();
}

Time
LowPowerHelper::GetTimeAsleep(Ptr<NetDevice> device)
{
    return AsLowPower(device).GetTimeAsleep();
}

} // namespace ns3
