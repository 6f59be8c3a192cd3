//! Reading frames and the daemons' reports into the same accounts as a simulation keeps.

use std::collections::{BTreeMap, HashMap};

use manyhop_core::{Instant, cause, event};
use manyhop_experiment::{FrameKind, Run};
use manyhopd::calls::{Event, Reply};
use manyhopd::datagram::{Datagram, IP_IN_IP, UDP};
use manyhopd::link::frame::{ETHER_TYPE, ETHERNET_LEN, Ethernet, Frame, channel};

use crate::scope::NUMBER_LEN;
use crate::{PORT, node_of};

const IPV4: u16 = 0x0800;

/// What a frame is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Contents {
    /// The length of the application's datagram, or of the fragment, that it carries.
    datagram: Option<usize>,
    /// The number of that packet, and whether it goes in fragments. Only the first of those has it.
    packet: Option<(u32, bool)>,
    /// It is from one daemon's link layer to another's, and no protocol overhears it.
    pub is_link_message: bool,
}

/// The number at the start of a packet's data.
pub(crate) fn number(data: &[u8]) -> Option<u32> {
    data.first_chunk::<NUMBER_LEN>().copied().map(u32::from_be_bytes)
}

impl Contents {
    pub fn of(frame: &[u8], udp_port: Option<u16>) -> Self {
        let (carried, is_link_message) = match Ethernet::parse(frame) {
            Some((_, IPV4, body)) => (Datagram::parse(body), false),
            Some((_, ETHER_TYPE, body)) => Frame::parse(body, udp_port)
                .map_or((None, false), |frame| (frame.payload, frame.channel == channel::LINK)),
            _ => (None, false),
        };
        Self { is_link_message, ..carried.map(Self::of_datagram).unwrap_or_default() }
    }

    fn of_datagram(outer: Datagram<'_>) -> Self {
        let inner =
            Datagram::parse(outer.body()).filter(|_| outer.protocol() == IP_IN_IP).unwrap_or(outer);
        let own = inner.udp().filter(|(ports, _)| *ports == [PORT; 2]);
        Self {
            datagram: (inner.protocol() == UDP).then_some(inner.bytes().len()),
            packet: own.and_then(|(_, data)| Some((number(data)?, inner.is_fragment()))),
            is_link_message: false,
        }
    }
}

pub(crate) struct Accounts {
    pub run: Run,
    /// For each packet and node, the links that its copy there has crossed.
    hops: HashMap<(u32, u32), u32>,
    /// The bytes of the link layer's messages, in all and by the end of the warm-up.
    pub link_bytes: [u64; 2],
    /// The protocol's counters, summed over the nodes: at the end of the warm-up and of the run.
    pub stats: [BTreeMap<String, u64>; 2],
    reports: Vec<usize>,
}

impl Accounts {
    pub fn new(run: Run) -> Self {
        let reports = vec![0; run.experiment.nodes() as usize];
        Self { run, hops: HashMap::new(), link_bytes: [0; 2], stats: Default::default(), reports }
    }

    /// The packet in a frame, if it is known to have come to that node, and over how many links.
    fn copy_at(&self, node: u32, contents: Contents) -> Option<(u32, u32)> {
        let (packet, _) = contents.packet?;
        Some((packet, *self.hops.get(&(packet, node))?))
    }

    /// The application is about to send a packet.
    pub fn sending(&mut self, packet: u32) {
        self.run.sending(packet);
        self.hops.insert((packet, self.run.send(packet).source), 0);
    }

    /// A node has handed a frame to its radio.
    pub fn queued(&mut self, node: u32, contents: Contents) {
        let Some((packet, hops)) = self.copy_at(node, contents) else { return };
        let (ledger, number) = self.run.ledger_of(packet);
        ledger.transmitted(number, hops);
        if contents.packet.is_some_and(|(_, is_fragment)| is_fragment) {
            ledger.fragmented(number);
        }
    }

    /// A node, or its radio, has lost what a frame carries.
    pub fn lost(&mut self, node: u32, contents: Contents, cause: &str) {
        if let Some((packet, hops)) = self.copy_at(node, contents) {
            let (ledger, number) = self.run.ledger_of(packet);
            ledger.dropped(number, hops, cause);
        }
    }

    /// What a frame carries is still on its way when the run ends.
    pub fn held(&mut self, node: u32, contents: Contents) {
        if let Some((packet, _)) = self.copy_at(node, contents) {
            let (ledger, number) = self.run.ledger_of(packet);
            ledger.held(number);
        }
    }

    /// A frame has been on the air.
    pub fn sent(&mut self, contents: Contents, length: usize) {
        let kind = contents.datagram.map_or(FrameKind::Control, |_| FrameKind::Data);
        self.run.air.sent(kind, length as u32);
        if let Some(datagram) = contents.datagram {
            self.run.air.carried_header((length - ETHERNET_LEN - datagram) as u32);
        }
        self.link_bytes[0] += u64::from(contents.is_link_message) * length as u64;
    }

    /// A frame has been given to a node. A packet can rightly pass a relay twice, if it is sent there.
    pub fn handed(
        &mut self,
        (sender, receiver): (u32, u32),
        contents: Contents,
        is_addressed: bool,
    ) {
        let Some((packet, hops)) = self.copy_at(sender, contents) else { return };
        let is_target = self.run.send(packet).target == receiver;
        let known = self.hops.entry((packet, receiver)).or_insert(hops + 1);
        if is_addressed && !is_target {
            *known = hops + 1;
        }
    }

    /// A node's application has read a packet. Returns the answer that is to be sent, if any.
    pub fn arrived(&mut self, now: Instant, node: u32, packet: u32) -> Option<u32> {
        let hops = *self.hops.get(&(packet, node))?;
        self.run.delivered(packet, now, hops)
    }

    pub fn warmed_up(&mut self) {
        self.run.warmed_up();
        self.link_bytes[1] = self.link_bytes[0];
    }

    /// How many times a daemon has given its counters.
    pub fn reports(&self, node: u32) -> usize {
        self.reports[node as usize]
    }

    /// Takes a line from a daemon. One that `is_ending` drops all that it still holds.
    pub fn hear(&mut self, node: u32, reply: Reply, is_ending: bool) {
        match reply {
            Reply::Event(Event::Dropped { cause, length, mut start, .. }) => {
                start.resize(length, 0);
                let contents =
                    Datagram::parse(&start).map(Contents::of_datagram).unwrap_or_default();
                match is_ending && cause == cause::NODE_DOWN {
                    true => self.held(node, contents),
                    false => self.lost(node, contents, &cause),
                }
            }
            Reply::Event(Event::LookUp { target, found }) if !is_ending => {
                let name = if found { event::LOCATED } else { event::NOT_LOCATED };
                self.run.reported(node, name, Some(node_of(target)));
            }
            Reply::Ok(status) => {
                let Some(counts) = status["protocol_stats"].as_object() else { return };
                let sums = &mut self.stats[self.reports[node as usize]];
                for (name, count) in counts {
                    *sums.entry(name.clone()).or_default() += count.as_u64().unwrap_or(0);
                }
                self.reports[node as usize] += 1;
            }
            Reply::Event(_) | Reply::Error(_) => {}
        }
    }
}
