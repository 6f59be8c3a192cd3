//! `[patterns.groups]`: groups that form round random nodes, and the packets between their members.

use std::collections::BTreeMap;

use manyhop_core::params::ParamError;
use manyhop_core::{Duration, Instant, Meters, Random, Vector};
use manyhop_groups::{GroupsParams, NUMBER, Phase};
use manyhop_pattern::MAX_DATA;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{Setting, Step, Task};
use crate::shortest_hops;
use crate::summary::{Spread, mean, ratio};

/// The keys of `[patterns.groups]`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GroupsKeys {
    /// How many groups form when the warm-up ends, each round a random node.
    #[schemars(range(min = 1, max = 10_000))]
    pub count: u32,
    /// The members of each group: that node, and those nearest to it.
    #[schemars(range(min = 2, max = 1000))]
    pub members: u32,
    /// Packets a second in each group, between random members.
    #[schemars(range(min = 0.0001, max = 100_000))]
    pub rate: f64,
    /// The bytes in a packet.
    #[schemars(range(min = 4, max = MAX_DATA))]
    pub size: u16,
    /// At this interval a member leaves, and the node nearest to the first member joins; 0 for never.
    pub turnover: Duration,
    /// The time of the run at which the groups hibernate, and send nothing; 0 for never.
    pub hibernate_at: Duration,
    /// The time at which they wake; 0 for never.
    pub wake_at: Duration,
    /// The time at which they are dissolved; 0 for never.
    pub dissolve_at: Duration,
    #[serde(flatten)]
    params: GroupsParams,
}

impl Default for GroupsKeys {
    fn default() -> Self {
        let never = Duration::ZERO;
        let params = GroupsParams::default();
        Self {
            count: 2,
            members: 10,
            rate: 5.0,
            size: 64,
            turnover: never,
            hibernate_at: never,
            wake_at: never,
            dissolve_at: never,
            params,
        }
    }
}

impl GroupsKeys {
    fn phases(&self) -> impl Iterator<Item = (&'static str, Instant, Phase)> {
        let all = [
            ("hibernate_at", self.hibernate_at, Phase::Dormant),
            ("wake_at", self.wake_at, Phase::Active),
            ("dissolve_at", self.dissolve_at, Phase::Dissolved),
        ];
        let given = all.into_iter().filter(|(_, at, _)| *at > Duration::ZERO);
        given.map(|(key, at, phase)| (key, Instant::START + at, phase))
    }

    /// The steps that it asks for in one second.
    pub(super) fn pace(&self) -> f64 {
        let changes =
            if self.turnover > Duration::ZERO { self.turnover.seconds().recip() } else { 0.0 };
        f64::from(self.count) * (self.rate + 2.0 * changes)
    }

    pub(super) fn check(&self, (start, end): (Instant, Instant)) -> Result<(), ParamError> {
        if self.wake_at > Duration::ZERO && self.hibernate_at == Duration::ZERO {
            return Err(ParamError::new("wake_at", "does nothing unless `hibernate_at` is set"));
        }
        let mut last = start;
        for (key, at, _) in self.phases() {
            if at <= std::mem::replace(&mut last, at) || at > end {
                let problem = "must be between the warm-up and the cool-down, in the order hibernate, wake, dissolve";
                return Err(ParamError::new(key, problem));
            }
        }
        Ok(())
    }
}

/// What a node's application does in a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "each is the pattern's call of its name")]
pub enum GroupTask {
    Form,
    Join,
    Leave,
    Enter(Phase),
    /// To that node.
    Send(u32),
}

#[derive(Debug)]
struct Packet {
    sent: Instant,
    shortest: Option<u32>,
    arrival: Option<(Instant, u32)>,
}

/// What has become of the packets.
#[derive(Debug)]
pub struct GroupsLog {
    range: Meters,
    /// By step.
    packets: BTreeMap<u32, Packet>,
    duplicates: u64,
}

/// The nodes that are up at a time, the nearest to `centre` first.
fn by_distance(setting: &Setting<'_>, at: Instant, centre: u32) -> Vec<u32> {
    let there = setting.trace.tracks[centre as usize].position(at.seconds());
    let places = (0..).zip(setting.plan.places(setting.trace, at));
    let mut up: Vec<_> =
        places.filter_map(|(node, place)| Some((place?.distance(there).0, node))).collect();
    up.sort_by(|a, b| a.0.total_cmp(&b.0));
    up.into_iter().map(|(_, node)| node).collect()
}

/// The life of one group.
fn plan(keys: &GroupsKeys, setting: &Setting<'_>, group: u32, random: &mut Random) -> Vec<Step> {
    let (start, end) = setting.scenario.general.traffic_window();
    let mut members = by_distance(setting, start, random.below(setting.nodes));
    members.truncate(keys.members as usize);
    let step = |at, task, node| Step { at, task: Task::Group(group, task), node };
    let tasks = [GroupTask::Form].into_iter().chain(std::iter::repeat(GroupTask::Join));
    let mut steps: Vec<Step> =
        members.iter().zip(tasks).map(|(&node, task)| step(start, task, node)).collect();
    let every = |period: Duration, task| {
        let times = (1..).map(move |i| (start + period * f64::from(i), task));
        times.take_while(move |&(at, _)| at < end && period > Duration::ZERO)
    };
    let mut moments: Vec<_> =
        keys.phases().map(|(_, at, phase)| (at, GroupTask::Enter(phase))).collect();
    moments.extend(
        every(keys.turnover, GroupTask::Leave)
            .chain(every(keys.rate.recip().into(), GroupTask::Send(0))),
    );
    moments.sort();
    let (mut phase, count) = (Phase::Active, members.len() as u32);
    for (at, task) in moments.into_iter().filter(|_| count >= 2) {
        match (task, phase) {
            (GroupTask::Enter(next), _) => {
                phase = next;
                steps.push(step(at, task, members[0]));
            }
            (GroupTask::Leave, Phase::Active | Phase::Dormant) => {
                let newcomer = by_distance(setting, at, members[0])
                    .into_iter()
                    .find(|node| !members.contains(node));
                if let Some(newcomer) = newcomer {
                    steps.extend([
                        step(at, task, members.remove(1)),
                        step(at, GroupTask::Join, newcomer),
                    ]);
                    members.push(newcomer);
                }
            }
            (GroupTask::Send(_), Phase::Active) => {
                let from = random.below(count);
                let to = members[((from + 1 + random.below(count - 1)) % count) as usize];
                steps.push(step(at, GroupTask::Send(to), members[from as usize]));
            }
            _ => {}
        }
    }
    steps.retain(|step| setting.plan.is_up(step.node, step.at));
    steps
}

impl GroupsLog {
    pub(super) fn new(keys: &GroupsKeys, setting: &Setting<'_>, steps: &mut Vec<Step>) -> Self {
        let mut random = setting.random(NUMBER);
        steps.extend((0..keys.count).flat_map(|group| plan(keys, setting, group, &mut random)));
        Self { range: setting.range, packets: BTreeMap::new(), duplicates: 0 }
    }

    pub(super) fn sent(&mut self, index: u32, step: Step, target: u32, places: &[Option<Vector>]) {
        let shortest = shortest_hops(places, self.range, step.node, target);
        self.packets.insert(index, Packet { sent: step.at, shortest, arrival: None });
    }

    /// A member's application has been given the packet of a step.
    pub fn received(&mut self, now: Instant, step: u32, hops: u32) {
        let packet = self.packets.get_mut(&step).expect("only a packet that was sent can come");
        self.duplicates += u64::from(packet.arrival.is_some());
        packet.arrival.get_or_insert((now, hops));
    }

    pub(super) fn figures(&self) -> Value {
        let count = |test: fn(&&Packet) -> bool| self.packets.values().filter(test).count() as u64;
        let arrived =
            || self.packets.values().filter_map(|packet| Some((packet.sent, packet.arrival?)));
        let (sent, delivered) = (count(|_| true), count(|packet| packet.arrival.is_some()));
        let reachable = count(|packet| packet.shortest.is_some());
        json!({
            "sent": sent,
            "reachable": reachable,
            "delivered": delivered,
            "duplicates": self.duplicates,
            "delivery_ratio": ratio(delivered, sent),
            "reachable_delivery_ratio": ratio(count(|p| p.shortest.and(p.arrival).is_some()), reachable),
            "delay_ms": Spread::of(arrived().map(|(sent, (at, _))| (at - sent).nanos() as f64 / 1e6).collect()),
            "hops_mean": mean(arrived().map(|(_, (_, hops))| hops.into())),
        })
    }
}
