//! The parameters. Their names and defaults are those of ns-3's attributes.

use manyhop_core::{Duration, Params};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`FastDsdv`](crate::FastDsdv).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct DsdvParams {
    /// The time between a node's broadcasts of its whole table.
    #[schemars(range(min = 0.001, max = 100_000))]
    pub periodic_update_interval: Duration,
    /// After so many update intervals with no news, a route is given up.
    pub holdtimes: u16,
    /// How long a route whose length has changed waits to be advertised.
    #[schemars(range(max = 100_000))]
    pub settling_time: Duration,
    /// Adapt each route's settling time to how often the route changes.
    pub enable_wst: bool,
    /// The weight of the old settling time in the new one.
    #[schemars(range(max = 1))]
    pub weighted_factor: f64,
    /// Collect changes before they are advertised.
    pub enable_route_aggregation: bool,
    /// How long changes are collected.
    #[schemars(range(max = 1000))]
    pub route_aggregation_time: Duration,
    /// A source keeps packets for which it has no route.
    pub enable_buffering: bool,
    /// The most packets that a source keeps.
    pub max_queue_len: u16,
    /// The most packets that it keeps for one destination.
    pub max_queued_packets_per_dst: u16,
    /// How long a source keeps a packet.
    #[schemars(range(max = 100_000))]
    pub max_queue_time: Duration,
    /// Take a failed frame for a broken link, as the paper allows and ns-3 does not.
    pub link_feedback: bool,
}

impl Default for DsdvParams {
    fn default() -> Self {
        Self {
            periodic_update_interval: Duration::from_secs(15),
            holdtimes: 3,
            settling_time: Duration::from_secs(5),
            enable_wst: true,
            weighted_factor: 0.875,
            enable_route_aggregation: false,
            route_aggregation_time: Duration::from_secs(1),
            enable_buffering: true,
            max_queue_len: 500,
            max_queued_packets_per_dst: 5,
            max_queue_time: Duration::from_secs(30),
            link_feedback: false,
        }
    }
}

impl Params for DsdvParams {
    /// From `scripts/bench tune dsdv`. `dsdv:tuned` has these too.
    fn tuned() -> Self {
        Self {
            periodic_update_interval: Duration::from_secs(3),
            holdtimes: 10,
            settling_time: Duration::from_secs(15),
            enable_wst: false,
            enable_route_aggregation: true,
            ..Self::default()
        }
    }
}

impl DsdvParams {
    pub(crate) fn hold_time(&self) -> Duration {
        self.periodic_update_interval * f64::from(self.holdtimes)
    }

    /// The next settling time of a route that had `old`, and was last confirmed `age` ago.
    pub(crate) fn settle(&self, old: Duration, age: Duration) -> Duration {
        if !self.enable_wst || old == Duration::ZERO {
            return old;
        }
        old * self.weighted_factor + age * (1.0 - self.weighted_factor)
    }
}
