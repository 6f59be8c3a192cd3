//! Distance vectors with no loops, for `cop-dv` and `cop-prob`.
//!
//! A path's height is its cost, less the time of the target's stamp over `hop_age`. A node takes up a
//! path only if that is lower than its own, so its height never rises, and sends a packet only to a
//! neighbour that has said it is lower. A packet therefore always goes downhill. A broken path needs no
//! withdrawal: fresher stamps come by the paths that work, and in time those are the lower.

use manyhop_cop::{Entry, NodeMap, Stamp, StateTable};
use manyhop_core::wire::Malformed;
use manyhop_core::{Actions, Context, Instant, Mark, NodeId, Shape, cause};
use manyhop_link::{Beacon, Neighbour, Neighbours};
use manyhop_relay::{RelayParams, RouteQuery, Router};

use crate::offers::{Offer, Offers};
use crate::{Label, read_hello, say_hello};

/// A next hop is at least this much lower, so that no packet wanders along a contour.
const DESCENT: f64 = 0.25;

/// The share of its hellos that a link is taken to have passed before it was found. A node never goes
/// back up, so it must not believe in a link that has had one lucky frame.
const UNPROVEN: f64 = 0.25;

/// The link to a neighbour.
#[derive(Clone, Copy)]
struct Link<L> {
    to: NodeId,
    quality: f64,
    /// That of the path which is this link alone.
    label: L,
}

/// One node's paths.
pub struct VectorRouter<L: Label> {
    params: L::Params,
    neighbours: Neighbours,
    own: StateTable<L>,
    offers: NodeMap<Offers<L>>,
    /// It has forgotten how low it was before this, so it takes up no older stamp.
    started: Stamp,
}

fn height<L: Label>(params: &L::Params, stamp: Stamp, label: L) -> f64 {
    label.cost() - stamp.time().seconds() / L::shared(params).hop_age.seconds()
}

impl<L: Label> Link<L> {
    fn new(params: &L::Params, to: NodeId, neighbour: &Neighbour) -> Self {
        let (heard, span) = neighbour.history();
        let quality = (f64::from(heard.count_ones()) + UNPROVEN * f64::from(u16::BITS - span))
            / f64::from(u16::BITS);
        Self { to, quality, label: L::default().extend(params, quality) }
    }

    /// This node's label if it took up the neighbour's offer, and its height then.
    fn by(&self, params: &L::Params, offer: &Offer<L>) -> (L, f64) {
        let label = offer.label.extend_by(self.label, params, self.quality);
        (label, height(params, offer.stamp, label))
    }
}

impl<L: Label> VectorRouter<L> {
    /// The neighbours that lead downhill, the best first, each with this node's height by it.
    fn ways(&self, target: NodeId) -> Vec<(NodeId, f64)> {
        let (Some(own), Some(offers)) = (self.own.get(target), self.offers.get(target)) else {
            return Vec::new();
        };
        let params = &self.params;
        let ceiling = height(params, own.stamp, own.value) - DESCENT;
        let lower =
            offers.iter().filter(|offer| height(params, offer.stamp, offer.label) <= ceiling);
        let way = |offer: &Offer<L>| {
            let link = Link::new(params, offer.from, self.neighbours.get(offer.from)?);
            Some((offer.from, link.by(params, offer).1))
        };
        let mut ways: Vec<_> = lower.filter_map(way).collect();
        ways.sort_by(|a, b| a.1.total_cmp(&b.1));
        ways
    }

    /// Takes in the paths of one hello.
    fn learn(&mut self, from: NodeId, paths: &[Entry<L>]) {
        let params = &self.params;
        let links: Vec<Link<L>> = self
            .neighbours
            .iter()
            .map(|(id, neighbour)| Link::new(params, id, neighbour))
            .collect();
        let link = |to| links.binary_search_by_key(&to, |link| link.to).ok().map(|at| &links[at]);
        let Some(sender) = link(from) else { return };
        self.own.load(paths);
        self.offers.load(paths.iter().map(|path| path.id), Offers::touch);
        for &Entry { id: target, stamp, value } in paths {
            let offer = Offer { from, stamp, label: value };
            let (label, by_sender) = sender.by(params, &offer);
            let own = self.own.get(target);
            let own = own.map_or(f64::INFINITY, |own| height(params, own.stamp, own.value));
            if by_sender < own {
                self.own.set(Entry { id: target, stamp, value: label });
            }
            if height(params, stamp, value) > own - DESCENT || self.own.get(target).is_none() {
                continue;
            }
            if let Some(offers) = self.offers.slot(target) {
                offers.add(offer, |kept| {
                    link(kept.from).map_or(f64::INFINITY, |link| link.by(params, kept).1)
                });
            }
        }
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
        let (own, offers) = (StateTable::default(), NodeMap::default());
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
        let (beacon, mut paths) = read_hello::<L>(bytes, cx.now)?;
        beacon.into_iter().for_each(|beacon| self.neighbours.hear(cx.now, from, beacon, actions));
        paths.retain(|path| {
            path.id != cx.id && path.stamp >= self.started && path.value.hops() < u8::MAX
        });
        self.learn(from, &paths);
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
