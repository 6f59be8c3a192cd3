//! SLURP: position-based routing, in which the nodes of a home region are a node's location servers.
//!
//! It follows chapter 3 of *Implementation and Performance Analysis of a Scalable Routing Protocol*.
//! Read `home.rs` first, then `discovery.rs`.
//!
//! The field is cut into regions, and a hash of its id gives each node a home among them (`region`).
//! A node that changes region tells its home (`home`), where the update is broadcast to all
//! (`broadcast`). A source asks the target's home (`discovery`), and sends data greedily towards the
//! region that it is told (`forward`, `data`); inside that, a source route takes over (`local`).
//!
//! The thesis's optimisations are in `discovery` (1 and 3), `alternative` (2), `forward` (4),
//! `fast_target` (5) and `survey` (6).

mod alternative;
mod broadcast;
mod config;
mod data;
mod detour;
mod discovery;
mod fast_target;
mod forward;
mod home;
mod local;
mod location_table;
mod pending;
mod region;
mod survey;
mod wire;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Frame, Hops, Input, Instant, Mark, NodeId, Payload, Protocol,
    Radio, Reception, Shape, Table, Vector, Waitlist, cause, earliest,
};
use manyhop_geo::Vicinity;
use manyhop_link::{Outgoing, TransmitQueue};

pub use config::SlurpParams;
pub use data::TARGET_GONE;

use alternative::Alternatives;
use forward::Job;
use home::Registration;
use local::Routes;
use location_table::LocationTable;
use pending::PendingSends;
use region::{Bounds, Layout};
use survey::Survey;
use wire::{Body, Id, Message, Stamp, Unicast};

const CAPACITY: usize = 8192;
/// Longer than a second copy of anything can be held up.
const MEMORY: Duration = Duration::from_secs(10);

/// One node of SLURP.
#[derive(Debug)]
pub struct Slurp {
    params: SlurpParams,
    near: Vicinity,
    transmit: TransmitQueue,
    layout: Layout,
    survey: Option<Survey>,
    registration: Registration,
    locations: LocationTable,
    pending: PendingSends,
    /// Packets with their hop limits, until their targets are located.
    waiting: Waitlist<(Payload, Hops)>,
    routes: Routes,
    alternatives: Alternatives,
    /// The anchor for each target that this node sends to by a detour.
    detours: Table<NodeId, u8>,
    /// By target.
    next_hops: Table<NodeId, NodeId>,
    /// The sources that have lately been told of a target.
    told: Table<(NodeId, NodeId), ()>,
    /// The broadcasts heard and the packets delivered.
    seen: Table<Id, ()>,
    /// The queries to which a reply has been heard.
    answered: Table<Id, ()>,
    /// The messages that have passed, with the hops that each had made.
    passed: Table<Id, Hops>,
    /// The number of each node's latest update that has lately come by.
    updates: Table<NodeId, u32>,
    sequence: u32,
}

impl Protocol for Slurp {
    const NAME: &'static str = "slurp";
    const SUMMARY: &'static str = "Position-based routing with a home-region location service";
    const MAX_DATA_HEADER: usize = wire::MAX_DATA_HEADER;
    const NEEDS_POSITION: bool = true;
    type Params = SlurpParams;

    fn new(params: SlurpParams) -> Self {
        let low = Vector::planar(params.field_west.0, params.field_south.0);
        let high = low + Vector::planar(params.field_width.0, params.field_height.0);
        let interval = params.hello_interval;
        Self {
            near: Vicinity::new(interval, interval * 2.0, params.neighbour_prediction)
                .preferring(params.steady_quality)
                .with_heights(params.three_dimensions)
                .with_grace(params.link_grace)
                .weighing_links(params.weigh_links)
                .greeting(params.quick_start),
            transmit: TransmitQueue::new(params.transmit_queue, Self::MAX_DATA_HEADER),
            layout: Layout::new(Bounds(low.into(), high.into()), params.region_size)
                .with_margin(params.home_margin),
            survey: None,
            registration: Registration::default(),
            locations: LocationTable::new(&params),
            pending: PendingSends::default(),
            waiting: Waitlist::default(),
            routes: Routes::new(),
            alternatives: Alternatives::new(),
            detours: Table::new(CAPACITY),
            next_hops: Table::new(CAPACITY),
            told: Table::new(CAPACITY),
            seen: Table::new(CAPACITY),
            answered: Table::new(CAPACITY),
            passed: Table::new(CAPACITY),
            updates: Table::new(CAPACITY),
            sequence: 0,
            params,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        cx.position = self.near.view(cx.position);
        self.survey.iter_mut().for_each(|survey| survey.advance(cx, &self.params));
        match self.transmit.receive(cx.now, input) {
            Input::Start => self.start(cx),
            Input::Stop => return self.stop(actions),
            Input::Timeout => self.timeout(cx, actions),
            Input::Heard(frame, reception) => self.hear(cx, frame, reception, actions),
            Input::Packet { target, payload, hop_limit } => {
                self.accept(cx, target, (payload, hop_limit), actions);
            }
            Input::UnicastFailed(frame) => self.unicast_failed(cx, frame, actions),
        }
        self.follow_survey(cx, actions);
        self.keep_registered(cx, actions);
        self.transmit.flush(cx.now, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([
            self.near.neighbours.deadline(),
            self.registration.deadline(),
            self.pending.deadline(),
            self.waiting.deadline(),
            self.routes.deadline(),
            self.alternatives.deadline(),
            self.transmit.deadline(),
        ])
    }

    fn describe(&self, now: Instant) -> String {
        self.near.neighbours.describe(now) + &self.locations.describe(now)
    }

    fn needs_common_clock(&self) -> bool {
        self.params.redefine_regions
    }

    fn overhears(&self) -> bool {
        self.params.overhearing || self.transmit.is_on()
    }

    fn reads_radio(&self) -> bool {
        self.params.weigh_links || self.transmit.is_on()
    }

    fn read_radio(&mut self, radio: Radio) {
        self.near.neighbours.read_radio(radio);
        self.transmit.read_radio(radio);
    }

    fn sketch(&self, now: Instant, position: Vector) -> Vec<Mark> {
        let here = self.layout.region(position);
        let other_homes = self.locations.entries(now, &self.layout, |home, _| home != here);
        let mut marks =
            vec![self.layout.grid().on("regions"), Shape::Group(here.number()).on("region")];
        marks.extend((!other_homes.is_empty()).then_some(Shape::Rank(1).on("wider homes")));
        marks
    }
}

impl Slurp {
    /// Where this node's record of another, as part of its home, says that it was.
    pub fn record(&self, now: Instant, node: NodeId) -> Option<Vector> {
        self.locations.record(now, node).map(|fix| fix.position)
    }

    /// The centre of a node's home region.
    pub fn home(&self, node: NodeId) -> Vector {
        self.layout.centre(self.layout.home(node))
    }

    /// The other nodes that it takes to be in its region.
    pub fn node_list(&self, now: Instant) -> Vec<NodeId> {
        self.locations.members(now).map(|fix| fix.id).collect()
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        self.near.neighbours.start(cx);
        self.waiting.hold_until(cx.now + self.params.startup_time);
        // Others may still remember the numbers that this node used before it went down.
        self.sequence = cx.random.below(u32::MAX);
        let listening = self.params.hello_interval * 1.1;
        self.registration = Registration::from(
            cx.now + listening + cx.random.up_to(self.params.first_update_spread),
        );
        if self.params.redefine_regions {
            self.survey = Some(Survey::new(cx, &self.params, self.layout.field));
        }
    }

    fn stop(&mut self, actions: &mut Actions) {
        self.waiting.stop(|(payload, _)| Some(payload), actions);
        self.routes.shed(0, cause::NODE_DOWN, actions);
        self.alternatives.stop(actions);
        self.transmit.stop(actions);
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        if let Some(beacon) = self.near.timeout(cx, actions) {
            actions.broadcast(Message::Hello(beacon, self.survey).encode(), None);
        }
        self.do_tasks(cx, actions);
        self.continue_searches(cx, actions);
        self.give_up_on_offers(cx, actions);
        self.discover_routes(cx, actions);
    }

    fn follow_survey(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let field = self.survey.map(|survey| survey.field());
        if let Some(field) = field.filter(|&field| field != self.layout.field) {
            actions.report("fields_redefined");
            self.layout =
                Layout::new(field, self.params.region_size).with_margin(self.params.home_margin);
            self.locations.forget_homes();
            self.registration =
                Registration::redefined(cx.now + cx.random.up_to(self.params.first_update_spread));
        }
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: Frame<'_>,
        reception: Reception,
        actions: &mut Actions,
    ) {
        let from = frame.peer;
        self.near.neighbours.hear_frame(cx.now, from, actions);
        let is_overheard = reception == Reception::Overheard;
        if is_overheard && (frame.payload.is_some() || !self.params.overhearing) {
            return;
        }
        let Ok(message) = Message::read(&frame) else { return actions.malformed(frame.payload) };
        match message {
            _ if self.is_overtaken(cx.now, &message) => actions.report("updates_overtaken"),
            Message::Hello(beacon, survey) => {
                self.near.hear(cx, from, beacon, actions);
                self.join_running_network(cx, beacon);
                self.salvage(cx, from, actions);
                self.survey.iter_mut().zip(survey).for_each(|(own, other)| own.merge(other));
            }
            Message::Unicast(message) => {
                self.learn_from(cx, &message, is_overheard, actions);
                if is_overheard {
                    return;
                }
                let message = Unicast { resends: 0, ..message };
                let job = Job { message, payload: frame.payload, previous: Some(from) };
                self.receive(cx, job, actions);
            }
            Message::Broadcast(broadcast) => self.hear_broadcast(cx, from, broadcast, actions),
            Message::RegionState(id, region, members, records) => {
                self.hear_region_state(cx, (id, region), &members, &records);
            }
            Message::RecordRequest(stamp) => self.hear_record_request(cx, stamp),
            Message::OfferRequest(id, place, goal) => {
                self.hear_offer_request(cx, id, place.into(), goal.into())
            }
            Message::Offer(id, way) => self.hear_offer(cx, (from, id), way, actions),
            Message::Back(_, _) if is_overheard => {}
            Message::Back(route, found) => self.pass_back(cx, route, found, actions),
        }
    }

    /// What any node learns from a message, whoever it is for.
    fn learn_from(
        &mut self,
        cx: &mut Context<'_>,
        message: &Unicast,
        is_overheard: bool,
        actions: &mut Actions,
    ) {
        self.learn(cx, message.stamp.origin, actions);
        match &message.body {
            Body::Query(query) if is_overheard => self.overhear_query(cx, message.stamp, *query),
            Body::Reply(asker, found) => {
                self.note_answer(cx.now, asker.id());
                self.learn(cx, *found, actions);
            }
            Body::Data(data) => self.learn(cx, data.target, actions),
            _ => {}
        }
    }

    fn unicast_failed(&mut self, cx: &mut Context<'_>, frame: Frame<'_>, actions: &mut Actions) {
        let peer = frame.peer;
        self.near.neighbours.unicast_failed(cx.now, peer, actions);
        let is_in_doubt = self.near.neighbours.is_in_doubt(peer);
        let behind = if is_in_doubt { self.transmit.withdraw(peer) } else { Vec::new() };
        match Message::read(&frame) {
            Ok(Message::Unicast(message)) => {
                self.resend(cx, Job { message, payload: frame.payload, previous: None }, actions);
            }
            // The node that waits for this news of a route will ask again.
            Ok(_) => {}
            Err(_) => actions.malformed(frame.payload),
        }
        for Outgoing { header, payload, .. } in behind {
            if let Ok(Message::Unicast(message)) = Message::decode(&header) {
                self.reroute(cx, Job { message, payload: Some(payload), previous: None }, actions);
            }
        }
    }

    fn stamp(&mut self, cx: &Context<'_>) -> Stamp {
        self.sequence = self.sequence.wrapping_add(1);
        Stamp { origin: self.near.own_fix(cx).sighting(cx.now), sequence: self.sequence }
    }

    fn is_new(&mut self, now: Instant, id: Id) -> bool {
        self.seen.sight(now, id, now + MEMORY)
    }

    fn note_answer(&mut self, now: Instant, id: Id) {
        self.pending.cancel_answers(id);
        self.answered.insert(now, id, (), now + MEMORY);
    }

    fn is_answered(&self, now: Instant, id: Id) -> bool {
        self.answered.get(now, &id).is_some()
    }
}

impl Message {
    fn broadcast(&self, counter: &'static str, actions: &mut Actions) {
        actions.report(counter);
        actions.broadcast(self.encode(), None);
    }
}
