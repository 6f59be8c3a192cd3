//! The bookkeeping of a run in progress.

use std::collections::BTreeMap;

use manyhop_core::event;

use crate::queries::QueryLog;
use crate::{Air, Cost, Experiment, Ledger, Measured, Outcome, Plan, Versions, shortest_hops};

/// The variables of this process's environment that can change any of ns-3's models, as
/// `NAME=VALUE`.
pub fn ns3_overrides() -> impl Iterator<Item = String> {
    let names = ["NS_ATTRIBUTE_DEFAULT", "NS_GLOBAL_VALUE"].into_iter();
    names.filter_map(|name| Some(format!("{name}={}", std::env::var(name).ok()?)))
}

/// One run: what the simulator must do, and what it has reported. Packet `i` is `plan.sends[i]`.
pub struct Run {
    /// What is run.
    pub experiment: Experiment,
    /// Its traffic and churn.
    pub plan: Plan,
    /// Its packets.
    pub ledger: Ledger,
    /// Its frames.
    pub air: Air,
    queries: QueryLog,
    stats: BTreeMap<String, u64>,
    started: std::time::Instant,
}

impl Run {
    /// Plans the run and starts its clock.
    pub fn new(experiment: Experiment) -> Self {
        Self {
            started: std::time::Instant::now(),
            plan: Plan::new(&experiment.scenario, experiment.nodes()),
            experiment,
            ledger: Ledger::default(),
            air: Air::default(),
            queries: QueryLog::default(),
            stats: BTreeMap::new(),
        }
    }

    /// The application is about to send the next packet of the plan.
    pub fn sending(&mut self, packet: u32) {
        let send = self.plan.sends[packet as usize];
        let places: Vec<_> = (self.experiment.trace.tracks.iter().zip(0..))
            .map(|(track, node)| {
                self.plan.is_up(node, send.at).then(|| track.position(send.at.seconds()))
            })
            .collect();
        let range = self.experiment.scenario.radio.range;
        self.ledger.sent(send.at, shortest_hops(&places, range, send.source, send.target));
        if send.is_query {
            self.queries.asked(send, &self.plan);
        }
    }

    /// The protocol on `node` has reported an event, perhaps about `peer`.
    pub fn reported(&mut self, node: u32, name: &str, peer: Option<u32>) {
        match self.stats.get_mut(name) {
            Some(count) => *count += 1,
            None => drop(self.stats.insert(name.into(), 1)),
        }
        if let (event::LOCATED | event::NOT_LOCATED, Some(peer)) = (name, peer) {
            self.queries.closed(node, peer, name == event::LOCATED);
        }
    }

    /// The result, once the whole plan has been carried out.
    pub fn finish(&self, versions: Versions, events: u64) -> Outcome {
        let asked = || self.plan.sends.iter().zip(0..).filter(|(send, _)| send.is_query);
        let arrived = asked().filter(|&(_, packet)| self.ledger.has_arrived(packet));
        let mut outcome = Outcome::new(&self.experiment, versions);
        outcome.measured = Some(Measured {
            data: self.ledger.data(),
            queries: (self.experiment.scenario.traffic.queries > 0.0)
                .then(|| self.queries.totals(asked().count() as u64, arrived.count() as u64)),
            air: self.air.counts.clone(),
            fingerprint: self.air.fingerprint(),
            protocol_stats: self.stats.clone(),
            patterns: BTreeMap::new(),
        });
        outcome.warnings.extend(ns3_overrides().map(|setting| format!("ns-3 ran with {setting}")));
        let wall_s = self.started.elapsed().as_secs_f64();
        outcome.cost = Cost { wall_s, peak_rss_mb: peak_rss_mb(), events: Some(events) };
        outcome
    }
}

/// `getrusage` would report the parent's peak if that was higher.
fn peak_rss_mb() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
