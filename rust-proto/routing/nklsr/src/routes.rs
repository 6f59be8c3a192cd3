//! Shortest paths, and which held-back updates they depend on.
//!
//! A neighbour may have any version of an update from the last that this node sent to the newest. It
//! works out this node's distances rightly from any such mixture if (1) each node has a shortest path
//! with no untold link, and (2) no untold link would make a path shorter. While every node keeps to
//! that, each next hop is nearer to the target than the node before it, so there is no loop.

use manyhop_core::mix;

use crate::topology::{Row, Topology, Untold};

const FAR: u16 = u16::MAX;
/// In place of a next hop.
const NOBODY: Row = Row::MAX;

/// From one node, by row.
#[derive(Clone, Debug, Default)]
pub(crate) struct Routes {
    hops: Vec<u16>,
    first: Vec<Row>,
    /// How many links into each node end a shortest path.
    last_links: Vec<u16>,
}

impl Routes {
    /// Of equal ways, it keeps the next hop of `old`.
    pub fn new(topology: &Topology, from: Row, old: &Self) -> Self {
        let count = topology.entries().len();
        let (mut first, mut last_links) = (vec![NOBODY; count], vec![0; count]);
        let hops = search::<true>(topology, from, |row, link| {
            let at = usize::from(link);
            let way = if row == from { link } else { first[usize::from(row)] };
            if last_links[at] == 0 || old.first.get(at) == Some(&way) {
                first[at] = way;
            }
            last_links[at] += 1;
        });
        Self { hops, first, last_links }
    }

    /// Only the hops, which is quicker.
    pub fn distances(topology: &Topology, from: Row) -> Self {
        Self { hops: search::<false>(topology, from, |_, _| {}), ..Self::default() }
    }

    pub fn hops(&self, row: Row) -> Option<u16> {
        self.hops.get(usize::from(row)).copied().filter(|&hops| hops != FAR)
    }

    pub fn next_hop(&self, row: Row) -> Option<Row> {
        self.first.get(usize::from(row)).copied().filter(|&hop| hop != NOBODY)
    }

    pub fn has_next_hops_of(&self, other: &Self) -> bool {
        let rows = self.first.len().max(other.first.len()) as Row;
        (0..rows).all(|row| self.next_hop(row) == other.next_hop(row))
    }

    /// By how many hops a link would shorten the way to its end; none if it is on no shortest path.
    pub fn gain(&self, from: Row, to: Row) -> Option<u16> {
        self.hops(to).unwrap_or(FAR).checked_sub(self.hops(from)? + 1)
    }

    /// A hash of the distance and the mark of every node that can be reached.
    pub fn digest(&self, topology: &Topology) -> u32 {
        let reached = topology.entries().iter().zip(&self.hops).filter(|(_, hops)| **hops != FAR);
        let hashes = reached.map(|(entry, &hops)| {
            mix(u64::from(entry.id.0) << 32 | u64::from(hops) << 1 | u64::from(entry.is_marked))
        });
        hashes.fold(0, u64::wrapping_add) as u32
    }

    /// The updates that must be sent for the two rules to hold.
    pub fn needed(&self, untold: &[Untold]) -> Vec<Row> {
        let (mut needed, mut told) = (Vec::new(), self.last_links.clone());
        // Backwards, so that of a node's untold last links the one from the lowest row is told.
        for &Untold { from, to, is_there } in untold.iter().rev() {
            match self.gain(from, to) {
                Some(1..) => needed.push(from),
                Some(0) if is_there => {
                    told[usize::from(to)] -= 1;
                    needed.extend((told[usize::from(to)] == 0).then_some(from));
                }
                _ => {}
            }
        }
        needed
    }
}

/// The hops to each node, breadth first. `visit` gets the first link to reach each node, or with
/// `ALL` every link that is on a shortest path.
fn search<const ALL: bool>(
    topology: &Topology,
    from: Row,
    mut visit: impl FnMut(Row, Row),
) -> Vec<u16> {
    let mut hops = vec![FAR; topology.entries().len()];
    let mut queue = Vec::with_capacity(hops.len());
    hops[usize::from(from)] = 0;
    queue.push(from);
    topology.load();
    let mut done = 0;
    while let Some(&row) = queue.get(done) {
        done += 1;
        let further = hops[usize::from(row)] + 1;
        let least = if ALL { further } else { FAR };
        for links in topology.links(row).chunks(u64::BITS as usize) {
            // No processor can foresee which links lead on, so they are picked out with no branch.
            let leads_on = |link: &Row| u64::from(hops[usize::from(*link)] >= least);
            let mut onward = links.iter().rev().fold(0, |bits, link| bits << 1 | leads_on(link));
            while onward != 0 {
                let link = links[onward.trailing_zeros() as usize];
                onward &= onward - 1;
                if std::mem::replace(&mut hops[usize::from(link)], further) == FAR {
                    queue.push(link);
                }
                visit(row, link);
            }
        }
    }
    hops
}
