//! Stations on a virtual radio. It senses the carrier, is deaf while it sends, and has no collisions.

use std::collections::BTreeMap;

use manyhop_core::{Duration, Instant, NodeId, Payload, Random, Vector};
use manyhop_low_power::{Action, Clock, Heard, Loss, LowPowerParams, Station};

pub const RANGE: f64 = 250.0;

pub struct Node {
    pub station: Station,
    pub clock: Clock,
    /// At time zero.
    pub position: Vector,
    pub velocity: Vector,
    pub awake: Duration,
    /// When the medium is next free here.
    busy_until: Instant,
    is_sending: bool,
    /// Each packet's key, with when it came.
    pub received: Vec<(u64, Instant)>,
    pub dropped: Vec<(u64, Loss)>,
}

enum Event {
    /// A frame's start, with when it was made, and then its end with those who were listening.
    Frame(usize, Option<NodeId>, Vec<u8>, Option<u64>, Instant, Option<Vec<usize>>),
    Long(usize, usize, Vec<u8>),
}

pub struct Air {
    pub now: Instant,
    pub nodes: Vec<Node>,
    /// When each node first had each other for a neighbour.
    pub found: BTreeMap<(usize, usize), Instant>,
    /// So many of the next acknowledgements are lost.
    pub lost_acks: u32,
    events: BTreeMap<(Instant, u64), Event>,
    random: Random,
    serial: u64,
}

impl Air {
    /// Each node has its place and its velocity. Node 0 is the base.
    pub fn new(params: &LowPowerParams, nodes: &[[f64; 4]], seed: u64) -> Self {
        Self::with_clocks(params, nodes, seed, |_, random| Clock::draw(params, random))
    }

    pub fn with_clocks(
        params: &LowPowerParams,
        nodes: &[[f64; 4]],
        seed: u64,
        clock: impl Fn(usize, &mut Random) -> Clock,
    ) -> Self {
        let node = |(&[x, y, east, north], number): (&[f64; 4], usize)| {
            let mut random = Random::new(seed, number as u64);
            let clock = clock(number, &mut random);
            let station = Station::new(
                params.clone(),
                NodeId(number as u32),
                clock.read(Instant::START),
                random,
            );
            let (position, velocity) = (Vector::planar(x, y), Vector::planar(east, north));
            let (awake, busy_until, is_sending, received, dropped) = Default::default();
            Node {
                station,
                clock,
                position,
                velocity,
                awake,
                busy_until,
                is_sending,
                received,
                dropped,
            }
        };
        let (nodes, (now, found, events)) =
            (nodes.iter().zip(0..).map(node).collect(), Default::default());
        Self {
            now,
            nodes,
            found,
            lost_acks: 0,
            events,
            random: Random::new(seed, u64::MAX),
            serial: 0,
        }
    }

    pub fn place(&self, node: usize, at: Instant) -> Vector {
        self.nodes[node].position + self.nodes[node].velocity * at.seconds()
    }

    pub fn are_in_range(&self, (one, other): (usize, usize), at: Instant) -> bool {
        one != other && self.place(one, at).distance(self.place(other, at)).0 <= RANGE
    }

    pub fn send(&mut self, from: usize, to: Option<u32>, key: u64) {
        self.with(from, |station, now| station.send(now, to.map(NodeId), 7, Payload::new(key)));
    }

    fn schedule(&mut self, at: Instant, event: Event) {
        self.serial += 1;
        self.events.insert((at, self.serial), event);
    }

    pub fn with<T>(&mut self, node: usize, call: impl FnOnce(&mut Station, Instant) -> T) -> T {
        let own = &mut self.nodes[node];
        let result = call(&mut own.station, own.clock.read(self.now));
        for action in own.station.take_actions() {
            match action {
                Action::Transmit(to, header, payload) => {
                    let frame = Event::Frame(
                        node,
                        to,
                        header,
                        payload.map(|payload| payload.key()),
                        self.now,
                        None,
                    );
                    self.schedule(self.now + Duration::from(50e-6), frame);
                }
                Action::Drop(_, payload, loss) => {
                    self.nodes[node].dropped.push((payload.key(), loss))
                }
                Action::Found(id) => {
                    _ = self.found.entry((node, id.0 as usize)).or_insert(self.now)
                }
                Action::Lost(_) => {}
                Action::Long(to, bytes) => {
                    // One message in five has waited in the link's queue.
                    let queued = Duration::from_millis(30) * self.random.between(-4.0, 1.0);
                    let message = Event::Long(node, to.unwrap_or(0) as usize, bytes);
                    self.schedule(self.now + Duration::from_millis(100) + queued, message);
                }
            }
        }
        result
    }

    pub fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from(seconds);
        while self.now < end {
            let timers = self
                .nodes
                .iter()
                .zip(0..)
                .map(|(own, node)| (own.clock.when(own.station.deadline()), Some(node)));
            let first = self.events.keys().next().map(|(at, _)| (*at, None));
            let (at, node) = timers.chain(first).min().unwrap();
            let until = at.min(end).max(self.now);
            for own in self.nodes.iter_mut().filter(|own| own.station.is_awake()) {
                own.awake = own.awake + (until - self.now);
            }
            self.now = until;
            match node {
                _ if at > end => {}
                Some(node) => {
                    let position = self.place(node, self.now);
                    self.with(node, |station, now| station.timeout(now, Some(position)));
                }
                None => {
                    self.events.pop_first().into_iter().for_each(|(_, event)| self.happen(event))
                }
            }
        }
    }

    fn happen(&mut self, event: Event) {
        match event {
            Event::Long(from, to, bytes) => {
                self.with(to, |station, now| station.hear_long(now, from as u32, &bytes))
            }
            Event::Frame(sender, ..)
                if self.now < self.nodes[sender].busy_until && !self.nodes[sender].is_sending =>
            {
                self.schedule(self.nodes[sender].busy_until + Duration::from(50e-6), event);
            }
            Event::Frame(sender, to, header, key, made, None) => {
                // As 802.11b at 2 Mb/s, with the acknowledgement of a unicast.
                let bytes = 36 + header.len() + key.map_or(0, |_| 100);
                let end = self.now
                    + Duration::from(192e-6 + 4e-6 * bytes as f64 + to.map_or(0.0, |_| 314e-6));
                let near: Vec<_> = (0..self.nodes.len())
                    .filter(|&node| self.are_in_range((sender, node), self.now))
                    .collect();
                let hears = |&node: &usize| {
                    self.nodes[node].station.is_awake() && !self.nodes[node].is_sending
                };
                let listeners = near.iter().copied().filter(hears).collect();
                near.into_iter().for_each(|node| {
                    self.nodes[node].busy_until = self.nodes[node].busy_until.max(end)
                });
                self.nodes[sender].is_sending = true;
                self.schedule(end, Event::Frame(sender, to, header, key, made, Some(listeners)));
            }
            Event::Frame(sender, to, bytes, key, began, Some(mut listeners)) => {
                listeners.retain(|&node| to.is_none_or(|to| to.0 as usize == node));
                for &node in &listeners {
                    let (from, began) = (NodeId(sender as u32), self.nodes[node].clock.read(began));
                    let frame = Heard { from, is_unicast: to.is_some(), began, bytes: &bytes };
                    let delivery =
                        self.with(node, |station, now| station.hear(now, frame)).unwrap();
                    self.nodes[node].received.extend(delivery.map(|_| (key.unwrap(), self.now)));
                }
                let is_ack_lost = key.is_some() && self.lost_acks > 0;
                self.lost_acks -= u32::from(is_ack_lost);
                self.nodes[sender].is_sending = false;
                self.with(sender, |station, now| {
                    station.sent(now, !listeners.is_empty() && !is_ack_lost)
                });
            }
        }
    }
}
