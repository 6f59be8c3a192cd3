//! Scenarios, their traffic, and the accounting behind a result. Nothing here needs ns-3.
//!
//! A [`Draft`] is a scenario as the user wrote it. Checked against a [`Catalog`] it becomes an
//! [`Experiment`]: a [`Scenario`] with every default filled in, and its movement. A [`Run`] plans
//! the traffic and churn, takes note of what the simulator reports, and gives the [`Outcome`].

mod air;
mod baseline;
mod catalog;
mod ledger;
mod outcome;
mod plan;
mod queries;
mod run;
mod scenario;
mod summary;
mod truth;

pub use air::{Air, AirCounts, FrameKind};
pub use baseline::{Attribute, describe_baseline};
pub use catalog::{Catalog, Choice};
pub use ledger::{Data, Ledger, UNEXPLAINED};
pub use outcome::{Cost, FORMAT, Measured, Outcome, Status, Versions};
pub use plan::{Plan, Send, Switch};
pub use queries::Queries;
pub use run::Run;
pub use scenario::*;
pub use summary::Spread;
pub use truth::shortest_hops;
