//! Forwarding (the paper's section 4.3).

use manyhop_core::wire::Varint;
use manyhop_core::{Actions, Context, Meters, NodeId, Vector};
use manyhop_geo::{Fix, closest, greedy};

use crate::Octopus;
use crate::relay::Job;
use crate::wire::{Body, Data, Detour};

/// The cause of a drop when neither greedy forwarding nor the strips show a way on.
pub const DEAD_END: &str = "dead-end";

impl Octopus {
    pub(crate) fn forward(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        mut data: Data,
        actions: &mut Actions,
    ) -> bool {
        if data.target.id == cx.id {
            job.payload.into_iter().for_each(|payload| actions.deliver(payload, job.hops));
            return false;
        }
        if self.params.refresh_target
            && let Some(fix) = self.known.locate(cx.now, data.target.id)
            && fix.time > data.target.time
        {
            data.target = fix;
        }
        let Some(next) = self.next_hop(cx, &mut data, job.previous, actions) else {
            log::debug!("dead end on the way to {}", data.target.id);
            actions.drop(job.payload, DEAD_END);
            return false;
        };
        self.relay.send(cx, job, Body::Data(data), next, actions)
    }

    /// Greedy where that gains on every place the packet has been stuck at; else the detour.
    fn next_hop(
        &self,
        cx: &Context<'_>,
        data: &mut Data,
        previous: Option<NodeId>,
        actions: &mut Actions,
    ) -> Option<NodeId> {
        let reachable = self.known.reachable(cx);
        let all = || reachable.iter().map(|(_, candidate)| *candidate);
        // Each of two nodes can believe the other to be nearer, from positions seconds old.
        let onward = || all().filter(|candidate| Some(candidate.via) != previous);
        let mut direct = reachable.iter().filter(|(id, _)| *id == data.target.id);
        if let Some((_, way)) = direct.find(|(_, way)| Some(way.via) != previous) {
            return Some(way.via);
        }

        let goal = self.expected(cx, data.target);
        let here = cx.position.distance(goal);
        let stuck_at = |detour: Detour| Meters(detour.stuck_at.times(1.0));
        let detour = data.detour.take().filter(|&detour| stuck_at(detour) <= here);
        if let Some(next) = greedy(onward(), goal, detour.map_or(here, stuck_at)) {
            return Some(next);
        }
        if let Some(detour) = detour {
            data.detour = Some(detour);
            let waypoint = detour.waypoint.into();
            return greedy(onward(), waypoint, cx.position.distance(waypoint));
        }

        let waypoint = self.waypoint(cx, goal, here)?;
        actions.report("recoveries");
        data.detour = Some(Detour { waypoint: waypoint.into(), stuck_at: Varint(here.0 as i32) });
        closest(all(), waypoint).map(|best| best.via)
    }

    /// The node of our strips that is nearest to `goal`, if it is nearer than we are.
    fn waypoint(&self, cx: &Context<'_>, goal: Vector, here: Meters) -> Option<Vector> {
        let places = self.known.strip_fixes(cx.now).map(|fix| self.expected(cx, fix));
        places
            .filter(|place| self.params.strip_recovery && place.distance(goal) < here)
            .min_by(|a, b| a.distance(goal).0.total_cmp(&b.distance(goal).0))
    }

    fn expected(&self, cx: &Context<'_>, fix: Fix) -> Vector {
        if self.params.prediction { fix.predict(cx.now) } else { fix.position }
    }
}
