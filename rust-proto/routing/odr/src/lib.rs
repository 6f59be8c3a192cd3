//! Opportunistic DHT-based Routing: each hop is a broadcast, and the best receiver carries on.
//!
//! It follows chapter 5 of M. Caleffi, *Mobile Ad Hoc Networks: The DHT Paradigm*. Read the crate
//! `tree` first, then `election.rs`.
//!
//! [`manyhop_tree`] gives each node an address, and with it a distance from any other. A holder
//! broadcasts a message with its own distance. Whoever hears it and is closer is a candidate, and the
//! closest waits least before it does the same (`election`). So a message can use any link that
//! happens to work, however seldom it does. Where links are many and good, the holder names a few
//! `candidates`.

mod candidates;
mod config;
mod election;
mod wire;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Input, Instant, Mark, NodeId, Protocol, Radio, Vector, earliest,
};
use manyhop_tree::{Body, Forwarder, Forwarding, Message, Stack};

pub use config::OdrParams;
pub use election::{NO_PROGRESS, OVERTAKEN};

use election::Queues;

/// One node of ODR.
#[derive(Debug)]
pub struct Odr {
    params: OdrParams,
    stack: Stack,
    queues: Queues,
    forwarder: Forwarder,
    radio: Radio,
}

impl Protocol for Odr {
    const NAME: &'static str = "odr";
    const SUMMARY: &'static str = "Opportunistic broadcast routing on a tree of addresses";
    const MAX_DATA_HEADER: usize = wire::PREFIX_LEN + Message::MAX_DATA_LEN;
    type Params = OdrParams;

    fn new(params: OdrParams) -> Self {
        let stack = Stack::new(params.tree.clone(), usize::MAX);
        let OdrParams { two_hop, repair_radius, update_gap, .. } = params;
        let forwarder = Forwarder::new(Forwarding {
            first_kind: wire::FORWARDING,
            two_hop,
            stop_loops: true,
            repair_radius,
            update_gap,
        });
        Self { params, stack, queues: Queues::default(), forwarder, radio: Radio::default() }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => self.stack.start(cx),
            Input::Stop => {
                self.stack.stop(actions);
                self.queues.stop(actions);
            }
            Input::Timeout => {
                self.stack.timeout(cx, actions);
                self.forwarder.timeout(cx, &self.stack, actions);
                self.send_what_is_due(cx, actions);
            }
            Input::Packet { target, payload, hop_limit } => {
                self.stack.send_to(cx, target, Body::Data, Some((payload, hop_limit)), actions);
            }
            Input::Heard(frame, _) if self.forwarder.owns(&frame) => {
                let from = frame.peer;
                for message in self.forwarder.hear(cx, &mut self.stack, frame, actions) {
                    self.stack.note(cx, &message, actions);
                    self.take(cx, message, Some(from), actions);
                }
            }
            Input::Heard(frame, _) => self.hear(cx, frame, actions),
            Input::UnicastFailed(frame) if self.forwarder.owns(&frame) => {
                let peer = frame.peer;
                for message in self.forwarder.take_back(cx.now, &mut self.stack, frame, actions) {
                    self.forward(cx, message, (Some(peer), true), actions);
                }
            }
            Input::UnicastFailed(_) => {}
        }
        while let Some(message) = self.stack.next_message() {
            self.take(cx, message, None, actions);
        }
        self.forwarder.flush(cx.now, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([self.stack.deadline(), self.queues.deadline(), self.forwarder.deadline()])
    }

    fn reads_radio(&self) -> bool {
        self.params.pace > Duration::ZERO
    }

    fn read_radio(&mut self, radio: Radio) {
        self.radio = radio;
    }

    fn describe(&self, now: Instant) -> String {
        self.stack.describe(now)
    }

    fn locator(&self) -> Vec<u8> {
        self.stack.tree.address().encode()
    }

    fn next_hops(&self, _: Instant, target: NodeId, locator: &[u8]) -> Option<Vec<NodeId>> {
        self.stack.tree.next_hops_to(target, locator)
    }

    fn sketch(&self, _: Instant, _: Vector) -> Vec<Mark> {
        self.stack.tree.sketch()
    }
}

impl Odr {
    /// Takes a message that starts here, or that has come by unicast.
    fn take(
        &mut self,
        cx: &mut Context<'_>,
        message: Message,
        from: Option<NodeId>,
        actions: &mut Actions,
    ) {
        if !self.params.unicast_discovery || message.body == Body::Data {
            self.originate(cx, message, actions);
        } else if let Some(message) = self.stack.serve(cx, message, actions) {
            self.forward(cx, message, (from, false), actions);
        }
    }

    fn forward(
        &mut self,
        cx: &mut Context<'_>,
        message: Message,
        last: (Option<NodeId>, bool),
        actions: &mut Actions,
    ) {
        if let Some(stuck) = self.forwarder.forward(cx, &self.stack, message, last, actions) {
            self.forwarder.give_up(cx, &mut self.stack, stuck, actions);
        }
    }
}
