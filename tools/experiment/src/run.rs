//! The bookkeeping of a run in progress.

use std::collections::BTreeMap;

use manyhop_core::{Instant, Mark, Vector, event};
use manyhop_reliability::{Analysis, Network, Pairs, grid};

use crate::patterns::PatternRun;
use crate::queries::QueryLog;
use crate::structure::Structure;
use crate::summary::count_event;
use crate::{
    Air, Cost, Counts, DiscoveryLog, Energy, Experiment, Fate, Ledger, Link, Measured, Outcome,
    Plan, Probe, Queues, RadioTimes, Segments, Send, Tables, Transport, Versions, Workload,
    shortest_hops,
};

/// The variables of this process's environment that can change any of ns-3's models, as
/// `NAME=VALUE`.
pub fn ns3_overrides() -> impl Iterator<Item = String> {
    let names = ["NS_ATTRIBUTE_DEFAULT", "NS_GLOBAL_VALUE"].into_iter();
    names.filter_map(|name| Some(format!("{name}={}", std::env::var(name).ok()?)))
}

/// One run: what the simulator must do, and what it has reported. Packet `i` is `plan.sends[i]`,
/// and acknowledgements are numbered on from the last of those.
pub struct Run {
    /// What is run.
    pub experiment: Experiment,
    /// What carries its frames.
    pub link: Link,
    /// The same, or under `low-power` the Wi-Fi that sleeps.
    pub radio: Link,
    /// The times of each node's radio, once the run is over.
    pub radio_times: Vec<RadioTimes>,
    /// The most frames that each has held, if that was watched.
    pub longest_queues: Vec<u32>,
    /// What sleeping radios have known of each other.
    pub discovery: DiscoveryLog,
    /// Its traffic and churn.
    pub plan: Plan,
    /// Its packets.
    pub ledger: Ledger,
    /// The segments that carry them, under TCP.
    pub segments: Segments,
    /// Its frames.
    pub air: Air,
    /// Its resources.
    pub resources: Workload,
    /// Its patterns.
    pub patterns: PatternRun,
    /// Its probe of the routes.
    pub probe: Option<Probe>,
    tables: Option<Network>,
    /// Each with its size.
    answers: Vec<(Send, u16)>,
    acks: Ledger,
    queries: QueryLog,
    structure: Structure,
    warmup: Counts,
    stats: BTreeMap<String, u64>,
    started: std::time::Instant,
}

impl Run {
    /// Plans the run and starts its clock.
    pub fn new(experiment: Experiment) -> Self {
        let plan =
            Plan::with_tracks(&experiment.scenario, experiment.nodes(), &experiment.trace.tracks);
        Self {
            resources: Workload::new(&experiment.scenario, experiment.nodes(), &plan),
            patterns: PatternRun::new(&experiment, &plan),
            probe: Probe::new(&experiment.scenario, experiment.nodes()),
            started: std::time::Instant::now(),
            link: experiment.scenario.radio.link,
            radio: experiment.scenario.radio.link,
            radio_times: Vec::new(),
            longest_queues: Vec::new(),
            discovery: DiscoveryLog::default(),
            plan,
            experiment,
            ledger: Ledger::default(),
            segments: Segments::default(),
            air: Air::default(),
            tables: None,
            answers: Vec::new(),
            acks: Ledger::default(),
            queries: QueryLog::default(),
            structure: Structure::default(),
            warmup: Counts::default(),
            stats: BTreeMap::new(),
        }
    }

    /// Falls back to ns-3's own PHY and MAC if the simulator has no lean device for the
    /// standard, or if the environment sets attributes, which could be ones that the device does not have.
    pub fn choose_link(&mut self, has_lean_wifi: bool) {
        let has_lean_wifi = has_lean_wifi && self.experiment.scenario.radio.standard.is_lean();
        if !has_lean_wifi || std::env::var_os("NS_ATTRIBUTE_DEFAULT").is_some() {
            self.link = self.link.fallback();
            self.radio = if self.link == Link::LowPower { Link::WifiIndexed } else { self.link };
        }
    }

    /// The application is about to send the next packet of the plan, or the next acknowledgement.
    pub fn sending(&mut self, packet: u32) {
        let send = self.send(packet);
        let places = self.places(send.at);
        let range = self.experiment.scenario.radio.range;
        let shortest = shortest_hops(&places, range, send.source, send.target);
        self.ledger_of(packet).0.sent(send.at, shortest);
        if send.is_query {
            self.queries.asked(send, &self.plan);
        }
    }

    /// Where each node is, if it is up.
    fn places(&self, at: Instant) -> Vec<Option<Vector>> {
        self.plan.places(&self.experiment.trace, at)
    }

    /// A step of the patterns' workload is about to be taken.
    pub fn pattern_step(&mut self, index: usize) {
        let places = self.places(self.patterns.steps[index].at);
        self.patterns.take_step(index, places);
    }

    /// Takes the routing tables as they are `now`.
    pub fn read_tables(&mut self, now: Instant, tables: Tables) {
        self.tables =
            Some(tables.into_network(&self.places(now), self.experiment.scenario.radio.range));
    }

    /// Takes the probe's next sample.
    pub fn probe_tables(&mut self, now: Instant, tables: &Tables) {
        let places = self.places(now);
        self.probe.iter_mut().for_each(|probe| probe.sample(now, tables, &places));
    }

    /// Who sends a packet, to whom and when.
    pub fn send(&self, packet: u32) -> Send {
        let sends = &self.plan.sends;
        *sends
            .get(packet as usize)
            .unwrap_or_else(|| &self.answers[packet as usize - sends.len()].0)
    }

    /// Its bytes of payload.
    pub fn size(&self, packet: u32) -> u16 {
        let sizes = &self.plan.sizes;
        *sizes
            .get(packet as usize)
            .unwrap_or_else(|| &self.answers[packet as usize - sizes.len()].1)
    }

    /// The ledger that has a packet, and its number there.
    pub fn ledger_of(&mut self, packet: u32) -> (&mut Ledger, u32) {
        match packet.checked_sub(self.plan.sends.len() as u32) {
            Some(ack) => (&mut self.acks, ack),
            None => (&mut self.ledger, packet),
        }
    }

    /// What has become of a packet so far.
    pub fn fate(&self, packet: u32) -> Fate<'_> {
        let ack = packet.checked_sub(self.plan.sends.len() as u32);
        ack.map_or_else(|| self.ledger.fate(packet), |ack| self.acks.fate(ack))
    }

    /// A copy has arrived. Returns the acknowledgement that is to be sent now, if any.
    pub fn delivered(&mut self, packet: u32, now: Instant, hops: u32) -> Option<u32> {
        let planned = self.plan.sends.len() as u32;
        let is_answered = self.experiment.scenario.traffic.acknowledged
            && packet < planned
            && !self.ledger.has_arrived(packet);
        let (ledger, number) = self.ledger_of(packet);
        ledger.delivered(number, now, hops);
        let Send { source, target, .. } = self.send(packet);
        is_answered.then(|| {
            let answer = Send { at: now, source: target, target: source, is_query: false };
            self.answers.push((answer, self.size(packet)));
            planned + self.answers.len() as u32 - 1
        })
    }

    /// The warm-up is over.
    pub fn warmed_up(&mut self) {
        (self.warmup.air, self.warmup.protocol_stats) =
            (self.air.counts.clone(), self.stats.clone());
    }

    /// Takes a sample of the protocol's structure: the marks of each node that is up.
    pub fn sampled(&mut self, now: Instant, marks: &[(u32, Vec<Mark>)]) {
        self.structure.sample(now, &self.experiment.trace, marks);
    }

    fn after_warmup(&self) -> Counts {
        let (start, general) = (&self.warmup, &self.experiment.scenario.general);
        let since = |(name, count): (&String, &u64)| {
            (name.clone(), count - start.protocol_stats.get(name).unwrap_or(&0))
        };
        Counts {
            seconds: general.duration.seconds() - general.warmup.seconds(),
            air: self.air.counts.since(&start.air),
            protocol_stats: self.stats.iter().map(since).collect(),
        }
    }

    /// The protocol on `node` has reported an event, perhaps about `peer`.
    pub fn reported(&mut self, node: u32, name: &str, peer: Option<u32>) {
        count_event(&mut self.stats, name);
        if let (event::LOCATED | event::NOT_LOCATED, Some(peer)) = (name, peer) {
            self.queries.closed(node, peer, name == event::LOCATED);
        }
    }

    /// The result, once the whole plan has been carried out.
    pub fn finish(&self, versions: Versions, events: u64) -> Outcome {
        let asked = || self.plan.sends.iter().zip(0..).filter(|(send, _)| send.is_query);
        let arrived = asked().filter(|&(_, packet)| self.ledger.has_arrived(packet));
        let mut outcome = Outcome::new(&self.experiment, versions);
        let (wanted, seed) = (&self.experiment.scenario.reliability, outcome.seed.into());
        let analyse = |tables| Analysis::new(tables, Pairs::All, &grid(), seed).curve;
        let scenario = &self.experiment.scenario;
        let end = Instant::START + scenario.general.duration;
        outcome.link = Some(self.link);
        outcome.measured = Some(Measured {
            data: self.ledger.data(),
            queries: (self.experiment.scenario.traffic.queries > 0.0)
                .then(|| self.queries.totals(asked().count() as u64, arrived.count() as u64)),
            acks: self.experiment.scenario.traffic.acknowledged.then(|| self.acks.data()),
            tcp: (self.experiment.scenario.traffic.transport == Transport::Tcp)
                .then(|| self.segments.clone()),
            resources: self.resources.totals(),
            reliability: self.tables.as_ref().filter(|_| wanted.enabled).map(analyse),
            tables: self.tables.clone().filter(|_| wanted.keep_tables),
            probe: self.probe.as_ref().map(Probe::figures),
            energy: (!self.radio_times.is_empty())
                .then(|| Energy::of(&self.radio_times, &scenario.energy, &self.plan, end)),
            discovery: (self.link == Link::LowPower)
                .then(|| self.discovery.figures(&self.experiment, &self.plan)),
            queues: Queues::of(&self.longest_queues),
            air: self.air.counts.clone(),
            fingerprint: self.air.fingerprint(),
            protocol_stats: self.stats.clone(),
            after_warmup: self.after_warmup(),
            structure: self.structure.figures(),
            patterns: self.patterns.figures(),
            link_layer: self.patterns.link_layer(),
            long_link: self.patterns.long_link(),
        });
        outcome.warnings.extend(ns3_overrides().map(|setting| format!("ns-3 ran with {setting}")));
        let wall_s = self.started.elapsed().as_secs_f64();
        outcome.cost = Cost { wall_s, peak_rss_mb: peak_rss_mb("self"), events: Some(events) };
        outcome
    }
}

/// The most memory that a process has held, by its name in /proc. `getrusage` would report the
/// parent's peak if that was higher.
pub fn peak_rss_mb(process: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix(" kB")?.parse::<f64>().ok()? * 1024.0 / 1e6)
}
