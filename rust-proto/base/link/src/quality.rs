//! The share of a neighbour's recent hellos that arrived.

const WINDOW: u32 = u16::BITS;

/// Which of a neighbour's last 16 numbered broadcasts were heard.
#[derive(Clone, Copy, Debug)]
pub struct Quality {
    newest: u8,
    /// Bit 0 is the newest hello.
    heard: u16,
    /// How many of the bits are known.
    span: u32,
}

impl Quality {
    /// After the first.
    pub fn new(sequence: u8) -> Self {
        Self { newest: sequence, heard: 1, span: 1 }
    }

    /// Another has been heard.
    pub fn record(&mut self, sequence: u8) {
        let gap = u32::from(sequence.wrapping_sub(self.newest));
        *self = match self.heard.checked_shl(gap) {
            Some(older) => {
                Self { newest: sequence, heard: older | 1, span: (self.span + gap).min(WINDOW) }
            }
            // The neighbour has restarted, or has been away for the whole window.
            None => Self::new(sequence),
        };
    }

    /// How many were lost before this one. None if it is no later than the newest, or far later.
    pub fn missed_before(self, sequence: u8) -> Option<u8> {
        sequence.wrapping_sub(self.newest).checked_sub(1).filter(|&gap| u32::from(gap) < WINDOW / 2)
    }

    /// The newest in bit 0, and how many of the bits are known.
    pub fn bits(self) -> (u16, u32) {
        (self.heard, self.span)
    }

    /// The share that was heard.
    pub fn ratio(self) -> f64 {
        share(self.heard, self.span)
    }

    /// See [`cautious_share`].
    pub fn cautious(self) -> f64 {
        cautious_share(self.heard, self.span)
    }
}

/// The share of `span` frames that was `heard`, one to a bit.
pub fn share(heard: u16, span: u32) -> f64 {
    f64::from(heard.count_ones()) / f64::from(span)
}

/// The [`share`] if a new link had lost one more. A poor link also begins with a success.
pub fn cautious_share(heard: u16, span: u32) -> f64 {
    share(heard, (span + 1).min(WINDOW))
}
