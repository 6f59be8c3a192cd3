//! The messages of RFC 3561, section 5.

#![allow(missing_docs, reason = "the fields are the RFC's")]

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{Duration, NodeId};

const GRATUITOUS: u8 = 0x20;
const DESTINATION_ONLY: u8 = 0x10;
const UNKNOWN_SEQUENCE: u8 = 0x08;
const WANTS_ACK: u8 = 0x40;

/// RREQ.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub gratuitous: bool,
    pub destination_only: bool,
    pub hops: u8,
    pub id: u32,
    pub destination: NodeId,
    pub destination_sequence: Option<u32>,
    pub origin: NodeId,
    pub origin_sequence: u32,
}

/// RREP. One whose destination is its origin is a hello.
#[derive(Clone, Copy, Debug)]
pub struct Reply {
    pub wants_ack: bool,
    pub hops: u8,
    pub destination: NodeId,
    pub sequence: u32,
    pub origin: NodeId,
    pub lifetime: Duration,
}

/// Any of them.
#[derive(Clone, Debug)]
pub enum Message {
    Request(Request),
    Reply(Reply),
    /// RERR: at most 255 destinations, with their sequence numbers.
    Error(Vec<(NodeId, u32)>),
    ReplyAck,
}

impl Message {
    /// Its key in `protocol_stats`.
    pub fn counter(&self, is_broadcast: bool) -> &'static str {
        match self {
            Self::Request(_) => "requests_sent",
            Self::Reply(_) if is_broadcast => "hellos_sent",
            Self::Reply(_) => "replies_sent",
            Self::Error(_) => "errors_sent",
            Self::ReplyAck => "reply_acks_sent",
        }
    }
}

fn flag(is_set: bool, bit: u8) -> u8 {
    if is_set { bit } else { 0 }
}

impl Wire for Message {
    fn emit(&self, out: &mut Vec<u8>) {
        match self {
            Self::Request(request) => {
                let flags = flag(request.gratuitous, GRATUITOUS)
                    | flag(request.destination_only, DESTINATION_ONLY)
                    | flag(request.destination_sequence.is_none(), UNKNOWN_SEQUENCE);
                out.extend([1, flags, 0, request.hops]);
                let (to, from) = (request.destination.0, request.origin.0);
                let wanted = request.destination_sequence.unwrap_or(0);
                let words = [request.id, to, wanted, from, request.origin_sequence];
                words.iter().for_each(|word| word.emit(out));
            }
            Self::Reply(reply) => {
                out.extend([2, flag(reply.wants_ack, WANTS_ACK), 0, reply.hops]);
                let millis = u32::try_from(reply.lifetime.nanos() / 1_000_000).unwrap_or(u32::MAX);
                let words = [reply.destination.0, reply.sequence, reply.origin.0, millis];
                words.iter().for_each(|word| word.emit(out));
            }
            Self::Error(lost) => {
                out.extend([3, 0, 0, lost.len() as u8]);
                let words = lost.iter().flat_map(|&(node, sequence)| [node.0, sequence]);
                words.for_each(|word| word.emit(out));
            }
            Self::ReplyAck => out.extend([4, 0]),
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let [kind, flags] = next::<u16>(bytes)?.to_be_bytes();
        if kind == 4 {
            return Ok(Self::ReplyAck);
        }
        let [_, count] = next::<u16>(bytes)?.to_be_bytes();
        Ok(match kind {
            1 => Self::Request(Request {
                gratuitous: flags & GRATUITOUS != 0,
                destination_only: flags & DESTINATION_ONLY != 0,
                hops: count,
                id: next(bytes)?,
                destination: next(bytes)?,
                destination_sequence: Some(next(bytes)?).filter(|_| flags & UNKNOWN_SEQUENCE == 0),
                origin: next(bytes)?,
                origin_sequence: next(bytes)?,
            }),
            2 => Self::Reply(Reply {
                wants_ack: flags & WANTS_ACK != 0,
                hops: count,
                destination: next(bytes)?,
                sequence: next(bytes)?,
                origin: next(bytes)?,
                lifetime: Duration::from_millis(next::<u32>(bytes)?.into()),
            }),
            3 => {
                let lost = (0..count).map(|_| Ok((next(bytes)?, next(bytes)?)));
                Self::Error(lost.collect::<Result<_, _>>()?)
            }
            _ => return Err(Malformed),
        })
    }
}
