//! The neighbour table and the hello timer.

use std::collections::BTreeMap;

use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table, Vector, earliest};

use crate::Beacon;
use crate::quality::Quality;

/// The report of a hello sent.
pub const SENT: &str = "hellos_sent";
/// The report of a new neighbour.
pub const FOUND: &str = "neighbours_found";
/// The report of a neighbour that fell silent or did not answer.
pub const LOST: &str = "neighbours_lost";

/// Each gap between hellos differs from the interval by up to this share of it, so that two nodes
/// whose hellos collide once do not collide for ever.
const JITTER: f64 = 0.1;
const CAPACITY: usize = 1024;
/// For how many intervals a lost link's history is kept. Without it, the worst links would come
/// back each time with a perfect quality.
const HISTORY: f64 = 16.0;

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
    /// When any frame last came from it.
    heard: Instant,
}

/// One node's view of who is in range.
#[derive(Debug)]
pub struct Neighbours {
    interval: Duration,
    hold: Duration,
    next_hello: Option<Instant>,
    sequence: u8,
    table: BTreeMap<NodeId, Neighbour>,
    history: Table<NodeId, Quality>,
}

impl Neighbours {
    /// A service that says hello every `interval` and forgets a neighbour after `hold` of silence.
    pub fn new(interval: Duration, hold: Duration) -> Self {
        let (table, history) = (BTreeMap::new(), Table::new(CAPACITY));
        Self { interval, hold, next_hello: None, sequence: 0, table, history }
    }

    /// Sets the first hello for a random moment within one interval.
    pub fn start(&mut self, cx: &mut Context<'_>) {
        self.next_hello = Some(cx.now + cx.random.up_to(self.interval));
    }

    /// When [`Neighbours::timeout`] has work.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.next_hello, self.table.values().map(|n| n.heard + self.hold).min()])
    }

    /// Forgets silent neighbours, and returns the hello to broadcast if one is due.
    pub fn timeout(&mut self, cx: &mut Context<'_>, actions: &mut Actions) -> Option<Beacon> {
        self.table.retain(|&id, neighbour| {
            let silent = neighbour.heard + self.hold <= cx.now;
            if silent {
                actions.report_about(LOST, id);
            }
            !silent
        });
        self.next_hello.filter(|&due| due <= cx.now)?;
        self.next_hello = Some(cx.now + cx.random.jitter(self.interval, JITTER));
        self.sequence = self.sequence.wrapping_add(1);
        actions.report(SENT);
        Some(Beacon { sequence: self.sequence, position: cx.position })
    }

    /// Takes in a hello.
    pub fn hear(&mut self, now: Instant, from: NodeId, beacon: Beacon, actions: &mut Actions) {
        let velocity = match self.table.get(&from) {
            // Two hellos that left a queue together say nothing about speed.
            Some(old) if now - old.reported < self.interval * 0.5 => old.velocity,
            Some(old) => (beacon.position - old.position) * (now - old.reported).seconds().recip(),
            None if self.table.len() >= CAPACITY => return,
            None => {
                actions.report_about(FOUND, from);
                Vector::ZERO
            }
        };
        let history = self.history.get(now, &from).copied();
        let mut quality = history.unwrap_or(Quality::new(beacon.sequence));
        quality.record(beacon.sequence);
        self.history.insert(now, from, quality, now + self.interval * HISTORY);
        let neighbour = Neighbour {
            position: beacon.position,
            velocity,
            reported: now,
            quality: quality.ratio(),
            heard: now,
        };
        self.table.insert(from, neighbour);
    }

    /// Notes that a neighbour is still there, on any frame from it.
    pub fn refresh(&mut self, now: Instant, id: NodeId) {
        if let Some(neighbour) = self.table.get_mut(&id) {
            neighbour.heard = now;
        }
    }

    /// Forgets a neighbour that did not answer, until its next hello.
    pub fn fail(&mut self, id: NodeId, actions: &mut Actions) {
        if self.table.remove(&id).is_some() {
            actions.report_about(LOST, id);
        }
    }

    /// One neighbour.
    pub fn get(&self, id: NodeId) -> Option<&Neighbour> {
        self.table.get(&id)
    }

    /// All neighbours, by id.
    pub fn iter(&self) -> impl Iterator<Item = (NodeId, &Neighbour)> {
        self.table.iter().map(|(&id, neighbour)| (id, neighbour))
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
