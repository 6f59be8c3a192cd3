//! The frames of an election, and the distance in them.

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{Frame, NodeId, wire_struct};
use manyhop_tree::{Message, MessageId};

use crate::candidates::Candidates;

const MESSAGE: u8 = 3;
const ACK: u8 = 4;
/// A message that names its candidates. To make room for them, its distance has a short cost, and no
/// node, which is the sender.
const LISTED: u8 = 5;
/// Those of unicast forwarding and local repair start here.
pub(crate) const FORWARDING: u8 = 6;
/// The bytes before a message, in either form.
pub(crate) const PREFIX_LEN: usize = 10;

/// How far a node is from where a message goes. The lower is the closer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Distance {
    /// The overlay distance: the bits from the first that differs to the end of the address.
    pub levels: u8,
    /// Of the way to that sibling.
    pub cost: u32,
    /// Whose it is, which settles a tie between two holders.
    pub node: NodeId,
}

wire_struct!(Distance { levels, cost, node });

/// What a frame says of a message.
pub(crate) struct Claim {
    /// Of a holder.
    pub distance: Distance,
    pub name: MessageId,
    /// None in an acknowledgement.
    pub message: Option<Message>,
    /// None if every closer node is one.
    pub candidates: Option<Candidates>,
}

impl Claim {
    pub fn is_in(frame: &Frame<'_>) -> bool {
        matches!(frame.header.first(), Some(&(MESSAGE | ACK | LISTED)))
    }

    pub fn decode(frame: &Frame<'_>) -> Result<Self, Malformed> {
        let bytes = &mut &frame.header[..];
        let kind = next(bytes)?;
        let (distance, candidates) = if kind == LISTED {
            let (levels, cost) = (next(bytes)?, u16::parse(bytes)?.into());
            (Distance { levels, cost, node: frame.peer }, Some(next(bytes)?))
        } else {
            (next(bytes)?, None)
        };
        let (name, message) = match kind {
            ACK if frame.payload.is_some() => return Err(Malformed),
            ACK => (MessageId::decode(bytes)?, None),
            _ => Message::decode(bytes, &frame.payload)
                .map(|message| (message.id(), Some(message)))?,
        };
        Ok(Self { distance, name, message, candidates })
    }
}

/// What goes before a message.
pub(crate) fn prefix(distance: Distance, candidates: Option<Candidates>) -> Vec<u8> {
    let Some(candidates) = candidates else { return [vec![MESSAGE], distance.encode()].concat() };
    let cost = u16::try_from(distance.cost).unwrap_or(u16::MAX);
    [vec![LISTED, distance.levels], cost.encode(), candidates.encode()].concat()
}

pub(crate) fn ack(closest: Distance, name: MessageId) -> Vec<u8> {
    [vec![ACK], closest.encode(), name.encode()].concat()
}
