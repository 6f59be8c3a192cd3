//! A deputy takes the place of a high drum that has gone down.
//!
//! The beacons of a high drum are so rare that its children would wait most of a minute, and the
//! election would change every coordinate below it. So the drum names its nearest neighbour as deputy,
//! which hears it every second or so. If it falls silent and answers no probe, the deputy takes its
//! level and its digit, and its beacons announce whom it replaces.

use manyhop_core::{Actions, Context, Instant, NodeId};

use crate::Strata;
use crate::coordinate::{Coordinate, Level};
use crate::forward::Job;
use crate::wire::{Beacon, Body, Target};

/// The members of a lower drum soon notice by themselves.
const LOWEST_LEVEL: Level = 3;
/// In periods of level 1: the silence after which the drum is probed.
const SILENCE: f64 = 1.5;
/// So many probes must fail in a row.
const PROBES: u8 = 3;

/// The drum whose deputy this node is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watch {
    drum: NodeId,
    pub due: Instant,
}

impl Strata {
    /// The deputy that this node names.
    pub(crate) fn deputy(&self, now: Instant) -> Option<NodeId> {
        let has_one = self.params.deputies && self.role.level >= LOWEST_LEVEL;
        has_one.then(|| self.neighbours.nearest(now)).flatten()
    }

    /// A frame of beacons from `drum` names a `deputy`, or none.
    pub(crate) fn hear_deputy(&mut self, cx: &Context<'_>, drum: NodeId, deputy: Option<NodeId>) {
        if deputy == Some(cx.id) && self.params.deputies {
            self.watch = Some(Watch { drum, due: self.end_of_silence(cx.now) });
        } else {
            self.watch.take_if(|watch| watch.drum == drum);
        }
    }

    fn end_of_silence(&self, start: Instant) -> Instant {
        start + self.pace.shorten(self.params.beacon_interval * SILENCE)
    }

    pub(crate) fn probe_silent_drum(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let Some(Watch { drum, .. }) = self.watch.take_if(|watch| watch.due <= cx.now) else {
            return;
        };
        if self.routes.drums.get(cx.now, &drum).is_some() {
            self.watch = Some(Watch { drum, due: self.end_of_silence(cx.now) });
            let job =
                self.new_job(cx, Body::Probe { to: Target::at(drum, Coordinate::NONE) }, None);
            self.send(cx, job, drum, actions);
        }
    }

    pub(crate) fn probe_failed(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        drum: NodeId,
        actions: &mut Actions,
    ) {
        let is_silent = self.end_of_silence(self.neighbours.last_heard(drum)) <= cx.now;
        if !is_silent || self.watch.is_none_or(|watch| watch.drum != drum) {
            return;
        }
        job.header.failures += 1;
        if job.header.failures < PROBES {
            return self.send(cx, job, drum, actions);
        }
        self.watch = None;
        let last = self.routes.drums.get(cx.now, &drum).map(|drum| drum.beacon);
        if let Some(beacon) = last.filter(|b| b.level >= LOWEST_LEVEL && self.role.level == 1) {
            actions.report("takeovers");
            self.neighbours.fail(drum);
            self.routes.replace(cx.now, drum, &beacon, self.params.hold(beacon.level));
            self.take_over(cx, &beacon, actions);
        }
    }

    /// Acts on a beacon whose drum has taken the place of another.
    pub(crate) fn hear_of_takeover(
        &mut self,
        cx: &mut Context<'_>,
        beacon: &Beacon,
        actions: &mut Actions,
    ) {
        let Some(gone) = beacon.replaces else { return };
        // The drum was only out of its deputy's range, or two nodes took themselves for its deputy.
        let is_ousted = gone == cx.id || (self.role.predecessor == Some(gone) && beacon.id < cx.id);
        if is_ousted && self.role.level >= beacon.level.max(LOWEST_LEVEL) {
            return self.resign(cx, actions);
        }
        if self.routes.replace(cx.now, gone, beacon, self.params.hold(beacon.level)) {
            self.watch.take_if(|watch| watch.drum == gone);
            if self.role.parent == Some(gone) {
                self.role.parent = Some(beacon.id);
                self.locations.report_afresh(cx.now + cx.random.up_to(self.params.bundle_delay));
            }
        }
    }
}
