//! Strata's parameters, and the distances and times that follow from them.

use manyhop_core::{Duration, Params, STARTUP_TIME};
use manyhop_link::{Grace, TransmitQueue};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::coordinate::{Level, MAX_LEVEL};

/// The parameters of [`Strata`](crate::Strata).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct StrataParams {
    /// The period of level 1, t1. It doubles with each level.
    #[schemars(range(min = 0.05, max = 600))]
    pub beacon_interval: Duration,
    /// The periods of a beacon's level after which its routes expire.
    #[schemars(range(min = 1.2, max = 100))]
    pub route_hold: f64,
    /// The mean wait before a node passes a beacon on.
    #[schemars(range(min = 0.001, max = 10))]
    pub forward_delay: Duration,
    /// The longest wait before stepping up, in periods of the new level.
    #[schemars(range(min = 0.01, max = 100))]
    pub election_window: f64,
    /// How many values a digit can have. It must be well above the children of one drum.
    #[schemars(range(min = 32, max = 65536))]
    pub digit_values: u32,
    /// Let every node send beacons of level 1.
    pub level1_beacons: bool,
    /// Prefer as drums the nodes whose neighbours stay the same.
    pub weights: bool,
    /// What the score of a neighbour is divided by for each period that it is away, α.
    #[schemars(range(min = 1.1, max = 255))]
    pub weight_decay: f64,
    /// The most next hops kept for one drum, and chosen among by age and hops.
    #[schemars(range(min = 1, max = 64))]
    pub next_hops: u8,
    /// Learn a route to the source of each packet that is heard.
    pub data_as_beacons: bool,
    /// When the MAC gives up, forget that neighbour and try another.
    pub route_around: bool,
    /// At a dead end, send a packet back one hop.
    pub push_back: bool,
    /// The most links that a packet crosses, push-backs included.
    #[schemars(range(min = 1))]
    pub max_hops: u8,
    /// Tell each source its target's true coordinate, as the thesis assumes, and run no look-up.
    pub oracle: bool,
    /// Under how many keys a node stores its coordinate.
    #[schemars(range(min = 1, max = 8))]
    pub replicas: u8,
    /// The mean time after which a node stores an unchanged coordinate again.
    #[schemars(range(min = 1, max = 10_000))]
    pub refresh_interval: Duration,
    /// The first wait for a reply to a query. It grows to four times this.
    #[schemars(range(min = 0.01, max = 3600))]
    pub query_timeout: Duration,
    /// The most packets that wait for a coordinate at one node.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that a packet waits for a coordinate.
    #[schemars(range(min = 0.001, max = 3600))]
    pub queue_time: Duration,
    /// The longest that a beacon waits for others to share its frame, unless its drum has a new
    /// level or parent; 0 for no sharing. Frames are at least half this apart.
    #[schemars(range(max = 10))]
    pub bundle_delay: Duration,
    /// Leave out every second beacon of a drum if so many neighbours have passed it on; 0 for never.
    pub suppression: u8,
    /// Keep a parent until it is too far, and not only until another is nearer.
    pub hysteresis: bool,
    /// For how long a coordinate stays routable after it has changed, so that storing the new one
    /// can wait. A node's first waits for the hierarchy to settle.
    #[schemars(range(max = 3600))]
    pub old_coordinates: Duration,
    /// The level above which periods stop doubling, so that a large hierarchy forms in time.
    #[schemars(range(min = 2, max = 10))]
    pub slowest_level: u8,
    /// How often a drum reports changes of its location table to its parent. It does so at once if
    /// a quarter is new. With 0, coordinates are stored under hashed keys instead.
    #[schemars(range(max = 3600))]
    pub roll_interval: Duration,
    /// A link is steady once this share of its beacon frames arrives, and until under 0.6 of that
    /// does. A node with four steady links takes no routes from the others, or with `link_costs`
    /// counts them as two hops. 0 for no difference.
    #[schemars(range(min = 0, max = 1))]
    pub steady_quality: f64,
    /// Allow for lost acknowledgements: the routes through a neighbour that has failed count again
    /// once it is heard, and a second copy of a message is dropped and not taken for a loop.
    pub forgiving: bool,
    /// Where the links to a node bring on average under this share of their beacon frames, it makes
    /// sure that a unicast has failed, and drops a message at its fourth failure. 0 for nowhere.
    #[schemars(range(min = 0, max = 1))]
    pub lossy_quality: f64,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
    /// Judge links by their signal strength too, and choose routes by the frames that they will
    /// take and not by their hops. A second of a route's age then counts as an eighth of a hop, and
    /// at speed as up to one.
    pub link_costs: bool,
    /// Nodes that hear a flow's packets tell each other their distance from its target, which
    /// straightens its path.
    pub shortcuts: bool,
    /// The packets of a flow carry their source's coordinate only this often; 0 for all of them.
    #[schemars(range(max = 10))]
    pub address_interval: Duration,
    /// The most packets that wait above the radio, so that control goes first and relayed packets
    /// before the node's own; 0 to hand each to the radio at once.
    pub transmit_queue: u16,
    /// A node that loses this share of its links in a second halves its periods, and again at twice
    /// the share; 0 for never.
    #[schemars(range(min = 0, max = 10))]
    pub fast_turnover: f64,
    /// A drum of level 3 or more names a neighbour that takes its place when it goes down.
    pub deputies: bool,
    /// After so many unanswered tries, a look-up floods its query; 0 for never.
    pub flood_after: u8,
    /// How often a search may go round a silent drum between two that answer; 0 for no limit.
    #[schemars(range(max = 100))]
    pub max_stand_ins: u8,
    /// The time between the pages of a location table's report.
    #[schemars(range(max = 10))]
    pub page_interval: Duration,
}

impl Default for StrataParams {
    fn default() -> Self {
        Self {
            beacon_interval: Duration::from_secs(1),
            route_hold: 1.5,
            forward_delay: Duration::from_millis(20),
            election_window: 1.0,
            digit_values: 65536,
            level1_beacons: false,
            weights: true,
            weight_decay: 2.0,
            next_hops: 8,
            data_as_beacons: true,
            route_around: true,
            push_back: true,
            max_hops: 200,
            oracle: false,
            replicas: 2,
            refresh_interval: Duration::from_secs(60),
            query_timeout: Duration::from_millis(500),
            queue_length: 64,
            queue_time: Duration::from_secs(10),
            bundle_delay: Duration::ZERO,
            suppression: 0,
            hysteresis: false,
            old_coordinates: Duration::ZERO,
            slowest_level: MAX_LEVEL,
            roll_interval: Duration::ZERO,
            steady_quality: 0.0,
            forgiving: false,
            lossy_quality: 0.0,
            link_grace: Duration::ZERO,
            startup_time: STARTUP_TIME,
            link_costs: false,
            shortcuts: false,
            address_interval: Duration::ZERO,
            transmit_queue: 0,
            fast_turnover: 0.0,
            deputies: false,
            flood_after: 0,
            max_stand_ins: 0,
            page_interval: Duration::ZERO,
        }
    }
}

impl Params for StrataParams {
    fn tuned() -> Self {
        Self {
            beacon_interval: Duration::from_secs(2),
            route_hold: 2.5,
            election_window: 0.25,
            refresh_interval: Duration::from_secs(120),
            bundle_delay: Duration::from_secs(1),
            suppression: 3,
            hysteresis: true,
            old_coordinates: Duration::from_secs(20),
            slowest_level: 4,
            roll_interval: Duration::from_secs(8),
            steady_quality: 0.6,
            forgiving: true,
            lossy_quality: 0.7,
            link_grace: Grace::USUAL,
            max_hops: u8::MAX,
            link_costs: true,
            shortcuts: true,
            address_interval: Duration::from_secs(1),
            transmit_queue: TransmitQueue::USUAL,
            fast_turnover: 0.04,
            deputies: true,
            flood_after: 2,
            max_stand_ins: 1,
            page_interval: Duration::from_millis(50),
            ..Self::default()
        }
    }
}

/// d(n): the hops within which a drum of the level below needs one of this level.
pub(crate) fn spacing(level: Level) -> u16 {
    (1 << level) / 4
}

impl StrataParams {
    /// t(n): the time between two beacons of a level.
    pub(crate) fn period(&self, level: Level) -> Duration {
        self.beacon_interval * f64::from(1u16 << (level.clamp(1, self.slowest_level) - 1))
    }

    /// For how long a beacon of a level counts. With suppression only every second one is sure.
    pub(crate) fn hold(&self, level: Level) -> Duration {
        let least = if self.suppression > 0 { 2.5 } else { 0.0 };
        self.period(level) * self.route_hold.max(least) + self.bundle_delay
    }

    /// Whether frames of beacons take the form that has a number, and room for costs, pace and deputy.
    pub(crate) fn numbers_frames(&self) -> bool {
        let judges_links = self.steady_quality > 0.0 || self.lossy_quality > 0.0;
        judges_links
            || self.link_costs
            || self.fast_turnover > 0.0
            || self.deputies
            || self.shortcuts
    }

    pub(crate) fn uses_location_tables(&self) -> bool {
        self.roll_interval > Duration::ZERO && !self.oracle
    }

    pub(crate) fn keeps_old_coordinates(&self) -> bool {
        self.old_coordinates > Duration::ZERO
    }
}
