//! `[mobility]`: a trace file, or a generator.

use std::path::{Path, PathBuf};

use manyhop_core::params::{self, Kind, ParamError, Values};
use manyhop_core::{Duration, Meters};
use manyhop_mobility::{
    Columns, Field, Form, Grid, Options, Pauses, RandomWaypoint, Scene, TooManyWaypoints, Trace,
    connected_share, partition_sizes, read_model,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::General;

pub(super) const TRACE: &str = "trace";
pub(super) const FORM: &str = "form";
pub(super) const COLUMNS: &str = "columns";
/// The keys that only a trace has.
pub(super) const OF_TRACE: [&str; 3] = [TRACE, FORM, COLUMNS];
pub(super) const MODEL: &str = "model";
pub(super) const REDRAW: &str = "redraw";
/// The one key that both a trace and generated movement have.
pub(super) const POSITION_ERROR: &str = "position_error";

/// The moments at which a field is checked for partitions.
const SAMPLES: u32 = 5;

/// Where the nodes' movement comes from.
#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum Mobility {
    /// A trace file.
    File {
        /// Its absolute path.
        trace: PathBuf,
        /// What its numbers mean, if the scenario says.
        #[serde(skip_serializing_if = "Option::is_none", serialize_with = "form_name")]
        form: Option<Form>,
        /// What its columns hold, if the scenario says.
        #[serde(skip_serializing_if = "Option::is_none", serialize_with = "column_names")]
        columns: Option<Columns>,
        /// See [`Mobility::position_error`].
        position_error: Meters,
    },
    /// A generator, driven by the seed.
    Generated(Generated),
}

fn form_name<S: serde::Serializer>(form: &Option<Form>, serializer: S) -> Result<S::Ok, S::Error> {
    form.map(Form::name).serialize(serializer)
}

fn column_names<S: serde::Serializer>(
    columns: &Option<Columns>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    columns.as_ref().map(Columns::to_string).serialize(serializer)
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
    /// Random waypoint, exactly in its steady state from the start.
    SteadyState,
    /// Along a grid of streets.
    Manhattan,
    /// Groups, each round a point that moves by random waypoint.
    Group,
    /// One line abreast, across the field and back.
    Sweep,
    /// Convoys between a depot and outposts.
    SupplyLogistics,
    /// Squads from room to room.
    IndoorCombat,
    /// Guards on a fence, and errands between buildings.
    BaseRoutine,
    /// Squads gather, and then deploy along a line.
    AttackPreparation,
    /// From the centre to posts that cover the field.
    FanOutAndCover,
    /// Squads on rounds from a common base.
    Patrol,
}

impl Model {
    fn fills_volume(self) -> bool {
        matches!(self, Self::RandomWaypoint | Self::SteadyState | Self::Static | Self::Group)
    }
}

/// The keys of generated movement.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Generated {
    /// The kind of generated movement. It needs `nodes`, `width` and `height`.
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
    /// In `static`, `random-waypoint`, `steady-state` and `group`, the nodes fill a volume from the
    /// ground up to this height. A group flies at one height.
    #[schemars(range(max = 10_000_000))]
    pub depth: Meters,
    /// The lowest speed, in m/s.
    #[schemars(range(max = 100_000))]
    pub min_speed: f64,
    /// The highest speed, in m/s. Each speed is uniform between the two.
    #[schemars(range(max = 100_000))]
    pub max_speed: f64,
    /// Draw each node's speed once, and not for every leg.
    pub keep_speed: bool,
    /// The shortest pause at a waypoint.
    pub min_pause: Duration,
    /// The longest pause. Each is uniform between the two.
    pub max_pause: Duration,
    /// In `random-waypoint` and `grid`, start each node with a pause, as ns-2's `setdest` does.
    pub pause_first: bool,
    /// In `random-waypoint`, `grid`, `manhattan` and `group`, how long before the run the nodes set
    /// out from uniformly random places.
    #[schemars(range(max = 1_000_000))]
    pub head_start: Duration,
    /// The share of the nodes that never move. They stand at uniformly random places, or at their
    /// own in a `grid`.
    #[schemars(range(max = 1))]
    pub still_share: f64,
    /// In a `grid`, put a node in the middle of each cell too.
    pub staggered: bool,
    /// In a `grid`, how far a node goes from its place, in x and in y.
    #[schemars(range(max = 10_000_000))]
    pub wander: Meters,
    /// The nodes in a group or squad.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub group_size: u32,
    /// The nodes of a group stray this far from its centre, at a fifth of the mean speed. A squad
    /// in file is about twice as long.
    #[schemars(range(max = 10_000_000))]
    pub group_radius: Meters,
    /// The blocks or rooms along the field's longer side, or a base's buildings.
    #[schemars(range(min = 1, max = 100_000))]
    pub blocks: u32,
    /// The chance of turning at a crossing of streets.
    #[schemars(range(max = 1))]
    pub turn_probability: f64,
    /// The standard deviation, on each horizontal axis, of a slowly drifting error in the position
    /// that a node is told. It works with a trace too, and does not change the movement.
    #[schemars(range(max = 100_000))]
    pub position_error: Meters,
}

impl Default for Generated {
    fn default() -> Self {
        Self {
            model: Model::RandomWaypoint,
            nodes: 1,
            width: Meters(1.0),
            height: Meters(1.0),
            depth: Meters(0.0),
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
            group_size: 5,
            group_radius: Meters(50.0),
            blocks: 5,
            turn_probability: 0.5,
            position_error: Meters(0.0),
        }
    }
}

impl Mobility {
    /// The standard deviation, on each horizontal axis, of a slowly drifting error in the position
    /// that a node is told.
    pub fn position_error(&self) -> Meters {
        match self {
            Self::File { position_error, .. }
            | Self::Generated(Generated { position_error, .. }) => *position_error,
        }
    }

    pub(super) fn read(table: &Values) -> Result<Self, ParamError> {
        let specs = params::specs(&Generated::default());
        let known = || specs.iter().map(|spec| spec.name.as_str()).chain(OF_TRACE).chain([REDRAW]);
        if let Some(key) = table.keys().find(|key| !known().any(|name| name == *key)) {
            return Err(ParamError::unknown(key, known()));
        }
        let table = &redrawn(table.clone())?;
        if let Some(trace) = table.get(TRACE) {
            let mut rest = table.clone();
            rest.retain(|key, _| !OF_TRACE.contains(&key.as_str()));
            if let Some(key) = rest.keys().find(|key| *key != POSITION_ERROR) {
                return Err(ParamError::new(
                    key,
                    "is for generated movement, and a trace is given",
                ));
            }
            let path = path_of(trace)?;
            let Options { form, columns } = super::trace_file::options(table)?;
            let Generated { position_error, .. } = params::read(&rest)?;
            return Ok(Self::File { trace: path.into(), form, columns, position_error });
        } else if let Some(key) = OF_TRACE.into_iter().find(|key| table.contains_key(*key)) {
            return Err(ParamError::new(key, "is for a trace, and none is given"));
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
        if generated.model == Model::SteadyState && generated.min_speed <= generated.max_speed / 1e4
        {
            let problem =
                "must be over a ten-thousandth of `max_speed`; at zero there is no steady state";
            return Err(ParamError::new("min_speed", problem));
        }
        if generated.depth.0 > 0.0 && !generated.model.fills_volume() {
            let problem = "is only for `random-waypoint`, `steady-state`, `static` and `group`; the other models stay on the ground";
            return Err(ParamError::new("depth", problem));
        }
        Ok(Self::Generated(generated))
    }
}

fn path_of(trace: &Value) -> Result<&Path, ParamError> {
    trace.as_str().map(Path::new).ok_or(ParamError::new(TRACE, "must be a file's path"))
}

/// With `redraw`, a trace gives way to the model that made it. Other keys change that model.
fn redrawn(mut table: Values) -> Result<Values, ParamError> {
    let wanted = table.shift_remove(REDRAW).unwrap_or(false.into());
    let wanted =
        Kind::Switch.accept(&wanted).map_err(|problem| ParamError::new(REDRAW, problem))?;
    let Some(trace) = table.get(TRACE).filter(|_| wanted == true) else { return Ok(table) };
    let unknown = |error| {
        ParamError::new(
            REDRAW,
            format!("needs the trace's model, but {error}; use `mobility.model`"),
        )
    };
    let (field, model) = read_model(path_of(trace)?).map_err(unknown)?;
    table.retain(|key, _| !OF_TRACE.contains(&key.as_str()));
    let own: [(&str, Value); 8] = [
        (MODEL, serde_json::json!(Model::RandomWaypoint)),
        ("nodes", field.nodes.into()),
        ("width", field.width.0.into()),
        ("height", field.height.0.into()),
        ("min_speed", model.speed.0.into()),
        ("max_speed", model.speed.1.into()),
        ("max_pause", model.max_pause.into()),
        ("head_start", model.head_start.into()),
    ];
    for (key, value) in own {
        table.entry(key).or_insert(value);
    }
    Ok(table)
}

impl Generated {
    pub(super) fn generate(&self, general: &General) -> Result<Trace, ParamError> {
        let field = Field { nodes: self.nodes, width: self.width, height: self.height };
        let volume = field.up_to(self.depth);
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
        let Self { group_size, group_radius, blocks, turn_probability, .. } = *self;
        let scene = Scene {
            field,
            pace: model,
            pauses,
            group_size,
            group_radius,
            blocks,
            turn_probability,
            duration,
            seed,
        };
        let trace = match self.model {
            Model::Static => return Ok(volume.scatter(seed)),
            Model::Grid => grid(self.wander),
            Model::RandomWaypoint => model.generate_in(pauses, volume, duration, seed),
            Model::SteadyState => scene.steady_state_up_to(self.depth),
            Model::Manhattan => scene.manhattan(),
            Model::Group => scene.groups_up_to(self.depth),
            Model::Sweep => scene.sweep(),
            Model::SupplyLogistics => scene.supply_logistics(),
            Model::IndoorCombat => scene.indoor_combat(),
            Model::BaseRoutine => scene.base_routine(),
            Model::AttackPreparation => scene.attack_preparation(),
            Model::FanOutAndCover => scene.fan_out_and_cover(),
            Model::Patrol => scene.patrol(),
        };
        let resting =
            if self.model == Model::Grid { grid(Meters(0.0)) } else { Ok(volume.scatter(seed)) };
        let too_long = |error: TooManyWaypoints| ParamError::new("mobility", error.to_string());
        let (mut trace, resting) = (trace.map_err(too_long)?, resting.map_err(too_long)?);
        let still = (self.still_share * f64::from(self.nodes)).round() as usize;
        trace.tracks[..still].clone_from_slice(&resting.tracks[..still]);
        Ok(trace)
    }
}

/// What a reader of a result should know about its movement.
pub(super) fn warnings(trace: &Trace, general: &General, range: Meters) -> Vec<String> {
    let (end, (start, stop)) = (trace.end(), general.traffic_window());
    let ended = match trace.duration {
        _ if end >= general.duration.seconds() => None,
        Some(_) => Some(format!("the trace was made for {end} s, and its nodes come to rest then")),
        None => (end > 0.0).then(|| {
            format!("the trace's last waypoint is at {end} s, and its nodes come to rest then")
        }),
    };
    let first = trace.start();
    let unstarted = (first >= general.duration.seconds()).then(|| {
        format!("the trace's first waypoint is at {first} s, so no node moves in the run")
    });
    let at =
        |sample: u32| start + (stop - start) * ((f64::from(sample) + 0.5) / f64::from(SAMPLES));
    let on_air =
        |sample| trace.on_air(at(sample).seconds()).into_iter().flatten().collect::<Vec<_>>();
    let share = |sample| connected_share(&partition_sizes(&on_air(sample), range));
    let connected = (0..SAMPLES).map(share).sum::<f64>() / f64::from(SAMPLES);
    let partitioned = (connected < 0.5).then(|| {
        let (percent, range) = ((100.0 * connected).floor(), range.0);
        format!("the field is mostly partitioned: at a range of {range} m, {percent}% of the pairs have a path")
    });
    ended.into_iter().chain(unstarted).chain(partitioned).collect()
}
