//! The messages.

use manyhop_core::{Hops, NodeId, wire_enum, wire_struct};
use manyhop_geo::{Perimeter, Point, Sighting, Sightings};
use manyhop_link::Beacon;

use crate::grid::Square;

#[derive(Clone, Debug)]
pub enum Message {
    /// With forwarding pointers, and the sender's neighbours.
    Hello(Beacon, Vec<Pointer>, Sightings),
    Routed(Routed),
}

/// A node has left a square of order 1.
#[derive(Clone, Copy, Debug)]
pub struct Pointer {
    pub left: Square,
    /// Where it was just after.
    pub node: Sighting,
}

/// What travels by geographic forwarding.
#[derive(Clone, Copy, Debug)]
pub struct Routed {
    pub source: Sighting,
    /// The node that it is heading for. An update has none until it is in its square.
    pub to: Option<NodeId>,
    pub place: Point,
    /// The links crossed, with the one that it is on.
    pub hops: Hops,
    pub limit: Hops,
    /// The next hops that have failed at its sender.
    pub failures: u8,
    pub perimeter: Option<Perimeter>,
    pub body: Body,
}

#[derive(Clone, Copy, Debug)]
pub enum Body {
    /// For the source's server in this square, and for so many seconds.
    Update(Square, u16),
    /// For the position of this node.
    Query(NodeId),
    Reply,
    /// With its number at the source.
    Data(u32),
}

impl Routed {
    pub const MAX_LEN: usize = 1
        + (Sighting::MAX_LEN + Sighting::HEIGHT_LEN)
        + 5
        + (Point::MAX_LEN + Point::HEIGHT_LEN)
        + 3
        + (1 + Perimeter::MAX_LEN)
        + 5;
}

impl Body {
    pub fn counter(self) -> &'static str {
        match self {
            Self::Update(..) => "updates_sent",
            Self::Query(_) => "queries_sent",
            Self::Reply => "replies_sent",
            Self::Data(_) => "data_sent",
        }
    }
}

wire_enum!(Message { 1 => Hello(beacon, pointers, neighbours), 2 => Routed(routed) });
wire_struct!(Pointer { left, node });
wire_struct!(Routed { source, to, place, hops, limit, failures, perimeter, body });
wire_enum!(Body { 1 => Update(square, life), 2 => Query(target), 3 => Reply, 4 => Data(number) });
