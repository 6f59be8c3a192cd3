//! The `manyhop` command. It links no ns-3: each run is a `manyhop-sim` process, because ns-3 is a
//! process-wide singleton and its own protocols can crash.
//!
//! Read `args.rs` first, then `runs.rs`.

mod args;
mod batch;
mod dask;
mod dissector;
mod emulate;
mod folder;
mod install;
mod keys;
mod memory;
mod program;
mod progress;
mod protocols;
mod reliability;
mod replay;
mod reproduce;
mod runs;
mod simulator;
mod store;
mod sweep;
mod table;
mod trace;

use std::io::{ErrorKind, Write as _};
use std::process::ExitCode;

use clap::Parser;
use manyhop_experiment::InputError;

use args::Command;

/// Why the command did not succeed.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// Bad input: exit status 2.
    #[error("{0}")]
    Input(String),
    /// A run, or the means to start one, failed: exit status 1.
    #[error("{0}")]
    Run(String),
}

impl From<InputError> for Failure {
    fn from(error: InputError) -> Self {
        Self::Input(error.to_string())
    }
}

fn main() -> ExitCode {
    env_logger::init();
    let (status, message) = match execute(Command::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (2, message),
        Err(Failure::Run(message)) => (1, message),
    };
    eprintln!("manyhop: {message}");
    ExitCode::from(status)
}

fn execute(command: Command) -> Result<(), Failure> {
    match command {
        Command::Run { scenario, protocol, dry_run: true, options } => {
            let (_, job) = runs::one_job(&scenario, protocol, &options.changes)?;
            print(format!("{:#}", job.pending.scenario))
        }
        Command::Run { scenario, protocol, options, .. } => {
            runs::run(&scenario, protocol, &options)
        }
        Command::Compare { scenario, protocols, seeds, jobs, options } => {
            runs::compare(&scenario, &protocols, seeds, jobs, &options)
        }
        Command::Sweep { study, out, options } => sweep::sweep(&study, &out, &options),
        Command::Reproduce { name: None, .. } => reproduce::list(),
        Command::Reproduce { name: Some(name), out, controls, options } => {
            reproduce::reproduce(&name, out, controls, &options)
        }
        Command::Report { dir } => sweep::report(&dir),
        Command::Replay { scenario, protocol, out, json, changes } => {
            replay::replay(&scenario, protocol, &changes, &out, json)
        }
        Command::Emulate { scenario, protocol, out, json, changes } => {
            emulate::emulate(&scenario, protocol, &changes, out.as_deref(), json)
        }
        Command::Reliability(options) => reliability::reliability(&options),
        Command::Work { scenario, program } => dask::work(&scenario, &program),
        Command::Protocols { name, json } => protocols::show(name.as_deref(), json),
        Command::Keys { table, json } => keys::show(table.as_deref(), json),
        Command::Dissector { out } => dissector::write(out.as_deref()),
        Command::Doctor => Err(install::hand_over_to_python("doctor")),
        Command::Trace(command) => trace::execute(command),
    }
}

/// Prints a line to standard output. A reader that has had enough, such as `head`, is no failure.
pub fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::Run(format!("cannot write to standard output: {error}")))
        }
        _ => Ok(()),
    }
}
