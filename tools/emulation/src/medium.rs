//! The air, as on the `disk` link: a radio sends its frames one after another at its rate, and each
//! arrives at the nodes that are in range when its last bit is sent.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manyhop_core::{Duration, Instant};
use manyhop_experiment::Run;

const QUEUE_LENGTH: usize = 500;

/// A frame that a radio has taken.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Transmission {
    pub end: Instant,
    pub sender: u32,
    pub frame: Vec<u8>,
}

#[derive(Clone, Debug, Default)]
struct Radio {
    queued: usize,
    busy_until: Instant,
}

#[derive(Debug)]
pub(crate) struct Medium {
    bits_per_second: f64,
    radios: Vec<Radio>,
    waiting: BinaryHeap<Reverse<Transmission>>,
}

impl Medium {
    pub fn new(nodes: u32, rate_mbps: f64) -> Self {
        let radios = vec![Radio::default(); nodes as usize];
        Self { bits_per_second: rate_mbps * 1e6, radios, waiting: BinaryHeap::new() }
    }

    /// False if the radio's queue is full.
    pub fn send(&mut self, now: Instant, sender: u32, frame: &[u8]) -> bool {
        let radio = &mut self.radios[sender as usize];
        let has_room = radio.queued < QUEUE_LENGTH;
        if has_room {
            let airtime = Duration::from(8.0 * frame.len() as f64 / self.bits_per_second);
            *radio =
                Radio { queued: radio.queued + 1, busy_until: radio.busy_until.max(now) + airtime };
            self.waiting.push(Reverse(Transmission {
                end: radio.busy_until,
                sender,
                frame: frame.into(),
            }));
        }
        has_room
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.peek().map(|first| first.0.end)
    }

    /// The next frame that has ended by `now`.
    pub fn take_ended(&mut self, now: Instant) -> Option<Transmission> {
        self.deadline().filter(|end| *end <= now)?;
        let Reverse(first) = self.waiting.pop()?;
        self.radios[first.sender as usize].queued -= 1;
        Some(first)
    }
}

/// The other nodes that are up and in range of one.
pub(crate) fn in_range(run: &Run, at: Instant, node: u32) -> Vec<u32> {
    let (tracks, range) = (&run.experiment.trace.tracks, run.experiment.scenario.radio.range);
    let place = |node: u32| tracks[node as usize].position(at.seconds());
    let here = place(node);
    let hears = |&other: &u32| {
        other != node && here.distance(place(other)) <= range && run.plan.is_up(other, at)
    };
    (0..tracks.len() as u32).filter(hears).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_radio_sends_at_its_rate_until_its_queue_is_full() {
        let (mut medium, ms) = (Medium::new(2, 2.0), |n| Instant::START + Duration::from_millis(n));
        let taken = (0..600).filter(|_| medium.send(Instant::START, 0, &[0; 250])).count();
        assert!(medium.send(ms(1), 1, &[1; 500]));
        let ended =
            std::iter::from_fn(|| medium.take_ended(ms(3)).map(|one| (one.sender, one.end)));
        assert_eq!(ended.collect::<Vec<_>>(), [(0, ms(1)), (0, ms(2)), (0, ms(3)), (1, ms(3))]);
        assert_eq!(taken, 500);
        assert!(medium.send(ms(3), 0, &[0; 250]));
    }
}
