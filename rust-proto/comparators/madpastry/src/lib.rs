//! MADPastry, after T. Zahn and J. Schiller, *MADPastry: A DHT Substrate for Practicably Sized MANETs*.
//!
//! Read this file first, then `forward.rs`, `cluster.rs` and `store.rs`.
//!
//! Each node has an overlay id on a ring, and a message for a key goes to the node with the closest id, in
//! a few overlay hops as in Pastry. Each of those follows a route as in AODV. Nodes that are near each other
//! share the first digit of their ids, so the last overlay hops are short. Both kinds of table are filled
//! mostly by overhearing. A packet goes to its target's overlay id, which the source first looks up.

mod cluster;
mod config;
mod forward;
mod peers;
mod store;
mod wire;

pub use config::MadpastryParams;
use forward::Transit;
use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Frame, Hops, Input, Instant, Mark, NodeId, Payload, Protocol,
    Reception, Resources, Shape, Table, Vector, Waitlist, cause, earliest, event,
};
use peers::Peers;
use store::{Store, key, name_of};
use wire::{Body, Kind, Message, Peer, Routed};

const MAX_SEEN: usize = 1 << 14;
const MAX_ASKED: usize = 4096;
/// How long a message's copies can be apart.
const MEMORY: Duration = Duration::from_secs(30);
/// The wait for a target's overlay id. After it, a packet is sent by route discovery.
const LOOKUP_TIME: Duration = Duration::from_secs(1);

/// One node of the protocol.
#[derive(Debug)]
pub struct Madpastry {
    params: MadpastryParams,
    own: Peer,
    peers: Peers,
    /// By cluster, its landmark and how far that is.
    landmarks: Table<u8, (NodeId, Hops)>,
    /// Its own in a row, as a landmark.
    landmark_beacons: u32,
    next_beacon: Option<Instant>,
    /// The next period is shorter by this factor.
    hurry: u8,
    /// Floods, by origin and number. One that is flooded again from another node is another.
    seen: Table<(NodeId, u32, Option<NodeId>), ()>,
    delivered: Table<(NodeId, u32), ()>,
    delayed: Vec<(Instant, Message)>,
    /// The messages that wait for a route, and the packets that wait for their target's overlay id.
    unrouted: Waitlist<Transit>,
    unresolved: Waitlist<(Payload, Hops)>,
    /// The targets whose ids have been asked for, by the hash of their address.
    asked: Table<u64, NodeId>,
    store: Store,
}

impl Protocol for Madpastry {
    const NAME: &'static str = "madpastry";
    const SUMMARY: &'static str = "A distributed hash table with clustered ids, on AODV's routes";
    const MAX_DATA_HEADER: usize = wire::MAX_DATA_HEADER;
    type Params = MadpastryParams;

    fn new(params: MadpastryParams) -> Self {
        Self {
            own: Peer { node: NodeId(0), id: 0, sequence: 0 },
            peers: Peers::new(&params),
            landmarks: Table::new(256),
            landmark_beacons: 0,
            next_beacon: None,
            hurry: cluster::HURRY,
            seen: Table::new(MAX_SEEN),
            delivered: Table::new(MAX_SEEN),
            delayed: Vec::new(),
            unrouted: Waitlist::default(),
            unresolved: Waitlist::default(),
            asked: Table::new(MAX_ASKED),
            store: Store::default(),
            params,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => self.start(cx),
            Input::Stop => {
                self.unrouted.stop(|transit| transit.payload, actions);
                self.unresolved.stop(|(payload, _)| Some(payload), actions);
                self.store.end(None, None);
            }
            Input::Timeout => {
                if self.next_beacon.is_some_and(|due| due <= cx.now) {
                    self.on_beacon_timer(cx, actions);
                }
                self.on_store_timer(cx, actions);
                self.look_up(cx, actions);
                self.discover(cx, actions);
                while let Some(place) = self.delayed.iter().position(|(due, _)| *due <= cx.now) {
                    let (_, message) = self.delayed.remove(place);
                    self.transmit(None, message, None, actions);
                }
            }
            Input::Packet { target, payload, hop_limit } => match self.peers.get(cx.now, target) {
                Some(peer) => {
                    actions.report_about(event::LOCATED, target);
                    self.send_packet(cx, peer, (payload, hop_limit), actions);
                }
                None => {
                    self.unresolved.push(target, 0, (payload, hop_limit), Instant::NEVER, actions);
                    let excess =
                        self.unresolved.pop_excess(self.params.queue_length.into(), actions);
                    actions.drop(excess.map(|(oldest, _)| oldest), cause::QUEUE_FULL);
                    self.look_up(cx, actions);
                }
            },
            Input::Heard(frame, reception) => {
                let heard = self.hear(cx, &frame, reception, actions);
                let payload = frame.payload.filter(|_| reception != Reception::Overheard);
                heard.unwrap_or_else(|Malformed| actions.malformed(payload));
            }
            Input::UnicastFailed(frame) => {
                actions.report("links_broken");
                self.peers.lose_link(cx.now, frame.peer);
                match Message::decode(frame.header) {
                    Ok(Message { origin, hops, limit, kind: Kind::Routed(routed), .. })
                        if matches!(routed.body, Body::Data) == frame.payload.is_some() =>
                    {
                        self.resend(
                            cx,
                            Transit { origin, hops, limit, routed, payload: frame.payload },
                            actions,
                        );
                    }
                    _ => actions.malformed(frame.payload),
                }
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let broadcast = self.delayed.iter().map(|(due, _)| *due).min();
        let searches = [self.unrouted.deadline(), self.unresolved.deadline()];
        earliest([self.next_beacon, broadcast, self.store.deadline()].into_iter().chain(searches))
    }

    fn describe(&self, now: Instant) -> String {
        let row = |Peer { node, id, .. }| {
            let hop = self.peers.next_hop(now, node).map(|hop| format!(" by {hop}"));
            format!("  {id:08x} {node}{}\n", hop.unwrap_or_default())
        };
        format!(
            "Overlay id {:08x}\nPeers\n{}",
            self.own.id,
            self.peers.all(now).map(row).collect::<String>()
        )
    }

    fn overhears(&self) -> bool {
        true
    }

    fn resources(&mut self) -> Option<&mut dyn Resources> {
        Some(self)
    }

    fn sketch(&self, _: Instant, _: Vector) -> Vec<Mark> {
        let landmark = (self.landmark_beacons > 0).then_some(Shape::Rank(3).on("landmarks"));
        [Shape::Group(self.cluster().into()).on("clusters")].into_iter().chain(landmark).collect()
    }
}

impl Madpastry {
    /// The first digit of its overlay id.
    pub fn cluster(&self) -> u8 {
        self.peers.cluster(self.own.id)
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        // Others may remember the numbers that this node used before it went down.
        let sequence = (cx.now.nanos() / 100_000) as u32;
        self.own = Peer { node: cx.id, id: cx.random.below(u32::MAX), sequence };
        let first = self.params.beacon_interval * f64::from(cluster::HURRY).recip();
        self.next_beacon = Some(cx.now + cx.random.up_to(first));
        self.store.next_refresh =
            Some(cx.now + self.params.publish_interval * cx.random.between(0.3, 1.0));
        self.unrouted.hold_until(cx.now + self.params.startup_time);
    }

    fn is_new(&mut self, now: Instant, message: &Message) -> bool {
        let end = match &message.kind {
            Kind::Routed(routed) => Some(routed.via.node),
            _ => None,
        };
        self.seen.admit(now, (message.origin.node, message.origin.sequence, end), now + MEMORY)
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        reception: Reception,
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let (now, message) = (cx.now, Message::decode(frame.header)?);
        let Message { sender, origin, hops, limit, .. } = message;
        let is_data = matches!(&message.kind, Kind::Routed(Routed { body: Body::Data, .. }));
        if sender.node != frame.peer || is_data != frame.payload.is_some() {
            return Err(Malformed);
        }
        for (peer, hops) in [(origin, hops.0), (sender, 1)] {
            if peer.node != cx.id {
                self.peers.hear_from(now, peer, sender.node, hops);
                self.route_found(cx, peer.node, actions);
            }
        }
        if let Kind::Routed(Routed { from, .. }) = message.kind
            && from.node != cx.id
        {
            self.peers.hear_of(now, from);
        }
        match message.kind {
            _ if reception == Reception::Overheard => {}
            Kind::Routed(routed) if !routed.is_flooded || is_data => {
                let (routed, payload) = (Routed { failures: 0, ..routed }, frame.payload.clone());
                self.route(cx, Transit { origin, hops, limit, routed, payload }, actions);
            }
            _ => self.hear_flood(cx, message, actions),
        }
        Ok(())
    }

    fn hear_flood(&mut self, cx: &mut Context<'_>, message: Message, actions: &mut Actions) {
        let (is_new, Message { origin, hops, limit, .. }) =
            (self.is_new(cx.now, &message), &message);
        let (origin, hops, limit) = (*origin, *hops, *limit);
        let goes_on = match &message.kind {
            Kind::Beacon(beacon) => {
                origin.node != cx.id && self.hear_beacon(cx, &message, *beacon, is_new)
            }
            _ if !is_new => false,
            Kind::Request(target) if *target == cx.id => {
                return self.send_to(cx, origin, Body::Found, actions);
            }
            Kind::Request(_) => true,
            Kind::Routed(routed) if routed.via.node == cx.id => {
                let routed = routed.clone();
                return self.route(
                    cx,
                    Transit { origin, hops, limit, routed, payload: None },
                    actions,
                );
            }
            Kind::Routed(routed) => self.peers.cluster(routed.via.id) == self.cluster(),
        };
        if goes_on && is_new && hops < limit {
            self.flood(cx, message);
        }
    }

    /// A message has come to the node that it is for.
    fn arrive(&mut self, cx: &mut Context<'_>, transit: Transit, actions: &mut Actions) {
        let Transit { origin, hops, routed, payload, .. } = transit;
        match routed.body {
            Body::Found => {}
            Body::Ping => self.on_ping(cx, origin, actions),
            Body::Pong(leaves) => self.on_pong(cx, &leaves, actions),
            Body::Store(pointers) => self.place(cx, pointers, actions),
            Body::Query(name) => {
                let holder = self.store.holder(cx.now, name);
                self.send_to(cx, origin, Body::Answer(name, holder), actions);
            }
            Body::Answer(name, holder) => {
                if let Some(&node) = self.asked.get(cx.now, &name) {
                    self.resolved(cx, node, holder.filter(|holder| holder.node == node), actions);
                } else if let Some(holder) = holder.filter(|_| self.store.is_fetching(name)) {
                    actions.report("pointers_received");
                    let holder = self.peers.get(cx.now, holder.node).unwrap_or(holder);
                    self.send_to(cx, holder, Body::Get(name), actions);
                }
            }
            Body::Get(name) => {
                if let Some(value) = self.store.value(name) {
                    self.send_to(cx, origin, Body::Resource(name, value), actions);
                }
            }
            Body::Resource(name, value) => self.store.end(Some(name), Some(&value)),
            Body::Data => {
                let until = cx.now + MEMORY + self.params.queue_time.max(self.params.startup_time);
                let is_first = self.delivered.admit(cx.now, (origin.node, origin.sequence), until);
                match payload.filter(|_| routed.to == Some(cx.id)) {
                    Some(payload) if is_first => actions.deliver(payload, hops),
                    payload => actions.duplicate(payload),
                }
            }
        }
    }

    /// Asks for the overlay id of each target that has packets waiting, once.
    fn look_up(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some((target, search)) = self.unresolved.due(cx.now) {
            if search.tries > 0 {
                self.resolved(cx, target, None, actions);
                continue;
            }
            (search.due, search.tries) = (cx.now + LOOKUP_TIME, 1);
            let name = name_of(target);
            self.asked.insert(cx.now, name, target, cx.now + LOOKUP_TIME);
            self.send_by_key(cx, key(name), Body::Query(name), actions);
        }
    }

    /// With no id, the packets are sent as if to this node's own, which starts a route discovery.
    fn resolved(
        &mut self,
        cx: &mut Context<'_>,
        node: NodeId,
        found: Option<Peer>,
        actions: &mut Actions,
    ) {
        found.into_iter().for_each(|peer| self.peers.hear_of(cx.now, peer));
        let packets = match found {
            Some(_) => self.unresolved.found(node, actions),
            None if self.unresolved.search(node).is_none() => Vec::new(),
            None => {
                actions.report_about(event::NOT_LOCATED, node);
                self.unresolved.found(node, &mut Actions::default())
            }
        };
        let peer = self.peers.get(cx.now, node).unwrap_or(Peer { node, ..self.own });
        packets.into_iter().for_each(|packet| self.send_packet(cx, peer, packet, actions));
    }

    fn send_packet(
        &mut self,
        cx: &mut Context<'_>,
        to: Peer,
        (payload, limit): (Payload, Hops),
        actions: &mut Actions,
    ) {
        let transit = self.transit(to.id, Some(to.node), Body::Data);
        self.route(cx, Transit { limit, payload: Some(payload), ..transit }, actions);
    }
}
