//! SLURP's messages, and their bytes.

use manyhop_core::wire::{Malformed, Varint, Wire, next};
use manyhop_core::{Frame, Hops, NodeId, wire_enum, wire_struct};
use manyhop_geo::{Perimeter, Point, Sighting};
use manyhop_link::Beacon;

use crate::region::Region;
use crate::survey::Survey;

/// The most nodes in a source route, its first and its last included.
pub(crate) const MAX_ROUTE: usize = 12;
const STAMP_LEN: usize = Sighting::MAX_LEN + 4;
const UNICAST_LEN: usize = 1 + STAMP_LEN + 2 + 1 + Perimeter::MAX_LEN + 1;
pub(crate) const MAX_DATA_HEADER: usize =
    UNICAST_LEN + Sighting::MAX_LEN + 2 * Sighting::HEIGHT_LEN + 2 + 1 + 4 * MAX_ROUTE;
/// Everything in a message but its list of entries, at most.
pub(crate) const MAX_LIST_HEADER: usize = 1 + STAMP_LEN + 1 + 4 * Varint::MAX_LEN + 8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Message {
    Hello(Beacon, Option<Survey>),
    Unicast(Unicast),
    Broadcast(Broadcast),
    /// The answer to a crossing or a record request, for the region named: its nodes, and the records.
    RegionState(Id, Region, Vec<Sighting>, Vec<Entry>),
    /// No node of the sender's region has answered it, so it asks those of other regions.
    RecordRequest(Stamp),
    /// The sender, which is at the first place, has no way on to the second.
    OfferRequest(Id, Point, Point),
    /// The sender has: by this neighbour of its own.
    Offer(Id, Sighting),
    /// Travels back along a source route, with the target that it leads to unless it has broken.
    Back(Vec<NodeId>, Option<Sighting>),
}

wire_enum!(Message {
    1 => Hello(beacon, survey),
    2 => Unicast(message),
    3 => Broadcast(broadcast),
    4 => RegionState(id, region, members, records),
    5 => RecordRequest(stamp),
    6 => OfferRequest(id, place, goal),
    7 => Offer(id, way),
    8 => Back(route, target),
});

impl Message {
    /// Data, and nothing else, must come with a packet.
    pub fn read(frame: &Frame<'_>) -> Result<Self, Malformed> {
        let message = Self::decode(frame.header)?;
        let (is_data, route) = match &message {
            Self::Unicast(Unicast { body: Body::Data(data), .. }) => (true, &data.route[..]),
            Self::Broadcast(Broadcast { announcement: Announcement::Route(_, route), .. })
            | Self::Back(route, _) => (false, &route[..]),
            _ => (false, &[][..]),
        };
        // A node that stood twice in a route would pass a message round for ever.
        let is_simple = (1..route.len()).all(|i| !route[..i].contains(&route[i]));
        let is_whole = is_data == frame.payload.is_some() && route.len() <= MAX_ROUTE && is_simple;
        if is_whole { Ok(message) } else { Err(Malformed) }
    }
}

/// Names a message: its origin and a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id(pub NodeId, pub u32);

/// The same, with where the origin was.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp {
    pub origin: Sighting,
    pub sequence: u32,
}

impl Stamp {
    pub fn id(&self) -> Id {
        Id(self.origin.id, self.sequence)
    }
}

/// A message that travels from hop to hop by unicast.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unicast {
    pub stamp: Stamp,
    /// Links crossed; on the air, this one included.
    pub hops: Hops,
    /// The next hops that have failed its present holder.
    pub resends: u8,
    pub perimeter: Option<Perimeter>,
    pub body: Body,
}

impl Unicast {
    pub fn new(stamp: Stamp, body: Body) -> Self {
        Self { stamp, hops: Hops(0), resends: 0, perimeter: None, body }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    /// For the origin's home. The stamp says it all.
    Update,
    Query(Query),
    /// For the origin of the stamp, with where the node that it sought is.
    Reply(Stamp, Sighting),
    /// For the origin of the stamp, whose packet did not find its target by this sighting.
    Failure(Stamp, Sighting),
    Data(Data),
    /// For the origin of the stamp, whose packet for this node ran out of hops, by way of this anchor.
    TooFar(Stamp, NodeId, u8),
}

wire_enum!(Body {
    1 => Update,
    2 => Query(query),
    3 => Reply(asker, found),
    4 => Failure(source, stale),
    5 => Data(data),
    6 => TooFar(source, target, anchor),
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Query {
    pub target: NodeId,
    /// The rings of regions round the home that are asked too: the thesis's level, less one.
    pub rings: u8,
    /// A sighting of the target that has failed the origin.
    pub failed_fix: Option<Sighting>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Data {
    pub target: Sighting,
    pub hop_limit: Hops,
    /// What this copy stands for; see `fast_target`.
    pub copies: u8,
    pub way: Way,
    /// Inside the target's region: from the node that knew the way, to the target.
    pub route: Vec<NodeId>,
}

/// Where a packet is on its way; see `detour`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Way {
    /// The number of its anchor, or 0 for none.
    pub anchor: u8,
    /// Whether it has yet to get there.
    pub is_ahead: bool,
}

/// The way shares a byte with the copies, which take its low half.
impl Wire for Data {
    fn emit(&self, out: &mut Vec<u8>) {
        self.target.emit(out);
        let way = u8::from(self.way.is_ahead) << 3 | self.way.anchor;
        out.extend([self.hop_limit.0, way << 4 | self.copies]);
        self.route.emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (target, hop_limit, both) = (next(bytes)?, next(bytes)?, next::<u8>(bytes)?);
        let way = Way { anchor: both >> 4 & 7, is_ahead: both >> 7 == 1 };
        Ok(Self { target, hop_limit, copies: both & 0xf, way, route: next(bytes)? })
    }
}

/// A message that is broadcast to all nodes in its scope.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Broadcast {
    pub stamp: Stamp,
    pub scope: Scope,
    /// The nodes that should have it by now.
    pub covered: Ids,
    pub announcement: Announcement,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scope {
    /// A region, and so many rings round it.
    Area(Region, u8),
    /// The region that the origin has left, and the one that it has entered.
    Both(Region, Region),
    /// The nodes within so many hops of the sender.
    Hops(u8),
}

wire_enum!(Scope { 1 => Area(centre, rings), 2 => Both(left, entered), 3 => Hops(hops) });

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Announcement {
    /// The origin's update.
    Update,
    /// The origin has changed its region, and asks for the new one's state.
    Crossing,
    /// The records of a region that is now empty.
    HandOver(Vec<Entry>),
    /// A query, for whoever can answer it.
    Query(Query),
    /// A search for a source route to a node, with the nodes passed so far.
    Route(NodeId, Vec<NodeId>),
}

wire_enum!(Announcement {
    1 => Update,
    2 => Crossing,
    3 => HandOver(records),
    4 => Query(query),
    5 => Route(target, route),
});

/// A record, and the rings round its home within which it is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry(pub Sighting, pub u8);

impl Entry {
    pub const MAX_LEN: usize = Sighting::MAX_LEN + 1;
}

wire_struct!(Id { 0, 1 });
wire_struct!(Stamp { origin, sequence });
wire_struct!(Unicast { stamp, hops, resends, perimeter, body });
wire_struct!(Query { target, rings, failed_fix });
wire_struct!(Broadcast { stamp, scope, covered, announcement });
wire_struct!(Entry { 0, 1 });

/// Ids, each sent as its difference from the one before. In order, most take two bytes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Ids(pub Vec<NodeId>);

impl Wire for Ids {
    fn emit(&self, out: &mut Vec<u8>) {
        let mut last = 0;
        let step =
            |id: &NodeId| Varint(id.0.wrapping_sub(std::mem::replace(&mut last, id.0)) as i32);
        self.0.iter().map(step).collect::<Vec<_>>().emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let mut last = 0u32;
        let id = |step: Varint| {
            last = last.wrapping_add_signed(step.0);
            NodeId(last)
        };
        Ok(Self(next::<Vec<Varint>>(bytes)?.into_iter().map(id).collect()))
    }
}
