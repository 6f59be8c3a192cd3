//! Finding that an address is in use elsewhere, and taking another (section 2.3.1).

use manyhop_core::{Context, NodeId};

use crate::Tree;
use crate::address::{Address, BITS, Depth};
use crate::hello::{Split, Subtree};
use crate::links::Link;
use crate::table::lead;

/// A neighbour has said that another piece of the network has one of this node's prefixes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Conflict {
    depth: Depth,
    /// As first heard.
    rival: Subtree,
}

/// Why this node's address is invalid.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Objection {
    /// The neighbour that has shown it.
    objector: NodeId,
    /// With `split_notice`, what the rest of this node's part must be told.
    pub split: Option<Split>,
}

impl Tree {
    /// What shows this node's address to be invalid, if anything. The highest split comes first.
    pub(crate) fn find_objection(&mut self, cx: &Context<'_>) -> Option<Objection> {
        let (earlier, mut objections) = (std::mem::take(&mut self.conflicts), Vec::new());
        for link in self.links.counting() {
            let mut object = |split| objections.push(Objection { objector: link.id, split });
            if link.split.is_some_and(|split| self.has_lost(cx, split)) {
                object(link.split);
            }
            let Some(depth) = self.advert.address.boundary(link.advert.address) else {
                if link.id < cx.id {
                    object(None);
                }
                continue;
            };
            let own = self.advert.subtree(cx.id, depth);
            let Some(rival) = self.rival(cx, link, depth, own) else { continue };
            let is_same =
                |conflict: &&Conflict| (conflict.depth, conflict.rival.id) == (depth, rival.id);
            let conflict =
                earlier.iter().find(is_same).copied().unwrap_or(Conflict { depth, rival });
            self.conflicts.push(conflict);
            // The rival may be a node that has left, whose sequence number will stop. Or it has
            // just joined, and the larger the subtree, the longer that news can take to come from
            // within.
            let intervals = self.params.patience * (1.25 + 0.75 * f64::from(own.size.ilog2()));
            if f64::from(lead(rival.sequence, conflict.rival.sequence)) >= 4.0 * intervals {
                let prefix = self.address().prefix(depth + 1);
                let split = Split { prefix, depth, winner: rival, loser_size: own.size };
                // A large part often joins up again, and to renumber it at once would flood the
                // network with updates.
                let is_small = (2..=self.params.split_notice.into()).contains(&own.size);
                object(is_small.then_some(split));
            }
        }
        objections.into_iter().min_by_key(|found| found.split.map_or(BITS, |split| split.depth))
    }

    /// Whether this node is in the losing part of a split that a neighbour has announced. The parts
    /// may have met again since, so the prefix alone does not show it.
    pub(crate) fn has_lost(&self, cx: &Context<'_>, split: Split) -> bool {
        let own = self.advert.subtree(cx.id, split.depth);
        self.params.split_notice > 0
            && split.covers(self.address())
            && own.size / 2 <= split.loser_size
            && self.beats(cx, split.winner, own)
    }

    /// Whether `other` is another piece than `own`, and would keep a prefix that both had.
    fn beats(&self, cx: &Context<'_>, other: Subtree, own: Subtree) -> bool {
        let rank = |subtree: Subtree| subtree.rank(self.params.larger_wins);
        other.id != own.id && other.id != cx.id && rank(other) > rank(own)
    }

    /// The piece that a neighbour across the boundary at `depth` prefers to `own`.
    fn rival(&self, cx: &Context<'_>, link: &Link, depth: Depth, own: Subtree) -> Option<Subtree> {
        let known = link.advert.section(depth).filter(|entry| !entry.is_stale)?.subtree;
        self.beats(cx, known, own).then_some(known)
    }

    /// An address in the largest free subtree of any neighbour, to which none of the others would
    /// object. Failing that, one from the `objector`, so that two losers cannot block each other.
    pub(crate) fn select_address(&self, cx: &Context<'_>, objection: Objection) -> Option<Address> {
        let Objection { objector, split } = objection;
        let is_lost = |address| split.is_some_and(|split| split.covers(address));
        let mut places: Vec<(f64, &Link, Depth)> = Vec::new();
        for link in self.links.counting().filter(|link| !is_lost(link.advert.address)) {
            let free = (0..BITS).filter(|&depth| link.advert.section(depth).is_none());
            // The address lasts only as long as the link, so half the quality weighs as four bits.
            let score = |depth| f64::from(depth) - 4.0 * link.quality.log2();
            let free = free.filter(|&depth| {
                let address = link.advert.address.sibling(depth);
                !is_lost(address) && self.is_vacant(address, depth)
            });
            places.extend(free.take(3).map(|depth| (score(depth), link, depth)));
        }
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        let valid = places.iter().find(|&&(_, host, depth)| self.is_valid(cx, host, depth));
        let (_, host, depth) = valid.or(places.iter().find(|(_, host, _)| host.id == objector))?;
        Some(host.advert.address.sibling(*depth))
    }

    /// Whether no neighbour is in the subtree of `address` at `depth`, or knows a way there.
    fn is_vacant(&self, address: Address, depth: Depth) -> bool {
        self.links.counting().all(|link| match link.advert.address.boundary(address) {
            Some(boundary) if boundary == depth => link.advert.section(depth).is_none(),
            boundary => boundary.is_some_and(|boundary| boundary < depth),
        })
    }

    fn is_valid(&self, cx: &Context<'_>, host: &Link, depth: Depth) -> bool {
        self.links.counting().all(|link| {
            let above = link.advert.address.boundary(host.advert.address).filter(|&b| b < depth);
            above.is_none_or(|b| self.rival(cx, link, b, host.advert.subtree(host.id, b)).is_none())
        })
    }
}
