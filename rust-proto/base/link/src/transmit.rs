//! Data that waits in the protocol, and not in the radio.
//!
//! A radio sends in the order of arrival, and under load its queue is half a second long. Control
//! frames then die behind data, and frames stay addressed to a neighbour that has gone. So the
//! protocol hands the radio only as much data as it can soon send. Control frames go to it at once,
//! relayed packets next, and the node's own last, at the pace that `congestion` sets: a packet that is
//! lost at its source has cost nothing.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::{
    Actions, Duration, Frame, Input, Instant, NodeId, Payload, Radio, cause, earliest,
};

use crate::congestion::{Congestion, Notice};

/// The radio may hold one frame more than it has lately sent in this time. So a fast one gets enough
/// to aggregate.
const WINDOW: Duration = Duration::from_millis(10);
/// A radio does not say when it has room, so it is asked this often while data waits for it.
const POLL: Duration = Duration::from_millis(2);
const MOST_WAIT: Duration = Duration::from_secs(1);

/// A data frame that has not gone to the radio.
#[derive(Clone, Debug)]
pub struct Outgoing {
    /// The neighbour that it is for.
    pub to: NodeId,
    /// The node that its packet is for.
    pub target: NodeId,
    /// The protocol's own bytes. The first must not be 255.
    pub header: Vec<u8>,
    /// The packet.
    pub payload: Payload,
    /// Whether this node is its source.
    pub is_own: bool,
}

/// Frames with their expiry, the oldest first.
type Frames = VecDeque<(Instant, Outgoing)>;

/// This node's packets for one target.
#[derive(Debug, Default)]
struct Flow {
    frames: Frames,
    last_sent: Option<Instant>,
}

/// The queue above the radio's.
///
/// Its owner hands it each reading of the radio and each data frame, passes each input through
/// [`TransmitQueue::receive`], and calls [`TransmitQueue::flush`] after it. The owner must overhear.
#[derive(Debug, Default)]
pub struct TransmitQueue {
    capacity: usize,
    most_header: usize,
    held: usize,
    relayed: Frames,
    own: BTreeMap<NodeId, Flow>,
    congestion: Congestion,
    /// The radio's queue at the last reading, with what it has been handed since.
    in_radio: usize,
    has_sent: bool,
    /// Under a host that gives no readings, the radio always has room.
    has_readings: bool,
    /// How many frames the radio has sent in the window that began at `window`, and in the one before.
    sent: [usize; 2],
    window: Instant,
    deadline: Option<Instant>,
}

impl TransmitQueue {
    /// The capacity in the `tuned` presets. It is that of ns-3's radios, and holds a TCP window.
    pub const USUAL: u16 = 500;

    /// A queue for so many frames. With none, each goes to the radio at once. It writes before a
    /// header only if that leaves it within `most_header` bytes.
    pub fn new(capacity: u16, most_header: usize) -> Self {
        Self { capacity: capacity.into(), most_header, ..Self::default() }
    }

    /// Whether it ever holds a frame.
    pub fn is_on(&self) -> bool {
        self.capacity > 0
    }

    /// Takes the readings for the input that follows.
    pub fn read_radio(&mut self, radio: Radio) {
        self.sent[0] += self.in_radio.saturating_sub(radio.queue);
        self.has_sent |= radio.queue < self.in_radio;
        (self.in_radio, self.has_readings) = (radio.queue, true);
    }

    /// Takes from a frame what a queue has written before its header, and learns from that.
    pub fn receive<'a>(&mut self, now: Instant, mut input: Input<'a>) -> Input<'a> {
        match &mut input {
            Input::Heard(Frame { peer, header, payload: Some(_) }, _) => {
                Notice::take(header).into_iter().for_each(|n| self.congestion.hear(now, *peer, n));
            }
            Input::UnicastFailed(Frame { header, payload: Some(_), .. }) => {
                Notice::take(header);
            }
            _ => {}
        }
        input
    }

    /// Sends a frame, in its turn.
    pub fn push(&mut self, now: Instant, frame: Outgoing, actions: &mut Actions) {
        if !self.is_on() {
            return actions.unicast(frame.to, frame.header, Some(frame.payload));
        }
        let frames = match frame.is_own {
            true => &mut self.own.entry(frame.target).or_default().frames,
            false => &mut self.relayed,
        };
        frames.push_back((now + MOST_WAIT, frame));
        self.held += 1;
        if self.held > self.capacity {
            let longest =
                self.own.values_mut().map(|flow| &mut flow.frames).max_by_key(|f| f.len());
            let last = longest.and_then(Frames::pop_back).or_else(|| self.relayed.pop_back());
            last.into_iter().for_each(|(_, frame)| give_up(frame, cause::QUEUE_FULL, actions));
            self.held -= 1;
        }
    }

    /// Hands the radio what it has room for, and drops what has waited too long.
    pub fn flush(&mut self, now: Instant, actions: &mut Actions) {
        if !self.is_on() {
            return;
        }
        if now >= self.window + WINDOW {
            let is_next = now < self.window + WINDOW + WINDOW;
            (self.sent, self.window) = ([0, if is_next { self.sent[0] } else { 0 }], now);
        }
        self.expire(now, actions);
        let limit = 1 + self.sent[0].max(self.sent[1]);
        while self.in_radio < limit
            && let Some(Outgoing { to, target, header, payload, .. }) = self.pop(now)
        {
            let notice = self.congestion.send(now, target, to);
            let notice = notice.filter(|_| header.len() + Notice::LEN <= self.most_header);
            let header = notice.map(|notice| notice.before(&header)).unwrap_or(header);
            actions.unicast(to, header, Some(payload));
            (self.in_radio, self.held) =
                (self.in_radio + usize::from(self.has_readings), self.held - 1);
        }
        self.congestion.watch_radio(now, std::mem::take(&mut self.has_sent), self.in_radio > 0);

        let poll = self.deadline.filter(|&due| now < due).unwrap_or(Instant::NEVER).min(now + POLL);
        let own = self.own.iter().map(|(&target, flow)| {
            Some(self.turn(now, target, flow)?.min(flow.frames.front()?.0).max(poll))
        });
        self.deadline = earliest(own.chain([self.relayed.front().map(|_| poll)]));
    }

    /// When it next needs [`TransmitQueue::flush`].
    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Takes back the frames for a neighbour that has failed, so that they can be routed again.
    pub fn withdraw(&mut self, neighbour: NodeId) -> Vec<Outgoing> {
        self.take_all(|frame| frame.to == neighbour)
    }

    /// Drops everything, because the node is going down.
    pub fn stop(&mut self, actions: &mut Actions) {
        self.take_all(|_| true).into_iter().for_each(|f| actions.drop(f.payload, cause::NODE_DOWN));
        self.deadline = None;
    }

    fn queues(&mut self) -> impl Iterator<Item = &mut Frames> {
        [&mut self.relayed].into_iter().chain(self.own.values_mut().map(|flow| &mut flow.frames))
    }

    fn take_all(&mut self, is_wanted: impl Fn(&Outgoing) -> bool) -> Vec<Outgoing> {
        let mut taken = Vec::new();
        for frames in self.queues() {
            let (gone, kept): (Frames, _) = frames.drain(..).partition(|(_, f)| is_wanted(f));
            *frames = kept;
            taken.extend(gone.into_iter().map(|(_, frame)| frame));
        }
        self.held -= taken.len();
        taken
    }

    fn expire(&mut self, now: Instant, actions: &mut Actions) {
        let mut expired = 0;
        for frames in self.queues() {
            let count = frames.partition_point(|(expiry, _)| *expiry <= now);
            frames.drain(..count).for_each(|(_, f)| give_up(f, cause::QUEUE_TIMEOUT, actions));
            expired += count;
        }
        self.held -= expired;
        let congestion = &self.congestion;
        self.own.retain(|&target, flow| {
            let is_paced = |last| now < last + congestion.price(now, target);
            !flow.frames.is_empty() || flow.last_sent.is_some_and(is_paced)
        });
    }

    /// When a flow's next frame may go, if it has one.
    fn turn(&self, now: Instant, target: NodeId, flow: &Flow) -> Option<Instant> {
        let paced = flow.last_sent.map(|last| last + self.congestion.price(now, target));
        flow.frames.front().map(|_| paced.unwrap_or(Instant::START))
    }

    fn pop(&mut self, now: Instant) -> Option<Outgoing> {
        if let Some((_, frame)) = self.relayed.pop_front() {
            return Some(frame);
        }
        let turns = self.own.iter().filter_map(|(&id, flow)| Some((self.turn(now, id, flow)?, id)));
        let (_, target) = turns.min().filter(|(turn, _)| *turn <= now)?;
        let flow = self.own.get_mut(&target)?;
        flow.last_sent = Some(now);
        flow.frames.pop_front().map(|(_, frame)| frame)
    }
}

fn give_up(frame: Outgoing, cause: &'static str, actions: &mut Actions) {
    actions.drop(frame.payload, if frame.is_own { cause::SHED } else { cause });
}
