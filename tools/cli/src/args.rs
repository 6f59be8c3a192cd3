//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

/// Scalable MANET protocols on ns-3's 802.11.
#[derive(Debug, Parser)]
#[command(name = "manyhop", version)]
pub enum Command {
    /// Run one protocol on a scenario
    Run {
        /// A TOML or JSON scenario, an earlier result, or the name of a sample such as `town`
        scenario: PathBuf,
        /// The protocol, such as `octopus:tuned` or `aodv` [default: the scenario's]
        #[arg(long, value_name = "P")]
        protocol: Option<String>,
        #[command(flatten)]
        options: RunOptions,
    },
    /// Run several protocols on the same movement and traffic
    Compare {
        /// A TOML or JSON scenario, an earlier result, or the name of a sample
        #[arg(default_value = "quick")]
        scenario: PathBuf,
        /// The protocols
        #[arg(
            long,
            value_name = "A,B",
            value_delimiter = ',',
            default_value = "octopus,aodv,olsr,dsdv"
        )]
        protocols: Vec<String>,
        /// How many seeds, counting up from the first
        #[arg(long, value_name = "N", default_value = "1")]
        seeds: NonZeroU32,
        /// How many runs at a time [default: one a core]
        #[arg(long, value_name = "N")]
        jobs: Option<NonZeroUsize>,
        #[command(flatten)]
        options: RunOptions,
    },
    /// List the protocols, or the parameters of one
    Protocols {
        /// A protocol
        name: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Show which ns-3 was found, the versions, and what is missing
    Doctor,
    /// Work with movement traces
    #[command(subcommand)]
    Trace(TraceCommand),
}

#[derive(Debug, Args)]
pub struct RunOptions {
    /// The seed [default: the scenario's, or 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u32>,
    /// Change a key of the scenario, such as `radio.link=disk` or `protocol.aodv.HelloInterval=2`
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Stop a run after this much real time [default: the scenario's, or never]
    #[arg(long, value_name = "SECONDS")]
    pub time_limit: Option<f64>,
    /// Write each result to a file in this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Also write each node's frames, to a folder beside the result
    #[arg(long, requires = "out")]
    pub pcap: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    pub json: bool,
}

#[derive(Debug, Subcommand)]
pub enum TraceCommand {
    /// Print where each node is at the given times, as CSV
    Positions {
        /// A BonnMotion .movements or .movements.gz file
        file: PathBuf,
        /// Times, in seconds
        #[arg(long, value_name = "T[,T...]", required = true, value_delimiter = ',')]
        #[arg(allow_hyphen_values = true, value_parser = finite)]
        at: Vec<f64>,
    },
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|time: &f64| time.is_finite()).ok_or("not a number of seconds")
}
