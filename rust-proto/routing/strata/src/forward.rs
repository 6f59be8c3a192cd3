//! Prefix routing, with its ways round failures (sections 4.3 and 6.2.2).

use manyhop_core::{Actions, Context, Duration, Hops, NodeId, Payload, Table, cause, is_duplicate};

use crate::Strata;
use crate::coordinate::{Coordinate, Level};
use crate::routes::Drum;
use crate::wire::{Body, Header};

const MAX_VISITS: usize = 4096;
const MEMORY: Duration = Duration::from_secs(5);
/// No message goes straight back, so a loop has at least this many links.
const SHORTEST_LOOP: u8 = 3;

/// A message that this node is forwarding.
#[derive(Debug)]
pub(crate) struct Job {
    pub header: Header,
    pub body: Body,
    pub payload: Option<Payload>,
}

/// A message on its way to one address or prefix. With another, it may rightly pass a node again.
pub(crate) type Leg = (NodeId, u16, u8, Level);

/// What this node has done with a message, so that it can be pushed back and tried elsewhere.
#[derive(Debug, Default)]
pub(crate) struct Visit {
    pub previous: Option<NodeId>,
    depth: Hops,
    hops: Hops,
    /// Each next hop, and the node that it was to lead to.
    pub tried: Vec<(NodeId, NodeId)>,
    is_given_up: bool,
    /// The most hops with which it has been overheard.
    pub furthest: Hops,
    /// It has been sent a second time to one next hop.
    pub is_repeated: bool,
}

#[derive(Debug)]
pub(crate) struct Relay {
    pub sequence: u16,
    pub visits: Table<Leg, Visit>,
    delivered: Table<(NodeId, u16), ()>,
}

impl Default for Relay {
    fn default() -> Self {
        Self { sequence: 0, visits: Table::new(MAX_VISITS), delivered: Table::new(MAX_VISITS) }
    }
}

impl Job {
    pub fn leg(&self) -> Leg {
        let Header { origin, sequence, round, .. } = self.header;
        (origin, sequence, round, self.destination().1.low())
    }

    /// The node that it is for, if that is known, and the coordinate or prefix.
    pub fn destination(&self) -> (Option<NodeId>, Coordinate) {
        match self.body {
            Body::Data { to, .. }
            | Body::Reply { to, .. }
            | Body::Clash { to }
            | Body::Probe { to }
            | Body::Report { to, .. }
            | Body::Search { to, .. } => (Some(to.id), to.address.coordinate),
            Body::Store { to, .. } | Body::Query { to, .. } => (None, to.prefix),
        }
    }
}

impl Strata {
    pub(crate) fn new_job(
        &mut self,
        cx: &Context<'_>,
        body: Body,
        payload: Option<Payload>,
    ) -> Job {
        self.relay.sequence = self.relay.sequence.wrapping_add(1);
        let header = Header {
            origin: cx.id,
            sequence: self.relay.sequence,
            round: 0,
            hops: Hops(0),
            depth: Hops(0),
            is_pushed_back: false,
            failures: 0,
        };
        Job { header, body, payload }
    }

    /// Sends a message that starts here.
    pub(crate) fn dispatch(
        &mut self,
        cx: &mut Context<'_>,
        body: Body,
        payload: Option<Payload>,
        actions: &mut Actions,
    ) {
        let job = self.new_job(cx, body, payload);
        self.take(cx, job, None, actions);
    }

    /// Handles a message that has come from a neighbour, or else starts afresh here.
    pub(crate) fn take(
        &mut self,
        cx: &mut Context<'_>,
        mut job: Job,
        from: Option<NodeId>,
        actions: &mut Actions,
    ) {
        if self.is_addressee(cx, &job) {
            return self.arrive(cx, job, actions);
        }
        let leg = job.leg();
        if !job.header.is_pushed_back && !self.serve_key(cx, &mut job, actions) {
            return;
        }
        let (previous, Header { depth, hops, .. }) =
            (from.filter(|_| job.leg() == leg), job.header);
        let is_new = !job.header.is_pushed_back;
        let new =
            || Visit { previous: previous.filter(|_| is_new), depth, hops, ..Visit::default() };
        let visit = self.relay.visits.renew(cx.now, job.leg(), cx.now + MEMORY, new);
        if let Some(from) = from.filter(|_| is_new && visit.is_given_up) {
            return self.push_back(cx, job, from, actions);
        }
        // One that comes from this node's own next hop has crossed the other copy, which ends there.
        let is_copy = is_new
            && !visit.tried.is_empty()
            && from.is_some_and(|from| visit.tried.iter().all(|tried| tried.0 != from))
            && is_duplicate(visit.hops, hops, SHORTEST_LOOP);
        if self.params.forgiving && is_copy {
            return actions.duplicate(job.payload);
        }
        // Whether it was pushed back or has come round in a loop, the last way was a bad one.
        if let Some(&(via, node)) = visit.tried.last() {
            // But among lossy links, what looks like a loop is often a copy that went the long way.
            match self.neighbours.are_lossy() && is_new {
                true => self.routes.doubt(cx.now, node, via),
                false => self.routes.forget(cx.now, node, via),
            }
            if from.is_some() && !self.count_failure(&mut job.header, actions) {
                return actions.drop(job.payload, cause::NO_ROUTE);
            }
        }
        if let Some(via) = from.filter(|_| !is_new) {
            let address = job.destination().1;
            let leads_there = |drum: &&Drum| {
                (2..=address.top()).any(|level| drum.serves(&address, level, &self.params))
            };
            let drums = self.routes.drums(cx.now).filter(leads_there).map(|drum| drum.beacon.id);
            for node in drums.collect::<Vec<_>>() {
                self.routes.forget(cx.now, node, via);
            }
        }
        self.route(cx, job, actions);
    }

    /// A deputy also takes what is for the drum that it has replaced.
    fn is_addressee(&self, cx: &Context<'_>, job: &Job) -> bool {
        let (node, at) = job.destination();
        let is_for_drum = matches!(job.body, Body::Report { .. } | Body::Search { .. });
        let is_inherited = is_for_drum && at.digit(1) == Some(self.role.digit);
        node.is_some_and(|node| {
            node == cx.id || (is_inherited && self.role.predecessor == Some(node))
        })
    }

    fn arrive(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) {
        let Header { origin, sequence, depth, .. } = job.header;
        match (job.body, job.payload) {
            (Body::Data { to, source, .. }, Some(payload)) => {
                // A sender that misses an acknowledgement sends by another way what has gone on.
                let memory = MEMORY + self.params.queue_time * 2.0;
                if !self.relay.delivered.admit(cx.now, (origin, sequence), cx.now + memory) {
                    return actions.duplicate(None);
                }
                actions.deliver(payload, depth);
                self.update_source(cx, &job.header, source, to.address, actions);
            }
            (Body::Reply { about, .. }, _) => self.learn(cx, about, actions),
            (Body::Clash { to }, _) if self.role.predecessor != Some(origin) => {
                self.role.must_redraw |= to.address.coordinate.digit(1) == Some(self.role.digit);
            }
            (Body::Report { from, page, .. }, _) => self.hear_report(cx.now, origin, from, &page),
            (Body::Search { search, .. }, _) => self.search(cx, search, origin, actions),
            _ => {}
        }
    }

    pub(crate) fn route(&mut self, cx: &mut Context<'_>, mut job: Job, actions: &mut Actions) {
        self.check_on_drum(cx, &mut job, actions);
        let (now, leg) = (cx.now, job.leg());
        let Some(visit) = self.relay.visits.get(now, &leg) else {
            return self.give_up(cx, job, cause::LINK_FAILED, actions);
        };
        let (hop, previous, depth) = (
            self.next_hop(now, job.destination(), visit, job.header.failures),
            visit.previous,
            visit.depth,
        );
        job.header = Header { depth, is_pushed_back: false, ..job.header };
        if let Some(visit) = self.relay.visits.get_mut(now, &leg) {
            visit.tried.extend(hop);
            visit.is_given_up = hop.is_err();
        }
        match (hop, previous) {
            (Ok((next, _)), _) => self.send(cx, job, next, actions),
            // If its own drum does not know the way, the address is more likely at fault than the
            // route, and all that helps is a new one.
            (Err(at_drum), Some(previous))
                if self.params.push_back
                    && (self.params.oracle || !at_drum)
                    && !matches!(job.body, Body::Search { .. }) =>
            {
                self.push_back(cx, job, previous, actions);
            }
            _ => self.give_up(cx, job, cause::NO_ROUTE, actions),
        }
    }

    fn push_back(&mut self, cx: &Context<'_>, mut job: Job, to: NodeId, actions: &mut Actions) {
        actions.report("push_backs");
        job.header.is_pushed_back = true;
        self.send(cx, job, to, actions);
    }
}
