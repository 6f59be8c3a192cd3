//! A clock that all nodes share, for the protocols that compare times.
//!
//! It works as 802.11's does in an ad hoc network. Each node counts from its own start, broadcasts
//! its reading, and takes over any that is later. So the clock never goes back, a node that restarts
//! gets it from its neighbours, and no wall clock is asked.

use manyhop_core::{Duration, Instant, Random};

const PERIOD: Duration = Duration::from_secs(2);
/// A difference of more than this is passed on soon, and not at the next period.
const TOLERANCE: Duration = Duration::from_millis(20);
const SOON: Duration = Duration::from_millis(20);
const LEAST_GAP: Duration = Duration::from_millis(100);
/// A later reading is not believed. The common operating picture's stamps run out after 497 days.
const LATEST: Instant = Instant::from_nanos(Duration::from_secs(490 * 86_400).nanos());

/// Its arguments named `now` are on the host's own clock.
#[derive(Debug)]
pub(super) struct CommonClock {
    /// A moment on the host's own clock, and the same moment on this one.
    own: Instant,
    common: Instant,
    last_sent: Option<Instant>,
    next: Instant,
    random: Random,
}

impl CommonClock {
    pub fn new(now: Instant, random: Random) -> Self {
        Self { own: now, common: Instant::START, last_sent: None, next: now, random }
    }

    pub fn read(&self, now: Instant) -> Instant {
        self.common + (now - self.own)
    }

    /// When this clock shows `time`, or a moment that is past.
    pub fn when(&self, time: Instant) -> Instant {
        self.own + (time - self.common)
    }

    pub fn deadline(&self) -> Instant {
        self.next
    }

    /// Brings the next broadcast forward.
    pub fn hurry(&mut self, now: Instant) {
        let earliest = self.last_sent.map_or(now, |last| now.max(last + LEAST_GAP));
        self.next = self.next.min(earliest + self.random.up_to(SOON));
    }

    pub fn hear(&mut self, now: Instant, theirs: Instant) {
        let ours = self.read(now);
        if theirs > LATEST {
            return;
        } else if theirs > ours {
            (self.own, self.common) = (now, theirs);
        }
        if theirs.max(ours) - theirs.min(ours) > TOLERANCE {
            self.hurry(now);
        }
    }

    /// The reading to broadcast, if one is due.
    pub fn take_due(&mut self, now: Instant) -> Option<Instant> {
        (self.next <= now).then(|| {
            (self.last_sent, self.next) = (Some(now), now + self.random.jitter(PERIOD, 0.25));
            self.read(now)
        })
    }
}
