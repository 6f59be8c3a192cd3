//! Where a node believes others are: its cache, its region's node list, and the records that it
//! keeps as part of a home.

use manyhop_core::{Duration, Instant, NodeId, Table};
use manyhop_geo::Fix;

use crate::SlurpParams;
use crate::region::{Layout, Region};
use crate::wire::Entry;

const CAPACITY: usize = 4096;
/// With a refresh, a record outlasts two that are lost.
const RECORD_HOLD: f64 = 3.5;
/// With soft state, a node of the region is forgotten so many cache times after it was last heard of.
const MEMBER_HOLD: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
struct Record {
    /// The latest that is known.
    fix: Fix,
    /// What newcomers are told. With soft state it is the node's own update: were it later, a copy in
    /// the rings round a home would be renewed for ever, though updates no longer go there.
    passed_on: Fix,
    /// It is kept within so many rings of its home.
    rings: u8,
}

#[derive(Debug)]
pub(crate) struct LocationTable {
    cache: Table<NodeId, Fix>,
    members: Table<NodeId, Fix>,
    records: Table<NodeId, Record>,
    /// The fixes that packets from this node have failed by.
    failed: Table<NodeId, Fix>,
    cache_time: Duration,
    record_hold: Option<Duration>,
    /// None unless the state is soft.
    member_hold: Option<Duration>,
}

impl LocationTable {
    pub fn new(params: &SlurpParams) -> Self {
        let refresh = Some(params.refresh_interval).filter(|&time| time > Duration::ZERO);
        Self {
            cache: Table::new(CAPACITY),
            members: Table::new(CAPACITY),
            records: Table::new(CAPACITY),
            failed: Table::new(CAPACITY),
            cache_time: params.cache_time,
            record_hold: refresh.map(|refresh| refresh * RECORD_HOLD),
            member_hold: params.soft_state.then(|| params.cache_time * MEMBER_HOLD),
        }
    }

    /// Caches a fix, and corrects whatever else is known of its node.
    pub fn learn(&mut self, now: Instant, fix: Fix, layout: &Layout) {
        if self.cache.get(now, &fix.id).is_none_or(|old| old.time <= fix.time) {
            self.cache.insert(now, fix.id, fix, now + self.cache_time);
        }
        if let Some(member) = self.members.get_mut(now, &fix.id).filter(|old| old.time < fix.time) {
            let left = layout.region(member.position) != layout.region(fix.position);
            *member = fix;
            if left {
                self.members.remove(&fix.id);
            }
        }
        if let Some(record) = self.records.get_mut(now, &fix.id).filter(|r| r.fix.time < fix.time) {
            record.fix = fix;
            if self.member_hold.is_none() {
                record.passed_on = fix;
            }
        }
    }

    /// The newest fix of a node in the cache and the node list.
    pub fn locate(&self, now: Instant, node: NodeId) -> Option<Fix> {
        newest([&self.cache, &self.members].map(|table| table.get(now, &node).copied()))
    }

    pub fn mark_failed(&mut self, now: Instant, fix: Fix) {
        self.failed.insert(now, fix.id, fix, Instant::NEVER);
    }

    /// The same, for whatever fix of a node is in use.
    pub fn distrust(&mut self, now: Instant, node: NodeId) {
        self.locate(now, node).into_iter().for_each(|fix| self.mark_failed(now, fix));
    }

    pub fn failed_fix(&self, now: Instant, node: NodeId) -> Option<Fix> {
        self.failed.get(now, &node).copied()
    }

    /// A source uses this fix, so it stays in the cache, and its node no longer counts as failed.
    pub fn mark_used(&mut self, now: Instant, fix: Fix) {
        self.failed.remove(&fix.id);
        self.cache.insert(now, fix.id, fix, now + self.cache_time);
    }

    pub fn add_member(&mut self, now: Instant, fix: Fix) {
        if self.locate(now, fix.id).is_none_or(|old| !old.is_newer_than(fix.time)) {
            let expiry = self.member_hold.map_or(Instant::NEVER, |hold| fix.time + hold);
            self.members.insert(now, fix.id, fix, expiry);
        }
    }

    pub fn members(&self, now: Instant) -> impl Iterator<Item = Fix> {
        self.members.iter(now).map(|(_, fix)| *fix)
    }

    pub fn keep_record(&mut self, now: Instant, fix: Fix, rings: u8) {
        let later = |old: Fix| if fix.time < old.time { old } else { fix };
        let record = match self.records.get(now, &fix.id) {
            Some(old) => Record {
                fix: later(old.fix),
                passed_on: later(old.passed_on),
                rings: if fix.is_newer_than(old.passed_on.time) {
                    rings
                } else {
                    rings.max(old.rings)
                },
            },
            None => Record { fix, passed_on: fix, rings },
        };
        let expiry = self.record_hold.map_or(Instant::NEVER, |hold| record.passed_on.time + hold);
        self.records.insert(now, fix.id, record, expiry);
    }

    pub fn record(&self, now: Instant, node: NodeId) -> Option<Fix> {
        self.records.get(now, &node).map(|record| record.fix)
    }

    /// The records that `wanted` picks by their home and their rings.
    pub fn entries(
        &self,
        now: Instant,
        layout: &Layout,
        wanted: impl Fn(Region, u8) -> bool,
    ) -> Vec<Entry> {
        let picked = self.records.iter(now).filter(|(id, r)| wanted(layout.home(**id), r.rings));
        picked.map(|(_, record)| Entry(record.passed_on.sighting(now), record.rings)).collect()
    }

    /// Forgets the last region's nodes, and the records that do not belong in `region`.
    pub fn enter(&mut self, region: Region, layout: &Layout) {
        self.members.clear();
        self.records.retain(|id, record| layout.home(*id).ring(region) <= record.rings);
    }

    /// The regions have been laid out again, so every node has another home.
    pub fn forget_homes(&mut self) {
        self.members.clear();
        self.records.clear();
    }

    pub fn describe(&self, now: Instant) -> String {
        let row =
            |fix: &Fix| format!("  {:<15} at {}, {} ago\n", fix.id, fix.position, now - fix.time);
        let rows = |table: &Table<NodeId, Fix>| table.iter(now).map(|(_, fix)| row(fix)).collect();
        let [members, cache]: [String; 2] = [&self.members, &self.cache].map(rows);
        let records: String = self.records.iter(now).map(|(_, record)| row(&record.fix)).collect();
        format!("Nodes of this region\n{members}Home records\n{records}Location cache\n{cache}")
    }
}

pub(crate) fn newest(fixes: impl IntoIterator<Item = Option<Fix>>) -> Option<Fix> {
    fixes.into_iter().flatten().max_by_key(|fix| fix.time)
}
