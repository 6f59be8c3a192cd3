//! `[patterns]`, and the `[link_layer]` and `[long_link]` under them.

use manyhop_core::Duration;
use manyhop_core::params::{self, ParamError, Values};
use schemars::JsonSchema;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::patterns::{CensusKeys, CopKeys, ExfiltrationKeys, FloodKeys, GroupsKeys};

/// The patterns that run. One that is not enabled has been checked, and is left out.
#[derive(Clone, Debug, Default, Serialize)]
#[allow(missing_docs, reason = "each field is the table of its name")]
pub struct Patterns {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flood: Option<Enabled<FloodKeys>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub census: Option<Enabled<CensusKeys>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exfiltration: Option<Enabled<ExfiltrationKeys>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cop: Option<Enabled<CopKeys>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<Enabled<GroupsKeys>>,
}

/// A pattern's table.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Enabled<T> {
    /// Whether the pattern runs, once the scenario has its table.
    enabled: bool,
    /// Its workload, and its parameters.
    #[serde(flatten)]
    pub keys: T,
}

impl<T: Default> Default for Enabled<T> {
    fn default() -> Self {
        Self { enabled: true, keys: T::default() }
    }
}

impl Patterns {
    const NAMES: [&str; 5] = ["flood", "census", "exfiltration", "cop", "groups"];

    pub(super) fn read(tables: &Values) -> Result<Self, ParamError> {
        if let Some(name) = tables.keys().find(|name| !Self::NAMES.contains(&name.as_str())) {
            return Err(ParamError::unknown(name, Self::NAMES));
        }
        Ok(Self {
            flood: read(tables, "flood")?,
            census: read(tables, "census")?,
            exfiltration: read(tables, "exfiltration")?,
            cop: read(tables, "cop")?,
            groups: read(tables, "groups")?,
        })
    }

    /// Whether none runs.
    pub fn is_empty(&self) -> bool {
        self.flood.is_none() && self.cop.is_none() && self.groups.is_none() && !self.has_base()
    }

    /// Whether any reports to a base.
    pub(super) fn has_base(&self) -> bool {
        self.census.is_some() || self.exfiltration.is_some()
    }
}

fn read<T>(tables: &Values, name: &str) -> Result<Option<Enabled<T>>, ParamError>
where
    T: Default + Serialize + DeserializeOwned + JsonSchema,
{
    match tables.get(name) {
        None => Ok(None),
        Some(Value::Object(table)) => match params::read::<Enabled<T>>(table) {
            Ok(table) => Ok(table.enabled.then_some(table)),
            Err(error) => Err(error.within(name)),
        },
        Some(_) => Err(ParamError::new(
            name,
            format!("must be a table; `patterns.{name}.enabled = true` is enough"),
        )),
    }
}

/// `[long_link]`
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LongLink {
    /// Whether there is a long link.
    pub enabled: bool,
    /// The node at its far end, which is also exfiltration's root. Unless it is set, that is the node
    /// nearest to the nodes' centre when the warm-up ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "u32")]
    pub base: Option<u32>,
    /// The rate that all nodes share, in kb/s.
    #[schemars(range(min = 0.001, max = 10_000_000))]
    pub rate_kbps: f64,
    /// The time from a message's last bit to its arrival.
    #[schemars(range(max = 3600))]
    pub delay: Duration,
    /// The chance that a message is lost.
    #[schemars(range(max = 1))]
    pub loss: f64,
}

impl Default for LongLink {
    fn default() -> Self {
        Self {
            enabled: true,
            base: None,
            rate_kbps: 100.0,
            delay: Duration::from_millis(100),
            loss: 0.0,
        }
    }
}
