//! The tables of a scenario. Each field's comment and range are its help and its check.

use manyhop_core::{Duration, Instant, MAX_RESOURCE};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The keys outside any table.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct General {
    /// The simulated time. It must be given.
    #[schemars(range(min = 0.001, max = 1_000_000))]
    pub duration: Duration,
    /// The time before traffic starts.
    #[schemars(range(max = 1_000_000))]
    pub warmup: Duration,
    /// The time at the end in which no more packets are sent. On `low-power` it is longer unless
    /// set.
    #[schemars(range(max = 1_000_000))]
    pub cooldown: Duration,
    /// Decides generated movement, traffic, churn and every random choice in the run.
    pub seed: u32,
    /// The real time after which a run is stopped; 0 for no limit.
    pub time_limit: Duration,
}

impl Default for General {
    fn default() -> Self {
        let (zero, cooldown) = (Duration::ZERO, Duration::from_secs(2));
        Self { duration: zero, warmup: zero, cooldown, seed: 1, time_limit: zero }
    }
}

impl General {
    /// When traffic may start, and the moment from which there is none.
    pub fn traffic_window(&self) -> (Instant, Instant) {
        (Instant::START + self.warmup, Instant::START + self.duration - self.cooldown)
    }
}

/// How ns-3's own protocols find a neighbour's MAC address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Arp {
    /// From the frames that the node hears, as our protocols do, and else by asking.
    #[serde(rename = "learned")]
    Learned,
    /// Only by asking.
    #[serde(rename = "ns-3")]
    Ns3,
}

/// `[ip]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Ip {
    /// A packet's time to live; 0 for 64, or more if the field needs it.
    pub hop_limit: u8,
    /// How a baseline finds a neighbour's MAC address: from the frames that it hears, or as in ns-3
    /// only by asking.
    pub arp: Arp,
    /// The packets that wait for one ARP reply.
    #[schemars(range(min = 1, max = 65535))]
    pub arp_queue: u16,
    /// How long a neighbour that did not answer ARP is not asked again.
    #[schemars(range(max = 1_000_000))]
    pub arp_dead_time: Duration,
}

impl Default for Ip {
    /// With ns-3's own 3 packets and 100 s, ARP would throw away most of what a baseline had
    /// queued for a route, and black out a neighbour for the rest of a run.
    fn default() -> Self {
        Self {
            hop_limit: 0,
            arp: Arp::Learned,
            arp_queue: 64,
            arp_dead_time: Duration::from_secs(1),
        }
    }
}

/// What carries the application's packets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Transport {
    /// A datagram each.
    Udp,
    /// One connection of ns-3's TCP for each source and target.
    Tcp,
}

/// `[traffic]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Traffic {
    /// Flows, each between a different random pair of nodes.
    #[schemars(range(max = 1_000_000))]
    pub flows: u32,
    /// Packets a second in each flow.
    #[schemars(range(min = 0.0001, max = 100_000))]
    pub rate: f64,
    /// Bytes of payload in a packet.
    #[schemars(range(min = 1, max = 65507))]
    pub size: u16,
    /// The most packets in each of those flows; 0 for no limit.
    pub packets: u32,
    /// Single packets that each node sends a minute, at random times to random nodes.
    #[schemars(range(max = 60_000))]
    pub queries: f64,
    /// Answer each packet that arrives with one of the same size.
    pub acknowledged: bool,
    /// The time after which each flow's source draws a new target; 0 for never.
    #[schemars(range(max = 1_000_000))]
    pub retarget: Duration,
    /// Each flow starts at a random moment within this time of the warm-up's end. Raise it to the
    /// gap between packets if that is longer, or they come in bursts.
    #[schemars(range(max = 1_000_000))]
    pub start_spread: Duration,
    /// What carries the packets.
    pub transport: Transport,
    /// Those of `[[traffic.flow]]`, and then those of `traffic.file`.
    #[serde(default, skip_deserializing, skip_serializing_if = "Vec::is_empty")]
    #[schemars(skip)]
    pub flow: Vec<super::Flow>,
}

impl Default for Traffic {
    fn default() -> Self {
        Self {
            flows: 0,
            rate: 4.0,
            size: 64,
            packets: 0,
            queries: 0.0,
            acknowledged: false,
            retarget: Duration::ZERO,
            start_spread: Duration::from_secs(5),
            transport: Transport::Udp,
            flow: Vec::new(),
        }
    }
}

/// `[churn]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Churn {
    /// The share of nodes that go down and come up. Churn starts in its steady state.
    #[schemars(range(max = 1))]
    pub fraction: f64,
    /// The longest time that such a node stays up. Each time is uniform from zero to this.
    #[schemars(range(min = 0.1, max = 1_000_000))]
    pub max_up: Duration,
    /// The longest time that it stays down.
    #[schemars(range(min = 0.1, max = 1_000_000))]
    pub max_down: Duration,
}

impl Default for Churn {
    fn default() -> Self {
        Self { fraction: 0.0, max_up: Duration::from_secs(120), max_down: Duration::from_secs(60) }
    }
}

/// `[resources]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Resources {
    /// How many each node publishes, in the second half of the warm-up.
    #[schemars(range(max = 10_000))]
    pub per_node: u32,
    /// The bytes in each.
    #[schemars(range(min = 1, max = MAX_RESOURCE))]
    pub size: u16,
    /// How many each node fetches a second. Each is a random one of another node's.
    #[schemars(range(min = 0.0001, max = 1000))]
    pub rate: f64,
}

impl Default for Resources {
    fn default() -> Self {
        Self { per_node: 0, size: 64, rate: 0.1 }
    }
}

/// `[reliability]`. The routing tables are read when the traffic ends.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Reliability {
    /// Give the mean reliability of the tables' routes against the chance that a link fails.
    pub enabled: bool,
    /// Give the tables themselves.
    pub keep_tables: bool,
}

impl Reliability {
    /// Whether the tables are needed.
    pub fn reads_tables(&self) -> bool {
        self.enabled || self.keep_tables
    }
}
