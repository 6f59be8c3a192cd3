//! Cues: the schedules of nodes that are no neighbours yet, and the extra beacons that look for them.
//!
//! A node sends one of those in each period, by turns, and most often for the cues nearest to its range.

use manyhop_core::{Duration, Instant, NodeId, Vector};

use crate::clock::Slots;
use crate::wire::Motion;

const CAPACITY: usize = 96;
/// A prediction is taken to be wrong by so many metres, and by so many more for each second of age.
const ERROR: (f64, f64) = (15.0, 0.5);

/// A node's motion, and when it had that.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub motion: Motion,
    pub time: Instant,
}

impl Sighting {
    pub fn at(self, now: Instant) -> Motion {
        self.motion.after((now - self.time).seconds())
    }
}

/// How far beyond `range` two nodes are at their nearest, in the next `horizon`. None if that is too
/// far for them to be likely to meet.
pub(crate) fn gap(one: Motion, other: Motion, range: f64, horizon: Duration) -> Option<f64> {
    let (apart, closing) = (other.position - one.position, other.velocity - one.velocity);
    let dot = |a: Vector, b: Vector| a.x * b.x + a.y * b.y + a.z * b.z;
    let when =
        (-dot(apart, closing) / dot(closing, closing).max(1e-9)).clamp(0.0, horizon.seconds());
    let gap = (apart + closing * when).distance(Vector::ZERO).0 - range;
    (gap <= ERROR.0 + ERROR.1 * horizon.seconds()).then_some(gap)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cue {
    pub id: NodeId,
    pub slots: Slots,
    pub sighting: Option<Sighting>,
    /// When anyone last heard that node.
    pub heard: Instant,
    pub expiry: Instant,
    /// How many nodes have passed it on.
    pub hops: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Cues {
    /// Each with the time of the last beacon for it.
    all: Vec<(Cue, Instant)>,
}

impl Cues {
    pub fn iter(&self) -> impl Iterator<Item = &Cue> {
        self.all.iter().map(|(cue, _)| cue)
    }

    /// Keeps the fresher of two cues for one node. True if there was none.
    pub fn add(&mut self, cue: Cue) -> bool {
        if let Some((known, _)) = self.all.iter_mut().find(|(known, _)| known.id == cue.id) {
            *known = if known.heard <= cue.heard { cue } else { *known };
            return false;
        }
        if self.all.len() == CAPACITY {
            let first = (0..CAPACITY).min_by_key(|&row| self.all[row].0.expiry);
            first.into_iter().for_each(|row| _ = self.all.swap_remove(row));
        }
        self.all.push((cue, cue.heard));
        true
    }

    /// True if there was one.
    pub fn remove(&mut self, id: NodeId) -> bool {
        self.all.extract_if(.., |(cue, _)| cue.id == id).count() > 0
    }

    /// The time of the next period's extra beacon, which is `aim` into a slot.
    pub fn plan(
        &mut self,
        now: Instant,
        own: Option<Motion>,
        range: f64,
        aim: Duration,
    ) -> Option<Instant> {
        self.all.retain(|(cue, _)| now < cue.expiry);
        let urgency = |&(cue, probed): &(Cue, Instant)| {
            let Some((own, theirs)) = own.zip(cue.sighting) else {
                return Some((now - probed).seconds() / ERROR.0);
            };
            let gap = own.position.distance(theirs.at(now).position).0 - range;
            let error = ERROR.0 + ERROR.1 * (now - cue.heard).seconds();
            // A node that has heard nobody does not know its range.
            (gap <= error || range == 0.0)
                .then(|| (now - probed).seconds() / (ERROR.0 / 3.0 + gap.max(0.0)))
        };
        let rows = self.all.iter().zip(0..).filter_map(|(cue, row)| Some((urgency(cue)?, row)));
        let (_, row) = rows.min_by(|a: &(f64, usize), b| b.0.total_cmp(&a.0))?;
        let (cue, probed) = &mut self.all[row];
        *probed = now;
        Some(cue.slots.next(now - aim) + aim)
    }
}
