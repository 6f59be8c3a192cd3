//! One node's place in the tree: the periodic check, and the questions that forwarding asks.

use std::cmp::Reverse;

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Instant, Mark, NodeId, Shape};
use manyhop_link::{FORGIVEN, Grace};

use crate::address::{Address, Depth};
use crate::allocation::Conflict;
use crate::hello::{Advert, Cost, Hello, Split};
use crate::links::{Link, Links};
use crate::table::{Route, Section};
use crate::{Destination, Mapping, TreeParams};

const JITTER: f64 = 0.1;
/// With `hurry`, for how many intervals an address is new.
const NEW: f64 = 1.5;
/// With `hurry`, the share of an interval between two hellos.
const HURRY: f64 = 0.25;
const LAYERS: [(Depth, &str); 4] =
    [(3, "3-bit subtrees"), (1, "1-bit subtrees"), (5, "5-bit subtrees"), (8, "8-bit subtrees")];

/// A node's address, links and routing table.
#[derive(Debug)]
pub struct Tree {
    pub(crate) params: TreeParams,
    pub(crate) paths: usize,
    pub(crate) links: Links,
    pub(crate) advert: Advert,
    pub(crate) sections: Vec<Section>,
    /// The sections that have a route, as an address's bits.
    pub(crate) occupied: u128,
    pub(crate) conflicts: Vec<Conflict>,
    pub(crate) next_hello: Instant,
    /// When it took its address.
    pub(crate) since: Instant,
    /// The split that made it take its address, for as long as that is new.
    split: Option<Split>,
    sequence: u16,
    grace: Grace,
}

impl Tree {
    pub(crate) fn new(params: TreeParams, paths: usize) -> Self {
        Self {
            grace: Grace::new(params.link_grace),
            params,
            paths,
            links: Links::default(),
            advert: Advert::default(),
            sections: Vec::new(),
            occupied: 0,
            conflicts: Vec::new(),
            next_hello: Instant::START,
            since: Instant::START,
            split: None,
            sequence: 0,
        }
    }

    pub(crate) fn start(&mut self, cx: &mut Context<'_>) {
        self.sequence = cx.random.below(1 << 16) as u16;
        self.next_hello = cx.now + cx.random.up_to(self.params.hello_interval);
        self.since = cx.now;
    }

    /// The paper's periodic check. Returns the hello that follows it.
    pub(crate) fn check(&mut self, cx: &mut Context<'_>, actions: &mut Actions) -> Hello {
        let interval = self.params.hello_interval;
        self.advert.sequence = (cx.now.nanos() / (interval.nanos() / 4)) as u16;
        self.links.review(cx.now, &self.params);
        self.build_table(cx);
        if let Some(objection) = self.find_objection(cx) {
            match self.select_address(cx, objection) {
                Some(address) => {
                    self.move_to(cx, address, actions);
                    self.split = objection.split;
                }
                None => actions.report("no_free_address"),
            }
        }
        let is_new = cx.now < self.since + interval * NEW;
        self.split = self.split.filter(|_| is_new);
        let is_unsettled = is_new || !self.conflicts.is_empty();
        let share = if self.params.hurry && is_unsettled { HURRY } else { 1.0 };
        self.next_hello = cx.now + cx.random.jitter(interval * share, JITTER);
        self.sequence = self.sequence.wrapping_add(1);
        let heard = self.links.report(Hello::room(&self.advert, self.split, cx.mtu));
        Hello { sequence: self.sequence, advert: self.advert.clone(), heard, split: self.split }
    }

    /// Takes in a hello. One that says that this node's part has lost brings the next check forward.
    pub(crate) fn hear(&mut self, cx: &mut Context<'_>, neighbour: NodeId, hello: Hello) {
        let soon = self.params.hello_interval * (2.0 * HURRY);
        if hello.split.is_some_and(|split| self.has_lost(cx, split))
            && self.is_neighbour(neighbour)
            && self.next_hello > cx.now + soon
        {
            // Neighbours that chose at one instant would choose the same address.
            self.next_hello = cx.now + cx.random.up_to(soon);
        }
        self.links.hear(cx, neighbour, hello);
    }

    fn move_to(&mut self, cx: &Context<'_>, address: Address, actions: &mut Actions) {
        log::debug!("address {address}");
        actions.report("address_changes");
        if let Some(depth) = self.advert.address.boundary(address) {
            self.sections.truncate(depth.into());
        }
        (self.advert.address, self.since) = (address, cx.now);
        self.conflicts.clear();
        self.build_table(cx);
    }

    /// Its address.
    pub fn address(&self) -> Address {
        self.advert.address
    }

    /// What decides the keys that it is nearest to.
    pub(crate) fn key_range(&self) -> (Address, u128) {
        (self.address(), self.occupied)
    }

    /// The section that leads to the node nearest a key, or None if that is this node. An empty
    /// section is passed over, as if the key had this node's bit there: the paper's indirect
    /// referencing.
    pub fn section_towards(&self, key: Address) -> Option<Depth> {
        Address((key.0 ^ self.address().0) & self.occupied).boundary(Address::default())
    }

    fn routes(&self, to: &Destination) -> Option<(Depth, &[Route])> {
        let depth = match to {
            Destination::Node(mapping) => self.address().boundary(mapping.address),
            Destination::Key(key) => self.section_towards(*key),
        }?;
        let routes = &self.sections.get(usize::from(depth))?.routes;
        (!routes.is_empty()).then_some((depth, routes))
    }

    /// The section for a message and the cost of its best route, if it has one.
    pub fn distance(&self, to: &Destination) -> Option<(Depth, Cost)> {
        self.routes(to).map(|(depth, routes)| (depth, routes[0].cost))
    }

    /// The next hops for a message that have not failed. Those that share more of its address come
    /// first, and then the cheaper (Algorithm 5).
    pub fn next_hops(&self, to: &Destination) -> Vec<NodeId> {
        let (depth, routes) = self.routes(to).unwrap_or_default();
        let (Destination::Node(Mapping { address, .. }) | Destination::Key(address)) = *to;
        let mut routes = routes.to_vec();
        routes.sort_by_key(|route| {
            let is_inside = self.address().boundary(route.address) == Some(depth);
            Reverse(
                is_inside.then(|| ((route.address.0 ^ address.0) << depth << 1).leading_zeros()),
            )
        });
        // A target that is a neighbour needs no address.
        let target = match to {
            Destination::Node(Mapping { id, .. }) if self.params.readdress => Some(*id),
            _ => None,
        };
        let others = routes.iter().map(|route| route.via).filter(|via| Some(*via) != target);
        target.into_iter().chain(others).filter(|via| self.is_neighbour(*via)).collect()
    }

    /// Whether the link to a node counts and has not failed.
    pub fn is_neighbour(&self, id: NodeId) -> bool {
        self.links.get(id).is_some_and(Link::is_usable)
    }

    /// The neighbours whose hellos say that they hear a node well, the best way first.
    pub fn relays_to(&self, id: NodeId) -> Vec<NodeId> {
        let way = |link: &Link| {
            let onward = link.neighbours.iter().find(|heard| heard.id == id)?.quality;
            let onward = f64::from(onward) / 255.0;
            (onward >= self.params.min_quality).then_some((link.quality * onward * onward, link.id))
        };
        let mut ways: Vec<_> =
            self.links.counting().filter(|link| link.is_usable()).filter_map(way).collect();
        ways.sort_by(|a, b| b.0.total_cmp(&a.0));
        ways.into_iter().map(|(_, via)| via).collect()
    }

    /// For [`Protocol::next_hops`](manyhop_core::Protocol::next_hops); a locator is an address.
    pub fn next_hops_to(&self, id: NodeId, locator: &[u8]) -> Option<Vec<NodeId>> {
        let address = Address::decode(locator).ok()?;
        Some(self.next_hops(&Destination::Node(Mapping { id, address, version: 0, life: 0 })))
    }

    /// Leaves a neighbour out of [`Tree::next_hops`] until its next hello.
    pub fn fail(&mut self, neighbour: NodeId) {
        self.links.get_mut(neighbour).into_iter().for_each(|link| link.has_failed = true);
    }

    /// Notes a message from a neighbour. With `link_grace`, one that has failed counts again.
    pub fn hear_from(&mut self, now: Instant, neighbour: NodeId) {
        if let Some(link) = self.links.get_mut(neighbour).filter(|_| self.grace.is_on()) {
            (link.heard, link.has_failed) = (now, false);
        }
    }

    /// Whether a failed unicast to a neighbour is put down to a busy link, by `link_grace`.
    pub fn forgives(&mut self, now: Instant, neighbour: NodeId, actions: &mut Actions) -> bool {
        let link = self.links.get(neighbour);
        let forgives = link.is_some_and(|link| self.grace.forgives(now, neighbour, link.heard));
        if forgives {
            actions.report(FORGIVEN);
        }
        forgives
    }

    /// Its subtrees, and its depth in the tree.
    pub fn sketch(&self) -> Vec<Mark> {
        let group =
            |(bits, layer)| Shape::Group((self.address().0 >> (128 - bits)) as u32).on(layer);
        let depth = Shape::Group(self.advert.sections.len() as u32).on("depths");
        let routes: usize = self.sections.iter().map(|section| section.routes.len()).sum();
        let size = Shape::Group(routes as u32).on("table sizes");
        LAYERS.into_iter().map(group).chain([depth, size]).collect()
    }

    pub(crate) fn describe(&self) -> String {
        let mut text = format!("Address {}\nSections\n", self.address());
        for ((entry, section), depth) in self.advert.sections.iter().zip(&self.sections).zip(0..) {
            let Some(entry) = entry else { continue };
            let sibling = format!("{:0128b}", self.address().sibling(depth).0);
            let (id, size) = (entry.subtree.id, entry.subtree.size);
            text += &format!("  {}x: {size} nodes, the lowest {id}\n", &sibling[..=depth.into()]);
            for Route { via, cost, .. } in &section.routes {
                text += &format!("    via {via:<15} ETX {:.1}\n", cost.etx());
            }
        }
        text
    }
}
