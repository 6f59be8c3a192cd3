// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_FRAME_HEADER_H
#define MANYHOP_FRAME_HEADER_H

#include "ns3/header.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * What precedes the datagram, if any, in each of our frames: one byte that names the protocol, the
 * sender's id, two flags with a 14-bit length, and that many bytes of the protocol's own.
 */
class FrameHeader : public Header
{
  public:
    static constexpr uint32_t FIXED_SIZE = 7;
    static constexpr uint16_t MAX_BYTES = 0x3fff;

    static TypeId GetTypeId();
    TypeId GetInstanceTypeId() const override;
    uint32_t GetSerializedSize() const override;
    void Serialize(Buffer::Iterator start) const override;
    /// Returns 0 if the frame is too short for what it claims.
    uint32_t Deserialize(Buffer::Iterator start) override;
    void Print(std::ostream& os) const override;

    uint8_t channel{0};
    uint32_t sender{0};
    /// ns-3 tells only promiscuous handlers how a frame was addressed.
    bool isBroadcast{false};
    /// The frame's length cannot say so, since some devices pad short frames.
    bool hasPayload{false};
    std::vector<uint8_t> bytes;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_FRAME_HEADER_H
