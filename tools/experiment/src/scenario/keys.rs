//! The list of a scenario's keys, for `manyhop keys` and the manual.

use manyhop_core::params::{Kind, Spec, specs};
use manyhop_pattern::LinkParams;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::flows::{ENDS, FILE, FlowKeys};
use super::movement::{COLUMNS, FORM, MODEL, REDRAW, TRACE};
use super::{
    Churn, Enabled, General, Generated, Ip, LongLink, Radio, Reliability, Resources, Traffic,
};
use crate::patterns::{CensusKeys, CopKeys, ExfiltrationKeys, FloodKeys, GroupsKeys};
use crate::{Currents, ProbeKeys};

/// One table of a scenario.
#[derive(Clone, Debug, Serialize)]
pub struct KeyTable {
    /// Its dotted name, or [`KeyTable::GENERAL`].
    pub name: &'static str,
    /// Its keys. One that has no default has null.
    pub keys: Vec<Spec>,
}

impl KeyTable {
    /// The name for the keys outside any table.
    pub const GENERAL: &str = "general";

    /// All but `[protocol]`, whose keys are in the [`crate::Catalog`].
    pub fn all() -> Vec<Self> {
        let path = |name, doc| (name, Kind::Text, Value::Null, doc);
        vec![
            Self::of::<General>(Self::GENERAL).required(&["duration"]),
            Self::of::<Generated>("mobility").required(&[MODEL, "nodes", "width", "height"]).with(
                [
                    path(TRACE, "A file of movement, in place of `model` and its keys."),
                    path(FORM, "The trace's format, if it is not to be told from the file."),
                    path(COLUMNS, "What the columns hold, if the trace is a table."),
                    (
                        REDRAW,
                        Kind::Switch,
                        false.into(),
                        "Draw new movement like the trace's by the seed.",
                    ),
                ],
            ),
            Self::of::<Radio>("radio"),
            Self::of::<Currents>("energy"),
            Self::of::<Ip>("ip"),
            Self::of::<Traffic>("traffic")
                .with([path(FILE, "A file of flows from ns-2's `cbrgen`.")]),
            Self::of::<FlowKeys>("traffic.flow").required(&["start", "stop", "rate", "size"]).with(
                [
                    path(
                        ENDS[0],
                        "The node that sends: our number from 0, or the trace's id as text.",
                    ),
                    path(ENDS[1], "The node that receives, named in the same way."),
                ],
            ),
            Self::of::<Churn>("churn"),
            Self::of::<Resources>("resources"),
            Self::of::<Reliability>("reliability"),
            Self::of::<ProbeKeys>("probe"),
            Self::of::<Enabled<FloodKeys>>("patterns.flood"),
            Self::of::<Enabled<CensusKeys>>("patterns.census"),
            Self::of::<Enabled<ExfiltrationKeys>>("patterns.exfiltration"),
            Self::of::<Enabled<CopKeys>>("patterns.cop"),
            Self::of::<Enabled<GroupsKeys>>("patterns.groups"),
            Self::of::<LinkParams>("link_layer"),
            Self::of::<LongLink>("long_link"),
        ]
    }

    fn of<T: Default + Serialize + JsonSchema>(name: &'static str) -> Self {
        Self { name, keys: specs(&T::default()) }
    }

    /// Takes away the placeholders that these keys have for defaults.
    fn required(mut self, names: &[&str]) -> Self {
        for key in self.keys.iter_mut().filter(|key| names.contains(&key.name.as_str())) {
            key.default = Value::Null;
        }
        self
    }

    /// Adds keys that are no fields of the table's struct, each with its kind, default and help.
    fn with<'a>(mut self, more: impl IntoIterator<Item = (&'a str, Kind, Value, &'a str)>) -> Self {
        self.keys.extend(more.into_iter().map(|(name, kind, default, doc)| Spec {
            name: name.into(),
            doc: doc.into(),
            kind,
            default,
            tuned: Value::Null,
            presets: Default::default(),
        }));
        self
    }
}
