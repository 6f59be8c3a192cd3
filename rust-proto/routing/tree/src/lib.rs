//! The addresses and the address discovery that ATR, DART, ITR and ODR share.
//!
//! It follows section 2.3 of M. Caleffi, *Mobile Ad Hoc Networks: The DHT Paradigm*. Read
//! `address.rs` first, then `tree.rs`.
//!
//! Besides its id, a node has an `address`: a leaf of a binary tree in which the nodes under any
//! one prefix are connected. So its `table` needs only one section for each bit, with the routes
//! to the subtree that differs from its own address there. A `hello` each second carries the best
//! route of every section and the quality of the `links`. From hellos alone a node sees that its
//! prefix is in use elsewhere, and takes a free one (`allocation`).
//!
//! A `message` goes from one node's `endpoint` to an address or to the node nearest a key. By the
//! second, `discovery` stores and finds each node's address. How a message crosses one hop is the
//! protocol's own affair: it owns a [`Stack`], hands it the inputs, and carries the messages that
//! come out. It may `forward` them by unicast, search the nodes nearby at a dead end (`repair`), and
//! let address updates share a frame (`bundle`).

mod address;
mod allocation;
mod bundle;
mod config;
mod deprecated;
mod discovery;
mod endpoint;
mod forward;
mod hello;
mod links;
mod message;
mod repair;
mod table;
mod tree;

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Frame, Instant, earliest, wire_enum};

pub use address::{Address, BITS, Depth};
pub use config::TreeParams;
#[allow(deprecated)]
pub use deprecated::{Heading, Letter, Name};
pub use endpoint::STALE_ADDRESS;
pub use forward::{Forwarder, Forwarding};
pub use hello::Cost;
pub use message::{Body, Destination, Mapping, Message, MessageId};
pub use tree::Tree;

use discovery::Directory;
use endpoint::Endpoint;
use hello::Hello;

/// What is broadcast to the neighbours alone. The numbers from 3 on are the protocol's.
enum Local {
    Hello(Hello),
    /// The paper's DABR.
    Mappings(Vec<Mapping>),
}

wire_enum!(Local { 1 => Hello(hello), 2 => Mappings(mappings) });

/// One node's addressing layer and address discovery.
#[derive(Debug)]
pub struct Stack {
    /// Its address, links and routing table.
    pub tree: Tree,
    directory: Directory,
    endpoint: Endpoint,
}

impl Stack {
    /// A node with the default address. It keeps at most `paths` routes in a section.
    pub fn new(params: TreeParams, paths: usize) -> Self {
        Self {
            tree: Tree::new(params, paths),
            directory: Directory::default(),
            endpoint: Endpoint::default(),
        }
    }

    /// Sets the first timers.
    pub fn start(&mut self, cx: &mut Context<'_>) {
        self.tree.start(cx);
        self.start_discovery(cx);
    }

    /// When [`Stack::timeout`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([Some(self.tree.next_hello), self.directory.deadline(), self.endpoint.deadline()])
    }

    /// Does what is due. True if the keys that this node is nearest to may have changed.
    pub fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) -> bool {
        let before = self.tree.key_range();
        if self.tree.next_hello <= cx.now {
            let hello = self.tree.check(cx, actions);
            actions.report("hellos_sent");
            actions.broadcast(Local::Hello(hello).encode(), None);
        }
        let after = self.tree.key_range();
        if before != after {
            self.key_range_changed(cx, before.0 != after.0, actions);
        }
        self.continue_discovery(cx, actions);
        self.endpoint.timeout(cx.now);
        before != after
    }

    /// Takes in a frame that is not one of the protocol's own.
    pub fn hear(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        match (Local::decode(frame.header), frame.payload) {
            (Ok(Local::Hello(hello)), None) => self.tree.hear(cx, frame.peer, hello),
            (Ok(Local::Mappings(mappings)), None) => {
                mappings.into_iter().for_each(|mapping| self.learn(cx, mapping, true, actions));
            }
            (_, payload) => actions.malformed(payload),
        }
    }

    /// Its tables as text.
    pub fn describe(&self, now: Instant) -> String {
        self.tree.describe() + &self.directory.describe(now)
    }
}
