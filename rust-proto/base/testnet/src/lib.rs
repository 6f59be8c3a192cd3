//! A small virtual network, for tests only.
//!
//! It follows no paper. Read `net.rs` first.
//!
//! Nodes hear each other within [`RANGE`], a frame takes a millisecond, and nothing collides. Time
//! jumps from one event to the next, so minutes pass in milliseconds. Node `i` is `NodeId(i)`.

mod corrupt;
mod log;
mod net;
mod patterns;
mod trials;

use manyhop_core::{Meters, Random, Vector};
use proptest::test_runner::{Config, RngSeed};

pub use log::{Fate, Sent};
pub use net::Net;
pub use patterns::Patterns;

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

/// Places from pairs of numbers.
pub fn places(points: &[(i32, i32)]) -> Vec<Vector> {
    points.iter().map(|&(x, y)| Vector::planar(x.into(), y.into())).collect()
}

/// A connected network. Each node is put near one of the last `memory`, so a short memory makes
/// long, thin arms and a long one a clump.
pub fn grown(seed: u64, count: u32, memory: u32) -> Vec<Vector> {
    let (mut random, mut nodes) = (Random::new(seed, 0), vec![Vector::ZERO]);
    for placed in 1..count {
        let from = nodes[(placed - 1 - random.below(memory.min(placed))) as usize];
        let (angle, length) = (random.between(-2.2, 2.2), random.between(120.0, 249.0));
        nodes.push(from + Vector::planar(angle.cos(), angle.sin()) * length);
    }
    nodes
}

/// A square of `side` by `side` nodes, in which each hears the eight around it.
pub fn lattice(side: i32) -> Vec<Vector> {
    places(&(0..side * side).map(|i| (170 * (i % side), 170 * (i / side))).collect::<Vec<_>>())
}

/// A U that is open to the west. Node 0 is at the bottom of it, and the last node lies due east,
/// outside. The only way there leads back, out of the mouth and round the southern arm.
pub fn u_shaped_void() -> Vec<Vector> {
    let mut nodes = places(&[(0, 0), (-200, 0), (-400, 0), (-600, 0), (-600, 200), (-600, -200)]);
    nodes.extend(line(Vector::planar(-600.0, 400.0), Vector::planar(200.0, 0.0), 3));
    nodes.extend(line(Vector::planar(-600.0, -400.0), Vector::planar(200.0, 0.0), 8));
    nodes.extend(places(&[(900, -200), (900, 0)]));
    nodes
}

/// The numbers of `count` nodes.
pub fn all(count: usize) -> Vec<u32> {
    (0..count as u32).collect()
}

/// A property test that tries the same `cases` on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
