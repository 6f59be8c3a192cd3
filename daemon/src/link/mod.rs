//! The link layer between a protocol and the Ethernet frames of one or more interfaces.
//!
//! It learns the neighbours' addresses (`stations`), finds the unicasts that fail (`acks`), cuts what
//! is too long (`pieces`) and, given a key, takes only frames that are genuine and new (`auth`).

mod acks;
mod auth;
pub mod frame;
mod pieces;
mod stations;

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};

use manyhop_core::wire::Wire;
use manyhop_core::{Duration, Instant, NodeId, earliest};
use serde::Serialize;

pub use acks::Unicast;
pub use stations::MAX_STATIONS;

use auth::{Authenticator, Verdict};
use frame::{ETHER_TYPE, EVERYONE, Ethernet, Frame, Mac, Message, channel};
use stations::Stations;

/// The least MTU of an interface, which is what every IPv4 host must take.
pub const MIN_MTU: usize = 576;
/// The most unacknowledged frames in all.
const MAX_PENDING: usize = 4 * acks::WINDOW;
/// With a key, the longest time without a broadcast. A neighbour's first frame is refused, and a
/// protocol with no hellos would lose a packet to that at each hop.
const PRESENCE: Duration = Duration::from_secs(3);

/// Counts of events, by name.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Counters(pub BTreeMap<&'static str, u64>);

impl Counters {
    /// Adds to one of them.
    pub fn add(&mut self, name: &'static str, amount: usize) {
        *self.0.entry(name).or_default() += amount as u64;
    }

    /// One of them.
    pub fn get(&self, name: &str) -> u64 {
        self.0.get(name).copied().unwrap_or(0)
    }
}

/// An interface that is up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Port {
    /// Its address.
    pub mac: Mac,
    /// The most bytes after the Ethernet header, which are at least [`MIN_MTU`].
    pub mtu: usize,
}

/// What a frame has brought for the host.
#[derive(Debug)]
pub enum Heard<'a> {
    /// A frame that [`Frame::parse`] can read.
    Frame {
        /// It, without padding.
        bytes: Cow<'a, [u8]>,
        /// Whether it was for another station.
        is_overheard: bool,
    },
    /// A neighbour's reading of the common clock.
    Clock(Instant),
}

/// A station, as `manyhopd status` shows it.
#[derive(Debug)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub struct Neighbour {
    pub id: NodeId,
    pub port: usize,
    pub mac: Mac,
    pub heard: Instant,
    pub round_trip: Option<Duration>,
}

/// One host's link layer.
pub struct Link {
    id: NodeId,
    udp_port: Option<u16>,
    ports: Vec<Option<Port>>,
    stations: Stations,
    /// Unicasts to an id that no station has, and when each fails. That must take time, since a
    /// protocol may answer a failure by sending the same again.
    unaddressed: VecDeque<(Instant, Unicast)>,
    authenticator: Option<Authenticator>,
    last_broadcast: Option<Instant>,
    /// The channels on which the host runs something now. Other frames are not acknowledged.
    pub channels: Vec<u8>,
    /// Ethernet frames to send, each with its interface.
    pub outgoing: Vec<(usize, Vec<u8>)>,
    /// The unicasts that did not arrive.
    pub failed: VecDeque<Unicast>,
    /// What it has sent, taken and refused.
    pub counters: Counters,
}

impl Link {
    /// A link layer with no interface up. With a key goes a random number that is new for each start.
    pub fn new(
        id: NodeId,
        udp_port: Option<u16>,
        ack_timeout: Duration,
        key: Option<(&[u8], u64)>,
    ) -> Self {
        Self {
            id,
            udp_port,
            ports: Vec::new(),
            stations: Stations::new(ack_timeout),
            unaddressed: VecDeque::new(),
            authenticator: key.map(|(key, index)| Authenticator::new(key, index)),
            last_broadcast: None,
            channels: Vec::new(),
            outgoing: Vec::new(),
            failed: VecDeque::new(),
            counters: Counters::default(),
        }
    }

    /// The most bytes of a frame that goes whole on an interface with this MTU.
    pub fn room(&self, mtu: usize) -> usize {
        mtu.min(pieces::MAX_WHOLE) - self.authenticator.as_ref().map_or(0, |_| auth::OVERHEAD)
    }

    /// The interface with this number, if it is up.
    pub fn port(&self, port: usize) -> Option<Port> {
        self.ports.get(port).copied().flatten()
    }

    /// Whether any is.
    pub fn is_up(&self) -> bool {
        self.ports.iter().any(Option::is_some)
    }

    /// An interface has come up, changed or gone down. Its neighbours are forgotten.
    pub fn set_port(&mut self, port: usize, state: Option<Port>) {
        self.ports.resize(self.ports.len().max(port + 1), None);
        (self.ports[port], self.last_broadcast) = (state, None);
        for mut station in self.stations.all.extract_if(.., |station| station.port == port) {
            self.failed.extend(station.acks.abandon());
        }
        self.failed.extend(self.unaddressed.drain(..).map(|(_, unicast)| unicast));
    }

    fn pending(&self) -> usize {
        self.unaddressed.len()
            + self.stations.all.iter().map(|station| station.acks.pending()).sum::<usize>()
    }

    /// Whether so much is unacknowledged that the host's own packets should wait.
    pub fn is_busy(&self) -> bool {
        self.pending() >= acks::WINDOW / 2
    }

    /// The stations whose ids are known.
    pub fn neighbours(&self) -> impl Iterator<Item = Neighbour> {
        self.stations.all.iter().filter_map(|station| {
            let (port, mac, heard) = (station.port, station.mac, station.heard);
            Some(Neighbour {
                id: station.id?,
                port,
                mac,
                heard,
                round_trip: station.acks.round_trip(),
            })
        })
    }

    /// Sends a frame on every interface.
    pub fn broadcast(&mut self, now: Instant, bytes: &[u8]) {
        self.last_broadcast = Some(now);
        (0..self.ports.len()).for_each(|port| self.transmit(port, EVERYONE, bytes));
    }

    /// Tells the neighbours the time on the common clock.
    pub fn broadcast_clock(&mut self, now: Instant, time: Instant) {
        self.broadcast(now, &Message::Clock(time).frame(self.id, true));
    }

    /// Sends a frame to one neighbour, or gives it back if too many wait already.
    pub fn unicast(&mut self, now: Instant, unicast: Unicast) -> Result<(), Unicast> {
        if self.pending() >= MAX_PENDING {
            return Err(unicast);
        }
        let Some(row) = self.stations.way_to(now, unicast.to) else {
            self.unaddressed.push_back((now + self.stations.ack_timeout, unicast));
            return Ok(());
        };
        let station = &self.stations.all[row];
        if station.acks.pending() >= acks::WINDOW {
            return Err(unicast);
        }
        self.transmit(station.port, station.mac, &unicast.bytes);
        self.stations.all[row].acks.sent(now, unicast);
        Ok(())
    }

    fn transmit(&mut self, port: usize, to: Mac, bytes: &[u8]) {
        let Some(Port { mac, mtu }) = self.port(port) else { return };
        let (ethernet, room) = (Ethernet { to, from: mac }, self.room(mtu));
        if bytes.len() > pieces::MAX_WHOLE {
            return self.counters.add("frames_too_long", 1);
        } else if bytes.len() > room {
            return pieces::cut(bytes, room).for_each(|piece| self.transmit(port, to, &piece));
        }
        let whole = match &mut self.authenticator {
            Some(authenticator) => ethernet.around(&authenticator.seal(ethernet, bytes)),
            None => ethernet.around(bytes),
        };
        self.counters.add("frames_sent", 1);
        self.counters.add("bytes_sent", whole.len());
        self.outgoing.push((port, whole));
    }

    fn tell(&mut self, port: usize, to: Mac, messages: impl IntoIterator<Item = Message>) {
        for message in messages {
            self.transmit(port, to, &message.frame(self.id, false));
        }
    }

    fn presence_due(&self) -> Option<Instant> {
        let due = self.last_broadcast.map_or(Instant::START, |last| last + PRESENCE);
        (self.authenticator.is_some() && self.is_up()).then_some(due)
    }

    /// When [`Link::timeout`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        let acks = self.stations.all.iter().map(|station| station.acks.deadline());
        earliest(acks.chain([self.presence_due(), self.unaddressed.front().map(|(due, _)| *due)]))
    }

    /// Acknowledges, asks and gives up.
    pub fn timeout(&mut self, now: Instant) {
        let due = self.unaddressed.partition_point(|(due, _)| *due <= now);
        self.failed.extend(self.unaddressed.drain(..due).map(|(_, unicast)| unicast));
        for row in 0..self.stations.all.len() {
            let (station, before) = (&mut self.stations.all[row], self.failed.len());
            let messages = station.acks.timeout(now, &mut self.failed);
            station.has_failed |= self.failed.len() > before;
            let (port, mac) = (station.port, station.mac);
            self.tell(port, mac, messages);
        }
        if self.presence_due().is_some_and(|due| due <= now) {
            self.broadcast(now, &Message::Present.frame(self.id, true));
        }
    }

    /// Takes an Ethernet frame from anyone. What it refuses, it counts.
    pub fn hear<'a>(&mut self, now: Instant, port: usize, bytes: &'a [u8]) -> Option<Heard<'a>> {
        let own = self.port(port)?.mac;
        let (ethernet, ETHER_TYPE, body) = Ethernet::parse(bytes)? else { return None };
        if self.ports.iter().flatten().any(|port| port.mac == ethernet.from) {
            return None;
        }
        self.counters.add("frames_heard", 1);
        self.counters.add("bytes_heard", bytes.len());
        let heard = (self.authenticate(now, (port, own), ethernet, body))
            .and_then(|body| self.admit(now, (port, own), ethernet, body));
        heard.inspect_err(|refusal| self.counters.add(refusal, 1)).ok().flatten()
    }

    fn authenticate<'a>(
        &mut self,
        now: Instant,
        here: (usize, Mac),
        ethernet: Ethernet,
        body: &'a [u8],
    ) -> Result<&'a [u8], &'static str> {
        if ethernet.from[0] & 1 == 1 {
            return Err(refusal::MALFORMED);
        }
        let authenticator = match (&mut self.authenticator, body.first()) {
            (Some(authenticator), _) => authenticator,
            (None, Some(&channel::AUTHENTICATED)) => return Err(refusal::KEYED),
            (None, _) => return Ok(body),
        };
        let opened = authenticator.open(ethernet, body).ok_or(refusal::UNAUTHENTICATED)?;
        let own = Frame::parse(opened.inner, None).ok().filter(|f| f.channel == channel::LINK);
        let (message, mut replies) = (own.and_then(|f| Message::decode(f.header).ok()), Vec::new());
        let verdict =
            authenticator.judge(now, here, (ethernet, &opened), message.as_ref(), &mut replies);
        self.tell(here.0, ethernet.from, replies);
        match verdict {
            Verdict::Fresh => Ok(opened.inner),
            Verdict::Replayed => Err(refusal::REPLAYED),
            Verdict::Unproven => Err(refusal::UNPROVEN),
        }
    }

    fn admit<'a>(
        &mut self,
        now: Instant,
        (port, own): (usize, Mac),
        ethernet: Ethernet,
        body: &'a [u8],
    ) -> Result<Option<Heard<'a>>, &'static str> {
        let is_overheard = !ethernet.is_broadcast() && ethernet.to != own;
        let mut bytes = Cow::Borrowed(body);
        if body.first() == Some(&channel::PIECE) {
            let row = self.stations.hear(now, port, ethernet.from).ok_or(refusal::NO_ROOM)?;
            let pieces = Some(&mut self.stations.all[row].pieces).filter(|_| !is_overheard);
            let Some(whole) = pieces.and_then(|pieces| pieces.join(body)) else { return Ok(None) };
            bytes = Cow::Owned(whole);
        }
        let frame = Frame::parse(&bytes, self.udp_port).map_err(|_| refusal::MALFORMED)?;
        if frame.channel != channel::LINK && !self.channels.contains(&frame.channel) {
            return Err(refusal::OTHER_PROTOCOL);
        }
        // A bare unicast has its source's address, and may have been relayed.
        let names_sender = frame.channel != channel::BARE || frame.is_broadcast;
        if names_sender && frame.sender == self.id {
            return Err(refusal::OWN_ADDRESS);
        }
        let row = self.stations.hear(now, port, ethernet.from).ok_or(refusal::NO_ROOM)?;
        let is_known = || self.stations.way_to(now, frame.sender).is_some();
        let is_first =
            frame.payload.is_none() && self.stations.all[row].id.is_none() && !is_known();
        let station = &mut self.stations.all[row];
        if (names_sender || is_first) && !station.name(now, frame.sender) {
            return Err(refusal::RENAMED);
        }
        if frame.channel == channel::LINK {
            let message = Message::decode(frame.header).map_err(|_| refusal::MALFORMED)?;
            return Ok(if is_overheard { None } else { self.hear_message(now, row, message) });
        }
        let size = frame.size();
        if ethernet.to == own {
            station.acks.received(now, &bytes[..size]);
        }
        Ok(Some(Heard::Frame { bytes, is_overheard }))
    }

    fn hear_message(
        &mut self,
        now: Instant,
        row: usize,
        message: Message,
    ) -> Option<Heard<'static>> {
        let station = &mut self.stations.all[row];
        let (port, mac, acks) = (station.port, station.mac, &mut station.acks);
        match message {
            Message::Ack(digests) => acks.hear_ack(now, &digests),
            Message::Query(digests) => {
                let answer = acks.hear_query(now, digests);
                self.tell(port, mac, answer);
            }
            Message::Missing(digests) => {
                for frame in acks.hear_missing(now, &digests) {
                    self.counters.add("unicasts_repeated", 1);
                    self.transmit(port, mac, &frame);
                }
            }
            Message::Clock(time) => return Some(Heard::Clock(time)),
            Message::Challenge(_) | Message::Response(_) | Message::Present => {}
        }
        None
    }
}

/// The counters of frames that are refused.
pub mod refusal {
    /// It cannot be read.
    pub const MALFORMED: &str = "refused_malformed";
    /// It was made with another key, or with none.
    pub const UNAUTHENTICATED: &str = "refused_unauthenticated";
    /// It was made with a key, and this daemon has none.
    pub const KEYED: &str = "refused_keyed";
    /// It has been heard before.
    pub const REPLAYED: &str = "refused_replayed";
    /// Its sender has yet to answer a challenge.
    pub const UNPROVEN: &str = "refused_before_challenge";
    /// It is of a protocol that does not run here.
    pub const OTHER_PROTOCOL: &str = "refused_other_protocol";
    /// Its sender claims this host's address.
    pub const OWN_ADDRESS: &str = "refused_own_address";
    /// Its sender has just used another id.
    pub const RENAMED: &str = "refused_changed_sender";
    /// Its sender is new, and the table of stations is full.
    pub const NO_ROOM: &str = "refused_too_many_senders";
}
