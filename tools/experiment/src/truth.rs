//! The true shortest path, for results only. No protocol sees it.

use std::collections::HashMap;

use manyhop_core::{Meters, Vector};

/// The fewest links of at most `range` from `source` to `target`. A node with no position is down.
///
/// This is a breadth-first search that takes each node out of a grid when it is found, so the
/// links are never listed: at 5000 nodes that would cost ten times the search.
pub fn shortest_hops(
    places: &[Option<Vector>],
    range: Meters,
    source: u32,
    target: u32,
) -> Option<u32> {
    let cell =
        |place: Vector| ((place.x / range.0).floor() as i64, (place.y / range.0).floor() as i64);
    let (start, goal) = (places[source as usize]?, places[target as usize]?);
    let mut unvisited = HashMap::<_, Vec<Vector>, fnv::FnvBuildHasher>::default();
    unvisited.reserve(places.len() / 2);
    for &place in places.iter().flatten() {
        unvisited.entry(cell(place)).or_default().push(place);
    }
    let (mut frontier, mut hops) = (vec![start], 1);
    while !frontier.is_empty() {
        let mut next = Vec::new();
        for from in frontier {
            if from.distance(goal) <= range {
                return Some(hops);
            }
            let (x, y) = cell(from);
            for near in (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| (x, y))) {
                if let Some(nodes) = unvisited.get_mut(&near) {
                    next.extend(nodes.extract_if(.., |place| from.distance(*place) <= range));
                }
            }
        }
        (frontier, hops) = (next, hops + 1);
    }
    None
}
