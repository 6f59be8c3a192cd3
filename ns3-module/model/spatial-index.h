// SPDX-License-Identifier: GPL-2.0-only

#ifndef MANYHOP_SPATIAL_INDEX_H
#define MANYHOP_SPATIAL_INDEX_H

#include "ns3/mobility-model.h"
#include "ns3/nstime.h"

#include <set>
#include <unordered_map>
#include <vector>

namespace ns3
{
namespace manyhop
{

/**
 * Finds the nodes near a point, at any speed.
 *
 * A node is filed in a grid, with the time until which it is sure to be within a slack distance of
 * where it was filed. Before each search the nodes whose time is up are filed again. That time is
 * known for a trace and for the constant-position and constant-velocity models. Any other model
 * could jump without notice, so it is asked for its position at every search.
 */
class SpatialIndex
{
  public:
    SpatialIndex() = default;
    SpatialIndex(const SpatialIndex&) = delete;
    SpatialIndex& operator=(const SpatialIndex&) = delete;
    ~SpatialIndex();

    /// Adds a node. Nodes are numbered from 0 in the order of adding.
    void Add(Ptr<MobilityModel> mobility);

    /// Catches up with the present. Call it before the functions below.
    void Update();

    /// No node is, or has been, lower or higher than these.
    double GetMinHeight() const;
    double GetMaxHeight() const;

    /**
     * In rising order, every node within `radius` of `centre` on the map, and a few beyond it. The
     * list lasts until the next search.
     */
    const std::vector<uint32_t>& Near(const Vector& centre, double radius);

  private:
    struct Member
    {
        Ptr<MobilityModel> mobility;
        Vector place;
        bool isPolled{false};
        uint64_t cell{0};
        Time expiry;
    };

    /// A copy of a member's place, so that a search touches no cold memory.
    struct Slot
    {
        double x;
        double y;
        uint32_t member;
    };

    void File(uint32_t member);
    void Unfile(uint32_t member);
    void OnCourseChange(Ptr<const MobilityModel> mobility);
    void NoteHeight(double height, double margin);
    int32_t CellOf(double coordinate) const;
    double GetSlack() const;

    std::vector<Member> m_members;
    std::vector<uint32_t> m_polled;
    std::vector<uint32_t> m_found;
    /// The members whose models announce each change. Several can share one.
    std::unordered_map<const MobilityModel*, std::vector<uint32_t>> m_watched;
    std::unordered_map<uint64_t, std::vector<Slot>> m_cells;
    std::set<std::pair<Time, uint32_t>> m_expiries;
    double m_cellSize{128};
    double m_largestRadius{0};
    double m_minHeight{0};
    double m_maxHeight{0};
};

} // namespace manyhop
} // namespace ns3

#endif // MANYHOP_SPATIAL_INDEX_H
