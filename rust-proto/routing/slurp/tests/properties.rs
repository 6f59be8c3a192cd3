//! What holds for any network and any bytes.

mod common;

use common::{paper, settled, town, tuned, walk};
use manyhop_core::{Meters, event};
use manyhop_slurp::{Slurp, SlurpParams};
use manyhop_testnet::{Fate, Net, seeded};
use proptest::prelude::*;

fn with(switches: [bool; 7]) -> SlurpParams {
    let [
        is_tuned,
        cached_replies,
        alternative_hops,
        expanding_ring,
        cached_next_hops,
        fast_target,
        redefine_regions,
    ] = switches;
    SlurpParams {
        field_west: Meters(-450.0),
        field_south: Meters(-450.0),
        cached_replies,
        alternative_hops,
        expanding_ring,
        cached_next_hops,
        fast_target,
        fast_speed: 1.0,
        redefine_regions,
        ..if is_tuned { tuned() } else { paper() }
    }
}

#[test]
fn one_seed_gives_one_run() {
    let frames = |seed| Net::<Slurp>::rough_run(with([true; 7]), seed).0.sent;
    assert!(frames(1) == frames(1) && frames(1) != frames(2));
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(12) })]

    #[test]
    fn every_packet_ends_delivered_or_with_a_cause(seed: u64, switches: [bool; 7]) {
        let (net, fates) = Net::<Slurp>::rough_run(with(switches), seed);
        let ended = |fate: &Fate| matches!(fate, Fate::Delivered(_) | Fate::Dropped(_));
        prop_assert!(fates.iter().all(ended), "{fates:?}");
        prop_assert!(net.missed().len() <= 3, "{:?}", net.missed());
        prop_assert_eq!(net.count(event::MALFORMED), 0);
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 600),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
        switches: [bool; 7],
    ) {
        let mut net = settled(with(switches), &town()[..18]);
        walk(&mut net, 5, 700.0, 460.0);
        net.send(0, 5);
        net.run(1.0);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
        net.run(10.0);
    }
}
