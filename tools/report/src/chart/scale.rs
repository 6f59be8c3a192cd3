//! An axis of a plot.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

/// Values that span more than this factor get a logarithmic axis.
const LOG_SPAN: f64 = 40.0;
/// Labels closer than this share of the axis would touch.
const LABEL_GAP: f64 = 0.07;

#[derive(Clone, Debug)]
pub(crate) struct Scale {
    pub title: String,
    low: f64,
    high: f64,
    is_log: bool,
    ticks: Vec<(f64, String)>,
}

fn bounds(values: &[f64]) -> (f64, f64) {
    let fold = |pick: fn(f64, f64) -> f64| values.iter().copied().reduce(pick).unwrap_or(0.0);
    (fold(f64::min), fold(f64::max))
}

fn number(value: f64) -> (f64, String) {
    // Rounding removes the last bits of a multiple of 0.1.
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    let rounded = if rounded.abs() < 1e-12 { 0.0 } else { rounded };
    (value, if rounded.abs() >= 1e6 { format!("{rounded:e}") } else { rounded.to_string() })
}

impl Scale {
    pub fn linear(title: &str, low: f64, high: f64) -> Self {
        let high = if high > low { high } else { low + 1.0 };
        let ticks = RangedCoordf64::from(low..high).key_points(7);
        let ticks = ticks.into_iter().map(number).collect();
        Self { title: title.into(), low, high, is_log: false, ticks }.padded(0.04)
    }

    pub fn log(title: &str, low: f64, high: f64) -> Self {
        let (low, high) = (low / 1.5, high * 1.5);
        let multiples: &[f64] = if high / low > 1000.0 { &[1.0] } else { &[1.0, 2.0, 5.0] };
        let decades = (low.log10().floor() as i32..=high.log10() as i32).map(|e| 10f64.powi(e));
        let ticks = decades.flat_map(|decade| multiples.iter().map(move |m| m * decade));
        let ticks = ticks.filter(|tick| (low..=high).contains(tick)).map(number).collect();
        Self { title: title.into(), low, high, is_log: true, ticks }
    }

    /// For measured `means`: from zero, with room for `ends`, or logarithmic if they lie far apart.
    pub fn measured(title: &str, means: &[f64], ends: &[f64]) -> Self {
        let ((least, most), (low, high)) = (bounds(means), bounds(ends));
        if least > 0.0 && most / least > LOG_SPAN {
            Self::log(title, least, high.max(most))
        } else {
            Self::spanning(title, &[least, most, high, if least < 0.0 { low } else { 0.0 }])
        }
    }

    /// Holds zero and all of `values`.
    pub fn spanning(title: &str, values: &[f64]) -> Self {
        let (low, high) = bounds(values);
        Self::linear(title, low.min(0.0), high.max(0.0))
    }

    /// For shares in percent, which often differ by little: from the round ten below them to 100.
    pub fn percent(title: &str, ends: &[f64]) -> Self {
        Self::linear(title, ((bounds(ends).0 / 10.0).floor() * 10.0).clamp(0.0, 90.0), 100.0)
    }

    /// For the values of a swept key, each labelled if there is room.
    pub fn swept(title: &str, values: &[f64]) -> Self {
        let (low, high) = bounds(values);
        let mut scale = if low > 0.0 && high / low >= LOG_SPAN {
            Self::log(title, low, high)
        } else {
            Self::linear(title, low, high).padded(0.03)
        };
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted.dedup_by(|next, kept| scale.share(*next) - scale.share(*kept) < LABEL_GAP);
        scale.ticks = sorted.into_iter().map(number).collect();
        scale
    }

    /// Has the names at 0, 1, 2 and so on.
    pub fn named(title: &str, names: Vec<String>) -> Self {
        let high = names.len() as f64 - 0.5;
        let ticks = (0..).map(f64::from).zip(names).collect();
        Self { title: title.into(), low: -0.5, high, is_log: false, ticks }
    }

    fn padded(self, share: f64) -> Self {
        let pad = (self.high - self.low) * share;
        Self { low: self.low - pad, high: self.high + pad, ..self }
    }

    /// The characters in the longest label, and the number of labels.
    pub fn label_size(&self) -> (u32, u32) {
        let longest = self.ticks.iter().map(|(_, label)| label.chars().count()).max();
        (longest.unwrap_or(0) as u32, self.ticks.len() as u32)
    }

    /// How far along a value lies. One beyond an end is drawn there.
    fn share(&self, value: f64) -> f64 {
        let bend = |value: f64| if self.is_log { value.ln() } else { value };
        (bend(value.clamp(self.low, self.high)) - bend(self.low))
            / (bend(self.high) - bend(self.low))
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.share(*value)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| super::printable(label)).unwrap_or_default()
    }
}
