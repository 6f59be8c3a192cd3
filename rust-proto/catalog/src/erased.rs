//! A protocol with its type erased.

use std::any::Any;

use manyhop_core::{
    Actions, Context, Input, Instant, Mark, NodeId, Protocol, Radio, Resources, Vector,
};

/// The methods of [`Protocol`], for a protocol that is chosen at run time.
#[allow(missing_docs, reason = "each is as in `Protocol`")]
pub trait AnyProtocol: Any {
    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions);
    fn deadline(&self) -> Option<Instant>;
    fn describe(&self, now: Instant) -> String;
    fn overhears(&self) -> bool;
    fn oracle_locator(&self) -> Option<Vec<u8>>;
    fn reveal(&mut self, locator: &[u8]);
    fn sketch(&self, now: Instant, position: Vector) -> Vec<Mark>;
    fn resources(&mut self) -> Option<&mut dyn Resources>;
    fn locator(&self) -> Vec<u8>;
    fn next_hops(&self, now: Instant, target: NodeId, locator: &[u8]) -> Option<Vec<NodeId>>;
    fn reads_radio(&self) -> bool {
        false
    }
    fn read_radio(&mut self, _radio: Radio) {}
    fn needs_common_clock(&self) -> bool {
        false
    }
}

impl<P: Protocol + 'static> AnyProtocol for P {
    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        Protocol::handle(self, cx, input, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        Protocol::deadline(self)
    }

    fn describe(&self, now: Instant) -> String {
        Protocol::describe(self, now)
    }

    fn overhears(&self) -> bool {
        Protocol::overhears(self)
    }

    fn needs_common_clock(&self) -> bool {
        Protocol::needs_common_clock(self)
    }

    fn reads_radio(&self) -> bool {
        Protocol::reads_radio(self)
    }

    fn read_radio(&mut self, radio: Radio) {
        Protocol::read_radio(self, radio);
    }

    fn oracle_locator(&self) -> Option<Vec<u8>> {
        manyhop_core::oracle_locator(self)
    }

    fn reveal(&mut self, locator: &[u8]) {
        Protocol::reveal(self, locator);
    }

    fn sketch(&self, now: Instant, position: Vector) -> Vec<Mark> {
        Protocol::sketch(self, now, position)
    }

    fn resources(&mut self) -> Option<&mut dyn Resources> {
        Protocol::resources(self)
    }

    fn locator(&self) -> Vec<u8> {
        Protocol::locator(self)
    }

    fn next_hops(&self, now: Instant, target: NodeId, locator: &[u8]) -> Option<Vec<NodeId>> {
        Protocol::next_hops(self, now, target, locator)
    }
}
