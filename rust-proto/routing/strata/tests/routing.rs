//! Stories of packets, and of the look-up service.

mod common;

use common::{arrives, deliver, paper, settled, tuned, with_oracle};
use manyhop_core::{Duration, Hops, NodeId, Vector, cause};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net, Sent, all, lattice, line, places};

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
    StrataParams {
        replicas: 1,
        refresh_interval: Duration::from_secs(10_000),
        roll_interval: Duration::ZERO,
        beacon_interval: Duration::from_secs(1),
        election_window: 0.5,
        bundle_delay: Duration::from_millis(500),
        ..tuned()
    }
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

#[test]
fn a_neighbour_that_failed_once_is_used_again_as_soon_as_it_is_heard() {
    for forgiving in [false, true] {
        let row = line(Vector::ZERO, Vector::planar(200.0, 0.0), 12);
        let params = StrataParams { forgiving, data_as_beacons: false, ..with_oracle(tuned()) };
        let mut net = settled(params, &row, 1);
        net.lose(|sent, _| sent.to.is_some());
        assert!(!arrives(&mut net, 0, 11, 0.01));
        // Any frame will do, and this one brings no beacon.
        net.lose(|_, _| false);
        assert!(arrives(&mut net, 1, 0, 0.01));
        assert_eq!(arrives(&mut net, 0, 11, 0.1), forgiving);
    }
}

#[test]
fn a_second_copy_is_not_taken_for_a_loop() {
    for forgiving in [false, true] {
        let row = line(Vector::ZERO, Vector::planar(200.0, 0.0), 12);
        let mut net = settled(StrataParams { forgiving, ..tuned() }, &row, 1);
        assert!(arrives(&mut net, 0, 11, 0.2));
        let is_reply = |sent: &&Sent| {
            sent.from == NodeId(6) && sent.to == Some(NodeId(5)) && sent.header[0] == 5
        };
        let reply = net.sent.iter().rfind(is_reply).unwrap().header.clone();
        net.inject(5, 6, &reply);
        assert_eq!(net.count("duplicates_heard"), usize::from(forgiving));
        assert_eq!(net.count("push_backs"), usize::from(!forgiving));
    }
}

#[test]
fn routes_avoid_long_links_that_lose_most_of_their_frames() {
    for (steady_quality, is_careful) in [(0.0, false), (0.8, true)] {
        let row = line(Vector::ZERO, Vector::planar(80.0, 0.0), 25);
        let params = StrataParams { steady_quality, link_costs: false, ..tuned() };
        let mut net = Net::<Strata>::new(params, &row, 1);
        let mut frames = [0; 25 * 25];
        net.lose(move |sent, to| {
            let count = &mut frames[(25 * sent.from.0 + to.0) as usize];
            *count += u32::from(sent.to.is_none());
            sent.to.is_none() && sent.from.0.abs_diff(to.0) == 3 && *count % 3 != 0
        });
        net.run(200.0);
        let (fate, path) = deliver(&mut net, 4, 20, 2.0);
        assert!(matches!(fate, Fate::Delivered(_)));
        assert_eq!(path.windows(2).all(|hop| hop[0].abs_diff(hop[1]) < 3), is_careful, "{path:?}");
    }
}
