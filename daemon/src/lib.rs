//! `manyhopd`: any protocol of the catalog, and the patterns beside it, on a real Linux host.
//!
//! Read `host/mod.rs` first, then `link/mod.rs`.
//!
//! A [`Host`] is the whole daemon but for its input and output, so tests and the fuzzer drive it as
//! they drive a protocol. It stands on a [`link`] layer, which adds what the simulator gives for free:
//! word of a unicast that failed, and neighbours that are who they say. [`linux`] opens the devices,
//! and moves bytes between them and the host.

pub mod calls;
pub mod client;
pub mod config;
pub mod datagram;
mod gpsd;
pub mod host;
pub mod link;
pub mod linux;
pub mod position;

pub use host::Host;

/// Why the daemon, or a call to it, did not succeed.
#[derive(Debug, PartialEq, Eq)]
pub enum Failure {
    /// Bad input: exit status 2.
    Input(String),
    /// Anything else: exit status 1.
    Run(String),
}

impl From<manyhop_mobility::FileError> for Failure {
    fn from(error: manyhop_mobility::FileError) -> Self {
        Self::Input(error.to_string())
    }
}
