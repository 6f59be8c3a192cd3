//! The pruned broadcast (the thesis's section 3.3.4).
//!
//! Each copy lists the nodes that should have it by now. A node passes it on, once, only if it has a
//! neighbour in the notice's scope that no copy has listed.

use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Actions, Context, Duration, NodeId, Vector};

use crate::Slurp;
use crate::agenda::Task;
use crate::wire::{Ids, Message, News, Notice, Scope, Stamp};

/// The longest wait before passing a notice on. Most relays hear another copy in that time.
const JITTER: Duration = Duration::from_millis(15);
/// A longer list would cost more than the copies that it saves.
const MAX_COVERED: usize = 64;

impl Slurp {
    /// Starts a notice here, and takes it in as any other node would.
    pub(crate) fn announce(
        &mut self,
        cx: &mut Context<'_>,
        (stamp, scope, news): (Stamp, Scope, News),
        actions: &mut Actions,
    ) {
        if self.is_new(cx.now, stamp.id()) {
            let notice = Notice { stamp, scope, covered: Ids::default(), news };
            self.file(cx, &notice);
            self.spread(cx, notice, actions);
        }
    }

    pub(crate) fn hear_notice(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        mut notice: Notice,
        actions: &mut Actions,
    ) {
        let id = notice.stamp.id();
        notice.covered.0.push(from);
        if !self.is_new(cx.now, id) {
            if let Some(own) = self.agenda.relay(id) {
                own.covered.0.extend(notice.covered.0);
                own.covered.0.sort();
                own.covered.0.dedup();
            }
            return;
        }
        self.learn(cx, notice.stamp.origin, actions);
        self.file(cx, &notice);
        let goes_on = match &mut notice.news {
            News::Update | News::HandOver(_) => true,
            News::Crossing => {
                self.hear_crossing(cx, from, notice.stamp);
                true
            }
            News::Seek(query) => !self.hear_seek(cx, notice.stamp, *query, notice.scope),
            News::Route(target, route) => self.hear_route_request(cx, *target, route, actions),
        };
        if let Scope::Hops(hops) = &mut notice.scope {
            *hops = hops.saturating_sub(1);
        }
        if goes_on && self.holds(notice.scope, cx.position) {
            self.agenda.add(cx.now + cx.random.up_to(JITTER), id, Task::Relay(notice));
        }
    }

    /// Keeps the records in a notice, if this node is in its scope.
    fn file(&mut self, cx: &Context<'_>, notice: &Notice) {
        match (&notice.news, notice.scope) {
            _ if !self.holds(notice.scope, cx.position) => {}
            (News::Update, Scope::Area(_, rings)) => {
                self.books.keep_record(cx.now, notice.stamp.origin.fix(cx.now), rings);
            }
            (News::HandOver(records), _) => self.keep_entries(cx, records),
            _ => {}
        }
    }

    pub(crate) fn relay(&mut self, cx: &Context<'_>, notice: Notice, actions: &mut Actions) {
        if self.audience(cx, &notice).any(|node| !notice.covered.0.contains(&node)) {
            self.spread(cx, notice, actions);
        }
    }

    fn spread(&self, cx: &Context<'_>, mut notice: Notice, actions: &mut Actions) {
        let heard = std::mem::take(&mut notice.covered.0);
        let room = cx.mtu.saturating_sub(notice.encode().len() + 2) / Varint::MAX_LEN;
        let mut covered: Vec<NodeId> = self.audience(cx, &notice).collect();
        let others: Vec<NodeId> = heard.into_iter().filter(|id| !covered.contains(id)).collect();
        covered.extend(others);
        covered.truncate(room.min(MAX_COVERED));
        covered.sort();
        let counter = match notice.news {
            News::Update => "update_broadcasts_sent",
            News::Crossing => "crossings_sent",
            News::HandOver(_) => "hand_overs_sent",
            News::Seek(_) => "query_broadcasts_sent",
            News::Route(..) => "route_requests_sent",
        };
        Message::Notice(Notice { covered: Ids(covered), ..notice }).broadcast(counter, actions);
    }

    /// The neighbours that a notice is for.
    fn audience(&self, cx: &Context<'_>, notice: &Notice) -> impl Iterator<Item = NodeId> {
        let is_sought = |id| matches!(notice.news, News::Route(target, _) if target == id);
        let inside = self.near.fixes().filter(move |fix| {
            is_sought(fix.id) || self.holds(notice.scope, self.near.expected(cx, fix))
        });
        inside.map(|fix| fix.id)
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
