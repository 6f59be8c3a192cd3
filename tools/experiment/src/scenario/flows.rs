//! `[[traffic.flow]]` and `traffic.file`: who talks to whom.

use std::collections::HashMap;
use std::path::Path;

use manyhop_core::params::{self, ParamError, Values};
use manyhop_core::{Duration, Instant, Random};
use manyhop_mobility::{FileError, shown};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{General, Traffic, cbrgen};

pub(super) const FLOW: &str = "flow";
pub(super) const FILE: &str = "file";
pub(super) const ENDS: [&str; 2] = ["source", "target"];

/// A flow between two nodes that the scenario names.
#[derive(Clone, Debug, Serialize)]
pub struct Flow {
    source: Value,
    target: Value,
    /// Our numbers for its source and its target.
    #[serde(skip)]
    pub ends: [u32; 2],
    /// What it sends.
    #[serde(flatten)]
    pub keys: FlowKeys,
}

/// When a flow sends, and what.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct FlowKeys {
    /// The time of its first packet; by default the end of the warm-up.
    #[schemars(range(max = 1_000_000))]
    pub start: Duration,
    /// The time from which it sends none; by default the start of the cooldown.
    #[schemars(range(max = 1_000_000))]
    pub stop: Duration,
    /// Packets a second; by default `traffic.rate`.
    #[schemars(range(min = 0.0001, max = 100_000))]
    pub rate: f64,
    /// Bytes of payload in a packet; by default `traffic.size`.
    #[schemars(range(min = 1, max = 65507))]
    pub size: u16,
    /// The most packets; 0 for no limit.
    pub packets: u32,
    /// Each gap is longer or shorter by up to this share, at random.
    #[schemars(range(max = 1))]
    pub jitter: f64,
}

impl FlowKeys {
    /// When its packets are sent.
    pub(crate) fn times(
        &self,
        general: &General,
        mut random: Random,
    ) -> impl Iterator<Item = Instant> {
        let (end, mut gaps) = (general.traffic_window().1.min(Instant::START + self.stop), 0.0);
        let next = move || {
            let at = Instant::START + self.start + Duration::from(gaps / self.rate);
            gaps += 1.0 + self.jitter * random.between(-1.0, 1.0);
            at
        };
        let most = if self.packets == 0 { usize::MAX } else { self.packets as usize };
        std::iter::repeat_with(next).take_while(move |&at| at < end).take(most)
    }

    /// About how many they are.
    pub(crate) fn count(&self, general: &General) -> f64 {
        let end = general.traffic_window().1.seconds().min(self.stop.seconds());
        let count = ((end - self.start.seconds()) * self.rate).max(0.0);
        if self.packets == 0 { count } else { count.min(self.packets.into()) }
    }
}

/// The nodes of a run, and their ids in the trace if those are not our numbers.
pub(super) struct Nodes<'a> {
    count: u32,
    ids: &'a [String],
    numbers: HashMap<&'a str, u32>,
    /// Whether the ids are numbers too.
    are_numbers: bool,
}

impl<'a> Nodes<'a> {
    pub fn new(count: u32, ids: &'a [String]) -> Self {
        let are_numbers = !ids.is_empty() && ids.iter().all(|id| id.parse::<u64>().is_ok());
        Self { count, ids, numbers: ids.iter().map(String::as_str).zip(0..).collect(), are_numbers }
    }

    /// A number is ours, and text is the trace's id.
    fn find(&self, node: &Value) -> Result<u32, String> {
        let ours = |number: f64| {
            (number.fract() == 0.0 && (0.0..self.count.into()).contains(&number))
                .then_some(number as u32)
        };
        let found = match node.as_str().map(str::trim) {
            Some(id) if !self.ids.is_empty() => self.numbers.get(id).copied(),
            Some(number) => number.parse().ok().and_then(ours),
            None => node.as_f64().and_then(ours),
        };
        found.ok_or_else(|| {
            let ids = self.ids.first().map(|id| {
                format!(", or an id of the trace's in quotes, such as \"{}\"", shown(id))
            });
            format!(
                "must be a node from 0 to {}{}, not {node}",
                self.count - 1,
                ids.unwrap_or_default()
            )
        })
    }
}

/// `[traffic]` without its flows.
pub(super) fn read_traffic(table: &Values) -> Result<Traffic, ParamError> {
    if table.get("flows").is_some_and(Value::is_array) {
        return Err(ParamError::new(
            "flows",
            "is a count of random flows; a flow of your own is `[[traffic.flow]]`",
        ));
    }
    read_except(table, &[FLOW, FILE])
}

/// As [`params::read`], for a table that can also have the keys `others`.
fn read_except<T>(table: &Values, others: &[&str]) -> Result<T, ParamError>
where
    T: Default + Serialize + serde::de::DeserializeOwned + JsonSchema,
{
    let mut own = table.clone();
    own.retain(|key, _| !others.contains(&key.as_str()));
    params::read(&own).map_err(|error| {
        let specs = params::specs(&T::default());
        let known = || specs.iter().map(|spec| spec.name.as_str()).chain(others.iter().copied());
        if known().any(|key| key == error.key) {
            error
        } else {
            ParamError::unknown(&error.key, known())
        }
    })
}

fn read_flow(
    mut table: Values,
    traffic: &Traffic,
    general: &General,
    nodes: &Nodes<'_>,
) -> Result<Flow, ParamError> {
    let has_stop = table.contains_key("stop");
    let defaults = [
        ("start", general.warmup.seconds().into()),
        ("stop", 1e6.into()),
        ("rate", traffic.rate.into()),
        ("size", Value::from(traffic.size)),
    ];
    for (key, value) in defaults {
        table.entry(key).or_insert(value);
    }
    let keys: FlowKeys = read_except(&table, &ENDS)?;
    let [source, target] = ENDS.map(|key| {
        let node = table.get(key).ok_or(ParamError::new(key, "must be given"))?;
        Ok((node.clone(), nodes.find(node).map_err(|problem| ParamError::new(key, problem))?))
    });
    let ((source, from), (target, to)) = (source?, target?);
    if from == to {
        Err(ParamError::new("target", "must be another node than `source`"))
    } else if has_stop && keys.stop <= keys.start {
        Err(ParamError::new("stop", format!("must be after `start`, {} s", keys.start.seconds())))
    } else {
        Ok(Flow { source, target, ends: [from, to], keys })
    }
}

/// The flows of `[[traffic.flow]]`.
pub(super) fn listed(
    table: &Values,
    traffic: &Traffic,
    general: &General,
    nodes: &Nodes<'_>,
) -> Result<Vec<Flow>, ParamError> {
    let read = |(number, flow): (usize, &Value)| {
        let table = flow.as_object().ok_or_else(|| {
            ParamError::new(FLOW, "must be tables, `[[traffic.flow]]`; did you mean `flows`?")
        })?;
        read_flow(table.clone(), traffic, general, nodes).map_err(|error| {
            ParamError::new(
                format!("{FLOW}.{}", error.key),
                format!("of flow {number} {}", error.problem),
            )
        })
    };
    let flows = table
        .get(FLOW)
        .map(|flows| flows.as_array().map_or(std::slice::from_ref(flows), Vec::as_slice));
    (1..).zip(flows.unwrap_or_default()).map(read).collect()
}

/// The flows of `traffic.file`, whose numbers are the trace's.
pub(super) fn from_file(
    path: &Path,
    traffic: &Traffic,
    general: &General,
    nodes: &Nodes<'_>,
) -> Result<Vec<Flow>, FileError> {
    let read = |connection: cbrgen::Connection| {
        let fault = |problem: String| FileError::at(path, connection.line, problem);
        let mut table = connection.keys;
        for (key, number) in ENDS.into_iter().zip(connection.ends) {
            let node = if nodes.are_numbers { number.to_string().into() } else { number.into() };
            nodes.find(&node).map_err(|_| {
                fault(format!("this flow's {key} is node {number}, which is not among the movement's {} nodes", nodes.count))
            })?;
            table.insert(key.into(), node);
        }
        read_flow(table, traffic, general, nodes)
            .map_err(|error| fault(format!("this flow's {error}")))
    };
    cbrgen::read(path)?.into_iter().map(read).collect()
}

/// What a reader of a result should know about its flows.
pub(super) fn warnings(flows: &[Flow], general: &General, nodes: &Nodes<'_>) -> Vec<String> {
    let (start, end) = general.traffic_window();
    let count = |holds: &dyn Fn(Instant) -> bool| {
        flows.iter().filter(|flow| holds(Instant::START + flow.keys.start)).count()
    };
    let (early, late) = (count(&|at| at < start), count(&|at| at >= end));
    let numbered =
        flows.iter().flat_map(|flow| [&flow.source, &flow.target].into_iter().zip(flow.ends));
    let mut numbered = numbered.filter(|(node, _)| nodes.are_numbers && node.is_number());
    let warnings = [
        (early > 0).then(|| format!("{early} of the flows start in the warm-up, and their packets count")),
        (late > 0).then(|| format!("{late} of the flows start after traffic ends, at {} s, and send nothing", end.seconds())),
        numbered.next().map(|(_, number)| {
            let id = &nodes.ids[number as usize];
            format!("a flow's node {number} is the trace's \"{id}\"; in quotes, a flow's nodes are the trace's ids")
        }),
    ];
    warnings.into_iter().flatten().collect()
}
