//! Carrying a message towards a region or a node (the thesis's section 3.2), with optimisation 4.

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Hops, NodeId, Payload, cause, is_duplicate};
use manyhop_geo::{DEAD_END, Goal};
use manyhop_link::Outgoing;

use crate::fast_target::MAIN;
use crate::region::Region;
use crate::wire::{Announcement, Body, Message, Scope, Unicast};
use crate::{MEMORY, Slurp, SlurpParams};

/// A message that has left a node and rightly comes back has made at least this many more hops.
const SHORTEST_LOOP: u8 = 2;
/// The share of the radio's range that a message must gain to be out of a loop.
const LOOP_MARGIN: f64 = 0.15;

/// A message that this node is forwarding.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub message: Unicast,
    pub payload: Option<Payload>,
    pub previous: Option<NodeId>,
}

/// Where a message is going.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Aim {
    pub goal: Goal,
    /// The node that it is for.
    pub node: Option<NodeId>,
    /// The region that it must get into.
    pub region: Option<Region>,
}

impl Slurp {
    /// Starts a message here.
    pub(crate) fn originate(
        &mut self,
        cx: &mut Context<'_>,
        body: Body,
        payload: Option<Payload>,
        actions: &mut Actions,
    ) {
        let message = Unicast::new(self.stamp(cx), body);
        self.route(cx, Job { message, payload, previous: None }, actions);
    }

    /// Takes a message from a neighbour. It may have been here before, as another copy or on a loop.
    ///
    /// Only those that are closing in on their goal are judged: two copies that go opposite ways could
    /// each end the other.
    pub(crate) fn receive(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) {
        let SlurpParams { drop_copies, escape_loops, .. } = self.params;
        let Unicast { stamp, hops, perimeter, ref body, .. } = job.message;
        let has_own_way =
            matches!(body, Body::Data(data) if data.copies != MAIN || !data.route.is_empty());
        if !(drop_copies || escape_loops) || has_own_way || perimeter.is_some() {
            return self.route(cx, job, actions);
        }
        let before = self.passed.get(cx.now, &stamp.id()).copied();
        let is_copy = before.is_some_and(|before| is_duplicate(before, hops, SHORTEST_LOOP));
        if is_copy && drop_copies {
            return actions.duplicate(job.payload);
        }
        self.passed.insert(cx.now, stamp.id(), hops, cx.now + MEMORY);
        // A loop has three nodes or more, each of which takes the next to be nearer than itself.
        let has_looped =
            before.is_some_and(|before| hops.0.saturating_sub(before.0) > SHORTEST_LOOP);
        match has_looped && escape_loops && self.params.perimeter {
            true => self.escape_loop(cx, job, actions),
            false => self.route(cx, job, actions),
        }
    }

    /// Walks the perimeter as from a dead end that is nearer to the goal than this node. Those of the
    /// loop would otherwise end the walk at once.
    fn escape_loop(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        let aim = self.aim(cx, &job.message);
        let (way, left) =
            (aim.goal.seen_from(cx.position) - cx.position, aim.goal.distance(cx.position));
        let is_near = aim.node.is_some_and(|node| node == cx.id || self.near.fix(node).is_some());
        if is_near || left <= self.near.range() {
            return self.route(cx, job, actions);
        }
        let position = cx.position + way * (LOOP_MARGIN * self.near.range().0 / left.0);
        let ahead = Context { position, random: cx.random, ..*cx };
        match self.near.round_void(&ahead, aim.goal, &mut job.message.perimeter) {
            Some(next) => {
                actions.report("loops_escaped");
                self.send(cx, job, next, actions);
            }
            None => self.route(cx, job, actions),
        }
    }

    /// Ends a message here, or sends it on.
    pub(crate) fn route(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) {
        let (stamp, aim) = (job.message.stamp, self.aim(cx, &job.message));
        let is_inside = aim.region == Some(self.layout.region(cx.position));
        match job.message.body {
            Body::Data(_) => self.route_data(cx, job, actions),
            Body::Query(query) if self.intercept(cx, stamp, query, actions) => {}
            Body::Update | Body::Query(_) if is_inside => {
                self.settle(cx, &job, aim.region, actions)
            }
            Body::Reply(_, found) if aim.node == Some(cx.id) => {
                self.hear_reply(cx, found.fix(cx.now), actions);
            }
            Body::Failure(_, stale) if aim.node == Some(cx.id) => {
                self.locations.mark_failed(cx.now, stale.fix(cx.now));
            }
            Body::TooFar(_, target, anchor) if aim.node == Some(cx.id) => {
                self.change_way(cx.now, target, anchor);
            }
            _ => self.go_on(cx, job, actions),
        }
    }

    pub(crate) fn aim(&self, cx: &Context<'_>, message: &Unicast) -> Aim {
        let home = |node| {
            let home = self.layout.home(node);
            Aim { goal: Goal::column(self.layout.centre(home)), node: None, region: Some(home) }
        };
        match &message.body {
            Body::Update => home(message.stamp.origin.id),
            Body::Query(query) => home(query.target),
            Body::Reply(to, _) | Body::Failure(to, _) | Body::TooFar(to, ..) => Aim {
                goal: to.origin.fix(cx.now).position.into(),
                node: Some(to.origin.id),
                region: None,
            },
            Body::Data(data) => self.aim_at(cx, data.target.fix(cx.now)),
        }
    }

    pub(crate) fn go_on(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        match self.next_hop(cx, &job) {
            Some(next) => {
                job.message.perimeter = None;
                self.send(cx, job, next, actions);
            }
            None => self.stuck(cx, job, actions),
        }
    }

    /// The neighbour nearest to the goal, or failing that any in the goal's region.
    pub(crate) fn next_hop(&mut self, cx: &Context<'_>, job: &Job) -> Option<NodeId> {
        let (aim, walk) = (self.aim(cx, &job.message), job.message.perimeter.as_ref());
        let best = self.near.greedy(cx, aim.goal, aim.node, job.previous, walk);
        let place = |node| {
            let fix = self.near.fix(node).filter(|_| Some(node) != job.previous)?;
            Some(self.near.expected(cx, &fix))
        };
        let (Some(best), Body::Data(data)) = (best, &job.message.body) else {
            let region = aim.region.filter(|&region| region != self.layout.region(cx.position));
            let is_inside =
                |id: &NodeId| place(*id).is_some_and(|p| Some(self.layout.region(p)) == region);
            return best.or_else(|| self.near.fixes().map(|fix| fix.id).find(is_inside));
        };
        if !self.params.cached_next_hops || best == data.target.id || walk.is_some() {
            return Some(best);
        }
        let leads_on = |node: &NodeId| {
            place(*node).is_some_and(|p| aim.goal.distance(p) < aim.goal.distance(cx.position))
        };
        let next = self.next_hops.get(cx.now, &data.target.id).copied().filter(leads_on);
        let next = next.unwrap_or(best);
        self.next_hops.insert(cx.now, data.target.id, next, cx.now + self.params.cache_time);
        Some(next)
    }

    /// No neighbour leads on, and none has offered a way.
    pub(crate) fn dead_end(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) {
        let (aim, here) = (self.aim(cx, &job.message), self.layout.region(cx.position));
        let is_for_home = matches!(job.message.body, Body::Update | Body::Query(_));
        if is_for_home && aim.region.is_some_and(|home| home.ring(here) < self.params.max_level) {
            return self.settle(cx, &job, aim.region, actions);
        }
        let Some(mut job) = self.take_shortcut(cx, job, actions) else { return };
        if self.params.perimeter {
            let was_walking = job.message.perimeter.is_some();
            match self.near.round_void(cx, aim.goal, &mut job.message.perimeter) {
                Some(next) => return self.send(cx, job, next, actions),
                // It is back at the node nearest to its home, where queries will end too.
                None if is_for_home && was_walking => return self.settle(cx, &job, None, actions),
                None => {}
            }
        }
        self.fail(cx, job, DEAD_END, actions);
    }

    /// An update or a query goes no further. It is for `home` and all rings out to this node, or
    /// with none for the regions round this node.
    fn settle(
        &mut self,
        cx: &mut Context<'_>,
        job: &Job,
        home: Option<Region>,
        actions: &mut Actions,
    ) {
        let (stamp, here) = (job.message.stamp, self.layout.region(cx.position));
        let (centre, rings) = home.map_or((here, 1), |home| (home, home.ring(here)));
        match job.message.body {
            Body::Query(query) => {
                let area = Scope::Area(centre, rings.max(query.rings));
                self.query_home(cx, (stamp, query), area, actions);
            }
            _ => self.announce(
                cx,
                (stamp, Scope::Area(centre, rings), Announcement::Update),
                actions,
            ),
        }
    }

    pub(crate) fn send(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        next: NodeId,
        actions: &mut Actions,
    ) {
        let (limit, counter) = match &job.message.body {
            Body::Update => (Hops(u8::MAX), "updates_sent"),
            Body::Query(_) => (Hops(u8::MAX), "queries_sent"),
            Body::Reply(..) => (Hops(u8::MAX), "replies_sent"),
            Body::Failure(..) | Body::TooFar(..) => (Hops(u8::MAX), "failures_sent"),
            Body::Data(data) => (data.hop_limit, "data_sent"),
        };
        let Some(hops) = job.message.hops.next(limit) else {
            return self.fail(cx, job, cause::HOP_LIMIT, actions);
        };
        actions.report(counter);
        let is_own = job.message.stamp.origin.id == cx.id && job.message.resends == 0;
        let target = self.aim(cx, &job.message).node;
        let header = Message::Unicast(Unicast { hops, ..job.message }).encode();
        match job.payload.zip(target) {
            Some((payload, target)) => {
                let frame = Outgoing { to: next, target, header, payload, is_own };
                self.transmit.push(cx.now, frame, actions);
            }
            None => actions.unicast(next, header, None),
        }
    }

    /// The link layer has given up on a message's hop.
    pub(crate) fn resend(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        if job.message.resends >= self.params.retransmissions {
            return self.fail(cx, job, cause::LINK_FAILED, actions);
        }
        actions.report("retransmissions");
        job.message.resends += 1;
        self.reroute(cx, job, actions);
    }

    /// Routes a message again that has not made the hop for which it was sent.
    pub(crate) fn reroute(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        job.message.hops.0 = job.message.hops.0.saturating_sub(1);
        if let Body::Data(data) = &mut job.message.body {
            self.pass_back(cx, std::mem::take(&mut data.route), None, actions);
        }
        self.route(cx, job, actions);
    }
}
