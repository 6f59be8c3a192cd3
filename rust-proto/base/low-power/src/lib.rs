//! A radio that sleeps but for its own receive slots, and how it finds its neighbours.
//!
//! It follows the section "Low-Power MAC" of the Fixed Wireless report on Application Specific
//! Networking Patterns, which gives the idea and no schedule. Read this file first, then `config.rs`.
//!
//! A [`Station`] sits on a radio that senses the carrier and acknowledges, such as 802.11. It listens
//! for one slot in each period, and holds each frame until its receiver's slot (`neighbours`). Every
//! frame says when its sender's next slot is. A beacon goes out at a slightly longer period, and so
//! walks through everyone's slots in turn. `cues` let it aim further beacons at nodes that it has
//! been told of (`discovery`), by its neighbours or by a `base`.
//!
//! All its times are on the radio's own [`Clock`].

mod base;
mod clock;
mod config;
mod cues;
mod discovery;
mod neighbours;
mod wire;

use manyhop_core::wire::{Malformed, Wire};
use manyhop_core::{Duration, Instant, NodeId, Payload, Random, Vector};

pub use clock::Clock;
pub use config::{Cueing, LowPowerParams};

use base::Base;
use clock::Slots;
use cues::{Cues, Sighting};
use neighbours::{Neighbour, Queued};
use wire::{Body, Header, Motion, Wait};

/// The most bytes that go before a packet.
pub const MAX_DATA_HEADER: usize = 10;
/// A radio stays awake this long after a packet for it, or a frame that it could not read, so that more
/// can follow. A sender that gets no answer tries again within that time, so many times in one slot.
const LINGER: Duration = Duration::from_millis(5);
const ATTEMPTS: u8 = 3;
/// For so many periods after a packet, it takes a frame that it could not read for another.
const EXPECT_TIME: f64 = 4.0;
/// No other frame is begun this long before a beacon, which must be on time.
const BEACON_GUARD: Duration = Duration::from_millis(3);
/// The slots in which a frame is tried, and in which a neighbour may fail to answer.
const TRIES: u8 = 4;
/// The most frames that wait for one neighbour, and for how many periods.
const QUEUE_LENGTH: usize = 64;
const QUEUE_TIME: f64 = 20.0;

/// Why a packet did not get to its neighbour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loss {
    /// That did not answer, or is not known.
    NoAnswer,
    /// Too many wait for it.
    QueueFull,
    /// It has waited too long.
    Expired,
}

/// One request to the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Hand the radio a frame, for one station or for all, and call [`Station::sent`] when it is done.
    Transmit(Option<NodeId>, Vec<u8>, Option<Payload>),
    /// A unicast has been given up.
    Drop(NodeId, Payload, Loss),
    /// A node has become a neighbour.
    Found(NodeId),
    /// It no longer is one.
    Lost(NodeId),
    /// Send this over the long link, to that address or else to the base.
    Long(Option<u32>, Vec<u8>),
}

/// A frame that the radio has received.
#[derive(Clone, Copy, Debug)]
pub struct Heard<'a> {
    /// Its sender.
    pub from: NodeId,
    /// Whether it was sent to this station alone.
    pub is_unicast: bool,
    /// The moment from which its header counts time. A radio stamps a frame as that leaves, and the
    /// receiver as it comes, so a wait for the medium makes no error.
    pub began: Instant,
    /// It, or as much as holds its header.
    pub bytes: &'a [u8],
}

/// A packet in such a frame, for the layer above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Delivery {
    /// Where it starts.
    pub offset: usize,
    /// Its EtherType.
    pub protocol: u16,
    /// Whether it was for every neighbour.
    pub is_broadcast: bool,
}

/// What the neighbour service tells of one neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Link {
    /// Which.
    pub id: NodeId,
    /// When its next slot starts.
    pub wakes: Instant,
    /// The chance that a frame reaches it in one slot.
    pub estimate: f64,
}

/// What the radio has been handed.
#[derive(Clone, Copy, Debug)]
enum InFlight {
    Beacon,
    Hello(NodeId),
    Packet(NodeId),
}

/// One sleeping radio. After each call the host takes its actions, turns the radio on or off as
/// [`Station::is_awake`] says, and calls [`Station::timeout`] at [`Station::deadline`].
#[derive(Debug)]
pub struct Station {
    params: LowPowerParams,
    id: NodeId,
    random: Random,
    slots: Slots,
    next_beacon: Instant,
    /// The extra beacon of this period.
    probe: Option<Instant>,
    next_round: Instant,
    lingers_until: Instant,
    expects_until: Instant,
    in_flight: Option<InFlight>,
    neighbours: Vec<Neighbour>,
    /// Unicasts for nodes that it does not know.
    unaddressed: Vec<(NodeId, Queued)>,
    number: u16,
    cues: Cues,
    /// The nodes of which the neighbours should hear at once.
    news: Vec<NodeId>,
    own: Option<Sighting>,
    /// The furthest that a frame has come from.
    range: f64,
    next_report: Instant,
    reports: u8,
    base: Option<Base>,
    actions: Vec<Action>,
    is_awake: bool,
    deadline: Instant,
}

impl Station {
    /// A radio that has just been switched on, and has drawn the time of its slot.
    pub fn new(params: LowPowerParams, id: NodeId, now: Instant, mut random: Random) -> Self {
        let period = params.period();
        let slots = Slots { anchor: now + random.up_to(period), period };
        Self {
            id,
            slots,
            next_beacon: now + random.up_to(params.beacon_period()),
            probe: None,
            next_round: now,
            lingers_until: now,
            expects_until: now,
            in_flight: None,
            neighbours: Vec::new(),
            unaddressed: Vec::new(),
            number: random.below(1 << 16) as u16,
            cues: Cues::default(),
            news: Vec::new(),
            own: None,
            range: 0.0,
            next_report: now + random.up_to(params.cue_interval * 0.25),
            reports: 0,
            base: None,
            actions: Vec::new(),
            is_awake: false,
            deadline: now,
            params,
            random,
        }
    }

    /// Whether the radio must be on. One that is in the middle of a frame finishes that first.
    pub fn is_awake(&self) -> bool {
        self.is_awake
    }

    /// When it next needs [`Station::timeout`].
    pub fn deadline(&self) -> Instant {
        self.deadline
    }

    /// What it has asked for, in order.
    pub fn take_actions(&mut self) -> Vec<Action> {
        std::mem::take(&mut self.actions)
    }

    /// When its own next slot starts.
    pub fn wakes(&self, now: Instant) -> Instant {
        self.slots.next(now)
    }

    /// Its neighbours.
    pub fn links(&self, now: Instant) -> impl Iterator<Item = Link> {
        self.neighbours.iter().map(move |own| Link {
            id: own.id,
            wakes: own.slots.next(now),
            estimate: own.estimate,
        })
    }

    /// Takes a packet for one neighbour, or else for each.
    pub fn send(&mut self, now: Instant, to: Option<NodeId>, protocol: u16, payload: Payload) {
        self.number = self.number.wrapping_add(1);
        let (number, is_broadcast, expiry) =
            (self.number, to.is_none(), now + self.slots.period * QUEUE_TIME);
        let queued = Queued { payload, number, protocol, is_broadcast, expiry, tries: 0 };
        let has_room = |queue: &&mut Neighbour| queue.queue.len() < QUEUE_LENGTH;
        match to.map(|to| (to, self.row(to))) {
            None => self
                .neighbours
                .iter_mut()
                .filter(has_room)
                .for_each(|own| own.queue.push_back(queued.clone())),
            Some((_, Some(row))) if self.neighbours[row].queue.len() < QUEUE_LENGTH => {
                self.neighbours[row].queue.push_back(queued)
            }
            // Its failure must take time, or a protocol could send it again and again at one instant.
            Some((to, None)) if self.unaddressed.len() < QUEUE_LENGTH => {
                self.unaddressed.push((to, queued))
            }
            Some((to, _)) => self.give_up(to, queued, Loss::QueueFull),
        }
        self.advance(now);
    }

    fn give_up(&mut self, to: NodeId, queued: Queued, loss: Loss) {
        self.actions.extend((!queued.is_broadcast).then_some(Action::Drop(
            to,
            queued.payload,
            loss,
        )));
    }

    /// Takes a frame, and says where its packet is if it has one that is new.
    pub fn hear(&mut self, now: Instant, frame: Heard<'_>) -> Result<Option<Delivery>, Malformed> {
        let mut rest = frame.bytes;
        let Header { body, wait } = Header::parse(&mut rest)?;
        if matches!(body, Body::Unicast(..) | Body::Broadcast(..)) {
            self.lingers_until = now + LINGER;
            self.expects_until = now + self.slots.period * EXPECT_TIME;
        }
        let mut delivery = None;
        if let Some(row) = self.meet(now, frame.from, frame.began + wait.0, frame.is_unicast) {
            match body {
                Body::Beacon(motion) => self.sight(now, row, motion),
                Body::Hello(motion, is_news, introductions) => {
                    self.sight(now, row, motion);
                    self.hear_introductions(frame.began, is_news, introductions);
                }
                Body::Unicast(number, protocol) | Body::Broadcast(number, protocol) => {
                    // It comes again if its acknowledgement was lost.
                    let is_new = self.neighbours[row].last_number.replace(number) != Some(number);
                    let (offset, is_broadcast) =
                        (frame.bytes.len() - rest.len(), matches!(body, Body::Broadcast(..)));
                    delivery = is_new.then_some(Delivery { offset, protocol, is_broadcast });
                }
            }
        }
        self.advance(now);
        Ok(delivery)
    }

    /// The radio has lately failed to read a frame. If packets are about, that may have been one for
    /// this station.
    pub fn disturbed(&mut self, now: Instant) {
        if now < self.expects_until {
            self.lingers_until = now + LINGER;
            self.advance(now);
        }
    }

    /// The radio is done with its frame. A unicast has arrived if it was acknowledged.
    pub fn sent(&mut self, now: Instant, has_arrived: bool) {
        let in_flight = self.in_flight.take();
        if let Some(InFlight::Hello(id) | InFlight::Packet(id)) = in_flight
            && let Some(row) = self.row(id)
        {
            let (own, refresh) = (&mut self.neighbours[row], self.params.refresh());
            let is_hello = matches!(in_flight, Some(InFlight::Hello(_)));
            // Nobody stays awake for a hello, so that must go within the slot.
            let end = own.turn.filter(|_| is_hello).map_or(now + LINGER, |(_, end)| end);
            let again = now + self.random.up_to(LINGER * 0.7);
            own.attempts =
                if has_arrived || end < again { 0 } else { (own.attempts + 1) % ATTEMPTS };
            if own.attempts > 0 {
                own.turn = Some((again, end));
                return self.advance(now);
            }
            own.note_try(has_arrived);
            own.turn = (has_arrived && !is_hello).then_some((now, now + LINGER * 0.7));
            // Senders that have met in one slot must not all meet again in the next.
            let skipped = if has_arrived || own.failures < 2 { 0 } else { self.random.below(2) };
            let rest = self.params.slot + self.slots.period * f64::from(skipped);
            own.given_up_until = if has_arrived { Instant::START } else { now + rest };
            // Any frame carries the schedule, but only a hello has cues.
            if has_arrived && (is_hello || self.params.cueing != Cueing::Local) {
                (own.next_hello, own.last_hello, own.news) =
                    (now + self.random.jitter(refresh * 0.9, 0.1), now, None);
            }
            let is_done = own.queue.front_mut().filter(|_| !is_hello).is_some_and(|first| {
                first.tries += 1;
                has_arrived || first.tries == TRIES
            });
            let is_lost = own.failures == TRIES;
            if let Some(done) =
                is_done.then(|| own.queue.pop_front()).flatten().filter(|_| !has_arrived)
            {
                self.give_up(id, done, Loss::NoAnswer);
            }
            if is_lost {
                self.lose(row);
            }
        }
        self.advance(now);
    }

    /// Does what is due. The host lends the node's position, if it has one.
    pub fn timeout(&mut self, now: Instant, position: Option<Vector>) {
        if self.next_round <= now {
            self.next_round = self.slots.next(now);
            self.begin_round(now, position);
        }
        self.advance(now);
    }

    /// What is done once in each period, when the radio is on anyway.
    fn begin_round(&mut self, now: Instant, position: Option<Vector>) {
        self.own = position.map(|position| {
            let last = self.own.filter(|last| last.time < now);
            let velocity = |last: Sighting| {
                (position - last.motion.position) * (now - last.time).seconds().recip()
            };
            Sighting {
                motion: Motion { position, velocity: last.map_or(Vector::ZERO, velocity) },
                time: now,
            }
        });
        self.report(now);
        self.spread_news(now);
        let aim = self.params.slot * 0.45;
        self.probe = self.cues.plan(now, self.motion(now), self.range, aim);

        let oldest = now + self.slots.period * (QUEUE_TIME - 1.0);
        let unknown = self.unaddressed.extract_if(.., |(_, queued)| queued.expiry <= oldest);
        let mut lost: Vec<_> = unknown.map(|(to, queued)| (to, queued, Loss::NoAnswer)).collect();
        for own in self.neighbours.iter_mut().filter(|_| self.in_flight.is_none()) {
            let expired = own.queue.partition_point(|queued| queued.expiry <= now);
            lost.extend(own.queue.drain(..expired).map(|queued| (own.id, queued, Loss::Expired)));
        }
        lost.into_iter().for_each(|(to, queued, loss)| self.give_up(to, queued, loss));
    }

    /// Ends each input: sends what can go, and works out when to sleep and to wake.
    fn advance(&mut self, now: Instant) {
        let next_frame = if self.in_flight.is_none() { self.transmit(now) } else { Instant::NEVER };
        let listens_until = self.lingers_until.max(self.slots.last(now) + self.params.slot);
        self.is_awake = self.in_flight.is_some() || now < listens_until;
        let edge = if now < listens_until { listens_until } else { Instant::NEVER };
        self.deadline =
            next_frame.min(edge).min(self.next_round.max(now)).min(self.slots.next(now));
    }

    /// Hands the radio a frame, or else gives the time of the next.
    fn transmit(&mut self, now: Instant) -> Instant {
        let is_beacon_due = self.next_beacon <= now;
        if is_beacon_due {
            self.next_beacon =
                Slots { anchor: self.next_beacon, period: self.params.beacon_period() }.next(now);
        }
        if is_beacon_due || self.probe.take_if(|time| *time <= now).is_some() {
            return self.hand_over(now, InFlight::Beacon, Body::Beacon(self.motion(now)), None);
        }
        let (mut next, mut chosen) =
            (self.next_beacon.min(self.probe.unwrap_or(Instant::NEVER)), None);
        for (own, row) in self.neighbours.iter_mut().zip(0..) {
            match own.plan(now, &self.params, &mut self.random) {
                Some((start, end)) if start <= now => {
                    chosen = chosen.into_iter().chain([(end, row)]).min()
                }
                Some((start, _)) => next = next.min(start),
                None => {}
            }
        }
        let Some((_, row)) = chosen.filter(|_| now + BEACON_GUARD < self.next_beacon) else {
            return next;
        };
        let to: &Neighbour = &self.neighbours[row];
        match to
            .queue
            .front()
            .filter(|_| now < to.next_hello || self.params.cueing != Cueing::Local)
        {
            Some(&Queued { ref payload, number, protocol, is_broadcast, .. }) => {
                let body = if is_broadcast {
                    Body::Broadcast(number, protocol)
                } else {
                    Body::Unicast(number, protocol)
                };
                self.hand_over(now, InFlight::Packet(to.id), body, Some(payload.clone()))
            }
            None => self.hand_over(now, InFlight::Hello(to.id), self.hello(now, to), None),
        }
    }

    fn hand_over(
        &mut self,
        now: Instant,
        what: InFlight,
        body: Body,
        payload: Option<Payload>,
    ) -> Instant {
        let to =
            if let InFlight::Hello(id) | InFlight::Packet(id) = what { Some(id) } else { None };
        let header = Header { body, wait: Wait(self.slots.next(now) - now) }.encode();
        self.in_flight = Some(what);
        self.actions.push(Action::Transmit(to, header, payload));
        Instant::NEVER
    }
}
