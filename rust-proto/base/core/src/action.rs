//! What a protocol asks its host to do.

use std::rc::Rc;

use crate::{Hops, NodeId};

/// Causes of a drop that mean the same in every protocol.
pub mod cause {
    /// The node knows no way to the target.
    pub const NO_ROUTE: &str = "no-route";
    /// The source did not learn in time where the target is.
    pub const NO_LOCATION: &str = "no-location";
    /// The packet has used up its hops.
    pub const HOP_LIMIT: &str = "hop-limit";
    /// One of the protocol's own queues was full.
    pub const QUEUE_FULL: &str = "queue-full";
    /// It waited too long in one of them for the radio.
    pub const QUEUE_TIMEOUT: &str = "queue-timeout";
    /// Its source held it back from a network that was full, and had no room for it.
    pub const SHED: &str = "shed";
    /// The next hop did not answer.
    pub const LINK_FAILED: &str = "link-failed";
    /// The node went down with the packet.
    pub const NODE_DOWN: &str = "node-down";
    /// Each of its copies was taken for the second.
    pub const SECOND_COPY: &str = "second-copy";
    /// The header could not be read.
    pub const MALFORMED: &str = "malformed";
}

/// Reports that mean the same in every protocol.
pub mod event {
    /// A frame could not be read.
    pub const MALFORMED: &str = "malformed_frames";
    /// A message has come a second time.
    pub const DUPLICATE: &str = "duplicates_heard";
    /// A source has learnt where the peer is, from its own tables or from a reply.
    pub const LOCATED: &str = "located";
    /// A source has given up looking for the peer.
    pub const NOT_LOCATED: &str = "not_located";
}

/// A handle to a packet from the layer above. The bytes stay with the host, which frees them when
/// the protocol holds no more clones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Payload(Rc<u64>);

impl Payload {
    /// A handle for the packet that the host knows as `key`.
    pub fn new(key: u64) -> Self {
        Self(Rc::new(key))
    }

    /// The host's name for the packet.
    pub fn key(&self) -> u64 {
        *self.0
    }

    /// Whether another clone of this handle exists.
    pub fn is_shared(&self) -> bool {
        Rc::strong_count(&self.0) > 1
    }
}

/// One request to the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Put a frame on the air.
    Send {
        /// The neighbour to acknowledge it, or `None` for a broadcast.
        to: Option<NodeId>,
        /// The protocol's own bytes.
        header: Vec<u8>,
        /// The packet that follows them.
        payload: Option<Payload>,
    },
    /// Hand a packet to the layer above.
    Deliver {
        /// The packet.
        payload: Payload,
        /// The links it crossed.
        hops: Hops,
    },
    /// Give up on this node's copy of a packet.
    Drop {
        /// The packet.
        payload: Payload,
        /// Its key in the result's `data.drops`.
        cause: &'static str,
    },
    /// Count an event.
    Report {
        /// Its key in the result's `protocol_stats`.
        name: &'static str,
        /// The node that it is about.
        peer: Option<NodeId>,
    },
}

/// The actions of one call, in order.
#[derive(Debug, Default)]
pub struct Actions(Vec<Action>);

impl Actions {
    /// Sends a frame to everyone in range, with no acknowledgement.
    pub fn broadcast(&mut self, header: Vec<u8>, payload: Option<Payload>) {
        self.0.push(Action::Send { to: None, header, payload });
    }

    /// Sends a frame to one neighbour. If it does not arrive, it comes back as
    /// [`Input::UnicastFailed`](crate::Input::UnicastFailed).
    pub fn unicast(&mut self, to: NodeId, header: Vec<u8>, payload: Option<Payload>) {
        self.0.push(Action::Send { to: Some(to), header, payload });
    }

    /// Hands a packet to the layer above.
    pub fn deliver(&mut self, payload: Payload, hops: Hops) {
        self.0.push(Action::Deliver { payload, hops });
    }

    /// Gives up on a packet. A control frame has none, and then nothing is recorded.
    pub fn drop(&mut self, payload: impl Into<Option<Payload>>, cause: &'static str) {
        self.0.extend(payload.into().map(|payload| Action::Drop { payload, cause }));
    }

    /// Counts an event.
    pub fn report(&mut self, name: &'static str) {
        self.0.push(Action::Report { name, peer: None });
    }

    /// Counts an event about another node.
    pub fn report_about(&mut self, name: &'static str, peer: NodeId) {
        self.0.push(Action::Report { name, peer: Some(peer) });
    }

    /// Counts a frame that could not be read, and drops its packet.
    pub fn malformed(&mut self, payload: Option<Payload>) {
        self.report(event::MALFORMED);
        self.drop(payload, cause::MALFORMED);
    }

    /// Counts a duplicate, and drops the packet that it has.
    pub fn duplicate(&mut self, payload: Option<Payload>) {
        self.report(event::DUPLICATE);
        self.drop(payload, cause::SECOND_COPY);
    }

    /// Takes the actions out, for the host.
    pub fn drain(&mut self) -> impl Iterator<Item = Action> {
        self.0.drain(..)
    }
}
