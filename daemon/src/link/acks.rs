//! Finding out that a unicast has failed, which no driver tells.
//!
//! The receiver acknowledges each unicast by its digest. A sender that hears nothing asks, and sends
//! the frame again only if it is told that the frame is missing. So a lost acknowledgement makes no
//! second copy, and a slow link carries no more than a short query.

use std::collections::VecDeque;

use manyhop_core::{Duration, Instant, NodeId, earliest};

use super::frame::{Digest, Message};

/// The most unacknowledged frames to one neighbour.
pub(super) const WINDOW: usize = 256;
/// The receiver remembers so many, to answer queries.
const MEMORY: usize = 2 * WINDOW;
/// An acknowledgement waits this long for others to share its frame.
const DELAY: Duration = Duration::from_millis(2);
/// The most digests in one message.
const BATCH: usize = 64;
const QUERIES: u8 = 3;
const MAX_WAIT: Duration = Duration::from_secs(1);

/// A unicast, and the neighbour that it is for.
#[derive(Debug)]
pub struct Unicast {
    /// The neighbour.
    pub to: NodeId,
    /// The frame.
    pub bytes: Vec<u8>,
}

#[derive(Debug)]
struct Pending {
    unicast: Unicast,
    digest: Digest,
    /// None once it has gone twice, since an acknowledgement could then be of either.
    sent: Option<Instant>,
    due: Instant,
    queries: u8,
    /// A query has followed its last copy.
    is_asked: bool,
}

/// The unicasts to and from one neighbour.
#[derive(Debug)]
pub(super) struct Acks {
    least_wait: Duration,
    /// The smoothed round trip and its variation in seconds, as in RFC 6298.
    round_trip: Option<(f64, f64)>,
    pending: VecDeque<Pending>,
    received: VecDeque<Digest>,
    owed: Vec<Digest>,
    owed_since: Instant,
}

impl Acks {
    pub fn new(least_wait: Duration) -> Self {
        let (pending, received, owed) = Default::default();
        Self { least_wait, round_trip: None, pending, received, owed, owed_since: Instant::START }
    }

    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn round_trip(&self) -> Option<Duration> {
        self.round_trip.map(|(smoothed, _)| smoothed.into())
    }

    fn wait(&self) -> Duration {
        let measured = self.round_trip.map_or(0.0, |(smoothed, spread)| smoothed + 4.0 * spread);
        Duration::from(measured).min(MAX_WAIT).max(self.least_wait)
    }

    fn ack_due(&self) -> Option<Instant> {
        let delay = if self.owed.len() < BATCH { DELAY } else { Duration::ZERO };
        (!self.owed.is_empty()).then(|| self.owed_since + delay)
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.pending.iter().map(|pending| pending.due).min(), self.ack_due()])
    }

    pub fn sent(&mut self, now: Instant, unicast: Unicast) {
        let (digest, due) = (crc32fast::hash(&unicast.bytes), now + self.wait());
        let sent = Some(now);
        self.pending.push_back(Pending { unicast, digest, sent, due, queries: 0, is_asked: false });
    }

    pub fn received(&mut self, now: Instant, frame: &[u8]) {
        if self.received.len() == MEMORY {
            self.received.pop_front();
        }
        let digest = crc32fast::hash(frame);
        self.received.push_back(digest);
        self.owe(now, digest);
    }

    fn owe(&mut self, now: Instant, digest: Digest) {
        if self.owed.is_empty() {
            self.owed_since = now;
        }
        if self.owed.len() < MEMORY {
            self.owed.push(digest);
        }
    }

    pub fn hear_ack(&mut self, now: Instant, digests: &[Digest]) {
        let mut first_sent = None;
        for digest in digests {
            let row = self.pending.iter().position(|pending| pending.digest == *digest);
            let sent = row.and_then(|row| self.pending.remove(row)?.sent);
            first_sent = first_sent.or(sent);
        }
        let Some(sample) = first_sent.map(|sent| (now - sent).seconds()) else { return };
        self.round_trip = Some(match self.round_trip {
            None => (sample, sample / 2.0),
            Some((smoothed, spread)) => (
                smoothed + (sample - smoothed) / 8.0,
                spread + ((sample - smoothed).abs() - spread) / 4.0,
            ),
        });
    }

    /// Acknowledges those that have come, and returns the answer about the others.
    pub fn hear_query(&mut self, now: Instant, mut digests: Vec<Digest>) -> Option<Message> {
        digests.truncate(BATCH);
        let (known, missing): (Vec<_>, _) =
            digests.into_iter().partition(|digest| self.received.contains(digest));
        for digest in known {
            if !self.owed.contains(&digest) {
                self.owe(now, digest);
            }
        }
        (!missing.is_empty()).then_some(Message::Missing(missing))
    }

    /// The frames to send again.
    pub fn hear_missing(&mut self, now: Instant, digests: &[Digest]) -> Vec<Vec<u8>> {
        let due = now + self.wait();
        let missing = self.pending.iter_mut().filter(|p| p.is_asked && digests.contains(&p.digest));
        let again = |pending: &mut Pending| {
            (pending.is_asked, pending.sent, pending.due) = (false, None, due);
            pending.unicast.bytes.clone()
        };
        missing.map(again).collect()
    }

    /// The messages that are due. The unicasts that it gives up go to `failed`.
    pub fn timeout(&mut self, now: Instant, failed: &mut VecDeque<Unicast>) -> Vec<Message> {
        let (wait, mut asked, mut messages) = (self.wait(), Vec::new(), Vec::new());
        if self.ack_due().is_some_and(|due| due <= now) {
            messages.extend(self.owed.chunks(BATCH).map(|part| Message::Ack(part.into())));
            self.owed.clear();
        }
        let mut row = 0;
        while let Some(pending) = self.pending.get_mut(row) {
            if pending.due <= now && pending.queries == QUERIES {
                failed.extend(self.pending.remove(row).map(|pending| pending.unicast));
                continue;
            } else if pending.due <= now {
                pending.due = now + wait * f64::from(1 << pending.queries);
                (pending.queries, pending.is_asked) = (pending.queries + 1, true);
                asked.push(pending.digest);
            }
            row += 1;
        }
        messages.extend(asked.chunks(BATCH).map(|part| Message::Query(part.into())));
        messages
    }

    /// Gives up all that is unacknowledged.
    pub fn abandon(&mut self) -> impl Iterator<Item = Unicast> {
        self.pending.drain(..).map(|pending| pending.unicast)
    }
}
