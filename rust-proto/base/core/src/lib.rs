//! What every Manyhop protocol is made of: the [`Protocol`] trait, time, tables and wire formats.
//!
//! It follows no paper. Read `protocol.rs` first, then `action.rs`.
//!
//! A protocol is a state machine with no clock, socket or thread of its own. Its host (ns-3, or
//! the virtual network of the tests) calls [`Protocol::handle`] with one [`Input`] and a
//! [`Context`] that lends the time, the node's own position and a seeded generator. The protocol
//! answers with [`Action`]s, which the host carries out after the call has returned. The host
//! then reads [`Protocol::deadline`] and sends [`Input::Timeout`] at that time or earlier.
//!
//! Three rules hold for every protocol:
//!
//! - The same inputs and seed give the same actions: time is an integer, and nothing is visited in
//!   hash order.
//! - Every table and queue has a bound; see [`Table`].
//! - A malformed frame is counted and dropped. A panic is a bug.

mod action;
mod backlog;
mod duplicates;
mod id;
pub mod params;
mod protocol;
mod radio;
mod random;
mod resources;
mod sketch;
mod space;
pub mod spelling;
mod table;
mod time;
mod waitlist;
pub mod wire;

pub use action::{Action, Actions, Payload, cause, event};
pub use backlog::Backlog;
pub use duplicates::{DuplicateCache, is_duplicate};
pub use id::{Hops, NodeId};
pub use params::Params;
pub use protocol::{Context, Frame, Input, Protocol, Reception, oracle_locator};
pub use radio::{Dbm, Radio};
pub use random::{Random, mix};
pub use resources::{Fetched, MAX_RESOURCE, Resources};
pub use sketch::{Mark, Shape};
pub use space::{Meters, Vector};
pub use table::Table;
pub use time::{Duration, Instant, earliest};
pub use waitlist::{STARTUP_TIME, Search, Waitlist};
