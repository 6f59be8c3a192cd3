//! Candidate selection, election and acknowledgement (section 5.2.3).

use std::collections::BTreeSet;

use manyhop_core::{Actions, Context, Duration, Frame, Instant, NodeId, Table, cause, earliest};
use manyhop_tree::{BITS, Destination, Message, MessageId, STALE_ADDRESS};

use crate::Odr;
use crate::candidates::Candidates;
use crate::wire::{self, Claim, Distance};

/// The cause of a drop when no closer node was heard to take a packet on.
pub const NO_PROGRESS: &str = "no-progress";
/// The cause when a closer node was said to have it. It counts only if that copy came no further.
pub const OVERTAKEN: &str = "overtaken";

const MAX_FINISHED: usize = 8192;
const MAX_ACKS: usize = 256;
/// Acknowledgements, and candidates that are equally close, are spread over this share of τ.
const SPREAD: f64 = 0.02;
/// A message is remembered at least this long, since a copy can be late in a radio's queue.
const MIN_MEMORY: Duration = Duration::from_secs(5);

impl Distance {
    const ARRIVED: Self = Self { levels: 0, cost: 0, node: NodeId(0) };

    fn is_closer_than(self, other: Self) -> bool {
        (self.levels, self.cost) < (other.levels, other.cost)
    }

    /// The share of τ that a candidate waits after `sender`. Each level gained has a band of its
    /// own, so the closer of two candidates always waits less.
    fn wait_after(self, sender: Self) -> f64 {
        let gained = f64::from(sender.levels - self.levels);
        let (own, theirs) = (f64::from(self.cost), f64::from(sender.cost));
        let place = if gained == 0.0 { own / theirs } else { own / (own + theirs).max(1.0) };
        (1.0 - place) / (gained + 2.0) + place / (gained + 1.0)
    }
}

#[derive(Debug)]
struct Held {
    message: Message,
    /// It stays as it was when the message came, or this node's own copy could be quoted against it.
    distance: Distance,
    /// Of the holder that has named this node as a candidate.
    named_by: Option<Distance>,
    due: Instant,
    sent: u8,
}

impl Held {
    /// Whether it is left to a holder at this distance.
    fn yields_to(&self, theirs: Distance) -> bool {
        let own = self.distance;
        match self.named_by {
            _ if theirs < own => true,
            _ if self.sent > 0 => false,
            Some(sender) => theirs < sender,
            None => theirs != own && !own.is_closer_than(theirs),
        }
    }
}

/// What is known of a message that is not this node's to pass on.
#[derive(Clone, Copy, Debug)]
struct Finished {
    closest: Distance,
    /// This node has passed it on, or it has ended here.
    was_here: bool,
}

#[derive(Debug)]
pub(crate) struct Queues {
    /// The paper's packet queue.
    held: Vec<Held>,
    /// Its ack queue.
    finished: Table<MessageId, Finished>,
    acks: Vec<(Instant, MessageId, Distance)>,
    /// With `pace`, no message goes before this.
    next_turn: Instant,
}

impl Default for Queues {
    fn default() -> Self {
        Self {
            held: Vec::new(),
            finished: Table::new(MAX_FINISHED),
            acks: Vec::new(),
            next_turn: Instant::START,
        }
    }
}

impl Queues {
    pub fn deadline(&self) -> Option<Instant> {
        let acks = self.acks.iter().map(|(due, ..)| *due).min();
        earliest([self.held.iter().map(|held| held.due.max(self.next_turn)).min(), acks])
    }

    pub fn stop(&mut self, actions: &mut Actions) {
        self.held.drain(..).for_each(|held| actions.drop(held.message.payload, cause::NODE_DOWN));
    }
}

impl Odr {
    /// A node with no route is the furthest of all.
    fn distance(&self, cx: &Context<'_>, message: &Message) -> Distance {
        let known = self.stack.tree.distance(&message.to);
        // Each hop of a detour must be able to name a lower cost than the one before.
        let unknown =
            if self.params.repair_radius > 0 || self.params.two_hop { u16::MAX.into() } else { 0 };
        let (levels, cost) =
            known.map_or((BITS + 1, unknown), |(depth, cost)| (BITS - depth, cost.0));
        let cost = if self.params.candidates > 0 { cost.min(u16::MAX.into()) } else { cost };
        Distance { levels, cost, node: cx.id }
    }

    /// The next hops that a holder may name, the best first.
    fn ways_on(&self, now: Instant, to: Destination) -> Vec<NodeId> {
        let (mut hops, mut seen) =
            (self.forwarder.next_hops(now, &self.stack, &to), BTreeSet::new());
        hops.retain(|hop| seen.insert(*hop));
        hops
    }

    /// The wait to hear a candidate, whose own wait is at most τ.
    fn ack_timeout(&self) -> Duration {
        self.params.max_delay * (1.0 + 4.0 * SPREAD)
    }

    /// How many of those follow a transmission, after so many before it.
    fn waits(&self, repeats: u8) -> f64 {
        if self.params.backoff { f64::from(repeats) + 1.0 } else { 1.0 }
    }

    pub(crate) fn originate(
        &mut self,
        cx: &mut Context<'_>,
        message: Message,
        actions: &mut Actions,
    ) {
        if let Some(message) = self.stack.serve(cx, message, actions) {
            let due = cx.now + cx.random.up_to(self.params.max_delay * SPREAD);
            let distance = self.distance(cx, &message);
            self.hold(Held { message, distance, named_by: None, due, sent: 0 }, actions);
        }
    }

    fn hold(&mut self, held: Held, actions: &mut Actions) {
        match self.queues.held.len() < self.params.packet_queue.into() {
            true => self.queues.held.push(held),
            false => actions.drop(held.message.payload, cause::QUEUE_FULL),
        }
    }

    pub(crate) fn hear(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        if !Claim::is_in(&frame) {
            return self.stack.hear(cx, frame, actions);
        }
        let Ok(claim) = Claim::decode(&frame) else {
            return actions.malformed(frame.payload);
        };
        let Claim { distance: theirs, name, .. } = claim;
        let queues = &mut self.queues;
        queues.acks.retain(|&(_, other, closest)| other != name || closest < theirs);
        if let Some(row) = queues.held.iter().position(|held| held.message.id() == name) {
            let Held { distance: own, sent, .. } = queues.held[row];
            if !queues.held[row].yields_to(theirs) {
                if sent > 0 && claim.message.is_some() {
                    self.acknowledge(cx, name, own);
                }
                return;
            }
            let message = queues.held.remove(row).message;
            // A candidate that has lost the election never had the packet to lose.
            actions.drop(message.payload.filter(|_| sent > 0 || message.hops.0 == 0), OVERTAKEN);
            self.finish(cx, name, theirs, sent > 0);
        }
        self.hear_unheld(cx, claim, actions);
    }

    fn hear_unheld(&mut self, cx: &mut Context<'_>, claim: Claim, actions: &mut Actions) {
        let Claim { distance: theirs, name, message, candidates } = claim;
        let is_named = candidates.is_some_and(|list| list.wait(cx.id).is_some());
        match (self.queues.finished.get(cx.now, &name).copied(), message) {
            (Some(Finished { closest, was_here }), Some(_)) if closest < theirs => {
                if candidates.is_none() || is_named || was_here {
                    self.acknowledge(cx, name, closest);
                }
            }
            (None, Some(message)) => self.receive_new(cx, message, theirs, candidates, actions),
            (Some(Finished { was_here: false, .. }), Some(message)) if is_named => {
                self.receive_new(cx, message, theirs, candidates, actions);
            }
            // An acknowledgement must not keep the target from taking the message itself.
            (None, None) => {}
            _ => self.finish(cx, name, theirs, false),
        }
    }

    /// Takes a message that is new here: as its destination, as a candidate, or as a bystander.
    fn receive_new(
        &mut self,
        cx: &mut Context<'_>,
        message: Message,
        sender: Distance,
        candidates: Option<Candidates>,
        actions: &mut Actions,
    ) {
        self.stack.note(cx, &message, actions);
        let (name, own) = (message.id(), self.distance(cx, &message));
        if self.stack.is_destination(cx, &message) {
            self.stack.serve(cx, message, actions);
            return self.end(cx, name);
        }
        let has_route = own.levels <= BITS;
        let candidacy = match candidates {
            None => {
                (has_route && own.is_closer_than(sender)).then(|| (own, own.wait_after(sender)))
            }
            // The sender chose by this node's last hello, and takes only a closer one for an answer.
            Some(list) => list.wait(cx.id).map(|wait| {
                let ahead = Distance { cost: sender.cost.saturating_sub(1), node: cx.id, ..sender };
                let has_way = has_route || !self.ways_on(cx.now, message.to).is_empty();
                (own.min(ahead), if has_way { wait } else { Candidates::LAST_WAIT })
            }),
        };
        let Some((distance, wait)) = candidacy else {
            return self.finish(cx, name, sender, false);
        };
        let due = cx.now + self.params.max_delay * (wait + cx.random.between(0.0, SPREAD));
        let named_by = candidates.and(Some(sender));
        self.hold(Held { message, distance, named_by, due, sent: 0 }, actions);
    }

    fn end(&mut self, cx: &mut Context<'_>, name: MessageId) {
        self.finish(cx, name, Distance::ARRIVED, true);
        self.acknowledge(cx, name, Distance::ARRIVED);
    }

    fn finish(&mut self, cx: &Context<'_>, name: MessageId, holder: Distance, was_here: bool) {
        // As long as two holders in a row can go on repeating it.
        let repeats = self.params.retransmissions;
        let memory = self.ack_timeout() * ((1.0 + self.waits(repeats)) * f64::from(repeats + 2));
        let new = || Finished { closest: holder, was_here };
        let known = self.queues.finished.renew(cx.now, name, cx.now + memory.max(MIN_MEMORY), new);
        (known.closest, known.was_here) = (known.closest.min(holder), known.was_here || was_here);
    }

    fn acknowledge(&mut self, cx: &mut Context<'_>, name: MessageId, closest: Distance) {
        let acks = &mut self.queues.acks;
        if acks.len() < MAX_ACKS && acks.iter().all(|(_, other, _)| *other != name) {
            acks.push((cx.now + cx.random.up_to(self.params.max_delay * SPREAD), name, closest));
        }
    }

    pub(crate) fn send_what_is_due(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        for (_, name, closest) in self.queues.acks.extract_if(.., |(due, ..)| *due <= now) {
            actions.report("acks_sent");
            actions.broadcast(wire::ack(closest, name), None);
        }
        if self.params.pace > Duration::ZERO {
            return self.take_turn(cx, actions);
        }
        for held in self.queues.held.extract_if(.., |held| held.due <= now).collect::<Vec<_>>() {
            self.transmit(cx, held, actions);
        }
    }

    /// Sends the message that has been due longest. One that waits here can still be left to another
    /// node, and is not repeated for want of an answer. In the radio's queue it would be both sent
    /// and repeated, and each extra copy would lengthen the queues round it.
    fn take_turn(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let Queues { held, next_turn, .. } = &mut self.queues;
        let first = (0..held.len()).min_by_key(|&row| held[row].due);
        let Some(row) = first.filter(|&row| held[row].due.max(*next_turn) <= cx.now) else {
            return;
        };
        *next_turn = cx.now + cx.random.jitter(self.params.pace, 0.5).max(Duration::from_nanos(1));
        if self.radio.queue == 0 {
            let held = held.remove(row);
            self.transmit(cx, held, actions);
        }
    }

    fn transmit(&mut self, cx: &mut Context<'_>, held: Held, actions: &mut Actions) {
        let (name, Held { message, distance, named_by, sent, .. }) = (held.message.id(), held);
        if sent > self.params.retransmissions {
            // It is no holder any more, so it has nothing to acknowledge.
            self.finish(cx, name, Distance { levels: u8::MAX, ..distance }, true);
            // That is as likely a sign of congestion, which a search would make worse.
            return self.stack.give_up(cx, message, NO_PROGRESS, actions);
        }
        // Only the winner of an election answers from its cache, or mends an address.
        let Some(message) = self.stack.serve(cx, message, actions) else {
            return self.end(cx, name);
        };
        if message.id() != name {
            self.end(cx, name);
            return self.originate(cx, message, actions);
        }
        let candidates = match self.params.candidates {
            0 => None,
            count => match Candidates::choose(&self.ways_on(cx.now, message.to), count, sent) {
                None => {
                    self.end(cx, name);
                    let stuck = (message, STALE_ADDRESS);
                    return self.forwarder.give_up(cx, &mut self.stack, stuck, actions);
                }
                list => list,
            },
        };
        let Some(header) = message.header(wire::prefix(distance, candidates)) else {
            self.finish(cx, name, distance, true);
            return actions.drop(message.payload, cause::HOP_LIMIT);
        };
        actions.report(message.counter());
        actions.broadcast(header, message.payload.clone());
        let due = cx.now + cx.random.jitter(self.ack_timeout() * self.waits(sent), SPREAD);
        self.queues.held.push(Held { message, distance, named_by, due, sent: sent + 1 });
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(manyhop_testnet::seeded(2000))]

        #[test]
        fn the_closer_candidate_waits_less(three in [(1u8..5, 8u32..400), (1u8..5, 8u32..400), (1u8..5, 8u32..400)]) {
            let mut three = three.map(|(levels, cost)| Distance { levels, cost, node: NodeId(0) });
            three.sort();
            let [near, far, sender] = three;
            if near < far && far < sender {
                let (short, long) = (near.wait_after(sender), far.wait_after(sender));
                prop_assert!(0.0 < short && short < long && long < 1.0);
            }
        }
    }
}
