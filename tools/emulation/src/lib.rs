//! `manyhop emulate`: a scenario run in real time by real daemons, each in a network namespace.
//! Read `run.rs` first, then `medium.rs`.
//!
//! Each namespace has one TAP device for a radio, and this process holds the other end of them all. It
//! carries each frame to the nodes that are in range, as the `disk` link does, sends the scenario's
//! packets from UDP sockets inside the namespaces, and keeps the same accounts as a simulation.

mod accounts;
mod daemons;
mod medium;
mod namespaces;
mod run;
mod scope;

pub use daemons::Programs;
pub use run::{Emulated, emulate};
pub use scope::{catalog, check};

/// The name of each node's radio.
const RADIO: &str = "radio0";
/// The port of the scenario's packets, which is that of the discard service.
const PORT: u16 = 9;
/// All nodes are in 10.0.0.0/8, which exists only inside their namespaces.
const PREFIX_LENGTH: u8 = 8;

fn address(node: u32) -> std::net::Ipv4Addr {
    (0x0a00_0001 + node).into()
}

/// The inverse of [`address`].
fn node_of(address: std::net::Ipv4Addr) -> u32 {
    u32::from(address).wrapping_sub(0x0a00_0001)
}
