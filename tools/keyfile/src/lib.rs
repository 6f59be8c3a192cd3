//! The text of a scenario or a configuration as keys, with help for what editors and chat windows do
//! to text. Read this file first.

mod json;

use std::path::Path;

use manyhop_core::params::Values;
use manyhop_mobility::FileError;
use serde_json::Value;

use json::NoRepeats;

/// The keys of TOML or JSON text.
pub fn keys(text: &str, file: &Path) -> Result<Values, FileError> {
    let is_named_json = file.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
    let is_json = is_named_json || text.trim_start().starts_with('{');
    if is_json && text.trim().is_empty() {
        return Err(FileError::new(file, "is empty"));
    }
    let parse = if is_json { json } else { toml };
    parse(text).or_else(|_| parse(&typed_plainly(text))).map_err(|(line, problem)| {
        let cause = cause(text.lines().nth(line.saturating_sub(1)).unwrap_or_default(), is_json);
        FileError::at(
            file,
            line,
            problem + &cause.map(|cause| format!("; {cause}")).unwrap_or_default(),
        )
    })
}

/// The value of a `KEY=VALUE` on a command line. What is not TOML is taken as text.
pub fn value(text: &str) -> Value {
    let parsed = toml(&format!("v = {text}")).ok().and_then(|mut doc| doc.remove("v"));
    // Python writes a list of tables as JSON.
    let parsed = parsed.or_else(|| serde_json::from_str(text).ok().filter(Value::is_array));
    parsed.filter(|value| !value.is_null()).unwrap_or_else(|| text.into())
}

fn json(text: &str) -> Result<Values, (usize, String)> {
    let parsed = serde_json::from_str(text).and_then(|NoRepeats| serde_json::from_str(text));
    parsed.map_err(|error| (error.line(), error.to_string()))
}

/// A fault comes with its line.
fn toml(text: &str) -> Result<Values, (usize, String)> {
    toml::from_str(text).map_err(|error| {
        let before = &text.as_bytes()[..error.span().map_or(0, |span| span.start)];
        let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
        (line, error.message().replace('\n', "; "))
    })
}

/// With a keyboard's spaces, quotes and minus in place of a word processor's, and no Markdown fence.
fn typed_plainly(text: &str) -> String {
    let plain = |c: char| match c {
        '\u{201c}' | '\u{201d}' | '\u{201e}' => Some('"'),
        '\u{2018}' | '\u{2019}' => Some('\''),
        '\u{2212}' => Some('-'),
        '\u{200b}' | '\u{feff}' => None,
        c => Some(if c.is_whitespace() && !c.is_ascii() { ' ' } else { c }),
    };
    let lines = text.lines().map(|line| if line.starts_with("```") { "" } else { line });
    lines.flat_map(|line| line.chars().filter_map(plain).chain(['\n'])).collect()
}

/// What is likely to be wrong with a line that cannot be parsed.
fn cause(line: &str, is_json: bool) -> Option<&'static str> {
    let line = line.trim();
    let has_comma = line
        .as_bytes()
        .windows(3)
        .any(|w| w[1] == b',' && w[0].is_ascii_digit() && w[2].is_ascii_digit());
    let ends_with =
        |words: &[&str]| words.iter().any(|word| line.trim_end_matches(',').ends_with(word));
    Some(match is_json {
        true if line.starts_with(['#', '/']) || line.contains(" //") => {
            "JSON has no comments, but a TOML scenario can"
        }
        true if ends_with(&["NaN", "Infinity"]) => "a number must be finite",
        false if line.starts_with(['/', ';', '%']) => "a comment starts with `#`",
        _ if has_comma && !line.contains('[') => {
            "a number has a decimal point, and nothing between the thousands"
        }
        _ if ends_with(&["True", "False", "TRUE", "FALSE"]) => {
            "`true` and `false` are in lower case"
        }
        _ if line.contains('\\') => "write a path with `/`",
        false if line.contains(':') && !line.contains('=') => {
            "a key and its value have `=` between them"
        }
        _ => return None,
    })
}
