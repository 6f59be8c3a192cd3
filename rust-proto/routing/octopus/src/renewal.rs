//! Keeping the position of a flow's target fresh.
//!
//! A reply is cached for one update interval, so a flow would stop for a new search each time, and
//! any of those can fail. Its source asks the target itself instead, while it still knows the way.

use manyhop_core::{Actions, Context, Duration, Hops};
use manyhop_geo::Fix;

use crate::Octopus;
use crate::relay::Job;
use crate::wire::{Body, Data, Recovery, Renewal, Reply, Way};

/// A source uses a position for twice the `renewal_age`, and in the second half asks so often.
const TRIES: f64 = 3.0;
/// A renewal is given up after so many hops.
const HOP_LIMIT: Hops = Hops(128);

impl Octopus {
    /// Notes that this node sends a packet to `target`, and asks for a newer position if it is time.
    pub(crate) fn renew(&mut self, cx: &mut Context<'_>, target: Fix, actions: &mut Actions) {
        let (now, age) = (cx.now, self.params.renewal_age);
        if age == Duration::ZERO {
            return;
        }
        self.known.keep(now, target, age * 2.0);
        // A lone packet is no flow, so the first only starts the wait.
        let again = now + age * TRIES.recip();
        let due =
            self.flows.renew(now, target.id, now + self.params.strip_update_interval, || again);
        if now < *due || now < target.time + age {
            return;
        }
        *due = again;
        let to = Data { target, hop_limit: HOP_LIMIT, recovery: Recovery::None };
        let body = Body::Renewal(Renewal { source: cx.position.into(), to });
        let job = Job::new(self.relay.next_id(cx.id), body, None);
        self.dispatch(cx, job, actions);
    }

    /// Sends a renewal on as data would go, or answers it.
    pub(crate) fn pass_renewal(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        mut renewal: Renewal,
        actions: &mut Actions,
    ) -> bool {
        if renewal.to.target.id == cx.id {
            let (source, target) = (renewal.source, self.known.near.own_fix(cx));
            let body = Body::Reply(Reply { way: Way::Direct(None), source, target });
            return self.dispatch(cx, Job { body, previous: None, ..job }, actions);
        }
        let next = self.route(cx, &mut renewal.to, job.previous, actions);
        next.is_some_and(|next| self.relay.send(cx, job, Body::Renewal(renewal), next, actions))
    }
}
