//! A scenario as the user wrote it, with the changes from the command line.

use std::path::{Path, PathBuf};

use manyhop_core::params::{ParamError, Values};
use manyhop_mobility::{FileError, read_text};
use serde_json::Value;

use super::case::{fold, fold_key};
use super::flows::FILE;
use super::movement::{COLUMNS, FORM, MODEL, OF_TRACE, POSITION_ERROR, REDRAW, TRACE};

/// The keys whose values are paths.
const PATHS: [[&str; 2]; 2] = [["mobility", TRACE], ["traffic", FILE]];

/// Bad input, as one line that names the file, line or key.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", one_line(.0))]
pub struct InputError(pub String);

/// A message quotes the user's own words, which can hold line breaks and terminal codes.
fn one_line(message: &str) -> String {
    let shown = |c: char| if c.is_control() { c.escape_debug().to_string() } else { c.into() };
    message.chars().map(shown).collect()
}

impl From<FileError> for InputError {
    fn from(error: FileError) -> Self {
        Self(error.to_string())
    }
}

/// A scenario that has not been checked.
#[derive(Clone, Debug)]
pub struct Draft {
    pub(super) file: PathBuf,
    pub(super) keys: Values,
    /// Protocol parameters from the command line. They go to each protocol that has them.
    pub(crate) shared: Values,
    /// The protocol that the command line names in place of the file's.
    pub(super) chosen: Option<String>,
    /// It is the scenario inside a result, which lists every parameter that its release had.
    pub(super) is_from_result: bool,
    /// That result's hash of its trace, until another trace or reading of it is asked for.
    pub(super) trace_hash: Option<String>,
    set: Vec<String>,
}

impl Draft {
    /// Reads a TOML or JSON scenario, or the scenario inside a result.
    pub fn load(file: &Path) -> Result<Self, InputError> {
        Self::parse(&read_text(file)?, file)
    }

    /// As [`Draft::load`], for text that stands for `file`.
    pub fn parse(text: &str, file: &Path) -> Result<Self, InputError> {
        let mut keys = manyhop_keyfile::keys(text, file)?;
        let (mut is_from_result, mut trace_hash) = (false, None);
        if keys.contains_key("format")
            && let Some(Value::Object(scenario)) = keys.remove("scenario")
        {
            trace_hash = keys.get("trace_hash").and_then(Value::as_str).map(String::from);
            (keys, is_from_result) = (scenario, true);
            // A result that lacks the key is from a release that had only ns-3's way.
            if let Value::Object(ip) = keys.entry("ip").or_insert(Values::new().into()) {
                ip.entry("arp").or_insert(serde_json::json!(super::Arp::Ns3));
            }
        }
        let mut keys = fold(keys, false).map_err(|error| FileError::new(file, error))?;
        for [table, key] in PATHS {
            keys.get_mut(table)
                .and_then(|table| table.get_mut(key))
                .into_iter()
                .for_each(|path| put_beside(file, path));
        }
        Ok(Self {
            file: file.into(),
            keys,
            shared: Values::new(),
            chosen: None,
            is_from_result,
            trace_hash,
            set: Vec::new(),
        })
    }

    /// Forgets what the file says of some protocols, for a program that does not have them. If one of
    /// them is the file's own, it is returned, and the default takes its place.
    pub fn forget_protocols(&mut self, names: &[&str]) -> Option<String> {
        let is_named = |label: &str| {
            names.iter().any(|name| {
                label.split(':').next().is_some_and(|own| own.eq_ignore_ascii_case(name))
            })
        };
        let table = self.keys.get_mut("protocol")?.as_object_mut()?;
        let own =
            table.get("name").and_then(Value::as_str).filter(|own| is_named(own)).map(String::from);
        table.retain(|key, value| if value.is_object() { !is_named(key) } else { own.is_none() });
        own.filter(|_| self.chosen.is_none())
    }

    /// Applies one `KEY=VALUE`. A value that is not TOML is taken as text.
    pub fn set(&mut self, assignment: &str) -> Result<(), InputError> {
        let refuse = |problem: &str| InputError(format!("--set {assignment}: {problem}"));
        let (key, text) = assignment.split_once('=').ok_or_else(|| refuse("expected KEY=VALUE"))?;
        let (key, text) = (&*fold_key(key.trim(), true, false), text.trim());
        let mut value = manyhop_keyfile::value(text);
        self.set.push(key.into());
        let path = PATHS.into_iter().find(|path| path.join(".") == key);
        if key == "protocol.name" || path.is_some() {
            value = value.as_str().unwrap_or(text).into();
        }
        if let (Some([table, name]), Some(given)) = (path, value.as_str())
            && (Path::new(given).exists() || !beside(&self.file, given).exists())
        {
            self.put(key, value.clone()).map_err(|problem| refuse(&problem))?;
            self.keys[table][name] = given.into();
            return Ok(());
        }
        self.put(key, value).map_err(|problem| refuse(&problem))
    }

    /// Gives a dotted key a value. A path is relative to the file.
    pub(crate) fn put(&mut self, key: &str, mut value: Value) -> Result<(), String> {
        let path: Vec<&str> = key.split('.').collect();
        if matches!(path[..], ["mobility", TRACE | FORM | COLUMNS]) {
            self.trace_hash = None;
        }
        if PATHS.iter().any(|own| *own == *path) {
            put_beside(&self.file, &mut value);
        }
        let name = |path: &Value| Some(Path::new(path.as_str()?).file_name()?.to_owned());
        let is_same_trace = self.is_from_result
            && self.keys.get("mobility").and_then(|table| name(&table[TRACE])) == name(&value);
        let mobility = self.keys.get_mut("mobility").and_then(Value::as_object_mut);
        match path[..] {
            ["protocol", "name"] => {
                self.chosen = Some(crate::show(&value));
                return Ok(());
            }
            ["protocol", parameter] => {
                self.shared.insert(parameter.into(), value);
                return Ok(());
            }
            // One source of movement replaces the other.
            ["mobility", MODEL] => mobility
                .into_iter()
                .for_each(|table| table.retain(|key, _| !OF_TRACE.contains(&key.as_str()))),
            ["mobility", TRACE] => {
                // The form and the columns that the file gives are those of its own trace.
                let is_set = |key| is_same_trace || self.set.contains(&format!("mobility.{key}"));
                let stays = |key: &String| {
                    [REDRAW, POSITION_ERROR].contains(&key.as_str())
                        || [FORM, COLUMNS].into_iter().any(|own| own == key && is_set(own))
                };
                mobility.into_iter().for_each(|table| table.retain(|key, _| stays(key)));
            }
            _ => {}
        }
        let mut table = &mut self.keys;
        for name in &path[..path.len() - 1] {
            let inner = table.entry(*name).or_insert(Values::new().into()).as_object_mut();
            table = inner.ok_or_else(|| format!("`{name}` is not a table"))?;
        }
        table.insert(path[path.len() - 1].into(), value);
        Ok(())
    }

    /// Takes out a table that is no part of the scenario.
    pub(crate) fn take(&mut self, table: &str) -> Option<Value> {
        self.keys.shift_remove(table)
    }

    /// The error, with the place that its key came from.
    pub(super) fn blame(&self, error: ParamError) -> InputError {
        let inside = format!("{}.", error.key);
        let is_new_table =
            |key: &String| key.starts_with(&inside) && error.problem.contains("unknown");
        if self.set.iter().any(|key| *key == error.key || is_new_table(key)) {
            InputError(format!("--set: {error}"))
        } else {
            FileError::new(&self.file, error).into()
        }
    }

    /// An error in the file as a whole.
    pub(crate) fn fault(&self, problem: String) -> InputError {
        FileError::new(&self.file, problem).into()
    }
}

fn beside(file: &Path, path: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

fn put_beside(file: &Path, path: &mut Value) {
    if let Value::String(path) = path {
        *path = beside(file, path).to_string_lossy().into_owned();
    }
}
