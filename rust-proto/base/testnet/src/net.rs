//! The event loop.

use std::collections::{BTreeMap, BTreeSet};

use manyhop_core::{
    Action, Actions, Context, Dbm, Duration, Frame, Hops, Input, Instant, Meters, NodeId, Payload,
    Protocol, Radio, Random, Reception, Vector,
};

use crate::corrupt::FORGED;
use crate::{Fate, RANGE, Sent};

const AIRTIME: Duration = Duration::from_millis(1);
const THRESHOLD: Dbm = Dbm(-82.0);

struct Node<P> {
    protocol: Option<P>,
    /// Where the node would have been at the start, had it always moved as it does now.
    origin: Vector,
    velocity: Vector,
    random: Random,
    timer: Option<Instant>,
    /// Its frames on their way.
    queue: usize,
}

struct Packet {
    payload: Payload,
    target: NodeId,
    fate: Fate,
    /// Whether the target has had it since it last came up.
    remembered: bool,
}

type Filter = Box<dyn FnMut(&Sent, NodeId) -> bool>;

/// A network of nodes that all run `P`.
pub struct Net<P: Protocol> {
    params: P::Params,
    now: Instant,
    nodes: Vec<Node<P>>,
    /// Frames on their way, by their index in `sent`. All take the same time, so this is a queue.
    air: BTreeMap<usize, Option<Payload>>,
    timers: BTreeSet<(Instant, u32)>,
    packets: Vec<Packet>,
    loses: Filter,
    /// What draws the fading, if there is any.
    fading: Option<Random>,
    /// Of the frame that is being heard.
    signal: Option<Dbm>,
    /// The packets of a [`Net::rough_run`] whose target had a path when they were sent.
    pub(crate) reachable: Vec<u64>,
    /// The most bytes in a header.
    pub mtu: usize,
    /// The hop limit of the packets sent from now on.
    pub hop_limit: Hops,
    /// The nodes that hear no acknowledgement, so that their unicasts arrive and yet fail.
    pub unacknowledged: BTreeSet<u32>,
    /// Every frame so far.
    pub sent: Vec<Sent>,
    /// Every report so far: who made it, its name and whom it is about.
    pub reports: Vec<(NodeId, &'static str, Option<NodeId>)>,
}

impl<P: Protocol> Net<P> {
    /// Starts one resting node at each of `places`.
    pub fn new(params: P::Params, places: &[Vector], seed: u64) -> Self {
        let node = |(&origin, stream)| Node {
            protocol: None,
            origin,
            velocity: Vector::ZERO,
            random: Random::new(seed, stream),
            timer: None,
            queue: 0,
        };
        let mut net = Self {
            params,
            now: Instant::START,
            nodes: places.iter().zip(0..).map(node).collect(),
            air: BTreeMap::new(),
            timers: BTreeSet::new(),
            packets: Vec::new(),
            loses: Box::new(|_, _| false),
            fading: None,
            signal: None,
            reachable: Vec::new(),
            mtu: 1500,
            hop_limit: Hops(64),
            unacknowledged: BTreeSet::new(),
            sent: Vec::new(),
            reports: Vec::new(),
        };
        (0..places.len() as u32).for_each(|node| net.start(node));
        net
    }

    /// The time.
    pub fn now(&self) -> Instant {
        self.now
    }

    /// The protocol of a node that is up.
    pub fn node(&self, node: u32) -> &P {
        self.nodes[node as usize].protocol.as_ref().expect("the node is down")
    }

    /// Where a node is.
    pub fn position(&self, node: u32) -> Vector {
        let node = &self.nodes[node as usize];
        node.origin + node.velocity * self.now.seconds()
    }

    /// Puts a node at `position`, from where it goes on at `velocity`.
    pub fn place(&mut self, node: u32, position: Vector, velocity: Vector) {
        let node = &mut self.nodes[node as usize];
        node.origin = position - velocity * self.now.seconds();
        node.velocity = velocity;
    }

    /// Brings a node up, knowing nothing.
    pub fn start(&mut self, node: u32) {
        self.nodes[node as usize].protocol = Some(P::new(self.params.clone()));
        self.input(node, Input::Start);
    }

    /// Takes a node down.
    pub fn stop(&mut self, node: u32) {
        self.input(node, Input::Stop);
        self.nodes[node as usize].protocol = None;
        self.set_timer(node);
        self.packets.iter_mut().for_each(|packet| packet.remembered &= packet.target.0 != node);
    }

    /// From now on a frame does not reach the listeners for which `filter` says so.
    pub fn lose(&mut self, filter: impl FnMut(&Sent, NodeId) -> bool + 'static) {
        self.loses = Box::new(filter);
    }

    /// From now on each frame meets Rayleigh fading at each listener, and has a signal strength. A
    /// unicast has one attempt, and its acknowledgement does not fade.
    pub fn fade(&mut self, seed: u64) {
        self.fading = Some(Random::new(seed, u64::MAX));
    }

    /// Whether a frame carries so far this time. Its mean power falls with the square of the distance,
    /// to the threshold at [`RANGE`].
    fn carries(&mut self, distance: Meters) -> bool {
        let Some(random) = &mut self.fading else { return distance <= RANGE };
        let margin =
            -(1.0 - random.between(0.0, 1.0)).ln() * (RANGE.0 / distance.0.max(1.0)).powi(2);
        self.signal = Some(Dbm((THRESHOLD.0 + 10.0 * margin.log10()).round()));
        margin >= 1.0
    }

    /// Hands `source` a packet for `target`, and returns the packet's number.
    pub fn send(&mut self, source: u32, target: u32) -> u64 {
        let key = self.packets.len() as u64;
        let (payload, target) = (Payload::new(key), NodeId(target));
        let fate = Fate::Vanished;
        self.packets.push(Packet { payload: payload.clone(), target, fate, remembered: false });
        let there = self.nodes.get(target.0 as usize).and_then(|node| node.protocol.as_ref());
        if let Some(locator) = there.and_then(manyhop_core::oracle_locator) {
            self.nodes[source as usize].protocol.iter_mut().for_each(|p| p.reveal(&locator));
        }
        self.input(source, Input::Packet { target, payload, hop_limit: self.hop_limit });
        key
    }

    /// Makes `node` hear a broadcast of `header` from `peer`.
    pub fn inject(&mut self, node: u32, peer: u32, header: &[u8]) {
        let frame = Frame { peer: NodeId(peer), header, payload: None };
        self.input(node, Input::Heard(frame, Reception::Broadcast));
    }

    /// What has become of a packet.
    pub fn fate(&self, packet: u64) -> Fate {
        let packet = &self.packets[packet as usize];
        match packet.fate {
            Fate::Dropped(_) | Fate::Vanished if packet.payload.is_shared() => Fate::Held,
            fate => fate,
        }
    }

    /// How often `name` has been reported, by anyone.
    pub fn count(&self, name: &str) -> usize {
        self.reports.iter().filter(|(_, reported, _)| *reported == name).count()
    }

    /// The nodes that transmitted a packet, in order.
    pub fn path(&self, packet: u64) -> Vec<u32> {
        let carried = self.sent.iter().filter(|sent| sent.packet == Some(packet));
        carried.map(|sent| sent.from.0).collect()
    }

    /// Lets `seconds` pass.
    pub fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from(seconds);
        while self.step(end) {}
    }

    /// Lands the next frame or fires the next timer. If none comes by `end`, goes there and says so.
    pub(crate) fn step(&mut self, end: Instant) -> bool {
        let arrival = self.air.keys().next().map(|&index| self.sent[index].at + AIRTIME);
        match (arrival, self.timers.first().copied()) {
            (Some(at), timer) if at <= end && timer.is_none_or(|(due, _)| at <= due) => {
                self.now = at;
                self.land();
            }
            (_, Some((due, node))) if due <= end => {
                self.now = self.now.max(due);
                self.input(node, Input::Timeout);
                let next = self.node(node).deadline();
                assert!(next.is_none_or(|next| next > self.now), "node {node} spins");
            }
            _ => {
                self.now = end;
                return false;
            }
        }
        true
    }

    /// The nodes that are up.
    pub fn up(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.nodes).filter(|(_, node)| node.protocol.is_some()).map(|(i, _)| i)
    }

    fn set_timer(&mut self, node: u32) {
        let Node { protocol, timer, .. } = &mut self.nodes[node as usize];
        let due = protocol.as_ref().and_then(P::deadline);
        if let Some(old) = std::mem::replace(timer, due) {
            self.timers.remove(&(old, node));
        }
        self.timers.extend(due.map(|due| (due, node)));
    }

    fn land(&mut self) {
        let (index, payload) = self.air.pop_first().expect("a frame is in the air");
        let sent = self.sent[index].clone();
        let frame = |peer| Frame { peer, header: &sent.header, payload: payload.clone() };
        let source = self.position(sent.from.0);
        self.nodes[sent.from.0 as usize].queue -= 1;
        let mut acknowledged = false;
        for node in (0..self.nodes.len() as u32).filter(|&node| node != sent.from.0) {
            let Some(protocol) = &self.nodes[node as usize].protocol else { continue };
            let reception = match sent.to {
                None => Reception::Broadcast,
                Some(to) if to.0 == node => Reception::Unicast,
                Some(_) if protocol.overhears() => Reception::Overheard,
                Some(_) => continue,
            };
            let distance = source.distance(self.position(node));
            if self.carries(distance) && !(self.loses)(&sent, NodeId(node)) {
                acknowledged |= reception == Reception::Unicast;
                self.input(node, Input::Heard(frame(sent.from), reception));
            }
            self.signal = None;
        }
        acknowledged &= !self.unacknowledged.contains(&sent.from.0);
        if let Some(to) = sent.to.filter(|_| !acknowledged) {
            self.input(sent.from.0, Input::UnicastFailed(frame(to)));
        }
    }

    fn input(&mut self, node: u32, input: Input<'_>) {
        self.call(node, |protocol, cx, actions| protocol.handle(cx, input, actions));
    }

    /// Calls the protocol of a node, if that is up, and carries out its actions.
    pub fn call<T>(
        &mut self,
        node: u32,
        call: impl FnOnce(&mut P, &mut Context<'_>, &mut Actions) -> T,
    ) -> Option<T> {
        let (id, position) = (NodeId(node), self.position(node));
        let Node { protocol, random, queue, .. } = &mut self.nodes[node as usize];
        let protocol = protocol.as_mut()?;
        if protocol.reads_radio() {
            protocol.read_radio(Radio::new(self.signal, *queue));
        }
        let mut actions = Actions::default();
        let mut cx = Context { now: self.now, id, position, mtu: self.mtu, random };
        let result = call(protocol, &mut cx, &mut actions);
        self.set_timer(node);
        actions.drain().for_each(|action| self.act(id, action));
        Some(result)
    }

    fn act(&mut self, node: NodeId, action: Action) {
        match action {
            Action::Send { to, header, payload } => {
                let limit = if payload.is_some() { P::MAX_DATA_HEADER } else { self.mtu };
                assert!(header.len() <= limit, "a header of {} bytes", header.len());
                let packet = payload.as_ref().map(Payload::key);
                self.nodes[node.0 as usize].queue += 1;
                self.air.insert(self.sent.len(), payload);
                self.sent.push(Sent { at: self.now, from: node, to, header, packet });
            }
            Action::Deliver { payload, .. } | Action::Drop { payload, .. }
                if payload.key() == FORGED => {}
            Action::Deliver { payload, hops } => {
                let packet = &mut self.packets[payload.key() as usize];
                assert_eq!(packet.target, node, "delivered to the wrong node");
                assert!(!std::mem::replace(&mut packet.remembered, true), "delivered twice");
                packet.fate = Fate::Delivered(hops);
            }
            Action::Drop { payload, cause } => {
                let packet = &mut self.packets[payload.key() as usize];
                if !matches!(packet.fate, Fate::Delivered(_)) {
                    packet.fate = Fate::Dropped(cause);
                }
            }
            Action::Report { name, peer } => self.reports.push((node, name, peer)),
        }
    }
}
