//! The location service: when a node updates its servers, and how updates and queries find them.

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Vector};
use manyhop_geo::Fix;

use crate::Gls;
use crate::grid::{Square, ring_distance};
use crate::wire::Body;

/// A server keeps an entry for this many of the expected times between updates.
pub const LIFETIME: f64 = 2.0;
/// The hello intervals after which a node's first updates are repeated.
const SETTLING: f64 = 5.0;
/// The share by which the wait for an update varies.
const JITTER: f64 = 0.2;
/// The wait between queries stops doubling after so many.
const MAX_DOUBLINGS: u8 = 3;

/// The updates of one order.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub due: Instant,
    /// Where the node was at the last one.
    place: Option<Vector>,
}

impl Gls {
    /// An order's servers are found by way of those below it, so the lowest order goes first.
    pub(crate) fn schedule_updates(&mut self, cx: &mut Context<'_>) {
        let spread_from = self.params.spread_from_order;
        let period = |order: u8| 2f64.powi(i32::from(order) - 2);
        // The periods follow one another, from when the lower orders' repeats have gone out.
        let begin = f64::from(spread_from) + SETTLING * (1.0 + JITTER) - period(spread_from);
        let first = |order: u8| {
            let hellos = if order < spread_from {
                f64::from(order) + cx.random.between(0.2, 1.0)
            } else {
                begin + period(order) * cx.random.between(1.0, 2.0)
            };
            Schedule { due: cx.now + self.params.hello_interval * hellos, place: None }
        };
        self.schedules = (2..=self.grid.top()).map(first).collect();
    }

    pub(crate) fn send_updates(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        for index in 0..self.schedules.len() {
            let (Schedule { due, place }, scale) = (self.schedules[index], f64::from(1 << index));
            let threshold = self.params.update_distance.0 * scale;
            if cx.now < due && place.is_none_or(|last| last.distance(cx.position).0 < threshold) {
                continue;
            }
            let refresh = self.params.refresh_interval * scale;
            let repeats = place.is_none() && index + 2 < self.params.spread_from_order.into();
            let wait = if repeats { self.params.hello_interval * SETTLING } else { refresh };
            let due = cx.now + cx.random.jitter(wait, JITTER);
            self.schedules[index] = Schedule { due, place: Some(cx.position) };
            let expected =
                (threshold / self.nearby.vicinity.own_fix(cx).speed()).min(refresh.seconds());
            let life =
                (expected.max(self.params.hello_interval.seconds()) * LIFETIME).ceil() as u16;
            for square in self.grid.siblings(self.grid.square(index as u8 + 1, cx.position)) {
                let update =
                    self.message(cx, None, self.grid.centre(square), Body::Update(square, life));
                self.route(cx, update, None, None, actions);
            }
        }
    }

    /// The node with the id closest to `subject`'s, of those that are served here or are within two
    /// hops, and are in `square` if one is given. None if that is this node.
    fn closest(&self, cx: &Context<'_>, subject: NodeId, square: Option<Square>) -> Option<Fix> {
        let known = self.served.iter(cx.now).map(|(_, fix)| *fix).chain(self.nearby.all(cx.now));
        let counts = |fix: &Fix| {
            square.is_none_or(|square| fix.id != subject && self.grid.holds(square, fix.position))
        };
        let rank = |fix: &Fix| (ring_distance(subject, fix.id), std::cmp::Reverse(fix.time));
        let best = known.filter(counts).min_by_key(rank)?;
        (ring_distance(subject, best.id) < ring_distance(subject, cx.id)).then_some(best)
    }

    /// An update has come into its square, or to the node that it was sent to there. Returns the node
    /// that it goes on to, unless this one is the server.
    pub(crate) fn serve_update(
        &mut self,
        cx: &Context<'_>,
        subject: Fix,
        square: Square,
        life: u16,
    ) -> Option<Fix> {
        let next = self.closest(cx, subject.id, Some(square));
        if next.is_none() && subject.id != cx.id {
            self.served.insert(
                cx.now,
                subject.id,
                subject,
                cx.now + Duration::from_secs(life.into()),
            );
        }
        next
    }

    /// The same for a query. It ends at its target, which answers, or where no closer node is known.
    pub(crate) fn serve_query(
        &mut self,
        cx: &mut Context<'_>,
        asker: Fix,
        target: NodeId,
        actions: &mut Actions,
    ) -> Option<Fix> {
        if target == cx.id {
            self.reply(cx, asker, actions);
            return None;
        }
        self.closest(cx, target, None).or_else(|| {
            actions.report("queries_unanswered");
            None
        })
    }

    /// Tells another node where this one is.
    pub(crate) fn reply(&mut self, cx: &mut Context<'_>, to: Fix, actions: &mut Actions) {
        self.told.insert(cx.now, to.id, (), cx.now + self.params.cache_time * 0.4);
        let reply = self.message(cx, Some(to.id), to.position, Body::Reply);
        self.route(cx, reply, None, None, actions);
    }

    pub(crate) fn send_queries(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some((target, search)) = self.waiting.due(cx.now) {
            let wait = self.params.query_timeout * f64::from(1 << search.tries.min(MAX_DOUBLINGS));
            search.due = if self.params.repeat_queries { cx.now + wait } else { Instant::NEVER };
            search.tries = search.tries.saturating_add(1);
            match self.locate(cx.now, target) {
                Some(fix) => self.found(cx, fix, actions),
                None => {
                    let query = self.message(cx, Some(cx.id), cx.position, Body::Query(target));
                    self.route(cx, query, None, None, actions);
                }
            }
        }
    }

    /// What a source knows of a target without asking.
    pub(crate) fn locate(&self, now: Instant, target: NodeId) -> Option<Fix> {
        let known = [self.nearby.find(now, target), self.cache.get(now, &target).copied()];
        known.into_iter().flatten().max_by_key(|fix| fix.time)
    }

    /// A message has shown where its source was.
    pub(crate) fn remember(&mut self, cx: &mut Context<'_>, fix: Fix, actions: &mut Actions) {
        self.cache.insert(cx.now, fix.id, fix, cx.now + self.params.cache_time);
        self.found(cx, fix, actions);
    }

    /// Sends the packets that have waited for this position.
    pub(crate) fn found(&mut self, cx: &mut Context<'_>, fix: Fix, actions: &mut Actions) {
        for (payload, limit) in self.waiting.found(fix.id, actions) {
            self.send_packet(cx, fix, payload, limit, actions);
        }
    }
}
