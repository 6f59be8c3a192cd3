//! The daemon without its input and output: bytes and times go in, and bytes come out.
//!
//! After each call the owner takes the host's frames, packets and events, and it calls
//! [`Host::timeout`] by [`Host::deadline`].

mod clock;
mod engine;
mod patterns;
mod status;

use manyhop_catalog::{Attachments, GATEWAY_CHANNEL, Interface, Moment, Prefix, Settings, Way};
use manyhop_core::{
    Duration, Input, Instant, NodeId, Random, Reception, Vector, cause, earliest, event,
};

pub use engine::Needs;

use crate::calls::Event;
use crate::datagram::{self, Datagram};
use crate::link::frame::{FIXED_LEN, Frame, channel};
use crate::link::{Counters, Heard, Link, Port, Unicast};
use clock::CommonClock;
use engine::{Effect, Engine};
use patterns::Patterns;

/// The causes of a drop in the link layer, as a simulated radio names them.
const QUEUE_FULL: &str = "mac-queue-full";
const NO_ANSWER: &str = "mac-retry-limit";
/// A routing protocol that is woken this late starts afresh. Its tables are out of date, and it
/// would else send every beacon that it has missed.
const OVERSLEPT: Duration = Duration::from_secs(30);

/// What a host is to run.
#[derive(Clone, Debug)]
pub struct Setup {
    /// Its address, which is its id, and the length of the ad hoc network's prefix.
    pub address: (NodeId, u8),
    /// The networks behind it.
    pub networks: Vec<Prefix>,
    /// The routing protocol.
    pub protocol: Settings,
    /// The patterns, and the link layer under them.
    pub patterns: Vec<Settings>,
    #[allow(missing_docs, reason = "as above")]
    pub link_layer: Settings,
    /// The node to which the patterns report.
    pub base: Option<NodeId>,
    /// The names of its interfaces, the preferred first.
    pub interfaces: Vec<String>,
    /// The key of the network.
    pub key: Option<Vec<u8>>,
    /// The least wait for an acknowledgement.
    pub ack_timeout: Duration,
}

/// What the owner lends for one call.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    /// The time, on a clock that never goes back.
    pub now: Instant,
    /// Where the host is, once that is known.
    pub position: Option<Vector>,
}

/// One node.
pub struct Host {
    setup: Setup,
    started: Instant,
    /// The most bytes in a frame that needs no cutting.
    room: usize,
    link: Link,
    clock: Option<CommonClock>,
    routing: Engine,
    /// The time of the last call, on its clock.
    last_call: Instant,
    patterns: Option<Patterns>,
    packets: Vec<Vec<u8>>,
    events: Vec<Event>,
    drops: Counters,
    protocol_stats: Counters,
}

impl Host {
    /// A host with no interface up. `mtu` is the least of theirs, and `seeds` are new for each start.
    pub fn new(setup: Setup, now: Instant, mtu: usize, seeds: [u64; 2]) -> Result<Self, String> {
        let [seed, index] = seeds;
        let routing = Engine::new(&setup.protocol, seed)?;
        let patterns =
            (!setup.patterns.is_empty()).then(|| Patterns::new(&setup.link_layer, !seed));
        let key = setup.key.as_deref().map(|key| (key, index));
        let link = Link::new(setup.address.0, routing.needs.udp_port, setup.ack_timeout, key);
        let has_clock = routing.needs.common_clock || patterns.is_some();
        Ok(Self {
            setup,
            started: now,
            room: link.room(mtu),
            link,
            clock: has_clock.then(|| CommonClock::new(now, Random::new(seed, 1))),
            routing,
            last_call: Instant::START,
            patterns: patterns.transpose()?,
            packets: Vec::new(),
            events: Vec::new(),
            drops: Counters::default(),
            protocol_stats: Counters::default(),
        })
    }

    fn id(&self) -> NodeId {
        self.setup.address.0
    }

    /// What its routing protocol needs.
    pub fn needs(&self) -> Needs {
        self.routing.needs
    }

    /// Its link layer.
    pub fn link(&self) -> &Link {
        &self.link
    }

    /// The counters of its link layer, to which the owner adds what it has had to drop.
    pub fn counters(&mut self) -> &mut Counters {
        &mut self.link.counters
    }

    /// The longest packet that fits one frame with any header of the protocol's.
    pub fn packet_mtu(&self) -> usize {
        self.room - FIXED_LEN - self.routing.node.max_data_header().max(datagram::HEADER_LEN)
    }

    /// Ethernet frames to send, each with the number of its interface.
    pub fn take_frames(&mut self) -> Vec<(usize, Vec<u8>)> {
        std::mem::take(&mut self.link.outgoing)
    }

    /// The packets that have arrived for this host, or for the networks behind it.
    pub fn take_packets(&mut self) -> Vec<Vec<u8>> {
        std::mem::take(&mut self.packets)
    }

    /// What has happened, for those who watch.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    fn moment(&self, at: Reading, needs_common_clock: bool) -> Moment {
        let clock = self.clock.as_ref().filter(|_| needs_common_clock);
        let now = clock.map_or(at.now, |clock| clock.read(at.now));
        Moment { now, position: at.position.unwrap_or(Vector::ZERO) }
    }

    fn routing_moment(&self, at: Reading) -> Moment {
        self.moment(at, self.routing.needs.common_clock)
    }

    fn engine_deadline(&self, engine: &Engine) -> Option<Instant> {
        let (due, clock) = (engine.node.deadline()?, self.clock.as_ref());
        Some(clock.filter(|_| engine.needs.common_clock).map_or(due, |clock| clock.when(due)))
    }

    /// When it next needs [`Host::timeout`].
    pub fn deadline(&self) -> Option<Instant> {
        earliest([
            self.link.deadline(),
            self.clock.as_ref().filter(|_| self.link.is_up()).map(CommonClock::deadline),
            self.engine_deadline(&self.routing),
            self.patterns.as_ref().and_then(|patterns| self.engine_deadline(&patterns.engine)),
        ])
    }

    /// Does what is due, and starts what has been waiting for a position.
    pub fn timeout(&mut self, at: Reading) {
        self.wake(at);
        self.start_or_stop(at);
        self.link.timeout(at.now);
        let clock = self.clock.as_mut().filter(|_| self.link.is_up());
        if let Some(time) = clock.and_then(|clock| clock.take_due(at.now)) {
            self.link.broadcast_clock(at.now, time);
        }
        let (own, common) = (self.routing_moment(at), self.moment(at, true));
        let patterns = self.patterns.iter_mut().map(|patterns| (&mut patterns.engine, common));
        for (engine, moment) in patterns.chain([(&mut self.routing, own)]) {
            if engine.node.deadline().is_some_and(|due| due <= moment.now) {
                engine.node.handle(moment, Input::Timeout, &mut engine.actions);
            }
        }
        self.settle(at);
    }

    /// An interface has come up, changed or gone down. With the last, the protocol forgets everything.
    pub fn set_port(&mut self, at: Reading, port: usize, state: Option<Port>) {
        self.wake(at);
        self.link.set_port(port, state);
        self.clock.iter_mut().for_each(|clock| clock.hurry(at.now));
        self.start_or_stop(at);
        self.settle(at);
    }

    /// Takes all its interfaces down, and so drops every packet that it holds.
    pub fn stop(&mut self, at: Reading) {
        (0..self.setup.interfaces.len()).for_each(|port| self.link.set_port(port, None));
        self.start_or_stop(at);
        self.settle(at);
    }

    /// Begins each call. The host may have been suspended, or the common clock may have leapt.
    fn wake(&mut self, at: Reading) {
        let (moment, routing) = (self.routing_moment(at), &mut self.routing);
        let is_late = |time: Instant| time + OVERSLEPT < moment.now;
        if is_late(std::mem::replace(&mut self.last_call, moment.now))
            && routing.node.deadline().is_some_and(is_late)
        {
            routing.node.stop(moment, &mut routing.actions);
            routing.is_running = false;
            self.start_or_stop(at);
            self.settle(at);
        }
    }

    fn start_or_stop(&mut self, at: Reading) {
        let (is_up, is_placed) = (self.link.is_up(), at.position.is_some());
        let (moment, id) = (self.routing_moment(at), self.id());
        let Engine { node, needs, is_running, actions, .. } = &mut self.routing;
        let runs = is_up && (is_placed || !needs.position);
        if runs && !*is_running {
            let subnet = Prefix::new(id, self.setup.address.1);
            let interfaces = vec![Interface { address: id, subnet, is_ad_hoc: true }];
            // It runs only once it has any position that it needs, so it is never a stub node.
            let networks = self.setup.networks.clone();
            node.attach(moment, Attachments { interfaces, networks, has_position: true }, actions);
            let fixed = if needs.udp_port.is_some() { 0 } else { FIXED_LEN };
            node.start(moment, id, self.room - fixed, actions);
        } else if !runs && *is_running {
            node.stop(moment, actions);
        }
        *is_running = runs;
        self.run_patterns(at, is_up && is_placed);
        let engines = self.patterns.iter().map(|patterns| &patterns.engine).chain([&self.routing]);
        let running = engines.filter(|engine| engine.is_running).map(Engine::channel);
        self.link.channels = running.chain(runs.then_some(GATEWAY_CHANNEL)).collect();
    }

    /// Takes an Ethernet frame from an interface. It can be any bytes.
    pub fn hear(&mut self, at: Reading, port: usize, bytes: &[u8]) {
        self.wake(at);
        match self.link.hear(at.now, port, bytes) {
            Some(Heard::Clock(time)) => {
                self.clock.iter_mut().for_each(|own| own.hear(at.now, time))
            }
            Some(Heard::Frame { bytes, is_overheard }) => {
                let frame = self.parse(&bytes).expect("the link layer has read it");
                let reception = match (is_overheard, frame.is_broadcast) {
                    (true, _) => Reception::Overheard,
                    (_, true) => Reception::Broadcast,
                    _ => Reception::Unicast,
                };
                let is_wanted = self.needs().overhearing && frame.channel == self.routing.channel();
                if is_wanted || !is_overheard {
                    self.hand(at, frame.sender, frame, Some(reception));
                    self.settle(at);
                }
            }
            None => {}
        }
    }

    fn parse<'a>(&self, bytes: &'a [u8]) -> Option<Frame<'a>> {
        Frame::parse(bytes, self.needs().udp_port).ok()
    }

    fn hand(&mut self, at: Reading, peer: NodeId, frame: Frame<'_>, reception: Option<Reception>) {
        let (own, common) = (self.routing_moment(at), self.moment(at, true));
        match self.patterns.as_mut().filter(|patterns| patterns.engine.channel() == frame.channel) {
            Some(patterns) => patterns.engine.hand(common, peer, frame, reception),
            None => self.routing.hand(own, peer, frame, reception),
        }
    }

    /// Takes a packet from this host's IP layer.
    pub fn send(&mut self, at: Reading, bytes: &[u8]) {
        // The kernel also sends IPv6's solicitations and the reports of multicast groups.
        let is_unicast = |packet: &Datagram<'_>| packet.target().0 < 0xe000_0000;
        if let Some(packet) = Datagram::parse(bytes).filter(is_unicast) {
            self.wake(at);
            self.link.counters.add("packets_sent", 1);
            self.route(at, packet);
            self.settle(at);
        }
    }

    fn route(&mut self, at: Reading, packet: Datagram<'_>) {
        let (moment, target) = (self.routing_moment(at), packet.target());
        if !self.routing.is_running {
            self.drop_packet(packet, cause::NODE_DOWN);
        } else if target == self.id() || self.routing.node.way(moment.now, target) == Way::Unknown {
            self.drop_packet(packet, cause::NO_ROUTE);
        } else {
            self.routing.send(moment, packet);
        }
    }

    /// Carries out what the last calls have asked for, and what follows from that.
    fn settle(&mut self, at: Reading) {
        loop {
            while self.carry_out(at) {}
            let Some(Unicast { to, bytes }) = self.link.failed.pop_front() else { break };
            let Some(frame) = self.parse(&bytes) else { continue };
            self.link.counters.add("unicasts_failed", 1);
            if !self.link.channels.contains(&frame.channel) {
                self.drop_payload(frame, cause::NODE_DOWN);
                continue;
            } else if frame.channel == channel::BARE {
                // A stand-in, like ns-3's own protocol, sends nothing again.
                self.drop_payload(frame, NO_ANSWER);
            }
            self.hand(at, to, frame, None);
        }
    }

    /// False if there was nothing to do.
    fn carry_out(&mut self, at: Reading) -> bool {
        let mut had_work = self.take_pattern_events(at);
        let mut effects = self.routing.take_effects();
        effects
            .extend(self.patterns.iter_mut().flat_map(|patterns| patterns.engine.take_effects()));
        self.events.extend(self.routing.node.take_fetched().into_iter().map(Event::from));
        had_work |= !effects.is_empty();
        for effect in effects {
            match effect {
                Effect::Send(None, bytes) => self.link.broadcast(at.now, &bytes),
                Effect::Send(Some(to), bytes) => {
                    if let Err(refused) = self.link.unicast(at.now, Unicast { to, bytes })
                        && let Some(frame) = self.parse(&refused.bytes)
                    {
                        self.drop_payload(frame, QUEUE_FULL);
                    }
                }
                Effect::Deliver(bytes) => self.deliver(at, bytes),
                Effect::Drop(bytes, cause) => {
                    Datagram::parse(&bytes).into_iter().for_each(|p| self.drop_packet(p, cause));
                }
                Effect::Report(name, peer) => {
                    self.protocol_stats.add(name, 1);
                    if let (event::LOCATED | event::NOT_LOCATED, Some(peer)) = (name, peer) {
                        let (target, found) = (peer.0.into(), name == event::LOCATED);
                        self.events.push(Event::LookUp { target, found });
                    }
                }
            }
        }
        had_work
    }

    fn deliver(&mut self, at: Reading, bytes: Vec<u8>) {
        let Some(packet) = Datagram::parse(&bytes) else { return };
        let (target, networks) = (packet.target(), &self.setup.networks);
        // A stranger's packet must not reach whatever else the kernel would forward to.
        if target != self.id() && !networks.iter().any(|network| network.contains(target)) {
            self.drop_packet(packet, cause::NO_ROUTE);
        } else if !self.hear_long(at, packet) {
            self.link.counters.add("packets_delivered", 1);
            self.packets.push(bytes);
        }
    }

    fn drop_payload(&mut self, frame: Frame<'_>, cause: &'static str) {
        if let Some(packet) = frame.payload {
            self.drop_packet(self.routing.without_tunnel(packet), cause);
        }
    }

    fn drop_packet(&mut self, packet: Datagram<'_>, cause: &'static str) {
        self.drops.add(cause, 1);
        self.events.push(Event::dropped(packet, cause));
    }
}
