//! A radio's clock, and the slots that recur on one.

use manyhop_core::{Duration, Instant, Random};

use crate::LowPowerParams;

/// A crystal, for a simulator: it shows another time than the true one, and runs at another rate.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    offset: Duration,
    rate: f64,
}

impl Clock {
    /// One that starts between one and two days ahead, with any drift that the parameters allow.
    pub fn draw(params: &LowPowerParams, random: &mut Random) -> Self {
        let offset = Duration::from_secs(86_400) * random.between(1.0, 2.0);
        Self::new(offset, params.clock_drift_ppm * random.between(-1.0, 1.0))
    }

    /// One that is fast by so many parts per million.
    pub fn new(offset: Duration, drift_ppm: f64) -> Self {
        Self { offset, rate: 1.0 + 1e-6 * drift_ppm }
    }

    /// What it shows at a true time.
    pub fn read(&self, time: Instant) -> Instant {
        Instant::START + self.offset + (time - Instant::START) * self.rate
    }

    /// A true time at which it has just come to a reading.
    pub fn when(&self, reading: Instant) -> Instant {
        let elapsed = reading - (Instant::START + self.offset);
        Instant::START + elapsed * self.rate.recip() + Duration::from_nanos(2)
    }
}

/// The starts of one node's slots, on the clock of the node that keeps this.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slots {
    /// Any of them.
    pub anchor: Instant,
    pub period: Duration,
}

impl Slots {
    /// The last at or before `time`.
    pub fn last(self, time: Instant) -> Instant {
        let since = (time.nanos() as i64).wrapping_sub(self.anchor.nanos() as i64);
        time - Duration::from_nanos(since.rem_euclid(self.period.nanos() as i64) as u64)
    }

    /// The first after it.
    pub fn next(self, time: Instant) -> Instant {
        self.last(time) + self.period
    }
}
