// SPDX-License-Identifier: GPL-2.0-only

#include "far-field.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ns3
{
namespace manyhop
{

namespace
{

/**
 * -114 dBm, a hundredth of ns-3's default noise floor. Fainter signals are summed until they reach
 * it, which bounds both the work for a reception and the power that is left out.
 */
constexpr double FAINT_WATTS = 4e-15;

template <typename T, typename Predicate>
void
EraseIf(std::vector<T>& items, Predicate predicate)
{
    items.erase(std::remove_if(items.begin(), items.end(), predicate), items.end());
}

} // namespace

FarField::FarField(const std::vector<Radio>& radios, const Ptr<PropagationLossModel>& loss)
    : m_radios(radios),
      m_loss(loss)
{
}

void
FarField::Transmit(Transmission transmission)
{
    const Time now = Simulator::Now();
    m_ears.resize(m_radios.size());
    EraseIf(m_onAir, [&](const Signal& signal) { return signal.end <= now; });
    EraseIf(m_listening, [&](uint32_t radio) {
        m_ears[radio].isListed = now < m_ears[radio].listensUntil;
        return !m_ears[radio].isListed;
    });
    const Time end = now + transmission.ppdu->GetTxDuration();
    const uint8_t channel = m_radios[transmission.sender].phy->GetChannelNumber();
    m_onAir.push_back({std::move(transmission), ++m_lastSerial, end, channel});
    for (const uint32_t radio : m_listening)
    {
        Count(radio, m_onAir.back(), now);
    }
}

void
FarField::Listen(uint32_t radio, const Time& duration)
{
    const Time now = Simulator::Now();
    Ear& ear = m_ears[radio];
    ear.listensUntil = std::max(ear.listensUntil, now + duration);
    ear.channel = m_radios[radio].phy->GetChannelNumber();
    ear.gainDb = m_radios[radio].phy->GetRxGain();
    if (!std::exchange(ear.isListed, true))
    {
        m_listening.push_back(radio);
    }
    for (const Signal& signal : m_onAir)
    {
        if (signal.serial > ear.counted && signal.end > now)
        {
            Count(radio, signal, now);
        }
    }
}

void
FarField::Count(uint32_t radio, const Signal& signal, const Time& now)
{
    Ear& ear = m_ears[radio];
    ear.counted = signal.serial;
    const auto before = [](const Draw& draw, uint32_t other) { return draw.radio < other; };
    const auto draw = std::lower_bound(signal.draws.begin(), signal.draws.end(), radio, before);
    const bool isDrawn = draw != signal.draws.end() && draw->radio == radio;
    if (radio == signal.sender || ear.channel != signal.channel || (isDrawn && draw->isStrong))
    {
        return;
    }
    const double dbm = isDrawn ? draw->powerDbm
                               : m_loss->CalcRxPower(signal.powerDbm,
                                                     m_radios[signal.sender].mobility,
                                                     m_radios[radio].mobility);
    double watts = std::exp((dbm + ear.gainDb - 30) * (M_LN10 / 10));
    Time end = signal.end;
    if (watts < FAINT_WATTS)
    {
        if (ear.faintEnd <= now.GetTimeStep())
        {
            ear.faintWatts = 0;
        }
        ear.faintWatts += watts;
        if (watts > 0)
        {
            ear.faintEnd += (end.GetTimeStep() - ear.faintEnd) * (watts / ear.faintWatts);
        }
        if (ear.faintWatts < FAINT_WATTS)
        {
            return;
        }
        watts = std::exchange(ear.faintWatts, 0);
        end = TimeStep(static_cast<uint64_t>(std::ceil(ear.faintEnd)));
    }
    StaticCast<compat::YansPhy>(m_radios[radio].phy)
        ->AddInterference(signal.ppdu, end - now, watts);
}

} // namespace manyhop
} // namespace ns3
