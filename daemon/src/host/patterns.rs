//! The patterns beside the routing protocol: their calls, their events and their long link.

use std::collections::BTreeMap;
use std::net::Ipv4Addr;

use manyhop_catalog::Settings;
use manyhop_census::{self as census, Census};
use manyhop_cop::Cop;
use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, NodeId};
use manyhop_flood::{self as flood, Flood, MAX_METADATA};
use manyhop_groups::{self as groups, Groups, Phase};
use manyhop_pattern::{Io, LinkEvent, MAX_DATA, Pattern, Stack};
use manyhop_wave::{self as wave, Exfiltration};
use serde_json::{Value, json};

use super::engine::Engine;
use super::{Host, Reading};
use crate::calls::{Bytes, Event, GroupAction, PatternCall};
use crate::datagram::{self, Datagram};
use crate::link::frame::FIXED_LEN;

/// A real host has no second radio, so the routing protocol carries the long link's messages, in
/// datagrams of this protocol. RFC 3692 has it for experiments.
const LONG_LINK: u8 = 254;
/// The resource that is 1 on every node unless it is set, so that its census counts nodes.
const NODES: u32 = 0;

pub(super) struct Patterns {
    pub engine: Engine,
    /// What this node adds to a census, by resource.
    values: BTreeMap<u32, f64>,
    last_census: u32,
}

impl Patterns {
    pub fn new(link_layer: &Settings, seed: u64) -> Result<Self, String> {
        let engine = Engine::new(link_layer, seed)?;
        // Others may still remember the numbers that this node used before it restarted.
        Ok(Self { engine, values: [(NODES, 1.0)].into(), last_census: (seed >> 44) as u32 })
    }
}

fn address(id: NodeId) -> Ipv4Addr {
    id.0.into()
}

fn id(address: Ipv4Addr) -> NodeId {
    NodeId(address.into())
}

impl Host {
    pub(super) fn run_patterns(&mut self, at: Reading, runs: bool) {
        let (moment, id, setup) = (self.moment(at, true), self.id(), &self.setup);
        let Some(Patterns { engine, .. }) = &mut self.patterns else { return };
        let Engine { node, actions, is_running, .. } = engine;
        match (std::mem::replace(is_running, runs), runs) {
            (false, true) => {
                node.start(moment, id, self.room - FIXED_LEN, actions);
                node.call_stack(moment, |stack, _| {
                    setup.base.into_iter().for_each(|b| stack.set_base(b))
                });
                for pattern in &setup.patterns {
                    let added = node.add_pattern(moment, pattern, setup.base == Some(id), actions);
                    added.expect("the setup lists only patterns");
                }
            }
            (true, false) => node.stop(moment, actions),
            _ => {}
        }
    }

    fn with_stack<T>(
        &mut self,
        at: Reading,
        call: impl FnOnce(&mut Stack, &mut Context<'_>, &mut Actions) -> T,
    ) -> Result<T, String> {
        let (moment, mut result) = (self.moment(at, true), None);
        let patterns = self.patterns.as_mut().ok_or("no pattern runs here; see --pattern")?;
        let Engine { node, actions, .. } = &mut patterns.engine;
        node.call_stack(moment, |stack, cx| result = Some(call(stack, cx, actions)));
        result.ok_or_else(|| "the patterns are waiting for an interface or a position".into())
    }

    fn with<P: Pattern, T>(
        &mut self,
        at: Reading,
        name: &str,
        call: impl FnOnce(&mut P, &mut Io<'_, '_>) -> T,
    ) -> Result<T, String> {
        if !self.setup.patterns.iter().any(|pattern| pattern.description().name == name) {
            return Err(format!("the daemon was started without `--pattern {name}`"));
        }
        let result = self.with_stack(at, |stack, cx, actions| stack.with(cx, actions, call))?;
        Ok(result.expect("each pattern of the setup has been added"))
    }

    pub(super) fn call_pattern(&mut self, at: Reading, call: PatternCall) -> Result<Value, String> {
        match call {
            PatternCall::Flood { data, metadata, scope } => {
                data.check("a message", MAX_DATA)?;
                metadata.check("metadata", MAX_METADATA)?;
                let scope = scope.resolve()?;
                let send = |own: &mut Flood, io: &mut Io<'_, '_>| own.send(io, scope, metadata.0, data.0);
                Ok(json!({"number": self.with(at, "flood", send)?}))
            }
            PatternCall::PassOn { question, metadata } => {
                let bytes = question.as_bytes().chunks(2).map(|pair| {
                    u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok()
                });
                let message = bytes.collect::<Option<Vec<u8>>>().and_then(|b| flood::Message::decode(&b).ok());
                let mut message = message.ok_or("that is not the `question` of an event")?;
                let metadata = metadata.unwrap_or(Bytes(message.metadata));
                metadata.check("metadata", MAX_METADATA)?;
                Bytes(message.data.clone()).check("a message", MAX_DATA)?;
                message.metadata = metadata.0;
                self.with(at, "flood", |own: &mut Flood, io| own.pass_on(io, message)).map(Value::from)
            }
            PatternCall::Census { resource, token_probability } => {
                if !(0.0..=1.0).contains(&token_probability) {
                    return Err(format!("a probability is from 0 to 1, not {token_probability}"));
                }
                let number = self.patterns.as_mut().map_or(0, |patterns| {
                    patterns.last_census += 1;
                    patterns.last_census
                });
                let begin = |own: &mut Census, io: &mut Io<'_, '_>| own.begin(io, number, resource, token_probability);
                let has_begun = self.with(at, "census", begin)?;
                has_begun.then(|| json!({"number": number})).ok_or("too many censuses are going on".into())
            }
            PatternCall::Value { resource, value } => {
                self.with(at, "census", |_: &mut Census, _| ())?;
                if value.is_some_and(|value| !value.is_finite()) {
                    return Err("a value must be finite".into());
                }
                for Patterns { values, .. } in &mut self.patterns.iter_mut() {
                    values.remove(&resource);
                    values.extend(value.map(|value| (resource, value)));
                }
                Ok(Value::Null)
            }
            PatternCall::Exfiltrate { data } => {
                data.check("a message", MAX_DATA)?;
                self.with(at, "exfiltration", |own: &mut Exfiltration, io| own.send(io, data.0)).map(Value::from)
            }
            PatternCall::Map => self.with(at, "cop", |own: &mut Cop, io| {
                let now = io.cx.now;
                let row = |manyhop_cop::Record { id, position: p, time }| {
                    json!({"address": address(id), "position": [p.x, p.y, p.z], "age_s": (now - time).seconds()})
                };
                own.map(now, Duration::ZERO, true).map(row).collect()
            }),
            PatternCall::Group { action, group, data, to } => self.call_group(at, action, group, data, to),
            PatternCall::Send { data, to } => {
                data.check("a message", MAX_DATA)?;
                self.with_stack(at, |stack, _, actions| stack.send(to.map(id), &data.0, actions)).map(Value::from)
            }
        }
    }

    fn call_group(
        &mut self,
        at: Reading,
        action: GroupAction,
        group: u32,
        data: Option<Bytes>,
        to: Option<Ipv4Addr>,
    ) -> Result<Value, String> {
        if (action == GroupAction::Send) != data.is_some() || (data.is_none() && to.is_some()) {
            return Err("`send`, and no other action, takes data and a member to send it to".into());
        }
        let data = data.unwrap_or_default();
        data.check("a message", MAX_DATA)?;
        self.with(at, "groups", |own: &mut Groups, io| {
            use GroupAction::{Dissolve, Form, Hibernate, Join, Leave, Members, Send, Wake};
            match action {
                Form => own.form(io, group),
                Join => own.join(io, group),
                Leave => own.leave(io, group),
                Members => {
                    return Ok(json!(
                        own.members(group).into_iter().map(address).collect::<Vec<_>>()
                    ));
                }
                _ if !own.is_member(group) => {
                    return Err(format!("this node is no member of group {group}"));
                }
                Hibernate => own.set_phase(io, group, Phase::Dormant),
                Wake => own.set_phase(io, group, Phase::Active),
                Dissolve => own.set_phase(io, group, Phase::Dissolved),
                Send => own.send(io, group, to.map(id), &data.0),
            }
            Ok(Value::Null)
        })?
    }

    /// Takes a packet that has arrived, if it is a message of the long link.
    pub(super) fn hear_long(&mut self, at: Reading, packet: Datagram<'_>) -> bool {
        let is_long = packet.protocol() == LONG_LINK && packet.target() == self.id();
        let hear = |stack: &mut Stack, cx: &mut Context<'_>, actions: &mut Actions| {
            stack.hear_long(cx, packet.source(), packet.body(), actions)
        };
        is_long && self.setup.base.is_some() && self.with_stack(at, hear).is_ok()
    }

    /// Passes on the patterns' events, and answers those that are questions. False if there were none.
    pub(super) fn take_pattern_events(&mut self, at: Reading) -> bool {
        let stack = self.patterns.as_mut().and_then(|patterns| patterns.engine.node.stack_mut());
        let events = stack.map(Stack::take_events).unwrap_or_default();
        let had_any = !events.is_empty();
        for event in events {
            let shown = (event.downcast().map(|event| self.of_link(at, *event)))
                .or_else(|event| event.downcast().map(|event| self.of_census(at, *event)))
                .or_else(|event| event.downcast().map(|event| Some(of_flood(*event))))
                .or_else(|event| event.downcast().map(|event| Some(of_wave(*event))))
                .or_else(|event| event.downcast().map(|event| Some(of_groups(*event))));
            self.events.extend(shown.ok().flatten());
        }
        had_any
    }

    fn of_link(&mut self, at: Reading, event: LinkEvent) -> Option<Event> {
        Some(match event {
            LinkEvent::Found(peer) => Event::NeighbourFound { address: address(peer) },
            LinkEvent::Lost(peer) => Event::NeighbourLost { address: address(peer) },
            LinkEvent::Message(from, data) => {
                Event::Message { source: address(from), data: Bytes(data) }
            }
            LinkEvent::Failed(to, data) => {
                Event::SendFailed { target: address(to), data: Bytes(data) }
            }
            LinkEvent::Long(to, bytes) => {
                let packet = datagram::wrap(&bytes, LONG_LINK, self.id(), to, u8::MAX);
                self.route(at, Datagram::parse(&packet)?);
                return None;
            }
            LinkEvent::Judge(..) => return None,
        })
    }

    fn of_census(&mut self, at: Reading, event: census::Event) -> Option<Event> {
        match event {
            census::Event::NodeValue(query) => {
                let value = self.patterns.as_ref()?.values.get(&query.resource).copied();
                self.with(at, "census", |own: &mut Census, io| own.contribute(io, query, value))
                    .ok()?;
                None
            }
            census::Event::Result(census::Query { number, resource, .. }, tally) => {
                let census::Tally { count, sum, min, max } = tally;
                let [min, max] = [min, max].map(|extreme| (count > 0).then_some(extreme));
                Some(Event::Census { number, resource, count, sum, min, max })
            }
        }
    }
}

fn of_flood(event: flood::Event) -> Event {
    let (question, flood::Message { source, number, hops, metadata, data, .. }) = match event {
        flood::Event::Consume(message) => (None, message),
        flood::Event::Prune(message) => {
            (Some(message.encode().iter().map(|byte| format!("{byte:02x}")).collect()), message)
        }
    };
    let (source, hops, metadata, data) = (address(source), hops.0, Bytes(metadata), Bytes(data));
    match question {
        None => Event::Flood { source, number, hops, metadata, data },
        Some(question) => Event::PassOn { source, number, hops, metadata, question },
    }
}

fn of_wave(event: wave::Event) -> Event {
    match event {
        wave::Event::Arrived(wave::Packet { source, hops, data, .. }, by_long_link) => {
            Event::Exfiltrated {
                source: address(source),
                hops: hops.0,
                by_long_link,
                data: Bytes(data),
            }
        }
        wave::Event::Dropped(wave::Packet { source, data, .. }) => {
            Event::ExfiltrationFailed { source: address(source), data: Bytes(data) }
        }
    }
}

fn of_groups(event: groups::Event) -> Event {
    match event {
        groups::Event::Invited(group) => Event::GroupInvited { group },
        groups::Event::Phase(group, phase) => {
            Event::GroupPhase { group, phase: format!("{phase:?}").to_lowercase() }
        }
        groups::Event::Received(groups::Packet { group, source, hops, data, .. }) => {
            Event::GroupMessage { group, source: address(source), hops: hops.0, data: Bytes(data) }
        }
        groups::Event::Dropped(groups::Packet { group, source, target, data, .. }) => {
            let (source, target, data) = (address(source), address(target), Bytes(data));
            Event::GroupSendFailed { group, source, target, data }
        }
    }
}
