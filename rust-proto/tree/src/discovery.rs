//! Address discovery (section 2.3.5): each node keeps its address at the node nearest to its id's
//! hash, and every node remembers the addresses in the letters that pass.

use std::collections::VecDeque;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Hops, Instant, NodeId, Payload, Table, Waitlist, cause, earliest,
    event,
};

use crate::{Address, Body, Heading, Letter, Local, Mapping, Stack};

/// The cause of a drop when the target's address belongs to nobody, or to another node.
pub const STALE_ADDRESS: &str = "stale-address";

const CAPACITY: usize = 8192;
/// A stored address outlasts one lost update.
const LIFETIME: f64 = 2.75;
/// With `readdress`, how often a letter is given a new address.
const MAX_ROUNDS: u8 = 3;

#[derive(Clone, Copy, Debug)]
struct Known {
    address: Address,
    version: u32,
    expiry: Instant,
    /// It was stored here, and not seen in passing.
    is_duty: bool,
}

#[derive(Debug)]
pub(crate) struct Directory {
    known: Table<NodeId, Known>,
    waiting: Waitlist<Letter>,
    /// Letters that start here, or start afresh.
    outbox: VecDeque<Letter>,
    delivered: Table<(NodeId, u16), ()>,
    /// The sources that have lately been told this node's address.
    told: Table<NodeId, ()>,
    next_update: Instant,
    sequence: u16,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            known: Table::new(CAPACITY),
            waiting: Waitlist::default(),
            outbox: VecDeque::new(),
            delivered: Table::new(CAPACITY),
            told: Table::new(CAPACITY),
            next_update: Instant::START,
            sequence: 0,
        }
    }
}

impl Known {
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
        let duties = self.known.iter(now).filter(|(_, known)| known.is_duty);
        let rows = duties.map(|(id, known)| format!("  {id:<15} at {}\n", known.address));
        format!("Stored addresses\n{}", rows.collect::<String>())
    }
}

fn home(id: NodeId) -> Heading {
    Heading::Key(Address::of_key(id.0.into()))
}

impl Stack {
    pub(crate) fn start_discovery(&mut self, cx: &mut Context<'_>) {
        // Others may still remember the numbers that this node used before it went down.
        self.directory.sequence = cx.random.below(1 << 16) as u16;
        self.directory.next_update = cx.now + cx.random.up_to(self.tree.params.update_interval);
    }

    /// Drops the packets that wait for an address.
    pub fn stop(&mut self, actions: &mut Actions) {
        while let Some(letter) = self.directory.waiting.pop_excess(0, actions) {
            actions.drop(letter.payload, cause::NODE_DOWN);
        }
    }

    /// The next letter that starts here. The protocol must take them all after each input.
    pub fn next_letter(&mut self) -> Option<Letter> {
        self.directory.outbox.pop_front()
    }

    fn own_mapping(&self, cx: &Context<'_>) -> Mapping {
        let life = (self.tree.params.update_interval * LIFETIME).seconds().ceil() as u16;
        let version = (self.tree.since.nanos() / 1_000_000) as u32;
        Mapping { id: cx.id, address: self.tree.address(), version, life }
    }

    fn look_up(&self, cx: &Context<'_>, id: NodeId) -> Option<Mapping> {
        let known = self.directory.known.get(cx.now, &id).map(|known| known.mapping(id, cx.now));
        if id == cx.id { Some(self.own_mapping(cx)) } else { known }
    }

    fn write(&mut self, cx: &Context<'_>, to: Heading, body: Body) -> Letter {
        let (sequence, from) = (self.directory.sequence.wrapping_add(1), self.own_mapping(cx));
        self.directory.sequence = sequence;
        Letter {
            sequence,
            round: 0,
            hops: Hops(0),
            hop_limit: Hops(u8::MAX),
            from,
            to,
            body,
            payload: None,
        }
    }

    /// Sends a letter that has no packet.
    pub fn post(&mut self, cx: &Context<'_>, to: Heading, body: Body) {
        let letter = self.write(cx, to, body);
        self.directory.outbox.push_back(letter);
    }

    /// Sends a letter to a node whose address may have to be found first. With data go the packet
    /// and its hop limit.
    pub fn post_to(
        &mut self,
        cx: &mut Context<'_>,
        id: NodeId,
        body: Body,
        packet: Option<(Payload, Hops)>,
        actions: &mut Actions,
    ) {
        let known = self.look_up(cx, id);
        let unknown = Mapping { id, address: Address::default(), version: 0, life: 0 };
        let mut letter = self.write(cx, Heading::Node(known.unwrap_or(unknown)), body);
        if let Some((payload, hop_limit)) = packet {
            (letter.payload, letter.hop_limit) = (Some(payload), hop_limit);
        }
        if known.is_some() {
            actions.report_about(event::LOCATED, id);
            self.directory.outbox.push_back(letter);
        } else {
            self.wait(cx, id, 0, letter, actions);
        }
    }

    fn wait(
        &mut self,
        cx: &mut Context<'_>,
        id: NodeId,
        version: u32,
        letter: Letter,
        actions: &mut Actions,
    ) {
        let (waiting, params) = (&mut self.directory.waiting, &self.tree.params);
        waiting.push(id, version, letter, cx.now + params.queue_time, actions);
        if let Some(letter) = waiting.pop_excess(params.queue_length.into(), actions) {
            actions.drop(letter.payload, cause::QUEUE_FULL);
        }
        self.continue_discovery(cx, actions);
    }

    pub(crate) fn continue_discovery(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if self.directory.next_update <= cx.now {
            let interval = self.tree.params.update_interval;
            self.directory.next_update = cx.now + cx.random.jitter(interval, 0.3);
            self.post(cx, home(cx.id), Body::Update(self.own_mapping(cx)));
        }
        while let Some(letter) = self.directory.waiting.pop_expired(cx.now, actions) {
            actions.drop(letter.payload, cause::NO_LOCATION);
        }
        while let Some((id, search)) = self.directory.waiting.due(cx.now) {
            search.due = cx.now + self.tree.params.query_timeout;
            search.tries = search.tries.saturating_add(1);
            // If no newer address turns up, it was the route that failed.
            search.version = if search.tries <= 2 { search.version } else { 0 };
            let request = Body::Request(id, search.version);
            self.post(cx, home(id), request);
        }
    }

    pub(crate) fn territory_changed(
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
            let duties = known.iter(now).filter(|(_, known)| known.is_duty);
            let duties: Vec<_> = duties.map(|(id, known)| known.mapping(*id, now)).collect();
            for part in duties.chunks((cx.mtu / (Mapping::MAX_LEN + 1)).max(1)) {
                actions.report("address_broadcasts_sent");
                actions.broadcast(Local::Mappings(part.to_vec()).encode(), None);
            }
        }
        let mut misplaced = Vec::new();
        for (&id, known) in known.iter_mut(now).filter(|(_, known)| known.is_duty) {
            known.is_duty = self.tree.distance(&home(id)).is_none();
            misplaced.extend((hands_over && !known.is_duty).then(|| known.mapping(id, now)));
        }
        for mapping in misplaced {
            actions.report("handovers");
            self.post(cx, home(mapping.id), Body::Update(mapping));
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
        let is_duty = is_kept && self.tree.distance(&home(id)).is_none();
        let life = Duration::from_secs(life.into());
        let expiry = cx.now + if is_kept { life } else { life.min(self.tree.params.cache_time) };
        let kept = old.filter(|old| old.version == version || old.is_duty);
        let expiry = kept.map_or(expiry, |old| expiry.max(old.expiry));
        let is_duty = is_duty || kept.is_some_and(|old| old.is_duty);
        self.directory.known.insert(
            cx.now,
            id,
            Known { address, version, expiry, is_duty },
            expiry,
        );
        if self.directory.waiting.search(id).is_some_and(|search| search.version <= version) {
            let found = self.directory.waiting.found(id, actions).into_iter();
            let to = Heading::Node(mapping);
            self.directory.outbox.extend(found.map(|letter| Letter { to, ..letter }));
        }
    }

    /// Remembers the addresses in a letter that has come from a neighbour.
    pub fn note(&mut self, cx: &Context<'_>, letter: &Letter, actions: &mut Actions) {
        self.learn(cx, letter.from, false, actions);
        if let Heading::Node(mapping) = letter.to {
            self.learn(cx, mapping, false, actions);
        }
        if let Body::Update(mapping) | Body::Reply(mapping) = letter.body {
            self.learn(cx, mapping, false, actions);
        }
    }

    /// Whether this node is where a letter goes.
    pub fn is_addressee(&self, cx: &Context<'_>, letter: &Letter) -> bool {
        match letter.to {
            Heading::Node(mapping) => mapping.id == cx.id,
            Heading::Key(key) => self.tree.section_towards(key).is_none(),
        }
    }

    /// Does this node's part for a letter, and returns it if it has further to go.
    pub fn serve(
        &mut self,
        cx: &Context<'_>,
        mut letter: Letter,
        actions: &mut Actions,
    ) -> Option<Letter> {
        if let Body::Request(id, version) = letter.body
            && let Some(mapping) = self.look_up(cx, id).filter(|known| known.version >= version)
        {
            self.post(cx, Heading::Node(letter.from), Body::Reply(mapping));
            return None;
        }
        if !self.is_addressee(cx, &letter) {
            self.mend(cx, &mut letter);
            return Some(letter);
        }
        match letter.body {
            Body::Data => self.deliver(cx, letter, actions),
            Body::Update(mapping) => self.learn(cx, mapping, true, actions),
            Body::Reply(mapping) => self.learn(cx, mapping, false, actions),
            Body::Request(..) | Body::Service(_) => {}
        }
        None
    }

    /// Gives a letter a newer address, if this node knows one.
    fn mend(&self, cx: &Context<'_>, letter: &mut Letter) {
        if let Heading::Node(to) = &mut letter.to
            && self.tree.params.readdress
            && let Some(newer) = self.look_up(cx, to.id).filter(|known| known.version > to.version)
        {
            (*to, letter.round) = (newer, letter.round.saturating_add(1));
        }
    }

    fn deliver(&mut self, cx: &Context<'_>, letter: Letter, actions: &mut Actions) {
        let (params, own) = (&self.tree.params, self.own_mapping(cx));
        let Directory { delivered, told, .. } = &mut self.directory;
        // A sender that misses an acknowledgement sends by another way what has gone on.
        let name = (letter.from.id, letter.sequence);
        if delivered.get(cx.now, &name).is_some() {
            return actions.report("duplicates_heard");
        }
        delivered.insert(cx.now, name, (), cx.now + params.queue_time * f64::from(MAX_ROUNDS + 1));
        letter.payload.into_iter().for_each(|payload| actions.deliver(payload, letter.hops));
        let is_right = matches!(letter.to, Heading::Node(to) if to.version == own.version);
        if params.readdress
            && (letter.round > 0 || !is_right)
            && told.get(cx.now, &name.0).is_none()
        {
            told.insert(cx.now, name.0, (), cx.now + params.query_timeout);
            self.post(cx, Heading::Node(letter.from), Body::Reply(own));
        }
    }

    /// A letter can go no further. With `readdress`, its target is looked up again.
    pub fn give_up(
        &mut self,
        cx: &mut Context<'_>,
        mut letter: Letter,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        let can_retry = self.tree.params.readdress
            && letter.round < MAX_ROUNDS
            && matches!(letter.body, Body::Data | Body::Service(_));
        let (Heading::Node(to), true) = (letter.to, can_retry) else {
            return actions.drop(letter.payload, cause);
        };
        actions.report("readdressed");
        letter.round += 1;
        self.wait(cx, to.id, to.version.saturating_add(1), letter, actions);
    }
}
