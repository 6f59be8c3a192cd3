// SPDX-License-Identifier: GPL-2.0-only

#include "spatial-index.h"

#include "trace-mobility-model.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/constant-velocity-mobility-model.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <typeinfo>

namespace ns3
{
namespace manyhop
{

namespace
{

/// Covers the rounding of positions and times.
constexpr double EPSILON = 0.01;

uint64_t
Key(int32_t x, int32_t y)
{
    return uint64_t{static_cast<uint32_t>(x)} << 32 | static_cast<uint32_t>(y);
}

} // namespace

SpatialIndex::~SpatialIndex()
{
    for (const auto& watched : m_watched)
    {
        m_members[watched.second.front()].mobility->TraceDisconnectWithoutContext(
            "CourseChange",
            MakeCallback(&SpatialIndex::OnCourseChange, this));
    }
}

void
SpatialIndex::Add(Ptr<MobilityModel> mobility)
{
    const uint32_t member = m_members.size();
    m_members.emplace_back().mobility = mobility;
    // Not a cast: a subclass could move in any way.
    const MobilityModel& model = *mobility;
    if (typeid(model) == typeid(ConstantPositionMobilityModel) ||
        typeid(model) == typeid(ConstantVelocityMobilityModel))
    {
        auto& sharers = m_watched[&model];
        sharers.push_back(member);
        if (sharers.size() == 1)
        {
            mobility->TraceConnectWithoutContext("CourseChange",
                                                 MakeCallback(&SpatialIndex::OnCourseChange, this));
        }
    }
    else if (typeid(model) != typeid(TraceMobilityModel))
    {
        m_members.back().isPolled = true;
        m_polled.push_back(member);
        return;
    }
    File(member);
}

void
SpatialIndex::Update()
{
    const Time now = Simulator::Now();
    while (!m_expiries.empty() && m_expiries.begin()->first <= now)
    {
        const uint32_t member = m_expiries.begin()->second;
        Unfile(member);
        File(member);
    }
    for (const uint32_t member : m_polled)
    {
        m_members[member].place = m_members[member].mobility->GetPosition();
        NoteHeight(m_members[member].place.z, 0);
    }
}

double
SpatialIndex::GetMinHeight() const
{
    return m_minHeight;
}

double
SpatialIndex::GetMaxHeight() const
{
    return m_maxHeight;
}

const std::vector<uint32_t>&
SpatialIndex::Near(const Vector& centre, double radius)
{
    m_found.clear();
    if (std::isinf(radius))
    {
        m_found.resize(m_members.size());
        std::iota(m_found.begin(), m_found.end(), 0);
        return m_found;
    }
    m_largestRadius = std::max({m_largestRadius, radius, 2.0});
    if (m_largestRadius < m_cellSize || m_largestRadius > 4 * m_cellSize)
    {
        m_cellSize = m_largestRadius / 2;
        for (uint32_t member = 0; member < m_members.size(); ++member)
        {
            if (!m_members[member].isPolled)
            {
                Unfile(member);
                File(member);
            }
        }
    }

    const double reach = radius + GetSlack() + EPSILON;
    const auto consider = [&](double x, double y, uint32_t member) {
        if ((x - centre.x) * (x - centre.x) + (y - centre.y) * (y - centre.y) <= reach * reach)
        {
            m_found.push_back(member);
        }
    };
    for (int32_t x = CellOf(centre.x - reach); x <= CellOf(centre.x + reach); ++x)
    {
        for (int32_t y = CellOf(centre.y - reach); y <= CellOf(centre.y + reach); ++y)
        {
            if (const auto cell = m_cells.find(Key(x, y)); cell != m_cells.end())
            {
                for (const Slot& slot : cell->second)
                {
                    consider(slot.x, slot.y, slot.member);
                }
            }
        }
    }
    for (const uint32_t member : m_polled)
    {
        consider(m_members[member].place.x, m_members[member].place.y, member);
    }
    std::sort(m_found.begin(), m_found.end());
    return m_found;
}

void
SpatialIndex::File(uint32_t index)
{
    Member& member = m_members[index];
    member.place = member.mobility->GetPosition();
    member.cell = Key(CellOf(member.place.x), CellOf(member.place.y));
    m_cells[member.cell].push_back({member.place.x, member.place.y, index});

    const Vector velocity = member.mobility->GetVelocity();
    const double stay = std::min(GetSlack() / velocity.GetLength(), 1e6);
    member.expiry = Simulator::Now() + NanoSeconds(static_cast<int64_t>(stay * 1e9));
    if (const auto trace = DynamicCast<TraceMobilityModel>(member.mobility))
    {
        member.expiry = std::min(member.expiry, trace->GetLegEnd());
    }
    // The place just read is right for the present tick, however fast the node is.
    member.expiry = std::max(member.expiry, Simulator::Now() + TimeStep(1));
    m_expiries.emplace(member.expiry, index);
    NoteHeight(member.place.z, std::abs(velocity.z) * stay);
}

void
SpatialIndex::Unfile(uint32_t index)
{
    const Member& member = m_members[index];
    m_expiries.erase({member.expiry, index});
    auto& slots = m_cells.at(member.cell);
    *std::find_if(slots.begin(), slots.end(), [index](const Slot& s) {
        return s.member == index;
    }) = slots.back();
    slots.pop_back();
    if (slots.empty())
    {
        m_cells.erase(member.cell);
    }
}

void
SpatialIndex::OnCourseChange(Ptr<const MobilityModel> mobility)
{
    for (const uint32_t member : m_watched.at(PeekPointer(mobility)))
    {
        Unfile(member);
        File(member);
    }
}

void
SpatialIndex::NoteHeight(double height, double margin)
{
    m_minHeight = std::min(m_minHeight, height - margin);
    m_maxHeight = std::max(m_maxHeight, height + margin);
}

int32_t
SpatialIndex::CellOf(double coordinate) const
{
    return static_cast<int32_t>(std::clamp(std::floor(coordinate / m_cellSize), -2e9, 2e9));
}

double
SpatialIndex::GetSlack() const
{
    return m_cellSize / 16;
}

} // namespace manyhop
} // namespace ns3
