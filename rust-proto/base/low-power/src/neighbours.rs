//! A neighbour: when it listens, and what waits for it.

use std::collections::VecDeque;

use manyhop_core::{Duration, Instant, NodeId, Payload, Random};

use crate::LowPowerParams;
use crate::clock::Slots;
use crate::cues::Sighting;

/// A frame is handed to the radio at least this long before a slot ends, for its backoff.
const LAST_CALL: Duration = Duration::from_millis(1);
/// How much of the estimate each try replaces.
const GAIN: f64 = 0.125;

/// A packet from above, on its way to one neighbour.
#[derive(Clone, Debug)]
pub(crate) struct Queued {
    pub payload: Payload,
    pub number: u16,
    pub protocol: u16,
    pub is_broadcast: bool,
    pub expiry: Instant,
    pub tries: u8,
}

#[derive(Debug)]
pub(crate) struct Neighbour {
    pub id: NodeId,
    pub slots: Slots,
    pub heard: Instant,
    pub sighting: Option<Sighting>,
    pub queue: VecDeque<Queued>,
    pub next_hello: Instant,
    pub last_hello: Instant,
    /// The next hello has news, and whether it is to introduce every node.
    pub news: Option<bool>,
    /// From when until when the next frame for it may be handed to the radio.
    pub turn: Option<(Instant, Instant)>,
    /// The end of a slot in which it did not answer.
    pub given_up_until: Instant,
    /// The attempts that have failed in the present slot.
    pub attempts: u8,
    /// The slots in a row in which it did not, with nothing heard from it.
    pub failures: u8,
    pub estimate: f64,
    pub last_number: Option<u16>,
}

impl Neighbour {
    pub fn new(id: NodeId, slots: Slots, now: Instant, next_hello: Instant) -> Self {
        Self {
            id,
            slots,
            heard: now,
            sighting: None,
            queue: VecDeque::new(),
            next_hello,
            last_hello: Instant::START,
            news: None,
            turn: None,
            given_up_until: Instant::START,
            attempts: 0,
            failures: 0,
            estimate: 0.75,
            last_number: None,
        }
    }

    /// A frame has told when its next slot starts.
    pub fn synchronise(&mut self, now: Instant, start: Instant) {
        (self.slots.anchor, self.heard, self.failures) = (start, now, 0);
    }

    pub fn note_try(&mut self, has_answered: bool) {
        self.estimate += GAIN * (f64::from(has_answered) - self.estimate);
        self.failures = if has_answered { 0 } else { self.failures + 1 };
    }

    /// The next time at which it is surely listening, if there is anything to send it by then.
    /// Senders spread over most of the slot, since many cannot hear each other.
    pub fn plan(
        &mut self,
        now: Instant,
        params: &LowPowerParams,
        random: &mut Random,
    ) -> Option<(Instant, Instant)> {
        self.turn.take_if(|(_, end)| *end < now);
        if self.queue.is_empty() && now < self.next_hello {
            self.turn = None;
        } else if self.turn.is_none() {
            let guard = params.drift(now + self.slots.period - self.heard).min(params.slot * 0.25);
            let length = Instant::START + params.slot - guard - LAST_CALL - Instant::START;
            let slot = self.slots.next(now.max(self.given_up_until) - length);
            let (first, last) = (slot + guard, slot + length);
            self.turn = Some((first + random.up_to((last - first) * 0.8), last));
        }
        self.turn
    }
}
