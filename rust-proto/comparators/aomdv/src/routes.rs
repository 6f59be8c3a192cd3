//! The paths to one destination, and the rules that keep them free of loops and disjoint.

use manyhop_core::{Instant, NodeId};
use manyhop_fast_aodv::is_newer;

use crate::AomdvParams;

#[derive(Clone, Copy, Debug)]
pub struct Path {
    pub next_hop: NodeId,
    /// The destination's neighbour on it.
    pub last_hop: NodeId,
    pub hops: u8,
    pub expiry: Instant,
}

#[derive(Debug, Default)]
pub struct Route {
    pub sequence: Option<u32>,
    /// The hop count that this node has told others for that number. It never changes, and only shorter
    /// paths are taken after it, so no path can lead back here.
    advertised: Option<u8>,
    /// The shortest first.
    paths: Vec<Path>,
    /// Whether a neighbour may be sending by way of this node.
    pub has_users: bool,
}

impl Route {
    pub fn paths(&self, now: Instant) -> impl Iterator<Item = &Path> {
        self.paths.iter().filter(move |path| now < path.expiry)
    }

    /// The best path, which then lasts `until` that time at least.
    pub fn take(&mut self, now: Instant, until: Instant) -> Option<NodeId> {
        let path = self.paths.iter_mut().find(|path| now < path.expiry)?;
        path.expiry = path.expiry.max(until);
        Some(path.next_hop)
    }

    /// Once it has lost all its paths, its number goes up, so that its own advertisement is refused.
    pub fn age(&mut self, now: Instant) {
        self.remove(|path| path.expiry <= now);
    }

    /// Whether that was the last path.
    pub fn remove(&mut self, is_gone: impl Fn(&Path) -> bool) -> bool {
        let had_some = !self.paths.is_empty();
        self.paths.retain(|path| !is_gone(path));
        let is_lost = had_some && self.paths.is_empty();
        if is_lost {
            (self.sequence, self.advertised) = (self.sequence.map(|own| own.wrapping_add(1)), None);
        }
        is_lost
    }

    /// Whether an advertisement of a path is free of loops.
    pub fn is_safe(&self, sequence: u32, hops: u8) -> bool {
        match self.sequence {
            Some(own) if own == sequence => self.advertised.is_none_or(|told| hops <= told),
            own => own.is_none_or(|own| is_newer(sequence, own)),
        }
    }

    /// Takes an advertised path if it is free of loops and shares no link with the others. Paths that
    /// differ in both their first and their last link share none.
    pub fn offer(&mut self, sequence: u32, path: Path, params: &AomdvParams) -> bool {
        if !self.is_safe(sequence, path.hops) {
            return false;
        }
        if self.sequence.replace(sequence) != Some(sequence) {
            self.paths.clear();
            self.advertised = None;
        }
        let overlaps = |own: &Path| own.next_hop == path.next_hop || own.last_hop == path.last_hop;
        if let Some(same) = self.paths.iter_mut().find(|own| overlaps(own) && own.hops <= path.hops)
        {
            let is_same = (same.next_hop, same.last_hop) == (path.next_hop, path.last_hop);
            same.expiry = if is_same { same.expiry.max(path.expiry) } else { same.expiry };
            return is_same;
        }
        self.paths.retain(|own| !overlaps(own));
        let place = self.paths.partition_point(|own| own.hops <= path.hops);
        self.paths.insert(place, path);
        let longest = self.paths[0].hops.saturating_add(params.extra_hops);
        self.paths.retain(|own| own.hops <= longest);
        self.paths.truncate(params.paths.into());
        place < self.paths.len()
    }

    /// The hop count to tell others.
    pub fn advertise(&mut self) -> u8 {
        *self.advertised.get_or_insert(self.paths.last().map_or(u8::MAX, |path| path.hops))
    }
}
