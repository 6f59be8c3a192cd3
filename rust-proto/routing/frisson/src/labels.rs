//! What `cop-dv` and `cop-prob` each make of a path.

use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Duration, Params, wire_struct};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::CommonParams;

/// The step of a path's weakness on the air, in hops.
const STEP: f64 = 0.125;

/// What a node says of its path to a target. A path's cost is in hops.
pub trait Label: Wire + Copy + Default {
    /// The protocol's name.
    const NAME: &'static str;
    /// One line about it.
    const SUMMARY: &'static str;
    /// Its parameters.
    type Params: Params;

    /// Those that both protocols have.
    fn shared(params: &Self::Params) -> &DvParams;

    /// The label of the path that is one link longer, which has this quality.
    fn extend(self, params: &Self::Params, quality: f64) -> Self;

    /// The same, given also the label of that link alone. Many paths are extended by one link, so
    /// this need not work out again what its quality means.
    fn extend_by(self, _link: Self, params: &Self::Params, quality: f64) -> Self {
        self.extend(params, quality)
    }

    /// The path's links.
    fn hops(self) -> u8;

    /// Its cost.
    fn cost(self) -> f64;

    /// The share of the packets for a next hop that costs one more than the best, over the best's.
    fn odds(params: &Self::Params) -> f64;
}

/// The parameters of [`CopDv`](crate::CopDv).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct DvParams {
    /// A path is as good as one that is a hop shorter and this much staler.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hop_age: Duration,
    /// The rest.
    #[serde(flatten)]
    pub common: CommonParams,
}

impl Default for DvParams {
    fn default() -> Self {
        Self { hop_age: Duration::from_secs(2), common: CommonParams::default() }
    }
}

impl Params for DvParams {
    fn tuned() -> Self {
        Self { common: CommonParams::tuned(), ..Self::default() }
    }
}

/// A hop count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Distance(u8);

wire_struct!(Distance { 0 });

impl Label for Distance {
    const NAME: &'static str = "cop-dv";
    const SUMMARY: &'static str = "Loop-free distance vectors that are the fresher the nearer";
    type Params = DvParams;

    fn shared(params: &DvParams) -> &DvParams {
        params
    }

    fn extend(self, _: &DvParams, _: f64) -> Self {
        Self(self.0.saturating_add(1))
    }

    fn hops(self) -> u8 {
        self.0
    }

    fn cost(self) -> f64 {
        self.0.into()
    }

    fn odds(_: &DvParams) -> f64 {
        0.0
    }
}

/// The parameters of [`CopProb`](crate::CopProb).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ProbParams {
    /// The chance of crossing a link that has lost no hello. It is what makes a short path better.
    #[schemars(range(min = 0.1, max = 0.99))]
    pub hop_probability: f64,
    /// Next hops share the packets as this power of their paths' chances.
    #[schemars(range(max = 1000))]
    pub sharpness: f64,
    /// The rest.
    #[serde(flatten)]
    pub shared: DvParams,
}

impl Default for ProbParams {
    fn default() -> Self {
        Self { hop_probability: 0.9, sharpness: 8.0, shared: DvParams::default() }
    }
}

impl Params for ProbParams {
    fn tuned() -> Self {
        Self { shared: DvParams::tuned(), ..Self::default() }
    }
}

/// A path's hops, and how many more perfect links would bring its chance as low as it is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chance(u8, Varint);

wire_struct!(Chance { 0, 1 });

impl Label for Chance {
    const NAME: &'static str = "cop-prob";
    const SUMMARY: &'static str = "Splits traffic by the chance that each path works";
    type Params = ProbParams;

    fn shared(params: &ProbParams) -> &DvParams {
        &params.shared
    }

    fn extend(self, params: &ProbParams, quality: f64) -> Self {
        let link = Self(1, Varint::steps(quality.log(params.hop_probability), STEP));
        self.extend_by(link, params, quality)
    }

    fn extend_by(self, link: Self, _: &ProbParams, _: f64) -> Self {
        Self(self.0.saturating_add(1), Varint(self.1.0.saturating_add(link.1.0)))
    }

    fn hops(self) -> u8 {
        self.0
    }

    fn cost(self) -> f64 {
        f64::from(self.0) + self.1.times(STEP).max(0.0)
    }

    fn odds(params: &ProbParams) -> f64 {
        params.hop_probability.powf(params.sharpness)
    }
}
