// SPDX-License-Identifier: GPL-2.0-only

#include "lean-channel.h"

#include "lean-net-device.h"
#include "radio/indexed/radio-index.h"
#include "speed.h"

#include "ns3/abort.h"

#include <algorithm>
#include <limits>

namespace ns3
{
namespace manyhop
{

namespace
{

/// Keeps rounding from deciding here what the receiver should decide.
constexpr double MARGIN_DB = 1e-6;
constexpr double MARGIN = 1e-6;
/// A radio that has no events looks at its weak signals when this many wait.
constexpr size_t MOST_WAITING = 8;

/// Quicker than DbmToW, and never below it.
double
GetMostWatts(double dbm)
{
    return std::exp2((dbm - 30) * (M_LN10 / M_LN2 / 10)) * (1 + MARGIN);
}

/// Joins a YansWifiChannel to the lean channel that stands in for it.
class LeanChannelLink : public Object
{
  public:
    static TypeId
    GetTypeId()
    {
        static TypeId tid =
            TypeId("ns3::manyhop::LeanChannelLink").SetParent<Object>().SetGroupName("Manyhop");
        return tid;
    }

    /// ns-3's list of channels keeps it.
    LeanChannel* channel{nullptr};
};

} // namespace

NS_OBJECT_ENSURE_REGISTERED(LeanChannel);

TypeId
LeanChannel::GetTypeId()
{
    static TypeId tid =
        TypeId("ns3::manyhop::LeanChannel")
            .SetParent<Channel>()
            .SetGroupName("Manyhop")
            .AddTraceSource(
                "Tx",
                "A node starts a frame. One sink here costs less than one at each device.",
                MakeTraceSourceAccessor(&LeanChannel::m_txTrace),
                "ns3::manyhop::LeanChannel::TxTracedCallback")
            .AddTraceSource("Rx",
                            "A node has received a frame without error, whoever it is for.",
                            MakeTraceSourceAccessor(&LeanChannel::m_rxTrace),
                            "ns3::manyhop::LeanChannel::RxTracedCallback")
            .AddTraceSource("MacTx",
                            "The MacTx of every device.",
                            MakeTraceSourceAccessor(&LeanChannel::m_macTxTrace),
                            "ns3::manyhop::LeanChannel::MacTxTracedCallback")
            .AddTraceSource("Drop",
                            "The DroppedMpdu of every device.",
                            MakeTraceSourceAccessor(&LeanChannel::m_dropTrace),
                            "ns3::manyhop::LeanChannel::DropTracedCallback");
    return tid;
}

Ptr<LeanChannel>
LeanChannel::Of(Ptr<YansWifiChannel> models)
{
    auto link = models->GetObject<LeanChannelLink>();
    if (!link)
    {
        const auto channel = CreateObject<LeanChannel>();
        channel->m_models = models;
        link = CreateObject<LeanChannelLink>();
        link->channel = PeekPointer(channel);
        models->AggregateObject(link);
    }
    NS_ABORT_MSG_UNLESS(link->channel,
                        "LeanWifiHelper: the channel is from a simulation that has been destroyed");
    return link->channel;
}

LeanChannel::LeanChannel()
    : m_events(std::in_place, static_cast<Handler&>(*this)),
      m_sensitivityDbm(std::numeric_limits<double>::infinity())
{
}

LeanChannel::~LeanChannel() = default;

void
LeanChannel::Expect(size_t count,
                    std::shared_ptr<const LeanSettings> settings,
                    bool countsFarSignals)
{
    if (m_blocks.empty() && countsFarSignals)
    {
        m_far.emplace();
    }
    const LeanSettings& first = m_blocks.empty() ? *settings : *m_blocks.front().settings;
    NS_ABORT_MSG_IF(
        settings->standard != first.standard || settings->frequencyMhz != first.frequencyMhz ||
            settings->errorModel != first.errorModel || countsFarSignals != m_far.has_value(),
        "LeanWifiHelper: all radios on one YansWifiChannel must have the same standard, "
        "channel number, error-rate model and choice of far interference");
    m_sensitivityDbm = std::min(m_sensitivityDbm, settings->sensitivityDbm - settings->rxGainDb);
    m_blocks.push_back({settings, {}});
    m_blocks.back().radios.reserve(count);
}

LeanRadio&
LeanChannel::Add(Ptr<LeanNetDevice> device,
                 const RngStream& phyStream,
                 const RngStream& backoffStream)
{
    Block& block = m_blocks.back();
    NS_ASSERT(block.radios.size() < block.radios.capacity());
    const LeanSettings& settings = *block.settings;
    LeanRadio& radio =
        block.radios.emplace_back(*this, settings, m_radios.size(), phyStream, backoffStream);
    m_radios.push_back(&radio);
    m_devices.push_back(device);
    WeakSignals& weak = m_weak.emplace_back();
    const double scale = (1 - MARGIN) / radio.rxGain;
    weak.strongWatts = settings.detectWatts * scale;
    weak.calmWatts =
        std::min({settings.detectWatts, settings.senseWatts, settings.energyWatts}) * scale;
    return radio;
}

void
LeanChannel::Transmit(const LeanRadio& sender, Ptr<LeanFrame> frame)
{
    const int64_t now = m_events->Now();
    if (now >= m_nextSurvey || m_mobilities.size() != m_radios.size())
    {
        Survey();
    }
    frame->sender = sender.index;
    frame->serial = m_events->TakeSerial();
    const LeanRate& rate = *frame->rate;
    const Place origin = Locate(sender.index);
    const double powerDbm = sender.GetTxDbm(rate);
    const double floorDbm = m_sensitivityDbm + rate.sensitivityOffsetDb - MARGIN_DB;
    const double powerWatts = GetMostWatts(powerDbm);
    const double floorWatts = GetMostWatts(floorDbm) * (1 - 2 * MARGIN);
    const double reach = m_propagation.GetReach(powerDbm,
                                                floorDbm,
                                                m_places->GetMinHeight(),
                                                m_places->GetMaxHeight());
    const bool isTabled = m_propagation.IsTabled(origin.position.z);

    WeakSignal signal{{0, frame->serial, now, m_events->GetCurrent().serial},
                      0,
                      0,
                      &rate,
                      static_cast<int32_t>(frame->duration),
                      false};
    const auto& nearby = m_places->Locate(origin.position, reach);
    double furthest = 0;
    for (const auto& near : nearby)
    {
        furthest = std::max(furthest, near.squaredDistance);
        __builtin_prefetch(&m_weak[near.member], 1);
    }
    for (const auto& near : nearby)
    {
        const auto& waiting = m_weak[near.member].waiting;
        __builtin_prefetch(waiting.data() + (m_weak[near.member].end <= now ? 0 : waiting.size()),
                           1);
    }
    const int64_t end = now + m_propagation.GetDelay(furthest) + frame->duration;
    m_strong.clear();
    for (const auto& [radio, squaredDistance, position] : nearby)
    {
        if (radio == sender.index)
        {
            continue;
        }
        signal.squaredDistance = squaredDistance;
        signal.isAtReceiver = !isTabled || !m_propagation.IsTabled(position.z);
        signal.dbm =
            signal.isAtReceiver
                ? m_propagation.GetDbm(powerDbm, origin, {radio, m_mobilities[radio], position})
                : powerDbm;
        if (signal.isAtReceiver && signal.dbm < floorDbm)
        {
            continue;
        }
        const double watts = signal.isAtReceiver
                                 ? GetMostWatts(signal.dbm)
                                 : powerWatts * m_propagation.GetMostGain(squaredDistance);
        if (watts < floorWatts)
        {
            continue;
        }
        if (watts < m_weak[radio].strongWatts)
        {
            AddWeak(radio, signal, watts, end);
            continue;
        }
        const double dbm =
            signal.isAtReceiver ? signal.dbm : m_propagation.GetDbm(powerDbm, squaredDistance);
        m_strong.push_back({m_propagation.GetDelay(squaredDistance), radio, dbm});
        m_weak[radio].end = std::max(m_weak[radio].end, end);
        PrefetchLine(&m_radios[radio]);
    }

    while (!m_onAir.empty() && m_onAir.front().first < now)
    {
        m_onAir.pop_front();
    }
    m_onAir.emplace_back(now + ScheduleStrong(*frame) + frame->duration, frame);
    if (m_far && !sender.phy.isBlocked)
    {
        m_far->Add({frame->serial,
                    sender.index,
                    &origin.model,
                    origin.position,
                    now,
                    now + frame->duration,
                    powerDbm,
                    powerWatts,
                    DbToRatio(rate.sensitivityOffsetDb)});
    }
}

void
LeanChannel::AddWeak(uint32_t radio, const WeakSignal& signal, double mostWatts, int64_t end)
{
    WeakSignals& weak = m_weak[radio];
    const int64_t now = signal.arrival.scheduledAt;
    if (weak.end <= now && weak.IsCalm())
    {
        weak.waiting.clear();
        weak.mostWatts = 0;
    }
    else if (weak.waiting.size() >= MOST_WAITING && weak.waiting.front().arrival.scheduledAt < now)
    {
        m_radios[radio]->phy.CatchUp(Moment::StartOf(now), weak);
    }
    weak.waiting.push_back(signal);
    weak.mostWatts += mostWatts;
    weak.end = std::max(weak.end, end);
}

int64_t
LeanChannel::ScheduleStrong(const LeanFrame& frame)
{
    std::sort(m_strong.begin(), m_strong.end(), [](const StrongSignal& a, const StrongSignal& b) {
        return std::tie(a.delay, a.radio) < std::tie(b.delay, b.radio);
    });
    for (const auto& [delay, radio, dbm] : m_strong)
    {
        Prefetch(m_radios[radio], LeanRadio::HOT_BYTES);
        m_events->Schedule(delay, SIGNAL_ARRIVES, radio, reinterpret_cast<uintptr_t>(&frame), dbm);
    }
    for (const StrongSignal& strong : m_strong)
    {
        m_radios[strong.radio]->phy.Prefetch();
    }
    return m_strong.empty() ? 0 : m_strong.back().delay;
}

void
LeanChannel::Handle(const EventQueue::Event& event)
{
    // Since a radio's last event, other frames' deliveries have probably pushed it out of the
    // cache.
    const bool isCold = event.kind == PREAMBLE_ENDS || event.kind == PAYLOAD_ENDS;
    if (const auto coming = isCold ? m_events->GetComingTarget() : std::nullopt)
    {
        Prefetch(m_radios[*coming], LeanRadio::HOT_BYTES);
        PrefetchLine(&m_weak[*coming]);
    }
    LeanRadio& radio = *m_radios[event.target];
    m_events->SetContext(radio.node);
    radio.phy.CatchUp(event, m_weak[event.target]);
    if (event.kind > TRANSMISSION_ENDS)
    {
        radio.mac.Handle(event);
        return;
    }
    radio.phy.Handle(event);
    if (event.kind == SIGNAL_ARRIVES || event.kind == PAYLOAD_ENDS)
    {
        radio.phy.Reckon(event.time, m_weak[event.target]);
    }
}

void
LeanChannel::CatchUp(LeanRadio& radio)
{
    radio.phy.CatchUp(m_events->GetCurrent(), m_weak[radio.index]);
}

void
LeanChannel::Refresh()
{
    m_nextSurvey = 0;
}

Place
LeanChannel::Locate(uint32_t radio)
{
    m_places->Update();
    return {radio, m_mobilities[radio], m_places->GetPosition(radio)};
}

/// ns-3 does not announce a change to a channel's models, so they are read once a second.
void
LeanChannel::Survey()
{
    m_nextSurvey = m_events->Now() + Seconds(1).GetNanoSeconds();
    // Each installation has left one PHY there, which it read its settings from.
    NS_ABORT_MSG_IF(m_models->GetNDevices() != m_blocks.size(),
                    "LeanWifiHelper: its radios cannot share a YansWifiChannel with ns-3's own");
    if (!m_places)
    {
        m_places.emplace();
    }
    while (m_mobilities.size() < m_radios.size())
    {
        const Ptr<Node> node = m_devices[m_mobilities.size()]->GetNode();
        m_mobilities.push_back(node->GetObject<MobilityModel>());
        NS_ABORT_MSG_UNLESS(m_mobilities.back(),
                            "Node " << node->GetId() << " has no MobilityModel");
        m_places->Add(m_mobilities.back());
    }
    m_propagation.Read(*m_models,
                       RadioIndex::Of(m_models)->GetMissProbability(),
                       m_mobilities.front()->GetPosition().z);
}

std::size_t
LeanChannel::GetNDevices() const
{
    return m_devices.size();
}

Ptr<NetDevice>
LeanChannel::GetDevice(std::size_t i) const
{
    return m_devices.at(i);
}

void
LeanChannel::DoDispose()
{
    // The radios stay, since a device that a script still holds points to its own.
    m_events->Close();
    m_places.reset();
    m_mobilities.clear();
    m_devices.clear();
    m_onAir.clear();
    m_models->GetObject<LeanChannelLink>()->channel = nullptr;
    m_models = nullptr;
    Channel::DoDispose();
}

} // namespace manyhop
} // namespace ns3
