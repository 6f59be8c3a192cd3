//! Gossip on the virtual network.

use manyhop_core::{Hops, Vector, event};
use manyhop_gossip::{FLOOD_ENDED, Gossip, GossipParams, KEPT_QUIET};
use manyhop_testnet::{Fate, Net, lattice, line, seeded};
use proptest::prelude::*;

fn chain(probability: f64) -> Net<Gossip> {
    let places = line(Vector::ZERO, Vector::planar(200.0, 0.0), 4);
    Net::new(GossipParams { probability, ..Default::default() }, &places, 1)
}

#[test]
fn each_node_repeats_a_packet_once() {
    let mut net = chain(1.0);
    let (found, stray) = (net.send(0, 3), net.send(0, 99));
    net.run(1.0);
    assert_eq!((net.fate(found), net.path(found)), (Fate::Delivered(Hops(3)), vec![0, 1, 2]));
    assert_eq!((net.fate(stray), net.path(stray)), (Fate::Dropped(FLOOD_ENDED), vec![0, 1, 2, 3]));
}

#[test]
fn a_relay_can_keep_quiet() {
    let mut net = chain(0.0);
    let packet = net.send(0, 3);
    net.run(1.0);
    assert_eq!(net.fate(packet), Fate::Dropped(KEPT_QUIET));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn any_bytes_without_a_packet_are_counted(bytes in prop::collection::vec(any::<u8>(), 0..20)) {
        let mut net = chain(1.0);
        net.inject(0, 1, &bytes);
        prop_assert_eq!(net.count(event::MALFORMED), 1);
    }

    #[test]
    fn damaged_frames_leave_it_delivering(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 10),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        let mut net = Net::<Gossip>::new(GossipParams { probability: 1.0, ..Default::default() }, &lattice(4), 1);
        net.assert_all_deliver(&[0, 15], 1.0);
        prop_assert_eq!(net.inject_corrupt(&damage, &noise), noise.len());
        net.run(1.0);
        net.assert_all_deliver(&[3, 12], 1.0);
    }
}
