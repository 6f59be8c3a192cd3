//! Local repair: a search of the nearby nodes for a way past a dead end.
//!
//! A subtree splits when one link breaks, and it takes seconds to renumber the smaller part and to
//! store the new addresses. All that time the two parts lie side by side. So a node that can take a
//! message no further floods a search over a few hops. The target and its neighbours answer, and
//! so does any node that shares more of the target's address than the searcher does. The answer
//! leaves a detour at each node on its way back.

use std::collections::BTreeMap;

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Frame, Instant, NodeId, Table, earliest, wire_struct,
};

use crate::{Address, BITS, Depth, Destination, Mapping, Stack};

const CAPACITY: usize = 256;
/// The hops of the first search, and how many times wider each further one is.
const FIRST_RADIUS: u8 = 2;
const GROWTH: u8 = 3;
/// The longest wait before a search is passed on.
const JITTER: Duration = Duration::from_millis(20);
/// The time that a search is given for each hop, there and back.
const HOP_TIME: Duration = Duration::from_millis(30);
/// A node that has heard a search this often would reach few others by passing it on.
const ENOUGH_COPIES: u8 = 3;
/// After its widest search, a node begins none for the same target for this long.
const PAUSE: Duration = Duration::from_secs(2);
const DETOUR_TIME: Duration = Duration::from_secs(3);
/// In place of shared bits, these put the answers of the target and of its neighbours above all others.
const TARGET: Depth = Depth::MAX;
const NEIGHBOUR: Depth = TARGET - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct SearchId {
    origin: NodeId,
    nonce: u16,
}

#[derive(Clone, Copy, Debug)]
struct Search {
    id: SearchId,
    target: Mapping,
    /// How many bits of the target's address the origin shares.
    shared: Depth,
    hops_left: u8,
}

#[derive(Clone, Copy, Debug)]
struct Answer {
    id: SearchId,
    target: Mapping,
    /// How many the node that answers shares.
    shared: Depth,
}

wire_struct!(SearchId { origin, nonce });
wire_struct!(Search { id, target, shared, hops_left });
wire_struct!(Answer { id, target, shared });

/// What a node remembers of a search that it has heard or begun.
#[derive(Debug)]
struct Seen {
    /// The neighbour that it first came from; None at its origin.
    back: Option<NodeId>,
    copies: u8,
    /// The most bits that the origin or any answer has shared.
    best: Depth,
}

/// This node's own search for one target.
#[derive(Debug)]
struct Ring {
    target: Mapping,
    radius: u8,
    due: Instant,
}

/// One node's searches, and the detours that they have left.
#[derive(Debug)]
pub(crate) struct Repair {
    max_radius: u8,
    /// The first bytes of a search and of an answer.
    kinds: [u8; 2],
    rings: BTreeMap<NodeId, Ring>,
    /// The targets that the widest search has not found.
    paused: Table<NodeId, ()>,
    seen: Table<SearchId, Seen>,
    to_relay: Vec<(Instant, Search)>,
    /// For each target, the next hop that an answer came from.
    detours: Table<NodeId, NodeId>,
}

fn shared_bits(own: Address, other: Address) -> Depth {
    own.boundary(other).unwrap_or(BITS)
}

fn framed(kind: u8, message: &impl Wire) -> Vec<u8> {
    let mut frame = vec![kind];
    message.emit(&mut frame);
    frame
}

impl Repair {
    /// It searches over at most `max_radius` hops. `kinds` are the bytes with which the protocol marks
    /// a search and an answer.
    pub fn new(max_radius: u8, kinds: [u8; 2]) -> Self {
        Self {
            max_radius,
            kinds,
            rings: BTreeMap::new(),
            paused: Table::new(CAPACITY),
            seen: Table::new(CAPACITY),
            to_relay: Vec::new(),
            detours: Table::new(CAPACITY),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let rings = self.rings.values().map(|ring| ring.due);
        earliest(rings.chain(self.to_relay.iter().map(|(due, _)| *due)).map(Some))
    }

    pub fn detour(&self, now: Instant, target: NodeId) -> Option<NodeId> {
        self.detours.get(now, &target).copied()
    }

    /// Forgets the detours through a neighbour.
    pub fn fail(&mut self, neighbour: NodeId) {
        self.detours.retain(|_, via| *via != neighbour);
    }

    /// Searches for a destination, if messages wait for it at this dead end.
    pub fn begin(
        &mut self,
        cx: &mut Context<'_>,
        stack: &Stack,
        to: Destination,
        actions: &mut Actions,
    ) {
        if let Destination::Node(target) = to
            && self.max_radius > 0
            && self.rings.len() < CAPACITY
            && self.paused.get(cx.now, &target.id).is_none()
        {
            self.rings.entry(target.id).or_insert(Ring { target, radius: 0, due: cx.now });
            self.timeout(cx, stack, actions);
        }
    }

    /// Widens the searches that have had no answer, and sends those that are due.
    pub fn timeout(&mut self, cx: &mut Context<'_>, stack: &Stack, actions: &mut Actions) {
        let now = cx.now;
        let mut searches = Vec::new();
        self.rings.retain(|&id, ring| {
            if now < ring.due {
                return true;
            } else if !stack.waits_for(id) {
                return false;
            } else if ring.radius == self.max_radius {
                self.paused.insert(now, id, (), now + PAUSE);
                return false;
            }
            ring.radius = ring.radius.saturating_mul(GROWTH).max(FIRST_RADIUS).min(self.max_radius);
            ring.due = now + HOP_TIME * (f64::from(ring.radius) + 1.0);
            searches.push((ring.target, ring.radius));
            true
        });
        for (target, radius) in searches {
            let id = SearchId { origin: cx.id, nonce: cx.random.below(1 << 16) as u16 };
            let shared = shared_bits(stack.tree.address(), target.address);
            self.seen.insert(now, id, Seen { back: None, copies: 0, best: shared }, now + PAUSE);
            actions.report_about("local_searches", target.id);
            self.to_relay.push((now, Search { id, target, shared, hops_left: radius - 1 }));
        }
        for (_, search) in self.to_relay.extract_if(.., |(due, _)| *due <= now) {
            let is_needed = |seen: &Seen| seen.copies < ENOUGH_COPIES && seen.best == search.shared;
            if self.seen.get(now, &search.id).is_some_and(is_needed) {
                actions.report("local_searches_sent");
                actions.broadcast(framed(self.kinds[0], &search), None);
            }
        }
    }

    /// Takes in a search or an answer.
    pub fn hear(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        frame: Frame<'_>,
        actions: &mut Actions,
    ) {
        let ([search, answer], peer) = (self.kinds, frame.peer);
        let read = match frame.header.split_first().filter(|_| frame.payload.is_none()) {
            Some((&kind, bytes)) if kind == search => Search::decode(bytes)
                .map(|search| self.hear_search(cx, stack, peer, search, actions)),
            Some((&kind, bytes)) if kind == answer => Answer::decode(bytes)
                .map(|answer| self.hear_answer(cx, stack, peer, answer, actions)),
            _ => Err(Malformed),
        };
        read.unwrap_or_else(|Malformed| actions.malformed(frame.payload));
    }

    fn send_answer(&self, answer: Answer, to: NodeId, actions: &mut Actions) {
        actions.report("local_answers_sent");
        actions.unicast(to, framed(self.kinds[1], &answer), None);
    }

    fn hear_search(
        &mut self,
        cx: &mut Context<'_>,
        stack: &Stack,
        peer: NodeId,
        search: Search,
        actions: &mut Actions,
    ) {
        let Search { id, target, shared, hops_left } = search;
        if let Some(seen) = self.seen.get_mut(cx.now, &id) {
            seen.copies = seen.copies.saturating_add(1);
            return;
        }
        let seen = Seen { back: Some(peer), copies: 1, best: shared };
        self.seen.insert(cx.now, id, seen, cx.now + PAUSE);
        let (target, own) = if target.id == cx.id {
            (stack.own_mapping(cx), TARGET)
        } else if stack.tree.is_neighbour(target.id) {
            (target, NEIGHBOUR)
        } else {
            (target, shared_bits(stack.tree.address(), target.address))
        };
        if own > shared {
            self.send_answer(Answer { id, target, shared: own }, peer, actions);
        } else if hops_left > 0 && self.to_relay.len() < CAPACITY {
            let due = cx.now + cx.random.up_to(JITTER);
            self.to_relay.push((due, Search { hops_left: hops_left - 1, ..search }));
        }
    }

    fn hear_answer(
        &mut self,
        cx: &Context<'_>,
        stack: &mut Stack,
        peer: NodeId,
        answer: Answer,
        actions: &mut Actions,
    ) {
        let Answer { id, target, shared } = answer;
        let Some(seen) = self.seen.get_mut(cx.now, &id).filter(|seen| shared > seen.best) else {
            return;
        };
        seen.best = shared;
        self.detours.insert(cx.now, target.id, peer, cx.now + DETOUR_TIME);
        if let Some(back) = seen.back {
            self.send_answer(answer, back, actions);
        } else {
            self.rings.remove(&target.id);
            stack.release(target, actions);
        }
    }
}
