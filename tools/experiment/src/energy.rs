//! `[energy]`, and what the radios have used: the time in each state, times that state's current.

use manyhop_core::{Duration, Instant};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Plan;

/// `[energy]`. All but `sleep_ma` are as in ns-3's `WifiRadioEnergyModel`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Currents {
    /// The supply's voltage.
    #[schemars(range(min = 0.1, max = 1000))]
    pub volts: f64,
    /// The current while a radio sends, in mA.
    #[schemars(range(max = 100_000))]
    pub transmit_ma: f64,
    /// The current while it receives a frame's payload, in mA.
    #[schemars(range(max = 100_000))]
    pub receive_ma: f64,
    /// The current while it is on and does neither, in mA. A busy medium counts as idle.
    #[schemars(range(max = 100_000))]
    pub idle_ma: f64,
    /// The current while it sleeps, in mA.
    #[schemars(range(max = 100_000))]
    pub sleep_ma: f64,
}

impl Default for Currents {
    /// ns-3's 33 mA is a card that dozes. A radio that is built to sleep takes under one.
    fn default() -> Self {
        Self { volts: 3.0, transmit_ma: 380.0, receive_ma: 313.0, idle_ma: 273.0, sleep_ma: 1.0 }
    }
}

/// For how long one radio has been in some of its states.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub struct RadioTimes {
    pub transmitting: Duration,
    pub receiving: Duration,
    pub asleep: Duration,
}

/// The `energy` of a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Energy {
    /// Of the time that nodes are up, the share for which their radios are awake.
    pub radio_on_share: Option<f64>,
    /// The shares for which they send, and read a payload.
    pub transmit_share: Option<f64>,
    #[allow(missing_docs, reason = "as above")]
    pub receive_share: Option<f64>,
    /// The mean over the nodes, and that of the node that has used most.
    pub joules_per_node: f64,
    #[allow(missing_docs, reason = "as above")]
    pub most_joules: f64,
}

impl Energy {
    /// From each node's times at `end`. A node that is down takes no current.
    pub(crate) fn of(times: &[RadioTimes], currents: &Currents, plan: &Plan, end: Instant) -> Self {
        let (mut sums, mut most_joules) = ([0.0; 5], 0.0);
        for (own, node) in times.iter().zip(0..) {
            let up = plan.time_up(node, end).seconds();
            // A radio that sleeps also does so while its node is down.
            let on = up.min((end - own.asleep).seconds());
            let sending = own.transmitting.seconds().min(on);
            // On `disk` a node can be reading several frames at once.
            let reading = own.receiving.seconds().min(on - sending);
            let charge = sending * currents.transmit_ma
                + reading * currents.receive_ma
                + (on - sending - reading) * currents.idle_ma
                + (up - on) * currents.sleep_ma;
            let joules = charge * currents.volts / 1e3;
            most_joules = joules.max(most_joules);
            sums.iter_mut()
                .zip([up, on, sending, reading, joules])
                .for_each(|(sum, part)| *sum += part);
        }
        let [up, on, sending, reading, joules] = sums;
        let [radio_on_share, transmit_share, receive_share] =
            [on, sending, reading].map(|time| (up > 0.0).then(|| time / up));
        Self {
            radio_on_share,
            transmit_share,
            receive_share,
            joules_per_node: joules / times.len() as f64,
            most_joules,
        }
    }
}
