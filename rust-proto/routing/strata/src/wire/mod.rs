//! Strata's messages, and their bytes.

mod beacon;
mod location_table;

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{Frame, Hops, NodeId, wire_struct};

pub(crate) use beacon::{Beacon, Cells, Distance, Flags, Numbering, Sender, beacon_frames};
pub(crate) use location_table::{Direction, Page, Search};

use crate::coordinate::Coordinate;

const ADDRESS_MAX_LEN: usize = Coordinate::MAX_LEN + 4;
/// The type, the header, the target's id, two addresses and the hop limit.
pub(crate) const MAX_DATA_HEADER: usize = 1 + 10 + 4 + 2 * ADDRESS_MAX_LEN + 1;

const BEACONS: u8 = 1;
const DATA: u8 = 2;
const STORE: u8 = 3;
const QUERY: u8 = 4;
const REPLY: u8 = 5;
const CLASH: u8 = 6;
const REPORT: u8 = 7;
const SEEK: u8 = 8;
const NUMBERED_BEACONS: u8 = 9;
const PROBE: u8 = 10;
const FLOODED_QUERY: u8 = 11;
const REPLY_WITH_TRAIL: u8 = 12;

pub(crate) enum Message {
    Beacons(Sender, Option<Numbering>, Vec<Beacon>),
    Flood(FloodedQuery),
    Routed(Header, Body),
}

/// A coordinate, and when its node took it, in milliseconds on that node's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub coordinate: Coordinate,
    pub version: u32,
}

impl Address {
    pub const UNKNOWN: Self = Self { coordinate: Coordinate::NONE, version: 0 };
}

/// A node, and where it is thought to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub id: NodeId,
    pub address: Address,
}

impl Target {
    /// For a message that needs no newer address if this one is wrong.
    pub fn at(id: NodeId, coordinate: Coordinate) -> Self {
        Self { id, address: Address { coordinate, version: 0 } }
    }
}

/// One of the places at which a node's address is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub subject: NodeId,
    pub replica: u8,
}

/// A key, and as much of the nearest node's coordinate as has been worked out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Descent {
    pub key: Key,
    pub prefix: Coordinate,
}

/// A question to all nodes, which its subject answers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FloodedQuery {
    pub asker: Target,
    pub number: u16,
    pub subject: NodeId,
    /// The sender's distance from the asker, in which a poor link counts as several.
    pub hops: u8,
}

impl FloodedQuery {
    pub fn frame(&self) -> Vec<u8> {
        [vec![FLOODED_QUERY], self.encode()].concat()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    pub origin: NodeId,
    pub sequence: u16,
    /// How often it has been given a new address.
    pub round: u8,
    /// Links crossed in all.
    pub hops: Hops,
    /// The same without those that it was pushed back over.
    pub depth: Hops,
    pub is_pushed_back: bool,
    /// Its failed links, loops and push-backs, where they are counted.
    pub failures: u8,
}

impl Header {
    /// As many as the wire has room for.
    pub const MOST_FAILURES: u8 = 127;
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    /// The `source` may be left unknown.
    Data {
        to: Target,
        source: Address,
        hop_limit: Hops,
    },
    /// `lifetime` is in seconds.
    Store {
        to: Descent,
        address: Address,
        lifetime: u16,
    },
    /// It wants an address of the key's subject with at least the `version`.
    Query {
        to: Descent,
        source: Address,
        version: u32,
    },
    /// If it `leaves_trail`, those who hear it learn a route to its origin.
    Reply {
        to: Target,
        about: Target,
        leaves_trail: bool,
    },
    /// A deputy asks for its drum's acknowledgement.
    Probe {
        to: Target,
    },
    /// A sibling has the target's digit.
    Clash {
        to: Target,
    },
    /// A part of the location table of a child, which is at `from`.
    Report {
        to: Target,
        from: Coordinate,
        page: Page,
    },
    Search {
        to: Target,
        search: Search,
    },
}

wire_struct!(Address { coordinate, version });
wire_struct!(Target { id, address });
wire_struct!(Key { subject, replica });
wire_struct!(Descent { key, prefix });
wire_struct!(FloodedQuery { asker, number, subject, hops });

impl Wire for Header {
    fn emit(&self, out: &mut Vec<u8>) {
        self.origin.emit(out);
        self.sequence.emit(out);
        let last = self.failures << 1 | u8::from(self.is_pushed_back);
        out.extend([self.round, self.hops.0, self.depth.0, last]);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (origin, sequence) = (next(bytes)?, next(bytes)?);
        let [round, hops, depth, last] = u32::parse(bytes)?.to_be_bytes();
        let (hops, depth) = (Hops(hops), Hops(depth));
        let (failures, is_pushed_back) = (last >> 1, last & 1 != 0);
        Ok(Self { origin, sequence, round, hops, depth, is_pushed_back, failures })
    }
}

pub(crate) fn routed_frame(header: Header, body: Body) -> Vec<u8> {
    let (kind, fields) = match body {
        Body::Data { to, source, hop_limit } => {
            (DATA, [to.encode(), source.encode(), hop_limit.encode()].concat())
        }
        Body::Store { to, address, lifetime } => {
            (STORE, [to.encode(), address.encode(), lifetime.encode()].concat())
        }
        Body::Query { to, source, version } => {
            (QUERY, [to.encode(), source.encode(), version.encode()].concat())
        }
        Body::Reply { to, about, leaves_trail } => {
            let kind = if leaves_trail { REPLY_WITH_TRAIL } else { REPLY };
            (kind, [to.encode(), about.encode()].concat())
        }
        Body::Probe { to } => (PROBE, to.encode()),
        Body::Clash { to } => (CLASH, to.encode()),
        Body::Report { to, from, page } => {
            (REPORT, [to.encode(), from.encode(), page.encode()].concat())
        }
        Body::Search { to, search } => (SEEK, [to.encode(), search.encode()].concat()),
    };
    [vec![kind], header.encode(), fields].concat()
}

impl Message {
    /// Data, and nothing else, must come with a packet.
    pub fn decode(frame: &Frame<'_>) -> Result<Self, Malformed> {
        let bytes = &mut &frame.header[..];
        let kind = u8::parse(bytes)?;
        let message = if matches!(kind, BEACONS | NUMBERED_BEACONS) {
            let numbering = (kind == NUMBERED_BEACONS).then(|| next(bytes)).transpose()?;
            let (sender, mut beacons) = (Wire::parse(bytes)?, Vec::new());
            while beacons.is_empty() || !bytes.is_empty() {
                beacons.push(Beacon::parse(bytes, numbering.is_some())?);
            }
            Self::Beacons(sender, numbering, beacons)
        } else if kind == FLOODED_QUERY {
            Self::Flood(next(bytes)?)
        } else {
            Self::Routed(Wire::parse(bytes)?, Body::parse(kind, bytes)?)
        };
        let whole = bytes.is_empty() && frame.payload.is_some() == (kind == DATA);
        if whole { Ok(message) } else { Err(Malformed) }
    }
}

impl Body {
    fn parse(kind: u8, bytes: &mut &[u8]) -> Result<Self, Malformed> {
        Ok(match kind {
            DATA => Self::Data { to: next(bytes)?, source: next(bytes)?, hop_limit: next(bytes)? },
            STORE => {
                Self::Store { to: next(bytes)?, address: next(bytes)?, lifetime: next(bytes)? }
            }
            QUERY => Self::Query { to: next(bytes)?, source: next(bytes)?, version: next(bytes)? },
            REPLY | REPLY_WITH_TRAIL => {
                Self::Reply { to: next(bytes)?, about: next(bytes)?, leaves_trail: kind != REPLY }
            }
            PROBE => Self::Probe { to: next(bytes)? },
            CLASH => Self::Clash { to: next(bytes)? },
            REPORT => Self::Report { to: next(bytes)?, from: next(bytes)?, page: next(bytes)? },
            SEEK => Self::Search { to: next(bytes)?, search: next(bytes)? },
            _ => return Err(Malformed),
        })
    }
}
