//! A picture of a trace: the nodes' ways, and beside them the links halfway through.

use std::fmt::Write as _;

use manyhop_core::{Meters, Vector};
use manyhop_mobility::{Graph, Trace};
use maud::html;

use crate::chart::COLOURS;

/// In pixels: a panel's longer side, the space round it, and the line under it.
const SIDE: f64 = 340.0;
const MARGIN: f64 = 10.0;
const CAPTION: f64 = 22.0;
const MAX_WAYS: usize = 60;
/// Of one way.
const MAX_POINTS: usize = 1000;
/// Of nodes, and of links.
const MAX_MARKS: usize = 50_000;

/// The picture as SVG. Heights are not shown.
pub fn trace_picture(trace: &Trace, range: Meters) -> String {
    let ((low, high), end) = (trace.trimmed().bounds(), trace.end());
    let size = high - low;
    let scale = SIDE / size.x.max(size.y).max(1.0);
    let (panel, height) = (SIDE + 2.0 * MARGIN, (size.y * scale + 2.0 * MARGIN + CAPTION).round());
    let pixel = |place: Vector| {
        format!(
            "{:.0} {:.0}",
            MARGIN + (place.x - low.x) * scale,
            MARGIN + (high.y - place.y) * scale
        )
    };
    let nodes = trace.tracks.len();
    let ways = trace.tracks.iter().step_by(nodes.div_ceil(MAX_WAYS).max(1)).map(|track| {
        let step = track.between(0.0, end).count().div_ceil(MAX_POINTS);
        let mut points: Vec<String> =
            track.between(0.0, end).step_by(step).map(|w| pixel(w.position)).collect();
        points.dedup();
        (format!("M{}h0", points.join(" ")), format!("M{}h0", pixel(track.position(end))))
    });
    let places = trace.positions(end / 2.0);
    let graph = Graph::new(&trace.on_air(end / 2.0), range);
    let pairs = (0..)
        .zip(&graph.0)
        .flat_map(|(node, others)| others.iter().map(move |&other| (node, other as usize)));
    let pairs = pairs.filter(|(node, other)| node < other);
    let (mut links, mut dots, count) = (String::new(), String::new(), pairs.clone().count());
    for (node, other) in pairs.step_by(count.div_ceil(MAX_MARKS).max(1)) {
        let _ = write!(links, "M{} {}", pixel(places[node]), pixel(places[other]));
    }
    for &place in places.iter().step_by(nodes.div_ceil(MAX_MARKS).max(1)) {
        let _ = write!(dots, "M{}h0", pixel(place));
    }
    let (some_ways, some_links) = (
        if nodes > MAX_WAYS { "Some ways" } else { "Ways" },
        if count > MAX_MARKS { "Some links" } else { "Links" },
    );
    let page = html! {
        svg xmlns="http://www.w3.org/2000/svg" width=(2.0 * panel) height=(height) font-family="sans-serif" font-size="13" {
            rect width="100%" height="100%" fill="white" {}
            g fill="none" stroke-linecap="round" stroke-linejoin="round" {
                @for ((way, last), colour) in ways.zip(COLOURS.iter().cycle()) {
                    g stroke=(format!("#{colour:06x}")) { path d=(way) opacity="0.6" {} path d=(last) stroke-width="5" {} }
                }
                g transform=(format!("translate({panel})")) {
                    path d=(links) stroke="#bbb" stroke-width="0.5" {}
                    path d=(dots) stroke="#0072b2" stroke-width=(if nodes > 500 { 2 } else { 5 }) {}
                }
            }
            text x=(MARGIN) y=(height - 6.0) { (format!("{some_ways} in {end:.0} s, on {:.0} × {:.0} m", size.x, size.y)) }
            text x=(panel + MARGIN) y=(height - 6.0) { (format!("{some_links} of up to {} m at {:.0} s", range.0, end / 2.0)) }
        }
    };
    page.into_string() + "\n"
}
