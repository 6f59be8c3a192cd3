//! The other look-up service: each drum keeps a location table of the nodes below it, and reports
//! it upwards.
//!
//! A node that moves changes only the location tables below the lowest drum that it stays under,
//! and one message speaks for a whole cell. A search climbs from drum to parent until a location
//! table has its subject, goes down by the children that reported it, and the subject itself
//! answers. The price is that a drum holds an entry for each node of its cell, and that searches
//! for far nodes pass the high drums.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::{Actions, Context, Duration, Hops, Instant, NodeId, Table};

use crate::Strata;
use crate::coordinate::Coordinate;
use crate::forward::Job;
use crate::wire::{Body, Direction, Header, Page, Search, Target};

const MAX_ENTRIES: usize = 1 << 17;
const MAX_CHILDREN: usize = 1024;
const MAX_SEARCHES: usize = 4096;
/// In intervals: when a location table that has not changed is reported again, and how long a
/// report counts.
const REFRESH: f64 = 3.0;
const HOLD: f64 = 7.0;
/// A location table of which more than one part in this is new does not wait for the interval.
const MUCH: usize = 4;
/// The wait for the other pages of a report, and for other children's.
const GATHER: Duration = Duration::from_millis(500);
const SEARCH_MEMORY: Duration = Duration::from_secs(5);
const LAST_HOPS: u8 = 4;

#[derive(Debug)]
struct LastReport {
    to: Target,
    nodes: Vec<NodeId>,
    when: Instant,
}

#[derive(Debug)]
pub(crate) struct LocationTable {
    /// Until when a node, the first, counts as under a child. It is still sought there for
    /// `old_coordinates`, while its new place is reported.
    entries: BTreeMap<(NodeId, NodeId), Instant>,
    children: Table<NodeId, Coordinate>,
    last: Option<LastReport>,
    pub next_update: Option<Instant>,
    /// The pages of the last report that have yet to go, and when the next may.
    pages: VecDeque<Page>,
    next_page: Instant,
    searches: Table<(NodeId, u16), ()>,
}

impl Default for LocationTable {
    fn default() -> Self {
        Self {
            entries: BTreeMap::new(),
            children: Table::new(MAX_CHILDREN),
            last: None,
            next_update: None,
            pages: VecDeque::new(),
            next_page: Instant::START,
            searches: Table::new(MAX_SEARCHES),
        }
    }
}

fn between(first: NodeId, last: NodeId) -> std::ops::RangeInclusive<(NodeId, NodeId)> {
    (first, NodeId(0))..=(last, NodeId(u32::MAX))
}

impl LocationTable {
    fn enter(&mut self, node: NodeId, child: NodeId, until: Instant) {
        if self.entries.len() < MAX_ENTRIES || self.entries.contains_key(&(node, child)) {
            self.entries.insert((node, child), until);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let due = if self.pages.is_empty() { self.next_update? } else { Instant::START };
        Some(due.max(self.next_page))
    }

    /// The parent has been replaced by one that knows nothing.
    pub fn report_afresh(&mut self, due: Instant) {
        self.pages.clear();
        (self.last, self.next_update) = (None, Some(due));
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

    /// Does what is due. One report ends before the next begins, so that its last pages get their turn.
    pub(crate) fn tend_location_table(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let is_due = self.locations.deadline().is_some_and(|due| due <= cx.now);
        if is_due && self.locations.pages.is_empty() {
            self.update_location_table(cx, actions);
        }
        // Pages that follow each other closely along one path collide.
        while self.locations.next_page <= cx.now
            && let Some(page) = self.locations.pages.pop_front()
            && let Some(LastReport { to, .. }) = self.locations.last
        {
            self.locations.next_page = cx.now + self.params.page_interval;
            self.send_page(cx, to, page, actions);
        }
    }

    /// Brings the location table up to date, and reports it if the parent is new or it is time.
    fn update_location_table(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (now, pace) = (cx.now, self.pace);
        let [interval, grace, tick] =
            [self.params.roll_interval, self.params.old_coordinates, self.params.beacon_interval]
                .map(|time| pace.shorten(time));
        let is_drum = self.role.level > 1;
        self.locations.next_update = None;
        self.locations.entries.retain(|_, until| now < *until + grace);
        for member in if is_drum { self.own_children(cx, 2) } else { Vec::new() } {
            self.locations.enter(member.id, member.id, now + tick * 1.5);
        }
        let parent = self.parent(now).filter(|_| is_drum);
        let is_left = |last: &mut LastReport| Some(last.to.id) != parent.map(|parent| parent.id);
        if let Some(LastReport { to, .. }) = self.locations.last.take_if(is_left) {
            Page::all(&[], cx.mtu).into_iter().for_each(|p| self.send_page(cx, to, p, actions));
        }
        let Some(to) = parent else { return };
        let nodes = self.locations.listed(now);
        let is_due = |last: &LastReport| {
            let new = nodes.iter().filter(|node| last.nodes.binary_search(node).is_err()).count();
            let wait = if nodes == last.nodes { interval * REFRESH } else { interval };
            new * MUCH > nodes.len() || last.when + wait <= now
        };
        if self.locations.last.as_ref().is_none_or(is_due) {
            self.locations.pages = Page::all(&nodes, cx.mtu).into();
            self.locations.last = Some(LastReport { to, nodes, when: now });
        }
    }

    fn send_page(&mut self, cx: &mut Context<'_>, to: Target, page: Page, actions: &mut Actions) {
        self.dispatch(cx, Body::Report { to, from: self.coordinate(), page }, None, actions);
    }

    pub(crate) fn hear_report(&mut self, now: Instant, child: NodeId, at: Coordinate, page: &Page) {
        let (locations, until) = (&mut self.locations, now + self.params.roll_interval * HOLD);
        locations.children.insert(now, child, at, until + self.params.old_coordinates);
        let covered = locations.entries.range_mut(between(page.first, page.last));
        for (_, until) in covered.filter(|((_, under), _)| *under == child) {
            *until = now.min(*until);
        }
        page.nodes.iter().for_each(|&node| locations.enter(node, child, until));
        locations.next_update.get_or_insert(now + GATHER);
    }

    /// Does this node's part in a search that has come `from` a drum or its asker, or starts here.
    pub(crate) fn search(
        &mut self,
        cx: &mut Context<'_>,
        search: Search,
        from: NodeId,
        actions: &mut Actions,
    ) {
        let (now, name) = (cx.now, (search.asker.id, search.number));
        if !self.locations.searches.admit(now, name, now + SEARCH_MEMORY) {
            return;
        }
        if search.subject == cx.id {
            let about = Target { id: cx.id, address: self.role.address };
            let reply = Body::Reply { to: search.asker, about, leaves_trail: false };
            return self.dispatch(cx, reply, None, actions);
        }
        let (mut ways, mut is_listed) = (Vec::new(), false);
        let entries = self.locations.entries.range(between(search.subject, search.subject));
        for (&(_, child), &until) in entries.filter(|((_, child), _)| *child != from) {
            let at = self.locations.children.get(now, &child).copied().unwrap_or(Coordinate::NONE);
            ways.push((Target::at(child, at), Direction::Down));
            is_listed |= now < until;
        }
        if search.direction == Direction::ToTop || (search.direction == Direction::Up && !is_listed)
        {
            ways.extend(self.parent(now).map(|parent| (parent, search.direction)));
        }
        self.pass_search(cx, Search { stand_ins: 0, ..search }, ways, 0, actions);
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
        if let Body::Search { to, search } = job.body
            && job.header.hops < nearly_spent
            && !self.neighbours.has(cx.now, to.id)
            && self.routes.to(cx.now, to.id).any(|route| route.via == to.id)
        {
            job.header.hops = nearly_spent;
            job.body = Body::Search { to, search: search.stood_in() };
            self.search_around_drum(cx, to, search, job.header, actions);
        }
    }

    /// A search cannot reach the drum `lost`, which may have gone down. The way to it has led into
    /// its cell, so this node asks its children, and its parent too if the search is climbing.
    pub(crate) fn search_around_drum(
        &mut self,
        cx: &mut Context<'_>,
        lost: Target,
        search: Search,
        mut header: Header,
        actions: &mut Actions,
    ) {
        let most = self.params.max_stand_ins;
        let is_spent = most > 0 && search.stand_ins >= most;
        if is_spent || !self.count_failure(&mut header, actions) {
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
                ways.push((Target::at(id, coordinate), Direction::Down));
            } else if is_parent && search.direction != Direction::Down {
                ways.push((Target::at(id, coordinate), search.direction));
            }
        }
        if self.neighbours.has(now, search.subject) {
            ways = vec![(Target::at(search.subject, Coordinate::NONE), Direction::Down)];
        }
        actions.report("stand_ins");
        self.pass_search(cx, search.stood_in(), ways, header.failures, actions);
    }

    fn pass_search(
        &mut self,
        cx: &mut Context<'_>,
        search: Search,
        ways: Vec<(Target, Direction)>,
        failures: u8,
        actions: &mut Actions,
    ) {
        for (to, direction) in ways {
            let mut job =
                self.new_job(cx, Body::Search { to, search: Search { direction, ..search } }, None);
            job.header.failures = failures;
            self.take(cx, job, None, actions);
        }
    }
}
