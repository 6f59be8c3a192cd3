//! ODR's parameters.

use manyhop_core::{Duration, Params};
use manyhop_tree::TreeParams;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Odr`](crate::Odr).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct OdrParams {
    /// The longest wait of a candidate before it passes a packet on, τ.
    #[schemars(range(min = 0.001, max = 600))]
    pub max_delay: Duration,
    /// How often a node repeats a packet that it hears no closer node take on.
    #[schemars(range(max = 100))]
    pub retransmissions: u8,
    /// The most packets for which one node is a candidate or the holder.
    #[schemars(range(min = 1, max = 65535))]
    pub packet_queue: u16,
    /// How many of its next hops a holder names as the only candidates, at most 3; 0 for every
    /// closer node.
    #[schemars(range(max = 3))]
    pub candidates: u8,
    /// The mean of the least time between a node's messages, which then also wait for its radio's
    /// queue to empty; 0 for no wait.
    #[schemars(range(max = 60))]
    pub pace: Duration,
    /// Wait longer before each repeat: τ, then 2τ, 3τ and so on.
    pub backoff: bool,
    /// With `candidates`, first name the target, or the neighbours that hear it.
    pub two_hop: bool,
    /// With `candidates` and `readdress`, the most hops over which a node at a dead end searches for a
    /// way on; 0 for no search.
    #[schemars(range(max = 32))]
    pub repair_radius: u8,
    /// Send the messages of address discovery by unicast, as ATR does. Only data packets then have
    /// candidates.
    pub unicast_discovery: bool,
    /// With `unicast_discovery`, address updates for one neighbour within this time share a frame.
    #[schemars(range(max = 10))]
    pub update_gap: Duration,
    /// The addressing layer's.
    #[serde(flatten)]
    pub tree: TreeParams,
}

/// ODR is for links that work a few times in a hundred, and takes seconds for a hop. So it judges
/// links over minutes, and everything that depends on them is as slow.
impl Default for OdrParams {
    fn default() -> Self {
        let tree = TreeParams {
            quality_window: 128,
            min_quality: 0.02,
            max_cost: 10_000.0,
            id_hold: 40.0,
            patience: 10.0,
            update_interval: Duration::from_secs(60),
            cache_time: Duration::from_secs(120),
            query_timeout: Duration::from_secs(20),
            queue_length: 256,
            queue_time: Duration::from_secs(100),
            ..TreeParams::default()
        };
        Self {
            max_delay: Duration::from_secs(2),
            retransmissions: 10,
            packet_queue: 256,
            candidates: 0,
            pace: Duration::ZERO,
            backoff: false,
            two_hop: false,
            repair_radius: 0,
            unicast_discovery: false,
            update_gap: Duration::ZERO,
            tree,
        }
    }
}

impl Params for OdrParams {
    fn tuned() -> Self {
        let paper = Self::default();
        let tree = TreeParams { hurry: false, ..paper.tree.improved() };
        Self { max_delay: Duration::from_millis(250), tree, ..paper }
    }

    /// `dense` is for a connected field, whose links can be judged as quickly as ATR's.
    fn presets() -> Vec<(&'static str, Self)> {
        let dense = Self {
            max_delay: Duration::from_millis(40),
            retransmissions: 5,
            candidates: 2,
            pace: Duration::from_millis(6),
            backoff: true,
            two_hop: true,
            repair_radius: 6,
            unicast_discovery: true,
            update_gap: Duration::from_millis(400),
            tree: TreeParams::for_large_networks(),
            ..Self::default()
        };
        vec![("dense", dense)]
    }
}
