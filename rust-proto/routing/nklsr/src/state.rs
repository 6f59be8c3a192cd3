//! One node's link state: when it makes an update, which it passes on, and how it catches up.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use manyhop_core::{Context, Duration, Instant, NodeId, earliest};

use crate::routes::Routes;
use crate::topology::{Row, Topology};
use crate::wire::{MAX_LINKS, Pairs};
use crate::{Message, Update, Version};

/// This node's row.
const OWN: Row = 0;
const TICK: Duration = Duration::from_millis(10);
/// A neighbour's digest must differ in so many hellos in a row. In one, an update may be on its way.
const MISMATCHES: u8 = 2;

/// When updates are made, and how far they go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spread {
    /// At this interval, and everywhere.
    Periodic(Duration),
    /// At each change, and everywhere.
    Everywhere,
    /// At each change, and on from each node whose next hops or distances it changes.
    NextHops,
    /// The same, but only distances count.
    Distances,
}

/// The parameters of a [`LinkState`].
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    /// The form.
    pub spread: Spread,
    /// How long a new neighbour must last to be announced.
    pub probation: Duration,
    /// The longest wait before updates are sent, in which more may join them.
    pub jitter: Duration,
    /// The least time between two comparisons of tables; zero for none at all.
    pub sync_interval: Duration,
}

#[derive(Debug)]
struct Neighbour {
    /// When it is to be announced; none once it has been.
    due: Option<Instant>,
    mismatches: u8,
    /// Its last digest that agreed, and this node's `changes` then.
    agreed: Option<(u32, u64)>,
}

/// One node's topology and routes. The host gives it its neighbours, and carries its messages.
#[derive(Debug)]
pub struct LinkState {
    rules: Rules,
    topology: Topology,
    neighbours: BTreeMap<NodeId, Neighbour>,
    short_outage: Duration,
    checks_singly: bool,
    /// Announced neighbours that have been lost, and until when they can return with no probation.
    missed: Vec<(NodeId, Instant)>,
    is_marked: bool,
    /// Counts the updates that have changed anything.
    changes: u64,
    /// As of the last decision on what to pass on.
    settled: Routes,
    /// The routes now. They are worked out when first needed, and asking changes nothing.
    routes: OnceCell<Routes>,
    /// The updates that go out next.
    outgoing: BTreeSet<Row>,
    /// Those that go too if next hops have changed.
    suspects: BTreeSet<Row>,
    flush: Option<Instant>,
    next_update: Option<Instant>,
    next_sync: Instant,
    outbox: Vec<(Option<NodeId>, Message)>,
}

impl LinkState {
    /// The state of the node `id`, which has no neighbours yet.
    pub fn new(id: NodeId, rules: Rules) -> Self {
        let mut topology = Topology::default();
        topology.admit(id);
        Self {
            rules,
            topology,
            neighbours: BTreeMap::new(),
            short_outage: Duration::ZERO,
            checks_singly: false,
            missed: Vec::new(),
            is_marked: false,
            changes: 0,
            settled: Routes::default(),
            routes: OnceCell::new(),
            outgoing: BTreeSet::new(),
            suspects: BTreeSet::new(),
            flush: None,
            next_update: None,
            next_sync: Instant::START,
            outbox: Vec::new(),
        }
    }

    fn routes(&self) -> &Routes {
        self.routes.get_or_init(|| Routes::new(&self.topology, OWN, &self.settled))
    }

    /// A neighbour is its own next hop, even before it is announced.
    pub fn next_hop(&self, target: NodeId) -> Option<NodeId> {
        if self.neighbours.contains_key(&target) {
            return Some(target);
        }
        let row = self.routes().next_hop(self.topology.row(target)?)?;
        Some(self.topology.entry(row).id).filter(|hop| self.neighbours.contains_key(hop))
    }

    /// The nodes that can be reached, this one included, by id: each with its hops and its mark.
    pub fn reachable(&self) -> impl Iterator<Item = (NodeId, u16, bool)> {
        let routes = self.routes();
        self.topology
            .iter()
            .filter_map(|(row, entry)| Some((entry.id, routes.hops(row)?, entry.is_marked)))
    }

    /// The lowest id that has been heard of.
    pub fn first_known(&self) -> Option<NodeId> {
        self.topology.iter().next().map(|(_, entry)| entry.id)
    }

    /// The version of a node's update that is here; zero for none.
    pub fn version(&self, id: NodeId) -> Version {
        self.topology.row(id).map_or(0, |row| self.topology.entry(row).version)
    }

    /// For this node's hellos; see [`LinkState::check`].
    pub fn digest(&self) -> Option<u32> {
        (self.rules.sync_interval > Duration::ZERO).then(|| self.routes().digest(&self.topology))
    }

    /// The messages to send, each to one neighbour or else to all.
    pub fn take_messages(&mut self) -> Vec<(Option<NodeId>, Message)> {
        std::mem::take(&mut self.outbox)
    }

    /// When [`LinkState::timeout`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.flush, self.next_update])
    }

    /// Changes [`Rules::probation`] for the neighbours that are found from now on.
    pub fn set_probation(&mut self, probation: Duration) {
        self.rules.probation = probation;
    }

    /// Spares an announced neighbour its probation if it returns within `time` of its loss.
    pub fn set_short_outage(&mut self, time: Duration) {
        self.short_outage = time;
    }

    /// Makes [`LinkState::check`] pass over all other neighbours while one's digest differs.
    pub fn set_single_check(&mut self, is_on: bool) {
        self.checks_singly = is_on;
    }

    /// Sets the flag in this node's updates.
    pub fn mark(&mut self, cx: &mut Context<'_>, is_marked: bool) {
        if std::mem::replace(&mut self.is_marked, is_marked) != is_marked {
            self.publish(cx, 0);
        }
    }

    /// Takes the node's neighbours as they are now, in order.
    pub fn set_neighbours(&mut self, cx: &mut Context<'_>, ids: &[NodeId]) {
        if self.neighbours.keys().eq(ids) {
            return;
        }
        let stays = |id: &NodeId| ids.binary_search(id).is_ok();
        let lost = self.neighbours.iter().filter(|(id, link)| !stays(id) && link.due.is_none());
        let is_bad_news = lost.clone().next().is_some();
        self.missed.extend(lost.map(|(id, _)| (*id, cx.now + self.short_outage)));
        self.missed.retain(|&(_, until)| cx.now < until);
        self.neighbours.retain(|id, _| stays(id));
        for &id in ids {
            let is_back = self.missed.iter().any(|&(missed, _)| missed == id);
            let due = Some(if is_back { cx.now } else { cx.now + self.rules.probation });
            self.neighbours.entry(id).or_insert(Neighbour { due, mismatches: 0, agreed: None });
        }
        if let Spread::Periodic(interval) = self.rules.spread {
            self.next_update.get_or_insert_with(|| cx.now + cx.random.up_to(interval));
            // Its own routes need not wait for that.
            self.neighbours.values_mut().for_each(|neighbour| neighbour.due = None);
            return self.renew(cx.now, 0);
        }
        self.announce(cx, is_bad_news);
    }

    /// Publishes if there is bad news, or good news that has lasted.
    fn announce(&mut self, cx: &mut Context<'_>, is_bad_news: bool) {
        let neighbours = self.neighbours.values_mut();
        let proven = neighbours.filter_map(|link| link.due.take_if(|due| *due <= cx.now)).count();
        self.next_update = self.neighbours.values().filter_map(|link| link.due).min();
        if is_bad_news || proven > 0 {
            self.publish(cx, 0);
        }
    }

    /// Makes this node's update anew, with a version over `floor`.
    fn renew(&mut self, now: Instant, floor: Version) {
        let own = self.topology.entry(OWN);
        let clock = Version::try_from(now.nanos() / TICK.nanos()).unwrap_or(0);
        let version = own.version.max(floor).saturating_add(1).max(clock);
        let announced = self.neighbours.iter().filter(|(_, link)| link.due.is_none());
        let links = announced.map(|(id, _)| *id).take(MAX_LINKS).collect();
        self.topology
            .compare(OWN, &Update { origin: own.id, version, is_marked: self.is_marked, links });
        self.changes += 1;
        self.routes.take();
    }

    fn publish(&mut self, cx: &mut Context<'_>, floor: Version) {
        self.renew(cx.now, floor);
        self.outgoing.insert(OWN);
        self.flush_soon(cx);
    }

    fn flush_soon(&mut self, cx: &mut Context<'_>) {
        self.flush.get_or_insert_with(|| cx.now + cx.random.up_to(self.rules.jitter));
    }

    fn is_selective(&self) -> bool {
        matches!(self.rules.spread, Spread::NextHops | Spread::Distances)
    }

    /// Its deadline may have come. A frame holds `room` bytes.
    pub fn timeout(&mut self, cx: &mut Context<'_>, room: usize) {
        match (self.next_update.filter(|&due| due <= cx.now), self.rules.spread) {
            (None, _) => {}
            (_, Spread::Periodic(interval)) => {
                self.next_update = Some(cx.now + cx.random.jitter(interval, 0.1));
                self.publish(cx, 0);
            }
            _ => self.announce(cx, false),
        }
        if self.flush.take_if(|due| *due <= cx.now).is_none() {
            return;
        }
        if self.is_selective() {
            let (routes, suspects) = (self.routes().clone(), std::mem::take(&mut self.suspects));
            if self.rules.spread == Spread::NextHops && !routes.has_next_hops_of(&self.settled) {
                self.outgoing.extend(suspects);
            }
            self.outgoing.extend(routes.needed(self.topology.untold()));
            self.settled = routes;
        }
        let updates = self.topology.tell(&Vec::from_iter(std::mem::take(&mut self.outgoing)));
        self.outbox.extend(Message::updates(updates, room).map(|message| (None, message)));
    }

    /// A neighbour's hello has its digest. If this node would work out other distances for it, one of
    /// the two has missed an update, and they compare their tables.
    pub fn check(&mut self, cx: &mut Context<'_>, from: NodeId, digest: u32, room: usize) {
        let is_other =
            |(&id, neighbour): (&NodeId, &Neighbour)| id != from && neighbour.mismatches > 0;
        if self.checks_singly && self.neighbours.iter().any(is_other) {
            return;
        }
        let (Some(neighbour), Some(row)) =
            (self.neighbours.get_mut(&from), self.topology.admit(from))
        else {
            return;
        };
        let state = Some((digest, self.changes));
        if cx.now < self.next_sync || self.rules.sync_interval == Duration::ZERO {
            return;
        }
        let believed = || Routes::distances(&self.topology, row).digest(&self.topology);
        if neighbour.agreed == state || believed() == digest {
            (neighbour.agreed, neighbour.mismatches) = (state, 0);
            return;
        }
        neighbour.mismatches += 1;
        if neighbour.mismatches >= MISMATCHES {
            self.neighbours.values_mut().for_each(|neighbour| neighbour.mismatches = 0);
            self.next_sync = cx.now + self.rules.sync_interval * cx.random.between(1.0, 1.5);
            let versions = self.topology.iter().map(|(_, entry)| (entry.id, entry.version));
            let summaries = Message::summaries(versions.collect(), room);
            self.outbox.extend(summaries.into_iter().map(|summary| (Some(from), summary)));
        }
    }

    /// A neighbour's message has come.
    pub fn hear(&mut self, cx: &mut Context<'_>, from: NodeId, message: Message, room: usize) {
        match message {
            Message::Updates(updates) => updates.iter().for_each(|update| self.learn(cx, update)),
            Message::Request(Pairs(theirs)) => {
                let newer =
                    theirs.into_iter().filter(|&(id, version)| self.version(id) > version.max(0));
                let rows: Vec<Row> = newer.filter_map(|(id, _)| self.topology.row(id)).collect();
                self.outgoing.extend(rows);
                self.flush_soon(cx);
            }
            Message::Summary(first, last, Pairs(theirs)) => {
                let version = |id| {
                    theirs
                        .binary_search_by_key(&id, |pair| pair.0)
                        .map_or(0, |at| theirs[at].1.max(0))
                };
                let covered =
                    self.topology.iter().filter(|(_, entry)| (first..=last).contains(&entry.id));
                self.outgoing.extend(
                    covered
                        .filter(|(_, entry)| entry.version > version(entry.id))
                        .map(|(row, _)| row),
                );
                let older = theirs.iter().filter_map(|&(id, theirs)| {
                    Some((id, self.version(id))).filter(|own| own.1 < theirs)
                });
                let requests = Pairs::cut(older.collect(), room).into_iter().map(Message::Request);
                self.outbox.extend(requests.map(|request| (Some(from), request)));
                self.flush_soon(cx);
            }
        }
    }

    fn learn(&mut self, cx: &mut Context<'_>, update: &Update) {
        let Some(row) = self.topology.admit(update.origin) else { return };
        let (version, was_marked) =
            (self.topology.entry(row).version, self.topology.entry(row).is_marked);
        let is_newer = update.version > version;
        if row == OWN && is_newer {
            return self.publish(cx, update.version);
        } else if update.version == version || !(is_newer || self.is_selective()) {
            return;
        }
        let differing = self.topology.compare(row, update);
        let counts = |routes: &Routes| differing.iter().any(|&to| routes.gain(row, to).is_some());
        let is_marked_anew = is_newer && update.is_marked != was_marked;
        if is_newer && (is_marked_anew || !differing.is_empty()) {
            self.changes += 1;
            // A link that is on no shortest path, and would be on none, changes no route.
            if self.routes.get().is_some_and(counts) {
                self.routes.take();
            }
        }
        if !self.is_selective() || version == 0 || is_marked_anew {
            self.outgoing.insert(row);
        } else if !counts(&self.settled) {
            return;
        } else if is_newer {
            self.suspects.insert(row);
        }
        self.flush_soon(cx);
    }
}
