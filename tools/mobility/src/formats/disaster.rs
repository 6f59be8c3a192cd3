//! BonnMotion's DisasterArea: one number a line, in groups of `t x y status`. Nothing marks a node's
//! end but that time starts again at zero.

use std::path::Path;

use manyhop_core::Vector;

use super::{MAX_NODES, MAX_WAYPOINTS, content, extend, parse_number, too_many};
use crate::{FileError, Track, Waypoint};

/// Whether a status turns the radio on or off; none if it changes nothing.
pub(super) fn switch(status: f64) -> Result<Option<bool>, String> {
    match status {
        0.0 => Ok(None),
        1.0 | 2.0 => Ok(Some(status == 1.0)),
        _ => Err(format!("a DisasterArea status is 0, 1 or 2, not {status}")),
    }
}

#[derive(Default)]
struct Node {
    waypoints: Vec<Waypoint>,
    switches: Vec<(f64, bool)>,
}

fn add(nodes: &mut Vec<Node>, [time, x, y, status]: [f64; 4]) -> Result<(), String> {
    let position = Vector::planar(x, y);
    let last = nodes.last().and_then(|node| node.waypoints.last());
    if time == 0.0 && last != Some(&Waypoint { time, position }) {
        nodes.push(Node::default());
    }
    if nodes.len() > MAX_NODES {
        return Err(too_many(MAX_NODES, "nodes"));
    }
    let node = nodes
        .last_mut()
        .ok_or_else(|| format!("a DisasterArea node starts at time 0, not {time}"))?;
    node.switches.extend(switch(status)?.map(|on| (time, on)));
    extend(&mut node.waypoints, time, position)
}

pub(super) fn tracks(text: &str, path: &Path) -> Result<Vec<Track>, FileError> {
    let words = content(text)
        .flat_map(|(number, line)| line.split_whitespace().map(move |word| (number, word)));
    let (mut nodes, mut group, mut count, mut first) = (Vec::new(), [0.0; 4], 0, 0);
    for (line, word) in words {
        group[count % 4] = parse_number(word).map_err(|e| FileError::at(path, line, e))?;
        count += 1;
        match count % 4 {
            0 => add(&mut nodes, group).map_err(|e| FileError::at(path, first, e))?,
            1 if count / 4 >= MAX_WAYPOINTS => {
                return Err(FileError::at(path, line, too_many(MAX_WAYPOINTS, "waypoints")));
            }
            1 => first = line,
            _ => {}
        }
    }
    if count % 4 != 0 {
        return Err(FileError::at(
            path,
            first,
            "ends inside a DisasterArea group of `t x y status`",
        ));
    }
    let mut ends = nodes.iter().filter_map(|node: &Node| Some(node.waypoints.last()?.time)).rev();
    if let Some((last, others)) =
        ends.next().zip(ends.reduce(f64::min)).filter(|(last, others)| last < others)
    {
        let problem =
            format!("is cut off: its last node ends at {last} s, and the others at {others} s");
        return Err(FileError::at(path, first, problem));
    }
    let track = |Node { waypoints, switches }| {
        let mut track = Track::new(waypoints);
        switches.into_iter().for_each(|(time, on)| track.switch(time, on));
        track
    };
    Ok(nodes.into_iter().map(track).collect())
}
