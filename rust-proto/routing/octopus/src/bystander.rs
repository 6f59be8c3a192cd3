//! Answers from nodes that a query does not name as its next hop.
//!
//! Several may know the target. Each waits for a random time, and keeps quiet if it hears a reply.

use manyhop_core::{Actions, Context, Duration, Hops, Instant, NodeId, Table};

use crate::Octopus;
use crate::relay::Job;
use crate::wire::{Body, MessageId, Query, Reply};

/// Long enough for the first answer to be heard before most others are due.
const SPREAD: Duration = Duration::from_millis(30);
const MAX_WAITING: usize = 64;
const MAX_ANSWERED: usize = 256;
/// A query's next hops are heard within this time.
const MEMORY: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(crate) struct Answers {
    /// Each with its time, and the neighbour that has asked for it, if one has.
    waiting: Vec<(Instant, Option<NodeId>, Job)>,
    /// The queries to which it has heard a reply, or has one of its own.
    answered: Table<MessageId, ()>,
}

impl Default for Answers {
    fn default() -> Self {
        Self { waiting: Vec::new(), answered: Table::new(MAX_ANSWERED) }
    }
}

impl Answers {
    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.iter().map(|(due, ..)| *due).min()
    }

    pub fn is_answered(&self, now: Instant, id: MessageId) -> bool {
        self.answered.get(now, &id).is_some()
    }

    /// Another node has answered the query.
    pub fn cancel(&mut self, now: Instant, id: MessageId) {
        self.answered.insert(now, id, (), now + MEMORY);
        self.waiting.retain(|(.., job)| job.id != id);
    }

    /// Prepares a reply to the query that came with this id and hop count. An `asker` always gets one.
    pub fn offer(
        &mut self,
        cx: &mut Context<'_>,
        (id, hops): (MessageId, Hops),
        asker: Option<NodeId>,
        reply: Reply,
    ) {
        let is_wanted = self.answered.admit(cx.now, id, cx.now + MEMORY) || asker.is_some();
        if is_wanted && self.waiting.len() < MAX_WAITING {
            let job = Job { hops, ..Job::new(id, Body::Reply(reply), None) };
            self.waiting.push((cx.now + cx.random.up_to(SPREAD), asker, job));
        }
    }
}

impl Octopus {
    /// Takes in a query that was sent to another node, or with which an `asker` wants help.
    pub(crate) fn overhear_query(
        &mut self,
        cx: &mut Context<'_>,
        (id, hops): (MessageId, Hops),
        asker: Option<NodeId>,
        query: Query,
    ) {
        if let Some(target) = self.search_locally(cx, query.target) {
            let reply = self.reply_to(query, target);
            self.answers.offer(cx, (id, hops), asker, reply);
        }
    }

    pub(crate) fn send_answers(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let now = cx.now;
        let due: Vec<_> = self.answers.waiting.extract_if(.., |(due, ..)| *due <= now).collect();
        for (_, asker, job) in due {
            match (asker, job.body.clone()) {
                (Some(asker), body) => self.relay.send(cx, job, body, asker, actions),
                (None, _) => self.dispatch(cx, job, actions),
            };
        }
    }
}
