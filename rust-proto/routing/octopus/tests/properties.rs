//! What holds for any network and any bytes.

mod common;

use common::{corner, settled};
use manyhop_core::{Meters, Params, Random, Vector, event};
use manyhop_octopus::{Octopus, OctopusParams};
use manyhop_testnet::{Fate, Net, scatter, seeded};
use proptest::prelude::*;

/// Sixty moving nodes, a tenth of all frames lost, and nodes that restart.
fn rough_run(params: OctopusParams, seed: u64) -> (Net<Octopus>, Vec<Fate>) {
    let nodes = scatter(seed, 60, Meters(950.0));
    let mut net = Net::new(params, &nodes, seed);
    let mut random = Random::new(seed, 1000);
    for (node, &place) in (0..).zip(&nodes) {
        let velocity = Vector::planar(random.between(-3.0, 3.0), random.between(-3.0, 3.0));
        net.place(node, place, velocity);
    }
    let mut air = Random::new(seed, 1001);
    net.lose(move |_, _| air.below(10) == 0);
    net.run(15.0);
    let mut packets = Vec::new();
    for _ in 0..40 {
        let source = random.below(60);
        packets.push(net.send(source, (source + 1 + random.below(59)) % 60));
        net.run(0.25);
        let restarted = random.below(60);
        net.stop(restarted);
        net.start(restarted);
    }
    net.run(40.0);
    let fates = packets.into_iter().map(|packet| net.fate(packet)).collect();
    (net, fates)
}

#[test]
fn one_seed_gives_one_run() {
    let frames = |seed| rough_run(OctopusParams::default(), seed).0.sent;
    assert!(frames(1) == frames(1) && frames(1) != frames(2));
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn every_packet_ends_delivered_or_with_a_cause(
        seed: u64, tuned: bool, two_hop: bool, hole_bypass: bool,
    ) {
        let base = if tuned { OctopusParams::tuned() } else { OctopusParams::default() };
        let (net, fates) = rough_run(OctopusParams { two_hop, hole_bypass, ..base }, seed);
        let ended = |fate: &Fate| matches!(fate, Fate::Delivered(_) | Fate::Dropped(_));
        prop_assert!(fates.iter().all(ended), "{fates:?}");
        let delivered = fates.iter().filter(|fate| matches!(fate, Fate::Delivered(_))).count();
        prop_assert!(delivered >= if tuned { 35 } else { 30 }, "{fates:?}");
        prop_assert_eq!(net.count(event::MALFORMED), 0);
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 300),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
    ) {
        for base in [OctopusParams::default(), OctopusParams::tuned()] {
            let mut net = settled(OctopusParams { two_hop: true, ..base }, &corner());
            // A flow and a search that fails, so that each kind of message is sent.
            for _ in 0..12 {
                net.send(0, 8);
                net.send(0, 99);
                net.run(1.0);
            }
            prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
            net.run(10.0);
        }
    }
}
