//! The headers on the radio, and the messages of the long link.

use manyhop_core::wire::{Malformed, Place, Varint, Wire, next};
use manyhop_core::{Duration, Instant, NodeId, Vector, wire_enum, wire_struct};

/// The unit of a wait for a slot, in seconds.
const TICK: f64 = 50e-6;
/// The unit of a velocity, in metres a second.
const PACE: f64 = 0.1;

/// The time until a slot starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wait(pub Duration);

impl Wire for Wait {
    fn emit(&self, out: &mut Vec<u8>) {
        Varint::steps(self.0.seconds(), TICK).emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        Ok(Self(Varint::parse(bytes)?.times(TICK).into()))
    }
}

/// Where a node is at some moment, and how it moves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Motion {
    pub position: Vector,
    pub velocity: Vector,
}

impl Motion {
    /// The same, some seconds on.
    pub fn after(self, seconds: f64) -> Self {
        Self { position: self.position + self.velocity * seconds, ..self }
    }
}

impl Wire for Motion {
    fn emit(&self, out: &mut Vec<u8>) {
        Place::from(self.position).emit(out);
        Place::from(self.velocity * PACE.recip()).emit(out);
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (position, velocity) = (Place::parse(bytes)?.into(), Place::parse(bytes)?);
        Ok(Self { position, velocity: Vector::from(velocity) * PACE })
    }
}

/// A third node's schedule, as of the moment of the frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Introduction {
    pub id: NodeId,
    pub wait: Wait,
    pub motion: Option<Motion>,
    /// The seconds since that node was heard by anyone.
    pub age: u8,
    /// How many nodes have passed this on, the sender included.
    pub hops: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Body {
    /// To anyone who is awake.
    Beacon(Option<Motion>),
    /// To one neighbour. The flag says that the introductions are news, to be passed on at once.
    Hello(Option<Motion>, bool, Vec<Introduction>),
    /// The sender's number for the packet that follows, and its EtherType.
    Unicast(u16, u16),
    /// The same for one copy of a broadcast.
    Broadcast(u16, u16),
}

/// What every frame starts with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Header {
    pub body: Body,
    /// For the sender's next slot, from the start of this frame.
    pub wait: Wait,
}

wire_struct!(Introduction { id, wait, motion, age, hops });
wire_enum!(Body {
    1 => Beacon(motion),
    2 => Hello(motion, is_news, introductions),
    3 => Unicast(number, protocol),
    4 => Broadcast(number, protocol),
});
wire_struct!(Header { body, wait });

/// A Bloom filter of ids, with 256 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Filter([u64; 4]);

impl Filter {
    /// The salt differs between reports, so that no node is hidden for good.
    fn bits(id: NodeId, salt: Instant) -> [(usize, u64); 2] {
        let hash = manyhop_core::mix(salt.nanos() ^ manyhop_core::mix(id.0.into()));
        [hash as u8, (hash >> 8) as u8].map(|bit| (usize::from(bit / 64), 1 << (bit % 64)))
    }

    pub fn of(ids: impl Iterator<Item = NodeId>, salt: Instant) -> Self {
        let mut words = [0; 4];
        ids.flat_map(|id| Self::bits(id, salt)).for_each(|(word, bit)| words[word] |= bit);
        Self(words)
    }

    pub fn has(&self, id: NodeId, salt: Instant) -> bool {
        Self::bits(id, salt).iter().all(|&(word, bit)| self.0[word] & bit != 0)
    }
}

/// From a node to the base. Every report has the same length, and so takes the same time to send.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Report {
    pub id: NodeId,
    /// When it was sent, and the start of a slot, on the node's clock.
    pub sent: Instant,
    pub slot: Instant,
    pub motion: Motion,
    /// The furthest that it has heard, in metres.
    pub range: u32,
    /// Its neighbours, of which it need not be told.
    pub known: Filter,
}

impl Wire for Report {
    fn emit(&self, out: &mut Vec<u8>) {
        let Motion { position: p, velocity: v } = self.motion;
        self.id.emit(out);
        [self.sent, self.slot].iter().for_each(|time| time.emit(out));
        [p.x, p.y, p.z, v.x, v.y, v.z]
            .iter()
            .for_each(|&number| (number as f32).to_bits().emit(out));
        self.range.emit(out);
        self.known.0.iter().for_each(|word| word.emit(out));
    }

    fn parse(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        let (id, sent, slot) = (next(bytes)?, next(bytes)?, next(bytes)?);
        let mut number =
            || Some(f64::from(f32::from_bits(next(bytes).ok()?))).filter(|n| n.abs() < 1e9);
        let mut vector = || Some(Vector { x: number()?, y: number()?, z: number()? });
        let motion =
            Motion { position: vector().ok_or(Malformed)?, velocity: vector().ok_or(Malformed)? };
        let (range, known) =
            (next(bytes)?, Filter([next(bytes)?, next(bytes)?, next(bytes)?, next(bytes)?]));
        Ok(Self { id, sent, slot, motion, range, known })
    }
}

/// A likely neighbour, as of the moment of a report, and on its sender's clock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Likely {
    pub id: NodeId,
    pub wait: Wait,
    /// How much longer its period is, in units of 10⁻⁷.
    pub stretch: Varint,
    pub motion: Motion,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LongMessage {
    Report(Report),
    /// The answer to the report that was sent then.
    List(Instant, Vec<Likely>),
}

wire_struct!(Likely { id, wait, stretch, motion });
wire_enum!(LongMessage { 1 => Report(report), 2 => List(sent, nodes) });
