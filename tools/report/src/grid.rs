//! The runs of a study, and how they fall into cells.

use std::collections::BTreeMap;

use manyhop_experiment::{Axis, STAND_IN, show};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::measure::{METRICS, Metric, metric};
use crate::stats::BySeed;
use crate::{Measure, Summary};

/// The version of a [`Grid`]'s layout. Adding a key does not change it.
pub const GRID_FORMAT: u32 = 1;

/// The status of a run whose protocol had stopped climbing.
pub(crate) const SKIPPED: &str = "skipped";

/// The metrics that fit on a terminal.
const MAIN: [&str; 4] = ["delivery_percent", "queries_percent", "delay_p50_ms", "startup_bytes"];
/// Those that join them where radios sleep.
const OF_SLEEP: [&str; 3] = ["energy_joules", "radio_on_percent", "discovery_p50_s"];

/// A study's runs. As JSON it leaves the results out, and is the index of a study's folder.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Grid {
    /// [`GRID_FORMAT`].
    pub format: u32,
    /// What to call it.
    pub title: String,
    /// What varies.
    pub axes: Vec<Axis>,
    /// Every run that it should have.
    pub runs: Vec<Entry>,
}

/// One run of a grid.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    /// Its case on each axis.
    pub point: Vec<usize>,
    /// As in its result.
    pub protocol: String,
    /// Its seed.
    pub seed: u32,
    /// The name of its result's file, with no ending.
    pub name: String,
    /// Null until it has run.
    #[serde(skip)]
    pub result: Value,
}

impl Entry {
    /// Its result's, or `missing`.
    pub fn status(&self) -> &str {
        self.result["status"].as_str().unwrap_or("missing")
    }
}

/// The seeds of one protocol in one setting.
#[derive(Clone, Debug)]
pub(crate) struct Cell<'a> {
    /// Its case on each of [`Grid::settings`].
    pub place: Vec<usize>,
    pub protocol: &'a str,
    /// See [`Grid::listed`].
    pub listed: &'a str,
    pub runs: BTreeMap<u32, &'a Entry>,
}

impl Grid {
    /// Whether each run's point lies on the axes, as it might not in a damaged file.
    pub fn is_sound(&self) -> bool {
        let is_full = |axis: &Axis| {
            !axis.keys.is_empty() && axis.cases.iter().all(|case| case.len() == axis.keys.len())
        };
        let fits = |run: &Entry| {
            run.point.len() == self.axes.len()
                && run.point.iter().zip(&self.axes).all(|(&case, axis)| case < axis.cases.len())
        };
        !self.runs.is_empty() && self.axes.iter().all(is_full) && self.runs.iter().all(fits)
    }

    /// The axes other than the choice of protocol.
    pub(crate) fn settings(&self) -> Vec<&Axis> {
        self.axes.iter().filter(|axis| !axis.is_protocol()).collect()
    }

    /// A run's protocol as the study lists it: the baseline, if a stand-in has taken its place.
    pub fn listed<'a>(&self, run: &'a Entry) -> &'a str {
        let Some(baseline) = run.protocol.strip_prefix(STAND_IN) else { return &run.protocol };
        let cases = self.axes.iter().zip(&run.point);
        let mut values = cases.flat_map(|(axis, &case)| axis.keys.iter().zip(&axis.cases[case]));
        let name = values.find(|(key, _)| *key == "protocol.name").map(|(_, name)| show(name));
        let is_replaced = name.is_some_and(|name| !name.to_lowercase().starts_with(STAND_IN));
        if is_replaced { baseline } else { &run.protocol }
    }

    /// The overhead, or where the results are too old to have it, the control bytes.
    pub(crate) fn overhead(&self) -> &'static Metric {
        let overhead = metric("overhead_bytes");
        let is_there = self.runs.iter().any(|run| overhead.measure.of(&run.result).is_some());
        if is_there { overhead } else { metric("control_bytes") }
    }

    /// As they are listed, in the order in which they first stand.
    pub(crate) fn protocols(&self) -> Vec<&str> {
        let mut protocols = Vec::new();
        for run in &self.runs {
            if !protocols.contains(&self.listed(run)) {
                protocols.push(self.listed(run));
            }
        }
        protocols
    }

    fn place(&self, run: &Entry) -> Vec<usize> {
        let cases = run.point.iter().zip(&self.axes).filter(|(_, axis)| !axis.is_protocol());
        cases.map(|(&case, _)| case).collect()
    }

    /// What tells a run from others of its protocol and seed, in words.
    pub fn setting(&self, run: &Entry) -> String {
        self.describe(&self.place(run), |_| true)
    }

    /// The few that say most about this grid.
    pub(crate) fn main_metrics(&self) -> Vec<&'static Metric> {
        let mut metrics = self.metrics();
        let overhead = self.overhead().name;
        let sleeps = self.runs.iter().any(|run| run.result.get("discovery").is_some());
        let is_main = |name| MAIN.contains(name) || (sleeps && OF_SLEEP.contains(name));
        metrics.retain(|m| is_main(&m.name) || m.name == overhead || m.is_of_pattern());
        metrics
    }

    /// The main figures of each protocol in each setting, under a row of headings.
    pub fn summary(&self) -> Vec<Vec<String>> {
        let metrics = self.main_metrics();
        let header = ["", "Runs"].into_iter().chain(metrics.iter().map(|metric| metric.title));
        let row = |cell: &Cell<'_>| {
            let runs = cell.shortfall().unwrap_or(cell.runs.len().to_string());
            let figures = metrics.iter().map(|metric| cell.summary(&metric.measure));
            let figures = figures.map(|figure| figure.as_ref().map_or("-".into(), Summary::show));
            [self.name(cell), runs].into_iter().chain(figures).collect()
        };
        [header.map(str::to_owned).collect()]
            .into_iter()
            .chain(self.cells().iter().map(row))
            .collect()
    }

    /// By setting, then by protocol. Where every run was skipped there is none.
    pub(crate) fn cells(&self) -> Vec<Cell<'_>> {
        let protocols = self.protocols();
        let mut cells = BTreeMap::new();
        for run in &self.runs {
            let (place, listed) = (self.place(run), self.listed(run));
            let order = (place.clone(), protocols.iter().position(|name| *name == listed));
            let empty = || Cell { place, protocol: &run.protocol, listed, runs: BTreeMap::new() };
            cells.entry(order).or_insert_with(empty).runs.insert(run.seed, run);
        }
        cells.into_values().filter(|cell| cell.planned() > 0).collect()
    }

    /// Those that some run has.
    pub(crate) fn metrics(&self) -> Vec<&'static Metric> {
        let has =
            |metric: &&Metric| self.runs.iter().any(|r| metric.measure.of(&r.result).is_some());
        let some: Vec<_> = METRICS.iter().filter(has).collect();
        // Even if nothing finished, there is a plot that says so.
        if some.is_empty() { vec![&METRICS[0]] } else { some }
    }

    /// A setting in words, on the axes that `shown` picks.
    pub(crate) fn describe(&self, place: &[usize], shown: impl Fn(usize) -> bool) -> String {
        let cases = self.settings().into_iter().zip(place).enumerate().filter(|(i, _)| shown(*i));
        let words = |(_, (axis, &case)): (usize, (&Axis, &usize))| match axis.name().as_str() {
            "label" => axis.label(case),
            name => format!("{name} = {}", axis.label(case)),
        };
        cases.map(words).collect::<Vec<_>>().join(", ")
    }

    /// A cell's protocol and setting.
    pub(crate) fn name(&self, cell: &Cell<'_>) -> String {
        match self.describe(&cell.place, |_| true).as_str() {
            "" => cell.protocol.into(),
            setting => format!("{}, {setting}", cell.protocol),
        }
    }
}

impl Cell<'_> {
    pub fn values(&self, figure: impl Fn(&Value) -> Option<f64>) -> BySeed {
        self.runs.iter().filter_map(|(&seed, run)| Some((seed, figure(&run.result)?))).collect()
    }

    pub fn summary(&self, measure: &Measure) -> Option<Summary> {
        Summary::of(self.values(|result| measure.of(result)).into_values(), measure.bounds())
    }

    /// This cell less `other`, seed by seed.
    pub fn difference(&self, other: &Self, measure: &Measure) -> Option<Summary> {
        let [ours, theirs] = [self, other].map(|cell| cell.values(|result| measure.of(result)));
        Summary::difference(&ours, &theirs, measure.bounds())
    }

    pub fn has_finished(&self, seed: u32) -> bool {
        self.runs.get(&seed).is_some_and(|run| run.status() == "ok")
    }

    pub fn count(&self, status: &str) -> usize {
        self.runs.values().filter(|run| run.status() == status).count()
    }

    /// How many of its seeds were not skipped.
    pub fn planned(&self) -> usize {
        self.runs.len() - self.count(SKIPPED)
    }

    /// Such as "1 crashed, 2 timed out of 5", unless all finished.
    pub fn shortfall(&self) -> Option<String> {
        let kinds = [
            ("crashed", "crashed"),
            ("timeout", "timed out"),
            ("missing", "not run"),
            (SKIPPED, "skipped"),
        ];
        let counted = kinds.map(|(status, words)| (self.count(status), words));
        let parts: Vec<_> = counted
            .iter()
            .filter(|(n, _)| *n > 0)
            .map(|(n, words)| format!("{n} {words}"))
            .collect();
        (!parts.is_empty()).then(|| format!("{} of {}", parts.join(", "), self.runs.len()))
    }
}

/// The cells of each setting.
pub(crate) fn by_setting<'a, 'b>(cells: &'a [Cell<'b>]) -> impl Iterator<Item = &'a [Cell<'b>]> {
    cells.chunk_by(|a, b| a.place == b.place)
}

/// Every two protocols in one setting, the earlier first.
pub(crate) fn pairs<'a, 'b>(cells: &'a [Cell<'b>]) -> Vec<[&'a Cell<'b>; 2]> {
    let mut pairs = Vec::new();
    for rivals in by_setting(cells) {
        for (index, first) in rivals.iter().enumerate() {
            pairs.extend(rivals[index + 1..].iter().map(|second| [first, second]));
        }
    }
    pairs
}
