// SPDX-License-Identifier: GPL-2.0-only

#include "frame-header.h"

#include "ns3/ipv4-address.h"

namespace ns3
{
namespace manyhop
{

namespace
{
constexpr uint16_t BROADCAST = 0x8000;
constexpr uint16_t PAYLOAD = 0x4000;
} // namespace

NS_OBJECT_ENSURE_REGISTERED(FrameHeader);

TypeId
FrameHeader::GetTypeId()
{
    static TypeId tid = TypeId("ns3::manyhop::FrameHeader")
                            .SetParent<Header>()
                            .SetGroupName("Manyhop")
                            .AddConstructor<FrameHeader>();
    return tid;
}

TypeId
FrameHeader::GetInstanceTypeId() const
{
    return GetTypeId();
}

uint32_t
FrameHeader::GetSerializedSize() const
{
    return FIXED_SIZE + bytes.size();
}

void
FrameHeader::Serialize(Buffer::Iterator start) const
{
    start.WriteU8(channel);
    start.WriteHtonU32(sender);
    start.WriteHtonU16((isBroadcast ? BROADCAST : 0) | (hasPayload ? PAYLOAD : 0) | bytes.size());
    if (!bytes.empty())
    {
        start.Write(bytes.data(), bytes.size());
    }
}

uint32_t
FrameHeader::Deserialize(Buffer::Iterator start)
{
    if (start.GetRemainingSize() < FIXED_SIZE)
    {
        return 0;
    }
    channel = start.ReadU8();
    sender = start.ReadNtohU32();
    const uint16_t word = start.ReadNtohU16();
    isBroadcast = word & BROADCAST;
    hasPayload = word & PAYLOAD;
    bytes.resize(word & MAX_BYTES);
    if (start.GetRemainingSize() < bytes.size())
    {
        return 0;
    }
    start.Read(bytes.data(), bytes.size());
    return GetSerializedSize();
}

void
FrameHeader::Print(std::ostream& os) const
{
    os << "channel " << +channel << " from " << Ipv4Address(sender) << ", " << bytes.size()
       << " bytes";
}

} // namespace manyhop
} // namespace ns3
