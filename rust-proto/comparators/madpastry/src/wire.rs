//! The messages.

use manyhop_core::{Hops, NodeId, wire_enum, wire_struct};

/// A place on the ring: an overlay id, or what a name hashes to.
pub type Key = u32;

/// A node with its overlay id, as of one of its sequence numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Peer {
    pub node: NodeId,
    pub id: Key,
    pub sequence: u32,
}

/// Every frame. Whoever hears it learns of its sender and its origin, and routes to both.
#[derive(Clone, Debug)]
pub struct Message {
    pub sender: Peer,
    /// Its sequence number also names the message.
    pub origin: Peer,
    /// The links crossed, with the one that it is on.
    pub hops: Hops,
    pub limit: Hops,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Beacon(Beacon),
    /// AODV's route request, for this node.
    Request(NodeId),
    Routed(Routed),
}

/// It is flooded in its origin's cluster.
#[derive(Clone, Copy, Debug)]
pub struct Beacon {
    pub is_landmark: bool,
    /// Or in the whole network.
    pub is_wide: bool,
    /// And in the cluster of the id that its origin has just given up.
    pub former: Option<Key>,
}

#[derive(Clone, Debug)]
pub struct Routed {
    pub key: Key,
    /// The node that it is for. Without one, it is for whichever has the id closest to `key`.
    pub to: Option<NodeId>,
    /// The two ends of the overlay hop that it is on.
    pub from: Peer,
    pub via: Peer,
    /// Whether it is flooded in the cluster of `via`.
    pub is_flooded: bool,
    /// The next hops that have failed at its sender.
    pub failures: u8,
    pub body: Body,
}

/// Which node holds a resource, or which id a node has.
#[derive(Clone, Copy, Debug)]
pub struct Pointer {
    /// The hash of the resource's name or of the node's address.
    pub name: u64,
    pub holder: Peer,
    /// In seconds.
    pub life: u16,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// AODV's route reply.
    Found,
    Ping,
    /// With the nodes that the sender takes for the other's two nearest leaves.
    Pong(Vec<Peer>),
    Store(Vec<Pointer>),
    Query(u64),
    Answer(u64, Option<Peer>),
    Get(u64),
    Resource(u64, Vec<u8>),
    Data,
}

/// That of a packet.
pub const MAX_DATA_HEADER: usize = 2 * 12 + 2 + 1 + (4 + 5 + 2 * 12 + 2 + 1);

impl Kind {
    pub fn counter(&self) -> &'static str {
        match self {
            Self::Beacon(_) => "beacons_sent",
            Self::Request(_) => "requests_sent",
            Self::Routed(routed) => match routed.body {
                Body::Found => "replies_sent",
                Body::Ping | Body::Pong(_) => "pings_sent",
                Body::Store(_) => "stores_sent",
                Body::Query(_) => "queries_sent",
                Body::Answer(..) => "answers_sent",
                Body::Get(_) | Body::Resource(..) => "transfers_sent",
                Body::Data => "data_sent",
            },
        }
    }
}

wire_struct!(Peer { node, id, sequence });
wire_struct!(Message { kind, sender, origin, hops, limit });
wire_enum!(Kind { 1 => Beacon(beacon), 2 => Request(target), 3 => Routed(routed) });
wire_struct!(Beacon { is_landmark, is_wide, former });
wire_struct!(Routed { key, to, from, via, is_flooded, failures, body });
wire_struct!(Pointer { name, holder, life });
wire_enum!(Body {
    1 => Found,
    2 => Ping,
    3 => Pong(leaves),
    4 => Store(pointers),
    5 => Query(name),
    6 => Answer(name, holder),
    7 => Get(name),
    8 => Resource(name, value),
    9 => Data,
});
