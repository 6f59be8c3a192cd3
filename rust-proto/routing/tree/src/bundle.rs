//! Sending address updates in bundles.
//!
//! Every update crosses the network, and when a subtree renumbers, all of its updates take the same
//! few links at once. In frames of their own they would crowd out the hellos there, and so split
//! more subtrees. An update on a quiet link goes at once; those that follow it closely share a frame.

use std::collections::BTreeMap;

use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Actions, Context, Duration, Frame, Instant, NodeId};

/// A longer frame is seldom safe from hidden terminals.
const MAX_LEN: usize = 600;

/// The headers that wait for one neighbour.
#[derive(Debug)]
struct Bundle {
    headers: Vec<Vec<u8>>,
    due: Instant,
}

#[derive(Debug)]
pub(crate) struct Bundles {
    gap: Duration,
    /// The first byte of a bundle's frame.
    kind: u8,
    /// For each neighbour that has had an update within the gap.
    open: BTreeMap<NodeId, Bundle>,
}

/// The frames that a bundle stands for. Anything else is counted as malformed.
pub(crate) fn unpack(frame: &Frame<'_>, actions: &mut Actions) -> Vec<Vec<u8>> {
    match (frame.header.get(1..).map(Vec::decode), &frame.payload) {
        (Some(Ok(headers)), None) => return headers,
        (_, payload) => actions.malformed(payload.clone()),
    }
    Vec::new()
}

impl Bundle {
    fn send(&mut self, kind: u8, to: NodeId, actions: &mut Actions) {
        let mut headers = std::mem::take(&mut self.headers);
        if headers.len() > 1 {
            let mut frame = vec![kind];
            headers.emit(&mut frame);
            actions.report("bundles_sent");
            actions.unicast(to, frame, None);
        } else if let Some(header) = headers.pop() {
            actions.unicast(to, header, None);
        }
    }
}

impl Bundles {
    pub fn new(gap: Duration, kind: u8) -> Self {
        Self { gap, kind, open: BTreeMap::new() }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.open.values().filter(|bundle| !bundle.headers.is_empty()).map(|b| b.due).min()
    }

    /// Queues an update's header for a neighbour.
    pub fn push(&mut self, cx: &Context<'_>, to: NodeId, header: Vec<u8>, actions: &mut Actions) {
        if self.gap == Duration::ZERO {
            return actions.unicast(to, header, None);
        }
        let bundle = self.open.entry(to).or_insert(Bundle { headers: Vec::new(), due: cx.now });
        let lengths = bundle.headers.iter().chain([&header]).map(|h| Varint::MAX_LEN + h.len());
        if 1 + Varint::MAX_LEN + lengths.sum::<usize>() > MAX_LEN.min(cx.mtu) {
            bundle.send(self.kind, to, actions);
        }
        bundle.headers.push(header);
    }

    /// Sends what is due. It ends each input, so that updates which came together go on together.
    pub fn flush(&mut self, now: Instant, actions: &mut Actions) {
        self.open.retain(|&to, bundle| {
            if bundle.due <= now && !bundle.headers.is_empty() {
                bundle.send(self.kind, to, actions);
                bundle.due = now + self.gap;
            }
            now < bundle.due
        });
    }
}
