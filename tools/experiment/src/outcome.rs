//! A result.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::scenario::trace_file::hash;
use crate::{AirCounts, Data, Experiment, Link, Mobility, Queries};

/// The version of a result's layout. Adding a key does not change it.
pub const FORMAT: u32 = 1;

/// The programs that made a result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Versions {
    /// Manyhop's release.
    pub manyhop: String,
    /// ns-3's.
    pub ns3: String,
}

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    /// It reached its duration.
    Ok,
    /// The simulator died.
    Crashed,
    /// It passed its time limit.
    Timeout,
}

/// What a run took: the only part of a result that can differ between two runs of one seed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Cost {
    /// Real seconds, set-up included.
    pub wall_s: f64,
    /// The most memory held, in units of 10⁶ bytes.
    pub peak_rss_mb: Option<f64>,
    /// ns-3's events.
    pub events: Option<u64>,
}

/// What is counted all through a run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "see `Measured`")]
pub struct Counts {
    pub seconds: f64,
    pub air: AirCounts,
    pub protocol_stats: BTreeMap<String, u64>,
}

/// The figures of a run that finished.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Measured {
    /// The application's packets.
    pub data: Data,
    /// Present if the scenario has `traffic.queries`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub queries: Option<Queries>,
    /// The answers to them, if the scenario has `traffic.acknowledged`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub acks: Option<Data>,
    /// Present if `traffic.transport` is `tcp`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tcp: Option<crate::Segments>,
    /// Present if the scenario has `resources.per_node`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub resources: Option<crate::Fetches>,
    /// Present if the scenario has `reliability.enabled`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reliability: Option<manyhop_reliability::Curve>,
    /// Present if the scenario has `reliability.keep_tables`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tables: Option<manyhop_reliability::Network>,
    /// Present if the scenario has `[probe]`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probe: Option<Value>,
    /// What the radios have used. Results of earlier releases lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<crate::Energy>,
    /// Present on the `low-power` link.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub discovery: Option<crate::Discovery>,
    /// Present if the scenario has `radio.watch_queues`, and the link is one of our own devices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub queues: Option<crate::Queues>,
    /// The radios' frames.
    pub air: AirCounts,
    /// A hash of every frame received: time, node and length.
    pub fingerprint: String,
    /// The protocol's own counts, summed over the nodes.
    pub protocol_stats: BTreeMap<String, u64>,
    /// `air` and `protocol_stats` without the warm-up.
    #[serde(default)]
    pub after_warmup: Counts,
    /// The layers of the protocol's structure, after the warm-up.
    #[serde(default)]
    pub structure: BTreeMap<String, Value>,
    /// The figures of each networking pattern that ran.
    pub patterns: BTreeMap<String, Value>,
    /// Those of the neighbour service under them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link_layer: Option<Value>,
    /// Those of the long link, which are in no other count.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub long_link: Option<Value>,
}

/// The result of one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// [`FORMAT`].
    pub format: u32,
    /// What made it.
    pub versions: Versions,
    /// The protocol, with its preset unless that is `paper`.
    pub protocol: String,
    /// Whether its `oracle` option was on.
    #[serde(default)]
    pub oracle: bool,
    /// The seed.
    pub seed: u32,
    /// How many nodes.
    pub nodes: u32,
    /// The link that ran, which can be the fallback of the scenario's. Absent unless it finished.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<Link>,
    /// How it ended.
    pub status: Status,
    /// Why, unless it finished.
    pub error: Option<String>,
    /// What a reader should know.
    pub warnings: Vec<String>,
    /// Absent unless it finished, so that no failure can be averaged in as a zero.
    #[serde(flatten)]
    pub measured: Option<Measured>,
    /// What it took.
    pub cost: Cost,
    /// The scenario, with every default filled in.
    pub scenario: Value,
    /// A hash of the movement, if that came from a file.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace_hash: Option<String>,
    /// The trace's id of each node, unless they are our numbers.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub node_ids: Vec<String>,
}

impl Outcome {
    /// The result of `experiment` before anything is measured.
    pub fn new(experiment: &Experiment, versions: Versions) -> Self {
        Self {
            format: FORMAT,
            versions,
            protocol: experiment.scenario.protocol.label(),
            oracle: experiment.scenario.protocol.uses_oracle(),
            seed: experiment.scenario.general.seed,
            nodes: experiment.nodes(),
            link: None,
            status: Status::Ok,
            error: None,
            warnings: experiment.warnings.clone(),
            measured: None,
            cost: Cost::default(),
            scenario: serde_json::json!(experiment.scenario),
            trace_hash: matches!(experiment.scenario.mobility, Mobility::File { .. })
                .then(|| hash(&experiment.trace)),
            node_ids: experiment.node_ids.clone(),
        }
    }
}
