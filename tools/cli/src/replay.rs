//! `manyhop replay`.

use std::path::Path;

use manyhop_experiment::{Outcome, Status};

use crate::args::Changes;
use crate::store::Store;
use crate::{Failure, install, runs};

pub fn replay(
    scenario: &Path,
    protocol: Option<String>,
    changes: &Changes,
    out: &Path,
    json: bool,
) -> Result<(), Failure> {
    let (simulator, mut job) = runs::one_job(scenario, protocol, changes)?;
    let is_page = out.extension().is_some_and(|e| e.eq_ignore_ascii_case("html")) && !out.is_dir();
    let page = if is_page { out.to_owned() } else { out.join("replay.html") };
    let folder = page.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let store = Store::open(folder)?;
    let lost =
        |error| Failure::Run(format!("cannot keep the recording in {}: {error}", folder.display()));
    let recording = store.draft().map_err(lost)?;
    job.options = vec!["--record".into(), recording.path().into()];

    let mut outcome = runs::run_one(&simulator, job)?;
    runs::print_one(&outcome, json)?;
    runs::all_finished(usize::from(outcome.status != Status::Ok), 1)?;
    if differs_from_result(scenario, &outcome) {
        let warning =
            "the run differs from the stored result, so the program or the trace has changed";
        eprintln!("manyhop: warning: {warning}");
        outcome.warnings.push(warning.into());
    }
    let recording = std::fs::read_to_string(recording.path()).map_err(lost)?;
    let html = manyhop_report::replay(&install::title(scenario), &outcome, &recording);
    store.write(page.file_name().unwrap_or_default(), html.as_bytes())?;
    eprintln!("The replay is {}", page.display());
    Ok(())
}

/// Whether `file` is a result of the same scenario, in which other frames were received.
fn differs_from_result(file: &Path, outcome: &Outcome) -> bool {
    let fingerprint = |outcome: &Outcome| Some(outcome.measured.as_ref()?.fingerprint.clone());
    let stored = std::fs::read(file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    stored.is_some_and(|stored: Outcome| {
        stored.scenario == outcome.scenario
            && fingerprint(&stored).is_some_and(|old| Some(old) != fingerprint(outcome))
    })
}
