//! Data: to the target's region by position, and a failure back to the source (the thesis's section
//! 3.3.5).

use manyhop_core::{Actions, Context, Duration, NodeId, cause};
use manyhop_geo::{Fix, Goal};

use crate::Slurp;
use crate::fast_target::MAIN;
use crate::forward::{Aim, Job};
use crate::wire::Body;

/// The cause of a drop when the target is not in the region that the packet names.
pub const TARGET_GONE: &str = "target-gone";

/// A source hears of one node's failures to reach one target no more often than this.
const FAILURE_GAP: Duration = Duration::from_secs(1);

impl Slurp {
    pub(crate) fn route_data(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        let Body::Data(data) = &mut job.message.body else { return };
        let mut target = data.target.fix(cx.now);
        if target.id == cx.id {
            return self.deliver(cx, job, target, actions);
        }
        if let Some(next) = data.route.iter().skip_while(|&&node| node != cx.id).nth(1).copied() {
            return self.send(cx, job, next, actions);
        }
        let newer = self.locate(cx, target.id).filter(|fix| fix.is_newer_than(target.time));
        if let Some(fix) = newer.filter(|_| self.params.refresh_target) {
            // With a new goal, the way on may well be the way back.
            (target, data.target) = (fix, fix.sighting(cx.now));
            (job.message.perimeter, job.previous) = (None, None);
        }
        let Some(job) = self.head_for_anchor(cx, job, target, actions) else { return };
        let Some(job) = self.send_probes(cx, job, target, actions) else { return };

        let here = self.layout.region(cx.position);
        let aim = self.aim_at(cx, target);
        let is_inside = self.layout.region(target.position) == here
            || (aim.region.is_none() && aim.goal.distance(cx.position) < self.near.range());
        if !is_inside || self.near.fix(target.id).is_some() {
            return self.go_on(cx, job, actions);
        }
        let has_left = newer.is_some_and(|fix| self.layout.region(fix.position) != here);
        if has_left && !self.params.refresh_target {
            self.fail(cx, job, TARGET_GONE, actions);
        } else if aim.region.is_none() && self.next_hop(cx, &job).is_some() {
            self.go_on(cx, job, actions);
        } else {
            self.route_locally(cx, job, target, actions);
        }
    }

    /// Data goes to the target's region, or else to its position. A node that had left its region
    /// would have said so, so no prediction leads out of it.
    pub(crate) fn aim_at(&self, cx: &Context<'_>, target: Fix) -> Aim {
        let region = self.layout.region(target.position);
        let node = Some(target.id);
        if self.params.prediction || self.is_tracked(cx, &target) {
            Aim {
                goal: self.layout.clamp(target.predict(cx.now), region).into(),
                node,
                region: None,
            }
        } else {
            Aim { goal: Goal::column(self.layout.centre(region)), node, region: Some(region) }
        }
    }

    fn deliver(&mut self, cx: &mut Context<'_>, job: Job, aimed_at: Fix, actions: &mut Actions) {
        let source = job.message.stamp;
        if !self.is_new(cx.now, source.id()) {
            return actions.duplicate(None);
        }
        job.payload.into_iter().for_each(|payload| actions.deliver(payload, job.message.hops));
        self.update_source(cx, source, aimed_at, actions);
    }

    /// Drops a message. If it is data, its source is told, and will look for the target again or
    /// change its way.
    pub(crate) fn fail(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        log::debug!("{cause} at {}: {:?}", cx.position, job.message);
        actions.drop(job.payload, cause);
        if job.message.body == Body::Update {
            self.note_stray_update(cx, job.message.stamp, self.layout.region(cx.position));
        }
        let (source, Body::Data(data)) = (job.message.stamp, job.message.body) else { return };
        if data.copies & MAIN != 0
            && !(self.params.trust_location && cause == cause::LINK_FAILED)
            && self.may_tell(cx, source.origin.id, data.target.id, FAILURE_GAP)
        {
            let news = match self.params.detours && cause == cause::HOP_LIMIT {
                true => Body::TooFar(source, data.target.id, data.way.anchor),
                false => Body::Failure(source, data.target),
            };
            self.originate(cx, news, None, actions);
        }
    }

    /// Whether `source` may be told of `target` now, after which it may not for `gap`.
    pub(crate) fn may_tell(
        &mut self,
        cx: &Context<'_>,
        source: NodeId,
        target: NodeId,
        gap: Duration,
    ) -> bool {
        self.told.admit(cx.now, (source, target), cx.now + gap)
    }
}
