//! How a location service did on the single packets of `traffic.queries`.

use std::collections::BTreeMap;

use manyhop_core::Duration;
use serde::{Deserialize, Serialize};

use crate::summary::ratio;
use crate::{Plan, Send};

const STEADY: Duration = Duration::from_secs(10);

/// The `queries` of a result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Queries {
    /// Queries made.
    pub sent: u64,
    /// Those whose source learnt where the target was; null without a location service.
    pub found: Option<u64>,
    /// `found` over `sent`.
    pub success_ratio: Option<f64>,
    /// Those whose packet arrived.
    pub delivered: u64,
    /// Those that the Octopus paper would count: their target was up from 10 s before until 10 s
    /// after, and their source until 10 s after. Without churn that is all of them.
    #[serde(default)]
    pub counted: u64,
    /// The share of those that were found.
    #[serde(default)]
    pub counted_success_ratio: Option<f64>,
}

#[derive(Debug, Default)]
pub(crate) struct QueryLog {
    /// The queries of each source and target that have no answer yet, and whether each counts.
    open: BTreeMap<(u32, u32), Vec<bool>>,
    found: Option<u64>,
    counted: u64,
    counted_found: u64,
}

impl QueryLog {
    pub fn asked(&mut self, Send { at, source, target, .. }: Send, plan: &Plan) {
        let counts = plan.stays_up(target, at - STEADY, at + STEADY)
            && plan.stays_up(source, at, at + STEADY);
        self.counted += u64::from(counts);
        self.open.entry((source, target)).or_default().push(counts);
    }

    pub fn closed(&mut self, source: u32, target: u32, found: bool) {
        let answered = self.open.remove(&(source, target)).filter(|_| found).unwrap_or_default();
        *self.found.get_or_insert(0) += answered.len() as u64;
        self.counted_found += answered.iter().filter(|&&counts| counts).count() as u64;
    }

    pub fn totals(&self, sent: u64, delivered: u64) -> Queries {
        Queries {
            sent,
            found: self.found,
            success_ratio: self.found.and_then(|found| ratio(found, sent)),
            delivered,
            counted: self.counted,
            counted_success_ratio: self.found.and(ratio(self.counted_found, self.counted)),
        }
    }
}
