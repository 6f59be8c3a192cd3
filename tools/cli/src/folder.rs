//! A study's folder: `study.json`, which lists its runs, and each result in `runs/`.

use std::fs::File;
use std::path::Path;

use manyhop_experiment::{Outcome, Status};
use manyhop_mobility::FileError;
use manyhop_report::{GRID_FORMAT, Grid};
use rustix::fs::{FlockOperation, flock};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Failure;
use crate::store::{DRAFT, Store, result_file};

const INDEX: &str = "study.json";
/// The key that says why a run of a climb is not to be done.
const SKIPPED: &str = "skipped";
const RUNS: &str = "runs";

/// A study's folder, which no other sweep can use while this is held.
pub struct Folder {
    pub top: Store,
    runs: Store,
    _lock: Option<File>,
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        let (top, runs) = (Store::open(path)?, Store::open(&path.join(RUNS))?);
        // The lock ends with the process, however that dies. Some file systems have no locks.
        let lock = File::open(path).ok();
        let locked =
            lock.as_ref().map(|lock| flock(lock, FlockOperation::NonBlockingLockExclusive));
        if locked == Some(Err(rustix::io::Errno::WOULDBLOCK)) {
            let problem = format!("--out {}: another sweep is running there", path.display());
            return Err(Failure::Input(problem));
        }
        // The user's own study.json must not be written over.
        if path.join(INDEX).exists() {
            read_index(path)?;
        }
        let folders = [path.to_owned(), path.join(RUNS), path.join("figures")];
        for file in folders.iter().flat_map(std::fs::read_dir).flatten().flatten() {
            if file.file_name().as_encoded_bytes().starts_with(DRAFT.as_bytes()) {
                let _ = std::fs::remove_file(file.path());
            }
        }
        Ok(Self { top, runs, _lock: lock })
    }

    pub fn write_index(&self, grid: &Grid) -> Result<(), Failure> {
        let mut index = json!(grid);
        for (place, run) in grid.runs.iter().enumerate() {
            if let Some(why) = run.why_skipped() {
                index["runs"][place][SKIPPED] = why.into();
            }
        }
        self.top.write(INDEX, index.to_string().as_bytes())
    }

    pub fn keep(&self, name: &str, outcome: &Outcome) -> Result<(), Failure> {
        self.runs.keep(name, outcome)?;
        if outcome.status == Status::Ok {
            let _ = std::fs::remove_file(self.runs.0.join(result_file(name, false)));
        }
        Ok(())
    }
}

/// The stored results of a run: the finished one first. A damaged file counts as none.
pub fn stored(folder: &Path, name: &str) -> impl Iterator<Item = Outcome> {
    [true, false].into_iter().filter_map(move |finished| {
        let bytes = std::fs::read(folder.join(RUNS).join(result_file(name, finished))).ok()?;
        let outcome: Outcome = serde_json::from_slice(&bytes).ok()?;
        let is_whole = (outcome.status == Status::Ok) == finished;
        (is_whole && outcome.measured.is_some() == finished).then_some(outcome)
    })
}

/// The study in a folder, with the results that it has.
pub fn read(folder: &Path) -> Result<Grid, Failure> {
    let mut grid = read_index(folder)?;
    for run in grid.runs.iter_mut().filter(|run| run.why_skipped().is_none()) {
        run.result = stored(folder, &run.name).next().map_or(Value::Null, |found| json!(found));
    }
    Ok(grid)
}

fn read_index(folder: &Path) -> Result<Grid, Failure> {
    let path = folder.join(INDEX);
    let fault = |error: FileError| Failure::Input(error.to_string());
    let text = manyhop_mobility::read_text(&path).map_err(fault)?;
    let index: Value = serde_json::from_str(&text).unwrap_or_default();
    if index["format"].as_u64() > Some(GRID_FORMAT.into()) {
        return Err(fault(FileError::new(&path, "is from a later Manyhop")));
    }
    let grid = Grid::deserialize(&index).ok().filter(Grid::is_sound);
    let problem = "is not the list of runs that a sweep keeps under this name; move it away";
    let mut grid = grid.ok_or_else(|| fault(FileError::new(&path, problem)))?;
    for (place, run) in grid.runs.iter_mut().enumerate() {
        if let Some(why) = index["runs"][place][SKIPPED].as_str() {
            run.skip(why);
        }
    }
    Ok(grid)
}
