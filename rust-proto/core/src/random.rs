//! The seeded generator that a host lends to its protocol.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::Duration;

/// A generator that gives the same numbers for the same seed on every machine.
#[derive(Clone, Debug)]
pub struct Random(Pcg64);

impl Random {
    /// The generator for `seed`. Each `stream` of one seed is independent of the others, so
    /// drawing more from one changes nothing in the rest.
    pub fn new(seed: u64, stream: u64) -> Self {
        let base: u64 = Pcg64::seed_from_u64(seed).random();
        Self(Pcg64::seed_from_u64(base ^ stream))
    }

    /// Uniform from `low` up to `high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    /// Uniform over `0..count`. `count` must not be zero.
    pub fn below(&mut self, count: u32) -> u32 {
        self.0.random_range(0..count)
    }

    /// Uniform from zero up to `limit`.
    pub fn up_to(&mut self, limit: Duration) -> Duration {
        limit * self.between(0.0, 1.0)
    }

    /// `period`, changed by up to `fraction` of itself either way.
    pub fn jitter(&mut self, period: Duration, fraction: f64) -> Duration {
        period * self.between(1.0 - fraction, 1.0 + fraction)
    }
}

/// A hash that every node computes alike, and in which each bit depends on all: SplitMix64's
/// finaliser.
pub fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
