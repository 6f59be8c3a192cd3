//! Location discovery (the paper's section 4.2), and the packets that wait for it.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::{Actions, Context, Hops, Instant, NodeId, Payload, cause, earliest, event};
use manyhop_geo::{Candidate, Fix, closest};

use crate::Octopus;
use crate::relay::Job;
use crate::strip::{Direction, farthest};
use crate::wire::{Body, Data, Query, Recovery, Reply};

/// The cause of a drop when no reply came in time.
pub const NO_LOCATION: &str = cause::NO_LOCATION;

#[derive(Debug)]
pub(crate) struct Waiting {
    target: NodeId,
    payload: Payload,
    hop_limit: Hops,
    expiry: Instant,
}

#[derive(Clone, Copy, Debug)]
struct Search {
    /// When to ask north and south, and when west and east, until each is done.
    north_south: Option<Instant>,
    west_east: Option<Instant>,
    /// From then on another packet starts the search again.
    stale: Instant,
}

/// There is a search for exactly the targets that have a packet in the queue.
#[derive(Debug, Default)]
pub(crate) struct Discovery {
    queue: VecDeque<Waiting>,
    searches: BTreeMap<NodeId, Search>,
}

impl Discovery {
    pub fn deadline(&self) -> Option<Instant> {
        let searches = self.searches.values().map(|search| search.north_south.or(search.west_east));
        earliest(searches.chain([self.queue.front().map(|waiting| waiting.expiry)]))
    }

    /// Drops packets from the head of the queue while they are `doomed`.
    pub fn give_up(
        &mut self,
        mut doomed: impl FnMut(&Waiting) -> bool,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        while self.queue.front().is_some_and(&mut doomed) {
            let Some(Waiting { target, payload, .. }) = self.queue.pop_front() else { break };
            actions.drop(payload, cause);
            if self.queue.iter().all(|waiting| waiting.target != target) {
                self.searches.remove(&target);
                actions.report_about(event::NOT_LOCATED, target);
            }
        }
    }

    /// The targets for which a `step` is due, which is then done with.
    fn take_due(
        &mut self,
        now: Instant,
        step: fn(&mut Search) -> &mut Option<Instant>,
    ) -> Vec<NodeId> {
        let due = |(&target, search)| step(search).take_if(|due| *due <= now).map(|_| target);
        self.searches.iter_mut().filter_map(due).collect()
    }

    /// Ends the search for `target` and takes out its packets.
    fn finish(&mut self, target: NodeId) -> VecDeque<Waiting> {
        self.searches.remove(&target);
        let (found, rest) = self.queue.drain(..).partition(|waiting| waiting.target == target);
        self.queue = rest;
        found
    }
}

impl Octopus {
    /// Takes a packet from the layer above.
    pub(crate) fn accept(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        payload: Payload,
        hop_limit: Hops,
        actions: &mut Actions,
    ) {
        let expiry = cx.now + self.params.queue_time;
        self.discovery.queue.push_back(Waiting { target, payload, hop_limit, expiry });
        if let Some(fix) = self.search_locally(cx, target) {
            return self.release(cx, fix, actions);
        }
        if self.discovery.searches.get(&target).is_none_or(|search| search.stale <= cx.now) {
            log::debug!("searching north and south for {target}");
            actions.report_about("searches", target);
            let north_south = cx.now.max(self.newcomer.knows_neighbours);
            let west_east = north_south + self.params.discovery_timeout;
            let stale = west_east + self.params.discovery_timeout;
            let search =
                Search { north_south: Some(north_south), west_east: Some(west_east), stale };
            self.discovery.searches.insert(target, search);
            self.ask_north_and_south(cx, actions);
        }
        let mut full = self.discovery.queue.len() > usize::from(self.params.queue_length);
        self.discovery.give_up(|_| std::mem::take(&mut full), cause::QUEUE_FULL, actions);
    }

    pub(crate) fn continue_searches(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        self.discovery.give_up(|waiting| waiting.expiry <= now, NO_LOCATION, actions);
        self.ask_north_and_south(cx, actions);
        for target in self.discovery.take_due(now, |search| &mut search.west_east) {
            log::debug!("searching west and east for {target}");
            actions.report_about("searches_west_east", target);
            self.ask(cx, target, [Direction::West, Direction::East], actions);
        }
    }

    fn ask_north_and_south(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        for target in self.discovery.take_due(cx.now, |search| &mut search.north_south) {
            self.ask(cx, target, [Direction::North, Direction::South], actions);
        }
    }

    /// Answers a query, or sends it on without skipping a square.
    pub(crate) fn pass_query(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        query: Query,
        actions: &mut Actions,
    ) -> bool {
        let Query { course, source, target } = query;
        if let Some(target) = self.search_locally(cx, target) {
            if job.id.origin == cx.id {
                // An update has brought the answer since the search began.
                self.answered(cx, target, actions);
                return false;
            }
            let reply = Reply { course: course.reversed(), source, target };
            return self.pass_reply(cx, job, reply, actions);
        }
        self.newcomer.plead(cx.now, &job, query, actions);
        let grid = self.known.grid;
        let next = self.known.near.pick(cx, |neighbours| {
            let near =
                neighbours.iter().filter(|n| grid.within_a_square(course, cx.position, n.position));
            farthest(
                course.direction,
                grid.ahead(course, cx.position, near.copied(), self.params.query_bypass),
            )
        });
        next.is_some_and(|next| self.relay.send(cx, job, Body::Query(query), next, actions))
    }

    /// Sends a reply back along the strip, to the neighbour nearest to the source.
    pub(crate) fn pass_reply(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        reply: Reply,
        actions: &mut Actions,
    ) -> bool {
        let source = job.id.origin;
        if source == cx.id {
            return false;
        }
        let next = self.known.near.pick(cx, |neighbours| {
            if neighbours.iter().any(|fix| fix.id == source) {
                return Some(source);
            }
            let (neighbours, bypass) = (neighbours.iter().copied(), self.params.query_bypass);
            let ahead = self.known.grid.ahead(reply.course, cx.position, neighbours, bypass);
            let ahead = ahead.iter().map(|fix| Candidate { via: fix.id, position: fix.position });
            closest(ahead, reply.source.into()).map(|best| best.via)
        });
        next.is_some_and(|next| self.relay.send(cx, job, Body::Reply(reply), next, actions))
    }

    pub(crate) fn hear_reply(
        &mut self,
        cx: &mut Context<'_>,
        reply: &Reply,
        actions: &mut Actions,
    ) {
        self.known.add_to_cache(cx.now, reply.target);
        self.answered(cx, reply.target, actions);
    }

    pub(crate) fn search_locally(&self, cx: &Context<'_>, target: NodeId) -> Option<Fix> {
        if target == cx.id {
            Some(self.known.near.own_fix(cx))
        } else {
            self.known.locate(cx.now, target)
        }
    }

    fn ask(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        directions: [Direction; 2],
        actions: &mut Actions,
    ) {
        for direction in directions {
            let course = self.known.grid.course(cx.position, direction);
            let query = Query { course, source: cx.position.into(), target };
            let job = Job::new(self.relay.next_id(cx.id), Body::Query(query), None);
            self.dispatch(cx, job, actions);
        }
    }

    fn answered(&mut self, cx: &mut Context<'_>, target: Fix, actions: &mut Actions) {
        if self.discovery.searches.contains_key(&target.id) {
            actions.report_about("searches_answered", target.id);
            self.release(cx, target, actions);
        }
    }

    /// Sends everything that waits for `target`.
    fn release(&mut self, cx: &mut Context<'_>, target: Fix, actions: &mut Actions) {
        actions.report_about(event::LOCATED, target.id);
        for Waiting { payload, hop_limit, .. } in self.discovery.finish(target.id) {
            let body = Body::Data(Data { target, hop_limit, recovery: Recovery::None });
            let job = Job::new(self.relay.next_id(cx.id), body, Some(payload));
            self.dispatch(cx, job, actions);
        }
    }
}
