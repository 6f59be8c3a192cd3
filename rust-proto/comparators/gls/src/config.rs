//! The parameters.

use manyhop_core::{Duration, Meters, Params, STARTUP_TIME};
use manyhop_link::Grace;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Gls`](crate::Gls).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GlsParams {
    /// The x of the grid's corner. Unless set, it is taken from the nodes.
    #[schemars(range(min = -20_000_000, max = 20_000_000))]
    pub field_west: Meters,
    /// The y of the grid's corner. Unless set, it is taken from the nodes.
    #[schemars(range(min = -20_000_000, max = 20_000_000))]
    pub field_south: Meters,
    /// How far east of there the squares go. Unless set, it is taken from the nodes.
    #[schemars(range(max = 20_000_000))]
    pub field_width: Meters,
    /// How far north of there the squares go. Unless set, it is taken from the nodes.
    #[schemars(range(max = 20_000_000))]
    pub field_height: Meters,
    /// The side of a square of order 1. Its nodes must be within two hops of each other.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub square_size: Meters,
    /// The mean time between hellos. A neighbour is lost after 2.2 times this in silence.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// A node that has moved this far updates its servers of order 2. It doubles with each order.
    /// GLS-100 and GLS-200 are named for it.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub update_distance: Meters,
    /// The longest time between two updates of those servers. It too doubles with each order.
    #[schemars(range(min = 1, max = 3600))]
    pub refresh_interval: Duration,
    /// From this order up, a node's first updates go out at a random time in a period that doubles with
    /// each order. Sent all at once, those of a large network fill the channel. 18 is never.
    #[schemars(range(min = 2, max = 18))]
    pub spread_from_order: u8,
    /// How long a source uses a position that it has been told. A flow's target sends a new one
    /// before then.
    #[schemars(range(min = 0.1, max = 3600))]
    pub cache_time: Duration,
    /// The first wait for a reply. It doubles with each further query.
    #[schemars(range(min = 0.01, max = 3600))]
    pub query_timeout: Duration,
    /// Ask again for as long as packets wait.
    pub repeat_queries: bool,
    /// A node that leaves a square of order 1 tells those in it where it has gone.
    pub forwarding_pointers: bool,
    /// How many other next hops a node tries when one does not answer.
    #[schemars(range(max = 16))]
    pub retransmissions: u8,
    /// The most packets that wait for a position.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that one waits.
    #[schemars(range(max = 3600))]
    pub queue_time: Duration,
    /// From a dead end, follow the edge of the void. Without this, a packet is lost there as
    /// `dead-end`.
    pub perimeter: bool,
    /// Forward by height too. A square has all heights.
    pub three_dimensions: bool,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
}

impl Default for GlsParams {
    fn default() -> Self {
        Self {
            field_west: Meters(0.0),
            field_south: Meters(0.0),
            field_width: Meters(1000.0),
            field_height: Meters(1000.0),
            square_size: Meters(250.0),
            hello_interval: Duration::from_secs(2),
            update_distance: Meters(200.0),
            refresh_interval: Duration::from_secs(60),
            spread_from_order: 6,
            cache_time: Duration::from_secs(10),
            query_timeout: Duration::from_secs(2),
            repeat_queries: true,
            forwarding_pointers: true,
            retransmissions: 3,
            queue_length: 128,
            queue_time: Duration::from_secs(10),
            perimeter: false,
            three_dimensions: false,
            link_grace: Duration::ZERO,
            startup_time: Duration::ZERO,
        }
    }
}

impl Params for GlsParams {
    fn tuned() -> Self {
        Self {
            update_distance: Meters(100.0),
            refresh_interval: Duration::from_secs(20),
            query_timeout: Duration::from_secs(1),
            perimeter: true,
            three_dimensions: true,
            link_grace: Grace::USUAL,
            startup_time: STARTUP_TIME,
            ..Self::default()
        }
    }
}
