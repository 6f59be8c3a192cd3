//! Forwarding (the paper's section 4.3).

use manyhop_core::wire::Varint;
use manyhop_core::{Actions, Context, Meters, NodeId, Vector};
use manyhop_geo::{DEAD_END, Fix, closest, greedy};

use crate::Octopus;
use crate::relay::Job;
use crate::wire::{Body, Data, Detour, Recovery};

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
        let Some(next) = self.route(cx, &mut data, job.previous, actions) else {
            log::debug!("dead end on the way to {}", data.target.id);
            let has_tries = job.resends < self.params.retransmissions;
            let (body, resends) = (Body::Data(data), job.resends.saturating_add(1));
            let job = Job { body, resends, previous: None, ..job };
            let lost = if has_tries { self.pauses.hold(cx.now, job, actions) } else { Some(job) };
            actions.drop(lost.and_then(|job| job.payload), DEAD_END);
            return false;
        };
        self.relay.send(cx, job, Body::Data(data), next, actions)
    }

    /// The next hop towards the newest position of the target that is to be had.
    pub(crate) fn route(
        &self,
        cx: &Context<'_>,
        data: &mut Data,
        mut previous: Option<NodeId>,
        actions: &mut Actions,
    ) -> Option<NodeId> {
        if self.params.refresh_target
            && let Some(fix) = self.known.locate(cx.now, data.target.id)
            && fix.is_newer_than(data.target.time)
        {
            // With a new goal, the way on may well be the way back.
            (data.target, data.recovery, previous) = (fix, Recovery::None, None);
        }
        self.next_hop(cx, data, previous, actions)
    }

    /// Greedy where that gains on every place the packet has been stuck at; else a recovery.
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
        let (detour, mut walk) = match std::mem::replace(&mut data.recovery, Recovery::None) {
            Recovery::Detour(detour) if stuck_at(detour) <= here => (Some(detour), None),
            Recovery::Perimeter(walk) if walk.to_beat(goal) <= here => (None, Some(walk)),
            _ => (None, None),
        };
        let to_beat = detour.map(stuck_at).or(walk.map(|walk| walk.to_beat(goal))).unwrap_or(here);
        // Each of two nodes can believe the other to be nearer, from positions seconds old.
        let onward = |neighbours: &[Fix]| {
            let reachable = self.known.reachable(cx, neighbours).into_iter();
            reachable.filter(move |(_, way)| Some(way.via) != previous)
        };
        let towards = |neighbours: &[Fix], place, to_beat| {
            greedy(onward(neighbours).map(|(_, way)| way), place, to_beat)
        };

        // Nothing is known of the quality of a second hop, and a detour has its own distance to beat.
        let next = if self.params.weigh_links && !self.params.two_hop && detour.is_none() {
            self.known.near.greedy(cx, goal, Some(data.target.id), previous, walk.as_ref())
        } else {
            self.known.near.pick(cx, |neighbours| {
                let direct = onward(neighbours).find(|(id, _)| *id == data.target.id);
                direct.map(|(_, way)| way.via).or_else(|| towards(neighbours, goal, to_beat))
            })
        };
        if next.is_some() {
            return next;
        }
        if self.params.perimeter {
            if walk.is_none() {
                actions.report("recoveries");
            }
            let next = self.known.near.round_void(cx, goal, &mut walk);
            data.recovery = walk.map_or(Recovery::None, Recovery::Perimeter);
            return next;
        }
        if let Some(detour) = detour {
            data.recovery = Recovery::Detour(detour);
            let waypoint = detour.waypoint.into();
            let to_beat = cx.position.distance(waypoint);
            return self.known.near.pick(cx, |neighbours| towards(neighbours, waypoint, to_beat));
        }

        let waypoint = self.waypoint(cx, goal, here)?;
        actions.report("recoveries");
        let detour = Detour { waypoint: waypoint.into(), stuck_at: Varint(here.0 as i32) };
        data.recovery = Recovery::Detour(detour);
        self.known.near.pick(cx, |neighbours| {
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
