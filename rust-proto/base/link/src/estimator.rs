//! A link's chance of delivery, from the strength of its frames and from its losses.
//!
//! Counting losses takes many hellos, and a link's first always arrives. Strength tells sooner. Under
//! Rayleigh fading a link whose frames arrive with a mean `excess` over the radio's threshold, as a
//! multiple of that, delivers `exp(-1 / excess)` of them. With no fading it delivers all. So the
//! estimate is `exp(-depth / excess)`, where the node fits `depth` to the losses of all its links.

use manyhop_core::{Dbm, Radio};

use crate::Quality;

/// The mean power follows about so many frames.
const POWER_MEMORY: u8 = 12;
/// A link at the very threshold counts as this strong, since the threshold is only the weakest frame
/// so far.
const LEAST_EXCESS: f64 = 0.4;
/// How far one numbered frame moves the depth.
const GAIN: f64 = 0.03;
const MOST_DEPTH: f64 = 3.0;
/// A longer gap is a link that was away, and no fading.
const MOST_MISSED: u8 = 4;
/// The estimate from strength weighs as much as so many counted frames. Among many neighbours, the
/// one with the best count has mostly been lucky.
const PRIOR_FRAMES: f64 = 100.0;
/// With no signal, a link starts as if so many frames had arrived.
const BLIND_FRAMES: f64 = 4.0;
/// From this depth on, a link near the threshold loses more than collisions explain.
const LOSSY: f64 = 0.3;

/// The mean power of one neighbour's frames.
#[derive(Clone, Copy, Debug, Default)]
pub struct Strength {
    milliwatts: f32,
    frames: u8,
}

/// What a node has learnt from all its links about the channel.
#[derive(Clone, Copy, Debug, Default)]
pub struct LinkEstimator {
    /// Of the frame that is being heard.
    signal: Option<Dbm>,
    /// The weakest frame so far, in milliwatts.
    threshold: Option<f64>,
    depth: f64,
}

impl LinkEstimator {
    /// Takes the readings for the input that follows.
    pub fn read_radio(&mut self, radio: Radio) {
        self.signal = radio.signal;
    }

    /// That input is a frame over the link that has this `strength`. A second call adds nothing.
    pub fn hear(&mut self, strength: &mut Strength) {
        let Some(power) = self.signal.take().map(Dbm::milliwatts) else { return };
        self.threshold = Some(self.threshold.map_or(power, |least| least.min(power)));
        strength.frames = (strength.frames + 1).min(POWER_MEMORY);
        strength.milliwatts += (power as f32 - strength.milliwatts) / f32::from(strength.frames);
    }

    /// Records a numbered broadcast in its link's `history`, and learns from the gap before it.
    pub fn count(&mut self, strength: Strength, history: &mut Quality, sequence: u8) {
        if let Some(missed) = history.missed_before(sequence).filter(|_| strength.frames > 0) {
            // A link that delivers `chance` misses `(1 - chance) / chance` before each arrival.
            let chance = self.by_strength(strength);
            let surprise = f64::from(missed.min(MOST_MISSED)) * chance - (1.0 - chance);
            self.depth = (self.depth + GAIN * surprise).clamp(0.0, MOST_DEPTH);
        }
        history.record(sequence);
    }

    /// The chance that one frame crosses a link, one way.
    pub fn delivery(&self, strength: Strength, history: Quality) -> f64 {
        let (heard, span) = history.bits();
        // The first frame of a link is the one that made it known, and so tells nothing.
        let (heard, span) = (f64::from(heard.count_ones() - 1), f64::from(span - 1));
        let (prior, weight) = match strength.frames {
            0 => (1.0, BLIND_FRAMES),
            _ => (self.by_strength(strength), PRIOR_FRAMES),
        };
        (heard + weight * prior) / (span + weight)
    }

    /// Whether weak links lose many of their frames here, as under fading or heavy load.
    pub fn is_lossy(&self) -> bool {
        self.depth >= LOSSY
    }

    fn by_strength(&self, strength: Strength) -> f64 {
        let threshold = self.threshold.unwrap_or(f64::MAX);
        let excess = f64::from(strength.milliwatts) / threshold - 1.0;
        (-self.depth / excess.max(LEAST_EXCESS)).exp()
    }
}
