//! The command line.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use clap::{Args, Parser};

use crate::trace::TraceCommand;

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
        /// Check the scenario and print it with every default filled in, but run nothing
        #[arg(long)]
        dry_run: bool,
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
    /// Run a study's grid of protocols, parameters and seeds, or what is missing of it
    Sweep {
        /// A scenario with a [sweep] table, or the name of a sample such as `load`
        study: PathBuf,
        /// The study's folder, for results.csv, report.html and each run's result
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        options: SweepOptions,
    },
    /// Repeat a paper's experiments, and print its figures beside ours
    Reproduce {
        /// A paper, one of its experiments, or a study file [default: list them]
        name: Option<PathBuf>,
        /// The folder for the report, and for a folder for each experiment [default: reproduce-NAME]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Also run each figure's control, a setting in which it should not agree
        #[arg(long, conflicts_with = "protocols")]
        controls: bool,
        #[command(flatten)]
        options: SweepOptions,
    },
    /// Write the tables and the report of a study's folder again, from the runs that it has
    Report {
        /// The folder
        dir: PathBuf,
    },
    /// Run one protocol, and write a page on which to watch it
    Replay {
        /// A TOML or JSON scenario, an earlier result, or the name of a sample
        scenario: PathBuf,
        /// The protocol [default: the scenario's]
        #[arg(long, value_name = "P")]
        protocol: Option<String>,
        /// The page, or a folder for replay.html
        #[arg(long, value_name = "FILE", default_value = "replay.html")]
        out: PathBuf,
        /// Print the result as JSON in place of the table
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        changes: Changes,
    },
    /// Run a scenario in real time, with a real daemon in a network namespace for each node
    Emulate {
        /// A TOML or JSON scenario, an earlier result, or the name of a sample
        scenario: PathBuf,
        /// One of our protocols, or `babeld` [default: the scenario's]
        #[arg(long, value_name = "P")]
        protocol: Option<String>,
        /// Write the result to a file in this folder
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        /// Print the result as JSON in place of the table
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        changes: Changes,
    },
    /// The chance that a route is left when links fail, in a graph or in a run's routing tables
    Reliability(ReliabilityOptions),
    /// Do one run for a sweep on another machine, until standard input ends
    #[command(hide = true)]
    Work {
        scenario: PathBuf,
        /// The `Program::portable` of that sweep
        #[arg(long)]
        program: String,
    },
    /// List the protocols, or the parameters of one
    Protocols {
        /// A protocol
        name: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// List the keys of a scenario, with their defaults and limits
    Keys {
        /// Only those of one table, such as `radio`, or `general` for those outside any
        table: Option<String>,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a Wireshark dissector, in Lua, for the frames of every protocol and pattern
    Dissector {
        /// The file, or a folder for manyhop.lua [default: standard output]
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
    },
    /// Show which ns-3 was found, the versions, and what is missing
    Doctor,
    /// Work with movement traces
    #[command(subcommand)]
    Trace(TraceCommand),
}

#[derive(Debug, Args)]
pub struct ReliabilityOptions {
    /// A scenario to run, whose routing tables are read when its traffic ends
    #[arg(required_unless_present = "graph")]
    pub scenario: Option<PathBuf>,
    /// In place of a scenario: a CSV file of directed links, with the columns `from` and `to`
    #[arg(long, value_name = "EDGES.csv", conflicts_with_all = ["scenario", "protocol", "set", "time_limit"])]
    pub graph: Option<PathBuf>,
    /// The protocol [default: the scenario's]
    #[arg(long, value_name = "P")]
    pub protocol: Option<String>,
    /// A node's name in the graph, or its number in the scenario [default: the mean over all pairs]
    #[arg(long, value_name = "S", requires = "target", allow_negative_numbers = true)]
    pub source: Option<String>,
    /// The other node of the pair
    #[arg(long, value_name = "T", requires = "source", allow_negative_numbers = true)]
    pub target: Option<String>,
    /// The chance that each link fails
    #[arg(long, value_name = "P", default_value = "0.1", value_parser = probability)]
    #[arg(allow_negative_numbers = true)]
    pub failure: f64,
    /// Write reliability.svg, .csv and .json to this folder
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Clone, Debug, Args)]
pub struct Changes {
    /// The seed [default: the scenario's, or 1]
    #[arg(long, value_name = "N")]
    pub seed: Option<u32>,
    /// Change a key of the scenario, such as `radio.link=disk` or `protocol.aodv.HelloInterval=2`
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Stop a run after this much real time [default: the scenario's, or never]
    #[arg(long, value_name = "SECONDS")]
    pub time_limit: Option<f64>,
}

impl Changes {
    /// All of them as `KEY=VALUE`.
    pub fn assignments(&self) -> impl Iterator<Item = String> {
        let seed = self.seed.map(|seed| format!("seed={seed}"));
        let time_limit = self.time_limit.map(|seconds| format!("time_limit={seconds}"));
        self.set.iter().cloned().chain(seed).chain(time_limit)
    }
}

#[derive(Debug, Args)]
pub struct SweepOptions {
    /// Use the scaled-down form in the study's [quick] table
    #[arg(long)]
    pub quick: bool,
    /// Run only the points of the grid that the study's [paper] table reads
    #[arg(long)]
    pub needed: bool,
    /// Run only these of the protocols that the study lists
    #[arg(long, value_name = "A,B", value_delimiter = ',', conflicts_with = "needed")]
    pub protocols: Vec<String>,
    /// How many seeds, counting up from the first [default: the study's]
    #[arg(long, value_name = "N")]
    pub seeds: Option<NonZeroU32>,
    /// How many runs at a time [default: one a core]
    #[arg(long, value_name = "N", conflicts_with = "scheduler")]
    pub jobs: Option<NonZeroUsize>,
    /// Run on the workers of this Dask scheduler, such as tcp://HOST:8786
    #[arg(long, value_name = "ADDRESS")]
    pub scheduler: Option<String>,
    /// Give up when Dask's scheduler or all workers are gone this long [default: 60, and never]
    #[arg(long, value_name = "SECONDS", requires = "scheduler")]
    pub wait: Option<u32>,
    /// Also run again what crashed or passed its time limit
    #[arg(long)]
    pub retry: bool,
    /// Check the study and count what is missing, but run nothing
    #[arg(long, conflicts_with = "json")]
    pub dry_run: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub changes: Changes,
}

#[derive(Debug, Args)]
pub struct RunOptions {
    #[command(flatten)]
    pub changes: Changes,
    /// Write each result to a file in this folder, and for `compare` a report too
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Also write each node's frames, to a folder beside the result
    #[arg(long, requires = "out")]
    pub pcap: bool,
    /// Print JSON in place of the table
    #[arg(long)]
    pub json: bool,
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|p| (0.0..=1.0).contains(p)).ok_or("not a number from 0 to 1")
}
