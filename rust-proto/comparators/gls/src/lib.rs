//! GLS, after J. Li, J. Jannotti, D. De Couto, D. Karger and R. Morris, *A Scalable Location Service for
//! Geographic Ad Hoc Routing*.
//!
//! Read this file first, then `service.rs`.
//!
//! The field is a hierarchy of squares. On each order a node has a location server in each of the three
//! squares beside its own: the node there whose id comes next after its id. A query goes from node to
//! node, each time to the closest id that is known, and so comes to one of the target's servers. That
//! sends it to the target, which replies. All messages travel by greedy forwarding over two hops.

mod config;
mod grid;
mod nearby;
mod service;
mod wire;

pub use config::GlsParams;
use grid::Grid;
use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Frame, Hops, Input, Instant, Mark, NodeId, Payload, Protocol,
    Shape, Table, Vector, Waitlist, cause, earliest, event,
};
use manyhop_geo::{DEAD_END, Fix, Goal};
use nearby::Nearby;
use service::Schedule;
use wire::{Body, Message, Routed};

const CAPACITY: usize = 4096;
const MAX_DELIVERED: usize = 1 << 14;
/// How long a packet's second copy can be behind its first.
const MEMORY: Duration = Duration::from_secs(30);
/// A control message may cross so many links for each square of order 1 along the field's side.
const HOPS_A_SQUARE: u32 = 6;

/// One node of the protocol.
#[derive(Debug)]
pub struct Gls {
    params: GlsParams,
    grid: Grid,
    nearby: Nearby,
    /// From order 2 up.
    schedules: Vec<Schedule>,
    /// The location table: the nodes whose server this one is.
    served: Table<NodeId, Fix>,
    /// The sources of messages that have passed. It serves only this node's own packets.
    cache: Table<NodeId, Fix>,
    /// The nodes that have lately been told where this one is.
    told: Table<NodeId, ()>,
    waiting: Waitlist<(Payload, Hops)>,
    number: u32,
    delivered: Table<(NodeId, u32), ()>,
}

impl Protocol for Gls {
    const NAME: &'static str = "gls";
    const SUMMARY: &'static str = "The Grid Location Service, over geographic forwarding";
    const MAX_DATA_HEADER: usize = Routed::MAX_LEN;
    const NEEDS_POSITION: bool = true;
    type Params = GlsParams;

    fn new(params: GlsParams) -> Self {
        Self {
            grid: Grid::new(&params),
            nearby: Nearby::new(&params),
            schedules: Vec::new(),
            served: Table::new(CAPACITY),
            cache: Table::new(CAPACITY),
            told: Table::new(CAPACITY),
            waiting: Waitlist::default(),
            number: 0,
            delivered: Table::new(MAX_DELIVERED),
            params,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        let cx = &mut self.nearby.vicinity.viewed(cx);
        match input {
            Input::Start => {
                self.number = cx.random.below(u32::MAX);
                self.waiting.hold_until(cx.now + self.params.startup_time);
                self.nearby.vicinity.neighbours.start(cx);
                self.schedule_updates(cx);
            }
            Input::Stop => self.waiting.stop(|(payload, _)| Some(payload), actions),
            Input::Timeout => {
                self.nearby.timeout(cx, actions);
                self.send_updates(cx, actions);
                while let Some((payload, _)) = self.waiting.pop_expired(cx.now, actions) {
                    actions.drop(payload, cause::NO_LOCATION);
                }
                self.send_queries(cx, actions);
            }
            Input::Packet { target, payload, hop_limit } => {
                self.originate(cx, target, payload, hop_limit, actions);
            }
            Input::Heard(frame, _) => {
                self.nearby.vicinity.neighbours.hear_frame(cx.now, frame.peer, actions);
                self.hear(cx, &frame, actions).unwrap_or_else(|_| actions.malformed(frame.payload));
            }
            Input::UnicastFailed(frame) => {
                self.nearby.vicinity.neighbours.unicast_failed(cx.now, frame.peer, actions);
                match Message::decode(frame.header) {
                    Ok(Message::Routed(routed))
                        if routed.failures < self.params.retransmissions =>
                    {
                        let hops = Hops(routed.hops.0.saturating_sub(1));
                        let again = Routed { failures: routed.failures + 1, hops, ..routed };
                        self.forward(cx, again, frame.payload, None, actions);
                    }
                    _ => actions.drop(frame.payload, cause::LINK_FAILED),
                }
            }
        }
    }

    fn deadline(&self) -> Option<Instant> {
        let update = self.schedules.iter().map(|schedule| schedule.due).min();
        let search = self.waiting.deadline();
        earliest([self.nearby.vicinity.neighbours.deadline(), update, search])
    }

    fn describe(&self, now: Instant) -> String {
        let row = |(id, fix): (&NodeId, &Fix)| {
            format!("  {id:<15} at {}, {} ago\n", fix.position, now - fix.time)
        };
        let served: String = self.served.iter(now).map(row).collect();
        format!("{}Location table\n{served}", self.nearby.vicinity.neighbours.describe(now))
    }

    fn sketch(&self, now: Instant, _: Vector) -> Vec<Mark> {
        let side = self.params.square_size;
        let squares = Shape::Grid { origin: self.grid.corner, width: side, height: side };
        let size = Shape::Group(self.served.iter(now).count() as u32);
        vec![squares.on("squares"), size.on("table sizes")]
    }
}

impl Gls {
    /// Whether this node is a location server of `node`.
    pub fn serves(&self, now: Instant, node: NodeId) -> bool {
        self.served.get(now, &node).is_some()
    }

    fn originate(
        &mut self,
        cx: &mut Context<'_>,
        target: NodeId,
        payload: Payload,
        limit: Hops,
        actions: &mut Actions,
    ) {
        if let Some(fix) = self.locate(cx.now, target) {
            actions.report_about(event::LOCATED, target);
            self.found(cx, fix, actions);
            return self.send_packet(cx, fix, payload, limit, actions);
        }
        self.waiting.push(target, 0, (payload, limit), cx.now + self.params.queue_time, actions);
        if let Some((oldest, _)) = self.waiting.pop_excess(self.params.queue_length.into(), actions)
        {
            actions.drop(oldest, cause::QUEUE_FULL);
        }
        self.send_queries(cx, actions);
    }

    fn send_packet(
        &mut self,
        cx: &mut Context<'_>,
        to: Fix,
        payload: Payload,
        limit: Hops,
        actions: &mut Actions,
    ) {
        self.number = self.number.wrapping_add(1);
        let data = self.message(cx, Some(to.id), to.position, Body::Data(self.number));
        self.forward(cx, Routed { limit, ..data }, Some(payload), None, actions);
    }

    fn message(&self, cx: &Context<'_>, to: Option<NodeId>, place: Vector, body: Body) -> Routed {
        Routed {
            source: self.nearby.vicinity.own_fix(cx).sighting(cx.now),
            to,
            place: place.into(),
            hops: Hops(0),
            limit: Hops((HOPS_A_SQUARE << self.grid.top() >> 1).clamp(32, 255) as u8),
            failures: 0,
            perimeter: None,
            body,
        }
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        match (Message::decode(frame.header)?, frame.payload.clone()) {
            (Message::Hello(beacon, pointers, list), None) => {
                self.nearby.hear(cx, frame.peer, (beacon, pointers, list), actions);
            }
            (Message::Routed(routed), payload)
                if matches!(routed.body, Body::Data(_)) == payload.is_some() =>
            {
                self.route(
                    cx,
                    Routed { failures: 0, ..routed },
                    payload,
                    Some(frame.peer),
                    actions,
                );
                if routed.source.id != cx.id {
                    self.remember(cx, routed.source.fix(cx.now), actions);
                }
            }
            _ => return Err(Malformed),
        }
        Ok(())
    }

    /// Does this node's part for a message, and sends it on unless that has ended it.
    fn route(
        &mut self,
        cx: &mut Context<'_>,
        routed: Routed,
        payload: Option<Payload>,
        previous: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let source = routed.source.fix(cx.now);
        let has_arrived = match (routed.to, routed.body) {
            (None, Body::Update(square, _)) => self.grid.holds(square, cx.position),
            (to, _) => to == Some(cx.id),
        };
        let next = match (routed.body, payload) {
            (_, payload) if !has_arrived => {
                return self.forward(cx, routed, payload, previous, actions);
            }
            (Body::Update(square, life), _) => self.serve_update(cx, source, square, life),
            (Body::Query(target), _) => self.serve_query(cx, source, target, actions),
            (Body::Data(number), Some(payload)) => {
                if self.delivered.admit(cx.now, (source.id, number), cx.now + MEMORY) {
                    actions.deliver(payload, routed.hops);
                }
                if self.told.get(cx.now, &source.id).is_none() {
                    self.reply(cx, source, actions);
                }
                None
            }
            _ => None,
        };
        if let Some(Fix { id, position, .. }) = next {
            let (to, place) = (Some(id), position.into());
            let step = Routed { to, place, perimeter: None, ..routed };
            self.forward(cx, step, None, None, actions);
        }
    }

    fn forward(
        &mut self,
        cx: &Context<'_>,
        mut routed: Routed,
        payload: Option<Payload>,
        mut previous: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let Some(hops) = routed.hops.next(routed.limit) else {
            return actions.drop(payload, cause::HOP_LIMIT);
        };
        if let Some(to) = routed.to
            && let Some(place) = self.nearby.pointer(cx.now, to, routed.place.into())
        {
            actions.report("pointers_followed");
            (routed.place, routed.perimeter, previous) = (place.into(), None, None);
        }
        let place = Vector::from(routed.place);
        let goal = if routed.to.is_some() { Goal::from(place) } else { Goal::column(place) };
        let walk = &mut routed.perimeter;
        let greedy = self.nearby.next_hop(cx, goal, routed.to, previous, walk.as_ref());
        // A node that is not where it was is no nearer by way of a void's edge.
        let is_far = goal.distance(cx.position).0 > self.params.square_size.0 / 2.0;
        let next = match greedy {
            None if self.params.perimeter && (is_far || walk.is_some()) => {
                self.nearby.vicinity.round_void(cx, goal, walk)
            }
            _ => greedy.inspect(|_| *walk = None),
        };
        let Some(next) = next else {
            actions.report("dead_ends");
            return actions.drop(payload, DEAD_END);
        };
        actions.report(routed.body.counter());
        actions.unicast(next, Message::Routed(Routed { hops, ..routed }).encode(), payload);
    }
}
