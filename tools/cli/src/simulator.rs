//! Talking to `manyhop-sim`.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use manyhop_experiment::{Catalog, Outcome, Status};

use crate::{Failure, install};

const PROGRESS: &str = "manyhop-progress ";
const RESULT: &str = "manyhop-result ";

/// The simulator, and what it can run.
pub struct Simulator {
    program: PathBuf,
    pub catalog: Catalog,
}

/// One run to do.
pub struct Job {
    /// Its result so far: all but the measurements.
    pub pending: Outcome,
    pub time_limit: Option<Duration>,
    pub pcap: Option<PathBuf>,
}

impl Simulator {
    pub fn find() -> Result<Self, Failure> {
        let program = install::simulator();
        let broken = |why: String| Failure::Run(format!("cannot use {}: {why}", program.display()));
        let output = Command::new(&program).arg("--protocols").output();
        let output =
            output.map_err(|error| broken(format!("{error}; build it with scripts/manyhop")))?;
        if !output.status.success() {
            return Err(broken(explain(output.status, last_words(&output.stderr[..]))));
        }
        let catalog = serde_json::from_slice(&output.stdout).map_err(|e| broken(e.to_string()))?;
        Ok(Self { program, catalog })
    }

    /// Does one run, telling `progress` the share done. A failure is an outcome too.
    pub fn run(&self, job: &Job, progress: impl Fn(f64) + Send) -> Outcome {
        let started = Instant::now();
        let (status, error) = match self.start(job).and_then(|child| follow(child, job, progress)) {
            Ok(Ok(outcome)) => return outcome,
            Ok(Err(failure)) => failure,
            Err(error) => (Status::Crashed, format!("cannot run the simulator: {error}")),
        };
        let mut outcome = Outcome { status, error: Some(error), ..job.pending.clone() };
        outcome.cost.wall_s = started.elapsed().as_secs_f64();
        outcome
    }

    fn start(&self, job: &Job) -> io::Result<Child> {
        let mut command = Command::new(&self.program);
        command.args(["--progress", "/dev/stdin"]);
        command.args(job.pcap.iter().flat_map(|folder| [Path::new("--pcap"), folder]));
        log::debug!("starting {command:?}");
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        // If the simulator has died already, its own last words say more than a broken pipe.
        let scenario = job.pending.scenario.to_string();
        let _ = child.stdin.take().expect("it is piped").write_all(scenario.as_bytes());
        Ok(child)
    }
}

fn follow(
    mut child: Child,
    job: &Job,
    progress: impl Fn(f64) + Send,
) -> io::Result<Result<Outcome, (Status, String)>> {
    let stdout = child.stdout.take().expect("it is piped");
    let stderr = child.stderr.take().expect("it is piped");
    std::thread::scope(|scope| {
        let (closed, on_close) = mpsc::channel();
        let errors = scope.spawn(|| last_words(stderr));
        scope.spawn(move || {
            let mut result = None;
            for line in lines(stdout) {
                if let Some(share) = line.strip_prefix(PROGRESS).and_then(|text| text.parse().ok())
                {
                    progress(share);
                } else if let Some(json) = line.strip_prefix(RESULT) {
                    result = serde_json::from_str::<Outcome>(json).ok();
                }
            }
            // Nobody is listening if the run has passed its time limit.
            let _ = closed.send(result);
        });
        let ending = on_close.recv_timeout(job.time_limit.unwrap_or(Duration::MAX));
        if ending == Err(RecvTimeoutError::Timeout) {
            child.kill()?;
        }
        let status = child.wait()?;
        Ok(match (ending, job.time_limit) {
            (Ok(Some(outcome)), _) if status.success() => Ok(outcome),
            (Err(RecvTimeoutError::Timeout), Some(limit)) => Err((
                Status::Timeout,
                format!("passed its time limit of {} s", limit.as_secs_f64()),
            )),
            _ => Err((Status::Crashed, explain(status, errors.join().unwrap_or_default()))),
        })
    })
}

fn lines(stream: impl Read) -> impl Iterator<Item = String> {
    let lines = BufReader::new(stream).split(b'\n').map_while(Result::ok);
    lines.map(|line| String::from_utf8_lossy(&line).into_owned())
}

/// The last line of standard error that is not the boilerplate of an abort. With `NS_LOG` set, the
/// user wants to see all of them.
fn last_words(stderr: impl Read) -> Option<String> {
    let echo = std::env::var_os("NS_LOG").is_some();
    let is_boilerplate = |line: &str| {
        line.trim().is_empty() || line.contains("terminate called") || line.contains("NS_FATAL, ")
    };
    let echoed = lines(stderr).inspect(|line| {
        if echo {
            eprintln!("{line}");
        }
    });
    echoed.filter(|line| !is_boilerplate(line)).last()
}

fn explain(status: ExitStatus, last_words: Option<String>) -> String {
    let words = last_words.map(|line| format!(": {line}")).unwrap_or_default();
    format!("the simulator ended with {status}{words}")
}
