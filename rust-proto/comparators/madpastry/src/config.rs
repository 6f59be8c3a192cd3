//! The parameters.

use manyhop_core::{Duration, Params, STARTUP_TIME};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Madpastry`](crate::Madpastry).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct MadpastryParams {
    /// The bits of an overlay id that name its cluster. 4 give 16 landmarks.
    #[schemars(range(min = 1, max = 8))]
    pub cluster_bits: u8,
    /// The leaves on each side of a node.
    #[schemars(range(min = 1, max = 64))]
    pub leaves: u8,
    /// The mean time between a node's beacons, which are flooded in its cluster, and between its
    /// pings of its two nearest leaves.
    #[schemars(range(min = 1, max = 3600))]
    pub beacon_interval: Duration,
    /// Every so many of a landmark's beacons go to the whole network; 0 for only its first.
    pub wide_beacons: u8,
    /// How long a route lasts after it was learnt or last used.
    #[schemars(range(min = 0.1, max = 3600))]
    pub route_timeout: Duration,
    /// With no route, broadcast a message within its key's cluster, in place of a route discovery.
    pub cluster_broadcast: bool,
    /// The time between two refreshes of a node's pointers. They are stored 2.75 times as long.
    #[schemars(range(min = 1, max = 20_000))]
    pub publish_interval: Duration,
    /// The wait for a resource.
    #[schemars(range(min = 0.01, max = 3600))]
    pub fetch_timeout: Duration,
    /// How often a resource is asked for again.
    #[schemars(range(max = 16))]
    pub fetch_retries: u8,
    /// The most messages that wait for a route or an overlay id.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that one waits.
    #[schemars(range(max = 3600))]
    pub queue_time: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
}

impl Default for MadpastryParams {
    fn default() -> Self {
        Self {
            cluster_bits: 4,
            leaves: 8,
            beacon_interval: Duration::from_secs(30),
            wide_beacons: 4,
            route_timeout: Duration::from_secs(35),
            cluster_broadcast: true,
            publish_interval: Duration::from_secs(60),
            fetch_timeout: Duration::from_secs(3),
            fetch_retries: 0,
            queue_length: 256,
            queue_time: Duration::from_secs(10),
            startup_time: Duration::ZERO,
        }
    }
}

impl Params for MadpastryParams {
    fn tuned() -> Self {
        Self {
            cluster_broadcast: false,
            fetch_retries: 2,
            startup_time: STARTUP_TIME,
            ..Self::default()
        }
    }
}
