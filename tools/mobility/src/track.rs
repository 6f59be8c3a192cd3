//! Positions over time. Times are in seconds.

use manyhop_core::{Meters, Vector};

/// A place that a node passes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Waypoint {
    /// When.
    pub time: f64,
    /// Where.
    pub position: Vector,
}

/// A stretch of time at one velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Leg {
    /// A moment of the leg, and the position then.
    pub from: Waypoint,
    /// The velocity.
    pub velocity: Vector,
    /// When the next leg starts; infinite for the last rest.
    pub until: f64,
}

/// One node's movement: straight lines between waypoints, and rest before and after them.
#[derive(Clone, Debug, PartialEq)]
pub struct Track(Vec<Waypoint>);

impl Track {
    /// There must be a waypoint, and times must rise.
    pub(crate) fn new(waypoints: Vec<Waypoint>) -> Self {
        debug_assert!(!waypoints.is_empty() && waypoints.is_sorted_by(|a, b| a.time < b.time));
        Self(waypoints)
    }

    /// The waypoints, in order.
    pub fn waypoints(&self) -> &[Waypoint] {
        &self.0
    }

    /// The leg that holds `time`.
    pub fn leg(&self, time: f64) -> Leg {
        let passed = self.0.partition_point(|waypoint| waypoint.time <= time);
        let from = self.0[passed.saturating_sub(1)];
        match self.0.get(passed) {
            None => Leg { from, velocity: Vector::ZERO, until: f64::INFINITY },
            Some(to) if passed == 0 => Leg { from, velocity: Vector::ZERO, until: to.time },
            Some(to) => {
                let velocity = (to.position - from.position) * (to.time - from.time).recip();
                Leg { from, velocity, until: to.time }
            }
        }
    }

    /// Where the node is at `time`.
    pub fn position(&self, time: f64) -> Vector {
        let leg = self.leg(time);
        leg.from.position + leg.velocity * (time - leg.from.time)
    }
}

/// The movement of all nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// One track a node.
    pub tracks: Vec<Track>,
    /// The time for which it was made, if that is stated.
    pub duration: Option<f64>,
}

impl Trace {
    /// Where all nodes are at `time`.
    pub fn positions(&self, time: f64) -> Vec<Vector> {
        self.tracks.iter().map(|track| track.position(time)).collect()
    }

    /// Whether every node stays at height zero.
    pub fn is_flat(&self) -> bool {
        self.places().all(|place| place.z == 0.0)
    }

    /// The diagonal of the box that holds all movement.
    pub fn diagonal(&self) -> Meters {
        let (low, high) = self.bounds();
        low.distance(high)
    }

    /// The lowest and the highest corner of that box.
    pub fn bounds(&self) -> (Vector, Vector) {
        let corner = |pick: fn(f64, f64) -> f64| {
            let both = |a: Vector, b: Vector| Vector {
                x: pick(a.x, b.x),
                y: pick(a.y, b.y),
                z: pick(a.z, b.z),
            };
            self.places().reduce(both).unwrap_or_default()
        };
        (corner(f64::min), corner(f64::max))
    }

    fn places(&self) -> impl Iterator<Item = Vector> {
        self.tracks.iter().flat_map(|track| &track.0).map(|waypoint| waypoint.position)
    }
}
