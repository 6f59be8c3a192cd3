//! Reliable broadcast to the neighbours, after IMEP. Notices wait for others to share a block, and a
//! block is sent again until each neighbour has acknowledged it.

use std::collections::{BTreeMap, VecDeque};

use manyhop_core::wire::Wire;
use manyhop_core::{Actions, Context, Duration, Instant, NodeId, Table, earliest, wire_struct};

use crate::ToraParams;
use crate::dag::Notice;

const MAX_BLOCKS: usize = 256;
const MAX_ACKS: usize = 4096;
const MEMORY: Duration = Duration::from_secs(10);
/// The longest forms, with a frame's fixed fields first.
const FIXED_LEN: usize = 16;
const ITEM_LEN: usize = 17;
const ACK_LEN: usize = 6;
const ID_LEN: usize = 4;

/// A destination, and a notice about it.
#[derive(Clone, Copy, Debug)]
pub struct Item(pub NodeId, pub Notice);

/// A block's sender and number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Ack(NodeId, u16);

#[derive(Clone, Debug)]
struct Block {
    number: u16,
    items: Vec<Item>,
    /// The neighbours that have yet to acknowledge it.
    waiting: Vec<NodeId>,
}

/// Every frame. With nothing in it, it is a beacon.
#[derive(Clone, Debug, Default)]
pub struct Packet {
    acks: Vec<Ack>,
    block: Option<Block>,
}

wire_struct!(Item { 0, 1 });
wire_struct!(Ack { 0, 1 });
wire_struct!(Block { number, items, waiting });
wire_struct!(Packet { acks, block });

#[derive(Debug)]
struct Unacknowledged {
    block: Block,
    due: Instant,
    repeats: u8,
}

#[derive(Debug)]
pub struct Imep {
    delay: Duration,
    timeout: Duration,
    retries: u8,
    pub number: u16,
    /// By destination and by whether it is a query, which follows any other notice.
    outbox: BTreeMap<(NodeId, bool), Notice>,
    acks: Vec<Ack>,
    flush: Option<Instant>,
    sent: VecDeque<Unacknowledged>,
    seen: Table<Ack, ()>,
}

impl Imep {
    pub fn new(params: &ToraParams) -> Self {
        Self {
            delay: params.aggregation_delay,
            timeout: params.ack_timeout,
            retries: params.ack_retries,
            number: 0,
            outbox: BTreeMap::new(),
            acks: Vec::new(),
            flush: None,
            sent: VecDeque::new(),
            seen: Table::new(MAX_ACKS),
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.flush, self.sent.iter().map(|sent| sent.due).min()])
    }

    fn flush_soon(&mut self, cx: &mut Context<'_>) {
        self.flush.get_or_insert_with(|| cx.now + cx.random.jitter(self.delay, 0.25));
    }

    /// A notice replaces the earlier ones about its destination, so none can come after a later one.
    /// But a query leaves a clear, which says more.
    pub fn tell(&mut self, cx: &mut Context<'_>, destination: NodeId, notice: Notice) {
        let is_query = notice == Notice::Query;
        let stays = |to: NodeId, old: &Notice| {
            to != destination || (is_query && matches!(old, Notice::Clear(_)))
        };
        self.outbox.retain(|&(to, _), old| stays(to, old));
        self.outbox.insert((destination, is_query), notice);
        self.sent.retain_mut(|sent| {
            sent.block.items.retain(|Item(to, old)| stays(*to, old));
            !sent.block.items.is_empty()
        });
        self.flush_soon(cx);
    }

    /// Returns the notices that are new.
    pub fn hear(&mut self, cx: &mut Context<'_>, from: NodeId, packet: Packet) -> Vec<Item> {
        for Ack(_, number) in packet.acks.into_iter().filter(|ack| ack.0 == cx.id) {
            self.excuse(from, Some(number));
        }
        let Some(Block { number, items, waiting }) = packet.block else { return Vec::new() };
        let ack = Ack(from, number);
        if waiting.contains(&cx.id) && self.acks.len() < MAX_ACKS && !self.acks.contains(&ack) {
            self.acks.push(ack);
            self.flush_soon(cx);
        }
        if self.seen.admit(cx.now, ack, cx.now + MEMORY) { items } else { Vec::new() }
    }

    /// Waits no longer for a neighbour to acknowledge one block, or any.
    pub fn excuse(&mut self, neighbour: NodeId, number: Option<u16>) {
        self.sent.retain_mut(|Unacknowledged { block, .. }| {
            if number.is_none_or(|number| number == block.number) {
                block.waiting.retain(|&id| id != neighbour);
            }
            !block.waiting.is_empty()
        });
    }

    /// The neighbours that have let a block go unanswered too often.
    pub fn silent(&mut self, now: Instant) -> Vec<NodeId> {
        let is_spent = |sent: &Unacknowledged| sent.due <= now && sent.repeats >= self.retries;
        let spent = self.sent.iter().filter(|sent| is_spent(sent));
        let silent = spent.flat_map(|sent| sent.block.waiting.clone()).collect();
        self.sent.retain(|sent| !is_spent(sent));
        silent
    }

    /// Sends what is due, and a beacon if that is due and nothing else goes.
    pub fn send(
        &mut self,
        cx: &mut Context<'_>,
        neighbours: &[NodeId],
        is_beacon_due: bool,
        actions: &mut Actions,
    ) {
        let (now, room, mut blocks) = (cx.now, cx.mtu.saturating_sub(FIXED_LEN), Vec::new());
        for sent in self.sent.iter_mut().filter(|sent| sent.due <= now) {
            (sent.due, sent.repeats) =
                (now + cx.random.jitter(self.timeout, 0.1), sent.repeats + 1);
            actions.report("blocks_repeated");
            blocks.push(sent.block.clone());
        }
        let is_flushing = self.flush.take_if(|due| *due <= now).is_some();
        if is_flushing {
            let outbox = std::mem::take(&mut self.outbox);
            let items: Vec<_> =
                outbox.into_iter().map(|((to, _), notice)| Item(to, notice)).collect();
            // Half a frame is for the notices, and a quarter each for the ids and the acknowledgements.
            let waiting = &neighbours[..neighbours.len().min(room / 4 / ID_LEN)];
            for items in items.chunks((room / 2 / ITEM_LEN).max(1)) {
                items.iter().for_each(|Item(_, notice)| actions.report(counter(notice)));
                self.number = self.number.wrapping_add(1);
                let block =
                    Block { number: self.number, items: items.into(), waiting: waiting.into() };
                blocks.push(block.clone());
                if !waiting.is_empty() {
                    self.sent.drain(..(self.sent.len() + 1).saturating_sub(MAX_BLOCKS));
                    self.sent.push_back(Unacknowledged {
                        block,
                        due: now + self.timeout,
                        repeats: 0,
                    });
                }
            }
        }
        let mut is_due =
            is_beacon_due || !blocks.is_empty() || (is_flushing && !self.acks.is_empty());
        let mut blocks = blocks.into_iter();
        while is_due {
            let acks =
                self.acks.drain(..self.acks.len().min((room / 4 / ACK_LEN).max(1))).collect();
            actions.broadcast(Packet { acks, block: blocks.next() }.encode(), None);
            is_due = blocks.len() > 0 || !self.acks.is_empty();
        }
    }
}

fn counter(notice: &Notice) -> &'static str {
    match notice {
        Notice::Query => "queries_sent",
        Notice::Update(_) => "updates_sent",
        Notice::Clear(_) => "clears_sent",
    }
}
