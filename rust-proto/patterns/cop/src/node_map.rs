//! A map for a value of every node, in which a look-up is an index and not a search.

use manyhop_core::NodeId;

/// Ids run in order, so a page of slots costs a third of what a tree's entries would, and every
/// node has a slot for every other.
const PAGE: u32 = 32;
const MAX_PAGES: usize = 2048;

/// It holds up to 65,536 nodes whose ids run in order. Slots are made a page at a time, so the ids
/// next to one that is used have the default value.
#[derive(Debug, Default)]
pub struct NodeMap<T> {
    /// The first id of each page, in order.
    firsts: Vec<u32>,
    /// The pages, one after another.
    slots: Vec<T>,
}

impl<T: Copy + Default> NodeMap<T> {
    /// A node's slot, if it has been made.
    #[inline]
    pub fn get(&self, id: NodeId) -> Option<&T> {
        Some(&self.slots[place(self.page(id).ok()?, id)])
    }

    /// A node's slot, which is made if there is room.
    #[inline]
    pub fn slot(&mut self, id: NodeId) -> Option<&mut T> {
        let page = self.page(id).map_or_else(|page| self.add_page(page, id), Some)?;
        Some(&mut self.slots[place(page, id)])
    }

    /// Reads a word of each node's slot. Slots are seldom in the cache, and a pass that only reads
    /// has them load side by side.
    #[inline]
    pub fn load(&self, ids: impl Iterator<Item = NodeId>, word: impl Fn(&T) -> u32) {
        std::hint::black_box(ids.fold(0, |all, id| all | self.get(id).map_or(0, &word)));
    }

    /// All slots, by id.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &T)> {
        let pages = self.firsts.iter().zip(self.slots.chunks(PAGE as usize));
        pages.flat_map(|(&first, page)| (first..=u32::MAX).map(NodeId).zip(page))
    }

    /// Lets `change` have each slot, by id.
    #[inline]
    pub fn update_all(&mut self, mut change: impl FnMut(NodeId, &mut T)) {
        for (&first, page) in self.firsts.iter().zip(self.slots.chunks_mut(PAGE as usize)) {
            for (offset, slot) in (0..PAGE).zip(page) {
                change(NodeId(first | offset), slot);
            }
        }
    }

    /// An id's page, or where that belongs. Only a page after a gap in the ids needs a search.
    #[inline]
    fn page(&self, id: NodeId) -> Result<usize, usize> {
        let first = id.0 - id.0 % PAGE;
        let guess = (first.wrapping_sub(*self.firsts.first().ok_or(0usize)?) / PAGE) as usize;
        match self.firsts.get(guess) == Some(&first) {
            true => Ok(guess),
            false => self.firsts.binary_search(&first),
        }
    }

    #[cold]
    fn add_page(&mut self, page: usize, id: NodeId) -> Option<usize> {
        if self.firsts.len() >= MAX_PAGES {
            return None;
        }
        self.firsts.insert(page, id.0 - id.0 % PAGE);
        // The tables are most of a large simulation's memory, so they do not double.
        if self.slots.len() == self.slots.capacity() {
            self.slots.reserve_exact(self.firsts.len().div_ceil(8) * PAGE as usize);
        }
        let start = page * PAGE as usize;
        self.slots.splice(start..start, [T::default(); PAGE as usize]);
        Some(page)
    }
}

/// The place of an id's slot, on this page.
#[inline]
fn place(page: usize, id: NodeId) -> usize {
    page * PAGE as usize + (id.0 % PAGE) as usize
}
