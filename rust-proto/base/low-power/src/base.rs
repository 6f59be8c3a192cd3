//! The base: it collects each node's position and schedule, and answers with its likely neighbours.
//!
//! A schedule is on its node's clock. The base relates that to its own by when the reports arrive.
//! Their delay is a constant, which cancels between two nodes, and a wait in the link's queue, which
//! is never negative. So the line under all of a node's samples gives its clock's offset and rate.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::wire::Varint;
use manyhop_core::{Duration, Instant, NodeId};

use crate::LowPowerParams;
use crate::clock::Slots;
use crate::cues::gap;
use crate::wire::{Likely, Report, Wait};

const MAX_NODES: usize = 1 << 16;
const SAMPLES: usize = 6;
/// The longest list.
const MAX_LIKELY: usize = 24;
/// The unit of [`Likely::stretch`].
pub(crate) const STRETCH: f64 = 1e-7;

#[derive(Debug)]
struct Record {
    report: Report,
    /// When each of its last reports was sent and came, in seconds on the two clocks.
    samples: VecDeque<(f64, f64)>,
    /// When the last would have come with no wait, and the base's seconds for each of the node's.
    arrival: f64,
    rate: f64,
}

impl Record {
    /// Of the lines through two samples that leave none below, takes the nearest to them all.
    fn fit(&mut self, most_drift: f64) {
        let (samples, last) = (&self.samples, self.report.sent.seconds());
        let pairs = samples.iter().flat_map(|a| samples.iter().map(move |b| (a, b)));
        let rates = pairs.filter(|(a, b)| a.0 < b.0).map(|(a, b)| (b.1 - a.1) / (b.0 - a.0));
        let line = |rate: f64| {
            let arrivals = || samples.iter().map(|(sent, came)| came + (last - sent) * rate);
            let lowest = arrivals().fold(f64::INFINITY, f64::min);
            (arrivals().map(|arrival| arrival - lowest).sum::<f64>(), lowest, rate)
        };
        let lines = rates.filter(|rate| (rate - 1.0).abs() <= most_drift).chain([1.0]).map(line);
        (_, self.arrival, self.rate) =
            lines.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is one");
    }
}

#[derive(Debug, Default)]
pub(crate) struct Base {
    records: BTreeMap<NodeId, Record>,
}

impl Base {
    /// Takes a report, and gives the answer.
    pub fn hear(&mut self, now: Instant, report: Report, params: &LowPowerParams) -> Vec<Likely> {
        let horizon = params.cue_interval * 1.5;
        let oldest = (now - params.cue_interval * 2.5).seconds();
        if self.records.len() >= MAX_NODES {
            self.records.retain(|_, record| record.arrival > oldest);
        }
        let mut samples =
            self.records.remove(&report.id).map(|old| old.samples).unwrap_or_default();
        samples.retain(|(sent, _)| *sent < report.sent.seconds());
        samples.drain(..(samples.len() + 1).saturating_sub(SAMPLES));
        samples.push_back((report.sent.seconds(), now.seconds()));
        let mut own = Record { report, samples, arrival: 0.0, rate: 1.0 };
        own.fit(2.1e-6 * params.clock_drift_ppm);

        let judge = |other: &Record| {
            let (theirs, later) = (other.report, own.arrival - other.arrival);
            let motion = theirs.motion.after(later);
            let gap = gap(report.motion, motion, report.range.max(theirs.range).into(), horizon)?;
            // The moment of this report, on the other's clock.
            let then = Instant::START + Duration::from(theirs.sent.seconds() + later / other.rate);
            let slots = Slots { anchor: theirs.slot, period: params.period() };
            let stretch = Varint::steps(other.rate / own.rate - 1.0, STRETCH);
            Some((
                gap,
                Likely { id: theirs.id, wait: Wait(slots.next(then) - then), stretch, motion },
            ))
        };
        let live = self.records.values().filter(|other| other.arrival > oldest);
        let mut likely: Vec<_> = live
            .filter_map(judge)
            .filter(|(_, one)| !report.known.has(one.id, report.sent))
            .collect();
        likely.sort_by(|a, b| a.0.total_cmp(&b.0));
        if self.records.len() < MAX_NODES {
            self.records.insert(report.id, own);
        }
        likely.into_iter().take(MAX_LIKELY).map(|(_, one)| one).collect()
    }
}
