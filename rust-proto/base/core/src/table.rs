//! Soft state: a bounded map whose entries expire.

use std::collections::{BTreeMap, BTreeSet};

use crate::Instant;

/// A map of at most `capacity` entries, each invisible from its expiry on.
///
/// It needs no timer. When it is full, the entry nearest to its expiry makes room.
#[derive(Clone, Debug)]
pub struct Table<K, V> {
    entries: BTreeMap<K, (Instant, V)>,
    capacity: usize,
    /// Expired entries are cleared when the map reaches this size, so memory follows the live ones.
    sweep_at: usize,
    /// Only while it is about full, when each new entry would else cost a search of them all.
    #[allow(clippy::box_collection, reason = "most tables never have one")]
    by_expiry: Option<Box<BTreeSet<(Instant, K)>>>,
}

impl<K: Ord + Copy, V> Table<K, V> {
    /// An empty table.
    pub fn new(capacity: usize) -> Self {
        Self { entries: BTreeMap::new(), capacity: capacity.max(1), sweep_at: 0, by_expiry: None }
    }

    /// The live value for `key`.
    pub fn get(&self, now: Instant, key: &K) -> Option<&V> {
        self.entries.get(key).filter(|(expiry, _)| now < *expiry).map(|(_, value)| value)
    }

    /// The same, to change it.
    pub fn get_mut(&mut self, now: Instant, key: &K) -> Option<&mut V> {
        self.entries.get_mut(key).filter(|(expiry, _)| now < *expiry).map(|(_, value)| value)
    }

    /// The live value for `key`, or else a new one. It lasts until `expiry` at least.
    pub fn renew(
        &mut self,
        now: Instant,
        key: K,
        expiry: Instant,
        new: impl FnOnce() -> V,
    ) -> &mut V {
        if self.get(now, &key).is_none() {
            self.insert(now, key, new(), expiry);
        }
        let (until, value) =
            self.entries.get_mut(&key).expect("it was there or has been put there");
        if let Some(order) = self.by_expiry.as_mut().filter(|_| expiry > *until) {
            order.remove(&(*until, key));
            order.insert((expiry, key));
        }
        *until = expiry.max(*until);
        value
    }

    /// Sets `key` until `expiry`.
    pub fn insert(&mut self, now: Instant, key: K, value: V, expiry: Instant) {
        if self.entries.len() >= self.sweep_at && !self.entries.contains_key(&key) {
            self.make_room(now);
        }
        let old = self.entries.insert(key, (expiry, value));
        if let Some(order) = &mut self.by_expiry {
            old.inspect(|(until, _)| _ = order.remove(&(*until, key)));
            order.insert((expiry, key));
        }
    }

    /// Forgets `key`.
    pub fn remove(&mut self, key: &K) {
        if let (Some((until, _)), Some(order)) = (self.entries.remove(key), &mut self.by_expiry) {
            order.remove(&(until, *key));
        }
    }

    /// Forgets the entries for which `keep` is false.
    pub fn retain(&mut self, mut keep: impl FnMut(&K, &V) -> bool) {
        self.entries.retain(|key, (_, value)| keep(key, value));
        self.by_expiry = None;
    }

    /// Forgets everything.
    pub fn clear(&mut self) {
        self.entries.clear();
        self.by_expiry = None;
    }

    /// The live entries, in key order.
    pub fn iter(&self, now: Instant) -> impl Iterator<Item = (&K, &V)> {
        self.entries.iter().filter(move |(_, (expiry, _))| now < *expiry).map(|(k, (_, v))| (k, v))
    }

    /// The same, to change them.
    pub fn iter_mut(&mut self, now: Instant) -> impl Iterator<Item = (&K, &mut V)> {
        let live = self.entries.iter_mut().filter(move |(_, (expiry, _))| now < *expiry);
        live.map(|(key, (_, value))| (key, value))
    }

    fn make_room(&mut self, now: Instant) {
        let entries = &mut self.entries;
        if self.by_expiry.is_none() {
            entries.retain(|_, (expiry, _)| now < *expiry);
            self.by_expiry = (entries.len() >= self.capacity - self.capacity / 8).then(|| {
                Box::new(entries.iter().map(|(key, (until, _))| (*until, *key)).collect())
            });
        }
        if let Some(order) = &mut self.by_expiry {
            while let Some(&(until, key)) = order.first()
                && (until <= now || entries.len() >= self.capacity)
            {
                order.pop_first();
                entries.remove(&key);
            }
        }
        self.by_expiry.take_if(|order| order.len() < self.capacity / 2);
        self.sweep_at = (2 * self.entries.len() + 8).min(self.capacity);
    }
}

/// With no values it is a memory of what has been seen.
impl<K: Ord + Copy> Table<K, ()> {
    /// Whether `key` is new, in which case it is remembered until `expiry`.
    pub fn admit(&mut self, now: Instant, key: K, expiry: Instant) -> bool {
        self.get(now, &key).is_none() && self.sight(now, key, expiry)
    }

    /// Whether `key` is new. Either way it is remembered until `expiry`.
    pub fn sight(&mut self, now: Instant, key: K, expiry: Instant) -> bool {
        let is_new = self.get(now, &key).is_none();
        self.insert(now, key, (), expiry);
        is_new
    }
}
