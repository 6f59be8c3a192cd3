//! A frame that is too long for an interface crosses it in pieces, each with its offset and the
//! length of the whole.

use manyhop_core::NodeId;

use super::frame::{FIXED_LEN, Frame, MAX_HEADER, channel};

const OVERHEAD: usize = FIXED_LEN + 4;
/// The longest frame that is cut or joined.
pub(super) const MAX_WHOLE: usize = FIXED_LEN + MAX_HEADER;

/// Pieces of at most `room` bytes.
pub(super) fn cut(whole: &[u8], room: usize) -> impl Iterator<Item = Vec<u8>> {
    let step = room - OVERHEAD;
    whole.chunks(step).zip((0..).step_by(step)).map(move |(part, offset): (_, usize)| {
        let header = &[offset, whole.len()].map(|field| (field as u16).to_be_bytes()).concat();
        let (channel, sender) = (channel::PIECE, NodeId(0));
        let start = Frame { channel, sender, is_broadcast: false, header, payload: None };
        [&start.encode(), part].concat()
    })
}

/// The pieces that have come so far from one station.
#[derive(Debug, Default)]
pub(super) struct Unfinished(Vec<u8>);

impl Unfinished {
    /// The whole frame, if this is its last piece and none was lost.
    pub fn join(&mut self, piece: &[u8]) -> Option<Vec<u8>> {
        let mut whole = std::mem::take(&mut self.0);
        let &[a, b, c, d] = Frame::parse(piece, None).ok()?.header else { return None };
        let [offset, size] = [[a, b], [c, d]].map(|field| usize::from(u16::from_be_bytes(field)));
        whole.truncate(if offset == 0 { 0 } else { whole.len() });
        if offset != whole.len() || offset >= size || size > MAX_WHOLE {
            return None;
        }
        whole.extend(piece[OVERHEAD..].iter().take(size - offset));
        if whole.len() < size {
            self.0 = whole;
            return None;
        }
        Some(whole)
    }
}
