//! Route discovery. Every copy of a request may give a further path back, and each reply takes another.

use manyhop_core::{Actions, Context, Duration, NodeId};
use manyhop_fast_aodv::{Message, Reply, Request, is_newer};

use crate::Aomdv;
use crate::routes::Path;
use crate::wire::Extended;

/// How long a discovery's replies are told apart from the next one's.
const MEMORY: Duration = Duration::from_secs(5);
const TTL_INCREMENT: u8 = 2;
/// The wait after a request to the whole network stops doubling after so many.
const MAX_DOUBLINGS: u8 = 2;

/// What one node has done for one discovery.
#[derive(Debug, Default)]
pub struct Answers {
    /// The neighbours that have been sent a reply.
    behind: Vec<NodeId>,
    /// The next hops of the paths that those have offered.
    ahead: Vec<NodeId>,
}

impl Aomdv {
    /// Sends each request of an expanding ring that is due.
    pub(crate) fn search(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some((target, search)) = self.waiting.due(cx.now) {
            let params = &self.params;
            if !self.requests.is_under(cx.now, params.rate_limit) {
                search.due = self.requests.until;
                continue;
            }
            self.requests.count(cx.now);
            let rings = (params.ttl_start..=params.ttl_threshold).step_by(TTL_INCREMENT.into());
            let floods = search.tries.saturating_sub(rings.len() as u8);
            let ttl =
                rings.clone().nth(search.tries.into()).unwrap_or(u8::MAX).min(params.net_diameter);
            let hops = 2.0 * f64::from(ttl) * f64::from(1 << floods.min(MAX_DOUBLINGS));
            (search.due, search.tries) =
                (cx.now + params.node_traversal_time * hops, search.tries.saturating_add(1));
            if search.tries == 1 {
                actions.report("discoveries");
            }
            (self.sequence, self.request_id) =
                (self.sequence.wrapping_add(1), self.request_id.wrapping_add(1));
            let request = Request {
                gratuitous: false,
                destination_only: params.destination_only,
                hops: 0,
                id: self.request_id,
                destination: target,
                destination_sequence: self.route(cx.now, target).sequence,
                origin: cx.id,
                origin_sequence: self.sequence,
            };
            self.broadcast_soon(cx, ttl, Extended(Message::Request(request), None));
        }
    }

    /// Takes in the path that a neighbour advertises, and says whether it is now in the table.
    pub(crate) fn learn(
        &mut self,
        cx: &mut Context<'_>,
        (to, sequence): (NodeId, u32),
        path: Path,
        actions: &mut Actions,
    ) -> bool {
        let params = self.params.clone();
        let is_taken = to != cx.id && self.route(cx.now, to).offer(sequence, path, &params);
        if is_taken {
            for packet in self.waiting.found(to, actions) {
                self.forward(cx, packet, actions);
            }
        }
        is_taken
    }

    /// The path by way of `sender` to a node that is so many `hops` from that.
    pub(crate) fn path(
        &self,
        cx: &Context<'_>,
        sender: NodeId,
        hops: u8,
        last_hop: Option<NodeId>,
    ) -> Path {
        let expiry = cx.now + self.params.active_route_timeout;
        Path {
            next_hop: sender,
            last_hop: last_hop.unwrap_or(cx.id),
            hops: hops.saturating_add(1),
            expiry,
        }
    }

    pub(crate) fn on_request(
        &mut self,
        cx: &mut Context<'_>,
        (sender, ttl): (NodeId, u8),
        request: Request,
        last_hop: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let (now, Request { origin, origin_sequence, destination, .. }) = (cx.now, request);
        let back = self.path(cx, sender, request.hops, last_hop);
        if origin == cx.id {
            return;
        }
        let is_first = self.seen.admit(now, (origin, request.id));
        let is_new_way = self.learn(cx, (origin, origin_sequence), back, actions);
        if is_first {
            self.answers.remove(&(origin, destination));
        }
        if destination == cx.id {
            if is_first {
                let wanted = request.destination_sequence.filter(|&n| is_newer(n, self.sequence));
                self.sequence = wanted.unwrap_or(self.sequence).wrapping_add(1);
            }
            // It answers each neighbour, disjoint or not, since a relay passes on only one copy and may
            // have another way back.
            let reply = self.own_reply(cx, origin);
            return self.answer(cx, sender, None, Extended(Message::Reply(reply), None), actions);
        }
        let route = self.route(now, destination);
        let is_fresh = |own: &u32| request.destination_sequence.is_none_or(|n| !is_newer(n, *own));
        let is_onward = |path: &&Path| path.next_hop != sender && path.next_hop != origin;
        let known = route.sequence.filter(is_fresh);
        let ahead: Vec<Path> = route.paths(now).filter(is_onward).copied().collect();
        if known.is_some() && !ahead.is_empty() && !request.destination_only {
            let used = self.answers.get(now, &(origin, destination)).map(|own| &own.ahead);
            let unused =
                ahead.iter().find(|path| used.is_none_or(|used| !used.contains(&path.next_hop)));
            if let Some(&path) = unused.filter(|_| is_first || is_new_way) {
                self.pass_back(cx, sender, (origin, destination), path, actions);
            }
        } else if is_first && ttl > 1 && is_new_way {
            let hops = self.route(now, origin).advertise();
            let destination_sequence = known.or(request.destination_sequence);
            let onward = Message::Request(Request { hops, destination_sequence, ..request });
            self.broadcast_soon(cx, ttl - 1, Extended(onward, Some(back.last_hop)));
        }
    }

    pub(crate) fn own_reply(&self, cx: &Context<'_>, origin: NodeId) -> Reply {
        let (sequence, lifetime) = (self.sequence, self.params.active_route_timeout);
        Reply { wants_ack: false, hops: 0, destination: cx.id, sequence, origin, lifetime }
    }

    pub(crate) fn on_reply(
        &mut self,
        cx: &mut Context<'_>,
        sender: NodeId,
        reply: Reply,
        last_hop: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let (now, Reply { origin, destination, .. }) = (cx.now, reply);
        let mut path = self.path(cx, sender, reply.hops, last_hop);
        path.expiry = path.expiry.min(now + reply.lifetime);
        let is_taken = self.learn(cx, (destination, reply.sequence), path, actions);
        if origin == cx.id || origin == destination || destination == cx.id {
            return;
        }
        // A reply that adds no path here must still reach a source that has had none.
        let is_first = self.answers.get(now, &(origin, destination)).is_none();
        let best = self.route(now, destination).paths(now).next().copied().filter(|_| is_first);
        let Some(path) = Some(path).filter(|_| is_taken).or(best) else { return };
        let backs: Vec<NodeId> =
            self.route(now, origin).paths(now).map(|back| back.next_hop).collect();
        let used = self.answers.get(now, &(origin, destination)).map(|own| &own.behind);
        let is_unused =
            |id: &NodeId| *id != path.next_hop && used.is_none_or(|used| !used.contains(id));
        if let Some(behind) = backs.into_iter().find(is_unused) {
            self.pass_back(cx, behind, (origin, destination), path, actions);
        }
    }

    /// Offers one of this node's paths to a neighbour.
    fn pass_back(
        &mut self,
        cx: &mut Context<'_>,
        behind: NodeId,
        (origin, destination): (NodeId, NodeId),
        path: Path,
        actions: &mut Actions,
    ) {
        let route = self.route(cx.now, destination);
        let (hops, sequence) = (route.advertise(), route.sequence.unwrap_or_default());
        route.has_users = true;
        let lifetime = path.expiry - cx.now;
        let reply = Reply { wants_ack: false, hops, destination, sequence, origin, lifetime };
        let reply = Extended(Message::Reply(reply), Some(path.last_hop));
        self.answer(cx, behind, Some(path.next_hop), reply, actions);
    }

    /// Sends a reply, unless that neighbour has had one or enough have gone.
    fn answer(
        &mut self,
        cx: &Context<'_>,
        behind: NodeId,
        ahead: Option<NodeId>,
        reply: Extended,
        actions: &mut Actions,
    ) {
        let Message::Reply(Reply { origin, destination, .. }) = reply.0 else { return };
        let done =
            self.answers.renew(cx.now, (origin, destination), cx.now + MEMORY, Answers::default);
        if done.behind.len() < self.params.paths.into() && !done.behind.contains(&behind) {
            done.behind.push(behind);
            done.ahead.extend(ahead);
            self.send(cx, behind, 1, &reply, actions);
        }
    }
}
