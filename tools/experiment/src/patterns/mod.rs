//! The patterns' workloads, and the accounting behind their figures. Each has its keys and its log
//! in a file of its own.

mod census;
mod cop;
mod exfiltration;
mod flood;
mod groups;

use std::collections::BTreeMap;

use manyhop_core::params::ParamError;
use manyhop_core::{Duration, Instant, Meters, Random, Vector};
use manyhop_mobility::Trace;
use serde_json::{Value, json};

pub use census::{CensusKeys, CensusLog};
pub use cop::{CopKeys, CopLog};
pub use exfiltration::{ExfiltrationKeys, ExfiltrationLog};
pub use flood::{FloodKeys, FloodLog};
pub use groups::{GroupTask, GroupsKeys, GroupsLog};

use crate::plan::{MAX_EVENTS, PATTERN_STREAM};
use crate::summary::count_event;
use crate::{Experiment, Plan, Scenario};

/// How often the state of a pattern is sampled, from the warm-up's end to the traffic's.
const SAMPLES: u32 = 50;

/// What the application does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Task {
    /// Starts a flood.
    Flood,
    /// Begins the census.
    Census,
    /// Sends a packet to the root.
    Exfiltrate,
    /// Reads every node's elders.
    ReadElders,
    /// Reads the observers' maps.
    ReadMaps,
    /// Does something in the group of that number.
    Group(u32, GroupTask),
}

/// One step of the workload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    /// When. What it sends starts with its place in the list of steps.
    pub at: Instant,
    /// What.
    pub task: Task,
    /// At which node.
    pub node: u32,
}

#[derive(Clone, Debug, Default)]
struct Usage {
    frames: u64,
    bytes: u64,
}

/// The patterns of a run.
#[derive(Debug)]
pub struct PatternRun {
    /// In order of time.
    pub steps: Vec<Step>,
    /// The long link's base, and exfiltration's root.
    pub base: u32,
    #[allow(missing_docs, reason = "it is the log of its name, if that pattern runs")]
    pub flood: Option<FloodLog>,
    #[allow(missing_docs, reason = "likewise")]
    pub census: Option<CensusLog>,
    #[allow(missing_docs, reason = "likewise")]
    pub exfiltration: Option<ExfiltrationLog>,
    #[allow(missing_docs, reason = "likewise")]
    pub cop: Option<CopLog>,
    #[allow(missing_docs, reason = "likewise")]
    pub groups: Option<GroupsLog>,
    /// By the pattern's number; the link layer's is 0.
    air: BTreeMap<u8, Usage>,
    stats: BTreeMap<String, u64>,
    long: Option<(Usage, u64)>,
    is_on: bool,
    node_seconds: f64,
}

/// What the logs are made from.
struct Setting<'a> {
    scenario: &'a Scenario,
    plan: &'a Plan,
    trace: &'a Trace,
    nodes: u32,
    range: Meters,
}

impl Setting<'_> {
    fn random(&self, pattern: u8) -> Random {
        Random::new(self.scenario.general.seed.into(), PATTERN_STREAM + u64::from(pattern))
    }

    /// A task each `period` while there is traffic, at a random node. One that is down does nothing.
    fn steps(&self, task: Task, period: Duration, mut random: Random) -> Vec<Step> {
        let (start, end) = self.scenario.general.traffic_window();
        let times = (0..).map(|i| start + period * f64::from(i)).take_while(|&at| at < end);
        let steps = times.map(|at| Step { at, task, node: random.below(self.nodes) });
        steps.filter(|step| self.plan.is_up(step.node, step.at)).collect()
    }

    fn samples(&self, task: Task) -> impl Iterator<Item = Step> {
        let (start, end) = self.scenario.general.traffic_window();
        let at = move |i| start + (end - start) * ((f64::from(i) + 0.5) / f64::from(SAMPLES));
        (0..SAMPLES).map(move |i| Step { at: at(i), task, node: 0 })
    }
}

/// Refuses patterns that cannot be planned.
pub(crate) fn check(scenario: &Scenario, nodes: u32) -> Result<(), ParamError> {
    let (patterns, (start, end)) = (&scenario.patterns, scenario.general.traffic_window());
    let (seconds, long_link) = ((end - start).seconds(), scenario.long_link.as_ref());
    let is_node = |key: &str, node: Option<u32>| match node.filter(|&node| node >= nodes) {
        Some(node) => Err(ParamError::new(
            key,
            format!("must be a node, from 0 to {}, not {node}", nodes - 1),
        )),
        None => Ok(()),
    };
    let is_few = |key: &str, events: f64| match events > MAX_EVENTS {
        true => Err(ParamError::new(key, format!("asks for more than {MAX_EVENTS} deliveries"))),
        false => Ok(()),
    };
    is_node("long_link.base", long_link.and_then(|link| link.base))?;
    if let Some(flood) = &patterns.flood {
        flood.keys.check().map_err(|error| error.within("patterns.flood"))?;
        is_few(
            "patterns.flood.interval",
            f64::from(nodes) * seconds / flood.keys.interval.seconds(),
        )?;
    }
    if let Some(census) = &patterns.census {
        is_node("patterns.census.source", census.keys.source)?;
        if long_link.is_some_and(|link| !link.enabled) {
            return Err(ParamError::new(
                "long_link.enabled",
                "must be true for a census, whose tokens report over it",
            ));
        }
    }
    if let Some(groups) = &patterns.groups {
        groups.keys.check((start, end)).map_err(|error| error.within("patterns.groups"))?;
        is_few("patterns.groups.rate", groups.keys.pace() * seconds)?;
    }
    let rate = patterns.exfiltration.as_ref().map_or(0.0, |table| table.keys.rate);
    is_few("patterns.exfiltration.rate", rate * seconds)
}

impl PatternRun {
    pub(crate) fn new(experiment: &Experiment, plan: &Plan) -> Self {
        let (scenario, nodes) = (&experiment.scenario, experiment.nodes());
        let setting = Setting {
            scenario,
            plan,
            trace: &experiment.trace,
            nodes,
            range: scenario.radio.range,
        };
        let central =
            || central(&plan.places(&experiment.trace, scenario.general.traffic_window().0));
        let base = scenario.long_link.as_ref().map_or(0, |link| link.base.unwrap_or_else(central));
        let (patterns, mut steps) = (&scenario.patterns, Vec::new());
        let flood = patterns.flood.as_ref().map(|t| FloodLog::new(&t.keys, &setting, &mut steps));
        let census =
            patterns.census.as_ref().map(|t| CensusLog::new(&t.keys, &setting, base, &mut steps));
        let exfiltration = patterns
            .exfiltration
            .as_ref()
            .map(|t| ExfiltrationLog::new(&t.keys, &setting, base, &mut steps));
        let cop = patterns.cop.as_ref().map(|_| CopLog::new(&setting, &mut steps));
        let groups =
            patterns.groups.as_ref().map(|t| GroupsLog::new(&t.keys, &setting, &mut steps));
        steps.sort();
        Self {
            steps,
            base,
            flood,
            census,
            exfiltration,
            cop,
            groups,
            air: BTreeMap::new(),
            stats: BTreeMap::new(),
            long: scenario
                .long_link
                .as_ref()
                .filter(|link| link.enabled)
                .map(|_| Default::default()),
            is_on: !patterns.is_empty(),
            node_seconds: f64::from(nodes) * scenario.general.duration.seconds(),
        }
    }

    /// `places` has each node that is up.
    pub(crate) fn take_step(&mut self, index: usize, places: Vec<Option<Vector>>) {
        let step = self.steps[index];
        match (step.task, &mut self.flood, &mut self.census, &mut self.exfiltration, &mut self.cop)
        {
            (Task::Flood, Some(flood), ..) => flood.started(index as u32, step, &places),
            (Task::Census, _, Some(census), ..) => census.began(&places),
            (Task::Exfiltrate, _, _, Some(log), _) => log.sent(index as u32, step, &places),
            (Task::ReadElders, _, _, Some(log), _) => log.next_sample(&places),
            (Task::ReadMaps, .., Some(cop)) => cop.next_sample(step.at, places),
            (Task::Group(_, task), ..) => {
                if let (GroupTask::Send(target), Some(log)) = (task, &mut self.groups) {
                    log.sent(index as u32, step, target, &places);
                }
            }
            _ => unreachable!("only a pattern that runs has steps"),
        }
    }

    /// A radio has started to send a frame of a pattern.
    pub fn frame_sent(&mut self, pattern: u8, length: u32) {
        let usage = self.air.entry(pattern).or_default();
        (usage.frames, usage.bytes) = (usage.frames + 1, usage.bytes + u64::from(length));
        if let Some(census) = self.census.as_mut().filter(|_| pattern == manyhop_census::NUMBER) {
            census.messages = usage.frames;
        }
    }

    /// The long link has been given a message.
    pub fn long_link_used(&mut self, length: u32) {
        if let Some((usage, _)) = &mut self.long {
            (usage.frames, usage.bytes) = (usage.frames + 1, usage.bytes + u64::from(length));
        }
    }

    /// It has lost one.
    pub fn long_link_lost(&mut self) {
        self.long.iter_mut().for_each(|(_, lost)| *lost += 1);
    }

    /// A pattern or the link layer has reported an event.
    pub fn reported(&mut self, name: &str) {
        count_event(&mut self.stats, name);
        self.census.iter_mut().for_each(|census| census.reported(name));
    }

    /// A pattern's own `figures`, with what all have.
    fn complete(&self, name: Option<&str>, number: u8, mut figures: Value) -> Value {
        let own = |(key, count): (&String, &u64)| match key.split_once('.') {
            Some((pattern, key)) => (Some(pattern) == name).then(|| (key.to_owned(), json!(count))),
            None => name.is_none().then(|| (key.clone(), json!(count))),
        };
        let Usage { frames, bytes } = self.air.get(&number).cloned().unwrap_or_default();
        (figures["frames"], figures["bytes"]) = (frames.into(), bytes.into());
        figures["bytes_per_node_s"] = (bytes as f64 / self.node_seconds).into();
        figures["stats"] = Value::Object(self.stats.iter().filter_map(own).collect());
        figures
    }

    pub(crate) fn figures(&self) -> BTreeMap<String, Value> {
        let rebroadcasts = self.stats.get(manyhop_flood::REBROADCAST).copied().unwrap_or(0);
        let all = [
            (
                "flood",
                manyhop_flood::NUMBER,
                self.flood.as_ref().map(|log| log.figures(rebroadcasts)),
            ),
            ("census", manyhop_census::NUMBER, self.census.as_ref().map(CensusLog::figures)),
            (
                "exfiltration",
                manyhop_wave::NUMBER,
                self.exfiltration.as_ref().map(ExfiltrationLog::figures),
            ),
            ("cop", manyhop_cop::NUMBER, self.cop.as_ref().map(CopLog::figures)),
            ("groups", manyhop_groups::NUMBER, self.groups.as_ref().map(GroupsLog::figures)),
        ];
        let entry = |(name, number, figures): (&str, u8, Option<Value>)| {
            Some((name.to_owned(), self.complete(Some(name), number, figures?)))
        };
        all.into_iter().filter_map(entry).collect()
    }

    pub(crate) fn link_layer(&self) -> Option<Value> {
        self.is_on.then(|| self.complete(None, 0, json!({})))
    }

    pub(crate) fn long_link(&self) -> Option<Value> {
        let (Usage { frames, bytes }, lost) = self.long.as_ref()?;
        Some(json!({"base": self.base, "messages": frames, "bytes": bytes, "lost": lost}))
    }
}

/// The node that is nearest to the mean of all.
fn central(places: &[Option<Vector>]) -> u32 {
    let up = || (0..).zip(places).filter_map(|(node, place)| Some((node, (*place)?)));
    let centre =
        up().fold(Vector::ZERO, |sum, (_, place)| sum + place) * (up().count() as f64).recip();
    let nearest =
        up().min_by(|(_, a), (_, b)| a.distance(centre).0.total_cmp(&b.distance(centre).0));
    nearest.map_or(0, |(node, _)| node)
}
