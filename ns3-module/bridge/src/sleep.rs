//! A sleeping radio's [`Station`], on a clock of its own.

use manyhop_core::params::{self, Values};
use manyhop_core::{Duration, Instant, NodeId, Payload, Random};
use manyhop_low_power::{Action, Clock, Heard, Loss, LowPowerParams, Station};
use serde_json::json;

use crate::ns3_enums::*;
use crate::space::ffi::Vec3;
use ffi::{SleepAction, SleepActionKind, SleepDelivery, SleepLink, SleepSettings};

#[allow(unsafe_code, reason = "cxx generates it")]
#[cxx::bridge(namespace = "ns3::manyhop::bridge")]
pub mod ffi {
    extern "C++" {
        include!("manyhop-bridge/src/space.rs.h");
        type Vec3 = crate::space::ffi::Vec3;
    }

    /// See `manyhop_low_power::LowPowerParams`. Times are in seconds.
    struct SleepSettings {
        duty_cycle: f64,
        cueing: String,
        slot: f64,
        clock_drift_ppm: f64,
        cue_interval: f64,
        timer_scale: u32,
    }

    enum SleepActionKind {
        Unicast,
        Broadcast,
        Drop,
        Found,
        Lost,
        ToBase,
        FromBase,
        /// The station has let go of a payload.
        Release,
    }

    /// `payload` is 0 for none, and `reason` is a drop's `WifiMacDropReason`.
    struct SleepAction {
        kind: SleepActionKind,
        peer: u32,
        payload: u64,
        reason: u8,
        bytes: Vec<u8>,
    }

    /// `offset` is 0 unless the frame has a packet for the layer above.
    struct SleepDelivery {
        offset: usize,
        protocol: u16,
        is_broadcast: bool,
    }

    struct SleepLink {
        peer: u32,
        wakes_ns: u64,
        estimate: f64,
    }

    extern "Rust" {
        fn default_sleep_settings() -> SleepSettings;
        fn sleep_header_size() -> usize;

        /// All its times are the simulator's.
        type Sleeper;
        fn new_sleeper(settings: &SleepSettings, id: u32, seed: u64) -> Result<Box<Sleeper>>;
        fn timer_scale(self: &Sleeper) -> u32;
        /// Starts a station that knows nothing, or ends it. The clock goes on.
        fn switch_to(self: &mut Sleeper, now_ns: u64, is_on: bool);
        fn is_awake(self: &Sleeper) -> bool;
        fn deadline_ns(self: &Sleeper) -> u64;
        fn take_actions(self: &mut Sleeper) -> Vec<SleepAction>;
        fn links(self: &Sleeper, now_ns: u64) -> Vec<SleepLink>;
        fn wakes_ns(self: &Sleeper, now_ns: u64) -> u64;

        /// `position` has NaN if there is none.
        fn timeout(self: &mut Sleeper, now_ns: u64, position: &Vec3);
        fn send(
            self: &mut Sleeper,
            now_ns: u64,
            is_broadcast: bool,
            to: u32,
            protocol: u16,
            payload: u64,
        );
        fn disturbed(self: &mut Sleeper, now_ns: u64);
        fn sent(self: &mut Sleeper, now_ns: u64, has_arrived: bool);
        fn hear(
            self: &mut Sleeper,
            now_ns: u64,
            began_ns: u64,
            from: u32,
            is_unicast: bool,
            bytes: &[u8],
        ) -> SleepDelivery;
        fn hear_long(self: &mut Sleeper, now_ns: u64, from: u32, bytes: &[u8]);
    }
}

pub struct Sleeper {
    params: LowPowerParams,
    id: NodeId,
    clock: Clock,
    random: Random,
    station: Option<Station>,
    lent: Vec<Payload>,
}

fn default_sleep_settings() -> SleepSettings {
    let LowPowerParams { duty_cycle, cueing, slot, clock_drift_ppm, cue_interval, timer_scale } =
        Default::default();
    let (cueing, slot) = (json!(cueing).as_str().unwrap_or_default().into(), slot.seconds());
    SleepSettings {
        duty_cycle,
        cueing,
        slot,
        clock_drift_ppm,
        cue_interval: cue_interval.seconds(),
        timer_scale,
    }
}

fn sleep_header_size() -> usize {
    manyhop_low_power::MAX_DATA_HEADER
}

fn new_sleeper(settings: &SleepSettings, id: u32, seed: u64) -> Result<Box<Sleeper>, String> {
    thread_local! {
        /// Checking takes far longer than the rest, and thousands of radios have the same.
        static LAST: std::cell::RefCell<Option<(Values, LowPowerParams)>> = const { std::cell::RefCell::new(None) };
    }
    let SleepSettings { duty_cycle, cueing, slot, clock_drift_ppm, cue_interval, timer_scale } =
        settings;
    let given = json!({
        "duty_cycle": duty_cycle, "cueing": cueing, "slot": slot, "clock_drift_ppm": clock_drift_ppm,
        "cue_interval": cue_interval, "timer_scale": timer_scale,
    });
    let given = given.as_object().cloned().unwrap_or_default();
    let params = match LAST.take().filter(|(last, _)| *last == given) {
        Some((_, params)) => params,
        None => params::read::<LowPowerParams>(&given)
            .and_then(|p| p.check().map(|()| p))
            .map_err(|e| e.to_string())?,
    };
    LAST.set(Some((given, params.clone())));
    let mut random = Random::new(seed, 0);
    let clock = Clock::draw(&params, &mut random);
    Ok(Box::new(Sleeper { params, id: NodeId(id), clock, random, station: None, lent: Vec::new() }))
}

impl Sleeper {
    fn local(&self, now_ns: u64) -> Instant {
        self.clock.read(Instant::START + Duration::from_nanos(now_ns))
    }

    fn with<T: Default>(
        &mut self,
        now_ns: u64,
        call: impl FnOnce(&mut Station, Instant) -> T,
    ) -> T {
        let now = self.local(now_ns);
        self.station.as_mut().map(|station| call(station, now)).unwrap_or_default()
    }

    fn timer_scale(&self) -> u32 {
        self.params.timers()
    }

    fn switch_to(&mut self, now_ns: u64, is_on: bool) {
        let (now, random) =
            (self.local(now_ns), Random::new(self.random.below(u32::MAX).into(), self.id.0.into()));
        self.station = is_on.then(|| Station::new(self.params.clone(), self.id, now, random));
    }

    fn is_awake(&self) -> bool {
        self.station.as_ref().is_some_and(Station::is_awake)
    }

    fn deadline_ns(&self) -> u64 {
        self.station
            .as_ref()
            .map_or(u64::MAX, |station| self.clock.when(station.deadline()).nanos())
    }

    fn take_actions(&mut self) -> Vec<SleepAction> {
        let actions = self.station.as_mut().map(Station::take_actions).unwrap_or_default();
        let mut flat: Vec<_> = actions.into_iter().map(flatten).collect();
        let released = self.lent.extract_if(.., |payload| !payload.is_shared());
        flat.extend(released.map(|payload| SleepAction {
            payload: payload.key(),
            ..bare(SleepActionKind::Release, 0)
        }));
        flat
    }

    fn links(&self, now_ns: u64) -> Vec<SleepLink> {
        let links = self.station.iter().flat_map(|station| station.links(self.local(now_ns)));
        let flat = links.map(|own| SleepLink {
            peer: own.id.0,
            wakes_ns: self.clock.when(own.wakes).nanos(),
            estimate: own.estimate,
        });
        flat.collect()
    }

    fn wakes_ns(&self, now_ns: u64) -> u64 {
        self.station
            .as_ref()
            .map_or(0, |own| self.clock.when(own.wakes(self.local(now_ns))).nanos())
    }

    fn timeout(&mut self, now_ns: u64, position: &Vec3) {
        let position = (!position.x.is_nan()).then(|| (*position).into());
        self.with(now_ns, |station, now| station.timeout(now, position));
    }

    fn send(&mut self, now_ns: u64, is_broadcast: bool, to: u32, protocol: u16, payload: u64) {
        let (to, payload) = ((!is_broadcast).then_some(NodeId(to)), Payload::new(payload));
        self.lent.push(payload.clone());
        self.with(now_ns, |station, now| station.send(now, to, protocol, payload));
    }

    fn disturbed(&mut self, now_ns: u64) {
        self.with(now_ns, Station::disturbed);
    }

    fn sent(&mut self, now_ns: u64, has_arrived: bool) {
        self.with(now_ns, |station, now| station.sent(now, has_arrived));
    }

    fn hear(
        &mut self,
        now_ns: u64,
        began_ns: u64,
        from: u32,
        is_unicast: bool,
        bytes: &[u8],
    ) -> SleepDelivery {
        let frame = Heard { from: NodeId(from), is_unicast, began: self.local(began_ns), bytes };
        match self.with(now_ns, |station, now| station.hear(now, frame).ok().flatten()) {
            Some(own) => SleepDelivery {
                offset: own.offset,
                protocol: own.protocol,
                is_broadcast: own.is_broadcast,
            },
            None => SleepDelivery { offset: 0, protocol: 0, is_broadcast: false },
        }
    }

    fn hear_long(&mut self, now_ns: u64, from: u32, bytes: &[u8]) {
        self.with(now_ns, |station, now| station.hear_long(now, from, bytes));
    }
}

fn bare(kind: SleepActionKind, peer: u32) -> SleepAction {
    SleepAction { kind, peer, payload: 0, reason: 0, bytes: Vec::new() }
}

fn flatten(action: Action) -> SleepAction {
    match action {
        Action::Transmit(to, bytes, payload) => {
            let flat = to.map_or(bare(SleepActionKind::Broadcast, 0), |to| {
                bare(SleepActionKind::Unicast, to.0)
            });
            SleepAction { bytes, payload: payload.map_or(0, |payload| payload.key()), ..flat }
        }
        Action::Drop(to, payload, loss) => {
            let reason = match loss {
                Loss::NoAnswer => WIFI_MAC_DROP_REACHED_RETRY_LIMIT,
                Loss::QueueFull => WIFI_MAC_DROP_FAILED_ENQUEUE,
                Loss::Expired => WIFI_MAC_DROP_EXPIRED_LIFETIME,
            };
            SleepAction { payload: payload.key(), reason, ..bare(SleepActionKind::Drop, to.0) }
        }
        Action::Found(peer) => bare(SleepActionKind::Found, peer.0),
        Action::Lost(peer) => bare(SleepActionKind::Lost, peer.0),
        Action::Long(to, bytes) => SleepAction {
            bytes,
            ..to.map_or(bare(SleepActionKind::ToBase, 0), |to| bare(SleepActionKind::FromBase, to))
        },
    }
}
