//! What a node knows from hellos: those within two hops, and where some that have left have gone.

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table, Vector};
use manyhop_geo::{Candidate, Fix, Goal, Perimeter, Sightings, Vicinity, greedy};
use manyhop_link::Beacon;

use crate::GlsParams;
use crate::grid::{Grid, Square};
use crate::service::LIFETIME;
use crate::wire::{Message, Pointer};

const CAPACITY: usize = 1024;
const POINTERS_IN_A_HELLO: usize = 5;
/// Older pointers would crowd the newer ones out of the hellos.
const MAX_POINTER_LIFE: Duration = Duration::from_secs(600);

#[derive(Debug)]
pub struct Nearby {
    pub vicinity: Vicinity,
    grid: Grid,
    hold: Duration,
    /// The neighbours of each neighbour.
    lists: Table<NodeId, Vec<Fix>>,
    leaves_pointers: bool,
    /// A pointer is needed for as long as a server can hold a position from before it.
    pointer_life: Duration,
    /// This node's square of order 1, as of its last hello.
    square: Option<Square>,
    /// The nodes that have left that square.
    pointers: Table<NodeId, Fix>,
}

impl Nearby {
    pub fn new(params: &GlsParams) -> Self {
        let (grid, hold) = (Grid::new(params), params.hello_interval * 2.2);
        let longest_entry =
            params.refresh_interval * (LIFETIME * 2f64.powi(i32::from(grid.top()) - 2));
        Self {
            vicinity: Vicinity::new(params.hello_interval, hold, true)
                .with_heights(params.three_dimensions)
                .with_grace(params.link_grace),
            grid,
            hold,
            lists: Table::new(CAPACITY),
            leaves_pointers: params.forwarding_pointers,
            pointer_life: longest_entry.min(MAX_POINTER_LIFE),
            square: None,
            pointers: Table::new(CAPACITY),
        }
    }

    pub fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let Some(beacon) = self.vicinity.timeout(cx, actions) else { return };
        let pointers = self.pointers_to_tell(cx);
        let bare = Message::Hello(beacon, pointers.clone(), Sightings::default()).encode();
        let room = cx.mtu.saturating_sub(bare.len());
        let list = Sightings::pack(self.vicinity.fixes(), cx.now, room).swap_remove(0);
        actions.broadcast(Message::Hello(beacon, pointers, list).encode(), None);
    }

    /// Its own if it has just left a square, and else a few that it keeps.
    fn pointers_to_tell(&mut self, cx: &mut Context<'_>) -> Vec<Pointer> {
        let here = self.grid.square(1, cx.position);
        if let Some(left) = self.square.replace(here).filter(|&old| old != here) {
            self.pointers.clear();
            let own = Pointer { left, node: self.vicinity.own_fix(cx).sighting(cx.now) };
            return self.leaves_pointers.then_some(own).into_iter().collect();
        }
        let pointer = |(_, fix): (_, &Fix)| Pointer { left: here, node: fix.sighting(cx.now) };
        let mut all: Vec<_> = self.pointers.iter(cx.now).map(pointer).collect();
        while all.len() > POINTERS_IN_A_HELLO {
            all.swap_remove(cx.random.below(all.len() as u32) as usize);
        }
        all
    }

    pub fn hear(
        &mut self,
        cx: &Context<'_>,
        from: NodeId,
        (beacon, pointers, list): (Beacon, Vec<Pointer>, Sightings),
        actions: &mut Actions,
    ) {
        let now = cx.now;
        self.vicinity.hear(cx, from, beacon, actions);
        let others = list.fixes(now).filter(|fix| fix.id != cx.id);
        self.lists.insert(now, from, others.collect(), now + self.hold);
        for Pointer { node, .. } in pointers.iter().filter(|own| Some(own.left) == self.square) {
            let fix = node.fix(now);
            if self.pointers.get(now, &fix.id).is_none_or(|old| fix.is_newer_than(old.time)) {
                self.pointers.insert(now, fix.id, fix, fix.time + self.pointer_life);
            }
        }
    }

    /// The middle of the square to which a node went from this one, which holds `place`. None if it is
    /// still within two hops.
    pub fn pointer(&self, now: Instant, node: NodeId, place: Vector) -> Option<Vector> {
        let fix = self.pointers.get(now, &node)?;
        let is_gone = self.grid.holds(self.square?, place) && self.find(now, node).is_none();
        is_gone.then(|| Vector {
            z: fix.position.z,
            ..self.grid.centre(self.grid.square(1, fix.position))
        })
    }

    /// A neighbour, and then those that it has listed.
    fn by_way_of(&self, now: Instant, neighbour: Fix) -> impl Iterator<Item = Fix> {
        let listed = self.lists.get(now, &neighbour.id).into_iter().flatten().copied();
        [neighbour].into_iter().chain(listed)
    }

    /// All within two hops, some of them several times.
    pub fn all(&self, now: Instant) -> impl Iterator<Item = Fix> {
        self.vicinity.fixes().flat_map(move |neighbour| self.by_way_of(now, neighbour))
    }

    /// The newest that is known of a node within two hops.
    pub fn find(&self, now: Instant, node: NodeId) -> Option<Fix> {
        self.all(now).filter(|fix| fix.id == node).max_by_key(|fix| fix.time)
    }

    /// The first hop towards `target` if that is within two, or else towards the node within two that is
    /// nearest to `goal`. That must be nearer than this one, and than where any `walk` began.
    pub fn next_hop(
        &self,
        cx: &Context<'_>,
        goal: Goal,
        target: Option<NodeId>,
        previous: Option<NodeId>,
        walk: Option<&Perimeter>,
    ) -> Option<NodeId> {
        let mut to_beat = goal.distance(cx.position);
        walk.into_iter().for_each(|walk| to_beat.0 = to_beat.0.min(walk.to_beat(goal).0));
        self.vicinity.pick(cx, |neighbours| {
            if let Some(target) = neighbours.iter().find(|fix| Some(fix.id) == target) {
                return Some(target.id);
            }
            let onward = || neighbours.iter().filter(|fix| Some(fix.id) != previous);
            let longer_leg = |via: &Fix| {
                let end = self.by_way_of(cx.now, *via).find(|fix| Some(fix.id) == target)?;
                let middle = via.predict(cx.now);
                Some((
                    via.id,
                    middle.distance(cx.position).0.max(middle.distance(end.predict(cx.now)).0),
                ))
            };
            let safest = onward().filter_map(longer_leg).min_by(|a, b| a.1.total_cmp(&b.1));
            let place =
                |via: NodeId| move |fix: Fix| Candidate { via, position: fix.predict(cx.now) };
            // Of several ways to one node the first counts, and a neighbour needs no way.
            let mut vias: Vec<&Fix> = onward().collect();
            vias.sort_by(|a, b| {
                goal.distance(a.position).0.total_cmp(&goal.distance(b.position).0)
            });
            let is_far = |fix: &Fix| self.vicinity.neighbours.get(fix.id).is_none();
            let ways = vias.into_iter().flat_map(|&via| {
                let beyond = self.by_way_of(cx.now, via).filter(is_far);
                [via].into_iter().chain(beyond).map(place(via.id))
            });
            safest.map(|(via, _)| via).or_else(|| greedy(ways, goal, to_beat))
        })
    }
}
