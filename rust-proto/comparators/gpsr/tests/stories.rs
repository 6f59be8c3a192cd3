//! GPSR on the virtual network.

use manyhop_core::{Hops, Params, Vector, cause};
use manyhop_geo::DEAD_END;
use manyhop_gpsr::{Gpsr, GpsrParams};
use manyhop_testnet::{Fate, Net, all, grown, lattice, line, places, seeded, u_shaped_void};
use proptest::prelude::*;

fn settled(params: GpsrParams, nodes: &[Vector]) -> Net<Gpsr> {
    let mut net = Net::new(params, nodes, 1);
    net.run(4.0);
    net
}

fn fate(net: &mut Net<Gpsr>, source: u32, target: u32) -> Fate {
    let packet = net.send(source, target);
    net.run(1.0);
    net.fate(packet)
}

#[test]
fn each_hop_goes_as_far_as_it_can() {
    let mut net =
        settled(GpsrParams::default(), &line(Vector::ZERO, Vector::planar(100.0, 0.0), 7));
    let packet = net.send(0, 6);
    net.run(1.0);
    assert_eq!((net.fate(packet), net.path(packet)), (Fate::Delivered(Hops(3)), vec![0, 2, 4]));
}

#[test]
fn only_the_perimeter_leads_out_of_a_void() {
    let nodes = u_shaped_void();
    let across = |perimeter| {
        fate(
            &mut settled(GpsrParams { perimeter, ..Default::default() }, &nodes),
            0,
            nodes.len() as u32 - 1,
        )
    };
    assert!(matches!(across(true), Fate::Delivered(_)));
    assert_eq!(across(false), Fate::Dropped(DEAD_END));
}

#[test]
fn every_pair_of_a_connected_network_is_served() {
    for seed in 1..4 {
        settled(GpsrParams::default(), &grown(seed, 20, 4)).assert_all_deliver(&all(20), 1.0);
    }
}

#[test]
fn without_the_oracle_only_neighbours_are_found() {
    let row = line(Vector::ZERO, Vector::planar(200.0, 0.0), 3);
    let mut net = settled(GpsrParams { oracle: false, ..Default::default() }, &row);
    assert_eq!(fate(&mut net, 0, 1), Fate::Delivered(Hops(1)));
    assert_eq!(fate(&mut net, 0, 2), Fate::Dropped(cause::NO_LOCATION));
}

#[test]
fn a_packet_goes_round_a_relay_that_has_just_left() {
    let mut net = settled(GpsrParams::default(), &places(&[(0, 0), (210, 0), (190, 90), (400, 0)]));
    net.stop(1);
    assert_eq!(fate(&mut net, 0, 3), Fate::Delivered(Hops(2)));
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn it_delivers_among_nodes_that_move_and_restart(seed in any::<u64>()) {
        Net::<Gpsr>::assert_misses_at_most(1, GpsrParams::tuned(), seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn damaged_frames_and_any_bytes_are_survived(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 20),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        settled(GpsrParams::default(), &lattice(4)).assert_survives(&damage, &noise, 10.0, 1.0);
    }
}
