//! AODV's messages, with the last hop of a path in an extension (RFC 3561, section 9).

use manyhop_core::NodeId;
use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_fast_aodv::Message;

/// The extension's type, which may be skipped by a node that does not know it, and its length.
const LAST_HOP: [u8; 2] = [100, 4];

/// The last hop is absent where the sender is the path's own end.
#[derive(Clone, Debug)]
pub struct Extended(pub Message, pub Option<NodeId>);

impl Wire for Extended {
    fn emit(&self, out: &mut Vec<u8>) {
        self.0.emit(out);
        if let Some(last_hop) = self.1 {
            out.extend(LAST_HOP);
            last_hop.emit(out);
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let message = next(bytes)?;
        let Some(rest) = bytes.strip_prefix(&LAST_HOP) else { return Ok(Self(message, None)) };
        *bytes = rest;
        Ok(Self(message, Some(next(bytes)?)))
    }
}
