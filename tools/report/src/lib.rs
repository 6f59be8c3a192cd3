//! From results to what a paper needs. Nothing here touches a file.
//! Read `grid.rs` first, then `page.rs`.
//!
//! A [`Grid`] holds the runs of a study or comparison. It gives [`tables`] as CSV, and a [`Report`]
//! with plots. A [`Paper`] holds it against published figures, and [`replay`] shows one run.

mod chart;
mod curves;
mod figures;
mod grid;
mod ladder;
mod measure;
mod opening;
mod page;
mod paper;
mod reliability;
mod replay;
mod stats;
mod summary;
mod tables;
mod trace;
mod verdict;

pub use figures::Figure;
pub use grid::{Entry, GRID_FORMAT, Grid};
pub use measure::{Measure, overhead_figures, pattern_figures};
pub use page::{Report, page};
pub use paper::{Comparison, Control, Paper, Points};
pub use reliability::reliability_plot;
pub use replay::replay;
pub use stats::Estimate;
pub use summary::{Bounds, MIN_SEEDS, Summary};
pub use tables::tables;
pub use trace::trace_picture;
pub use verdict::Verdict;
