//! What a trace is like for a radio of some range. A node whose radio is off has no links.

use manyhop_core::{Meters, Vector};

use crate::{Graph, Trace, Track, partition_sizes};

/// Degree and partitions are sampled in the middle of each slice of time. There are as many as give
/// this many positions, but from 40 to 400.
const POSITIONS: f64 = 200_000.0;

/// The figures of a trace from time zero to its end.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Survey {
    /// The way of all nodes over their time, pauses included, in m/s.
    pub mean_speed: f64,
    /// Of the fastest leg.
    pub top_speed: f64,
    /// The share of their time that nodes rest.
    pub resting_share: f64,
    /// The share of their time that radios are off.
    pub off_share: f64,
    /// The mean number of neighbours of a node that is on.
    pub degree: f64,
    /// The mean number of partitions among the nodes that are on.
    pub partitions: f64,
    /// The mean share of their pairs that have a path.
    pub connected_share: f64,
    /// How many links come or go. This is exact, however short they are.
    pub link_changes: u64,
}

/// The share of the pairs that have a path, from the partitions' sizes.
pub fn connected_share(sizes: &[u32]) -> f64 {
    let pairs = |nodes: u32| f64::from(nodes) * (f64::from(nodes) - 1.0);
    let all = pairs(sizes.iter().sum());
    if all > 0.0 { sizes.iter().copied().map(pairs).sum::<f64>() / all } else { 1.0 }
}

impl Survey {
    /// Surveys a trace.
    pub fn new(trace: &Trace, range: Meters) -> Self {
        let (end, nodes, mut survey) = (trace.end(), trace.tracks.len() as f64, Self::default());
        let slices = if end > 0.0 { (POSITIONS / nodes).clamp(40.0, 400.0) as u32 } else { 1 };
        let mean = |value: f64| value / f64::from(slices);
        for slice in (0..slices).map(f64::from) {
            let [from, middle, to] = [0.0, 0.5, 1.0].map(|share| mean(end * (slice + share)));
            let places = trace.on_air(middle);
            let graph = Graph::new(&places, range);
            let sizes = partition_sizes(&places.into_iter().flatten().collect::<Vec<_>>(), range);
            survey.degree += mean(
                graph.0.iter().map(Vec::len).sum::<usize>() as f64
                    / f64::from(sizes.iter().sum::<u32>().max(1)),
            );
            survey.partitions += mean(sizes.len() as f64);
            survey.connected_share += mean(connected_share(&sizes));
            survey.link_changes += link_changes(trace, range, from, to);
        }
        let (mut way, mut moving, mut off) = (0.0, 0.0, 0.0);
        for track in &trace.tracks {
            for (from, to) in track.between(0.0, end).zip(track.between(0.0, end).skip(1)) {
                let (length, time) = (from.position.distance(to.position).0, to.time - from.time);
                (way, moving) = (way + length, moving + time * f64::from(length > 0.0));
                survey.top_speed = survey.top_speed.max(length / time);
            }
            off += track
                .switches()
                .chunks(2)
                .map(|turns| turns.get(1).unwrap_or(&end).min(end) - turns[0].min(end))
                .sum::<f64>();
        }
        let time = (end * nodes).max(f64::MIN_POSITIVE);
        Self {
            mean_speed: way / time,
            resting_share: (1.0 - moving / time).max(0.0),
            off_share: off / time,
            ..survey
        }
    }
}

/// The least and the greatest of a coordinate.
type Span = (f64, f64);

/// Only nodes whose boxes of movement come within range of each other are compared.
fn link_changes(trace: &Trace, range: Meters, from: f64, to: f64) -> u64 {
    let span = |track: &Track, axis: fn(Vector) -> f64| {
        let values = track.between(from, to).map(|waypoint| axis(waypoint.position));
        values.fold((f64::MAX, f64::MIN), |(low, high), value| {
            (low.min(value), high.max(value + range.0))
        })
    };
    let mut boxes: Vec<_> = trace
        .tracks
        .iter()
        .map(|track| (span(track, |v| v.x), span(track, |v| v.y), track))
        .collect();
    boxes.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
    let with_later = |(index, (x, y, track)): (usize, &(Span, Span, &Track))| {
        let later = boxes[index + 1..].iter().take_while(|other| other.0.0 <= x.1);
        let near = later.filter(|other| other.1.0 <= y.1 && y.0 <= other.1.1);
        near.map(|other| crossings(track, other.2, range, from, to)).sum::<u64>()
    };
    boxes.iter().enumerate().map(with_later).sum()
}

fn crossings(one: &Track, other: &Track, range: Meters, mut time: f64, end: f64) -> u64 {
    let gap = |time| one.position(time) - other.position(time);
    let dot = |a: Vector, b: Vector| a.x * b.x + a.y * b.y + a.z * b.z;
    let is_near = |gap: Vector| dot(gap, gap) <= range.0 * range.0;
    let are_on = |time| one.is_on(time) && other.is_on(time);
    let next = |track: &Track, time| {
        let later =
            track.switches().get(track.switches().partition_point(|&switch| switch <= time));
        track.leg(time).until.min(*later.unwrap_or(&end))
    };
    let (mut before, mut count) = (gap(time), 0);
    while time < end {
        let were_on = are_on(time);
        time = next(one, time).min(next(other, time)).min(end);
        let after = gap(time);
        let step = after - before;
        let closest = -dot(before, step) / dot(step, step);
        count += u64::from(is_near(after) && are_on(time) != were_on);
        count += match (is_near(before), is_near(after)) {
            _ if !were_on => 0,
            (false, false)
                if closest > 0.0 && closest < 1.0 && is_near(before + step * closest) =>
            {
                2
            }
            (before, after) => u64::from(before != after),
        };
        before = after;
    }
    count
}
