//! The data plane of protocols that choose each hop from their own state, such as `nklsr` and `tora`.
//!
//! It is our own, and follows no paper. This file is all of it; read [`Router`] first.
//!
//! A [`Router`] keeps the table. [`Relay`] makes a [`Protocol`] of it: it sends each packet by
//! acknowledged unicast, tries another hop when one fails, and lets a packet with no route wait.

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{
    Actions, Backlog, Context, Duration, Frame, Hops, Input, Instant, Mark, NodeId, Params,
    Payload, Protocol, STARTUP_TIME, Table, Vector, cause, earliest,
};
use manyhop_link::{Grace, Neighbours};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

const MAX_SEEN: usize = 1 << 14;
/// How long a packet's second copy can be behind its first, beyond any wait for a route.
const MEMORY: Duration = Duration::from_secs(30);

/// The parameters of a [`Relay`], which are among its router's.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct RelayParams {
    /// How many other next hops a node tries when one does not answer.
    #[schemars(range(max = 16))]
    pub retransmissions: u8,
    /// The most packets that wait at a node for a route.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that one waits there.
    #[schemars(range(max = 3600))]
    pub queue_time: Duration,
    /// A neighbour that was heard within this time is kept when a unicast to it fails; 0 for never.
    #[schemars(range(max = 60))]
    pub link_grace: Duration,
    /// For this long after its node comes up, a waiting packet does not expire.
    #[schemars(range(max = 3600))]
    pub startup_time: Duration,
}

impl Default for RelayParams {
    fn default() -> Self {
        Self {
            retransmissions: 3,
            queue_length: 64,
            queue_time: Duration::from_secs(2),
            link_grace: Duration::ZERO,
            startup_time: Duration::ZERO,
        }
    }
}

impl RelayParams {
    /// Those of the `tuned` presets.
    pub fn tuned() -> Self {
        Self { link_grace: Grace::USUAL, startup_time: STARTUP_TIME, ..Self::default() }
    }
}

/// What a router knows of a packet.
#[derive(Clone, Debug)]
pub struct RouteQuery<N> {
    /// The node that it is for.
    pub target: NodeId,
    /// The neighbour that it has just come from.
    pub previous: Option<NodeId>,
    /// The router's own part of the header.
    pub note: N,
}

/// The released name of [`RouteQuery`].
#[deprecated = "use `RouteQuery`"]
pub type Errand<N> = RouteQuery<N>;

/// The control plane of one node. Its frames carry no packet.
pub trait Router {
    /// See [`Protocol::NAME`].
    const NAME: &'static str;
    /// See [`Protocol::SUMMARY`].
    const SUMMARY: &'static str;
    /// The longest form of a note.
    const MAX_NOTE: usize = 0;
    /// See [`Protocol::NEEDS_POSITION`].
    const NEEDS_POSITION: bool = false;
    /// See [`Protocol::needs_common_clock`].
    const NEEDS_COMMON_CLOCK: bool = false;
    /// Its parameters.
    type Params: Params;
    /// What travels with a packet.
    type Note: Wire + Default;

    /// A node that knows nothing yet.
    fn new(params: Self::Params) -> (Self, RelayParams)
    where
        Self: Sized;

    /// Its neighbour service, which the relay starts and tells of every frame and failure.
    fn neighbours(&mut self) -> &mut Neighbours;

    /// The interface is up.
    fn start(&mut self, _cx: &mut Context<'_>) {}

    /// When it next needs [`Router::timeout`].
    fn deadline(&self) -> Option<Instant>;

    /// Its deadline may have come, or a neighbour has failed.
    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions);

    /// One of its frames was heard.
    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed>;

    /// The next hop of a packet, or else the cause of its loss if none turns up.
    fn route(
        &mut self,
        cx: &mut Context<'_>,
        query: &mut RouteQuery<Self::Note>,
    ) -> Result<NodeId, &'static str>;

    /// See [`Protocol::next_hops`].
    fn next_hops(&self, _target: NodeId) -> Option<Vec<NodeId>> {
        None
    }

    /// What an oracle tells others of this node, if the router uses one. See [`Protocol::uses_oracle`].
    fn oracle_locator(&self) -> Option<Vec<u8>> {
        None
    }

    /// See [`Protocol::reveal`].
    fn reveal(&mut self, _locator: &[u8]) {}

    /// See [`Protocol::describe`].
    fn describe(&self, now: Instant) -> String;

    /// See [`Protocol::sketch`].
    fn sketch(&self, now: Instant) -> Vec<Mark>;
}

#[derive(Debug)]
struct Header<N> {
    source: NodeId,
    number: u32,
    /// The links crossed, with the one that it is on.
    hops: Hops,
    limit: Hops,
    /// The next hops that have failed at its sender.
    failures: u8,
    query: RouteQuery<N>,
}

impl<N: Wire> Wire for Header<N> {
    fn emit(&self, out: &mut Vec<u8>) {
        self.source.emit(out);
        self.number.emit(out);
        out.extend([self.hops.0, self.limit.0, self.failures]);
        self.query.target.emit(out);
        self.query.note.emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        Ok(Self {
            source: next(bytes)?,
            number: next(bytes)?,
            hops: next(bytes)?,
            limit: next(bytes)?,
            failures: next(bytes)?,
            query: RouteQuery { target: next(bytes)?, previous: None, note: next(bytes)? },
        })
    }
}

/// A packet, and when it must leave this node.
type Held<N> = (Header<N>, Payload, Instant);

/// A routing protocol whose tables are `R`'s.
pub struct Relay<R: Router> {
    /// The control plane.
    pub router: R,
    params: RelayParams,
    number: u32,
    /// No waiting packet is dropped before this.
    first_expiry: Instant,
    delivered: Table<(NodeId, u32), ()>,
    waiting: Backlog<Held<R::Note>>,
}

impl<R: Router> Relay<R> {
    fn forward(&mut self, cx: &mut Context<'_>, held: Held<R::Note>, actions: &mut Actions) {
        let (mut header, payload, until) = held;
        match self.router.route(cx, &mut header.query) {
            Ok(hop) => actions.unicast(hop, header.encode(), Some(payload)),
            Err(cause) if until.max(self.first_expiry) <= cx.now => actions.drop(payload, cause),
            Err(_) if !self.waiting.has_room(self.params.queue_length) => {
                actions.drop(payload, cause::QUEUE_FULL);
            }
            Err(_) => self.waiting.push(cx.now, (header, payload, until)),
        }
    }

    /// A frame with a packet has come, or has come back.
    fn take(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        payload: Payload,
        has_failed: bool,
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let mut header = Header::<R::Note>::decode(frame.header)?;
        if has_failed {
            if header.failures >= self.params.retransmissions {
                actions.drop(payload, cause::LINK_FAILED);
                return Ok(());
            }
            header.failures += 1;
        } else if header.query.target == cx.id {
            let id = (header.source, header.number);
            if self.delivered.admit(
                cx.now,
                id,
                cx.now + MEMORY + self.params.queue_time.max(self.params.startup_time),
            ) {
                actions.deliver(payload, header.hops);
            }
            return Ok(());
        } else if let Some(hops) = header.hops.next(header.limit) {
            (header.hops, header.failures, header.query.previous) = (hops, 0, Some(frame.peer));
        } else {
            actions.drop(payload, cause::HOP_LIMIT);
            return Ok(());
        }
        self.forward(cx, (header, payload, cx.now + self.params.queue_time), actions);
        Ok(())
    }
}

impl<R: Router> Protocol for Relay<R> {
    const NAME: &'static str = R::NAME;
    const SUMMARY: &'static str = R::SUMMARY;
    const MAX_DATA_HEADER: usize = 15 + R::MAX_NOTE;
    const NEEDS_POSITION: bool = R::NEEDS_POSITION;
    type Params = R::Params;

    fn new(params: R::Params) -> Self {
        let (mut router, params) = R::new(params);
        router.neighbours().set_grace(params.link_grace);
        let (delivered, waiting) = (Table::new(MAX_SEEN), Backlog::default());
        Self { router, params, number: 0, first_expiry: Instant::START, delivered, waiting }
    }

    fn needs_common_clock(&self) -> bool {
        R::NEEDS_COMMON_CLOCK
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        let (frame, has_failed) = match input {
            Input::Start => {
                // Others may still remember the numbers that this node used before it went down.
                self.number = cx.random.below(u32::MAX);
                self.first_expiry = cx.now + self.params.startup_time;
                self.router.neighbours().start(cx);
                return self.router.start(cx);
            }
            Input::Stop => {
                return self
                    .waiting
                    .take_all()
                    .into_iter()
                    .for_each(|held| actions.drop(held.1, cause::NODE_DOWN));
            }
            Input::Timeout => {
                self.router.timeout(cx, actions);
                for held in self.waiting.take_due(cx.now) {
                    self.forward(cx, held, actions);
                }
                return;
            }
            Input::Packet { target, payload, hop_limit: limit } => {
                self.number = self.number.wrapping_add(1);
                let query = RouteQuery { target, previous: None, note: R::Note::default() };
                let header = Header {
                    source: cx.id,
                    number: self.number,
                    hops: Hops(1),
                    limit,
                    failures: 0,
                    query,
                };
                return self.forward(
                    cx,
                    (header, payload, cx.now + self.params.queue_time),
                    actions,
                );
            }
            Input::Heard(frame, _) => {
                self.router.neighbours().hear_frame(cx.now, frame.peer, actions);
                (frame, false)
            }
            Input::UnicastFailed(frame) => {
                self.router.neighbours().unicast_failed(cx.now, frame.peer, actions);
                self.router.timeout(cx, actions);
                (frame, true)
            }
        };
        let read = match frame.payload.clone() {
            Some(payload) => self.take(cx, &frame, payload, has_failed, actions),
            None if has_failed => Ok(()),
            None => self.router.hear(cx, frame.peer, frame.header, actions),
        };
        read.unwrap_or_else(|Malformed| actions.malformed(frame.payload));
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.router.deadline(), self.waiting.deadline()])
    }

    fn describe(&self, now: Instant) -> String {
        self.router.describe(now)
    }

    fn uses_oracle(&self) -> bool {
        self.router.oracle_locator().is_some()
    }

    fn locator(&self) -> Vec<u8> {
        self.router.oracle_locator().unwrap_or_default()
    }

    fn reveal(&mut self, locator: &[u8]) {
        self.router.reveal(locator);
    }

    fn next_hops(&self, _: Instant, target: NodeId, _: &[u8]) -> Option<Vec<NodeId>> {
        self.router.next_hops(target)
    }

    fn sketch(&self, now: Instant, _: Vector) -> Vec<Mark> {
        self.router.sketch(now)
    }
}
