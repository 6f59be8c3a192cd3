//! What a node does with a failure where links are lossy.
//!
//! There a unicast that fails has mostly arrived, and only its acknowledgements were lost. Each way
//! round it makes a copy, the copies fill the air, and more unicasts fail. So a node first makes sure
//! of the failure, and a message is dropped after a few.

use manyhop_core::{Actions, Context, Instant, NodeId};

use crate::Strata;
use crate::forward::Job;
use crate::wire::Header;

const MAX_FAILURES: u8 = 3;

impl Strata {
    /// Counts a failed link, a loop, a push-back or a stand-in. False if that is one too many.
    pub(crate) fn count_failure(&self, header: &mut Header, actions: &mut Actions) -> bool {
        let are_lossy = self.neighbours.are_lossy();
        if are_lossy && header.failures >= MAX_FAILURES {
            actions.report("abandoned");
            return false;
        }
        if are_lossy || self.params.shortcuts {
            header.failures = (header.failures + 1).min(Header::MOST_FAILURES);
        }
        true
    }

    /// Notes how far a message that this node has sent is heard to have come.
    pub(crate) fn overhear(&mut self, now: Instant, job: &Job) {
        if self.neighbours.are_lossy()
            && !job.header.is_pushed_back
            && let Some(visit) = self.relay.visits.get_mut(now, &job.leg())
        {
            visit.furthest = visit.furthest.max(job.header.hops);
        }
    }

    /// Gives back a message that the link layer could not get to `peer`, unless it has been heard
    /// going on, or gets a second try. The peer knows a second copy, which another next hop would not.
    pub(crate) fn confirm_failure(
        &mut self,
        cx: &Context<'_>,
        job: Job,
        peer: NodeId,
        actions: &mut Actions,
    ) -> Option<Job> {
        let now = cx.now;
        let visit = self.relay.visits.get_mut(now, &job.leg());
        let Some(visit) = visit.filter(|_| self.neighbours.are_lossy()) else { return Some(job) };
        if visit.furthest > job.header.hops {
            actions.report("heard_going_on");
            return None;
        }
        let is_sound = self.neighbours.has(now, peer) && !self.neighbours.is_blacklisted(now, peer);
        if !is_sound || std::mem::replace(&mut visit.is_repeated, true) {
            return Some(job);
        }
        actions.report("second_tries");
        self.transmit(cx, job, peer, actions);
        None
    }
}
