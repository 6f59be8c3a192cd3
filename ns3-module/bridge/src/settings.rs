//! A protocol's parameters as ns-3 attributes.

use std::sync::LazyLock;

use manyhop_core::params::{Description, Kind, Spec, Values, resolve};
use manyhop_core::{Duration, MAX_RESOURCE, spelling};
use serde_json::Value;

use crate::ffi::{self, Param, ParamType};
use crate::protocols::PROTOCOLS;

/// The list of protocols, and then the link layer and its patterns.
pub static DESCRIPTIONS: LazyLock<Vec<Description>> = LazyLock::new(|| {
    PROTOCOLS
        .iter()
        .map(|entry| (entry.describe)())
        .chain(crate::patterns::descriptions())
        .collect()
});

pub fn protocols() -> &'static [Description] {
    &DESCRIPTIONS[..PROTOCOLS.len()]
}

/// The values that have been set. The others follow the preset.
#[derive(Clone)]
pub struct Settings {
    /// Its place among the descriptions.
    pub protocol: usize,
    given: Values,
}

pub fn protocol_names() -> Vec<String> {
    protocols().iter().map(|description| description.name.clone()).collect()
}

pub fn new_settings(name: &str) -> Result<Box<Settings>, String> {
    let names = || protocols().iter().map(|description| description.name.as_str());
    match DESCRIPTIONS.iter().position(|known| known.name == name) {
        Some(protocol) => Ok(Box::new(Settings { protocol, given: Values::new() })),
        None => Err(format!("unknown protocol `{name}`; {}", spelling::hint(name, names()))),
    }
}

/// `strip_width` is the attribute `StripWidth`. ns-3's own names stay as they are.
pub fn attribute_name(key: &str) -> String {
    let capitalised = |word: &str| {
        let mut letters = word.chars();
        letters
            .next()
            .map(|first| first.to_ascii_uppercase())
            .into_iter()
            .chain(letters)
            .collect::<String>()
    };
    key.split('_').map(capitalised).collect()
}

pub fn param_type(kind: &Kind) -> ParamType {
    match kind {
        Kind::Switch => ParamType::Switch,
        Kind::Count { .. } => ParamType::Count,
        Kind::Number { unit, .. } if unit == "s" => ParamType::Time,
        Kind::Number { .. } => ParamType::Number,
        Kind::Choice { .. } | Kind::Text => ParamType::Text,
    }
}

impl Settings {
    pub fn name(&self) -> &'static str {
        &DESCRIPTIONS[self.protocol].name
    }

    fn specs(&self) -> &'static [Spec] {
        &DESCRIPTIONS[self.protocol].params
    }

    /// Refuses a resource of so many bytes that the protocol cannot publish.
    pub fn check_resource(&self, bytes: usize) -> Result<(), String> {
        let Description { name, has_resources, .. } = &DESCRIPTIONS[self.protocol];
        match (has_resources, bytes) {
            (false, _) => Err(format!("`{name}` has no resources; install `itr`")),
            (true, ..=MAX_RESOURCE) => Ok(()),
            _ => Err(format!("a resource has at most {MAX_RESOURCE} bytes, not {bytes}")),
        }
    }

    /// Every parameter's value.
    pub fn values(&self) -> Values {
        resolve(self.specs(), &self.given).expect("each value was checked when it was set")
    }

    pub fn params(&self) -> Vec<Param> {
        let param = |spec: &Spec| {
            let (min, max) = match spec.kind {
                Kind::Count { min, max } => (min as f64, max as f64),
                Kind::Number { min, max, .. } => (min, max),
                _ => (0.0, 0.0),
            };
            Param {
                attribute: attribute_name(&spec.name),
                help: spec.doc.clone(),
                expects: spec.kind.to_string(),
                kind: param_type(&spec.kind),
                min,
                max,
            }
        };
        self.specs().iter().map(param).collect()
    }

    pub fn find(&self, attribute: &str) -> Result<usize, String> {
        let names: Vec<String> =
            self.specs().iter().map(|spec| attribute_name(&spec.name)).collect();
        names.iter().position(|name| name == attribute).ok_or_else(|| {
            let hint = spelling::hint(attribute, names.iter().map(String::as_str));
            format!("`{attribute}` is an unknown attribute; {hint}")
        })
    }

    pub fn get(&self, param: usize) -> ffi::Value {
        let value = &self.values()[&self.specs()[param].name];
        let number = value.as_f64().or(value.as_bool().map(f64::from)).unwrap_or_default();
        ffi::Value { number, text: value.as_str().unwrap_or_default().into() }
    }

    pub fn set(&mut self, param: usize, value: &ffi::Value) -> Result<(), String> {
        let spec = &self.specs()[param];
        let value: Value = match param_type(&spec.kind) {
            ParamType::Switch => (value.number != 0.0).into(),
            ParamType::Text => value.text.as_str().into(),
            _ => value.number.into(),
        };
        let value = spec.kind.accept(&value);
        let value =
            value.map_err(|problem| format!("`{}` {problem}", attribute_name(&spec.name)))?;
        self.given.insert(spec.name.clone(), value);
        Ok(())
    }
}

/// The attributes that make ns-3's defaults into `values`. Keys that `description` lacks are ignored.
pub fn assignments(description: &Description, values: &Values) -> Vec<ffi::Assignment> {
    let changed = description.params.iter().filter_map(|spec| {
        let value = values.get(&spec.name)?;
        let is_time = param_type(&spec.kind) == ParamType::Time;
        let text = match (value, value.as_f64()) {
            (Value::String(text), _) => text.clone(),
            (_, Some(seconds)) if is_time => format!("{}ns", Duration::from(seconds).nanos()),
            _ => value.to_string(),
        };
        (*value != spec.default || !spec.tuned.is_null())
            .then(|| ffi::Assignment { name: attribute_name(&spec.name), value: text })
    });
    changed.collect()
}
