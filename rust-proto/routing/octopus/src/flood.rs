//! The last resort of a search.
//!
//! Strips have holes, and at the rim of the field two of them may cross where there is no node. When
//! they have brought no reply, the query is flooded. A node that knows the target answers and does not
//! pass it on, so the flood stops at the target's strips.

use manyhop_core::{Actions, Context, Duration, Hops, Instant, Meters, NodeId, Table, Vector};

use crate::Octopus;
use crate::wire::{Flood, Message, MessageId, Reply, Way};

/// A node waits up to this long, to hear whether others reach all its neighbours.
const SPREAD: Duration = Duration::from_millis(30);
/// The share of the radio's range within which a sender is trusted to have been heard.
const COVERED: f64 = 0.9;
/// A node passes on one flood in this time, and a burst of so many. That bounds what floods can cost
/// in a network of any size.
const GAP: Duration = Duration::from_secs(1);
const BURST: f64 = 8.0;
const MAX_PENDING: usize = 16;
const MAX_SEEN: usize = 1024;
const MEMORY: Duration = Duration::from_secs(10);

#[derive(Debug)]
struct Pending {
    due: Instant,
    flood: Flood,
    /// The neighbours that may not have heard it, and where they are.
    uncovered: Vec<Vector>,
}

#[derive(Debug)]
pub(crate) struct Floods {
    pending: Vec<Pending>,
    seen: Table<MessageId, ()>,
    /// When the floods that it has passed on would all have gone, one in each [`GAP`].
    busy_until: Instant,
}

impl Default for Floods {
    fn default() -> Self {
        Self { pending: Vec::new(), seen: Table::new(MAX_SEEN), busy_until: Instant::START }
    }
}

impl Floods {
    pub fn deadline(&self) -> Option<Instant> {
        self.pending.iter().map(|pending| pending.due).min()
    }

    fn send(&mut self, now: Instant, flood: Flood, actions: &mut Actions) {
        let Some(hops) = flood.hops.next(Hops(u8::MAX)) else { return };
        if self.busy_until >= now + GAP * BURST {
            return actions.report("floods_withheld");
        }
        self.busy_until = self.busy_until.max(now) + GAP;
        actions.report("floods_sent");
        actions.broadcast(Message::Flood(Flood { hops, ..flood }).encode(now), None);
    }
}

impl Octopus {
    pub(crate) fn start_flood(&mut self, cx: &Context<'_>, target: NodeId, actions: &mut Actions) {
        actions.report_about("searches_flooded", target);
        let id = self.relay.next_id(cx.id);
        let flood = Flood { id, hops: Hops(0), source: cx.position.into(), target };
        self.floods.send(cx.now, flood, actions);
    }

    pub(crate) fn hear_flood(&mut self, cx: &mut Context<'_>, from: NodeId, flood: Flood) {
        let Flood { id, hops, source, target } = flood;
        let near = &self.known.near;
        if id.origin != cx.id && self.floods.seen.admit(cx.now, id, cx.now + MEMORY) {
            if let Some(target) = self.search_locally(cx, target) {
                let reply = Reply { way: Way::Direct(None), source, target };
                return self.answers.offer(cx, (id, hops), None, reply);
            }
            if self.floods.pending.len() < MAX_PENDING {
                let uncovered = near.fixes().map(|fix| near.expected(cx, &fix)).collect();
                let due = cx.now + cx.random.up_to(SPREAD);
                self.floods.pending.push(Pending { due, flood, uncovered });
            }
        }
        let pending = self.floods.pending.iter_mut().find(|pending| pending.flood.id == id);
        if let (Some(pending), Some(sender)) = (pending, near.fix(from)) {
            let (sender, reach) = (near.expected(cx, &sender), COVERED * self.params.strip_width.0);
            pending.uncovered.retain(|place| place.distance(sender) > Meters(reach));
        }
    }

    pub(crate) fn pass_floods(&mut self, now: Instant, actions: &mut Actions) {
        let due: Vec<_> = self.floods.pending.extract_if(.., |flood| flood.due <= now).collect();
        for Pending { flood, uncovered, .. } in due {
            if !uncovered.is_empty() && !self.answers.is_answered(now, flood.id) {
                self.floods.send(now, flood, actions);
            }
        }
    }
}
