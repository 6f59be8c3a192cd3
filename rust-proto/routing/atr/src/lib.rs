//! ATR, DART and ITR: unicast routing on a tree of addresses.
//!
//! They follow chapters 2 and 4 of M. Caleffi, *Mobile Ad Hoc Networks: The DHT Paradigm*. Read the
//! crate `tree` first, then this file.
//!
//! [`manyhop_tree`] gives each node an address and a table with several next hops for each sibling.
//! [`Atr`] sends a message by unicast to the best of them, and when that fails to the next. [`Dart`]
//! keeps only one path. [`Itr`] is ATR with `resources`, which are found by key in the same way as
//! addresses are.

mod config;
mod resources;

use std::collections::BTreeSet;
use std::marker::PhantomData;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Fetched, Input, Instant, Mark, NodeId, Protocol, Resources, Vector, earliest,
};
use manyhop_tree::{Body, Forwarder, Forwarding, Message, Stack, Tree};

pub use config::{AtrParams, Form, ItrParams, ResourceParams};
pub use manyhop_tree::TreeParams;

use resources::ResourceStore;

/// One node of Augmented Tree-based Routing.
pub type Atr = Node<AtrParams>;
/// One node of Dynamic Address Routing.
pub type Dart = Node<TreeParams>;
/// One node of Indirect Tree-based Routing.
pub type Itr = Node<ItrParams>;

/// The released name of [`ResourceParams`].
#[deprecated = "use `ResourceParams`"]
pub type LibraryParams = ResourceParams;

/// One node of the protocol whose parameters are `F`.
#[derive(Debug)]
pub struct Node<F> {
    stack: Stack,
    forwarder: Forwarder,
    resources: Option<ResourceStore>,
    form: PhantomData<F>,
}

impl<F: Form> Protocol for Node<F> {
    const NAME: &'static str = F::NAME;
    const SUMMARY: &'static str = F::SUMMARY;
    const MAX_DATA_HEADER: usize = 1 + Message::MAX_DATA_LEN;
    type Params = F;

    fn new(params: F) -> Self {
        let (AtrParams { paths, two_hop, stop_loops, repair_radius, update_gap, tree }, resources) =
            params.parts();
        let stack = Stack::new(tree, if paths == 0 { usize::MAX } else { paths.into() });
        let how = Forwarding { first_kind: 3, two_hop, stop_loops, repair_radius, update_gap };
        Self {
            stack,
            forwarder: Forwarder::new(how),
            resources: resources.map(ResourceStore::new),
            form: PhantomData,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match input {
            Input::Start => self.stack.start(cx),
            Input::Stop => {
                self.stack.stop(actions);
                self.resources.iter_mut().for_each(ResourceStore::stop);
            }
            Input::Timeout => {
                let keys_have_moved = self.stack.timeout(cx, actions);
                self.forwarder.timeout(cx, &self.stack, actions);
                if let Some(resources) = &mut self.resources {
                    resources.timeout(cx, &mut self.stack, keys_have_moved, actions);
                }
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
            Input::Heard(frame, _) => self.stack.hear(cx, frame, actions),
            Input::UnicastFailed(frame) => {
                let peer = frame.peer;
                for message in self.forwarder.take_back(cx.now, &mut self.stack, frame, actions) {
                    self.forward(cx, message, (Some(peer), true), actions);
                }
            }
        }
        self.flush(cx, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([
            self.stack.deadline(),
            self.forwarder.deadline(),
            self.resources.as_ref().and_then(ResourceStore::deadline),
        ])
    }

    fn describe(&self, now: Instant) -> String {
        self.stack.describe(now)
    }

    fn resources(&mut self) -> Option<&mut dyn Resources> {
        self.resources.is_some().then_some(self)
    }

    fn locator(&self) -> Vec<u8> {
        self.tree().address().encode()
    }

    fn next_hops(&self, now: Instant, target: NodeId, locator: &[u8]) -> Option<Vec<NodeId>> {
        let mut hops = self.forwarder.shortcuts(now, &self.stack, target);
        hops.extend(self.tree().next_hops_to(target, locator)?);
        let mut seen = BTreeSet::new();
        hops.retain(|hop| seen.insert(*hop));
        Some(hops)
    }

    fn sketch(&self, _: Instant, _: Vector) -> Vec<Mark> {
        self.tree().sketch()
    }
}

impl<F> Node<F> {
    /// Its address and routing table.
    pub fn tree(&self) -> &Tree {
        &self.stack.tree
    }

    /// Sends the messages that start here, and the bundles that are due.
    fn flush(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        while let Some(message) = self.stack.next_message() {
            self.take(cx, message, None, actions);
        }
        self.forwarder.flush(cx.now, actions);
    }

    fn take(
        &mut self,
        cx: &mut Context<'_>,
        message: Message,
        from: Option<NodeId>,
        actions: &mut Actions,
    ) {
        let message = match &mut self.resources {
            Some(resources) => resources.serve(cx, &mut self.stack, message, actions),
            None => Some(message),
        };
        if let Some(message) = message.and_then(|message| self.stack.serve(cx, message, actions)) {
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
            self.resources.iter_mut().for_each(|own| own.retry_pointers(cx.now, &stuck.0));
            self.forwarder.give_up(cx, &mut self.stack, stuck, actions);
        }
    }
}

impl<F> Resources for Node<F> {
    fn publish(&mut self, cx: &mut Context<'_>, key: &[u8], value: &[u8], actions: &mut Actions) {
        if let Some(resources) = &mut self.resources {
            resources.publish(cx, &mut self.stack, key, value, actions);
        }
        self.flush(cx, actions);
    }

    fn fetch(&mut self, cx: &mut Context<'_>, key: &[u8], actions: &mut Actions) {
        if let Some(resources) = &mut self.resources {
            resources.fetch(cx, &mut self.stack, key, actions);
        }
        self.flush(cx, actions);
    }

    fn fetched(&mut self) -> Vec<Fetched> {
        self.resources
            .as_mut()
            .map(|resources| std::mem::take(&mut resources.ended))
            .unwrap_or_default()
    }
}
