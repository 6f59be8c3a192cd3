//! Octopus's messages, and their bytes.

use manyhop_core::wire::{Malformed, Varint, Wire};
use manyhop_core::{Context, Frame, Hops, Instant, NodeId, wire_enum, wire_struct};
use manyhop_geo::{Fix, Perimeter, Point, Sighting, Sightings};
use manyhop_link::Beacon;

use crate::strip::{Course, Direction};

/// The type byte and the envelope.
const RELAYED_LEN: usize = 1 + 8 + 1 + 4 + 1;
const COURSE_MAX_LEN: usize = 1 + Varint::MAX_LEN;
/// Everything in an update but its nodes, at most.
pub(crate) const MAX_UPDATE_HEADER: usize = RELAYED_LEN + 8 + COURSE_MAX_LEN + 1;
pub(crate) const MAX_DATA_HEADER: usize =
    RELAYED_LEN + Sighting::MAX_LEN + Sighting::HEIGHT_LEN + 1 + 1 + Perimeter::MAX_LEN;

const HELLO: u8 = 1;
const ACK: u8 = 2;
const UPDATE: u8 = 3;
const QUERY: u8 = 4;
const REPLY: u8 = 5;
const DATA: u8 = 6;
const HELP_REQUEST: u8 = 7;
const DIRECT_REPLY: u8 = 8;
const RENEWAL: u8 = 9;
const FLOOD: u8 = 10;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Message {
    /// The list is the sender's neighbours, for two-hop forwarding.
    Hello(Beacon, Vec<Fix>),
    /// The message that came with this id and hop count ends at the sender.
    Ack(MessageId, Hops),
    /// The sender has just come up, and cannot answer the query that came with this id and hop count.
    HelpRequest(MessageId, Hops, Query),
    Flood(Flood),
    Relayed(Envelope, Body),
}

/// Names a message on all its hops. A reply keeps the id of its query, and so acknowledges it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct MessageId {
    pub origin: NodeId,
    pub sequence: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Envelope {
    pub id: MessageId,
    /// Links crossed, this one included.
    pub hops: Hops,
    /// The neighbour that is to carry on.
    pub next: NodeId,
    /// How often the sender has sent it before.
    pub resends: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    Update(Update),
    Query(Query),
    Reply(Reply),
    Data(Data),
    Renewal(Renewal),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Update {
    /// The same in all parts of an update that has outgrown a frame.
    pub round: MessageId,
    pub course: Course,
    /// Whether relays add their neighbours to this part. The other parts are full.
    pub open: bool,
    pub nodes: Vec<Fix>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Query {
    pub course: Course,
    /// Where the origin is.
    pub source: Point,
    pub target: NodeId,
}

/// A query to everyone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Flood {
    pub id: MessageId,
    /// Links crossed, this one included.
    pub hops: Hops,
    /// Where the origin is.
    pub source: Point,
    pub target: NodeId,
}

/// A query to the target itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Renewal {
    /// Where the origin is.
    pub source: Point,
    pub to: Data,
}

/// How a reply travels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Way {
    Strip(Course),
    Direct(Option<Perimeter>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reply {
    pub way: Way,
    /// Where the query's origin is.
    pub source: Point,
    pub target: Fix,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Data {
    pub target: Fix,
    pub hop_limit: Hops,
    pub recovery: Recovery,
}

/// The way out of a dead end.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Recovery {
    None,
    Detour(Detour),
    Perimeter(Perimeter),
}

wire_enum!(Recovery { 0 => None, 1 => Detour(detour), 2 => Perimeter(walk) });

/// The way to a node of the strips.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Detour {
    pub waypoint: Point,
    /// Whole metres from the dead end to the target.
    pub stuck_at: Varint,
}

wire_struct!(MessageId { origin, sequence });
wire_struct!(Envelope { id, hops, next, resends });
wire_struct!(Query { course, source, target });
wire_struct!(Flood { id, hops, source, target });
wire_struct!(Detour { waypoint, stuck_at });

impl Wire for Course {
    fn emit(&self, out: &mut Vec<u8>) {
        out.push(self.direction as u8);
        Varint(self.strip).emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let direction = *Direction::ALL.get(usize::from(u8::parse(bytes)?)).ok_or(Malformed)?;
        Ok(Self { direction, strip: Varint::parse(bytes)?.0 })
    }
}

impl Data {
    fn emit(&self, now: Instant, out: &mut Vec<u8>) {
        self.target.sighting(now).emit(out);
        self.hop_limit.emit(out);
        self.recovery.emit(out);
    }

    fn parse(bytes: &mut &[u8], now: Instant) -> Result<Self, Malformed> {
        Ok(Self {
            target: Sighting::parse(bytes)?.fix(now),
            hop_limit: Wire::parse(bytes)?,
            recovery: Wire::parse(bytes)?,
        })
    }
}

impl Body {
    pub fn kind(&self) -> u8 {
        match self {
            Self::Update(_) => UPDATE,
            Self::Query(_) => QUERY,
            Self::Reply(Reply { way: Way::Strip(_), .. }) => REPLY,
            Self::Reply(Reply { way: Way::Direct(_), .. }) => DIRECT_REPLY,
            Self::Data(_) => DATA,
            Self::Renewal(_) => RENEWAL,
        }
    }

    fn emit(&self, now: Instant, out: &mut Vec<u8>) {
        match self {
            Self::Update(update) => {
                update.round.emit(out);
                update.course.emit(out);
                update.open.emit(out);
                emit_list(&update.nodes, now, out);
            }
            Self::Query(query) => query.emit(out),
            Self::Reply(reply) => {
                match reply.way {
                    Way::Strip(course) => course.emit(out),
                    Way::Direct(perimeter) => perimeter.emit(out),
                }
                reply.source.emit(out);
                reply.target.sighting(now).emit(out);
            }
            Self::Data(data) => data.emit(now, out),
            Self::Renewal(renewal) => {
                renewal.source.emit(out);
                renewal.to.emit(now, out);
            }
        }
    }

    fn parse(kind: u8, bytes: &mut &[u8], now: Instant) -> Result<Self, Malformed> {
        Ok(match kind {
            UPDATE => Self::Update(Update {
                round: Wire::parse(bytes)?,
                course: Wire::parse(bytes)?,
                open: Wire::parse(bytes)?,
                nodes: Sightings::parse(bytes)?.fixes(now).collect(),
            }),
            QUERY => Self::Query(Wire::parse(bytes)?),
            REPLY | DIRECT_REPLY => Self::Reply(Reply {
                way: match kind {
                    REPLY => Way::Strip(Wire::parse(bytes)?),
                    _ => Way::Direct(Wire::parse(bytes)?),
                },
                source: Wire::parse(bytes)?,
                target: Sighting::parse(bytes)?.fix(now),
            }),
            DATA => Self::Data(Data::parse(bytes, now)?),
            RENEWAL => {
                Self::Renewal(Renewal { source: Wire::parse(bytes)?, to: Data::parse(bytes, now)? })
            }
            _ => return Err(Malformed),
        })
    }
}

impl Message {
    /// A hello that lists as many of `listed` as fit in a frame.
    pub fn hello(beacon: Beacon, listed: impl Iterator<Item = Fix>, cx: &Context<'_>) -> Self {
        let room = cx.mtu.saturating_sub(1 + beacon.encode().len());
        Self::Hello(beacon, Sightings::pack(listed, cx.now, room)[0].fixes(cx.now).collect())
    }

    pub fn encode(&self, now: Instant) -> Vec<u8> {
        let mut out = Vec::with_capacity(MAX_DATA_HEADER);
        match self {
            Self::Hello(beacon, listed) => {
                out.push(HELLO);
                beacon.emit(&mut out);
                emit_list(listed, now, &mut out);
            }
            Self::Ack(id, hops) => {
                out.push(ACK);
                id.emit(&mut out);
                hops.emit(&mut out);
            }
            Self::HelpRequest(id, hops, query) => {
                out.push(HELP_REQUEST);
                id.emit(&mut out);
                hops.emit(&mut out);
                query.emit(&mut out);
            }
            Self::Flood(flood) => {
                out.push(FLOOD);
                flood.emit(&mut out);
            }
            Self::Relayed(envelope, body) => {
                out.push(body.kind());
                envelope.emit(&mut out);
                body.emit(now, &mut out);
            }
        }
        out
    }

    /// Data, and nothing else, must come with a packet.
    pub fn decode(frame: &Frame<'_>, now: Instant) -> Result<Self, Malformed> {
        let bytes = &mut &frame.header[..];
        let kind = u8::parse(bytes)?;
        let message = match kind {
            HELLO => {
                Self::Hello(Wire::parse(bytes)?, Sightings::parse(bytes)?.fixes(now).collect())
            }
            ACK => Self::Ack(Wire::parse(bytes)?, Wire::parse(bytes)?),
            HELP_REQUEST => {
                Self::HelpRequest(Wire::parse(bytes)?, Wire::parse(bytes)?, Wire::parse(bytes)?)
            }
            FLOOD => Self::Flood(Wire::parse(bytes)?),
            _ => Self::Relayed(Wire::parse(bytes)?, Body::parse(kind, bytes, now)?),
        };
        let whole = bytes.is_empty() && frame.payload.is_some() == (kind == DATA);
        if whole { Ok(message) } else { Err(Malformed) }
    }
}

fn emit_list(fixes: &[Fix], now: Instant, out: &mut Vec<u8>) {
    Sightings(fixes.iter().map(|fix| fix.sighting(now)).collect()).emit(out);
}
