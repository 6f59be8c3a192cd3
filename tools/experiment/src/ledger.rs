//! What became of each packet.
//!
//! A packet can exist in several copies: a sender that misses an acknowledgement sends again what
//! has in fact gone on. So a packet is delivered if any copy was, else in flight if any copy is
//! still held, else dropped for the cause that ended the copy that came furthest. If nothing is
//! known to have ended that copy, the loss is [`UNEXPLAINED`].

use std::collections::BTreeMap;

use manyhop_core::Instant;
use serde::{Deserialize, Serialize};

use crate::summary::{Spread, count_event, mean, percentiles, ratio};

/// The cause of a loss that no trace explains.
pub const UNEXPLAINED: &str = "unexplained";

#[derive(Clone, Debug)]
struct Entry {
    sent: Instant,
    shortest: Option<u32>,
    /// When it first arrived, and over how many links.
    arrival: Option<(Instant, u32)>,
    /// The most links that any copy is known to have crossed.
    furthest: u32,
    /// What ended that copy, as an index into the causes.
    cause: Option<usize>,
    held: bool,
    /// Its latest drop anywhere, which is what counts if it travels in fragments.
    last_drop: Option<usize>,
    fragmented: bool,
}

/// The packets of a run, numbered in the order of sending. `hops` is always the number of links
/// that a copy had crossed to reach the node at which something happened to it.
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    entries: Vec<Entry>,
    causes: Vec<String>,
    duplicates: u64,
}

/// The `data` of a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Data {
    /// Packets that the application sent.
    pub sent: u64,
    /// Those that arrived, each once.
    pub delivered: u64,
    /// Further arrivals of the same packets.
    pub duplicates: u64,
    /// `delivered` over `sent`.
    pub delivery_ratio: Option<f64>,
    /// Packets whose target had a path at the nominal range when they were sent.
    pub reachable: u64,
    /// The share of those that arrived.
    pub reachable_delivery_ratio: Option<f64>,
    /// Lost packets by cause.
    pub drops: BTreeMap<String, u64>,
    /// The same, of the reachable packets alone. Results of the first release do not have it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reachable_drops: Option<BTreeMap<String, u64>>,
    /// Packets still held at the end.
    pub in_flight: u64,
    /// The delay of delivered packets.
    pub delay_ms: Spread,
    /// The links that they crossed.
    pub hops_mean: Option<f64>,
    /// Their links over the shortest path's at the time of sending, where there was one.
    pub stretch_mean: Option<f64>,
    /// Percentiles 0 to 100 of the delay.
    #[serde(default)]
    pub delay_percentiles_ms: Vec<f64>,
    /// How many delivered packets crossed 0 links, 1 link, and so on.
    #[serde(default)]
    pub hop_counts: Vec<u64>,
    /// The shortest path of the packets that had one, at the time of sending.
    #[serde(default)]
    pub shortest_mean: Option<f64>,
    /// How many of those arrived over no more links than that, over 1 more, and so on.
    #[serde(default)]
    pub extra_hop_counts: Vec<u64>,
    /// The share that took no more.
    #[serde(default)]
    pub optimal_ratio: Option<f64>,
}

/// The `tcp` of a result.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Segments {
    /// What TCP handed to IP: data, second copies, acknowledgements and handshakes.
    #[serde(rename = "segments_sent")]
    pub sent: u64,
    /// How often a node or its radio gave up a copy of one, by cause.
    #[serde(rename = "segment_drops")]
    pub drops: BTreeMap<String, u64>,
}

impl Segments {
    /// Counts a drop.
    pub fn dropped(&mut self, cause: &str) {
        count_event(&mut self.drops, cause);
    }
}

/// What has become of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate<'a> {
    /// It has arrived.
    Delivered,
    /// A copy is still held.
    InFlight,
    /// It was lost to this cause.
    Lost(&'a str),
}

impl Ledger {
    /// Opens the entry of the next packet.
    pub fn sent(&mut self, now: Instant, shortest: Option<u32>) {
        let entry = Entry {
            sent: now,
            shortest,
            arrival: None,
            furthest: 0,
            cause: None,
            held: false,
            last_drop: None,
            fragmented: false,
        };
        self.entries.push(entry);
    }

    /// A node has handed a copy to its radio.
    pub fn transmitted(&mut self, packet: u32, hops: u32) {
        self.advance(packet, hops, None);
    }

    /// A node has dropped a copy.
    pub fn dropped(&mut self, packet: u32, hops: u32, cause: &str) {
        let index = self.causes.iter().position(|known| known == cause).unwrap_or_else(|| {
            self.causes.push(cause.into());
            self.causes.len() - 1
        });
        self.entries[packet as usize].last_drop = Some(index);
        self.advance(packet, hops, Some(index));
    }

    /// The packet travels in fragments, so losing one loses it however far the others get.
    pub fn fragmented(&mut self, packet: u32) {
        self.entries[packet as usize].fragmented = true;
    }

    /// A copy is in a queue. That holds until the packet is next transmitted or dropped.
    pub fn held(&mut self, packet: u32) {
        self.entries[packet as usize].held = true;
    }

    /// The application has received a copy.
    pub fn delivered(&mut self, packet: u32, now: Instant, hops: u32) {
        let arrival = &mut self.entries[packet as usize].arrival;
        self.duplicates += u64::from(arrival.is_some());
        arrival.get_or_insert((now, hops));
    }

    /// Whether a packet has arrived.
    pub fn has_arrived(&self, packet: u32) -> bool {
        self.entries[packet as usize].arrival.is_some()
    }

    /// What has become of a packet so far.
    pub fn fate(&self, packet: u32) -> Fate<'_> {
        let entry = &self.entries[packet as usize];
        let cause = entry.cause.or(entry.last_drop.filter(|_| entry.fragmented));
        match (entry.arrival, entry.held) {
            (Some(_), _) => Fate::Delivered,
            (None, true) => Fate::InFlight,
            (None, false) => Fate::Lost(cause.map_or(UNEXPLAINED, |index| &self.causes[index])),
        }
    }

    fn advance(&mut self, packet: u32, hops: u32, cause: Option<usize>) {
        let entry = &mut self.entries[packet as usize];
        if hops >= entry.furthest {
            (entry.furthest, entry.cause, entry.held) = (hops, cause, false);
        }
    }

    /// The totals.
    pub fn data(&self) -> Data {
        let count =
            |test: fn(&Entry) -> bool| self.entries.iter().filter(|e| test(e)).count() as u64;
        let arrived = || self.entries.iter().filter_map(|entry| Some((entry, entry.arrival?)));
        let (mut drops, mut reachable_drops) = (BTreeMap::new(), BTreeMap::new());
        for (packet, entry) in (0..).zip(&self.entries) {
            if let Fate::Lost(cause) = self.fate(packet) {
                *drops.entry(cause.to_owned()).or_default() += 1;
                if entry.shortest.is_some() {
                    *reachable_drops.entry(cause.to_owned()).or_default() += 1;
                }
            }
        }
        let extra =
            |(entry, (_, hops)): (&Entry, (_, u32))| Some(hops.saturating_sub(entry.shortest?));
        let extra_hop_counts = histogram(arrived().filter_map(extra));
        let (sent, delivered) = (count(|_| true), count(|entry| entry.arrival.is_some()));
        let reachable = count(|entry| entry.shortest.is_some());
        let reached = count(|entry| entry.shortest.is_some() && entry.arrival.is_some());
        let delays = arrived().map(|(entry, (at, _))| (at - entry.sent).nanos() as f64 / 1e6);
        let delays: Vec<f64> = delays.collect();
        let stretches = arrived()
            .filter_map(|(entry, (_, hops))| Some(f64::from(hops) / f64::from(entry.shortest?)));
        Data {
            sent,
            delivered,
            duplicates: self.duplicates,
            delivery_ratio: ratio(delivered, sent),
            reachable,
            reachable_delivery_ratio: ratio(reached, reachable),
            drops,
            reachable_drops: Some(reachable_drops),
            in_flight: count(|entry| entry.arrival.is_none() && entry.held),
            delay_ms: Spread::of(delays.clone()),
            hops_mean: mean(arrived().map(|(_, (_, hops))| hops.into())),
            stretch_mean: mean(stretches),
            delay_percentiles_ms: percentiles(delays),
            hop_counts: histogram(arrived().map(|(_, (_, hops))| hops)),
            shortest_mean: mean(
                self.entries.iter().filter_map(|entry| entry.shortest).map(f64::from),
            ),
            optimal_ratio: ratio(extra_hop_counts.first().copied().unwrap_or(0), reached),
            extra_hop_counts,
        }
    }
}

fn histogram(values: impl Iterator<Item = u32>) -> Vec<u64> {
    let mut counts = Vec::new();
    for value in values {
        counts.resize(counts.len().max(value as usize + 1), 0);
        counts[value as usize] += 1;
    }
    counts
}
