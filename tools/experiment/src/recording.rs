//! What a replay shows of a run: movement, each packet's way, and the protocol's structure.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use manyhop_core::{Instant, Mark, Shape};
use manyhop_mobility::Track;
use serde_json::{Value, json};

use crate::{Fate, Run};

/// Of more packets than this, every second, third or so on is followed, so that a page still opens.
const MAX_PACKETS: usize = 20_000;
/// Past this many links in all, no further packet is followed. A flood crosses thousands.
const MAX_STEPS: usize = 1_000_000;

#[derive(Debug, Default)]
struct Way {
    /// When a copy was at a node, from which it had come, and that node.
    steps: Vec<(Instant, u32, u32)>,
    ends: Vec<End>,
}

#[derive(Debug)]
struct End {
    at: Instant,
    node: u32,
    hops: u32,
    /// None if the copy was delivered.
    cause: Option<String>,
}

/// The notes of a run in progress.
#[derive(Debug)]
pub struct Recording {
    stride: usize,
    /// By packet.
    ways: BTreeMap<u32, Way>,
    steps: usize,
    /// Each node's marks, each time that they have changed.
    marks: Vec<Vec<(Instant, Vec<Mark>)>>,
}

impl Recording {
    /// For a run that has not started.
    pub fn new(run: &Run) -> Self {
        let copies = 1 + usize::from(run.experiment.scenario.traffic.acknowledged);
        Self {
            stride: (copies * run.plan.sends.len()).div_ceil(MAX_PACKETS).max(1),
            ways: BTreeMap::new(),
            steps: 0,
            marks: vec![Vec::new(); run.experiment.nodes() as usize],
        }
    }

    /// The application is about to send a packet.
    pub fn sending(&mut self, packet: u32) {
        if (packet as usize).is_multiple_of(self.stride) && self.steps < MAX_STEPS {
            self.ways.insert(packet, Way::default());
        }
    }

    /// `node` has a copy of a packet, which it had from `from`. That can be itself.
    pub fn reached(&mut self, packet: u32, now: Instant, from: u32, node: u32) {
        if let Some(way) = self.ways.get_mut(&packet).filter(|_| from != node) {
            way.steps.push((now, from, node));
            self.steps += 1;
        }
    }

    /// A copy has been dropped for `cause`, or else delivered.
    pub fn ended(&mut self, packet: u32, now: Instant, node: u32, hops: u32, cause: Option<&str>) {
        if let Some(way) = self.ways.get_mut(&packet) {
            way.ends.push(End { at: now, node, hops, cause: cause.map(str::to_owned) });
        }
    }

    /// What the protocol on `node` shows now. A link names a node by its number.
    pub fn sketched(&mut self, node: u32, now: Instant, marks: Vec<Mark>) {
        let history = &mut self.marks[node as usize];
        if history.last().map_or(&[][..], |(_, last)| last) != marks {
            history.push((now, marks));
        }
    }

    /// The recording of a run that is over, as the replay's script reads it.
    pub fn finish(&self, run: &Run) -> Value {
        let duration = run.experiment.scenario.general.duration.seconds();
        let tracks = run.experiment.trace.tracks.iter().map(|track| waypoints(track, duration));
        let switches = run.plan.switches.iter().map(|s| json!([seconds(s.at), s.node, s.up]));
        let mut layers = Vec::new();
        // The layers are listed in the protocol's own order, which its first marks need not show.
        let last = self.marks.iter().filter_map(|changes| changes.last());
        last.flat_map(|(_, marks)| marks).for_each(|mark| _ = draw(mark, &mut layers));
        let mut history = |changes: &Vec<(Instant, Vec<Mark>)>| -> Vec<Value> {
            let change = |(at, marks): &(Instant, Vec<Mark>)| {
                let drawn = marks.iter().filter_map(|mark| draw(mark, &mut layers));
                json!([seconds(*at), drawn.collect::<Vec<_>>()])
            };
            changes.iter().map(change).collect()
        };
        let marks: Vec<_> = self.marks.iter().map(&mut history).collect();
        let mut ways: Vec<_> = self.ways.iter().collect();
        ways.sort_by_key(|(packet, _)| run.send(**packet).at);
        json!({
            "tracks": tracks.collect::<Vec<_>>(),
            "switches": switches.collect::<Vec<_>>(),
            "packets": ways.iter().map(|(packet, way)| way.finish(**packet, run)).collect::<Vec<_>>(),
            "layers": layers,
            "marks": marks,
        })
    }
}

impl Way {
    fn finish(&self, packet: u32, run: &Run) -> Value {
        let send = run.send(packet);
        let ends = |cause| self.ends.iter().filter(move |end| end.cause.as_deref() == cause);
        let (fate, end) = match run.fate(packet) {
            Fate::Delivered => ("delivered", ends(None).next()),
            Fate::InFlight => ("in flight", None),
            Fate::Lost(cause) => {
                (cause, ends(Some(cause)).min_by_key(|end| Reverse((end.hops, end.at))))
            }
        };
        // With no end on record, it is where it was last seen.
        let last_seen = self.steps.last().map_or((send.at, send.source), |step| (step.0, step.2));
        let (at, node) = end.map_or(last_seen, |end| (end.at, end.node));
        let steps = self.steps.iter().map(|&(at, from, to)| json!([seconds(at), from, to]));
        json!({
            "sent": seconds(send.at), "source": send.source,
            "target": send.target, "fate": fate, "ended": seconds(at), "at": node,
            "steps": steps.collect::<Vec<_>>(),
        })
    }
}

/// To the microsecond.
fn seconds(time: Instant) -> f64 {
    (time.nanos() / 1000) as f64 / 1e6
}

/// Time, x and y of each waypoint of the run, to a millisecond and a centimetre.
fn waypoints(track: &Track, duration: f64) -> Vec<f64> {
    let turns = track.waypoints().iter().map(|w| w.time).filter(|&t| 0.0 < t && t < duration);
    let numbers = |time: f64| {
        let place = track.position(time);
        [(time * 1e3).round() / 1e3, (place.x * 1e2).round() / 1e2, (place.y * 1e2).round() / 1e2]
    };
    [0.0].into_iter().chain(turns).chain([duration]).flat_map(numbers).collect()
}

/// A mark as its layer's number and its value. A new layer is added to `layers`.
fn draw(mark: &Mark, layers: &mut Vec<(&'static str, &'static str)>) -> Option<Value> {
    let (kind, value) = match mark.shape {
        Shape::Grid { origin, width, height } => {
            ("grid", json!([origin.x, origin.y, width.0, height.0]))
        }
        Shape::Group(group) => ("group", json!(group)),
        Shape::Rank(rank) => ("rank", json!(rank)),
        Shape::Link(node) => ("link", json!(node.0)),
        _ => return None,
    };
    let layer = (mark.layer, kind);
    let index = layers.iter().position(|known| *known == layer).unwrap_or_else(|| {
        layers.push(layer);
        layers.len() - 1
    });
    Some(json!([index, value]))
}
