// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_PROPAGATION_H
#define MANYHOP_PROPAGATION_H

#include "bridge.h"
#include "compat.h"
#include "radio/signal-reach.h"
#include "radio/spatial-index.h"
#include "shadowed-path.h"

#include "ns3/yans-wifi-channel.h"

#include <cmath>
#include <cstring>
#include <optional>
#include <vector>

namespace ns3
{
namespace manyhop
{

/// A radio's place at the present moment.
struct Place
{
    uint32_t radio;
    const Ptr<MobilityModel>& model;
    bridge::Vec3 position;
};

/**
 * The loss and delay models of a YansWifiChannel, asked at the least cost.
 *
 * Where the loss depends on the distance alone, a table bounds it, and the model itself can be
 * asked later or never. Otherwise it is asked at once, for each radio in turn, as ns-3 asks it.
 */
class Propagation
{
  public:
    Propagation();

    /// Reads the channel's models again. The table is for radios at the first `height` given.
    void Read(const YansWifiChannel& channel, double missProbability, double height);

    /// See SignalReach::Get. Says once on standard error if there is no bound.
    double GetReach(double powerDbm, double floorDbm, double minHeight, double maxHeight);

    /// Whether the functions that take a squared distance hold for a radio at this height.
    bool
    IsTabled(double height) const
    {
        return !m_gains.empty() && (!m_usesHeight || height == m_height);
    }

    /// At least the gain of the path, as a ratio, and under free-space loss at most 7% more.
    double
    GetMostGain(double squaredDistance) const
    {
        return m_gains[GetKey(squaredDistance) >> ROW_SHIFT];
    }

    /// The gain of the path to within half a percent.
    double
    GetRoughGain(double squaredDistance) const
    {
        const uint32_t key = GetKey(squaredDistance);
        const float* row = &m_gains[key >> ROW_SHIFT];
        return row[0] + (row[1] - row[0]) * ((key & (ROW - 1)) * (1.0F / ROW));
    }

    double GetDbm(double powerDbm, double squaredDistance) const;

    double
    GetDbm(double powerDbm, const Place& from, const Place& to) const
    {
        if (m_isShadowed)
        {
            const double squaredDistance = GetSquaredDistance(from.position, to.position);
            return m_shadowed.DrawDbm(powerDbm, from.radio, to.radio, squaredDistance);
        }
        return m_isKnown ? Ask(powerDbm, from.position, to.position)
                         : m_loss->CalcRxPower(powerDbm, from.model, to.model);
    }

    int64_t
    GetDelay(double squaredDistance) const
    {
        const double seconds = std::sqrt(squaredDistance) / m_speed;
        const auto rounded = static_cast<int64_t>(seconds * 1e9 + 0.5);
        // ns-3 rounds in fixed point, which can differ only at half a nanosecond.
        const bool isClear = std::abs(seconds * 1e9 - rounded) < 0.499;
        return isClear ? rounded : Seconds(seconds).GetNanoSeconds();
    }

  private:
    /// Gives a loss model a position at less cost than a model that moves.
    class Marker : public MobilityModel
    {
      public:
        // clang-format off
        Ptr<MobilityModel> Copy() const MANYHOP_OVERRIDE_SINCE_46 { return CopyObject<Marker>(this); }
        Vector DoGetPosition() const override { return position; }
        void DoSetPosition(const Vector& place) override { position = place; }
        Vector DoGetVelocity() const override { return {}; }
        void Move(const bridge::Vec3& to) { position.x = to.x; position.y = to.y; position.z = to.z; }
        // clang-format on

        Vector position;
    };

    /// A float's bits rise with its logarithm, so the top ones index 16 rows an octave.
    static constexpr int ROW_SHIFT = 19;
    static constexpr uint32_t ROW = 1U << ROW_SHIFT;
    /// Row 0 is for any squared distance up to the first, and the last row for any from the second.
    static constexpr float NEAREST = 1.0F / 16;
    static constexpr float FURTHEST = 1e16F;

    static uint32_t
    BitsOf(float number)
    {
        uint32_t bits;
        std::memcpy(&bits, &number, sizeof(bits));
        return bits;
    }

    static uint32_t
    GetKey(double squaredDistance)
    {
        const float clamped = std::min(std::max(float(squaredDistance), NEAREST), FURTHEST);
        return BitsOf(clamped) - BitsOf(NEAREST);
    }

    void Tabulate();
    double Ask(double powerDbm, const bridge::Vec3& from, const bridge::Vec3& to) const;

    Ptr<PropagationLossModel> m_loss;
    std::optional<SignalReach> m_reach;
    ShadowedPath m_shadowed;
    bool m_isShadowed{false};
    double m_speed{0};
    bool m_usesHeight{false};
    /// Whether all models are known to ask for nothing but positions.
    bool m_isKnown{false};
    bool m_hasWarned{false};
    double m_height{0};
    /// The gain at the start of each row. Empty if the loss is random or unknown.
    std::vector<float> m_gains;
    Ptr<Marker> m_from;
    Ptr<Marker> m_to;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_PROPAGATION_H
