//! The routing table: the drums that have been heard, and the ways to them (sections 4.2 and 6.2.1).

use manyhop_core::{Duration, Instant, NodeId, Table};

use crate::StrataParams;
use crate::config::spacing;
use crate::coordinate::{Coordinate, Digit, Level};
use crate::neighbours::Neighbours;
use crate::wire::Beacon;

const CAPACITY: usize = 2048;
/// A sequence number further behind than this is from a drum that has started again.
const LATE: u16 = 64;
/// A drum's beacons that can be on their way at once.
const FLOODS: usize = 4;
/// A beacon's penalty counts in this part of a frame.
const PENALTY_STEP: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    pub via: NodeId,
    pub hops: u8,
    /// The frames that it is expected to take.
    cost: f64,
    /// When this node first heard the beacon or packet that made it.
    since: Instant,
    expiry: Instant,
}

impl Route {
    /// Cost plus `ageing` for each second of age, less what is the same for all. The lowest is best.
    pub fn score(&self, ageing: f64) -> f64 {
        self.cost - self.since.seconds() * ageing
    }
}

/// The next hops to one node.
#[derive(Debug, Default)]
struct Routes(Vec<Route>);

impl Routes {
    fn add(&mut self, now: Instant, mut route: Route, most: u8, ageing: f64) {
        if let Some(old) = self.0.iter_mut().find(|old| old.via == route.via) {
            route.expiry = route.expiry.max(old.expiry);
            if old.since <= route.since {
                *old = route;
            }
            return;
        }
        self.0.retain(|old| now < old.expiry);
        // The basic protocol keeps the shortest way of the latest beacon.
        let is_worse = |old: &Route| match most {
            1 => (old.since, route.hops) < (route.since, old.hops),
            _ => old.score(ageing) > route.score(ageing),
        };
        if self.0.len() < usize::from(most) {
            self.0.push(route);
        } else if let Some(worst) =
            self.0.iter_mut().max_by(|a, b| a.score(ageing).total_cmp(&b.score(ageing)))
            && is_worse(worst)
        {
            *worst = route;
        }
    }
}

/// One beacon's passage through this node.
#[derive(Clone, Copy, Debug)]
struct Flood {
    sequence: u16,
    since: Instant,
    /// The fewest hops of any copy.
    hops: u8,
}

/// What is known of a node from its beacons.
#[derive(Debug)]
pub(crate) struct Drum {
    /// Its newest.
    pub beacon: Beacon,
    /// The newest first.
    floods: [Flood; FLOODS],
    /// The last two that can be trusted to have come by the shortest way.
    measures: [Flood; 2],
    routes: Routes,
}

impl Drum {
    /// The hops to it. While a beacon's copies are still coming in, and always if the protocol
    /// suppresses some or wants to be slow to change, the one before counts too.
    pub fn distance(&self, now: Instant, params: &StrataParams) -> u16 {
        let [last, before] = self.measures;
        let spread = (params.forward_delay + params.bundle_delay) * (4.0 + f64::from(last.hops));
        let is_final = !params.hysteresis && params.suppression == 0 && last.since + spread <= now;
        if is_final { last.hops } else { last.hops.min(before.hops) }.into()
    }

    /// Whether it is heard as often as a drum of `level` must be.
    pub fn is_fresh(&self, now: Instant, level: Level, params: &StrataParams) -> bool {
        now < self.measures[0].since + self.beacon.pace.shorten(params.hold(level))
    }

    /// Whether it is the drum of `level` in `address`, or was so lately.
    pub fn serves(&self, address: &Coordinate, level: Level, params: &StrataParams) -> bool {
        let Beacon { coordinate, flags, .. } = &self.beacon;
        self.beacon.digit() == address.digit(level)
            && ((self.beacon.level >= level && coordinate.shares(address, level))
                || (flags.has_moved && params.keeps_old_coordinates()))
    }
}

/// What a copy of a beacon has told this node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Novelty {
    /// It is the first or the shortest so far, and this many hops longer than the last beacon's way.
    Better {
        excess: u8,
    },
    /// Its sender is no nearer to the drum than this node.
    Echo,
    Nothing,
}

#[derive(Debug)]
pub(crate) struct RouteTable {
    pub drums: Table<NodeId, Drum>,
    /// The ways back to the sources of packets.
    trails: Table<NodeId, Routes>,
    /// The drums whose deputies have taken over, and the digits that they had.
    replaced: Table<NodeId, Option<Digit>>,
    next_hops: u8,
    /// What a second of age adds to the cost of a route.
    pub ageing: f64,
}

impl RouteTable {
    pub fn new(params: &StrataParams) -> Self {
        let (drums, trails) = (Table::new(CAPACITY), Table::new(CAPACITY));
        Self {
            drums,
            trails,
            replaced: Table::new(CAPACITY),
            next_hops: params.next_hops,
            ageing: 1.0,
        }
    }

    /// A beacon has come `via` a neighbour, the link to which has a penalty.
    pub fn hear_beacon(
        &mut self,
        now: Instant,
        (via, link): (NodeId, f64),
        beacon: &Beacon,
        hold: Duration,
    ) -> Novelty {
        if self.replaced.get(now, &beacon.id) == Some(&beacon.digit()) {
            return Novelty::Nothing;
        }
        let Beacon { sequence, hops, penalty, .. } = *beacon;
        let (first, expiry) = (Flood { sequence, since: now, hops: u8::MAX }, now + hold);
        let new = || Drum {
            beacon: *beacon,
            floods: [first; FLOODS],
            measures: [Flood { hops, ..first }; 2],
            routes: Routes::default(),
        };
        let drum = self.drums.renew(now, beacon.id, expiry, new);
        let behind = |flood: &Flood| flood.sequence.wrapping_sub(sequence);
        let place = drum.floods.iter().take_while(|f| (1..LATE).contains(&behind(f))).count();
        if place == FLOODS {
            return Novelty::Nothing;
        }
        if drum.floods[place].sequence != sequence {
            drum.floods[place..].rotate_right(1);
            // One that has been overtaken must not look the younger.
            let since = place.checked_sub(1).map_or(now, |newer| drum.floods[newer].since);
            drum.floods[place] = Flood { since, ..first };
            if place == 0 {
                drum.beacon = *beacon;
            }
        }
        // A beacon of a small scope reaches the far side of its cell by way of the cell alone.
        if beacon.scope >= beacon.level || u16::from(hops) <= spacing(beacon.scope) + 1 {
            if let Some(measure) = drum.measures.iter_mut().find(|m| m.sequence == sequence) {
                measure.hops = measure.hops.min(hops);
            } else if !(1..LATE).contains(&behind(&drum.measures[0])) {
                drum.measures = [Flood { hops, ..first }, drum.measures[0]];
            }
        }
        let usual = drum.floods.get(place + 1).map_or(u8::MAX, |before| before.hops);
        let flood = &mut drum.floods[place];
        let best = std::mem::replace(&mut flood.hops, hops);
        flood.hops = best.min(hops);
        let cost = f64::from(hops) + PENALTY_STEP * f64::from(penalty) + link;
        drum.routes.add(
            now,
            Route { via, hops, cost, since: flood.since, expiry },
            self.next_hops,
            self.ageing,
        );
        match hops.cmp(&best) {
            std::cmp::Ordering::Less => Novelty::Better { excess: hops.saturating_sub(usual) },
            std::cmp::Ordering::Equal => Novelty::Nothing,
            std::cmp::Ordering::Greater => Novelty::Echo,
        }
    }

    pub fn hear_packet(
        &mut self,
        now: Instant,
        (via, link): (NodeId, f64),
        source: NodeId,
        hops: u8,
        hold: Duration,
    ) {
        let ageing = self.ageing;
        let route =
            Route { via, hops, cost: f64::from(hops) + link, since: now, expiry: now + hold };
        let routes = self.trails.renew(now, source, route.expiry, Routes::default);
        // The copies of one packet are heard from further and further along its way.
        let is_later = |old: &Route| old.score(ageing) < route.score(ageing) && now < old.expiry;
        if self.next_hops > 1 || !routes.0.iter().any(is_later) {
            routes.add(now, route, self.next_hops, ageing);
        }
    }

    /// The live routes to a node.
    pub fn to(&self, now: Instant, node: NodeId) -> impl Iterator<Item = &Route> {
        let by_beacon = self.drums.get(now, &node).map(|drum| &drum.routes);
        let all = by_beacon.into_iter().chain(self.trails.get(now, &node));
        all.flat_map(|routes| &routes.0).filter(move |route| now < route.expiry)
    }

    /// The penalty with which this node passes a beacon on: that of its best way to the drum. An
    /// earlier beacon may have left it, since among lossy links the best copy is often missed.
    pub fn penalty(&self, now: Instant, beacon: &Beacon, neighbours: &Neighbours) -> i8 {
        let Some(drum) = self.drums.get(now, &beacon.id) else { return beacon.penalty };
        let flood = drum.floods.iter().find(|flood| flood.sequence == beacon.sequence);
        let ways =
            drum.routes.0.iter().filter(|way| now < way.expiry && neighbours.has(now, way.via));
        let since = flood.map_or(now, |f| f.since);
        let least =
            ways.map(|way| way.cost + self.ageing * (since - way.since).seconds()).reduce(f64::min);
        let steps = |cost: f64| ((cost - f64::from(beacon.hops)) / PENALTY_STEP).round() as i8;
        least.map_or(beacon.penalty, steps)
    }

    /// Forgets a drum that has `gone` and had the digit of this beacon, and ignores its late beacons
    /// for a `time`. True if it was known. One that has come up again has another digit.
    pub fn replace(&mut self, now: Instant, gone: NodeId, beacon: &Beacon, time: Duration) -> bool {
        self.replaced.insert(now, gone, beacon.digit(), now + time);
        let is_known =
            self.drums.get(now, &gone).is_some_and(|d| d.beacon.digit() == beacon.digit());
        if is_known {
            self.drums.remove(&gone);
        }
        is_known
    }

    /// Forgets that `via` leads to `node`.
    pub fn forget(&mut self, now: Instant, node: NodeId, via: NodeId) {
        let by_beacon = self.drums.get_mut(now, &node).map(|drum| &mut drum.routes);
        for routes in by_beacon.into_iter().chain(self.trails.get_mut(now, &node)) {
            routes.0.retain(|route| route.via != via);
        }
    }

    /// Makes the way to `node` by `via` dearer.
    pub fn doubt(&mut self, now: Instant, node: NodeId, via: NodeId) {
        let by_beacon = self.drums.get_mut(now, &node).map(|drum| &mut drum.routes);
        for routes in by_beacon.into_iter().chain(self.trails.get_mut(now, &node)) {
            routes.0.iter_mut().filter(|route| route.via == via).for_each(|r| r.cost += 1.0);
        }
    }

    /// Forgets that `via` leads anywhere.
    pub fn forget_neighbour(&mut self, now: Instant, via: NodeId) {
        let by_beacon = self.drums.iter_mut(now).map(|(_, drum)| &mut drum.routes);
        for routes in by_beacon.chain(self.trails.iter_mut(now).map(|(_, routes)| routes)) {
            routes.0.retain(|route| route.via != via);
        }
    }

    pub fn drums(&self, now: Instant) -> impl Iterator<Item = &Drum> {
        self.drums.iter(now).map(|(_, drum)| drum)
    }
}
