//! BonnMotion's `.movements` files: one line a node, of `t x y` or `t x y z` repeated.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use manyhop_core::Vector;

use crate::{FileError, Trace, Track, Waypoint, read_text};

/// Beyond any place on Earth and any simulated time, and safe to square.
const LARGEST: f64 = 1e12;

/// Numbers in one waypoint.
const PLANAR: usize = 3;
const SPATIAL: usize = 4;

struct Line {
    number: usize,
    values: Vec<f64>,
}

/// Reads a `.movements` or `.movements.gz` file, and the `.params` beside it if there is one.
pub fn read(path: &Path) -> Result<Trace, FileError> {
    let text = read_text(path)?;
    let params = Params::beside(path)?;
    let (header, lines) = split(path, &text)?;
    if params.get("model") == Some("DisasterArea")
        || (lines.len() >= SPATIAL && lines.iter().all(|line| line.values.len() == 1))
    {
        return Err(FileError::new(path, "is a DisasterArea trace, which is not supported"));
    }
    if lines.is_empty() {
        return Err(FileError::new(path, "holds no nodes"));
    }
    let tracks = match (header, params.group()) {
        (Some(header), Some(stated)) if header != stated && params.get("J").is_some() => {
            let problem = format!("disagrees with {} on 2D or 3D", params.path.display());
            return Err(FileError::new(path, problem));
        }
        (Some(group), _) | (None, Some(group)) => tracks(path, &lines, group)?,
        (None, None) => infer(path, &lines)?,
    };
    if let Some(stated) = params.number("nn")?.filter(|&stated| stated != tracks.len() as f64) {
        let (found, source) = (tracks.len(), params.path.display());
        return Err(FileError::new(
            path,
            format!("holds {found} nodes, but {source} says {stated}"),
        ));
    }
    Ok(Trace { tracks, duration: params.number("duration")? })
}

/// The group size that a `#2D` or `#3D` line states, and the lines of numbers.
fn split(path: &Path, text: &str) -> Result<(Option<usize>, Vec<Line>), FileError> {
    let (mut header, mut lines) = (None, Vec::new());
    for (line, number) in text.lines().map(str::trim).zip(1..) {
        if let Some(comment) = line.strip_prefix('#') {
            match comment.trim() {
                "2D" | "2d" if lines.is_empty() => header = Some(PLANAR),
                "3D" | "3d" if lines.is_empty() => header = Some(SPATIAL),
                _ => {}
            }
        } else if line.starts_with('$') {
            let problem = "is in ns-2's format; give BonnMotion's .movements file instead";
            return Err(FileError::at(path, number, problem));
        } else if !line.is_empty() {
            let values = line.split_whitespace().map(parse_number).collect::<Result<_, _>>();
            lines
                .push(Line { number, values: values.map_err(|e| FileError::at(path, number, e))? });
        }
    }
    Ok((header, lines))
}

fn parse_number(word: &str) -> Result<f64, String> {
    let shown = || word.chars().take(40).collect::<String>().escape_debug().to_string();
    match word.parse::<f64>() {
        Ok(value) if value.abs() <= LARGEST => Ok(value),
        Ok(_) => Err(format!("`{}` is not a usable time or coordinate", shown())),
        Err(_) => Err(format!("`{}` is not a number", shown())),
    }
}

/// With nothing stated, the file must make sense in exactly one way.
fn infer(path: &Path, lines: &[Line]) -> Result<Vec<Track>, FileError> {
    let fitting = |group| lines.iter().filter(|line| line.values.len() % group == 0).count();
    match (tracks(path, lines, PLANAR), tracks(path, lines, SPATIAL)) {
        (Ok(_), Ok(_)) => Err(FileError::new(
            path,
            "can be read as 2D and as 3D; add a first line `#2D` or `#3D`, or its .params file",
        )),
        (Ok(tracks), Err(_)) | (Err(_), Ok(tracks)) => Ok(tracks),
        (Err(_), Err(error)) if fitting(SPATIAL) > fitting(PLANAR) => Err(error),
        (Err(error), Err(_)) => Err(error),
    }
}

fn tracks(path: &Path, lines: &[Line], group: usize) -> Result<Vec<Track>, FileError> {
    let read =
        |line: &Line| track(&line.values, group).map_err(|e| FileError::at(path, line.number, e));
    lines.iter().map(read).collect()
}

fn track(values: &[f64], group: usize) -> Result<Track, String> {
    if !values.len().is_multiple_of(group) {
        let shape = if group == PLANAR { "t x y" } else { "t x y z" };
        return Err(format!("{} numbers do not make whole groups of `{shape}`", values.len()));
    }
    let mut waypoints: Vec<Waypoint> = Vec::with_capacity(values.len() / group);
    for v in values.chunks(group) {
        let (time, position) = (v[0], Vector { x: v[1], y: v[2], z: *v.get(3).unwrap_or(&0.0) });
        match waypoints.last() {
            Some(last) if time < last.time => {
                return Err(format!("time runs backwards, from {} to {time}", last.time));
            }
            // Also times so close that the speed between them is no number.
            Some(last) if time - last.time < 1e-100 => {
                if position != last.position {
                    return Err(format!("two different positions at time {time}"));
                }
            }
            _ => waypoints.push(Waypoint { time, position }),
        }
    }
    Ok(Track::new(waypoints))
}

/// The `key=value` lines of a `.params` file, with their line numbers. Empty if there is none.
struct Params {
    path: PathBuf,
    entries: BTreeMap<String, (usize, String)>,
}

impl Params {
    fn beside(movements: &Path) -> Result<Self, FileError> {
        let mut path = movements.to_owned();
        if path.extension().is_some_and(|extension| extension == "gz") {
            path.set_extension("");
        }
        path.set_extension("params");
        let text = if path.exists() { read_text(&path)? } else { String::new() };
        let entries = text.lines().zip(1..).filter_map(|(line, number)| {
            let (key, value) = line.split_once('=')?;
            Some((key.trim().to_owned(), (number, value.trim().to_owned())))
        });
        Ok(Self { entries: entries.collect(), path })
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.entries.get(key).map(|(_, value)| value.as_str())
    }

    fn number(&self, key: &str) -> Result<Option<f64>, FileError> {
        let parse = |(line, value): &(usize, String)| {
            parse_number(value).map_err(|e| FileError::at(&self.path, *line, e))
        };
        self.entries.get(key).map(parse).transpose()
    }

    /// Files from before the key `J` have `z` only if they are 3D.
    fn group(&self) -> Option<usize> {
        match (self.get("J"), self.get("z"), self.get("x")) {
            (Some("3D"), ..) | (None, Some(_), _) => Some(SPATIAL),
            (Some("2D"), ..) | (None, None, Some(_)) => Some(PLANAR),
            _ => None,
        }
    }
}
