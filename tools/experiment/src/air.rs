//! What the radios sent and received.

use std::hash::Hasher;

use fnv::FnvHasher;
use manyhop_core::Instant;
use serde::{Deserialize, Serialize};

/// What a frame is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameKind {
    /// It carries a packet of the application.
    Data,
    /// Anything else from above the MAC: routing, ARP, ICMP.
    Control,
    /// The MAC's own: an acknowledgement, RTS or CTS.
    Mac,
}

/// The `air` of a result. Every transmission counts, a MAC's retries too, with all its headers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "each is the count of a `FrameKind`")]
pub struct AirCounts {
    pub frames_sent: u64,
    pub frames_received: u64,
    pub control_frames: u64,
    pub control_bytes: u64,
    pub data_frames: u64,
    pub data_bytes: u64,
    /// The part of `data_bytes` that routing has added. Results of earlier releases lack it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub routing_header_bytes: Option<u64>,
    pub mac_frames: u64,
    pub mac_bytes: u64,
}

impl AirCounts {
    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            frames_sent: self.frames_sent - earlier.frames_sent,
            frames_received: self.frames_received - earlier.frames_received,
            control_frames: self.control_frames - earlier.control_frames,
            control_bytes: self.control_bytes - earlier.control_bytes,
            data_frames: self.data_frames - earlier.data_frames,
            data_bytes: self.data_bytes - earlier.data_bytes,
            routing_header_bytes: self
                .routing_header_bytes
                .map(|bytes| bytes - earlier.routing_header_bytes.unwrap_or(0)),
            mac_frames: self.mac_frames - earlier.mac_frames,
            mac_bytes: self.mac_bytes - earlier.mac_bytes,
        }
    }
}

/// The counts, and a hash of every reception.
pub struct Air {
    /// The counts so far.
    pub counts: AirCounts,
    hash: FnvHasher,
}

impl Default for Air {
    fn default() -> Self {
        let counts = AirCounts { routing_header_bytes: Some(0), ..AirCounts::default() };
        Self { counts, hash: FnvHasher::default() }
    }
}

impl Air {
    /// A radio has started to send.
    pub fn sent(&mut self, kind: FrameKind, length: u32) {
        let c = &mut self.counts;
        let (frames, bytes) = match kind {
            FrameKind::Data => (&mut c.data_frames, &mut c.data_bytes),
            FrameKind::Control => (&mut c.control_frames, &mut c.control_bytes),
            FrameKind::Mac => (&mut c.mac_frames, &mut c.mac_bytes),
        };
        *frames += 1;
        *bytes += u64::from(length);
        c.frames_sent += 1;
    }

    /// The data frame that it is sending has a routing header of this length.
    pub fn carried_header(&mut self, length: u32) {
        *self.counts.routing_header_bytes.get_or_insert(0) += u64::from(length);
    }

    /// A radio has decoded a frame, whoever it was for.
    pub fn received(&mut self, now: Instant, node: u32, length: u32) {
        self.counts.frames_received += 1;
        self.hash.write(&now.nanos().to_le_bytes());
        self.hash.write(&node.to_le_bytes());
        self.hash.write(&length.to_le_bytes());
    }

    /// The hash of the receptions so far, in order.
    pub fn fingerprint(&self) -> String {
        format!("{:016x}", self.hash.finish())
    }
}

/// The `queues` of a result: the most frames that each radio has held, with the one that it sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Queues {
    /// At the node with most.
    pub longest: u32,
    /// Half the nodes never had more.
    pub median: u32,
}

impl Queues {
    pub(crate) fn of(longest: &[u32]) -> Option<Self> {
        let mut sorted = longest.to_vec();
        sorted.sort_unstable();
        Some(Self { longest: *sorted.last()?, median: sorted[(sorted.len() - 1) / 2] })
    }
}
