//! `manyhop reproduce`: the sample studies that have a `[paper]` table.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use manyhop_experiment::{Form, InputError, Study};
use manyhop_report::{Comparison, Control, Paper};
use serde_json::json;
use sha2::{Digest, Sha256};

use crate::args::SweepOptions;
use crate::simulator::Simulator;
use crate::store::Store;
use crate::sweep::{self, Finished, QUICK, Sweep};
use crate::{Failure, install, print, table};

/// The name of each, and its file. A paper's experiments are called `PAPER-EXPERIMENT`.
fn samples() -> Result<Vec<(String, PathBuf, Paper)>, Failure> {
    let folder = install::studies();
    let unreadable = |error| Failure::Run(format!("cannot read {}: {error}", folder.display()));
    let mut samples = Vec::new();
    for file in std::fs::read_dir(&folder).map_err(unreadable)? {
        let path = file.and_then(|file| file.path().canonicalize()).map_err(unreadable)?;
        if path.extension().is_some_and(|extension| extension == "toml") {
            let Study { paper, axes, .. } = Study::load(&path, Form::Full)?;
            let paper = paper.map(|table| Paper::read(table, &axes)).transpose();
            let paper =
                paper.map_err(|problem| InputError(format!("{}: {problem}", path.display())));
            samples.extend(paper?.map(|paper| (install::title(&path), path, paper)));
        }
    }
    samples.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(samples)
}

fn paper_of<'a>(experiment: &'a str, paper: &'a Paper) -> &'a str {
    paper.group.as_deref().or(experiment.split('-').next()).unwrap_or_default()
}

pub fn list() -> Result<(), Failure> {
    let mut table = table::plain(["paper", "experiment", "what it repeats"]);
    for (name, _, paper) in samples()? {
        table.add_row([paper_of(&name, &paper), &name, &paper.title]);
    }
    print(format!(
        "{}\n\n`manyhop reproduce NAME` runs a paper, or one experiment.",
        table.trim_fmt()
    ))
}

fn files(name: &Path) -> Result<Vec<PathBuf>, Failure> {
    if name.is_file() {
        return Ok(vec![name.into()]);
    }
    let (name, samples) = (name.to_string_lossy(), samples()?);
    let chosen =
        samples.iter().filter(|(own, _, paper)| *own == name || paper_of(own, paper) == name);
    let files: Vec<PathBuf> = chosen.map(|(_, path, _)| path.clone()).collect();
    if files.is_empty() {
        let mut known: Vec<&str> =
            samples.iter().map(|(own, _, paper)| paper_of(own, paper)).collect();
        known.dedup();
        known.extend(samples.iter().map(|(own, ..)| own.as_str()));
        let hint = manyhop_core::spelling::hint(&name, known);
        return Err(InputError(format!("there is no experiment or file `{name}`; {hint}")).into());
    }
    Ok(files)
}

/// One study, and the runs that its controls need beside it.
struct Experiment<'a> {
    paper: Paper,
    sweep: Sweep<'a>,
    controls: Vec<(Vec<String>, Sweep<'a>)>,
}

impl<'a> Experiment<'a> {
    fn plan(
        file: &Path,
        folder: &Path,
        others: &[PathBuf],
        with_controls: bool,
        options: &'a SweepOptions,
        simulator: &'a Simulator,
    ) -> Result<Self, Failure> {
        let sweep = Sweep::plan(file, folder, options, simulator)?.sharing_with(others);
        let missing = || InputError(format!("{}: has no `[paper]` table", file.display()));
        let paper = sweep.paper.clone().ok_or_else(missing)?;
        let mut controls = Vec::new();
        for (changes, points) in sweep.controls().filter(|_| with_controls) {
            let name = format!("{:.8x}", Sha256::digest(changes.join(" ")));
            let folder = folder.join("controls").join(name);
            let part = Sweep::plan_part(file, &folder, options, simulator, &changes, Some(points))?;
            controls.push((changes, part));
        }
        Ok(Self { paper, sweep, controls })
    }

    fn sweeps(&self) -> impl Iterator<Item = &Sweep<'a>> {
        [&self.sweep].into_iter().chain(self.controls.iter().map(|(_, sweep)| sweep))
    }
}

fn table_of(comparisons: &[Comparison], with_controls: bool) -> String {
    let mut table = table::plain(Comparison::HEADER);
    table.add_rows(comparisons.iter().map(Comparison::row));
    if !with_controls {
        return table.trim_fmt();
    }
    let mut controls = table::plain(["figure", "its control", "ours there", "verdict there"]);
    for Comparison { what, control, .. } in comparisons {
        if let Some(Control { setting, shown, verdict }) = control {
            controls.add_row([what, setting, shown, &verdict.to_string()]);
        }
    }
    format!("{}\n\n{}", table.trim_fmt(), controls.trim_fmt())
}

pub fn reproduce(
    name: &Path,
    out: Option<PathBuf>,
    with_controls: bool,
    options: &SweepOptions,
) -> Result<(), Failure> {
    let (files, title) = (files(name)?, install::title(name));
    let form = if options.quick { "-quick" } else { "" };
    let out = out.unwrap_or(format!("reproduce-{title}{form}").into());
    let simulator = Simulator::find()?;
    let folder_of = |file: &PathBuf| out.join(install::title(file) + form);
    let earlier = std::fs::read_dir(&out).into_iter().flatten().flatten().map(|entry| entry.path());
    let folders: BTreeSet<PathBuf> = files.iter().map(folder_of).chain(earlier).collect();
    let folders = Vec::from_iter(folders);
    let plan = |file: &PathBuf| {
        Experiment::plan(file, &folder_of(file), &folders, with_controls, options, &simulator)
    };
    let experiments = files.iter().map(plan).collect::<Result<Vec<_>, _>>()?;
    if options.dry_run {
        let mut sweeps = experiments.iter().flat_map(Experiment::sweeps);
        return sweeps.try_for_each(|sweep| print(sweep.status()));
    }
    let store = Store::open(&out)?;
    let (mut tallies, mut reports, mut printed) = (Vec::new(), Vec::new(), Vec::new());
    let notice = options.quick.then_some(QUICK);
    for Experiment { paper, sweep, controls } in experiments {
        let Finished { grid, mut comparisons, report, tally } = sweep.run()?;
        for (changes, sweep) in controls {
            let control = sweep.run()?;
            paper.add_controls(&mut comparisons, &changes, &control.grid);
            tallies.push(control.tally);
        }
        let (study, what) = (&grid.title, &paper.title);
        if options.json {
            let (quick, table) = (options.quick, grid.overview());
            let (versions, source) = (&simulator.catalog.versions, &simulator.build.source);
            printed.push(json!({"study": study, "title": what, "quick": quick,
                "versions": versions, "source": source,
                "departures": paper.departures, "figures": comparisons, "table": table}));
        } else {
            let table = match comparisons.is_empty() {
                true => table::summary(&grid),
                false => table_of(&comparisons, with_controls),
            };
            print(format!("{study}: {what}\n\n{table}\n"))?;
        }
        tallies.push(tally);
        reports.push(report);
    }
    if options.json {
        print(format!("{:#}", json!(printed)))?;
    } else {
        print("Ours is a mean over seeds, with its (95% interval) or the [seeds' own values].")?;
        notice.into_iter().try_for_each(print)?;
    }
    store.write("report.html", manyhop_report::page(&title, notice, &reports).as_bytes())?;
    eprintln!("The report is {}", out.join("report.html").display());
    sweep::all_finished(&tallies)
}
