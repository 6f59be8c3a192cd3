// SPDX-License-Identifier: GPL-2.0-only

#include "radio/disk/disk-net-device.h"
#include "radios.h"

#include "ns3/disk-helper.h"
#include "ns3/double.h"
#include "ns3/pointer.h"
#include "ns3/random-variable-stream.h"

#include <cmath>

namespace ns3
{
namespace manyhop
{

namespace
{

/// Loses frames that carry the application's packets, and no others.
class DataLoss : public ErrorModel
{
  public:
    DataLoss(double probability, int64_t stream)
        : m_probability(probability)
    {
        m_random->SetStream(stream);
    }

  private:
    bool
    DoCorrupt(Ptr<Packet> packet) override
    {
        return Recorder::IsData(packet) && m_random->GetValue() < m_probability;
    }

    void
    DoReset() override
    {
    }

    double m_probability;
    Ptr<UniformRandomVariable> m_random{CreateObject<UniformRandomVariable>()};
};

class DiskRadios : public Radios
{
  public:
    DiskRadios(const experiment::RadioSetup& setup,
               const NodeContainer& nodes,
               Recorder& recorder,
               int64_t stream)
        : m_recorder(recorder),
          m_nanosecondsPerByte(8e3 / setup.rate_mbps),
          m_bytes(nodes.GetN())
    {
        m_helper.SetChannelAttribute("Range", DoubleValue(setup.range));
        m_helper.SetDeviceAttribute("DataRate",
                                    DataRateValue(DataRate(std::llround(setup.rate_mbps * 1e6))));
        if (setup.data_loss > 0)
        {
            m_helper.SetDeviceAttribute(
                "ReceiveErrorModel",
                PointerValue(CreateObject<DataLoss>(setup.data_loss, stream)));
        }
        devices = m_helper.Install(nodes);
        Listen<Ptr<const Packet>, uint32_t>(*devices.Get(0)->GetChannel(),
                                            "Rx",
                                            [this](auto frame, uint32_t node) {
                                                m_recorder.FrameReceived(node, frame->GetSize());
                                                m_bytes[node].second += frame->GetSize();
                                            });
        for (uint32_t node = 0; node < nodes.GetN(); ++node)
        {
            Watch(node);
        }
    }

    void
    EnablePcap(const std::string& prefix) override
    {
        m_helper.EnablePcap(prefix, devices);
    }

    void
    RecordHeld() override
    {
        for (uint32_t node = 0; node < devices.GetN(); ++node)
        {
            for (const auto& frame : GetDevice(node).GetQueue())
            {
                m_recorder.Held(frame);
            }
        }
    }

    experiment::RadioTimes
    GetTimes(uint32_t node) const override
    {
        const auto [sent, received] = m_bytes[node];
        return {uint64_t(sent * m_nanosecondsPerByte),
                uint64_t(received * m_nanosecondsPerByte),
                0};
    }

  private:
    DiskNetDevice&
    GetDevice(uint32_t node) const
    {
        return *DynamicCast<DiskNetDevice>(devices.Get(node));
    }

    void
    Watch(uint32_t node)
    {
        using Frame = Ptr<const Packet>;
        DiskNetDevice& device = GetDevice(node);
        Listen<Frame>(device, "PhyTxBegin", [this, node](Frame frame) {
            m_recorder.FrameSent(node, frame->GetSize(), frame);
            m_bytes[node].first += frame->GetSize();
        });
        Listen<Frame>(device, "MacTx", [this, node](Frame packet) {
            m_recorder.Transmitted(node, packet, 0);
        });
        Listen<Frame>(device, "MacTxDrop", [this, node](Frame packet) {
            m_recorder.Dropped(node, packet, "mac-queue-full");
        });
        Listen<Frame, uint16_t, Mac48Address>(device,
                                              "TxFailed",
                                              [this, node](Frame packet, uint16_t, Mac48Address) {
                                                  m_recorder.Dropped(node, packet, "out-of-range");
                                              });
    }

    Recorder& m_recorder;
    double m_nanosecondsPerByte;
    /// What each node has sent and received.
    std::vector<std::pair<uint64_t, uint64_t>> m_bytes;
    DiskHelper m_helper;
};

} // namespace

std::unique_ptr<Radios>
InstallDisk(const experiment::RadioSetup& setup,
            const NodeContainer& nodes,
            Recorder& recorder,
            int64_t stream)
{
    return std::make_unique<DiskRadios>(setup, nodes, recorder, stream);
}

} // namespace manyhop
} // namespace ns3
