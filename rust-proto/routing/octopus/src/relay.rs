//! Limited retransmission: a node keeps what it has sent until it hears it go further.

use manyhop_core::{
    Actions, Context, DuplicateCache, Duration, Hops, Instant, NodeId, Payload, Table, cause,
};
use manyhop_link::{Outgoing, TransmitQueue};

use crate::OctopusParams;
use crate::wire::{Body, Envelope, MAX_DATA_HEADER, Message, MessageId, Renewal, Way};

/// Two senders that collided would collide again after equal timeouts. Jitter only lengthens the
/// wait, so that at the defaults a neighbour that has left is forgotten before the last try.
const JITTER: f64 = 0.05;
const MAX_UNACKNOWLEDGED: usize = 512;
const MAX_SEEN: usize = 8192;
/// To a dead end and straight back.
const SHORTEST_LOOP: u8 = 2;
/// A unicast has left the queues, or failed, within this time.
const UNICAST_TIME: Duration = Duration::from_secs(2);

/// A message that this node is forwarding.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub id: MessageId,
    /// Links crossed to get here.
    pub hops: Hops,
    pub previous: Option<NodeId>,
    pub resends: u8,
    pub body: Body,
    pub payload: Option<Payload>,
}

impl Job {
    /// A message that starts here.
    pub fn new(id: MessageId, body: Body, payload: Option<Payload>) -> Self {
        Self { id, hops: Hops(0), previous: None, resends: 0, body, payload }
    }

    /// A message that the link layer could not get across.
    pub fn returned(envelope: Envelope, body: Body, payload: Option<Payload>) -> Self {
        let hops = Hops(envelope.hops.0.saturating_sub(1));
        Self { hops, resends: envelope.resends, ..Self::new(envelope.id, body, payload) }
    }
}

/// A message that has been sent, and not yet heard going further.
#[derive(Debug)]
struct Unacknowledged {
    job: Job,
    sent_with: Hops,
    due: Instant,
}

#[derive(Debug)]
pub(crate) struct Relay {
    pub transmit: TransmitQueue,
    unicast: bool,
    timeout: Duration,
    sequence: u32,
    waiting: Vec<Unacknowledged>,
    seen: DuplicateCache<(MessageId, u8, Hops)>,
    merges_copies: bool,
    /// How each message was last sent by unicast, and whether that hop was heard passing it on.
    unicasts: Table<MessageId, (Envelope, bool)>,
}

impl Relay {
    pub fn new(params: &OctopusParams) -> Self {
        let one_hop = params.retransmission_timeout * (f64::from(params.retransmissions) + 1.0);
        // A second copy can be held up on several hops.
        let memory = (one_hop * 4.0).max(Duration::from_secs(10));
        Self {
            transmit: TransmitQueue::new(params.transmit_queue, MAX_DATA_HEADER),
            unicast: params.unicast,
            timeout: params.retransmission_timeout,
            sequence: 0,
            waiting: Vec::new(),
            seen: DuplicateCache::new(MAX_SEEN, memory, SHORTEST_LOOP).renewed_by_duplicates(),
            merges_copies: params.merge_copies,
            unicasts: Table::new(MAX_UNACKNOWLEDGED),
        }
    }

    /// Others may still remember the ids that this node used before it went down.
    pub fn start(&mut self, cx: &mut Context<'_>) {
        self.sequence = cx.random.below(u32::MAX);
    }

    pub fn stop(&mut self, actions: &mut Actions) {
        self.transmit.stop(actions);
        for waiting in self.waiting.drain(..) {
            actions.drop(waiting.job.payload, cause::NODE_DOWN);
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.iter().map(|waiting| waiting.due).chain(self.transmit.deadline()).min()
    }

    pub fn next_id(&mut self, origin: NodeId) -> MessageId {
        self.sequence = self.sequence.wrapping_add(1);
        MessageId { origin, sequence: self.sequence }
    }

    /// Sends `body` to `next` as the job's next step. False if the job has used up its hops.
    pub fn send(
        &mut self,
        cx: &mut Context<'_>,
        job: Job,
        body: Body,
        next: NodeId,
        actions: &mut Actions,
    ) -> bool {
        let (limit, counter) = match &body {
            Body::Update(_) => (Hops(u8::MAX), "updates_sent"),
            Body::Query(_) => (Hops(u8::MAX), "queries_sent"),
            Body::Reply(_) => (Hops(u8::MAX), "replies_sent"),
            Body::Data(data) => (data.hop_limit, "data_sent"),
            Body::Renewal(renewal) => (renewal.to.hop_limit, "renewals_sent"),
        };
        let Some(hops) = job.hops.next(limit) else {
            actions.drop(job.payload, cause::HOP_LIMIT);
            return false;
        };
        actions.report(counter);
        let envelope = Envelope { id: job.id, hops, next, resends: job.resends };
        let target = if let Body::Data(data) = &body { Some(data.target.id) } else { None };
        let header = Message::Relayed(envelope, body).encode(cx.now);
        if self.unicast {
            if self.merges_copies {
                self.unicasts.insert(cx.now, job.id, (envelope, false), cx.now + UNICAST_TIME);
            }
            match job.payload.zip(target) {
                Some((payload, target)) => {
                    let is_own = job.hops == Hops(0) && job.resends == 0;
                    let frame = Outgoing { to: next, target, header, payload, is_own };
                    self.transmit.push(cx.now, frame, actions);
                }
                None => actions.unicast(next, header, None),
            }
            return true;
        }
        actions.broadcast(header, job.payload.clone());
        if self.waiting.len() == MAX_UNACKNOWLEDGED {
            actions.drop(self.waiting.remove(0).job.payload, cause::QUEUE_FULL);
        }
        let due = cx.now + self.timeout + cx.random.up_to(self.timeout * JITTER);
        self.waiting.push(Unacknowledged { job, sent_with: hops, due });
        true
    }

    /// Lets go of the copies of `id` whose hop count is `covered`.
    pub fn acknowledge(&mut self, id: MessageId, covered: impl Fn(Hops) -> bool) {
        self.waiting.retain(|waiting| waiting.job.id != id || !covered(waiting.sent_with));
    }

    /// Takes out the jobs whose next hop has not been heard in time.
    pub fn overdue(&mut self, now: Instant) -> Vec<Job> {
        self.waiting
            .extract_if(.., |waiting| waiting.due <= now)
            .map(|waiting| waiting.job)
            .collect()
    }

    /// Takes in the envelope of a message that a neighbour has sent.
    pub fn hear(&mut self, now: Instant, from: NodeId, envelope: &Envelope) {
        self.acknowledge(envelope.id, |sent| sent < envelope.hops);
        if let Some((sent, has_arrived)) = self.unicasts.get_mut(now, &envelope.id) {
            *has_arrived |= sent.next == from && sent.hops < envelope.hops;
        }
    }

    /// Whether a unicast that has failed lost only its acknowledgements.
    pub fn has_arrived(&self, now: Instant, envelope: Envelope) -> bool {
        self.unicasts.get(now, &envelope.id) == Some(&(envelope, true))
    }

    /// Whether this node has yet to handle the message. One may rightly pass a relay twice, on its way
    /// out of a dead end, and its hop count tells that from a copy. Replies to one query merge where
    /// they meet, unless they are on such a way.
    pub fn is_new(&mut self, cx: &Context<'_>, envelope: &Envelope, body: &Body) -> bool {
        let may_return = match body {
            Body::Data(data) | Body::Renewal(Renewal { to: data, .. }) => data.target.id != cx.id,
            Body::Reply(reply) => matches!(reply.way, Way::Direct(Some(_))),
            Body::Update(_) | Body::Query(_) => false,
        };
        let hops = if may_return { envelope.hops } else { Hops(0) };
        // Unless copies merge, only one that has come over as many links is a duplicate.
        let name = if self.merges_copies { Hops(may_return.into()) } else { hops };
        !self.seen.check(cx.now, (envelope.id, body.kind(), name), hops)
    }
}
