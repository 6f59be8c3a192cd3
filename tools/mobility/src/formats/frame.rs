//! Putting a trace in metres, and in seconds from zero.

use chrono::DateTime;
use manyhop_core::Vector;

use super::values::{Notation, UNIX};
use crate::{TangentPlane, Trace};

const HOUR: f64 = 3600.0;

/// What a file's first two coordinates are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Axes {
    Metres,
    LonLat,
    LatLon,
}

/// What a file says of its time zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Clock {
    /// A simulator's. Only Unix time is moved.
    #[default]
    Simulated,
    /// Numbers from anywhere.
    Recorded,
    /// The moment is stated.
    From(f64),
    /// Times of day.
    Hours,
    /// Dates, as Unix time.
    Dates,
}

impl Clock {
    pub fn of(notation: &Notation) -> Self {
        match (notation.has_dates, notation.has_hours) {
            (true, _) => Self::Dates,
            (_, true) => Self::Hours,
            _ => Self::Recorded,
        }
    }
}

/// What a file says of its coordinates and its time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame {
    pub axes: Option<Axes>,
    pub clock: Clock,
}

impl Frame {
    /// Converts the trace, and returns the notes on that.
    pub fn apply(self, trace: &mut Trace) -> Result<Vec<String>, String> {
        let mut notes = start_at_zero(trace, self.clock);
        match self.axes {
            Some(Axes::Metres) => {}
            Some(axes) => notes.push(project(trace, axes)?),
            None => notes.extend(looks_like_degrees(trace).then(|| {
                "the trace's coordinates look like degrees, but are taken for metres; say `--columns lon,lat` or `lat,lon` to project them, or `x,y` if they are metres (`mobility.columns` in a scenario)".into()
            })),
        }
        Ok(notes)
    }
}

fn start_at_zero(trace: &mut Trace, clock: Clock) -> Vec<String> {
    let first = trace.start();
    let last = trace.tracks.iter().filter_map(|track| track.waypoints().last());
    let last = last.fold(first, |latest, waypoint| latest.max(waypoint.time));
    let date = || DateTime::from_timestamp(first.floor() as i64, 0).unwrap_or_default().naive_utc();
    let (zero, what) = match clock {
        Clock::Dates => (first, format!("clock times start at zero, which is {}", date())),
        _ if UNIX.contains(&first) => (
            first,
            format!("times look like Unix time, and start at zero, which is {} UTC", date()),
        ),
        Clock::Hours => (first, format!("clock times start at zero, which is {}", date().time())),
        Clock::From(zero) => (zero, format!("times start at zero, which is {zero} s in the file")),
        Clock::Recorded if first >= HOUR => {
            (first, format!("times start at zero, which is {first} s in the file"))
        }
        _ => {
            let late = UNIX.contains(&last).then(|| {
                format!("the trace has times from {first} to {last} s, which looks like Unix time")
            });
            return late.into_iter().collect();
        }
    };
    let mut notes = Vec::new();
    if zero != 0.0 {
        trace.tracks.iter_mut().for_each(|track| track.advance(zero));
        notes.push(format!("the trace's {what}"));
    }
    notes.extend((clock == Clock::Hours && first < HOUR && last > 23.0 * HOUR).then(|| {
        "the trace's times have no date, so any after midnight come before the evening's".into()
    }));
    notes
}

/// In degrees a town is a speck, and all that moves crawls.
fn looks_like_degrees(trace: &Trace) -> bool {
    let (low, high) = trace.bounds();
    let (x, y) = (high.x.max(-low.x), high.y.max(-low.y));
    if x.max(y) > 180.0 || x.min(y) > 90.0 {
        return false;
    }
    let (mut way, mut time) = (0.0, 0.0);
    for leg in trace.tracks.iter().flat_map(|track| track.waypoints().windows(2)) {
        let step = leg[1].position - leg[0].position;
        let length = step.x.hypot(step.y);
        (way, time) = (way + length, time + (leg[1].time - leg[0].time) * f64::from(length > 0.0));
    }
    let has_fractions =
        trace.places().any(|place| (place.x * 10.0).fract() + (place.y * 10.0).fract() != 0.0);
    has_fractions && ((high.x - low.x).max(high.y - low.y) < 2.0 || way < 0.005 * time)
}

/// Onto the plane that touches the Earth in the trace's middle, which also serves at the poles and
/// the date line.
fn project(trace: &mut Trace, axes: Axes) -> Result<String, String> {
    let degrees = |place: Vector| match axes {
        Axes::LatLon => (place.y, place.x),
        _ => (place.x, place.y),
    };
    let mut places = trace.places().map(degrees);
    if let Some((lon, lat)) = places.find(|(lon, lat)| lon.abs() > 360.0 || lat.abs() > 90.0) {
        return Err(format!("has latitude {lat} and longitude {lon}, which is no place on Earth"));
    }
    drop(places);
    let plane = TangentPlane::amid(trace.places().map(degrees));
    let away = trace.places().map(|place| (plane.distance(degrees(place)).0, degrees(place)));
    if let Some((far, (lon, lat))) =
        away.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|far| far.0 > TangentPlane::FARTHEST.0)
    {
        let (far, most) = (far / 1000.0, TangentPlane::FARTHEST.0 / 1000.0);
        return Err(format!(
            "has a place at latitude {lat} and longitude {lon}, {far:.0} km from its middle; beyond {most} km a plane would distort it"
        ));
    }
    let flat = |place: Vector| Vector { z: place.z, ..plane.project(degrees(place)) };
    trace.tracks.iter_mut().for_each(|track| track.relocate(flat));
    let (low, _) = trace.bounds();
    trace.tracks.iter_mut().for_each(|track| track.relocate(|place| place - low));
    let heights = if low.z == 0.0 {
        String::new()
    } else {
        format!(", and z is the height above {} m", low.z)
    };
    let (lon, lat) = plane.origin();
    Ok(format!(
        "the trace's degrees are projected to metres round latitude {lat:.4} and longitude {lon:.4}; x is east and y north{heights}"
    ))
}
