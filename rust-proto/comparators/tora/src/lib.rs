//! TORA, after V. Park and M. S. Corson, *A Highly Adaptive Distributed Routing Algorithm for Mobile
//! Wireless Networks*.
//!
//! Read `dag.rs` first, which is the algorithm, and then this file. `imep.rs` is the layer below.
//!
//! For each destination that is needed, nodes take heights, and packets flow downhill. A node that loses
//! its last link down raises itself, which reverses its links, and its neighbours do the same until there
//! is a way down again. If the reversal comes back from all sides, the destination is cut off.

mod config;
mod dag;
mod imep;

pub use config::ToraParams;
use dag::{Dag, Moment, Notice};
use imep::{Imep, Item, Packet};
use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Instant, Mark, NodeId, Shape, Table, Vector, cause, earliest,
};
use manyhop_link::{Beacon, Neighbours};
use manyhop_relay::{Relay, RelayParams, RouteQuery, Router};

/// One node of the protocol.
pub type Tora = Relay<ToraRouter>;

const MAX_DESTINATIONS: usize = 8192;
/// A destination of which no packet or notice has come for so long is forgotten.
const MEMORY: Duration = Duration::from_secs(1000);
/// How often a height is repeated for a neighbour that sends packets here, and whose own is not known.
const DOUBT: Duration = Duration::from_secs(30);

/// One node's heights and neighbours.
#[derive(Debug)]
pub struct ToraRouter {
    params: ToraParams,
    /// As of the last call.
    at: Moment,
    neighbours: Neighbours,
    /// The neighbours as the graphs know them.
    links: Vec<NodeId>,
    imep: Imep,
    dags: Table<NodeId, Dag>,
    /// The destinations whose height has lately been repeated, and for which neighbour.
    corrected: Table<(NodeId, NodeId), ()>,
}

impl ToraRouter {
    /// Changes one destination's graph, and tells the neighbours what follows.
    fn change(
        &mut self,
        cx: &mut Context<'_>,
        destination: NodeId,
        change: impl FnOnce(&mut Dag, Moment, Instant) -> Option<Notice>,
    ) {
        let (at, until) = (Moment { id: cx.id, now: cx.now }, cx.now + self.params.query_time);
        let new = || {
            let mut dag = Dag::default();
            if self.links.contains(&destination) {
                dag.meet_destination(at, destination);
            }
            dag
        };
        if let Some(notice) =
            change(self.dags.renew(at.now, destination, at.now + MEMORY, new), at, until)
        {
            self.imep.tell(cx, destination, notice);
        }
    }

    /// Tells every graph of the links that have come and gone.
    fn follow_links(&mut self, cx: &mut Context<'_>) {
        self.at = Moment { id: cx.id, now: cx.now };
        let ids = || self.neighbours.iter().map(|(id, _)| id);
        if ids().eq(self.links.iter().copied()) {
            return;
        }
        let (at, old) = (self.at, std::mem::replace(&mut self.links, ids().collect()));
        let lost: Vec<_> = old.iter().filter(|id| !self.links.contains(id)).collect();
        let found: Vec<_> = self.links.iter().filter(|id| !old.contains(id)).collect();
        lost.iter().for_each(|&&id| self.imep.excuse(id, None));
        for (&destination, dag) in self.dags.iter_mut(at.now) {
            let met = found.contains(&&destination).then(|| dag.meet_destination(at, destination));
            let changed = lost.iter().filter_map(|&&id| dag.lose(at, id)).last().or(met.flatten());
            let is_asking = !found.is_empty() && at.now < dag.asked_until;
            if let Some(notice) = changed.or(is_asking.then_some(Notice::Query)) {
                self.imep.tell(cx, destination, notice);
            }
        }
    }
}

impl Router for ToraRouter {
    const NAME: &'static str = "tora";
    const SUMMARY: &'static str = "Link-reversal routing on demand, over reliable broadcast";
    type Params = ToraParams;
    type Note = ();

    fn new(params: ToraParams) -> (Self, RelayParams) {
        let router = Self {
            at: Moment { id: NodeId(0), now: Instant::START },
            neighbours: Neighbours::new(params.hello_interval, params.hello_interval * 3.3),
            links: Vec::new(),
            imep: Imep::new(&params),
            dags: Table::new(MAX_DESTINATIONS),
            corrected: Table::new(MAX_DESTINATIONS),
            params,
        };
        let relay = router.params.relay;
        (router, relay)
    }

    fn neighbours(&mut self) -> &mut Neighbours {
        &mut self.neighbours
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        self.at.id = cx.id;
        // Others may remember the numbers that this node used before it went down.
        self.imep.number = cx.random.below(1 << 16) as u16;
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.neighbours.deadline(), self.imep.deadline()])
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let is_beacon_due = self.neighbours.timeout(cx, actions).is_some();
        for neighbour in self.imep.silent(cx.now) {
            self.neighbours.fail(neighbour, actions);
        }
        self.follow_links(cx);
        self.imep.send(cx, &self.links, is_beacon_due, actions);
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let packet = Packet::decode(bytes)?;
        self.neighbours.hear(cx.now, from, Beacon { sequence: 0, position: Vector::ZERO }, actions);
        self.follow_links(cx);
        for Item(destination, notice) in self.imep.hear(cx, from, packet) {
            if destination != cx.id && destination != from && self.links.contains(&from) {
                self.change(cx, destination, |dag, at, until| dag.hear(at, from, notice, until));
            }
        }
        Ok(())
    }

    fn route(
        &mut self,
        cx: &mut Context<'_>,
        query: &mut RouteQuery<()>,
    ) -> Result<NodeId, &'static str> {
        self.follow_links(cx);
        let (target, now) = (query.target, cx.now);
        if self.links.contains(&target) && self.dags.get(now, &target).is_none() {
            return Ok(target);
        }
        // While it has no height, its neighbours' may lead back to it.
        self.change(cx, target, |dag, at, until| {
            dag.height.is_none().then(|| dag.need_route(at, until))?
        });
        // Until the neighbours have heard of a reversal, they would send a packet back.
        let is_told = |dag: &&Dag| {
            dag.raised.is_none_or(|at| at + self.params.aggregation_delay * 1.25 < now)
        };
        let dag = self.dags.get(now, &target).filter(|dag| dag.height.is_some()).filter(is_told);
        let Some(dag) = dag else { return Err(cause::NO_ROUTE) };
        let (height, below) = (dag.height, dag.downstream(cx.id));
        // A packet that has come uphill shows that its sender has missed this node's height, and waits until
        // that has been told again. So may one from a neighbour whose link was thought broken.
        let previous = query.previous.take();
        if let Some(from) = previous.filter(|&from| below.contains(&from) || !dag.knows(from)) {
            let pause = if dag.knows(from) { self.params.aggregation_delay * 2.0 } else { DOUBT };
            let is_told_now = self.corrected.admit(now, (target, from), now + pause);
            if is_told_now {
                self.imep.tell(cx, target, Notice::Update(height));
            }
            if is_told_now || dag.knows(from) {
                return Err(cause::NO_ROUTE);
            }
        }
        below.first().copied().ok_or(cause::NO_ROUTE)
    }

    fn next_hops(&self, target: NodeId) -> Option<Vec<NodeId>> {
        let dag = self.dags.get(self.at.now, &target).map(|dag| dag.downstream(self.at.id));
        Some(dag.unwrap_or_else(|| self.links.iter().copied().filter(|&id| id == target).collect()))
    }

    fn describe(&self, now: Instant) -> String {
        let row = |(to, dag): (&NodeId, &Dag)| {
            let (height, below) = (dag.height?, dag.downstream(self.at.id));
            let (level, by) = (height.level, below.first()?);
            Some(format!(
                "  {to:<15} by {by:<15} of {}, on the level of {}\n",
                below.len(),
                level.origin
            ))
        };
        format!("Destinations\n{}", self.dags.iter(now).filter_map(row).collect::<String>())
    }

    fn sketch(&self, now: Instant) -> Vec<Mark> {
        let first = self.dags.iter(now).take(1).flat_map(|(_, dag)| dag.downstream(self.at.id));
        first.map(|id| Shape::Link(id).on("links down to the first destination")).collect()
    }
}
