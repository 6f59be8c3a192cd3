//! `manyhop sweep` and `manyhop report`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use manyhop_experiment::{Form, InputError, Outcome, Planned, Status, Study};
use manyhop_report::{Comparison, Entry, GRID_FORMAT, Grid, Paper, Report};
use serde_json::{Value, json};

use crate::args::SweepOptions;
use crate::folder::{self, Folder};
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
    let Finished { grid, .. } = sweep.run()?;
    if options.json {
        print(format!("{:#}", Value::from_iter(grid.runs.iter().map(|run| run.result.clone()))))?;
    } else {
        print(table::summary(&grid))?;
    }
    eprintln!("The report is {}", out.join("report.html").display());
    all_finished(&[&grid])
}

pub fn report(path: &Path) -> Result<(), Failure> {
    let grid = folder::read(path)?;
    store::Store::open(path)?.publish(&grid, None, &Report::new(&grid, &[]))?;
    print(table::summary(&grid))
}

pub fn all_finished(grids: &[&Grid]) -> Result<(), Failure> {
    let runs = || grids.iter().flat_map(|grid| &grid.runs);
    runs::all_finished(runs().filter(|run| run.status() != "ok").count(), runs().count())
}

/// A study that has been checked, and what is missing of it.
pub struct Sweep<'a> {
    options: &'a SweepOptions,
    simulator: &'a Simulator,
    program: Program,
    out: PathBuf,
    grid: Grid,
    pub paper: Option<Paper>,
    /// By the name of the run. Two points of a grid can share one.
    jobs: Vec<(String, Job)>,
}

pub struct Finished {
    pub grid: Grid,
    pub comparisons: Vec<Comparison>,
    pub report: Report,
}

impl<'a> Sweep<'a> {
    /// Checks every run, and writes nothing.
    pub fn plan(
        file: &Path,
        out: &Path,
        options: &'a SweepOptions,
        simulator: &'a Simulator,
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
        options.changes.assignments().try_for_each(|assignment| study.set(&assignment))?;
        let planned = study.plan(&simulator.catalog)?;

        let program = Program::of(simulator)?;
        let mut grid = Grid { format: GRID_FORMAT, title, axes: study.axes, runs: Vec::new() };
        let (mut jobs, mut names, mut groups) = (Vec::new(), BTreeSet::new(), BTreeMap::new());
        for Planned { point, pending } in planned {
            let name = store::named(&pending, &program.identify(&pending));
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
        Ok(Self { options, simulator, program, out: out.into(), grid, paper, jobs })
    }

    /// The stored result that can stand for a job.
    fn reusable(&self, name: &str, job: &Job) -> Option<Outcome> {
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
        folder::stored(&self.out, name).find(is_same).map(|stored| restated(stored, job))
    }

    fn tally(&self, stored: usize) -> String {
        let (title, total) = (InputError(self.grid.title.clone()), self.jobs.len());
        format!("{title}: {total} runs, of which {stored} are there and {} to do", total - stored)
    }

    pub fn status(&self) -> String {
        self.tally(self.jobs.iter().filter_map(|(name, job)| self.reusable(name, job)).count())
    }

    /// Does what is missing, and writes the tables and the report.
    pub fn run(mut self) -> Result<Finished, Failure> {
        let folder = Folder::open(&self.out)?;
        folder.write_index(&self.grid)?;
        let reused = |(name, job): &(String, Job)| Some((name.clone(), self.reusable(name, job)?));
        let mut outcomes: BTreeMap<_, _> = self.jobs.iter().filter_map(reused).collect();
        runs::warn(self.jobs.iter().map(|(_, job)| &job.pending));
        eprintln!("{}", self.tally(outcomes.len()));
        let missing = self.jobs.drain(..).filter(|(name, _)| !outcomes.contains_key(name));
        let (names, jobs): (Vec<String>, Vec<Job>) = missing.unzip();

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
        let done = match &self.options.scheduler {
            Some(address) => dask::run_all(address, &self.program, &jobs, keep),
            None => batch::run_all(self.simulator, &jobs, self.options.jobs, keep),
        };
        let resumable = |failure| match failure {
            Failure::Run(why) => {
                Failure::Run(format!("{why}; the same command does what is missing"))
            }
            input => input,
        };
        done.map_err(resumable)?;

        let mut grid = self.grid;
        grid.runs.iter_mut().for_each(|run| run.result = json!(outcomes.get(&run.name)));
        let comparisons = self.paper.map(|paper| paper.compare(&grid)).unwrap_or_default();
        let report = Report::new(&grid, &comparisons);
        let notice = self.options.quick.then_some(QUICK);
        folder.top.publish(&grid, notice, &report).map_err(resumable)?;
        Ok(Finished { grid, comparisons, report })
    }
}

/// The result with the job's own path of the trace and time limit, neither of which affects it.
fn restated(outcome: Outcome, job: &Job) -> Outcome {
    Outcome { scenario: job.pending.scenario.clone(), ..outcome }
}
