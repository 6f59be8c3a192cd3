//! The newest update of each node. A node's row is its place here, in the order of first mention.
//!
//! Every node searches its whole topology several times a second. In a large simulation none of it
//! is in the cache by then, so it is a few flat arrays.

use std::ops::Range;

use manyhop_core::NodeId;

use crate::{Update, Version};

const MAX_NODES: usize = 16_384;
const MAX_UNSORTED: usize = 1024;
const CACHE_LINE: usize = 64;

pub(crate) type Row = u16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub id: NodeId,
    /// Zero for a node that only others have mentioned.
    pub version: Version,
    pub is_marked: bool,
    /// Where its links are among all, and how many.
    start: u32,
    count: u16,
}

impl Entry {
    fn span(&self) -> Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.count)
    }
}

/// A link of which a neighbour may have another idea.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Untold {
    pub from: Row,
    pub to: Row,
    /// Or else it has gone.
    pub is_there: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Topology {
    /// By id.
    rows: Vec<(NodeId, Row)>,
    entries: Vec<Entry>,
    /// The links of all nodes, with gaps where some have been replaced.
    links: Vec<Row>,
    /// The first `sorted` are in order, and each of them is there once.
    untold: Vec<Untold>,
    sorted: usize,
}

impl Topology {
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn entry(&self, row: Row) -> &Entry {
        &self.entries[usize::from(row)]
    }

    /// A node's links, in the order of their ids.
    pub fn links(&self, row: Row) -> &[Row] {
        &self.links[self.entry(row).span()]
    }

    /// Each once, in order.
    pub fn untold(&mut self) -> &[Untold] {
        if self.sorted < self.untold.len() {
            self.untold.sort_by_key(|link| u32::from(link.from) << Row::BITS | u32::from(link.to));
            self.untold.dedup_by(|later, kept| {
                let is_same = (later.from, later.to) == (kept.from, kept.to);
                if is_same {
                    kept.is_there = later.is_there;
                }
                is_same
            });
            self.sorted = self.untold.len();
        }
        &self.untold
    }

    /// Reads through all links. Memory gives them several times as fast in order as in a search's.
    pub fn load(&self) {
        let links = self.links.iter().step_by(CACHE_LINE / size_of::<Row>());
        let entries = self.entries.iter().step_by(CACHE_LINE / size_of::<Entry>());
        std::hint::black_box(links.copied().chain(entries.map(|entry| entry.count)).max());
    }

    /// An id's place in `rows`, or where it belongs. That is its distance from the first, less at
    /// most the ids that are missing. So where ids run in order there is nothing left to search.
    fn place(&self, id: NodeId) -> Result<usize, usize> {
        let (Some(&(first, _)), Some(&(last, _))) = (self.rows.first(), self.rows.last()) else {
            return Err(0);
        };
        let after = last.0.saturating_sub(id.0) as usize;
        let low = (self.rows.len() - 1).saturating_sub(after);
        let high = (id.0.saturating_sub(first.0) as usize).min(self.rows.len() - 1);
        let found = self.rows[low..=high].binary_search_by_key(&id, |&(id, _)| id);
        found.map(|at| low + at).map_err(|at| low + at)
    }

    pub fn row(&self, id: NodeId) -> Option<Row> {
        self.place(id).ok().map(|at| self.rows[at].1)
    }

    /// All nodes, by id.
    pub fn iter(&self) -> impl Iterator<Item = (Row, &Entry)> {
        self.rows.iter().map(|&(_, row)| (row, self.entry(row)))
    }

    /// None if there is no room for another node.
    pub fn admit(&mut self, id: NodeId) -> Option<Row> {
        match self.place(id) {
            Ok(at) => Some(self.rows[at].1),
            Err(at) => {
                let row = (self.entries.len() < MAX_NODES).then_some(self.entries.len() as Row)?;
                self.rows.insert(at, (id, row));
                self.entries.push(Entry { id, version: 0, is_marked: false, start: 0, count: 0 });
                Some(row)
            }
        }
    }

    /// Keeps an update if it is the newer. Either way, the links in which the two differ are untold,
    /// and are returned.
    pub fn compare(&mut self, row: Row, update: &Update) -> Vec<Row> {
        let mut links = Vec::with_capacity(update.links.len());
        links.extend(update.links.iter().filter_map(|&id| self.admit(id)));
        let differing = self.difference(self.links(row), &links);
        let entry = &mut self.entries[usize::from(row)];
        if update.version > entry.version {
            (entry.version, entry.is_marked) = (update.version, update.is_marked);
            self.set_links(row, &links);
        }
        for &to in &differing {
            self.untold.push(Untold { from: row, to, is_there: self.links(row).contains(&to) });
        }
        if self.untold.len() > self.sorted + MAX_UNSORTED {
            self.untold();
        }
        differing
    }

    /// The rows that are in only one of two lists of links.
    fn difference(&self, mut old: &[Row], mut new: &[Row]) -> Vec<Row> {
        let mut differing = Vec::new();
        while let ([a, older @ ..], [b, newer @ ..]) = (old, new) {
            if a == b {
                (old, new) = (older, newer);
            } else if self.entry(*a).id < self.entry(*b).id {
                differing.push(*a);
                old = older;
            } else {
                differing.push(*b);
                new = newer;
            }
        }
        differing.extend(old.iter().chain(new));
        differing
    }

    fn set_links(&mut self, row: Row, links: &[Row]) {
        let at = usize::from(row);
        if links.len() > self.entries[at].count.into() {
            self.entries[at].count = 0;
            if self.links.len() + links.len() > self.links.capacity() {
                self.close_gaps(links.len());
            }
            self.entries[at].start = self.links.len() as u32;
            self.links.resize(self.links.len() + links.len(), 0);
        }
        self.entries[at].count = links.len() as u16;
        self.links[self.entries[at].span()].copy_from_slice(links);
    }

    /// Moves the links to an array that has room for `more`, and for a quarter again.
    fn close_gaps(&mut self, more: usize) {
        let count = more + self.entries.iter().map(|entry| entry.span().len()).sum::<usize>();
        let old = std::mem::replace(&mut self.links, Vec::with_capacity(count + count / 4));
        for entry in &mut self.entries {
            let links = &old[entry.span()];
            entry.start = self.links.len() as u32;
            self.links.extend_from_slice(links);
        }
    }

    /// The updates of some nodes, in the order of their rows. The caller is about to broadcast them.
    pub fn tell(&mut self, rows: &[Row]) -> Vec<Update> {
        self.untold();
        let mut told = rows.iter().peekable();
        self.untold.retain(|Untold { from, .. }| {
            while told.next_if(|&row| row < from).is_some() {}
            told.peek() != Some(&from)
        });
        self.sorted = self.untold.len();
        let update = |&row: &Row| {
            let Entry { id, version, is_marked, .. } = *self.entry(row);
            let links = self.links(row).iter().map(|&link| self.entry(link).id).collect();
            Update { origin: id, version, is_marked, links }
        };
        rows.iter().map(update).collect()
    }
}
