//! Random landmarking, and the upkeep of the ring.
//!
//! The node whose id is closest to the middle of a cluster's ids is its landmark. Every node joins the
//! cluster of the landmark that is the fewest hops away, so nodes with close ids are close on the air.

use manyhop_core::{Actions, Context, Hops, NodeId};

use crate::Madpastry;
use crate::wire::{Beacon, Body, Kind, Message, Peer};

/// A landmark that has not been heard for so many beacon intervals counts no more.
const HOLD: f64 = 1.5;
/// The first periods are shorter by this factor, and double from there, so that a ring forms soon.
pub const HURRY: u8 = 8;

impl Madpastry {
    pub(crate) fn on_beacon_timer(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (now, own) = (cx.now, self.own);
        let period = self.params.beacon_interval * f64::from(self.hurry).recip();
        self.next_beacon = Some(now + cx.random.jitter(period, 0.2));
        let is_first = self.hurry == HURRY;
        self.hurry = (self.hurry / 2).max(1);

        let key = self.peers.landmark_key(own.id);
        let is_landmark = !is_first && self.peers.closest(now, own, key).is_none();
        let cluster = self.peers.cluster(own.id);
        let rank = |&(&other, &(_, hops)): &(&u8, &(NodeId, Hops))| (hops, other != cluster);
        let nearest = self.landmarks.iter(now).min_by_key(rank).map(|(&other, _)| other);
        let former = nearest.filter(|&other| other != cluster && !is_landmark).map(|other| {
            actions.report("cluster_changes");
            self.own.id = self.peers.in_cluster(own.id, other);
            own.id
        });
        let every = u32::from(self.params.wide_beacons);
        let turn = self.landmark_beacons.checked_rem(every).unwrap_or(self.landmark_beacons);
        self.landmark_beacons = if is_landmark { self.landmark_beacons + 1 } else { 0 };
        let beacon = Beacon { is_landmark, is_wide: is_landmark && turn == 0, former };
        let message = self.message(Hops(u8::MAX), Kind::Beacon(beacon));
        self.flood(cx, message);

        for leaf in self.peers.beside(now, self.own) {
            self.send_to(cx, leaf, Body::Ping, actions);
        }
        if former.is_some() || self.hurry > 1 {
            self.publish_address(cx, actions);
        }
        self.hand_over(cx, actions);
    }

    /// Notes a landmark's distance, and says whether this node is one that passes the beacon on.
    pub(crate) fn hear_beacon(
        &mut self,
        cx: &Context<'_>,
        message: &Message,
        beacon: Beacon,
        is_new: bool,
    ) -> bool {
        let (origin, hops) = (message.origin, message.hops);
        let cluster = self.peers.cluster(origin.id);
        let known = self.landmarks.get(cx.now, &cluster).copied();
        if beacon.is_landmark && (is_new || known.is_none_or(|(_, least)| hops < least)) {
            let until = cx.now + self.params.beacon_interval * HOLD;
            self.landmarks.insert(cx.now, cluster, (origin.node, hops), until);
        } else if !beacon.is_landmark && known.is_some_and(|(node, _)| node == origin.node) {
            self.landmarks.remove(&cluster);
        }
        let own = self.peers.cluster(self.own.id);
        beacon.is_wide
            || cluster == own
            || beacon.former.is_some_and(|id| self.peers.cluster(id) == own)
    }

    pub(crate) fn on_ping(&mut self, cx: &mut Context<'_>, from: Peer, actions: &mut Actions) {
        let leaves = self.peers.beside(cx.now, from);
        self.send_to(cx, from, Body::Pong(leaves), actions);
    }

    /// A nearer leaf than any known is pinged at once, so that it learns of this node too.
    pub(crate) fn on_pong(&mut self, cx: &mut Context<'_>, leaves: &[Peer], actions: &mut Actions) {
        let before = self.peers.beside(cx.now, self.own);
        for &leaf in leaves.iter().take(2).filter(|leaf| leaf.node != cx.id) {
            self.peers.hear_of(cx.now, leaf);
        }
        for leaf in self.peers.beside(cx.now, self.own) {
            if before.iter().all(|old| old.node != leaf.node) {
                self.send_to(cx, leaf, Body::Ping, actions);
            }
        }
    }
}
