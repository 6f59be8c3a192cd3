//! The look-up service's client: addresses that are known, and packets that wait for one.

use manyhop_core::{
    Actions, Context, Duration, Hops, Instant, NodeId, Payload, Table, Waitlist, cause, event,
};

use crate::Strata;
use crate::directory::ServerRole;
use crate::forward::Job;
use crate::wire::{Address, Body, Direction, Header, Key, Search, Target};

const CAPACITY: usize = 4096;
const CACHE_TIME: Duration = Duration::from_secs(30);
/// A target tells a source that keeps sending where it is: this often, or if the source is wrong.
const UPDATE_INTERVAL: Duration = Duration::from_secs(12);
const CORRECTION: Duration = Duration::from_secs(1);
/// How often a packet is given a new address on its way.
const MAX_ROUNDS: u8 = 2;

#[derive(Debug)]
pub(crate) struct Lookup {
    cache: Table<NodeId, Address>,
    /// When each source was first heard or last told.
    told: Table<NodeId, Instant>,
    /// The targets that have lately been sent this node's address.
    informed: Table<NodeId, ()>,
    pub waiting: Waitlist<Job>,
    /// From the oracle, for the next packet.
    pub revealed: Option<Address>,
}

impl Default for Lookup {
    fn default() -> Self {
        let (cache, told) = (Table::new(CAPACITY), Table::new(CAPACITY));
        Self {
            cache,
            told,
            informed: Table::new(CAPACITY),
            waiting: Waitlist::default(),
            revealed: None,
        }
    }
}

impl Strata {
    /// Takes a packet from the layer above.
    pub(crate) fn accept(
        &mut self,
        cx: &mut Context<'_>,
        id: NodeId,
        payload: Payload,
        hop_limit: Hops,
        actions: &mut Actions,
    ) {
        let cached = self.lookup.cache.get(cx.now, &id).copied();
        let is_neighbour = self.neighbours.has(cx.now, id);
        let known =
            self.lookup.revealed.take().or(cached).or(is_neighbour.then_some(Address::UNKNOWN));
        let to = Target { id, address: known.unwrap_or(Address::UNKNOWN) };
        let interval = self.params.address_interval;
        let informs =
            interval == Duration::ZERO || self.lookup.informed.admit(cx.now, id, cx.now + interval);
        let source = if informs { self.role.address } else { Address::UNKNOWN };
        let body = Body::Data { to, source, hop_limit };
        let job = self.new_job(cx, body, Some(payload));
        if known.is_some() {
            actions.report_about(event::LOCATED, id);
            self.take(cx, job, None, actions);
        } else if self.params.oracle {
            actions.report_about(event::NOT_LOCATED, id);
            actions.drop(job.payload, cause::NO_LOCATION);
        } else {
            self.wait_for_address(cx, id, 0, job, actions);
        }
    }

    /// A message can go no further. An entry for the store is tried again later, and a search goes
    /// round its drum. Data may have an old address, which is looked up again.
    pub(crate) fn give_up(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        if let Body::Store { to, address, lifetime } = job.body {
            return self.directory.keep(cx.now, to.key, address, lifetime, ServerRole::Leaving);
        }
        if let Body::Search { to, search } = job.body {
            return self.search_around_drum(cx, to, search, job.header, actions);
        }
        let can_retry = !self.params.oracle && job.header.round < MAX_ROUNDS;
        let (&Body::Data { to, .. }, true) = (&job.body, can_retry) else {
            return actions.drop(job.payload, cause);
        };
        actions.report("readdressed");
        job.header.round += 1;
        match self.lookup.cache.get(cx.now, &to.id).filter(|new| new.version > to.address.version) {
            Some(&address) => self.send_to(cx, job, address, actions),
            None => {
                self.wait_for_address(cx, to.id, to.address.version.saturating_add(1), job, actions)
            }
        }
    }

    fn send_to(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        address: Address,
        actions: &mut Actions,
    ) {
        if let Body::Data { to, .. } = &mut job.body {
            to.address = address;
        }
        self.take(cx, job, None, actions);
    }

    fn wait_for_address(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        version: u32,
        job: Job,
        actions: &mut Actions,
    ) {
        let waiting = &mut self.lookup.waiting;
        waiting.push(target, version, job, cx.now + self.params.queue_time, actions);
        if let Some(job) = waiting.pop_excess(self.params.queue_length.into(), actions) {
            actions.drop(job.payload, cause::QUEUE_FULL);
        }
        self.continue_searches(cx, actions);
    }

    /// Asks under one key after another, or through the location tables.
    pub(crate) fn continue_searches(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        while let Some(job) = self.lookup.waiting.pop_expired(now, actions) {
            actions.drop(job.payload, cause::NO_LOCATION);
        }
        while let Some((subject, search)) = self.lookup.waiting.due(now) {
            let (round, replica) =
                (search.tries / self.params.replicas, search.tries % self.params.replicas);
            search.tries = search.tries.wrapping_add(1);
            search.due = now + self.params.query_timeout * f64::from(1u8 << round.min(2));
            // If no newer address turns up, it was the route that failed.
            let version = if round < 2 { search.version } else { 0 };
            let earlier_tries = search.tries.wrapping_sub(1);
            if self.flood_if_due(cx, subject, earlier_tries, actions) {
                continue;
            }
            if self.params.uses_location_tables() {
                let direction = if earlier_tries == 0 { Direction::Up } else { Direction::ToTop };
                self.relay.sequence = self.relay.sequence.wrapping_add(1);
                let asker = Target { id: cx.id, address: self.role.address };
                let number = self.relay.sequence;
                let search = Search { asker, number, subject, direction, stand_ins: 0 };
                self.search(cx, search, cx.id, actions);
                continue;
            }
            let to = self.descent(Key { subject, replica });
            self.dispatch(
                cx,
                Body::Query { to, source: self.role.address, version },
                None,
                actions,
            );
        }
    }

    /// Takes in a node's address, and sends what waits for it.
    pub(crate) fn learn(&mut self, cx: &mut Context<'_>, about: Target, actions: &mut Actions) {
        let known = self.lookup.cache.get(cx.now, &about.id).copied();
        let address =
            known.filter(|old| old.version > about.address.version).unwrap_or(about.address);
        self.lookup.cache.insert(cx.now, about.id, address, cx.now + CACHE_TIME);
        for job in self.lookup.waiting.found(about.id, actions) {
            self.send_to(cx, job, address, actions);
        }
    }

    /// Data has arrived from `source`, which sent it to the address `used`.
    pub(crate) fn update_source(
        &mut self,
        cx: &mut Context<'_>,
        header: &Header,
        source: Address,
        used: Address,
        actions: &mut Actions,
    ) {
        if self.params.oracle || source == Address::UNKNOWN {
            return;
        }
        let (now, to) = (cx.now, Target { id: header.origin, address: source });
        let is_wrong = used != self.role.address || header.round > 0;
        let last = self.lookup.told.get(now, &to.id).copied();
        let tells = last.map_or(is_wrong, |last| {
            last + if is_wrong { CORRECTION } else { UPDATE_INTERVAL } <= now
        });
        if tells || last.is_none() {
            self.lookup.told.insert(now, to.id, now, now + CACHE_TIME);
        }
        self.learn(cx, to, actions);
        if tells {
            let about = Target { id: cx.id, address: self.role.address };
            self.dispatch(cx, Body::Reply { to, about, leaves_trail: false }, None, actions);
        }
    }
}
