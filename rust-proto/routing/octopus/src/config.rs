//! Octopus's parameters.

use manyhop_core::{Duration, Meters, Params, STARTUP_TIME};
use manyhop_link::{Grace, TransmitQueue};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Octopus`](crate::Octopus).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct OctopusParams {
    /// The mean time between a node's hellos. A neighbour is lost after twice this in silence.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The width of a strip. Set it to the radio's range, as the paper does: it does not follow
    /// that by itself.
    #[schemars(range(min = 1, max = 1_000_000))]
    pub strip_width: Meters,
    /// The mean time between an end node's updates, and the time for which a reply is cached.
    #[schemars(range(min = 0.01, max = 3600))]
    pub strip_update_interval: Duration,
    /// The age, in strip update intervals, at which a position is no longer used.
    #[schemars(range(min = 1, max = 1000))]
    pub location_hold: f64,
    /// The wait for a reply from north or south before asking west and east.
    #[schemars(range(min = 0.001, max = 3600))]
    pub discovery_timeout: Duration,
    /// The wait to hear the next hop pass a message on.
    #[schemars(range(min = 0.001, max = 3600))]
    pub retransmission_timeout: Duration,
    /// How often one node sends one message again.
    #[schemars(range(max = 16))]
    pub retransmissions: u8,
    /// The most packets that wait for a location at one node.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that a packet waits for a location.
    #[schemars(range(min = 0.001, max = 3600))]
    pub queue_time: Duration,
    /// Send data to where the target should be by now, from its last two positions.
    pub prediction: bool,
    /// Prefer next hops that, by their last two positions, should still be in range.
    pub neighbour_prediction: bool,
    /// Prefer next hops of whose hellos at least this share arrives; 0 for no preference.
    #[schemars(range(min = 0, max = 1))]
    pub steady_quality: f64,
    /// At a dead end, head for the node of our strips that is nearest to the target.
    pub strip_recovery: bool,
    /// Just after coming up, wait to search, and ask the neighbours about a query's target.
    pub newcomer_help: bool,
    /// Carry an update round a hole through an adjacent strip. It is an option in the paper.
    pub hole_bypass: bool,
    /// List neighbours in hellos, and choose each hop by looking two ahead. The paper compares with
    /// this.
    pub two_hop: bool,
    /// Send to the next hop by acknowledged unicast, and choose another as soon as it fails.
    pub unicast: bool,
    /// Keep the nodes that a new update does not list, until their positions are too old.
    pub merge_updates: bool,
    /// Carry queries and replies round a hole through an adjacent strip.
    pub query_bypass: bool,
    /// Let a relay that has a newer position of the target put it into the packet.
    pub refresh_target: bool,
    /// From a dead end, follow the edge of the void. It takes the place of `strip_recovery`.
    pub perimeter: bool,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
    /// Route by height too. Without it, all nodes are seen from above.
    pub three_dimensions: bool,
    /// Choose next hops by progress times link quality, and keep a neighbour after one failure.
    pub weigh_links: bool,
    /// The most data frames that wait for the radio, behind control frames; 0 to leave all to the radio.
    #[schemars(range(max = 65535))]
    pub transmit_queue: u16,
    /// Send a reply straight to the source and round voids, and not back along its strip.
    pub direct_replies: bool,
    /// Let any node that overhears a query answer it.
    pub overhear_queries: bool,
    /// Keep searching while packets wait, and flood the query when the strips bring no reply.
    pub flood_search: bool,
    /// A flow's source asks the target itself for a position that has reached this age; 0 for never.
    #[schemars(range(max = 3600))]
    pub renewal_age: Duration,
    /// Do not send again what the next hop was heard passing on, and let copies of a packet merge.
    pub merge_copies: bool,
    /// A node that comes up says hello at once, and its neighbours answer.
    pub quick_start: bool,
    /// How long a packet that is in a loop, or has no way on, waits for newer hellos; 0 for not at all.
    #[schemars(range(max = 60))]
    pub recovery_pause: Duration,
}

impl Default for OctopusParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_secs(2),
            strip_width: Meters(250.0),
            strip_update_interval: Duration::from_secs(10),
            location_hold: 3.0,
            discovery_timeout: Duration::from_secs(2),
            retransmission_timeout: Duration::from_secs(2),
            retransmissions: 2,
            queue_length: 64,
            queue_time: Duration::from_secs(10),
            prediction: true,
            neighbour_prediction: true,
            steady_quality: 0.0,
            strip_recovery: true,
            newcomer_help: true,
            hole_bypass: false,
            two_hop: false,
            unicast: false,
            merge_updates: false,
            query_bypass: false,
            refresh_target: false,
            perimeter: false,
            link_grace: Duration::ZERO,
            startup_time: Duration::ZERO,
            three_dimensions: false,
            weigh_links: false,
            transmit_queue: 0,
            direct_replies: false,
            overhear_queries: false,
            flood_search: false,
            renewal_age: Duration::ZERO,
            merge_copies: false,
            quick_start: false,
            recovery_pause: Duration::ZERO,
        }
    }
}

impl Params for OctopusParams {
    fn tuned() -> Self {
        Self {
            unicast: true,
            merge_updates: true,
            query_bypass: true,
            refresh_target: true,
            perimeter: true,
            link_grace: Grace::USUAL,
            startup_time: STARTUP_TIME,
            three_dimensions: true,
            weigh_links: true,
            transmit_queue: TransmitQueue::USUAL,
            direct_replies: true,
            overhear_queries: true,
            flood_search: true,
            renewal_age: Duration::from_secs(8),
            merge_copies: true,
            quick_start: true,
            recovery_pause: Duration::from_secs(1),
            retransmissions: 4,
            discovery_timeout: Duration::from_secs(1),
            ..Self::default()
        }
    }
}
