//! A study in which protocols climb: which of them go on, and how far each came.

use std::collections::BTreeMap;

use manyhop_experiment::Climb;
use serde_json::Value;

use crate::chart::{Frame, Scale, Tile};
use crate::figures::Section;
use crate::grid::{Cell, SKIPPED};
use crate::measure::metric;
use crate::{Entry, Grid, Summary};

/// A preset is better than one listed before it if it delivers more by this many points.
const CLEAR_LEAD: f64 = 1.0;

/// One protocol's cell on each step that it came to.
type Row<'a> = Vec<Option<Cell<'a>>>;

fn delivery(cell: &Cell<'_>) -> Option<Summary> {
    cell.summary(&metric("reachable_percent").measure)
}

fn time_limit(cell: &Cell<'_>) -> Option<f64> {
    let late = cell.runs.values().find(|run| run.status() == "timeout");
    late?.result["scenario"]["time_limit"].as_f64()
}

impl Grid {
    /// The protocols that are not to run on `step`, or no further there, each with the reason.
    pub fn stopped(&self, climb: &Climb, step: usize) -> BTreeMap<String, String> {
        let (cells, mut stopped) = (self.cells(), BTreeMap::new());
        for run in self.runs.iter().filter(|run| run.point[climb.axis] <= step) {
            stopped.extend(run.why_skipped().map(|why| (self.listed(run).into(), why.into())));
        }
        let mut best = BTreeMap::<&str, (&str, f64)>::new();
        for cell in cells.iter().filter(|cell| (cell.place[0]..=cell.place[0] + 1).contains(&step))
        {
            let (at, is_below) = (self.describe(&cell.place, |_| true), cell.place[0] < step);
            let why = match (time_limit(cell), delivery(cell).map(|percent| percent.mean)) {
                _ if stopped.contains_key(cell.listed) => continue,
                (Some(limit), _) => format!("passed {limit} s at {at}"),
                _ if !is_below => continue,
                _ if cell.count("ok") == 0 => format!("crashed at {at}"),
                (_, Some(percent)) if percent < 100.0 * climb.min_delivery => {
                    format!("delivered under {}% at {at}", (1e4 * climb.min_delivery).round() / 1e2)
                }
                _ if climb.one_preset_from != Some(step + 1) => continue,
                (_, percent) => {
                    let own = (cell.listed, percent.unwrap_or(0.0));
                    let name = cell.listed.split(':').next().unwrap_or_default();
                    let leader = best.entry(name).or_insert(own);
                    let mut loser = own;
                    if own.1 > leader.1 + CLEAR_LEAD {
                        std::mem::swap(leader, &mut loser);
                    }
                    if loser.0 != leader.0 {
                        stopped.insert(loser.0.into(), format!("{} goes on instead", leader.0));
                    }
                    continue;
                }
            };
            stopped.insert(cell.listed.into(), why);
        }
        stopped
    }

    /// The names of the steps, and a row for each protocol. None unless one has stopped.
    fn steps(&self) -> Option<(Vec<String>, Vec<Row<'_>>)> {
        let [axis] = self.settings()[..] else { return None };
        self.runs.iter().find(|run| run.status() == SKIPPED)?;
        let (cells, steps) = (self.cells(), 0..axis.cases.len());
        let row = |protocol: &str| {
            let cell = |step| cells.iter().find(|c| c.listed == protocol && c.place == [step]);
            steps.clone().map(|step| cell(step).cloned()).collect()
        };
        let rows = self.protocols().into_iter().map(row).collect();
        Some((steps.map(|step| axis.label(step)).collect(), rows))
    }

    /// If a protocol has stopped climbing: a row for each, under a row of headings.
    pub fn ladder(&self) -> Option<Vec<Vec<String>>> {
        let ((steps, cells), overhead) = (self.steps()?, &self.overhead().measure);
        let headings = ["Delivered of reachable, %", self.overhead().title].map(|title| {
            let lead = |place| if place == 0 { format!("{title}: ") } else { String::new() };
            steps.iter().enumerate().map(|(place, step)| lead(place) + step).collect::<Vec<_>>()
        });
        let mut rows =
            vec![[vec![String::new()], headings.concat(), vec!["Stopped".into()]].concat()];
        for (protocol, cells) in self.protocols().into_iter().zip(&cells) {
            let control = |cell: &Cell<'_>| cell.summary(overhead);
            let bytes = |cell: &Option<Cell<'_>>| {
                cell.as_ref().and_then(control).map_or("-".into(), |e| format!("{:.0}", e.mean))
            };
            let own = self.runs.iter().filter(|run| self.listed(run) == protocol);
            let why = own.filter_map(Entry::why_skipped).next().unwrap_or_default();
            let mut row = vec![protocol.to_owned()];
            row.extend(
                cells
                    .iter()
                    .map(|cell| cell.as_ref().map_or("-".into(), |c| outcome(c, Summary::show))),
            );
            row.extend(cells.iter().map(bytes).chain([why.into()]));
            rows.push(row);
        }
        Some(rows)
    }

    /// The [`Grid::ladder`] without its columns of overhead.
    pub(crate) fn deliveries_by_step(&self) -> Option<Vec<Vec<String>>> {
        let (mut rows, steps) = (self.ladder()?, self.settings()[0].cases.len());
        for row in &mut rows {
            row.drain(1 + steps..1 + 2 * steps);
        }
        Some(rows)
    }

    /// The [`Grid::ladder`] if there is one, or else the [`Grid::summary`].
    pub fn overview(&self) -> Vec<Vec<String>> {
        self.ladder().unwrap_or_else(|| self.summary())
    }

    /// The ladder's deliveries as a picture.
    pub(crate) fn ladder_plot(&self) -> Section {
        let mut section = Section::new("How far each protocol came");
        section.add("ladder", self.steps().into_iter().collect(), |(steps, cells)| {
            let tile = |cell: &Cell<'_>| Tile {
                text: outcome(cell, |percent| format!("{:.1}", percent.mean)),
                share: delivery(cell).map(|percent| percent.mean / 100.0),
            };
            let row = |cells: &Row<'_>| cells.iter().map(|cell| cell.as_ref().map(tile)).collect();
            let frame = Frame {
                caption: "Delivered of reachable packets, %".into(),
                x: Scale::named(&self.settings()[0].name(), steps),
                y: Scale::named("", self.protocols().into_iter().rev().map(Into::into).collect()),
                notes: Vec::new(),
            };
            frame.tiles(&cells.iter().map(row).collect::<Vec<_>>())
        });
        section
    }
}

/// The delivery, or why there is none.
fn outcome(cell: &Cell<'_>, show: fn(&Summary) -> String) -> String {
    let text = match (delivery(cell), time_limit(cell)) {
        (Some(percent), _) if percent.values.len() < cell.runs.len() => {
            format!("{} ({} of {})", show(&percent), percent.values.len(), cell.runs.len())
        }
        (Some(percent), _) => show(&percent),
        (None, Some(limit)) => format!("over {limit} s"),
        (None, None) => cell.shortfall().unwrap_or("-".into()),
    };
    if cell.listed == cell.protocol { text } else { format!("{text}, by ours") }
}

impl Entry {
    /// Notes that it is not to run, because its protocol has stopped climbing.
    pub fn skip(&mut self, why: &str) {
        self.result = serde_json::json!({"status": SKIPPED, "error": why});
    }

    /// The reason, if it is not to run.
    pub fn why_skipped(&self) -> Option<&str> {
        self.result.get("error").and_then(Value::as_str).filter(|_| self.status() == SKIPPED)
    }
}
