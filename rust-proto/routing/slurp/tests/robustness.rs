//! Stories of what `tuned` adds for fading, churn and long runs. Each is told with its switch off too.

mod common;

use common::*;
use manyhop_core::{Duration, Hops, Meters, NodeId, Vector, cause};
use manyhop_slurp::{Slurp, SlurpParams, TARGET_GONE};
use manyhop_testnet::{Fate, Net, line, places};

const HELLO: u8 = 1;

/// The packets that arrive and the frames that fail, along a faded row of nodes 50 m apart.
fn faded_row(weigh_links: bool) -> (usize, usize) {
    let row = line(Vector::planar(0.0, 450.0), Vector::planar(50.0, 0.0), 19);
    let params = SlurpParams { weigh_links, retransmissions: 8, ..one_home(tuned(), 300.0, 300.0) };
    let mut net = Net::<Slurp>::new(params, &row, 1);
    net.fade(1);
    net.run(60.0);
    let before = net.count("retransmissions");
    let packets: Vec<_> = (0..100).map(|_| (net.send(0, 18), net.run(0.25)).0).collect();
    net.run(5.0);
    let arrived = packets.iter().filter(|&&packet| matches!(net.fate(packet), Fate::Delivered(_)));
    (arrived.count(), net.count("retransmissions") - before)
}

#[test]
fn under_fading_strong_links_fail_far_less_than_long_ones() {
    let ((weighed, few), (_, many)) = (faded_row(true), faded_row(false));
    assert!(weighed == 100 && 2 * few < many, "{weighed} arrive, with {few} failures for {many}");
}

#[test]
fn homes_keep_out_of_the_margin() {
    for (home_margin, reach) in [(0.2, 750.0), (0.0, 1350.0)] {
        let (field_width, field_height) = (Meters(3000.0), Meters(3000.0));
        let params = SlurpParams { home_margin, field_width, field_height, ..tuned() };
        let net = Net::<Slurp>::new(params, &[CENTRE], 1);
        let offsets =
            (0..1000).map(|id| net.node(0).home(NodeId(id)) - Vector::planar(1500.0, 1500.0));
        let furthest = offsets.map(|offset| offset.x.abs().max(offset.y.abs())).fold(0.0, f64::max);
        assert_eq!(furthest, reach);
    }
}

#[test]
fn a_member_that_went_down_is_forgotten() {
    for soft_state in [true, false] {
        let mut net = settled(SlurpParams { soft_state, ..tuned() }, &town());
        net.stop(15);
        net.run(100.0);
        assert_eq!(net.node(14).node_list(net.now()).contains(&NodeId(15)), !soft_state);
    }
}

#[test]
fn an_update_that_was_held_up_does_not_replace_a_later_one() {
    for ordered_updates in [true, false] {
        let params = SlurpParams { ordered_updates, ..one_home(tuned(), 600.0, 600.0) };
        let mut net = settled(params, &town());
        net.place(0, Vector::planar(320.0, 75.0), Vector::ZERO);
        net.run(3.0);
        let is_update = |sent: &&manyhop_testnet::Sent| sent.from.0 == 0 && sent.to.is_some();
        let held = net.sent.iter().rfind(is_update).unwrap().header.clone();
        net.place(0, Vector::planar(75.0, 320.0), Vector::ZERO);
        net.run(3.0);
        net.inject(35, 29, &held);
        net.run(1.0);
        let record = net.node(35).record(net.now(), NodeId(0)).unwrap();
        assert_eq!(record.y, if ordered_updates { 320.0 } else { 75.0 });
    }
}

#[test]
fn a_node_that_comes_up_is_found_at_once() {
    for quick_start in [true, false] {
        let mut net =
            Net::new(SlurpParams { quick_start, ..one_home(tuned(), 600.0, 600.0) }, &town(), 1);
        net.stop(0);
        net.run(SETTLE);
        net.start(0);
        net.run(0.6);
        assert_eq!(holders(&net, [35], 0).len(), usize::from(quick_start));
    }
}

/// Nodes 0 and 1 are far from the rest and from their home, until node 2 joins them to it.
fn rejoined(params: SlurpParams) -> Net<Slurp> {
    let row = line(Vector::planar(0.0, 150.0), Vector::planar(200.0, 0.0), 8);
    let mut net = Net::new(one_home(params, 1200.0, 0.0), &row, 1);
    net.stop(2);
    net.run(15.0);
    net.start(2);
    net
}

#[test]
fn an_update_that_ended_in_a_partition_is_repeated() {
    for repeat_updates in [true, false] {
        let mut net = rejoined(SlurpParams { repeat_updates, ..tuned() });
        net.run(20.0);
        assert_eq!(holders(&net, [7], 0).len(), usize::from(repeat_updates));
    }
}

#[test]
fn a_long_search_ends_soon_after_its_target_comes_up() {
    for steady_queries in [true, false] {
        let params = SlurpParams { steady_queries, queue_time: Duration::from_secs(60), ..tuned() };
        let mut net = Net::<Slurp>::new(one_home(params, 600.0, 600.0), &town(), 1);
        net.stop(0);
        net.run(SETTLE);
        let packet = net.send(5, 0);
        net.run(17.0);
        net.start(0);
        net.run(2.0);
        assert_eq!(matches!(net.fate(packet), Fate::Delivered(_)), steady_queries);
    }
}

#[test]
fn a_packet_follows_a_target_that_has_come_up_elsewhere() {
    for (seconds, is_salvaged) in [(4, true), (0, false)] {
        let params = SlurpParams { salvage_time: Duration::from_secs(seconds), ..tuned() };
        let mut net = settled(one_home(params, 600.0, 600.0), &town());
        assert!(arrives(&mut net, 5, 0));
        net.stop(0);
        net.run(5.0);
        let packet = net.send(5, 0);
        net.run(1.0);
        net.place(0, Vector::planar(75.0, 880.0), Vector::ZERO);
        net.start(0);
        net.run(3.0);
        match net.fate(packet) {
            Fate::Delivered(_) => assert!(is_salvaged),
            fate => assert_eq!((fate, is_salvaged), (Fate::Dropped(TARGET_GONE), false)),
        }
    }
}

#[test]
fn a_packet_that_is_lost_on_a_link_starts_no_search() {
    for trust_location in [true, false] {
        let mut net =
            settled(SlurpParams { trust_location, retransmissions: 0, ..tuned() }, &town());
        assert!(arrives(&mut net, 0, 35));
        net.lose(|sent, _| sent.packet.is_some() && sent.from.0 != 0);
        let failures = during(&mut net, "failures_sent", |net| _ = deliver(net, 0, 35));
        assert_eq!(failures == 0, trust_location);
    }
}

#[test]
fn a_loop_among_three_nodes_is_left_by_the_perimeter() {
    for escape_loops in [true, false] {
        // The way east leads south first. Each of 1, 2 and 3 last heard the next when that was nearer.
        let mut nodes = places(&[(-200, 0), (0, 0), (0, 30), (0, 60)]);
        nodes.extend(places(&[
            (-20, -180),
            (100, -380),
            (320, -380),
            (540, -300),
            (700, -150),
            (800, 0),
        ]));
        let params = SlurpParams {
            escape_loops,
            alternative_hops: false,
            neighbour_prediction: false,
            ..one_home(tuned(), -300.0, -100.0)
        };
        let mut net = settled(params, &nodes);
        assert!(arrives(&mut net, 0, 9));
        net.lose(|sent, to| {
            let is_of_loop = (1..=3).contains(&sent.from.0);
            is_of_loop && sent.header[0] == HELLO && to.0 != (sent.from.0 + 1) % 3 + 1
        });
        for node in 1..=3 {
            net.place(node, nodes[node as usize] + Vector::planar(20.0, 0.0), Vector::ZERO);
        }
        net.run(2.2);
        (1..=3).for_each(|node| net.place(node, nodes[node as usize], Vector::ZERO));
        let packet = net.send(0, 9);
        net.run(0.2);
        assert_eq!(
            matches!(net.fate(packet), Fate::Delivered(_)),
            escape_loops,
            "{:?}",
            net.path(packet)
        );
    }
}

#[test]
fn later_packets_take_a_source_route_round_a_void() {
    let hops = |shortcuts| {
        // The target, node 1, is behind a void whose edge has many nodes close together.
        let mut nodes = places(&[(250, 500), (590, 500)]);
        nodes.extend(line(Vector::planar(200.0, 420.0), Vector::planar(0.0, -40.0), 9));
        nodes.extend(line(Vector::planar(240.0, 100.0), Vector::planar(40.0, 0.0), 12));
        nodes.extend(places(&[(660, 300)]));
        let params = SlurpParams { shortcuts, alternative_hops: false, ..tuned() };
        let mut net = settled(one_home(params, 300.0, 0.0), &nodes);
        net.send(0, 1);
        net.run(2.0);
        match deliver(&mut net, 0, 1) {
            Fate::Delivered(hops) => hops.0,
            fate => panic!("{fate:?}"),
        }
    };
    assert!(hops(true) + 3 <= hops(false), "{} and {}", hops(true), hops(false));
}

#[test]
fn a_flow_that_runs_out_of_hops_along_the_rim_goes_through_the_middle() {
    for detours in [true, false] {
        // Between 0 and 1 the rim is a row of many nodes with a gap at its end. A sparse road leads inland.
        let mut nodes = places(&[(0, 0), (1200, 0), (-60, 230), (0, 460), (200, 590), (430, 650)]);
        nodes.extend(places(&[(660, 650), (880, 570), (1050, 420), (1150, 220)]));
        nodes.extend(line(Vector::planar(100.0, -30.0), Vector::planar(25.0, 0.0), 28));
        let (field_west, field_width, field_height) =
            (Meters(-1200.0), Meters(1500.0), Meters(3000.0));
        let params = SlurpParams { detours, field_west, field_width, field_height, ..tuned() };
        let mut net = settled(params, &nodes);
        net.hop_limit = Hops(16);
        assert_eq!(deliver(&mut net, 0, 1), Fate::Dropped(cause::HOP_LIMIT));
        assert_eq!(arrives(&mut net, 0, 1), detours);
    }
}
