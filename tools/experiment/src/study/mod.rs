//! A study: a scenario, and a grid of changes to it.

mod axis;
mod climb;

use std::collections::BTreeSet;
use std::path::Path;

use manyhop_core::params::{Description, Kind};
use serde_json::Value;

pub use axis::{Axis, show};
use axis::{PROTOCOL, dotted, is_label};
pub use climb::Climb;

use crate::{Catalog, Draft, InputError, Outcome, baseline};

/// The most runs in one study.
pub const MAX_RUNS: usize = 20_000;

/// Whether a study's `[quick]` table applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// As it is written.
    Full,
    /// Scaled down.
    Quick,
}

#[derive(Clone, Debug)]
enum Seeds {
    /// So many, from the scenario's own up.
    Count(u64),
    List(Vec<u32>),
}

/// A study whose grid is well formed.
#[derive(Clone, Debug)]
pub struct Study {
    draft: Draft,
    seeds: Seeds,
    climb: Option<Climb>,
    /// What varies, in the order of the file.
    pub axes: Vec<Axis>,
    /// The `[paper]` table, unchecked.
    pub paper: Option<Value>,
}

/// One run of a study.
#[derive(Clone, Debug)]
pub struct Planned {
    /// Its case on each axis.
    pub point: Vec<usize>,
    /// Its result so far: all but the measurements.
    pub pending: Outcome,
}

impl Study {
    /// Reads a study.
    pub fn load(file: &Path, form: Form) -> Result<Self, InputError> {
        let mut draft = Draft::load(file)?;
        let mut table = |name: &str| match draft.take(name) {
            None => Ok(None),
            Some(Value::Object(table)) => Ok(Some(dotted(table))),
            Some(_) => Err(draft.fault(format!("`{name}` must be a table, `[{name}]`"))),
        };
        let (sweep, quick) = (table("sweep")?, table("quick")?);
        let missing = "has no `[sweep]` table, with `seeds = N` and a list for each varied key";
        let mut sweep = sweep.ok_or_else(|| draft.fault(missing.into()))?;
        if form == Form::Quick {
            let quick = quick.ok_or_else(|| draft.fault("has no `[quick]` table".into()))?;
            for (key, value) in quick {
                let fault =
                    |draft: &Draft, problem| draft.fault(format!("`quick.{key}`: {problem}"));
                match key.strip_prefix("sweep.") {
                    Some(swept) => match sweep.iter_mut().find(|(key, _)| key == swept) {
                        Some(entry) => entry.1 = value,
                        None => return Err(fault(&draft, "`[sweep]` has no such key".into())),
                    },
                    None => draft.put(&key, value).map_err(|problem| fault(&draft, problem))?,
                }
            }
        }
        let (paper, climb) = (draft.take("paper"), draft.take("climb"));
        let mut study =
            Self { draft, seeds: Seeds::Count(1), climb: None, axes: Vec::new(), paper };
        let mut seen = BTreeSet::new();
        for (name, value) in sweep {
            study
                .add(&name, &value, &mut seen)
                .map_err(|problem| study.draft.fault(format!("`{name}` in `[sweep]` {problem}")))?;
        }
        let climb = climb.map(|table| Climb::read(table, &study.axes)).transpose();
        study.climb = climb.map_err(|problem| study.draft.fault(problem))?;
        Ok(study)
    }

    /// Its `[climb]` table.
    pub fn climb(&self) -> Option<&Climb> {
        self.climb.as_ref()
    }

    fn add(
        &mut self,
        name: &str,
        value: &Value,
        seen: &mut BTreeSet<String>,
    ) -> Result<(), String> {
        let mut claim = |key: &str| match seen.replace(key.into()) {
            Some(key) => Err(format!("varies `{key}` a second time")),
            None => Ok(()),
        };
        if name == "seeds" || name == "seed" {
            claim("seed")?;
            let count = Kind::Count { min: 0, max: u64::MAX };
            let whole = |value: &Value| count.accept(value).ok()?.as_u64();
            let as_seed = |case: &Vec<Value>| u32::try_from(whole(&case[0])?).ok();
            let seeds = match value {
                Value::Array(_) => {
                    let list = Axis::read(name, value)?.cases.iter().map(as_seed).collect();
                    Option::map(list, Seeds::List)
                }
                _ => whole(value).filter(|&count| count > 0 && name == "seeds").map(Seeds::Count),
            };
            let wanted = if name == "seeds" { "a count from 1 up, or a list" } else { "a list" };
            self.seeds = seeds.ok_or(format!("must be {wanted} of whole numbers, not {value}"))?;
            return Ok(());
        }
        let axis = Axis::read(name, value)?;
        if axis.keys.iter().any(|key| key == "seed") {
            return Err("cannot hold `seed`: protocols are compared seed by seed".into());
        }
        if axis.keys.iter().skip(usize::from(axis.keys.len() > 1)).any(|key| is_label(key)) {
            return Err("can have `label` only as the first of several keys".into());
        }
        axis.keys.iter().try_for_each(|key| claim(key))?;
        self.axes.push(axis);
        Ok(())
    }

    /// As [`Draft::set`], for a key that the study does not vary.
    pub fn set(&mut self, assignment: &str) -> Result<(), InputError> {
        let key = assignment.split('=').next().unwrap_or_default().trim();
        if key.split('.').next().is_some_and(|table| table.eq_ignore_ascii_case("sweep")) {
            let problem = "`[sweep]` is set only in the study's file, and its seeds by `--seeds`";
            return Err(InputError(format!("--set {assignment}: {problem}")));
        }
        let is_listed = key.eq_ignore_ascii_case("seed") && matches!(self.seeds, Seeds::List(_));
        if is_listed
            || self
                .axes
                .iter()
                .any(|axis| axis.keys.iter().any(|swept| swept.eq_ignore_ascii_case(key)))
        {
            return Err(InputError(format!("--set {assignment}: the study varies `{key}`")));
        }
        if let Some(climb) = self.climb.as_mut().filter(|_| key.eq_ignore_ascii_case("time_limit"))
        {
            climb.time_limits.clear();
        }
        self.draft.set(assignment)
    }

    /// Replaces the study's seeds by `count`, from the scenario's own up.
    pub fn set_seeds(&mut self, count: u32) {
        self.seeds = Seeds::Count(count.into());
        self.climb.iter_mut().for_each(|climb| climb.seeds.clear());
    }

    /// Every run, checked: the whole grid for the first seed, then for the next. A study that is
    /// stopped early is then balanced.
    pub fn plan(&self, catalog: &Catalog) -> Result<Vec<Planned>, InputError> {
        self.plan_some(catalog, |_| true)
    }

    /// The same, for the points of the grid that are wanted.
    pub fn plan_some(
        &self,
        catalog: &Catalog,
        is_wanted: impl Fn(&[usize]) -> bool,
    ) -> Result<Vec<Planned>, InputError> {
        let seeds = match &self.seeds {
            Seeds::Count(count) => *count,
            Seeds::List(list) => list.len() as u64,
        };
        let runs = self.axes.iter().fold(seeds as f64, |runs, axis| runs * axis.cases.len() as f64);
        if runs > MAX_RUNS as f64 {
            let problem = format!("`[sweep]` asks for {runs} runs, and the limit is {MAX_RUNS}");
            return Err(self.draft.fault(problem));
        }
        let protocols = self.protocols(catalog)?;
        let mut rounds = vec![Vec::new(); seeds as usize];
        for point in self.points().into_iter().filter(|point| is_wanted(point)) {
            let mut experiment = self
                .draft_at(&point, &protocols, catalog)
                .and_then(|draft| draft.resolve(&[], catalog))
                .map_err(|error| self.at(&point, error))?
                .remove(0);
            let first = experiment.scenario.general.seed;
            let mut most_seeds = usize::MAX;
            if let Some(Climb { axis, seeds, time_limits, stand_ins_from, .. }) = &self.climb {
                if stand_ins_from.is_some_and(|step| point[*axis] + 1 >= step) {
                    let fault = |error| self.at(&point, self.draft.fault(format!("{error}")));
                    experiment.use_stand_in(catalog).map_err(fault)?;
                }
                most_seeds = seeds.get(point[*axis]).copied().unwrap_or(most_seeds);
                let limit = &mut experiment.scenario.general.time_limit;
                *limit = time_limits.get(point[*axis]).copied().unwrap_or(*limit);
            }
            for (round, planned) in (0..).zip(&mut rounds).take(most_seeds) {
                let too_high = || self.draft.fault(format!("no seed can exceed {}", u32::MAX));
                experiment.scenario.general.seed = match &self.seeds {
                    Seeds::Count(_) => first.checked_add(round).ok_or_else(too_high)?,
                    Seeds::List(list) => list[round as usize],
                };
                let pending = Outcome::new(&experiment, catalog.versions.clone());
                planned.push(Planned { point: point.clone(), pending });
            }
        }
        Ok(rounds.into_iter().flatten().collect())
    }

    fn points(&self) -> Vec<Vec<usize>> {
        self.axes.iter().fold(vec![Vec::new()], |points, axis| {
            let longer = |point: Vec<usize>| {
                (0..axis.cases.len()).map(move |case| [&point[..], &[case]].concat())
            };
            points.into_iter().flat_map(longer).collect()
        })
    }

    fn protocols<'a>(&self, catalog: &'a Catalog) -> Result<Vec<&'a Description>, InputError> {
        let swept = self.axes.iter().find_map(|axis| {
            let column = axis.keys.iter().position(|key| key == PROTOCOL)?;
            Some(axis.cases.iter().map(|case| show(&case[column])).collect())
        });
        let labels: Vec<String> = swept.unwrap_or(vec![self.draft.protocol(catalog)?]);
        let mut protocols = Vec::new();
        for label in &labels {
            let fault = |problem| self.draft.fault(format!("`{PROTOCOL}`: {problem}"));
            let name = &catalog.choose(label).map_err(fault)?.protocol.name;
            protocols.extend(catalog.protocols.iter().find(|protocol| protocol.name == *name));
        }
        Ok(protocols)
    }

    fn draft_at(
        &self,
        point: &[usize],
        protocols: &[&Description],
        catalog: &Catalog,
    ) -> Result<Draft, InputError> {
        let mut draft = self.draft.clone();
        let mut changes: Vec<_> = self.changes(point).filter(|(key, _)| !is_label(key)).collect();
        // A trace empties `[mobility]`, and would hide a swept key that conflicts with it.
        changes.sort_by_key(|(key, _)| *key != "mobility.trace");
        for (key, value) in changes {
            draft.put(key, value.clone()).map_err(|problem| self.draft.fault(problem))?;
        }
        // A parameter that only another of the study's protocols has leaves this one as it is.
        let label = draft.protocol(catalog)?;
        let own = catalog.choose(&label).map_err(InputError)?.protocol;
        draft.shared.retain(|key, _| {
            let has_it = |protocol: &Description| {
                protocol.params.iter().any(|spec| spec.name.eq_ignore_ascii_case(key))
            };
            has_it(own) || !protocols.iter().any(|protocol| has_it(protocol))
        });
        if protocols.iter().any(|protocol| !protocol.baseline) {
            baseline::keep_untuned(own, &mut draft.shared);
        }
        Ok(draft)
    }

    fn changes(&self, point: &[usize]) -> impl Iterator<Item = (&str, &Value)> {
        let cases = self.axes.iter().zip(point);
        cases.flat_map(|(axis, &case)| axis.keys.iter().map(String::as_str).zip(&axis.cases[case]))
    }

    fn at(&self, point: &[usize], InputError(error): InputError) -> InputError {
        let changes: Vec<_> =
            self.changes(point).map(|(key, value)| format!("{key} = {value}")).collect();
        if changes.is_empty() {
            return InputError(error);
        }
        InputError(format!("{error} (in the sweep, at {})", changes.join(", ")))
    }
}
