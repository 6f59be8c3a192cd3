//! `manyhop run` and `manyhop compare`.

use std::collections::BTreeSet;
use std::num::{NonZeroU32, NonZeroUsize};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use manyhop_experiment::{Draft, Outcome, Status};
use serde_json::{Value, json};

use crate::args::RunOptions;
use crate::simulator::{Job, Simulator};
use crate::store::Store;
use crate::{Failure, batch, install, print, table};

const MAX_SEEDS: u32 = 10_000;

pub fn run(scenario: &Path, protocol: Option<String>, options: &RunOptions) -> Result<(), Failure> {
    execute(scenario, protocol.as_slice(), 1, 1, options, |outcomes| json!(outcomes[0]))
}

pub fn compare(
    scenario: &Path,
    protocols: &[String],
    seeds: NonZeroU32,
    jobs: Option<NonZeroUsize>,
    options: &RunOptions,
) -> Result<(), Failure> {
    if seeds.get() > MAX_SEEDS {
        return Err(Failure::Input(format!("--seeds must be at most {MAX_SEEDS}, not {seeds}")));
    }
    let protocols: Vec<String> = protocols.iter().map(|name| name.trim().into()).collect();
    let workers = jobs.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    execute(scenario, &protocols, seeds.get(), workers, options, |outcomes| json!(outcomes))
}

fn execute(
    scenario: &Path,
    protocols: &[String],
    seeds: u32,
    workers: usize,
    options: &RunOptions,
    as_json: fn(&[Outcome]) -> Value,
) -> Result<(), Failure> {
    let draft = draft(scenario, options)?;
    let simulator = Simulator::find()?;
    let mut jobs = jobs(&draft, protocols, seeds, &simulator)?;
    let store = options.out.as_deref().map(Store::open).transpose()?;
    for job in jobs.iter_mut().filter(|_| options.pcap) {
        job.pcap = store.as_ref().map(|store| store.pcap_folder(&job.pending));
    }
    jobs[0].pending.warnings.iter().for_each(|warning| eprintln!("manyhop: warning: {warning}"));

    let unsaved = AtomicBool::new(false);
    let outcomes = batch::run_all(&simulator, &jobs, workers, |outcome| {
        if let Some(Err(message)) = store.as_ref().map(|store| store.keep(outcome)) {
            eprintln!("manyhop: {message}");
            unsaved.store(true, Ordering::Relaxed);
        }
    });
    print(if options.json {
        format!("{:#}", as_json(&outcomes))
    } else {
        table::render(&outcomes)
    })?;

    match outcomes.iter().filter(|outcome| outcome.status != Status::Ok).count() {
        0 if unsaved.into_inner() => Err(Failure::Run("not every result was saved".into())),
        0 => Ok(()),
        failed => Err(Failure::Run(format!("{failed} of {} runs did not finish", outcomes.len()))),
    }
}

fn draft(scenario: &Path, options: &RunOptions) -> Result<Draft, Failure> {
    let mut draft = Draft::load(&install::scenario(scenario))?;
    let seed = options.seed.map(|seed| format!("seed={seed}"));
    let time_limit = options.time_limit.map(|seconds| format!("time_limit={seconds}"));
    for assignment in options.set.iter().chain(&seed).chain(&time_limit) {
        draft.set(assignment)?;
    }
    Ok(draft)
}

/// Every run, checked: all seeds of the first protocol, then those of the next.
fn jobs(
    draft: &Draft,
    protocols: &[String],
    seeds: u32,
    simulator: &Simulator,
) -> Result<Vec<Job>, Failure> {
    let (mut jobs, mut labels) = (Vec::new(), BTreeSet::new());
    for mut experiment in draft.resolve(protocols, &simulator.catalog)? {
        let label = experiment.scenario.protocol.label();
        if !labels.insert(label.clone()) {
            return Err(Failure::Input(format!("--protocols: `{label}` would run twice")));
        }
        let general = experiment.scenario.general.clone();
        let last = general.seed.checked_add(seeds - 1);
        let last =
            last.ok_or(Failure::Input(format!("--seeds: no seed can exceed {}", u32::MAX)))?;
        let time_limit =
            Some(Duration::from_nanos(general.time_limit.nanos())).filter(|t| !t.is_zero());
        for seed in general.seed..=last {
            experiment.scenario.general.seed = seed;
            let pending = Outcome::new(&experiment, simulator.catalog.versions.clone());
            jobs.push(Job { pending, time_limit, pcap: None });
        }
    }
    Ok(jobs)
}
