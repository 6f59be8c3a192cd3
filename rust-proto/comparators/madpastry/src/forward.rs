//! Carrying a message: overlay hops by Pastry's rule, each along a route of AODV's.

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, Hops, NodeId, Payload, cause};

use crate::Madpastry;
use crate::peers::distance;
use crate::wire::{Body, Key, Kind, Message, Peer, Routed};

/// The links that a control message may cross.
const CONTROL_LIMIT: Hops = Hops(96);
/// The hops that each route request of a discovery may go. The last is repeated.
const RINGS: [u8; 4] = [3, 7, u8::MAX, u8::MAX];
/// The wait for a reply is this for each of those hops, up to a most.
const ROUND_TRIP: Duration = Duration::from_millis(60);
const MAX_WAIT: Duration = Duration::from_secs(2);
/// The longest wait before a broadcast, so that neighbours do not all send at once.
const JITTER: Duration = Duration::from_millis(20);
const MAX_DELAYED: usize = 256;
const MAX_FAILURES: u8 = 3;

/// A routed message between two links.
#[derive(Debug)]
pub struct Transit {
    pub origin: Peer,
    /// The links that it has crossed.
    pub hops: Hops,
    pub limit: Hops,
    pub routed: Routed,
    pub payload: Option<Payload>,
}

impl Madpastry {
    /// A new message of this node's.
    pub(crate) fn message(&mut self, limit: Hops, kind: Kind) -> Message {
        self.own.sequence = self.own.sequence.wrapping_add(1);
        Message { sender: self.own, origin: self.own, hops: Hops(0), limit, kind }
    }

    pub(crate) fn transit(&mut self, key: Key, to: Option<NodeId>, body: Body) -> Transit {
        self.own.sequence = self.own.sequence.wrapping_add(1);
        let own = self.own;
        let routed = Routed { key, to, from: own, via: own, is_flooded: false, failures: 0, body };
        Transit { origin: own, hops: Hops(0), limit: CONTROL_LIMIT, routed, payload: None }
    }

    /// Sends to the node whose id is closest to `key`.
    pub(crate) fn send_by_key(
        &mut self,
        cx: &mut Context<'_>,
        key: Key,
        body: Body,
        actions: &mut Actions,
    ) {
        let transit = self.transit(key, None, body);
        self.route(cx, transit, actions);
    }

    pub(crate) fn send_to(
        &mut self,
        cx: &mut Context<'_>,
        to: Peer,
        body: Body,
        actions: &mut Actions,
    ) {
        let transit = self.transit(to.id, Some(to.node), body);
        self.route(cx, transit, actions);
    }

    pub(crate) fn route(
        &mut self,
        cx: &mut Context<'_>,
        mut transit: Transit,
        actions: &mut Actions,
    ) {
        let (now, own, routed) = (cx.now, self.own, &mut transit.routed);
        let (key, to) = (routed.key, routed.to);
        if to == Some(own.node) {
            return self.arrive(cx, transit, actions);
        }
        let sought = to.map(|node| Peer { node, id: key, sequence: 0 });
        if let Some(target) =
            sought.filter(|target| self.peers.next_hop(now, target.node).is_some())
        {
            routed.via = target;
        } else if routed.via.node == own.node
            // A relay that is closer to the key than the end of the overlay hop takes its place.
            || (Some(routed.via.node) != to && distance(own.id, key) < distance(routed.via.id, key))
        {
            let is_direct = matches!(routed.body, Body::Found | Body::Ping | Body::Pong(_));
            let next = self.peers.overlay_hop(now, own, key).filter(|_| !is_direct);
            // A node that is not at the id that it had is sought by a route discovery.
            let Some(via) = next.or(sought) else { return self.arrive(cx, transit, actions) };
            (routed.from, routed.via) = (own, via);
        }
        self.carry(cx, transit, actions);
    }

    /// Takes a message one link towards the end of its overlay hop.
    fn carry(&mut self, cx: &mut Context<'_>, transit: Transit, actions: &mut Actions) {
        let Transit { origin, hops, limit, mut routed, payload } = transit;
        let (via, cluster) = (routed.via, self.peers.cluster(self.own.id));
        let is_in_cluster = [routed.key, via.id].map(|id| self.peers.cluster(id)) == [cluster; 2];
        let next_hop = self.peers.use_route(cx.now, via.node);
        routed.is_flooded = next_hop.is_none()
            && self.params.cluster_broadcast
            && is_in_cluster
            && routed.to.is_none();
        if next_hop.is_none() && !routed.is_flooded {
            let transit = Transit { origin, hops, limit, routed, payload };
            // A search for a route is no look-up of a location, and is not reported as one.
            let quiet = &mut Actions::default();
            self.unrouted.push(via.node, 0, transit, cx.now + self.params.queue_time, quiet);
            let excess = self.unrouted.pop_excess(self.params.queue_length.into(), quiet);
            actions.drop(excess.and_then(|oldest| oldest.payload), cause::QUEUE_FULL);
            return;
        }
        let message = Message { sender: self.own, origin, hops, limit, kind: Kind::Routed(routed) };
        match next_hop {
            Some(_) => self.transmit(next_hop, message, payload, actions),
            None => {
                actions.report("cluster_broadcasts");
                self.flood(cx, message);
            }
        }
    }

    /// Broadcasts a message soon, and ignores its copies.
    pub(crate) fn flood(&mut self, cx: &mut Context<'_>, message: Message) {
        self.is_new(cx.now, &message);
        if self.delayed.len() < MAX_DELAYED {
            self.delayed.push((cx.now + cx.random.up_to(JITTER), message));
        }
    }

    pub(crate) fn transmit(
        &self,
        to: Option<NodeId>,
        message: Message,
        payload: Option<Payload>,
        actions: &mut Actions,
    ) {
        let Some(hops) = message.hops.next(message.limit) else {
            return actions.drop(payload, cause::HOP_LIMIT);
        };
        actions.report(message.kind.counter());
        let header = Message { sender: self.own, hops, ..message }.encode();
        match to {
            Some(to) => actions.unicast(to, header, payload),
            None => actions.broadcast(header, payload),
        }
    }

    /// A unicast has come back.
    pub(crate) fn resend(
        &mut self,
        cx: &mut Context<'_>,
        mut transit: Transit,
        actions: &mut Actions,
    ) {
        if transit.routed.failures >= MAX_FAILURES {
            return actions.drop(transit.payload, cause::LINK_FAILED);
        }
        transit.routed.failures += 1;
        transit.hops.0 = transit.hops.0.saturating_sub(1);
        self.route(cx, transit, actions);
    }

    /// Sends what has waited for a route to this node.
    pub(crate) fn route_found(
        &mut self,
        cx: &mut Context<'_>,
        node: NodeId,
        actions: &mut Actions,
    ) {
        if self.unrouted.search(node).is_some() && self.peers.next_hop(cx.now, node).is_some() {
            for transit in self.unrouted.found(node, &mut Actions::default()) {
                self.carry(cx, transit, actions);
            }
        }
    }

    /// Sends each request of an expanding ring that is due. After the last, messages for a key go on to
    /// another node, and packets keep waiting.
    pub(crate) fn discover(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some(expired) = self.unrouted.pop_expired(cx.now, &mut Actions::default()) {
            actions.drop(expired.payload, cause::NO_ROUTE);
        }
        while let Some((target, search)) = self.unrouted.due(cx.now) {
            let (tries, ring) =
                (usize::from(search.tries), RINGS[usize::from(search.tries) % RINGS.len()]);
            search.due = cx.now + (ROUND_TRIP * f64::from(ring)).min(MAX_WAIT);
            search.tries = search.tries.wrapping_add(1);
            if tries == RINGS.len() && self.peers.get(cx.now, target).is_some() {
                actions.report("discoveries_failed");
                self.peers.give_up(cx.now, target);
                for mut transit in self.unrouted.found(target, &mut Actions::default()) {
                    transit.routed.via = self.own;
                    if transit.routed.to.is_none() || transit.payload.is_some() {
                        self.route(cx, transit, actions);
                    }
                }
            } else {
                let request = self.message(Hops(ring), Kind::Request(target));
                self.flood(cx, request);
            }
        }
    }
}
