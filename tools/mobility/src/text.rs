//! The one place where users' files become text.

use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

/// Something wrong with a user's file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct FileError {
    /// The file.
    pub path: PathBuf,
    /// The line, from 1, if the fault is on one.
    pub line: Option<usize>,
    /// The fault.
    pub problem: String,
}

impl FileError {
    /// A fault of the file as a whole.
    pub fn new(path: &Path, problem: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), line: None, problem: problem.to_string() }
    }

    /// A fault on one line.
    pub fn at(path: &Path, line: usize, problem: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::new(path, problem) }
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}: {}", self.path.display(), self.problem)
    }
}

/// A file as text with `\n` line ends. Gzip and a byte-order mark are recognised by content. Bytes
/// that are not UTF-8 become U+FFFD, which harms no comment and is an error in any number or key.
pub fn read_text(path: &Path) -> Result<String, FileError> {
    let mut bytes =
        std::fs::read(path).map_err(|e| FileError::new(path, format!("cannot be read: {e}")))?;
    if bytes.starts_with(&[0x1f, 0x8b]) {
        let packed = std::mem::take(&mut bytes);
        MultiGzDecoder::new(&packed[..])
            .read_to_end(&mut bytes)
            .map_err(|e| FileError::new(path, format!("is a damaged gzip file: {e}")))?;
    }
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = rest.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16_lossy(&units)
    };
    let text = match &bytes[..] {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => String::from_utf8_lossy(rest).into_owned(),
    };
    if text.contains('\0') {
        return Err(FileError::new(path, "is not text; save it as UTF-8"));
    }
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}
