//! The routing table, built afresh from the neighbours' last hellos (section 2.3.3).

use manyhop_core::{Context, Instant, NodeId};

use crate::Tree;
use crate::address::{Address, Depth, bit, first};
use crate::hello::{Cost, Entry};
use crate::links::Link;

/// For how many times `id_hold` a stale id is remembered, and for how many it is routed to.
const MEMORY: f64 = 12.0;
const AFTERLIFE: f64 = 3.0;
const MAX_PULSES: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    pub via: NodeId,
    /// The next hop's.
    pub address: Address,
    pub cost: Cost,
}

/// The last beat heard of one id. When the lowest node leaves a subtree, its id would otherwise go
/// round for as long as the route logs allow, and look like a rival to what remains.
#[derive(Debug)]
struct Pulse {
    id: NodeId,
    beat: u16,
    since: Instant,
}

#[derive(Debug, Default)]
pub(crate) struct Section {
    /// The cheapest first.
    pub routes: Vec<Route>,
    pulses: Vec<Pulse>,
}

/// How far `beat` is ahead of `earlier`, or 0.
pub(crate) fn lead(beat: u16, earlier: u16) -> u16 {
    (beat.wrapping_sub(earlier) as i16).max(0) as u16
}

impl Section {
    /// Notes an offer's beat, and returns when that id's beat last went on.
    fn feel(&mut self, now: Instant, entry: &Entry) -> Instant {
        let (id, beat) = (entry.subtree.id, entry.subtree.beat);
        match self.pulses.iter_mut().find(|pulse| pulse.id == id) {
            Some(pulse) if lead(beat, pulse.beat) == 0 => return pulse.since,
            Some(pulse) => (pulse.beat, pulse.since) = (beat, now),
            None => {
                if self.pulses.len() == MAX_PULSES {
                    self.pulses.remove(0);
                }
                self.pulses.push(Pulse { id, beat, since: now });
            }
        }
        now
    }

    fn newest_beat(&self, id: NodeId) -> Option<u16> {
        self.pulses.iter().find(|pulse| pulse.id == id).map(|pulse| pulse.beat)
    }
}

/// The route to a section that a neighbour offers, if it is free of loops.
fn offer(link: &Link, boundary: Depth, depth: Depth) -> Option<Entry> {
    if depth == boundary {
        let subtree = link.advert.subtree(link.id, depth);
        return Some(Entry { subtree, is_stale: false, cost: link.cost(), log: 0 });
    }
    let entry =
        link.advert.section(depth).filter(|e| depth < boundary && e.log & bit(boundary) == 0)?;
    let cost = Cost(entry.cost.0.saturating_add(link.cost().0));
    Some(Entry { cost, log: entry.log & first(boundary) | bit(boundary), ..*entry })
}

impl Tree {
    pub(crate) fn build_table(&mut self, cx: &Context<'_>) {
        let (now, params, own) = (cx.now, &self.params, self.advert.address);
        let links = self.links.counting();
        let links: Vec<_> =
            links.filter_map(|l| Some((l, own.boundary(l.advert.address)?))).collect();
        let count = links.iter().map(|(_, boundary)| usize::from(*boundary) + 1).max().unwrap_or(0);
        self.sections.resize_with(count.max(self.sections.len()), Section::default);
        self.advert.sections.clear();
        self.occupied = 0;
        let (hold, max_cost) = (params.hello_interval * params.id_hold, Cost::of(params.max_cost));
        let mut offers = Vec::new();
        for (section, depth) in self.sections.iter_mut().zip(0..) {
            section.pulses.retain(|pulse| now < pulse.since + hold * MEMORY);
            offers.clear();
            offers.extend(links.iter().filter_map(|&(link, boundary)| {
                Some((link, offer(link, boundary, depth).filter(|e| e.cost <= max_cost)?))
            }));
            offers.iter().for_each(|(_, entry)| _ = section.feel(now, entry));
            offers.retain_mut(|(_, entry)| {
                // Beats bunch up on a long way.
                let hold = hold + params.hello_interval * (entry.cost.etx() / 8.0);
                let since = section.feel(now, entry);
                entry.is_stale |= since + hold <= now || entry.subtree.id == cx.id;
                // A subtree whose only node has left is empty.
                now < since + hold * AFTERLIFE && !(entry.is_stale && entry.subtree.size == 1)
            });
            let rank = |entry: &Entry| (!entry.is_stale, entry.subtree.rank(params.larger_wins));
            if let Some(&(_, best)) = offers.iter().max_by_key(|(_, entry)| rank(entry)) {
                offers.retain(|(_, e)| {
                    (e.subtree.id, e.is_stale) == (best.subtree.id, best.is_stale)
                });
                self.occupied |= bit(depth);
            }
            offers.sort_by_key(|(link, entry)| (entry.cost, link.id));
            let route = |(link, entry): &(&Link, Entry)| Route {
                via: link.id,
                address: link.advert.address,
                cost: entry.cost,
            };
            section.routes.clear();
            section.routes.extend(offers.iter().take(self.paths).map(route));
            self.advert.sections.push(offers.first().map(|&(_, mut entry)| {
                let subtree = &mut entry.subtree;
                subtree.beat = section.newest_beat(subtree.id).unwrap_or(subtree.beat);
                entry
            }));
        }
        self.advert.sections.truncate(Address(self.occupied).significant_bits().into());
    }
}
