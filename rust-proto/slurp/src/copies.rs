//! `drop_copies`: a sender whose acknowledgement was lost tries another next hop, and then two copies
//! of its letter are on their way. Under fading that happens every few hops, and each copy has its own.

use manyhop_core::{Hops, Instant, Table};

use crate::pursuit::MAIN;
use crate::wire::{Body, Id, Letter};
use crate::{CAPACITY, MEMORY};

/// The letters that have passed this node, with the most hops that each had made.
#[derive(Debug)]
pub(crate) struct Passed(Table<Id, Hops>);

impl Passed {
    pub fn new() -> Self {
        Self(Table::new(CAPACITY))
    }

    /// Notes a letter that has come, and says whether another copy of it was here first.
    ///
    /// One that has left and rightly comes back has made two more hops at least. Only letters that are
    /// closing in on their goal count: two that go opposite ways could each end the other.
    pub fn has_had(&mut self, now: Instant, letter: &Letter) -> bool {
        let goes_its_own_way = match &letter.body {
            Body::Data(data) => data.copies != MAIN || !data.route.is_empty(),
            _ => false,
        };
        if goes_its_own_way || letter.perimeter.is_some() {
            return false;
        }
        let before = self.0.get(now, &letter.stamp.id());
        let is_copy = before.is_some_and(|before| letter.hops.0 <= before.0.saturating_add(1));
        if !is_copy {
            self.0.insert(now, letter.stamp.id(), letter.hops, now + MEMORY);
        }
        is_copy
    }
}
