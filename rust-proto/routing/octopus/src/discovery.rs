//! Location discovery (the paper's section 4.2), and the packets that wait for it.

use manyhop_core::{Actions, Context, Hops, NodeId, Payload, Vector, cause, event};
use manyhop_geo::{Candidate, Fix, closest};

use crate::Octopus;
use crate::relay::Job;
use crate::strip::{Course, Direction};
use crate::wire::{Body, Data, MessageId, Query, Recovery, Reply, Way};

/// The cause of a drop when no reply came in time.
pub const NO_LOCATION: &str = cause::NO_LOCATION;

/// A search asks north and south, then west and east, and then waits as long again. After that
/// another packet begins it anew.
const STEPS: u8 = 3;
/// With `flood_search` it goes on in rounds of so many steps while packets wait. The third step of
/// these rounds is a flood, and they grow apart because the target may be down.
const ROUND: u8 = 4;
const FLOODING_ROUNDS: [u8; 6] = [0, 1, 3, 7, 11, 15];
const CYCLE: u8 = 16 * ROUND;

pub(crate) type Waiting = (Payload, Hops);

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
        if let Some(fix) = self.search_locally(cx, target) {
            if self.waiting.search(target).is_none() {
                actions.report_about(event::LOCATED, target);
            }
            self.release(cx, fix, actions);
            self.renew(cx, fix, actions);
            return self.send_data(cx, fix, (payload, hop_limit), actions);
        }
        let has_failed = self.waiting.search(target).is_some_and(|search| search.tries >= STEPS);
        if has_failed && !self.params.flood_search {
            self.waiting.restart(target, actions);
        }
        let expiry = cx.now + self.params.queue_time;
        self.waiting.push(target, 0, (payload, hop_limit), expiry, actions);
        self.continue_searches(cx, actions);
        if let Some((payload, _)) =
            self.waiting.pop_excess(self.params.queue_length.into(), actions)
        {
            actions.drop(payload, cause::QUEUE_FULL);
        }
    }

    pub(crate) fn continue_searches(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        while let Some((payload, _)) = self.waiting.pop_expired(now, actions) {
            actions.drop(payload, NO_LOCATION);
        }
        while let Some((target, search)) = self.waiting.due(now) {
            if search.tries == 0 && now < self.newcomer.knows_neighbours {
                search.due = self.newcomer.knows_neighbours;
                continue;
            }
            search.due = now + self.params.discovery_timeout;
            let (step, floods) = if self.params.flood_search {
                let tries = search.tries % CYCLE;
                search.tries = tries + 1;
                (tries % ROUND + 1, FLOODING_ROUNDS.contains(&(tries / ROUND)))
            } else {
                search.tries = search.tries.saturating_add(1);
                (search.tries, false)
            };
            match step {
                1 => {
                    log::debug!("searching north and south for {target}");
                    self.ask(cx, target, [Direction::North, Direction::South], actions);
                }
                2 => {
                    log::debug!("searching west and east for {target}");
                    actions.report_about("searches_west_east", target);
                    self.ask(cx, target, [Direction::West, Direction::East], actions);
                }
                3 if floods => self.start_flood(cx, target, actions),
                _ => {}
            }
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
        let Query { course, target, .. } = query;
        if let Some(target) = self.search_locally(cx, target) {
            if job.id.origin == cx.id {
                // An update has brought the answer since the search began.
                self.answered(cx, target, actions);
                return false;
            }
            // A direct reply may well go back the way that the query came.
            let previous = job.previous.filter(|_| !self.params.direct_replies);
            return self.pass_reply(
                cx,
                Job { previous, ..job },
                self.reply_to(query, target),
                actions,
            );
        }
        self.newcomer.request_help(cx.now, &job, query, actions);
        let grid = self.known.grid;
        let next = self.known.near.pick(cx, |neighbours| {
            let near =
                neighbours.iter().filter(|n| grid.within_a_square(course, cx.position, n.position));
            self.known.farthest(course, cx.position, near.copied(), self.params.query_bypass)
        });
        if !course.direction.is_vertical()
            && job.resends == 0
            && self.known.near.is_steep(cx.position)
        {
            self.ask_up_and_down(cx, &job, query, actions);
        }
        next.is_some_and(|next| self.relay.send(cx, job, Body::Query(query), next, actions))
    }

    /// The update that knows the target may cross this square at any height.
    fn ask_up_and_down(
        &mut self,
        cx: &mut Context<'_>,
        job: &Job,
        query: Query,
        actions: &mut Actions,
    ) {
        for direction in Direction::VERTICAL {
            let course = self.known.grid.course(cx.position, direction);
            // Each branch is a message of the source's, under a number of its own.
            let id = MessageId { sequence: cx.random.below(u32::MAX), ..job.id };
            let branch = Job::new(id, Body::Query(Query { course, ..query }), None);
            self.dispatch(cx, Job { hops: job.hops, ..branch }, actions);
        }
    }

    pub(crate) fn reply_to(&self, query: Query, target: Fix) -> Reply {
        let way = match self.params.direct_replies {
            true => Way::Direct(None),
            false => Way::Strip(query.course.reversed()),
        };
        Reply { way, source: query.source, target }
    }

    pub(crate) fn pass_reply(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        mut reply: Reply,
        actions: &mut Actions,
    ) -> bool {
        let source = job.id.origin;
        if source == cx.id {
            return false;
        }
        let (near, goal) = (&self.known.near, Vector::from(reply.source));
        let next = match &mut reply.way {
            Way::Strip(course) => self.back_along(cx, *course, &job, goal),
            Way::Direct(walk) => {
                let next = near.greedy(cx, goal, Some(source), job.previous, walk.as_ref());
                next.inspect(|_| *walk = None).or_else(|| near.round_void(cx, goal, walk))
            }
        };
        next.is_some_and(|next| self.relay.send(cx, job, Body::Reply(reply), next, actions))
    }

    /// The neighbour in the strip that is nearest to the source, which is at `goal`. Among nodes on
    /// several levels a reply heads straight there.
    fn back_along(
        &self,
        cx: &Context<'_>,
        course: Course,
        job: &Job,
        goal: Vector,
    ) -> Option<NodeId> {
        let (near, source) = (&self.known.near, job.id.origin);
        let is_off_level = course.direction.is_vertical() || near.is_steep(cx.position);
        let straight =
            is_off_level.then(|| near.greedy(cx, goal, Some(source), job.previous, None));
        straight.flatten().or_else(|| {
            near.pick(cx, |neighbours| {
                if neighbours.iter().any(|fix| fix.id == source) {
                    return Some(source);
                }
                let (neighbours, bypass) = (neighbours.iter().copied(), self.params.query_bypass);
                let ahead = self.known.grid.ahead(course, cx.position, neighbours, bypass);
                let ahead =
                    ahead.iter().map(|fix| Candidate { via: fix.id, position: fix.position });
                closest(ahead, goal).map(|best| best.via)
            })
        })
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
        if self.waiting.search(target.id).is_some() {
            actions.report_about("searches_answered", target.id);
            self.release(cx, target, actions);
        }
    }

    /// Sends everything that waits for `target`.
    fn release(&mut self, cx: &mut Context<'_>, target: Fix, actions: &mut Actions) {
        for waiting in self.waiting.found(target.id, actions) {
            self.send_data(cx, target, waiting, actions);
        }
    }

    fn send_data(
        &mut self,
        cx: &mut Context<'_>,
        target: Fix,
        (payload, hop_limit): Waiting,
        actions: &mut Actions,
    ) {
        let body = Body::Data(Data { target, hop_limit, recovery: Recovery::None });
        let job = Job::new(self.relay.next_id(cx.id), body, Some(payload));
        self.dispatch(cx, job, actions);
    }
}
