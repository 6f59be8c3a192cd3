//! Daemons on a virtual network, with no device and no clock. Read this file first, then `fuzz.rs`.

pub mod fuzz;

use std::collections::VecDeque;

use manyhop_catalog::{LINK_LAYER, Settings};
use manyhop_core::params::{Kind, PRESET};
use manyhop_core::{Duration, Instant, NodeId, Vector};
use manyhopd::Host;
use manyhopd::calls::Event;
use manyhopd::datagram::{self, UDP};
use manyhopd::host::{Reading, Setup};
use manyhopd::link::Port;
use manyhopd::link::frame::Mac;

/// How far a frame goes, in metres.
pub const RANGE: f64 = 250.0;
/// The MTU of an interface, unless a test sets another.
pub const MTU: usize = 1500;
const LATENCY: Duration = Duration::from_millis(1);
/// More steps than this at one instant mean that a timer does not advance.
const MAX_STEPS: u32 = 10_000;

/// The id of a node.
pub fn id(node: usize) -> NodeId {
    NodeId(0x0a00_0001 + node as u32)
}

/// The address of one of its interfaces.
pub fn mac(node: usize, port: usize) -> Mac {
    [2, 0, 0, 0, port as u8, node as u8]
}

/// Every routing protocol with each of its presets, such as `slurp:tuned`.
pub fn labels() -> Vec<String> {
    let mut labels = Vec::new();
    for protocol in manyhop_catalog::protocols() {
        if let Kind::Choice { options } = &protocol.params[0].kind {
            labels.extend(options.iter().map(|preset| format!("{}:{preset}", protocol.name)));
        }
    }
    labels
}

/// A daemon with one interface and no key.
pub fn setup(label: &str, node: usize) -> Setup {
    let (name, preset) = label.split_once(':').unwrap_or((label, "paper"));
    let mut protocol = Settings::new(name).expect("it is in the catalog");
    protocol.set(PRESET, &preset.into()).expect("it has that preset");
    Setup {
        address: (id(node), 16),
        networks: Vec::new(),
        protocol,
        patterns: Vec::new(),
        link_layer: Settings::new(LINK_LAYER).expect("it is in the catalog"),
        base: None,
        interfaces: vec!["radio0".into()],
        key: None,
        ack_timeout: Duration::from_millis(30),
    }
}

/// The same with every pattern, and node 0 for the base.
pub fn with_patterns(setup: Setup) -> Setup {
    let all = manyhop_catalog::patterns()[1..].iter().flat_map(|own| Settings::new(&own.name));
    Setup { patterns: all.collect(), base: Some(id(0)), ..setup }
}

/// A UDP datagram with a time to live of 64.
pub fn packet(source: NodeId, target: NodeId, data: &[u8]) -> Vec<u8> {
    let [high, low] = (8 + data.len() as u16).to_be_bytes();
    datagram::wrap(&[&[0, 9, 0, 9, high, low, 0, 0], data].concat(), UDP, source, target, 64)
}

/// One daemon, and what has come out of it.
pub struct Node {
    /// The daemon.
    pub host: Host,
    /// What it runs.
    pub setup: Setup,
    /// Where it is.
    pub position: Vector,
    /// How far its clock is ahead of the network's.
    pub lead: Duration,
    /// The packets that it has delivered.
    pub packets: Vec<Vec<u8>>,
    /// Its events.
    pub events: Vec<Event>,
}

/// A frame that has been sent.
#[derive(Clone, Debug)]
pub struct Sent {
    /// By which node.
    pub node: usize,
    /// On which of its interfaces. It reaches only those with the same number.
    pub port: usize,
    /// With its Ethernet header.
    pub bytes: Vec<u8>,
}

/// Decides whether a frame is lost on its way to a node.
pub type Loss = Box<dyn FnMut(&Sent, usize) -> bool>;

/// The network.
pub struct Network {
    /// Its own time.
    pub now: Instant,
    /// Its nodes.
    pub nodes: Vec<Node>,
    /// Every frame so far.
    pub log: Vec<Sent>,
    /// By default none is lost within range.
    pub loses: Loss,
    in_the_air: VecDeque<(Instant, Sent)>,
    starts: u64,
}

impl Network {
    /// Nodes at these places, on machines that have been up for different times.
    pub fn new(places: &[(f64, f64)], setup: impl Fn(usize) -> Setup) -> Self {
        let (nodes, log, in_the_air) = Default::default();
        let loses = Box::new(|_: &Sent, _| false);
        let mut network = Self { now: Instant::START, nodes, log, loses, in_the_air, starts: 0 };
        for (node, &(x, y)) in places.iter().enumerate() {
            let (setup, position) = (setup(node), Vector::planar(x, y));
            let lead = Duration::from_secs([7, 3_000_000, 86_400, 50_000_000][node % 4]);
            let host = network.host(&setup, lead);
            network.nodes.push(Node {
                host,
                setup,
                position,
                lead,
                packets: Vec::new(),
                events: Vec::new(),
            });
            network.bring_up(node);
            network.run(0.137);
        }
        network
    }

    /// A row in which each node hears only the next on either side.
    pub fn chain(nodes: usize, setup: impl Fn(usize) -> Setup) -> Self {
        let places: Vec<_> =
            (0..nodes).map(|node| (100.0 + 0.8 * RANGE * node as f64, 500.0)).collect();
        Self::new(&places, setup)
    }

    fn host(&mut self, setup: &Setup, lead: Duration) -> Host {
        self.starts += 1;
        let seeds = [self.starts, manyhop_core::mix(self.starts)];
        Host::new(setup.clone(), self.now + lead, MTU, seeds).expect("the setup is sound")
    }

    fn bring_up(&mut self, node: usize) {
        (0..self.nodes[node].setup.interfaces.len())
            .for_each(|port| self.plug(node, port, Some(MTU)));
    }

    /// Brings an interface up with an MTU, or takes it down.
    pub fn plug(&mut self, node: usize, port: usize, mtu: Option<usize>) {
        let state = mtu.map(|mtu| Port { mac: mac(node, port), mtu });
        self.with(node, |host, at| host.set_port(at, port, state));
    }

    /// Replaces a daemon with a new one, as after SIGKILL.
    pub fn restart(&mut self, node: usize) {
        let (setup, lead) = (self.nodes[node].setup.clone(), self.nodes[node].lead);
        self.nodes[node].host = self.host(&setup, lead);
        self.bring_up(node);
    }

    /// Makes one call to a daemon, and takes what comes out.
    pub fn with<T>(&mut self, node: usize, call: impl FnOnce(&mut Host, Reading) -> T) -> T {
        let own = &mut self.nodes[node];
        let at = Reading { now: self.now + own.lead, position: Some(own.position) };
        let result = call(&mut own.host, at);
        own.packets.extend(own.host.take_packets());
        own.events.extend(own.host.take_events());
        for (port, mut bytes) in own.host.take_frames() {
            // As Ethernet does.
            bytes.resize(bytes.len().max(60), 0);
            let sent = Sent { node, port, bytes };
            self.log.push(sent.clone());
            self.in_the_air.push_back((self.now + LATENCY, sent));
        }
        result
    }

    /// An application sends some bytes.
    pub fn send(&mut self, source: usize, target: usize, data: &[u8]) {
        self.with(source, |host, at| host.send(at, &packet(id(source), id(target), data)));
    }

    /// A node hears a frame that no daemon need have sent.
    pub fn inject(&mut self, node: usize, bytes: &[u8]) {
        self.with(node, |host, at| host.hear(at, 0, bytes));
    }

    /// One of a link layer's counters.
    pub fn count(&self, node: usize, name: &str) -> u64 {
        self.nodes[node].host.link().counters.get(name)
    }

    /// Lets some seconds pass.
    pub fn run(&mut self, seconds: f64) {
        let (end, mut steps) = (self.now + Duration::from(seconds), 0);
        loop {
            let due =
                |(own, node): (&Node, usize)| Some((own.host.deadline()? - own.lead, Some(node)));
            let timers = self.nodes.iter().zip(0..).filter_map(due);
            let next = timers.chain(self.in_the_air.front().map(|(at, _)| (*at, None))).min();
            let Some((at, node)) = next.filter(|(at, _)| *at <= end) else { break };
            steps = if at > self.now { 0 } else { steps + u32::from(node.is_some()) };
            assert!(steps < MAX_STEPS, "node {node:?} never sleeps");
            self.now = self.now.max(at);
            match node {
                Some(node) => self.with(node, Host::timeout),
                None => {
                    self.in_the_air.pop_front().into_iter().for_each(|(_, sent)| self.carry(&sent))
                }
            }
        }
        self.now = end;
    }

    fn carry(&mut self, sent: &Sent) {
        for node in (0..self.nodes.len()).filter(|&node| node != sent.node) {
            let distance = self.nodes[node].position.distance(self.nodes[sent.node].position);
            if distance.0 <= RANGE && !(self.loses)(sent, node) {
                self.with(node, |host, at| host.hear(at, sent.port, &sent.bytes));
            }
        }
    }
}
