//! Where letters start and end: writing them, serving them, and giving them up.

use std::collections::VecDeque;

use manyhop_core::{Actions, Context, Hops, NodeId, Table};

use crate::{Body, Heading, Letter, Stack};

/// The cause of a drop when the target's address belongs to nobody, or to another node.
pub const STALE_ADDRESS: &str = "stale-address";

/// With `readdress`, how often a letter is given a new address.
const MAX_ROUNDS: u8 = 3;
const CAPACITY: usize = 8192;

#[derive(Debug)]
pub(crate) struct Office {
    /// Letters that start here, or start afresh.
    pub outbox: VecDeque<Letter>,
    delivered: Table<(NodeId, u16), ()>,
    /// The sources that have lately been told this node's address.
    told: Table<NodeId, ()>,
    pub sequence: u16,
}

impl Default for Office {
    fn default() -> Self {
        let (delivered, told) = (Table::new(CAPACITY), Table::new(CAPACITY));
        Self { outbox: VecDeque::new(), delivered, told, sequence: 0 }
    }
}

impl Stack {
    /// The next letter that starts here. The protocol must take them all after each input.
    pub fn next_letter(&mut self) -> Option<Letter> {
        self.office.outbox.pop_front()
    }

    pub(crate) fn write(&mut self, cx: &Context<'_>, to: Heading, body: Body) -> Letter {
        let (sequence, from) = (self.office.sequence.wrapping_add(1), self.own_mapping(cx));
        self.office.sequence = sequence;
        Letter {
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

    /// Sends a letter that has no packet.
    pub fn post(&mut self, cx: &Context<'_>, to: Heading, body: Body) {
        let letter = self.write(cx, to, body);
        self.office.outbox.push_back(letter);
    }

    /// Whether this node is where a letter goes.
    pub fn is_addressee(&self, cx: &Context<'_>, letter: &Letter) -> bool {
        match letter.to {
            Heading::Node(mapping) => mapping.id == cx.id,
            Heading::Key(key) => self.tree.section_towards(key).is_none(),
        }
    }

    /// Does this node's part for a letter, and returns it if it has further to go.
    pub fn serve(
        &mut self,
        cx: &Context<'_>,
        mut letter: Letter,
        actions: &mut Actions,
    ) -> Option<Letter> {
        if let Body::Request(id, version) = letter.body
            && let Some(mapping) = self.look_up(cx, id).filter(|known| known.version >= version)
        {
            self.post(cx, Heading::Node(letter.from), Body::Reply(mapping));
            return None;
        }
        if !self.is_addressee(cx, &letter) {
            self.mend(cx, &mut letter);
            return Some(letter);
        }
        match letter.body {
            Body::Data => self.deliver(cx, letter, actions),
            Body::Update(mapping) => self.learn(cx, mapping, true, actions),
            Body::Reply(mapping) => self.learn(cx, mapping, false, actions),
            Body::Request(..) | Body::Service(_) => {}
        }
        None
    }

    /// Gives a letter a newer address, if this node knows one.
    fn mend(&self, cx: &Context<'_>, letter: &mut Letter) {
        if let Heading::Node(to) = &mut letter.to
            && self.tree.params.readdress
            && let Some(newer) = self.look_up(cx, to.id).filter(|known| known.version > to.version)
        {
            (*to, letter.round) = (newer, letter.round.saturating_add(1));
        }
    }

    fn deliver(&mut self, cx: &Context<'_>, letter: Letter, actions: &mut Actions) {
        let (params, own) = (&self.tree.params, self.own_mapping(cx));
        let Office { delivered, told, .. } = &mut self.office;
        // A sender that misses an acknowledgement sends by another way what has gone on.
        let name = (letter.from.id, letter.sequence);
        let memory = params.queue_time * f64::from(MAX_ROUNDS + 1);
        if !delivered.admit(cx.now, name, cx.now + memory) {
            return actions.report("duplicates_heard");
        }
        letter.payload.into_iter().for_each(|payload| actions.deliver(payload, letter.hops));
        let is_right = matches!(letter.to, Heading::Node(to) if to.version == own.version);
        if params.readdress
            && (letter.round > 0 || !is_right)
            && told.admit(cx.now, name.0, cx.now + params.query_timeout)
        {
            self.post(cx, Heading::Node(letter.from), Body::Reply(own));
        }
    }

    /// A letter can go no further. With `readdress`, its target is looked up again.
    pub fn give_up(
        &mut self,
        cx: &mut Context<'_>,
        mut letter: Letter,
        cause: &'static str,
        actions: &mut Actions,
    ) {
        let can_retry = self.tree.params.readdress
            && letter.round < MAX_ROUNDS
            && matches!(letter.body, Body::Data | Body::Service(_));
        let (Heading::Node(to), true) = (letter.to, can_retry) else {
            return actions.drop(letter.payload, cause);
        };
        actions.report("readdressed");
        letter.round += 1;
        self.wait(cx, to.id, to.version.saturating_add(1), letter, actions);
    }
}
