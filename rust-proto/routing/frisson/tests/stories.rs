//! The three protocols on the virtual network.

use manyhop_core::{Meters, NodeId, Params, Protocol, Random, Vector};
use manyhop_frisson::{CopDv, CopGeo, CopProb, DvParams, GeoParams, ProbParams};
use manyhop_testnet::{Fate, Net, lattice, line, places, scatter, seeded, u_shaped_void};
use proptest::prelude::*;

fn settled<P: Protocol>(params: P::Params, places: &[Vector], seed: u64) -> Net<P> {
    let mut net = Net::new(params, places, seed);
    net.run(150.0);
    net
}

fn across_the_void<P: Protocol>(params: P::Params) -> Fate {
    let places = u_shaped_void();
    let mut net = settled::<P>(params, &places, 1);
    let packet = net.send(0, places.len() as u32 - 1);
    net.run(5.0);
    net.fate(packet)
}

#[test]
fn distance_vectors_get_round_a_void_that_stops_greedy_forwarding() {
    assert_eq!(across_the_void::<CopGeo>(GeoParams::default()), Fate::Dropped("dead-end"));
    assert!(matches!(across_the_void::<CopGeo>(GeoParams::tuned()), Fate::Delivered(_)));
    assert!(
        matches!(across_the_void::<CopDv>(DvParams::default()), Fate::Delivered(hops) if hops.0 == 14)
    );
    assert!(matches!(across_the_void::<CopProb>(ProbParams::default()), Fate::Delivered(_)));
}

#[test]
fn relays_correct_a_position_that_the_source_has_not_heard_change() {
    let mut net = settled::<CopGeo>(GeoParams::default(), &lattice(7), 1);
    net.lose(|sent, to| {
        to.0 == 0 && sent.from.0 != 1
            || to.0 == 1 && sent.to.is_none() && sent.from.0 != 0 && sent.at.seconds() < 179.0
    });
    net.place(48, Vector::planar(1100.0, 100.0), Vector::ZERO);
    net.run(28.9);
    assert!(net.node(0).describe(net.now()).contains("1020"));
    let packet = net.send(0, 48);
    net.run(3.0);
    assert!(
        matches!(net.fate(packet), Fate::Delivered(hops) if hops.0 <= 8),
        "{:?}",
        net.fate(packet)
    );
}

#[test]
fn with_hurry_new_word_of_a_node_crosses_thirty_hops_in_as_many_hellos() {
    for hurry_new in [false, true] {
        let row = line(Vector::ZERO, Vector::planar(200.0, 0.0), 31);
        let mut net = Net::<CopGeo>::new(GeoParams { hurry_new, ..GeoParams::tuned() }, &row, 1);
        net.run(30.0);
        let packet = net.send(0, 30);
        net.run(1.0);
        assert_eq!(matches!(net.fate(packet), Fate::Delivered(_)), hurry_new);
    }
}

/// Nodes 0 to 3 are in a row, whose middle link is down for three seconds in every six. A sound way
/// of five links goes round it.
fn over_the_bridge<P: Protocol>(params: P::Params, seed: u64) -> usize {
    let mut nodes = line(Vector::ZERO, Vector::planar(240.0, 0.0), 4);
    nodes.extend(places(&[(40, -240), (250, -350), (470, -350), (680, -240)]));
    let mut net = Net::<P>::new(params, &nodes, seed);
    net.lose(|sent, to| {
        sent.from.0 + to.0 == 3 && sent.from.0 * to.0 == 2 && sent.at.seconds() % 6.0 < 3.0
    });
    net.run(60.0);
    let send = |_| {
        net.run(0.25);
        net.send(0, 3)
    };
    let packets: Vec<u64> = (0..400).map(send).collect();
    net.run(10.0);
    packets.into_iter().filter(|&packet| matches!(net.fate(packet), Fate::Delivered(_))).count()
}

#[test]
fn probabilities_beat_hop_counts_across_a_flickering_bridge() {
    for seed in 1..=3 {
        let by_hops = over_the_bridge::<CopDv>(DvParams::default(), seed);
        let by_chance = over_the_bridge::<CopProb>(ProbParams::default(), seed);
        assert!(by_chance >= 380 && by_chance >= by_hops + 20, "{by_chance} and {by_hops}");
    }
}

#[test]
fn equal_paths_share_the_packets_only_by_probability() {
    fn by_the_north<P: Protocol>(params: P::Params) -> usize {
        let mut net =
            settled::<P>(params, &places(&[(0, 0), (170, 170), (170, -170), (340, 0)]), 1);
        let packets: Vec<u64> = (0..100).map(|_| net.send(0, 3)).collect();
        net.run(1.0);
        packets.into_iter().filter(|&packet| net.path(packet) == [0, 1]).count()
    }
    assert_eq!(by_the_north::<CopDv>(DvParams::default()) % 100, 0);
    assert!((25..=75).contains(&by_the_north::<CopProb>(ProbParams::default())));
}

/// Whether any choice among the next hops to `target` could lead back to where it was made.
fn has_loop<P: Protocol>(net: &Net<P>, target: u32) -> bool {
    let hops = |node| net.node(node).next_hops(net.now(), NodeId(target), &[]).unwrap();
    let mut left: Vec<u32> = net.up().collect();
    while let Some(end) =
        left.iter().position(|&node| hops(node).iter().all(|hop| !left.contains(&hop.0)))
    {
        left.remove(end);
    }
    !left.is_empty()
}

fn never_loops<P: Protocol>(params: P::Params, seed: u64) -> bool {
    let (mut net, mut random) =
        (Net::<P>::new(params, &scatter(seed, 25, Meters(800.0)), seed), Random::new(seed, 99));
    let mut air = Random::new(seed, 100);
    net.lose(move |_, _| air.below(4) == 0);
    (0..60).all(|_| {
        let place = Vector::planar(random.between(-400.0, 400.0), random.between(-400.0, 400.0));
        net.place(random.below(25), place, Vector::ZERO);
        net.run(0.7);
        !has_loop(&net, random.below(25))
    })
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn tables_have_no_loop_at_any_moment(seed: u64) {
        prop_assert!(never_loops::<CopDv>(DvParams::default(), seed));
        prop_assert!(never_loops::<CopProb>(ProbParams::default(), seed));
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 300),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
    ) {
        fn survives<P: Protocol>(damage: &[(usize, usize, u8)], noise: &[Vec<u8>]) -> bool {
            let mut net = Net::<P>::new(P::Params::tuned(), &lattice(4), 1);
            net.run(5.0);
            let counted = net.inject_corrupt(damage, noise);
            let packets: Vec<u64> = (1..16).map(|target| net.send(0, target)).collect();
            net.run(200.0);
            counted >= 90 && packets.iter().all(|&packet| net.fate(packet) != Fate::Vanished)
        }
        prop_assert!(survives::<CopGeo>(&damage, &noise) && survives::<CopDv>(&damage, &noise) && survives::<CopProb>(&damage, &noise));
    }
}
