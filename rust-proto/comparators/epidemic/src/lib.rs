//! Epidemic routing: every node keeps every packet that it is given. When two meet, each offers the
//! names of its packets, and the other asks for those that it lacks.
//!
//! It follows section 3 of A. Vahdat and D. Becker, *Epidemic Routing for Partially-Connected Ad Hoc
//! Networks*. This file is all of it but the messages (`wire`).

mod wire;

use std::collections::VecDeque;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Frame, Hops, Input, Instant, NodeId, Params, Payload, Protocol,
    Table, cause, earliest,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use wire::{Label, Message, Name, Run};

/// The cause of a drop when a packet has been carried for its whole lifetime.
pub const EXPIRED: &str = "expired";

const MAX_SEEN: usize = 65536;
const MAX_CONTACTS: usize = 1024;
/// The most summaries that wait for an answer.
const MAX_SUMMARIES: usize = 64;
/// The answers to a summary are spread over this share of the beacon interval. The packets that the
/// first asks for then spare the others theirs.
const SPREAD: f64 = 0.1;

/// The parameters of [`Epidemic`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct EpidemicParams {
    /// The mean time between two beacons, by which nodes find each other.
    #[schemars(range(min = 0.05, max = 600))]
    pub beacon_interval: Duration,
    /// The least time between two offers to the same node.
    #[schemars(range(max = 100_000))]
    pub contact_interval: Duration,
    /// The most packets that a node carries. The one that came first makes room.
    #[schemars(range(min = 1, max = 20_000))]
    pub buffer: u16,
    /// The age at which a packet is dropped everywhere, as `expired`.
    #[schemars(range(min = 0.1, max = 1_000_000))]
    pub lifetime: Duration,
    /// A packet is not asked for, or broadcast, twice within this time.
    #[schemars(range(max = 600))]
    pub request_timeout: Duration,
    /// Offer packets to all neighbours in the beacon, and broadcast those that one asks for.
    pub broadcast: bool,
}

impl Default for EpidemicParams {
    fn default() -> Self {
        Self {
            beacon_interval: Duration::from_secs(1),
            contact_interval: Duration::from_secs(5),
            buffer: 2000,
            lifetime: Duration::from_secs(100),
            request_timeout: Duration::ZERO,
            broadcast: false,
        }
    }
}

impl Params for EpidemicParams {
    fn tuned() -> Self {
        Self { request_timeout: Duration::from_millis(200), broadcast: true, ..Self::default() }
    }
}

#[derive(Debug)]
struct Carried {
    label: Label,
    expiry: Instant,
    payload: Payload,
}

impl Carried {
    /// Its hops on arrival at a neighbour, or with none named at any. The last hop of its limit is
    /// kept for its target.
    fn hops_to(&self, now: Instant, peer: Option<NodeId>) -> Option<Hops> {
        let Label { target, hops, hop_limit, .. } = self.label;
        let hops = hops.next(hop_limit).filter(|_| now < self.expiry)?;
        (hops < hop_limit || peer == Some(target)).then_some(hops)
    }
}

/// One node of Epidemic routing.
#[derive(Debug)]
pub struct Epidemic {
    params: EpidemicParams,
    next_beacon: Option<Instant>,
    sequence: u32,
    /// In the order of their coming. Those that have expired go at the next beacon.
    buffer: VecDeque<Carried>,
    seen: Table<Name, ()>,
    contacts: Table<NodeId, ()>,
    /// The packets that have been asked for, and those broadcast, within `request_timeout`.
    requested: Table<Name, ()>,
    answered: Table<Name, ()>,
    /// When to ask which neighbour for what its summary had.
    wanted: Vec<(Instant, NodeId, Vec<Name>)>,
}

impl Protocol for Epidemic {
    const NAME: &'static str = "epidemic";
    const SUMMARY: &'static str = "Store, carry and forward to every node met";
    const MAX_DATA_HEADER: usize = 19;
    type Params = EpidemicParams;

    fn new(params: EpidemicParams) -> Self {
        Self {
            params,
            next_beacon: None,
            sequence: 0,
            buffer: VecDeque::new(),
            seen: Table::new(MAX_SEEN),
            contacts: Table::new(MAX_CONTACTS),
            requested: Table::new(MAX_SEEN),
            answered: Table::new(MAX_SEEN),
            wanted: Vec::new(),
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => {
                // Others may remember the numbers that this node used before it went down.
                self.sequence = cx.random.below(u32::MAX);
                self.next_beacon = Some(cx.now + cx.random.up_to(self.params.beacon_interval));
            }
            Input::Stop => {
                self.buffer.drain(..).for_each(|c| actions.drop(c.payload, cause::NODE_DOWN))
            }
            Input::Timeout => {
                self.send_hello(cx, actions);
                let due: Vec<_> = self.wanted.extract_if(.., |(due, ..)| *due <= cx.now).collect();
                due.into_iter().for_each(|(_, peer, names)| self.request(cx, peer, names, actions));
            }
            Input::Packet { target, payload, hop_limit } => {
                self.sequence = self.sequence.wrapping_add(1);
                let name = Name { origin: cx.id, sequence: self.sequence };
                let label = Label { name, target, hops: Hops(0), hop_limit };
                self.take(
                    cx,
                    Carried { label, expiry: cx.now + self.params.lifetime, payload },
                    actions,
                );
            }
            Input::Heard(frame, _) => self.hear(cx, frame, actions),
            // The packet is still in the buffer, and is offered at the next contact.
            Input::UnicastFailed(_) => actions.report("link_failures"),
        }
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.next_beacon, self.wanted.iter().map(|(due, ..)| *due).min()])
    }

    fn describe(&self, _: Instant) -> String {
        format!("{} packets carried\n", self.buffer.len())
    }
}

impl Epidemic {
    fn send_hello(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if self.next_beacon.is_none_or(|due| cx.now < due) {
            return;
        }
        self.next_beacon = Some(cx.now + cx.random.jitter(self.params.beacon_interval, 0.1));
        self.buffer.retain(|carried| {
            let has_expired = carried.expiry <= cx.now;
            actions.drop(has_expired.then(|| carried.payload.clone()), EXPIRED);
            !has_expired
        });
        actions.report("beacons_sent");
        let offered = self.buffer.iter().filter(|carried| self.is_for_all(cx.now, carried));
        let runs = Run::covering(offered.map(|carried| carried.label.name).collect());
        if runs.is_empty() {
            actions.broadcast(Message::Beacon.encode(), None);
        }
        for part in runs.chunks(Run::room(cx.mtu)) {
            actions.broadcast(Message::Summary(part.to_vec()).encode(), None);
        }
    }

    /// Whether a packet is offered and sent by broadcast.
    fn is_for_all(&self, now: Instant, carried: &Carried) -> bool {
        self.params.broadcast && carried.hops_to(now, None).is_some()
    }

    fn hear(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        let (now, peer) = (cx.now, frame.peer);
        match (Message::decode(frame.header), frame.payload) {
            (Ok(Message::Beacon), None) => self.offer(cx, peer, actions),
            (Ok(Message::Summary(runs)), None) => {
                self.want(cx, peer, runs);
                self.offer(cx, peer, actions);
            }
            (Ok(Message::Offer(names)), None) => {
                self.request(cx, peer, names, actions);
                self.offer(cx, peer, actions);
            }
            (Ok(Message::Request(names)), None) => self.answer(now, peer, names, actions),
            (Ok(Message::Packet(label, life)), Some(payload)) => {
                let expiry = now + Duration::from_millis(life.into());
                self.take(cx, Carried { label, expiry, payload }, actions);
            }
            (_, payload) => actions.malformed(payload),
        }
    }

    fn offer(&mut self, cx: &Context<'_>, peer: NodeId, actions: &mut Actions) {
        if self.contacts.get(cx.now, &peer).is_some() {
            return;
        }
        let is_offered = |carried: &&Carried| {
            !self.is_for_all(cx.now, carried) && carried.hops_to(cx.now, Some(peer)).is_some()
        };
        let names: Vec<_> = self.buffer.iter().filter(is_offered).map(|c| c.label.name).collect();
        for part in names.chunks(Name::room(cx.mtu)) {
            self.contacts.insert(cx.now, peer, (), cx.now + self.params.contact_interval);
            actions.report("offers_sent");
            actions.unicast(peer, Message::Offer(part.to_vec()).encode(), None);
        }
    }

    /// Notes as much of a summary as one request can ask for. The rest is in the next beacon too.
    fn want(&mut self, cx: &mut Context<'_>, peer: NodeId, runs: Vec<Run>) {
        let names = runs.into_iter().flat_map(Run::names);
        let unseen = names.filter(|name| self.seen.get(cx.now, name).is_none());
        let names: Vec<_> = unseen.take(Name::room(cx.mtu)).collect();
        if !names.is_empty() && self.wanted.len() < MAX_SUMMARIES {
            let due = cx.now + cx.random.up_to(self.params.beacon_interval * SPREAD);
            self.wanted.push((due, peer, names));
        }
    }

    fn request(
        &mut self,
        cx: &Context<'_>,
        peer: NodeId,
        mut names: Vec<Name>,
        actions: &mut Actions,
    ) {
        let (now, until) = (cx.now, cx.now + self.params.request_timeout);
        names.retain(|name| {
            self.seen.get(now, name).is_none() && self.requested.admit(now, *name, until)
        });
        if !names.is_empty() {
            actions.report("requests_sent");
            actions.unicast(peer, Message::Request(names).encode(), None);
        }
    }

    fn answer(&mut self, now: Instant, peer: NodeId, mut names: Vec<Name>, actions: &mut Actions) {
        names.sort();
        for carried in self.buffer.iter().filter(|c| names.binary_search(&c.label.name).is_ok()) {
            let Some(hops) = carried.hops_to(now, Some(peer)) else { continue };
            let life = ((carried.expiry - now).nanos() / 1_000_000) as u32;
            let header = Message::Packet(Label { hops, ..carried.label }, life).encode();
            let payload = Some(carried.payload.clone());
            if !self.is_for_all(now, carried) {
                actions.report("data_sent");
                actions.unicast(peer, header, payload);
            } else if self.answered.admit(
                now,
                carried.label.name,
                now + self.params.request_timeout,
            ) {
                actions.report("data_sent");
                actions.broadcast(header, payload);
            }
        }
    }

    fn take(&mut self, cx: &Context<'_>, carried: Carried, actions: &mut Actions) {
        let Label { name, target, hops, .. } = carried.label;
        if self.seen.get(cx.now, &name).is_some() {
            return actions.duplicate(None);
        }
        // A copy's clock stands still while it waits in a radio's queue, so others can outlast it.
        self.seen.insert(cx.now, name, (), carried.expiry + self.params.lifetime);
        if target == cx.id {
            return actions.deliver(carried.payload, hops);
        }
        self.buffer.push_back(carried);
        if self.buffer.len() > self.params.buffer.into() {
            actions.drop(self.buffer.pop_front().map(|oldest| oldest.payload), cause::QUEUE_FULL);
        }
    }
}
