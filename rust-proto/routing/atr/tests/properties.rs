//! What holds for any network and any bytes.

mod common;

use common::{address, assert_tree, assert_whole, preset, settle, settled};
use manyhop_atr::{Atr, AtrParams, Itr};
use manyhop_core::{Resources, Vector, event};
use manyhop_testnet::{Fate, Net, all, grown, lattice, seeded};
use proptest::prelude::*;

#[test]
fn one_seed_gives_one_run() {
    let frames = |seed| Net::<Atr>::rough_run(preset(true), seed).0.sent;
    assert!(frames(1) == frames(1) && frames(1) != frames(2));
}

#[test]
fn addresses_stay_short_in_a_wide_network() {
    let net = settled(AtrParams::default(), &lattice(14), 1);
    assert_tree(&net, &all(196));
    assert!((0..196).all(|node| address(&net, node).significant_bits() <= 32));
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(40) })]

    #[test]
    fn a_connected_network_settles_whole(
        seed: u64, count in 2u32..45, memory in 1u32..30, is_tuned: bool, paths in 0u8..4,
    ) {
        let params = AtrParams { paths, ..preset(is_tuned) };
        let mut net = settled(params, &grown(seed, count, memory), seed);
        assert_whole(&mut net, &all(count as usize));
    }

    #[test]
    fn partitions_that_meet_merge(seed: u64, sizes in [1u32..20, 1u32..20], is_tuned: bool) {
        let (near, far) = (grown(seed, sizes[0], 4), grown(!seed, sizes[1], 4));
        let away = far.iter().map(|&place| place + Vector::planar(0.0, 50_000.0));
        let nodes: Vec<_> = near.iter().copied().chain(away).collect();
        let mut net = settled(preset::<AtrParams>(is_tuned), &nodes, seed);
        let zeros = all(nodes.len()).into_iter().filter(|&n| address(&net, n).significant_bits() == 0);
        prop_assert!(is_tuned || zeros.count() == 2);
        let joint = near[near.len() - 1] + Vector::planar(240.0, 0.0);
        (sizes[0]..).zip(far).for_each(|(node, place)| net.place(node, joint + place, Vector::ZERO));
        settle(&mut net);
        assert_whole(&mut net, &all(nodes.len()));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(8) })]

    #[test]
    fn every_packet_ends_delivered_or_with_a_cause(seed: u64, is_tuned: bool) {
        let (net, fates) = Net::<Atr>::rough_run(preset(is_tuned), seed);
        let ended = |fate: &Fate| matches!(fate, Fate::Delivered(_) | Fate::Dropped(_));
        prop_assert!(fates.iter().all(ended), "{fates:?}");
        let delivered = fates.iter().filter(|fate| matches!(fate, Fate::Delivered(_)));
        // A node restarts each second, and the paper's preset loses what is sent to a stale address.
        prop_assert!(delivered.count() >= if is_tuned { 32 } else { 16 }, "{fates:?}");
        prop_assert_eq!(net.count(event::MALFORMED), 0);
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 3000),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
        is_tuned: bool,
    ) {
        let mut net = Net::<Itr>::new(preset(is_tuned), &lattice(4), 1);
        net.run(50.0);
        for key in (0..30).map(|key| [key]) {
            net.call(0, |node, cx, actions| node.publish(cx, &key, b"value", actions));
            net.run(0.1);
            net.call(15, |node, cx, actions| node.fetch(cx, &key, actions));
        }
        // A dead end, so that there are frames of a local search to damage.
        net.stop(10);
        (0..10).for_each(|source| _ = net.send(source, 10));
        net.run(1.0);
        prop_assert_eq!(net.count("local_searches") > 0, is_tuned);
        for part in damage.chunks(300) {
            prop_assert!(net.inject_corrupt(part, &noise) >= 90);
            net.run(1.0);
        }
    }
}
