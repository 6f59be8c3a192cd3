//! One census at one node: spreading the query, asking for tokens, and the gradient that draws them.

use manyhop_core::{Duration, Instant, NodeId, earliest};
use manyhop_pattern::Io;

use crate::CensusParams;
use crate::tokens::{Tokens, Visit};
use crate::wire::{Body, Level, Message, Query};

/// The longest wait before the query or a gradient is passed on, and the copies that make it needless.
const RELAY_WAIT: Duration = Duration::from_millis(40);
const ENOUGH_COPIES: u8 = 3;
/// How far a node's first gradient spreads. Each that draws no token is followed by one twice as wide.
const FIRST_REACH: Level = 4;
/// A node that has not been visited starts a gradient once it has heard of no token for this many
/// request times.
const PATIENCE: f64 = 5.0;
const MAX_PENDING: usize = 16;

/// A broadcast that waits, and that may prove needless.
#[derive(Debug)]
struct Pending {
    due: Instant,
    body: Body,
    copies: u8,
}

#[derive(Debug)]
pub(crate) struct Round {
    pub query: Query,
    pub tokens: Tokens,
    has_heard_start: bool,
    /// Of a visited node in a gradient, and until when.
    level: Option<(Level, Instant)>,
    /// When this node is to start a gradient, and how wide.
    call: Option<Instant>,
    reach: Level,
    pending: Vec<Pending>,
}

impl Round {
    pub fn new(query: Query, visit: Visit, nonce: u32) -> Self {
        Self {
            query,
            tokens: Tokens::new(query, visit, nonce),
            has_heard_start: false,
            level: None,
            call: None,
            reach: FIRST_REACH,
            pending: Vec::new(),
        }
    }

    pub fn deadline(&self, params: &CensusParams) -> Option<Instant> {
        let pending = self.pending.iter().map(|pending| Some(pending.due));
        let end = self.query.start + params.time_limit;
        earliest(pending.chain([self.call, self.tokens.deadline(params), Some(end)]))
    }

    pub fn level(&self, now: Instant) -> Option<Level> {
        match self.tokens.visit {
            Visit::Not => Some(0),
            _ => self.level.filter(|(_, until)| now < *until).map(|(level, _)| level),
        }
    }

    pub fn begin(&mut self, io: &mut Io<'_, '_>, params: &CensusParams, token_probability: f64) {
        self.has_heard_start = true;
        self.say(io, Body::Start(token_probability));
        self.tokens.make(io, params);
    }

    pub fn hear(&mut self, io: &mut Io<'_, '_>, params: &CensusParams, from: NodeId, body: Body) {
        let now = io.cx.now;
        match body {
            Body::Start(_) if self.has_heard_start => {
                self.count(|own| matches!(own, Body::Start(_)))
            }
            Body::Start(probability) => {
                self.has_heard_start = true;
                self.later(now + io.cx.random.up_to(RELAY_WAIT), body);
                if io.cx.random.between(0.0, 1.0) < probability {
                    self.tokens.make(io, params);
                }
            }
            Body::Visited => self.call_by(now + io.cx.random.up_to(params.gradient_time)),
            Body::Announce => self.hear_announcement(io, params, from),
            Body::Request(holder, level, nonce) => {
                if holder == io.cx.id {
                    self.tokens.hear_request(from, level, nonce);
                }
                let is_beaten = |own: &Body| matches!(*own, Body::Request(to, mine, _) if to == holder && mine >= level);
                self.pending.retain(|pending| !is_beaten(&pending.body));
            }
            Body::Pass(token, nonce) => {
                if nonce == self.tokens.nonce && self.tokens.hear_pass(io, params, from, token) {
                    self.level = None;
                    self.pending.retain(|pending| !matches!(pending.body, Body::Request(..)));
                }
            }
            Body::Ack(token, step) => self.tokens.hear_ack(token, step),
            Body::Gradient(level, reach) => self.hear_gradient(io, params, level, reach),
        }
    }

    /// The better its level, the sooner a node asks, so that most others hear it and need not.
    fn hear_announcement(&mut self, io: &mut Io<'_, '_>, params: &CensusParams, holder: NodeId) {
        let now = io.cx.now;
        self.call = None;
        self.call_by(now + io.cx.random.jitter(params.request_time * PATIENCE, 0.3));
        if let Some(level) = self.level(now).filter(|_| !self.tokens.is_holder()) {
            let earliest = 0.55 * f64::from(level) / (f64::from(level) + 1.0);
            let wait = params.request_time * (earliest + io.cx.random.between(0.0, 0.3));
            self.later(now + wait, Body::Request(holder, level, self.tokens.nonce));
        }
    }

    fn hear_gradient(
        &mut self,
        io: &mut Io<'_, '_>,
        params: &CensusParams,
        heard: Level,
        reach: Level,
    ) {
        let (now, level) = (io.cx.now, heard.saturating_add(1));
        self.tokens.wake(io, params);
        match self.level(now) {
            // A neighbour calls for both, as long as its gradient is no narrower.
            Some(0) if heard == 0 && reach >= self.reach => {
                self.reach = reach;
                self.call =
                    self.call.map(|_| now + io.cx.random.jitter(params.gradient_time * 1.5, 0.2));
            }
            Some(0) => {}
            Some(own) => {
                self.count(|body| matches!(body, Body::Gradient(..)));
                if level < own {
                    self.level.iter_mut().for_each(|(own, _)| *own = level);
                }
            }
            None => {
                self.level =
                    Some((level, now + params.gradient_time * (0.5 + 0.5 / f64::from(level))));
                if level < reach {
                    self.later(now + io.cx.random.up_to(RELAY_WAIT), Body::Gradient(level, reach));
                }
            }
        }
    }

    /// A neighbour has been visited, so a gradient from here would spread.
    fn call_by(&mut self, due: Instant) {
        if self.tokens.visit == Visit::Not {
            self.call.get_or_insert(due);
        }
    }

    fn later(&mut self, due: Instant, body: Body) {
        if self.pending.len() < MAX_PENDING {
            self.pending.push(Pending { due, body, copies: 1 });
        }
    }

    fn count(&mut self, is_copy: impl Fn(&Body) -> bool) {
        for pending in self.pending.iter_mut().filter(|pending| is_copy(&pending.body)) {
            pending.copies = pending.copies.saturating_add(1);
        }
    }

    pub fn timeout(&mut self, io: &mut Io<'_, '_>, params: &CensusParams) {
        let now = io.cx.now;
        for Pending { body, copies, .. } in
            self.pending.extract_if(.., |p| p.due <= now).collect::<Vec<_>>()
        {
            match (body, self.level(now)) {
                _ if copies >= ENOUGH_COPIES => {}
                (Body::Gradient(_, reach), Some(level)) => {
                    self.say(io, Body::Gradient(level, reach))
                }
                _ => self.say(io, body),
            }
        }
        if self.call.take_if(|due| *due <= now).is_some() && self.tokens.visit == Visit::Not {
            self.say(io, Body::Gradient(0, self.reach));
            self.reach = self.reach.saturating_mul(2);
            // Once this gradient has faded, for as long as there is anybody to hear it.
            let again = now + io.cx.random.jitter(params.gradient_time * 1.2, 0.1);
            self.call = io.links.estimates().next().map(|_| again);
        }
        self.tokens.timeout(io, params);
    }

    fn say(&self, io: &mut Io<'_, '_>, body: Body) {
        io.report(match body {
            Body::Start(_) => "census.query_messages",
            Body::Gradient(..) => "census.gradient_messages",
            _ => "census.token_messages",
        });
        match body {
            // The others would hear it too late to keep quiet.
            Body::Request(holder, ..) if io.links.are_asleep() => {
                io.unicast(holder, &Message(self.query, body))
            }
            _ => io.broadcast(&Message(self.query, body)),
        }
    }
}
