//! GLS on the virtual network.

use manyhop_core::{Meters, NodeId, Params, Vector, cause, event, mix};
use manyhop_gls::{Gls, GlsParams};
use manyhop_testnet::{Fate, Net, all, lattice, seeded};
use proptest::prelude::*;

fn on_field(west: f64, side: f64, params: GlsParams) -> GlsParams {
    let (corner, side) = (Meters(west), Meters(side));
    GlsParams {
        field_west: corner,
        field_south: corner,
        field_width: side,
        field_height: side,
        ..params
    }
}

fn settled(params: GlsParams, nodes: &[Vector]) -> Net<Gls> {
    let mut net = Net::new(params, nodes, 1);
    net.run(30.0);
    net
}

/// 144 nodes on 2 km square, which has squares of four orders.
fn field(params: GlsParams) -> Net<Gls> {
    settled(on_field(0.0, 2000.0, params), &lattice(12))
}

#[test]
fn a_node_has_the_next_id_as_its_server_in_each_square_beside_its_own() {
    let net = field(GlsParams::default());
    let square = |node: u32, side: f64| {
        let place = net.position(node);
        ((place.x / side) as u32, (place.y / side) as u32)
    };
    for subject in [0, 65, 143] {
        for side in [250.0, 500.0, 1000.0] {
            let (column, row) = square(subject, side);
            for beside in [(column ^ 1, row), (column, row ^ 1), (column ^ 1, row ^ 1)] {
                let members = (0..144).filter(|&node| square(node, side) == beside);
                let next =
                    members.min_by_key(|&node| mix(node.into()).wrapping_sub(mix(subject.into())));
                assert!(
                    net.node(next.unwrap()).serves(net.now(), NodeId(subject)),
                    "{subject} {beside:?}"
                );
            }
        }
    }
    let servers = (0..144).filter(|&node| net.node(node).serves(net.now(), NodeId(65)));
    assert!(servers.count() <= 12);
}

#[test]
fn at_rest_every_first_query_is_answered() {
    let mut net = field(GlsParams { repeat_queries: false, ..Default::default() });
    net.assert_all_deliver(&Vec::from_iter(all(144).into_iter().step_by(7)), 1.0);
    assert_eq!(net.count("queries_unanswered"), 0);
}

#[test]
fn far_servers_are_updated_less_often() {
    let updates = |metres: f64| {
        let mut net = field(GlsParams { update_distance: Meters(100.0), ..Default::default() });
        let from = net.position(0);
        net.place(0, from + Vector::planar(metres, 0.0), Vector::ZERO);
        net.run(3.0);
        net.reports.iter().filter(|(node, name, _)| (node.0, *name) == (0, "updates_sent")).count()
    };
    let still = updates(0.0);
    assert_eq!([90.0, 110.0, 210.0].map(|metres| updates(metres) - still), [0, 3, 6]);
}

#[test]
fn first_updates_to_the_farthest_servers_are_spread_out() {
    // A line of 8 km, whose halves are the two squares that make one of order 6.
    let line = Vec::from_iter((0..80).map(|at| Vector::planar(50.0 + 100.0 * f64::from(at), 0.0)));
    let told_by = |spread_from_order| {
        let params = on_field(0.0, 8000.0, GlsParams { spread_from_order, ..Default::default() });
        let mut net = Net::<Gls>::new(GlsParams { field_height: Meters(1.0), ..params }, &line, 1);
        [23.0, 17.0, 17.0].map(|seconds| {
            net.run(seconds);
            let has_server = |&node: &u32| {
                (40..80).any(|server| net.node(server).serves(net.now(), NodeId(node)))
            };
            (0..40).filter(has_server).count()
        })
    };
    let [at_23_s, at_40_s, at_57_s] = told_by(GlsParams::default().spread_from_order);
    assert_eq!((at_23_s, at_57_s), (0, 40));
    assert!((12..=28).contains(&at_40_s), "{at_40_s}");
    assert_eq!(told_by(18), [40; 3]);
}

#[test]
fn a_forwarding_pointer_leads_to_a_node_that_has_left_its_square() {
    let found = |forwarding_pointers| {
        let lazy = GlsParams {
            update_distance: Meters(5000.0),
            refresh_interval: 3000.0.into(),
            ..Default::default()
        };
        let mut net = field(GlsParams { forwarding_pointers, repeat_queries: false, ..lazy });
        net.place(0, Vector::ZERO, Vector::planar(15.0, 0.0));
        net.run(60.0);
        net.place(0, Vector::planar(900.0, 0.0), Vector::ZERO);
        net.run(6.0);
        let packets: Vec<_> = (0..12).map(|row| net.send(12 * row + 11 - row, 0)).collect();
        net.run(12.0);
        packets.into_iter().filter(|&packet| matches!(net.fate(packet), Fate::Delivered(_))).count()
    };
    let [with, without] = [true, false].map(found);
    assert!(with >= without + 3, "{with} and {without} of 12");
}

#[test]
fn pointers_last_as_long_as_the_positions_that_they_correct() {
    let lazy = GlsParams {
        update_distance: Meters(5000.0),
        refresh_interval: 600.0.into(),
        ..Default::default()
    };
    let mut net = field(GlsParams { repeat_queries: false, ..lazy });
    // It crosses six borders, the first of them four minutes before anyone asks.
    net.place(0, Vector::ZERO, Vector::planar(6.0, 0.0));
    net.run(280.0);
    let packets: Vec<_> = (0..12).map(|column| net.send(132 + column, 0)).collect();
    net.run(12.0);
    for packet in packets {
        assert!(matches!(net.fate(packet), Fate::Delivered(_)), "{:?}", net.fate(packet));
    }
}

#[test]
fn a_flow_asks_once_and_follows_its_target() {
    let mut net = field(GlsParams::default());
    net.place(143, net.position(143), Vector::planar(-10.0, 0.0));
    for _ in 0..60 {
        let packet = net.send(0, 143);
        net.run(1.0);
        assert!(matches!(net.fate(packet), Fate::Delivered(_)));
    }
    assert_eq!(net.count("searches"), 1);
}

#[test]
fn a_packet_for_nobody_is_dropped_in_time() {
    let mut net = settled(GlsParams::default(), &lattice(4));
    let packet = net.send(0, 99);
    net.run(11.0);
    assert_eq!(
        (net.fate(packet), net.count(event::NOT_LOCATED)),
        (Fate::Dropped(cause::NO_LOCATION), 1)
    );
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn it_delivers_among_nodes_that_move_and_restart(seed in any::<u64>()) {
        // A server that restarts has lost its entries until their next updates.
        Net::<Gls>::assert_misses_at_most(8, on_field(-475.0, 950.0, GlsParams::tuned()), seed);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn damaged_frames_and_any_bytes_are_survived(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 20),
        noise in prop::collection::vec(any::<Vec<u8>>(), 5),
    ) {
        settled(GlsParams::tuned(), &lattice(4)).assert_survives(&damage, &noise, 100.0, 5.0);
    }
}
