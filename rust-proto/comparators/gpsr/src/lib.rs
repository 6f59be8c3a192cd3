//! GPSR, after B. Karp and H. T. Kung, *GPSR: Greedy Perimeter Stateless Routing for Wireless Networks*.
//!
//! This file is all of it; the forwarding itself is the crate `geo`. A packet goes to the neighbour that
//! is nearest to its target, and from a dead end along the edge of the void. GPSR has no location
//! service, so as in its paper an oracle tells a source where the target is.

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Duration, Instant, Mark, NodeId, Params, Vector, cause, wire_struct,
};
use manyhop_geo::{DEAD_END, Perimeter, Point, Vicinity};
use manyhop_link::{Beacon, Neighbours};
use manyhop_relay::{Relay, RelayParams, RouteQuery, Router};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// One node of the protocol.
pub type Gpsr = Relay<GpsrRouter>;

/// The parameters of [`Gpsr`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GpsrParams {
    /// A simulator tells a source where its target is. Without it, as on real hosts, only
    /// neighbours are found.
    pub oracle: bool,
    /// The mean time between a node's beacons.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The intervals of silence after which a neighbour is lost.
    #[schemars(range(min = 1.2, max = 100))]
    pub neighbour_hold: f64,
    /// From a dead end, follow the edge of the void. Without this, a packet is lost there as
    /// `dead-end`.
    pub perimeter: bool,
    /// Take neighbours to be where their last two beacons suggest.
    pub neighbour_prediction: bool,
    /// Route by height too. Without it, all nodes are seen from above.
    pub three_dimensions: bool,
    /// How packets are forwarded.
    #[serde(flatten)]
    pub relay: RelayParams,
}

impl Default for GpsrParams {
    fn default() -> Self {
        Self {
            oracle: true,
            hello_interval: Duration::from_millis(1500),
            neighbour_hold: 4.5,
            perimeter: true,
            neighbour_prediction: false,
            three_dimensions: false,
            relay: RelayParams {
                retransmissions: 16,
                queue_time: Duration::ZERO,
                ..RelayParams::default()
            },
        }
    }
}

impl Params for GpsrParams {
    fn tuned() -> Self {
        Self {
            neighbour_hold: 2.5,
            neighbour_prediction: true,
            three_dimensions: true,
            relay: RelayParams::tuned(),
            ..Self::default()
        }
    }
}

/// Where a packet is heading, and its walk round a void.
#[derive(Clone, Copy, Debug, Default)]
pub struct Heading(Option<Point>, Option<Perimeter>);

/// A node and its position, as the oracle has them.
#[derive(Clone, Copy, Debug)]
struct Location(NodeId, Point);

wire_struct!(Heading { 0, 1 });
wire_struct!(Location { 0, 1 });

/// One node's neighbours.
#[derive(Debug)]
pub struct GpsrRouter {
    params: GpsrParams,
    vicinity: Vicinity,
    own: Location,
    /// The target of the packet that is about to come from above.
    revealed: Option<Location>,
}

impl Router for GpsrRouter {
    const NAME: &'static str = "gpsr";
    const SUMMARY: &'static str = "Greedy and perimeter forwarding, with an oracle for positions";
    const MAX_NOTE: usize = 2 + Point::MAX_LEN + Point::HEIGHT_LEN + Perimeter::MAX_LEN;
    const NEEDS_POSITION: bool = true;
    type Params = GpsrParams;
    type Note = Heading;

    fn new(params: GpsrParams) -> (Self, RelayParams) {
        let GpsrParams { hello_interval: interval, neighbour_hold, relay, .. } = params;
        let vicinity =
            Vicinity::new(interval, interval * neighbour_hold, params.neighbour_prediction)
                .with_heights(params.three_dimensions);
        let own = Location(NodeId(0), Point::default());
        (Self { params, vicinity, own, revealed: None }, relay)
    }

    fn neighbours(&mut self) -> &mut Neighbours {
        &mut self.vicinity.neighbours
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        self.own = Location(cx.id, cx.position.into());
    }

    fn deadline(&self) -> Option<Instant> {
        self.vicinity.neighbours.deadline()
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        self.own.1 = cx.position.into();
        if let Some(beacon) = self.vicinity.timeout(&mut self.vicinity.viewed(cx), actions) {
            actions.broadcast(beacon.encode(), None);
        }
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let beacon = Beacon::decode(bytes)?;
        self.vicinity.hear(&self.vicinity.viewed(cx), from, beacon, actions);
        Ok(())
    }

    fn route(
        &mut self,
        cx: &mut Context<'_>,
        query: &mut RouteQuery<Heading>,
    ) -> Result<NodeId, &'static str> {
        let (cx, target) = (&self.vicinity.viewed(cx), query.target);
        let Heading(place, walk) = &mut query.note;
        let revealed = self.revealed.take().filter(|location| location.0 == target);
        let heard = || self.vicinity.fix(target).map(|fix| fix.position.into());
        *place = place.or(revealed.map(|location| location.1)).or_else(heard);
        let goal = self.vicinity.view(Vector::from(place.ok_or(cause::NO_LOCATION)?));
        let previous = query.previous.take();
        let hop = match self.params.perimeter {
            true => self.vicinity.greedy_or_round(cx, goal, Some(target), previous, walk),
            false => self.vicinity.greedy(cx, goal, Some(target), previous, None),
        };
        hop.ok_or(DEAD_END)
    }

    fn oracle_locator(&self) -> Option<Vec<u8>> {
        self.params.oracle.then(|| self.own.encode())
    }

    fn reveal(&mut self, locator: &[u8]) {
        self.revealed = Location::decode(locator).ok();
    }

    fn describe(&self, now: Instant) -> String {
        self.vicinity.neighbours.describe(now)
    }

    fn sketch(&self, _: Instant) -> Vec<Mark> {
        Vec::new()
    }
}
