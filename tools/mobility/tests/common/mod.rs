//! What the tests of the formats share.

use std::path::{Path, PathBuf};

use manyhop_mobility::{Trace, read};

pub fn shipped(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../bonnmotion-scenarios").join(file)
}

/// Reads `movements`, with `params` beside it unless that is empty. Errors lose their folder.
pub fn read_from(movements: impl AsRef<[u8]>, params: &str) -> Result<Trace, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.movements"), movements).unwrap();
    if !params.is_empty() {
        std::fs::write(folder.path().join("t.params"), params).unwrap();
    }
    let prefix = format!("{}/", folder.path().display());
    read(&folder.path().join("t.movements")).map_err(|e| e.to_string().replace(&prefix, ""))
}
