//! AOMDV, after M. Marina and S. Das, *On-demand Multipath Distance Vector Routing in Ad Hoc Networks*.
//!
//! Read `routes.rs` first, then this file and `discovery.rs`. The messages are those of `fast-aodv`.
//!
//! One discovery finds several paths that share no link. A node sends by the shortest, and goes on to
//! the next when that breaks. Only when all have broken does it send a route error, or ask again.

mod config;
mod discovery;
mod routes;
mod wire;

pub use config::AomdvParams;
use discovery::Answers;
use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Frame, Input, Instant, NodeId, Payload, Protocol, Table, Waitlist,
    cause, earliest,
};
use manyhop_fast_aodv::{Message, PORT, Rate, SeenRequests, is_newer};
use manyhop_ip::{BROADCAST, Body, Header, IP_LEN, Ip};
use routes::Route;
use wire::Extended;

const MAX_ROUTES: usize = 1 << 16;
const MAX_NEIGHBOURS: usize = 1024;
const MAX_DELAYED: usize = 256;
/// The longest wait before a broadcast, so that neighbours do not all send at once.
const JITTER: Duration = Duration::from_millis(10);
/// How long a destination's sequence number is kept after its paths.
const DELETE_PERIOD: Duration = Duration::from_secs(15);

/// One node of the protocol.
#[derive(Debug)]
pub struct Aomdv {
    params: AomdvParams,
    ip: Ip,
    routes: Table<NodeId, Route>,
    sequence: u32,
    request_id: u32,
    seen: SeenRequests,
    /// By a discovery's origin and destination.
    answers: Table<(NodeId, NodeId), Answers>,
    requests: Rate,
    errors: Rate,
    waiting: Waitlist<(Header, Payload)>,
    /// Each broadcast's time, and its time to live.
    delayed: Vec<(Instant, u8, Extended)>,
    /// With hellos, by when each must be heard again.
    neighbours: Vec<(NodeId, Instant)>,
    next_hello: Option<Instant>,
}

impl Protocol for Aomdv {
    const NAME: &'static str = "aomdv";
    const SUMMARY: &'static str = "AODV with several paths that share no link";
    const MAX_DATA_HEADER: usize = IP_LEN;
    const UDP_PORT: Option<u16> = Some(PORT);
    type Params = AomdvParams;

    fn new(params: AomdvParams) -> Self {
        Self {
            params,
            ip: Ip::new(PORT),
            routes: Table::new(MAX_ROUTES),
            sequence: 0,
            request_id: 0,
            seen: SeenRequests::default(),
            answers: Table::new(MAX_NEIGHBOURS),
            requests: Rate::default(),
            errors: Rate::default(),
            waiting: Waitlist::default(),
            delayed: Vec::new(),
            neighbours: Vec::new(),
            next_hello: None,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => {
                // Others may remember the numbers that this node used before it went down.
                let clock = (cx.now.nanos() / 1_000_000) as u32;
                (self.sequence, self.request_id) = (clock, clock);
                let first = cx.now + cx.random.up_to(self.params.hello_interval);
                self.next_hello = self.params.enable_hello.then_some(first);
            }
            Input::Stop => self.waiting.stop(|(_, payload)| Some(payload), actions),
            Input::Timeout => self.on_timeout(cx, actions),
            Input::Heard(frame, _) => self.hear(cx, frame, actions),
            Input::Packet { target, payload, hop_limit } => {
                let header = Header { source: cx.id, destination: target, ttl: hop_limit.0 };
                self.forward(cx, (header, payload), actions);
            }
            Input::UnicastFailed(frame) => {
                self.lose_link(cx, frame.peer, actions);
                match (Ip::header(frame.header), frame.payload) {
                    (Ok(header), Some(payload)) => self.forward(cx, (header, payload), actions),
                    (_, payload) => actions.drop(payload, cause::LINK_FAILED),
                }
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let broadcast = self.delayed.iter().map(|(due, ..)| *due).min();
        earliest([self.next_hello, self.waiting.deadline(), broadcast])
    }

    fn describe(&self, now: Instant) -> String {
        let paths = self
            .routes
            .iter(now)
            .flat_map(|(to, route)| route.paths(now).map(move |path| (to, path)));
        paths
            .map(|(to, path)| {
                format!(
                    "{to} by {}, {} hops, for {}\n",
                    path.next_hop,
                    path.hops,
                    path.expiry - now
                )
            })
            .collect()
    }

    fn next_hops(&self, now: Instant, target: NodeId, _: &[u8]) -> Option<Vec<NodeId>> {
        let paths = self.routes.get(now, &target).into_iter().flat_map(|route| route.paths(now));
        Some(paths.map(|path| path.next_hop).collect())
    }
}

impl Aomdv {
    /// A destination's entry, with only the paths that have not expired.
    fn route(&mut self, now: Instant, to: NodeId) -> &mut Route {
        let until = now + self.params.active_route_timeout + DELETE_PERIOD;
        let route = self.routes.renew(now, to, until, Route::default);
        route.age(now);
        route
    }

    fn on_timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        while let Some((_, payload)) = self.waiting.pop_expired(now, actions) {
            actions.drop(payload, cause::NO_ROUTE);
        }
        self.search(cx, actions);
        if self.next_hello.is_some_and(|due| due <= now) {
            self.next_hello = Some(now + cx.random.jitter(self.params.hello_interval, 0.25));
            let hello = Extended(Message::Reply(self.own_reply(cx, cx.id)), None);
            self.send(cx, BROADCAST, 1, &hello, actions);
            while let Some(&(silent, _)) = self.neighbours.iter().find(|(_, due)| *due <= now) {
                self.lose_link(cx, silent, actions);
            }
        }
        while let Some(place) = self.delayed.iter().position(|(due, ..)| *due <= now) {
            let (_, ttl, message) = self.delayed.remove(place);
            self.send(cx, BROADCAST, ttl, &message, actions);
        }
    }

    fn hear(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        let Some((header, body)) = self.ip.receive(cx, frame, actions) else { return };
        let bytes = match body {
            Body::Message(bytes) => bytes,
            Body::Icmp(_) => return,
            Body::Packet(payload) if header.destination == cx.id => {
                return Ip::deliver(payload, actions);
            }
            Body::Packet(payload) if header.ttl <= 1 => {
                return actions.drop(payload, cause::HOP_LIMIT);
            }
            Body::Packet(payload) => {
                return self.forward(
                    cx,
                    (Header { ttl: header.ttl - 1, ..header }, payload),
                    actions,
                );
            }
        };
        let Ok(Extended(message, last_hop)) = Extended::decode(&bytes) else {
            return actions.malformed(None);
        };
        let sender = header.source;
        if self.params.enable_hello {
            let silence = self.params.hello_interval * f64::from(self.params.allowed_hello_loss);
            self.neighbours.retain(|(id, _)| *id != sender);
            self.neighbours.truncate(MAX_NEIGHBOURS - 1);
            self.neighbours.push((sender, cx.now + silence));
        }
        match message {
            Message::Request(request) => {
                self.on_request(cx, (sender, header.ttl), request, last_hop, actions)
            }
            Message::Reply(reply) => self.on_reply(cx, sender, reply, last_hop, actions),
            Message::Error(lost) => self.on_error(cx, sender, &lost),
            Message::ReplyAck => {}
        }
    }

    /// With no path left, a source asks for one, and a relay tells its neighbours.
    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        (header, payload): (Header, Payload),
        actions: &mut Actions,
    ) {
        let (now, to, is_own) = (cx.now, header.destination, header.source == cx.id);
        let until = now + self.params.active_route_timeout;
        let route = self.route(now, to);
        route.has_users |= !is_own;
        if let Some(next_hop) = route.take(now, until) {
            self.ip.unicast(cx, next_hop, (header, Body::Packet(payload)), actions);
        } else if is_own {
            self.waiting.push(to, 0, (header, payload), now + self.params.queue_time, actions);
            let excess = self.waiting.pop_excess(self.params.queue_length.into(), actions);
            actions.drop(excess.map(|(_, oldest)| oldest), cause::QUEUE_FULL);
            self.search(cx, actions);
        } else {
            let sequence = route.sequence.unwrap_or_default();
            actions.drop(payload, cause::NO_ROUTE);
            self.report_lost(cx, vec![(to, sequence)]);
        }
    }

    fn lose_link(&mut self, cx: &mut Context<'_>, neighbour: NodeId, actions: &mut Actions) {
        actions.report("links_broken");
        self.neighbours.retain(|(id, _)| *id != neighbour);
        let cut = |(&to, route): (&NodeId, &mut Route)| {
            route.age(cx.now);
            let is_lost = route.remove(|path| path.next_hop == neighbour);
            (is_lost && std::mem::take(&mut route.has_users)).then_some((to, route.sequence?))
        };
        let lost = self.routes.iter_mut(cx.now).filter_map(cut).collect();
        self.report_lost(cx, lost);
    }

    fn on_error(&mut self, cx: &mut Context<'_>, sender: NodeId, lost: &[(NodeId, u32)]) {
        let cut = |&(to, told): &(NodeId, u32)| {
            let route = self.routes.get_mut(cx.now, &to)?;
            route.age(cx.now);
            route.remove(|path| path.next_hop == sender).then_some(())?;
            route.sequence = route.sequence.filter(|&own| is_newer(own, told)).or(Some(told));
            std::mem::take(&mut route.has_users).then_some((to, route.sequence?))
        };
        let lost = lost.iter().filter_map(cut).collect();
        self.report_lost(cx, lost);
    }

    fn report_lost(&mut self, cx: &mut Context<'_>, lost: Vec<(NodeId, u32)>) {
        for part in lost.chunks((Ip::room(cx).saturating_sub(4) / 8).clamp(1, 255)) {
            let is_queued = |(_, _, queued): &(Instant, u8, Extended)| matches!(&queued.0, Message::Error(all) if part.iter().all(|own| all.contains(own)));
            if self.errors.is_under(cx.now, self.params.rate_limit)
                && !self.delayed.iter().any(is_queued)
            {
                self.errors.count(cx.now);
                self.broadcast_soon(cx, 1, Extended(Message::Error(part.into()), None));
            }
        }
    }

    fn broadcast_soon(&mut self, cx: &mut Context<'_>, ttl: u8, message: Extended) {
        if self.delayed.len() < MAX_DELAYED {
            self.delayed.push((cx.now + cx.random.up_to(JITTER), ttl, message));
        }
    }

    fn send(
        &mut self,
        cx: &Context<'_>,
        to: NodeId,
        ttl: u8,
        message: &Extended,
        actions: &mut Actions,
    ) {
        actions.report(message.0.counter(to == BROADCAST));
        if to == BROADCAST {
            return self.ip.broadcast(cx, ttl, &message.encode(), actions);
        }
        let header = Header { source: cx.id, destination: to, ttl };
        self.ip.unicast(cx, to, (header, Body::Message(message.encode().into())), actions);
    }
}
