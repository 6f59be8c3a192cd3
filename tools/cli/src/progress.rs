//! Progress bars, and an estimate of the time that is left.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, MultiProgress, ProgressBar, ProgressStyle};
use manyhop_experiment::Outcome;

use crate::simulator::Job;

pub const STEPS: f64 = 1000.0;

/// Of a list of jobs, which are known by their place in it.
pub struct Progress<'a> {
    jobs: &'a [Job],
    bars: MultiProgress,
    whole: ProgressBar,
    started: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The share done of each job that is running, and its bar.
    running: BTreeMap<usize, (f64, ProgressBar)>,
    groups: BTreeMap<usize, Group>,
    finished: usize,
}

/// Jobs that differ only in their seed, and so take about as long.
#[derive(Default)]
struct Group {
    size: f64,
    finished: f64,
    seconds: f64,
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("it is valid").progress_chars("=> ")
}

/// That of one run, with [`STEPS`].
pub fn bar(name: String) -> ProgressBar {
    let template = "[{bar:30}] {percent:>3}%  {elapsed}, about {eta} left  {wide_msg}";
    ProgressBar::new(STEPS as u64).with_style(style(template)).with_message(name)
}

impl<'a> Progress<'a> {
    pub fn new(jobs: &'a [Job]) -> Self {
        let bars = MultiProgress::new();
        let whole = match jobs.len() {
            0 | 1 => ProgressBar::hidden(),
            count => bars.add(ProgressBar::new(count as u64)),
        };
        whole.set_style(style("[{bar:30}] {pos} of {len} runs  {elapsed}{msg}"));
        let mut state = State::default();
        jobs.iter().for_each(|job| state.groups.entry(job.group).or_default().size += 1.0);
        Self { jobs, bars, whole, started: Instant::now(), state: Mutex::new(state) }
    }

    pub fn advance(&self, index: usize, share: f64) {
        let new_bar = || (0.0, self.bars.add(bar(self.jobs[index].name.clone())));
        let mut state = self.state();
        let (known, bar) = state.running.entry(index).or_insert_with(new_bar);
        *known = share;
        bar.set_position((share * STEPS) as u64);
        self.whole.set_message(self.left(&state));
    }

    /// Says how a job ended. Then calls `keep`, which can write to the terminal.
    pub fn finish<T>(&self, index: usize, outcome: &Outcome, keep: impl FnOnce() -> T) -> T {
        let (job, mut state) = (&self.jobs[index], self.state());
        if let Some((_, bar)) = state.running.remove(&index) {
            bar.finish_and_clear();
            self.bars.remove(&bar);
        }
        let group = state.groups.entry(job.group).or_default();
        group.finished += 1.0;
        group.seconds += outcome.cost.wall_s;
        state.finished += 1;
        let (count, total, left) = (state.finished, self.jobs.len(), self.left(&state));
        self.whole.set_position(count as u64);
        self.whole.set_message(left.clone());
        self.bars.suspend(|| {
            let kept = keep();
            let (ending, wall) = (outcome.error.as_deref().unwrap_or("done"), outcome.cost.wall_s);
            eprintln!("[{count}/{total}] {}, after {wall:.1} s: {ending}{left}", job.name);
            kept
        })
    }

    pub fn say(&self, line: &str) {
        self.bars.suspend(|| eprintln!("manyhop: {line}"));
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().expect("no worker panics")
    }

    /// A job is taken to last as long as others of its group, or else as the mean job.
    fn left(&self, state: &State) -> String {
        let seconds: f64 = state.groups.values().map(|group| group.seconds).sum();
        let mean = if state.finished > 0 { seconds / state.finished as f64 } else { 1.0 };
        let cost = |g: &Group| if g.finished > 0.0 { g.seconds / g.finished } else { mean };
        let whole: f64 = state.groups.values().map(|group| group.size * cost(group)).sum();
        let begun = state.running.iter();
        let begun = begun.map(|(&i, (share, _))| share * cost(&state.groups[&self.jobs[i].group]));
        let done = seconds + begun.sum::<f64>();
        let left = self.started.elapsed().as_secs_f64() * (whole - done) / done;
        match Duration::try_from_secs_f64(left) {
            Ok(left) if state.finished < self.jobs.len() => {
                format!(" (about {} left)", HumanDuration(left))
            }
            _ => String::new(),
        }
    }
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        self.whole.finish_and_clear();
    }
}
