//! Checking a user's keys against the fields of a struct.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Kind, PRESET, TUNED};
use crate::spelling;

/// Parameter values by name.
pub type Values = serde_json::Map<String, Value>;

/// One parameter.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    /// Its key.
    pub name: String,
    /// What it does.
    pub doc: String,
    /// What it can be.
    pub kind: Kind,
    /// Its value unless it is set. If null, it is left out unless it is set.
    pub default: Value,
    /// Its default in the `tuned` preset, or null if that is the same.
    pub tuned: Value,
    /// Its defaults in any further presets in which it differs, by the preset's name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub presets: BTreeMap<String, Value>,
}

impl Spec {
    /// Its default in a preset, whose name is in lower case.
    pub fn default_in(&self, preset: &str) -> &Value {
        match preset {
            TUNED if !self.tuned.is_null() => &self.tuned,
            _ => self.presets.get(preset).unwrap_or(&self.default),
        }
    }

    /// Its name as an ns-3 attribute: `StripWidth` for `strip_width`. ns-3's own stay as they are.
    pub fn attribute(&self) -> String {
        let capitalised = |word: &str| {
            let mut rest = word.chars();
            rest.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(rest).collect()
        };
        self.name.split('_').map::<String, _>(capitalised).collect()
    }

    /// Whether it is a number of seconds.
    pub fn is_time(&self) -> bool {
        matches!(&self.kind, Kind::Number { unit, .. } if unit == "s")
    }
}

/// A key that does not exist, or a value that it cannot take.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{key}` {problem}")]
pub struct ParamError {
    /// The key.
    pub key: String,
    /// The rest of a sentence that starts with the key.
    pub problem: String,
}

impl ParamError {
    /// An error about `key`.
    pub fn new(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into() }
    }

    /// The error for a `key` that is none of `known`.
    pub fn unknown<'a>(key: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(key, format!("is an unknown key; {}", spelling::hint(key, known)))
    }

    /// The same error, for a key inside `table`.
    pub fn within(self, table: &str) -> Self {
        Self { key: format!("{table}.{}", self.key), ..self }
    }
}

/// The fields of `T`, with the values of `defaults`.
pub fn specs<T: Serialize + JsonSchema>(defaults: &T) -> Vec<Spec> {
    let settings = SchemaSettings::default().with(|settings| settings.inline_subschemas = true);
    let schema = settings.into_generator().into_root_schema_for::<T>().to_value();
    let defaults = serde_json::json!(defaults);
    let fields = schema["properties"].as_object().into_iter().flatten();
    fields
        .map(|(name, field)| Spec {
            name: name.clone(),
            doc: field["description"].as_str().unwrap_or_default().replace('\n', " "),
            kind: Kind::from_schema(field),
            default: defaults[name].clone(),
            tuned: Value::Null,
            presets: BTreeMap::new(),
        })
        .collect()
}

/// Checks `given` against `specs` and fills in the defaults of the chosen preset.
pub fn resolve(specs: &[Spec], given: &Values) -> Result<Values, ParamError> {
    let names = || specs.iter().map(|spec| spec.name.as_str());
    if let Some(key) = given.keys().find(|key| !names().any(|name| name == *key)) {
        return Err(ParamError::unknown(key, names()));
    }
    let preset = given.get(PRESET).and_then(Value::as_str).unwrap_or_default().to_lowercase();
    let mut values = Values::new();
    for spec in specs {
        let value = match given.get(&spec.name) {
            Some(value) => spec.kind.accept(value).map_err(|e| ParamError::new(&spec.name, e))?,
            None => spec.default_in(&preset).clone(),
        };
        if !value.is_null() {
            values.insert(spec.name.clone(), value);
        }
    }
    Ok(values)
}

/// A `T` from the keys in `given`, checked, with [`Default`] for the rest.
pub fn read<T>(given: &Values) -> Result<T, ParamError>
where
    T: Default + Serialize + DeserializeOwned + JsonSchema,
{
    let values = resolve(&specs(&T::default()), given)?;
    Ok(serde_json::from_value(values.into()).expect("the values were checked against T's schema"))
}
