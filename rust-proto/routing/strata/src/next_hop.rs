//! Choosing among the routes to a node and to its drums (sections 4.3 and 6.2.1).

use manyhop_core::{Instant, NodeId};

use crate::Strata;
use crate::coordinate::{Coordinate, Level};
use crate::forward::Visit;

/// A message that has had so many failures takes no more shortcuts. Its target may have gone, and the
/// distances from it then lead in circles.
const SHORTCUT_FAILURES: u8 = 3;

impl Strata {
    /// Whether this node is the drum of `level` in `address`, or was so lately.
    pub(crate) fn is_drum_of(&self, now: Instant, address: &Coordinate, level: Level) -> bool {
        address.digit(level) == Some(self.role.digit)
            && ((self.role.level >= level && self.role.address.coordinate.shares(address, level))
                || (self.role.has_moved(now) && self.role.reach(now) >= level))
    }

    /// The best way not yet tried: a shortcut, a route to the node itself, or one to its lowest drum
    /// that is known. If there is none, says whether this node is one of those drums.
    pub(crate) fn next_hop(
        &self,
        now: Instant,
        (target, address): (Option<NodeId>, Coordinate),
        visit: &Visit,
        failures: u8,
    ) -> Result<(NodeId, NodeId), bool> {
        let is_open = |via| visit.previous != Some(via) && visit.tried.iter().all(|t| t.0 != via);
        let is_there = |via| !self.params.forgiving || self.neighbours.has(now, via);
        let best = |nodes: &mut dyn Iterator<Item = NodeId>| {
            let routes = nodes.flat_map(|node| self.routes.to(now, node).map(move |r| (r, node)));
            let open = routes.filter(|(route, _)| is_open(route.via) && is_there(route.via));
            let ranked = open.map(|(r, node)| {
                // A cost already says how poor its link is.
                let is_last_resort =
                    !self.params.link_costs && self.neighbours.is_blacklisted(now, r.via);
                (is_last_resort, r.score(self.routes.ageing), (r.via, node))
            });
            ranked.min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(.., hop)| hop)
        };
        let offered = target.filter(|_| failures < SHORTCUT_FAILURES);
        let offered = offered.into_iter().flat_map(|node| self.shortcuts(now, node));
        let shortcut = offered.filter(|&(via, _)| is_open(via)).min_by(|a, b| a.1.total_cmp(&b.1));
        if let Some(((via, _), node)) = shortcut.zip(target) {
            return Ok((via, node));
        }
        let direct = target.filter(|&node| self.neighbours.has(now, node) && is_open(node));
        if let Some(target) = direct.filter(|&node| !self.neighbours.is_blacklisted(now, node)) {
            return Ok((target, target));
        }
        if let Some(hop) = best(&mut target.into_iter()) {
            return Ok(hop);
        }
        for level in address.low().max(2)..=address.top() {
            if self.is_drum_of(now, &address, level) {
                return direct.map(|node| (node, node)).ok_or(true);
            }
            let drums = self.routes.drums(now).filter(|d| d.serves(&address, level, &self.params));
            if let Some(hop) = best(&mut drums.map(|drum| drum.beacon.id)) {
                return Ok(hop);
            }
        }
        direct.map(|node| (node, node)).ok_or(false)
    }

    /// The next hops that a packet would try, one after another.
    pub(crate) fn choices(&self, now: Instant, target: NodeId, at: Coordinate) -> Vec<NodeId> {
        let mut visit = Visit::default();
        while let Ok(hop) = self.next_hop(now, (Some(target), at), &visit, 0) {
            visit.tried.push(hop);
        }
        let tries = if self.params.route_around { usize::MAX } else { 1 };
        visit.tried.into_iter().take(tries).map(|(via, _)| via).collect()
    }
}
