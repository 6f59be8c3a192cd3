//! Checking a draft and filling in its defaults.

use std::collections::BTreeMap;
use std::rc::Rc;

use manyhop_core::params::{self, PRESET, ParamError, Spec, Values};
use manyhop_core::{Meters, Vector};
use manyhop_mobility::{FileError, Loaded, Options, Trace};
use serde_json::Value;

use super::case::spelt;
use super::flows::{self, FILE, Nodes};
use super::trace_file;
use super::{
    Draft, General, InputError, Ip, Link, LongLink, Mobility, Patterns, ProtocolSetting, Radio,
    Scenario,
};
use crate::{Catalog, Choice, ProbeKeys, baseline, overlay, patterns, plan, probe, resources};

const TABLES: [&str; 13] = [
    "mobility",
    "radio",
    "energy",
    "ip",
    "traffic",
    "churn",
    "resources",
    "reliability",
    "probe",
    "protocol",
    "patterns",
    "link_layer",
    "long_link",
];
const DEFAULT_PROTOCOL: &str = "octopus";
const STOCK_TTL: u8 = 64;
/// A protocol that has these parameters is told the field's bounds, unless the user has set them.
const FIELD: [&str; 4] = ["field_west", "field_south", "field_width", "field_height"];

/// The value with which a result ran that lacks a parameter, being older than it. An improvement
/// comes with a parameter that turns it off in `paper`.
fn before_its_release(spec: &Spec) -> Value {
    match spec.name.as_str() {
        "link_grace" | "startup_time" => 0.into(),
        "three_dimensions" => false.into(),
        _ => spec.default.clone(),
    }
}

type Corners = (Vector, Vector);

/// One run, ready to start.
#[derive(Clone, Debug)]
pub struct Experiment {
    /// What to run.
    pub scenario: Scenario,
    /// How the nodes move.
    pub trace: Rc<Trace>,
    /// The trace's id of each node. Empty if they are our numbers.
    pub node_ids: Vec<String>,
    /// What a reader of the result should know.
    pub warnings: Vec<String>,
}

impl Experiment {
    /// How many nodes there are.
    pub fn nodes(&self) -> u32 {
        self.trace.tracks.len() as u32
    }
}

impl Draft {
    /// One experiment for each of `labels`, or for the scenario's own protocol if there are none.
    pub fn resolve(
        &self,
        labels: &[String],
        catalog: &Catalog,
    ) -> Result<Vec<Experiment>, InputError> {
        let mut base = self.without_protocol().map_err(|error| self.blame(error))?;
        let (own, tables) = self.protocol_tables(catalog)?;
        let fallback = [self.chosen.clone().unwrap_or(own)];
        let labels = if labels.is_empty() { &fallback } else { labels };
        let choices = labels.iter().map(|label| catalog.choose(label).map_err(InputError));
        let choices = choices.collect::<Result<Vec<_>, _>>()?;
        self.check_shared(&choices).map_err(|error| self.blame(error.within("protocol")))?;

        let (Loaded { trace, ids, notes: mut warnings }, field) = self.movement(&mut base)?;
        let nodes = trace.tracks.len() as u32;
        warnings.extend(self.add_flows(&mut base, &Nodes::new(nodes, &ids))?);
        plan::check(&base, nodes).map_err(|error| self.blame(error))?;
        patterns::check(&base, nodes).map_err(|error| self.blame(error))?;
        let span = span(field.0.distance(field.1), base.radio.range, nodes);
        if base.ip.hop_limit == 0 {
            base.ip.hop_limit = span.max(STOCK_TTL);
        }
        warnings.extend(super::movement::warnings(&trace, &base.general, base.radio.range));
        warnings.extend(base.radio.warning());
        let (sleeps, bound) =
            (base.radio.link == Link::LowPower, base.radio.low_power.discovery_bound());
        warnings.extend((sleeps && base.general.warmup < bound).then(|| {
            format!("sleeping radios can take {:.0} s to find their neighbours, which is more than `warmup`", bound.seconds())
        }));

        let (low, high) = if trace.is_flat() { Default::default() } else { trace.bounds() };
        let (height, trace) = (high.z - low.z, Rc::new(trace));
        let has_ours = choices.iter().any(|choice| !choice.protocol.baseline);
        let experiment = |choice: Choice<'_>| {
            let mut given = tables.get(choice.protocol.name.as_str()).cloned().unwrap_or_default();
            let description = choice.protocol;
            if self.is_from_result && !given.is_empty() && !description.baseline {
                for spec in description.params.iter().filter(|spec| !spec.default.is_null()) {
                    given.entry(&spec.name).or_insert(before_its_release(spec));
                }
            }
            let mut shared = self.shared.clone();
            if has_ours {
                baseline::keep_untuned(description, &mut shared);
            }
            let protocol =
                setting(choice, given, shared, span, field).map_err(|e| e.within("protocol"))?;
            let scenario = Scenario { protocol, ..base.clone() };
            baseline::check(&scenario, nodes)?;
            resources::check(&scenario, description, nodes)?;
            let mut warnings = warnings.clone();
            warnings.extend(overlay::check(&scenario, description, nodes)?);
            warnings.extend(probe::check(&scenario, description, nodes)?);
            warnings.extend(baseline::warning(&description.name));
            warnings.extend((sleeps && description.baseline).then(|| {
                format!("the timers of ns-3's `{}` do not follow the `low-power` link, as those of our protocols do", description.name)
            }));
            let is_planar = scenario.protocol.values.get("three_dimensions") == Some(&false.into());
            warnings.extend((is_planar && height > scenario.radio.range.0 / 4.0).then(|| {
                format!(
                    "the nodes differ in height by {height:.0} m, and `{}` sees them from above; set `protocol.three_dimensions`",
                    description.name
                )
            }));
            let traffic = &scenario.traffic;
            let has_traffic =
                traffic.flows > 0 || traffic.queries > 0.0 || !traffic.flow.is_empty();
            warnings.extend((has_traffic && scenario.protocol.name == "none").then(|| {
                "with the protocol `none`, every packet of `[traffic]` is lost".to_owned()
            }));
            warnings.extend(scenario.protocol.uses_oracle().then(|| {
                format!(
                    "`{}` ran with its oracle, which no real network has",
                    scenario.protocol.name
                )
            }));
            Ok(Experiment { scenario, trace: trace.clone(), node_ids: ids.clone(), warnings })
        };
        choices.into_iter().map(|choice| experiment(choice).map_err(|e| self.blame(e))).collect()
    }

    /// The movement alone, for the scenario's duration. It needs no simulator.
    pub fn trace(&self) -> Result<Trace, InputError> {
        let mut scenario = self.without_protocol().map_err(|error| self.blame(error))?;
        let duration = Some(scenario.general.duration.seconds());
        Ok(Trace { duration, ..self.movement(&mut scenario)?.0.trace })
    }

    /// The protocol that runs if no other is asked for.
    pub(crate) fn protocol(&self, catalog: &Catalog) -> Result<String, InputError> {
        Ok(self.chosen.clone().unwrap_or(self.protocol_tables(catalog)?.0))
    }

    fn without_protocol(&self) -> Result<Scenario, ParamError> {
        let specs = params::specs(&General::default());
        let known = || specs.iter().map(|spec| spec.name.as_str()).chain(TABLES);
        if self.keys.contains_key("sweep") {
            return Err(ParamError::new(
                "sweep",
                "makes this a study; run it with `manyhop sweep`",
            ));
        }
        if let Some(key) = self.keys.keys().find(|key| !known().any(|name| name == *key)) {
            return Err(ParamError::unknown(key, known()));
        }
        let mut loose = self.keys.clone();
        loose.retain(|key, _| !TABLES.contains(&key.as_str()));
        let mut general: General = params::read(&loose)?;
        if !loose.contains_key("duration") {
            return Err(ParamError::new("duration", "must be given"));
        }
        let patterns = self.section("patterns", Patterns::read)?;
        let radio = self.section("radio", Radio::read)?;
        if !loose.contains_key("cooldown") {
            // The last packets need longer to arrive on a slow link, if the run has the time.
            let most = (general.duration.seconds() - general.warmup.seconds()) / 4.0;
            general.cooldown = general
                .cooldown
                .max((general.cooldown * radio.timer_scale().into()).min(most.into()));
        }
        let long_link: LongLink = self.section("long_link", params::read)?;
        if radio.has_base() && !long_link.enabled {
            return Err(ParamError::new("long_link.enabled", "must be true for cues from a base"));
        }
        Ok(Scenario {
            link_layer: Some(self.section("link_layer", params::read)?)
                .filter(|_| !patterns.is_empty()),
            long_link: Some(long_link).filter(|_| patterns.has_base() || radio.has_base()),
            patterns,
            general,
            radio,
            energy: self.section("energy", params::read)?,
            ip: self.section::<Ip>("ip", params::read)?,
            traffic: self.section("traffic", flows::read_traffic)?,
            churn: self.section("churn", params::read)?,
            resources: self.section("resources", params::read)?,
            reliability: self.section("reliability", params::read)?,
            probe: Some(self.section::<ProbeKeys>("probe", params::read)?)
                .filter(|probe| probe.enabled && self.keys.contains_key("probe")),
            mobility: self.section("mobility", Mobility::read)?,
            protocol: ProtocolSetting { name: String::new(), values: Values::new() },
        })
    }

    fn section<T>(
        &self,
        name: &str,
        read: impl Fn(&Values) -> Result<T, ParamError>,
    ) -> Result<T, ParamError> {
        match self.keys.get(name) {
            None => read(&Values::new()),
            Some(Value::Object(table)) => read(table),
            Some(_) => return Err(ParamError::new(name, format!("must be a table, `[{name}]`"))),
        }
        .map_err(|error| error.within(name))
    }

    /// The file's own protocol, and the checked parameters of each protocol that has any. Keys
    /// directly in `[protocol]` belong to the file's own, and to no other that happens to have them.
    fn protocol_tables(
        &self,
        catalog: &Catalog,
    ) -> Result<(String, BTreeMap<String, Values>), InputError> {
        let mut table = self.section("protocol", |t| Ok(t.clone())).map_err(|e| self.blame(e))?;
        let own = match table.remove("name") {
            None => DEFAULT_PROTOCOL.into(),
            Some(Value::String(name)) => name,
            Some(_) => return Err(self.blame(ParamError::new("protocol.name", "must be text"))),
        };
        let (nested, loose): (Values, Values) = table.into_iter().partition(|(_, v)| v.is_object());
        let mut sources = vec![(own.clone(), "protocol".to_owned(), loose)];
        for (name, values) in nested {
            let values = values.as_object().cloned().unwrap_or_default();
            sources.push((name.clone(), format!("protocol.{name}"), values));
        }
        let mut tables = BTreeMap::<String, Values>::new();
        for (label, place, values) in sources {
            let choice = catalog.choose(&label).map_err(|problem| self.fault(problem))?;
            if choice.preset.is_some() && place != "protocol" {
                return Err(
                    self.blame(ParamError::new(place, "must name a protocol with no preset"))
                );
            }
            let values = spelt(&choice.protocol.params, values)
                .map_err(|error| self.blame(error.within(&place)))?;
            params::resolve(&choice.protocol.params, &values)
                .map_err(|error| self.blame(error.within(&place)))?;
            tables.entry(choice.protocol.name.clone()).or_default().extend(values);
        }
        Ok((own, tables))
    }

    fn check_shared(&self, choices: &[Choice<'_>]) -> Result<(), ParamError> {
        let known =
            || choices.iter().flat_map(|c| &c.protocol.params).map(|spec| spec.name.as_str());
        match self.shared.keys().find(|key| !known().any(|name| name.eq_ignore_ascii_case(key))) {
            Some(key) => Err(ParamError::unknown(key, known())),
            None => Ok(()),
        }
    }

    /// Adds the flows that are named, and returns the warnings about them. Those of a file are copied
    /// in, so that a result needs no file to be repeated.
    fn add_flows(
        &self,
        scenario: &mut Scenario,
        nodes: &Nodes<'_>,
    ) -> Result<Vec<String>, InputError> {
        let Scenario { traffic, general, .. } = scenario;
        let listed = self.section("traffic", |table| flows::listed(table, traffic, general, nodes));
        let mut all = listed.map_err(|error| self.blame(error))?;
        if let Some(file) = self.keys.get("traffic").and_then(|table| table.get(FILE)) {
            let wrong = || self.blame(ParamError::new("traffic.file", "must be a file's path"));
            all.extend(flows::from_file(
                file.as_str().ok_or_else(wrong)?.as_ref(),
                traffic,
                general,
                nodes,
            )?);
        }
        traffic.flow = all;
        Ok(flows::warnings(&traffic.flow, general, nodes))
    }

    /// The movement, and the corners of its field. A trace's path is made absolute.
    fn movement(&self, scenario: &mut Scenario) -> Result<(Loaded, Corners), InputError> {
        match &mut scenario.mobility {
            Mobility::File { trace: path, form, columns, .. } => {
                let options = Options { form: *form, columns: columns.clone() };
                let loaded;
                (*path, loaded) = match &self.trace_hash {
                    Some(hash) => trace_file::recover(path, &options, &self.file, hash)?,
                    None => (path.clone(), manyhop_mobility::load(path, &options)?),
                };
                // A link to the file itself is kept: its .params lies beside the link.
                let folder =
                    std::path::absolute(&path).and_then(|p| p.with_file_name("").canonicalize());
                let folder = folder.map_err(|error| FileError::new(path, error))?;
                *path = folder.join(path.file_name().unwrap_or_default());
                let corners = loaded.trace.bounds();
                Ok((loaded, corners))
            }
            Mobility::Generated(field) => {
                let trace = field.generate(&scenario.general).map_err(|error| self.blame(error))?;
                let loaded = Loaded { trace, ids: Vec::new(), notes: Vec::new() };
                let high = Vector { x: field.width.0, y: field.height.0, z: field.depth.0 };
                Ok((loaded, (Vector::ZERO, high)))
            }
        }
    }
}

/// A protocol's parameters: its own, then those `shared` by all, then what the field calls for.
fn setting(
    Choice { protocol, preset }: Choice<'_>,
    mut given: Values,
    shared: Values,
    span: u8,
    (low, high): Corners,
) -> Result<ProtocolSetting, ParamError> {
    let has = |key: &String| protocol.params.iter().any(|spec| spec.name == *key);
    given.extend(spelt(&protocol.params, shared)?.into_iter().filter(|(key, _)| has(key)));
    given.extend(preset.map(|preset| (PRESET.into(), preset.into())));
    let bounds = [low.x, low.y, high.x - low.x, high.y - low.y];
    for (key, length) in FIELD.map(String::from).into_iter().zip(bounds).filter(|(key, _)| has(key))
    {
        given.entry(key).or_insert(length.round().into());
    }
    baseline::make_fair(protocol, &mut given, span)?;
    let values = params::resolve(&protocol.params, &given)?;
    Ok(ProtocolSetting { name: protocol.name.clone(), values })
}

/// The hops that a path across the field may need. On a shortest path every two hops gain more
/// than one range, or the node between them could be skipped.
fn span(diagonal: Meters, range: Meters, nodes: u32) -> u8 {
    (2.0 * diagonal.0 / range.0).ceil().min(nodes.into()) as u8
}
