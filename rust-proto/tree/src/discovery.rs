//! Address discovery (section 2.3.5): each node keeps its address at the node nearest to its id's
//! hash, and every node remembers the addresses in the letters that pass.

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Hops, Instant, NodeId, Payload, Table, Waitlist, cause, earliest,
    event,
};

use crate::{Address, Body, Heading, Letter, Local, Mapping, Stack};

const CAPACITY: usize = 8192;
/// A stored address outlasts one lost update.
const LIFETIME: f64 = 2.75;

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
        self.office.sequence = cx.random.below(1 << 16) as u16;
        self.directory.next_update = cx.now + cx.random.up_to(self.tree.params.update_interval);
    }

    /// Drops the packets that wait for an address.
    pub fn stop(&mut self, actions: &mut Actions) {
        self.directory.waiting.stop(|letter| letter.payload, actions);
    }

    pub(crate) fn own_mapping(&self, cx: &Context<'_>) -> Mapping {
        let life = (self.tree.params.update_interval * LIFETIME).seconds().ceil() as u16;
        let version = (self.tree.since.nanos() / 1_000_000) as u32;
        Mapping { id: cx.id, address: self.tree.address(), version, life }
    }

    pub(crate) fn look_up(&self, cx: &Context<'_>, id: NodeId) -> Option<Mapping> {
        let known = self.directory.known.get(cx.now, &id).map(|known| known.mapping(id, cx.now));
        if id == cx.id { Some(self.own_mapping(cx)) } else { known }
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
            self.office.outbox.push_back(letter);
        } else {
            self.wait(cx, id, 0, letter, actions);
        }
    }

    pub(crate) fn wait(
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
            self.office.outbox.extend(found.map(|letter| Letter { to, ..letter }));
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
}
