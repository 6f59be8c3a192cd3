//! ns-3's own protocols: their attributes as parameters, and a fair set-up.

use manyhop_core::params::{Description, Kind, ParamError, Spec, Values, resolve};
use serde_json::Value;

use crate::Scenario;

/// ns-3's DSR finds a node's address by a search that stops at this id.
const DSR_MAX_NODES: u32 = 256;

/// An attribute as ns-3's type system describes it.
#[derive(Clone, Debug)]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// Its help text.
    pub help: String,
    /// Its value's class, such as `ns3::TimeValue`.
    pub class: String,
    /// Its limits, such as `uint16_t 0:65535` or `low|high`.
    pub limits: String,
    /// Its default; for a time, in seconds.
    pub default: String,
}

impl Attribute {
    fn kind(&self) -> Kind {
        let span = self.limits.rsplit(' ').next().and_then(|span| span.split_once(':'));
        let (low, high) = span.unwrap_or_default();
        let real = |limit: &str, or: f64| limit.parse().unwrap_or(or).clamp(-1e9, 1e9);
        match self.class.trim_start_matches("ns3::") {
            "BooleanValue" => Kind::Switch,
            "UintegerValue" => {
                Kind::Count { min: low.parse().unwrap_or(0), max: high.parse().unwrap_or(u64::MAX) }
            }
            "DoubleValue" => {
                Kind::Number { min: real(low, -1e9), max: real(high, 1e9), unit: String::new() }
            }
            // A periodic timer of zero would stop the clock.
            "TimeValue" => {
                let min = if self.name.ends_with("Interval") { 0.001 } else { 0.0 };
                Kind::Number { min, max: 1e9, unit: "s".into() }
            }
            class if class.starts_with("EnumValue") => {
                Kind::Choice { options: self.limits.split('|').map(str::to_owned).collect() }
            }
            _ => Kind::Text,
        }
    }
}

/// The description of one of ns-3's protocols.
pub fn describe_baseline(name: &str, summary: &str, attributes: Vec<Attribute>) -> Description {
    let spec = |attribute: Attribute| {
        let kind = attribute.kind();
        let default = match kind {
            // An object's text is its address, which is no default.
            Kind::Text if attribute.class != "ns3::StringValue" => None,
            Kind::Text | Kind::Choice { .. } => Some(attribute.default.into()),
            _ => serde_json::from_str(&attribute.default).ok(),
        };
        let default = default.and_then(|value| kind.accept(&value).ok()).unwrap_or_default();
        Spec { name: attribute.name, doc: attribute.help, kind, default, tuned: Value::Null }
    };
    let params = attributes.into_iter().map(spec).collect();
    Description {
        name: name.into(),
        summary: summary.into(),
        baseline: true,
        params,
        has_resources: false,
        has_tables: name != "dsr",
    }
}

/// Adds to `given` what `protocol` needs on a field of `span` hops. The user's values stay.
pub(crate) fn make_fair(
    protocol: &Description,
    given: &mut Values,
    span: u8,
) -> Result<(), ParamError> {
    if protocol.name != "aodv" {
        return Ok(());
    }
    let (stock, values) =
        (resolve(&protocol.params, &Values::new())?, resolve(&protocol.params, given)?);
    let number = |key: &str| values[key].as_f64().unwrap_or_default();
    let stock_diameter = stock["NetDiameter"].as_f64().unwrap_or_default();
    let mut fill = |key: &str, value: f64| {
        if !given.contains_key(key) {
            given.insert(key.into(), value.into());
            return value;
        }
        number(key)
    };
    let diameter = fill("NetDiameter", stock_diameter.max(span.into()));
    if diameter != stock_diameter {
        // RFC 3561 section 10 derives these from the diameter; ns-3 has them as literals.
        let traversal = fill("NetTraversalTime", 2.0 * diameter * number("NodeTraversalTime"));
        let discovery = fill("PathDiscoveryTime", 2.0 * traversal);
        fill("MyRouteTimeout", 2.0 * discovery.max(number("ActiveRouteTimeout")));
        fill("BlackListTimeout", number("RreqRetries") * traversal);
    }
    Ok(())
}

/// Refuses a scenario in which a baseline would give wrong numbers with no error.
pub(crate) fn check(scenario: &Scenario, nodes: u32) -> Result<(), ParamError> {
    if scenario.protocol.name == "dsr" && nodes > DSR_MAX_NODES {
        let problem =
            format!("has {nodes} nodes, and ns-3's DSR works with {DSR_MAX_NODES} at most");
        return Err(ParamError::new("mobility", problem));
    }
    Ok(())
}
