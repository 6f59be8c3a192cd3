//! A study's `[paper]` table: published figures, and how ours compare.

use std::collections::{BTreeMap, BTreeSet};

use manyhop_experiment::{Axis, show};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::measure::find;
use crate::stats::{BySeed, pair_up};
use crate::summary::POSITIVE;
use crate::verdict::Range;
use crate::{Estimate, Grid, Measure, Summary, Verdict};

/// A value for each of some keys.
type Setting = BTreeMap<String, Value>;

/// Places in a grid, each as its case on every axis.
pub type Points = BTreeSet<Vec<usize>>;

/// What a paper says of a study's experiment.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paper {
    /// What the study repeats.
    pub title: String,
    /// The name that it shares with others, if that is not the first word of its own.
    pub group: Option<String>,
    /// How the study's setting departs from the paper's.
    pub departures: Option<String>,
    figures: Vec<Claim>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Claim {
    what: String,
    /// The paper's figure, in words.
    paper: String,
    measure: Measure,
    #[serde(default)]
    at: Setting,
    /// Changes to `at` that give the setting to subtract, or to divide by.
    minus: Option<Setting>,
    over: Option<Setting>,
    /// What to measure in that second setting, if not the same.
    against: Option<Measure>,
    /// What counts as agreement. There is one of these three.
    agrees: Option<[f64; 2]>,
    above: Option<f64>,
    below: Option<f64>,
    /// Changes under which it should not agree. Those of keys that the study varies go to `at`.
    control: Option<Setting>,
    reason: Option<String>,
}

/// One of the paper's figures beside ours.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// The figure's name.
    pub what: String,
    /// The paper's.
    pub paper: String,
    /// What counts as agreement. An end that is open is infinite.
    pub agrees: [f64; 2],
    /// The same in words.
    pub range: String,
    /// Ours.
    pub ours: Option<Estimate>,
    /// The same with its seeds' values, and with an interval that keeps within its bounds.
    #[serde(flatten, serialize_with = "spread")]
    pub summary: Option<Summary>,
    /// The runs behind it that did not finish.
    pub unfinished: usize,
    /// The upshot.
    pub verdict: Verdict,
    /// What the study gives as the cause of a difference.
    pub reason: Option<String>,
    /// The same check in a setting that should fail it, if that has been run.
    pub control: Option<Control>,
}

/// A check in a setting that should fail it.
#[derive(Clone, Debug, Serialize)]
pub struct Control {
    /// What was changed.
    pub setting: String,
    /// The figure there, in words.
    pub shown: String,
    /// It should be [`Verdict::Differs`].
    pub verdict: Verdict,
}

fn spread<S: serde::Serializer>(summary: &Option<Summary>, out: S) -> Result<S::Ok, S::Error> {
    let (values, interval) = summary.as_ref().map(|s| (&s.values, s.interval)).unzip();
    let shown = shown(summary.as_ref());
    serde_json::json!({"values": values, "interval": interval, "shown": shown}).serialize(out)
}

fn shown(summary: Option<&Summary>) -> String {
    summary.map_or("-".into(), Summary::show)
}

impl Comparison {
    /// The headings of [`Comparison::row`].
    pub const HEADER: [&str; 5] = ["figure", "the paper", "ours", "agreement is", "verdict"];

    /// In words.
    pub fn row(&self) -> [String; 5] {
        let verdict = match self.unfinished {
            0 => self.verdict.to_string(),
            count => format!("{}; {count} runs did not finish", self.verdict),
        };
        let ours = shown(self.summary.as_ref());
        [self.what.clone(), self.paper.clone(), ours, self.range.clone(), verdict]
    }
}

impl Paper {
    /// Reads the table, and checks that each figure names a point of the study's full grid.
    pub fn read(table: Value, axes: &[Axis]) -> Result<Self, String> {
        let paper: Self = serde_json::from_value(table).map_err(|e| format!("`[paper]`: {e}"))?;
        for claim in &paper.figures {
            let fault = |problem| format!("the paper's figure `{}` {problem}", claim.what);
            claim.check(axes).map_err(fault)?;
        }
        Ok(paper)
    }

    /// Each figure beside ours. One whose setting a scaled-down grid lacks is not measured.
    pub fn compare(&self, grid: &Grid) -> Vec<Comparison> {
        let mut comparisons: Vec<_> =
            self.figures.iter().map(|claim| claim.compare(grid)).collect();
        self.add_controls(&mut comparisons, &[], grid);
        comparisons
    }

    /// The points that the figures read, and those of their controls that change no other key.
    pub fn points(&self, axes: &[Axis]) -> Points {
        let own = self.figures.iter().flat_map(|claim| claim.points(axes));
        own.chain(self.controls(axes).remove(&Vec::new()).unwrap_or_default()).collect()
    }

    /// The points that the controls read, by their changes to keys that the study does not vary.
    /// Each change is `KEY=VALUE`.
    pub fn controls(&self, axes: &[Axis]) -> BTreeMap<Vec<String>, Points> {
        let mut all = BTreeMap::<_, Points>::new();
        for (changes, claim) in self.figures.iter().filter_map(|claim| claim.control(axes)) {
            let points = claim.points(axes);
            if !points.is_empty() {
                all.entry(changes).or_default().extend(points);
            }
        }
        all
    }

    /// Adds the controls that a grid with these `changes` gives to what [`Paper::compare`] returned.
    pub fn add_controls(&self, comparisons: &mut [Comparison], changes: &[String], grid: &Grid) {
        for (claim, comparison) in self.figures.iter().zip(comparisons) {
            let control = claim.control(&grid.axes).filter(|(own, _)| own == changes);
            let Some(result) = control.map(|(_, control)| control.compare(grid)) else { continue };
            let setting: Vec<_> = claim.control.iter().flatten().map(assignment).collect();
            comparison.control = Some(Control {
                setting: setting.join(", "),
                shown: shown(result.summary.as_ref()),
                verdict: result.verdict,
            });
        }
    }
}

fn assignment((key, value): (&String, &Value)) -> String {
    format!("{key}={}", show(value))
}

fn is_varied(key: &String, axes: &[Axis]) -> bool {
    axes.iter().any(|axis| axis.keys.contains(key))
}

impl Claim {
    fn range(&self) -> Option<Range> {
        match (self.agrees, self.above, self.below) {
            (Some([least, most]), None, None) => Some(Range::Within(least, most)),
            (None, Some(least), None) => Some(Range::Above(least)),
            (None, None, Some(most)) => Some(Range::Below(most)),
            _ => None,
        }
    }

    fn check(&self, axes: &[Axis]) -> Result<(), String> {
        if self.minus.is_some() && self.over.is_some() {
            return Err("has both `minus` and `over`".into());
        } else if self.against.is_some() && self.settings().len() == 1 {
            return Err("has `against`, which needs `minus` or `over`".into());
        }
        self.range().ok_or("must have one of `agrees`, `above` and `below`")?;
        let locate_all =
            |claim: &Self| claim.settings().iter().try_for_each(|at| locate(at, axes).map(drop));
        locate_all(self)?;
        let control = self.control(axes).map_or(Ok(()), |(_, control)| locate_all(&control));
        control.map_err(|problem| format!("has a `control` that {problem}"))
    }

    /// The control's changes to keys that the study does not vary, and the claim at its point.
    fn control(&self, axes: &[Axis]) -> Option<(Vec<String>, Self)> {
        let (moves, changes): (Setting, Setting) =
            self.control.clone()?.into_iter().partition(|(key, _)| is_varied(key, axes));
        let at = self.at.clone().into_iter().chain(moves).collect();
        Some((changes.iter().map(assignment).collect(), Self { at, ..self.clone() }))
    }

    fn settings(&self) -> Vec<Setting> {
        let changed =
            |changes: &Setting| self.at.clone().into_iter().chain(changes.clone()).collect();
        [self.at.clone()]
            .into_iter()
            .chain(self.minus.iter().chain(&self.over).map(changed))
            .collect()
    }

    /// None of them, unless the grid has all.
    fn points(&self, axes: &[Axis]) -> Points {
        let points: Result<_, _> = self.settings().iter().map(|at| locate(at, axes)).collect();
        points.unwrap_or_default()
    }

    fn compare(&self, grid: &Grid) -> Comparison {
        let mut unfinished = 0;
        let mut sample = |(setting, measure): (&Setting, &Measure)| -> BySeed {
            // A count that no run has is more likely misspelt than zero.
            let is_known = |key| grid.runs.iter().any(|run| find(&run.result, key).is_some());
            let is_measured = measure.keys().all(is_known);
            let point = locate(setting, &grid.axes).ok();
            let runs = || grid.runs.iter().filter(|run| Some(&run.point) == point.as_ref());
            unfinished += runs().filter(|run| run.status() != "ok").count();
            let runs = runs().filter(|_| is_measured);
            runs.filter_map(|run| Some((run.seed, measure.of(&run.result)?))).collect()
        };
        let measures = [&self.measure, self.against.as_ref().unwrap_or(&self.measure)];
        let samples: Vec<BySeed> = self.settings().iter().zip(measures).map(&mut sample).collect();
        let [first, second] = measures.map(Measure::bounds);
        let bounds = (first.0.min(second.0), first.1.max(second.1));
        let summary = match &samples[..] {
            [a, b] if self.minus.is_some() => Summary::difference(a, b, bounds),
            [a, b] => Summary::of(pair_up(a, b, |a, b| a / b), POSITIVE),
            _ => Summary::of(samples[0].values().copied(), bounds),
        };
        let range = self.range().expect("it was checked");
        Comparison {
            what: self.what.clone(),
            paper: self.paper.clone(),
            agrees: range.ends(),
            range: range.to_string(),
            ours: summary.as_ref().and_then(|summary| Estimate::of(summary.values.clone())),
            verdict: range.judge(summary.as_ref()),
            summary,
            unfinished,
            reason: self.reason.clone(),
            control: None,
        }
    }
}

/// The one point of the grid that has these values.
fn locate(setting: &Setting, axes: &[Axis]) -> Result<Vec<usize>, String> {
    if let Some(key) = setting.keys().find(|key| !is_varied(key, axes)) {
        return Err(format!("names `{key}`, which the study does not vary"));
    }
    let same = |a: &Value, b: &Value| a == b || (a.is_number() && a.as_f64() == b.as_f64());
    let case = |axis: &Axis| {
        let fits = |&case: &usize| {
            let mut values = axis.keys.iter().zip(&axis.cases[case]);
            values.all(|(key, value)| setting.get(key).is_none_or(|wanted| same(value, wanted)))
        };
        match (0..axis.cases.len()).filter(fits).collect::<Vec<_>>()[..] {
            [case] => Ok(case),
            _ => Err(format!("must name one of the values of `{}`", axis.name())),
        }
    };
    axes.iter().map(case).collect()
}
