//! What keeps floods in bounds: the memory of requests, and the rate limits.

use std::collections::VecDeque;

use manyhop_core::{Duration, Instant, NodeId};
use rustc_hash::FxHashSet;

/// ns-3 keeps to this whatever its `PathDiscoveryTime` says.
const MEMORY: Duration = Duration::from_millis(5600);
const MAX_SEEN: usize = 16_384;
const SECOND: u64 = 1_000_000_000;

/// The requests that have come lately, by origin and id.
#[derive(Debug, Default)]
pub struct SeenRequests {
    seen: FxHashSet<(NodeId, u32)>,
    expiries: VecDeque<(Instant, (NodeId, u32))>,
}

impl SeenRequests {
    /// Whether the request is new. From now on it is not.
    pub fn admit(&mut self, now: Instant, request: (NodeId, u32)) -> bool {
        while let Some(&(expiry, oldest)) = self.expiries.front()
            && (expiry < now || self.expiries.len() >= MAX_SEEN)
        {
            self.seen.remove(&oldest);
            self.expiries.pop_front();
        }
        let is_new = self.seen.insert(request);
        if is_new {
            self.expiries.push_back((now + MEMORY, request));
        }
        is_new
    }
}

/// A count that starts anew with each whole second.
#[derive(Debug, Default)]
pub struct Rate {
    count: u16,
    /// When the second of the count ends.
    pub until: Instant,
}

impl Rate {
    /// Whether this second has had fewer than `limit`.
    pub fn is_under(&self, now: Instant, limit: u16) -> bool {
        (if now < self.until { self.count } else { 0 }) < limit
    }

    /// Counts one more.
    pub fn count(&mut self, now: Instant) {
        if now >= self.until {
            (self.count, self.until) =
                (0, Instant::from_nanos((now.nanos() / SECOND + 1) * SECOND));
        }
        self.count = self.count.saturating_add(1);
    }
}
