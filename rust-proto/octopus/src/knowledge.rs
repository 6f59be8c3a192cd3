//! Where a node believes the others are: neighbours, strips and cached replies.

use manyhop_core::{Actions, Context, Duration, Instant, Meters, NodeId, Table, Vector};
use manyhop_geo::{Candidate, Fix};
use manyhop_link::{Beacon, Neighbour, Neighbours};

use crate::OctopusParams;
use crate::strip::{Direction, Grid};

const CAPACITY: usize = 4096;

#[derive(Debug)]
pub(crate) struct Knowledge {
    pub grid: Grid,
    pub neighbours: Neighbours,
    /// The neighbours that each neighbour listed in its last hello.
    two_hop: Table<NodeId, Vec<Fix>>,
    /// By the direction in which their updates travelled.
    strips: [Table<NodeId, Fix>; 4],
    cache: Table<NodeId, Fix>,
    /// This node's position at each of its last two hellos, the older first.
    own: [Option<(Instant, Vector)>; 2],
    /// The furthest that a hello has come from, if neighbours' positions are predicted.
    range: Option<Meters>,
    neighbour_hold: Duration,
    location_hold: Duration,
    cache_time: Duration,
}

impl Knowledge {
    pub fn new(params: &OctopusParams) -> Self {
        let neighbour_hold = params.hello_interval * 2.0;
        Self {
            grid: Grid(params.strip_width),
            neighbours: Neighbours::new(params.hello_interval, neighbour_hold),
            two_hop: Table::new(CAPACITY),
            strips: std::array::from_fn(|_| Table::new(CAPACITY)),
            cache: Table::new(CAPACITY),
            own: [None; 2],
            range: params.neighbour_prediction.then_some(Meters(0.0)),
            neighbour_hold,
            location_hold: params.strip_update_interval * params.location_hold,
            cache_time: params.strip_update_interval,
        }
    }

    pub fn said_hello(&mut self, cx: &Context<'_>) {
        self.own = [self.own[1], Some((cx.now, cx.position))];
    }

    pub fn own_fix(&self, cx: &Context<'_>) -> Fix {
        let velocity = match self.own {
            [Some((t0, p0)), Some((t1, p1))] => (p1 - p0) * (t1 - t0).seconds().recip(),
            _ => Vector::ZERO,
        };
        Fix { id: cx.id, position: cx.position, velocity, time: cx.now }
    }

    pub fn hear_hello(
        &mut self,
        cx: &Context<'_>,
        from: NodeId,
        beacon: Beacon,
        listed: Vec<Fix>,
        actions: &mut Actions,
    ) {
        let now = cx.now;
        self.neighbours.hear(now, from, beacon, actions);
        if let Some(range) = &mut self.range {
            range.0 = range.0.max(cx.position.distance(beacon.position.flat()).0);
        }
        if !listed.is_empty() {
            self.two_hop.insert(now, from, listed, now + self.neighbour_hold);
        }
    }

    pub fn forget_strip(&mut self, direction: Direction) {
        self.strips[direction as usize].clear();
    }

    pub fn add_to_strip(&mut self, now: Instant, direction: Direction, fix: Fix) {
        keep_newer(&mut self.strips[direction as usize], now, fix, fix.time + self.location_hold);
    }

    /// The age limit holds here too, or caches that answer each other could keep a fix for ever.
    pub fn add_to_cache(&mut self, now: Instant, fix: Fix) {
        let expiry = (now + self.cache_time).min(fix.time + self.location_hold);
        keep_newer(&mut self.cache, now, fix, expiry);
    }

    /// The newest position of `target` in any table.
    pub fn locate(&self, now: Instant, target: NodeId) -> Option<Fix> {
        let neighbour = self.neighbours.get(target).map(|neighbour| fix_of(target, neighbour));
        let tables = self.strips.iter().chain([&self.cache]);
        let stored = tables.filter_map(|table| table.get(now, &target).copied());
        stored.chain(neighbour).max_by_key(|fix| fix.time)
    }

    pub fn neighbour_fixes(&self) -> impl Iterator<Item = Fix> {
        self.neighbours.iter().map(|(id, neighbour)| fix_of(id, neighbour))
    }

    /// Offers `pick` the neighbours that should still be in range, and if it takes none, all.
    ///
    /// The best next hop is the furthest, and so the first to leave. Each that has left unnoticed
    /// would cost a retransmission timeout.
    pub fn pick_neighbour(
        &self,
        cx: &Context<'_>,
        pick: impl Fn(&[Fix]) -> Option<NodeId>,
    ) -> Option<NodeId> {
        let all: Vec<Fix> = self.neighbour_fixes().collect();
        let in_range = |fix: &Fix| {
            self.range.is_none_or(|range| cx.position.distance(fix.predict(cx.now)) <= range)
        };
        let near: Vec<Fix> = all.iter().copied().filter(in_range).collect();
        pick(&near).or_else(|| pick(&all))
    }

    pub fn strip_fixes(&self, now: Instant) -> impl Iterator<Item = Fix> {
        self.strips.iter().flat_map(move |table| table.iter(now).map(|(_, fix)| *fix))
    }

    /// Each of `neighbours`, then each node two hops away by one of them, with the way to it.
    pub fn reachable(&self, cx: &Context<'_>, neighbours: &[Fix]) -> Vec<(NodeId, Candidate)> {
        let entry = |via, fix: &Fix| (fix.id, Candidate { via, position: fix.position });
        let is_further = |fix: &&Fix| fix.id != cx.id && neighbours.iter().all(|n| n.id != fix.id);
        let mut nodes: Vec<_> = neighbours.iter().map(|fix| entry(fix.id, fix)).collect();
        for via in neighbours.iter().map(|fix| fix.id) {
            let listed = self.two_hop.get(cx.now, &via).into_iter().flatten();
            nodes.extend(listed.filter(is_further).map(|fix| entry(via, fix)));
        }
        nodes
    }

    pub fn describe(&self, now: Instant) -> String {
        let rows = |table: &Table<NodeId, Fix>| -> String {
            let row = |(id, fix): (&NodeId, &Fix)| {
                format!("  {id:<15} at {}, {} ago\n", fix.position, now - fix.time)
            };
            table.iter(now).map(row).collect()
        };
        let mut text = self.neighbours.describe(now);
        for side in Direction::ALL {
            text += &format!("Strip {side:?}\n{}", rows(&self.strips[side.opposite() as usize]));
        }
        text + "Location cache\n" + &rows(&self.cache)
    }
}

fn fix_of(id: NodeId, neighbour: &Neighbour) -> Fix {
    let Neighbour { position, velocity, reported, .. } = *neighbour;
    Fix { id, position: position.flat(), velocity: velocity.flat(), time: reported }
}

fn keep_newer(table: &mut Table<NodeId, Fix>, now: Instant, fix: Fix, expiry: Instant) {
    if table.get(now, &fix.id).is_none_or(|old| old.time <= fix.time) {
        table.insert(now, fix.id, fix, expiry);
    }
}
