//! The patterns' events, in the one shape that crosses the bridge.

use manyhop_core::Vector;
use manyhop_core::wire::Wire;
use manyhop_pattern::LinkEvent;
use {
    manyhop_census as census, manyhop_cop as cop, manyhop_flood as flood, manyhop_groups as groups,
    manyhop_wave as wave,
};

use super::ffi::{Event, EventKind, GroupCall, Record};

/// `scale` is how much slower the node's clock runs.
pub fn flatten(event: manyhop_pattern::Event, scale: u64) -> Event {
    let flat = (event.downcast().map(|event| of_link(*event)))
        .or_else(|event| event.downcast().map(|event| of_flood(*event)))
        .or_else(|event| event.downcast().map(|event| of_census(*event)))
        .or_else(|event| event.downcast().map(|event| of_wave(*event)))
        .or_else(|event| event.downcast().map(|event| of_cop(*event, scale)))
        .or_else(|event| event.downcast().map(|event| of_groups(*event)));
    flat.expect("every pattern's events are listed here")
}

fn bare(kind: EventKind, node: u32) -> Event {
    Event {
        kind,
        node,
        number: 0,
        count: 0,
        resource: 0,
        values: Vector::ZERO.into(),
        data: Vec::new(),
        metadata: Vec::new(),
        subject: Vec::new(),
        records: Vec::new(),
    }
}

fn of_link(event: LinkEvent) -> Event {
    match event {
        LinkEvent::Found(peer) => bare(EventKind::Found, peer.0),
        LinkEvent::Lost(peer) => bare(EventKind::Lost, peer.0),
        LinkEvent::Judge(peer, history) => Event {
            number: history.heard.into(),
            count: history.span,
            ..bare(EventKind::Judge, peer.0)
        },
        LinkEvent::Message(from, data) => Event { data, ..bare(EventKind::Message, from.0) },
        LinkEvent::Failed(to, data) => Event { data, ..bare(EventKind::Failed, to.0) },
        LinkEvent::Long(to, data) => Event { data, ..bare(EventKind::Long, to.0) },
    }
}

fn of_flood(event: flood::Event) -> Event {
    let (kind, subject, message) = match event {
        flood::Event::Consume(message) => (EventKind::Consume, Vec::new(), message),
        flood::Event::Prune(message) => (EventKind::Prune, message.encode(), message),
    };
    let flood::Message { source, number, origin, hops, metadata, data, .. } = message;
    let values = Vector::from(origin).into();
    Event { number, count: hops.0.into(), values, data, metadata, subject, ..bare(kind, source.0) }
}

fn of_census(event: census::Event) -> Event {
    let about = |kind, query: census::Query| Event {
        number: query.number,
        resource: query.resource,
        subject: query.encode(),
        ..bare(kind, query.source.0)
    };
    match event {
        census::Event::NodeValue(query) => about(EventKind::NodeValue, query),
        census::Event::Result(query, census::Tally { count, sum, min, max }) => {
            let values = Vector { x: sum, y: min, z: max }.into();
            Event { count, values, ..about(EventKind::CensusResult, query) }
        }
    }
}

fn of_wave(event: wave::Event) -> Event {
    let (kind, wave::Packet { source, hops, data, .. }) = match event {
        wave::Event::Arrived(packet, false) => (EventKind::Arrived, packet),
        wave::Event::Arrived(packet, true) => (EventKind::BailedOut, packet),
        wave::Event::Dropped(packet) => (EventKind::Dropped, packet),
    };
    Event { count: hops.0.into(), data, ..bare(kind, source.0) }
}

fn of_cop(cop::MapUpdate(records): cop::MapUpdate, scale: u64) -> Event {
    Event {
        records: records.into_iter().map(|one| record(one, scale)).collect(),
        ..bare(EventKind::MapUpdate, 0)
    }
}

fn of_groups(event: groups::Event) -> Event {
    let about = |kind, groups::Packet { group, source, target, hops, data, .. }| Event {
        number: group,
        count: hops.0.into(),
        resource: target.0,
        data,
        ..bare(kind, source.0)
    };
    match event {
        groups::Event::Invited(number) => Event { number, ..bare(EventKind::Invited, 0) },
        groups::Event::Phase(number, phase) => Event {
            number,
            count: GroupCall::from(phase).repr.into(),
            ..bare(EventKind::GroupPhase, 0)
        },
        groups::Event::Received(packet) => about(EventKind::GroupReceived, packet),
        groups::Event::Dropped(packet) => about(EventKind::GroupDropped, packet),
    }
}

pub fn record(cop::Record { id, position, time }: cop::Record, scale: u64) -> Record {
    Record { node: id.0, position: position.into(), time_ns: time.nanos().saturating_mul(scale) }
}
