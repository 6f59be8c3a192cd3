//! The parameters, and the times that follow from them.

use manyhop_core::Duration;
use manyhop_core::params::ParamError;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The share of a slot that is left for a beacon to wait for the medium, and as much for drift.
const MARGIN: f64 = 0.2;
/// The time for a hop that the protocols' own timers allow, with its retries.
const USUAL_HOP: Duration = Duration::from_millis(25);

/// How a node learns of others before it hears them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Cueing {
    /// It does not: discovery is blind.
    None,
    /// Its neighbours pass on the schedules that they know.
    Local,
    /// A base sends it its likely neighbours over the long link.
    Base,
}

/// The parameters of a [`Station`](crate::Station). All nodes need the same.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LowPowerParams {
    /// On `low-power`, the share of time that a radio listens in its own slots.
    #[schemars(range(min = 0.002, max = 0.5))]
    pub duty_cycle: f64,
    /// How a sleeping radio learns of likely neighbours before it hears them.
    pub cueing: Cueing,
    /// The length of a slot in which a sleeping radio listens.
    #[schemars(range(min = 0.005, max = 1))]
    pub slot: Duration,
    /// The most that a radio's clock is fast or slow, in parts per million.
    #[schemars(range(max = 1000))]
    pub clock_drift_ppm: f64,
    /// With a base, the time between a node's reports to it.
    #[schemars(range(min = 1, max = 3600))]
    pub cue_interval: Duration,
    /// How many times slower the timers of protocols and patterns run; 0 to follow the slots.
    #[schemars(range(max = 1000))]
    pub timer_scale: u32,
}

impl Default for LowPowerParams {
    fn default() -> Self {
        Self {
            duty_cycle: 0.02,
            cueing: Cueing::None,
            slot: Duration::from_millis(10),
            clock_drift_ppm: 40.0,
            cue_interval: Duration::from_secs(30),
            timer_scale: 0,
        }
    }
}

impl LowPowerParams {
    /// Refuses clocks that would lose each other within one period.
    pub fn check(&self) -> Result<(), ParamError> {
        let most = 1e6 * MARGIN * self.duty_cycle / 2.0;
        let problem = format!("must be at most {most:.0} at a `duty_cycle` of {}", self.duty_cycle);
        (self.clock_drift_ppm <= most)
            .then_some(())
            .ok_or(ParamError::new("clock_drift_ppm", problem))
    }

    /// From one of a node's slots to its next, which is also the longest wait at a hop.
    pub fn period(&self) -> Duration {
        self.slot * self.duty_cycle.recip()
    }

    /// The most by which two clocks part in this time.
    pub(crate) fn drift(&self, time: Duration) -> Duration {
        time * (2e-6 * self.clock_drift_ppm)
    }

    /// The time in which they can part by this share of a slot, or else `most`.
    pub(crate) fn time_to_drift(&self, share: f64, most: Duration) -> Duration {
        most.min(self.slot * (share / (2e-6 * self.clock_drift_ppm)))
    }

    /// How much later in every other node's period each beacon comes than the one before.
    fn step(&self) -> Duration {
        self.slot
            * (1.0 - MARGIN - self.drift(self.period() + self.slot).seconds() / self.slot.seconds())
    }

    pub(crate) fn beacon_period(&self) -> Duration {
        self.period() + self.step()
    }

    /// The longest that a node is in range before one of its beacons falls into another's slot.
    ///
    /// On the listener's clock, each beacon is between `step − drift` and `step + drift` later in the
    /// period than the last. The longer of these is shorter than a slot by the margin, so no slot is
    /// stepped over. By the shorter, the beacons have gone round the whole period after this time.
    pub fn discovery_bound(&self) -> Duration {
        let drift = self.drift(self.period() + self.slot);
        let steps = (self.period().seconds() / (self.step().seconds() - drift.seconds())).ceil();
        (self.beacon_period() + drift) * (steps + 1.0)
    }

    /// The time after which a node sends a neighbour its schedule again.
    pub(crate) fn refresh(&self) -> Duration {
        self.time_to_drift(MARGIN, self.period() * 40.0).max(self.period() * 2.0)
    }

    /// `timer_scale`, or what follows from the slots.
    pub fn timers(&self) -> u32 {
        let following = (self.period().seconds() / USUAL_HOP.seconds()).round().max(1.0) as u32;
        if self.timer_scale == 0 { following } else { self.timer_scale }
    }
}
