//! Three routing protocols on the dissemination of the common operating picture.
//!
//! They follow the chapter "The Frisson" of the Fixed Wireless report on Application Specific
//! Networking Patterns. Read `geo.rs` first, then `vector.rs`.
//!
//! Each node repeats a random sample of what it knows, in which near nodes are more likely than far
//! ones. In [`CopGeo`] that is positions, in [`CopDv`] hop counts, and in [`CopProb`] the chance that
//! a path works. What a source knows is stale, but gets fresher as a packet nears its target.

mod geo;
mod labels;
mod offers;
mod vector;

use manyhop_cop::{Entry, Gossip, Stamp};
use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{Actions, Context, Duration, Instant};
use manyhop_link::Beacon;
use manyhop_relay::{Relay, RelayParams};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use geo::{GeoParams, GeoRouter};
pub use labels::{Chance, Distance, DvParams, Label, ProbParams};
pub use vector::VectorRouter;

/// Geographic routing.
pub type CopGeo = Relay<GeoRouter>;
/// Distance-vector routing.
pub type CopDv = Relay<VectorRouter<Distance>>;
/// Probabilistic routing.
pub type CopProb = Relay<VectorRouter<Chance>>;

/// What all three have.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CommonParams {
    /// The mean time between a node's hellos, each of which has a sample of its table.
    #[schemars(range(min = 0.02, max = 3600))]
    pub hello_interval: Duration,
    /// The hello intervals of silence after which a neighbour is lost.
    #[schemars(range(min = 1.2, max = 100))]
    pub neighbour_hold: f64,
    /// How packets are forwarded.
    #[serde(flatten)]
    pub relay: RelayParams,
}

impl Default for CommonParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_millis(500),
            neighbour_hold: 3.3,
            relay: RelayParams::default(),
        }
    }
}

impl CommonParams {
    fn tuned() -> Self {
        Self { relay: RelayParams::tuned(), ..Self::default() }
    }

    fn hold(&self) -> Duration {
        self.hello_interval * self.neighbour_hold
    }
}

/// The most bytes of a frame that are not gossip.
const BEACON: usize = 17;

/// Broadcasts a hello, in as many frames as its sample needs. The first has the beacon.
fn say_hello<T: Wire + Copy>(
    cx: &Context<'_>,
    beacon: Beacon,
    sample: Vec<Entry<T>>,
    actions: &mut Actions,
) {
    let (now, mut beacon) = (Stamp::at(cx.now), Some(beacon));
    for part in Gossip::pack(sample, now, cx.mtu.saturating_sub(BEACON)) {
        let mut bytes = beacon.take().encode();
        part.emit(&mut bytes);
        actions.broadcast(bytes, None);
    }
}

/// One of those frames.
fn read_hello<T: Wire>(
    mut bytes: &[u8],
    now: Instant,
) -> Result<(Option<Beacon>, Vec<Entry<T>>), Malformed> {
    Ok((Wire::parse(&mut bytes)?, Gossip::read(bytes, now)?))
}
