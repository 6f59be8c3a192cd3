//! IPv4 (RFC 791) and UDP (RFC 768), for the protocols that are specified to run over them.
//!
//! Read this file first. Such a protocol sets [`Protocol::UDP_PORT`](manyhop_core::Protocol), and
//! its frames are then as long as those of any other implementation. A routing message is a UDP
//! datagram, in fragments if need be. A packet has no header but its own IP header.

mod header;

use std::borrow::Cow;

pub use header::{BROADCAST, Header, IP_LEN};
use header::{Fragment, ICMP, UDP, UDP_LEN, checksum};
use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{Actions, Context, Duration, Frame, Hops, NodeId, Payload, Table, cause};

/// The cause of a drop when a packet has come back to its source.
pub const ROUTING_LOOP: &str = "routing-loop";
/// The longest routing message.
pub const MAX_MESSAGE: usize = u16::MAX as usize - IP_LEN - UDP_LEN;

/// The neighbours whose fragments can be collected at one time.
const MAX_REASSEMBLIES: usize = 256;
const TIME_EXCEEDED: u8 = 11;
const ICMP_TTL: u8 = 64;
const REASSEMBLY_TIME: Duration = Duration::from_secs(30);

/// What follows an IP header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// A routing message.
    Message(Cow<'a, [u8]>),
    /// A packet from the layer above.
    Packet(Payload),
    /// An ICMP message, which is routed and no more.
    Icmp(Vec<u8>),
}

/// A whole datagram.
pub type Datagram<'a> = (Header, Body<'a>);

impl Body<'_> {
    /// Its packet, if it is one.
    pub fn payload(self) -> Option<Payload> {
        match self {
            Self::Message(_) | Self::Icmp(_) => None,
            Self::Packet(payload) => Some(payload),
        }
    }
}

/// One node's IP layer, with a UDP socket for its routing protocol.
#[derive(Debug)]
pub struct Ip {
    port: u16,
    identification: u16,
    /// By source: a datagram's identification and its bytes so far. A link keeps their order.
    reassemblies: Table<NodeId, (u16, Vec<u8>)>,
}

impl Ip {
    /// Routing messages go from and to `port`.
    pub fn new(port: u16) -> Self {
        Self { port, identification: 0, reassemblies: Table::new(MAX_REASSEMBLIES) }
    }

    /// The longest message that needs no fragments.
    pub fn room(cx: &Context<'_>) -> usize {
        cx.mtu.saturating_sub(IP_LEN + UDP_LEN)
    }

    /// Sends a message of at most [`MAX_MESSAGE`] bytes to all neighbours.
    pub fn broadcast(&mut self, cx: &Context<'_>, ttl: u8, message: &[u8], actions: &mut Actions) {
        let header = Header { source: cx.id, destination: BROADCAST, ttl };
        for frame in self.frames(cx, header, message) {
            actions.broadcast(frame, None);
        }
    }

    /// Sends a datagram to one neighbour.
    pub fn unicast(
        &mut self,
        cx: &Context<'_>,
        next_hop: NodeId,
        (header, body): Datagram<'_>,
        actions: &mut Actions,
    ) {
        match body {
            Body::Packet(payload) => {
                actions.unicast(next_hop, header.encode(Fragment::default(), 0), Some(payload));
            }
            Body::Icmp(message) => {
                let rest = Fragment { protocol: ICMP, ..Fragment::default() };
                let frame = [header.encode(rest, message.len()), message].concat();
                actions.unicast(next_hop, frame, None);
            }
            Body::Message(message) => {
                for frame in self.frames(cx, header, &message) {
                    actions.unicast(next_hop, frame, None);
                }
            }
        }
    }

    /// Forwards a datagram that came from a neighbour. If its time to live is over, it returns the
    /// ICMP message that says so, which the caller sends as its own.
    #[must_use]
    pub fn relay(
        &mut self,
        cx: &Context<'_>,
        next_hop: NodeId,
        (header, body): Datagram<'_>,
        actions: &mut Actions,
    ) -> Option<Datagram<'static>> {
        if header.ttl > 1 {
            self.unicast(cx, next_hop, (Header { ttl: header.ttl - 1, ..header }, body), actions);
            return None;
        }
        actions.drop(body.payload(), cause::HOP_LIMIT);
        // It quotes the header and eight more bytes, which only the host has.
        let quoted = header.encode(Fragment { protocol: UDP, ..Fragment::default() }, UDP_LEN);
        let mut message = [&[TIME_EXCEEDED, 0, 0, 0, 0, 0, 0, 0], &quoted[..], &[0; 8]].concat();
        let sum = checksum(&message);
        message[2..4].copy_from_slice(&sum);
        let back = Header { source: cx.id, destination: header.source, ttl: ICMP_TTL };
        Some((back, Body::Icmp(message)))
    }

    /// The datagram in a frame. There is none if the frame is malformed, if more fragments must
    /// come, if it is for another port, or if this node is its source.
    pub fn receive<'a>(
        &mut self,
        cx: &Context<'_>,
        frame: Frame<'a>,
        actions: &mut Actions,
    ) -> Option<Datagram<'a>> {
        let (header, body) = self.read(cx, &frame).unwrap_or_else(|Malformed| {
            actions.malformed(frame.payload.clone());
            None
        })?;
        if header.source == cx.id {
            actions.drop(body.payload(), ROUTING_LOOP);
            return None;
        }
        Some((header, body))
    }

    /// The IP header of a frame that has come back from the link.
    pub fn header(frame: &[u8]) -> Result<Header, Malformed> {
        Header::decode(frame).map(|(header, ..)| header)
    }

    /// Hands a packet to the layer above. Its IP header does not say how far it has come, and the
    /// relays have already lowered its time to live, so it counts as one hop.
    pub fn deliver(payload: Payload, actions: &mut Actions) {
        actions.deliver(payload, Hops(1));
    }

    fn read<'a>(
        &mut self,
        cx: &Context<'_>,
        frame: &Frame<'a>,
    ) -> Result<Option<Datagram<'a>>, Malformed> {
        let (header, fragment, rest) = Header::decode(frame.header)?;
        if let Some(payload) = &frame.payload {
            return Ok(Some((header, Body::Packet(payload.clone()))));
        }
        if fragment.protocol == ICMP {
            return Ok(Some((header, Body::Icmp(rest.into()))));
        }
        let datagram = if fragment.offset == 0 && !fragment.has_more {
            Cow::Borrowed(rest)
        } else {
            let Some(whole) = self.reassemble(cx, header.source, fragment, rest) else {
                return Ok(None);
            };
            Cow::Owned(whole)
        };
        let udp = datagram.first_chunk::<UDP_LEN>().ok_or(Malformed)?;
        if usize::from(u16::decode(&udp[4..6])?) != datagram.len() {
            return Err(Malformed);
        }
        let is_ours = u16::decode(&udp[2..4])? == self.port;
        let message = match datagram {
            Cow::Borrowed(bytes) => Cow::Borrowed(&bytes[UDP_LEN..]),
            Cow::Owned(mut bytes) => Cow::Owned(bytes.split_off(UDP_LEN)),
        };
        Ok(is_ours.then_some((header, Body::Message(message))))
    }

    fn reassemble(
        &mut self,
        cx: &Context<'_>,
        source: NodeId,
        fragment: Fragment,
        bytes: &[u8],
    ) -> Option<Vec<u8>> {
        if fragment.offset == 0 {
            let empty = (fragment.identification, Vec::new());
            self.reassemblies.insert(cx.now, source, empty, cx.now + REASSEMBLY_TIME);
        }
        let (identification, whole) = self.reassemblies.get_mut(cx.now, &source)?;
        let follows = (*identification, whole.len()) == (fragment.identification, fragment.offset);
        whole.extend_from_slice(bytes);
        if follows && fragment.has_more {
            return None;
        }
        let whole = std::mem::take(whole);
        self.reassemblies.remove(&source);
        follows.then_some(whole)
    }

    fn frames(&mut self, cx: &Context<'_>, header: Header, message: &[u8]) -> Vec<Vec<u8>> {
        self.identification = self.identification.wrapping_add(1);
        let length = u16::try_from(UDP_LEN + message.len()).expect("it is within `MAX_MESSAGE`");
        let mut datagram = Vec::with_capacity(length.into());
        // UDP's checksum is optional, and the link has its own.
        [self.port, self.port, length, 0].iter().for_each(|word| word.emit(&mut datagram));
        datagram.extend_from_slice(message);
        let room = cx.mtu.saturating_sub(IP_LEN);
        let step = if datagram.len() <= room { room } else { (room & !7).max(8) };
        let frame = |(place, part): (usize, &[u8])| {
            let offset = place * step;
            let has_more = offset + part.len() < datagram.len();
            let fragment =
                Fragment { identification: self.identification, offset, has_more, protocol: UDP };
            let mut frame = header.encode(fragment, part.len());
            frame.extend_from_slice(part);
            frame
        };
        datagram.chunks(step).enumerate().map(frame).collect()
    }
}
