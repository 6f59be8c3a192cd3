//! The cxx bridge from `manyhop-sim` to `tools/experiment`: a scenario in, and its accounting.
//!
//! This file declares it all for C++. Read it first, then `run.rs`.
//!
//! The ns-3 module has a bridge of its own, with the protocols in it. No Rust object passes between
//! the two, only plain data by way of C++, so a user's script links nothing of experiments.

// cxx's strings and vectors may be freed by either bridge's code, so both need the same allocator.
#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
#[path = "../../../bridge/src/allocator.rs"]
mod allocator;
mod attributes;
mod catalog;
mod files;
mod marks;
mod patterns;
mod run;
mod tables;

use catalog::{Catalog, new_catalog};
use run::Run;
use tables::{Tables, new_tables};

#[allow(unsafe_code, reason = "cxx generates it")]
#[cxx::bridge(namespace = "ns3::manyhop::experiment")]
mod ffi {
    #[derive(Clone, Copy)]
    struct Vec3 {
        x: f64,
        y: f64,
        z: f64,
    }

    /// From `position` at `time` at one velocity, until the next leg. Times are in seconds.
    struct Leg {
        time: f64,
        position: Vec3,
        velocity: Vec3,
        until: f64,
    }

    /// An attribute of one of ns-3's protocols; see `manyhop_experiment::Attribute`.
    struct StockAttribute {
        name: String,
        help: String,
        value_class: String,
        limits: String,
        initial: String,
    }

    /// An attribute to set, in ns-3's spelling.
    struct Assignment {
        name: String,
        value: String,
    }

    enum Link {
        Wifi,
        WifiIndexed,
        WifiStock,
        WifiFast,
        WifiFastIndexed,
        Disk,
    }

    enum Loss {
        TwoRay,
        Friis,
        LogDistance,
    }

    enum Standard {
        B,
        A,
        G,
        P,
        N,
        Ac,
        Ax,
    }

    /// See `manyhop_experiment::Radio`.
    struct RadioSetup {
        link: Link,
        standard: Standard,
        rate_mbps: f64,
        /// The rate's place among the standard's, which from 802.11n on is its MCS.
        rate_index: u8,
        range: f64,
        carrier_sense_range: f64,
        rts_cts: bool,
        loss: Loss,
        loss_exponent: f64,
        shadowing_db: f64,
        nakagami_m: f64,
        fading_db: f64,
        fading_distance: f64,
        fading_time_ns: u64,
        miss_probability: f64,
        data_loss: f64,
        watch_queues: bool,
        /// Whether all nodes stay at height zero.
        flat: bool,
        /// The attributes of the low-power MAC on `link`. Empty if there is none.
        low_power: Vec<Assignment>,
    }

    /// See `manyhop_experiment::Currents`. These are in amperes.
    struct Currents {
        volts: f64,
        transmit: f64,
        receive: f64,
        idle: f64,
        sleep: f64,
    }

    /// For how long a radio has been in some of its states.
    struct RadioTimes {
        transmitting_ns: u64,
        receiving_ns: u64,
        asleep_ns: u64,
    }

    /// The network that a scenario asks for.
    struct Setup {
        nodes: u32,
        seed: u32,
        duration_ns: u64,
        warmup_ns: u64,
        /// When to read the routing tables; `u64::MAX` for never.
        tables_ns: u64,
        /// In metres; see `manyhop_experiment::Mobility`.
        position_error: f64,
        radio: RadioSetup,
        currents: Currents,
        hop_limit: u8,
        learns_arp: bool,
        arp_queue: u16,
        arp_dead_time_ns: u64,
        uses_tcp: bool,
        protocol: String,
        attributes: Vec<Assignment>,
    }

    struct PlannedPacket {
        at_ns: u64,
        source: u32,
        target: u32,
    }

    struct PlannedSwitch {
        at_ns: u64,
        node: u32,
        up: bool,
    }

    /// See `manyhop_experiment::ResourceCall`.
    struct PlannedResourceCall {
        at_ns: u64,
        node: u32,
        resource: u32,
        is_fetch: bool,
    }

    /// A copy of an application packet, at a node.
    struct PacketCopy {
        packet: u32,
        now_ns: u64,
        node: u32,
        /// The last node that sent it, or else `node`.
        sender: u32,
        /// The links that it has crossed.
        hops: u32,
    }

    /// The acknowledgement of a packet that has arrived, if one `is_due`.
    struct Answer {
        is_due: bool,
        packet: u32,
        target: u32,
    }

    enum FrameKind {
        Data,
        Control,
        Mac,
    }

    extern "Rust" {
        type Catalog;
        /// `ours` is from the module's `describe_all`.
        fn new_catalog(ns3_version: &str, ours: &str) -> Box<Catalog>;
        fn add_baseline(self: &mut Catalog, name: &str, summary: &str, list: Vec<StockAttribute>);
        /// `source` is a hash of the code that this program was built from.
        fn json(self: &Catalog, source: &str) -> String;
        fn open(self: &Catalog, scenario_path: &[u8]) -> Result<Box<Run>>;

        /// See `manyhop_experiment::Run` and its `Ledger`.
        type Run;
        fn choose_link(self: &mut Run, has_lean_wifi: bool);
        fn setup(self: &Run) -> Setup;
        /// Times are in seconds.
        fn leg(self: &Run, node: u32, time: f64) -> Leg;
        fn position(self: &Run, node: u32, now_ns: u64) -> Vec3;
        fn packets(self: &Run) -> Vec<PlannedPacket>;
        fn switches(self: &Run) -> Vec<PlannedSwitch>;
        fn resource_calls(self: &Run) -> Vec<PlannedResourceCall>;
        fn resource(self: &Run, resource: u32) -> String;

        fn sending(self: &mut Run, packet: u32);
        fn transmitted(self: &mut Run, copy: &PacketCopy);
        fn dropped(self: &mut Run, copy: &PacketCopy, cause: &str);
        /// A packet's bytes of payload.
        fn size(self: &Run, packet: u32) -> u16;
        fn fragmented(self: &mut Run, packet: u32);
        fn held(self: &mut Run, packet: u32);
        fn delivered(self: &mut Run, copy: &PacketCopy) -> Answer;
        fn segment_sent(self: &mut Run);
        fn segment_dropped(self: &mut Run, cause: &str);
        fn frame_sent(self: &mut Run, kind: FrameKind, length: u32, routing_header: u32);
        fn frame_received(self: &mut Run, now_ns: u64, node: u32, length: u32);
        /// A `peer` that is no node's number stands for none.
        fn reported(self: &mut Run, node: u32, name: &str, peer: u32);
        fn neighbour_changed(self: &mut Run, now_ns: u64, node: u32, peer: u32, is_found: bool);
        /// Call it for each node in turn, at the end.
        fn queue_watched(self: &mut Run, longest: u32);
        fn radio_used(self: &mut Run, times: &RadioTimes);
        fn warmed_up(self: &mut Run);
        /// Turns to a node, whose marks follow. `sketched` then hands all nodes' to the recording,
        /// and if it `is_sample` to the result. See `manyhop_core::Shape`.
        fn sketch(self: &mut Run, node: u32);
        fn mark_grid(self: &mut Run, layer: &str, origin: Vec3, width: f64, height: f64);
        fn mark_group(self: &mut Run, layer: &str, group: u32);
        fn mark_rank(self: &mut Run, layer: &str, rank: u8);
        fn mark_link(self: &mut Run, layer: &str, peer: u32);
        fn sketched(self: &mut Run, now_ns: u64, is_sample: bool);
        fn fetching(self: &mut Run, now_ns: u64, node: u32, resource: u32);
        /// No resource is empty, so that stands for a failure.
        fn fetched(self: &mut Run, now_ns: u64, node: u32, resource: u32, value: &[u8]);
        fn read_tables(self: &mut Run, now_ns: u64, tables: Box<Tables>);
        fn probe_times(self: &Run) -> Vec<u64>;
        fn new_probe_tables(self: &Run, first_id: u32) -> Box<Tables>;
        fn probe_tables(self: &mut Run, now_ns: u64, tables: &Tables);
        fn finish(self: &Run, events: u64) -> String;

        /// Starts a `manyhop_experiment::Recording`, before the run.
        fn record(self: &mut Run);
        fn recording(self: &Run) -> String;

        /// Every node's routing table. A `number` counts nodes from 0, and the others are ids.
        type Tables;
        fn new_tables(first_id: u32, nodes: u32) -> Box<Tables>;
        fn keeps(self: &Tables, target: u32) -> bool;
        fn add(self: &mut Tables, number: u32, target: u32, next_hop: u32);
        fn add_printed(self: &mut Tables, number: u32, text: &str);
    }

    // ---- The patterns; see `manyhop_experiment::patterns`

    /// The link layer or a pattern, by its name in a scenario.
    struct Part {
        name: String,
        attributes: Vec<Assignment>,
    }

    enum PatternTask {
        Flood,
        Census,
        Exfiltrate,
        ReadElders,
        ReadMaps,
        FormGroup,
        JoinGroup,
        LeaveGroup,
        HibernateGroup,
        WakeGroup,
        DissolveGroup,
        SendInGroup,
    }

    struct PatternStep {
        at_ns: u64,
        task: PatternTask,
        node: u32,
        /// These two are for the tasks of groups.
        group: u32,
        target: u32,
    }

    enum ScopeKind {
        Everywhere,
        Hops,
        Distance,
        Region,
        Quadrant,
    }

    /// `size` is hops or metres. A quadrant's `corner` is positive to the east and to the north.
    struct FloodScope {
        kind: ScopeKind,
        size: f64,
        corner: Vec3,
        opposite: Vec3,
    }

    struct PatternSetup {
        /// The link layer first, or else none.
        parts: Vec<Part>,
        steps: Vec<PatternStep>,
        base: u32,
        has_long_link: bool,
        long_rate_bps: u64,
        long_delay_ns: u64,
        long_loss: f64,
        flood_scope: FloodScope,
        flood_size: u16,
        token_probability: f64,
        exfiltration_size: u16,
        group_size: u16,
        observers: Vec<u32>,
    }

    extern "Rust" {
        fn pattern_setup(self: &Run) -> PatternSetup;
        fn pattern_step(self: &mut Run, index: usize);
        fn pattern_frame_sent(self: &mut Run, pattern: u8, length: u32);
        fn pattern_reported(self: &mut Run, name: &str);
        fn long_link_used(self: &mut Run, length: u32);
        fn long_link_lost(self: &mut Run);
        /// `frame` starts with the pattern's number.
        fn pattern_frame_made(self: &mut Run, node: u32, frame: &[u8]);
        fn flood_consumed(self: &mut Run, now_ns: u64, node: u32, step: u32);
        fn census_value(self: &mut Run, now_ns: u64, node: u32) -> f64;
        fn census_result(self: &mut Run, now_ns: u64, count: u32, sum: f64, min: f64, max: f64);
        fn group_received(self: &mut Run, now_ns: u64, step: u32, hops: u32);
        fn exfiltrated(self: &mut Run, now_ns: u64, step: u32, hops: u32, by_long_link: bool);
        fn elder(self: &mut Run, node: u32, elder: u32, estimate: f64);
        fn map_record(self: &mut Run, observer: u32, node: u32, time_ns: u64);
        fn map_updated(self: &mut Run, now_ns: u64, observer: u32, node: u32);
    }
}

impl From<manyhop_core::Vector> for ffi::Vec3 {
    fn from(manyhop_core::Vector { x, y, z }: manyhop_core::Vector) -> Self {
        Self { x, y, z }
    }
}

impl From<ffi::Vec3> for manyhop_core::Vector {
    fn from(ffi::Vec3 { x, y, z }: ffi::Vec3) -> Self {
        Self { x, y, z }
    }
}
