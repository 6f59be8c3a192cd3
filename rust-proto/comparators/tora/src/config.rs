//! The parameters.

use manyhop_core::{Duration, Params};
use manyhop_relay::RelayParams;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The parameters of [`Tora`](crate::Tora).
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct ToraParams {
    /// The mean time between beacons. A neighbour is lost after 3.3 times this in silence.
    #[schemars(range(min = 0.01, max = 3600))]
    pub hello_interval: Duration,
    /// The mean wait of a message or an acknowledgement for others to share its frame.
    #[schemars(range(min = 0.001, max = 60))]
    pub aggregation_delay: Duration,
    /// The wait for acknowledgements before messages are sent again.
    #[schemars(range(min = 0.01, max = 60))]
    pub ack_timeout: Duration,
    /// How often messages are sent again before a neighbour that has not answered is lost.
    #[schemars(range(max = 16))]
    pub ack_retries: u8,
    /// How long a node that has sent a query sends no other for the same destination.
    #[schemars(range(min = 0.01, max = 3600))]
    pub query_time: Duration,
    /// How packets are forwarded.
    #[serde(flatten)]
    pub relay: RelayParams,
}

impl Default for ToraParams {
    fn default() -> Self {
        Self {
            hello_interval: Duration::from_secs(1),
            aggregation_delay: Duration::from_millis(200),
            ack_timeout: Duration::from_millis(500),
            ack_retries: 3,
            query_time: Duration::from_secs(10),
            relay: RelayParams { queue_time: Duration::from_secs(30), ..RelayParams::default() },
        }
    }
}

impl Params for ToraParams {
    fn tuned() -> Self {
        let paper = Self::default();
        let relay = RelayParams { queue_time: paper.relay.queue_time, ..RelayParams::tuned() };
        Self { ack_retries: 6, query_time: Duration::from_secs(5), relay, ..paper }
    }
}
