// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_FAR_FIELD_H
#define MANYHOP_FAR_FIELD_H

#include "radio.h"

#include "ns3/propagation-loss-model.h"

#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * The signals that are too weak for a radio to notice, counted as interference with no events.
 *
 * They matter only while a radio receives. So when a frame that it could decode arrives, the weak
 * signals on the air are added to the radio's own InterferenceHelper, and so is each that starts
 * before that frame ends. ns-3 then computes the error rate from them as it always does.
 */
class FarField
{
  public:
    /// The power that was drawn for one of the radios near a sender.
    struct Draw
    {
        uint32_t radio;
        double powerDbm;
        /// Whether it went to the PHY as an event, which counts it already.
        bool isStrong;
    };

    struct Transmission
    {
        uint32_t sender;
        Ptr<compat::Ppdu> ppdu;
        double powerDbm;
        /// By radio. Drawing a random loss again would give a weak signal a second chance.
        std::vector<Draw> draws;
    };

    /// The caller keeps both up to date.
    FarField(const std::vector<Radio>& radios, const Ptr<PropagationLossModel>& loss);

    /// A frame starts now.
    void Transmit(Transmission transmission);

    /// A frame that `radio` could decode is about to arrive, and lasts for `duration`.
    void Listen(uint32_t radio, const Time& duration);

  private:
    struct Signal : Transmission
    {
        uint64_t serial;
        Time end;
        uint8_t channel;
    };

    struct Ear
    {
        /// The serial of the last signal that has been counted here.
        uint64_t counted{0};
        Time listensUntil;
        bool isListed{false};
        uint8_t channel{0};
        double gainDb{0};
        /// Faint signals that wait to be added as one: their power, and their mean end by power.
        double faintWatts{0};
        double faintEnd{0};
    };

    void Count(uint32_t radio, const Signal& signal, const Time& now);

    const std::vector<Radio>& m_radios;
    const Ptr<PropagationLossModel>& m_loss;
    std::vector<Signal> m_onAir;
    uint64_t m_lastSerial{0};
    std::vector<Ear> m_ears;
    std::vector<uint32_t> m_listening;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_FAR_FIELD_H
