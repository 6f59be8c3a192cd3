//! Unicast forwarding, which fails over to the next path (section 2.3.4).

use manyhop_core::{
    Actions, Context, Duration, Frame, Hops, Instant, NodeId, Table, cause, earliest,
};

use crate::bundle::{Bundles, unpack};
use crate::repair::Repair;
use crate::{Body, Destination, Message, MessageId, STALE_ADDRESS, Stack};

const MEMORY: Duration = Duration::from_secs(5);

/// The first byte of each kind of frame, counted from [`Forwarding::first_kind`].
const MESSAGE: u8 = 0;
const SEARCH: u8 = 1;
const ANSWER: u8 = 2;
const BUNDLE: u8 = 3;

/// How a protocol forwards by unicast.
#[derive(Clone, Copy, Debug)]
pub struct Forwarding {
    /// The first of four numbers that it leaves for the kinds of frame.
    pub first_kind: u8,
    /// Go straight to a target that is within two hops.
    pub two_hop: bool,
    /// Give up a message that comes a second time.
    pub stop_loops: bool,
    /// The most hops of a search at a dead end.
    pub repair_radius: u8,
    /// The time within which address updates share a frame.
    pub update_gap: Duration,
}

/// One node's part in that.
#[derive(Debug)]
pub struct Forwarder {
    how: Forwarding,
    /// For each message, the neighbours that it has come from or gone to. Only the best route is sure
    /// to be free of loops, so a message that comes back must not go the same way again.
    visits: Table<MessageId, Vec<NodeId>>,
    repair: Repair,
    bundles: Bundles,
}

impl Forwarder {
    /// A node that has forwarded nothing.
    pub fn new(how: Forwarding) -> Self {
        let repair = Repair::new(how.repair_radius, [SEARCH, ANSWER].map(|k| how.first_kind + k));
        let bundles = Bundles::new(how.update_gap, how.first_kind + BUNDLE);
        Self { how, visits: Table::new(4096), repair, bundles }
    }

    /// When [`Forwarder::timeout`] or [`Forwarder::flush`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.repair.deadline(), self.bundles.deadline()])
    }

    /// Goes on with the searches.
    pub fn timeout(&mut self, cx: &mut Context<'_>, stack: &Stack, actions: &mut Actions) {
        self.repair.timeout(cx, stack, actions);
    }

    /// Sends the bundles that are due. It ends each input.
    pub fn flush(&mut self, now: Instant, actions: &mut Actions) {
        self.bundles.flush(now, actions);
    }

    fn kind(&self, frame: &Frame<'_>) -> Option<u8> {
        frame.header.first()?.checked_sub(self.how.first_kind).filter(|&kind| kind <= BUNDLE)
    }

    /// Whether a frame is one of its own.
    pub fn owns(&self, frame: &Frame<'_>) -> bool {
        self.kind(frame).is_some()
    }

    /// The messages in a frame. Anything else is counted as malformed.
    fn read_messages(&self, frame: &Frame<'_>, actions: &mut Actions) -> Vec<Message> {
        let read = |header: &[u8], actions: &mut Actions| {
            let header = header.strip_prefix(&[self.how.first_kind + MESSAGE]).unwrap_or_default();
            let message = Message::decode(header, &frame.payload);
            message.map_err(|_| actions.malformed(frame.payload.clone())).ok()
        };
        if self.kind(frame) == Some(BUNDLE) {
            unpack(frame, actions).iter().filter_map(|header| read(header, actions)).collect()
        } else {
            Vec::from_iter(read(frame.header, actions))
        }
    }

    /// Takes in one of its own frames. The caller [notes](Stack::note) and serves each message in it.
    pub fn hear(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        frame: Frame<'_>,
        actions: &mut Actions,
    ) -> Vec<Message> {
        if matches!(self.kind(&frame), Some(SEARCH | ANSWER)) {
            self.repair.hear(cx, stack, frame, actions);
            return Vec::new();
        }
        let messages = self.read_messages(&frame, actions);
        if !messages.is_empty() {
            stack.tree.hear_from(cx.now, frame.peer);
        }
        messages
    }

    /// Takes back a frame that has failed, and returns the messages that need another way.
    pub fn take_back(
        &mut self,
        now: Instant,
        stack: &mut Stack,
        frame: Frame<'_>,
        actions: &mut Actions,
    ) -> Vec<Message> {
        // A wider search follows a lost answer. A packet has no place behind one.
        if self.kind(&frame) == Some(ANSWER) {
            actions.drop(frame.payload, cause::MALFORMED);
            return Vec::new();
        }
        actions.report("link_failures");
        let mut messages = self.read_messages(&frame, actions);
        if !messages.is_empty() && stack.tree.forgives(now, frame.peer, actions) {
            actions.unicast(frame.peer, frame.header.into(), frame.payload);
            return Vec::new();
        }
        stack.tree.fail(frame.peer);
        self.repair.fail(frame.peer);
        messages
            .iter_mut()
            .for_each(|message| message.hops = Hops(message.hops.0.saturating_sub(1)));
        messages
    }

    /// The next hops that lead to a destination whatever its address, the first choice first.
    pub fn shortcuts(&self, now: Instant, stack: &Stack, target: NodeId) -> Vec<NodeId> {
        let (tree, mut hops) = (&stack.tree, Vec::new());
        if self.how.two_hop {
            hops.extend(tree.is_neighbour(target).then_some(target));
            hops.extend(tree.relays_to(target));
        }
        hops.extend(self.repair.detour(now, target));
        hops
    }

    /// Those, and then the next hops by its address. A neighbour can be there twice.
    pub fn next_hops(&self, now: Instant, stack: &Stack, to: &Destination) -> Vec<NodeId> {
        let mut hops = match to {
            Destination::Node(target) => self.shortcuts(now, stack, target.id),
            Destination::Key(_) => Vec::new(),
        };
        hops.extend(stack.tree.next_hops(to));
        hops
    }

    /// Sends a message by its best way that is left, or else returns it. It has come from `avoid`, or
    /// `has_failed` to get there.
    pub fn forward(
        &mut self,
        cx: &Context<'_>,
        stack: &Stack,
        message: Message,
        (avoid, has_failed): (Option<NodeId>, bool),
        actions: &mut Actions,
    ) -> Option<(Message, &'static str)> {
        let hops = self.next_hops(cx.now, stack, &message.to);
        let used = self.visits.renew(cx.now, message.id(), cx.now + MEMORY, Vec::new);
        // Routes to a subtree that has gone lead only to each other, and a message would try them all.
        let is_stopped = self.how.stop_loops && !has_failed && !used.is_empty();
        used.extend(avoid.filter(|node| !used.contains(node)));
        let Some(next) = hops.into_iter().find(|hop| !used.contains(hop)).filter(|_| !is_stopped)
        else {
            let cause = match stack.tree.distance(&message.to) {
                None => STALE_ADDRESS,
                Some(_) if has_failed => cause::LINK_FAILED,
                Some(_) => cause::NO_ROUTE,
            };
            return Some((message, cause));
        };
        let Some(header) = message.header(vec![self.how.first_kind + MESSAGE]) else {
            actions.drop(message.payload, cause::HOP_LIMIT);
            return None;
        };
        used.push(next);
        actions.report(message.counter());
        match message.body {
            Body::Update(_) => self.bundles.push(cx, next, header, actions),
            _ => actions.unicast(next, header, message.payload),
        }
        None
    }

    /// A message is at a dead end: [gives it up](Stack::give_up), and searches nearby if it waits.
    pub fn give_up(
        &mut self,
        cx: &mut Context<'_>,
        stack: &mut Stack,
        (message, cause): (Message, &'static str),
        actions: &mut Actions,
    ) {
        let to = message.to;
        stack.give_up(cx, message, cause, actions);
        self.repair.begin(cx, stack, to, actions);
    }
}
