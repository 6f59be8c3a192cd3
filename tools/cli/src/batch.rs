//! Doing many runs side by side on this machine.

use std::num::NonZeroUsize;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::Failure;
use crate::progress::Progress;
use crate::simulator::{Ending, Job, Simulator};

/// What is done with each job's ending, by its place in the list. After a failure no job is started.
pub trait Keep: FnMut(usize, &Ending) -> Result<(), Failure> + Send {}

impl<F: FnMut(usize, &Ending) -> Result<(), Failure> + Send> Keep for F {}

/// Does `jobs` in order, `workers` at a time or one a core, and keeps each as soon as it has ended.
pub fn run_all(
    simulator: &Simulator,
    jobs: &[Job],
    workers: Option<NonZeroUsize>,
    keep: impl Keep,
) -> Result<(), Failure> {
    let workers = workers.or(std::thread::available_parallelism().ok()).map_or(1, usize::from);
    let (progress, next, keep) = (Progress::new(jobs), AtomicUsize::new(0), Mutex::new(keep));
    let work = || {
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(job) = jobs.get(index) else { return Ok(()) };
            progress.advance(index, 0.0);
            let ending = simulator.run(job, |share| progress.advance(index, share));
            let kept = || keep.lock().expect("no worker panics")(index, &ending);
            progress
                .finish(index, &ending.outcome, kept)
                .inspect_err(|_| next.store(jobs.len(), Ordering::Relaxed))?;
        }
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..workers.min(jobs.len())).map(|_| scope.spawn(work)).collect();
        threads.into_iter().try_for_each(|thread| thread.join().expect("no worker panics"))
    })
}
