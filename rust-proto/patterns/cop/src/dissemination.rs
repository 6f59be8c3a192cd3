//! Distance-sensitive dissemination: a table with the newest that is known of every node, from which
//! each message repeats a random sample. An entry `d` hops away is in one message of `d`.

use manyhop_core::wire::{Malformed, Varint, Wire};
use manyhop_core::{Duration, Instant, NodeId, Random, Shape, wire_struct};

use crate::NodeMap;

const TICK: Duration = Duration::from_millis(10);

/// When a node published something, in ticks of the common clock. It is never zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stamp(u32);

wire_struct!(Stamp { 0 });

impl Stamp {
    /// The tick that `now` is in.
    pub fn at(now: Instant) -> Self {
        Self(u32::try_from(now.nanos() / TICK.nanos() + 1).unwrap_or(u32::MAX))
    }

    /// The start of the tick.
    #[inline]
    pub fn time(self) -> Instant {
        Instant::from_nanos(u64::from(self.0.saturating_sub(1)) * TICK.nanos())
    }
}

/// What is known of one node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry<T> {
    /// The node.
    pub id: NodeId,
    /// When it said so.
    pub stamp: Stamp,
    /// What it said, or what has become of that on the way.
    pub value: T,
}

impl<T> Entry<T> {
    /// For a replay: a colour for each doubling of its age.
    pub fn staleness(&self, now: Instant) -> Shape {
        Shape::Group((now - self.stamp.time()).seconds().log2().max(0.0) as u32)
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Slot<T> {
    stamp: Stamp,
    /// How often this stamp has been heard since the entry's last turn.
    heard: u8,
    /// The node has been heard of, and has had no turn yet.
    is_new: bool,
    value: T,
}

/// The table. It holds up to 65,536 nodes whose ids run in order.
#[derive(Debug, Default)]
pub struct StateTable<T> {
    slots: NodeMap<Slot<T>>,
    hurries_new: bool,
}

impl<T: Copy + Default> StateTable<T> {
    /// Gives a node that is new to the table its first turn in the next message, however far it is.
    /// Word of it then spreads in a time that grows with the distance, and not with its square.
    pub fn hurrying_new(self, hurries_new: bool) -> Self {
        Self { hurries_new, ..self }
    }

    /// The entry of one node.
    #[inline]
    pub fn get(&self, id: NodeId) -> Option<Entry<T>> {
        let Slot { stamp, value, .. } = *self.slots.get(id)?;
        (stamp != Stamp(0)).then_some(Entry { id, stamp, value })
    }

    /// All entries, by id.
    pub fn iter(&self) -> impl Iterator<Item = Entry<T>> {
        let known = self.slots.iter().filter(|(_, slot)| slot.stamp != Stamp(0));
        known.map(|(id, slot)| Entry { id, stamp: slot.stamp, value: slot.value })
    }

    /// Keeps an entry if it is newer than the one in the table, and says so. One as new is counted.
    #[inline]
    pub fn hear(&mut self, entry: Entry<T>) -> bool {
        let Some(slot) = self.slots.slot(entry.id) else { return false };
        let is_newer = entry.stamp > slot.stamp;
        if is_newer {
            let is_new = slot.is_new | (slot.stamp == Stamp(0));
            *slot = Slot { stamp: entry.stamp, heard: 1, is_new, value: entry.value };
        } else {
            slot.heard = slot.heard.saturating_add(u8::from(entry.stamp == slot.stamp));
        }
        is_newer
    }

    /// Hears the entries of a message, but for any of the node `own`, and keeps those that were newer.
    pub fn hear_all(&mut self, entries: &mut Vec<Entry<T>>, own: NodeId) {
        self.load(entries);
        entries.retain(|entry| entry.id != own && self.hear(*entry));
    }

    /// See [`NodeMap::load`].
    pub fn load(&self, entries: &[Entry<T>]) {
        self.slots.load(entries.iter().map(|entry| entry.id), |slot| slot.stamp.0);
    }

    /// Replaces an entry with one that the neighbours cannot have heard.
    #[inline]
    pub fn set(&mut self, Entry { id, stamp, value }: Entry<T>) {
        if let Some(slot) = self.slots.slot(id) {
            *slot = Slot { stamp, heard: 0, is_new: false, value };
        }
    }

    /// The entries for one message, by id. Each has its turn with a chance of one over its `hops`,
    /// and is then left out if it has been heard `enough` times since its last.
    pub fn sample(
        &mut self,
        random: &mut Random,
        enough: u8,
        hops: impl Fn(&Entry<T>) -> f64,
    ) -> Vec<Entry<T>> {
        let mut sample = Vec::new();
        self.slots.update_all(|id, slot| {
            if slot.stamp == Stamp(0) {
                return;
            }
            let entry = Entry { id, stamp: slot.stamp, value: slot.value };
            let hops = hops(&entry);
            let is_hurried = self.hurries_new && slot.is_new;
            let has_turn = is_hurried || hops <= 1.0 || hops * random.between(0.0, 1.0) < 1.0;
            if has_turn {
                slot.is_new = false;
                sample.extend((std::mem::take(&mut slot.heard) < enough).then_some(entry));
            }
        });
        sample
    }
}

/// Entries on the air, to the end of a frame. Ids go as differences, and stamps as ages.
#[derive(Clone, Debug, PartialEq)]
pub struct Gossip<T>(pub Stamp, pub Vec<Entry<T>>);

impl<T: Wire + Copy> Gossip<T> {
    /// Cuts entries that are sent at `now` into as few messages as keep each within `room` bytes.
    pub fn pack(entries: Vec<Entry<T>>, now: Stamp, room: usize) -> Vec<Self> {
        let (mut parts, mut bytes) = (Vec::<Self>::new(), Vec::new());
        for entry in entries {
            let last = parts.last().and_then(|part| part.1.last()).map_or(0, |last| last.id.0);
            emit(&entry, last, now, &mut bytes);
            if parts.is_empty() || bytes.len() > room {
                bytes = now.0.encode();
                emit(&entry, 0, now, &mut bytes);
                parts.push(Self(now, Vec::new()));
            }
            parts.last_mut().into_iter().for_each(|part| part.1.push(entry));
        }
        parts
    }
}

fn emit<T: Wire>(entry: &Entry<T>, last: u32, now: Stamp, out: &mut Vec<u8>) {
    Varint(entry.id.0.wrapping_sub(last) as i32).emit(out);
    Varint(now.0.wrapping_sub(entry.stamp.0) as i32).emit(out);
    entry.value.emit(out);
}

impl<T: Wire> Wire for Gossip<T> {
    fn emit(&self, out: &mut Vec<u8>) {
        self.0.0.emit(out);
        let mut last = 0;
        for entry in &self.1 {
            emit(entry, std::mem::replace(&mut last, entry.id.0), self.0, out);
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (now, mut id) = (u32::parse(bytes)?, 0u32);
        let mut entries = Vec::with_capacity(bytes.len() / 4);
        while !bytes.is_empty() {
            id = id.wrapping_add_signed(Varint::parse(bytes)?.0);
            let age = u32::try_from(Varint::parse(bytes)?.0).map_err(|_| Malformed)?;
            let stamp = now.checked_sub(age).filter(|&stamp| stamp > 0).ok_or(Malformed)?;
            entries.push(Entry { id: NodeId(id), stamp: Stamp(stamp), value: T::parse(bytes)? });
        }
        Ok(Self(Stamp(now), entries))
    }
}

impl<T: Wire> Gossip<T> {
    /// The entries in a message. One from the future is malformed, since nothing could replace it.
    pub fn read(bytes: &[u8], now: Instant) -> Result<Vec<Entry<T>>, Malformed> {
        let Self(sent, entries) = Self::decode(bytes)?;
        if sent <= Stamp::at(now) { Ok(entries) } else { Err(Malformed) }
    }
}
