//! Where the host is: at a fixed place, along a trace, or where gpsd says.

use manyhop_core::{Duration, Instant, Vector};
use manyhop_mobility::{Loaded, Options, TangentPlane, Track, shown};

use crate::Failure;
use crate::config::Keys;
use crate::gpsd::{self, Gpsd};

/// The source of the position.
#[derive(Debug)]
pub enum Source {
    /// There is none.
    Unknown,
    /// The host does not move.
    Fixed(Vector),
    /// It follows a track, and was at these seconds of that at this moment.
    Trace(Track, f64, Instant),
    /// It has a receiver.
    Gpsd(Gpsd),
}

/// Two or three numbers with commas between.
fn coordinates(text: &str) -> Option<(f64, f64, Option<f64>)> {
    let numbers =
        text.split(',').map(|number| number.trim().parse().ok().filter(|n: &f64| n.abs() < 1e8));
    match numbers.collect::<Option<Vec<_>>>()?[..] {
        [x, y] => Some((x, y, None)),
        [x, y, z] => Some((x, y, Some(z))),
        _ => None,
    }
}

impl Source {
    pub(crate) fn read(keys: &Keys, warnings: &mut Vec<String>) -> Result<Self, Failure> {
        let given = keys.text("position");
        let is_number =
            |text: &str| text.chars().all(|c| c.is_ascii_digit() || "+-., ".contains(c));
        let source = match given
            .as_deref()
            .map(|text| (text, text.split_once(':').unwrap_or((text, ""))))
        {
            None => Self::Unknown,
            Some((_, ("gpsd", server))) => Self::gpsd(keys, server.trim_start_matches("//"))?,
            Some((_, ("trace", path))) if !path.is_empty() => Self::trace(keys, path, warnings)?,
            Some((_, ("fixed", text))) => Self::fixed(keys, text)?,
            Some((text, _)) if is_number(text) || coordinates(text).is_some() => {
                Self::fixed(keys, text)?
            }
            Some((path, _)) => Self::trace(keys, path, warnings)?,
        };
        let (is_gpsd, is_trace) =
            (matches!(source, Self::Gpsd(_)), matches!(source, Self::Trace(..)));
        let own =
            [("origin", is_gpsd), ("node", is_trace), ("form", is_trace), ("columns", is_trace)];
        let unused = own.into_iter().filter(|(key, is_used)| !is_used && keys.text(key).is_some());
        warnings.extend(
            unused
                .map(|(key, _)| format!("`{key}` has no effect with this source of the position")),
        );
        Ok(source)
    }

    fn fixed(keys: &Keys, text: &str) -> Result<Self, Failure> {
        let wrong =
            || keys.blame("position", format!("`{}` is not X,Y or X,Y,Z in metres", shown(text)));
        let (x, y, z) = coordinates(text).ok_or_else(wrong)?;
        Ok(Self::Fixed(Vector { x, y, z: z.unwrap_or(0.0) }))
    }

    fn gpsd(keys: &Keys, server: &str) -> Result<Self, Failure> {
        let missing = || {
            keys.blame(
                "origin",
                "must be given with gpsd: a LAT,LON near the network, the same on every node",
            )
        };
        let text = keys.text("origin").ok_or_else(missing)?;
        let origin =
            coordinates(&text).filter(|(lat, lon, _)| lat.abs() <= 90.0 && lon.abs() <= 360.0);
        let wrong =
            || keys.blame("origin", format!("`{}` is not LAT,LON in degrees", shown(&text)));
        let (lat, lon, height) = origin.ok_or_else(wrong)?;
        let (host, port) = match server.rsplit_once(':').filter(|_| !server.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok()),
            None => (server, Some(gpsd::PORT)),
        };
        let port =
            port.ok_or_else(|| keys.blame("position", "has no port's number in gpsd:HOST:PORT"))?;
        let host = if host.is_empty() { "localhost" } else { host.trim_matches(['[', ']']) };
        Ok(Self::Gpsd(Gpsd::new((host.into(), port), TangentPlane::amid([(lon, lat)]), height)))
    }

    fn trace(keys: &Keys, path: &str, warnings: &mut Vec<String>) -> Result<Self, Failure> {
        let form = keys.text("form").map(|text| text.parse().map_err(|e| keys.blame("form", e)));
        let columns =
            keys.text("columns").map(|text| text.parse().map_err(|e| keys.blame("columns", e)));
        let options = Options { form: form.transpose()?, columns: columns.transpose()? };
        let Loaded { mut trace, ids, notes } =
            manyhop_mobility::load(&keys.path("position", path), &options)?;
        warnings.extend(notes);
        let count = trace.tracks.len();
        let row = match keys.text("node") {
            None => Some(0).filter(|_| count == 1),
            Some(node) if ids.is_empty() => node.parse().ok().filter(|&row| row < count),
            Some(node) => ids.iter().position(|id| *id == node),
        };
        let example = ids.first().map_or("0".into(), |id| shown(id));
        let wrong = || {
            keys.blame(
                "node",
                format!("must name one of the trace's {count} nodes, such as `{example}`"),
            )
        };
        Ok(Self::Trace(trace.tracks.swap_remove(row.ok_or_else(wrong)?), 0.0, Instant::START))
    }

    /// Goes to a time in the trace.
    pub fn seek(&mut self, now: Instant, seconds: f64) -> Result<(), String> {
        match self {
            Self::Trace(_, time, since) if seconds.abs() < 1e9 => (*time, *since) = (seconds, now),
            Self::Trace(..) => return Err(format!("{seconds} is no time in a trace")),
            _ => return Err("the position does not come from a trace".into()),
        }
        Ok(())
    }

    /// The position, once there is one. gpsd's last fix holds until the next.
    pub fn at(&self, now: Instant) -> Option<Vector> {
        match self {
            Self::Unknown => None,
            Self::Fixed(place) => Some(*place),
            Self::Trace(track, time, since) => {
                Some(track.position(time + (now - *since).seconds()))
            }
            Self::Gpsd(gpsd) => gpsd.fix().map(|(place, _)| place),
        }
    }

    /// The age of gpsd's last fix.
    pub fn age(&self) -> Option<Duration> {
        let Self::Gpsd(gpsd) = self else { return None };
        gpsd.fix().map(|(_, taken)| taken.elapsed().as_secs_f64().into())
    }
}
