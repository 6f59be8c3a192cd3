//! Packets that wait for newer hellos.
//!
//! Among fast nodes, neighbours disagree about where they are, and a packet can use up its hops in a
//! few milliseconds. The next hellos end the disagreement, so a packet that comes over the same link
//! again waits for them. No walk round a void is given up for that, only delayed. A packet that has no
//! way on waits too, since a new neighbour may not have been heard yet.

use std::collections::VecDeque;

use manyhop_core::{Actions, Duration, Instant, NodeId, Table, cause};

use crate::OctopusParams;
use crate::relay::Job;
use crate::wire::MessageId;

const MAX_ARRIVALS: usize = 1024;

#[derive(Debug)]
pub(crate) struct Pauses {
    pause: Duration,
    capacity: usize,
    /// The packets that have come within one pause, and from whom.
    arrivals: Table<(MessageId, Option<NodeId>), ()>,
    paused: VecDeque<(Instant, Job)>,
}

impl Pauses {
    pub fn new(params: &OctopusParams) -> Self {
        Self {
            pause: params.recovery_pause,
            capacity: params.queue_length.into(),
            arrivals: Table::new(MAX_ARRIVALS),
            paused: VecDeque::new(),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.paused.front().map(|(due, _)| *due)
    }

    /// Takes a message that has come, and gives it back unless it is to wait.
    pub fn screen(&mut self, now: Instant, job: Job, actions: &mut Actions) -> Option<Job> {
        let goes_on = self.pause == Duration::ZERO
            || job.payload.is_none()
            || self.arrivals.admit(now, (job.id, job.previous), now + self.pause);
        if goes_on { Some(job) } else { self.hold(now, job, actions) }
    }

    /// Takes a packet for one pause, or gives it back if there is no room.
    pub fn hold(&mut self, now: Instant, job: Job, actions: &mut Actions) -> Option<Job> {
        if self.pause == Duration::ZERO || self.paused.len() >= self.capacity {
            return Some(job);
        }
        actions.report("packets_paused");
        self.paused.push_back((now + self.pause, job));
        None
    }

    /// A packet that has waited long enough.
    pub fn resume(&mut self, now: Instant) -> Option<Job> {
        self.paused.front().filter(|(due, _)| *due <= now)?;
        self.paused.pop_front().map(|(_, job)| job)
    }

    pub fn stop(&mut self, actions: &mut Actions) {
        self.paused.drain(..).for_each(|(_, job)| actions.drop(job.payload, cause::NODE_DOWN));
    }
}
