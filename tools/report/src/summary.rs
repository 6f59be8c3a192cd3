//! A figure over seeds, as reports show it.

use crate::Estimate;
use crate::stats::{BySeed, pair_up};

/// With fewer seeds, Student's interval is too wide to say much and rests wholly on a normal
/// distribution. The seeds' own values say more.
pub const MIN_SEEDS: usize = 5;
/// So many equal differences are significant by the sign test alone: 2 / 2⁶ is under 5%.
const SIGN_TEST_SEEDS: usize = 6;

/// The least and the greatest value that a figure can have.
pub type Bounds = (f64, f64);

/// Those of a percentage.
pub(crate) const PERCENT: Bounds = (0.0, 100.0);
/// Those of a count, a time or a ratio of them.
pub(crate) const POSITIVE: Bounds = (0.0, f64::INFINITY);

/// The seeds' values of one figure, and their mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// The mean.
    pub mean: f64,
    /// In the order of the seeds. There are none if the interval comes from elsewhere.
    pub values: Vec<f64>,
    /// Student's 95% interval, less the part that is out of bounds. The true mean cannot lie there, so
    /// what is left covers it as often. One value gives none.
    pub interval: Option<Bounds>,
}

impl Summary {
    /// None for an empty sample.
    pub fn of(values: impl IntoIterator<Item = f64>, (least, most): Bounds) -> Option<Self> {
        let values: Vec<f64> = values.into_iter().collect();
        let estimate = Estimate::of(values.iter().copied())?;
        // A value outside the bounds shows that they are not the figure's.
        let least =
            if values.iter().any(|&value| value < least) { f64::NEG_INFINITY } else { least };
        let most = if values.iter().any(|&value| value > most) { f64::INFINITY } else { most };
        let interval = estimate.interval().map(|(low, high)| (low.max(least), high.min(most)));
        Some(Self { mean: estimate.mean, values, interval })
    }

    /// Of `a` less `b`, over the seeds that both have. The bounds are those of each.
    pub fn difference(a: &BySeed, b: &BySeed, (least, most): Bounds) -> Option<Self> {
        let mut summary = Self::of(pair_up(a, b, |a, b| a - b), (least - most, most - least))?;
        // A few equal differences have no spread, which does not make them certain.
        let is_doubtful =
            summary.is_constant() && summary.mean != 0.0 && summary.values.len() < SIGN_TEST_SEEDS;
        summary.interval.take_if(|_| is_doubtful);
        Some(summary)
    }

    /// Equal but for rounding.
    fn is_constant(&self) -> bool {
        self.values.iter().all(|value| (value - self.mean).abs() <= 1e-9 * self.mean.abs())
    }

    /// The interval, if there are enough seeds to show it.
    pub fn shown_interval(&self) -> Option<Bounds> {
        self.interval.filter(|_| !(1..MIN_SEEDS).contains(&self.values.len()))
    }

    /// The seeds' values, if they are shown in place of an interval.
    pub fn shown_values(&self) -> &[f64] {
        if self.values.len() > 1 && self.shown_interval().is_none() { &self.values } else { &[] }
    }

    /// Whether a difference is significant at the 5% level.
    pub fn is_significant(&self) -> bool {
        self.shown_interval().is_some_and(|(low, high)| low > 0.0 || high < 0.0)
    }

    /// What is shown beside the mean.
    fn ends(&self) -> Vec<f64> {
        self.shown_interval().map_or(self.shown_values().into(), |(a, b)| vec![a, b])
    }

    fn decimals(&self) -> usize {
        let margin = self.ends().into_iter().map(|end| (end - self.mean).abs()).reduce(f64::max);
        let margin = margin.filter(|_| !self.is_constant());
        Estimate { count: self.values.len(), mean: self.mean, margin }.decimals()
    }

    /// The mean alone, with the digits that [`Summary::show`] gives it.
    pub(crate) fn show_mean(&self) -> String {
        format!("{:.*}", self.decimals(), self.mean)
    }

    /// As `97.0 (95.2 to 98.8)`, or with few seeds as `97.0 [91.0, 100.0, 100.0]`.
    pub fn show(&self) -> String {
        let (mean, decimals) = (self.show_mean(), self.decimals());
        let ends: Vec<_> = self.ends().iter().map(|end| format!("{end:.decimals$}")).collect();
        match self.shown_interval() {
            _ if ends.is_empty() => mean,
            _ if self.is_constant() => format!("{mean} [all {}]", self.values.len()),
            Some(_) => format!("{mean} ({})", ends.join(" to ")),
            None => format!("{mean} [{}]", ends.join(", ")),
        }
    }
}
