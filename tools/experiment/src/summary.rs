//! Means, ratios and percentiles. Each is `None`, and null in JSON, when there is nothing to divide by.

use serde::{Deserialize, Serialize};

/// A sample's mean and percentiles. Percentiles interpolate linearly, as NumPy's do.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the fields' names say it all")]
pub struct Spread {
    pub mean: Option<f64>,
    pub p50: Option<f64>,
    pub p95: Option<f64>,
    pub p99: Option<f64>,
}

impl Spread {
    /// The spread of `sample`.
    pub fn of(mut sample: Vec<f64>) -> Self {
        sample.sort_by(f64::total_cmp);
        let percentile = |share| quantile(&sample, share);
        let mean = mean(sample.iter().copied());
        Self { mean, p50: percentile(0.5), p95: percentile(0.95), p99: percentile(0.99) }
    }
}

fn quantile(sorted: &[f64], share: f64) -> Option<f64> {
    let rank = share * sorted.len().checked_sub(1)? as f64;
    let (low, high) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    Some(low + (high - low) * rank.fract())
}

/// Every percentile from the least value to the greatest, or none of an empty sample.
pub(crate) fn percentiles(mut sample: Vec<f64>) -> Vec<f64> {
    sample.sort_by(f64::total_cmp);
    (0..=100).filter_map(|percent| quantile(&sample, f64::from(percent) / 100.0)).collect()
}

pub(crate) fn mean(sample: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = sample.fold((0.0, 0u64), |(sum, count), value| (sum + value, count + 1));
    (count > 0).then(|| sum / count as f64)
}

pub(crate) fn ratio(part: u64, whole: u64) -> Option<f64> {
    (whole > 0).then(|| part as f64 / whole as f64)
}

/// Counts one more of an event. Only the first of a name allocates.
pub(crate) fn count_event(counts: &mut std::collections::BTreeMap<String, u64>, name: &str) {
    match counts.get_mut(name) {
        Some(count) => *count += 1,
        None => drop(counts.insert(name.into(), 1)),
    }
}
