//! How long sleeping radios take to know a node that has come into range.
//!
//! A contact is a time for which two nodes are up and within the nominal range. Each counts twice,
//! once for what either node knows of the other.

use std::collections::{BTreeMap, HashMap};

use manyhop_core::{Duration, Instant};
use manyhop_mobility::Graph;
use serde::{Deserialize, Serialize};

use crate::summary::{Spread, ratio};
use crate::{Experiment, Plan};

/// Contacts are looked for this often, and then their ends are found exactly. A shorter one may be missed.
const STEP: Duration = Duration::from_millis(500);

/// The `discovery` of a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Discovery {
    /// Those that began after the warm-up, and not so late that the run's end could hide a long delay.
    pub contacts: u64,
    /// From the start of a contact until the node knew the other, of those in which it did.
    pub delay_s: Spread,
    /// The longest of those.
    pub longest_s: Option<f64>,
    /// The share that ended, or saw the run end, before it did.
    pub missed_share: Option<f64>,
    /// The same delay for the contacts that began earlier, most of them as all nodes started.
    pub startup_delay_s: Spread,
    /// The bound of blind discovery on a quiet channel.
    pub bound_s: f64,
    /// The mean number of nodes in range of one.
    pub neighbours_mean: f64,
}

/// When each node began and ceased to know each other, in turn.
#[derive(Debug, Default)]
pub struct DiscoveryLog(HashMap<(u32, u32), Vec<Instant>>);

impl DiscoveryLog {
    /// A node has found a neighbour, or has lost it.
    pub fn changed(&mut self, now: Instant, node: u32, peer: u32, is_found: bool) {
        let times = self.0.entry((node, peer)).or_default();
        if times.len().is_multiple_of(2) == is_found {
            times.push(now);
        }
    }

    /// The time until one knew the other, unless that was only after `end`.
    fn delay(&self, pair: (u32, u32), start: Instant, end: Instant) -> Option<f64> {
        let times = self.0.get(&pair)?;
        match times.partition_point(|time| *time <= start) {
            passed if passed % 2 == 1 => Some(0.0),
            passed => {
                times.get(passed).filter(|time| **time <= end).map(|time| (*time - start).seconds())
            }
        }
    }

    pub(crate) fn figures(&self, experiment: &Experiment, plan: &Plan) -> Discovery {
        let (general, bound) =
            (&experiment.scenario.general, experiment.scenario.radio.low_power.discovery_bound());
        let (first, end) = (Instant::START + general.warmup, Instant::START + general.duration);
        let last = end - bound.min((end - first) * 0.5);
        let (mut delays, mut startup, mut contacts, mut seconds) = (Vec::new(), Vec::new(), 0, 0.0);
        each_contact(experiment, plan, |(one, other), start, stop| {
            let both = [(one, other), (other, one)]
                .into_iter()
                .filter_map(|pair| self.delay(pair, start, stop));
            seconds += 2.0 * (stop - start).seconds();
            if start < first {
                startup.extend(both);
            } else if start <= last {
                delays.extend(both);
                contacts += 2;
            }
        });
        Discovery {
            contacts,
            longest_s: delays.iter().copied().reduce(f64::max),
            missed_share: ratio(contacts - delays.len() as u64, contacts),
            delay_s: Spread::of(delays),
            startup_delay_s: Spread::of(startup),
            bound_s: bound.seconds(),
            neighbours_mean: seconds / f64::from(experiment.nodes()) / general.duration.seconds(),
        }
    }
}

fn each_contact(
    experiment: &Experiment,
    plan: &Plan,
    mut visit: impl FnMut((u32, u32), Instant, Instant),
) {
    let (trace, range) = (&experiment.trace, experiment.scenario.radio.range);
    let end = Instant::START + experiment.scenario.general.duration;
    let place = |node: u32, at: Instant| {
        plan.is_up(node, at).then(|| trace.tracks[node as usize].position(at.seconds()))
    };
    let touch = |(one, other), at| {
        place(one, at).zip(place(other, at)).is_some_and(|(a, b)| a.distance(b) <= range)
    };
    // The moment between two at which a pair's state changes.
    let change = |pair, mut before: Instant, mut after: Instant| {
        let was = touch(pair, before);
        while after - before > Duration::from_millis(1) {
            let middle = before + (after - before) * 0.5;
            *(if touch(pair, middle) == was { &mut before } else { &mut after }) = middle;
        }
        after
    };
    let (mut open, mut before, mut now) = (BTreeMap::new(), Instant::START, Instant::START);
    let mut earlier = Graph::new(&vec![None; trace.tracks.len()], range);
    loop {
        let graph = Graph::new(&plan.places(trace, now), range);
        for pair in graph.links_beyond(&earlier) {
            open.insert(pair, change(pair, before, now));
        }
        for pair in earlier.links_beyond(&graph) {
            open.remove(&pair)
                .into_iter()
                .for_each(|start| visit(pair, start, change(pair, before, now)));
        }
        if now == end {
            break;
        }
        (earlier, before, now) = (graph, now, (now + STEP).min(end));
    }
    open.into_iter().for_each(|(pair, start)| visit(pair, start, end));
}
