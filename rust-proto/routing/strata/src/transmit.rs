//! Handing messages to the link layer, and taking back those that it could not send.

use manyhop_core::{Actions, Context, Frame, Hops, NodeId, cause};
use manyhop_link::Outgoing;

use crate::Strata;
use crate::forward::Job;
use crate::wire::{Body, Message, routed_frame};

impl Job {
    /// The message in a frame of this node's own that has come back.
    fn unsent(frame: Frame<'_>, actions: &mut Actions) -> Option<Self> {
        let Ok(Message::Routed(header, body)) = Message::decode(&frame) else {
            actions.malformed(frame.payload);
            return None;
        };
        Some(Self { header, body, payload: frame.payload })
    }
}

impl Strata {
    pub(crate) fn send(&mut self, cx: &Context<'_>, job: Job, next: NodeId, actions: &mut Actions) {
        let Job { mut header, body, payload } = job;
        let (counter, limit) = match body {
            Body::Data { hop_limit, .. } => ("data_sent", hop_limit),
            Body::Store { .. } => ("stores_sent", Hops(u8::MAX)),
            Body::Report { .. } => ("rolls_sent", Hops(u8::MAX)),
            Body::Query { .. } | Body::Search { .. } => ("queries_sent", Hops(u8::MAX)),
            Body::Reply { .. } => ("replies_sent", Hops(u8::MAX)),
            Body::Clash { .. } => ("clashes_sent", Hops(u8::MAX)),
            Body::Probe { .. } => ("probes_sent", Hops(u8::MAX)),
        };
        let depth =
            if header.is_pushed_back { Some(header.depth) } else { header.depth.next(limit) };
        let (Some(hops), Some(depth)) = (header.hops.next(Hops(self.params.max_hops)), depth)
        else {
            return actions.drop(payload, cause::HOP_LIMIT);
        };
        (header.hops, header.depth) = (hops, depth);
        actions.report(counter);
        self.transmit(cx, Job { header, body, payload }, next, actions);
    }

    /// Hands a message to the radio, or if it is data to the queue above that.
    pub(crate) fn transmit(
        &mut self,
        cx: &Context<'_>,
        job: Job,
        to: NodeId,
        actions: &mut Actions,
    ) {
        let target = job.destination().0;
        let (is_own, header) = (job.header.origin == cx.id, routed_frame(job.header, job.body));
        match job.payload.zip(target) {
            Some((payload, target)) => {
                self.queue.push(cx.now, Outgoing { to, target, header, payload, is_own }, actions)
            }
            None => actions.unicast(to, header, None),
        }
    }

    /// The link layer could not get a frame to its peer.
    pub(crate) fn unicast_failed(
        &mut self,
        cx: &mut Context<'_>,
        frame: Frame<'_>,
        actions: &mut Actions,
    ) {
        let peer = frame.peer;
        let Some(job) = Job::unsent(frame, actions) else { return };
        actions.report("link_failures");
        if let Body::Probe { .. } = job.body {
            return self.probe_failed(cx, job, peer, actions);
        }
        if !self.params.route_around {
            return actions.drop(job.payload, cause::LINK_FAILED);
        }
        let heard = self.neighbours.last_heard(peer);
        if !self.neighbours.are_lossy() && self.grace.forgives(cx.now, peer, heard) {
            actions.report(manyhop_link::FORGIVEN);
            return self.transmit(cx, job, peer, actions);
        }
        let Some(mut job) = self.confirm_failure(cx, job, peer, actions) else { return };
        self.neighbours.fail(peer);
        if !self.params.forgiving {
            self.routes.forget_neighbour(cx.now, peer);
        }
        let waiting = self.queue.withdraw(peer);
        match self.count_failure(&mut job.header, actions) {
            true => self.reroute(cx, job, actions),
            false => actions.drop(job.payload, cause::LINK_FAILED),
        }
        for Outgoing { header, payload, .. } in waiting {
            let frame = Frame { peer, header: &header, payload: Some(payload) };
            Job::unsent(frame, actions).into_iter().for_each(|job| self.reroute(cx, job, actions));
        }
    }

    /// Finds another way for a message that has not crossed the link that it was meant to.
    fn reroute(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        job.header.hops = Hops(job.header.hops.0.saturating_sub(1));
        if std::mem::take(&mut job.header.is_pushed_back) {
            return self.give_up(cx, job, cause::LINK_FAILED, actions);
        }
        self.route(cx, job, actions);
    }
}
