//! The file beside a trace that says how it was made. Any of its keys may be missing.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::{content, parse_number};
use crate::{FileError, read_text};

/// Lines of `key=value` or `set val(key) value`, in lower case. Empty if there is no such file.
#[derive(Default)]
pub(super) struct Params {
    pub path: PathBuf,
    /// With their line numbers.
    entries: BTreeMap<String, (usize, String)>,
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

/// A file's name without any `.gz`.
pub(super) fn unpacked_name(path: &Path) -> PathBuf {
    if has_extension(path, "gz") { path.with_extension("") } else { path.into() }
}

/// `wanted`, or else a file whose name differs from it only in case.
fn find(wanted: &Path) -> Option<PathBuf> {
    let others = || {
        let files = std::fs::read_dir(Path::new(".").join(wanted).parent()?).ok()?;
        let is_it =
            |name: &OsStr| wanted.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name));
        let name = files.flatten().map(|file| file.file_name()).filter(|name| is_it(name)).min()?;
        Some(wanted.with_file_name(name))
    };
    wanted.exists().then(|| wanted.into()).or_else(others)
}

impl Params {
    pub fn beside(trace: &Path, extension: &str) -> Result<Self, FileError> {
        let Some(path) = find(&unpacked_name(trace).with_extension(extension)) else {
            return Ok(Self::default());
        };
        let text = read_text(&path)?.to_lowercase();
        let entries = content(&text).filter_map(|(number, line)| {
            let (key, value) =
                line.split_once('=').or_else(|| line.split_once("val(")?.1.split_once(')'))?;
            Some((key.trim().to_owned(), (number, value.trim().to_owned())))
        });
        Ok(Self { entries: entries.filter(|(_, (_, value))| !value.is_empty()).collect(), path })
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.entries.get(key).map(|(_, value)| value.as_str())
    }

    pub fn number(&self, key: &str) -> Result<Option<f64>, FileError> {
        let parse = |(line, value): &(usize, String)| {
            parse_number(value).map_err(|e| FileError::at(&self.path, *line, e))
        };
        self.entries.get(key).map(parse).transpose()
    }
}
