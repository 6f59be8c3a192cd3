//! A run in progress: what C++ is to set up, and what it reports.

use manyhop_core::params::Description;
use manyhop_core::{Duration, Instant};
use manyhop_experiment::{self as experiment, Recording, Versions};
use serde_json::json;

use crate::attributes::assignments;
use crate::ffi::{self, PacketCopy, PlannedPacket, PlannedResourceCall, PlannedSwitch, Setup};
use crate::marks::Marks;

fn radio_setup(radio: &experiment::Radio, link: experiment::Link, flat: bool) -> ffi::RadioSetup {
    use experiment::{Link, Loss, Standard};
    let sleep = Description::plain::<experiment::LowPowerParams>("", "");
    let values =
        json!(radio.low_power).as_object().cloned().filter(|_| radio.link == Link::LowPower);
    ffi::RadioSetup {
        low_power: assignments(&sleep, &values.unwrap_or_default()),
        link: match link {
            Link::Wifi | Link::LowPower => ffi::Link::Wifi,
            Link::WifiStock => ffi::Link::WifiStock,
            Link::WifiFast => ffi::Link::WifiFast,
            Link::WifiIndexed => ffi::Link::WifiIndexed,
            Link::WifiFastIndexed => ffi::Link::WifiFastIndexed,
            Link::Disk => ffi::Link::Disk,
        },
        standard: match radio.standard {
            Standard::B => ffi::Standard::B,
            Standard::A => ffi::Standard::A,
            Standard::G => ffi::Standard::G,
            Standard::P => ffi::Standard::P,
            Standard::N => ffi::Standard::N,
            Standard::Ac => ffi::Standard::Ac,
            Standard::Ax => ffi::Standard::Ax,
        },
        loss: match radio.loss {
            Loss::TwoRay => ffi::Loss::TwoRay,
            Loss::Friis => ffi::Loss::Friis,
            Loss::LogDistance => ffi::Loss::LogDistance,
        },
        rate_mbps: radio.rate_mbps,
        rate_index: radio.rate_index().unwrap_or_default() as u8,
        range: radio.range.0,
        carrier_sense_range: radio.carrier_sense_range.0,
        rts_cts: radio.rts_cts,
        loss_exponent: radio.loss_exponent,
        shadowing_db: radio.shadowing_db,
        nakagami_m: radio.nakagami_m,
        fading_db: radio.fading_db,
        fading_distance: radio.fading_distance.0,
        fading_time_ns: radio.fading_time.nanos(),
        miss_probability: radio.miss_probability,
        data_loss: radio.data_loss,
        watch_queues: radio.watch_queues,
        flat,
    }
}

pub struct Run {
    pub run: experiment::Run,
    pub protocol: Description,
    /// The link layer, and then the patterns.
    pub patterns: Vec<Description>,
    pub versions: Versions,
    pub recording: Option<Recording>,
    pub marks: Marks,
}

impl Run {
    pub fn choose_link(&mut self, has_lean_wifi: bool) {
        self.run.choose_link(has_lean_wifi);
    }

    pub fn setup(&self) -> Setup {
        let experiment = &self.run.experiment;
        let experiment::Scenario {
            general, mobility, radio, energy, ip, traffic, reliability, ..
        } = &experiment.scenario;
        Setup {
            nodes: experiment.nodes(),
            seed: general.seed,
            duration_ns: general.duration.nanos(),
            warmup_ns: general.warmup.nanos(),
            tables_ns: if reliability.reads_tables() {
                general.traffic_window().1.nanos()
            } else {
                u64::MAX
            },
            position_error: mobility.position_error().0,
            radio: radio_setup(radio, self.run.radio, experiment.trace.is_flat()),
            currents: ffi::Currents {
                volts: energy.volts,
                transmit: energy.transmit_ma / 1e3,
                receive: energy.receive_ma / 1e3,
                idle: energy.idle_ma / 1e3,
                sleep: energy.sleep_ma / 1e3,
            },
            hop_limit: ip.hop_limit,
            learns_arp: ip.arp == experiment::Arp::Learned,
            arp_queue: ip.arp_queue,
            arp_dead_time_ns: ip.arp_dead_time.nanos(),
            uses_tcp: traffic.transport == experiment::Transport::Tcp,
            protocol: self.protocol.name.clone(),
            attributes: assignments(&self.protocol, &experiment.scenario.protocol.values),
        }
    }

    pub fn leg(&self, node: u32, time: f64) -> ffi::Leg {
        let leg = self.run.experiment.trace.tracks[node as usize].leg(time);
        let (position, velocity) = (leg.from.position.into(), leg.velocity.into());
        ffi::Leg { time: leg.from.time, position, velocity, until: leg.until }
    }

    pub fn position(&self, node: u32, now_ns: u64) -> ffi::Vec3 {
        let track = &self.run.experiment.trace.tracks[node as usize];
        track.position(Instant::from_nanos(now_ns).seconds()).into()
    }

    pub fn packets(&self) -> Vec<PlannedPacket> {
        let sends = self.run.plan.sends.iter();
        sends
            .map(|s| PlannedPacket { at_ns: s.at.nanos(), source: s.source, target: s.target })
            .collect()
    }

    pub fn switches(&self) -> Vec<PlannedSwitch> {
        let switches = self.run.plan.switches.iter();
        switches.map(|s| PlannedSwitch { at_ns: s.at.nanos(), node: s.node, up: s.up }).collect()
    }

    pub fn resource_calls(&self) -> Vec<PlannedResourceCall> {
        let planned = |&experiment::ResourceCall { at, node, resource, is_fetch }| {
            PlannedResourceCall { at_ns: at.nanos(), node, resource, is_fetch }
        };
        self.run.resources.errands.iter().map(planned).collect()
    }

    pub fn resource(&self, resource: u32) -> String {
        self.run.resources.value(resource)
    }

    pub fn fetching(&mut self, now_ns: u64, node: u32, resource: u32) {
        self.run.resources.asked(Instant::from_nanos(now_ns), node, resource);
    }

    pub fn fetched(&mut self, now_ns: u64, node: u32, resource: u32, value: &[u8]) {
        let value = Some(value).filter(|value| !value.is_empty());
        self.run.resources.ended(Instant::from_nanos(now_ns), node, resource, value);
    }

    pub fn sending(&mut self, packet: u32) {
        self.run.sending(packet);
        self.recording.iter_mut().for_each(|recording| recording.sending(packet));
    }

    pub fn transmitted(&mut self, copy: &PacketCopy) {
        let (ledger, number) = self.run.ledger_of(copy.packet);
        ledger.transmitted(number, copy.hops);
        self.record_step(copy);
    }

    pub fn dropped(&mut self, copy: &PacketCopy, cause: &str) {
        let (ledger, number) = self.run.ledger_of(copy.packet);
        ledger.dropped(number, copy.hops, cause);
        self.record_end(copy, Some(cause));
    }

    pub fn size(&self, packet: u32) -> u16 {
        self.run.size(packet)
    }

    pub fn fragmented(&mut self, packet: u32) {
        let (ledger, number) = self.run.ledger_of(packet);
        ledger.fragmented(number);
    }

    pub fn held(&mut self, packet: u32) {
        let (ledger, number) = self.run.ledger_of(packet);
        ledger.held(number);
    }

    pub fn delivered(&mut self, copy: &PacketCopy) -> ffi::Answer {
        self.record_end(copy, None);
        let answer = self.run.delivered(copy.packet, Instant::from_nanos(copy.now_ns), copy.hops);
        let target = self.run.send(copy.packet).source;
        ffi::Answer { is_due: answer.is_some(), packet: answer.unwrap_or(0), target }
    }

    pub fn segment_sent(&mut self) {
        self.run.segments.sent += 1;
    }

    pub fn segment_dropped(&mut self, cause: &str) {
        self.run.segments.dropped(cause);
    }

    pub fn neighbour_changed(&mut self, now_ns: u64, node: u32, peer: u32, is_found: bool) {
        self.run.discovery.changed(Instant::from_nanos(now_ns), node, peer, is_found);
    }

    pub fn queue_watched(&mut self, longest: u32) {
        self.run.longest_queues.push(longest);
    }

    pub fn radio_used(&mut self, times: &ffi::RadioTimes) {
        let [transmitting, receiving, asleep] =
            [times.transmitting_ns, times.receiving_ns, times.asleep_ns].map(Duration::from_nanos);
        self.run.radio_times.push(experiment::RadioTimes { transmitting, receiving, asleep });
    }

    pub fn warmed_up(&mut self) {
        self.run.warmed_up();
    }

    pub fn frame_sent(&mut self, kind: ffi::FrameKind, length: u32, routing_header: u32) {
        let kind = match kind {
            ffi::FrameKind::Data => experiment::FrameKind::Data,
            ffi::FrameKind::Control => experiment::FrameKind::Control,
            _ => experiment::FrameKind::Mac,
        };
        self.run.air.sent(kind, length);
        self.run.air.carried_header(routing_header);
    }

    pub fn frame_received(&mut self, now_ns: u64, node: u32, length: u32) {
        self.run.air.received(Instant::from_nanos(now_ns), node, length);
    }

    pub fn reported(&mut self, node: u32, name: &str, peer: u32) {
        self.run.reported(node, name, (peer < self.run.experiment.nodes()).then_some(peer));
    }

    pub fn finish(&self, events: u64) -> String {
        json!(self.run.finish(self.versions.clone(), events)).to_string()
    }

    pub fn record(&mut self) {
        self.recording = Some(Recording::new(&self.run));
    }

    fn record_step(&mut self, copy: &PacketCopy) -> Option<&mut Recording> {
        let recording = self.recording.as_mut()?;
        recording.reached(copy.packet, Instant::from_nanos(copy.now_ns), copy.sender, copy.node);
        Some(recording)
    }

    fn record_end(&mut self, copy: &PacketCopy, cause: Option<&str>) {
        if let Some(recording) = self.record_step(copy) {
            let now = Instant::from_nanos(copy.now_ns);
            recording.ended(copy.packet, now, copy.node, copy.hops, cause);
        }
    }

    pub fn recording(&self) -> String {
        json!(self.recording.as_ref().map(|recording| recording.finish(&self.run))).to_string()
    }
}
