//! The parameters. Those that AODV has too are named as in `fast-aodv`.

use manyhop_core::{Duration, Params};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Aomdv`](crate::Aomdv).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct AomdvParams {
    /// The most paths that are kept for one destination. With 1 it is AODV.
    #[schemars(range(min = 1, max = 16))]
    pub paths: u8,
    /// The most hops by which a further path may be longer than the shortest.
    pub extra_hops: u8,
    /// Send hellos, so that a spare path is known to be broken before it is needed.
    pub enable_hello: bool,
    /// The mean time between hellos.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The intervals of silence after which a link counts as broken.
    #[schemars(range(min = 1, max = 1000))]
    pub allowed_hello_loss: u16,
    /// How long a path lasts after it was found or last used.
    #[schemars(range(min = 0.1, max = 100_000))]
    pub active_route_timeout: Duration,
    /// Only the destination answers a request.
    pub destination_only: bool,
    /// The hops that the first request may go. Two more go each time.
    #[schemars(range(min = 1, max = 255))]
    pub ttl_start: u8,
    /// Beyond this many hops, a request goes to the whole network.
    pub ttl_threshold: u8,
    /// The hops across the network. A scenario raises it in a large field.
    #[schemars(range(min = 1, max = 255))]
    pub net_diameter: u8,
    /// An upper estimate of the time for one hop. The waits for replies follow from it.
    #[schemars(range(min = 0.001, max = 1000))]
    pub node_traversal_time: Duration,
    /// The most requests that a node starts in a second, and the most route errors.
    #[schemars(range(min = 1, max = 65535))]
    pub rate_limit: u16,
    /// The packets that can wait for a route.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// How long a packet may wait for a route.
    #[schemars(range(max = 100_000))]
    pub queue_time: Duration,
}

impl Default for AomdvParams {
    fn default() -> Self {
        Self {
            paths: 3,
            extra_hops: 1,
            enable_hello: true,
            hello_interval: Duration::from_secs(1),
            allowed_hello_loss: 3,
            active_route_timeout: Duration::from_secs(10),
            destination_only: false,
            ttl_start: 5,
            ttl_threshold: 7,
            net_diameter: 35,
            node_traversal_time: Duration::from_millis(30),
            rate_limit: 10,
            queue_length: 64,
            queue_time: Duration::from_secs(30),
        }
    }
}

impl Params for AomdvParams {
    /// The changes that serve AODV best.
    fn tuned() -> Self {
        Self { enable_hello: false, destination_only: true, ..Self::default() }
    }
}
