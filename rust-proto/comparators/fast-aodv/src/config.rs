//! The parameters. Their names and defaults are those of ns-3's attributes.

use manyhop_core::{Duration, Params};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`FastAodv`](crate::FastAodv).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct AodvParams {
    /// Send hellos.
    pub enable_hello: bool,
    /// The time between hellos. A route request counts as one.
    #[schemars(range(min = 0.001, max = 3600))]
    pub hello_interval: Duration,
    /// The hellos that may be missed before a link counts as broken.
    pub allowed_hello_loss: u16,
    /// How long a route lasts after it was last used.
    #[schemars(range(max = 100_000))]
    pub active_route_timeout: Duration,
    /// The lifetime that a destination gives in its replies.
    #[schemars(range(max = 100_000))]
    pub my_route_timeout: Duration,
    /// The hops that the first request may go.
    #[schemars(range(min = 1, max = 255))]
    pub ttl_start: u8,
    /// How many more hops each further request may go.
    #[schemars(range(min = 1, max = 255))]
    pub ttl_increment: u8,
    /// Beyond this many hops, a request goes to the whole network.
    pub ttl_threshold: u8,
    /// The hops that are added when the wait for a reply is worked out.
    pub timeout_buffer: u8,
    /// The requests to the whole network before a discovery gives up.
    #[schemars(range(min = 1, max = 16))]
    pub rreq_retries: u8,
    /// The most requests that a node starts in a second.
    #[schemars(range(min = 1, max = 65535))]
    pub rreq_rate_limit: u16,
    /// The most route errors that a node sends to single neighbours in a second.
    pub rerr_rate_limit: u16,
    /// The hops across the network. A scenario raises it in a large field.
    #[schemars(range(min = 1, max = 255))]
    pub net_diameter: u8,
    /// An upper estimate of the time for one hop.
    #[schemars(range(min = 0.0001, max = 1000))]
    pub node_traversal_time: Duration,
    /// An upper estimate of the time across the network and back.
    #[schemars(range(min = 0.0001, max = 100_000))]
    pub net_traversal_time: Duration,
    /// An upper estimate of the time for a discovery.
    #[schemars(range(max = 100_000))]
    pub path_discovery_time: Duration,
    /// The packets that can wait for a route.
    #[schemars(range(min = 1, max = 65535))]
    pub max_queue_len: u16,
    /// How long a packet may wait for a route.
    #[schemars(range(max = 100_000))]
    pub max_queue_time: Duration,
    /// A relay that answers a request also tells the destination the way back.
    pub gratuitous_reply: bool,
    /// Only the destination answers a request.
    pub destination_only: bool,
    /// Raise the sequence numbers of broken routes, as RFC 3561 asks and ns-3 does not.
    pub increment_on_break: bool,
}

impl Default for AodvParams {
    fn default() -> Self {
        Self {
            enable_hello: true,
            hello_interval: Duration::from_secs(1),
            allowed_hello_loss: 2,
            active_route_timeout: Duration::from_secs(3),
            my_route_timeout: Duration::from_millis(11_200),
            ttl_start: 1,
            ttl_increment: 2,
            ttl_threshold: 7,
            timeout_buffer: 2,
            rreq_retries: 2,
            rreq_rate_limit: 10,
            rerr_rate_limit: 10,
            net_diameter: 35,
            node_traversal_time: Duration::from_millis(40),
            net_traversal_time: Duration::from_millis(2800),
            path_discovery_time: Duration::from_millis(5600),
            max_queue_len: 64,
            max_queue_time: Duration::from_secs(30),
            gratuitous_reply: true,
            destination_only: false,
            increment_on_break: false,
        }
    }
}

impl Params for AodvParams {
    /// From `scripts/bench tune aodv`. `aodv:tuned` has these too.
    fn tuned() -> Self {
        Self {
            enable_hello: false,
            allowed_hello_loss: 100,
            active_route_timeout: Duration::from_secs(10),
            destination_only: true,
            ..Self::default()
        }
    }
}

impl AodvParams {
    /// How long a neighbour may be silent.
    pub(crate) fn hello_lifetime(&self) -> Duration {
        self.hello_interval * f64::from(self.allowed_hello_loss)
    }
}
