//! The queue above the radio's, with a radio that the test drives.

use manyhop_core::{
    Action, Actions, Duration, Frame, Input, Instant, NodeId, Payload, Radio, Reception, cause,
};
use manyhop_link::{Outgoing, TransmitQueue};
use manyhop_testnet::seeded;
use proptest::prelude::*;

const NEXT: NodeId = NodeId(1);
const TARGET: NodeId = NodeId(9);
const HEADER: [u8; 2] = [7, 7];

/// A queue, and a radio that takes `airtime` for each frame.
struct Node {
    queue: TransmitQueue,
    airtime: Duration,
    now: Instant,
    /// When each frame in the radio will be out.
    radio: Vec<Instant>,
    sent: Vec<(u64, Vec<u8>)>,
    dropped: Vec<(u64, &'static str)>,
}

impl Node {
    fn new(capacity: u16, airtime: f64) -> Self {
        let (queue, airtime) = (TransmitQueue::new(capacity, 100), Duration::from(airtime));
        Self { queue, airtime, now: Instant::START, radio: vec![], sent: vec![], dropped: vec![] }
    }

    fn input(&mut self, work: impl FnOnce(&mut TransmitQueue, Instant, &mut Actions)) {
        let (now, mut actions) = (self.now, Actions::default());
        self.radio.retain(|&out| out > now);
        self.queue.read_radio(Radio::new(None, self.radio.len()));
        work(&mut self.queue, now, &mut actions);
        self.queue.flush(now, &mut actions);
        for action in actions.drain() {
            match action {
                Action::Send { header, payload, .. } => {
                    self.radio.push(*self.radio.last().unwrap_or(&now) + self.airtime);
                    self.sent.push((payload.unwrap().key(), header));
                }
                Action::Drop { payload, cause } => self.dropped.push((payload.key(), cause)),
                other => panic!("{other:?}"),
            }
        }
    }

    fn push(&mut self, key: u64, to: NodeId, is_own: bool) {
        let (header, payload) = (HEADER.to_vec(), Payload::new(key));
        let frame = Outgoing { to, target: TARGET, header, payload, is_own };
        self.input(|queue, now, actions| queue.push(now, frame, actions));
    }

    /// Returns the header as the protocol gets it.
    fn hear(&mut self, peer: NodeId, header: &[u8]) -> Vec<u8> {
        let frame = Frame { peer, header, payload: Some(Payload::new(0)) };
        match self.queue.receive(self.now, Input::Heard(frame, Reception::Overheard)) {
            Input::Heard(frame, _) => frame.header.to_vec(),
            other => panic!("{other:?}"),
        }
    }

    fn run(&mut self, seconds: f64) {
        let end = self.now + Duration::from(seconds);
        while let Some(due) = self.queue.deadline().filter(|&due| due <= end) {
            assert!(due > self.now, "the queue spins");
            self.now = due;
            self.input(|_, _, _| {});
        }
        self.now = end;
    }

    fn keys(&self) -> Vec<u64> {
        self.sent.iter().map(|(key, _)| *key).collect()
    }
}

#[test]
fn relayed_packets_pass_a_nodes_own_and_the_radio_stays_nearly_empty() {
    for (capacity, order, in_radio) in [(500, [0, 3, 4, 1, 2], 1), (0, [0, 1, 2, 3, 4], 5)] {
        let mut node = Node::new(capacity, 0.01);
        (0..5).for_each(|key| node.push(key, NEXT, key < 3));
        assert_eq!(node.radio.len(), in_radio);
        node.run(1.0);
        assert_eq!(node.keys(), order);
        assert!(node.sent.iter().all(|(_, header)| *header == HEADER));
    }
}

#[test]
fn a_fast_radio_is_soon_kept_busy() {
    let mut node = Node::new(500, 0.0001);
    (0..500).for_each(|key| node.push(key, NEXT, true));
    node.run(0.06);
    assert_eq!(node.sent.len(), 500);
}

#[test]
fn a_full_queue_sheds_own_packets_first_and_nothing_waits_for_ever() {
    let mut node = Node::new(2, 60.0);
    (0..5).for_each(|key| node.push(key, NEXT, key == 1));
    assert_eq!(node.dropped, [(1, cause::SHED), (4, cause::QUEUE_FULL)]);
    node.run(1.1);
    assert_eq!(node.dropped[2..], [2, 3].map(|key| (key, cause::QUEUE_TIMEOUT)));
    assert_eq!(node.queue.deadline(), None);
}

#[test]
fn frames_come_back_for_a_neighbour_that_has_failed_and_end_with_the_node() {
    let mut node = Node::new(500, 60.0);
    (0..4).for_each(|key| node.push(key, NodeId(key as u32 % 2), key == 3));
    let back: Vec<_> = node.queue.withdraw(NEXT).iter().map(|frame| frame.payload.key()).collect();
    node.input(|queue, _, actions| queue.stop(actions));
    assert_eq!((back, node.dropped), (vec![1, 3], vec![(2, cause::NODE_DOWN)]));
}

/// The last header of a relay whose radio has long been slow.
fn header_of_a_congested_relay() -> Vec<u8> {
    let mut relay = Node::new(500, 0.1);
    for key in 0..100 {
        relay.push(key, NodeId(2), false);
        relay.run(0.05);
    }
    relay.sent.pop().unwrap().1
}

#[test]
fn a_source_slows_down_for_its_next_hop_alone_and_recovers() {
    let header = header_of_a_congested_relay();
    for (speaker, is_slowed) in [(NEXT, true), (NodeId(5), false)] {
        let mut source = Node::new(500, 0.001);
        let mut second = |header: Option<&[u8]>| {
            let before = source.sent.len();
            for key in 0..50 {
                source.push(key, NEXT, true);
                header
                    .into_iter()
                    .for_each(|header| assert_eq!(source.hear(speaker, header), HEADER));
                source.run(0.02);
            }
            source.sent.len() - before
        };
        let sent = second(Some(&header));
        assert!(if is_slowed { (3..=6).contains(&sent) } else { sent == 50 }, "{sent}");
        assert_eq!((0..20).map(|_| second(None)).last(), Some(50));
        assert_eq!(source.dropped.iter().any(|(_, cause)| *cause == cause::SHED), is_slowed);
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_bytes_lose_at_most_a_notice_and_every_packet_still_ends(mut bytes: Vec<u8>, is_marked: bool) {
        bytes.splice(..0, is_marked.then_some([255, 0, 9]).into_iter().flatten());
        let mut node = Node::new(500, 0.001);
        node.push(0, NEXT, true);
        let cut = if bytes.len() >= 5 && bytes[0] == 255 { 5 } else { 0 };
        prop_assert_eq!(&node.hear(NEXT, &bytes), &bytes[cut..]);
        node.push(1, NEXT, true);
        node.run(1.1);
        prop_assert_eq!(node.sent.len() + node.dropped.len(), 2);
    }
}
