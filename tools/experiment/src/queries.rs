//! How a location service did on the single packets of `traffic.queries`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::summary::ratio;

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
}

#[derive(Debug, Default)]
pub(crate) struct QueryLog {
    /// How many queries of each source and target have no answer yet.
    open: BTreeMap<(u32, u32), u64>,
    found: Option<u64>,
}

impl QueryLog {
    pub fn asked(&mut self, source: u32, target: u32) {
        *self.open.entry((source, target)).or_default() += 1;
    }

    pub fn closed(&mut self, source: u32, target: u32, found: bool) {
        let count = self.open.remove(&(source, target)).filter(|_| found);
        *self.found.get_or_insert(0) += count.unwrap_or(0);
    }

    pub fn totals(&self, sent: u64, delivered: u64) -> Queries {
        let success_ratio = self.found.and_then(|found| ratio(found, sent));
        Queries { sent, found: self.found, success_ratio, delivered }
    }
}
