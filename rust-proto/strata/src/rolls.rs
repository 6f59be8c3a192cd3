//! The other look-up service: each drum keeps a roll of the nodes below it, and reports it upwards.
//!
//! A node that moves changes only the rolls below the lowest drum that it stays under, and one
//! message speaks for a whole cell. A search climbs from drum to parent until a roll has its subject,
//! goes down by the children that reported it, and the subject itself answers. The price is that a
//! drum holds an entry for each node of its cell, and that searches for far nodes pass the high drums.

use std::collections::BTreeMap;

use manyhop_core::{Actions, Context, Duration, Hops, Instant, NodeId, Table};

use crate::Strata;
use crate::coordinate::Coordinate;
use crate::forward::Job;
use crate::wire::{Body, Envelope, Heading, Page, Seek, Target};

const MAX_ENTRIES: usize = 1 << 17;
const MAX_CHILDREN: usize = 1024;
const MAX_SEARCHES: usize = 4096;
/// In intervals: when a roll that has not changed is reported again, and how long a report counts.
const REFRESH: f64 = 3.0;
const HOLD: f64 = 7.0;
/// A roll of which more than one part in this is new does not wait for the interval.
const MUCH: usize = 4;
/// The wait for the other pages of a report, and for other children's.
const GATHER: Duration = Duration::from_millis(500);
const SEARCH_MEMORY: Duration = Duration::from_secs(5);
const LAST_HOPS: u8 = 4;

#[derive(Debug)]
struct Report {
    to: Target,
    roll: Vec<NodeId>,
    when: Instant,
}

#[derive(Debug)]
pub(crate) struct Rolls {
    /// Until when a node, the first, counts as under a child. It is still sought there for
    /// `old_coordinates`, while its new place is reported.
    entries: BTreeMap<(NodeId, NodeId), Instant>,
    children: Table<NodeId, Coordinate>,
    last: Option<Report>,
    pub next_call: Option<Instant>,
    searches: Table<(NodeId, u16), ()>,
}

impl Default for Rolls {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
            children: Table::new(MAX_CHILDREN),
            last: None,
            next_call: None,
            searches: Table::new(MAX_SEARCHES),
        }
    }
}

fn between(first: NodeId, last: NodeId) -> std::ops::RangeInclusive<(NodeId, NodeId)> {
    (first, NodeId(0))..=(last, NodeId(u32::MAX))
}

impl Rolls {
    fn enter(&mut self, node: NodeId, child: NodeId, until: Instant) {
        if self.entries.len() < MAX_ENTRIES || self.entries.contains_key(&(node, child)) {
            self.entries.insert((node, child), until);
        }
    }

    /// The nodes below this one.
    pub fn listed(&self, now: Instant) -> Vec<NodeId> {
        let current = self.entries.iter().filter(|(_, until)| now < **until);
        let mut nodes: Vec<NodeId> = current.map(|(&(node, _), _)| node).collect();
        nodes.dedup();
        nodes
    }
}

impl Strata {
    fn parent(&self, now: Instant) -> Option<Target> {
        let beacon = &self.routes.drums.get(now, &self.role.parent?)?.beacon;
        Some(Target::at(beacon.id, beacon.coordinate))
    }

    /// Brings the roll up to date, and reports it if the parent is new or it is time.
    pub(crate) fn call_roll(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (now, interval, grace) =
            (cx.now, self.params.roll_interval, self.params.old_coordinates);
        let is_drum = self.role.level > 1;
        self.rolls.next_call = None;
        self.rolls.entries.retain(|_, until| now < *until + grace);
        for member in if is_drum { self.own_children(cx, 2) } else { Vec::new() } {
            self.rolls.enter(member.id, member.id, now + self.params.beacon_interval * 1.5);
        }
        let parent = self.parent(now).filter(|_| is_drum);
        let is_left = |last: &mut Report| Some(last.to.id) != parent.map(|parent| parent.id);
        if let Some(Report { to, .. }) = self.rolls.last.take_if(is_left) {
            self.report_roll(cx, to, &[], actions);
        }
        let Some(to) = parent else { return };
        let roll = self.rolls.listed(now);
        let is_due = |last: &Report| {
            let new = roll.iter().filter(|node| last.roll.binary_search(node).is_err()).count();
            let wait = if roll == last.roll { interval * REFRESH } else { interval };
            new * MUCH > roll.len() || last.when + wait <= now
        };
        if self.rolls.last.as_ref().is_none_or(is_due) {
            self.report_roll(cx, to, &roll, actions);
            self.rolls.last = Some(Report { to, roll, when: now });
        }
    }

    fn report_roll(
        &mut self,
        cx: &mut Context<'_>,
        to: Target,
        roll: &[NodeId],
        actions: &mut Actions,
    ) {
        for page in Page::all(roll, cx.mtu) {
            self.dispatch(cx, Body::Roll { to, from: self.coordinate(), page }, None, actions);
        }
    }

    pub(crate) fn hear_roll(&mut self, now: Instant, child: NodeId, at: Coordinate, page: &Page) {
        let (rolls, until) = (&mut self.rolls, now + self.params.roll_interval * HOLD);
        rolls.children.insert(now, child, at, until + self.params.old_coordinates);
        let covered = rolls.entries.range_mut(between(page.first, page.last));
        for (_, until) in covered.filter(|((_, under), _)| *under == child) {
            *until = now.min(*until);
        }
        page.nodes.iter().for_each(|&node| rolls.enter(node, child, until));
        rolls.next_call.get_or_insert(now + GATHER);
    }

    /// Does this node's part in a search that has come `from` a drum or its asker, or starts here.
    pub(crate) fn seek(
        &mut self,
        cx: &mut Context<'_>,
        seek: Seek,
        from: NodeId,
        actions: &mut Actions,
    ) {
        let (now, name) = (cx.now, (seek.asker.id, seek.number));
        if !self.rolls.searches.admit(now, name, now + SEARCH_MEMORY) {
            return;
        }
        if seek.subject == cx.id {
            let about = Target { id: cx.id, address: self.role.address };
            return self.dispatch(cx, Body::Reply { to: seek.asker, about }, None, actions);
        }
        let (mut ways, mut is_listed) = (Vec::new(), false);
        let entries = self.rolls.entries.range(between(seek.subject, seek.subject));
        for (&(_, child), &until) in entries.filter(|((_, child), _)| *child != from) {
            let at = self.rolls.children.get(now, &child).copied().unwrap_or(Coordinate::NONE);
            ways.push((Target::at(child, at), Heading::Down));
            is_listed |= now < until;
        }
        if seek.heading == Heading::ToTop || (seek.heading == Heading::Up && !is_listed) {
            ways.extend(self.parent(now).map(|parent| (parent, seek.heading)));
        }
        self.pass_search(cx, seek, ways, 0, actions);
    }

    /// If a search is for a drum that was a neighbour and has fallen silent, this node stands in.
    /// The drum may only have moved, so the search also goes on, but not far.
    pub(crate) fn check_on_drum(
        &mut self,
        cx: &mut Context<'_>,
        job: &mut Job,
        actions: &mut Actions,
    ) {
        let nearly_spent = Hops(self.params.max_hops.saturating_sub(LAST_HOPS));
        if let Body::Seek { to, seek } = job.body
            && job.envelope.hops < nearly_spent
            && !self.neighbours.has(cx.now, to.id)
            && self.routes.to(cx.now, to.id).any(|route| route.via == to.id)
        {
            job.envelope.hops = nearly_spent;
            self.stand_in(cx, to, seek, job.envelope, actions);
        }
    }

    /// A search cannot reach the drum `lost`, which may have gone down. The way to it has led into
    /// its cell, so this node asks its children, and its parent too if the search is climbing.
    pub(crate) fn stand_in(
        &mut self,
        cx: &mut Context<'_>,
        lost: Target,
        seek: Seek,
        mut envelope: Envelope,
        actions: &mut Actions,
    ) {
        if !self.bears_setback(&mut envelope, actions) {
            return;
        }
        let (now, at) = (cx.now, lost.address.coordinate);
        let level = (2..=at.top()).take_while(|&level| at.digit(level) == at.digit(1)).last();
        let Some(level) = level else { return };
        let known =
            self.routes.drums(now).map(|d| (d.beacon.id, d.beacon.level, d.beacon.coordinate));
        let mut ways = Vec::new();
        for (id, of_level, coordinate) in known.chain([(cx.id, self.role.level, self.coordinate())])
        {
            // A child with its parent's digit would pass for it, and be stood in for without end.
            let is_child = (2..level).contains(&of_level)
                && coordinate.digit(of_level + 1) == at.digit(1)
                && coordinate.digit(1) != at.digit(1);
            let is_parent = of_level > level && coordinate.digit(1) == at.digit(level + 1);
            if is_child {
                ways.push((Target::at(id, coordinate), Heading::Down));
            } else if is_parent && seek.heading != Heading::Down {
                ways.push((Target::at(id, coordinate), seek.heading));
            }
        }
        if self.neighbours.has(now, seek.subject) {
            ways = vec![(Target::at(seek.subject, Coordinate::NONE), Heading::Down)];
        }
        actions.report("stand_ins");
        self.pass_search(cx, seek, ways, envelope.setbacks, actions);
    }

    fn pass_search(
        &mut self,
        cx: &mut Context<'_>,
        seek: Seek,
        ways: Vec<(Target, Heading)>,
        setbacks: u8,
        actions: &mut Actions,
    ) {
        for (to, heading) in ways {
            let mut job = self.new_job(cx, Body::Seek { to, seek: Seek { heading, ..seek } }, None);
            job.envelope.setbacks = setbacks;
            self.take(cx, job, None, actions);
        }
    }
}
