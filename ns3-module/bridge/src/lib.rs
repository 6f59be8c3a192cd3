//! The cxx bridge from the ns-3 module to the catalog of protocols, and to the readers of traces.
//!
//! Each of `node`, `patterns`, `settings`, `sleep`, `traces` and `mac` declares one subject for C++, and
//! implements it below. Read `node.rs` first.
//!
//! Calls go one way, from C++ into Rust, and what Rust wants done comes back as data. So ns-3 never
//! re-enters a borrowed protocol, and this crate links no ns-3.

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod allocator;
mod logger;
mod mac;
mod node;
#[allow(dead_code)]
mod ns3_enums;
mod oracle;
mod patterns;
mod settings;
mod sleep;
mod space;
mod traces;
