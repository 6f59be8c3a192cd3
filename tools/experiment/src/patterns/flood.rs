//! `[patterns.flood]`: floods from random nodes, and who got them.

use std::collections::BTreeMap;

use manyhop_core::params::ParamError;
use manyhop_core::wire::{Place, Varint, Wire};
use manyhop_core::{Duration, Hops, Instant, Meters, Vector};
use manyhop_flood::{FloodParams, Message, NUMBER, Scope};
use manyhop_mobility::Graph;
use manyhop_pattern::MAX_DATA;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Setting, Step, Task};
use crate::summary::{Spread, ratio};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Prune {
    None,
    Hops,
    Distance,
    Region,
    Quadrant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Quadrant {
    NorthEast,
    NorthWest,
    SouthEast,
    SouthWest,
}

/// The keys of `[patterns.flood]`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct FloodKeys {
    /// The time between floods. Each is from a random node.
    #[schemars(range(min = 0.001, max = 1_000_000))]
    pub interval: Duration,
    /// The bytes in a dataset.
    #[schemars(range(min = 4, max = MAX_DATA))]
    pub size: u16,
    /// Which nodes a flood is for. Each scope but `none` has its own keys.
    prune: Prune,
    /// The radius of the scope `hops`.
    #[schemars(range(min = 1))]
    hops: u8,
    /// The radius of the scope `distance`.
    #[schemars(range(min = 1, max = 10_000_000))]
    distance: Meters,
    /// The direction from the source of the scope `quadrant`.
    quadrant: Quadrant,
    /// The least x of the scope `region`.
    #[schemars(range(min = -10_000_000, max = 10_000_000))]
    region_west: Meters,
    /// The region's least y.
    #[schemars(range(min = -10_000_000, max = 10_000_000))]
    region_south: Meters,
    /// The region's extent from west to east.
    #[schemars(range(max = 10_000_000))]
    region_width: Meters,
    /// The region's extent from south to north.
    #[schemars(range(max = 10_000_000))]
    region_height: Meters,
    #[serde(flatten)]
    params: FloodParams,
}

impl Default for FloodKeys {
    fn default() -> Self {
        Self {
            interval: Duration::from_secs(2),
            size: 64,
            prune: Prune::None,
            hops: 3,
            distance: Meters(500.0),
            quadrant: Quadrant::NorthEast,
            region_west: Meters(0.0),
            region_south: Meters(0.0),
            region_width: Meters(0.0),
            region_height: Meters(0.0),
            params: FloodParams::default(),
        }
    }
}

impl FloodKeys {
    pub(super) fn check(&self) -> Result<(), ParamError> {
        let is_empty = self.region_width.0 * self.region_height.0 == 0.0;
        if self.prune == Prune::Region && is_empty {
            return Err(ParamError::new(
                "region_width",
                "and `region_height` must be given to prune by region",
            ));
        }
        let usual = Self::default();
        let changed = [
            ("hops", self.hops != usual.hops),
            ("distance", self.distance != usual.distance),
            ("quadrant", self.quadrant != usual.quadrant),
            ("region_width", !is_empty),
        ];
        match changed
            .iter()
            .find(|(_, is_changed)| *is_changed)
            .filter(|_| self.prune == Prune::None)
        {
            Some((key, _)) => Err(ParamError::new(*key, "does nothing unless `prune` is set")),
            None => Ok(()),
        }
    }

    /// Every flood's.
    pub fn scope(&self) -> Scope {
        use Quadrant::*;
        let corner = Vector::planar(self.region_west.0, self.region_south.0);
        match self.prune {
            Prune::None => Scope::Everywhere,
            Prune::Hops => Scope::Hops(Hops(self.hops)),
            Prune::Distance => Scope::Distance(Varint::steps(self.distance.0, 1.0)),
            Prune::Region => Scope::region(
                corner,
                corner + Vector::planar(self.region_width.0, self.region_height.0),
            ),
            Prune::Quadrant => Scope::Quadrant(
                matches!(self.quadrant, NorthEast | SouthEast),
                matches!(self.quadrant, NorthEast | NorthWest),
            ),
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Receiver {
    /// Whether it was in the scope, and had a path from the source, when the flood began.
    is_target: bool,
    has_consumed: bool,
    has_sent: bool,
}

/// What has become of the floods.
#[derive(Debug)]
pub struct FloodLog {
    scope: Scope,
    range: Meters,
    /// By step: when it began, and every node.
    floods: BTreeMap<u32, (Instant, Vec<Receiver>)>,
    delays: Vec<f64>,
    consumed_twice: u64,
}

impl FloodLog {
    pub(super) fn new(keys: &FloodKeys, setting: &Setting<'_>, steps: &mut Vec<Step>) -> Self {
        steps.extend(setting.steps(Task::Flood, keys.interval, setting.random(NUMBER)));
        Self {
            scope: keys.scope(),
            range: setting.range,
            floods: BTreeMap::new(),
            delays: Vec::new(),
            consumed_twice: 0,
        }
    }

    pub(super) fn started(&mut self, index: u32, step: Step, places: &[Option<Vector>]) {
        let origin = Place::from(places[step.node as usize].unwrap_or_default()).into();
        let receiver = |(hops, place): (Option<u32>, &Option<Vector>)| Receiver {
            is_target: hops
                .zip(*place)
                .is_some_and(|(hops, place)| hops > 0 && self.scope.holds(origin, place, hops)),
            has_consumed: false,
            has_sent: false,
        };
        let hops = Graph::new(places, self.range).hops_from(step.node);
        self.floods.insert(index, (step.at, hops.into_iter().zip(places).map(receiver).collect()));
    }

    /// The application of `node` has been given the flood of a step.
    pub fn consumed(&mut self, now: Instant, node: u32, step: u32) {
        let (start, receivers) =
            self.floods.get_mut(&step).expect("only a flood that began can come");
        let receiver = &mut receivers[node as usize];
        if std::mem::replace(&mut receiver.has_consumed, true) {
            self.consumed_twice += 1;
        } else if receiver.is_target {
            self.delays.push((now - *start).nanos() as f64 / 1e6);
        }
    }

    /// `node` has handed a flood's frame to its radio.
    pub fn sent(&mut self, node: u32, mut frame: &[u8]) {
        let message = Message::parse(&mut frame).expect("it has just been made");
        let step =
            u32::from_ne_bytes(*message.data.first_chunk().expect("it starts with its step"));
        self.floods
            .get_mut(&step)
            .into_iter()
            .for_each(|(_, all)| all[node as usize].has_sent = true);
    }

    pub(super) fn figures(&self, rebroadcasts: u64) -> Value {
        let count = |test: fn(&&Receiver) -> bool| {
            self.floods.values().flat_map(|(_, all)| all).filter(test).count() as u64
        };
        let (targets, reached) = (count(|node| node.is_target), self.delays.len() as u64);
        json!({
            "floods": self.floods.len(),
            "targets": targets,
            "reached": reached,
            "coverage": ratio(reached, targets),
            "rebroadcast_share": ratio(count(|node| node.is_target && node.has_sent), targets),
            "rebroadcasts_per_target": ratio(rebroadcasts, targets),
            "consumed_by_others": count(|node| node.has_consumed && !node.is_target),
            "consumed_twice": self.consumed_twice,
            "delay_ms": Spread::of(self.delays.clone()),
        })
    }
}
