//! The nodes that have been heard of: their overlay ids, and AODV's routes to them. Pastry's leaf set and
//! routing table are chosen from these.

use manyhop_core::{Duration, Instant, NodeId, Table};

use crate::MadpastryParams;
use crate::wire::{Key, Peer};

const CAPACITY: usize = 4096;
/// A node of which nothing new has been heard for so many beacon intervals is forgotten.
const HOLD: f64 = 2.5;

/// How far apart two places on the ring are.
pub fn distance(a: Key, b: Key) -> u32 {
    a.wrapping_sub(b).min(b.wrapping_sub(a))
}

fn is_newer(a: u32, b: u32) -> bool {
    a.wrapping_sub(b).cast_signed() > 0
}

#[derive(Clone, Copy, Debug)]
struct Route {
    next_hop: NodeId,
    hops: u8,
    sequence: u32,
    expiry: Instant,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    peer: Peer,
    /// It stays when it has expired or broken, so that no older one is taken.
    route: Option<Route>,
    /// A route discovery has not found it, and nothing newer has been heard.
    is_gone: bool,
}

#[derive(Debug)]
pub struct Peers {
    entries: Table<NodeId, Entry>,
    hold: Duration,
    route_timeout: Duration,
    cluster_bits: u8,
    leaves: usize,
}

impl Peers {
    pub fn new(params: &MadpastryParams) -> Self {
        Self {
            entries: Table::new(CAPACITY),
            hold: (params.beacon_interval * HOLD).max(params.route_timeout),
            route_timeout: params.route_timeout,
            cluster_bits: params.cluster_bits,
            leaves: params.leaves.into(),
        }
    }

    pub fn cluster(&self, id: Key) -> u8 {
        (id >> (32 - self.cluster_bits)) as u8
    }

    /// The id with the same last bits in another cluster.
    pub fn in_cluster(&self, id: Key, cluster: u8) -> Key {
        (id & u32::MAX >> self.cluster_bits) | u32::from(cluster) << (32 - self.cluster_bits)
    }

    /// The key in the middle of an id's cluster.
    pub fn landmark_key(&self, id: Key) -> Key {
        self.in_cluster(1 << (31 - self.cluster_bits), self.cluster(id))
    }

    /// Takes in a node's id, unless a later one is known.
    pub fn hear_of(&mut self, now: Instant, peer: Peer) {
        let old = self.entries.get(now, &peer.node);
        if old.is_none_or(|old| is_newer(peer.sequence, old.peer.sequence)) {
            let entry = Entry { peer, route: old.and_then(|old| old.route), is_gone: false };
            self.entries.insert(now, peer.node, entry, now + self.hold);
        }
    }

    /// The same, with a route by AODV's rule: a newer number, or the same and fewer hops.
    pub fn hear_from(&mut self, now: Instant, peer: Peer, next_hop: NodeId, hops: u8) {
        self.hear_of(now, peer);
        let Some(entry) = self.entries.get_mut(now, &peer.node) else { return };
        let is_better = |old: Route| match old.sequence == peer.sequence {
            true => hops < old.hops,
            false => is_newer(peer.sequence, old.sequence),
        };
        // A neighbour's own frame needs no number to be free of loops.
        if next_hop == peer.node || entry.route.is_none_or(is_better) {
            let expiry = now + self.route_timeout;
            entry.route = Some(Route { next_hop, hops, sequence: peer.sequence, expiry });
            entry.is_gone = false;
        }
    }

    pub fn get(&self, now: Instant, node: NodeId) -> Option<Peer> {
        self.entries.get(now, &node).filter(|entry| !entry.is_gone).map(|entry| entry.peer)
    }

    fn route(&self, now: Instant, node: NodeId) -> Option<Route> {
        self.entries.get(now, &node)?.route.filter(|route| now < route.expiry)
    }

    pub fn next_hop(&self, now: Instant, node: NodeId) -> Option<NodeId> {
        self.route(now, node).map(|route| route.next_hop)
    }

    /// The next hop of a route, which then lasts longer.
    pub fn use_route(&mut self, now: Instant, node: NodeId) -> Option<NodeId> {
        let (route, entry) = (self.route(now, node)?, *self.entries.get(now, &node)?);
        let expiry = now + self.route_timeout;
        self.entries.renew(now, node, expiry, || entry).route = Some(Route { expiry, ..route });
        Some(route.next_hop)
    }

    pub fn lose_link(&mut self, now: Instant, neighbour: NodeId) {
        let routes = self.entries.iter_mut(now).filter_map(|(_, entry)| entry.route.as_mut());
        routes.filter(|route| route.next_hop == neighbour).for_each(|route| route.expiry = now);
    }

    pub fn give_up(&mut self, now: Instant, node: NodeId) {
        self.entries.get_mut(now, &node).into_iter().for_each(|entry| entry.is_gone = true);
    }

    pub fn all(&self, now: Instant) -> impl Iterator<Item = Peer> {
        self.entries.iter(now).filter(|(_, entry)| !entry.is_gone).map(|(_, entry)| entry.peer)
    }

    /// The nodes next to `peer` on the ring, on each side.
    pub fn beside(&self, now: Instant, peer: Peer) -> Vec<Peer> {
        let others = || self.all(now).filter(|other| other.node != peer.node);
        let right = others().min_by_key(|other| other.id.wrapping_sub(peer.id));
        let left = others().min_by_key(|other| peer.id.wrapping_sub(other.id));
        right.into_iter().chain(left.filter(|_| left != right)).collect()
    }

    /// The known node that is closest to `key`, if it is closer than `own`.
    pub fn closest(&self, now: Instant, own: Peer, key: Key) -> Option<Peer> {
        let rank = |peer: &Peer| (distance(peer.id, key), peer.node);
        self.all(now).min_by_key(rank).filter(|best| rank(best) < rank(&own))
    }

    /// Pastry's next hop for `key`; none if this node is the closest that it knows of.
    ///
    /// It is the closest leaf if the key lies among the leaves, and else the nearest node of the key's
    /// cluster. Only a node to which there is a route counts, but for the two nearest leaves.
    pub fn overlay_hop(&self, now: Instant, own: Peer, key: Key) -> Option<Peer> {
        let best = self.closest(now, own, key)?;
        let rank = |peer: &Peer| (distance(peer.id, key), peer.node);
        let is_rightwards = key.wrapping_sub(own.id) < 1 << 31;
        let ahead =
            |id: Key| if is_rightwards { id.wrapping_sub(own.id) } else { own.id.wrapping_sub(id) };
        let mut closer: Vec<Peer> = self.all(now).filter(|peer| rank(peer) < rank(&own)).collect();
        closer.sort_by_key(|peer| ahead(peer.id));
        let hops = |peer: &Peer| self.route(now, peer.node).map(|route| route.hops);
        let leaves = &closer[..closer.len().min(self.leaves)];
        let is_usable = |peer: &&Peer| hops(peer).is_some() || **peer == closer[0];
        let leaf = leaves.iter().filter(is_usable).min_by_key(|peer| rank(peer));
        if leaves.contains(&best) {
            return leaf.copied();
        }
        let routed = || closer.iter().filter(|peer| hops(peer).is_some());
        let in_cluster = routed().filter(|peer| self.cluster(peer.id) == self.cluster(key));
        let entry = in_cluster.min_by_key(|peer| (hops(peer), rank(peer)));
        entry.or_else(|| routed().min_by_key(|peer| rank(peer))).or(leaf).copied()
    }
}
