//! Parameters. One serde struct is the source of a protocol's ns-3 attributes, its scenario keys
//! and its entry in `manyhop protocols`.
//!
//! A field's doc comment is its help text, its type gives its unit, and
//! `#[schemars(range(min = .., max = ..))]` gives its limits.

mod kind;
mod spec;

use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub use kind::Kind;
pub use spec::{ParamError, Spec, Values, read, resolve, specs};

use crate::{Instant, NodeId, Protocol};

/// The key that chooses between a protocol's sets of defaults.
pub const PRESET: &str = "preset";
/// The switch that gives a protocol knowledge which no node could have.
pub const ORACLE: &str = "oracle";
/// The protocol as published, with the repairs without which it cannot run.
pub const PAPER: &str = "paper";
/// The paper's protocol with our improvements switched on.
pub const TUNED: &str = "tuned";

/// A protocol's parameters. [`Default`] is the `paper` preset.
pub trait Params: Clone + Default + Serialize + DeserializeOwned + JsonSchema {
    /// The `tuned` preset.
    fn tuned() -> Self {
        Self::default()
    }

    /// Its further presets, by name.
    fn presets() -> Vec<(&'static str, Self)> {
        Vec::new()
    }
}

/// A protocol as users see it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// Its name in scenarios.
    pub name: String,
    /// One line about it.
    pub summary: String,
    /// Whether it is one of ns-3's own.
    pub baseline: bool,
    /// Its parameters.
    pub params: Vec<Spec>,
    /// Whether it can publish and fetch resources.
    #[serde(default)]
    pub has_resources: bool,
    /// Whether its next hops can be read from its tables.
    #[serde(default)]
    pub has_tables: bool,
}

impl Description {
    /// The description of something that has parameters and no presets, such as a pattern.
    pub fn plain<T: Default + Serialize + JsonSchema>(name: &str, summary: &str) -> Self {
        Self {
            name: name.into(),
            summary: summary.into(),
            baseline: false,
            params: specs(&T::default()),
            has_resources: false,
            has_tables: false,
        }
    }

    /// The description of `P`, from its parameter struct.
    pub fn of<P: Protocol>() -> Self {
        let presets = P::Params::presets();
        let names = [PAPER, TUNED].into_iter().chain(presets.iter().map(|(name, _)| *name));
        let mut params = vec![Spec {
            name: PRESET.into(),
            doc: "The set of defaults: the protocol as published, or with our improvements.".into(),
            kind: Kind::Choice { options: names.map(Into::into).collect() },
            default: PAPER.into(),
            tuned: Value::Null,
            presets: Default::default(),
        }];
        let tuned = specs(&P::Params::tuned());
        for (mut spec, tuned) in specs(&P::Params::default()).into_iter().zip(tuned) {
            if tuned.default != spec.default {
                spec.tuned = tuned.default;
            }
            params.push(spec);
        }
        for (name, preset) in presets {
            for (spec, own) in params[1..].iter_mut().zip(specs(&preset)) {
                if own.default != spec.default {
                    spec.presets.insert(name.into(), own.default);
                }
            }
        }
        let mut sample = P::new(P::Params::default());
        Self {
            name: P::NAME.into(),
            summary: P::SUMMARY.into(),
            baseline: false,
            params,
            has_resources: sample.resources().is_some(),
            has_tables: sample.next_hops(Instant::START, NodeId(0), &sample.locator()).is_some(),
        }
    }
}
