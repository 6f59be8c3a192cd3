//! `manyhop sweep` and `manyhop report`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use manyhop_experiment::{Axis, Climb, Form, InputError, Outcome, Planned, Status, Study, show};
use manyhop_report::{Comparison, Entry, GRID_FORMAT, Grid, Paper, Points, Report};
use serde_json::{Value, json};

use crate::args::SweepOptions;
use crate::folder::{self, Folder};
use crate::memory::Memory;
use crate::program::Program;
use crate::simulator::{Ending, Job, Simulator};
use crate::{Failure, batch, dask, install, print, runs, store, table};

pub const QUICK: &str =
    "This is the quick form, which is scaled down. Its figures are a check, not a reproduction.";

pub fn sweep(study: &Path, out: &Path, options: &SweepOptions) -> Result<(), Failure> {
    let simulator = Simulator::find()?;
    let sweep = Sweep::plan(&install::study(study), out, options, &simulator)?;
    if options.dry_run {
        return print(sweep.status());
    }
    let Finished { grid, tally, .. } = sweep.run()?;
    if options.json {
        let done = grid.runs.iter().filter(|run| run.why_skipped().is_none());
        print(format!("{:#}", Value::from_iter(done.map(|run| run.result.clone()))))?;
    } else {
        print(table::summary(&grid))?;
    }
    eprintln!("The report is {}", out.join("report.html").display());
    all_finished(&[tally])
}

pub fn report(path: &Path) -> Result<(), Failure> {
    let grid = folder::read(path)?;
    store::Store::open(path)?.publish(&grid, None, &Report::new(&grid, &[]))?;
    print(table::summary(&grid))
}

pub fn all_finished(tallies: &[Tally]) -> Result<(), Failure> {
    let sum = |count: fn(&Tally) -> usize| tallies.iter().map(count).sum();
    runs::all_finished(sum(|tally| tally.failed), sum(|tally| tally.tried))
}

pub struct Tally {
    failed: usize,
    tried: usize,
}

/// A study that has been checked, and what is missing of it.
pub struct Sweep<'a> {
    options: &'a SweepOptions,
    simulator: &'a Simulator,
    program: Program,
    out: PathBuf,
    /// See [`Sweep::sharing_with`].
    others: Vec<PathBuf>,
    grid: Grid,
    climb: Option<Climb>,
    pub paper: Option<Paper>,
    /// By the name of the run. Two points of a grid can share one.
    jobs: Vec<(String, Job)>,
}

pub struct Finished {
    pub grid: Grid,
    pub comparisons: Vec<Comparison>,
    pub report: Report,
    pub tally: Tally,
}

impl<'a> Sweep<'a> {
    /// Checks every run, and writes nothing.
    pub fn plan(
        file: &Path,
        out: &Path,
        options: &'a SweepOptions,
        simulator: &'a Simulator,
    ) -> Result<Self, Failure> {
        Self::plan_part(file, out, options, simulator, &[], None)
    }

    /// The same with further `changes`, and perhaps for `only` some points of the grid.
    pub fn plan_part(
        file: &Path,
        out: &Path,
        options: &'a SweepOptions,
        simulator: &'a Simulator,
        changes: &[String],
        only: Option<Points>,
    ) -> Result<Self, Failure> {
        let mut study = Study::load(file, Form::Full)?;
        let paper = study.paper.take().map(|table| Paper::read(table, &study.axes)).transpose();
        let paper =
            paper.map_err(|problem| InputError(format!("{}: {problem}", file.display())))?;
        let mut title = install::title(file);
        if options.quick {
            (study, title) = (Study::load(file, Form::Quick)?, title + " (quick form)");
        }
        options.seeds.iter().for_each(|seeds| study.set_seeds(seeds.get()));
        let mut assignments = options.changes.assignments().chain(changes.iter().cloned());
        assignments.try_for_each(|assignment| study.set(&assignment))?;
        let needed = || paper.as_ref().map(|paper| paper.points(&study.axes)).unwrap_or_default();
        let only = only.or(options.needed.then(needed));
        if only.as_ref().is_some_and(Points::is_empty) {
            let problem =
                "has no figure in `[paper]` that reads its grid, so `--needed` leaves no run";
            return Err(InputError(format!("{}: {problem}", file.display())).into());
        }
        let is_chosen = has_one_of(&options.protocols, &study.axes)
            .map_err(|problem| InputError(format!("--protocols: {} {problem}", file.display())))?;
        let is_wanted = |point: &[usize]| {
            is_chosen(point) && only.as_ref().is_none_or(|only| only.contains(point))
        };
        let planned = study.plan_some(&simulator.catalog, is_wanted)?;

        let (program, climb) = (Program::of(simulator)?, study.climb().cloned());
        let mut grid = Grid { format: GRID_FORMAT, title, axes: study.axes, runs: Vec::new() };
        let (mut jobs, mut names, mut groups) = (Vec::new(), BTreeSet::new(), BTreeMap::new());
        for Planned { point, pending } in planned {
            let name = store::named(&pending, &program);
            let (protocol, seed) = (pending.protocol.clone(), pending.seed);
            let run = Entry { point, protocol, seed, name: name.clone(), result: Value::Null };
            if names.insert(name.clone()) {
                let count = groups.len();
                let group = *groups.entry(run.point.clone()).or_insert(count);
                let setting = Some(grid.setting(&run)).filter(|words| !words.is_empty());
                let setting = setting.map(|words| words + ", ").unwrap_or_default();
                jobs.push((name, Job::new(pending, &setting, group)));
            }
            grid.runs.push(run);
        }
        let (out, others) = (out.into(), Vec::new());
        Ok(Self { options, simulator, program, out, others, grid, climb, paper, jobs })
    }

    /// Lets it copy the runs that it needs from the folders of other studies.
    pub fn sharing_with(self, others: &[PathBuf]) -> Self {
        Self { others: others.into(), ..self }
    }

    /// See [`Paper::controls`]. Those that need no changes are in this sweep, and are left out.
    pub fn controls(&self) -> impl Iterator<Item = (Vec<String>, Points)> {
        let all = self.paper.iter().flat_map(|paper| paper.controls(&self.grid.axes));
        all.filter(|(changes, _)| !changes.is_empty())
    }

    /// The stored result that can stand for a job.
    fn reusable(&self, name: &str, job: &Job) -> Option<Outcome> {
        [&self.out].into_iter().chain(&self.others).find_map(|at| self.stored_in(at, name, job))
    }

    fn stored_in(&self, folder: &Path, name: &str, job: &Job) -> Option<Outcome> {
        let is_same = |stored: &Outcome| {
            let same_limit = stored.scenario["time_limit"] == job.pending.scenario["time_limit"];
            let in_time = job.time_limit().is_none_or(|t| stored.cost.wall_s <= t.as_secs_f64());
            self.program.identify(stored) == self.program.identify(&job.pending)
                && match stored.status {
                    Status::Ok => same_limit || in_time,
                    Status::Timeout => same_limit && !self.options.retry,
                    Status::Crashed => !self.options.retry,
                }
        };
        folder::stored(folder, name).find(is_same).map(|stored| restated(stored, job))
    }

    fn count(&self, stored: usize) -> String {
        let (title, total) = (InputError(self.grid.title.clone()), self.jobs.len());
        let (most, left) = (if self.climb.is_some() { "at most " } else { "" }, total - stored);
        format!("{title}: {total} runs, of which {stored} are there and {most}{left} to do")
    }

    pub fn status(&self) -> String {
        self.count(self.jobs.iter().filter_map(|(name, job)| self.reusable(name, job)).count())
    }

    /// Does what is missing, and writes the tables and the report.
    pub fn run(mut self) -> Result<Finished, Failure> {
        // In a climb, a step that is too large is where a protocol stops.
        if self.options.scheduler.is_none() && self.climb.is_none() {
            let memory = Memory::here()?;
            let large = self.jobs.iter().filter(|(_, job)| memory.refusal(&job.pending).is_some());
            let missing = large.filter(|(name, job)| self.reusable(name, job).is_none());
            memory.check(missing.map(|(_, job)| &job.pending))?;
        }
        let folder = Folder::open(&self.out)?;
        folder.write_index(&self.grid)?;
        let mut outcomes = BTreeMap::new();
        for (name, job) in &self.jobs {
            if let Some(own) = self.stored_in(&self.out, name, job) {
                outcomes.insert(name.clone(), own);
            } else if let Some(shared) = self.reusable(name, job) {
                folder.keep(name, &shared).map_err(resumable)?;
                outcomes.insert(name.clone(), shared);
            }
        }
        runs::warn(self.jobs.iter().map(|(_, job)| &job.pending));
        eprintln!("{}", self.count(outcomes.len()));
        for (step, stage) in self.stages() {
            let stopped = self.climb.as_ref().map(|climb| self.grid.stopped(climb, step));
            let mut wanted = BTreeSet::new();
            for &place in &stage {
                let listed = self.grid.listed(&self.grid.runs[place]);
                let why = stopped.as_ref().and_then(|stopped| stopped.get(listed));
                let run = &mut self.grid.runs[place];
                match why {
                    Some(why) => run.skip(why),
                    None if outcomes.contains_key(&run.name) => {}
                    None => _ = wanted.insert(run.name.clone()),
                }
            }
            if stopped.is_some() {
                folder.write_index(&self.grid)?;
            }
            let jobs = self.jobs.extract_if(.., |(name, _)| wanted.contains(name)).unzip();
            self.run_jobs(jobs, &folder, &mut outcomes).map_err(resumable)?;
            for place in stage {
                let run = &mut self.grid.runs[place];
                if run.why_skipped().is_none() {
                    run.result = json!(outcomes.get(&run.name));
                }
            }
        }

        let grid = self.grid;
        let comparisons = self.paper.map(|paper| paper.compare(&grid)).unwrap_or_default();
        let report = Report::new(&grid, &comparisons);
        let notice = self.options.quick.then_some(QUICK);
        folder.top.publish(&grid, notice, &report).map_err(resumable)?;
        // In a climb, to pass the time limit is a finding.
        let is_fine = |status| status == "ok" || (status == "timeout" && self.climb.is_some());
        let tried = || grid.runs.iter().filter(|run| run.why_skipped().is_none());
        let failed = tried().filter(|run| !is_fine(run.status())).count();
        let tally = Tally { failed, tried: tried().count() };
        Ok(Finished { grid, comparisons, report, tally })
    }

    /// The places of the runs that can be done side by side, after their step. In a climb each
    /// step's first seed goes ahead, so that a protocol that is too slow costs one time limit.
    fn stages(&self) -> Vec<(usize, Vec<usize>)> {
        let mut stages = BTreeMap::<_, Vec<usize>>::new();
        for (place, run) in self.grid.runs.iter().enumerate() {
            let stage = |climb: &Climb| (run.point[climb.axis], run.seed != self.grid.runs[0].seed);
            stages
                .entry(self.climb.as_ref().map(stage).unwrap_or_default())
                .or_default()
                .push(place);
        }
        stages.into_iter().map(|((step, _), places)| (step, places)).collect()
    }

    fn run_jobs(
        &self,
        (names, jobs): (Vec<String>, Vec<Job>),
        folder: &Folder,
        outcomes: &mut BTreeMap<String, Outcome>,
    ) -> Result<(), Failure> {
        let keep = |index: usize, ending: &Ending| {
            let (job, outcome) = (&jobs[index], &ending.outcome);
            let trace = (outcome.trace_hash != job.pending.trace_hash).then(|| {
                Path::new(job.pending.scenario["mobility"]["trace"].as_str().unwrap_or(""))
            });
            if let Some(file) = trace.or(self.program.changed_file()) {
                return Err(Failure::Run(format!("{} changed during the sweep", file.display())));
            }
            let outcome = restated(outcome.clone(), job);
            if !ending.was_disturbed {
                folder.keep(&names[index], &outcome)?;
            }
            outcomes.insert(names[index].clone(), outcome);
            Ok(())
        };
        match &self.options.scheduler {
            Some(address) => dask::run_all(address, self.options.wait, &self.program, &jobs, keep),
            None => batch::run_all(self.simulator, &jobs, self.options.jobs, keep),
        }
    }
}

/// Tells whether a point of the grid has one of the `chosen` protocols. No choice means all.
fn has_one_of(
    chosen: &[String],
    axes: &[Axis],
) -> Result<impl Fn(&[usize]) -> bool + use<>, String> {
    let names = |(place, axis): (usize, &Axis)| {
        let column = axis.keys.iter().position(|key| key == "protocol.name")?;
        Some((place, axis.cases.iter().map(|case| show(&case[column])).collect::<Vec<_>>()))
    };
    let (place, listed) = axes.iter().enumerate().find_map(names).unwrap_or_default();
    let is_in = |name: &str, list: &[String]| {
        list.iter().any(|other| other.trim().eq_ignore_ascii_case(name.trim()))
    };
    match chosen.iter().find(|name| !is_in(name, &listed)) {
        Some(_) if listed.is_empty() => return Err("does not vary `protocol.name`".into()),
        Some(name) => {
            let hint = manyhop_core::spelling::hint(name, listed.iter().map(String::as_str));
            return Err(format!("does not list `{name}`; {hint}"));
        }
        None => {}
    }
    let is_chosen: Vec<bool> = listed.iter().map(|name| is_in(name, chosen)).collect();
    let is_all = chosen.is_empty();
    Ok(move |point: &[usize]| is_all || is_chosen[point[place]])
}

fn resumable(failure: Failure) -> Failure {
    match failure {
        Failure::Run(why) => Failure::Run(format!("{why}; the same command does what is missing")),
        input => input,
    }
}

/// The result with the job's own path of the trace and time limit, neither of which affects it.
fn restated(outcome: Outcome, job: &Job) -> Outcome {
    Outcome { scenario: job.pending.scenario.clone(), ..outcome }
}
