//! Movement traces: the formats that users have, generators, and a trace's figures.
//! Read `track.rs` first, then `formats/mod.rs`.
//!
//! A [`Trace`] is one [`Track`] a node. A position is a pure function of time, so it is the same
//! whoever asks, and however often.

mod cells;
mod earth;
mod error;
mod formats;
mod generate;
mod graph;
mod grid;
mod models;
mod names;
mod survey;
mod text;
mod track;

pub use cells::Cells;
pub use earth::TangentPlane;
pub use error::{FileError, shown};
pub use formats::{
    Columns, Form, Format, Loaded, MAX_NODES, MAX_WAYPOINTS, Options, load, load_text, parse, read,
    read_as, read_model, render,
};
pub use generate::{Field, Pauses, RandomWaypoint, TooManyWaypoints, Volume, scatter};
pub use graph::{Graph, partition_sizes, shortest_hops};
pub use grid::Grid;
pub use models::Scene;
pub use names::Spellings;
pub use survey::{Survey, connected_share};
pub use text::{MAX_BYTES, decode, read_text};
pub use track::{Leg, Trace, Track, Waypoint};
