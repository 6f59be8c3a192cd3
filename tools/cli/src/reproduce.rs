//! `manyhop reproduce`: the sample studies that have a `[paper]` table.

use std::path::{Path, PathBuf};

use manyhop_experiment::{Form, InputError, Study};
use manyhop_report::{Comparison, Paper};
use serde_json::json;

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

fn paper_of(experiment: &str) -> &str {
    const HYPHENATED: &str = "low-power";
    let first = experiment.split('-').next().unwrap_or_default();
    if experiment.starts_with(HYPHENATED) { HYPHENATED } else { first }
}

pub fn list() -> Result<(), Failure> {
    let mut table = table::plain(["paper", "experiment", "what it repeats"]);
    for (name, _, paper) in samples()? {
        table.add_row([paper_of(&name), &name, &paper.title]);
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
    let chosen = samples.iter().filter(|(own, ..)| *own == name || paper_of(own) == name);
    let files: Vec<PathBuf> = chosen.map(|(_, path, _)| path.clone()).collect();
    if files.is_empty() {
        let mut known: Vec<&str> = samples.iter().map(|(own, ..)| paper_of(own)).collect();
        known.dedup();
        known.extend(samples.iter().map(|(own, ..)| own.as_str()));
        let hint = manyhop_core::spelling::hint(&name, known);
        return Err(InputError(format!("there is no experiment or file `{name}`; {hint}")).into());
    }
    Ok(files)
}

pub fn reproduce(name: &Path, out: Option<PathBuf>, options: &SweepOptions) -> Result<(), Failure> {
    let (files, title) = (files(name)?, install::title(name));
    let form = if options.quick { "-quick" } else { "" };
    let out = out.unwrap_or(format!("reproduce-{title}{form}").into());
    let simulator = Simulator::find()?;
    let mut sweeps = Vec::new();
    for file in &files {
        let folder = out.join(install::title(file) + form);
        let sweep = Sweep::plan(file, &folder, options, &simulator)?;
        let missing = || InputError(format!("{}: has no `[paper]` table", file.display()));
        sweeps.push((sweep.paper.as_ref().ok_or_else(missing)?.title.clone(), sweep));
    }
    if options.dry_run {
        return sweeps.iter().try_for_each(|(_, sweep)| print(sweep.status()));
    }
    let store = Store::open(&out)?;
    let (mut tallies, mut reports, mut printed) = (Vec::new(), Vec::new(), Vec::new());
    let notice = options.quick.then_some(QUICK);
    for (what, sweep) in sweeps {
        let Finished { grid, comparisons, report, tally } = sweep.run()?;
        if options.json {
            let (study, quick) = (&grid.title, options.quick);
            let mut entry =
                json!({"study": study, "title": what, "quick": quick, "figures": comparisons});
            if comparisons.is_empty() {
                entry["table"] = json!(grid.overview());
            }
            printed.push(entry);
        } else if comparisons.is_empty() {
            print(format!("{}: {what}\n\n{}\n", grid.title, table::summary(&grid)))?;
        } else {
            let mut table = table::plain(Comparison::HEADER);
            table.add_rows(comparisons.iter().map(Comparison::row));
            print(format!("{}: {what}\n\n{}\n", grid.title, table.trim_fmt()))?;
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
