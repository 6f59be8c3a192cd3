//! Generated movement.

use manyhop_core::{Meters, Random, Vector};

use crate::{Trace, Track, Waypoint};

pub(crate) const MAX_WAYPOINTS: usize = 20_000_000;

/// A rectangle with a corner at the origin, and the nodes on it.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// How many nodes.
    pub nodes: u32,
    /// Its extent in x.
    pub width: Meters,
    /// Its extent in y.
    pub height: Meters,
}

impl Field {
    /// The space from the field up to `depth`.
    pub fn up_to(self, depth: Meters) -> Volume {
        Volume { field: self, depth }
    }

    /// A generator for each node, so that a longer run starts as a shorter one does.
    pub(crate) fn generators(self, seed: u64) -> impl Iterator<Item = Random> {
        (0..self.nodes).map(move |node| Random::new(seed, node.into()))
    }
}

/// A box that stands on a field.
#[derive(Clone, Copy, Debug)]
pub struct Volume {
    /// Its floor, and the nodes.
    pub field: Field,
    /// Its extent in z. With none, movement is exactly that on the field.
    pub depth: Meters,
}

impl Volume {
    pub(crate) fn place(self, random: &mut Random) -> Vector {
        let Field { width, height, .. } = self.field;
        let (x, y) = (random.between(0.0, width.0), random.between(0.0, height.0));
        let z = if self.depth.0 > 0.0 { random.between(0.0, self.depth.0) } else { 0.0 };
        Vector { x, y, z }
    }

    /// Nodes that rest at uniformly random places.
    pub fn scatter(self, seed: u64) -> Trace {
        let track = |mut random| {
            Track::new(vec![Waypoint { time: 0.0, position: self.place(&mut random) }])
        };
        Trace { tracks: self.field.generators(seed).map(track).collect(), duration: None }
    }
}

/// Nodes that rest at uniformly random places.
pub fn scatter(field: Field, seed: u64) -> Trace {
    field.up_to(Meters(0.0)).scatter(seed)
}

/// The movement would not fit in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("needs more than {MAX_WAYPOINTS} waypoints; use a larger field or a lower speed")]
pub struct TooManyWaypoints;

/// Each node heads for a random place at a random speed, pauses, and does so again.
#[derive(Clone, Copy, Debug)]
pub struct RandomWaypoint {
    /// The lowest and highest speed, in metres a second.
    pub speed: (f64, f64),
    /// Whether a node draws its speed once and keeps it.
    pub keep_speed: bool,
    /// The longest pause, in seconds.
    pub max_pause: f64,
    /// How many seconds before time zero the nodes set out, from uniformly random places.
    pub head_start: f64,
}

/// More about the pauses of [`RandomWaypoint`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Pauses {
    /// The shortest, in seconds.
    pub min: f64,
    /// Whether a node starts with one.
    pub first: bool,
}

impl RandomWaypoint {
    /// Movement that lasts `duration` seconds.
    pub fn generate(
        self,
        field: Field,
        duration: f64,
        seed: u64,
    ) -> Result<Trace, TooManyWaypoints> {
        self.generate_with(Pauses::default(), field, duration, seed)
    }

    /// The same, with other pauses.
    pub fn generate_with(
        self,
        pauses: Pauses,
        field: Field,
        duration: f64,
        seed: u64,
    ) -> Result<Trace, TooManyWaypoints> {
        self.generate_in(pauses, field.up_to(Meters(0.0)), duration, seed)
    }

    /// The same in a volume.
    pub fn generate_in(
        self,
        pauses: Pauses,
        volume: Volume,
        duration: f64,
        seed: u64,
    ) -> Result<Trace, TooManyWaypoints> {
        let field = volume.field;
        let track = |mut random| {
            let start = volume.place(&mut random);
            self.track(
                pauses,
                field,
                duration,
                (start, |random: &mut Random| volume.place(random)),
                random,
            )
        };
        let tracks = field.generators(seed).map(track);
        Ok(Trace { tracks: tracks.collect::<Result<_, _>>()?, duration: Some(duration) })
    }

    /// One node's way from `start`, to the places that `next` draws.
    pub(crate) fn track(
        self,
        pauses: Pauses,
        field: Field,
        duration: f64,
        (start, next): (Vector, impl Fn(&mut Random) -> Vector),
        mut random: Random,
    ) -> Result<Track, TooManyWaypoints> {
        let mut last = Waypoint { time: -self.head_start, position: start };
        let mut waypoints = vec![last];
        if pauses.first {
            last.time += random.between(pauses.min, self.max_pause);
            waypoints.push(last);
        }
        let mut speed = random.between(self.speed.0, self.speed.1);
        for _ in 0..MAX_WAYPOINTS / field.nodes.max(1) as usize / 2 {
            if last.time >= duration || speed == 0.0 {
                waypoints.dedup_by_key(|waypoint| waypoint.time);
                return Ok(Track::new(waypoints));
            }
            let position = next(&mut random);
            let time = last.time + last.position.distance(position).0 / speed;
            last = Waypoint { time: time + random.between(pauses.min, self.max_pause), position };
            waypoints.extend([Waypoint { time, position }, last]);
            if !self.keep_speed {
                speed = random.between(self.speed.0, self.speed.1);
            }
        }
        Err(TooManyWaypoints)
    }
}
