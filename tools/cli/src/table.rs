//! Results as a table for people: one column a protocol, each cell the mean over its finished runs.

use std::collections::BTreeSet;

use comfy_table::{CellAlignment, Table, presets};
use manyhop_experiment::{InputError, Measured, Outcome, Spread};
use manyhop_report::Grid;

/// A table with no lines, and with `header` as its first row.
pub fn plain(header: impl IntoIterator<Item = impl ToString>) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    table.set_header(header.into_iter().map(|name| name.to_string()).collect::<Vec<_>>());
    table
}

/// A study's main figures, as means over the seeds with their intervals or values.
pub fn summary(grid: &Grid) -> String {
    let mut rows = grid.overview().into_iter();
    let mut table = plain(rows.next().unwrap_or_default());
    table.add_rows(rows.map(|row| row.into_iter().map(InputError).collect::<Vec<_>>()));
    align_figures(&mut table);
    table.trim_fmt()
}

fn align_figures(table: &mut Table) {
    for column in table.column_iter_mut().skip(1) {
        column.set_cell_alignment(CellAlignment::Right);
    }
}

struct Rows<'a> {
    table: Table,
    columns: Vec<&'a [Outcome]>,
}

impl Rows<'_> {
    /// A figure of each finished run. The row is left out if no run has it.
    fn add(
        &mut self,
        name: &str,
        decimals: usize,
        figure: impl Fn(&Outcome, &Measured) -> Option<f64>,
    ) {
        let mean = |runs: &&[Outcome]| {
            Spread::of(runs.iter().filter_map(|run| figure(run, run.measured.as_ref()?)).collect())
                .mean
        };
        let means: Vec<_> = self.columns.iter().map(mean).collect();
        if means.iter().any(Option::is_some) {
            let cell =
                |mean: Option<f64>| mean.map_or("-".into(), |mean| format!("{mean:.decimals$}"));
            self.table.add_row([name.to_owned()].into_iter().chain(means.into_iter().map(cell)));
        }
    }

    fn add_count(&mut self, name: &str, count: impl Fn(&Measured) -> Option<u64>) {
        // A rare event must not round to none.
        let decimals = usize::from(self.columns[0].len() > 1);
        self.add(name, decimals, |_, measured| count(measured).map(|count| count as f64));
    }

    fn add_percent(&mut self, name: &str, ratio: impl Fn(&Measured) -> Option<f64>) {
        self.add(name, 1, |_, measured| ratio(measured).map(|ratio| 100.0 * ratio));
    }
}

pub fn render(outcomes: &[Outcome]) -> String {
    render_on(outcomes, None)
}

/// The same, with a name for what carried the frames in place of the runs' own.
pub fn render_on(outcomes: &[Outcome], link: Option<&str>) -> String {
    let columns: Vec<&[Outcome]> = outcomes.chunk_by(|a, b| a.protocol == b.protocol).collect();
    let mut table = plain([""].into_iter().chain(columns.iter().map(|runs| &*runs[0].protocol)));
    let finished = |runs: &&[Outcome]| {
        format!("{} of {}", runs.iter().filter(|run| run.measured.is_some()).count(), runs.len())
    };
    table.add_row(["runs finished".into()].into_iter().chain(columns.iter().map(finished)));
    align_figures(&mut table);
    let title = title(columns[0], link);

    let mut rows = Rows { table, columns };
    rows.add_count("packets sent", |m| Some(m.data.sent));
    rows.add_percent("delivered, %", |m| m.data.delivery_ratio);
    rows.add_percent("  of those reachable, %", |m| m.data.reachable_delivery_ratio);
    rows.add_percent("query targets found, %", |m| m.queries.as_ref()?.success_ratio);
    rows.add_percent("acknowledgements delivered, %", |m| m.acks.as_ref()?.delivery_ratio);
    rows.add_percent("resources fetched, %", |m| m.resources.as_ref()?.success_ratio);
    rows.add("reliability at p = 0.1", 3, |_, m| m.reliability.as_ref()?.mean.get(2).copied());
    for (title, measure) in manyhop_report::pattern_figures() {
        // Not the whole result, which can hold every routing table.
        rows.add(title, 1, |run, m| {
            measure.of(&serde_json::json!({"status": run.status, "patterns": m.patterns, "probe": m.probe}))
        });
    }
    rows.add_count("long link messages", |m| m.long_link.as_ref()?["messages"].as_u64());
    rows.add("median delay, ms", 1, |_, m| m.data.delay_ms.p50);
    rows.add("95th percentile delay, ms", 1, |_, m| m.data.delay_ms.p95);
    rows.add("hops", 2, |_, m| m.data.hops_mean);
    rows.add("stretch", 2, |_, m| m.data.stretch_mean);
    for (title, measure) in manyhop_report::overhead_figures() {
        rows.add(&title.to_lowercase(), 0, |run, m| {
            let (status, nodes, air, after_warmup) = (run.status, run.nodes, &m.air, &m.after_warmup);
            measure.of(&serde_json::json!({"status": status, "nodes": nodes, "air": air, "after_warmup": after_warmup}))
        });
    }
    rows.add("energy, J / node", 1, |_, m| Some(m.energy.as_ref()?.joules_per_node));
    rows.add("radio awake, %", 2, |_, m| {
        Some(100.0 * m.discovery.as_ref().and(m.energy.as_ref())?.radio_on_share?)
    });
    rows.add("median discovery delay, s", 2, |_, m| m.discovery.as_ref()?.delay_s.p50);
    rows.add_percent("contacts missed, %", |m| m.discovery.as_ref()?.missed_share);
    rows.add_count("control frames", |m| Some(m.air.control_frames));
    rows.add("control kB", 0, |_, m| Some(m.air.control_bytes as f64 / 1e3));
    rows.add("data kB", 0, |_, m| Some(m.air.data_bytes as f64 / 1e3));
    rows.add("  of that, routing headers", 0, |_, m| {
        Some(m.air.routing_header_bytes? as f64 / 1e3)
    });
    let measured = outcomes.iter().filter_map(|outcome| outcome.measured.as_ref());
    for cause in measured.flat_map(|m| m.data.drops.keys()).collect::<BTreeSet<_>>() {
        rows.add_count(&format!("lost: {cause}"), |m| Some(*m.data.drops.get(cause).unwrap_or(&0)));
    }
    rows.add_count("in flight at the end", |m| (m.data.sent > 0).then_some(m.data.in_flight));
    rows.add("wall time, s", 1, |run, _| Some(run.cost.wall_s));
    rows.add("peak memory, MB", 0, |run, _| run.cost.peak_rss_mb);

    let failures = outcomes.iter().filter_map(|run| {
        Some(format!(
            "\n{}, seed {}, did not finish: {}",
            run.protocol,
            run.seed,
            run.error.as_ref()?
        ))
    });
    format!("{title}\n\n{}{}", rows.table.trim_fmt(), failures.collect::<String>())
}

fn title(runs: &[Outcome], link: Option<&str>) -> String {
    let (first, last) = (&runs[0], &runs[runs.len() - 1]);
    let seeds = match runs.len() {
        1 => format!("seed {}", first.seed),
        _ => format!("means over seeds {} to {}", first.seed, last.seed),
    };
    let duration = first.scenario["duration"].as_f64().unwrap_or_default();
    let ran = serde_json::json!(runs.iter().find_map(|run| run.link));
    let link =
        link.or(ran.as_str()).or(first.scenario["radio"]["link"].as_str()).unwrap_or_default();
    format!("{} nodes, {duration} s, link {link}, {seeds}", first.nodes)
}
