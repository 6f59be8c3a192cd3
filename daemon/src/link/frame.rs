//! Frames on the wire. Those of a protocol have the same bytes as in ns-3; see docs/architecture.md.

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{Instant, NodeId, wire_enum, wire_struct};

use crate::datagram::{self, Datagram};

/// IEEE's first EtherType for experiments.
pub const ETHER_TYPE: u16 = 0x88b5;
/// The bytes of two addresses and an EtherType.
pub const ETHERNET_LEN: usize = 14;
/// The bytes before a protocol's header.
pub const FIXED_LEN: usize = 7;
/// The longest header.
pub const MAX_HEADER: usize = 0x3fff;
const IS_BROADCAST: u16 = 0x8000;
const HAS_PAYLOAD: u16 = 0x4000;

/// The first byte of a frame, where that is no protocol's place in the catalog.
pub mod channel {
    /// A stand-in's frame, which is an IP datagram.
    pub const BARE: u8 = crate::datagram::PLAIN;
    /// Another frame, with proof of who sent it.
    pub const AUTHENTICATED: u8 = 251;
    /// From one daemon's link layer to another's.
    pub const LINK: u8 = 252;
    /// A part of a frame that is too long for its interface.
    pub const PIECE: u8 = 253;
}

/// An Ethernet address.
pub type Mac = [u8; 6];
/// That of all stations.
pub const EVERYONE: Mac = [0xff; 6];

/// The two addresses of an Ethernet frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub struct Ethernet {
    pub to: Mac,
    pub from: Mac,
}

impl Ethernet {
    /// The addresses, the EtherType and the rest.
    pub fn parse(bytes: &[u8]) -> Option<(Self, u16, &[u8])> {
        let (&to, bytes) = bytes.split_first_chunk()?;
        let (&from, bytes) = bytes.split_first_chunk()?;
        let (&ether_type, rest) = bytes.split_first_chunk()?;
        Some((Self { to, from }, u16::from_be_bytes(ether_type), rest))
    }

    /// Whether it is for a group of stations.
    pub fn is_broadcast(self) -> bool {
        self.to[0] & 1 == 1
    }

    /// A whole frame of our EtherType.
    pub fn around(self, body: &[u8]) -> Vec<u8> {
        [&self.to[..], &self.from, &ETHER_TYPE.to_be_bytes(), body].concat()
    }
}

/// One frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Frame<'a> {
    /// Whose it is.
    pub channel: u8,
    /// The neighbour that sent it, or of a bare datagram the source.
    pub sender: NodeId,
    /// Whether it is for every neighbour.
    pub is_broadcast: bool,
    /// The protocol's own bytes.
    pub header: &'a [u8],
    /// The packet that it carries.
    pub payload: Option<Datagram<'a>>,
}

impl<'a> Frame<'a> {
    /// The frame that `bytes` start with. A stand-in's own messages are known by their `udp_port`.
    pub fn parse(mut bytes: &'a [u8], udp_port: Option<u16>) -> Result<Self, Malformed> {
        if bytes.first() == Some(&channel::BARE) {
            return Datagram::parse(bytes)
                .map(|whole| Self::bare(whole, udp_port))
                .ok_or(Malformed);
        }
        let (channel, sender, word) =
            (next(&mut bytes)?, next(&mut bytes)?, u16::parse(&mut bytes)?);
        let (header, rest) =
            bytes.split_at_checked(usize::from(word) & MAX_HEADER).ok_or(Malformed)?;
        let payload = (word & HAS_PAYLOAD != 0).then(|| Datagram::parse(rest).ok_or(Malformed));
        let is_broadcast = word & IS_BROADCAST != 0;
        Ok(Self { channel, sender, is_broadcast, header, payload: payload.transpose()? })
    }

    fn bare(whole: Datagram<'a>, udp_port: Option<u16>) -> Self {
        let is_broadcast = whole.target() == NodeId(u32::MAX);
        let is_own = is_broadcast || udp_port.is_some_and(|port| is_between(whole, port));
        let header = if is_own { whole.bytes() } else { &whole.bytes()[..datagram::HEADER_LEN] };
        let payload = (!is_own).then_some(whole);
        Self { channel: channel::BARE, sender: whole.source(), is_broadcast, header, payload }
    }

    /// Its bytes on the wire, without padding.
    pub fn size(&self) -> usize {
        let payload = self.payload.map_or(0, |payload| payload.bytes().len());
        match self.channel {
            channel::BARE => self.header.len().max(payload),
            _ => FIXED_LEN + self.header.len() + payload,
        }
    }

    /// The bytes of any but a bare frame. Its header must have at most [`MAX_HEADER`].
    pub fn encode(&self) -> Vec<u8> {
        let flags = u16::from(self.is_broadcast) * IS_BROADCAST
            + u16::from(self.payload.is_some()) * HAS_PAYLOAD;
        let word = (flags | self.header.len() as u16).to_be_bytes();
        let payload = self.payload.map_or(&[][..], Datagram::bytes);
        [&[self.channel][..], &self.sender.0.to_be_bytes(), &word, self.header, payload].concat()
    }
}

/// Whether a datagram is UDP from and to one port.
pub(crate) fn is_between(datagram: Datagram<'_>, port: u16) -> bool {
    datagram.udp().is_some_and(|(ports, _)| ports == [port; 2])
}

/// What a frame is known by in an acknowledgement, since it has no number: its CRC-32.
pub(crate) type Digest = u32;

/// A number that no challenge has had before: the challenger's index, and its counter then.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Nonce(pub u64, pub u64);

/// The header of a frame of [`channel::LINK`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Message {
    /// These unicasts have arrived.
    Ack(Vec<Digest>),
    /// Have these?
    Query(Vec<Digest>),
    /// These have not.
    Missing(Vec<Digest>),
    Challenge(Nonce),
    Response(Nonce),
    /// From a daemon with a key that has had nothing else to broadcast.
    Present,
    /// The sender's reading of the common clock.
    Clock(Instant),
}

wire_struct!(Nonce { 0, 1 });
wire_enum!(Message {
    1 => Ack(digests),
    2 => Query(digests),
    3 => Missing(digests),
    4 => Challenge(nonce),
    5 => Response(nonce),
    6 => Present,
    7 => Clock(time),
});

impl Message {
    pub fn frame(&self, sender: NodeId, is_broadcast: bool) -> Vec<u8> {
        let header = &self.encode();
        Frame { channel: channel::LINK, sender, is_broadcast, header, payload: None }.encode()
    }
}
