//! What holds for any network and any bytes.

mod common;

use common::{assert_whole, paper, settle, settled, tops, tuned};
use manyhop_core::{Vector, event};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net, all, grown, lattice, seeded};
use proptest::prelude::*;

fn preset(is_tuned: bool) -> StrataParams {
    if is_tuned { tuned() } else { paper() }
}

#[test]
fn one_seed_gives_one_run() {
    let frames = |seed| Net::<Strata>::rough_run(tuned(), seed).0.sent;
    assert!(frames(1) == frames(1) && frames(1) != frames(2));
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(24) })]

    #[test]
    fn a_connected_network_settles_whole(
        seed: u64, count in 2u32..45, memory in 1u32..30, is_tuned: bool, oracle: bool,
        few_digits: bool,
    ) {
        let digit_values = if few_digits { 40 } else { 65536 };
        let params = StrataParams { oracle, digit_values, ..preset(is_tuned) };
        let mut net = settled(params, &grown(seed, count, memory), seed);
        assert_whole(&mut net, &all(count as usize));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(8) })]

    #[test]
    fn partitions_that_meet_merge(seed: u64, sizes in [1u32..20, 1u32..20], is_tuned: bool) {
        let (near, far) = (grown(seed, sizes[0], 4), grown(!seed, sizes[1], 4));
        let away = far.iter().map(|&place| place + Vector::planar(0.0, 50_000.0));
        let nodes: Vec<_> = near.iter().copied().chain(away).collect();
        let mut net = settled(preset(is_tuned), &nodes, seed);
        prop_assert_eq!(tops(&net, &all(nodes.len())).len(), 2);
        let joint = near[near.len() - 1] + Vector::planar(240.0, 0.0);
        (sizes[0]..).zip(far).for_each(|(node, place)| net.place(node, joint + place, Vector::ZERO));
        settle(&mut net);
        assert_whole(&mut net, &all(nodes.len()));
    }

    #[test]
    fn every_packet_ends_delivered_or_with_a_cause(seed: u64, is_tuned: bool, oracle: bool) {
        let (net, fates) = Net::<Strata>::rough_run(StrataParams { oracle, ..preset(is_tuned) }, seed);
        let ended = |fate: &Fate| matches!(fate, Fate::Delivered(_) | Fate::Dropped(_));
        prop_assert!(fates.iter().all(ended), "{fates:?}");
        let delivered = fates.iter().filter(|fate| matches!(fate, Fate::Delivered(_)));
        // The oracle gives the coordinate of a node that has just restarted, and nothing waits for a better.
        prop_assert!(delivered.count() >= if oracle { 31 } else { 38 }, "{fates:?}");
        prop_assert_eq!(net.count(event::MALFORMED), 0);
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 1000),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
        is_tuned: bool,
    ) {
        let mut net = Net::<Strata>::new(preset(is_tuned), &lattice(4), 1);
        net.run(40.0);
        net.send(0, 15);
        net.run(0.1);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
        net.run(10.0);
    }
}
