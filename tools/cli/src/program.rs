//! Telling whether two results came from the same program.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use manyhop_experiment::{Outcome, ns3_overrides};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::Failure;
use crate::simulator::Simulator;

/// The simulator, as hashes.
pub struct Program {
    /// Of our source, ns-3's libraries and its overrides: the same for two builds on two machines.
    pub portable: String,
    /// Of that and every other file of this build.
    exact: String,
    files: Vec<Hashed>,
}

struct Hashed {
    path: PathBuf,
    modified: SystemTime,
    hash: String,
}

impl Hashed {
    fn read(path: &Path) -> io::Result<Self> {
        let (mut file, mut hash) = (File::open(path)?, Sha256::new());
        let modified = file.metadata()?.modified()?;
        io::copy(&mut file, &mut hash)?;
        Ok(Self { path: path.into(), modified, hash: format!("{:x}", hash.finalize()) })
    }

    fn is_ns3(&self) -> bool {
        self.path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"libns3"))
    }

    fn is_unchanged(&self) -> bool {
        self.path.metadata().and_then(|file| file.modified()).is_ok_and(|t| t == self.modified)
            || Self::read(&self.path).is_ok_and(|now| now.hash == self.hash)
    }
}

fn hash(value: serde_json::Value) -> String {
    format!("{:.16x}", Sha256::digest(value.to_string()))
}

impl Program {
    pub fn of(simulator: &Simulator) -> Result<Self, Failure> {
        // `MANYHOP_SIM` can be a wrapper, or a bare name that is found on the search path.
        let started = Some(&simulator.program).filter(|path| path.is_file());
        let read = |path: &PathBuf| {
            Hashed::read(path)
                .map_err(|e| Failure::Run(format!("cannot read {}: {e}", path.display())))
        };
        let files = simulator.build.files.iter().chain(started).map(read);
        let mut files = files.collect::<Result<Vec<_>, _>>()?;
        // Where they are installed does not matter.
        files.sort_by(|a, b| a.hash.cmp(&b.hash));
        let hashes = |ns3: bool| -> Vec<_> {
            files.iter().filter(|file| file.is_ns3() == ns3).map(|file| &file.hash).collect()
        };
        let overrides: Vec<_> = ns3_overrides().collect();
        let portable = hash(json!([simulator.build.source, hashes(true), overrides]));
        Ok(Self { exact: hash(json!([portable, hashes(false)])), portable, files })
    }

    /// A hash of all that decides a run's result. A time limit only decides whether there is one.
    pub fn identify(&self, run: &Outcome) -> String {
        let mut scenario = run.scenario.clone();
        scenario["time_limit"] = json!(0);
        if let Some(trace) = &run.trace_hash {
            scenario["mobility"]["trace"] = json!(trace);
        }
        hash(json!([scenario, run.versions, self.exact]))
    }

    /// One of its files that is no longer what it was.
    pub fn changed_file(&self) -> Option<&Path> {
        self.files.iter().find(|file| !file.is_unchanged()).map(|file| file.path.as_path())
    }
}
