//! A protocol with its type erased.

use std::any::Any;

use manyhop_core::params::{Description, Values};
use manyhop_core::{Actions, Context, Input, Instant, Mark, NodeId, Protocol, Resources, Vector};

/// What the host calls on a [`Protocol`].
pub trait Running: Any {
    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions);
    fn deadline(&self) -> Option<Instant>;
    fn describe(&self, now: Instant) -> String;
    fn overhears(&self) -> bool;
    fn whereabouts(&self) -> Option<Vec<u8>>;
    fn reveal(&mut self, whereabouts: &[u8]);
    fn sketch(&self, now: Instant, position: Vector) -> Vec<Mark>;
    fn resources(&mut self) -> Option<&mut dyn Resources>;
    fn locator(&self) -> Vec<u8>;
    fn next_hops(&self, now: Instant, target: NodeId, locator: &[u8]) -> Option<Vec<NodeId>>;
}

impl<P: Protocol + 'static> Running for P {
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

    fn whereabouts(&self) -> Option<Vec<u8>> {
        Protocol::whereabouts(self)
    }

    fn reveal(&mut self, whereabouts: &[u8]) {
        Protocol::reveal(self, whereabouts);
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

/// One line of the list of protocols.
pub struct Entry {
    pub describe: fn() -> Description,
    /// Makes an instance from values that have been resolved against the description.
    pub build: fn(Values) -> Box<dyn Running>,
    pub max_data_header: usize,
}

impl Entry {
    pub const fn of<P: Protocol + 'static>() -> Self {
        Self {
            describe: Description::of::<P>,
            build: |values| {
                let params =
                    serde_json::from_value(values.into()).expect("the values are resolved");
                Box::new(P::new(params))
            },
            max_data_header: P::MAX_DATA_HEADER,
        }
    }
}
