//! Epidemic routing on the virtual network.

use manyhop_core::{Duration, Hops, Params, Vector, event};
use manyhop_epidemic::{EXPIRED, Epidemic, EpidemicParams};
use manyhop_testnet::{Fate, Net, lattice, line, places, seeded};
use proptest::prelude::*;

fn row(params: EpidemicParams, count: u32) -> Net<Epidemic> {
    Net::new(params, &line(Vector::ZERO, Vector::planar(200.0, 0.0), count), 1)
}

fn presets() -> [EpidemicParams; 2] {
    [EpidemicParams::default(), EpidemicParams::tuned()]
}

#[test]
fn a_ferry_carries_a_packet_across_a_gap() {
    for params in presets() {
        let mut net = Net::<Epidemic>::new(params, &places(&[(0, 0), (0, 0), (2000, 0)]), 1);
        net.place(1, Vector::ZERO, Vector::planar(30.0, 0.0));
        let (packet, for_nobody) = (net.send(0, 2), net.send(0, 9));
        net.run(50.0);
        assert_eq!(net.fate(packet), Fate::Held);
        net.run(52.0);
        assert_eq!((net.fate(packet), net.path(packet)), (Fate::Delivered(Hops(2)), vec![0, 1]));
        assert_eq!(net.fate(for_nobody), Fate::Dropped(EXPIRED));
    }
}

#[test]
fn a_summary_may_be_longer_than_a_frame_and_the_oldest_makes_room() {
    for params in presets() {
        let mut net = row(EpidemicParams { buffer: 500, ..params }, 3);
        let packets: Vec<_> = (0..501).map(|_| net.send(0, 2)).collect();
        net.run(20.0);
        assert_eq!(net.fate(packets[0]), Fate::Dropped("queue-full"));
        assert!(packets[1..].iter().all(|&packet| net.fate(packet) == Fate::Delivered(Hops(2))));
        assert_eq!(net.count("data_sent"), 1000);
    }
}

#[test]
fn the_last_hop_is_kept_for_the_target() {
    for params in presets() {
        let mut net = row(params, 4);
        net.hop_limit = Hops(2);
        let (near, far) = (net.send(0, 2), net.send(0, 3));
        net.run(30.0);
        assert_eq!((net.fate(near), net.path(far)), (Fate::Delivered(Hops(2)), vec![0]));
    }
}

#[test]
fn a_node_that_has_asked_one_neighbour_does_not_ask_the_next() {
    let requests = |request_timeout| {
        let params = EpidemicParams { request_timeout, ..Default::default() };
        let mut net =
            Net::<Epidemic>::new(params, &places(&[(0, 0), (10, 0), (20, 0), (900, 0)]), 1);
        net.send(0, 9);
        net.run(3.0);
        net.lose(|sent, _| sent.packet.is_some());
        net.place(3, Vector::ZERO, Vector::ZERO);
        let before = net.count("requests_sent");
        net.run(1.5);
        net.count("requests_sent") - before
    };
    assert_eq!((requests(Duration::ZERO), requests(Duration::from_secs(2))), (3, 1));
}

#[test]
fn one_broadcast_serves_a_crowd_and_a_short_beacon_offers_many_packets() {
    let [paper, tuned] = presets().map(|params| {
        let crowd = line(Vector::ZERO, Vector::planar(1.0, 0.0), 20);
        let mut net = Net::<Epidemic>::new(params, &crowd, 1);
        let packets: Vec<_> = (0..100).map(|_| net.send(0, 19)).collect();
        net.run(10.0);
        assert!(packets.iter().all(|&packet| matches!(net.fate(packet), Fate::Delivered(_))));
        let to_all = net.sent.iter().filter(|sent| sent.to.is_none() && sent.packet.is_none());
        (
            net.count("data_sent"),
            net.count("offers_sent"),
            to_all.map(|sent| sent.header.len()).max(),
        )
    });
    assert!(paper.0 >= 1900 && paper.1 > 0, "{paper:?}");
    assert_eq!(tuned, (100, 0, Some(11)));
}

#[test]
fn a_node_that_misses_a_broadcast_asks_again() {
    let mut net = row(EpidemicParams::tuned(), 2);
    net.lose(|sent, _| sent.packet.is_some() && sent.at.seconds() < 3.0);
    let packet = net.send(0, 1);
    net.run(4.5);
    assert_eq!(net.fate(packet), Fate::Delivered(Hops(1)));
    assert!(net.path(packet).len() >= 3);
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 500),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
        broadcast: bool,
    ) {
        let mut net = Net::<Epidemic>::new(EpidemicParams { broadcast, ..Params::tuned() }, &lattice(4), 1);
        net.send(0, 15);
        net.run(10.0);
        prop_assert_eq!(net.count(event::MALFORMED), 0);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
        net.run(2.0);
    }
}
