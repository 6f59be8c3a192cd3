//! Beacons, and the frames that they share.

use manyhop_core::wire::{Malformed, Wire, next};
use manyhop_core::{NodeId, wire_struct};

use super::{BEACONS, NUMBERED_BEACONS};
use crate::coordinate::{Coordinate, Digit, Level, MAX_LEVEL};
use crate::pace::Pace;

/// What a frame of beacons says of the node that sends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sender {
    pub digit: Digit,
    /// Its digit on level 2.
    pub drum: Option<Digit>,
}

/// What a numbered frame says besides.
#[derive(Clone, Debug)]
pub(crate) struct Numbering {
    /// Its place among its sender's frames.
    pub number: u8,
    pub pace: Pace,
    pub deputy: Option<NodeId>,
    pub distances: Vec<Distance>,
}

/// How far the sender is from the target of a flow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distance {
    pub target: NodeId,
    /// The newest that the sender has heard. Only the target counts it up.
    pub sequence: u8,
    /// In eighths of a frame.
    pub cost: u16,
}

impl Distance {
    pub const LEN: usize = 7;
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Beacon {
    pub id: NodeId,
    pub sequence: u16,
    /// The sender's distance from the drum; once heard, the listener's.
    pub hops: u8,
    /// The level whose period has come, which decides how far it goes.
    pub scope: Level,
    pub flags: Flags,
    /// The drum's own level.
    pub level: Level,
    pub coordinate: Coordinate,
    pub weight: u8,
    /// The drum's distance from its parent.
    pub to_parent: u8,
    /// The cell above `scope` that the drum has lately left.
    pub former: Option<Digit>,
    pub cells: Cells,
    /// What the sender's best way to the drum costs beyond `hops`, in quarters of a frame. This and
    /// the rest travel only in numbered frames.
    pub penalty: i8,
    pub pace: Pace,
    /// The drum that has gone down, and whose deputy this one was.
    pub replaces: Option<NodeId>,
}

/// A drum's cell on each level from 2 to its own.
pub(crate) type Cells = [Cell; MAX_LEVEL as usize - 1];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Cell {
    /// The drums of the level below, or on level 2 the nodes.
    pub children: u8,
    /// Its nodes, roughly, as eight times their binary logarithm.
    pub size: u8,
}

impl Cell {
    pub fn nodes(self) -> f64 {
        (f64::from(self.size) / 8.0).exp2()
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Flags {
    /// Its level or parent is new, so it is passed on at once.
    pub is_news: bool,
    /// It may be suppressed.
    pub is_spare: bool,
    /// Its coordinate has changed lately.
    pub has_moved: bool,
    /// It knows no other drum as high as itself.
    pub is_alone: bool,
}

wire_struct!(Cell { children, size });
wire_struct!(Sender { digit, drum });
wire_struct!(Numbering { number, pace, deputy, distances });
wire_struct!(Distance { target, sequence, cost });

impl Wire for Pace {
    fn emit(&self, out: &mut Vec<u8>) {
        out.push(self.halvings());
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        Self::new(next(bytes)?).ok_or(Malformed)
    }
}

impl Beacon {
    pub fn digit(&self) -> Option<Digit> {
        self.coordinate.digit(1)
    }

    fn encode(&self, is_numbered: bool) -> Vec<u8> {
        let mut bytes = Vec::new();
        let out = &mut bytes;
        let Flags { is_news, is_spare, has_moved, is_alone } = self.flags;
        let flags = [is_news, is_spare, has_moved, is_alone];
        self.id.emit(out);
        self.sequence.emit(out);
        let first = flags.into_iter().fold(self.scope, |byte, flag| byte << 1 | u8::from(flag));
        out.extend([first, self.hops, self.weight, self.to_parent]);
        self.coordinate.prefix(self.level).emit(out);
        self.former.emit(out);
        let has_cells = !is_numbered || self.cells[0].children > 0;
        if is_numbered {
            let parts = u8::from(self.replaces.is_some()) << 1 | u8::from(has_cells);
            out.extend([self.penalty as u8, self.pace.halvings() << 2 | parts]);
            self.replaces.iter().for_each(|drum| drum.emit(out));
        }
        let cells = if has_cells { usize::from(self.level - 1) } else { 0 };
        self.cells[..cells].iter().for_each(|cell| cell.emit(out));
        bytes
    }

    pub(super) fn parse(bytes: &mut &[u8], is_numbered: bool) -> Result<Self, Malformed> {
        let (id, sequence) = (Wire::parse(bytes)?, Wire::parse(bytes)?);
        let [first, hops, weight, to_parent] = u32::parse(bytes)?.to_be_bytes();
        let [is_news, is_spare, has_moved, is_alone] = [8, 4, 2, 1].map(|bit| first & bit != 0);
        let (scope, prefix) = (first >> 4, Coordinate::parse(bytes)?);
        let (level, former) = (prefix.low(), Wire::parse(bytes)?);
        let digit = prefix.digit(level).filter(|_| (1..=MAX_LEVEL).contains(&scope));
        let coordinate = prefix.child(level.min(MAX_LEVEL), digit.ok_or(Malformed)?);
        let [penalty, parts] = if is_numbered { u16::parse(bytes)?.to_be_bytes() } else { [0, 1] };
        let pace = Pace::new(parts >> 2).ok_or(Malformed)?;
        let replaces = (parts & 2 != 0).then(|| next(bytes)).transpose()?;
        let mut cells = Cells::default();
        for cell in &mut cells[..usize::from((level - 1) * (parts & 1))] {
            *cell = Wire::parse(bytes)?;
        }
        let flags = Flags { is_news, is_spare, has_moved, is_alone };
        Ok(Self {
            id,
            sequence,
            hops,
            scope,
            flags,
            level,
            coordinate,
            weight,
            to_parent,
            former,
            cells,
            penalty: penalty as i8,
            pace,
            replaces,
        })
    }
}

/// As few frames as hold `beacons`. If there is a `numbering`, each takes its next number.
pub(crate) fn beacon_frames(
    sender: Sender,
    mut numbering: Option<&mut Numbering>,
    beacons: &[Beacon],
    mtu: usize,
) -> Vec<Vec<u8>> {
    let is_numbered = numbering.is_some();
    let mut start = || match &mut numbering {
        Some(numbering) => {
            numbering.number = numbering.number.wrapping_add(1);
            let start = [vec![NUMBERED_BEACONS], numbering.encode()].concat();
            numbering.distances.clear();
            start
        }
        None => vec![BEACONS],
    };
    let mut frames: Vec<Vec<u8>> = Vec::new();
    for bytes in beacons.iter().map(|beacon| beacon.encode(is_numbered)) {
        match frames.last_mut().filter(|frame| frame.len() + bytes.len() <= mtu) {
            Some(frame) => frame.extend(bytes),
            None => frames.push([start(), sender.encode(), bytes].concat()),
        }
    }
    frames
}
