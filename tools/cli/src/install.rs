//! Where the rest of Manyhop is. A build folder and an installation have the same layout.

use std::io;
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

/// The daemon: `MANYHOPD`, or the one beside this program.
pub fn daemon() -> PathBuf {
    std::env::var_os("MANYHOPD").map_or_else(|| bin_folder().join("manyhopd"), PathBuf::from)
}

/// Python, set to run the package's `module`.
pub fn python(module: &str) -> Command {
    let prefix = bin_folder().join("..");
    let mut command = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    let own = std::env::var_os("PYTHONPATH").unwrap_or_default();
    let folders = std::env::split_paths(&own).filter(|folder| *folder != Path::new(""));
    let folders = [prefix.join("share/manyhop/python")].into_iter().chain(folders);
    command.env("PYTHONPATH", std::env::join_paths(folders).unwrap_or_default());
    command.env("MANYHOP_PREFIX", prefix).args(["-m", module]);
    command
}

pub fn cannot_start_python(python: &Command, error: &io::Error) -> Failure {
    let program = python.get_program().display();
    Failure::Run(format!("cannot start {program}: {error}; install Python, or set PYTHON"))
}

/// Becomes the Python package's `subcommand`, and returns only if it cannot.
pub fn hand_over_to_python(subcommand: &str) -> Failure {
    let mut python = python("manyhop");
    let error = python.arg(subcommand).exec();
    cannot_start_python(&python, &error)
}

/// The folder of the sample studies.
pub fn studies() -> PathBuf {
    bin_folder().join("../share/manyhop/examples/studies")
}

/// `name` itself, unless it is no file and is the name of a sample scenario.
pub fn scenario(name: &Path) -> PathBuf {
    let sample = file_or_sample(name, &studies().with_file_name("scenarios"));
    file_or_sample(&sample, &studies().join("../../bonnmotion-scenarios"))
}

/// The same for a study.
pub fn study(name: &Path) -> PathBuf {
    file_or_sample(name, &studies())
}

fn file_or_sample(name: &Path, samples: &Path) -> PathBuf {
    let is_bare = name.components().count() == 1 && name.extension().is_none();
    match samples.join(name.as_os_str().to_ascii_lowercase()).with_extension("toml").canonicalize()
    {
        Ok(sample) if is_bare && !name.is_file() => sample,
        _ => name.to_owned(),
    }
}

/// What to call a user's file in a report.
pub fn title(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
