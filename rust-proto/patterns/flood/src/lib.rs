//! Flooding with pruning: a broadcast to all nodes in a scope, which few of them repeat.
//!
//! It follows the chapter "Flooding With Pruning" of the Fixed Wireless report on Application
//! Specific Networking Patterns. Read this file first.
//!
//! A node that first hears a flood consumes it, waits a random time, and counts the copies that it
//! hears meanwhile. If they are fewer than a threshold, and the flood's [`Scope`] goes on here, it
//! broadcasts it, and again only if the neighbours who depend on it stay silent.

mod scope;

use manyhop_core::wire::{Malformed, Place, Wire};
use manyhop_core::{Duration, Hops, Instant, Mark, NodeId, Shape, Table, Vector, wire_struct};
use manyhop_pattern::{Io, Links, MAX_DATA, Pattern};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use scope::Scope;

/// The pattern's number.
pub const NUMBER: u8 = 1;
/// The most bytes of metadata.
pub const MAX_METADATA: usize = 252;
/// The report of a node that passes a flood on.
pub const REBROADCAST: &str = "flood.rebroadcasts";

const MAX_ACTIVE: usize = 256;
const MAX_SEEN: usize = 1 << 14;
const MEMORY: Duration = Duration::from_secs(60);
/// A neighbour is taken to have heard a sender within this share of the range. Positions are old.
const SURELY: f64 = 0.95;

/// The parameters of [`Flood`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct FloodParams {
    /// A node that has heard this many copies does not pass a flood on.
    #[schemars(range(min = 1, max = 255))]
    pub threshold: u8,
    /// The longest wait before a node decides whether to pass a flood on.
    #[schemars(range(min = 0.0001, max = 5))]
    pub max_wait: Duration,
    /// Pass a flood on despite `threshold` if a neighbour in its scope, or on the way there, is out
    /// of range of every copy heard.
    pub guard: bool,
    /// How often a sender repeats a flood for a neighbour that depends on it and has not passed it on.
    #[schemars(range(min = 0, max = 10))]
    pub repeats: u8,
}

impl Default for FloodParams {
    fn default() -> Self {
        Self { threshold: 3, max_wait: Duration::from_millis(100), guard: true, repeats: 2 }
    }
}

/// A flood, as one node has it.
#[derive(Clone, Debug, PartialEq)]
pub struct Message {
    /// The node that started it.
    pub source: NodeId,
    /// Tells it from that node's others.
    pub number: u32,
    /// Where that node was.
    pub origin: Place,
    /// The links that it has crossed.
    pub hops: Hops,
    /// Where it is for.
    pub scope: Scope,
    /// The application's, for pruning. It can change on the way.
    pub metadata: Vec<u8>,
    /// The dataset.
    pub data: Vec<u8>,
}

/// A message, and what is left of its sender's round of waiting, in 255ths.
#[derive(Debug)]
struct Broadcast(Message, u8);

wire_struct!(Message { source, number, origin, hops, scope, metadata, data });
wire_struct!(Broadcast { 0, 1 });

/// What [`Flood`] tells its application.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A flood for this node has come, for the first time.
    Consume(Message),
    /// Should this flood of [`Scope::Custom`] go on? If so, call [`Flood::pass_on`].
    Prune(Message),
}

#[derive(Debug)]
struct Active {
    message: Message,
    due: Instant,
    left: u8,
    /// The senders of the copies heard.
    senders: Vec<NodeId>,
}

/// A broadcast that some neighbour should pass on.
#[derive(Debug)]
struct Awaited {
    broadcast: Broadcast,
    /// Those of the copies heard, before and since.
    senders: Vec<NodeId>,
    due: Instant,
    repeats: u8,
}

/// One node's part in all floods.
#[derive(Debug)]
pub struct Flood {
    params: FloodParams,
    number: u32,
    active: Vec<Active>,
    awaited: Vec<Awaited>,
    seen: Table<(NodeId, u32), ()>,
    /// The last flood for this node, and whether it passed it on.
    last: Option<((NodeId, u32), bool)>,
}

impl Flood {
    /// A node that has heard nothing.
    pub fn new(params: FloodParams) -> Self {
        let (active, awaited) = (Vec::new(), Vec::new());
        Self { params, number: 0, active, awaited, seen: Table::new(MAX_SEEN), last: None }
    }

    /// Starts a flood of at most [`MAX_DATA`] bytes and [`MAX_METADATA`], and returns its number.
    pub fn send(
        &mut self,
        io: &mut Io<'_, '_>,
        scope: Scope,
        metadata: Vec<u8>,
        data: Vec<u8>,
    ) -> u32 {
        self.number = self.number.wrapping_add(1);
        let (source, number, origin) = (io.cx.id, self.number, io.cx.position.into());
        self.last = Some(((source, number), true));
        let message = Message { source, number, origin, hops: Hops(1), scope, metadata, data };
        self.broadcast(io, Broadcast(message, 0), &[]);
        number
    }

    /// Answers an [`Event::Prune`] with yes. The message may have other metadata by now.
    pub fn pass_on(&mut self, io: &mut Io<'_, '_>, message: Message) {
        self.rebroadcast(io, message, 0, &[]);
    }

    fn rebroadcast(&mut self, io: &mut Io<'_, '_>, message: Message, left: u8, senders: &[NodeId]) {
        let id = (message.source, message.number);
        self.last.iter_mut().for_each(|(last, relayed)| *relayed |= *last == id);
        io.report(REBROADCAST);
        let hops = Hops(message.hops.0.saturating_add(1));
        self.broadcast(io, Broadcast(Message { hops, ..message }, left), senders);
    }

    /// Sends, and waits for the neighbours that none of `senders` reaches to pass it on.
    fn broadcast(&mut self, io: &mut Io<'_, '_>, broadcast: Broadcast, senders: &[NodeId]) {
        io.broadcast(&broadcast);
        let is_foreseen = broadcast.0.scope != Scope::Custom;
        let is_own = broadcast.0.source == io.cx.id;
        if (is_foreseen || is_own) && self.params.repeats > 0 && self.awaited.len() < MAX_ACTIVE {
            let (due, repeats) = (self.echo_due(io), self.params.repeats);
            self.awaited.push(Awaited { broadcast, senders: senders.into(), due, repeats });
        }
    }

    /// A neighbour waits for the rest of one round and at most all of another.
    fn echo_due(&self, io: &mut Io<'_, '_>) -> Instant {
        io.cx.now + self.params.max_wait * io.cx.random.between(2.2, 3.0)
    }

    fn is_needed(&self, io: &Io<'_, '_>, Active { message, senders, .. }: &Active) -> bool {
        let (origin, hops) = (Vector::from(message.origin), u32::from(message.hops.0));
        let (scope, range) = (message.scope, io.links.range().0);
        let is_quiet = senders.len() < self.params.threshold.into();
        let counts =
            |at| scope.holds(origin, at, hops + 1) || scope.carries(origin, at, hops + 1, range);
        (is_quiet && scope.carries(origin, io.cx.position, hops, range))
            || (self.params.guard && unreached(io, message, senders).any(counts))
    }
}

/// The places of the neighbours that are out of range of all `senders` of a message.
fn unreached(
    io: &Io<'_, '_>,
    message: &Message,
    senders: &[NodeId],
) -> impl Iterator<Item = Vector> + use<> {
    let reach = SURELY * io.links.range().0;
    let (from, others): (Vec<_>, Vec<_>) = io
        .links
        .iter(io.cx.now)
        .map(|link| (link.id, link.position))
        .partition(|(id, _)| senders.contains(id));
    let source = message.source;
    others
        .into_iter()
        .filter(move |(id, _)| *id != source)
        .map(|(_, at)| at)
        .filter(move |at| from.iter().all(|(_, sender)| sender.distance(*at).0 > reach))
}

impl Pattern for Flood {
    fn number(&self) -> u8 {
        NUMBER
    }

    /// Others may still remember the numbers that this node used before it went down.
    fn start(&mut self, io: &mut Io<'_, '_>) {
        self.number = io.cx.random.below(u32::MAX);
    }

    fn deadline(&self) -> Option<Instant> {
        self.active.iter().map(|a| a.due).chain(self.awaited.iter().map(|a| a.due)).min()
    }

    fn timeout(&mut self, io: &mut Io<'_, '_>) {
        let due: Vec<_> = self.active.extract_if(.., |active| active.due <= io.cx.now).collect();
        for active in due {
            match (self.is_needed(io, &active), active.message.scope) {
                (false, _) => {}
                (true, Scope::Custom) => io.tell(Event::Prune(active.message)),
                (true, _) => self.rebroadcast(io, active.message, active.left, &active.senders),
            }
        }
        let silent: Vec<_> = self.awaited.extract_if(.., |a| a.due <= io.cx.now).collect();
        for awaited in silent {
            let (message, range) = (&awaited.broadcast.0, io.links.range().0);
            let carries =
                |at| message.scope.carries(message.origin.into(), at, message.hops.0.into(), range);
            if unreached(io, message, &awaited.senders).any(carries) {
                io.report("flood.repeats");
                io.broadcast(&awaited.broadcast);
                let (due, repeats) = (self.echo_due(io), awaited.repeats - 1);
                self.awaited.extend((repeats > 0).then_some(Awaited { due, repeats, ..awaited }));
            }
        }
    }

    fn hear(&mut self, io: &mut Io<'_, '_>, from: NodeId, bytes: &[u8]) -> Result<(), Malformed> {
        let (Broadcast(message, left), now) = (Broadcast::decode(bytes)?, io.cx.now);
        if message.data.len() > MAX_DATA || message.metadata.len() > MAX_METADATA {
            return Err(Malformed);
        }
        let id = (message.source, message.number);
        let is_new = self.seen.sight(now, id, now + MEMORY) && message.source != io.cx.id;
        if !is_new {
            let is_it = |other: &Message| (other.source, other.number) == id;
            let awaited = self.awaited.iter_mut().filter(|awaited| is_it(&awaited.broadcast.0));
            let active =
                self.active.iter_mut().filter(|active| is_it(&active.message)).map(|active| {
                    active.message.hops = active.message.hops.min(message.hops);
                    &mut active.senders
                });
            for senders in active.chain(awaited.map(|awaited| &mut awaited.senders)) {
                if senders.len() < u8::MAX.into() && !senders.contains(&from) {
                    senders.push(from);
                }
            }
            return Ok(());
        }
        if message.scope.holds(message.origin.into(), io.cx.position, message.hops.0.into()) {
            self.last = Some((id, false));
            io.tell(Event::Consume(message.clone()));
        }
        // Where hops are counted, each waits for its turn, or a long way round could come first.
        let rest = if matches!(message.scope, Scope::Hops(_)) { left } else { 0 };
        let share = io.cx.random.between(0.0, 1.0);
        let due = now + self.params.max_wait * (f64::from(rest) / 255.0 + share);
        if self.active.len() < MAX_ACTIVE {
            self.active.push(Active {
                message,
                due,
                left: ((1.0 - share) * 255.0) as u8,
                senders: vec![from],
            });
        } else {
            io.report("flood.overflows");
        }
        Ok(())
    }

    fn sketch(&self, _: Instant, _: &Links) -> Vec<Mark> {
        let Some(((source, number), relayed)) = self.last else { return Vec::new() };
        let mut marks = vec![Shape::Group(source.0 ^ number).on("last flood")];
        marks.extend(relayed.then_some(Shape::Rank(1).on("flood relays")));
        marks
    }
}
