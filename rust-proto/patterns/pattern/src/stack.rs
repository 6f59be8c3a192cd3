//! One node's link layer, and the patterns on it. A frame's first byte is its pattern's number.

use std::any::Any;

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{
    Actions, Context, Frame, Input, Instant, Mark, NodeId, Protocol, Vector, earliest, wire_enum,
    wire_struct,
};
use manyhop_link::Beacon;

use crate::io::framed;
use crate::long::LongLink;
use crate::{Event, Io, LinkEvent, LinkParams, Links, Pattern, Policy};

/// The number of the link layer's own frames.
const OWN: u8 = 0;

enum Message {
    Hello(Beacon, Vec<Piggyback>),
    /// An application's.
    Plain(Vec<u8>),
}

/// A pattern's number, and what it adds to a hello.
struct Piggyback(u8, Vec<u8>);

wire_enum!(Message { 1 => Hello(beacon, piggybacks), 2 => Plain(data) });
wire_struct!(Piggyback { 0, 1 });

/// The link layer of one node.
pub struct Stack {
    links: Links,
    long: LongLink,
    patterns: Vec<Box<dyn Pattern>>,
    events: Vec<Event>,
}

impl Protocol for Stack {
    const NAME: &'static str = "link_layer";
    const SUMMARY: &'static str = "The neighbour service under the patterns";
    const MAX_DATA_HEADER: usize = 0;
    type Params = LinkParams;

    fn new(params: LinkParams) -> Self {
        Self {
            links: Links::new(params),
            long: LongLink::new(),
            patterns: Vec::new(),
            events: Vec::new(),
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        let read = match input {
            Input::Start => {
                self.links.heard.start(cx);
                self.long.start(cx);
                Ok(())
            }
            Input::Stop => return,
            Input::Timeout => {
                self.timeout(cx, actions);
                Ok(())
            }
            Input::Heard(frame, _) => self.hear(cx, &frame, actions),
            Input::UnicastFailed(frame) => self.failed(cx, &frame, actions),
            Input::Packet { payload, .. } => {
                return actions.drop(payload, manyhop_core::cause::NO_ROUTE);
            }
        };
        read.unwrap_or_else(|Malformed| actions.malformed(None));
        self.settle(cx, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        let patterns = self.patterns.iter().map(|pattern| pattern.deadline());
        earliest(patterns.chain([self.links.heard.deadline(), self.long.deadline()]))
    }

    fn needs_common_clock(&self) -> bool {
        true
    }

    fn describe(&self, now: Instant) -> String {
        self.links.heard.describe(now)
    }

    fn sketch(&self, now: Instant, _: Vector) -> Vec<Mark> {
        self.patterns.iter().flat_map(|pattern| pattern.sketch(now, &self.links)).collect()
    }
}

impl Stack {
    /// The neighbours.
    pub fn links(&self) -> &Links {
        &self.links
    }

    /// Replaces the policy, from each link's next hello on. With none, the host is asked.
    pub fn set_policy(&mut self, policy: Option<Box<dyn Policy>>) {
        self.links.policy = policy;
    }

    /// Answers a [`LinkEvent::Judge`], as a [`Policy`] would.
    pub fn judge(
        &mut self,
        cx: &mut Context<'_>,
        peer: NodeId,
        estimate: f64,
        actions: &mut Actions,
    ) {
        self.links.set(peer, estimate, &mut self.events);
        self.settle(cx, actions);
    }

    /// Sends an application's bytes to one neighbour, or else to all.
    pub fn send(&self, to: Option<NodeId>, data: &[u8], actions: &mut Actions) {
        let frame = framed(OWN, &Message::Plain(data.into()));
        match to {
            Some(to) => actions.unicast(to, frame, None),
            None => actions.broadcast(frame, None),
        }
    }

    /// Says whether the radios sleep: see [`Links::are_asleep`].
    pub fn set_asleep(&mut self, are_asleep: bool) {
        self.links.are_asleep = are_asleep;
    }

    /// There is a long link, to this node.
    pub fn set_base(&mut self, base: NodeId) {
        self.long.base = Some(base);
    }

    /// Bytes have come over the long link.
    pub fn hear_long(
        &mut self,
        cx: &mut Context<'_>,
        from: NodeId,
        bytes: &[u8],
        actions: &mut Actions,
    ) {
        self.long
            .hear(cx.now, from, bytes, &mut self.events)
            .unwrap_or_else(|_| actions.malformed(None));
        self.settle(cx, actions);
    }

    /// Starts a pattern, in place of any with its number.
    pub fn add(&mut self, cx: &mut Context<'_>, pattern: Box<dyn Pattern>, actions: &mut Actions) {
        let number = pattern.number();
        self.patterns.retain(|other| other.number() != number);
        self.patterns.push(pattern);
        self.call(cx, number, actions, |pattern, io| pattern.start(io));
        self.settle(cx, actions);
    }

    /// The pattern of one type.
    pub fn get<P: Pattern>(&self) -> Option<&P> {
        self.patterns.iter().find_map(|pattern| (&**pattern as &dyn Any).downcast_ref())
    }

    /// Calls the pattern of one type, if it is here.
    pub fn with<P: Pattern, T>(
        &mut self,
        cx: &mut Context<'_>,
        actions: &mut Actions,
        call: impl FnOnce(&mut P, &mut Io<'_, '_>) -> T,
    ) -> Option<T> {
        let number = self.get::<P>()?.number();
        let result = self.call(cx, number, actions, |pattern, io| {
            (pattern as &mut dyn Any).downcast_mut().map(|pattern| call(pattern, io))
        });
        self.settle(cx, actions);
        result.flatten()
    }

    /// Whether [`Stack::take_events`] has any.
    pub fn has_events(&self) -> bool {
        !self.events.is_empty()
    }

    /// What has happened, in order. The host takes them after every call.
    pub fn take_events(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.events)
    }

    /// A pattern that this node does not run is no fault: others may run more.
    fn call<T>(
        &mut self,
        cx: &mut Context<'_>,
        number: u8,
        actions: &mut Actions,
        call: impl FnOnce(&mut dyn Pattern, &mut Io<'_, '_>) -> T,
    ) -> Option<T> {
        let Self { links, long, patterns, events } = self;
        let pattern = patterns.iter_mut().find(|pattern| pattern.number() == number)?;
        Some(call(&mut **pattern, &mut Io { cx, links, number, actions, long, events }))
    }

    fn each(
        &mut self,
        cx: &mut Context<'_>,
        actions: &mut Actions,
        call: impl Fn(&mut dyn Pattern, &mut Io<'_, '_>),
    ) {
        let Self { links, long, patterns, events } = self;
        for pattern in patterns {
            let number = pattern.number();
            call(&mut **pattern, &mut Io { cx, links, number, actions, long, events });
        }
    }

    /// Passes on what a call has left for the patterns and for the long link.
    fn settle(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if std::mem::take(&mut self.links.has_changed) {
            self.each(cx, actions, |pattern, io| pattern.links_changed(io));
        }
        while let Some((number, bytes)) = self.long.inbox.pop_front() {
            if self.call(cx, number, actions, |p, io| p.hear_long(io, &bytes)) != Some(Ok(())) {
                actions.malformed(None);
            }
        }
        self.long.flush(cx, &mut self.events);
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if let Some(beacon) = self.links.timeout(cx, &mut self.events) {
            let piggybacks =
                self.patterns.iter().filter_map(|p| Some(Piggyback(p.number(), p.hello(cx.now)?)));
            actions.report(manyhop_link::SENT);
            actions.broadcast(framed(OWN, &Message::Hello(beacon, piggybacks.collect())), None);
        }
        self.each(cx, actions, |pattern, io| {
            if pattern.deadline().is_some_and(|due| due <= io.cx.now) {
                pattern.timeout(io);
            }
        });
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let (from, (&number, bytes)) = (frame.peer, frame.header.split_first().ok_or(Malformed)?);
        self.links.heard.refresh(cx.now, from);
        if number != OWN {
            return self
                .call(cx, number, actions, |p, io| p.hear(io, from, bytes))
                .unwrap_or(Ok(()));
        }
        match Message::decode(bytes)? {
            Message::Plain(data) => self.events.push(Box::new(LinkEvent::Message(from, data))),
            Message::Hello(beacon, piggybacks) => {
                self.links.hear(cx, from, beacon, &mut self.events);
                for Piggyback(number, bytes) in piggybacks {
                    self.call(cx, number, actions, |p, io| p.hear(io, from, &bytes)).transpose()?;
                }
            }
        }
        Ok(())
    }

    fn failed(
        &mut self,
        cx: &mut Context<'_>,
        frame: &Frame<'_>,
        actions: &mut Actions,
    ) -> Result<(), Malformed> {
        let (to, (&number, bytes)) = (frame.peer, frame.header.split_first().ok_or(Malformed)?);
        if number != OWN {
            return self
                .call(cx, number, actions, |p, io| p.failed(io, to, bytes))
                .unwrap_or(Ok(()));
        }
        if let Message::Plain(data) = Message::decode(bytes)? {
            self.events.push(Box::new(LinkEvent::Failed(to, data)));
        }
        Ok(())
    }
}
