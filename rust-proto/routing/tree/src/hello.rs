//! The hello: a node's address, its best route for each section, and how well it hears others.

use std::cmp::Reverse;

use manyhop_core::wire::{Malformed, Varint, Wire, next};
use manyhop_core::{NodeId, wire_struct};

use crate::address::{Address, BITS, Depth, emit_bits, parse_bits};

const MAX_SIZE: u32 = 1 << 19;

/// Expected transmissions (ETX), in eighths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost(pub u32);

impl Cost {
    pub(crate) fn of(transmissions: f64) -> Self {
        Self((8.0 * transmissions).round() as u32)
    }

    /// In transmissions.
    pub fn etx(self) -> f64 {
        f64::from(self.0) / 8.0
    }
}

/// What tells apart two pieces of the network that have the same prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Subtree {
    /// The lowest id in it.
    pub id: NodeId,
    /// That node's clock, in quarters of a hello interval. It stops when the node has left.
    pub sequence: u16,
    pub size: u32,
}

impl Subtree {
    /// Of two pieces, the higher keeps the prefix.
    pub fn rank(&self, larger_wins: bool) -> impl Ord + use<> {
        (if larger_wins { self.size.ilog2() } else { 0 }, Reverse(self.id))
    }
}

/// The best route of one section.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Entry {
    pub subtree: Subtree,
    /// Its sequence number has stopped. The route may still lead to the subtree, under another id.
    pub is_stale: bool,
    pub cost: Cost,
    /// The boundaries that it has crossed since it last crossed a higher one, as an address's bits.
    pub log: u128,
}

/// What a node says of its place in the tree.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Advert {
    pub address: Address,
    pub sequence: u16,
    /// By depth, up to the last section that has a route.
    pub sections: Vec<Option<Entry>>,
}

impl Advert {
    pub fn section(&self, depth: Depth) -> Option<&Entry> {
        self.sections.get(usize::from(depth))?.as_ref()
    }

    /// The subtree of node `id`, which has said this, on its own side of the boundary at `depth`.
    pub fn subtree(&self, id: NodeId, depth: Depth) -> Subtree {
        let below = self.sections.iter().skip(usize::from(depth) + 1).flatten();
        below.fold(Subtree { id, sequence: self.sequence, size: 1 }, |whole, part| {
            let size = (whole.size + part.subtree.size).min(MAX_SIZE);
            let is_lower = !part.is_stale && part.subtree.id < whole.id;
            Subtree { size, ..if is_lower { part.subtree } else { whole } }
        })
    }
}

/// The share of a neighbour's hellos that have arrived, in 255ths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heard {
    pub id: NodeId,
    pub quality: u8,
}

/// A subtree has split, and the part that the sender was in has lost the prefix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Split {
    /// The subtree is the side of the boundary at `depth` that has this prefix.
    pub prefix: Address,
    pub depth: Depth,
    pub winner: Subtree,
    /// The nodes in the losing part, as the first to leave it counted them.
    pub loser_size: u32,
}

impl Split {
    const MAX_LEN: usize = Address::MAX_LEN + 15;

    pub fn covers(&self, address: Address) -> bool {
        address.prefix(self.depth + 1) == self.prefix
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Hello {
    pub sequence: u16,
    pub advert: Advert,
    pub heard: Vec<Heard>,
    pub split: Option<Split>,
}

impl Hello {
    /// How many neighbours fit into a frame beside the rest.
    pub fn room(advert: &Advert, split: Option<Split>, mtu: usize) -> usize {
        mtu.saturating_sub(6 + advert.encode().len() + split.map_or(0, |_| Split::MAX_LEN)) / 5
    }
}

wire_struct!(Heard { id, quality });
wire_struct!(Subtree { id, sequence, size });
wire_struct!(Split { prefix, depth, winner, loser_size });

/// A split, if there is one, is all that follows the neighbours.
impl Wire for Hello {
    fn emit(&self, out: &mut Vec<u8>) {
        self.sequence.emit(out);
        self.advert.emit(out);
        self.heard.emit(out);
        self.split.iter().for_each(|split| split.emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (sequence, advert, heard) = (next(bytes)?, next(bytes)?, next(bytes)?);
        let split = if bytes.is_empty() { None } else { Some(Split::parse(bytes)?) };
        if split.is_some_and(|split| split.depth >= BITS || split.winner.size == 0) {
            return Err(Malformed);
        }
        Ok(Self { sequence, advert, heard, split })
    }
}

/// A section starts with its subtree's size, which is 0 if it is empty and negative if it is stale.
/// Of a route log, only the bits below the section's own are sent.
impl Wire for Advert {
    fn emit(&self, out: &mut Vec<u8>) {
        let count = self.sections.len() as Depth;
        self.address.emit(out);
        self.sequence.emit(out);
        count.emit(out);
        for (entry, depth) in self.sections.iter().zip(0..) {
            let Some(Entry { subtree, is_stale, cost, log }) = entry else {
                out.push(0);
                continue;
            };
            Varint(subtree.size as i32 * if *is_stale { -1 } else { 1 }).emit(out);
            subtree.id.emit(out);
            subtree.sequence.emit(out);
            Varint(cost.0 as i32).emit(out);
            emit_bits(log << (depth + 1), count - depth - 1, out);
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (address, sequence, count): (_, _, Depth) = (next(bytes)?, next(bytes)?, next(bytes)?);
        let mut sections = Vec::with_capacity(count.into());
        for depth in 0..Some(count).filter(|&count| count <= BITS).ok_or(Malformed)? {
            let Varint(signed) = next(bytes)?;
            if signed == 0 {
                sections.push(None);
                continue;
            }
            let size = signed.unsigned_abs().min(MAX_SIZE);
            let subtree = Subtree { id: next(bytes)?, sequence: next(bytes)?, size };
            let cost = Cost(Varint::parse(bytes)?.0.try_into().map_err(|_| Malformed)?);
            let log = parse_bits(bytes, count - depth - 1)? >> (depth + 1);
            sections.push(Some(Entry { subtree, is_stale: signed < 0, cost, log }));
        }
        Ok(Self { address, sequence, sections })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::address::{bit, first};

    #[test]
    fn the_longest_advert_survives_and_leaves_room_for_neighbours() {
        let entry = |depth| Entry {
            subtree: Subtree { id: NodeId(7), sequence: 9, size: 5000 },
            is_stale: depth % 2 == 0,
            cost: Cost::of(1000.0),
            log: first(BITS) & (bit(depth) - 1),
        };
        let sections = (0..BITS).map(|depth| Some(entry(depth))).collect();
        let advert = Advert { address: Address(first(BITS)), sequence: 3, sections };
        assert_eq!(Advert::decode(&advert.encode()), Ok(advert.clone()));
        assert!(Hello::room(&advert, None, 1493) >= 40);
    }
}
