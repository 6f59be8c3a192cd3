//! The reports of location tables, and the searches through them.

use manyhop_core::wire::{Malformed, Varint, Wire, next};
use manyhop_core::{NodeId, wire_struct};

use super::{MAX_DATA_HEADER, Target};

/// The nodes of a location table from one id to another, in order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Page {
    pub first: NodeId,
    pub last: NodeId,
    pub nodes: Vec<NodeId>,
}

/// A search through the location tables.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    pub asker: Target,
    pub number: u16,
    pub subject: NodeId,
    pub direction: Direction,
    /// How often it has gone round a silent drum since it left one that answers.
    pub stand_ins: u8,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Down,
    /// Until a location table lists the subject.
    Up,
    /// Whatever the location tables on the way say, since one of them may be out of date.
    ToTop,
}

wire_struct!(Search { asker, number, subject, direction, stand_ins });

impl Wire for Direction {
    fn emit(&self, out: &mut Vec<u8>) {
        out.push(*self as u8);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let all = [Self::Down, Self::Up, Self::ToTop];
        all.get(usize::from(u8::parse(bytes)?)).copied().ok_or(Malformed)
    }
}

impl Search {
    /// The same, once it has gone round another drum.
    pub fn stood_in(self) -> Self {
        Self { stand_ins: self.stand_ins.saturating_add(1), ..self }
    }
}

impl Page {
    /// Pages that cover every id, each of which fits a frame.
    pub fn all(nodes: &[NodeId], mtu: usize) -> Vec<Self> {
        // A location table's header is at most a few bytes longer than that of data, and a step
        // takes five.
        let most = (mtu.saturating_sub(MAX_DATA_HEADER + 8) / 5).clamp(1, u8::MAX.into());
        let mut pages = vec![Self { first: NodeId(0), last: NodeId(u32::MAX), nodes: Vec::new() }];
        for &node in nodes {
            match pages.last_mut().expect("there is a first") {
                page if page.nodes.len() < most => page.nodes.push(node),
                full => {
                    let last = std::mem::replace(&mut full.last, NodeId(node.0 - 1));
                    pages.push(Self { first: node, last, nodes: vec![node] });
                }
            }
        }
        pages
    }
}

/// Each id is a step from the one before, which in a large cell is one byte.
impl Wire for Page {
    fn emit(&self, out: &mut Vec<u8>) {
        let before = std::iter::once(&self.first).chain(&self.nodes);
        let step =
            |(node, before): (&NodeId, &NodeId)| Varint(node.0.wrapping_sub(before.0) as i32);
        self.first.emit(out);
        self.last.emit(out);
        self.nodes.iter().zip(before).map(step).collect::<Vec<_>>().emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (first, last): (NodeId, NodeId) = (next(bytes)?, next(bytes)?);
        let step = |id: &mut u32, step: Varint| {
            *id = id.wrapping_add(step.0 as u32);
            Some(NodeId(*id))
        };
        let nodes: Vec<_> = Vec::parse(bytes)?.into_iter().scan(first.0, step).collect();
        let is_in_order = [&first].into_iter().chain(&nodes).chain([&last]).is_sorted();
        if is_in_order { Ok(Self { first, last, nodes }) } else { Err(Malformed) }
    }
}
