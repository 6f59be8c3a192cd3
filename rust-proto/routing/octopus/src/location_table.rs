//! Where a node believes the others are: neighbours, strips and cached replies.

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table, Vector};
use manyhop_geo::{Candidate, Fix, Vicinity};
use manyhop_link::Beacon;

use crate::OctopusParams;
use crate::strip::{Course, Direction, Grid};

const CAPACITY: usize = 4096;

#[derive(Debug)]
pub(crate) struct LocationTable {
    pub grid: Grid,
    pub near: Vicinity,
    /// The neighbours that each neighbour listed in its last hello.
    two_hop: Table<NodeId, Vec<Fix>>,
    /// By the direction in which their updates travelled.
    strips: [Table<NodeId, Fix>; 6],
    cache: Table<NodeId, Fix>,
    neighbour_hold: Duration,
    location_hold: Duration,
    cache_time: Duration,
}

impl LocationTable {
    pub fn new(params: &OctopusParams) -> Self {
        let neighbour_hold = params.hello_interval * 2.0;
        Self {
            grid: Grid(params.strip_width),
            near: Vicinity::new(params.hello_interval, neighbour_hold, params.neighbour_prediction)
                .preferring(params.steady_quality)
                .with_heights(params.three_dimensions)
                .with_grace(params.link_grace)
                .weighing_links(params.weigh_links)
                .greeting(params.quick_start),
            two_hop: Table::new(CAPACITY),
            strips: std::array::from_fn(|_| Table::new(CAPACITY)),
            cache: Table::new(CAPACITY),
            neighbour_hold,
            location_hold: params.strip_update_interval * params.location_hold,
            cache_time: params.strip_update_interval,
        }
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
        self.near.hear(cx, from, beacon, actions);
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

    /// Caches the newest position of a node until it is `age` old at least, if the age limit allows.
    pub fn keep(&mut self, now: Instant, fix: Fix, age: Duration) {
        let expiry = fix.time + age.min(self.location_hold);
        *self.cache.renew(now, fix.id, expiry, || fix) = fix;
    }

    /// The newest position of `target` in any table.
    pub fn locate(&self, now: Instant, target: NodeId) -> Option<Fix> {
        let neighbour = self.near.fix(target);
        let tables = self.strips.iter().chain([&self.cache]);
        let stored = tables.filter_map(|table| table.get(now, &target).copied());
        stored.chain(neighbour).max_by_key(|fix| fix.time)
    }

    /// The nodes above and below this one.
    pub fn column_fixes(&self, now: Instant) -> impl Iterator<Item = Fix> {
        let tables = Direction::VERTICAL.map(|direction| &self.strips[direction as usize]);
        tables.into_iter().flat_map(move |table| table.iter(now).map(|(_, fix)| *fix))
    }

    /// The one of `neighbours` that takes a message furthest on its course for each attempt; see
    /// [`Grid::ahead`]. Up and down only another level counts, so on nearly level ground nothing
    /// goes that way.
    pub fn farthest(
        &self,
        course: Course,
        here: Vector,
        neighbours: impl Iterator<Item = Fix>,
        bypass: bool,
    ) -> Option<NodeId> {
        let counts = |fix: &Fix| {
            !course.direction.is_vertical() || self.near.is_on_another_level(here, fix.position)
        };
        let gain =
            |fix: &Fix| course.direction.progress(here, fix.position) * self.near.success(fix.id);
        let ahead = self.grid.ahead(course, here, neighbours.filter(counts), bypass);
        ahead.into_iter().max_by(|a, b| gain(a).total_cmp(&gain(b))).map(|fix| fix.id)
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
        let mut text = self.near.neighbours.describe(now);
        for side in Direction::ALL {
            let rows = rows(&self.strips[side.opposite() as usize]);
            if !(side.is_vertical() && rows.is_empty()) {
                text += &format!("Strip {side:?}\n{rows}");
            }
        }
        text + "Location cache\n" + &rows(&self.cache)
    }
}

fn keep_newer(table: &mut Table<NodeId, Fix>, now: Instant, fix: Fix, expiry: Instant) {
    if table.get(now, &fix.id).is_none_or(|old| old.time <= fix.time) {
        table.insert(now, fix.id, fix, expiry);
    }
}
