//! A scenario: as written, and as it is run.

mod case;
mod cbrgen;
mod draft;
mod flows;
mod keys;
mod movement;
mod patterns;
mod radio;
mod resolve;
mod sections;
pub(crate) mod trace_file;

use manyhop_core::params::{ORACLE, PAPER, PRESET, Values};
use manyhop_pattern::LinkParams;
use serde::Serialize;

pub use cbrgen::count_flows;
pub use draft::{Draft, InputError};
pub use flows::{Flow, FlowKeys};
pub use keys::KeyTable;
pub use movement::{Generated, Mobility, Model};
pub use patterns::{Enabled, LongLink, Patterns};
pub use radio::{Link, Loss, Radio, Standard};
pub use resolve::Experiment;
pub use sections::{Arp, Churn, General, Ip, Reliability, Resources, Traffic, Transport};

/// A scenario with every default filled in. Its JSON is itself a scenario.
#[derive(Clone, Debug, Serialize)]
#[allow(missing_docs, reason = "each field is the table of its name")]
pub struct Scenario {
    #[serde(flatten)]
    pub general: General,
    pub mobility: Mobility,
    pub radio: Radio,
    pub energy: crate::Currents,
    pub ip: Ip,
    pub traffic: Traffic,
    pub churn: Churn,
    pub resources: Resources,
    pub reliability: Reliability,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probe: Option<crate::ProbeKeys>,
    pub protocol: ProtocolSetting,
    #[serde(skip_serializing_if = "Patterns::is_empty")]
    pub patterns: Patterns,
    /// Present if any pattern runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link_layer: Option<LinkParams>,
    /// Present if any reports to a base, or the radios get their cues from one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub long_link: Option<LongLink>,
}

/// A protocol and all its parameters.
#[derive(Clone, Debug, Serialize)]
pub struct ProtocolSetting {
    /// Its name, with no preset.
    pub name: String,
    /// Its parameters.
    #[serde(flatten)]
    pub values: Values,
}

impl ProtocolSetting {
    /// Whether it is given knowledge that no node could have.
    pub fn uses_oracle(&self) -> bool {
        self.values.get(ORACLE).is_some_and(|oracle| *oracle == true)
    }

    /// The name, with the preset unless that is the default.
    pub fn label(&self) -> String {
        match self.values.get(PRESET).and_then(|preset| preset.as_str()) {
            None | Some(PAPER) => self.name.clone(),
            Some(preset) => format!("{}:{preset}", self.name),
        }
    }
}
