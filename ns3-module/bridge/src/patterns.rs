//! A node whose protocol is the link layer: the calls of its patterns' applications.

use std::any::Any;

use manyhop_census::{Census, CensusParams, Query};
use manyhop_cop::{Cop, CopParams};
use manyhop_core::params::Description;
use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Actions, Context, Duration, Hops, Instant, NodeId};
use manyhop_flood::{Flood, FloodParams, MAX_METADATA, Message, Scope};
use manyhop_groups::{Groups, GroupsParams, Phase};
use manyhop_pattern::{Io, LinkParams, MAX_DATA, Pattern, Stack};
use manyhop_wave::{Exfiltration, ExfiltrationParams};
use serde_json::Value;

use crate::entry::Entry;
use crate::events;
use crate::ffi::{self, Action, FloodScope, GroupCall, Moment, ScopeKind};
use crate::node::Node;
use crate::settings::Settings;

pub static STACK: Entry = Entry::of::<Stack>();
/// Marks the link layer's frames, as a protocol's place in the list marks its own.
pub const CHANNEL: u8 = u8::MAX;

pub fn descriptions() -> [Description; 6] {
    [
        Description::plain::<LinkParams>("link_layer", "The neighbour service under the patterns"),
        Description::plain::<FloodParams>("flood", "Flooding with pruning"),
        Description::plain::<CensusParams>("census", "One-shot aggregation by tokens"),
        Description::plain::<ExfiltrationParams>("exfiltration", "Packets to a root"),
        Description::plain::<CopParams>("cop", "The common operating picture"),
        Description::plain::<GroupsParams>("groups", "Emergent local groups"),
    ]
}

pub fn check_message(data: usize, metadata: usize) -> Result<(), String> {
    match (data, metadata) {
        (..=MAX_DATA, ..=MAX_METADATA) => Ok(()),
        (..=MAX_DATA, _) => {
            Err(format!("metadata has at most {MAX_METADATA} bytes, not {metadata}"))
        }
        _ => Err(format!("a message has at most {MAX_DATA} bytes, not {data}")),
    }
}

impl From<&FloodScope> for Scope {
    fn from(scope: &FloodScope) -> Self {
        match scope.kind {
            ScopeKind::Hops => Self::Hops(Hops(scope.size as u8)),
            ScopeKind::Distance => Self::Distance(Varint::steps(scope.size, 1.0)),
            ScopeKind::Region => Self::region(scope.corner.into(), scope.opposite.into()),
            ScopeKind::Quadrant => Self::Quadrant(scope.corner.x > 0.0, scope.corner.y > 0.0),
            ScopeKind::Custom => Self::Custom,
            _ => Self::Everywhere,
        }
    }
}

impl From<Phase> for GroupCall {
    fn from(phase: Phase) -> Self {
        match phase {
            Phase::Active => Self::Wake,
            Phase::Dormant => Self::Hibernate,
            Phase::Dissolved => Self::Dissolve,
        }
    }
}

impl Node {
    /// None while it is down, and for a routing protocol.
    pub fn stack(&self) -> Option<&Stack> {
        (self.running()? as &dyn Any).downcast_ref()
    }

    fn on_stack(
        &mut self,
        at: &Moment,
        call: impl FnOnce(&mut Stack, &mut Context<'_>, &mut Actions),
    ) -> Vec<Action> {
        self.call(at, |protocol, cx, actions| {
            if let Some(stack) = (protocol as &mut dyn Any).downcast_mut() {
                call(stack, cx, actions);
            }
        })
    }

    fn on<P: Pattern, T>(
        &mut self,
        at: &Moment,
        call: impl FnOnce(&mut P, &mut Io<'_, '_>) -> T,
    ) -> Vec<Action> {
        self.on_stack(at, |stack, cx, actions| drop(stack.with(cx, actions, call)))
    }

    pub fn take_events(&mut self) -> Vec<ffi::Event> {
        let stack =
            self.running_mut().and_then(|protocol| (protocol as &mut dyn Any).downcast_mut());
        stack.map(Stack::take_events).into_iter().flatten().map(events::flatten).collect()
    }

    pub fn add_pattern(&mut self, at: &Moment, settings: &Settings, is_root: bool) -> Vec<Action> {
        fn read<T: serde::de::DeserializeOwned>(settings: &Settings) -> T {
            serde_json::from_value(Value::from(settings.values())).expect("the values are resolved")
        }
        let pattern: Box<dyn Pattern> = match settings.name() {
            "flood" => Box::new(Flood::new(read(settings))),
            "census" => Box::new(Census::new(read(settings))),
            "exfiltration" => Box::new(Exfiltration::new(read(settings), is_root)),
            "cop" => Box::new(Cop::new(read(settings))),
            "groups" => Box::new(Groups::new(read(settings))),
            name => unreachable!("`{name}` is no pattern"),
        };
        self.on_stack(at, |stack, cx, actions| stack.add(cx, pattern, actions))
    }

    pub fn set_base(&mut self, at: &Moment, base: u32) -> Vec<Action> {
        self.on_stack(at, |stack, _, _| stack.set_base(NodeId(base)))
    }

    pub fn hear_long(&mut self, at: &Moment, from: u32, bytes: &[u8]) -> Vec<Action> {
        self.on_stack(at, |stack, cx, actions| stack.hear_long(cx, NodeId(from), bytes, actions))
    }

    pub fn set_policy(&mut self, at: &Moment, is_external: bool) -> Vec<Action> {
        self.on_stack(at, |stack, _, _| {
            let own = stack.links().params().estimator;
            stack.set_policy((!is_external).then(|| Box::new(own) as _));
        })
    }

    pub fn judge(&mut self, at: &Moment, peer: u32, estimate: f64) -> Vec<Action> {
        self.on_stack(at, |stack, cx, actions| stack.judge(cx, NodeId(peer), estimate, actions))
    }

    pub fn link_send(
        &mut self,
        at: &Moment,
        is_broadcast: bool,
        to: u32,
        data: &[u8],
    ) -> Vec<Action> {
        self.on_stack(at, |stack, _, actions| {
            stack.send((!is_broadcast).then_some(NodeId(to)), data, actions)
        })
    }

    pub fn neighbours(&self, now_ns: u64, only_elders: bool) -> Vec<ffi::Neighbour> {
        let (Some(stack), now) = (self.stack(), Instant::from_nanos(now_ns)) else {
            return Vec::new();
        };
        let elders =
            stack.get::<Exfiltration>().into_iter().flat_map(|own| own.elders(now, stack.links()));
        let elders: Vec<NodeId> = elders.map(|(id, _)| id).collect();
        let links =
            stack.links().iter(now).filter(|link| !only_elders || elders.contains(&link.id));
        links
            .map(|link| ffi::Neighbour {
                node: link.id.0,
                estimate: link.estimate,
                position: link.position.into(),
            })
            .collect()
    }

    pub fn flood_send(
        &mut self,
        at: &Moment,
        scope: &FloodScope,
        metadata: &[u8],
        data: &[u8],
    ) -> Vec<Action> {
        self.on(at, |flood: &mut Flood, io| {
            flood.send(io, scope.into(), metadata.into(), data.into())
        })
    }

    pub fn flood_pass_on(
        &mut self,
        at: &Moment,
        question: &ffi::Event,
        metadata: &[u8],
    ) -> Vec<Action> {
        let message = Message::decode(&question.subject).expect("it is the question's own");
        self.on(at, |flood: &mut Flood, io| {
            flood.pass_on(io, Message { metadata: metadata.into(), ..message })
        })
    }

    pub fn census_is_running(&self, number: u32) -> bool {
        self.stack()
            .and_then(Stack::get::<Census>)
            .is_some_and(|census| census.is_running(self.id(), number))
    }

    pub fn census_begin(
        &mut self,
        at: &Moment,
        number: u32,
        resource: u32,
        token_probability: f64,
    ) -> Vec<Action> {
        self.on(at, |census: &mut Census, io| census.begin(io, number, resource, token_probability))
    }

    pub fn census_contribute(
        &mut self,
        at: &Moment,
        question: &ffi::Event,
        value: f64,
    ) -> Vec<Action> {
        let query = Query::decode(&question.subject).expect("it is the question's own");
        self.on(at, |census: &mut Census, io| {
            census.contribute(io, query, (!value.is_nan()).then_some(value))
        })
    }

    pub fn group_call(&mut self, at: &Moment, group: u32, call: GroupCall) -> Vec<Action> {
        self.on(at, |groups: &mut Groups, io| match call {
            GroupCall::Form => groups.form(io, group),
            GroupCall::Join => groups.join(io, group),
            GroupCall::Leave => groups.leave(io, group),
            GroupCall::Hibernate => groups.set_phase(io, group, Phase::Dormant),
            GroupCall::Wake => groups.set_phase(io, group, Phase::Active),
            _ => groups.set_phase(io, group, Phase::Dissolved),
        })
    }

    pub fn group_send(
        &mut self,
        at: &Moment,
        group: u32,
        is_to_all: bool,
        to: u32,
        data: &[u8],
    ) -> Vec<Action> {
        self.on(at, |groups: &mut Groups, io| {
            groups.send(io, group, (!is_to_all).then_some(NodeId(to)), data)
        })
    }

    pub fn group_members(&self, group: u32) -> Vec<u32> {
        let groups = self.stack().and_then(Stack::get::<Groups>);
        groups.into_iter().flat_map(|groups| groups.members(group)).map(|id| id.0).collect()
    }

    pub fn is_group_member(&self, group: u32) -> bool {
        self.stack().and_then(Stack::get::<Groups>).is_some_and(|groups| groups.is_member(group))
    }

    pub fn exfiltrate(&mut self, at: &Moment, data: &[u8]) -> Vec<Action> {
        self.on(at, |pattern: &mut Exfiltration, io| pattern.send(io, data.into()))
    }

    pub fn generation(&self) -> i32 {
        self.stack()
            .and_then(Stack::get::<Exfiltration>)
            .and_then(Exfiltration::generation)
            .map_or(-1, i32::from)
    }

    pub fn cop_watch(&mut self, at: &Moment, is_watched: bool) -> Vec<Action> {
        self.on(at, |cop: &mut Cop, _| cop.is_watched = is_watched)
    }

    pub fn cop_map(&self, now_ns: u64, period_ns: u64, updated: bool) -> Vec<ffi::Record> {
        let (now, period) = (Instant::from_nanos(now_ns), Duration::from_nanos(period_ns));
        let map = self
            .stack()
            .and_then(Stack::get::<Cop>)
            .into_iter()
            .flat_map(|cop| cop.map(now, period, updated));
        map.map(Into::into).collect()
    }
}
