//! The common operating picture: every node has a map of all the others.
//!
//! It follows the chapter "Common Operating Picture" of the Fixed Wireless report on Application
//! Specific Networking Patterns. Read `dissemination.rs` first.
//!
//! Every node keeps the newest position of every other. A few times a second it broadcasts its own,
//! and a sample of the rest in which the near are more likely than the far. So the picture is fresh
//! nearby and stale far away, and a node's cost grows only slowly with the network. [`StateTable`] is
//! that dissemination alone, for any kind of value.

mod dissemination;
mod node_map;

use manyhop_core::wire::{Malformed, Place};
use manyhop_core::{Duration, Instant, Mark, Meters, NodeId, Vector};
use manyhop_pattern::{Io, Links, Pattern};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use dissemination::{Entry, Gossip, Stamp, StateTable};
pub use node_map::NodeMap;

/// The released name of [`Entry`].
#[deprecated = "use `Entry`"]
pub type Rumour<T> = Entry<T>;
/// The released name of [`StateTable`].
#[deprecated = "use `StateTable`"]
pub type Rumours<T> = StateTable<T>;

/// The pattern's number.
pub const NUMBER: u8 = 4;

/// The parameters of [`Cop`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct CopParams {
    /// Repeat a position `d` hops away in one message of `d`, and not in every one.
    pub distance_sensitive: bool,
    /// The mean number of times a second that a node publishes.
    #[schemars(range(min = 0.001, max = 50))]
    pub rate: f64,
    /// A position that has been heard this often since its last turn is not repeated.
    #[schemars(range(min = 1, max = 255))]
    pub threshold: u8,
    /// The length of a hop; 0 for the furthest that a hello has come from.
    #[schemars(range(max = 1_000_000))]
    pub hop_length: Meters,
}

impl Default for CopParams {
    fn default() -> Self {
        Self { distance_sensitive: true, rate: 2.0, threshold: 3, hop_length: Meters(0.0) }
    }
}

/// One node on the map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    /// Which.
    pub id: NodeId,
    /// Where it was, to the metre.
    pub position: Vector,
    /// When, to 10 ms.
    pub time: Instant,
}

impl From<Entry<Place>> for Record {
    fn from(Entry { id, stamp, value }: Entry<Place>) -> Self {
        Self { id, position: value.into(), time: stamp.time() }
    }
}

/// What [`Cop`] tells an application that watches: the records that a message has renewed.
#[derive(Clone, Debug, PartialEq)]
pub struct MapUpdate(pub Vec<Record>);

/// One node's picture.
#[derive(Debug)]
pub struct Cop {
    params: CopParams,
    table: StateTable<Place>,
    next: Option<Instant>,
    /// Whether the application wants each [`MapUpdate`].
    pub is_watched: bool,
}

impl Cop {
    /// A node with an empty map.
    pub fn new(params: CopParams) -> Self {
        Self { params, table: StateTable::default(), next: None, is_watched: false }
    }

    /// The map, this node included, by id. Unless `period` is zero it has only the records that are
    /// `updated` within that time of `now`, or only those that are not.
    pub fn map(
        &self,
        now: Instant,
        period: Duration,
        updated: bool,
    ) -> impl Iterator<Item = Record> {
        let records = self.table.iter().map(Record::from);
        records.filter(move |record| {
            period == Duration::ZERO || (now - record.time <= period) == updated
        })
    }

    fn schedule(&mut self, io: &mut Io<'_, '_>) {
        self.next =
            Some(io.cx.now + io.cx.random.jitter(Duration::from(self.params.rate.recip()), 0.5));
    }
}

impl Pattern for Cop {
    fn number(&self) -> u8 {
        NUMBER
    }

    fn start(&mut self, io: &mut Io<'_, '_>) {
        self.schedule(io);
    }

    fn deadline(&self) -> Option<Instant> {
        self.next
    }

    fn timeout(&mut self, io: &mut Io<'_, '_>) {
        self.schedule(io);
        let (now, here) = (Stamp::at(io.cx.now), io.cx.position);
        self.table.set(Entry { id: io.cx.id, stamp: now, value: here.into() });
        let hop =
            if self.params.hop_length.0 > 0.0 { self.params.hop_length } else { io.links.range() };
        let per_metre = if self.params.distance_sensitive { hop.0.max(1.0).recip() } else { 0.0 };
        let hops = |entry: &Entry<Place>| here.distance(entry.value.into()).0 * per_metre;
        let sample = self.table.sample(io.cx.random, self.params.threshold, hops);
        for part in Gossip::pack(sample, now, io.room()) {
            io.broadcast(&part);
        }
    }

    fn hear(&mut self, io: &mut Io<'_, '_>, _: NodeId, bytes: &[u8]) -> Result<(), Malformed> {
        let mut entries = Gossip::read(bytes, io.cx.now)?;
        self.table.hear_all(&mut entries, io.cx.id);
        if self.is_watched && !entries.is_empty() {
            io.tell(MapUpdate(entries.into_iter().map(Record::from).collect()));
        }
        Ok(())
    }

    /// Each colour is twice as stale as the last.
    fn sketch(&self, now: Instant, _: &Links) -> Vec<Mark> {
        let first = self.table.get(NodeId(0));
        first.map(|first| first.staleness(now).on("staleness of node 0")).into_iter().collect()
    }
}
