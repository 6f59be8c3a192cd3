//! The calls of the patterns' applications, on a node whose protocol is the link layer.

mod events;

use std::pin::Pin;

use manyhop_census::{Census, Query};
use manyhop_cop::Cop;
use manyhop_core::wire::{Varint, Wire};
use manyhop_core::{Actions, Context, Duration, Hops, NodeId};
use manyhop_flood::{Flood, MAX_METADATA, Message, Scope};
use manyhop_groups::{Groups, Phase};
use manyhop_pattern::{Io, MAX_DATA, Pattern, Stack};
use manyhop_wave::Exfiltration;

use crate::node::Node;
use crate::node::ffi::{Action, Moment};
use crate::settings::Settings;
use ffi::{FloodScope, GroupCall, ScopeKind};

#[allow(unsafe_code, reason = "cxx generates it")]
#[cxx::bridge(namespace = "ns3::manyhop::bridge")]
pub mod ffi {
    extern "C++" {
        include!("manyhop-bridge/src/node.rs.h");
        include!("manyhop-bridge/src/settings.rs.h");
        include!("manyhop-bridge/src/space.rs.h");
        type Action = crate::node::ffi::Action;
        type Moment = crate::node::ffi::Moment;
        type Node = crate::node::Node;
        type Settings = crate::settings::Settings;
        type Vec3 = crate::space::ffi::Vec3;
    }

    /// See the patterns' own events.
    enum EventKind {
        Found,
        Lost,
        /// `number` and `count` are the history's bits and its span.
        Judge,
        Message,
        Failed,
        Long,
        /// For these two `count` is the hops, and `values` the origin.
        Consume,
        Prune,
        NodeValue,
        /// `values` are the sum, the least and the greatest.
        CensusResult,
        /// For these three `count` is the hops.
        Arrived,
        BailedOut,
        Dropped,
        MapUpdate,
        /// For these four `number` is the group.
        Invited,
        /// `count` is a `GroupCall` that leads to the phase.
        GroupPhase,
        /// `count` is the hops.
        GroupReceived,
        /// `resource` is the target.
        GroupDropped,
    }

    enum GroupCall {
        Form,
        Join,
        Leave,
        Hibernate,
        Wake,
        Dissolve,
    }

    /// Fields that an event does not have are zero or empty.
    struct Event {
        kind: EventKind,
        /// The neighbour, or the source.
        node: u32,
        number: u32,
        count: u32,
        resource: u32,
        values: Vec3,
        data: Vec<u8>,
        metadata: Vec<u8>,
        /// What Rust needs to take the answer to a question.
        subject: Vec<u8>,
        records: Vec<Record>,
    }

    struct Record {
        node: u32,
        position: Vec3,
        time_ns: u64,
    }

    struct Neighbour {
        node: u32,
        estimate: f64,
        position: Vec3,
    }

    enum ScopeKind {
        Everywhere,
        Hops,
        Distance,
        Region,
        Quadrant,
        Custom,
    }

    /// `size` is hops or metres. A quadrant's `corner` is positive to the east and to the north.
    struct FloodScope {
        kind: ScopeKind,
        size: f64,
        corner: Vec3,
        opposite: Vec3,
    }

    extern "Rust" {
        fn check_message(data: usize, metadata: usize) -> Result<()>;
        fn take_events(node: Pin<&mut Node>) -> Vec<Event>;
        fn add_pattern(
            node: Pin<&mut Node>,
            at: &Moment,
            settings: &Settings,
            is_root: bool,
        ) -> Result<Vec<Action>>;
        fn set_base(node: Pin<&mut Node>, at: &Moment, base: u32) -> Vec<Action>;
        fn hear_long(node: Pin<&mut Node>, at: &Moment, from: u32, bytes: &[u8]) -> Vec<Action>;
        fn set_policy(node: Pin<&mut Node>, at: &Moment, is_external: bool) -> Vec<Action>;
        fn judge(node: Pin<&mut Node>, at: &Moment, peer: u32, estimate: f64) -> Vec<Action>;
        fn link_send(
            node: Pin<&mut Node>,
            at: &Moment,
            is_broadcast: bool,
            to: u32,
            data: &[u8],
        ) -> Vec<Action>;
        fn neighbours(node: &Node, now_ns: u64, only_elders: bool) -> Vec<Neighbour>;

        fn flood_send(
            node: Pin<&mut Node>,
            at: &Moment,
            scope: &FloodScope,
            metadata: &[u8],
            data: &[u8],
        ) -> Vec<Action>;
        fn flood_pass_on(
            node: Pin<&mut Node>,
            at: &Moment,
            question: &Event,
            metadata: &[u8],
        ) -> Vec<Action>;
        fn census_is_running(node: &Node, number: u32) -> bool;
        fn census_begin(
            node: Pin<&mut Node>,
            at: &Moment,
            number: u32,
            resource: u32,
            token_probability: f64,
        ) -> Vec<Action>;
        /// NaN leaves the node out.
        fn census_contribute(
            node: Pin<&mut Node>,
            at: &Moment,
            question: &Event,
            value: f64,
        ) -> Vec<Action>;
        fn group_call(
            node: Pin<&mut Node>,
            at: &Moment,
            group: u32,
            call: GroupCall,
        ) -> Vec<Action>;
        fn group_send(
            node: Pin<&mut Node>,
            at: &Moment,
            group: u32,
            is_to_all: bool,
            to: u32,
            data: &[u8],
        ) -> Vec<Action>;
        fn group_members(node: &Node, group: u32) -> Vec<u32>;
        fn is_group_member(node: &Node, group: u32) -> bool;
        fn exfiltrate(node: Pin<&mut Node>, at: &Moment, data: &[u8]) -> Vec<Action>;
        /// -1 for none.
        fn generation(node: &Node) -> i32;
        fn cop_watch(node: Pin<&mut Node>, at: &Moment, is_watched: bool) -> Vec<Action>;
        fn cop_map(node: &Node, now_ns: u64, period_ns: u64, updated: bool) -> Vec<Record>;
    }
}

fn check_message(data: usize, metadata: usize) -> Result<(), String> {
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

fn on_stack(
    mut node: Pin<&mut Node>,
    at: &Moment,
    call: impl FnOnce(&mut Stack, &mut Context<'_>, &mut Actions),
) -> Vec<Action> {
    node.call(at, |node, at, actions| node.call_stack(at, |stack, cx| call(stack, cx, actions)))
}

fn on_pattern<P: Pattern, T>(
    node: Pin<&mut Node>,
    at: &Moment,
    call: impl FnOnce(&mut P, &mut Io<'_, '_>) -> T,
) -> Vec<Action> {
    on_stack(node, at, |stack, cx, actions| drop(stack.with(cx, actions, call)))
}

fn take_events(mut node: Pin<&mut Node>) -> Vec<ffi::Event> {
    let events = node.inner.stack_mut().map(Stack::take_events);
    events.into_iter().flatten().map(|event| events::flatten(event, node.scale)).collect()
}

fn add_pattern(
    mut node: Pin<&mut Node>,
    at: &Moment,
    settings: &Settings,
    is_root: bool,
) -> Result<Vec<Action>, String> {
    let (mut added, is_slow) = (Ok(()), node.scale > 1);
    let actions = node.call(at, |node, at, actions| {
        node.stack_mut().into_iter().for_each(|stack| stack.set_asleep(is_slow));
        added = node.add_pattern(at, &settings.0, is_root, actions);
    });
    added.map(|()| actions)
}

fn set_base(node: Pin<&mut Node>, at: &Moment, base: u32) -> Vec<Action> {
    on_stack(node, at, |stack, _, _| stack.set_base(NodeId(base)))
}

fn hear_long(node: Pin<&mut Node>, at: &Moment, from: u32, bytes: &[u8]) -> Vec<Action> {
    on_stack(node, at, |stack, cx, actions| stack.hear_long(cx, NodeId(from), bytes, actions))
}

fn set_policy(node: Pin<&mut Node>, at: &Moment, is_external: bool) -> Vec<Action> {
    on_stack(node, at, |stack, _, _| {
        let own = stack.links().params().estimator;
        stack.set_policy((!is_external).then(|| Box::new(own) as _));
    })
}

fn judge(node: Pin<&mut Node>, at: &Moment, peer: u32, estimate: f64) -> Vec<Action> {
    on_stack(node, at, |stack, cx, actions| stack.judge(cx, NodeId(peer), estimate, actions))
}

fn link_send(
    node: Pin<&mut Node>,
    at: &Moment,
    is_broadcast: bool,
    to: u32,
    data: &[u8],
) -> Vec<Action> {
    on_stack(node, at, |stack, _, actions| {
        stack.send((!is_broadcast).then_some(NodeId(to)), data, actions)
    })
}

fn neighbours(node: &Node, now_ns: u64, only_elders: bool) -> Vec<ffi::Neighbour> {
    let (Some(stack), now) = (node.inner.stack(), node.instant(now_ns)) else {
        return Vec::new();
    };
    let elders =
        stack.get::<Exfiltration>().into_iter().flat_map(|own| own.elders(now, stack.links()));
    let elders: Vec<NodeId> = elders.map(|(id, _)| id).collect();
    let links = stack.links().iter(now).filter(|link| !only_elders || elders.contains(&link.id));
    links
        .map(|link| ffi::Neighbour {
            node: link.id.0,
            estimate: link.estimate,
            position: link.position.into(),
        })
        .collect()
}

fn flood_send(
    node: Pin<&mut Node>,
    at: &Moment,
    scope: &FloodScope,
    metadata: &[u8],
    data: &[u8],
) -> Vec<Action> {
    on_pattern(node, at, |flood: &mut Flood, io| {
        flood.send(io, scope.into(), metadata.into(), data.into())
    })
}

fn flood_pass_on(
    node: Pin<&mut Node>,
    at: &Moment,
    question: &ffi::Event,
    metadata: &[u8],
) -> Vec<Action> {
    let message = Message::decode(&question.subject).expect("it is the question's own");
    on_pattern(node, at, |flood: &mut Flood, io| {
        flood.pass_on(io, Message { metadata: metadata.into(), ..message })
    })
}

fn census_is_running(node: &Node, number: u32) -> bool {
    node.inner
        .stack()
        .and_then(Stack::get::<Census>)
        .is_some_and(|census| census.is_running(node.inner.id(), number))
}

fn census_begin(
    node: Pin<&mut Node>,
    at: &Moment,
    number: u32,
    resource: u32,
    token_probability: f64,
) -> Vec<Action> {
    on_pattern(node, at, |census: &mut Census, io| {
        census.begin(io, number, resource, token_probability)
    })
}

fn census_contribute(
    node: Pin<&mut Node>,
    at: &Moment,
    question: &ffi::Event,
    value: f64,
) -> Vec<Action> {
    let query = Query::decode(&question.subject).expect("it is the question's own");
    on_pattern(node, at, |census: &mut Census, io| {
        census.contribute(io, query, (!value.is_nan()).then_some(value))
    })
}

fn group_call(node: Pin<&mut Node>, at: &Moment, group: u32, call: GroupCall) -> Vec<Action> {
    on_pattern(node, at, |groups: &mut Groups, io| match call {
        GroupCall::Form => groups.form(io, group),
        GroupCall::Join => groups.join(io, group),
        GroupCall::Leave => groups.leave(io, group),
        GroupCall::Hibernate => groups.set_phase(io, group, Phase::Dormant),
        GroupCall::Wake => groups.set_phase(io, group, Phase::Active),
        _ => groups.set_phase(io, group, Phase::Dissolved),
    })
}

fn group_send(
    node: Pin<&mut Node>,
    at: &Moment,
    group: u32,
    is_to_all: bool,
    to: u32,
    data: &[u8],
) -> Vec<Action> {
    on_pattern(node, at, |groups: &mut Groups, io| {
        groups.send(io, group, (!is_to_all).then_some(NodeId(to)), data)
    })
}

fn group_members(node: &Node, group: u32) -> Vec<u32> {
    let groups = node.inner.stack().and_then(Stack::get::<Groups>);
    groups.into_iter().flat_map(|groups| groups.members(group)).map(|id| id.0).collect()
}

fn is_group_member(node: &Node, group: u32) -> bool {
    node.inner.stack().and_then(Stack::get::<Groups>).is_some_and(|groups| groups.is_member(group))
}

fn exfiltrate(node: Pin<&mut Node>, at: &Moment, data: &[u8]) -> Vec<Action> {
    on_pattern(node, at, |pattern: &mut Exfiltration, io| pattern.send(io, data.into()))
}

fn generation(node: &Node) -> i32 {
    node.inner
        .stack()
        .and_then(Stack::get::<Exfiltration>)
        .and_then(Exfiltration::generation)
        .map_or(-1, i32::from)
}

fn cop_watch(node: Pin<&mut Node>, at: &Moment, is_watched: bool) -> Vec<Action> {
    on_pattern(node, at, |cop: &mut Cop, _| cop.is_watched = is_watched)
}

fn cop_map(node: &Node, now_ns: u64, period_ns: u64, updated: bool) -> Vec<ffi::Record> {
    let (now, period) =
        (node.instant(now_ns), Duration::from_nanos(period_ns.div_ceil(node.scale)));
    let map = node
        .inner
        .stack()
        .and_then(Stack::get::<Cop>)
        .into_iter()
        .flat_map(|cop| cop.map(now, period, updated));
    map.map(|record| events::record(record, node.scale)).collect()
}
