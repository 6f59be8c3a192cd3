//! AOMDV on the virtual network.

use std::collections::BTreeSet;

use manyhop_aomdv::{Aomdv, AomdvParams};
use manyhop_core::{Meters, NodeId, Params, Protocol, Vector, cause};
use manyhop_testnet::{Fate, Net, lattice, places, scatter, seeded};
use proptest::prelude::*;

fn settled(params: AomdvParams, nodes: &[Vector]) -> Net<Aomdv> {
    let mut net = Net::new(params, nodes, 1);
    net.run(2.0);
    net
}

fn path(net: &mut Net<Aomdv>, source: u32, target: u32) -> Option<Vec<u32>> {
    let packet = net.send(source, target);
    net.run(1.0);
    matches!(net.fate(packet), Fate::Delivered(_)).then(|| net.path(packet))
}

fn next_hops(net: &Net<Aomdv>, node: u32, target: u32) -> Vec<u32> {
    net.node(node)
        .next_hops(net.now(), NodeId(target), &[])
        .unwrap()
        .iter()
        .map(|id| id.0)
        .collect()
}

/// Two ways of three hops from node 0 to node 5.
fn ring(paths: u8) -> Net<Aomdv> {
    let nodes = [(0, 0), (170, 150), (170, -150), (400, 150), (400, -150), (570, 0)];
    settled(AomdvParams { paths, ..AomdvParams::tuned() }, &places(&nodes))
}

#[test]
fn a_second_path_takes_over_with_no_discovery_and_no_loss() {
    for (paths, discoveries) in [(3, 1), (1, 2)] {
        let mut net = ring(paths);
        let first = path(&mut net, 0, 5).unwrap();
        assert_eq!(next_hops(&net, 0, 5).len(), usize::from(paths.min(2)));
        net.stop(first[1]);
        assert_eq!(path(&mut net, 0, 5).unwrap().last(), Some(&(7 - first[2])));
        assert_eq!(net.count("discoveries"), discoveries);
    }
}

#[test]
fn a_break_further_on_is_reported_and_costs_one_packet() {
    let mut net = ring(3);
    let first = path(&mut net, 0, 5).unwrap();
    net.stop(first[2]);
    assert_eq!(path(&mut net, 0, 5), None);
    assert!(path(&mut net, 0, 5).is_some());
    assert_eq!((net.count("errors_sent"), net.count("discoveries")), (1, 1));
}

#[test]
fn paths_that_share_a_link_count_as_one() {
    let nodes = [(0, 0), (170, 150), (170, -150), (340, 0), (560, 0)];
    let mut net = settled(AomdvParams::tuned(), &places(&nodes));
    path(&mut net, 0, 4).unwrap();
    assert_eq!(next_hops(&net, 0, 4).len(), 1);
}

#[test]
fn hellos_remove_a_spare_path_that_has_broken() {
    let mut net =
        settled(AomdvParams::default(), &places(&[(0, 0), (170, 150), (170, -150), (340, 0)]));
    let first = path(&mut net, 0, 3).unwrap();
    assert_eq!(next_hops(&net, 0, 3).len(), 2);
    net.stop(3 - first[1]);
    net.run(5.0);
    assert_eq!(next_hops(&net, 0, 3), [first[1]]);
}

#[test]
fn a_packet_for_nobody_is_dropped_in_time() {
    let mut net = ring(3);
    let packet = net.send(0, 99);
    net.run(31.0);
    assert_eq!(net.fate(packet), Fate::Dropped(cause::NO_ROUTE));
    let requests = net.count("requests_sent");
    net.run(60.0);
    assert_eq!(net.count("requests_sent"), requests);
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn no_choice_of_next_hops_ever_makes_a_loop(seed in any::<u64>()) {
        let nodes = scatter(seed, 30, Meters(700.0));
        let mut net = settled(AomdvParams::default(), &nodes);
        for (node, velocity) in (0..).zip(scatter(seed ^ 1, 30, Meters(20.0))) {
            net.place(node, nodes[node as usize], velocity);
        }
        for turn in 0..100 {
            net.send(1 + turn % 29, 0);
            net.run(0.3);
            // Nodes whose next hops have all been taken away are taken away, which leaves only loops.
            let mut left: BTreeSet<u32> = net.up().collect();
            while let Some(&end) = left.iter().find(|&&node| next_hops(&net, node, 0).iter().all(|hop| !left.contains(hop))) {
                left.remove(&end);
            }
            prop_assert!(left.is_empty(), "{left:?}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn it_delivers_among_nodes_that_move_and_restart(seed in any::<u64>()) {
        Net::<Aomdv>::assert_misses_at_most(4, AomdvParams::default(), seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn damaged_frames_and_any_bytes_are_survived(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 20),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        settled(AomdvParams::default(), &lattice(4)).assert_survives(&damage, &noise, 60.0, 5.0);
    }
}
