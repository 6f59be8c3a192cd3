//! The one place where users' files become text.

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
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

/// The most bytes in a file, packed or unpacked.
pub const MAX_BYTES: u64 = 2_000_000_000;
/// A gzip file is unpacked this far before it is known to be within that.
const TRUSTED_BYTES: u64 = 200_000_000;
const GZIP: [u8; 2] = [0x1f, 0x8b];

/// A file as text with `\n` line ends; see [`decode`].
pub fn read_text(path: &Path) -> Result<String, FileError> {
    let unread = |error| FileError::new(path, format!("cannot be read: {error}"));
    let file = File::open(path).map_err(unread)?;
    let length = file.metadata().map_err(unread)?.len();
    let mut bytes = Vec::with_capacity(within_limit(path, length)? as usize);
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unread)?;
    within_limit(path, bytes.len() as u64)?;
    decode(bytes, path)
}

fn within_limit(path: &Path, length: u64) -> Result<u64, FileError> {
    let problem = || format!("is past the limit of {} GB, unpacked", MAX_BYTES / 1_000_000_000);
    Some(length)
        .filter(|&length| length <= MAX_BYTES)
        .ok_or_else(|| FileError::new(path, problem()))
}

/// The text in a file's bytes. Gzip, UTF-16 and a byte-order mark are recognised by content. Bytes
/// that are not UTF-8 become U+FFFD, which harms no comment and is an error in any number or key.
pub fn decode(mut bytes: Vec<u8>, path: &Path) -> Result<String, FileError> {
    // A download is sometimes packed once more.
    for _ in 0..2 {
        if bytes.starts_with(&GZIP) {
            bytes = unpack(&bytes, path)?;
        }
    }
    let text = characters(bytes);
    if text.contains('\0') {
        return Err(FileError::new(path, "is not text; save it as UTF-8"));
    }
    Ok(text)
}

fn unpack(packed: &[u8], path: &Path) -> Result<Vec<u8>, FileError> {
    let (mut decoder, mut bytes) = (MultiGzDecoder::new(packed), Vec::new());
    let mut read = decoder.by_ref().take(TRUSTED_BYTES).read_to_end(&mut bytes);
    if read.is_ok() && bytes.len() as u64 == TRUSTED_BYTES {
        let whole = io::copy(&mut MultiGzDecoder::new(packed).take(MAX_BYTES + 1), &mut io::sink());
        within_limit(path, whole.unwrap_or(0))?;
        read = decoder.read_to_end(&mut bytes);
    }
    match read {
        Ok(_) => Ok(bytes),
        Err(error) => {
            let line = 1 + characters(bytes).matches('\n').count();
            Err(FileError::at(path, line, format!("is a cut-off or damaged gzip file: {error}")))
        }
    }
}

fn characters(bytes: Vec<u8>) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units = pairs.iter().map(|&pair| unit(pair)).chain(odd.iter().map(|_| 0xfffd));
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    let mut text: String = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=0xff, 0, 1..=0xff, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0xff, 0, 1..=0xff, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|e| String::from_utf8_lossy(e.as_bytes()).into()),
    };
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}
