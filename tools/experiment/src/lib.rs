//! Scenarios, their traffic, and the accounting behind a result. Nothing here needs ns-3.
//! Read `run.rs` first, then `ledger.rs`.
//!
//! A [`Draft`] is a scenario as the user wrote it. Checked against a [`Catalog`] it becomes an
//! [`Experiment`]: a [`Scenario`] with every default filled in, and its movement. A [`Run`] plans
//! the traffic and churn, takes note of what the simulator reports, and gives the [`Outcome`].
//! A [`Study`] is a scenario with a grid of changes to it.

mod air;
mod baseline;
mod catalog;
mod discovery;
mod energy;
mod ledger;
mod outcome;
mod overlay;
pub mod patterns;
mod plan;
mod probe;
mod queries;
mod recording;
mod resources;
mod run;
mod scenario;
mod structure;
mod study;
mod summary;

pub use air::{Air, AirCounts, FrameKind, Queues};
pub use baseline::{Attribute, STAND_IN, describe_baseline};
pub use catalog::{Catalog, Choice};
pub use discovery::{Discovery, DiscoveryLog};
pub use energy::{Currents, Energy, RadioTimes};
pub use ledger::{Data, Fate, Ledger, Segments, UNEXPLAINED};
pub use manyhop_low_power::{Cueing, LowPowerParams};
pub use manyhop_mobility::shortest_hops;
pub use outcome::{Cost, Counts, FORMAT, Measured, Outcome, Status, Versions};
pub use overlay::Tables;
pub use plan::{Plan, Send, Switch};
pub use probe::{Probe, ProbeKeys};
pub use queries::Queries;
pub use recording::Recording;
pub use resources::{Fetches, ResourceCall, Workload};
pub use run::{Run, ns3_overrides, peak_rss_mb};
pub use scenario::*;
pub use study::{Axis, Climb, Form, MAX_RUNS, Planned, Study, show};
pub use summary::Spread;

/// The released name of [`ResourceCall`].
#[deprecated = "use `ResourceCall`"]
pub type Errand = ResourceCall;
