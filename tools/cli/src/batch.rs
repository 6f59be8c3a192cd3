//! Doing many runs side by side, with progress bars.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use manyhop_experiment::Outcome;

use crate::simulator::{Job, Simulator};

const STEPS: f64 = 1000.0;

/// Does `jobs`, `workers` at a time, and hands each outcome to `keep` as soon as it is there.
/// Returns them in the order of the jobs.
pub fn run_all(
    simulator: &Simulator,
    jobs: &[Job],
    workers: usize,
    keep: impl Fn(&Outcome) + Sync,
) -> Vec<Outcome> {
    let bars = MultiProgress::new();
    let template = "{msg:24} [{bar:30}] {percent:>3}%  {elapsed}, about {eta} left";
    let style = ProgressStyle::with_template(template).expect("it is valid").progress_chars("=> ");
    let (next, done) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return };
            let name = format!("{}, seed {}", job.pending.protocol, job.pending.seed);
            let bar = ProgressBar::new(STEPS as u64).with_style(style.clone());
            let bar = bars.add(bar.with_message(name.clone()));
            let outcome = simulator.run(job, |share| bar.set_position((share * STEPS) as u64));
            bar.finish_and_clear();
            bars.remove(&bar);
            let mut done = done.lock().expect("no worker panics");
            bars.suspend(|| {
                let ending = outcome.error.as_deref().unwrap_or("done");
                let (count, total, wall) = (done.len() + 1, jobs.len(), outcome.cost.wall_s);
                eprintln!("[{count}/{total}] {name}, after {wall:.1} s: {ending}");
                keep(&outcome);
            });
            done.push((index, outcome));
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..workers.min(jobs.len()) {
            scope.spawn(work);
        }
    });
    let mut done = done.into_inner().expect("no worker panics");
    done.sort_by_key(|(index, _)| *index);
    done.into_iter().map(|(_, outcome)| outcome).collect()
}
