//! The parameters of the addressing layer and of address discovery.

use manyhop_core::{Duration, Params, STARTUP_TIME};
use manyhop_link::Grace;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters that ATR, DART, ITR and ODR share.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct TreeParams {
    /// The mean time between two hellos, τ. A node checks its address as often.
    #[schemars(range(min = 0.05, max = 600))]
    pub hello_interval: Duration,
    /// The hellos over which a link's quality is averaged, M.
    #[schemars(range(min = 2, max = 128))]
    pub quality_window: u8,
    /// The two-way quality from which a link counts. It then counts down to 0.3 times this.
    #[schemars(range(min = 0.001, max = 0.9))]
    pub min_quality: f64,
    /// The highest ETX of a route.
    #[schemars(range(min = 1, max = 100_000))]
    pub max_cost: f64,
    /// The hello intervals after which a subtree's id with no sign of life is out of date.
    #[schemars(range(min = 2, max = 1000))]
    pub id_hold: f64,
    /// Scales the time that a conflict must last before a node gives up its address.
    #[schemars(range(max = 100))]
    pub patience: f64,
    /// The mean time after which a node stores an unchanged address again. It stays stored 2.75
    /// times as long.
    #[schemars(range(min = 0.5, max = 10_000))]
    pub update_interval: Duration,
    /// The longest that an address seen in passing is used.
    #[schemars(range(min = 1, max = 10_000))]
    pub cache_time: Duration,
    /// The wait for a reply before an address is asked for again.
    #[schemars(range(min = 0.01, max = 3600))]
    pub query_timeout: Duration,
    /// The most packets that wait for an address at one node.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that a packet waits for an address.
    #[schemars(range(min = 0.001, max = 3600))]
    pub queue_time: Duration,
    /// When a subtree splits, let the larger part keep the prefix, and not the one with the lower id.
    pub larger_wins: bool,
    /// The most nodes in the losing part of a split that all follow the first to leave it; 0 for none.
    pub split_notice: u16,
    /// Judge a new link by the hellos so far, and drop one that falls silent.
    pub quick_links: bool,
    /// Say hello four times as often while this node's address is new or in doubt.
    pub hurry: bool,
    /// Pass stored addresses on when their keys move to another node.
    pub handover: bool,
    /// Correct a packet's stale address on its way, and tell its source.
    pub readdress: bool,
    /// With `readdress`, how often a packet is given a new address or waits at a dead end.
    #[schemars(range(max = 64))]
    pub max_readdresses: u8,
    /// Keep an address update that meets a dead end, and send it on when the tables have mended. It
    /// is tried up to 12 times.
    pub retry_updates: bool,
    /// Use an answer for its whole life, and have the target renew it, so that a flow asks only once.
    pub renew_addresses: bool,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
}

impl Default for TreeParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_secs(1),
            quality_window: 16,
            min_quality: 0.5,
            max_cost: 1000.0,
            id_hold: 4.0,
            patience: 1.0,
            update_interval: Duration::from_secs(10),
            cache_time: Duration::from_secs(10),
            query_timeout: Duration::from_secs(1),
            queue_length: 64,
            queue_time: Duration::from_secs(10),
            larger_wins: false,
            split_notice: 0,
            quick_links: false,
            hurry: false,
            handover: false,
            readdress: false,
            max_readdresses: 3,
            retry_updates: false,
            renew_addresses: false,
            link_grace: Duration::ZERO,
            startup_time: Duration::ZERO,
        }
    }
}

impl TreeParams {
    /// The same, with those of our improvements on that all four protocols share.
    pub fn improved(self) -> Self {
        Self {
            larger_wins: true,
            quick_links: true,
            hurry: true,
            handover: true,
            readdress: true,
            link_grace: Grace::USUAL,
            startup_time: STARTUP_TIME,
            ..self
        }
    }

    /// Those of `atr:tuned` and `odr:dense`, which bundle their updates and repair locally.
    pub fn for_large_networks() -> Self {
        Self {
            update_interval: Duration::from_secs(30),
            split_notice: 128,
            max_readdresses: 8,
            retry_updates: true,
            renew_addresses: true,
            ..Self::default().improved()
        }
    }
}

impl Params for TreeParams {
    fn tuned() -> Self {
        Self { update_interval: Duration::from_secs(20), ..Self::default().improved() }
    }
}
