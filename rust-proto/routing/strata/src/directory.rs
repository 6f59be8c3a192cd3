//! The look-up service's store: each node keeps its address at the nodes nearest to its keys.
//!
//! The nearest node's drum keeps a copy, since every query for the key passes it. Either of the two
//! hands the entry on when the hierarchy gives the key another place, so it outlives the other.

use manyhop_core::{Actions, Context, Duration, Instant, Table};

use crate::Strata;
use crate::coordinate::{Coordinate, Level};
use crate::forward::Job;
use crate::wire::{Address, Body, Key, Target};

const CAPACITY: usize = 1024;
/// An entry outlasts one lost refresh.
const LIFETIME: f64 = 2.75;
/// Two nodes that disagree about a key's place pass it to and fro no faster than this level's period.
const REST: Level = 3;
/// The longest that the first store is put off, as a multiple of `old_coordinates`.
const FIRST_STORE: f64 = 4.0;
const HANDOVERS_AT_ONCE: usize = 8;

#[derive(Debug)]
struct Entry {
    address: Address,
    expiry: Instant,
    role: ServerRole,
    since: Instant,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ServerRole {
    /// This node is the nearest, and hands it on when it changes its drum.
    Nearest,
    /// It is that node's drum, and hands it on when the key leaves its cell.
    Drum,
    /// It is to be handed on.
    Leaving,
    /// It has been. It still answers a query that passes.
    None,
}

#[derive(Debug)]
pub(crate) struct Directory {
    entries: Table<Key, Entry>,
    pub next_store: Option<Instant>,
    /// No change puts it off beyond this.
    latest_store: Option<Instant>,
    has_stored: bool,
}

impl Default for Directory {
    fn default() -> Self {
        Self {
            entries: Table::new(CAPACITY),
            next_store: None,
            latest_store: None,
            has_stored: false,
        }
    }
}

impl Directory {
    pub fn held(&self, now: Instant) -> impl Iterator<Item = (Key, Address)> {
        self.entries.iter(now).map(|(key, entry)| (*key, entry.address))
    }

    pub fn keep(
        &mut self,
        now: Instant,
        key: Key,
        address: Address,
        lifetime: u16,
        role: ServerRole,
    ) {
        let expiry = now + Duration::from_secs(lifetime.into());
        let entry =
            self.entries.renew(now, key, expiry, || Entry { address, expiry, role, since: now });
        (entry.expiry, entry.role, entry.since) = (entry.expiry.max(expiry), role, now);
        if entry.address.version < address.version {
            entry.address = address;
        }
    }
}

impl Strata {
    pub(crate) fn coordinate_changed(&mut self, cx: &mut Context<'_>, old: Coordinate) {
        if self.params.oracle || self.params.uses_location_tables() {
            return;
        }
        // While the old coordinate is routable there is no hurry, and more changes may follow.
        let patience = self.params.old_coordinates * cx.random.between(0.3, 0.75);
        let due = cx.now + patience.max(cx.random.up_to(self.params.period(2)));
        let has_new_drum = old.digit(2) != self.role.address.coordinate.digit(2);
        let directory = &mut self.directory;
        // Until the first store, there is no old one for others to use. So that one waits for the
        // hierarchy to come to rest.
        let limit = cx.now + self.params.old_coordinates * FIRST_STORE;
        let limit = *directory.latest_store.get_or_insert(limit.max(due));
        directory.next_store = Some(due.min(limit));
        directory.latest_store = Some(if directory.has_stored { due.min(limit) } else { limit });
        for (_, entry) in self.directory.entries.iter_mut(cx.now).filter(|_| has_new_drum) {
            if entry.role == ServerRole::Nearest {
                entry.role = ServerRole::Leaving;
            }
        }
    }

    pub(crate) fn store_own_address(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if self.directory.next_store.is_none_or(|due| cx.now < due) {
            return;
        }
        let interval = self.params.refresh_interval;
        let next = Some(cx.now + cx.random.jitter(interval, 0.3));
        let directory = &mut self.directory;
        (directory.next_store, directory.latest_store, directory.has_stored) = (next, next, true);
        let (address, lifetime) =
            (self.role.address, (interval * LIFETIME).seconds().ceil() as u16);
        for replica in 0..self.params.replicas {
            let to = self.descent(Key { subject: cx.id, replica });
            self.dispatch(cx, Body::Store { to, address, lifetime }, None, actions);
        }
    }

    pub(crate) fn hand_over(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (now, own) = (cx.now, self.role.address.coordinate);
        let is_misplaced = |key: Key| {
            let mut descent = self.descent(key);
            self.descend(cx, &mut descent);
            self.role.level < 2 || !descent.prefix.shares(&own, descent.prefix.low().max(2))
        };
        let rested = self
            .directory
            .entries
            .iter(now)
            .filter(|(_, e)| e.since + self.params.period(REST) <= now);
        let due = rested.filter(|(key, e)| {
            e.role == ServerRole::Leaving || (e.role == ServerRole::Drum && is_misplaced(**key))
        });
        for key in due.map(|(key, _)| *key).take(HANDOVERS_AT_ONCE).collect::<Vec<_>>() {
            let Some(entry) = self.directory.entries.get_mut(now, &key) else { continue };
            entry.role = ServerRole::None;
            let (address, lifetime) = (entry.address, (entry.expiry - now).seconds() as u16);
            actions.report("handovers");
            let to = self.descent(key);
            self.dispatch(cx, Body::Store { to, address, lifetime }, None, actions);
        }
    }

    /// Does this node's part for a message to a key. False if that leaves nothing to route.
    pub(crate) fn serve_key(
        &mut self,
        cx: &mut Context<'_>,
        job: &mut Job,
        actions: &mut Actions,
    ) -> bool {
        if let Body::Query { to, source, version } = job.body
            && let Some(address) = self.stored(cx, to.key).filter(|found| found.version >= version)
        {
            let about = Target { id: to.key.subject, address };
            let to = Target { id: job.header.origin, address: source };
            self.dispatch(cx, Body::Reply { to, about, leaves_trail: false }, None, actions);
            return false;
        }
        let (Body::Store { to, .. } | Body::Query { to, .. }) = &mut job.body else { return true };
        let is_last_hop = to.prefix.low() == 1;
        let Some(nearest) = self.descend(cx, to).or(is_last_hop.then_some(cx.id)) else {
            return true;
        };
        if let Body::Store { to, address, lifetime } = job.body {
            let role = if is_last_hop { ServerRole::Nearest } else { ServerRole::Drum };
            self.directory.keep(cx.now, to.key, address, lifetime, role);
        }
        if nearest != cx.id {
            self.send(
                cx,
                Job { header: job.header, body: job.body.clone(), payload: None },
                nearest,
                actions,
            );
        }
        false
    }

    /// The newest address of a key's subject that this node holds, under any key.
    fn stored(&self, cx: &Context<'_>, key: Key) -> Option<Address> {
        let entry = |replica| self.directory.entries.get(cx.now, &Key { replica, ..key });
        let held = (0..self.params.replicas).filter_map(entry).map(|entry| entry.address);
        let own = (key.subject == cx.id).then_some(self.role.address);
        held.chain(own).max_by_key(|address| address.version)
    }
}
