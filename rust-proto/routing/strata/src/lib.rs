//! Strata: landmark routing that needs no positions.
//!
//! It follows chapters 3, 4 and 6 of A. Post, *Strata: A simple lightweight ad hoc communications
//! infrastructure*. Read `drum.rs` first, then `forward.rs`.
//!
//! Nodes elect landmarks, called drums, on levels that lie twice as far apart as the one below
//! (`drum`). Each takes the nearest drum of the next level as its parent, and the chain of parents
//! is a node's `coordinate`. A drum floods a `beacon` through its parent's cell, which leaves
//! `routes` back to it. A packet heads for the lowest of its target's drums that a node knows
//! (`forward`), and on the way meets nodes that know lower ones.
//!
//! The thesis leaves open how a source learns the coordinate. Here the hierarchy also leads to the
//! node nearest a `key`, which stores it (`directory`) for sources to ask (`lookup`). Or the drums
//! each keep a `location_table` of their nodes, which costs far less in a large network.
//!
//! The `tuned` preset adds to this: a `shortcut` for each flow, a `deputy` for each high drum, a
//! faster `pace` at speed, and a `flood` as the look-up's last resort.

mod beacon;
mod cell;
mod config;
mod coordinate;
mod deputy;
mod directory;
mod drum;
mod flood;
mod forward;
mod key;
mod location_table;
mod lookup;
mod lossy;
mod neighbours;
mod next_hop;
mod pace;
mod routes;
mod shortcut;
mod transmit;
mod wire;

use manyhop_core::wire::Wire;
use manyhop_core::{
    Actions, Context, Duration, Frame, Input, Instant, Mark, NodeId, Protocol, Radio, Reception,
    Shape, Vector, earliest,
};
use manyhop_link::{Grace, TransmitQueue};

pub use config::StrataParams;
pub use coordinate::{Coordinate, Digit, Level};

use beacon::Outbox;
use deputy::Watch;
use directory::Directory;
use drum::Role;
use flood::Floods;
use forward::{Job, Relay};
use location_table::LocationTable;
use lookup::Lookup;
use neighbours::Neighbours;
use pace::Pace;
use routes::{Route, RouteTable};
use shortcut::Shortcuts;
use wire::{Address, Body, Message};

const TICK_JITTER: f64 = 0.05;
const CELLS: [(Level, &str); 5] = [
    (3, "level-3 cells"),
    (2, "level-2 cells"),
    (4, "level-4 cells"),
    (5, "level-5 cells"),
    (6, "level-6 cells"),
];

/// One node of Strata.
#[derive(Debug)]
pub struct Strata {
    params: StrataParams,
    /// When the next period of level 1 ends, and its number.
    tick: (Instant, u16),
    pace: Pace,
    role: Role,
    watch: Option<Watch>,
    neighbours: Neighbours,
    grace: Grace,
    routes: RouteTable,
    shortcuts: Shortcuts,
    outbox: Outbox,
    relay: Relay,
    queue: TransmitQueue,
    directory: Directory,
    locations: LocationTable,
    lookup: Lookup,
    floods: Floods,
}

impl Protocol for Strata {
    const NAME: &'static str = "strata";
    const SUMMARY: &'static str = "Landmark routing that needs no positions";
    const MAX_DATA_HEADER: usize = wire::MAX_DATA_HEADER;
    type Params = StrataParams;

    fn new(params: StrataParams) -> Self {
        Self {
            tick: (Instant::START, 0),
            role: Role::new(Instant::START, 0),
            pace: Pace::default(),
            watch: None,
            neighbours: Neighbours::new(&params),
            grace: Grace::new(params.link_grace),
            routes: RouteTable::new(&params),
            shortcuts: Shortcuts::default(),
            outbox: Outbox::default(),
            relay: Relay::default(),
            queue: TransmitQueue::new(params.transmit_queue, wire::MAX_DATA_HEADER),
            directory: Directory::default(),
            locations: LocationTable::default(),
            lookup: Lookup::default(),
            floods: Floods::default(),
            params,
        }
    }

    fn handle(&mut self, cx: &mut Context<'_>, input: Input<'_>, actions: &mut Actions) {
        match self.queue.receive(cx.now, input) {
            Input::Start => self.start(cx),
            Input::Stop => {
                self.lookup.waiting.stop(|job| job.payload, actions);
                self.queue.stop(actions);
            }
            Input::Timeout => self.timeout(cx, actions),
            Input::Heard(frame, reception) => self.hear(cx, frame, reception, actions),
            Input::Packet { target, payload, hop_limit } => {
                self.accept(cx, target, payload, hop_limit, actions);
            }
            Input::UnicastFailed(frame) => self.unicast_failed(cx, frame, actions),
        }
        self.queue.flush(cx.now, actions);
    }

    fn deadline(&self) -> Option<Instant> {
        earliest([
            Some(self.tick.0),
            self.role.step_up,
            self.outbox.deadline(),
            self.directory.next_store,
            self.locations.deadline(),
            self.watch.map(|watch| watch.due),
            self.floods.deadline(),
            self.queue.deadline(),
            self.lookup.waiting.deadline(),
        ])
    }

    fn describe(&self, now: Instant) -> String {
        let parent = self.role.parent.map_or("none".into(), |parent| parent.to_string());
        let mut text =
            format!("Level {}, at {}, parent {parent}\nDrums\n", self.level(), self.coordinate());
        for wire::Beacon { id, level, coordinate, .. } in self.routes.drums(now).map(|d| &d.beacon)
        {
            let score = |route: &Route| route.score(self.routes.ageing);
            let best = self.routes.to(now, *id).min_by(|a, b| score(a).total_cmp(&score(b)));
            let way = best.map_or("no route".into(), |r| format!("{} hops via {}", r.hops, r.via));
            text += &format!("  {id:<15} level {level}, at {coordinate}, {way}\n");
        }
        if self.params.uses_location_tables() {
            return text
                + &format!("Nodes in its location table: {}\n", self.locations.listed(now).len());
        }
        text += "Stored addresses\n";
        for (key, address) in self.directory.held(now) {
            text += &format!("  {:<15} at {}\n", key.subject, address.coordinate);
        }
        text
    }

    fn overhears(&self) -> bool {
        self.params.data_as_beacons || self.params.shortcuts || self.queue.is_on()
    }

    fn reads_radio(&self) -> bool {
        self.params.link_costs || self.params.deputies || self.queue.is_on()
    }

    fn read_radio(&mut self, radio: Radio) {
        self.neighbours.read_radio(radio);
        self.queue.read_radio(radio);
    }

    fn locator(&self) -> Vec<u8> {
        self.role.address.encode()
    }

    fn uses_oracle(&self) -> bool {
        self.params.oracle
    }

    fn reveal(&mut self, locator: &[u8]) {
        self.lookup.revealed = Address::decode(locator).ok().filter(|_| self.params.oracle);
    }

    fn next_hops(&self, now: Instant, target: NodeId, mut locator: &[u8]) -> Option<Vec<NodeId>> {
        // An address starts with its coordinate.
        Some(self.choices(now, target, Coordinate::parse(&mut locator).ok()?))
    }

    fn sketch(&self, _: Instant, _: Vector) -> Vec<Mark> {
        let (own, level) = (self.coordinate(), self.level());
        let cell = |(level, layer)| Some(Shape::Group(own.digit(level)?.into()).on(layer));
        let cells = CELLS.into_iter().chain([(own.top(), "hierarchies")]).filter_map(cell);
        let drum = [
            Some(Shape::Rank(level).on("drums")),
            self.role.parent.map(|id| Shape::Link(id).on("parents of drums")),
        ];
        cells.chain(drum.into_iter().flatten().filter(|_| level > 1)).collect()
    }
}

impl Strata {
    /// Its level as a drum. Every node has at least 1.
    pub fn level(&self) -> Level {
        self.role.level
    }

    /// Its place in the hierarchy.
    pub fn coordinate(&self) -> Coordinate {
        self.role.address.coordinate
    }

    /// The coordinate of `node`, if the look-up service has stored it here.
    pub fn stores(&self, now: Instant, node: NodeId) -> Option<Coordinate> {
        let held = self.directory.held(now).filter(|(key, _)| key.subject == node);
        held.map(|(_, address)| address).max_by_key(|a| a.version).map(|a| a.coordinate)
    }

    fn start(&mut self, cx: &mut Context<'_>) {
        // Others may still remember the numbers that this node used before it went down.
        let [tick, beacon, message] = [(); 3].map(|()| cx.random.below(1 << 16) as u16);
        self.tick = (cx.now + cx.random.up_to(self.params.beacon_interval), tick);
        (self.outbox.sequence, self.relay.sequence) = (beacon, message);
        self.lookup.waiting.hold_until(cx.now + self.params.startup_time);
        self.role = Role::new(cx.now, cx.random.below(self.params.digit_values) as Digit);
    }

    fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) {
        let (due, tick) = self.tick;
        if due <= cx.now {
            self.adapt_pace(cx.now, actions);
            let interval = self.pace.shorten(self.params.beacon_interval);
            let next = cx.now + cx.random.jitter(interval, TICK_JITTER);
            self.tick = (next, tick.wrapping_add(1));
            if tick.is_multiple_of(2) {
                self.neighbours.age(cx.now, self.params.weight_decay);
                self.neighbours.judge(cx.now, self.params.lossy_quality);
                self.resolve_digit_clashes(cx, actions);
            }
            self.review(cx, actions);
            self.beat(cx, tick);
            if !tick.is_multiple_of(2) {
                self.hand_over(cx, actions);
            }
            if self.params.uses_location_tables() {
                self.locations.next_update = Some(cx.now);
            }
        } else if self.role.step_up.is_some_and(|due| due <= cx.now) {
            self.review(cx, actions);
        }
        self.send_beacons(cx, actions);
        self.probe_silent_drum(cx, actions);
        self.tend_location_table(cx, actions);
        self.store_own_address(cx, actions);
        self.continue_searches(cx, actions);
        self.continue_floods(cx, actions);
    }

    fn adapt_pace(&mut self, now: Instant, actions: &mut Actions) {
        if self.params.fast_turnover > 0.0 {
            let turnover = self.neighbours.turnover(now, self.params.hold(2));
            self.pace = self.pace.adapt(turnover, self.params.fast_turnover);
        }
        if self.params.link_costs {
            self.routes.ageing = self.pace.ageing();
        }
        if self.pace != Pace::default() {
            actions.report("short_periods");
        }
    }

    /// For how long the way back to the origin of a message counts.
    fn trail_hold(&self) -> Duration {
        self.pace.shorten(self.params.hold(2))
    }

    fn hear(
        &mut self,
        cx: &mut Context<'_>,
        frame: Frame<'_>,
        reception: Reception,
        actions: &mut Actions,
    ) {
        let Ok(message) = Message::decode(&frame) else { return actions.malformed(frame.payload) };
        let (now, peer) = (cx.now, frame.peer);
        let (sender, numbering) = match &message {
            Message::Beacons(sender, numbering, _) => (Some(*sender), numbering.as_ref()),
            _ => (None, None),
        };
        self.neighbours.hear(now, peer, sender, numbering, &self.params);
        match message {
            Message::Beacons(_, numbering, beacons) => {
                self.hear_deputy(cx, peer, numbering.as_ref().and_then(|n| n.deputy));
                let distances = numbering.into_iter().flat_map(|numbering| numbering.distances);
                for distance in distances.filter(|distance| distance.target != cx.id) {
                    self.hear_distance(now, peer, distance);
                }
                beacons.into_iter().for_each(|beacon| self.hear_beacon(cx, peer, beacon, actions));
            }
            Message::Flood(_) if self.neighbours.is_blacklisted(now, peer) => {}
            Message::Flood(query) => self.hear_flood(cx, peer, query),
            Message::Routed(header, body) => {
                if let Body::Data { to, .. } = body {
                    self.join_corridor(now, to.id);
                }
                let job = Job { header, body, payload: frame.payload };
                self.learn_trail(cx, peer, &job);
                match reception {
                    Reception::Overheard => self.overhear(now, &job),
                    _ => self.take(cx, job, Some(peer), actions),
                }
            }
        }
    }

    /// Takes the way that a message has come as a route to its origin.
    fn learn_trail(&mut self, cx: &Context<'_>, peer: NodeId, Job { header, body, .. }: &Job) {
        let expects_answer = matches!(
            body,
            Body::Data { .. } | Body::Query { .. } | Body::Reply { leaves_trail: true, .. }
        );
        // A packet that has waited for a new address left no unbroken trail.
        let is_trail = !header.is_pushed_back && header.round == 0;
        if self.params.data_as_beacons
            && expects_answer
            && is_trail
            && header.origin != cx.id
            && !self.neighbours.is_blacklisted(cx.now, peer)
        {
            let (link, hold) = ((peer, self.neighbours.penalty(peer)), self.trail_hold());
            self.routes.hear_packet(cx.now, link, header.origin, header.depth.0, hold);
        }
    }
}
