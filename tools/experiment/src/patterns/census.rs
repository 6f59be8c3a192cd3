//! `[patterns.census]`: one census when the warm-up ends, held against the values that were given.

use manyhop_census::{CensusParams, Tally};
use manyhop_core::{Instant, Vector};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Setting, Step, Task};
use crate::summary::ratio;

/// The keys of `[patterns.census]`.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct CensusKeys {
    /// The mean number of tokens; 0 for the square root of the number of nodes.
    #[schemars(range(max = 1_000_000))]
    pub tokens: u32,
    /// The node that asks. Unless it is set, that is the base.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(with = "u32")]
    pub source: Option<u32>,
    #[serde(flatten)]
    params: CensusParams,
}

/// What has become of the census.
#[derive(Debug)]
pub struct CensusLog {
    /// For each node but the source.
    pub token_probability: f64,
    /// Its frames so far.
    pub(super) messages: u64,
    /// The token messages and the gradient messages among them.
    kinds: [u64; 2],
    start: Instant,
    /// The nodes that were up then.
    nodes: usize,
    /// How often each has been asked for its value.
    asked: Vec<u32>,
    /// When each further node was first asked, and the messages until then.
    visits: Vec<(f64, u64, [u64; 2])>,
    results: Vec<(f64, Tally)>,
}

impl CensusLog {
    pub(super) fn new(
        keys: &CensusKeys,
        setting: &Setting<'_>,
        base: u32,
        steps: &mut Vec<Step>,
    ) -> Self {
        let (start, nodes) =
            (setting.scenario.general.traffic_window().0, f64::from(setting.nodes));
        steps.push(Step { at: start, task: Task::Census, node: keys.source.unwrap_or(base) });
        let tokens = if keys.tokens > 0 { keys.tokens.into() } else { nodes.sqrt() };
        Self {
            token_probability: ((tokens - 1.0) / (nodes - 1.0).max(1.0)).min(1.0),
            messages: 0,
            kinds: [0; 2],
            start,
            nodes: 0,
            asked: vec![0; setting.nodes as usize],
            visits: Vec::new(),
            results: Vec::new(),
        }
    }

    pub(super) fn began(&mut self, places: &[Option<Vector>]) {
        self.nodes = places.iter().flatten().count();
    }

    pub(super) fn reported(&mut self, name: &str) {
        let kinds = ["census.token_messages", "census.gradient_messages"];
        kinds
            .iter()
            .zip(&mut self.kinds)
            .for_each(|(kind, count)| *count += u64::from(*kind == name));
    }

    /// A node is asked for its value, which is its number plus one.
    pub fn value(&mut self, now: Instant, node: u32) -> f64 {
        self.asked[node as usize] += 1;
        if self.asked[node as usize] == 1 {
            self.visits.push(((now - self.start).seconds(), self.messages, self.kinds));
        }
        f64::from(node) + 1.0
    }

    /// The source has been told a result.
    pub fn result(&mut self, now: Instant, tally: Tally) {
        self.results.push(((now - self.start).seconds(), tally));
    }

    pub(super) fn figures(&self) -> Value {
        let needed = |percent: usize| (self.nodes * percent).div_ceil(100).max(1);
        let reaching = |percent| self.visits.get(needed(percent) - 1);
        let result = self.results.last().map(|(_, tally)| *tally);
        let (counted, visited) =
            (result.map_or(0, |tally| u64::from(tally.count)), self.visits.len() as u64);
        let asked_again: u64 =
            self.asked.iter().map(|&times| u64::from(times.saturating_sub(1))).sum();
        let given = (1u32..)
            .zip(&self.asked)
            .filter(|(_, times)| **times > 0)
            .map(|(value, _)| f64::from(value));
        json!({
            "counted": counted,
            "counted_share": ratio(counted, self.nodes as u64),
            "double_counted": asked_again.max(counted.saturating_sub(visited)),
            "visited": visited,
            "unreported": visited.saturating_sub(counted),
            "sum": result.map(|tally| tally.sum),
            "sum_given": given.sum::<f64>(),
            "min": result.map(|tally| tally.min),
            "max": result.map(|tally| tally.max),
            "time_to_95_s": reaching(95).map(|(time, ..)| time),
            "messages_to_95": reaching(95).map(|(_, messages, _)| messages),
            "token_messages_to_95": reaching(95).map(|(.., kinds)| kinds[0]),
            "gradient_messages_to_95": reaching(95).map(|(.., kinds)| kinds[1]),
            "result_95_s": self.results.iter().find(|(_, tally)| tally.count as usize >= needed(95)).map(|(time, _)| time),
            "time_by_percent_s": (0..=100).map_while(reaching).map(|(time, ..)| *time).collect::<Vec<_>>(),
        })
    }
}
