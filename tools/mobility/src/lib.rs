//! Movement traces: BonnMotion's format, and generators.
//!
//! A [`Trace`] is one [`Track`] a node. A position is a pure function of time, so it is the same
//! whoever asks, and however often.

mod bonnmotion;
mod generate;
mod graph;
mod grid;
mod text;
mod track;

pub use bonnmotion::read;
pub use generate::{Field, Pauses, RandomWaypoint, TooManyWaypoints, scatter};
pub use graph::Graph;
pub use grid::Grid;
pub use text::{FileError, read_text};
pub use track::{Leg, Trace, Track, Waypoint};
