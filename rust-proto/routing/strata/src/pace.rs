//! Shorter periods where links change fast.
//!
//! A route is as old as the beacon that left it, and at the speed of cars most links of a route are
//! gone before the next beacon. So each node measures how fast it loses its links, and halves its
//! periods once or twice. Its beacons say so, since others must know how long they count.

use manyhop_core::{Duration, Instant};

/// The measure of turnover follows about so much time.
const MEMORY: Duration = Duration::from_secs(12);
/// In link-seconds. With few neighbours, one that leaves must not look like speed.
const PRIOR: f64 = 40.0;
/// A pace is kept down to this share of the turnover that called for it.
const SLACK: f64 = 0.6;

/// How often a node has halved its periods.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Pace(u8);

impl Pace {
    /// Any faster, and beacons would take the air from the data.
    const FASTEST: u8 = 2;

    pub fn new(halvings: u8) -> Option<Self> {
        (halvings <= Self::FASTEST).then_some(Self(halvings))
    }

    pub fn halvings(self) -> u8 {
        self.0
    }

    pub fn shorten(self, time: Duration) -> Duration {
        Duration::from_nanos(time.nanos() >> self.0)
    }

    /// What a second of age should add to the cost of a route. At walking pace an old route that was
    /// good is better than a new one that is poor.
    pub fn ageing(self) -> f64 {
        [0.125, 0.5, 1.0][usize::from(self.0)]
    }

    /// The pace for a `turnover`, where `limit` calls for the first halving. It slows by one step at a
    /// time, so that the next beacon comes while the last still counts.
    pub fn adapt(self, turnover: f64, limit: f64) -> Self {
        let called_for = |rate: f64| {
            (0..Self::FASTEST).filter(|step| rate >= limit * f64::from(1u8 << step)).count() as u8
        };
        let kept = if called_for(turnover / SLACK) < self.0 { self.0 - 1 } else { self.0 };
        Self(kept.max(called_for(turnover)))
    }
}

/// The share of its links that a node loses in a second.
#[derive(Debug, Default)]
pub(crate) struct Turnover {
    lost: f64,
    link_seconds: f64,
    last: Option<Instant>,
}

impl Turnover {
    /// The node has so many `links`, and has `lost` so many since the last call.
    pub fn measure(&mut self, now: Instant, links: usize, lost: usize) -> f64 {
        let seconds = self.last.replace(now).map_or(0.0, |last| (now - last).seconds());
        let kept = MEMORY.seconds() / (MEMORY.seconds() + seconds);
        self.lost = (self.lost + lost as f64) * kept;
        self.link_seconds = (self.link_seconds + links as f64 * seconds) * kept;
        self.lost / (self.link_seconds + PRIOR)
    }
}
