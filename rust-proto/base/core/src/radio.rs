//! What a node can read from its own radio.

/// A power, in decibels over a milliwatt.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Dbm(pub f64);

impl Dbm {
    /// In milliwatts.
    pub fn milliwatts(self) -> f64 {
        10f64.powf(self.0 / 10.0)
    }
}

/// The readings that a driver gives. See [`Protocol::read_radio`](crate::Protocol::read_radio).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Radio {
    /// The strength of the frame that is being heard, to the whole decibel. None with any other
    /// input, and on a link that has no such thing.
    pub signal: Option<Dbm>,
    /// The frames that the radio has taken and is not yet done with. It is 0 on a wire, and on a
    /// radio that aggregates frames, whose queue is best left to itself.
    pub queue: usize,
}

impl Radio {
    /// For a host.
    pub fn new(signal: Option<Dbm>, queue: usize) -> Self {
        Self { signal, queue }
    }
}
