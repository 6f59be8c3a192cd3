//! The interface between a protocol and its host.

use crate::{
    Actions, Hops, Instant, Mark, NodeId, Params, Payload, Radio, Random, Resources, Vector,
};

/// All that a node knows without having heard it.
#[derive(Debug)]
pub struct Context<'a> {
    /// The time.
    pub now: Instant,
    /// This node.
    pub id: NodeId,
    /// This node's position.
    pub position: Vector,
    /// The most bytes that one frame can carry.
    pub mtu: usize,
    /// This node's generator.
    pub random: &'a mut Random,
}

/// How a frame reached this node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reception {
    /// It was sent to this node.
    Unicast,
    /// It was sent to everyone.
    Broadcast,
    /// It was sent to another node.
    Overheard,
}

/// A frame, heard or returned.
#[derive(Clone, Debug)]
pub struct Frame<'a> {
    /// The neighbour that sent it, or that it failed to reach.
    pub peer: NodeId,
    /// The protocol's own bytes.
    pub header: &'a [u8],
    /// The packet that follows them.
    pub payload: Option<Payload>,
}

/// Something that has happened to a node.
#[derive(Clone, Debug)]
pub enum Input<'a> {
    /// The interface is up. This is the first input of every instance.
    Start,
    /// The interface is down: drop every packet held. This is the last input of an instance, and
    /// the host makes a new one when the interface returns.
    Stop,
    /// The deadline may have come.
    Timeout,
    /// A frame was heard.
    Heard(Frame<'a>, Reception),
    /// The layer above has a packet for another node.
    Packet {
        /// The node that it is for.
        target: NodeId,
        /// The packet.
        payload: Payload,
        /// The most links that it may cross: its IP time to live.
        hop_limit: Hops,
    },
    /// The link layer gave up on a unicast frame.
    UnicastFailed(Frame<'a>),
}

/// A routing protocol on one node.
pub trait Protocol {
    /// Its name in scenarios and in ns-3's type names.
    const NAME: &'static str;
    /// One line for `manyhop protocols`.
    const SUMMARY: &'static str;
    /// The longest header that it puts before a packet. The host fragments to leave this room.
    const MAX_DATA_HEADER: usize;
    /// The port of a protocol that is specified to run over IP and UDP, such as AODV.
    ///
    /// The host then adds nothing to its frames. A header with no packet is a whole IP datagram. The
    /// header of a packet stands for the packet's own IP header, and sets only its time to live. A
    /// frame that is heard has its IP source as its peer. And a unicast also comes back as
    /// [`Input::UnicastFailed`] if the link dropped it from a full or slow queue, and so does a broadcast.
    const UDP_PORT: Option<u16> = None;
    /// Whether it routes by position. A host does not run it on a node that has none.
    const NEEDS_POSITION: bool = false;
    /// Its parameters.
    type Params: Params;

    /// A node that knows nothing yet.
    fn new(params: Self::Params) -> Self;

    /// Reacts to one input.
    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions);

    /// When the node next needs [`Input::Timeout`].
    fn deadline(&self) -> Option<Instant>;

    /// Its tables as text, for ns-3's `PrintRoutingTable`.
    fn describe(&self, now: Instant) -> String;

    /// Whether it wants the frames that are sent to other nodes.
    fn overhears(&self) -> bool {
        false
    }

    /// Whether it compares times from different nodes. A host outside a simulator must then keep
    /// their clocks in step.
    fn needs_common_clock(&self) -> bool {
        false
    }

    /// Whether it wants [`Protocol::read_radio`]. The answer must not change while it runs.
    fn reads_radio(&self) -> bool {
        false
    }

    /// Gives the radio's readings, just before each call that has a [`Context`].
    fn read_radio(&mut self, _radio: Radio) {}

    /// Its service for publishing and fetching, if it has one.
    fn resources(&mut self) -> Option<&mut dyn Resources> {
        None
    }

    /// This node's address in the protocol's own terms, which others need to route to it. Hosts
    /// hand it to [`Protocol::next_hops`] and [`Protocol::reveal`] of other nodes.
    fn locator(&self) -> Vec<u8> {
        Vec::new()
    }

    /// Whether the protocol's `oracle` option is on. The host then reads the locator after
    /// [`Input::Start`] and each [`Input::Timeout`].
    fn uses_oracle(&self) -> bool {
        false
    }

    /// With an oracle, gives the target's [`Protocol::locator`] just before [`Input::Packet`].
    fn reveal(&mut self, _locator: &[u8]) {}

    /// The locator, if there is an oracle.
    #[deprecated = "implement `locator` and `uses_oracle`, or call `oracle_locator`"]
    fn whereabouts(&self) -> Option<Vec<u8>> {
        self.uses_oracle().then(|| self.locator())
    }

    /// The neighbours that its tables offer for a target with this [`Protocol::locator`], the first
    /// choice first. None if it routes by no table. It is for measurements, and changes nothing.
    fn next_hops(&self, _now: Instant, _target: NodeId, _locator: &[u8]) -> Option<Vec<NodeId>> {
        None
    }

    /// This node's part of the protocol's structure, for a replay. `position` is its own.
    fn sketch(&self, _now: Instant, _position: Vector) -> Vec<Mark> {
        Vec::new()
    }
}

/// For a host: what the oracle tells others of this node, if the protocol uses one.
#[allow(deprecated, reason = "a protocol may still override that hook")]
pub fn oracle_locator(protocol: &impl Protocol) -> Option<Vec<u8>> {
    protocol.whereabouts()
}
