//! The neighbour service: jittered hellos, link quality, and found and lost events.
//!
//! It is our own, and follows no paper. Read `neighbours.rs` first.
//!
//! A protocol owns a [`Neighbours`], broadcasts the [`Beacon`]s that it asks for and hands it the
//! ones that it hears. [`Hello`] is the service alone, as a protocol.
//!
//! Two parts use the radio's readings: a [`LinkEstimator`] the strength of its frames, and a
//! [`TransmitQueue`] the length of its queue.

mod beacon;
mod congestion;
mod estimator;
mod grace;
mod hello;
mod neighbours;
mod none;
mod quality;
mod transmit;

pub use beacon::Beacon;
pub use estimator::{LinkEstimator, Strength};
pub use grace::Grace;
pub use hello::{Hello, HelloParams};
pub use neighbours::{FORGIVEN, FOUND, GREETING, LOST, Neighbour, Neighbours, SENT};
pub use none::NoRouting;
pub use quality::{Quality, cautious_share, share};
pub use transmit::{Outgoing, TransmitQueue};
