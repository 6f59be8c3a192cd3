//! `[probe]`: where the nodes' next hops lead, at intervals, held against the links that there are.

use manyhop_core::params::{Description, ParamError};
use manyhop_core::{Duration, Instant, Meters, Random, Vector};
use manyhop_mobility::Graph;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::plan::PROBE_STREAM;
use crate::summary::{Spread, ratio};
use crate::{Scenario, Tables};

const MAX_SAMPLES: f64 = 1e6;
const MAX_PAIRS: u64 = 4_000_000;
/// The run is cut into so many stretches for the curve.
const STRETCHES: usize = 50;

/// `[probe]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProbeKeys {
    /// Whether routes are probed, once the scenario has this table.
    pub enabled: bool,
    /// The time between samples.
    #[schemars(range(min = 0.001, max = 1_000_000))]
    pub interval: Duration,
    /// How many random nodes the routes of all others are followed to.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub targets: u32,
}

impl Default for ProbeKeys {
    fn default() -> Self {
        Self { enabled: true, interval: Duration::from_millis(100), targets: 20 }
    }
}

/// Refuses a probe that has nothing to read, or too much.
pub(crate) fn check(
    scenario: &Scenario,
    protocol: &Description,
    nodes: u32,
) -> Result<Option<String>, ParamError> {
    let (Some(keys), (start, end)) = (&scenario.probe, scenario.general.traffic_window()) else {
        return Ok(None);
    };
    if !protocol.has_tables {
        Err(ParamError::new(
            "probe",
            format!("needs routing tables, and `{}` routes by none", protocol.name),
        ))
    } else if (end - start).seconds() / keys.interval.seconds() > MAX_SAMPLES {
        Err(ParamError::new("probe.interval", format!("asks for more than {MAX_SAMPLES} samples")))
    } else if u64::from(keys.targets.min(nodes)) * u64::from(nodes) > MAX_PAIRS {
        Err(ParamError::new("probe.targets", format!("asks for more than {MAX_PAIRS} pairs")))
    } else {
        let warning =
            "AODV has routes only where there is traffic, so the probe finds most pairs with none";
        Ok((crate::baseline::family(&protocol.name) == "aodv").then(|| warning.to_owned()))
    }
}

/// Where following next hops ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum End {
    Target,
    Loop,
    NoRoute,
    BrokenLink,
}

/// For each node, given each one's next hop.
fn ends(graph: &Graph, target: u32, next: impl Fn(u32) -> Option<u32>) -> Vec<End> {
    let mut ends = vec![None; graph.0.len()];
    ends[target as usize] = Some(End::Target);
    for source in 0..ends.len() as u32 {
        let (mut node, mut path) = (source, Vec::new());
        let end = loop {
            if let Some(end) = ends[node as usize] {
                break end;
            }
            // Which is how it ends, if it comes here again.
            ends[node as usize] = Some(End::Loop);
            path.push(node);
            match next(node) {
                None => break End::NoRoute,
                Some(hop) if !graph.has(node, hop) => break End::BrokenLink,
                Some(hop) => node = hop,
            }
        };
        path.into_iter().for_each(|node| ends[node as usize] = Some(end));
    }
    ends.into_iter().flatten().collect()
}

#[derive(Clone, Copy, Debug, Default)]
enum Pair {
    /// It had no path, or has not worked since.
    #[default]
    Unknown,
    Working,
    BrokenSince(Instant),
}

/// The samples of a run.
#[derive(Debug)]
pub struct Probe {
    /// When they are taken.
    pub times: Vec<Instant>,
    /// In order.
    pub targets: Vec<u32>,
    range: Meters,
    /// By target and source.
    pairs: Vec<Vec<Pair>>,
    /// For each sample, how many pairs came to each [`End`].
    counts: Vec<[u64; 4]>,
    repairs: Vec<f64>,
    breaks: u64,
    graph: Option<Graph>,
    /// At both ends.
    link_changes: u64,
    /// By target and source, the fewest hops in the last sample.
    distances: Vec<Vec<Option<u32>>>,
    distance_changes: u64,
}

impl Probe {
    pub(crate) fn new(scenario: &Scenario, nodes: u32) -> Option<Self> {
        let (keys, (start, end)) = (scenario.probe.as_ref()?, scenario.general.traffic_window());
        let mut random = Random::new(scenario.general.seed.into(), PROBE_STREAM);
        let targets = crate::plan::pick(&mut random, keys.targets, nodes);
        Some(Self {
            times: (0..)
                .map(|i| start + keys.interval * f64::from(i))
                .take_while(|&at| at < end)
                .collect(),
            pairs: vec![vec![Pair::Unknown; nodes as usize]; targets.len()],
            targets,
            range: scenario.radio.range,
            counts: Vec::new(),
            repairs: Vec::new(),
            breaks: 0,
            graph: None,
            link_changes: 0,
            distances: Vec::new(),
            distance_changes: 0,
        })
    }

    /// A pair counts only while it has a path.
    pub(crate) fn sample(&mut self, now: Instant, tables: &Tables, places: &[Option<Vector>]) {
        let (graph, mut counts) = (Graph::new(places, self.range), [0; 4]);
        let partitions = graph.partitions();
        for (&target, pairs) in self.targets.iter().zip(&mut self.pairs) {
            let ends = ends(&graph, target, |node| tables.first_hop(node, target));
            for ((source, pair), end) in (0..).zip(pairs).zip(ends) {
                if source == target || partitions[source as usize] != partitions[target as usize] {
                    *pair = Pair::Unknown;
                    continue;
                }
                counts[end as usize] += 1;
                *pair = match (*pair, end) {
                    (Pair::BrokenSince(since), End::Target) => {
                        self.repairs.push((now - since).seconds());
                        Pair::Working
                    }
                    (_, End::Target) => Pair::Working,
                    (Pair::Working, _) => {
                        self.breaks += 1;
                        Pair::BrokenSince(now)
                    }
                    (unchanged, _) => unchanged,
                };
            }
        }
        self.counts.push(counts);
        let changes = self.graph.as_ref().map(|last| graph.changes_since(last));
        self.link_changes += 2 * changes.unwrap_or(0);
        if changes != Some(0) {
            let distances: Vec<_> = self.targets.iter().map(|&to| graph.hops_from(to)).collect();
            let pairs = distances.iter().flatten().zip(self.distances.iter().flatten());
            self.distance_changes += pairs.filter(|(new, old)| new != old).count() as u64;
            self.distances = distances;
        }
        self.graph = Some(graph);
    }

    pub(crate) fn figures(&self) -> Value {
        let share = |samples: &[[u64; 4]], ends: &[End]| {
            let count =
                |sample: &[u64; 4]| ends.iter().map(|&end| sample[end as usize]).sum::<u64>();
            ratio(samples.iter().map(count).sum(), samples.iter().flatten().sum())
        };
        let stretch = |i: usize| {
            &self.counts[i * self.counts.len() / STRETCHES..(i + 1) * self.counts.len() / STRETCHES]
        };
        let seconds = self
            .times
            .last()
            .zip(self.times.first())
            .map_or(0.0, |(last, first)| (*last - *first).seconds());
        let nodes = self.graph.as_ref().map_or(0, |graph| graph.0.len());
        let broken = [End::Loop, End::NoRoute, End::BrokenLink];
        json!({
            "samples": self.counts.len(),
            "walks": self.counts.iter().flatten().sum::<u64>(),
            "arrive_share": share(&self.counts, &[End::Target]),
            "loop_share": share(&self.counts, &broken[..1]),
            "dead_end_share": share(&self.counts, &broken[1..]),
            "broken_link_share": share(&self.counts, &broken[2..]),
            "broken_percent_by_time": (0..STRETCHES).map(|i| Some(100.0 * share(stretch(i), &broken)?)).collect::<Vec<_>>(),
            "breaks": self.breaks,
            "repairs": self.repairs.len(),
            "repair_s": Spread::of(self.repairs.clone()),
            "link_changes_per_node_s": self.link_changes as f64 / nodes as f64 / seconds,
            "distance_changes_per_pair_s":
                self.distance_changes as f64 / (self.targets.len() * nodes.saturating_sub(1)) as f64 / seconds,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walk_arrives_or_loops_or_meets_no_route_or_a_broken_link() {
        let places: Vec<_> = (0..9).map(|i| Some(Vector::planar(f64::from(i), 0.0))).collect();
        let next = [None, Some(0), Some(3), Some(4), Some(3), Some(6), None, Some(0), Some(7)];
        let ends = ends(&Graph::new(&places, Meters(1.0)), 0, |node| next[node as usize]);
        use End::*;
        assert_eq!(
            ends,
            [Target, Target, Loop, Loop, Loop, NoRoute, NoRoute, BrokenLink, BrokenLink]
        );
    }
}
