//! Stories of packets, and of the look-up service.

mod common;

use common::{paper, settled, tuned, with_oracle};
use manyhop_core::{Duration, Hops, NodeId, Vector, cause};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net, all, lattice, line, places};

fn deliver(net: &mut Net<Strata>, source: u32, target: u32, seconds: f64) -> (Fate, Vec<u32>) {
    let packet = net.send(source, target);
    net.run(seconds);
    (net.fate(packet), net.path(packet))
}

fn arrives(net: &mut Net<Strata>, source: u32, target: u32, seconds: f64) -> bool {
    matches!(deliver(net, source, target, seconds).0, Fate::Delivered(_))
}

/// Node 0 reaches node 5 by 1 and 2, or by 3 and 4.
fn ring() -> Vec<Vector> {
    places(&[(0, 0), (150, 180), (380, 180), (150, -180), (380, -180), (530, 0)])
}

#[test]
fn a_failed_next_hop_is_routed_around() {
    for route_around in [false, true] {
        let diamond = places(&[(0, 0), (200, 100), (200, -100), (400, 0)]);
        let mut net = settled(with_oracle(StrataParams { route_around, ..paper() }), &diamond, 1);
        let relay = deliver(&mut net, 0, 3, 0.01).1[1];
        net.stop(relay);
        let expected =
            if route_around { Fate::Delivered(Hops(2)) } else { Fate::Dropped(cause::LINK_FAILED) };
        assert_eq!(deliver(&mut net, 0, 3, 0.1).0, expected);
    }
}

#[test]
fn push_back_finds_the_other_path() {
    for push_back in [false, true] {
        let mut net = settled(with_oracle(StrataParams { push_back, ..paper() }), &ring(), 1);
        let path = deliver(&mut net, 0, 5, 0.01).1;
        net.stop(path[2]);
        let (fate, tried) = deliver(&mut net, 0, 5, 0.1);
        let expected =
            if push_back { Fate::Delivered(Hops(3)) } else { Fate::Dropped(cause::NO_ROUTE) };
        assert_eq!(fate, expected, "{tried:?}");
        // The first packet has cleared the way for the second.
        assert!(!push_back || deliver(&mut net, 0, 5, 0.1).1.len() == 3 && tried.len() > 3);
    }
}

#[test]
fn a_packet_ends_at_either_hop_limit() {
    let row = line(Vector::ZERO, Vector::planar(200.0, 0.0), 7);
    for (max_hops, ttl, fate) in [
        (6, 6, Fate::Delivered(Hops(6))),
        (5, 64, Fate::Dropped(cause::HOP_LIMIT)),
        (200, 5, Fate::Dropped(cause::HOP_LIMIT)),
    ] {
        let mut net = settled(with_oracle(StrataParams { max_hops, ..paper() }), &row, 1);
        net.hop_limit = Hops(ttl);
        assert_eq!(deliver(&mut net, 0, 6, 1.0).0, fate);
    }
}

#[test]
fn an_overheard_packet_leaves_a_way_back_to_its_source() {
    for data_as_beacons in [false, true] {
        let nodes = places(&[(0, 0), (200, 0), (400, 0), (600, 0), (400, 200)]);
        let mut net = settled(with_oracle(StrataParams { data_as_beacons, ..paper() }), &nodes, 1);
        // Node 4 is cut off from all beacons, so it forgets every drum and the others forget it.
        net.lose(|sent, listener| sent.to.is_none() && (listener.0 == 4 || sent.from.0 == 4));
        net.run(100.0);
        assert!(arrives(&mut net, 0, 3, 0.1));
        assert_eq!(arrives(&mut net, 4, 0, 0.1), data_as_beacons);
    }
}

fn holders(net: &Net<Strata>, among: &[u32], subject: u32) -> Vec<u32> {
    let current = Some(net.node(subject).coordinate());
    let holds = |&node: &u32| net.node(node).stores(net.now(), NodeId(subject)) == current;
    among.iter().copied().filter(holds).collect()
}

/// With one key and no refresh, only a handover can save an entry.
fn frugal() -> StrataParams {
    StrataParams { replicas: 1, refresh_interval: Duration::from_secs(10_000), ..tuned() }
}

#[test]
fn an_entry_outlives_each_node_that_holds_it() {
    let mut losses = 0;
    for subject in [0, 6, 20, 24, 48] {
        for lost in holders(&settled(frugal(), &lattice(7), 1), &all(49), subject) {
            let mut net = settled(frugal(), &lattice(7), 1);
            if lost == subject {
                continue;
            }
            losses += 1;
            net.stop(lost);
            net.run(60.0);
            let source = (0..49).rev().find(|&n| n != lost && n.abs_diff(subject) > 15).unwrap();
            assert!(arrives(&mut net, source, subject, 5.0), "{subject} is lost with {lost}");
        }
    }
    assert!(losses >= 9);
}

#[test]
fn a_node_that_has_moved_is_found_and_its_flow_follows_it() {
    for params in [paper(), tuned()] {
        let mut net = settled(params, &lattice(7), 1);
        let node = (42..49).find(|&node| net.node(node).level() == 1).unwrap();
        let start = net.position(node);
        net.place(node, start, Vector::planar(0.0, -10.0));
        let packets: Vec<_> = (0..90).map(|_| (net.send(0, node), net.run(1.0)).0).collect();
        net.place(node, net.position(node), Vector::ZERO);
        net.run(25.0);
        assert!(packets.iter().all(|&packet| matches!(net.fate(packet), Fate::Delivered(_))));
        assert!(arrives(&mut net, if node == 48 { 42 } else { 48 }, node, 0.2));
    }
}

#[test]
fn a_packet_for_nobody_waits_and_is_dropped() {
    let mut net = settled(StrataParams { queue_length: 1, ..paper() }, &ring(), 1);
    let packets = [net.send(0, 99), net.send(0, 99)];
    net.run(9.0);
    assert_eq!(packets.map(|p| net.fate(p)), [Fate::Dropped(cause::QUEUE_FULL), Fate::Held]);
    net.run(1.1);
    assert_eq!(net.fate(packets[1]), Fate::Dropped(cause::NO_LOCATION));
    let last = net.send(0, 99);
    net.stop(0);
    assert_eq!(net.fate(last), Fate::Dropped(cause::NODE_DOWN));
}

#[test]
fn the_oracle_sends_no_look_up_traffic_and_knows_no_node_that_is_down() {
    let mut net = settled(with_oracle(paper()), &ring(), 1);
    assert!(arrives(&mut net, 0, 5, 0.1));
    assert_eq!(net.count("stores_sent") + net.count("queries_sent") + net.count("replies_sent"), 0);
    net.stop(5);
    assert_eq!(deliver(&mut net, 0, 5, 0.1).0, Fate::Dropped(cause::NO_LOCATION));
}
