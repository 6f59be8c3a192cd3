//! A small virtual network, for tests only.
//!
//! Nodes hear each other within [`RANGE`], a frame takes a millisecond, and nothing collides. Time
//! jumps from one event to the next, so minutes pass in milliseconds. Node `i` is `NodeId(i)`.

mod log;
mod net;

use manyhop_core::{Meters, Random, Vector};
use proptest::test_runner::{Config, RngSeed};

pub use log::{Fate, Sent};
pub use net::Net;

/// How far a frame carries.
pub const RANGE: Meters = Meters(250.0);

/// `count` places on a line that starts at `first`.
pub fn line(first: Vector, step: Vector, count: u32) -> Vec<Vector> {
    (0..count).map(|i| first + step * f64::from(i)).collect()
}

/// `count` places at random in a square that has the origin at its centre.
pub fn scatter(seed: u64, count: u32, side: Meters) -> Vec<Vector> {
    let mut random = Random::new(seed, 0);
    let mut coordinate = || random.between(-side.0 / 2.0, side.0 / 2.0);
    (0..count).map(|_| Vector::planar(coordinate(), coordinate())).collect()
}

/// A property test that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
