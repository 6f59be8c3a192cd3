//! Forwarding (the paper's section 4.3).

use manyhop_core::wire::Varint;
use manyhop_core::{Actions, Context, Duration, Meters, NodeId, Vector};
use manyhop_geo::{Fix, closest, greedy};

use crate::Octopus;
use crate::relay::Job;
use crate::wire::{Body, Data, Detour};

/// The cause of a drop when neither greedy forwarding nor the strips show a way on.
pub const DEAD_END: &str = "dead-end";

/// Ages are rounded on every hop, so the same fix can seem a little newer than itself.
const NEWER_BY: Duration = Duration::from_secs(1);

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
        let mut previous = job.previous;
        if self.params.refresh_target
            && let Some(fix) = self.known.locate(cx.now, data.target.id)
            && fix.time > data.target.time + NEWER_BY
        {
            // With a new goal, the way on may well be the way back.
            (data.target, data.detour, previous) = (fix, None, None);
        }
        let Some(next) = self.next_hop(cx, &mut data, previous, actions) else {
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
        let goal = self.expected(cx, data.target);
        let here = cx.position.distance(goal);
        let stuck_at = |detour: Detour| Meters(detour.stuck_at.times(1.0));
        let detour = data.detour.take().filter(|&detour| stuck_at(detour) <= here);
        // Each of two nodes can believe the other to be nearer, from positions seconds old.
        let onward = |neighbours: &[Fix]| {
            let reachable = self.known.reachable(cx, neighbours).into_iter();
            reachable.filter(move |(_, way)| Some(way.via) != previous)
        };
        let towards = |neighbours: &[Fix], place, to_beat| {
            greedy(onward(neighbours).map(|(_, way)| way), place, to_beat)
        };

        let next = self.known.pick_neighbour(cx, |neighbours| {
            let direct = onward(neighbours).find(|(id, _)| *id == data.target.id);
            direct
                .map(|(_, way)| way.via)
                .or_else(|| towards(neighbours, goal, detour.map_or(here, stuck_at)))
        });
        if next.is_some() {
            return next;
        }
        if let Some(detour) = detour {
            data.detour = Some(detour);
            let waypoint = detour.waypoint.into();
            let to_beat = cx.position.distance(waypoint);
            return self
                .known
                .pick_neighbour(cx, |neighbours| towards(neighbours, waypoint, to_beat));
        }

        let waypoint = self.waypoint(cx, goal, here)?;
        actions.report("recoveries");
        data.detour = Some(Detour { waypoint: waypoint.into(), stuck_at: Varint(here.0 as i32) });
        self.known.pick_neighbour(cx, |neighbours| {
            let ways = self.known.reachable(cx, neighbours).into_iter().map(|(_, way)| way);
            closest(ways, waypoint).map(|best| best.via)
        })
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
