//! The last resort of a look-up: a query that is flooded.
//!
//! The hierarchy cannot find a node that has just come up, whose drum has just gone down, or that is
//! under another top drum. A flood needs none of it. It leaves a way back to the asker, and the reply
//! leaves a way to the subject. It costs a frame at about every second node, so it is rare, and a
//! node passes on only so many.

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table};

use crate::Strata;
use crate::wire::{Body, FloodedQuery, Target};

const MEMORY: Duration = Duration::from_secs(5);
/// A node passes on no more floods while it remembers so many.
const MOST_AT_ONCE: usize = 32;
const CAPACITY: usize = 1024;
/// After its first flood, a search floods at one try in so many.
const TRIES_APART: u8 = 3;
/// A node that has heard so many further copies would reach few others.
const ENOUGH_COPIES: u8 = 3;
/// In forward delays: the subject lets the flood pass, which would drown its reply.
const REPLY_WAIT: f64 = 5.0;

#[derive(Debug)]
struct Pending {
    query: FloodedQuery,
    due: Instant,
    copies: u8,
}

#[derive(Debug)]
pub(crate) struct Floods {
    seen: Table<(NodeId, u16), ()>,
    pending: Vec<Pending>,
}

impl Default for Floods {
    fn default() -> Self {
        Self { seen: Table::new(CAPACITY), pending: Vec::new() }
    }
}

impl Floods {
    pub fn deadline(&self) -> Option<Instant> {
        self.pending.iter().map(|pending| pending.due).min()
    }
}

impl Strata {
    /// Floods a query for `subject`, if that is due after so many `tries`.
    pub(crate) fn flood_if_due(
        &mut self,
        cx: &Context<'_>,
        subject: NodeId,
        tries: u8,
        actions: &mut Actions,
    ) -> bool {
        let since = tries.checked_sub(self.params.flood_after);
        if self.params.flood_after == 0 || !since.is_some_and(|n| n.is_multiple_of(TRIES_APART)) {
            return false;
        }
        self.relay.sequence = self.relay.sequence.wrapping_add(1);
        let asker = Target { id: cx.id, address: self.role.address };
        let query = FloodedQuery { asker, number: self.relay.sequence, subject, hops: 0 };
        actions.report("floods");
        broadcast(query, actions);
        true
    }

    pub(crate) fn hear_flood(&mut self, cx: &mut Context<'_>, from: NodeId, query: FloodedQuery) {
        let (now, asker) = (cx.now, query.asker.id);
        if asker == cx.id || query.hops >= self.params.max_hops {
            return;
        }
        self.routes.hear_packet(
            now,
            (from, self.neighbours.penalty(from)),
            asker,
            query.hops + 1,
            self.trail_hold(),
        );
        let hops = (query.hops + 1).saturating_add(self.neighbours.penalty(from).round() as u8);
        let Floods { seen, pending } = &mut self.floods;
        if seen.admit(now, (asker, query.number), now + MEMORY) {
            let is_subject = query.subject == cx.id;
            let wait = if is_subject { REPLY_WAIT } else { cx.random.between(0.1, 2.0) };
            let has_room = is_subject || seen.iter(now).nth(MOST_AT_ONCE).is_none();
            if has_room && pending.len() < MOST_AT_ONCE {
                let due = now + self.params.forward_delay * wait;
                pending.push(Pending { query: FloodedQuery { hops, ..query }, due, copies: 0 });
            }
        } else if let Some(first) =
            pending.iter_mut().find(|p| (p.query.asker.id, p.query.number) == (asker, query.number))
        {
            first.query.hops = first.query.hops.min(hops);
            first.copies = first.copies.saturating_add(1);
        }
    }

    /// Passes on or answers the floods whose wait is over.
    pub(crate) fn continue_floods(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let due: Vec<_> = self.floods.pending.extract_if(.., |p| p.due <= cx.now).collect();
        for Pending { query, copies, .. } in due {
            if query.subject == cx.id {
                let about = Target { id: cx.id, address: self.role.address };
                let reply = Body::Reply { to: query.asker, about, leaves_trail: true };
                self.dispatch(cx, reply, None, actions);
            } else if copies < ENOUGH_COPIES || self.neighbours.has(cx.now, query.subject) {
                broadcast(query, actions);
            }
        }
    }
}

fn broadcast(query: FloodedQuery, actions: &mut Actions) {
    actions.report("flood_frames_sent");
    actions.broadcast(query.frame(), None);
}
