//! One protocol on one node: inputs from C++ in, actions out.

use log::Level;
use manyhop_catalog::{self as catalog, Attachments, Prefix, Way};
use manyhop_core::{
    Action, Actions, Dbm, Fetched, Frame, Hops, Input, Instant, Mark, NodeId, Radio, Reception,
    Shape, Vector,
};

use crate::logger;
use crate::oracle::{self, Listing};
use crate::settings::Settings;
use crate::space::ffi::Vec3;
use ffi::{ActionKind, Moment};

#[allow(unsafe_code, reason = "cxx generates it")]
#[cxx::bridge(namespace = "ns3::manyhop::bridge")]
pub mod ffi {
    extern "C++" {
        include!("manyhop-bridge/src/settings.rs.h");
        include!("manyhop-bridge/src/space.rs.h");
        type Settings = crate::settings::Settings;
        type Vec3 = crate::space::ffi::Vec3;
    }

    /// What the host lends for one call.
    struct Moment {
        now_ns: u64,
        position: Vec3,
        logging: bool,
        /// See `manyhop_core::Radio`. The signal is not a number if there is none.
        has_radio: bool,
        queue: u32,
        signal_dbm: f64,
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
        /// The same for frames of the gateways' channel.
        GatewayBroadcast,
        GatewayUnicast,
        Deliver,
        Drop,
        Report,
        /// The protocol has let go of the payload.
        Release,
        /// For these two the header is the key, of `peer` bytes, and then the value.
        Fetched,
        FetchFailed,
        /// The protocol has been made or thrown away. On a stub node any input can do that.
        Restarted,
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

    /// See `manyhop_gateway::Interface`. A further network is only an address and a length.
    struct Network {
        address: u32,
        prefix_length: u8,
        is_ad_hoc: bool,
    }

    /// See `manyhop_gateway::Attachments`.
    struct Attachments {
        interfaces: Vec<Network>,
        networks: Vec<Network>,
        has_position: bool,
    }

    /// See `manyhop_gateway::Way`.
    enum Way {
        Known,
        Attached,
        Default,
        Unknown,
    }

    /// Where an object is in memory, to have it loaded into the cache before it is needed.
    #[derive(Clone, Copy)]
    struct Extent {
        address: usize,
        bytes: usize,
    }

    enum Shape {
        Grid,
        Group,
        Rank,
        Link,
    }

    /// See `manyhop_core::Mark`. `number` is a group, a rank or a node's id; the rest is a grid's.
    struct Mark {
        layer: String,
        shape: Shape,
        number: u32,
        origin: Vec3,
        width: f64,
        height: f64,
    }

    extern "Rust" {
        #[derive(ExternType)]
        type Node;
        fn new_node(settings: &Settings, seed: u64) -> Result<Box<Node>>;
        /// In place of its seed, it goes on with a stream of ns-3's generator.
        fn follow_stream(self: &mut Node, state: [u32; 6]);
        /// Has its timers run so many times slower, for a link on which a hop takes long.
        fn slow_down(self: &mut Node, scale: u32);
        fn channel(self: &Node) -> u8;
        /// The node's own, and that of its protocol since the last start.
        fn extents(self: &Node) -> [Extent; 2];
        fn max_data_header(self: &Node) -> usize;
        /// 0 if the protocol does not run over IP.
        fn udp_port(self: &Node) -> u16;
        fn overhears(self: &Node) -> bool;
        fn reads_radio(self: &Node) -> bool;
        fn needs_position(self: &Node) -> bool;
        fn has_gateways(self: &Node) -> bool;
        fn way(self: &Node, now_ns: u64, address: u32) -> Way;
        /// `u64::MAX` if there is none.
        fn deadline_ns(self: &Node) -> u64;
        fn describe(self: &Node, now_ns: u64) -> String;

        fn attach(self: &mut Node, at: &Moment, attachments: &Attachments) -> Vec<Action>;
        fn start(self: &mut Node, at: &Moment, id: u32, mtu: usize) -> Vec<Action>;
        fn stop(self: &mut Node, at: &Moment) -> Vec<Action>;
        fn timeout(self: &mut Node, at: &Moment) -> Vec<Action>;
        fn packet(self: &mut Node, at: &Moment, target: u32, payload: u64, ttl: u8) -> Vec<Action>;
        fn frame(
            self: &mut Node,
            at: &Moment,
            channel: u8,
            reception: Reception,
            peer: u32,
            header: &[u8],
            payload: u64,
        ) -> Vec<Action>;

        fn publish(self: &mut Node, at: &Moment, key: &[u8], value: &[u8]) -> Vec<Action>;
        fn fetch(self: &mut Node, at: &Moment, key: &[u8]) -> Vec<Action>;

        /// These are for measurements, and change nothing. See `manyhop_core::Protocol`.
        fn id(self: &Node) -> u32;
        fn is_up(self: &Node) -> bool;
        fn locator(self: &Node) -> Vec<u8>;
        fn next_hops(self: &Node, now_ns: u64, target: u32, locator: &[u8]) -> Vec<u32>;
        fn sketch(self: &Node, now_ns: u64, position: &Vec3) -> Vec<Mark>;
    }
}

pub struct Node {
    pub inner: catalog::Node,
    listing: Option<Listing>,
    /// The simulator's nanoseconds in one of the protocol's.
    pub scale: u64,
}

fn new_node(settings: &Settings, seed: u64) -> Result<Box<Node>, String> {
    Ok(Box::new(Node {
        inner: catalog::Node::new(settings.0.clone(), seed)?,
        listing: None,
        scale: 1,
    }))
}

impl Node {
    fn follow_stream(&mut self, state: [u32; 6]) {
        self.inner.set_random(manyhop_core::Random::mrg32k3a(state));
    }

    fn slow_down(&mut self, scale: u32) {
        self.scale = scale.max(1).into();
    }

    /// The simulator's time, on the protocol's clock.
    pub fn instant(&self, now_ns: u64) -> Instant {
        Instant::from_nanos(if self.scale == 1 { now_ns } else { now_ns / self.scale })
    }

    fn channel(&self) -> u8 {
        self.inner.channel()
    }

    fn extents(&self) -> [ffi::Extent; 2] {
        fn extent<T: ?Sized>(object: &T) -> ffi::Extent {
            ffi::Extent { address: std::ptr::from_ref(object).addr(), bytes: size_of_val(object) }
        }
        [extent(self), self.inner.protocol().map_or(extent(&()), extent)]
    }

    fn max_data_header(&self) -> usize {
        self.inner.max_data_header()
    }

    fn udp_port(&self) -> u16 {
        self.inner.udp_port().unwrap_or(0)
    }

    fn overhears(&self) -> bool {
        self.inner.protocol().is_some_and(|protocol| protocol.overhears())
    }

    fn reads_radio(&self) -> bool {
        self.inner.protocol().is_some_and(|protocol| protocol.reads_radio())
    }

    fn deadline_ns(&self) -> u64 {
        self.inner.deadline().map_or(u64::MAX, |due| due.nanos().saturating_mul(self.scale))
    }

    fn describe(&self, now_ns: u64) -> String {
        self.inner.describe(self.instant(now_ns))
    }

    fn needs_position(&self) -> bool {
        self.inner.needs_position()
    }

    fn has_gateways(&self) -> bool {
        self.inner.has_gateways()
    }

    fn way(&self, now_ns: u64, address: u32) -> ffi::Way {
        match self.inner.way(self.instant(now_ns), NodeId(address)) {
            Way::Known => ffi::Way::Known,
            Way::Attached => ffi::Way::Attached,
            Way::Default => ffi::Way::Default,
            Way::Unknown => ffi::Way::Unknown,
        }
    }

    fn attach(&mut self, at: &Moment, given: &ffi::Attachments) -> Vec<ffi::Action> {
        let prefix =
            |network: &ffi::Network| Prefix::new(NodeId(network.address), network.prefix_length);
        let interface = |own: &ffi::Network| catalog::Interface {
            address: NodeId(own.address),
            subnet: prefix(own),
            is_ad_hoc: own.is_ad_hoc,
        };
        let attachments = Attachments {
            interfaces: given.interfaces.iter().map(interface).collect(),
            networks: given.networks.iter().map(prefix).collect(),
            has_position: given.has_position,
        };
        self.call(at, |node, at, actions| node.attach(at, attachments, actions))
    }

    fn id(&self) -> u32 {
        self.inner.id().0
    }

    fn is_up(&self) -> bool {
        self.inner.protocol().is_some()
    }

    fn locator(&self) -> Vec<u8> {
        self.inner.protocol().map(|protocol| protocol.locator()).unwrap_or_default()
    }

    fn next_hops(&self, now_ns: u64, target: u32, locator: &[u8]) -> Vec<u32> {
        let (now, target) = (self.instant(now_ns), NodeId(target));
        let hops = self.inner.protocol().and_then(|p| p.next_hops(now, target, locator));
        hops.into_iter().flatten().map(|hop| hop.0).collect()
    }

    fn sketch(&self, now_ns: u64, position: &Vec3) -> Vec<ffi::Mark> {
        let (now, position) = (self.instant(now_ns), Vector::from(*position));
        let marks = self.inner.protocol().map(|protocol| protocol.sketch(now, position));
        marks.into_iter().flatten().filter_map(flatten_mark).collect()
    }

    fn start(&mut self, at: &Moment, id: u32, mtu: usize) -> Vec<ffi::Action> {
        let actions = self.call(at, |node, at, actions| node.start(at, NodeId(id), mtu, actions));
        self.tell_oracle();
        actions
    }

    fn stop(&mut self, at: &Moment) -> Vec<ffi::Action> {
        self.listing = None;
        self.call(at, catalog::Node::stop)
    }

    fn timeout(&mut self, at: &Moment) -> Vec<ffi::Action> {
        let actions = self.handle(at, Input::Timeout);
        self.tell_oracle();
        actions
    }

    fn packet(&mut self, at: &Moment, target: u32, payload: u64, ttl: u8) -> Vec<ffi::Action> {
        let (target, payload) = (NodeId(target), self.inner.lend(payload));
        if self.listing.is_some()
            && let node = self.inner.target(self.instant(at.now_ns), target)
            && let Some(locator) = oracle::ask((self.channel(), node))
            && let Some(protocol) = self.inner.protocol_mut()
        {
            protocol.reveal(&locator);
        }
        self.handle(at, Input::Packet { target, payload, hop_limit: Hops(ttl) })
    }

    fn frame(
        &mut self,
        at: &Moment,
        channel: u8,
        reception: ffi::Reception,
        peer: u32,
        header: &[u8],
        payload: u64,
    ) -> Vec<ffi::Action> {
        let payload = (payload != 0).then(|| self.inner.lend(payload));
        let frame = Frame { peer: NodeId(peer), header, payload };
        let input = match reception {
            ffi::Reception::Unicast => Input::Heard(frame, Reception::Unicast),
            ffi::Reception::Broadcast => Input::Heard(frame, Reception::Broadcast),
            ffi::Reception::Overheard => Input::Heard(frame, Reception::Overheard),
            _ => Input::UnicastFailed(frame),
        };
        match channel {
            catalog::GATEWAY_CHANNEL => {
                self.call(at, |node, at, actions| node.handle_gateway_frame(at, input, actions))
            }
            _ => self.handle(at, input),
        }
    }

    fn publish(&mut self, at: &Moment, key: &[u8], value: &[u8]) -> Vec<ffi::Action> {
        self.call(at, |node, at, actions| {
            node.call(at, |protocol, cx| {
                protocol.resources().into_iter().for_each(|r| r.publish(cx, key, value, actions));
            });
        })
    }

    fn fetch(&mut self, at: &Moment, key: &[u8]) -> Vec<ffi::Action> {
        self.call(at, |node, at, actions| {
            node.call(at, |protocol, cx| {
                protocol.resources().into_iter().for_each(|r| r.fetch(cx, key, actions));
            });
        })
    }

    fn tell_oracle(&mut self) {
        if let Some(locator) = self.inner.protocol().and_then(|p| p.oracle_locator()) {
            let subject = (self.channel(), self.inner.id());
            self.listing.get_or_insert_with(|| Listing(subject)).update(locator);
        }
    }

    fn handle(&mut self, at: &Moment, input: Input<'_>) -> Vec<ffi::Action> {
        self.call(at, |node, at, actions| node.handle(at, input, actions))
    }

    /// Makes one call to the node, and returns all that C++ has to do for it.
    pub fn call(
        &mut self,
        at: &Moment,
        call: impl FnOnce(&mut catalog::Node, catalog::Moment, &mut Actions),
    ) -> Vec<ffi::Action> {
        let (now, position) = (self.instant(at.now_ns), at.position.into());
        let (node, mut actions) = (&mut self.inner, Actions::default());
        if at.has_radio {
            let signal = at.signal_dbm.is_finite().then_some(Dbm(at.signal_dbm));
            node.read_radio(Radio::new(signal, at.queue as usize));
        }
        let was_running = node.protocol().is_some();
        let lines = logger::collect(at.logging, || {
            call(node, catalog::Moment { now, position }, &mut actions);
        });
        let mut flat: Vec<_> = lines.into_iter().map(flatten_line).collect();
        if node.protocol().is_some() != was_running {
            flat.push(bare(ActionKind::Restarted, 0));
        }
        flat.extend(actions.drain().map(flatten));
        flat.extend(node.take_gateway_actions().map(flatten_gateways));
        flat.extend(node.take_fetched().into_iter().map(flatten_fetched));
        flat.extend(node.take_released().map(|key| bare(ActionKind::Release, key)));
        if node.stack().is_some_and(|stack| stack.has_events()) {
            flat.push(bare(ActionKind::Events, 0));
        }
        flat
    }
}

fn bare(kind: ActionKind, payload: u64) -> ffi::Action {
    ffi::Action { kind, peer: 0, payload, hops: 0, header: Vec::new(), text: String::new() }
}

fn flatten_fetched(Fetched { key, value }: Fetched) -> ffi::Action {
    let kind = if value.is_some() { ActionKind::Fetched } else { ActionKind::FetchFailed };
    let (peer, header) = (key.len() as u32, [key, value.unwrap_or_default()].concat());
    ffi::Action { peer, header, ..bare(kind, 0) }
}

fn flatten(action: Action) -> ffi::Action {
    let number = |node: Option<NodeId>| node.map_or(0, |node| node.0);
    match action {
        Action::Send { to, header, payload } => {
            let kind = if to.is_some() { ActionKind::Unicast } else { ActionKind::Broadcast };
            ffi::Action { peer: number(to), header, ..bare(kind, payload.map_or(0, |p| p.key())) }
        }
        Action::Deliver { payload, hops } => {
            ffi::Action { hops: hops.0, ..bare(ActionKind::Deliver, payload.key()) }
        }
        Action::Drop { payload, cause } => {
            ffi::Action { text: cause.into(), ..bare(ActionKind::Drop, payload.key()) }
        }
        Action::Report { name, peer } => {
            ffi::Action { peer: number(peer), text: name.into(), ..bare(ActionKind::Report, 0) }
        }
    }
}

fn flatten_gateways(action: Action) -> ffi::Action {
    let flat = flatten(action);
    let kind = match flat.kind {
        ActionKind::Broadcast => ActionKind::GatewayBroadcast,
        ActionKind::Unicast => ActionKind::GatewayUnicast,
        other => other,
    };
    ffi::Action { kind, ..flat }
}

fn flatten_line((level, text): (Level, String)) -> ffi::Action {
    let kind = match level {
        Level::Error | Level::Warn => ActionKind::LogWarning,
        Level::Info => ActionKind::LogInfo,
        Level::Debug | Level::Trace => ActionKind::LogDebug,
    };
    ffi::Action { text, ..bare(kind, 0) }
}

fn flatten_mark(Mark { layer, shape }: Mark) -> Option<ffi::Mark> {
    let mark = |shape, number| {
        let (layer, origin) = (layer.into(), Vector::ZERO.into());
        ffi::Mark { layer, shape, number, origin, width: 0.0, height: 0.0 }
    };
    Some(match shape {
        Shape::Grid { origin, width, height } => {
            let (origin, width, height) = (origin.into(), width.0, height.0);
            ffi::Mark { origin, width, height, ..mark(ffi::Shape::Grid, 0) }
        }
        Shape::Group(group) => mark(ffi::Shape::Group, group),
        Shape::Rank(rank) => mark(ffi::Shape::Rank, rank.into()),
        Shape::Link(peer) => mark(ffi::Shape::Link, peer.0),
        _ => return None,
    })
}
