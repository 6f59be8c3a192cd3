//! The messages, and the names of packets in them.

use manyhop_core::{Hops, NodeId, wire_enum, wire_struct};

/// The most bytes before the items of a message.
const PREFIX_LEN: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name {
    pub origin: NodeId,
    pub sequence: u32,
}

impl Name {
    /// How many fit a frame.
    pub fn room(mtu: usize) -> usize {
        (mtu.saturating_sub(PREFIX_LEN) / 8).max(1)
    }
}

/// A name, and so many more of its origin's that follow it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run {
    first: Name,
    more: u8,
}

impl Run {
    /// How many fit a frame.
    pub fn room(mtu: usize) -> usize {
        (mtu.saturating_sub(PREFIX_LEN) / 9).max(1)
    }

    /// The fewest that have just these names.
    pub fn covering(mut names: Vec<Name>) -> Vec<Self> {
        names.sort_unstable();
        let mut runs = Vec::<Self>::new();
        for name in names {
            match runs.last_mut() {
                Some(run) if run.more < u8::MAX && run.name(run.more + 1) == name => run.more += 1,
                _ => runs.push(Self { first: name, more: 0 }),
            }
        }
        runs
    }

    pub fn names(self) -> impl Iterator<Item = Name> {
        (0..=self.more).map(move |place| self.name(place))
    }

    fn name(self, place: u8) -> Name {
        Name { sequence: self.first.sequence.wrapping_add(place.into()), ..self.first }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Label {
    pub name: Name,
    pub target: NodeId,
    pub hops: Hops,
    pub hop_limit: Hops,
}

pub(crate) enum Message {
    Beacon,
    /// The summary vector, or one frame of it.
    Offer(Vec<Name>),
    Request(Vec<Name>),
    /// With the milliseconds that it has left.
    Packet(Label, u32),
    /// A beacon that is also an offer to all.
    Summary(Vec<Run>),
}

wire_struct!(Name { origin, sequence });
wire_struct!(Run { first, more });
wire_struct!(Label { name, target, hops, hop_limit });
wire_enum!(Message {
    1 => Beacon,
    2 => Offer(names),
    3 => Request(names),
    4 => Packet(label, life),
    5 => Summary(runs),
});
