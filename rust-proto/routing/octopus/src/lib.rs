//! Octopus: position-based routing, with a location service along strips of the plane.
//!
//! It follows section 4 of R. Melamed, I. Keidar and Y. Barel, *Octopus: A Fault-Tolerant and
//! Efficient Ad-hoc Routing Protocol* (CCIT Report 498, 2004). Read `update.rs` first, then
//! `discovery.rs`.
//!
//! The plane is cut into vertical and horizontal strips (`strip`). The nodes at the ends of each
//! strip send an update along it, which gathers and spreads the positions of the strip's nodes
//! (`update`). Any vertical strip crosses any horizontal one, so a query that runs along the
//! source's strip meets a node that knows the target (`discovery`). Data then goes greedily
//! towards the target's predicted position, and round a void by way of a node known from the
//! strips (`forward`). Each of these messages names its next hop, and is sent again if that hop
//! is not heard passing it on (`relay`). A node that has just come up gets help (`newcomer`).
//!
//! The `tuned` preset lets nodes beside a query's path answer it (`bystander`), floods a query that
//! the strips cannot answer (`flood`), keeps the position of a flow's target fresh (`renewal`), and
//! holds a packet that is stuck (`pause`).
//!
//! In three dimensions a strip has all heights. Updates and queries then also run up and down each
//! square, wherever a node has neighbours on another level.

mod bystander;
mod config;
mod discovery;
mod flood;
mod forward;
mod location_table;
mod newcomer;
mod pause;
mod relay;
mod renewal;
mod strip;
mod update;
mod wire;

use manyhop_core::{
    Actions, Context, Frame, Input, Instant, Mark, NodeId, Protocol, Radio, Reception, Shape,
    Table, Vector, Waitlist, cause, earliest,
};

pub use config::OctopusParams;
pub use discovery::NO_LOCATION;
pub use manyhop_geo::DEAD_END;

use bystander::Answers;
use discovery::Waiting;
use flood::Floods;
use location_table::LocationTable;
use newcomer::Newcomer;
use pause::Pauses;
use relay::{Job, Relay};
use strip::Direction;
use update::Updates;
use wire::{Body, Envelope, Message};

const MAX_FLOWS: usize = 256;

/// One node of Octopus.
#[derive(Debug)]
pub struct Octopus {
    params: OctopusParams,
    known: LocationTable,
    updates: Updates,
    waiting: Waitlist<Waiting>,
    relay: Relay,
    newcomer: Newcomer,
    answers: Answers,
    floods: Floods,
    pauses: Pauses,
    /// The targets that this node sends to, and when it may next ask each for its position.
    flows: Table<NodeId, Instant>,
}

impl Protocol for Octopus {
    const NAME: &'static str = "octopus";
    const SUMMARY: &'static str = "Position-based routing with a strip location service";
    const MAX_DATA_HEADER: usize = wire::MAX_DATA_HEADER;
    const NEEDS_POSITION: bool = true;
    type Params = OctopusParams;

    fn new(params: OctopusParams) -> Self {
        Self {
            known: LocationTable::new(&params),
            updates: Updates::default(),
            waiting: Waitlist::default(),
            relay: Relay::new(&params),
            newcomer: Newcomer::default(),
            answers: Answers::default(),
            floods: Floods::default(),
            pauses: Pauses::new(&params),
            flows: Table::new(MAX_FLOWS),
            params,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        cx.position = self.known.near.view(cx.position);
        match self.relay.transmit.receive(cx.now, input) {
            Input::Start => {
                self.known.near.neighbours.start(cx);
                self.updates.start(cx, &self.params);
                self.relay.start(cx);
                self.waiting.hold_until(cx.now + self.params.startup_time);
                self.newcomer.start(cx.now, &self.params);
            }
            Input::Stop => {
                self.waiting.stop(|(payload, _)| Some(payload), actions);
                self.relay.stop(actions);
                self.pauses.stop(actions);
            }
            Input::Timeout => self.timeout(cx, actions),
            Input::Heard(frame, reception) => self.hear(cx, frame, reception, actions),
            Input::Packet { target, payload, hop_limit } => {
                self.accept(cx, target, payload, hop_limit, actions);
            }
            Input::UnicastFailed(frame) => self.unicast_failed(cx, frame, actions),
        }
        self.relay.transmit.flush(cx.now, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([
            self.known.near.neighbours.deadline(),
            self.updates.deadline(),
            self.waiting.deadline(),
            self.relay.deadline(),
            self.answers.deadline(),
            self.floods.deadline(),
            self.pauses.deadline(),
        ])
    }

    fn describe(&self, now: Instant) -> String {
        self.known.describe(now)
    }

    fn overhears(&self) -> bool {
        self.params.unicast
    }

    fn reads_radio(&self) -> bool {
        self.params.weigh_links || self.relay.transmit.is_on()
    }

    fn read_radio(&mut self, radio: Radio) {
        self.known.near.neighbours.read_radio(radio);
        self.relay.transmit.read_radio(radio);
    }

    fn sketch(&self, _: Instant, position: Vector) -> Vec<Mark> {
        let (grid, side) = (self.known.grid, self.params.strip_width);
        let strip = |direction| Shape::Group(grid.course(position, direction).strip as u32);
        let is_end =
            Direction::LEVEL.into_iter().any(|direction| self.is_first(position, direction));
        let mut marks = vec![
            Shape::Grid { origin: Vector::ZERO, width: side, height: side }.on("strips"),
            strip(Direction::North).on("vertical strips"),
            strip(Direction::East).on("horizontal strips"),
        ];
        marks.extend(is_end.then_some(Shape::Rank(1).on("end nodes")));
        marks
    }
}

impl Octopus {
    /// Whether this node could say where `target` is without asking.
    pub fn knows(&self, now: Instant, target: NodeId) -> bool {
        self.known.locate(now, target).is_some()
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if let Some(beacon) = self.known.near.timeout(cx, actions) {
            let listed = self.known.near.fixes().filter(|_| self.params.two_hop);
            actions.broadcast(Message::hello(beacon, listed, cx).encode(cx.now), None);
        }
        self.start_updates(cx, actions);
        self.continue_searches(cx, actions);
        self.send_answers(cx, actions);
        self.pass_floods(cx.now, actions);
        while let Some(job) = self.pauses.resume(cx.now) {
            self.dispatch(cx, job, actions);
        }
        for job in self.relay.overdue(cx.now) {
            self.resend(cx, job, actions);
        }
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: Frame<'_>,
        reception: Reception,
        actions: &mut Actions,
    ) {
        let Ok(message) = Message::decode(&frame, cx.now) else {
            return actions.malformed(frame.payload);
        };
        self.known.near.neighbours.hear_frame(cx.now, frame.peer, actions);
        match message {
            Message::Hello(beacon, listed) => {
                self.known.hear_hello(cx, frame.peer, beacon, listed, actions);
            }
            Message::Ack(id, hops) => self.relay.acknowledge(id, |sent| sent == hops),
            Message::HelpRequest(id, hops, query) => {
                self.overhear_query(cx, (id, hops), Some(frame.peer), query);
            }
            Message::Flood(flood) => self.hear_flood(cx, frame.peer, flood),
            Message::Relayed(envelope, body) => {
                self.relay.hear(cx.now, frame.peer, &envelope);
                self.learn(cx, envelope, &body, actions);
                if envelope.next == cx.id {
                    let passed_on = self.take_over(cx, envelope, body, frame, actions);
                    // The sender listens for the next transmission, and there will be none.
                    if !passed_on && reception == Reception::Broadcast {
                        actions.report("acks_sent");
                        let ack = Message::Ack(envelope.id, envelope.hops);
                        actions.broadcast(ack.encode(cx.now), None);
                    }
                }
            }
        }
    }

    /// What everyone in range takes from a message, whoever its next hop is.
    fn learn(
        &mut self,
        cx: &mut Context<'_>,
        envelope: Envelope,
        body: &Body,
        actions: &mut Actions,
    ) {
        match body {
            Body::Update(update) => self.hear_update(cx, update),
            Body::Reply(reply) => {
                self.answers.cancel(cx.now, envelope.id);
                self.hear_reply(cx, reply, actions);
            }
            Body::Query(query) if self.params.overhear_queries && envelope.next != cx.id => {
                self.overhear_query(cx, (envelope.id, envelope.hops), None, *query);
            }
            Body::Query(_) | Body::Data(_) | Body::Renewal(_) => {}
        }
    }

    /// Handles a message that names this node as its next hop, and says whether it went on.
    fn take_over(
        &mut self,
        cx: &mut Context<'_>,
        envelope: Envelope,
        body: Body,
        frame: Frame<'_>,
        actions: &mut Actions,
    ) -> bool {
        if !self.relay.is_new(cx, &envelope, &body) {
            actions.duplicate(frame.payload.filter(|_| self.params.merge_copies));
            return false;
        }
        let Envelope { id, hops, .. } = envelope;
        let job = Job { previous: Some(frame.peer), hops, ..Job::new(id, body, frame.payload) };
        self.pauses.screen(cx.now, job, actions).is_some_and(|job| self.dispatch(cx, job, actions))
    }

    fn unicast_failed(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        let peer = frame.peer;
        self.known.near.neighbours.unicast_failed(cx.now, peer, actions);
        let is_in_doubt = self.known.near.neighbours.is_in_doubt(peer);
        let behind = if is_in_doubt { self.relay.transmit.withdraw(peer) } else { Vec::new() };
        self.take_back(cx, frame, true, actions);
        for waiting in behind {
            let frame = Frame { peer, header: &waiting.header, payload: Some(waiting.payload) };
            self.take_back(cx, frame, false, actions);
        }
    }

    /// Routes a frame of this node's anew. That counts as a retransmission only if it `was_sent`.
    fn take_back(
        &mut self,
        cx: &mut Context<'_>,
        frame: Frame<'_>,
        was_sent: bool,
        actions: &mut Actions,
    ) {
        match Message::decode(&frame, cx.now) {
            Ok(Message::Relayed(envelope, _)) if self.relay.has_arrived(cx.now, envelope) => {
                actions.report("retransmissions_spared");
                actions.drop(frame.payload, cause::SECOND_COPY);
            }
            Ok(Message::Relayed(envelope, body)) => {
                let job = Job::returned(envelope, body, frame.payload);
                if was_sent {
                    self.resend(cx, job, actions);
                } else {
                    self.dispatch(cx, job, actions);
                }
            }
            _ => actions.malformed(frame.payload),
        }
    }

    fn resend(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) {
        if job.resends >= self.params.retransmissions {
            actions.report("messages_abandoned");
            return actions.drop(job.payload, cause::LINK_FAILED);
        }
        actions.report("retransmissions");
        self.dispatch(cx, Job { resends: job.resends + 1, ..job }, actions);
    }

    /// Chooses a message's next hop from what is known now and sends it. False if it ends here.
    fn dispatch(&mut self, cx: &mut Context<'_>, job: Job, actions: &mut Actions) -> bool {
        match job.body.clone() {
            Body::Update(update) => self.pass_update(cx, job, update, actions),
            Body::Query(query) => self.pass_query(cx, job, query, actions),
            Body::Reply(reply) => self.pass_reply(cx, job, reply, actions),
            Body::Data(data) => self.forward(cx, job, data, actions),
            Body::Renewal(renewal) => self.pass_renewal(cx, job, renewal, actions),
        }
    }
}
