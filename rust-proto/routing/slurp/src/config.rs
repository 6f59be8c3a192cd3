//! SLURP's parameters.

use manyhop_core::{Duration, Meters, Params, STARTUP_TIME};
use manyhop_link::{Grace, TransmitQueue};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Slurp`](crate::Slurp).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct SlurpParams {
    /// The least x of the field that is cut into home regions. Unless set, it is taken from the nodes.
    #[schemars(range(min = -20_000_000, max = 20_000_000))]
    pub field_west: Meters,
    /// The field's least y. Unless set, it is taken from the nodes.
    #[schemars(range(min = -20_000_000, max = 20_000_000))]
    pub field_south: Meters,
    /// The field's extent from west to east. Unless set, it is taken from the nodes.
    #[schemars(range(max = 20_000_000))]
    pub field_width: Meters,
    /// The field's extent from south to north. Unless set, it is taken from the nodes.
    #[schemars(range(max = 20_000_000))]
    pub field_height: Meters,
    /// The side of a region, before it is stretched so that whole regions fill the field.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub region_size: Meters,
    /// The widest home. Level 1 is the home region, and each further level adds a ring of regions.
    /// So level 2 floods at most 9 regions, and level 4 up to 49.
    #[schemars(range(min = 1, max = 16))]
    pub max_level: u8,
    /// The mean time between a node's hellos. A neighbour is lost after twice this in silence.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// A node that has met its neighbours sends its first update within this time.
    #[schemars(range(max = 3600))]
    pub first_update_spread: Duration,
    /// The wait for a location reply. It doubles after each try at the highest level, up to eightfold.
    #[schemars(range(min = 0.001, max = 3600))]
    pub discovery_timeout: Duration,
    /// The time for which a location that is not in use, or a route inside a region, is kept.
    #[schemars(range(min = 0.001, max = 3600))]
    pub cache_time: Duration,
    /// How many other next hops are tried when one does not answer.
    #[schemars(range(max = 16))]
    pub retransmissions: u8,
    /// The most packets in each of a node's queues.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that a packet waits for a location.
    #[schemars(range(min = 0.001, max = 3600))]
    pub queue_time: Duration,
    /// Take neighbours to be where their last two hellos suggest.
    pub neighbour_prediction: bool,
    /// Prefer next hops of whose hellos at least this share arrives; 0 for no preference.
    #[schemars(range(min = 0, max = 1))]
    pub steady_quality: f64,
    /// Listen to queries and replies that are sent to other nodes.
    pub overhearing: bool,
    /// Optimisation 1: a node that relays or overhears a query answers it from its cache, unless it
    /// hears another answer first.
    pub cached_replies: bool,
    /// The greatest age of a cached location that is given as an answer.
    #[schemars(range(min = 0.001, max = 3600))]
    pub reply_age: Duration,
    /// Optimisation 2: at a dead end, ask whether a neighbour has a way on.
    pub alternative_hops: bool,
    /// Optimisation 3: ask the nodes nearby before the home region.
    pub expanding_ring: bool,
    /// The widest ring of `expanding_ring`, in hops.
    #[schemars(range(min = 1, max = 16))]
    pub ring_hops: u8,
    /// Optimisation 4: keep a target's next hop for as long as it leads on.
    pub cached_next_hops: bool,
    /// Optimisation 5: a fast target sends its sources updates, and is sought by selective flooding.
    pub fast_target: bool,
    /// The speed from which a target is fast, in m/s.
    #[schemars(range(max = 100_000))]
    pub fast_speed: f64,
    /// The time between a fast target's updates to each source.
    #[schemars(range(min = 0.01, max = 3600))]
    pub target_update_interval: Duration,
    /// Optimisation 6: survey where the nodes are, and lay the regions out again when they move on.
    pub redefine_regions: bool,
    /// The time for one survey. Hellos must carry it across the network in this time.
    #[schemars(range(min = 1, max = 100_000))]
    pub survey_interval: Duration,
    /// The mean time after which an update is sent again with no change of region, which repairs a
    /// lost one; 0 for never.
    #[schemars(range(max = 100_000))]
    pub refresh_interval: Duration,
    /// From a dead end, follow the edge of the void.
    pub perimeter: bool,
    /// Send data to where the target should be by now, and not to the centre of its region.
    pub prediction: bool,
    /// Let a relay that has a newer position of the target put it into the packet.
    pub refresh_target: bool,
    /// A target tells a source whose packets aim at the wrong place.
    pub correct_source: bool,
    /// A relay drops the second copy of a message, which a lost acknowledgement makes.
    pub drop_copies: bool,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
    /// Route by height too. Without it, all nodes are seen from above. A region has all heights.
    pub three_dimensions: bool,
    /// Choose next hops by progress times link quality, and keep a neighbour after one failure.
    /// Broadcasts and source routes leave out weak links.
    pub weigh_links: bool,
    /// The most data frames that wait for the radio, behind control frames; 0 to leave all to the radio.
    #[schemars(range(max = 65535))]
    pub transmit_queue: u16,
    /// The share of the field's width and height, at each edge, that has no homes. Rims and corners
    /// are often empty.
    #[schemars(range(min = 0, max = 0.5))]
    pub home_margin: f64,
    /// Forget a node of the region 3 times `cache_time` after it was last heard of. Only a node's
    /// own updates renew its record.
    pub soft_state: bool,
    /// Drop an update that a later one of its node has overtaken.
    pub ordered_updates: bool,
    /// Do not take a packet that is lost on a link for a sign that its target has moved.
    pub trust_location: bool,
    /// A node that comes up in a running network meets its neighbours and tells its home at once.
    pub quick_start: bool,
    /// Repeat an update that has ended far from its home, as in a partition, after 2 s, 4 s and so
    /// on.
    pub repeat_updates: bool,
    /// How long a node that cannot find a packet's target keeps the packet, and asks the target's home.
    #[schemars(range(max = 3600))]
    pub salvage_time: Duration,
    /// Follow the edge of the void with a message that has gone round a loop.
    pub escape_loops: bool,
    /// Ask a home again after each `discovery_timeout`, and its rings every eighth time, in place
    /// of doubling the wait.
    pub steady_queries: bool,
    /// At a dead end beside the target's region, also search for a source route.
    pub shortcuts: bool,
    /// Send a flow whose packets run out of hops to its target from other sides.
    pub detours: bool,
}

impl Default for SlurpParams {
    fn default() -> Self {
        Self {
            field_west: Meters(0.0),
            field_south: Meters(0.0),
            field_width: Meters(1000.0),
            field_height: Meters(1000.0),
            region_size: Meters(300.0),
            max_level: 3,
            hello_interval: Duration::from_secs(2),
            first_update_spread: Duration::from_secs(8),
            discovery_timeout: Duration::from_secs(1),
            cache_time: Duration::from_secs(10),
            retransmissions: 3,
            queue_length: 64,
            queue_time: Duration::from_secs(10),
            neighbour_prediction: true,
            steady_quality: 0.0,
            overhearing: true,
            cached_replies: false,
            reply_age: Duration::from_secs(10),
            alternative_hops: false,
            expanding_ring: false,
            ring_hops: 2,
            cached_next_hops: false,
            fast_target: false,
            fast_speed: 5.0,
            target_update_interval: Duration::from_secs(2),
            redefine_regions: false,
            survey_interval: Duration::from_secs(30),
            refresh_interval: Duration::ZERO,
            perimeter: false,
            prediction: false,
            refresh_target: false,
            correct_source: false,
            drop_copies: false,
            link_grace: Duration::ZERO,
            startup_time: Duration::ZERO,
            three_dimensions: false,
            weigh_links: false,
            transmit_queue: 0,
            home_margin: 0.0,
            soft_state: false,
            ordered_updates: false,
            trust_location: false,
            quick_start: false,
            repeat_updates: false,
            salvage_time: Duration::ZERO,
            escape_loops: false,
            steady_queries: false,
            shortcuts: false,
            detours: false,
        }
    }
}

impl Params for SlurpParams {
    fn tuned() -> Self {
        Self {
            region_size: Meters(400.0),
            max_level: 2,
            cached_replies: true,
            alternative_hops: true,
            refresh_interval: Duration::from_secs(60),
            perimeter: true,
            prediction: true,
            refresh_target: true,
            correct_source: true,
            drop_copies: true,
            link_grace: Grace::USUAL,
            startup_time: STARTUP_TIME,
            three_dimensions: true,
            weigh_links: true,
            transmit_queue: TransmitQueue::USUAL,
            home_margin: 0.15,
            soft_state: true,
            ordered_updates: true,
            trust_location: true,
            quick_start: true,
            repeat_updates: true,
            salvage_time: Duration::from_secs(4),
            escape_loops: true,
            steady_queries: true,
            shortcuts: true,
            detours: true,
            ..Self::default()
        }
    }
}
