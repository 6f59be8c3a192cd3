//! `[radio]`

use manyhop_core::params::{self, ParamError, Values};
use manyhop_core::{Duration, Meters};
use manyhop_low_power::{Cueing, LowPowerParams};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What carries frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Link {
    /// The frames of ns-3's 802.11, from our lean device where that is proved to give them.
    Wifi,
    /// ns-3's own 802.11 behind our spatial index.
    WifiIndexed,
    /// ns-3's 802.11 on its own channel.
    WifiStock,
    /// `wifi`, plus interference from any distance.
    WifiFast,
    /// `wifi-indexed`, plus interference from any distance.
    WifiFastIndexed,
    /// A fixed range and no contention.
    Disk,
    /// `wifi` with radios that sleep but for their own slots.
    LowPower,
}

impl Link {
    /// What runs in its place where there is no lean device.
    pub fn fallback(self) -> Self {
        match self {
            Self::Wifi => Self::WifiIndexed,
            Self::WifiFast => Self::WifiFastIndexed,
            other => other,
        }
    }
}

/// An 802.11 amendment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Standard {
    /// DSSS at 2.412 GHz.
    #[serde(rename = "802.11b")]
    B,
    /// OFDM at 5.18 GHz.
    #[serde(rename = "802.11a")]
    A,
    /// OFDM at 2.412 GHz, and the rates of 802.11b.
    #[serde(rename = "802.11g")]
    G,
    /// OFDM in 10 MHz at 5.86 GHz, for vehicles.
    #[serde(rename = "802.11p")]
    P,
    /// HT at 5.18 GHz, with one stream in 20 MHz and a guard interval of 800 ns.
    #[serde(rename = "802.11n")]
    N,
    /// VHT, with the same.
    #[serde(rename = "802.11ac")]
    Ac,
    /// HE, with the same.
    #[serde(rename = "802.11ax")]
    Ax,
}

impl Standard {
    /// Whether the lean device has it.
    pub(crate) fn is_lean(self) -> bool {
        matches!(self, Self::B | Self::A | Self::G)
    }

    /// Its rates in Mb/s.
    fn rates(self) -> &'static [f64] {
        const ALL: [f64; 12] = [1.0, 2.0, 5.5, 11.0, 6.0, 9.0, 12.0, 18.0, 24.0, 36.0, 48.0, 54.0];
        const HT: [f64; 9] = [6.5, 13.0, 19.5, 26.0, 39.0, 52.0, 58.5, 65.0, 78.0];
        match self {
            Self::B => &ALL[..4],
            Self::A => &ALL[4..],
            Self::G => &ALL,
            Self::P => &[3.0, 4.5, 6.0, 9.0, 12.0, 18.0, 24.0, 27.0],
            Self::N => &HT[..8],
            Self::Ac => &HT,
            Self::Ax => {
                &[8.6, 17.2, 25.8, 34.4, 51.6, 68.8, 77.4, 86.0, 103.2, 114.7, 129.0, 143.4]
            }
        }
    }
}

/// How a signal weakens with distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Loss {
    /// Two-ray ground reflection, with antennas 1.5 m high.
    TwoRay,
    /// Free space.
    Friis,
    /// Free space for the first metre, then a power of the distance.
    LogDistance,
}

/// The keys of `[radio]`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Radio {
    /// The link model.
    pub link: Link,
    /// The 802.11 amendment.
    pub standard: Standard,
    /// The rate of unicast and broadcast frames alike, in Mb/s. A standard that lacks the default
    /// takes its lowest. `disk` takes any rate.
    #[schemars(range(min = 0.001, max = 10_000))]
    pub rate_mbps: f64,
    /// The distance up to which a frame is received with no fading. The transmit power follows.
    #[schemars(range(min = 1, max = 100_000))]
    pub range: Meters,
    /// The distance up to which a frame makes the medium busy; ns-2 had 550 m. With 0 the threshold
    /// is ns-3's −82 dBm, which up to 11 Mb/s DSSS and at 6 Mb/s OFDM is reached at `range`.
    #[schemars(range(max = 1_000_000))]
    pub carrier_sense_range: Meters,
    /// Whether each unicast frame is preceded by RTS and CTS.
    pub rts_cts: bool,
    /// The propagation loss. `two-ray` has antennas 1.5 m high, and `log-distance` starts from free
    /// space at 1 m.
    pub loss: Loss,
    /// The exponent of `log-distance`.
    #[schemars(range(min = 1, max = 10))]
    pub loss_exponent: f64,
    /// The standard deviation of log-normal shadowing, drawn for each frame and receiver.
    #[schemars(range(max = 30))]
    pub shadowing_db: f64,
    /// The shape of Nakagami fading, drawn for each frame and receiver. 1 is Rayleigh fading, and 0
    /// is none.
    #[schemars(range(max = 100))]
    pub nakagami_m: f64,
    /// The standard deviation of log-normal fading that is correlated in space and time.
    #[schemars(range(max = 30))]
    pub fading_db: f64,
    /// How far one end of a link moves for the correlation of `fading_db` to fall to 1/e.
    #[schemars(range(min = 0.001, max = 1_000_000))]
    pub fading_distance: Meters,
    /// The time in which that correlation falls to 1/e between resting nodes; 0 for never.
    pub fading_time: Duration,
    /// Under fading or shadowing, a radio is skipped if its chance of getting a frame is below
    /// this.
    #[schemars(range(max = 0.1))]
    pub miss_probability: f64,
    /// On `disk`, the chance that a frame with a packet is lost at a node. A unicast then fails.
    /// Control frames are not lost.
    #[schemars(range(max = 1))]
    pub data_loss: f64,
    /// Give the result its `queues`, the most frames that the radios' queues have held. Needs
    /// `disk`, `wifi` or `wifi-fast`.
    pub watch_queues: bool,
    /// Those of the `low-power` link.
    #[serde(flatten)]
    pub low_power: LowPowerParams,
}

impl Default for Radio {
    fn default() -> Self {
        Self {
            link: Link::Wifi,
            standard: Standard::B,
            rate_mbps: 2.0,
            range: Meters(250.0),
            carrier_sense_range: Meters(0.0),
            rts_cts: false,
            loss: Loss::TwoRay,
            loss_exponent: 3.0,
            shadowing_db: 0.0,
            nakagami_m: 0.0,
            fading_db: 0.0,
            fading_distance: Meters(20.0),
            fading_time: Duration::from_secs(10),
            miss_probability: 1e-6,
            data_loss: 0.0,
            watch_queues: false,
            low_power: LowPowerParams::default(),
        }
    }
}

impl Radio {
    /// The place of its rate among the standard's, which from 802.11n on is the MCS.
    pub fn rate_index(&self) -> Option<usize> {
        self.standard.rates().iter().position(|&rate| rate == self.rate_mbps)
    }

    pub(super) fn read(table: &Values) -> Result<Self, ParamError> {
        let mut radio: Self = params::read(table)?;
        let rates = radio.standard.rates();
        if !rates.contains(&radio.rate_mbps) && !table.contains_key("rate_mbps") {
            radio.rate_mbps = rates[0];
        }
        let (sense, range) = (radio.carrier_sense_range.0, radio.range.0);
        if radio.link != Link::Disk && radio.rate_index().is_none() {
            let rates: Vec<String> = rates.iter().map(f64::to_string).collect();
            let (standard, rate) = (serde_json::json!(radio.standard), radio.rate_mbps);
            let problem = format!("must be one of {} for {standard}, not {rate}", rates.join(", "));
            Err(ParamError::new("rate_mbps", problem))
        } else if sense > 0.0 && sense < range {
            let problem = format!("must be 0 or at least `range`, {range} m, not {sense}");
            Err(ParamError::new("carrier_sense_range", problem))
        } else if radio.nakagami_m > 0.0 && radio.nakagami_m < 0.5 {
            let problem = format!("must be 0 or at least 0.5, not {}", radio.nakagami_m);
            Err(ParamError::new("nakagami_m", problem))
        } else if radio.loss != Loss::LogDistance
            && radio.loss_exponent != Self::default().loss_exponent
        {
            Err(ParamError::new("loss_exponent", "needs `loss = \"log-distance\"`"))
        } else if radio.data_loss > 0.0 && radio.link != Link::Disk {
            Err(ParamError::new("data_loss", "needs `link = \"disk\"`"))
        } else if radio.watch_queues
            && !matches!(radio.link, Link::Disk | Link::Wifi | Link::WifiFast)
        {
            Err(ParamError::new("watch_queues", "needs the link `disk`, `wifi` or `wifi-fast`"))
        } else if radio.link != Link::LowPower {
            Ok(radio)
        } else if matches!(radio.standard, Standard::N | Standard::Ac | Standard::Ax) {
            Err(ParamError::new("standard", "must be 802.11a, b, g or p on the `low-power` link"))
        } else {
            radio.low_power.check().map(|()| radio)
        }
    }

    /// Whether the radios get cues over the long link.
    pub(super) fn has_base(&self) -> bool {
        self.link == Link::LowPower && self.low_power.cueing == Cueing::Base
    }

    /// How many times slower the timers of our protocols run.
    pub fn timer_scale(&self) -> u32 {
        if self.link == Link::LowPower { self.low_power.timers() } else { 1 }
    }

    pub(super) fn warning(&self) -> Option<String> {
        let fades = self.shadowing_db + self.nakagami_m + self.fading_db > 0.0;
        (self.link == Link::Disk && fades)
            .then(|| "the `disk` link has no fading or shadowing".into())
    }
}
