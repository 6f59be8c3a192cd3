//! Where the rest of Manyhop is. A build folder and an installation have the same layout.

use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Failure;

fn bin_folder() -> PathBuf {
    std::env::current_exe()
        .ok()
        .and_then(|exe| exe.parent().map(Path::to_owned))
        .unwrap_or_default()
}

/// The simulator: `MANYHOP_SIM`, or the one beside this program.
pub fn simulator() -> PathBuf {
    std::env::var_os("MANYHOP_SIM").map_or_else(|| bin_folder().join("manyhop-sim"), PathBuf::from)
}

/// Becomes the Python package's `subcommand`, and returns only if it cannot.
pub fn hand_over_to_python(subcommand: &str) -> Failure {
    let prefix = bin_folder().join("..");
    let python = std::env::var_os("PYTHON").unwrap_or("python3".into());
    let error = Command::new(&python)
        .args(["-m", "manyhop", subcommand])
        .env("PYTHONPATH", prefix.join("share/manyhop/python"))
        .env("MANYHOP_PREFIX", prefix)
        .exec();
    Failure::Run(format!(
        "cannot start {}: {error}; install Python, or set PYTHON",
        python.display()
    ))
}

/// `name` itself, unless it is no file and is the name of a sample scenario.
pub fn scenario(name: &Path) -> PathBuf {
    let samples = bin_folder().join("../share/manyhop/examples/scenarios");
    let sample = samples.join(name).with_extension("toml");
    let is_bare = name.components().count() == 1 && name.extension().is_none();
    match sample.canonicalize() {
        Ok(sample) if is_bare && !name.is_file() => sample,
        _ => name.to_owned(),
    }
}
