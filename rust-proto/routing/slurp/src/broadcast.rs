//! The pruned broadcast (the thesis's section 3.3.4).
//!
//! Each copy lists the nodes that should have it by now. A node passes it on, once, only if it has a
//! neighbour in the broadcast's scope that no copy has listed.

use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Actions, Context, Duration, NodeId, Vector};

use crate::Slurp;
use crate::pending::Task;
use crate::wire::{Announcement, Broadcast, Ids, Message, Scope, Stamp};

/// The longest wait before passing a broadcast on. Most relays hear another copy in that time.
const JITTER: Duration = Duration::from_millis(15);
/// A longer list would cost more than the copies that it saves.
const MAX_COVERED: usize = 64;
/// Where links are weighed, a neighbour counts as reached over a link that delivers the first share,
/// and as worth a copy over one that delivers the second.
const SURE: f64 = 0.6;
const WORTHWHILE: f64 = 0.3;

impl Slurp {
    /// Starts a broadcast here, and takes it in as any other node would.
    pub(crate) fn announce(
        &mut self,
        cx: &mut Context<'_>,
        (stamp, scope, announcement): (Stamp, Scope, Announcement),
        actions: &mut Actions,
    ) {
        if self.is_new(cx.now, stamp.id()) {
            let broadcast = Broadcast { stamp, scope, covered: Ids::default(), announcement };
            self.store_records(cx, &broadcast);
            self.spread(cx, broadcast, actions);
        }
    }

    pub(crate) fn hear_broadcast(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        mut broadcast: Broadcast,
        actions: &mut Actions,
    ) {
        // A source route is only as good as its worst link.
        let is_weak = self.near.neighbours.are_lossy() && self.near.delivery(from) < WORTHWHILE;
        if is_weak && matches!(broadcast.announcement, Announcement::Route(..)) {
            return;
        }
        let id = broadcast.stamp.id();
        broadcast.covered.0.push(from);
        if !self.is_new(cx.now, id) {
            if let Some(own) = self.pending.relay(id) {
                own.covered.0.extend(broadcast.covered.0);
                own.covered.0.sort();
                own.covered.0.dedup();
            }
            return;
        }
        self.learn(cx, broadcast.stamp.origin, actions);
        self.store_records(cx, &broadcast);
        let goes_on = match &mut broadcast.announcement {
            Announcement::Update | Announcement::HandOver(_) => true,
            Announcement::Crossing => {
                self.hear_crossing(cx, from, broadcast.stamp);
                true
            }
            Announcement::Query(query) => {
                !self.hear_query_broadcast(cx, broadcast.stamp, *query, broadcast.scope)
            }
            Announcement::Route(target, route) => {
                self.hear_route_request(cx, *target, route, actions)
            }
        };
        if let Scope::Hops(hops) = &mut broadcast.scope {
            *hops = hops.saturating_sub(1);
        }
        if goes_on && self.holds(broadcast.scope, cx.position) {
            self.pending.add(cx.now + cx.random.up_to(JITTER), id, Task::Relay(broadcast));
        }
    }

    /// Keeps the records in a broadcast, if this node is in its scope.
    fn store_records(&mut self, cx: &Context<'_>, broadcast: &Broadcast) {
        if let (Announcement::Update, Scope::Area(centre, _)) =
            (&broadcast.announcement, broadcast.scope)
        {
            self.note_stray_update(cx, broadcast.stamp, centre);
        }
        match (&broadcast.announcement, broadcast.scope) {
            _ if !self.holds(broadcast.scope, cx.position) => {}
            (Announcement::Update, Scope::Area(_, rings)) => {
                self.locations.keep_record(cx.now, broadcast.stamp.origin.fix(cx.now), rings);
            }
            (Announcement::HandOver(records), _) => self.keep_entries(cx, records),
            _ => {}
        }
    }

    pub(crate) fn relay(&mut self, cx: &Context<'_>, broadcast: Broadcast, actions: &mut Actions) {
        let lacks = |node| !broadcast.covered.0.contains(&node);
        if self.neighbours_in_scope(cx, &broadcast, WORTHWHILE).any(lacks) {
            self.spread(cx, broadcast, actions);
        }
    }

    fn spread(&self, cx: &Context<'_>, mut broadcast: Broadcast, actions: &mut Actions) {
        let heard = std::mem::take(&mut broadcast.covered.0);
        let room = cx.mtu.saturating_sub(broadcast.encode().len() + 2) / Varint::MAX_LEN;
        let mut covered: Vec<NodeId> = self.neighbours_in_scope(cx, &broadcast, SURE).collect();
        let others: Vec<NodeId> = heard.into_iter().filter(|id| !covered.contains(id)).collect();
        covered.extend(others);
        covered.truncate(room.min(MAX_COVERED));
        covered.sort();
        let counter = match broadcast.announcement {
            Announcement::Update => "update_broadcasts_sent",
            Announcement::Crossing => "crossings_sent",
            Announcement::HandOver(_) => "hand_overs_sent",
            Announcement::Query(_) => "query_broadcasts_sent",
            Announcement::Route(..) => "route_requests_sent",
        };
        Message::Broadcast(Broadcast { covered: Ids(covered), ..broadcast })
            .broadcast(counter, actions);
    }

    /// The neighbours that a broadcast is for, over links with at least this `delivery`.
    fn neighbours_in_scope(
        &self,
        cx: &Context<'_>,
        broadcast: &Broadcast,
        delivery: f64,
    ) -> impl Iterator<Item = NodeId> {
        let is_sought =
            |id| matches!(broadcast.announcement, Announcement::Route(target, _) if target == id);
        let inside = self.near.fixes().filter(move |fix| {
            is_sought(fix.id) || self.holds(broadcast.scope, self.near.expected(cx, fix))
        });
        inside.map(|fix| fix.id).filter(move |&id| self.near.delivery(id) >= delivery)
    }

    fn holds(&self, scope: Scope, place: Vector) -> bool {
        let region = self.layout.region(place);
        match scope {
            Scope::Area(centre, rings) => centre.ring(region) <= rings,
            Scope::Both(left, entered) => region == left || region == entered,
            Scope::Hops(hops) => hops > 0,
        }
    }
}
