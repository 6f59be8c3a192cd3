//! Source routing inside the target's region (the thesis's section 3.2), and salvaging the packets
//! of a target that is not there.

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table, Waitlist, cause};
use manyhop_geo::{Fix, Sighting};

use crate::forward::Job;
use crate::wire::{Announcement, Body, MAX_ROUTE, Message, Query, Scope};
use crate::{Slurp, TARGET_GONE};

/// The wait for a route from the region, and then from the nine, since a region need not be connected.
const TIMEOUTS: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(300)];
/// A target that was not found is not sought again for this long.
const PAUSE: Duration = Duration::from_secs(1);
/// A node that salvages asks the target's home this often, and once in four times the nine regions.
const SALVAGE_GAP: Duration = Duration::from_secs(1);
const SALVAGE_ROUND: u8 = 4;
/// The least time between two searches for a shortcut to one target.
const SHORTCUT_GAP: Duration = Duration::from_secs(4);
const CAPACITY: usize = 256;

#[derive(Debug)]
pub(crate) struct Routes {
    /// Each from this node to the target. An empty one says that the target is not here.
    known: Table<NodeId, Vec<NodeId>>,
    /// What it reports is thrown away, since these are no searches for a location.
    waiting: Waitlist<Job>,
    /// Where each target that is waited for should have been.
    sought: Table<NodeId, Fix>,
    /// The targets to which a shortcut has lately been sought.
    asked: Table<NodeId, ()>,
}

impl Routes {
    pub fn new() -> Self {
        Self {
            known: Table::new(CAPACITY),
            waiting: Waitlist::default(),
            sought: Table::new(CAPACITY),
            asked: Table::new(CAPACITY),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.deadline()
    }

    /// Drops the oldest packets, until `most` are left.
    pub fn shed(&mut self, most: usize, cause: &'static str, actions: &mut Actions) {
        while let Some(job) = self.waiting.pop_excess(most, &mut Actions::default()) {
            actions.drop(job.payload, cause);
        }
    }
}

impl Slurp {
    pub(crate) fn route_locally(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        target: Fix,
        actions: &mut Actions,
    ) {
        match self.routes.known.get(cx.now, &target.id).cloned() {
            Some(route) => self.follow(cx, job, route, actions),
            None => {
                let expiry = if self.salvages() {
                    cx.now + self.params.salvage_time
                } else {
                    Instant::NEVER
                };
                if self.salvages() {
                    let sought = self.routes.sought.renew(cx.now, target.id, expiry, || target);
                    *sought = if sought.time < target.time { target } else { *sought };
                }
                self.routes.waiting.push(target.id, 0, job, expiry, &mut Actions::default());
                self.routes.shed(self.params.queue_length.into(), cause::QUEUE_FULL, actions);
                self.discover_routes(cx, actions);
            }
        }
    }

    /// A dead end is near the target's region. Sends the packet by a source route, or else gives it
    /// back, and searches for one. The edge of a void can be longer than a packet's hop limit.
    pub(crate) fn take_shortcut(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        actions: &mut Actions,
    ) -> Option<Job> {
        let Body::Data(data) = &job.message.body else { return Some(job) };
        let target = data.target.fix(cx.now);
        let (here, there) = (self.layout.region(cx.position), self.layout.region(target.position));
        if !self.params.shortcuts || job.message.perimeter.is_some() || here.ring(there) > 1 {
            return Some(job);
        }
        if let Some(route) = self.routes.known.get(cx.now, &target.id).filter(|r| !r.is_empty()) {
            actions.report("shortcuts_taken");
            self.follow(cx, job, route.clone(), actions);
            return None;
        }
        if self.routes.asked.admit(cx.now, target.id, cx.now + SHORTCUT_GAP) {
            self.request_route(cx, target.id, Scope::Area(there, 1), actions);
        }
        Some(job)
    }

    fn follow(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        route: Vec<NodeId>,
        actions: &mut Actions,
    ) {
        match (route.get(1).copied(), &mut job.message.body) {
            (Some(next), Body::Data(data)) => {
                (data.route, job.message.perimeter) = (route, None);
                self.send(cx, job, next, actions);
            }
            _ => self.fail(cx, job, TARGET_GONE, actions),
        }
    }

    pub(crate) fn discover_routes(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some(job) = self.routes.waiting.pop_expired(cx.now, &mut Actions::default()) {
            self.fail(cx, job, TARGET_GONE, actions);
        }
        let salvages = self.salvages();
        while let Some((target, search)) = self.routes.waiting.due(cx.now) {
            let (tries, here) = (search.tries, self.layout.region(cx.position));
            if let Some(&timeout) = TIMEOUTS.get(usize::from(tries)) {
                (search.tries, search.due) = (tries + 1, cx.now + timeout);
                self.request_route(cx, target, Scope::Area(here, tries), actions);
            } else if salvages {
                let first = TIMEOUTS.len() as u8;
                let turn = (tries - first + 1) % SALVAGE_ROUND;
                (search.tries, search.due) = (first + turn, cx.now + SALVAGE_GAP);
                let failed_fix =
                    self.routes.sought.get(cx.now, &target).map(|fix| fix.sighting(cx.now));
                self.originate(
                    cx,
                    Body::Query(Query { target, rings: 0, failed_fix }),
                    None,
                    actions,
                );
                if turn == 2 {
                    self.request_route(cx, target, Scope::Area(here, 1), actions);
                }
            } else {
                self.take_route(cx, target, Vec::new(), PAUSE, actions);
            }
        }
    }

    fn salvages(&self) -> bool {
        self.params.salvage_time > Duration::ZERO
    }

    fn request_route(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        area: Scope,
        actions: &mut Actions,
    ) {
        let broadcast = (self.stamp(cx), area, Announcement::Route(target, vec![cx.id]));
        self.announce(cx, broadcast, actions);
    }

    /// There is news of a node. If it shows a target at a later time, the packets that wait go on, and
    /// their sources are told.
    pub(crate) fn salvage(&mut self, cx: &mut Context<'_>, target: NodeId, actions: &mut Actions) {
        let Some(sought) = self.routes.sought.get(cx.now, &target) else { return };
        let Some(fix) = self.locate(cx, target).filter(|fix| fix.is_newer_than(sought.time)) else {
            return;
        };
        self.routes.sought.remove(&target);
        for mut job in self.routes.waiting.found(target, &mut Actions::default()) {
            actions.report("salvaged");
            let source = job.message.stamp;
            if let Body::Data(data) = &mut job.message.body {
                data.target = fix.sighting(cx.now);
            }
            (job.message.perimeter, job.previous) = (None, None);
            self.route(cx, job, actions);
            if source.origin.id != cx.id && self.may_tell(cx, source.origin.id, target, SALVAGE_GAP)
            {
                self.originate(cx, Body::Reply(source, fix.sighting(cx.now)), None, actions);
            }
        }
    }

    fn take_route(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        route: Vec<NodeId>,
        hold: Duration,
        actions: &mut Actions,
    ) {
        self.routes.known.insert(cx.now, target, route.clone(), cx.now + hold);
        for job in self.routes.waiting.found(target, &mut Actions::default()) {
            self.follow(cx, job, route.clone(), actions);
        }
    }

    /// Joins the route, and answers if it is the target. Says whether the request should go on.
    pub(crate) fn hear_route_request(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        route: &mut Vec<NodeId>,
        actions: &mut Actions,
    ) -> bool {
        if route.len() >= MAX_ROUTE || route.contains(&cx.id) {
            return false;
        }
        route.push(cx.id);
        if target == cx.id {
            let own = self.near.own_fix(cx).sighting(cx.now);
            self.pass_back(cx, route.clone(), Some(own), actions);
        }
        target != cx.id && route.len() < MAX_ROUTE
    }

    /// Carries the news of a route to the node at its start: that it is `found`, or else broken.
    pub(crate) fn pass_back(
        &mut self,
        cx: &mut Context<'_>,
        route: Vec<NodeId>,
        found: Option<Sighting>,
        actions: &mut Actions,
    ) {
        let (Some(place), Some(&target)) = (route.iter().position(|&id| id == cx.id), route.last())
        else {
            return;
        };
        match (place, found) {
            (0, Some(_)) => self.take_route(cx, target, route, self.params.cache_time, actions),
            (0, None) => self.routes.known.remove(&target),
            _ => {
                actions.report(if found.is_some() {
                    "route_replies_sent"
                } else {
                    "route_errors_sent"
                });
                actions.unicast(route[place - 1], Message::Back(route, found).encode(), None);
            }
        }
        found.into_iter().for_each(|found| self.learn(cx, found, actions));
    }
}
