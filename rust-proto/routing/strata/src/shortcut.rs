//! Straightening the path of a flow.
//!
//! A path by way of drums is a quarter longer than it need be, and many meet at the high drums. Under
//! fading or load that fills the air. So a node that hears packets for a target adds its distance from
//! that target to its frames of beacons. This is distance-vector routing in a corridor of one hop
//! round the path. The packets take the best way within the corridor, and the corridor follows them.

use manyhop_core::{Context, Duration, Instant, NodeId, Table};

use crate::Strata;
use crate::wire::Distance;

const CAPACITY: usize = 256;
/// In one frame. They also take at most a quarter of its room.
const MOST_DISTANCES: usize = 32;
/// In periods of level 1: for how long a node that has heard a packet is in its corridor, and for how
/// long a distance counts.
const CORRIDOR: f64 = 1.0;
const HOLD: f64 = 2.5;
/// A target's last sequence number is kept so long that none can still be going round.
const MEMORY: Duration = Duration::from_secs(20);
/// A distance counts in this part of a frame.
const STEP: f64 = 0.125;
/// On clean links, a cost that has changed by fewer steps is left out of every second frame.
const NEWS: u16 = 6;

#[derive(Clone, Copy, Debug)]
struct Offer {
    via: NodeId,
    /// From there on.
    cost: f64,
    heard: Instant,
}

#[derive(Debug)]
struct Ways {
    sequence: u8,
    /// When that was new. Once a target is silent, its neighbours would count to infinity.
    since: Instant,
    offers: Vec<Offer>,
    /// The cost that the last frame gave, if it gave one.
    told: Option<u16>,
}

#[derive(Debug)]
pub(crate) struct Shortcuts {
    sequence: u8,
    /// The targets of the packets that have just been heard.
    corridors: Table<NodeId, ()>,
    ways: Table<NodeId, Ways>,
}

impl Default for Shortcuts {
    fn default() -> Self {
        Self { sequence: 0, corridors: Table::new(CAPACITY), ways: Table::new(CAPACITY) }
    }
}

impl Strata {
    /// A packet for `target` has been heard, or overheard.
    pub(crate) fn join_corridor(&mut self, now: Instant, target: NodeId) {
        if self.params.shortcuts {
            let until = now + self.params.beacon_interval * CORRIDOR;
            self.shortcuts.corridors.insert(now, target, (), until);
        }
    }

    pub(crate) fn hear_distance(&mut self, now: Instant, via: NodeId, distance: Distance) {
        let Distance { target, sequence, cost } = distance;
        let (hold, table) = (self.distance_hold(), &mut self.shortcuts.ways);
        let is_newer = |ways: &Ways| sequence.wrapping_sub(ways.sequence).cast_signed() > 0;
        if table.get(now, &target).is_none_or(is_newer) {
            let new = || Ways { sequence, since: now, offers: Vec::new(), told: None };
            let ways = table.renew(now, target, now + MEMORY, new);
            (ways.sequence, ways.since) = (sequence, now);
        }
        let Some(Ways { offers, .. }) = table.get_mut(now, &target) else { return };
        offers.retain(|offer| offer.via != via && now < offer.heard + hold);
        offers.push(Offer { via, cost: f64::from(cost) * STEP, heard: now });
        if offers.len() > self.params.next_hops.into() {
            let cost = |offer: &Offer| offer.cost + self.neighbours.penalty(offer.via);
            offers.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
            offers.pop();
        }
    }

    /// The next hops to a target that neighbours have offered, each with the cost of the whole way.
    pub(crate) fn shortcuts(
        &self,
        now: Instant,
        target: NodeId,
    ) -> impl Iterator<Item = (NodeId, f64)> {
        let hold = self.distance_hold();
        let ways = self.shortcuts.ways.get(now, &target).filter(|ways| now < ways.since + hold);
        let offers = ways.into_iter().flat_map(|ways| &ways.offers);
        let live = offers.filter(move |o| now < o.heard + hold && self.neighbours.has(now, o.via));
        live.map(move |offer| {
            let age = (now - offer.heard).seconds() * self.routes.ageing;
            (offer.via, offer.cost + 1.0 + self.neighbours.penalty(offer.via) + age)
        })
    }

    /// What the next frame of beacons says of the targets in whose corridors this node is.
    pub(crate) fn distances(&mut self, cx: &Context<'_>) -> Vec<Distance> {
        self.shortcuts.sequence = self.shortcuts.sequence.wrapping_add(1);
        let distance = |(&target, _): (&NodeId, _)| {
            if target == cx.id {
                return Some(Distance { target, sequence: self.shortcuts.sequence, cost: 0 });
            }
            let cost = self.shortcuts(cx.now, target).map(|(_, cost)| cost).reduce(f64::min)?;
            let sequence = self.shortcuts.ways.get(cx.now, &target)?.sequence;
            Some(Distance { target, sequence, cost: (cost / STEP).round() as u16 })
        };
        let mut distances: Vec<_> =
            self.shortcuts.corridors.iter(cx.now).filter_map(distance).collect();
        distances.retain(|distance| {
            let Some(ways) = self.shortcuts.ways.get_mut(cx.now, &distance.target) else {
                return true;
            };
            let is_old = ways.told.is_some_and(|told| told.abs_diff(distance.cost) < NEWS);
            ways.told = Some(distance.cost).filter(|_| !is_old || self.neighbours.are_lossy());
            ways.told.is_some()
        });
        distances.sort_by_key(|distance| distance.cost);
        distances.truncate(MOST_DISTANCES.min(cx.mtu / 4 / Distance::LEN));
        distances
    }

    fn distance_hold(&self) -> Duration {
        self.pace.shorten(self.params.beacon_interval * HOLD)
    }
}
