//! The share of a neighbour's recent hellos that arrived.

const WINDOW: u32 = u16::BITS;

/// Which of the last 16 hellos were heard.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    newest: u8,
    /// Bit 0 is the newest hello.
    heard: u16,
    /// How many of the bits are known.
    span: u32,
}

impl Quality {
    pub fn new(sequence: u8) -> Self {
        Self { newest: sequence, heard: 1, span: 1 }
    }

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

    pub fn bits(self) -> (u16, u32) {
        (self.heard, self.span)
    }

    pub fn ratio(self) -> f64 {
        f64::from(self.heard.count_ones()) / f64::from(self.span)
    }
}
