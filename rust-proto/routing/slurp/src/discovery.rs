//! Finding a target (the thesis's section 3.3.1), with optimisations 1 and 3.

use manyhop_core::{Actions, Context, Duration, Hops, NodeId, Payload, cause, event};
use manyhop_geo::{Fix, Sighting};

use crate::Slurp;
use crate::location_table::newest;
use crate::pending::Task;
use crate::wire::{Announcement, Body, Data, Query, Scope, Stamp};

/// The wait before an unasked answer: up to this at random, and up to this again for an old fix.
const ANSWER_SPREAD: Duration = Duration::from_millis(15);
/// The wait for an answer from nearby, for each hop of the ring.
const RING_TIMEOUT: Duration = Duration::from_millis(60);
const MAX_DOUBLINGS: u8 = 3;
/// Of steady queries, one in so many is for the widest home.
const WIDE_TURN: u8 = 1 << MAX_DOUBLINGS;

impl Slurp {
    /// Takes a packet from the layer above.
    pub(crate) fn accept(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        packet: (Payload, Hops),
        actions: &mut Actions,
    ) {
        let usable = self.usable(cx, target);
        if let Some(fix) = usable.filter(|_| self.waiting.search(target).is_none()) {
            actions.report_about(event::LOCATED, target);
            return self.send_packet(cx, fix, packet, actions);
        }
        self.waiting.push(target, 0, packet, cx.now + self.params.queue_time, actions);
        let excess = self.waiting.pop_excess(self.params.queue_length.into(), actions);
        actions.drop(excess.map(|(payload, _)| payload), cause::QUEUE_FULL);
        match usable {
            Some(fix) => self.release(cx, fix, actions),
            None => self.continue_searches(cx, actions),
        }
    }

    pub(crate) fn continue_searches(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some((payload, _)) = self.waiting.pop_expired(cx.now, actions) {
            actions.drop(payload, cause::NO_LOCATION);
        }
        let nearby = if self.params.expanding_ring { self.params.ring_hops } else { 0 };
        while let Some((target, search)) = self.waiting.due(cx.now) {
            let tries = search.tries;
            search.tries = tries.saturating_add(1);
            let failed_fix =
                self.locations.failed_fix(cx.now, target).map(|fix| fix.sighting(cx.now));
            if let Some(tries) = tries.checked_sub(nearby) {
                let mut rings = tries.min(self.params.max_level - 1);
                let repeats = tries - rings;
                let mut factor = 1u8 << repeats.min(MAX_DOUBLINGS);
                if self.params.steady_queries {
                    // The count of tries stops at its limit, so it goes round instead.
                    search.tries -= if repeats == WIDE_TURN - 1 { WIDE_TURN } else { 0 };
                    (factor, rings) = (1, if repeats % WIDE_TURN == 0 { rings } else { 0 });
                }
                search.due = cx.now + self.params.discovery_timeout * f64::from(factor);
                self.originate(cx, Body::Query(Query { target, rings, failed_fix }), None, actions);
            } else {
                search.due = cx.now + RING_TIMEOUT * f64::from(tries + 1);
                let announcement = Announcement::Query(Query { target, rings: 0, failed_fix });
                let broadcast = (self.stamp(cx), Scope::Hops(tries + 1), announcement);
                self.announce(cx, broadcast, actions);
            }
        }
    }

    /// The newest fix of a node that this one has, apart from its records.
    pub(crate) fn locate(&self, cx: &Context<'_>, node: NodeId) -> Option<Fix> {
        let own = (node == cx.id).then(|| self.near.own_fix(cx));
        newest([self.locations.locate(cx.now, node), self.near.fix(node), own])
    }

    /// The same, unless a packet has failed by it.
    fn usable(&self, cx: &Context<'_>, node: NodeId) -> Option<Fix> {
        let failed_fix = self.locations.failed_fix(cx.now, node);
        self.locate(cx, node).filter(|fix| failed_fix.is_none_or(|old| fix.is_newer_than(old.time)))
    }

    /// Takes in a sighting from any message, and sends what waits for it.
    pub(crate) fn learn(&mut self, cx: &mut Context<'_>, seen: Sighting, actions: &mut Actions) {
        if seen.id == cx.id {
            return;
        }
        self.locations.learn(cx.now, seen.fix(cx.now), &self.layout);
        if let Some(fix) = self.waiting.search(seen.id).and_then(|_| self.usable(cx, seen.id)) {
            self.release(cx, fix, actions);
        }
        self.salvage(cx, seen.id, actions);
    }

    /// A reply has come. Even the fix that has failed is better than none.
    pub(crate) fn hear_reply(&mut self, cx: &mut Context<'_>, found: Fix, actions: &mut Actions) {
        let fix = newest([self.locate(cx, found.id), Some(found)]).unwrap_or(found);
        self.locations.mark_used(cx.now, fix);
        self.release(cx, fix, actions);
    }

    fn release(&mut self, cx: &mut Context<'_>, target: Fix, actions: &mut Actions) {
        for packet in self.waiting.found(target.id, actions) {
            self.send_packet(cx, target, packet, actions);
        }
    }

    fn send_packet(
        &mut self,
        cx: &mut Context<'_>,
        target: Fix,
        (payload, hop_limit): (Payload, Hops),
        actions: &mut Actions,
    ) {
        self.locations.mark_used(cx.now, target);
        let (copies, target) = (self.copies_for(cx, &target), target.sighting(cx.now));
        let way = self.way_to(cx.now, target.id);
        let data = Data { target, hop_limit, copies, way, route: Vec::new() };
        self.originate(cx, Body::Data(data), Some(payload), actions);
    }

    /// Answers a query on its way, if this node should. Says whether it has.
    pub(crate) fn intercept(
        &mut self,
        cx: &mut Context<'_>,
        asker: Stamp,
        query: Query,
        actions: &mut Actions,
    ) -> bool {
        let ring = self.layout.home(query.target).ring(self.layout.region(cx.position));
        let answer = self.answer(cx, query, self.params.cached_replies, ring <= query.rings);
        answer.inspect(|fix| self.reply(cx, asker, fix.sighting(cx.now), actions)).is_some()
    }

    /// A query has come to its home, or as near as it can. If this node has no good record, it asks
    /// all of `area`.
    pub(crate) fn query_home(
        &mut self,
        cx: &mut Context<'_>,
        (asker, query): (Stamp, Query),
        area: Scope,
        actions: &mut Actions,
    ) {
        if self.answer(cx, query, false, true).is_none() {
            log::debug!("no record of {} at {}, asking {area:?}", query.target, cx.position);
            // Under a new number, so that the poor answer below does not silence a better one.
            let asker = Stamp { sequence: !asker.sequence, ..asker };
            self.announce(cx, (asker, area, Announcement::Query(query)), actions);
        }
        if let Some(fix) = self.answer(cx, Query { failed_fix: None, ..query }, false, true) {
            self.reply(cx, asker, fix.sighting(cx.now), actions);
        }
    }

    /// Says whether this node will answer a query that was broadcast.
    pub(crate) fn hear_query_broadcast(
        &mut self,
        cx: &mut Context<'_>,
        asker: Stamp,
        query: Query,
        scope: Scope,
    ) -> bool {
        let is_nearby = matches!(scope, Scope::Hops(_));
        let answer = self.answer(cx, query, is_nearby || self.params.cached_replies, !is_nearby);
        answer.inspect(|&fix| self.answer_after_wait(cx, asker, fix)).is_some()
    }

    pub(crate) fn overhear_query(&mut self, cx: &mut Context<'_>, asker: Stamp, query: Query) {
        let is_wanted = self.params.cached_replies && asker.origin.id != cx.id;
        if let Some(fix) = self.answer(cx, query, true, false).filter(|_| is_wanted) {
            self.answer_after_wait(cx, asker, fix);
        }
    }

    /// Answers after a wait that grows with the fix's age, unless another node is heard to.
    fn answer_after_wait(&mut self, cx: &mut Context<'_>, asker: Stamp, fix: Fix) {
        let staleness = (cx.now - fix.time).seconds() / self.params.reply_age.seconds();
        let wait = ANSWER_SPREAD * staleness.min(1.0) + cx.random.up_to(ANSWER_SPREAD);
        if !self.pending.has_answer(asker.id()) && !self.is_answered(cx.now, asker.id()) {
            self.pending.add(cx.now + wait, asker.id(), Task::Answer(asker, fix.sighting(cx.now)));
        }
    }

    /// What this node can tell of a query's target, from its cache, its records or both.
    fn answer(&self, cx: &Context<'_>, query: Query, cache: bool, records: bool) -> Option<Fix> {
        let record = self.locations.record(cx.now, query.target).filter(|_| records);
        let cached = self.locate(cx, query.target).filter(|fix| {
            let is_fresh = cx.now - fix.time <= self.params.reply_age;
            record.is_some() || fix.id == cx.id || (cache && is_fresh)
        });
        let failed_fix = query.failed_fix.map(|failed_fix| failed_fix.fix(cx.now).time);
        newest([record, cached]).filter(|fix| failed_fix.is_none_or(|time| fix.is_newer_than(time)))
    }

    pub(crate) fn reply(
        &mut self,
        cx: &mut Context<'_>,
        asker: Stamp,
        found: Sighting,
        actions: &mut Actions,
    ) {
        self.note_answer(cx.now, asker.id());
        self.originate(cx, Body::Reply(asker, found), None, actions);
    }
}
