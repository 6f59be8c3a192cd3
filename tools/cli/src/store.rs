//! The folder of `--out`.

use std::hash::Hasher;
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use manyhop_experiment::{Outcome, Status};
use tempfile::NamedTempFile;

use crate::Failure;

pub struct Store(PathBuf);

impl Store {
    /// Makes the folder and tries it, so that no run is done for a result that cannot be kept.
    pub fn open(folder: &Path) -> Result<Self, Failure> {
        let store = Self(folder.to_owned());
        std::fs::create_dir_all(folder).and_then(|()| store.draft()).map_err(|e| {
            Failure::Input(format!("--out {}: cannot write there: {e}", folder.display()))
        })?;
        Ok(store)
    }

    /// The folder for a run's pcap files.
    pub fn pcap_folder(&self, outcome: &Outcome) -> PathBuf {
        self.0.join(format!("{}-pcap", stem(outcome)))
    }

    /// Writes a result whole or not at all. A failure does not replace a finished run.
    pub fn keep(&self, outcome: &Outcome) -> Result<(), String> {
        let failed = if outcome.status == Status::Ok { "" } else { ".failed" };
        let path = self.0.join(format!("{}{failed}.json", stem(outcome)));
        let write = || -> io::Result<()> {
            let mut file = self.draft()?;
            writeln!(file, "{:#}", serde_json::json!(outcome))?;
            file.as_file().sync_all()?;
            file.persist(&path)?;
            Ok(())
        };
        write().map_err(|error| format!("cannot write {}: {error}", path.display()))
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        // The user's umask applies, as to any other file.
        tempfile::Builder::new().permissions(PermissionsExt::from_mode(0o666)).tempfile_in(&self.0)
    }
}

/// The hash keeps a run of another scenario or release from replacing this one.
fn stem(outcome: &Outcome) -> String {
    let mut hash = fnv::FnvHasher::default();
    hash.write(serde_json::json!([outcome.scenario, outcome.versions]).to_string().as_bytes());
    let protocol = outcome.protocol.replace(':', "-");
    format!("{protocol}-seed{}-{:08x}", outcome.seed, hash.finish() >> 32)
}
