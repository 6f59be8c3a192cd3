//! What counts as agreement with a paper, and whether a figure meets it.

use std::fmt;

use serde::Serialize;

use crate::{Bounds, Summary};

/// Whether our figure is the paper's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    /// Our whole interval is within the stated range.
    Agrees,
    /// A part of it is, or there are too few seeds for one.
    Unclear,
    /// None of it is.
    Differs,
    /// No run gave the figure.
    NotMeasured,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Agrees => "agrees",
            Self::Unclear => "unclear",
            Self::Differs => "DIFFERS",
            Self::NotMeasured => "not measured",
        })
    }
}

/// The values that count as agreement.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Range {
    /// With both ends.
    Within(f64, f64),
    /// Without its end, so that no difference at all does not pass for "more".
    Above(f64),
    Below(f64),
}

impl Range {
    pub fn ends(self) -> [f64; 2] {
        match self {
            Self::Within(least, most) => [least, most],
            Self::Above(least) => [least, f64::INFINITY],
            Self::Below(most) => [f64::NEG_INFINITY, most],
        }
    }

    /// Whether all of an interval is in it, and whether any is.
    fn covers(self, (low, high): Bounds) -> (bool, bool) {
        match self {
            Self::Within(least, most) => {
                (least <= low && high <= most, low <= most && least <= high)
            }
            Self::Above(least) => (low > least, high > least),
            Self::Below(most) => (high < most, low < most),
        }
    }

    pub fn judge(self, ours: Option<&Summary>) -> Verdict {
        match ours.map(|ours| ours.interval.map(|interval| self.covers(interval))) {
            None => Verdict::NotMeasured,
            Some(Some((true, _))) => Verdict::Agrees,
            Some(Some((_, false))) => Verdict::Differs,
            Some(_) => Verdict::Unclear,
        }
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Within(least, most) => write!(f, "{least} to {most}"),
            Self::Above(least) => write!(f, "above {least}"),
            Self::Below(most) => write!(f, "below {most}"),
        }
    }
}
