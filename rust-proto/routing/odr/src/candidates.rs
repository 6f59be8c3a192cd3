//! The candidates that a holder names, with the parameter `candidates`.
//!
//! In a connected field half a dozen neighbours are closer than the holder, and about equally so.
//! Their waits differ by less than a frame lasts, so several pass the message on, and all who hear
//! two of them acknowledge. A short list puts them in an order, and keeps the rest silent.

use manyhop_core::NodeId;
use manyhop_core::wire::{Malformed, Wire, next};

/// The longest list.
const MAX: usize = 3;
/// A list is tried so often before the next hops that follow it are.
const TRIES: u8 = 2;

/// The best first, each as 16 bits of its id. Two neighbours that share those are both candidates,
/// which costs at most a second copy. A short list repeats its last.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidates([u16; MAX]);

fn short(id: NodeId) -> u16 {
    (id.0 ^ id.0 >> 16) as u16
}

impl Candidates {
    /// The share of τ that a candidate with no route waits, which is after all others.
    pub const LAST_WAIT: f64 = MAX as f64 / (MAX + 1) as f64;

    /// `count` of a holder's next hops, for a message that it has `sent` so often. None if it has none.
    pub fn choose(next_hops: &[NodeId], count: u8, sent: u8) -> Option<Self> {
        let lists = next_hops.chunks(usize::from(count).clamp(1, MAX));
        let list = lists.cycle().nth((sent / TRIES).into())?;
        Some(Self(std::array::from_fn(|place| short(list[place.min(list.len() - 1)]))))
    }

    /// The share of τ that a node waits, if it is named.
    pub fn wait(self, id: NodeId) -> Option<f64> {
        let place = self.0.iter().position(|&named| named == short(id))?;
        Some(place as f64 / (MAX + 1) as f64)
    }
}

impl Wire for Candidates {
    fn emit(&self, out: &mut Vec<u8>) {
        self.0.iter().for_each(|named| named.emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        Ok(Self([next(bytes)?, next(bytes)?, next(bytes)?]))
    }
}
