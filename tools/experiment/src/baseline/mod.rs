//! ns-3's own protocols: their attributes as parameters, a fair set-up, and our stand-ins for them.

mod limits;

use manyhop_core::params::{Description, Kind, PRESET, ParamError, Spec, Values, resolve};
use serde_json::Value;

pub(crate) use limits::check;

use crate::{Catalog, Experiment, ProtocolSetting};

/// Before a baseline's name, it gives the name of our own implementation of that protocol.
pub const STAND_IN: &str = "fast-";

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
        let (name, doc) = (attribute.name, attribute.help);
        Spec { name, doc, kind, default, tuned: Value::Null, presets: Default::default() }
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

/// The parameter that has this name as an ns-3 attribute.
fn attribute<'a>(params: &'a [Spec], name: &str) -> Option<&'a Spec> {
    params.iter().find(|spec| spec.attribute().eq_ignore_ascii_case(name))
}

/// The name of the baseline that a protocol is, or that it stands in for.
pub(crate) fn family(name: &str) -> &str {
    name.strip_prefix(STAND_IN).unwrap_or(name)
}

impl Catalog {
    /// Adds one of ns-3's protocols. If it has a stand-in, it gets that one's `tuned` preset.
    pub fn add_baseline(&mut self, mut baseline: Description) {
        if let Some(ours) = self.stand_in(&baseline.name) {
            for spec in &mut baseline.params {
                let twin = attribute(&ours.params, &spec.name);
                spec.tuned = twin.map(|twin| twin.tuned.clone()).unwrap_or_default();
            }
            let doc =
                "The set of defaults: ns-3's own, or the best that a search has found.".into();
            baseline.params.insert(0, Spec { doc, ..ours.params[0].clone() });
        }
        self.protocols.push(baseline);
    }

    fn stand_in(&self, baseline: &str) -> Option<&Description> {
        self.protocols.iter().find(|ours| ours.name.strip_prefix(STAND_IN) == Some(baseline))
    }
}

impl Experiment {
    /// Puts the stand-in in the place of a baseline that has one, with the same attributes.
    pub(crate) fn use_stand_in(&mut self, catalog: &Catalog) -> Result<(), ParamError> {
        let protocol = &mut self.scenario.protocol;
        let Some(ours) = catalog.stand_in(&protocol.name) else { return Ok(()) };
        // The attributes that it lacks have no effect in a scenario.
        let given = protocol.values.iter().filter_map(|(name, value)| {
            Some((attribute(&ours.params, name)?.name.clone(), value.clone()))
        });
        let values = resolve(&ours.params, &given.collect()).map_err(|e| e.within(&ours.name))?;
        *protocol = ProtocolSetting { name: ours.name.clone(), values };
        self.warnings.extend(warning(&ours.name));
        Ok(())
    }
}

/// So that no table or report passes a stand-in off as ns-3's.
pub(crate) fn warning(protocol: &str) -> Option<String> {
    let baseline = protocol.strip_prefix(STAND_IN)?.to_uppercase();
    Some(format!("`{protocol}` is Manyhop's own implementation of {baseline}, not ns-3's"))
}

/// Takes the preset out of parameters that are meant for several protocols, if `protocol` is ns-3's.
/// Beside one of ours, a baseline is tuned only by name.
pub(crate) fn keep_untuned(protocol: &Description, shared: &mut Values) {
    shared.retain(|key, _| !(protocol.baseline && key.eq_ignore_ascii_case(PRESET)));
}

/// Adds to `given` what `protocol` needs on a field of `span` hops. The user's values stay.
pub(crate) fn make_fair(
    protocol: &Description,
    given: &mut Values,
    span: u8,
) -> Result<(), ParamError> {
    if !["aodv", "aomdv"].contains(&family(&protocol.name)) {
        return Ok(());
    }
    let (stock, values) =
        (resolve(&protocol.params, &Values::new())?, resolve(&protocol.params, given)?);
    let key = |name: &str| attribute(&protocol.params, name).map(|spec| &spec.name);
    let read = |values: &Values, name: &str| key(name).and_then(|key| values[key].as_f64());
    let number = |name: &str| read(&values, name).unwrap_or_default();
    let stock_diameter = read(&stock, "NetDiameter").unwrap_or_default();
    let mut fill = |name: &str, value: f64| match key(name) {
        Some(key) if !given.contains_key(key) => {
            given.insert(key.clone(), value.into());
            value
        }
        _ => number(name),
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
