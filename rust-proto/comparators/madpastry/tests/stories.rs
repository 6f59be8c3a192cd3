//! MADPastry on the virtual network.

use manyhop_core::{Fetched, MAX_RESOURCE, Params, Resources, Vector, cause};
use manyhop_madpastry::{Madpastry, MadpastryParams};
use manyhop_testnet::{Fate, Net, all, grown, lattice, seeded};
use proptest::prelude::*;

fn settled(params: MadpastryParams, nodes: &[Vector]) -> Net<Madpastry> {
    let mut net = Net::new(params, nodes, 1);
    net.run(100.0);
    net
}

fn publish(net: &mut Net<Madpastry>, node: u32, key: u8) {
    net.call(node, |node, cx, actions| node.publish(cx, &[key], &[key; 8], actions));
    net.run(0.2);
}

fn is_fetched(net: &mut Net<Madpastry>, node: u32, key: u8) -> bool {
    net.call(node, |node, cx, actions| node.fetch(cx, &[key], actions));
    net.run(10.0);
    let ended = net.call(node, |node, _, _| node.fetched()).unwrap();
    let [Fetched { value, .. }] = <[Fetched; 1]>::try_from(ended).unwrap();
    value.inspect(|value| assert_eq!(*value, [key; 8])).is_some()
}

#[test]
fn nodes_that_are_near_each_other_join_one_cluster() {
    let share = |net: &Net<Madpastry>| {
        let pairs = (0..100).filter(|node| node % 10 < 9);
        pairs.filter(|&node| net.node(node).cluster() == net.node(node + 1).cluster()).count()
    };
    let mut net = Net::new(MadpastryParams::default(), &lattice(10), 1);
    assert!(share(&net) < 15);
    net.run(100.0);
    assert!(share(&net) > 40, "{} of 90", share(&net));
}

#[test]
fn every_resource_is_found_from_anywhere() {
    let mut net = settled(MadpastryParams::default(), &lattice(7));
    (0..49).for_each(|key| publish(&mut net, key.into(), key));
    let found = (0..49).filter(|&key| is_fetched(&mut net, (u32::from(key) * 5 + 3) % 49, key));
    assert_eq!(found.count(), 49);
}

#[test]
fn a_refresh_mends_the_pointers_of_a_node_that_has_gone() {
    let mut net = settled(MadpastryParams::tuned(), &lattice(4));
    (0..40).for_each(|key| publish(&mut net, 0, key));
    [5, 15].into_iter().for_each(|node| net.stop(node));
    net.run(170.0);
    assert!((0..40).all(|key| is_fetched(&mut net, 12, key)));
}

#[test]
fn what_was_never_published_fails_once_after_its_retries() {
    let mut net = settled(MadpastryParams::tuned(), &lattice(3));
    net.call(0, |node, cx, actions| node.publish(cx, &[1], &[0; MAX_RESOURCE + 1], actions));
    assert!(!is_fetched(&mut net, 8, 1));
    assert_eq!((net.count("resource_queries"), net.count("resources_refused")), (3, 1));
}

#[test]
fn packets_reach_every_node_of_a_long_thin_network() {
    for seed in 1..4 {
        settled(MadpastryParams::default(), &grown(seed, 20, 3)).assert_all_deliver(&all(20), 6.0);
    }
}

#[test]
fn a_packet_for_nobody_is_dropped_in_time() {
    let mut net = settled(MadpastryParams::default(), &lattice(3));
    let packet = net.send(0, 99);
    net.run(30.0);
    assert_eq!(net.fate(packet), Fate::Dropped(cause::NO_ROUTE));
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn it_delivers_among_nodes_that_move_and_restart(seed in any::<u64>()) {
        Net::<Madpastry>::assert_misses_at_most(2, MadpastryParams::tuned(), seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn damaged_frames_and_any_bytes_are_survived(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 20),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        settled(MadpastryParams::tuned(), &lattice(4)).assert_survives(&damage, &noise, 200.0, 10.0);
    }
}
