//! The `manyhopd` program: the daemon, or with a subcommand a call to one that runs.

use std::io::Write;
use std::process::ExitCode;
use std::time::Duration;

use clap::Parser;
use log::Level;
use manyhopd::calls::Call;
use manyhopd::config::{Config, DEFAULT_TUN, Flags};
use manyhopd::{Failure, client, linux};

/// Manyhop's MANET protocols on a real Linux host. With no command it runs the daemon.
#[derive(Debug, Parser)]
#[command(name = "manyhopd", version, arg_required_else_help = true)]
#[command(subcommand_precedence_over_arg = true)]
struct Arguments {
    #[command(flatten)]
    flags: Flags,
    /// Check the options, but run nothing
    #[arg(long)]
    check: bool,
    /// With a command: print JSON
    #[arg(long, global = true)]
    json: bool,
    /// With `watch`, `census` or `fetch`: stop after this long [default for a census: 10]
    #[arg(long, value_name = "SECONDS", global = true, value_parser = seconds)]
    wait: Option<Duration>,
    #[command(subcommand)]
    call: Option<Call>,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or("not a number of seconds")
}

fn execute(Arguments { flags, check, json, wait, call }: Arguments) -> Result<(), Failure> {
    if let Some(call) = call {
        let configured = flags.config.as_ref().map(|_| Config::read(&flags)).transpose()?;
        let tun = configured.map(|config| config.tun).or(flags.tun);
        return client::run(tun.as_deref().unwrap_or(DEFAULT_TUN), call, wait, json);
    }
    let config = Config::read(&flags)?;
    if check {
        config.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        return Ok(());
    }
    linux::run(config)
}

fn main() -> ExitCode {
    env_logger::Builder::from_env(env_logger::Env::default().default_filter_or("manyhopd=info"))
        .format(|out, record| match record.level() {
            Level::Warn => writeln!(out, "manyhopd: warning: {}", record.args()),
            _ => writeln!(out, "manyhopd: {}", record.args()),
        })
        .init();
    let (status, message) = match execute(Arguments::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Input(message)) => (2, message),
        Err(Failure::Run(message)) => (1, message),
    };
    eprintln!("manyhopd: {message}");
    ExitCode::from(status)
}
