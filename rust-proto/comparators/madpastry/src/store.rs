//! The hash table. A node keeps a pointer to itself for each of its resources at the node whose id is
//! closest to the resource's key, and one for its own address, by which others learn its overlay id.

use std::collections::BTreeMap;

use manyhop_core::{
    Actions, Context, Duration, Fetched, Instant, MAX_RESOURCE, NodeId, Resources, Table, earliest,
    mix,
};

use crate::Madpastry;
use crate::wire::{Body, Key, Peer, Pointer};

const CAPACITY: usize = 65536;
/// So many pointers fit a frame of the least size that IPv6 allows.
const POINTERS_IN_A_MESSAGE: usize = 48;
/// A stored pointer outlasts one lost refresh.
const LIFETIME: f64 = 2.75;

pub fn key(name: u64) -> Key {
    (name >> 32) as Key
}

pub fn name_of(node: NodeId) -> u64 {
    mix(u64::from(node.0) | 1 << 32)
}

fn hash(bytes: &[u8]) -> u64 {
    bytes.iter().fold(u64::MAX, |hash, &byte| mix(hash ^ u64::from(byte)))
}

#[derive(Debug)]
struct Fetch {
    /// As the application gave it.
    key: Vec<u8>,
    due: Instant,
    tries: u8,
}

#[derive(Debug)]
pub struct Store {
    own: BTreeMap<u64, Vec<u8>>,
    /// Each holder, and when its pointer expires.
    pointers: Table<u64, (Peer, Instant)>,
    fetches: Vec<(u64, Fetch)>,
    ended: Vec<Fetched>,
    pub next_refresh: Option<Instant>,
}

impl Default for Store {
    fn default() -> Self {
        let (own, pointers) = (BTreeMap::new(), Table::new(CAPACITY));
        Self { own, pointers, fetches: Vec::new(), ended: Vec::new(), next_refresh: None }
    }
}

impl Store {
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.next_refresh, self.fetches.iter().map(|(_, fetch)| fetch.due).min()])
    }

    pub fn holder(&self, now: Instant, name: u64) -> Option<Peer> {
        self.pointers.get(now, &name).map(|(holder, _)| *holder)
    }

    pub fn value(&self, name: u64) -> Option<Vec<u8>> {
        self.own.get(&name).cloned()
    }

    pub fn is_fetching(&self, name: u64) -> bool {
        self.fetches.iter().any(|(own, _)| *own == name)
    }

    /// Ends the fetches of one resource, or of all.
    pub fn end(&mut self, name: Option<u64>, value: Option<&[u8]>) {
        let done = self.fetches.extract_if(.., |(own, _)| name.is_none_or(|name| name == *own));
        self.ended
            .extend(done.map(|(_, fetch)| Fetched { key: fetch.key, value: value.map(Vec::from) }));
    }
}

impl Resources for Madpastry {
    fn publish(&mut self, cx: &mut Context<'_>, key: &[u8], value: &[u8], actions: &mut Actions) {
        let (name, own) = (hash(key), &mut self.store.own);
        if value.len() > MAX_RESOURCE || (own.len() >= CAPACITY && !own.contains_key(&name)) {
            return actions.report("resources_refused");
        }
        own.insert(name, value.into());
        self.point_here(cx, vec![name], actions);
    }

    fn fetch(&mut self, cx: &mut Context<'_>, key: &[u8], actions: &mut Actions) {
        let (name, key) = (hash(key), key.to_vec());
        match self.store.value(name) {
            None if self.store.fetches.len() < CAPACITY => {
                self.store.fetches.push((name, Fetch { key, due: cx.now, tries: 0 }));
                self.ask(cx, actions);
            }
            value => self.store.ended.push(Fetched { key, value }),
        }
    }

    fn fetched(&mut self) -> Vec<Fetched> {
        std::mem::take(&mut self.store.ended)
    }
}

impl Madpastry {
    pub(crate) fn on_store_timer(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if self.store.next_refresh.is_some_and(|due| due <= cx.now) {
            self.store.next_refresh =
                Some(cx.now + cx.random.jitter(self.params.publish_interval, 0.3));
            let names = self.store.own.keys().copied().chain([name_of(cx.id)]);
            self.point_here(cx, names.collect(), actions);
        }
        self.ask(cx, actions);
    }

    /// Sends the queries that are due, and ends the fetches that have had their last.
    fn ask(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some(place) = self.store.fetches.iter().position(|(_, fetch)| fetch.due <= cx.now)
        {
            let (name, fetch) = self.store.fetches.remove(place);
            if fetch.tries > self.params.fetch_retries {
                self.store.ended.push(Fetched { key: fetch.key, value: None });
                continue;
            }
            let again =
                Fetch { due: cx.now + self.params.fetch_timeout, tries: fetch.tries + 1, ..fetch };
            self.store.fetches.insert(place, (name, again));
            actions.report("resource_queries");
            self.send_by_key(cx, key(name), Body::Query(name), actions);
        }
    }

    pub(crate) fn publish_address(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        self.point_here(cx, vec![name_of(cx.id)], actions);
    }

    fn point_here(&mut self, cx: &mut Context<'_>, names: Vec<u64>, actions: &mut Actions) {
        let (holder, life) = (self.own, (self.params.publish_interval * LIFETIME).seconds() as u16);
        self.place(
            cx,
            names.into_iter().map(|name| Pointer { name, holder, life }).collect(),
            actions,
        );
    }

    /// Sends on the pointers for which a closer node has become known.
    pub(crate) fn hand_over(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        let has_moved = |name: u64| self.peers.closest(now, self.own, key(name)).is_some();
        let moved = self.store.pointers.iter(now).filter(|(name, _)| has_moved(**name));
        let pointer = |(&name, &(holder, expiry)): (&u64, &(Peer, Instant))| Pointer {
            name,
            holder,
            life: (expiry - now).seconds() as u16,
        };
        let moved: Vec<Pointer> = moved.map(pointer).collect();
        moved.iter().for_each(|pointer| self.store.pointers.remove(&pointer.name));
        self.place(cx, moved, actions);
    }

    /// Keeps the pointers that belong here. The others share messages for as long as their ways do.
    pub(crate) fn place(
        &mut self,
        cx: &mut Context<'_>,
        pointers: Vec<Pointer>,
        actions: &mut Actions,
    ) {
        let (now, mut by_hop) = (cx.now, BTreeMap::<NodeId, (Peer, Vec<Pointer>)>::new());
        for pointer in pointers {
            let Pointer { name, holder, life } = pointer;
            match self.peers.overlay_hop(now, self.own, key(name)) {
                None => {
                    let expiry = now + Duration::from_secs(life.into());
                    self.store.pointers.insert(now, name, (holder, expiry), expiry);
                }
                // Each message is a new one, so only their age ends pointers that go round.
                Some(hop) if life > 1 => {
                    let aged = Pointer { life: life - 1, ..pointer };
                    by_hop.entry(hop.node).or_insert((hop, Vec::new())).1.push(aged);
                }
                Some(_) => {}
            }
        }
        for (hop, pointers) in by_hop.into_values() {
            for part in pointers.chunks(POINTERS_IN_A_MESSAGE) {
                let mut transit = self.transit(hop.id, None, Body::Store(part.into()));
                transit.routed.via = hop;
                self.route(cx, transit, actions);
            }
        }
    }
}
