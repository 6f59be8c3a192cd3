//! Address discovery (section 2.3.5): each node keeps its address at the node nearest to its id's
//! hash, and every node remembers the addresses in the messages that pass.

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Hops, Instant, NodeId, Payload, Table, Waitlist, cause, earliest,
    event,
};

use crate::{Address, Body, Destination, Local, Mapping, Message, Stack};

const CAPACITY: usize = 8192;
/// A stored address outlasts one lost update.
const LIFETIME: f64 = 2.75;

#[derive(Clone, Copy, Debug)]
struct Binding {
    address: Address,
    version: u32,
    expiry: Instant,
    /// This node is its location server, and has not only cached it.
    is_server: bool,
}

#[derive(Debug)]
pub(crate) struct Directory {
    known: Table<NodeId, Binding>,
    waiting: Waitlist<Message>,
    next_update: Instant,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            known: Table::new(CAPACITY),
            waiting: Waitlist::default(),
            next_update: Instant::START,
        }
    }
}

impl Binding {
    fn mapping(&self, id: NodeId, now: Instant) -> Mapping {
        let life = (self.expiry - now).seconds() as u16;
        Mapping { id, address: self.address, version: self.version, life }
    }
}

impl Directory {
    pub fn deadline(&self) -> Option<Instant> {
        earliest([Some(self.next_update), self.waiting.deadline()])
    }

    pub fn describe(&self, now: Instant) -> String {
        let served = self.known.iter(now).filter(|(_, known)| known.is_server);
        let rows = served.map(|(id, known)| format!("  {id:<15} at {}\n", known.address));
        format!("Stored addresses\n{}", rows.collect::<String>())
    }
}

fn home(id: NodeId) -> Destination {
    Destination::Key(Address::of_key(id.0.into()))
}

impl Stack {
    pub(crate) fn start_discovery(&mut self, cx: &mut Context<'_>) {
        // Others may still remember the numbers that this node used before it went down.
        self.endpoint.sequence = cx.random.below(1 << 16) as u16;
        self.directory.waiting.hold_until(cx.now + self.tree.params.startup_time);
        self.directory.next_update = cx.now + cx.random.up_to(self.tree.params.update_interval);
    }

    /// Drops the packets that wait for an address.
    pub fn stop(&mut self, actions: &mut Actions) {
        self.directory.waiting.stop(|message| message.payload, actions);
    }

    /// This node's own address.
    pub fn own_mapping(&self, cx: &Context<'_>) -> Mapping {
        let life = (self.tree.params.update_interval * LIFETIME).seconds().ceil() as u16;
        let version = (self.tree.since.nanos() / 1_000_000) as u32;
        Mapping { id: cx.id, address: self.tree.address(), version, life }
    }

    pub(crate) fn look_up(&self, cx: &Context<'_>, id: NodeId) -> Option<Mapping> {
        let known = self.directory.known.get(cx.now, &id).map(|known| known.mapping(id, cx.now));
        if id == cx.id { Some(self.own_mapping(cx)) } else { known }
    }

    /// Sends a message to a node whose address may have to be found first. With data go the packet
    /// and its hop limit.
    pub fn send_to(
        &mut self,
        cx: &mut Context<'_>,
        id: NodeId,
        body: Body,
        packet: Option<(Payload, Hops)>,
        actions: &mut Actions,
    ) {
        let known = self.look_up(cx, id);
        let unknown = Mapping { id, address: Address::default(), version: 0, life: 0 };
        let mut message = self.new_message(cx, Destination::Node(known.unwrap_or(unknown)), body);
        if let Some((payload, hop_limit)) = packet {
            (message.payload, message.hop_limit) = (Some(payload), hop_limit);
        }
        if known.is_some() {
            actions.report_about(event::LOCATED, id);
            self.endpoint.send_queue.push_back(message);
        } else {
            self.wait(cx, id, 0, message, actions);
        }
    }

    pub(crate) fn wait(
        &mut self,
        cx: &mut Context<'_>,
        id: NodeId,
        version: u32,
        message: Message,
        actions: &mut Actions,
    ) {
        let (waiting, params) = (&mut self.directory.waiting, &self.tree.params);
        waiting.push(id, version, message, cx.now + params.queue_time, actions);
        if let Some(message) = waiting.pop_excess(params.queue_length.into(), actions) {
            actions.drop(message.payload, cause::QUEUE_FULL);
        }
        self.continue_discovery(cx, actions);
    }

    pub(crate) fn continue_discovery(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if self.directory.next_update <= cx.now {
            let interval = self.tree.params.update_interval;
            self.directory.next_update = cx.now + cx.random.jitter(interval, 0.3);
            self.send(cx, home(cx.id), Body::Update(self.own_mapping(cx)));
        }
        while let Some(message) = self.directory.waiting.pop_expired(cx.now, actions) {
            actions.drop(message.payload, cause::NO_LOCATION);
        }
        while let Some((id, search)) = self.directory.waiting.due(cx.now) {
            search.due = cx.now + self.tree.params.query_timeout;
            search.tries = search.tries.saturating_add(1);
            // If no newer address turns up, it was the route that failed.
            search.version = if search.tries <= 2 { search.version } else { 0 };
            let request = Body::Request(id, search.version);
            self.send(cx, home(id), request);
        }
    }

    pub(crate) fn key_range_changed(
        &mut self,
        cx: &mut Context<'_>,
        has_moved: bool,
        actions: &mut Actions,
    ) {
        let (now, params) = (cx.now, &self.tree.params);
        let (known, hands_over) = (&mut self.directory.known, params.handover);
        if has_moved {
            // The way back to the new address takes a hello or two to form.
            self.directory.next_update = now + params.hello_interval * cx.random.between(1.0, 2.0);
            let served = known.iter(now).filter(|(_, known)| known.is_server);
            let served: Vec<_> = served.map(|(id, known)| known.mapping(*id, now)).collect();
            for part in served.chunks((cx.mtu / (Mapping::MAX_LEN + 1)).max(1)) {
                actions.report("address_broadcasts_sent");
                actions.broadcast(Local::Mappings(part.to_vec()).encode(), None);
            }
        }
        let mut misplaced = Vec::new();
        for (&id, known) in known.iter_mut(now).filter(|(_, known)| known.is_server) {
            known.is_server = self.tree.distance(&home(id)).is_none();
            misplaced.extend((hands_over && !known.is_server).then(|| known.mapping(id, now)));
        }
        for mapping in misplaced {
            actions.report("handovers");
            self.send(cx, home(mapping.id), Body::Update(mapping));
        }
    }

    /// Takes in an address, and sends what waits for it. One that `is_kept` lasts its whole life.
    pub(crate) fn learn(
        &mut self,
        cx: &Context<'_>,
        mapping: Mapping,
        is_kept: bool,
        actions: &mut Actions,
    ) {
        let Mapping { id, address, version, life } = mapping;
        let old = self.directory.known.get(cx.now, &id).copied();
        if id == cx.id || old.is_some_and(|old| old.version > version) {
            return;
        }
        let is_server = is_kept && self.tree.distance(&home(id)).is_none();
        let life = Duration::from_secs(life.into());
        let expiry = cx.now + if is_kept { life } else { life.min(self.tree.params.cache_time) };
        let kept = old.filter(|old| old.version == version || old.is_server);
        let expiry = kept.map_or(expiry, |old| expiry.max(old.expiry));
        let is_server = is_server || kept.is_some_and(|old| old.is_server);
        self.directory.known.insert(
            cx.now,
            id,
            Binding { address, version, expiry, is_server },
            expiry,
        );
        if self.directory.waiting.search(id).is_some_and(|search| search.version <= version) {
            self.release(mapping, actions);
        }
    }

    /// Whether messages wait here for a node's address.
    pub fn waits_for(&self, id: NodeId) -> bool {
        self.directory.waiting.search(id).is_some()
    }

    /// Sends the messages that wait for a node to this address of it.
    pub fn release(&mut self, mapping: Mapping, actions: &mut Actions) {
        let found = self.directory.waiting.found(mapping.id, actions).into_iter();
        let to = Destination::Node(mapping);
        self.endpoint.send_queue.extend(found.map(|message| Message { to, ..message }));
    }

    /// Remembers the addresses in a message that has come from a neighbour.
    pub fn note(&mut self, cx: &Context<'_>, message: &Message, actions: &mut Actions) {
        self.learn(cx, message.from, false, actions);
        if let Destination::Node(mapping) = message.to {
            self.learn(cx, mapping, false, actions);
        }
        if let Body::Update(mapping) | Body::Reply(mapping) = message.body {
            self.learn(cx, mapping, false, actions);
        }
    }
}
