//! How much memory a run needs, and how much this machine has. All sizes are in bytes.

use std::path::Path;

use manyhop_experiment::Outcome;
use rustix::process::{Resource, getrlimit};

use crate::Failure;

const OVERRIDE: &str = "MANYHOP_MEMORY";
/// The simulator with no nodes.
const PROGRAM: f64 = 55e6;
/// For each packet of the plan.
const PACKET: f64 = 80.0;

/// What a node's radio and IP stack take.
fn of_link(scenario: &serde_json::Value) -> f64 {
    let radio = &scenario["radio"];
    let is_lean = radio["link"] == "wifi"
        && ["802.11b", "802.11a", "802.11g"].iter().any(|own| radio["standard"] == *own);
    if is_lean || radio["link"] == "disk" { 12e3 } else { 28e3 }
}

/// What a protocol keeps for each node, and for each pair of nodes once its tables are full. These
/// are rounded from `cost.peak_rss_mb` at 75 nodes a square kilometre.
fn of_protocol(name: &str) -> (f64, f64) {
    match name {
        "none" => (0.0, 0.0),
        "hello" => (5e3, 0.0),
        "aodv" | "aomdv" => (55e3, 0.0),
        "atr" | "itr" | "dart" | "tora" => (80e3, 0.0),
        "gls" | "odr" | "gossip" => (110e3, 0.0),
        // They keep nothing for a pair, but their paths and what is on its way grow with the field.
        "slurp" => (60e3, 1.7),
        "octopus" | "strata" => (100e3, 2.0),
        "olsr" | "dsdv" | "fast-olsr" | "fast-dsdv" | "nklsr" => (30e3, 200.0),
        "plsr" | "elsr" | "cop-dv" | "cop-prob" | "madpastry" => (20e3, 100.0),
        "cop-geo" => (30e3, 22.0),
        _ => (30e3, 0.0),
    }
}

/// What a node keeps of the plan's packets. Epidemic's buffer holds 2000 by default.
fn of_carried(name: &str, packets: f64) -> f64 {
    if name == "epidemic" { 340.0 * packets.min(2000.0) } else { 0.0 }
}

/// About the most that a run will hold.
pub fn estimate(run: &Outcome) -> f64 {
    with_tables(run, 1.0)
}

/// The same if routing tables and buffers fill only to this share.
fn with_tables(run: &Outcome, share: f64) -> f64 {
    let (scenario, nodes) = (&run.scenario, f64::from(run.nodes));
    let number =
        |path: &str| scenario.pointer(path).and_then(|value| value.as_f64()).unwrap_or(0.0);
    let name = scenario["protocol"]["name"].as_str().unwrap_or_default();
    let (node, pair) = of_protocol(name);
    let rate = number("/traffic/flows") * number("/traffic/rate")
        + nodes * number("/traffic/queries") / 60.0;
    let packets = rate * (number("/duration") - number("/warmup"));
    let tables = nodes * pair + of_carried(name, packets);
    PROGRAM + nodes * (of_link(scenario) + node + tables * share) + packets * PACKET
}

/// What runs may use here.
#[derive(Clone, Copy)]
pub struct Memory {
    /// The most that one run can get.
    most: f64,
    /// What is not in use, for all runs together.
    pub free: f64,
}

/// The number after `key` in a file of the kernel's.
fn figure(file: impl AsRef<Path>, key: &str) -> Option<f64> {
    let text = std::fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key)?.split_whitespace().next()?.parse().ok())
}

/// The least limit of the control groups round this process, as containers and Slurm set them.
fn group_limit() -> f64 {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limit = |line: &str| {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => return None,
        };
        let of = |group: &Path| figure(format!("{root}{}/{file}", group.display()), "");
        Path::new(group).ancestors().filter_map(of).reduce(f64::min)
    };
    groups.lines().filter_map(limit).fold(f64::INFINITY, f64::min)
}

/// What `ulimit` allows each process.
pub fn process_limit() -> Option<u64> {
    [Resource::As, Resource::Data].into_iter().filter_map(|kind| getrlimit(kind).current).min()
}

fn parse_size(text: &str) -> Option<f64> {
    let text = text.trim().to_uppercase();
    let units = [('M', 1e6), ('G', 1e9), ('T', 1e12)].into_iter();
    let with = |(unit, size): (char, f64)| {
        Some(text.trim_end_matches('B').strip_suffix(unit)?.trim().parse::<f64>().ok()? * size)
    };
    units.filter_map(with).find(|&size| size > 0.0)
}

fn show(bytes: f64) -> String {
    if bytes < 1e9 { format!("{:.0} MB", bytes / 1e6) } else { format!("{:.1} GB", bytes / 1e9) }
}

impl Memory {
    pub fn here() -> Result<Self, Failure> {
        if let Ok(text) = std::env::var(OVERRIDE) {
            let wrong =
                || Failure::Input(format!("{OVERRIDE} must be a size such as `8GB`, not `{text}`"));
            return parse_size(&text).map(|size| Self { most: size, free: size }).ok_or_else(wrong);
        }
        let [all, free] = ["MemTotal:", "MemAvailable:"].map(|key| {
            figure("/proc/meminfo", key)
                .map_or(f64::INFINITY, |kib| kib * 1024.0)
                .min(group_limit())
        });
        Ok(Self { most: process_limit().map_or(all, |limit| all.min(limit as f64)), free })
    }

    /// Why a run cannot be done here.
    pub fn refusal(&self, run: &Outcome) -> Option<String> {
        // A short or partitioned run does not fill its tables, and must not be refused for them.
        (with_tables(run, 0.2) > self.most).then(|| {
            format!(
                "`{}` on {} nodes needs about {} of memory, and there is {}; use fewer nodes, or set {OVERRIDE} to a larger size to try anyway",
                run.protocol,
                run.nodes,
                show(estimate(run)),
                show(self.most)
            )
        })
    }

    /// Refuses runs of which any does not fit.
    pub fn check<'a>(&self, mut runs: impl Iterator<Item = &'a Outcome>) -> Result<(), Failure> {
        runs.find_map(|run| self.refusal(run)).map_or(Ok(()), |why| Err(Failure::Input(why)))
    }
}
