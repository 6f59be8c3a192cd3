//! What to tell a user whose settings do not suit the network.

use manyhop_core::params::Spec;
use manyhop_core::{Vector, cause};
use serde_json::Value;

use crate::Settings;

const FIELD: [&str; 4] = ["field_west", "field_south", "field_width", "field_height"];
/// Nodes that differ in height by less than this, in metres, are on one plane to any radio.
const LEVEL: f64 = 20.0;

/// Something that a host has seen.
#[derive(Clone, Copy, Debug)]
pub enum Symptom<'a> {
    /// The nodes start between these two corners.
    Placed(Vector, Vector),
    /// The link layer has given up on several TCP segments.
    BusyLink,
    /// A packet that was sent soon after the start was dropped for want of a route or location.
    EarlyLoss,
    /// No packet for some target has arrived, and most were dropped for this cause.
    Loss(&'a str),
}

impl Settings {
    /// Whether the protocol needs the bounds of the field, and some have not been set.
    pub fn lacks_field(&self) -> bool {
        let specs = &self.description().params;
        specs.iter().any(|spec| FIELD.contains(&spec.name.as_str()) && !self.is_set(&spec.name))
    }

    /// Tells a protocol that needs them the bounds of the field, where they have not been set.
    pub fn suggest_field(&mut self, low: Vector, high: Vector) {
        for (key, metres) in FIELD.into_iter().zip([low.x, low.y, high.x - low.x, high.y - low.y]) {
            if !self.is_set(key) {
                // A value out of range is left unset, and is then a symptom.
                _ = self.set(key, &metres.round().into());
            }
        }
    }

    /// The parameters that would help with a symptom. None if it is no fault of theirs.
    pub fn remedies(&self, symptom: Symptom<'_>) -> Vec<&'static Spec> {
        let values = self.values();
        let is_off = |key: &&str| {
            values.get(*key).is_some_and(|v| v == &Value::Bool(false) || v.as_f64() == Some(0.0))
        };
        let off = |keys: &[&'static str]| keys.iter().copied().filter(is_off).collect::<Vec<_>>();
        let keys = match symptom {
            Symptom::Placed(low, high) => {
                let [west, south, width, height] =
                    FIELD.map(|key| values.get(key).and_then(Value::as_f64).unwrap_or_default());
                let slack = values.get("region_size").and_then(Value::as_f64).unwrap_or_default();
                let is_apart = |from: f64, length: f64, low: f64, high: f64| {
                    from > high + slack || from + length < low - slack
                };
                let mut keys =
                    off(if high.z - low.z > LEVEL { &["three_dimensions"] } else { &[] });
                if is_apart(west, width, low.x, high.x) || is_apart(south, height, low.y, high.y) {
                    keys.extend(FIELD);
                }
                keys
            }
            Symptom::BusyLink => off(&["link_grace"]),
            Symptom::EarlyLoss => off(&["startup_time"]),
            Symptom::Loss(cause::NO_LOCATION | cause::NO_ROUTE) => {
                let switches =
                    off(&["three_dimensions", "perimeter", "query_bypass", "startup_time"]);
                [switches, vec!["strip_width", "region_size", "queue_time"]].concat()
            }
            Symptom::Loss("dead-end") => off(&["three_dimensions", "perimeter"]),
            Symptom::Loss(cause::LINK_FAILED) => {
                [off(&["link_grace", "weigh_links"]), vec!["steady_quality"]].concat()
            }
            Symptom::Loss(cause::QUEUE_FULL) => vec!["queue_length"],
            Symptom::Loss(_) => Vec::new(),
        };
        let specs = &self.description().params;
        keys.into_iter().filter_map(|key| specs.iter().find(|spec| spec.name == key)).collect()
    }
}
