//! Emergent local groups: routing among a few nearby nodes, for as long as they need it.
//!
//! It follows the chapter "Emergent Local Groups" of the Fixed Wireless report on Application
//! Specific Networking Patterns. Read `group.rs` first.
//!
//! A group is its members and the nodes within a few hops of any, which relay for them. Hellos say
//! which groups a node is near and in what phase they are, so a group spreads, moves with its members
//! and merges with another part of itself (`group`). While it is active, its nodes run need-to-know
//! link-state routing among themselves alone, and carry packets between any two (`forward`).

mod forward;
mod group;
mod wire;

use std::collections::BTreeMap;

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{Duration, Hops, Instant, Mark, NodeId, Shape, earliest};
use manyhop_pattern::{Io, Links, Pattern};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use forward::Forwarder;
use group::Group;
use wire::{Message, Notice};
pub use wire::{Packet, Phase};

/// The pattern's number.
pub const NUMBER: u8 = 5;
/// The most groups that a node is in or near at once. Their notices fit one hello.
pub const MAX_GROUPS: usize = 32;

/// The parameters of [`Groups`].
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct GroupsParams {
    /// The nodes within so many hops of a member relay for its group, and are invited to it.
    #[schemars(range(min = 1, max = 32))]
    pub reach: u8,
    /// The hello intervals that a new link must last to be announced, as in NK-LSR. While a group
    /// forms or wakes, links are announced at once.
    pub alpha: u8,
    /// The longest wait before a notice or an update is sent.
    #[schemars(range(min = 0.0001, max = 60))]
    pub jitter: Duration,
    /// The least time between two comparisons of tables that a node begins in one group.
    #[schemars(range(min = 0.01, max = 3600))]
    pub sync_interval: Duration,
    /// The most packets that wait at a node for a route.
    #[schemars(range(min = 1, max = 65535))]
    pub queue_length: u16,
    /// The longest that a packet waits for a route.
    #[schemars(range(max = 3600))]
    pub queue_time: Duration,
}

impl Default for GroupsParams {
    fn default() -> Self {
        Self {
            reach: 2,
            alpha: 3,
            jitter: Duration::from_millis(50),
            sync_interval: Duration::from_secs(3),
            queue_length: 64,
            queue_time: Duration::from_secs(5),
        }
    }
}

/// What [`Groups`] tells its application.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// This node has come within reach of a group, and could join it.
    Invited(u32),
    /// A group of which it is a member has entered a phase.
    Phase(u32, Phase),
    /// A packet has come for it.
    Received(Packet),
    /// It has given up on one.
    Dropped(Packet),
}

/// One node's part in all groups. The application numbers them.
#[derive(Debug)]
pub struct Groups {
    params: GroupsParams,
    groups: BTreeMap<u32, Group>,
    forwarder: Forwarder,
    /// When news goes out ahead of the next hello.
    news: Option<Instant>,
}

impl Groups {
    /// A node that is in no group.
    pub fn new(params: GroupsParams) -> Self {
        Self { params, groups: BTreeMap::new(), forwarder: Forwarder::default(), news: None }
    }

    /// Starts a group with this node as a member. Several nodes may form the same one.
    pub fn form(&mut self, io: &mut Io<'_, '_>, group: u32) {
        self.join(io, group);
        self.change(io, group, |own, io| own.enter(io, Phase::Active));
    }

    /// Makes this node a member: at once if it is within the group's reach, or else when it comes
    /// there.
    pub fn join(&mut self, io: &mut Io<'_, '_>, group: u32) {
        self.admit(io, group);
        self.change(io, group, |own, _| own.set_member(true));
    }

    /// It goes on relaying while it is within reach of another member.
    pub fn leave(&mut self, io: &mut Io<'_, '_>, group: u32) {
        self.change(io, group, |own, _| own.set_member(false));
    }

    /// Hibernates, wakes or dissolves the whole group. Only a member can.
    pub fn set_phase(&mut self, io: &mut Io<'_, '_>, group: u32, phase: Phase) {
        if self.is_member(group) {
            self.change(io, group, |own, io| own.enter(io, phase));
        }
    }

    /// Whether this node is a member of a group that it has heard of or formed.
    pub fn is_member(&self, group: u32) -> bool {
        self.groups.get(&group).is_some_and(Group::is_member)
    }

    /// None unless this node is within the group's reach.
    pub fn phase(&self, group: u32) -> Option<Phase> {
        self.groups.get(&group)?.phase()
    }

    /// The members to which this node has a route, itself included, by id. A dormant group has no
    /// routes.
    pub fn members(&self, group: u32) -> Vec<NodeId> {
        let routes = self.groups.get(&group).and_then(|own| own.routes.as_ref());
        routes
            .iter()
            .flat_map(|routes| routes.reachable())
            .filter(|node| node.2)
            .map(|node| node.0)
            .collect()
    }

    /// Sends at most [`MAX_DATA`](manyhop_pattern::MAX_DATA) bytes to one member, or else to each of
    /// the other [`Groups::members`]. A packet from a node that is no member is dropped.
    pub fn send(&mut self, io: &mut Io<'_, '_>, group: u32, to: Option<NodeId>, data: &[u8]) {
        let source = io.cx.id;
        let others = || self.members(group).into_iter().filter(|&id| id != source).collect();
        for target in to.map_or_else(others, |to| vec![to]) {
            let number = self.forwarder.next_number();
            let packet = Packet {
                group,
                source,
                number,
                target,
                hops: Hops(0),
                failures: 0,
                data: data.into(),
            };
            match self.is_member(group) {
                true => self.forwarder.take(io, &self.params, &self.groups, packet, None),
                false => io.tell(Event::Dropped(packet)),
            }
        }
    }

    fn admit(&mut self, io: &mut Io<'_, '_>, group: u32) {
        if self.groups.len() < MAX_GROUPS {
            self.groups.entry(group).or_insert_with(|| Group::new(group));
        } else if !self.groups.contains_key(&group) {
            io.report("groups.overflows");
        }
    }

    /// Calls one group, and carries out what follows from that.
    fn change(
        &mut self,
        io: &mut Io<'_, '_>,
        group: u32,
        call: impl FnOnce(&mut Group, &mut Io<'_, '_>),
    ) {
        let Some(own) = self.groups.get_mut(&group) else { return };
        call(own, io);
        if own.settle(io, &self.params) {
            self.news.get_or_insert_with(|| io.cx.now + io.cx.random.up_to(self.params.jitter));
        }
        if own.is_over() {
            self.groups.remove(&group);
        }
    }

    fn change_all(&mut self, io: &mut Io<'_, '_>, call: impl Fn(&mut Group, &mut Io<'_, '_>)) {
        for group in self.groups.keys().copied().collect::<Vec<_>>() {
            self.change(io, group, &call);
        }
    }

    fn notices(&self) -> Vec<Notice> {
        self.groups.values().filter_map(Group::notice).collect()
    }
}

impl Pattern for Groups {
    fn number(&self) -> u8 {
        NUMBER
    }

    fn start(&mut self, io: &mut Io<'_, '_>) {
        self.forwarder.start(io);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest(
            self.groups.values().map(Group::deadline).chain([self.news, self.forwarder.deadline()]),
        )
    }

    fn timeout(&mut self, io: &mut Io<'_, '_>) {
        // A neighbour must know that this node is in a group before it takes its updates.
        if self.news.take_if(|due| *due <= io.cx.now).is_some() {
            io.broadcast(&Message::Notices(self.notices()));
        }
        self.change_all(io, Group::timeout);
        self.forwarder.timeout(io, &self.params, &self.groups);
    }

    fn hear(&mut self, io: &mut Io<'_, '_>, from: NodeId, bytes: &[u8]) -> Result<(), Malformed> {
        match Message::decode(bytes)? {
            Message::Notices(notices) => {
                if notices.iter().any(|notice| notice.since > io.cx.now + Duration::from_secs(1)) {
                    return Err(Malformed);
                }
                for notice in notices
                    .iter()
                    .filter(|notice| notice.distance < self.params.reach)
                    .collect::<Vec<_>>()
                {
                    if notice.phase != Phase::Dissolved {
                        self.admit(io, notice.group);
                    }
                }
                self.change_all(io, |own, io| own.hear(io, from, &notices));
            }
            Message::Routing(group, message) => self.change(io, group, |own, io| {
                let room = wire::room(io);
                own.routes
                    .as_mut()
                    .into_iter()
                    .zip([message])
                    .for_each(|(routes, message)| routes.hear(io.cx, from, message, room));
            }),
            Message::Data(packet) => {
                self.forwarder.take(io, &self.params, &self.groups, packet, Some(from))
            }
        }
        Ok(())
    }

    fn failed(&mut self, io: &mut Io<'_, '_>, to: NodeId, bytes: &[u8]) -> Result<(), Malformed> {
        self.change_all(io, |own, _| own.forget(to));
        if let Message::Data(mut packet) = Message::decode(bytes)? {
            packet.hops.0 = packet.hops.0.saturating_sub(1);
            packet.failures = packet.failures.saturating_add(1);
            self.forwarder.take(io, &self.params, &self.groups, packet, None);
        }
        Ok(())
    }

    fn hello(&self, _: Instant) -> Option<Vec<u8>> {
        Some(self.notices()).filter(|all| !all.is_empty()).map(|all| Message::Notices(all).encode())
    }

    fn links_changed(&mut self, io: &mut Io<'_, '_>) {
        self.change_all(io, |_, _| {});
    }

    fn sketch(&self, _: Instant, _: &Links) -> Vec<Mark> {
        let active = || self.groups.iter().filter(|(_, own)| own.routes.is_some());
        let near = active().next().map(|(&group, _)| Shape::Group(group).on("local groups"));
        let member =
            active().any(|(_, own)| own.is_member()).then_some(Shape::Rank(1).on("group members"));
        near.into_iter().chain(member).collect()
    }
}
