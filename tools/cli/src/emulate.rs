//! `manyhop emulate`.

use std::path::Path;

use manyhop_emulation::{Emulated, Programs, catalog, check};
use manyhop_experiment::{Draft, Experiment, Outcome, STAND_IN, Status};
use sha2::{Digest, Sha256};

use crate::args::Changes;
use crate::memory::Memory;
use crate::store::{Store, result_file};
use crate::{Failure, install, print, progress, runs, table};

/// The protocols that exist only inside the simulator. All but the last have a stand-in.
const OF_NS3: [&str; 4] = ["aodv", "olsr", "dsdv", "dsr"];
/// The bytes that a daemon and its namespace take, with small tables.
const NODE_MEMORY: f64 = 2e6;

fn experiment(
    scenario: &Path,
    protocol: Option<String>,
    changes: &Changes,
) -> Result<Experiment, Failure> {
    let mut draft = Draft::load(&install::scenario(scenario))?;
    changes.assignments().try_for_each(|assignment| draft.set(&assignment))?;
    let own = draft.forget_protocols(&OF_NS3);
    let label = protocol.clone().or(own).unwrap_or_default().to_lowercase();
    if let Some(name) = OF_NS3.into_iter().find(|name| label.split(':').next() == Some(name)) {
        let ours =
            if name == OF_NS3[3] { String::new() } else { format!("; `{STAND_IN}{name}` can be") };
        return Err(Failure::Input(format!(
            "`{name}` is part of ns-3, and cannot be emulated{ours}"
        )));
    }
    let mut experiment = draft.resolve(protocol.as_slice(), &catalog())?.remove(0);
    check(&mut experiment)
        .map_err(|problem| Failure::Input(format!("{}: {problem}", scenario.display())))?;
    let (nodes, free) = (experiment.nodes(), Memory::here()?.free);
    if f64::from(nodes) * NODE_MEMORY > free {
        let (needed, free) = (f64::from(nodes) * NODE_MEMORY / 1e6, free / 1e6);
        return Err(Failure::Run(format!(
            "{nodes} daemons need {needed:.0} MB, and {free:.0} MB are free"
        )));
    }
    Ok(experiment)
}

pub fn emulate(
    scenario: &Path,
    protocol: Option<String>,
    changes: &Changes,
    out: Option<&Path>,
    json: bool,
) -> Result<(), Failure> {
    let experiment = experiment(scenario, protocol, changes)?;
    let store = out.map(Store::open).transpose()?;
    let pending = Outcome::new(&experiment, catalog().versions);
    runs::warn([&pending].into_iter());

    let bar = progress::bar(format!("{}, seed {}, emulated", pending.protocol, pending.seed));
    let tell = |share| bar.set_position((share * progress::STEPS) as u64);
    let emulated =
        manyhop_emulation::emulate(experiment, &Programs { manyhopd: install::daemon() }, tell);
    bar.finish_and_clear();
    let Emulated { outcome, result } = emulated.map_err(Failure::Run)?;
    for warning in &outcome.warnings[pending.warnings.len()..] {
        eprintln!("manyhop: warning: {warning}");
    }

    let (text, has_finished) = (format!("{result:#}"), outcome.status == Status::Ok);
    // No two emulations give the same result, so none replaces another.
    let (protocol, hash) = (outcome.protocol.replace(':', "-"), Sha256::digest(&text));
    let name =
        result_file(&format!("{protocol}-seed{}-emulated-{hash:.16x}", outcome.seed), has_finished);
    let saved =
        store.iter().try_for_each(|store| store.write(&name, format!("{text}\n").as_bytes()));
    print(if json { text } else { table::render_on(&[outcome], Some("emulated")) })?;
    saved.and(runs::all_finished(usize::from(!has_finished), 1))
}
