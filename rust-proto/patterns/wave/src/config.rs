//! Exfiltration's parameters.

use manyhop_core::Duration;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What packets follow to the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Form {
    /// Any neighbour of an older generation.
    Wave,
    /// One parent, for as long as it lasts. A packet that meets a break bails out.
    Tree,
    /// The same tree, with the wave's retries and waiting.
    PatientTree,
}

/// The parameters of [`Exfiltration`](crate::Exfiltration).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ExfiltrationParams {
    /// The inverse wave, or a baseline. In `tree` a node has one parent, and a packet that meets a
    /// broken link takes the long link. `patient-tree` retries and waits as the wave does.
    pub form: Form,
    /// The least estimate of a link to an elder or a parent.
    #[schemars(range(max = 1))]
    pub min_link_quality: f64,
    /// A node joins an older generation if its elders' estimates would then sum to this.
    #[schemars(range(max = 1))]
    pub promotion_threshold: f64,
    /// A node leaves its generation when its elders' estimates sum to less than this.
    #[schemars(range(max = 1))]
    pub regression_threshold: f64,
    /// A node that would be further from the root than this is cut off from it.
    #[schemars(range(min = 1, max = 254))]
    pub max_generation: u8,
    /// The failures within `down_time` at which a link is down.
    #[schemars(range(min = 1, max = 100))]
    pub link_retries: u8,
    /// The time for which a link that is down is not used.
    #[schemars(range(min = 0.001, max = 3600))]
    pub down_time: Duration,
    /// The wait before a packet that has nowhere to go is tried again.
    #[schemars(range(min = 0.001, max = 3600))]
    pub retry_delay: Duration,
    /// A packet that has crossed this many links takes the long link.
    #[schemars(range(min = 1))]
    pub max_hops: u8,
    /// A packet that is this old takes the long link.
    #[schemars(range(min = 0.001, max = 3600))]
    pub max_age: Duration,
    /// When more packets than this wait at a node, the oldest takes the long link.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
}

impl Default for ExfiltrationParams {
    fn default() -> Self {
        Self {
            form: Form::Wave,
            min_link_quality: 0.5,
            promotion_threshold: 0.8,
            regression_threshold: 0.5,
            max_generation: 100,
            link_retries: 2,
            down_time: Duration::from_secs(1),
            retry_delay: Duration::from_millis(200),
            max_hops: 128,
            max_age: Duration::from_secs(5),
            queue_length: 64,
        }
    }
}
