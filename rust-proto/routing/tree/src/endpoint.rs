//! Where messages start and end: originating them, answering them, and dropping them.

use std::collections::VecDeque;

use manyhop_core::{Actions, Context, Hops, Instant, NodeId, Table};

use crate::{Body, Destination, Message, Stack};

/// The cause of a drop when the target's address belongs to nobody, or to another node.
pub const STALE_ADDRESS: &str = "stale-address";

/// With `retry_updates`, how often an update waits at a dead end, and how many wait at one node.
const MAX_RETRIES: u8 = 12;
const MAX_RETRYING: usize = 256;
/// With `renew_addresses`, the seconds of life at which a source's copy is renewed.
const RENEWAL: u16 = 8;
const CAPACITY: usize = 8192;

#[derive(Debug)]
pub(crate) struct Endpoint {
    /// Messages that start here, or start afresh.
    pub send_queue: VecDeque<Message>,
    /// Updates that have met a dead end here, and when each is sent again.
    retrying: VecDeque<(Instant, Message)>,
    delivered: Table<(NodeId, u16), ()>,
    /// The sources that have lately been told this node's address.
    told: Table<NodeId, ()>,
    pub sequence: u16,
}

impl Default for Endpoint {
    fn default() -> Self {
        let (delivered, told) = (Table::new(CAPACITY), Table::new(CAPACITY));
        Self {
            send_queue: VecDeque::new(),
            retrying: VecDeque::new(),
            delivered,
            told,
            sequence: 0,
        }
    }
}

impl Endpoint {
    pub fn deadline(&self) -> Option<Instant> {
        self.retrying.front().map(|(due, _)| *due)
    }

    pub fn timeout(&mut self, now: Instant) {
        let due = self.retrying.partition_point(|(due, _)| *due <= now);
        self.send_queue.extend(self.retrying.drain(..due).map(|(_, message)| message));
    }
}

impl Stack {
    /// The next message that starts here. The protocol must take them all after each input.
    pub fn next_message(&mut self) -> Option<Message> {
        self.endpoint.send_queue.pop_front()
    }

    pub(crate) fn new_message(&mut self, cx: &Context<'_>, to: Destination, body: Body) -> Message {
        let (sequence, from) = (self.endpoint.sequence.wrapping_add(1), self.own_mapping(cx));
        self.endpoint.sequence = sequence;
        Message {
            sequence,
            round: 0,
            hops: Hops(0),
            hop_limit: Hops(u8::MAX),
            from,
            to,
            body,
            payload: None,
        }
    }

    /// Sends a message that has no packet.
    pub fn send(&mut self, cx: &Context<'_>, to: Destination, body: Body) {
        let message = self.new_message(cx, to, body);
        self.endpoint.send_queue.push_back(message);
    }

    /// Whether this node is where a message goes.
    pub fn is_destination(&self, cx: &Context<'_>, message: &Message) -> bool {
        match message.to {
            Destination::Node(mapping) => mapping.id == cx.id,
            Destination::Key(key) => self.tree.section_towards(key).is_none(),
        }
    }

    /// Handles a message at this node, and returns it if it has further to go.
    pub fn serve(
        &mut self,
        cx: &Context<'_>,
        mut message: Message,
        actions: &mut Actions,
    ) -> Option<Message> {
        if let Body::Request(id, version) = message.body
            && let Some(mapping) = self.look_up(cx, id).filter(|known| known.version >= version)
        {
            self.send(cx, Destination::Node(message.from), Body::Reply(mapping));
            return None;
        }
        if !self.is_destination(cx, &message) {
            self.readdress(cx, &mut message);
            return Some(message);
        }
        match message.body {
            Body::Data => self.deliver(cx, message, actions),
            Body::Update(mapping) => self.learn(cx, mapping, true, actions),
            Body::Reply(mapping) => {
                self.learn(cx, mapping, self.tree.params.renew_addresses, actions)
            }
            Body::Request(..) | Body::Service(_) => {}
        }
        None
    }

    /// Gives a message a newer address, if this node knows one.
    fn readdress(&self, cx: &Context<'_>, message: &mut Message) {
        if let Destination::Node(to) = &mut message.to
            && self.tree.params.readdress
            && let Some(newer) = self.look_up(cx, to.id).filter(|known| known.version > to.version)
        {
            (*to, message.round) = (newer, message.round.saturating_add(1));
        }
    }

    fn deliver(&mut self, cx: &Context<'_>, message: Message, actions: &mut Actions) {
        let (params, own) = (&self.tree.params, self.own_mapping(cx));
        let Endpoint { delivered, told, .. } = &mut self.endpoint;
        // A sender that misses an acknowledgement sends by another way what has gone on.
        let name = (message.from.id, message.sequence);
        let memory = params.queue_time * (f64::from(params.max_readdresses) + 1.0);
        if !delivered.admit(cx.now, name, cx.now + memory) {
            return actions.duplicate(None);
        }
        message.payload.into_iter().for_each(|payload| actions.deliver(payload, message.hops));
        let is_right = matches!(message.to, Destination::Node(to) if to.version == own.version);
        let is_expiring = matches!(message.to, Destination::Node(to) if to.life <= RENEWAL);
        if (params.readdress && (message.round > 0 || !is_right)
            || params.renew_addresses && is_expiring)
            && told.admit(cx.now, name.0, cx.now + params.query_timeout)
        {
            self.send(cx, Destination::Node(message.from), Body::Reply(own));
        }
    }

    /// A message can go no further. With `readdress`, its target is looked up again, and with
    /// `retry_updates` an update waits for the next table.
    pub fn give_up(
        &mut self,
        cx: &mut Context<'_>,
        mut message: Message,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        if self.tree.params.retry_updates
            && matches!(message.body, Body::Update(_))
            && message.round < MAX_RETRIES
            && self.endpoint.retrying.len() < MAX_RETRYING
        {
            actions.report("updates_retried");
            message.round += 1;
            let due = cx.now + self.tree.params.hello_interval;
            return self.endpoint.retrying.push_back((due, message));
        }
        let can_retry = self.tree.params.readdress
            && message.round < self.tree.params.max_readdresses
            && matches!(message.body, Body::Data | Body::Service(_));
        let (Destination::Node(to), true) = (message.to, can_retry) else {
            return actions.drop(message.payload, cause);
        };
        actions.report("readdressed");
        message.round += 1;
        self.wait(cx, to.id, to.version.saturating_add(1), message, actions);
    }
}
