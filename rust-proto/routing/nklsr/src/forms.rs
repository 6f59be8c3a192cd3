//! The three protocols: their parameters, and the hellos round their common core.

use std::marker::PhantomData;

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Instant, Mark, NodeId, Params, Shape, cause, earliest, wire_struct,
};
use manyhop_link::{Beacon, Neighbours};
use manyhop_relay::{Relay, RelayParams, RouteQuery, Router};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{LinkState, Message, Rules, Spread};

/// Periodic link-state routing.
pub type Plsr = Relay<LinkStateRouter<PlsrParams>>;
/// Event-driven link-state routing.
pub type Elsr = Relay<LinkStateRouter<ElsrParams>>;
/// Need-to-know link-state routing.
pub type Nklsr = Relay<LinkStateRouter<NklsrParams>>;

/// The first byte of a hello. Those of a [`Message`] follow it.
const HELLO: u8 = 1;

/// What all three forms have.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CommonParams {
    /// The mean time between a node's hellos.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The hello intervals of silence after which a neighbour is lost.
    #[schemars(range(min = 1.2, max = 100))]
    pub neighbour_hold: f64,
    /// The longest wait before updates are sent. Those that come meanwhile go in the same message.
    #[schemars(range(min = 0.0001, max = 60))]
    pub jitter: Duration,
    /// How packets are forwarded.
    #[serde(flatten)]
    pub relay: RelayParams,
}

impl Default for CommonParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_millis(500),
            neighbour_hold: 3.3,
            jitter: Duration::from_millis(20),
            relay: RelayParams::default(),
        }
    }
}

impl CommonParams {
    fn tuned() -> Self {
        Self {
            hello_interval: Duration::from_secs(1),
            jitter: Duration::from_millis(200),
            relay: RelayParams::tuned(),
            ..Self::default()
        }
    }

    fn rules(self, spread: Spread, alpha: u8, sync_interval: Duration) -> (Self, Rules) {
        let probation = self.hello_interval * f64::from(alpha);
        (self, Rules { spread, probation, jitter: self.jitter, sync_interval })
    }
}

/// The parameters of one form.
pub trait Form: Params {
    /// The protocol's name.
    const NAME: &'static str;
    /// One line about it.
    const SUMMARY: &'static str;

    /// What they mean to the core.
    fn rules(&self) -> (CommonParams, Rules);

    /// See [`LinkState::set_single_check`].
    fn single_check(&self) -> bool {
        false
    }
}

/// The parameters of [`Plsr`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct PlsrParams {
    /// The mean time between a node's updates.
    #[schemars(range(min = 0.01, max = 3600))]
    pub update_interval: Duration,
    /// The rest.
    #[serde(flatten)]
    pub common: CommonParams,
}

impl Default for PlsrParams {
    /// The report's gathers updates before it passes them on.
    fn default() -> Self {
        let common = CommonParams { jitter: Duration::from_millis(200), ..CommonParams::default() };
        Self { update_interval: Duration::from_secs(2), common }
    }
}

impl Params for PlsrParams {
    fn tuned() -> Self {
        let paper = Self::default();
        Self { common: CommonParams { relay: RelayParams::tuned(), ..paper.common }, ..paper }
    }
}

impl Form for PlsrParams {
    const NAME: &'static str = "plsr";
    const SUMMARY: &'static str = "Link state, flooded periodically";

    fn rules(&self) -> (CommonParams, Rules) {
        self.common.rules(Spread::Periodic(self.update_interval), 0, Duration::ZERO)
    }
}

/// The parameters of [`Elsr`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ElsrParams {
    /// The least time between two comparisons of tables that a node begins; 0 for none.
    #[schemars(range(max = 3600))]
    pub sync_interval: Duration,
    /// The rest.
    #[serde(flatten)]
    pub common: CommonParams,
}

impl Default for ElsrParams {
    fn default() -> Self {
        let NklsrParams { sync_interval, common, .. } = NklsrParams::default();
        Self { sync_interval, common }
    }
}

impl Params for ElsrParams {
    fn tuned() -> Self {
        Self { common: CommonParams::tuned(), ..Self::default() }
    }
}

impl Form for ElsrParams {
    const NAME: &'static str = "elsr";
    const SUMMARY: &'static str = "Link state, flooded at every change";

    fn rules(&self) -> (CommonParams, Rules) {
        self.common.rules(Spread::Everywhere, 0, self.sync_interval)
    }
}

/// The parameters of [`Nklsr`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct NklsrParams {
    /// The hello intervals that a new link must last to be announced.
    pub alpha: u8,
    /// Hold back an update that changes a next hop but no distance.
    pub distances_only: bool,
    /// While one neighbour's digest differs, check no other's. Each check is a search of the topology.
    pub single_check: bool,
    /// The least time between two comparisons of tables that a node begins; 0 for none.
    #[schemars(range(max = 3600))]
    pub sync_interval: Duration,
    /// The rest.
    #[serde(flatten)]
    pub common: CommonParams,
}

impl Default for NklsrParams {
    fn default() -> Self {
        let (sync_interval, common) = (Duration::from_secs(5), CommonParams::default());
        Self { alpha: 3, distances_only: false, single_check: false, sync_interval, common }
    }
}

impl Params for NklsrParams {
    fn tuned() -> Self {
        Self {
            distances_only: true,
            single_check: true,
            sync_interval: Duration::from_secs(10),
            common: CommonParams { jitter: Duration::from_millis(500), ..CommonParams::tuned() },
            ..Self::default()
        }
    }
}

impl Form for NklsrParams {
    const NAME: &'static str = "nklsr";
    const SUMMARY: &'static str = "Link state, passed on only where routes change";

    fn rules(&self) -> (CommonParams, Rules) {
        let spread = if self.distances_only { Spread::Distances } else { Spread::NextHops };
        self.common.rules(spread, self.alpha, self.sync_interval)
    }

    fn single_check(&self) -> bool {
        self.single_check
    }
}

/// [`HELLO`], a beacon with no position, and the digest.
struct Hello(u8, Beacon, Option<u32>);

wire_struct!(Hello { 0, 1, 2 });

/// The control plane of the form `F`.
#[derive(Debug)]
pub struct LinkStateRouter<F> {
    /// The topology and the routes.
    pub state: LinkState,
    rules: Rules,
    short_outage: Duration,
    single_check: bool,
    neighbours: Neighbours,
    form: PhantomData<F>,
}

impl<F> LinkStateRouter<F> {
    fn follow_neighbours(&mut self, cx: &mut Context<'_>) {
        let ids: Vec<NodeId> = self.neighbours.iter().map(|(id, _)| id).collect();
        self.state.set_neighbours(cx, &ids);
    }

    fn send(&mut self, actions: &mut Actions) {
        for (to, message) in self.state.take_messages() {
            actions.report("messages_sent");
            if let Message::Updates(updates) = &message {
                updates.iter().for_each(|_| actions.report("updates_sent"));
            }
            match to {
                Some(to) => {
                    actions.report("comparisons_sent");
                    actions.unicast(to, message.encode(), None);
                }
                None => actions.broadcast(message.encode(), None),
            }
        }
    }
}

impl<F: Form> Router for LinkStateRouter<F> {
    const NAME: &'static str = F::NAME;
    const SUMMARY: &'static str = F::SUMMARY;
    type Params = F;
    type Note = ();

    fn new(params: F) -> (Self, RelayParams) {
        let (CommonParams { hello_interval, neighbour_hold, relay, .. }, rules) = params.rules();
        let neighbours = Neighbours::new(hello_interval, hello_interval * neighbour_hold);
        // A neighbour that was only busy is back by its next hello.
        let has_grace = relay.link_grace > Duration::ZERO;
        let short_outage = if has_grace { hello_interval * 1.2 } else { Duration::ZERO };
        let state = LinkState::new(NodeId(0), rules);
        let single_check = params.single_check();
        (Self { state, rules, short_outage, single_check, neighbours, form: PhantomData }, relay)
    }

    fn neighbours(&mut self) -> &mut Neighbours {
        &mut self.neighbours
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        self.state = LinkState::new(cx.id, self.rules);
        self.state.set_short_outage(self.short_outage);
        self.state.set_single_check(self.single_check);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.neighbours.deadline(), self.state.deadline()])
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let beacon = self.neighbours.timeout(cx, actions);
        self.follow_neighbours(cx);
        self.state.timeout(cx, cx.mtu);
        self.send(actions);
        if let Some(beacon) = beacon {
            let blind = Beacon { position: Default::default(), ..beacon };
            actions.broadcast(Hello(HELLO, blind, self.state.digest()).encode(), None);
        }
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        if bytes.first() == Some(&HELLO) {
            let Hello(_, beacon, digest) = Hello::decode(bytes)?;
            self.neighbours.hear(cx.now, from, beacon, actions);
            self.follow_neighbours(cx);
            digest.into_iter().for_each(|digest| self.state.check(cx, from, digest, cx.mtu));
        } else {
            self.state.hear(cx, from, Message::decode(bytes)?, cx.mtu);
        }
        self.send(actions);
        Ok(())
    }

    /// A packet that would go straight back waits for the two nodes to agree.
    fn route(
        &mut self,
        _: &mut Context<'_>,
        query: &mut RouteQuery<()>,
    ) -> Result<NodeId, &'static str> {
        let previous = query.previous.take();
        self.state
            .next_hop(query.target)
            .filter(|&hop| Some(hop) != previous)
            .ok_or(cause::NO_ROUTE)
    }

    fn next_hops(&self, target: NodeId) -> Option<Vec<NodeId>> {
        Some(self.state.next_hop(target).into_iter().collect())
    }

    fn describe(&self, _: Instant) -> String {
        let row = |(id, hops, _)| {
            Some(format!("  {id:<15} by {:<15} in {hops} hops\n", self.state.next_hop(id)?))
        };
        format!("Routes\n{}", self.state.reachable().filter_map(row).collect::<String>())
    }

    fn sketch(&self, _: Instant) -> Vec<Mark> {
        let hop = self.state.first_known().and_then(|first| self.state.next_hop(first));
        hop.map(|hop| Shape::Link(hop).on("routes to the first node")).into_iter().collect()
    }
}
