//! Position fixes and greedy geographic forwarding, in the plane.

mod fix;
mod greedy;

pub use fix::{Fix, Point, Sighting, Sightings};
pub use greedy::{Candidate, closest, greedy};
