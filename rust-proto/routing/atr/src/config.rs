//! The parameters of the three forms.

use manyhop_core::{Duration, Params};
use manyhop_tree::TreeParams;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Atr`](crate::Atr).
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct AtrParams {
    /// The most routes in one section of the table; 0 for all. 3 and 5 are the paper's limited forms.
    pub paths: u8,
    /// Send a message to a neighbour that hears its target, whatever the target's address.
    pub two_hop: bool,
    /// Take a message that has come round a loop to be at a dead end, and try no further path.
    pub stop_loops: bool,
    /// At a dead end, search this many hops round for a way on; 0 for never. It needs `readdress`.
    #[schemars(range(max = 16))]
    pub repair_radius: u8,
    /// Address updates for one neighbour within this time share a frame; 0 for a frame each.
    #[schemars(range(max = 10))]
    pub update_gap: Duration,
    /// The addressing layer's.
    #[serde(flatten)]
    pub tree: TreeParams,
}

/// The parameters of [`Itr`](crate::Itr).
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct ItrParams {
    /// Those for resources.
    #[serde(flatten)]
    pub library: ResourceParams,
    /// Those for routing.
    #[serde(flatten)]
    pub routing: AtrParams,
}

/// What ITR adds to ATR.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ResourceParams {
    /// The mean time after which a node stores the pointers to its resources again. They stay
    /// stored 2.75 times as long.
    #[schemars(range(min = 1, max = 10_000))]
    pub publish_interval: Duration,
    /// For how long a pointer seen in passing is used.
    #[schemars(range(max = 10_000))]
    pub pointer_cache_time: Duration,
    /// The most resources seen in passing that a node keeps; 0 for none. The oldest makes room.
    #[schemars(range(max = 1_000_000))]
    pub resource_cache: u32,
    /// The wait for a resource before it is asked for again or given up.
    #[schemars(range(min = 0.01, max = 3600))]
    pub fetch_timeout: Duration,
    /// How often a resource is asked for again.
    pub fetch_retries: u8,
}

impl Default for ResourceParams {
    fn default() -> Self {
        Self {
            publish_interval: Duration::from_secs(60),
            pointer_cache_time: Duration::from_secs(10),
            resource_cache: 10_000,
            fetch_timeout: Duration::from_secs(3),
            fetch_retries: 0,
        }
    }
}

impl Params for AtrParams {
    fn tuned() -> Self {
        Self {
            paths: 0,
            two_hop: true,
            stop_loops: true,
            repair_radius: 6,
            update_gap: Duration::from_millis(400),
            tree: TreeParams::for_large_networks(),
        }
    }
}

impl Params for ItrParams {
    fn tuned() -> Self {
        let library = ResourceParams { fetch_retries: 2, ..ResourceParams::default() };
        Self { library, routing: AtrParams::tuned() }
    }
}

/// The parameters of one of the three protocols.
pub trait Form: Params {
    /// As [`Protocol::NAME`](manyhop_core::Protocol::NAME).
    const NAME: &'static str;
    /// As [`Protocol::SUMMARY`](manyhop_core::Protocol::SUMMARY).
    const SUMMARY: &'static str;

    /// How it routes, and how it keeps resources if it does.
    fn parts(self) -> (AtrParams, Option<ResourceParams>);
}

impl Form for AtrParams {
    const NAME: &'static str = "atr";
    const SUMMARY: &'static str = "Multi-path routing on a tree of addresses";

    fn parts(self) -> (AtrParams, Option<ResourceParams>) {
        (self, None)
    }
}

impl Form for TreeParams {
    const NAME: &'static str = "dart";
    const SUMMARY: &'static str = "The single-path form of atr";

    fn parts(self) -> (AtrParams, Option<ResourceParams>) {
        (AtrParams { paths: 1, tree: self, ..AtrParams::default() }, None)
    }
}

impl Form for ItrParams {
    const NAME: &'static str = "itr";
    const SUMMARY: &'static str = "atr, with resources that are published and fetched by key";

    fn parts(self) -> (AtrParams, Option<ResourceParams>) {
        (self.routing, Some(self.library))
    }
}
