//! A catalog with no simulator behind it.

use std::path::Path;

use manyhop_core::params::Description;
use manyhop_experiment::{Attribute, Catalog, Draft, Experiment, Versions, describe_baseline};

pub const FIELD: &str =
    "duration = 100\nmobility = {model = 'static', nodes = 20, width = 500, height = 500}\n";

pub fn catalog() -> Catalog {
    let attribute = |name: &str, class: &str, limits: &str, default: &str| Attribute {
        name: name.into(),
        help: String::new(),
        class: format!("ns3::{class}Value"),
        limits: limits.into(),
        default: default.into(),
    };
    let counts = [("NetDiameter", "35"), ("RreqRetries", "2")]
        .map(|(name, default)| attribute(name, "Uinteger", "uint32_t 0:4294967295", default));
    let times = [
        ("HelloInterval", "1"),
        ("NodeTraversalTime", "0.04"),
        ("ActiveRouteTimeout", "3"),
        ("NetTraversalTime", "2.8"),
        ("PathDiscoveryTime", "5.6"),
        ("MyRouteTimeout", "11.2"),
        ("BlackListTimeout", "5.6"),
    ]
    .map(|(name, default)| attribute(name, "Time", "", default));
    Catalog {
        versions: Versions { manyhop: "test".into(), ns3: "none".into() },
        protocols: vec![
            Description::of::<manyhop_octopus::Octopus>(),
            describe_baseline("aodv", "", [&counts[..], &times].concat()),
            describe_baseline("dsr", "", Vec::new()),
        ],
    }
}

pub fn resolve(text: &str, sets: &[&str], labels: &[&str]) -> Result<Vec<Experiment>, String> {
    let mut draft = Draft::parse(text, Path::new("s.toml")).map_err(|error| error.to_string())?;
    sets.iter().try_for_each(|set| draft.set(set)).map_err(|error| error.to_string())?;
    let labels: Vec<String> = labels.iter().map(|&label| label.into()).collect();
    draft.resolve(&labels, &catalog()).map_err(|error| error.to_string())
}
