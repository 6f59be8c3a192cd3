//! `[patterns.exfiltration]`: packets from random nodes to the root, and the state of the wave.

use std::collections::BTreeMap;

use manyhop_core::{Duration, Instant, Meters, Vector};
use manyhop_pattern::MAX_DATA;
use manyhop_wave::{ExfiltrationParams, NUMBER};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Setting, Step, Task};
use crate::shortest_hops;
use crate::summary::{Spread, mean, ratio};

/// The keys of `[patterns.exfiltration]`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ExfiltrationKeys {
    /// Packets a second in the whole network. Each is from a random node, and the root sends none.
    #[schemars(range(min = 0.0001, max = 100_000))]
    pub rate: f64,
    /// The bytes in a packet.
    #[schemars(range(min = 4, max = MAX_DATA))]
    pub size: u16,
    #[serde(flatten)]
    params: ExfiltrationParams,
}

impl Default for ExfiltrationKeys {
    fn default() -> Self {
        Self { rate: 20.0, size: 64, params: ExfiltrationParams::default() }
    }
}

#[derive(Debug)]
struct Packet {
    sent: Instant,
    is_reachable: bool,
    /// When it first arrived, and over how many links unless that was by the long link.
    arrival: Option<(Instant, Option<u32>)>,
}

/// Each node's elders with their estimates, or none for a node that is down.
type Sample = Vec<Option<Vec<(u32, f64)>>>;

/// What has become of the packets.
#[derive(Debug)]
pub struct ExfiltrationLog {
    root: u32,
    range: Meters,
    /// By step.
    packets: BTreeMap<u32, Packet>,
    duplicates: u64,
    sample: Option<Sample>,
    /// Of each earlier sample: the share of nodes with a way to the root, and the mean chance of it.
    states: Vec<(f64, f64)>,
}

impl ExfiltrationLog {
    pub(super) fn new(
        keys: &ExfiltrationKeys,
        setting: &Setting<'_>,
        root: u32,
        steps: &mut Vec<Step>,
    ) -> Self {
        let packets = setting.steps(
            Task::Exfiltrate,
            Duration::from(keys.rate.recip()),
            setting.random(NUMBER),
        );
        steps.extend(
            packets
                .into_iter()
                .filter(|step| step.node != root)
                .chain(setting.samples(Task::ReadElders)),
        );
        Self {
            root,
            range: setting.range,
            packets: BTreeMap::new(),
            duplicates: 0,
            sample: None,
            states: Vec::new(),
        }
    }

    pub(super) fn sent(&mut self, index: u32, step: Step, places: &[Option<Vector>]) {
        let is_reachable = shortest_hops(places, self.range, step.node, self.root).is_some();
        self.packets.insert(index, Packet { sent: step.at, is_reachable, arrival: None });
    }

    /// The root's application has been given the packet of a step.
    pub fn arrived(&mut self, now: Instant, step: u32, hops: u32, by_long_link: bool) {
        let packet = self.packets.get_mut(&step).expect("only a packet that was sent can come");
        self.duplicates += u64::from(packet.arrival.is_some());
        packet.arrival.get_or_insert((now, (!by_long_link).then_some(hops)));
    }

    pub(super) fn next_sample(&mut self, places: &[Option<Vector>]) {
        let empty = places.iter().map(|place| place.map(|_| Vec::new())).collect();
        let last = self.sample.replace(empty);
        self.states.extend(last.and_then(|sample| self.state(&sample)));
    }

    /// In this sample, `node` has an elder.
    pub fn elder(&mut self, node: u32, elder: u32, estimate: f64) {
        let own = self.sample.iter_mut().flat_map(|sample| &mut sample[node as usize]);
        own.for_each(|elders| elders.push((elder, estimate)));
    }

    /// The chance that a packet crosses every link at the first try, by the nodes' own estimates.
    fn state(&self, sample: &Sample) -> Option<(f64, f64)> {
        let mut chances = vec![0.0; sample.len()];
        chances[self.root as usize] = f64::from(sample[self.root as usize].is_some());
        let others =
            || (0..).zip(sample).filter_map(|(node, elders)| Some((node, elders.as_ref()?)));
        let others = || others().filter(|(node, _)| *node != self.root as usize);
        // No way is longer than this many generations.
        for _ in 0..=u8::MAX {
            let before = chances.clone();
            for (node, elders) in others().filter(|(_, elders)| !elders.is_empty()) {
                let density: f64 = elders.iter().map(|(_, estimate)| estimate).sum();
                let by = |&(elder, estimate): &(u32, f64)| {
                    estimate / density * estimate * chances[elder as usize]
                };
                chances[node] = elders.iter().map(by).sum();
            }
            if chances == before {
                break;
            }
        }
        let chances = || others().map(|(node, _)| chances[node]);
        mean(chances().map(|chance| f64::from(chance > 0.0))).zip(mean(chances()))
    }

    pub(super) fn figures(&self) -> Value {
        let count =
            |test: fn(&Packet) -> bool| self.packets.values().filter(|p| test(p)).count() as u64;
        let by_radio = || {
            self.packets
                .values()
                .filter_map(|p| p.arrival.and_then(|(at, hops)| Some((at - p.sent, hops?))))
        };
        let (sent, delivered, direct) =
            (count(|_| true), count(|p| p.arrival.is_some()), by_radio().count() as u64);
        let last = self.sample.as_ref().and_then(|sample| self.state(sample));
        let states = || self.states.iter().chain(&last);
        json!({
            "root": self.root,
            "sent": sent,
            "reachable": count(|packet| packet.is_reachable),
            "delivered": delivered,
            "duplicates": self.duplicates,
            "delivery_ratio": ratio(delivered, sent),
            "radio_delivery_ratio": ratio(direct, sent),
            "long_link_share": ratio(delivered - direct, sent),
            "delay_ms": Spread::of(by_radio().map(|(delay, _)| delay.nanos() as f64 / 1e6).collect()),
            "hops_mean": mean(by_radio().map(|(_, hops)| hops.into())),
            "connected_share": mean(states().map(|state| state.0)),
            "root_probability": mean(states().map(|state| state.1)),
        })
    }
}
