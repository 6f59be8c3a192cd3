//! A scenario and its bookkeeping, for `manyhop-sim`.

use manyhop_core::params::Description;
use manyhop_core::{Instant, Mark, NodeId, Shape};
use manyhop_experiment::{self as experiment, Attribute, Draft, InputError, Recording, Versions};
use serde_json::json;

use crate::ffi::{
    self, PacketCopy, PlannedErrand, PlannedPacket, PlannedSwitch, Setup, StockAttribute,
};
use crate::node::Node;
use crate::settings::{assignments, protocols};
use crate::tables::Tables;
use crate::trace::Trace;

pub struct Catalog(experiment::Catalog);

pub fn new_catalog(ns3_version: &str) -> Box<Catalog> {
    let versions = Versions { manyhop: env!("CARGO_PKG_VERSION").into(), ns3: ns3_version.into() };
    Box::new(Catalog(experiment::Catalog { versions, protocols: protocols().to_vec() }))
}

impl Catalog {
    pub fn add_baseline(&mut self, name: &str, summary: &str, list: Vec<StockAttribute>) {
        let attribute = |StockAttribute { name, help, value_class, limits, initial }| Attribute {
            name,
            help,
            class: value_class,
            limits,
            default: initial,
        };
        let attributes = list.into_iter().map(attribute).collect();
        self.0.protocols.push(experiment::describe_baseline(name, summary, attributes));
    }

    pub fn json(&self, source: &str) -> String {
        let mut catalog = json!(self.0);
        catalog["build"] = json!({ "source": source, "files": crate::files::loaded() });
        catalog.to_string()
    }

    pub fn open(&self, scenario_path: &[u8]) -> Result<Box<Run>, InputError> {
        let experiment = Draft::load(crate::path(scenario_path))?.resolve(&[], &self.0)?.remove(0);
        let choice = self.0.choose(&experiment.scenario.protocol.name).map_err(InputError)?;
        let (protocol, versions) = (choice.protocol.clone(), self.0.versions.clone());
        Ok(Box::new(Run {
            run: experiment::Run::new(experiment),
            protocol,
            versions,
            recording: None,
            marks: Vec::new(),
        }))
    }
}

fn radio_setup(radio: &experiment::Radio, flat: bool) -> ffi::RadioSetup {
    use experiment::{Link, Loss, Standard};
    ffi::RadioSetup {
        link: match radio.link {
            Link::Wifi => ffi::Link::Wifi,
            Link::WifiStock => ffi::Link::WifiStock,
            Link::WifiFast => ffi::Link::WifiFast,
            Link::Disk => ffi::Link::Disk,
        },
        standard: match radio.standard {
            Standard::B => ffi::Standard::B,
            Standard::A => ffi::Standard::A,
            Standard::G => ffi::Standard::G,
        },
        loss: match radio.loss {
            Loss::TwoRay => ffi::Loss::TwoRay,
            Loss::Friis => ffi::Loss::Friis,
            Loss::LogDistance => ffi::Loss::LogDistance,
        },
        rate_mbps: radio.rate_mbps,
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
        flat,
    }
}

pub struct Run {
    pub(crate) run: experiment::Run,
    protocol: Description,
    versions: Versions,
    recording: Option<Recording>,
    marks: Vec<(u32, Vec<Mark>)>,
}

impl Run {
    pub fn setup(&self) -> Setup {
        let experiment = &self.run.experiment;
        let experiment::Scenario { general, radio, ip, traffic, reliability, .. } =
            &experiment.scenario;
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
            radio: radio_setup(radio, experiment.trace.is_flat()),
            hop_limit: ip.hop_limit,
            arp_queue: ip.arp_queue,
            arp_dead_time_ns: ip.arp_dead_time.nanos(),
            packet_size: traffic.size,
            protocol: self.protocol.name.clone(),
            attributes: assignments(&self.protocol, &experiment.scenario.protocol.values),
        }
    }

    pub fn trace(&self) -> Box<Trace> {
        Box::new(Trace(self.run.experiment.trace.clone()))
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

    pub fn errands(&self) -> Vec<PlannedErrand> {
        let planned = |&experiment::Errand { at, node, resource, is_fetch }| PlannedErrand {
            at_ns: at.nanos(),
            node,
            resource,
            is_fetch,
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

    #[allow(clippy::boxed_local, reason = "C++ can own it in no other way")]
    pub fn read_tables(&mut self, now_ns: u64, tables: Box<Tables>) {
        self.run.read_tables(Instant::from_nanos(now_ns), tables.read);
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

    pub fn warmed_up(&mut self) {
        self.run.warmed_up();
    }

    pub fn frame_sent(&mut self, kind: ffi::FrameKind, length: u32) {
        let kind = match kind {
            ffi::FrameKind::Data => experiment::FrameKind::Data,
            ffi::FrameKind::Control => experiment::FrameKind::Control,
            _ => experiment::FrameKind::Mac,
        };
        self.run.air.sent(kind, length);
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

    pub fn sketch(&mut self, now_ns: u64, number: u32, node: &Node) {
        let now = Instant::from_nanos(now_ns);
        let position = self.run.experiment.trace.tracks[number as usize].position(now.seconds());
        let mut marks = node.sketch(now, position);
        // Addresses run in the order of the nodes' numbers.
        for Mark { shape, .. } in &mut marks {
            if let Shape::Link(NodeId(peer)) = shape {
                *peer = peer.wrapping_sub(node.id().0).wrapping_add(number);
            }
        }
        match self.marks.last_mut() {
            Some((last, own)) if *last == number => own.extend(marks),
            _ => self.marks.push((number, marks)),
        }
    }

    pub fn sketched(&mut self, now_ns: u64, is_sample: bool) {
        let (now, mut marks) = (Instant::from_nanos(now_ns), std::mem::take(&mut self.marks));
        if let Some(recording) = &mut self.recording {
            marks.iter().for_each(|(node, own)| recording.sketched(*node, now, own.clone()));
        }
        if is_sample {
            marks.retain(|(node, _)| self.run.plan.is_up(*node, now));
            self.run.sampled(now, &marks);
        }
    }

    pub fn recording(&self) -> String {
        json!(self.recording.as_ref().map(|recording| recording.finish(&self.run))).to_string()
    }
}
