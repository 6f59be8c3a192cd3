//! `[patterns.cop]`: how stale the maps of some observers are.

use manyhop_cop::{CopParams, NUMBER};
use manyhop_core::{Instant, Meters, Vector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Setting, Step, Task};
use crate::summary::{mean, ratio};

const MAX_OBSERVERS: u32 = 64;
const MAX_HOPS: usize = 1000;
/// The staleness of a node that is not on the map, by the report's convention.
const UNKNOWN_S: f64 = 10_000.0;
/// A distance at which more are missing has not settled, and is left out of the fit.
const SETTLED: f64 = 0.99;

/// The keys of `[patterns.cop]`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct CopKeys {
    #[serde(flatten)]
    params: CopParams,
}

/// Sums over the samples, for the pairs at one distance.
#[derive(Clone, Copy, Debug, Default)]
struct Ring {
    pairs: u64,
    known: u64,
    staleness: f64,
    distance: f64,
    updates: u64,
}

/// What the observers' maps have held.
#[derive(Debug)]
pub struct CopLog {
    /// The nodes whose maps are read.
    pub observers: Vec<u32>,
    range: Meters,
    /// Of the latest sample.
    now: Instant,
    places: Vec<Option<Vector>>,
    /// The time for which each sample stands.
    period: f64,
    /// By distance in radio ranges, rounded up.
    rings: Vec<Ring>,
}

impl CopLog {
    pub(super) fn new(setting: &Setting<'_>, steps: &mut Vec<Step>) -> Self {
        let samples: Vec<Step> = setting.samples(Task::ReadMaps).collect();
        let period = (samples[1].at - samples[0].at).seconds();
        steps.extend(samples);
        let observers =
            crate::plan::pick(&mut setting.random(NUMBER), MAX_OBSERVERS, setting.nodes);
        Self {
            observers,
            range: setting.range,
            now: Instant::START,
            places: Vec::new(),
            period,
            rings: Vec::new(),
        }
    }

    /// That of two different nodes that are up, and their distance in ranges.
    fn ring(&mut self, observer: u32, node: u32) -> Option<(&mut Ring, f64)> {
        let place = |node: u32| *self.places.get(node as usize)?;
        let distance = place(observer)?.distance(place(node)?).0 / self.range.0;
        let hops = (distance.ceil() as usize).clamp(1, MAX_HOPS);
        self.rings.resize(self.rings.len().max(hops + 1), Ring::default());
        (observer != node).then_some((&mut self.rings[hops], distance))
    }

    pub(super) fn next_sample(&mut self, now: Instant, places: Vec<Option<Vector>>) {
        (self.now, self.places) = (now, places);
        for observer in self.observers.clone() {
            for node in 0..self.places.len() as u32 {
                if let Some((ring, distance)) = self.ring(observer, node) {
                    (ring.pairs, ring.distance) = (ring.pairs + 1, ring.distance + distance);
                }
            }
        }
    }

    /// In this sample, an observer's map has a record from `time`.
    pub fn record(&mut self, observer: u32, node: u32, time: Instant) {
        let staleness = (self.now - time).seconds();
        if let Some((ring, _)) = self.ring(observer, node) {
            (ring.known, ring.staleness) = (ring.known + 1, ring.staleness + staleness);
        }
    }

    /// An observer has had news of a node.
    pub fn updated(&mut self, now: Instant, observer: u32, node: u32) {
        if (now - self.now).seconds() <= self.period {
            self.ring(observer, node).into_iter().for_each(|(ring, _)| ring.updates += 1);
        }
    }

    pub(super) fn figures(&self) -> Value {
        let total = |part: fn(&Ring) -> f64| self.rings.iter().map(part).sum::<f64>();
        let (pairs, known, staleness) =
            (total(|r| r.pairs as f64), total(|r| r.known as f64), total(|r| r.staleness));
        let by_hops = |figure: &dyn Fn(&Ring) -> f64| {
            json!(self.rings.iter().map(figure).collect::<Vec<_>>())
        };
        json!({
            "known_share": ratio(known as u64, pairs as u64),
            "staleness_s": staleness / known,
            "network_staleness_s": (staleness + (pairs - known) * UNKNOWN_S) / pairs,
            "staleness_exponent": self.exponent(),
            "staleness_by_hops_s": by_hops(&|ring| ring.staleness / ring.known as f64),
            "known_share_by_hops": by_hops(&|ring| ring.known as f64 / ring.pairs as f64),
            "snapshot_rate_by_hops": by_hops(&|ring| ring.updates as f64 / ring.pairs as f64 / self.period),
        })
    }

    /// The slope of staleness against distance on logarithmic axes, over the outer three quarters of
    /// the distances that have settled. Nearer in, it is mostly the wait for the source to publish.
    fn exponent(&self) -> Option<f64> {
        let is_settled =
            |ring: &&Ring| ring.known > 0 && ring.known as f64 >= SETTLED * ring.pairs as f64;
        let settled: Vec<&Ring> =
            self.rings.iter().filter(|ring| ring.pairs > 0).take_while(is_settled).collect();
        let point = |ring: &&Ring| {
            ((ring.distance / ring.pairs as f64).ln(), (ring.staleness / ring.known as f64).ln())
        };
        let points: Vec<(f64, f64)> = settled[settled.len() / 4..].iter().map(point).collect();
        let (x, y) = (mean(points.iter().map(|p| p.0))?, mean(points.iter().map(|p| p.1))?);
        let covariance = mean(points.iter().map(|p| (p.0 - x) * (p.1 - y)))?;
        Some(covariance / mean(points.iter().map(|p| (p.0 - x).powi(2)))?)
            .filter(|_| points.len() >= 3)
    }
}
