//! The messages. Ids go as differences from the one before, which makes most of them one byte.

use manyhop_core::wire::{Malformed, Varint, Wire, next};
use manyhop_core::{NodeId, wire_enum};

/// The most neighbours that a node announces. They fit one frame whatever their ids.
pub(crate) const MAX_LINKS: usize = 255;
/// Left in a frame for all but the items of a message.
const MARGIN: usize = 32;

/// Orders a node's updates. It follows that node's clock, so it still rises after a restart.
pub type Version = i32;

/// One node's links.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Update {
    /// The node.
    pub origin: NodeId,
    /// Over zero.
    pub version: Version,
    /// A flag of the host's, whose changes reach everyone.
    pub is_marked: bool,
    /// Its neighbours, in order.
    pub links: Vec<NodeId>,
}

/// What link-state nodes send each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Message {
    /// To all neighbours.
    Updates(Vec<Update>),
    /// To one: the versions that the sender has of all nodes from one id to another.
    Summary(NodeId, NodeId, Pairs),
    /// In answer: the nodes of which that has the newer update.
    Request(Pairs),
}

wire_enum!(Message { 2 => Updates(updates), 3 => Summary(first, last, versions), 4 => Request(versions) });

/// Nodes in order, each with a version.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pairs(pub(crate) Vec<(NodeId, Version)>);

fn step(from: NodeId, to: NodeId) -> Varint {
    Varint(to.0.wrapping_sub(from.0) as i32)
}

fn take_step(id: &mut NodeId, bytes: &mut &[u8]) -> Result<NodeId, Malformed> {
    id.0 = id.0.wrapping_add_signed(Varint::parse(bytes)?.0);
    Ok(*id)
}

impl Wire for Update {
    fn emit(&self, out: &mut Vec<u8>) {
        self.origin.emit(out);
        Varint(if self.is_marked { -self.version } else { self.version }).emit(out);
        out.push(self.links.len() as u8);
        let before = [&self.origin].into_iter().chain(&self.links);
        before.zip(&self.links).for_each(|(&from, &to)| step(from, to).emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (origin, Varint(signed), count): (NodeId, _, u8) =
            (next(bytes)?, next(bytes)?, next(bytes)?);
        let version = signed.checked_abs().filter(|&version| version > 0).ok_or(Malformed)?;
        let mut id = origin;
        let mut links = Vec::with_capacity(count.into());
        for _ in 0..count {
            links.push(take_step(&mut id, bytes)?);
        }
        let is_in_order = links.is_sorted_by(|a, b| a < b);
        is_in_order
            .then_some(Self { origin, version, is_marked: signed < 0, links })
            .ok_or(Malformed)
    }
}

/// To the end of a frame.
impl Wire for Pairs {
    fn emit(&self, out: &mut Vec<u8>) {
        let before = [&(NodeId(0), 0)].into_iter().chain(&self.0);
        for (last, pair) in before.zip(&self.0) {
            step(last.0, pair.0).emit(out);
            Varint(pair.1.wrapping_sub(last.1)).emit(out);
        }
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (mut pairs, mut id, mut version) = (Vec::new(), NodeId(0), 0i32);
        while !bytes.is_empty() {
            take_step(&mut id, bytes)?;
            version = version.wrapping_add(Varint::parse(bytes)?.0);
            pairs.push((id, version));
        }
        pairs.is_sorted_by(|a, b| a.0 < b.0).then_some(Self(pairs)).ok_or(Malformed)
    }
}

/// Cuts items into runs that each fit a frame of `room` bytes. `size` is given an item's forerunner.
fn runs<T>(items: Vec<T>, room: usize, size: impl Fn(Option<&T>, &T) -> usize) -> Vec<Vec<T>> {
    let (mut runs, mut used) = (Vec::<Vec<T>>::new(), 0);
    for item in items {
        used += size(runs.last().and_then(|run| run.last()), &item);
        match runs.last_mut().filter(|_| used + MARGIN <= room) {
            Some(run) => run.push(item),
            None => {
                used = size(None, &item);
                runs.push(vec![item]);
            }
        }
    }
    runs
}

impl Pairs {
    pub(crate) fn cut(pairs: Vec<(NodeId, Version)>, room: usize) -> Vec<Self> {
        let size = |last: Option<&(NodeId, Version)>, pair: &(NodeId, Version)| {
            let (id, version) = last.copied().unwrap_or((NodeId(0), 0));
            step(id, pair.0).encode().len() + Varint(pair.1.wrapping_sub(version)).encode().len()
        };
        runs(pairs, room, size).into_iter().map(Self).collect()
    }
}

impl Message {
    pub(crate) fn updates(updates: Vec<Update>, room: usize) -> impl Iterator<Item = Self> {
        runs(updates, room, |_, update| update.encode().len()).into_iter().map(Self::Updates)
    }

    /// Together they cover all ids.
    pub(crate) fn summaries(versions: Vec<(NodeId, Version)>, room: usize) -> Vec<Self> {
        let parts = Pairs::cut(versions, room);
        let mut firsts: Vec<u32> = parts.iter().map(|part| part.0[0].0.0).collect();
        firsts.iter_mut().take(1).for_each(|first| *first = 0);
        let lasts = firsts.iter().skip(1).map(|next| next - 1).chain([u32::MAX]);
        let summary = |((&first, last), part)| Self::Summary(NodeId(first), NodeId(last), part);
        firsts.iter().zip(lasts).zip(parts).map(summary).collect()
    }
}
