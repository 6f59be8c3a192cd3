//! The `[sweep]` table.

use manyhop_core::params::Values;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A label that begins with this has a name of its own after it.
const NAMED_LABEL: &str = "label:";
pub(super) const PROTOCOL: &str = "protocol.name";

/// One direction of a grid: a key, or several that vary together.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// The keys, dotted.
    pub keys: Vec<String>,
    /// In each case, a value for each key.
    pub cases: Vec<Vec<Value>>,
}

/// Whether, among keys that vary together, it is the one that only names each case.
pub(super) fn is_label(key: &str) -> bool {
    key == "label" || key.starts_with(NAMED_LABEL)
}

/// A value as a user would write it, but text without its quotes.
pub fn show(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

impl Axis {
    /// Whether it only chooses the protocol, whose name then tells its cases apart.
    pub fn is_protocol(&self) -> bool {
        self.keys.iter().all(|key| key == PROTOCOL || key == "protocol.preset")
    }

    /// The keys that it takes to tell the cases apart: the first, or else all.
    fn telling(&self) -> usize {
        let firsts = || self.cases.iter().map(|case| &case[0..1]);
        if self.keys.len() == 1 || repeated(firsts()).is_none() { 1 } else { self.keys.len() }
    }

    /// What to call it.
    pub fn name(&self) -> String {
        self.keys[..self.telling()].join(", ").trim_start_matches(NAMED_LABEL).into()
    }

    /// What to call a case.
    pub fn label(&self, case: usize) -> String {
        self.cases[case][..self.telling()].iter().map(show).collect::<Vec<_>>().join(", ")
    }

    /// Where each case lies, if they lie on a line.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let telling = self.telling();
        self.cases.iter().map(|case| case[0].as_f64().filter(|_| telling == 1)).collect()
    }

    /// From `KEY = [values]`, or `"KEY, KEY" = [[value, value], …]`.
    pub(super) fn read(name: &str, list: &Value) -> Result<Self, String> {
        let keys: Vec<String> = name.split(',').map(|key| key.trim().into()).collect();
        let Some(list) = list.as_array().filter(|list| !list.is_empty()) else {
            return Err(format!("must be a list of one value or more, not {list}"));
        };
        let is_plain = |value: &Value| value.is_number() || value.is_string() || value.is_boolean();
        let case = |item: &Value| match item {
            Value::Array(values)
                if keys.len() > 1 && values.len() == keys.len() && values.iter().all(is_plain) =>
            {
                Ok(values.clone())
            }
            _ if keys.len() > 1 => Err(format!("needs lists of {} values, not {item}", keys.len())),
            _ if is_plain(item) => Ok(vec![item.clone()]),
            _ => Err(format!("must list numbers, text, true or false, not {item}")),
        };
        let cases = list.iter().map(case).collect::<Result<Vec<_>, _>>()?;
        match repeated(cases.iter().map(Vec::as_slice)) {
            Some(index) => Err(format!("lists {} twice", list[index])),
            None => Ok(Self { keys, cases }),
        }
    }
}

/// The place of the first list that has stood before. 1 and 1.0 are the same.
fn repeated<'a>(mut lists: impl Iterator<Item = &'a [Value]>) -> Option<usize> {
    let plain = |value: &Value| value.as_f64().map_or(value.to_string(), |n| (n + 0.0).to_string());
    let mut seen = std::collections::BTreeSet::new();
    lists.position(|list| !seen.insert(list.iter().map(plain).collect::<Vec<_>>()))
}

/// A table's entries under dotted keys, so that `"a.b" = …` and `a.b = …` mean the same.
pub(super) fn dotted(table: Values) -> Vec<(String, Value)> {
    let entries = |(key, value): (String, Value)| match value {
        Value::Object(inner) if !inner.is_empty() => dotted(inner)
            .into_iter()
            .map(|(rest, value)| (format!("{key}.{rest}"), value))
            .collect(),
        value => vec![(key, value)],
    };
    table.into_iter().flat_map(entries).collect()
}
