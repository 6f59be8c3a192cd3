//! Sending beacons, and passing them on within their scope (section 3.3).

use manyhop_core::{Actions, Context, Duration, Instant, NodeId};

use crate::Strata;
use crate::config::spacing;
use crate::coordinate::Level;
use crate::routes::Novelty;
use crate::wire::{Beacon, Flags, Numbering, Sender, beacon_frames};

const MAX_PENDING: usize = 1024;
/// A node that has changed its drum says so once, and is found by that for as long as this level's
/// beacons count.
const ANNOUNCEMENT_HOLD: Level = 4;

#[derive(Debug)]
struct Pending {
    beacon: Beacon,
    /// From then on it can share another's frame.
    ready: Instant,
    due: Instant,
    /// The neighbours that have passed it on and were no nearer to the drum.
    echoes: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Outbox {
    pub sequence: u16,
    frames: u8,
    pending: Vec<Pending>,
    /// Where beacons share frames, not even news is sent before this.
    rest: Instant,
}

impl Outbox {
    pub fn deadline(&self) -> Option<Instant> {
        self.pending.iter().map(|pending| pending.due.max(self.rest)).min()
    }
}

impl Strata {
    /// Sends the beacon, if any, whose period ends with this tick.
    pub(crate) fn beat(&mut self, cx: &mut Context<'_>, tick: u16) {
        let due = 1 + tick.trailing_zeros() as Level;
        let reach = self.role.reach(cx.now);
        let slowest = reach.min(self.params.slowest_level);
        let scope = if due >= slowest { reach } else { due };
        if scope > 1 || self.params.level1_beacons {
            self.originate(cx, scope, false, due == slowest);
        }
    }

    pub(crate) fn originate(
        &mut self,
        cx: &Context<'_>,
        scope: Level,
        is_news: bool,
        is_spare: bool,
    ) {
        let (now, level) = (cx.now, self.role.level);
        if scope >= level && self.params.weights {
            // Two drums must compare the same two numbers, so it changes only when all will hear.
            self.role.weight = self.neighbours.weight().round() as u8;
        }
        if !self.params.uses_location_tables() {
            (2..=level.min(scope)).for_each(|level| self.count_cell(cx, level));
        }
        let (role, coordinate) = (&self.role, self.role.address.coordinate);
        let parent = role.parent.and_then(|id| self.routes.drums.get(now, &id));
        let former = role.former(now).and_then(|former| former.digit(scope + 1));
        let is_alone = self.routes.drums(now).all(|drum| drum.beacon.level < level);
        let beacon = Beacon {
            id: cx.id,
            sequence: self.outbox.sequence.wrapping_add(1),
            hops: 0,
            scope,
            flags: Flags { is_news, is_spare, has_moved: role.has_moved(now), is_alone },
            level,
            coordinate,
            weight: role.weight,
            to_parent: parent.map_or(0, |parent| parent.distance(now, &self.params) as u8),
            former: former.filter(|&digit| Some(digit) != coordinate.digit(scope + 1)),
            cells: role.cells,
            penalty: 0,
            pace: self.pace,
            replaces: role.replaces(now, self.params.hold(level)),
        };
        self.outbox.sequence = beacon.sequence;
        self.outbox.pending.push(Pending { beacon, ready: now, due: now, echoes: 0 });
    }

    pub(crate) fn hear_beacon(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        mut beacon: Beacon,
        actions: &mut Actions,
    ) {
        if beacon.id == cx.id || beacon.hops >= u8::MAX - 1 {
            return;
        }
        // A poor link counts double. So a lucky frame moves no drum, and yet the link can be a bridge.
        let is_poor = self.neighbours.is_blacklisted(cx.now, from);
        if is_poor && !self.params.link_costs {
            return;
        }
        beacon.hops += 1 + u8::from(is_poor);
        let is_announcement = beacon.scope == 1 && beacon.flags.is_news;
        let hold = match is_announcement && self.params.keeps_old_coordinates() {
            true => self.params.hold(ANNOUNCEMENT_HOLD),
            false => self.params.hold(beacon.scope),
        };
        let is_same =
            |p: &Pending| p.beacon.id == beacon.id && p.beacon.sequence == beacon.sequence;
        let novelty = self.routes.hear_beacon(
            cx.now,
            (from, self.neighbours.penalty(from)),
            &beacon,
            beacon.pace.shorten(hold),
        );
        self.hear_of_takeover(cx, &beacon, actions);
        match novelty {
            Novelty::Better { excess } if self.is_in_scope(cx.now, &beacon) => {
                self.outbox.pending.retain(|pending| !is_same(pending));
                self.hold_back(cx, beacon, excess);
            }
            Novelty::Echo => {
                if let Some(pending) = self.outbox.pending.iter_mut().find(|p| is_same(p)) {
                    pending.echoes = pending.echoes.saturating_add(1);
                }
            }
            _ => {}
        }
    }

    fn is_in_scope(&self, now: Instant, beacon: &Beacon) -> bool {
        let (own, scope, hops) =
            (self.role.address.coordinate, beacon.scope, u16::from(beacon.hops));
        let cell = own.digit(scope + 1);
        // A drum with no parent has no cell to fill. It must reach the next one like it, which is
        // at most two cells' radii away.
        let is_top = beacon.coordinate.top() == scope && own.top() <= scope;
        let radius = match (is_top, beacon.flags.is_alone) {
            (true, true) => spacing(scope + 2),
            (true, false) => spacing(scope + 1),
            _ if beacon.former.is_some() => spacing(scope + 1) + 1,
            _ => spacing(scope),
        };
        hops < radius
            || own.digit(scope) == beacon.digit()
            || (cell.is_some()
                && [beacon.coordinate.digit(scope + 1), beacon.former].contains(&cell))
            || self.lies_between(now, beacon)
    }

    /// Whether this node is on the way from a drum to its parent. A cell need not be connected, and
    /// a parent that does not hear its child cannot route to it.
    fn lies_between(&self, now: Instant, beacon: &Beacon) -> bool {
        let left = u16::from(beacon.to_parent.saturating_sub(beacon.hops));
        let above = beacon.scope + 1;
        left > 0
            && beacon.scope == beacon.level
            && self.routes.drums(now).any(|drum| {
                drum.serves(&beacon.coordinate, above, &self.params)
                    && drum.distance(now, &self.params) <= left
            })
    }

    fn hold_back(&mut self, cx: &mut Context<'_>, beacon: Beacon, excess: u8) {
        let can_wait = self.params.bundle_delay > Duration::ZERO && !beacon.flags.is_news;
        let (delay, wait) = match can_wait {
            true => (self.pace.shorten(self.params.bundle_delay), cx.random.between(0.5, 1.0)),
            false => (self.params.forward_delay, cx.random.between(0.5, 1.5)),
        };
        // A copy that has come the long way round is likely to be bettered soon, and each better
        // one has to be passed on too.
        let ready = cx.now + delay * f64::from(excess.min(2));
        if self.outbox.pending.len() < MAX_PENDING {
            self.outbox.pending.push(Pending {
                beacon,
                ready,
                due: ready + delay * wait,
                echoes: 0,
            });
        }
    }

    pub(crate) fn send_beacons(&mut self, cx: &Context<'_>, actions: &mut Actions) {
        let (now, limit) = (cx.now, self.params.suppression);
        let is_needless =
            |p: &mut Pending| p.beacon.flags.is_spare && limit > 0 && p.echoes >= limit;
        for _ in self.outbox.pending.extract_if(.., is_needless) {
            actions.report("beacons_suppressed");
        }
        if self.outbox.deadline().is_none_or(|due| now < due) {
            return;
        }
        let bundles = self.params.bundle_delay > Duration::ZERO;
        let goes = |pending: &mut Pending| now >= if bundles { pending.ready } else { pending.due };
        let mut beacons: Vec<_> =
            self.outbox.pending.extract_if(.., goes).map(|p| p.beacon).collect();
        for beacon in beacons.iter_mut().filter(|_| self.params.link_costs) {
            beacon.penalty = self.routes.penalty(now, beacon, &self.neighbours);
        }
        self.outbox.rest = now + self.pace.shorten(self.params.bundle_delay) * 0.5;
        beacons.iter().for_each(|_| actions.report("beacons_sent"));
        let sender = Sender { digit: self.role.digit, drum: self.role.address.coordinate.digit(2) };
        let mut numbering = Numbering {
            number: self.outbox.frames,
            pace: self.pace,
            deputy: self.deputy(now),
            distances: self.distances(cx),
        };
        let numbered = Some(&mut numbering).filter(|_| self.params.numbers_frames());
        for frame in beacon_frames(sender, numbered, &beacons, if bundles { cx.mtu } else { 0 }) {
            actions.report("beacon_frames_sent");
            actions.broadcast(frame, None);
        }
        self.outbox.frames = numbering.number;
    }
}
