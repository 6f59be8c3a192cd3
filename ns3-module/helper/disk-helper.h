// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_DISK_HELPER_H
#define MANYHOP_DISK_HELPER_H

#include "ns3/net-device-container.h"
#include "ns3/node-container.h"
#include "ns3/object-factory.h"
#include "ns3/trace-helper.h"

#include <string>

namespace ns3
{

/// Installs radios that have a fixed range and no contention.
class DiskHelper : public PcapHelperForDevice
{
  public:
    DiskHelper();

    /// The channel has "Range", in metres.
    void SetChannelAttribute(const std::string& name, const AttributeValue& value);
    /// A device has "DataRate" and "QueueLength".
    void SetDeviceAttribute(const std::string& name, const AttributeValue& value);

    /// Gives each node a device on one new channel.
    NetDeviceContainer Install(NodeContainer nodes) const;

  private:
    void EnablePcapInternal(std::string prefix,
                            Ptr<NetDevice> device,
                            bool promiscuous,
                            bool explicitFilename) override;

    ObjectFactory m_channel;
    ObjectFactory m_device;
};

} // namespace ns3

#endif // MANYHOP_DISK_HELPER_H
