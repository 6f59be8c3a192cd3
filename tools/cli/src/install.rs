//! Where the rest of Manyhop is. A build folder and an installation have the same layout.

use std::path::{Path, PathBuf};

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
