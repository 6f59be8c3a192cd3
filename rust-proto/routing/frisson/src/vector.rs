//! Distance vectors with no loops, for `cop-dv` and `cop-prob`.
//!
//! A path's height is its cost, less the time of the target's stamp over `hop_age`. A node takes up a
//! path only if that is lower than its own, so its height never rises, and sends a packet only to a
//! neighbour that has said it is lower. A packet therefore always goes downhill. A broken path needs no
//! withdrawal: fresher stamps come by the paths that work, and in time those are the lower.

use std::collections::BTreeMap;

use manyhop_cop::{Entry, Stamp, StateTable};
use manyhop_core::wire::Malformed;
use manyhop_core::{Actions, Context, Instant, Mark, NodeId, Shape, cause};
use manyhop_link::{Beacon, Neighbours};
use manyhop_relay::{RelayParams, RouteQuery, Router};

use crate::{Label, read_hello, say_hello};

/// The most neighbours whose paths to one target are kept.
const OFFERS: usize = 4;
/// A next hop is at least this much lower, so that no packet wanders along a contour.
const DESCENT: f64 = 0.25;

/// The share of its hellos that a link is taken to have passed before it was found. A node never goes
/// back up, so it must not believe in a link that has had one lucky frame.
const UNPROVEN: f64 = 0.25;

/// What a neighbour has said. Its `id` is the neighbour's.
type Offer<L> = Entry<L>;

/// One node's paths.
pub struct VectorRouter<L: Label> {
    params: L::Params,
    neighbours: Neighbours,
    own: StateTable<L>,
    offers: BTreeMap<NodeId, Vec<Offer<L>>>,
    /// It has forgotten how low it was before this, so it takes up no older stamp.
    started: Stamp,
}

impl<L: Label> VectorRouter<L> {
    fn height(&self, stamp: Stamp, label: L) -> f64 {
        label.cost() - stamp.time().seconds() / L::shared(&self.params).hop_age.seconds()
    }

    /// This node's label if it went by a neighbour, and its height then.
    fn by(&self, offer: &Offer<L>) -> Option<(L, f64)> {
        let (heard, span) = self.neighbours.get(offer.id)?.history();
        let quality = (f64::from(heard.count_ones()) + UNPROVEN * f64::from(u16::BITS - span))
            / f64::from(u16::BITS);
        let label = offer.value.extend(&self.params, quality);
        Some((label, self.height(offer.stamp, label)))
    }

    /// The neighbours that lead downhill, the best first, each with this node's height by it.
    fn ways(&self, target: NodeId) -> Vec<(NodeId, f64)> {
        let (Some(own), Some(offers)) = (self.own.get(target), self.offers.get(&target)) else {
            return Vec::new();
        };
        let ceiling = self.height(own.stamp, own.value) - DESCENT;
        let lower = offers.iter().filter(|offer| self.height(offer.stamp, offer.value) <= ceiling);
        let mut ways: Vec<_> =
            lower.filter_map(|offer| Some((offer.id, self.by(offer)?.1))).collect();
        ways.sort_by(|a, b| a.1.total_cmp(&b.1));
        ways
    }

    fn learn(&mut self, from: NodeId, Entry { id: target, stamp, value }: Entry<L>) {
        let offer = Offer { id: from, stamp, value };
        let Some((label, height)) =
            self.by(&offer).filter(|_| stamp >= self.started && value.hops() < u8::MAX)
        else {
            return;
        };
        let own =
            self.own.get(target).map_or(f64::INFINITY, |own| self.height(own.stamp, own.value));
        if height < own {
            self.own.set(Entry { id: target, stamp, value: label });
        }
        if self.height(stamp, value) > own - DESCENT || self.own.get(target).is_none() {
            return;
        }
        let mut offers = self.offers.get_mut(&target).map(std::mem::take).unwrap_or_default();
        offers.retain(|other| other.id != from);
        if offers.len() >= OFFERS {
            let height = |offer: &Offer<L>| self.by(offer).map_or(f64::INFINITY, |way| way.1);
            offers.sort_by(|a, b| height(a).total_cmp(&height(b)));
            offers.pop();
        }
        offers.push(offer);
        self.offers.insert(target, offers);
    }
}

impl<L: Label> Router for VectorRouter<L> {
    const NAME: &'static str = L::NAME;
    const SUMMARY: &'static str = L::SUMMARY;
    const NEEDS_COMMON_CLOCK: bool = true;
    type Params = L::Params;
    type Note = ();

    fn new(params: L::Params) -> (Self, RelayParams) {
        let common = L::shared(&params).common;
        let neighbours = Neighbours::new(common.hello_interval, common.hold());
        let (own, offers) = (StateTable::default(), BTreeMap::new());
        (Self { params, neighbours, own, offers, started: Stamp::default() }, common.relay)
    }

    fn neighbours(&mut self) -> &mut Neighbours {
        &mut self.neighbours
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        self.started = Stamp::at(cx.now);
    }

    fn deadline(&self) -> Option<Instant> {
        self.neighbours.deadline()
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let Some(beacon) = self.neighbours.timeout(cx, actions) else { return };
        self.own.set(Entry { id: cx.id, stamp: Stamp::at(cx.now), value: L::default() });
        let sample = self.own.sample(cx.random, u8::MAX, |path| path.value.hops().into());
        say_hello(cx, Beacon { position: Default::default(), ..beacon }, sample, actions);
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let (beacon, paths) = read_hello(bytes, cx.now)?;
        beacon.into_iter().for_each(|beacon| self.neighbours.hear(cx.now, from, beacon, actions));
        paths.into_iter().filter(|path| path.id != cx.id).for_each(|path| self.learn(from, path));
        Ok(())
    }

    fn route(
        &mut self,
        cx: &mut Context<'_>,
        query: &mut RouteQuery<()>,
    ) -> Result<NodeId, &'static str> {
        let ways = self.ways(query.target);
        let &(best, lowest) = ways.first().ok_or(cause::NO_ROUTE)?;
        let odds = L::odds(&self.params);
        if odds == 0.0 {
            return Ok(best);
        }
        let weights = || ways.iter().map(|&(hop, height)| (hop, odds.powf(height - lowest)));
        let mut draw = cx.random.between(0.0, weights().map(|way| way.1).sum());
        let is_drawn = |(_, weight): &(NodeId, f64)| {
            draw -= weight;
            draw < 0.0
        };
        Ok(weights().find(is_drawn).map_or(best, |way| way.0))
    }

    fn next_hops(&self, target: NodeId) -> Option<Vec<NodeId>> {
        Some(self.ways(target).into_iter().map(|way| way.0).collect())
    }

    fn describe(&self, now: Instant) -> String {
        let row = |Entry { id, stamp, value }: Entry<L>| {
            let (hop, age) = (self.ways(id).first()?.0, now - stamp.time());
            Some(format!("  {id:<15} by {hop:<15} at a cost of {}, {age} ago\n", value.cost()))
        };
        format!("Routes\n{}", self.own.iter().filter_map(row).collect::<String>())
    }

    fn sketch(&self, _: Instant) -> Vec<Mark> {
        let ways = self.own.iter().take(1).flat_map(|first| self.ways(first.id));
        ways.map(|(hop, _)| Shape::Link(hop).on("routes to the first node")).collect()
    }
}
