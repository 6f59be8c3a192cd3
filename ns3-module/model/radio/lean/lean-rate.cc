// SPDX-License-Identifier: GPL-2.0-only

#include "lean-rate.h"

#include "ns3/dsss-error-rate-model.h"
#include "ns3/wifi-phy.h"
#include "ns3/wifi-utils.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ns3
{
namespace manyhop
{

namespace
{

/// The table has rows of 0.02 dB, from -10 dB to 90 dB.
constexpr double LEAST_SNR = 0.1;
constexpr double ROWS_PER_NEPER = 217;
constexpr uint32_t ROWS = 5000;

} // namespace

BitErrors::BitErrors(Ptr<const ErrorRateModel> model,
                     WifiMode mode,
                     const WifiTxVector& vector,
                     WifiPpduField field)
    : m_model(model),
      m_mode(mode),
      m_vector(vector),
      m_field(field),
      m_bitsPerSecond(mode.GetDataRate(vector.GetChannelWidth())),
      m_isCck(mode.GetModulationClass() == WIFI_MOD_CLASS_HR_DSSS)
{
    if (mode.GetModulationClass() == WIFI_MOD_CLASS_DSSS)
    {
        m_dsss = m_bitsPerSecond == 1000000 ? DsssErrorRateModel::GetDsssDbpskSuccessRate
                                            : DsssErrorRateModel::GetDsssDqpskSuccessRate;
    }
}

double
BitErrors::GetSuccessRate(double snr, int64_t duration) const
{
    if (snr >= GetSafeSnr())
    {
        return 1;
    }
    return Ask(snr, CountBits(duration));
}

uint64_t
BitErrors::CountBits(int64_t duration) const
{
    // The truncation makes even the last bit of GetSeconds matter.
    return static_cast<uint64_t>(m_bitsPerSecond * NanoSeconds(duration).GetSeconds());
}

std::pair<double, double>
BitErrors::GetSuccessBounds(double snr, int64_t duration) const
{
    // Where the model's integral works, it is good to 1e-7 for a symbol. These margins for a bit
    // are wider.
    constexpr double RELATIVE = 0.01;
    constexpr double ABSOLUTE = 1e-7;
    const double row = std::log(snr / LEAST_SNR) * ROWS_PER_NEPER;
    if (!(row >= 0 && row < ROWS))
    {
        return {0, 1};
    }
    const auto [worst, best] = std::minmax({GetLogSuccess(row), GetLogSuccess(row + 1)});
    const double bits = CountBits(duration);
    return {std::exp(bits * (worst * (1 + RELATIVE) - ABSOLUTE)),
            std::exp(bits * (best * (1 - RELATIVE) + ABSOLUTE))};
}

double
BitErrors::GetLogSuccess(uint32_t row) const
{
    constexpr uint64_t SYMBOL = 8;
    m_logSuccess.resize(ROWS + 1, std::numeric_limits<double>::quiet_NaN());
    if (std::isnan(m_logSuccess[row]))
    {
        const double success = Ask(LEAST_SNR * std::exp(row / ROWS_PER_NEPER), SYMBOL);
        m_logSuccess[row] =
            std::log(std::max(success, std::numeric_limits<double>::min())) / SYMBOL;
    }
    return m_logSuccess[row];
}

double
BitErrors::Ask(double snr, uint64_t bits) const
{
    return m_dsss ? m_dsss(snr, bits)
                  : m_model->GetChunkSuccessRate(m_mode, m_vector, snr, bits, 1, m_field);
}

double
BitErrors::FindSafeSnr() const
{
    constexpr double HIGHEST_DB = 60;
    constexpr double STEP_DB = 0.25;
    double safe = std::numeric_limits<double>::infinity();
    // CCK's error rate can be a numerical integral, which does not fall steadily to zero.
    if (m_isCck)
    {
        return safe;
    }
    // The table-based model has one table for under 400 bytes and one for more.
    const auto isSafe = [this](double snr) {
        return Ask(snr, 8 * 399) == 1 && Ask(snr, 8 * (LeanRate::MAX_FRAME + 256)) == 1;
    };
    for (double db = HIGHEST_DB; db > -HIGHEST_DB && isSafe(DbToRatio(db)); db -= STEP_DB)
    {
        safe = DbToRatio(db + STEP_DB);
    }
    return safe;
}

int64_t
LeanRate::GetDuration(uint32_t bytes) const
{
    if (bytes >= durations.size())
    {
        durations.resize(bytes + 1);
    }
    if (durations[bytes] == 0)
    {
        durations[bytes] = WifiPhy::CalculateTxDuration(bytes, vector, band).GetNanoSeconds();
    }
    return durations[bytes];
}

} // namespace manyhop
} // namespace ns3
