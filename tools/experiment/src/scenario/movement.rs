//! `[mobility]`: a trace file, or a generator.

use std::path::PathBuf;

use manyhop_core::params::{self, ParamError, Values};
use manyhop_core::{Duration, Meters};
use manyhop_mobility::{Field, Grid, Pauses, RandomWaypoint, TooManyWaypoints, Trace, scatter};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::General;

pub(super) const TRACE: &str = "trace";
pub(super) const MODEL: &str = "model";

/// Where the nodes' movement comes from.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Mobility {
    /// A BonnMotion file.
    File {
        /// Its absolute path.
        trace: PathBuf,
    },
    /// A generator, driven by the seed.
    Generated(Generated),
}

/// A kind of generated movement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    /// Straight legs between random places.
    RandomWaypoint,
    /// Rest at random places.
    Static,
    /// Rest on a grid, or wander round its places.
    Grid,
}

/// The keys of generated movement.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Generated {
    /// The kind of movement.
    pub model: Model,
    /// How many nodes.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub nodes: u32,
    /// The field's extent from west to east.
    #[schemars(range(min = 1, max = 10_000_000))]
    pub width: Meters,
    /// The field's extent from south to north.
    #[schemars(range(min = 1, max = 10_000_000))]
    pub height: Meters,
    /// The lowest speed, in m/s.
    #[schemars(range(max = 100_000))]
    pub min_speed: f64,
    /// The highest speed, in m/s.
    #[schemars(range(max = 100_000))]
    pub max_speed: f64,
    /// Draw each node's speed once, and not for every leg.
    pub keep_speed: bool,
    /// The shortest pause at a waypoint.
    pub min_pause: Duration,
    /// The longest. Each is uniform between the two.
    pub max_pause: Duration,
    /// Start each node with a pause, as ns-2's setdest does.
    pub pause_first: bool,
    /// How long before the run the nodes set out from uniformly random places.
    #[schemars(range(max = 1_000_000))]
    pub head_start: Duration,
    /// The share of the nodes that never move.
    #[schemars(range(max = 1))]
    pub still_share: f64,
    /// Of a grid: put a node in the middle of each cell too.
    pub staggered: bool,
    /// Of a grid: how far a node goes from its place, in x and in y.
    #[schemars(range(max = 10_000_000))]
    pub wander: Meters,
}

impl Default for Generated {
    fn default() -> Self {
        Self {
            model: Model::RandomWaypoint,
            nodes: 1,
            width: Meters(1.0),
            height: Meters(1.0),
            min_speed: 0.5,
            max_speed: 5.0,
            keep_speed: false,
            min_pause: Duration::ZERO,
            max_pause: Duration::ZERO,
            pause_first: false,
            head_start: Duration::from_secs(3600),
            still_share: 0.0,
            staggered: false,
            wander: Meters(0.0),
        }
    }
}

impl Mobility {
    pub(super) fn read(table: &Values) -> Result<Self, ParamError> {
        let specs = params::specs(&Generated::default());
        let known = || specs.iter().map(|spec| spec.name.as_str()).chain([TRACE]);
        if let Some(key) = table.keys().find(|key| !known().any(|name| name == *key)) {
            return Err(ParamError::unknown(key, known()));
        }
        if let Some(trace) = table.get(TRACE) {
            if let Some(key) = table.keys().find(|key| *key != TRACE) {
                return Err(ParamError::new(
                    key,
                    "is for generated movement, and a trace is given",
                ));
            }
            let path = trace.as_str().ok_or(ParamError::new(TRACE, "must be a file's path"))?;
            return Ok(Self::File { trace: path.into() });
        }
        let generated: Generated = params::read(table)?;
        if !table.contains_key(MODEL) {
            return Err(ParamError::new(TRACE, "or `mobility.model` must be given"));
        }
        if let Some(key) =
            ["nodes", "width", "height"].iter().find(|key| !table.contains_key(**key))
        {
            return Err(ParamError::new(*key, "must be given for generated movement"));
        }
        if generated.min_speed > generated.max_speed {
            let problem = format!("must not exceed `max_speed`, {}", generated.max_speed);
            return Err(ParamError::new("min_speed", problem));
        }
        if generated.min_pause > generated.max_pause {
            let problem = format!("must not exceed `max_pause`, {}", generated.max_pause.seconds());
            return Err(ParamError::new("min_pause", problem));
        }
        Ok(Self::Generated(generated))
    }
}

impl Generated {
    pub(super) fn generate(&self, general: &General) -> Result<Trace, ParamError> {
        let field = Field { nodes: self.nodes, width: self.width, height: self.height };
        let model = RandomWaypoint {
            speed: (self.min_speed, self.max_speed),
            keep_speed: self.keep_speed,
            max_pause: self.max_pause.seconds(),
            head_start: self.head_start.seconds(),
        };
        let (duration, seed) = (general.duration.seconds(), general.seed.into());
        let pauses = Pauses { min: self.min_pause.seconds(), first: self.pause_first };
        let grid = |wander| {
            Grid { staggered: self.staggered, wander }.generate(
                (model, pauses),
                field,
                duration,
                seed,
            )
        };
        let (trace, resting) = match self.model {
            Model::Static => return Ok(scatter(field, seed)),
            Model::Grid => (grid(self.wander), grid(Meters(0.0))),
            Model::RandomWaypoint => {
                (model.generate_with(pauses, field, duration, seed), Ok(scatter(field, seed)))
            }
        };
        let too_long = |error: TooManyWaypoints| ParamError::new("mobility", error.to_string());
        let (mut trace, resting) = (trace.map_err(too_long)?, resting.map_err(too_long)?);
        let still = (self.still_share * f64::from(self.nodes)).round() as usize;
        trace.tracks[..still].clone_from_slice(&resting.tracks[..still]);
        Ok(trace)
    }
}
