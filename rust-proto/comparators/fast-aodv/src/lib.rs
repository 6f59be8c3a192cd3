//! AODV, after RFC 3561, as a stand-in for ns-3's in networks too large for that one.
//!
//! Read this file first, then `discovery.rs` (sections 6.3 to 6.8) and `maintenance.rs` (6.9 to 6.11).
//!
//! A source with no route floods a request, and a reply comes back along the way that the request
//! took. A node that loses a next hop tells those who used it. Where ns-3 departs from the RFC,
//! this crate follows ns-3; `docs/protocols/fast-aodv.md` has the list.
//!
//! The messages and the limits on floods are public, for protocols that extend AODV.

mod config;
mod discovery;
mod limits;
mod maintenance;
mod routes;
mod wire;

use std::collections::{BTreeMap, VecDeque};

pub use config::AodvParams;
pub use limits::{Rate, SeenRequests};
use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Frame, Input, Instant, NodeId, Protocol, cause, earliest,
};
use manyhop_ip::{BROADCAST, Body, Datagram, Header, IP_LEN, Ip};
pub use routes::is_newer;
use routes::{Route, Routes, State};
pub use wire::{Message, Reply, Request};

/// AODV's UDP port.
pub const PORT: u16 = 654;
/// The most messages that wait out their jitter.
const MAX_DELAYED: usize = 256;
/// The next hop where there is none. ns-3 lists it among the neighbours, which moves their checks.
const NOBODY: NodeId = NodeId(u32::MAX - 1);

/// One node of the protocol.
#[derive(Debug)]
pub struct FastAodv {
    params: AodvParams,
    ip: Ip,
    routes: Routes,
    sequence: u32,
    request_id: u32,
    seen: SeenRequests,
    requests: Rate,
    errors: Rate,
    /// The datagrams that wait for a route, each until a time.
    queue: VecDeque<(Instant, Datagram<'static>)>,
    /// For each discovery, until when it waits for a reply.
    retries: BTreeMap<NodeId, Instant>,
    /// The requests that wait for the rate limit.
    postponed: VecDeque<(Instant, NodeId)>,
    /// Each message's time, addressee and time to live.
    delayed: Vec<(Instant, NodeId, u8, Message)>,
    /// Each with the time by which it must be heard again.
    neighbours: Vec<(NodeId, Instant)>,
    next_check: Option<Instant>,
    next_hello: Option<Instant>,
    /// The last request sent since the last hello was due.
    last_request: Option<Instant>,
}

impl Protocol for FastAodv {
    const NAME: &'static str = "fast-aodv";
    const SUMMARY: &'static str = "Our stand-in for ns-3's AODV, for large networks";
    const MAX_DATA_HEADER: usize = IP_LEN;
    const UDP_PORT: Option<u16> = Some(PORT);
    type Params = AodvParams;

    fn new(params: AodvParams) -> Self {
        Self {
            params,
            ip: Ip::new(PORT),
            routes: Routes::default(),
            sequence: 0,
            request_id: 0,
            seen: SeenRequests::default(),
            requests: Rate::default(),
            errors: Rate::default(),
            queue: VecDeque::new(),
            retries: BTreeMap::new(),
            postponed: VecDeque::new(),
            delayed: Vec::new(),
            neighbours: Vec::new(),
            next_check: None,
            next_hello: None,
            last_request: None,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => {
                // Others may remember the ids that this node used before it went down.
                self.request_id = (cx.now.nanos() / 1_000_000) as u32;
                self.next_hello = self.params.enable_hello.then(|| cx.now + millis_up_to(cx, 100));
            }
            Input::Stop => {
                for (_, (_, body)) in self.queue.drain(..) {
                    actions.drop(body.payload(), cause::NODE_DOWN);
                }
            }
            Input::Timeout => self.on_timeout(cx, actions),
            Input::Heard(frame, _) => self.hear(cx, frame, actions),
            Input::Packet { target, payload, hop_limit } => {
                let header = Header { source: cx.id, destination: target, ttl: hop_limit.0 };
                self.originate(cx, (header, Body::Packet(payload)), actions);
            }
            // The packet is lost, and the link has said so.
            Input::UnicastFailed(frame) => self.check_neighbours(cx, Some(frame.peer), actions),
        }
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([
            self.next_hello,
            self.next_check,
            self.queue.front().map(|(expiry, _)| *expiry),
            self.retries.values().copied().min(),
            self.postponed.front().map(|(due, _)| *due),
            self.delayed.iter().map(|(due, ..)| *due).min(),
        ])
    }

    fn describe(&self, now: Instant) -> String {
        let line = |(to, route): (&NodeId, &Route)| {
            format!("{to} by {}, {} hops, for {}\n", route.next_hop, route.hops, route.expiry - now)
        };
        self.routes.usable(now).map(line).collect()
    }

    fn next_hops(&self, now: Instant, target: NodeId, _: &[u8]) -> Option<Vec<NodeId>> {
        Some(self.routes.next_hop(now, target).into_iter().collect())
    }
}

/// ns-3 draws its jitter in whole milliseconds, so neighbours often draw the same.
fn millis_up_to(cx: &mut Context<'_>, most: u32) -> Duration {
    Duration::from_millis(cx.random.below(most + 1).into())
}

impl FastAodv {
    fn on_timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        while self.queue.front().is_some_and(|(expiry, _)| *expiry <= now) {
            let oldest = self.queue.pop_front();
            actions.drop(oldest.and_then(|(_, (_, body))| body.payload()), cause::NO_ROUTE);
        }
        if self.next_check.is_some_and(|due| due <= now) {
            self.check_neighbours(cx, None, actions);
        }
        if self.next_hello.is_some_and(|due| due <= now) {
            self.say_hello(cx);
        }
        loop {
            self.retry_discoveries(cx, actions);
            let Some(place) = self.delayed.iter().position(|(due, ..)| *due <= now) else { break };
            let (_, to, ttl, message) = self.delayed.remove(place);
            self.send(cx, to, ttl, &message, actions);
        }
    }

    fn hear(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        let Some((header, body)) = self.ip.receive(cx, frame, actions) else { return };
        if header.destination != BROADCAST && header.destination != cx.id {
            return self.forward(cx, (header, body), actions);
        }
        if let Some(back) = self.keep_route(cx, header.source)
            && header.destination == cx.id
        {
            self.keep_next_hop(cx, back, actions);
        }
        let message = match body {
            Body::Packet(payload) => return Ip::deliver(payload, actions),
            Body::Icmp(_) => return,
            Body::Message(bytes) => Message::decode(&bytes),
        };
        let Ok(message) = message else { return actions.malformed(None) };
        self.route_to_sender(cx, header.source);
        match message {
            Message::Request(request) => self.on_request(cx, header, request, actions),
            Message::Reply(hello) if hello.destination == hello.origin => {
                self.on_hello(cx, hello, actions);
            }
            Message::Reply(reply) => self.on_reply(cx, header, reply, actions),
            Message::Error(lost) => self.on_error(cx, header.source, &lost),
            Message::ReplyAck => {
                let route = self.routes.get(cx.now, header.source);
                route.into_iter().for_each(|route| route.state = State::Valid);
            }
        }
    }

    /// Any message shows that its sender is one hop away.
    fn route_to_sender(&mut self, cx: &Context<'_>, sender: NodeId) {
        let direct = Route::new(sender, 1, None, cx.now + self.params.active_route_timeout);
        match self.routes.get(cx.now, sender) {
            Some(route) if route.hops == 1 && route.sequence.is_some() => {}
            Some(route) => *route = Route { expiry: route.expiry.max(direct.expiry), ..direct },
            None => self.routes.insert(cx.now, sender, direct),
        }
    }

    /// A valid route is in use. Returns its next hop.
    fn keep_route(&mut self, cx: &Context<'_>, destination: NodeId) -> Option<NodeId> {
        self.routes.extend(cx.now, destination, cx.now + self.params.active_route_timeout)
    }

    fn keep_next_hop(&mut self, cx: &mut Context<'_>, neighbour: NodeId, actions: &mut Actions) {
        self.keep_route(cx, neighbour);
        self.expect_neighbour(cx, neighbour, self.params.active_route_timeout, actions);
    }

    /// Sends this node's own datagram, or queues it and looks for a route.
    fn originate(&mut self, cx: &mut Context<'_>, own: Datagram<'static>, actions: &mut Actions) {
        let destination = own.0.destination;
        if let Some(next_hop) = self.keep_route(cx, destination) {
            self.keep_route(cx, next_hop);
            return self.ip.unicast(cx, next_hop, own, actions);
        }
        if self.queue.len() >= self.params.max_queue_len.into() {
            let oldest = self.queue.pop_front();
            actions.drop(oldest.and_then(|(_, (_, body))| body.payload()), cause::QUEUE_FULL);
        }
        self.queue.push_back((cx.now + self.params.max_queue_time, own));
        let state = self.routes.get(cx.now, destination).map(|route| route.state);
        if !matches!(state, Some(State::Searching(_))) {
            self.request(cx, destination, actions);
        }
    }

    fn forward(&mut self, cx: &mut Context<'_>, datagram: Datagram<'_>, actions: &mut Actions) {
        let Header { source, destination, .. } = datagram.0;
        let Some(next_hop) = self.keep_route(cx, destination) else {
            actions.drop(datagram.1.payload(), cause::NO_ROUTE);
            return self.report_no_route(cx, source, destination, actions);
        };
        self.keep_route(cx, source);
        let back = self.routes.get(cx.now, source).map_or(NOBODY, |route| route.next_hop);
        self.keep_route(cx, back);
        self.keep_next_hop(cx, next_hop, actions);
        self.expect_neighbour(cx, back, self.params.active_route_timeout, actions);
        if let Some(notice) = self.ip.relay(cx, next_hop, datagram, actions) {
            self.originate(cx, notice, actions);
        }
    }

    /// As in ns-3, a message for one neighbour is routed like any datagram, and so may itself start
    /// a discovery.
    fn send(
        &mut self,
        cx: &mut Context<'_>,
        to: NodeId,
        ttl: u8,
        message: &Message,
        actions: &mut Actions,
    ) {
        actions.report(message.counter(to == BROADCAST));
        if to == BROADCAST {
            return self.ip.broadcast(cx, ttl, &message.encode(), actions);
        }
        let header = Header { source: cx.id, destination: to, ttl };
        self.originate(cx, (header, Body::Message(message.encode().into())), actions);
    }

    fn send_with_jitter(&mut self, cx: &mut Context<'_>, to: NodeId, ttl: u8, message: Message) {
        // A source's hellos fall in step with its packets, and then in ns-3 the packet goes first.
        let least = Duration::from_nanos(matches!(message, Message::Reply(_)).into());
        if self.delayed.len() < MAX_DELAYED {
            self.delayed.push((cx.now + millis_up_to(cx, 10).max(least), to, ttl, message));
        }
    }
}
