//! Stepping up and down, and choosing a parent (sections 3.1, 3.2 and 6.1.2).

use std::cmp::Reverse;

use manyhop_core::{Actions, Context, Duration, Instant, NodeId};

use crate::Strata;
use crate::config::spacing;
use crate::coordinate::{Coordinate, Digit, Level, MAX_LEVEL};
use crate::routes::Drum;
use crate::wire::{Address, Beacon, Cells};

/// The share of the wait before stepping up that chance decides, and not weight.
const CHANCE: f64 = 0.2;
/// A coordinate that lasts no longer is counted apart, as in section 5.2.
const BRIEF: Duration = Duration::from_secs(10);

/// This node's place in the hierarchy.
#[derive(Debug)]
pub(crate) struct Role {
    pub level: Level,
    pub digit: Digit,
    pub parent: Option<NodeId>,
    pub address: Address,
    /// As its beacons give these two.
    pub weight: u8,
    pub cells: Cells,
    pub step_up: Option<Instant>,
    /// A sibling has the same digit.
    pub must_redraw: bool,
    /// The drum whose level and digit it has taken as its deputy.
    pub predecessor: Option<NodeId>,
    started: Instant,
    /// When it took its level.
    since: Instant,
    /// When it took its coordinate.
    changed: Instant,
    /// Each of these three lasts until its time: that the coordinate has changed, the coordinate
    /// that it had under its last parent, and the level that it has stepped down from.
    moved: Option<Instant>,
    former: Option<(Coordinate, Instant)>,
    retired: Option<(Level, Instant)>,
}

impl Role {
    pub fn new(now: Instant, digit: Digit) -> Self {
        Self {
            level: 1,
            digit,
            parent: None,
            address: Address {
                coordinate: Coordinate::NONE.child(1, digit),
                version: version(now),
            },
            weight: 0,
            cells: Cells::default(),
            step_up: None,
            must_redraw: false,
            predecessor: None,
            started: now,
            since: now,
            changed: now,
            moved: None,
            former: None,
            retired: None,
        }
    }

    pub fn has_moved(&self, now: Instant) -> bool {
        self.moved.is_some_and(|until| now <= until)
    }

    pub fn former(&self, now: Instant) -> Option<Coordinate> {
        self.former.filter(|&(_, until)| now <= until).map(|(coordinate, _)| coordinate)
    }

    /// Its predecessor, while others may still count that one's last beacon.
    pub fn replaces(&self, now: Instant, hold: Duration) -> Option<NodeId> {
        self.predecessor.filter(|_| now <= self.since + hold)
    }

    /// The highest level on which it sends beacons.
    pub fn reach(&self, now: Instant) -> Level {
        let retired = self.retired.filter(|&(_, until)| now <= until);
        retired.map_or(self.level, |(level, _)| level.max(self.level))
    }
}

fn version(now: Instant) -> u32 {
    (now.nanos() / 1_000_000) as u32
}

impl Strata {
    /// Looks at the drums that have been heard, and changes level, parent and digit to suit.
    pub(crate) fn review(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (now, old_level) = (cx.now, self.role.level);
        if self.should_step_down(cx) {
            actions.report("steps_down");
            let until = now + self.pace.shorten(self.params.old_coordinates);
            self.role.retired = Some((self.role.reach(now), until));
            (self.role.level, self.role.since, self.role.step_up) = (old_level - 1, now, None);
        } else if !self.should_step_up(now) {
            self.role.step_up = None;
        } else if self.role.step_up.take_if(|due| *due <= now).is_some() {
            actions.report("steps_up");
            (self.role.level, self.role.since) = (old_level + 1, now);
        } else if self.role.step_up.is_none() {
            self.role.step_up = Some(now + self.election_wait(cx));
        }
        if std::mem::take(&mut self.role.must_redraw) {
            actions.report("digits_redrawn");
            self.role.digit = cx.random.below(self.params.digit_values) as Digit;
        }
        self.settle(cx, old_level, actions);
    }

    /// Takes the place of the drum whose `last` beacon this is.
    pub(crate) fn take_over(&mut self, cx: &mut Context<'_>, last: &Beacon, actions: &mut Actions) {
        let Some(digit) = last.digit() else { return };
        let above = last.coordinate.digit(last.level + 1);
        let parent = self.routes.drums(cx.now).find(|drum| drum.beacon.digit() == above);
        let role = &mut self.role;
        (role.level, role.digit, role.since, role.step_up) = (last.level, digit, cx.now, None);
        (role.parent, role.predecessor) = (parent.map(|drum| drum.beacon.id), Some(last.id));
        self.settle(cx, 1, actions);
    }

    /// Leaves its level and its digit to another node that has taken them.
    pub(crate) fn resign(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        actions.report("resignations");
        let role = &mut self.role;
        (role.level, role.since, role.retired, role.predecessor) = (1, cx.now, None, None);
        role.digit = cx.random.below(self.params.digit_values) as Digit;
        self.settle(cx, 1, actions);
    }

    /// Takes a parent and the coordinate that follows, and tells of any change.
    fn settle(&mut self, cx: &mut Context<'_>, old_level: Level, actions: &mut Actions) {
        let (now, level, old) = (cx.now, self.role.level, self.role.address.coordinate);
        let parent = self.choose_parent(now).map(|parent| parent.beacon);
        let above = parent.map_or(Coordinate::NONE, |parent| parent.coordinate);
        let coordinate = above.child(level, self.role.digit);
        let old_parent = std::mem::replace(&mut self.role.parent, parent.map(|parent| parent.id));
        if coordinate == old && level == old_level {
            return;
        }
        log::debug!("level {level}, at {coordinate}");
        actions.report("coordinate_changes");
        if now - std::mem::replace(&mut self.role.changed, now) <= BRIEF {
            actions.report("brief_coordinates");
        }
        let until = now + self.pace.shorten(self.params.old_coordinates);
        let cell = level.max(old_level) + 1;
        let has_left = old.digit(cell).is_some() && old.digit(cell) != coordinate.digit(cell);
        self.role.moved = Some(until);
        if has_left {
            self.role.former = Some((old, until));
        }
        let version = version(now).max(self.role.address.version.wrapping_add(1));
        self.role.address = Address { coordinate, version };
        let scope = level.max(old_level);
        if scope > 1
            || self.params.level1_beacons
            || (has_left && self.params.keeps_old_coordinates())
        {
            // A change high up reaches every drum below, and would be a storm if all hurried.
            let is_news = level != old_level || self.role.parent != old_parent;
            self.originate(cx, scope, is_news, false);
        }
        self.coordinate_changed(cx, old);
    }

    fn is_near_enough(&self, now: Instant, drum: &Drum) -> bool {
        let above = self.role.level + 1;
        let is_kept = self.params.hysteresis && self.role.parent == Some(drum.beacon.id);
        let limit = spacing(above) + if is_kept { spacing(above) / 4 } else { 0 };
        // Over a lossy link a parent's own beacons may all be missed, while it is heard passing others.
        let is_beside = is_kept
            && self.neighbours.are_lossy()
            && self.neighbours.has(now, drum.beacon.id)
            && !self.neighbours.is_blacklisted(now, drum.beacon.id);
        let is_heard =
            drum.is_fresh(now, above, &self.params) && drum.distance(now, &self.params) <= limit;
        drum.beacon.level >= above && (is_heard || is_beside)
    }

    fn choose_parent(&self, now: Instant) -> Option<&Drum> {
        let above = self.role.level + 1;
        let rank = |drum: &&Drum| {
            let is_kept = self.params.hysteresis
                && self.role.parent == Some(drum.beacon.id)
                && self.is_near_enough(now, drum);
            let is_fresh = drum.is_fresh(now, above, &self.params);
            (!is_kept, !is_fresh, drum.distance(now, &self.params), drum.beacon.id)
        };
        self.routes.drums(now).filter(|drum| drum.beacon.level >= above).min_by_key(rank)
    }

    fn should_step_up(&self, now: Instant) -> bool {
        let (level, drums) = (self.role.level, || self.routes.drums(now));
        // A node that has just come up has not heard the slower drums of a network that is there.
        let has_listened = self.role.started + self.params.period(level + 1) * 1.25 <= now
            || (level > 1 && drums().all(|drum| drum.beacon.coordinate.top() <= level));
        // Nothing tells of other nodes on level 1, so there a node steps up even if it is alone.
        let has_company = level == 1 || drums().any(|drum| drum.beacon.level >= level);
        level < MAX_LEVEL
            && has_listened
            && has_company
            && !drums().any(|drum| self.is_near_enough(now, drum))
    }

    fn should_step_down(&self, cx: &Context<'_>) -> bool {
        let (now, level) = (cx.now, self.role.level);
        let own = (level, self.role.weight, Reverse(cx.id));
        let is_rival = |drum: &Drum| {
            (drum.beacon.level, drum.beacon.weight, Reverse(drum.beacon.id)) > own
                && drum.is_fresh(now, level, &self.params)
                && drum.distance(now, &self.params) <= (spacing(level) / 2).max(1)
        };
        // The top of a network that has shrunk.
        let is_needless = level > 2
            && self.role.since + self.params.hold(level) <= now
            && self.routes.drums(now).all(|drum| drum.beacon.level < level - 1);
        level > 1 && (is_needless || self.routes.drums(now).any(is_rival))
    }

    /// The steadier a node's neighbours, the shorter.
    fn election_wait(&self, cx: &mut Context<'_>) -> Duration {
        let above = self.role.level + 1;
        let chance = cx.random.between(0.0, 1.0);
        let share = match self.params.weights {
            true => CHANCE * chance + (1.0 - CHANCE) * (1.0 - self.neighbours.steadiness()),
            false => chance,
        };
        // Rivals of equal weight need time to hear the first of them.
        let crossing = self.params.forward_delay * f64::from(spacing(above));
        self.pace.shorten(self.params.period(above)) * (self.params.election_window * share)
            + crossing * (4.0 * chance)
    }
}
