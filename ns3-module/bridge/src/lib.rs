//! The one crate that speaks cxx.
//!
//! Calls go one way, from C++ into Rust, and what Rust wants done comes back as data. So ns-3 never
//! re-enters a borrowed protocol, and this crate links no ns-3. It is one bridge module because
//! that makes one object file, which a linker takes whole into the ns-3 module.

mod entry;
mod events;
mod files;
mod logger;
mod mac;
mod node;
#[allow(dead_code)]
mod ns3_enums;
mod oracle;
mod pattern_run;
mod patterns;
mod protocols;
mod run;
mod settings;
mod tables;
mod trace;

use mac::{mac_drop_breaks_link, mac_drop_cause};
use node::{Node, new_node};
use patterns::check_message;
use run::{Catalog, Run, new_catalog};
use settings::{Settings, new_settings, protocol_names};
use tables::{Tables, new_tables};
use trace::{Trace, read_trace};

#[allow(unsafe_code, reason = "cxx generates it")]
#[cxx::bridge(namespace = "ns3::manyhop::bridge")]
mod ffi {
    #[derive(Clone, Copy)]
    struct Vec3 {
        x: f64,
        y: f64,
        z: f64,
    }

    // ---- Parameters as ns-3 attributes

    enum ParamType {
        Switch,
        Count,
        Number,
        Time,
        Text,
    }

    /// A parameter's value: text, or else a number. A switch is 0 or 1, and a time is in seconds.
    struct Value {
        number: f64,
        text: String,
    }

    struct Param {
        attribute: String,
        help: String,
        /// The values that it takes, in words.
        expects: String,
        kind: ParamType,
        min: f64,
        max: f64,
    }

    extern "Rust" {
        fn protocol_names() -> Vec<String>;

        /// The parameters of one protocol on one node.
        type Settings;
        fn new_settings(protocol: &str) -> Result<Box<Settings>>;
        fn params(self: &Settings) -> Vec<Param>;
        /// The place of an attribute in `params`.
        fn find(self: &Settings, attribute: &str) -> Result<usize>;
        fn get(self: &Settings, param: usize) -> Value;
        fn set(self: &mut Settings, param: usize, value: &Value) -> Result<()>;
        fn check_resource(self: &Settings, bytes: usize) -> Result<()>;
    }

    // ---- A protocol on a node

    /// What the host lends for one call.
    struct Moment {
        now_ns: u64,
        position: Vec3,
        logging: bool,
    }

    enum Reception {
        Unicast,
        Broadcast,
        Overheard,
        /// Not heard: our own unicast, which the link layer gave up on.
        Returned,
    }

    enum ActionKind {
        Broadcast,
        Unicast,
        Deliver,
        Drop,
        Report,
        /// The protocol has let go of the payload.
        Release,
        /// For these two the header is the key, of `peer` bytes, and then the value.
        Fetched,
        FetchFailed,
        /// Patterns have left events for `take_events`.
        Events,
        LogWarning,
        LogInfo,
        LogDebug,
    }

    /// Fields that an action does not have are zero or empty. No payload has the key 0.
    struct Action {
        kind: ActionKind,
        peer: u32,
        payload: u64,
        hops: u8,
        header: Vec<u8>,
        text: String,
    }

    extern "Rust" {
        type Node;
        fn new_node(settings: &Settings, seed: u64) -> Box<Node>;
        fn channel(self: &Node) -> u8;
        fn max_data_header(self: &Node) -> usize;
        fn overhears(self: &Node) -> bool;
        /// `u64::MAX` if there is none.
        fn deadline_ns(self: &Node) -> u64;
        fn describe(self: &Node, now_ns: u64) -> String;

        fn start(self: &mut Node, at: &Moment, id: u32, mtu: usize) -> Vec<Action>;
        fn stop(self: &mut Node, at: &Moment) -> Vec<Action>;
        fn timeout(self: &mut Node, at: &Moment) -> Vec<Action>;
        fn packet(self: &mut Node, at: &Moment, target: u32, payload: u64, ttl: u8) -> Vec<Action>;
        fn frame(
            self: &mut Node,
            at: &Moment,
            reception: Reception,
            peer: u32,
            header: &[u8],
            payload: u64,
        ) -> Vec<Action>;

        fn publish(self: &mut Node, at: &Moment, key: &[u8], value: &[u8]) -> Vec<Action>;
        fn fetch(self: &mut Node, at: &Moment, key: &[u8]) -> Vec<Action>;

        /// These take a `WifiMacDropReason`.
        fn mac_drop_cause(reason: u8) -> &'static str;
        fn mac_drop_breaks_link(reason: u8) -> bool;
    }

    // ---- Patterns, on a node whose protocol is `link_layer`

    /// See the patterns' own events.
    enum EventKind {
        Found,
        Lost,
        /// `number` and `count` are the history's bits and its span.
        Judge,
        Message,
        Failed,
        Long,
        /// For these two `count` is the hops, and `values` the origin.
        Consume,
        Prune,
        NodeValue,
        /// `values` are the sum, the least and the greatest.
        CensusResult,
        /// For these three `count` is the hops.
        Arrived,
        BailedOut,
        Dropped,
        MapUpdate,
        /// For these four `number` is the group.
        Invited,
        /// `count` is a `GroupCall` that leads to the phase.
        GroupPhase,
        /// `count` is the hops.
        GroupReceived,
        /// `resource` is the target.
        GroupDropped,
    }

    enum GroupCall {
        Form,
        Join,
        Leave,
        Hibernate,
        Wake,
        Dissolve,
    }

    /// Fields that an event does not have are zero or empty.
    struct Event {
        kind: EventKind,
        /// The neighbour, or the source.
        node: u32,
        number: u32,
        count: u32,
        resource: u32,
        values: Vec3,
        data: Vec<u8>,
        metadata: Vec<u8>,
        /// What Rust needs to take the answer to a question.
        subject: Vec<u8>,
        records: Vec<Record>,
    }

    struct Record {
        node: u32,
        position: Vec3,
        time_ns: u64,
    }

    struct Neighbour {
        node: u32,
        estimate: f64,
        position: Vec3,
    }

    enum ScopeKind {
        Everywhere,
        Hops,
        Distance,
        Region,
        Quadrant,
        Custom,
    }

    /// `size` is hops or metres. A quadrant's `corner` is positive to the east and to the north.
    struct FloodScope {
        kind: ScopeKind,
        size: f64,
        corner: Vec3,
        opposite: Vec3,
    }

    extern "Rust" {
        fn check_message(data: usize, metadata: usize) -> Result<()>;
        fn take_events(self: &mut Node) -> Vec<Event>;
        fn add_pattern(
            self: &mut Node,
            at: &Moment,
            settings: &Settings,
            is_root: bool,
        ) -> Vec<Action>;
        fn set_base(self: &mut Node, at: &Moment, base: u32) -> Vec<Action>;
        fn hear_long(self: &mut Node, at: &Moment, from: u32, bytes: &[u8]) -> Vec<Action>;
        fn set_policy(self: &mut Node, at: &Moment, is_external: bool) -> Vec<Action>;
        fn judge(self: &mut Node, at: &Moment, peer: u32, estimate: f64) -> Vec<Action>;
        fn link_send(
            self: &mut Node,
            at: &Moment,
            is_broadcast: bool,
            to: u32,
            data: &[u8],
        ) -> Vec<Action>;
        fn neighbours(self: &Node, now_ns: u64, only_elders: bool) -> Vec<Neighbour>;

        fn flood_send(
            self: &mut Node,
            at: &Moment,
            scope: &FloodScope,
            metadata: &[u8],
            data: &[u8],
        ) -> Vec<Action>;
        fn flood_pass_on(
            self: &mut Node,
            at: &Moment,
            question: &Event,
            metadata: &[u8],
        ) -> Vec<Action>;
        fn census_is_running(self: &Node, number: u32) -> bool;
        fn census_begin(
            self: &mut Node,
            at: &Moment,
            number: u32,
            resource: u32,
            token_probability: f64,
        ) -> Vec<Action>;
        /// NaN leaves the node out.
        fn census_contribute(
            self: &mut Node,
            at: &Moment,
            question: &Event,
            value: f64,
        ) -> Vec<Action>;
        fn group_call(self: &mut Node, at: &Moment, group: u32, call: GroupCall) -> Vec<Action>;
        fn group_send(
            self: &mut Node,
            at: &Moment,
            group: u32,
            is_to_all: bool,
            to: u32,
            data: &[u8],
        ) -> Vec<Action>;
        fn group_members(self: &Node, group: u32) -> Vec<u32>;
        fn is_group_member(self: &Node, group: u32) -> bool;
        fn exfiltrate(self: &mut Node, at: &Moment, data: &[u8]) -> Vec<Action>;
        /// -1 for none.
        fn generation(self: &Node) -> i32;
        fn cop_watch(self: &mut Node, at: &Moment, is_watched: bool) -> Vec<Action>;
        fn cop_map(self: &Node, now_ns: u64, period_ns: u64, updated: bool) -> Vec<Record>;
    }

    // ---- Movement

    /// From `position` at `time` at one velocity, until the next leg. Times are in seconds.
    struct Leg {
        time: f64,
        position: Vec3,
        velocity: Vec3,
        until: f64,
    }

    extern "Rust" {
        type Trace;
        /// `form` is empty unless the script gives one.
        fn read_trace(path: &[u8], form: &[u8]) -> Result<Box<Trace>>;
        /// When a node's radio goes off and on, in turn.
        fn radio_switches(self: &Trace, node: u32) -> &[f64];
        fn nodes(self: &Trace) -> u32;
        fn leg(self: &Trace, node: u32, time: f64) -> Leg;
    }

    // ---- manyhop-sim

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
        WifiStock,
        WifiFast,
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
    }

    /// See `manyhop_experiment::Radio`.
    struct RadioSetup {
        link: Link,
        standard: Standard,
        rate_mbps: f64,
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
        /// Whether all nodes stay at height zero.
        flat: bool,
    }

    /// The network that a scenario asks for.
    struct Setup {
        nodes: u32,
        seed: u32,
        duration_ns: u64,
        warmup_ns: u64,
        /// When to read the routing tables; `u64::MAX` for never.
        tables_ns: u64,
        radio: RadioSetup,
        hop_limit: u8,
        arp_queue: u16,
        arp_dead_time_ns: u64,
        packet_size: u16,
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

    /// See `manyhop_experiment::Errand`.
    struct PlannedErrand {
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
        fn new_catalog(ns3_version: &str) -> Box<Catalog>;
        fn add_baseline(self: &mut Catalog, name: &str, summary: &str, list: Vec<StockAttribute>);
        /// `source` is a hash of the code that this program was built from.
        fn json(self: &Catalog, source: &str) -> String;
        fn open(self: &Catalog, scenario_path: &[u8]) -> Result<Box<Run>>;

        /// See `manyhop_experiment::Run` and its `Ledger`.
        type Run;
        fn setup(self: &Run) -> Setup;
        fn trace(self: &Run) -> Box<Trace>;
        fn packets(self: &Run) -> Vec<PlannedPacket>;
        fn switches(self: &Run) -> Vec<PlannedSwitch>;
        fn errands(self: &Run) -> Vec<PlannedErrand>;
        fn resource(self: &Run, resource: u32) -> String;

        fn sending(self: &mut Run, packet: u32);
        fn transmitted(self: &mut Run, copy: &PacketCopy);
        fn dropped(self: &mut Run, copy: &PacketCopy, cause: &str);
        fn fragmented(self: &mut Run, packet: u32);
        fn held(self: &mut Run, packet: u32);
        fn delivered(self: &mut Run, copy: &PacketCopy) -> Answer;
        fn frame_sent(self: &mut Run, kind: FrameKind, length: u32);
        fn frame_received(self: &mut Run, now_ns: u64, node: u32, length: u32);
        /// A `peer` that is no node's number stands for none.
        fn reported(self: &mut Run, node: u32, name: &str, peer: u32);
        fn warmed_up(self: &mut Run);
        /// Collects a node's marks. `sketched` then hands all to the recording, and if it
        /// `is_sample` to the result.
        fn sketch(self: &mut Run, now_ns: u64, number: u32, node: &Node);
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

        /// Every node's routing table. Each of ours is first located, and then each is added.
        type Tables;
        fn new_tables(first_id: u32, nodes: u32) -> Box<Tables>;
        fn locate(self: &mut Tables, node: &Node);
        fn add(self: &mut Tables, now_ns: u64, number: u32, node: &Node);
        fn add_printed(self: &mut Tables, number: u32, text: &str);
    }

    // ---- The patterns in manyhop-sim; see `manyhop_experiment::patterns`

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
        GroupCall,
        GroupSend,
    }

    struct PatternStep {
        at_ns: u64,
        task: PatternTask,
        node: u32,
        /// These three are for the tasks of groups.
        group: u32,
        call: GroupCall,
        target: u32,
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

/// A file name from C++, which need not be UTF-8.
fn path(bytes: &[u8]) -> &std::path::Path {
    use std::os::unix::ffi::OsStrExt;
    std::ffi::OsStr::from_bytes(bytes).as_ref()
}
