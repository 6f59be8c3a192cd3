// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_LEAN_RATE_H
#define MANYHOP_LEAN_RATE_H

#include "ns3/error-rate-model.h"
#include "ns3/wifi-phy-band.h"
#include "ns3/wifi-tx-vector.h"

#include <optional>
#include <utility>
#include <vector>

namespace ns3
{
namespace manyhop
{

/// The chance that bits sent in one mode survive, from ns-3's error-rate model.
class BitErrors
{
  public:
    BitErrors(Ptr<const ErrorRateModel> model,
              WifiMode mode,
              const WifiTxVector& vector,
              WifiPpduField field);

    /// The chance that all the bits within `duration` survive at this ratio of signal to noise.
    double GetSuccessRate(double snr, int64_t duration) const;

    /// Whether the model is so slow that GetSuccessBounds is worth asking first.
    bool
    IsSlow() const
    {
        return m_isCck;
    }

    /// The least and the most that GetSuccessRate can be, from a table.
    std::pair<double, double> GetSuccessBounds(double snr, int64_t duration) const;

    /// From this ratio on the model gives exactly 1 for any length. It may be infinite.
    double
    GetSafeSnr() const
    {
        return m_safeSnr ? *m_safeSnr : m_safeSnr.emplace(FindSafeSnr());
    }

  private:
    double Ask(double snr, uint64_t bits) const;
    double FindSafeSnr() const;
    uint64_t CountBits(int64_t duration) const;
    /// The logarithm of one bit's chance at the start of a row of the table.
    double GetLogSuccess(uint32_t row) const;

    /// NaN until it is asked for.
    mutable std::vector<double> m_logSuccess;
    mutable std::optional<double> m_safeSnr;
    Ptr<const ErrorRateModel> m_model;
    WifiMode m_mode;
    WifiTxVector m_vector;
    WifiPpduField m_field;
    uint64_t m_bitsPerSecond;
    bool m_isCck;
    /// The model's function for a DSSS rate, which it is slow to choose.
    double (*m_dsss)(double, uint64_t){nullptr};
};

/// A rate of 802.11a, b or g, with the times that ns-3 gives its frames.
struct LeanRate
{
    /// The longest frame that the PHY's header can announce, in bytes.
    static constexpr uint32_t MAX_FRAME = 4095;

    /// The time on the air of a frame of `bytes`, with preamble and header.
    int64_t GetDuration(uint32_t bytes) const;

    /// When the PHY's header starts and when the payload does, from the start of a frame.
    int64_t headerStart;
    int64_t payloadStart;
    /// What ns-3 adds to a radio's sensitivity for a frame of this width.
    double sensitivityOffsetDb;
    /// Its width over 1 MHz.
    double widthDb;
    /// The rate of the CTS or acknowledgement that answers a frame at this one.
    const LeanRate* answer;
    BitErrors header;
    BitErrors payload;
    WifiTxVector vector;
    WifiPhyBand band;
    /// By length; 0 until it is asked for.
    mutable std::vector<int32_t> durations;
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_LEAN_RATE_H
