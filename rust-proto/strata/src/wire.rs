//! Strata's messages, and their bytes.

use manyhop_core::wire::{Malformed, Varint, Wire, next};
use manyhop_core::{Frame, Hops, NodeId, wire_struct};

use crate::coordinate::{Coordinate, Digit, Level, MAX_LEVEL};

const ADDRESS_MAX_LEN: usize = Coordinate::MAX_LEN + 4;
/// The type, the envelope, the target's id, two addresses and the hop limit.
pub(crate) const MAX_DATA_HEADER: usize = 1 + 10 + 4 + 2 * ADDRESS_MAX_LEN + 1;

const BEACONS: u8 = 1;
const DATA: u8 = 2;
const STORE: u8 = 3;
const QUERY: u8 = 4;
const REPLY: u8 = 5;
const CLASH: u8 = 6;
const ROLL: u8 = 7;
const SEEK: u8 = 8;
const NUMBERED_BEACONS: u8 = 9;

pub(crate) enum Message {
    /// With the number of the frame among its sender's, if it counts them.
    Beacons(Sender, Option<u8>, Vec<Beacon>),
    Routed(Envelope, Body),
}

/// What a frame of beacons says of the node that sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sender {
    pub digit: Digit,
    /// Its digit on level 2.
    pub drum: Option<Digit>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Beacon {
    pub id: NodeId,
    pub sequence: u16,
    /// The sender's distance from the drum; once heard, the listener's.
    pub hops: u8,
    /// The level whose period has come, which decides how far it goes.
    pub scope: Level,
    pub flags: Flags,
    /// The drum's own level.
    pub level: Level,
    pub coordinate: Coordinate,
    pub weight: u8,
    /// The drum's distance from its parent.
    pub to_parent: u8,
    /// The cell above `scope` that the drum has lately left.
    pub former: Option<Digit>,
    pub cells: Cells,
}

/// A drum's cell on each level from 2 to its own.
pub(crate) type Cells = [Cell; MAX_LEVEL as usize - 1];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    /// The drums of the level below, or on level 2 the nodes.
    pub children: u8,
    /// Its nodes, roughly, as eight times their binary logarithm.
    pub size: u8,
}

impl Cell {
    pub fn nodes(self) -> f64 {
        (f64::from(self.size) / 8.0).exp2()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Flags {
    /// Its level or parent is new, so it is passed on at once.
    pub is_news: bool,
    /// It may be suppressed.
    pub is_spare: bool,
    /// Its coordinate has changed lately.
    pub has_moved: bool,
    /// It knows no other drum as high as itself.
    pub is_alone: bool,
}

/// A coordinate, and when its node took it, in milliseconds on that node's clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub coordinate: Coordinate,
    pub version: u32,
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Envelope {
    pub origin: NodeId,
    pub sequence: u16,
    /// How often it has been given a new address.
    pub round: u8,
    /// Links crossed in all.
    pub hops: Hops,
    /// The same without those that it was pushed back over.
    pub depth: Hops,
    pub is_pushed_back: bool,
}

/// The nodes of a roll from one id to another, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Page {
    pub first: NodeId,
    pub last: NodeId,
    pub nodes: Vec<NodeId>,
}

/// A search through the rolls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seek {
    pub asker: Target,
    pub number: u16,
    pub subject: NodeId,
    pub heading: Heading,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Heading {
    Down,
    /// Until a roll lists the subject.
    Up,
    /// Whatever the rolls on the way say, since one of them may be out of date.
    ToTop,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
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
    Reply {
        to: Target,
        about: Target,
    },
    /// A sibling has the target's digit.
    Clash {
        to: Target,
    },
    /// A part of the roll of a child, which is at `from`.
    Roll {
        to: Target,
        from: Coordinate,
        page: Page,
    },
    Seek {
        to: Target,
        seek: Seek,
    },
}

wire_struct!(Cell { children, size });
wire_struct!(Sender { digit, drum });
wire_struct!(Address { coordinate, version });
wire_struct!(Target { id, address });
wire_struct!(Key { subject, replica });
wire_struct!(Descent { key, prefix });
wire_struct!(Envelope { origin, sequence, round, hops, depth, is_pushed_back });

wire_struct!(Seek { asker, number, subject, heading });

impl Wire for Heading {
    fn emit(&self, out: &mut Vec<u8>) {
        out.push(*self as u8);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let all = [Self::Down, Self::Up, Self::ToTop];
        all.get(usize::from(u8::parse(bytes)?)).copied().ok_or(Malformed)
    }
}

impl Page {
    /// Pages that cover every id, each of which fits a frame.
    pub fn all(roll: &[NodeId], mtu: usize) -> Vec<Self> {
        // A roll's header is at most a few bytes longer than that of data, and a step takes five.
        let most = (mtu.saturating_sub(MAX_DATA_HEADER + 8) / 5).clamp(1, u8::MAX.into());
        let mut pages = vec![Self { first: NodeId(0), last: NodeId(u32::MAX), nodes: Vec::new() }];
        for &node in roll {
            match pages.last_mut().expect("there is a first") {
                page if page.nodes.len() < most => page.nodes.push(node),
                full => {
                    let last = std::mem::replace(&mut full.last, NodeId(node.0 - 1));
                    pages.push(Self { first: node, last, nodes: vec![node] });
                }
            }
        }
        pages
    }
}

/// Each id is a step from the one before, which in a large cell is one byte.
impl Wire for Page {
    fn emit(&self, out: &mut Vec<u8>) {
        let before = std::iter::once(&self.first).chain(&self.nodes);
        let step =
            |(node, before): (&NodeId, &NodeId)| Varint(node.0.wrapping_sub(before.0) as i32);
        self.first.emit(out);
        self.last.emit(out);
        self.nodes.iter().zip(before).map(step).collect::<Vec<_>>().emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (first, last): (NodeId, NodeId) = (next(bytes)?, next(bytes)?);
        let step = |id: &mut u32, step: Varint| {
            *id = id.wrapping_add(step.0 as u32);
            Some(NodeId(*id))
        };
        let nodes: Vec<_> = Vec::parse(bytes)?.into_iter().scan(first.0, step).collect();
        let is_in_order = [&first].into_iter().chain(&nodes).chain([&last]).is_sorted();
        if is_in_order { Ok(Self { first, last, nodes }) } else { Err(Malformed) }
    }
}

impl Beacon {
    pub fn digit(&self) -> Option<Digit> {
        self.coordinate.digit(1)
    }
}

impl Wire for Beacon {
    fn emit(&self, out: &mut Vec<u8>) {
        let Flags { is_news, is_spare, has_moved, is_alone } = self.flags;
        let flags = [is_news, is_spare, has_moved, is_alone];
        self.id.emit(out);
        self.sequence.emit(out);
        let first = flags.into_iter().fold(self.scope, |byte, flag| byte << 1 | u8::from(flag));
        out.extend([first, self.hops, self.weight, self.to_parent]);
        self.coordinate.prefix(self.level).emit(out);
        self.former.emit(out);
        self.cells[..usize::from(self.level - 1)].iter().for_each(|cell| cell.emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (id, sequence) = (Wire::parse(bytes)?, Wire::parse(bytes)?);
        let [first, hops, weight, to_parent] = u32::parse(bytes)?.to_be_bytes();
        let [is_news, is_spare, has_moved, is_alone] = [8, 4, 2, 1].map(|bit| first & bit != 0);
        let (scope, prefix) = (first >> 4, Coordinate::parse(bytes)?);
        let (level, former) = (prefix.low(), Wire::parse(bytes)?);
        let digit = prefix.digit(level).filter(|_| (1..=MAX_LEVEL).contains(&scope));
        let coordinate = prefix.child(level.min(MAX_LEVEL), digit.ok_or(Malformed)?);
        let mut cells = Cells::default();
        for cell in &mut cells[..usize::from(level - 1)] {
            *cell = Wire::parse(bytes)?;
        }
        let flags = Flags { is_news, is_spare, has_moved, is_alone };
        Ok(Self {
            id,
            sequence,
            hops,
            scope,
            flags,
            level,
            coordinate,
            weight,
            to_parent,
            former,
            cells,
        })
    }
}

/// As few frames as hold `beacons`. If there is a `count`, each is numbered by it.
pub(crate) fn beacon_frames(
    sender: Sender,
    mut count: Option<&mut u8>,
    beacons: &[Beacon],
    mtu: usize,
) -> Vec<Vec<u8>> {
    let mut start = || match &mut count {
        Some(count) => {
            **count = count.wrapping_add(1);
            vec![NUMBERED_BEACONS, **count]
        }
        None => vec![BEACONS],
    };
    let mut frames: Vec<Vec<u8>> = Vec::new();
    for bytes in beacons.iter().map(Beacon::encode) {
        match frames.last_mut().filter(|frame| frame.len() + bytes.len() <= mtu) {
            Some(frame) => frame.extend(bytes),
            None => frames.push([start(), sender.encode(), bytes].concat()),
        }
    }
    frames
}

pub(crate) fn routed_frame(envelope: Envelope, body: Body) -> Vec<u8> {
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
        Body::Reply { to, about } => (REPLY, [to.encode(), about.encode()].concat()),
        Body::Clash { to } => (CLASH, to.encode()),
        Body::Roll { to, from, page } => {
            (ROLL, [to.encode(), from.encode(), page.encode()].concat())
        }
        Body::Seek { to, seek } => (SEEK, [to.encode(), seek.encode()].concat()),
    };
    [vec![kind], envelope.encode(), fields].concat()
}

impl Message {
    /// Data, and nothing else, must come with a packet.
    pub fn decode(frame: &Frame<'_>) -> Result<Self, Malformed> {
        let bytes = &mut &frame.header[..];
        let kind = u8::parse(bytes)?;
        let message = if matches!(kind, BEACONS | NUMBERED_BEACONS) {
            let number = (kind == NUMBERED_BEACONS).then(|| u8::parse(bytes)).transpose()?;
            let (sender, mut beacons) = (Wire::parse(bytes)?, vec![Wire::parse(bytes)?]);
            while !bytes.is_empty() {
                beacons.push(Wire::parse(bytes)?);
            }
            Self::Beacons(sender, number, beacons)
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
            REPLY => Self::Reply { to: next(bytes)?, about: next(bytes)? },
            CLASH => Self::Clash { to: next(bytes)? },
            ROLL => Self::Roll { to: next(bytes)?, from: next(bytes)?, page: next(bytes)? },
            SEEK => Self::Seek { to: next(bytes)?, seek: next(bytes)? },
            _ => return Err(Malformed),
        })
    }
}
