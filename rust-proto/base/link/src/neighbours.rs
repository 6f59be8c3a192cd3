//! The neighbour table and the hello timer.

use manyhop_core::{
    Actions, Context, Duration, Instant, NodeId, Radio, Table, Vector, earliest, mix,
};

use crate::quality::Quality;
use crate::{Beacon, Grace, LinkEstimator, Strength};

/// The report of a hello sent.
pub const SENT: &str = "hellos_sent";
/// The report of a new neighbour.
pub const FOUND: &str = "neighbours_found";
/// The report of a neighbour that fell silent or did not answer.
pub const LOST: &str = "neighbours_lost";
/// The report of a failed unicast that was put down to a busy link.
pub const FORGIVEN: &str = "failures_forgiven";

/// Each gap between hellos differs from the interval by up to this share of it, so that two nodes
/// whose hellos collide once do not collide for ever.
const JITTER: f64 = 0.1;
const CAPACITY: usize = 1024;
/// The rows that the table starts with room for. When thousands of nodes outgrow a smaller one at
/// the same time, nothing has a use for what they leave.
const USUAL: usize = 20;
/// For how many intervals a lost link's history is kept. Without it, the worst links would come
/// back each time with a perfect quality.
const HISTORY: f64 = 16.0;
/// Among lossy links a neighbour is kept this many times as long, since good ones miss hellos too.
const LOSSY_HOLD: f64 = 2.0;
/// What is left of a link's estimate from a failed unicast until it is heard again.
const SUSPECT: f64 = 0.05;
/// A node that comes up says hello within this time, and its neighbours answer within as much again.
pub const GREETING: Duration = Duration::from_millis(100);

/// A node in range.
#[derive(Clone, Copy, Debug)]
pub struct Neighbour {
    /// Where its last hello said it was.
    pub position: Vector,
    /// From its last two hellos; zero after the first.
    pub velocity: Vector,
    /// When its last hello came.
    pub reported: Instant,
    /// The share of its last 16 hellos that arrived.
    pub quality: f64,
    history: Quality,
    strength: Strength,
    /// When a unicast to it failed, if it has not been heard since.
    suspect_since: Option<Instant>,
}

impl Neighbour {
    /// Which of its last 16 hellos arrived, the newest in bit 0, and how many of those bits are known.
    pub fn history(&self) -> (u16, u32) {
        self.history.bits()
    }

    /// See [`Quality::cautious`].
    pub fn cautious_quality(&self) -> f64 {
        self.history.cautious()
    }
}

/// One node's view of who is in range.
#[derive(Debug)]
pub struct Neighbours {
    interval: Duration,
    hold: Duration,
    next_hello: Option<Instant>,
    sequence: u8,
    /// The table is three columns in the order of `ids`. Every frame heard touches it, and in a
    /// large network each cache line that takes is a miss.
    ids: Vec<NodeId>,
    /// When any frame last came.
    heard: Vec<Instant>,
    details: Vec<Neighbour>,
    /// No neighbour expires before this.
    next_expiry: Option<Instant>,
    lost: Table<NodeId, (Quality, Strength)>,
    grace: Grace,
    /// With a grace, those that have failed since their last hello.
    failed: Vec<(NodeId, Neighbour)>,
    estimator: Option<LinkEstimator>,
    /// From when it answers a newcomer's first hello, if it ever does.
    greets_from: Option<Instant>,
    /// A hello out of turn.
    greeting: Option<Instant>,
}

impl Neighbours {
    /// A service that says hello every `interval` and forgets a neighbour after `hold` of silence.
    pub fn new(interval: Duration, hold: Duration) -> Self {
        Self {
            interval,
            hold,
            next_hello: None,
            sequence: 0,
            ids: Vec::with_capacity(USUAL),
            heard: Vec::with_capacity(USUAL),
            details: Vec::with_capacity(USUAL),
            next_expiry: None,
            lost: Table::new(CAPACITY),
            grace: Grace::default(),
            failed: Vec::new(),
            estimator: None,
            greets_from: None,
            greeting: None,
        }
    }

    /// Makes [`Neighbours::unicast_failed`] keep a neighbour that was heard within `time`; see
    /// [`Grace`]. One that it does forget comes back with any frame.
    pub fn set_grace(&mut self, time: Duration) {
        self.grace = Grace::new(time);
    }

    /// Makes it estimate each link's [`Neighbours::delivery`], and keep a neighbour after one failed
    /// unicast, as a last resort. It then wants [`Neighbours::read_radio`].
    pub fn estimate_links(&mut self) {
        self.estimator = Some(LinkEstimator::default());
    }

    /// Whether it does.
    pub fn estimates_links(&self) -> bool {
        self.estimator.is_some()
    }

    /// Takes the readings for the input that follows.
    pub fn read_radio(&mut self, radio: Radio) {
        self.estimator.iter_mut().for_each(|estimator| estimator.read_radio(radio));
    }

    /// The chance that one frame crosses the link to a neighbour; 1 unless links are estimated.
    pub fn delivery(&self, neighbour: &Neighbour) -> f64 {
        let trust = if neighbour.suspect_since.is_some() { SUSPECT } else { 1.0 };
        self.estimator.map_or(1.0, |e| trust * e.delivery(neighbour.strength, neighbour.history))
    }

    /// Whether a node is no neighbour, or has not been heard since a unicast to it failed.
    pub fn is_in_doubt(&self, id: NodeId) -> bool {
        self.get(id).is_none_or(|neighbour| neighbour.suspect_since.is_some())
    }

    /// See [`LinkEstimator::is_lossy`].
    pub fn are_lossy(&self) -> bool {
        self.estimator.is_some_and(|estimator| estimator.is_lossy())
    }

    /// Makes it say hello as soon as it starts, and answer others that do. So a node that joins a
    /// running network knows its neighbours at once, and is no dead end for a whole interval.
    pub fn greet_newcomers(&mut self) {
        self.greets_from = Some(Instant::NEVER);
    }

    /// Sets the first hello for a random moment within one interval.
    pub fn start(&mut self, cx: &mut Context<'_>) {
        self.next_hello = Some(cx.now + cx.random.up_to(self.interval));
        if let Some(from) = &mut self.greets_from {
            // When all start together, nobody answers.
            *from = cx.now + self.interval;
            self.greeting = Some(cx.now + cx.random.up_to(GREETING));
        }
    }

    /// When [`Neighbours::timeout`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.next_hello, self.next_expiry, self.greeting])
    }

    /// Forgets silent neighbours, and returns the hello to broadcast if one is due.
    pub fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) -> Option<Beacon> {
        self.failed.retain(|(_, neighbour)| cx.now < neighbour.reported + self.hold);
        let hold = if self.are_lossy() { self.hold * LOSSY_HOLD } else { self.hold };
        let mut row = 0;
        while row < self.ids.len() {
            if self.heard[row] + hold <= cx.now {
                self.lose(row, actions);
            } else {
                row += 1;
            }
        }
        self.next_expiry = self.heard.iter().min().map(|&heard| heard + hold);
        let greeting = self.greeting.take_if(|due| *due <= cx.now);
        if self.next_hello.is_some_and(|due| due <= cx.now) {
            self.next_hello = Some(cx.now + cx.random.jitter(self.interval, JITTER));
        } else {
            greeting?;
        }
        self.sequence = self.sequence.wrapping_add(1);
        actions.report(SENT);
        Some(Beacon { sequence: self.sequence, position: cx.position })
    }

    /// Takes in a hello.
    pub fn hear(&mut self, now: Instant, from: NodeId, beacon: Beacon, actions: &mut Actions) {
        let Beacon { sequence, position } = beacon;
        let row = match self.ids.binary_search(&from) {
            Ok(row) => row,
            Err(_) if self.ids.len() >= CAPACITY => return,
            Err(row) => {
                actions.report_about(FOUND, from);
                let known = self.lost.get(now, &from).copied();
                let (history, strength) =
                    known.unwrap_or((Quality::new(sequence), Strength::default()));
                let new = Neighbour {
                    position,
                    velocity: Vector::ZERO,
                    reported: now,
                    quality: 0.0,
                    history,
                    strength,
                    suspect_since: None,
                };
                self.insert(now, row, from, new);
                row
            }
        };
        self.note_frame(now, row);
        let neighbour = &mut self.details[row];
        let is_newcomer = sequence == 1 && neighbour.history.missed_before(sequence).is_none();
        if is_newcomer && self.greets_from.is_some_and(|from| from <= now) {
            // The next hello's time is as good as a random number, and differs between nodes.
            let seed = mix(self.next_hello.unwrap_or(now).nanos());
            self.greeting.get_or_insert(now + Duration::from_nanos(1 + seed % GREETING.nanos()));
        }
        // Two hellos that left a queue together say nothing about speed.
        let gap = now - neighbour.reported;
        if gap >= self.interval * 0.5 {
            neighbour.velocity = (position - neighbour.position) * gap.seconds().recip();
        }
        match &mut self.estimator {
            Some(estimator) => {
                estimator.count(neighbour.strength, &mut neighbour.history, sequence)
            }
            None => neighbour.history.record(sequence),
        }
        (neighbour.position, neighbour.reported) = (position, now);
        neighbour.quality = neighbour.history.ratio();
    }

    /// Notes that a neighbour is still there, on any frame from it.
    pub fn refresh(&mut self, now: Instant, id: NodeId) {
        self.hear_frame(now, id, &mut Actions::default());
    }

    /// The same, with a report if that brings back one that has failed.
    pub fn hear_frame(&mut self, now: Instant, id: NodeId, actions: &mut Actions) {
        match self.ids.binary_search(&id) {
            Ok(row) => self.note_frame(now, row),
            Err(row) => {
                let failed = self.failed.iter().find(|(other, _)| *other == id);
                if let Some(&(_, neighbour)) = failed.filter(|_| self.ids.len() < CAPACITY) {
                    actions.report_about(FOUND, id);
                    self.insert(now, row, id, neighbour);
                    self.note_frame(now, row);
                }
            }
        }
    }

    fn note_frame(&mut self, now: Instant, row: usize) {
        self.heard[row] = now;
        if let Some(estimator) = &mut self.estimator {
            estimator.hear(&mut self.details[row].strength);
            self.details[row].suspect_since = None;
        }
    }

    fn insert(&mut self, now: Instant, row: usize, id: NodeId, neighbour: Neighbour) {
        self.ids.insert(row, id);
        self.heard.insert(row, now);
        self.details.insert(row, neighbour);
        self.failed.retain(|(other, _)| *other != id);
        self.next_expiry.get_or_insert(now + self.hold);
    }

    /// As [`Neighbours::fail`], but for the grace, and for the first failure of an estimated link.
    pub fn unicast_failed(&mut self, now: Instant, id: NodeId, actions: &mut Actions) {
        let Ok(row) = self.ids.binary_search(&id) else { return };
        if self.grace.forgives(now, id, self.heard[row]) {
            return actions.report(FORGIVEN);
        }
        // Frames that come back together are one failure.
        if self.estimates_links() && *self.details[row].suspect_since.get_or_insert(now) == now {
            return;
        }
        self.failed.extend(self.grace.is_on().then_some((id, self.details[row])));
        self.lose(row, actions);
    }

    /// Forgets a neighbour that did not answer, until its next hello.
    pub fn fail(&mut self, id: NodeId, actions: &mut Actions) {
        if let Ok(row) = self.ids.binary_search(&id) {
            self.lose(row, actions);
        }
    }

    fn lose(&mut self, row: usize, actions: &mut Actions) {
        let (id, heard, old) =
            (self.ids.remove(row), self.heard.remove(row), self.details.remove(row));
        self.lost.insert(
            heard,
            id,
            (old.history, old.strength),
            old.reported + self.interval * HISTORY,
        );
        actions.report_about(LOST, id);
    }

    /// One neighbour.
    pub fn get(&self, id: NodeId) -> Option<&Neighbour> {
        self.ids.binary_search(&id).ok().map(|row| &self.details[row])
    }

    /// All neighbours, by id.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Neighbour)> {
        self.ids.iter().copied().zip(&self.details)
    }

    /// The table as text.
    pub fn describe(&self, now: Instant) -> String {
        let row = |(id, n): (NodeId, &Neighbour)| {
            let (position, quality, age) = (n.position, n.quality, now - n.reported);
            format!("  {id:<15} at {position}, quality {quality:.2}, {age} ago\n")
        };
        format!("Neighbours\n{}", self.iter().map(row).collect::<String>())
    }
}
