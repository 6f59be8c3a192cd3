//! Greedy forwarding to the newest position that any node on the way has had.

use manyhop_cop::{Entry, Stamp, StateTable};
use manyhop_core::wire::Malformed;
use manyhop_core::{
    Actions, Context, Duration, Instant, Mark, NodeId, Params, Vector, cause, wire_struct,
};
use manyhop_geo::{DEAD_END, Perimeter, Point, Vicinity};
use manyhop_link::Neighbours;
use manyhop_relay::{RelayParams, RouteQuery, Router};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{CommonParams, read_hello, say_hello};

/// The parameters of [`CopGeo`](crate::CopGeo).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GeoParams {
    /// A position that has been heard this often since its last turn is not repeated.
    #[schemars(range(min = 1, max = 255))]
    pub threshold: u8,
    /// Repeat the first position that is heard of a node in the next hello, however far that is.
    pub hurry_new: bool,
    /// From a dead end, follow the edge of the void.
    pub perimeter: bool,
    /// Route by height too. Without it, all nodes are seen from above.
    pub three_dimensions: bool,
    /// The rest.
    #[serde(flatten)]
    pub common: CommonParams,
}

impl Default for GeoParams {
    fn default() -> Self {
        Self {
            threshold: 3,
            hurry_new: false,
            perimeter: false,
            three_dimensions: false,
            common: CommonParams::default(),
        }
    }
}

impl Params for GeoParams {
    fn tuned() -> Self {
        let common =
            CommonParams { hello_interval: Duration::from_secs(1), ..CommonParams::tuned() };
        Self { hurry_new: true, perimeter: true, three_dimensions: true, common, ..Self::default() }
    }
}

/// Where a packet is heading, as of when, and its walk round a void.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aim(Point, Stamp, Option<Perimeter>);

wire_struct!(Aim { 0, 1, 2 });

/// One node's map and neighbours.
#[derive(Debug)]
pub struct GeoRouter {
    params: GeoParams,
    vicinity: Vicinity,
    map: StateTable<Point>,
}

impl Router for GeoRouter {
    const NAME: &'static str = "cop-geo";
    const SUMMARY: &'static str = "Geographic routing on a map that is the fresher the nearer";
    const MAX_NOTE: usize = Point::MAX_LEN + Point::HEIGHT_LEN + 5 + Perimeter::MAX_LEN;
    const NEEDS_POSITION: bool = true;
    const NEEDS_COMMON_CLOCK: bool = true;
    type Params = GeoParams;
    type Note = Aim;

    fn new(params: GeoParams) -> (Self, RelayParams) {
        let common = params.common;
        let vicinity = Vicinity::new(common.hello_interval, common.hold(), true)
            .with_heights(params.three_dimensions);
        let map = StateTable::default().hurrying_new(params.hurry_new);
        (Self { params, vicinity, map }, common.relay)
    }

    fn neighbours(&mut self) -> &mut Neighbours {
        &mut self.vicinity.neighbours
    }

    fn deadline(&self) -> Option<Instant> {
        self.vicinity.neighbours.deadline()
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let Some(beacon) = self.vicinity.timeout(cx, actions) else { return };
        let (here, range) = (self.vicinity.view(cx.position), self.vicinity.range().0.max(1.0));
        self.map.set(Entry { id: cx.id, stamp: Stamp::at(cx.now), value: here.into() });
        let hops = |entry: &Entry<Point>| here.distance(entry.value.into()).0 / range;
        let sample = self.map.sample(cx.random, self.params.threshold, hops);
        say_hello(cx, beacon, sample, actions);
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let (beacon, mut entries) = read_hello(bytes, cx.now)?;
        let cx = &self.vicinity.viewed(cx);
        beacon.into_iter().for_each(|beacon| self.vicinity.hear(cx, from, beacon, actions));
        self.map.hear_all(&mut entries, cx.id);
        Ok(())
    }

    fn route(
        &mut self,
        cx: &mut Context<'_>,
        query: &mut RouteQuery<Aim>,
    ) -> Result<NodeId, &'static str> {
        let (cx, Aim(place, stamp, walk)) = (&self.vicinity.viewed(cx), &mut query.note);
        // A walk ends by its distance from one goal, so that stays until it does.
        if let Some(known) =
            self.map.get(query.target).filter(|known| known.stamp > *stamp && walk.is_none())
        {
            (*place, *stamp) = (known.value, known.stamp);
        }
        if *stamp == Stamp::default() {
            return Err(cause::NO_LOCATION);
        }
        let (goal, target, previous) =
            (Vector::from(*place), Some(query.target), query.previous.take());
        let hop = match self.params.perimeter {
            true => self.vicinity.greedy_or_round(cx, goal, target, previous, walk),
            false => self.vicinity.greedy(cx, goal, target, previous, None),
        };
        hop.ok_or(DEAD_END)
    }

    fn describe(&self, now: Instant) -> String {
        let row = |known: Entry<Point>| {
            format!(
                "  {:<15} at {}, {} ago\n",
                known.id,
                Vector::from(known.value),
                now - known.stamp.time()
            )
        };
        format!(
            "{}Map\n{}",
            self.vicinity.neighbours.describe(now),
            self.map.iter().map(row).collect::<String>()
        )
    }

    /// Each colour is twice as stale as the last.
    fn sketch(&self, now: Instant) -> Vec<Mark> {
        let first = self.map.iter().take(1);
        first.map(|first| first.staleness(now).on("staleness of the first node")).collect()
    }
}
