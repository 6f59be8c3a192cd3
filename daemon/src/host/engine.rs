//! One node of the catalog, with the packets that it holds. A host has one for the routing protocol,
//! and may have another for the patterns.

use std::collections::HashMap;

use manyhop_catalog::{GATEWAY_CHANNEL, Moment, Node, Settings};
use manyhop_core::{Action, Actions, Hops, Input, Instant, NodeId, Payload, Reception, Vector};

use crate::datagram::{self, Datagram, IP_IN_IP};
use crate::link::frame::{Frame, MAX_HEADER, channel, is_between};

/// What a protocol asks of its host. They follow from its settings alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is as in `Protocol`")]
pub struct Needs {
    pub position: bool,
    pub common_clock: bool,
    pub overhearing: bool,
    pub udp_port: Option<u16>,
}

impl Needs {
    /// Those of a routing protocol, or of the patterns' link layer.
    pub fn of(settings: &Settings) -> Result<Self, String> {
        let mut node = Node::new(settings.clone(), 0)?;
        let at = Moment { now: Instant::START, position: Vector::ZERO };
        node.start(at, NodeId(1), MAX_HEADER, &mut Actions::default());
        let protocol = node.protocol().expect("it has started");
        Ok(Self {
            position: node.needs_position(),
            common_clock: protocol.needs_common_clock(),
            overhearing: protocol.overhears(),
            udp_port: node.udp_port(),
        })
    }
}

/// An [`Action`], with bytes in place of handles.
pub(super) enum Effect {
    Send(Option<NodeId>, Vec<u8>),
    Deliver(Vec<u8>),
    Drop(Vec<u8>, &'static str),
    Report(&'static str, Option<NodeId>),
}

pub(super) struct Engine {
    pub node: Node,
    pub needs: Needs,
    pub is_running: bool,
    pub actions: Actions,
    /// Each is a whole datagram.
    packets: HashMap<u64, Vec<u8>>,
    last_key: u64,
}

impl Engine {
    pub fn new(settings: &Settings, seed: u64) -> Result<Self, String> {
        let (node, needs) = (Node::new(settings.clone(), seed)?, Needs::of(settings)?);
        let (actions, packets) = Default::default();
        Ok(Self { node, needs, is_running: false, actions, packets, last_key: 0 })
    }

    /// The first byte of its frames.
    pub fn channel(&self) -> u8 {
        self.needs.udp_port.map_or(self.node.channel(), |_| channel::BARE)
    }

    fn lend(&mut self, packet: Datagram<'_>) -> Payload {
        self.last_key += 1;
        self.packets.insert(self.last_key, packet.bytes().into());
        self.node.lend(self.last_key)
    }

    pub fn send(&mut self, at: Moment, packet: Datagram<'_>) {
        let (target, hop_limit) = (packet.target(), Hops(packet.ttl()));
        let payload = self.lend(packet);
        self.node.handle(at, Input::Packet { target, payload, hop_limit }, &mut self.actions);
    }

    /// Passes on a frame that was heard, or with no `reception` one that did not reach `peer`.
    pub fn hand(
        &mut self,
        at: Moment,
        peer: NodeId,
        frame: Frame<'_>,
        reception: Option<Reception>,
    ) {
        let payload = frame.payload.map(|packet| self.lend(packet));
        let lent = manyhop_core::Frame { peer, header: frame.header, payload };
        let input = match reception {
            Some(reception) => Input::Heard(lent, reception),
            None => Input::UnicastFailed(lent),
        };
        match frame.channel {
            GATEWAY_CHANNEL => self.node.handle_gateway_frame(at, input, &mut self.actions),
            _ => self.node.handle(at, input, &mut self.actions),
        }
    }

    /// What the calls so far have asked for.
    pub fn take_effects(&mut self) -> Vec<Effect> {
        let own = self.channel();
        let mut actions: Vec<_> = self.actions.drain().map(|action| (own, action)).collect();
        actions.extend(self.node.take_gateway_actions().map(|action| (GATEWAY_CHANNEL, action)));
        let effects = actions.into_iter().map(|(channel, action)| self.effect(channel, action));
        let effects = effects.collect();
        self.node.take_released().for_each(|key| _ = self.packets.remove(&key));
        effects
    }

    fn packet(&self, payload: &Payload) -> Datagram<'_> {
        Datagram::parse(&self.packets[&payload.key()]).expect("it was lent as one")
    }

    fn effect(&self, channel: u8, action: Action) -> Effect {
        match action {
            Action::Send { header, .. } if header.len() > MAX_HEADER => {
                Effect::Report("headers_too_long", None)
            }
            Action::Send { to, header, payload } => {
                let payload = payload.as_ref().map(|payload| self.packet(payload));
                let (sender, is_broadcast) = (self.node.id(), to.is_none());
                let frame = Frame { channel, sender, is_broadcast, header: &header, payload };
                Effect::Send(
                    to,
                    if channel == channel::BARE { self.bare(frame) } else { frame.encode() },
                )
            }
            Action::Deliver { payload, hops } => {
                let packet = self.packet(&payload);
                let ttl = packet.ttl().saturating_sub(hops.0.saturating_sub(1));
                Effect::Deliver(self.without_tunnel(packet).with_ttl(ttl))
            }
            Action::Drop { payload, cause } => {
                Effect::Drop(self.without_tunnel(self.packet(&payload)).bytes().into(), cause)
            }
            Action::Report { name, peer } => Effect::Report(name, peer),
        }
    }

    /// A stand-in's frame. Before a packet, its header says what the packet's own should be.
    fn bare(&self, frame: Frame<'_>) -> Vec<u8> {
        let Some(packet) = frame.payload else { return frame.header.into() };
        let Some(wanted) = frame.header.first_chunk::<{ datagram::HEADER_LEN }>() else {
            return packet.bytes().into();
        };
        let address =
            |at: usize| NodeId(u32::from_be_bytes(std::array::from_fn(|i| wanted[at + i])));
        let (ttl, source, target) = (wanted[8], address(12), address(16));
        let is_plain = packet.bytes()[0] == datagram::PLAIN
            && !self.needs.udp_port.is_some_and(|port| is_between(packet, port));
        // Relays route by the IP header, so any other packet gets a second.
        match is_plain && (source, target) == (packet.source(), packet.target()) {
            true => packet.with_ttl(ttl),
            false => datagram::wrap(packet.bytes(), IP_IN_IP, source, target, ttl),
        }
    }

    pub fn without_tunnel<'a>(&self, packet: Datagram<'a>) -> Datagram<'a> {
        let is_tunnel = self.needs.udp_port.is_some() && packet.protocol() == IP_IN_IP;
        Datagram::parse(packet.body()).filter(|_| is_tunnel).unwrap_or(packet)
    }
}
