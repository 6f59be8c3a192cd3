//! The few neighbours' paths to one target that a node keeps.

use manyhop_cop::Stamp;
use manyhop_core::NodeId;

/// The most neighbours whose paths to one target are kept.
const MOST: usize = 4;

/// What a neighbour has said of its path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer<L> {
    pub from: NodeId,
    pub stamp: Stamp,
    pub label: L,
}

impl<L: Default> Default for Offer<L> {
    fn default() -> Self {
        Self { from: NodeId(0), stamp: Stamp::default(), label: L::default() }
    }
}

/// Every node has one of these for every other, so it is a plain array. The unused places come
/// last, and have the default stamp, which no message can carry.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Offers<L>([Offer<L>; MOST]);

impl<L: Copy> Offers<L> {
    pub fn iter(&self) -> impl Iterator<Item = &Offer<L>> {
        self.0.iter().take_while(|offer| offer.stamp != Stamp::default())
    }

    /// Reads its first and last place, which may lie in two lines of the cache.
    pub fn touch(&self) -> u32 {
        self.0[0].from.0 | self.0[MOST - 1].from.0
    }

    /// Puts `offer` last. It replaces the neighbour's earlier one, or else, if all places are
    /// taken, the one of the greatest `height`.
    pub fn add(&mut self, offer: Offer<L>, height: impl Fn(&Offer<L>) -> f64) {
        let count = self.iter().count();
        let earlier = self.iter().position(|kept| kept.from == offer.from);
        let place = match earlier {
            Some(earlier) => {
                self.0.copy_within(earlier + 1..count, earlier);
                count - 1
            }
            None if count < MOST => count,
            None => {
                let mut ranked = self.0.map(|kept| (height(&kept), kept));
                ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
                self.0 = ranked.map(|(_, kept)| kept);
                MOST - 1
            }
        };
        self.0[place] = offer;
    }
}
