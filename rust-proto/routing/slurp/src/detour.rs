//! Other ways to a target, for a flow whose packets run out of hops.
//!
//! That happens along the rim of a network, where one void follows another. The source is told, and
//! then sends its packets by way of an anchor: first one halfway between the target and the field's
//! centre, then one to each side of the target. After those it goes back to the straight way.

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Vector};
use manyhop_geo::{Fix, Goal};

use crate::Slurp;
use crate::forward::Job;
use crate::wire::{Body, Way};

/// How long a source keeps to a detour. Voids last about so long at walking pace.
const HOLD: Duration = Duration::from_secs(30);
const STRAIGHT: u8 = 0;
const LAST_ANCHOR: u8 = 3;
/// How far the anchors at a target's sides are from it, in regions.
const ASIDE: f64 = 2.0;

impl Slurp {
    pub(crate) fn way_to(&self, now: Instant, target: NodeId) -> Way {
        let anchor = self.detours.get(now, &target).copied().unwrap_or(STRAIGHT);
        Way { anchor, is_ahead: anchor != STRAIGHT }
    }

    /// A packet from this node has run out of hops by way of `anchor`.
    pub(crate) fn change_way(&mut self, now: Instant, target: NodeId, anchor: u8) {
        if anchor < LAST_ANCHOR {
            return self.detours.insert(now, target, anchor + 1, now + HOLD);
        }
        // No way leads to where the target was thought to be.
        self.detours.remove(&target);
        self.locations.distrust(now, target);
    }

    fn anchor(&self, number: u8, source: Vector, target: Vector) -> Goal {
        let (low, high) = self.layout.field.corners();
        let on = (target - source).flat();
        let scale = ASIDE * self.params.region_size.0 / on.distance(Vector::ZERO).0.max(1.0);
        Goal::column(match number {
            1 => (low + high) * 0.25 + target * 0.5,
            2 => target + Vector::planar(on.y, -on.x) * scale,
            _ => target + Vector::planar(-on.y, on.x) * scale,
        })
    }

    /// Sends a packet on towards its anchor, or gives it back if that part of its way is over.
    pub(crate) fn head_for_anchor(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        target: Fix,
        actions: &mut Actions,
    ) -> Option<Job> {
        let Body::Data(data) = &mut job.message.body else { return Some(job) };
        if !data.way.is_ahead {
            return Some(job);
        }
        let source = job.message.stamp.origin.fix(cx.now).position;
        let anchor = self.anchor(data.way.anchor, source, target.position);
        let is_far = anchor.distance(cx.position) > self.near.range();
        let next = self.near.greedy(cx, anchor, Some(target.id), job.previous, None);
        if let Some(next) = next.filter(|_| is_far) {
            self.send(cx, job, next, actions);
            return None;
        }
        (data.way.is_ahead, job.previous) = (false, None);
        Some(job)
    }
}
