//! The traffic and churn of a run. They follow from the seed, and never from the protocol.

use std::collections::BTreeSet;

use manyhop_core::params::ParamError;
use manyhop_core::{Duration, Instant, Random, Vector};
use manyhop_mobility::{Trace, Track};

use crate::Scenario;

pub(crate) const MAX_EVENTS: f64 = 2e7;
/// Churn runs this many of its longest cycles before time zero, so that it starts in balance.
const CHURN_HEAD_START: f64 = 10.0;

/// Generated movement takes the streams below 2³², one a node.
const FLOW_STREAM: u64 = 1 << 32;
const QUERY_STREAM: u64 = 2 << 32;
const CHURN_STREAM: u64 = 3 << 32;
const RETARGET_STREAM: u64 = 4 << 32;
pub(crate) const RESOURCE_STREAM: u64 = 5 << 32;
/// Each pattern has the stream this far on from its number.
pub(crate) const PATTERN_STREAM: u64 = 6 << 32;
pub(crate) const PROBE_STREAM: u64 = 7 << 32;
/// So has each flow that the scenario names.
const NAMED_STREAM: u64 = 8 << 32;

/// One packet of the application.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Send {
    /// When it is sent.
    pub at: Instant,
    /// By which node.
    pub source: u32,
    /// To which.
    pub target: u32,
    /// Whether it is a single packet, and not part of a flow.
    pub is_query: bool,
}

/// A node goes down or comes up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Switch {
    /// When.
    pub at: Instant,
    /// Which.
    pub node: u32,
    /// Its state from then on.
    pub up: bool,
}

/// All that is done to the network, in order of time.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan {
    /// The packets. A node that is down sends none.
    pub sends: Vec<Send>,
    /// The bytes of payload in each of them.
    pub sizes: Vec<u16>,
    /// The churn. Every node starts up unless a switch at time zero says otherwise.
    pub switches: Vec<Switch>,
    /// For each node the times of its switches, which go down and up in turn.
    flips: Vec<Vec<Instant>>,
}

/// Refuses traffic or churn that cannot be planned.
pub(crate) fn check(scenario: &Scenario, nodes: u32) -> Result<(), ParamError> {
    let (traffic, churn, general) = (&scenario.traffic, &scenario.churn, &scenario.general);
    let (nodes, flows) = (f64::from(nodes), f64::from(traffic.flows));
    let (start, end) = general.traffic_window();
    let seconds = (end - start).seconds();
    let most = if traffic.packets > 0 { traffic.packets.into() } else { f64::INFINITY };
    let packets =
        flows * most.min(traffic.rate * seconds) + nodes * traffic.queries * seconds / 60.0;
    let cycle = (churn.max_up + churn.max_down).seconds() / 2.0;
    let pairs = nodes * (nodes - 1.0);
    let is_busy = flows + traffic.queries > 0.0
        || scenario.resources.per_node > 0
        || !scenario.patterns.is_empty();
    let named: f64 = traffic.flow.iter().map(|flow| flow.keys.count(general)).sum();
    let refuse = |key: &str, problem: String| Err(ParamError::new(key, problem));
    if general.warmup > general.duration || (is_busy && start >= end) {
        let (duration, cooldown) = (general.duration.seconds(), general.cooldown.seconds());
        let problem =
            format!("must end before `duration`, {duration} s, less `cooldown`, {cooldown} s");
        refuse("warmup", problem)
    } else if flows > pairs {
        refuse("traffic.flows", format!("must be at most {pairs}, the pairs of {nodes} nodes"))
    } else if traffic.queries > 0.0 && pairs == 0.0 {
        refuse("traffic.queries", "needs two nodes".into())
    } else if named + packets > MAX_EVENTS {
        refuse("traffic", format!("asks for more than {MAX_EVENTS} packets"))
    } else if 2.0 * churn.fraction * nodes * general.duration.seconds() / cycle > MAX_EVENTS {
        refuse("churn", format!("asks for more than {MAX_EVENTS} changes"))
    } else {
        Ok(())
    }
}

impl Plan {
    /// The plan of a checked scenario.
    pub fn new(scenario: &Scenario, nodes: u32) -> Self {
        Self::with_tracks(scenario, nodes, &[])
    }

    /// The same, in which a node is also down while its track has its radio off.
    pub fn with_tracks(scenario: &Scenario, nodes: u32, tracks: &[Track]) -> Self {
        let random = |stream| Random::new(scenario.general.seed.into(), stream);
        let mut flips = churn(scenario, nodes, random(CHURN_STREAM));
        for (own, track) in flips.iter_mut().zip(tracks) {
            let inside = track
                .switches()
                .iter()
                .take_while(|&&time| time < scenario.general.duration.seconds());
            *own = either(
                own,
                &inside.map(|&time| Instant::START + Duration::from(time)).collect::<Vec<_>>(),
            );
        }
        let mut switches: Vec<Switch> = (flips.iter().zip(0..))
            .flat_map(|(times, node)| {
                times.iter().zip(0..).map(move |(&at, i)| Switch { at, node, up: i % 2 == 1 })
            })
            .collect();
        switches.sort();
        let mut plan = Self { sends: Vec::new(), sizes: Vec::new(), switches, flips };
        let mut sends = flows(scenario, nodes, random(FLOW_STREAM));
        sends.extend(queries(scenario, nodes, random(QUERY_STREAM)));
        let mut sends: Vec<_> =
            sends.into_iter().map(|send| (send, scenario.traffic.size)).collect();
        for (flow, stream) in scenario.traffic.flow.iter().zip(NAMED_STREAM..) {
            let [source, target] = flow.ends;
            let send = |at| (Send { at, source, target, is_query: false }, flow.keys.size);
            sends.extend(flow.keys.times(&scenario.general, random(stream)).map(send));
        }
        sends.retain(|(send, _)| plan.is_up(send.source, send.at));
        sends.sort();
        (plan.sends, plan.sizes) = sends.into_iter().unzip();
        plan
    }

    /// Whether `node` is up at `time`.
    pub fn is_up(&self, node: u32, time: Instant) -> bool {
        is_up(&self.flips[node as usize], time)
    }

    /// For how long `node` has been up by `end`.
    pub(crate) fn time_up(&self, node: u32, end: Instant) -> Duration {
        let flips = self.flips[node as usize].iter().map(|&flip| flip.min(end));
        let edges: Vec<_> = [Instant::START].into_iter().chain(flips).chain([end]).collect();
        edges.chunks_exact(2).fold(Duration::ZERO, |sum, up| sum + (up[1] - up[0]))
    }

    /// Where each node is, if it is up.
    pub(crate) fn places(&self, trace: &Trace, at: Instant) -> Vec<Option<Vector>> {
        let place = |(track, node): (&Track, u32)| {
            self.is_up(node, at).then(|| track.position(at.seconds()))
        };
        trace.tracks.iter().zip(0..).map(place).collect()
    }

    /// Whether `node` is up all the time from `start` to `end`.
    pub fn stays_up(&self, node: u32, start: Instant, end: Instant) -> bool {
        let flips = &self.flips[node as usize];
        let passed = flips.partition_point(|&flip| flip <= start);
        passed % 2 == 0 && flips.get(passed).is_none_or(|&down| down > end)
    }
}

fn pair(nodes: u32, random: &mut Random) -> (u32, u32) {
    let source = random.below(nodes);
    (source, another(source, nodes, random))
}

pub(crate) fn another(node: u32, nodes: u32, random: &mut Random) -> u32 {
    (node + 1 + random.below(nodes - 1)) % nodes
}

fn flows(scenario: &Scenario, nodes: u32, mut random: Random) -> Vec<Send> {
    let (start, end) = scenario.general.traffic_window();
    let (mut pairs, mut sends) = (BTreeSet::new(), Vec::new());
    let mut retargets = Random::new(scenario.general.seed.into(), RETARGET_STREAM);
    let most = Some(scenario.traffic.packets as usize).filter(|&n| n > 0).unwrap_or(usize::MAX);
    while pairs.len() < scenario.traffic.flows as usize {
        let (source, mut target) = pair(nodes, &mut random);
        if pairs.insert((source, target)) {
            let first = start + random.up_to(scenario.traffic.start_spread.min(end - start));
            let times = (0..).map(|i| first + Duration::from(f64::from(i) / scenario.traffic.rate));
            let mut turn = 0;
            let send = |at: Instant| {
                let due = (at - first).nanos().checked_div(scenario.traffic.retarget.nanos());
                if due.is_some_and(|due| std::mem::replace(&mut turn, due) < due) {
                    target = another(source, nodes, &mut retargets);
                }
                Send { at, source, target, is_query: false }
            };
            sends.extend(times.take_while(|&at| at < end).take(most).map(send));
        }
    }
    sends
}

fn queries(scenario: &Scenario, nodes: u32, mut random: Random) -> Vec<Send> {
    let (start, end) = scenario.general.traffic_window();
    let count = f64::from(nodes) * scenario.traffic.queries * (end - start).seconds() / 60.0;
    let query = |_| {
        let (source, target) = pair(nodes, &mut random);
        Send { at: start + random.up_to(end - start), source, target, is_query: true }
    };
    (0..count.round() as u32).map(query).collect()
}

fn churn(scenario: &Scenario, nodes: u32, mut random: Random) -> Vec<Vec<Instant>> {
    let unstable = (scenario.churn.fraction * f64::from(nodes)).round() as u32;
    let mut all = vec![Vec::new(); nodes as usize];
    for node in pick(&mut random, unstable, nodes) {
        let own = Random::new(scenario.general.seed.into(), CHURN_STREAM + 1 + u64::from(node));
        all[node as usize] = flips(scenario, own);
    }
    all
}

fn is_up(flips: &[Instant], at: Instant) -> bool {
    flips.partition_point(|&flip| flip <= at) % 2 == 0
}

/// The flips of a node that is down whenever one of two lists of flips has it down.
fn either(one: &[Instant], other: &[Instant]) -> Vec<Instant> {
    let (mut times, mut was_up) = ([one, other].concat(), true);
    times.sort();
    times.retain(|&at| {
        let up = is_up(one, at) && is_up(other, at);
        std::mem::replace(&mut was_up, up) != up
    });
    times
}

fn flips(scenario: &Scenario, mut random: Random) -> Vec<Instant> {
    let (up, down) = (scenario.churn.max_up.seconds(), scenario.churn.max_down.seconds());
    let mut time = -CHURN_HEAD_START * (up + down);
    let mut flips = Vec::new();
    for longest in [up, down].into_iter().cycle() {
        time += random.between(0.0, longest);
        if time >= scenario.general.duration.seconds() {
            break;
        }
        // Two flips at one moment cancel, which also leaves at most one of those before the start.
        let at = Instant::START + Duration::from(time);
        if flips.pop_if(|last| *last == at).is_none() {
            flips.push(at);
        }
    }
    flips
}

/// At most `wanted` different nodes at random, in order.
pub(crate) fn pick(random: &mut Random, mut wanted: u32, nodes: u32) -> Vec<u32> {
    // Each node is picked with the chance that leaves exactly the right number picked.
    let is_picked = |node: &u32| {
        let is_picked = random.below(nodes - node) < wanted;
        wanted -= u32::from(is_picked);
        is_picked
    };
    (0..nodes).filter(is_picked).collect()
}
