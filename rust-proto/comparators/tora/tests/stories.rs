//! TORA on the virtual network.

use manyhop_core::{Hops, NodeId, Params, Protocol, Vector, cause};
use manyhop_testnet::{Fate, Net, all, grown, lattice, line, places, seeded};
use manyhop_tora::{Tora, ToraParams};
use proptest::prelude::*;

fn settled(params: ToraParams, nodes: &[Vector]) -> Net<Tora> {
    let mut net = Net::new(params, nodes, 1);
    net.run(3.0);
    net
}

fn fate(net: &mut Net<Tora>, source: u32, target: u32, seconds: f64) -> Fate {
    let packet = net.send(source, target);
    net.run(seconds);
    net.fate(packet)
}

fn downstream(net: &Net<Tora>, node: u32, target: u32) -> Vec<NodeId> {
    net.node(node).next_hops(net.now(), NodeId(target), &[]).unwrap()
}

/// Node 0 reaches node 3 by way of 1 and 2, and by a longer way of 4 to 7.
fn two_ways() -> Net<Tora> {
    let ring =
        [(0, 0), (200, 0), (400, 0), (600, 0), (-60, 220), (160, 330), (400, 330), (620, 220)];
    let mut net = settled(ToraParams::default(), &places(&ring));
    assert_eq!(fate(&mut net, 0, 3, 5.0), Fate::Delivered(Hops(3)));
    net
}

#[test]
fn a_node_with_another_way_down_says_nothing_when_a_link_breaks() {
    let mut net =
        settled(ToraParams::default(), &places(&[(0, 0), (200, 90), (200, -90), (400, 0)]));
    assert_eq!(fate(&mut net, 0, 3, 3.0), Fate::Delivered(Hops(2)));
    assert_eq!(downstream(&net, 0, 3), [NodeId(1), NodeId(2)]);
    let before = net.count("updates_sent") + net.count("queries_sent");
    net.stop(1);
    assert_eq!(fate(&mut net, 0, 3, 5.0), Fate::Delivered(Hops(2)));
    assert_eq!(net.count("updates_sent") + net.count("queries_sent"), before);
}

#[test]
fn links_reverse_until_there_is_a_way_down_with_no_new_query() {
    let mut net = two_ways();
    let queries = net.count("queries_sent");
    net.lose(|sent, to| [[2, 3], [3, 2]].contains(&[sent.from.0, to.0]));
    net.run(8.0);
    assert_eq!(fate(&mut net, 2, 3, 1.0), Fate::Delivered(Hops(7)));
    assert_eq!((net.count("queries_sent"), net.count("clears_sent")), (queries, 0));
}

#[test]
fn a_partition_is_detected_and_its_routes_are_erased() {
    let mut net = two_ways();
    net.stop(3);
    net.run(30.0);
    assert!(net.count("clears_sent") > 0);
    assert!(net.up().all(|node| downstream(&net, node, 3).is_empty()));
    let before = net.count("updates_sent");
    assert_eq!(fate(&mut net, 0, 3, 31.0), Fate::Dropped(cause::NO_ROUTE));
    assert_eq!(net.count("updates_sent"), before);
    net.start(3);
    assert!(matches!(fate(&mut net, 0, 3, 15.0), Fate::Delivered(_)));
}

#[test]
fn notices_that_are_lost_are_sent_again() {
    let mut net =
        settled(ToraParams::default(), &line(Vector::ZERO, Vector::planar(200.0, 0.0), 5));
    let mut has_lost = [false; 25];
    // The first frame with a block on each link.
    net.lose(move |sent, to| {
        let is_block = sent.to.is_none() && sent.header.len() > 10;
        is_block && !std::mem::replace(&mut has_lost[(sent.from.0 * 5 + to.0) as usize], true)
    });
    assert_eq!(fate(&mut net, 0, 4, 6.0), Fate::Delivered(Hops(4)));
    assert!(net.count("blocks_repeated") >= 3);
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn after_nodes_have_moved_the_links_form_no_loop(seed in any::<u64>()) {
        let mut net = settled(ToraParams::default(), &grown(seed, 20, 10));
        net.assert_all_deliver(&[0, 19], 10.0);
        for (node, place) in (0..).zip(grown(seed ^ 1, 20, 10)) {
            net.place(node, place, Vector::ZERO);
        }
        net.run(60.0);
        for source in all(19) {
            let packet = net.send(source, 19);
            net.run(12.0);
            let mut path = net.path(packet);
            path.sort_unstable();
            prop_assert!(matches!(net.fate(packet), Fate::Delivered(_)) && path.is_sorted_by(|a, b| a < b), "{:?} {:?}", net.fate(packet), net.path(packet));
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn it_delivers_among_nodes_that_move_and_restart(seed in any::<u64>()) {
        Net::<Tora>::assert_misses_at_most(2, ToraParams::tuned(), seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn damaged_frames_and_any_bytes_are_survived(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 20),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        settled(ToraParams::default(), &lattice(4)).assert_survives(&damage, &noise, 30.0, 15.0);
    }
}
