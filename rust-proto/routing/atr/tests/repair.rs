//! Stories of the switches that keep packets moving while the tree mends. Each is told with its
//! switch on and off.

mod common;

use std::f64::consts::TAU;

use common::{assert_tree, owner, preset, row, settle, settled};
use manyhop_atr::{Atr, AtrParams, TreeParams};
use manyhop_core::{Duration, NodeId, Protocol, Vector};
use manyhop_testnet::{Fate, Net, all, lattice};
use manyhop_tree::Address;

fn tuned(change: impl FnOnce(&mut TreeParams)) -> AtrParams {
    let mut params: AtrParams = preset(true);
    change(&mut params.tree);
    params
}

/// Each node hears only the two beside it.
fn ring(count: u32) -> Vec<Vector> {
    let radius = 200.0 * f64::from(count) / TAU;
    let angles = (0..count).map(|node| TAU * f64::from(node) / f64::from(count));
    angles.map(|angle| Vector::planar(radius * angle.cos(), radius * angle.sin())).collect()
}

fn cut(net: &mut Net<Atr>, ends: [u32; 2]) {
    net.lose(move |sent, listener| ends.contains(&sent.from.0) && ends.contains(&listener.0));
}

fn arrives(net: &mut Net<Atr>, source: u32, target: u32, seconds: f64) -> bool {
    let packet = net.send(source, target);
    net.run(seconds);
    matches!(net.fate(packet), Fate::Delivered(_))
}

/// Of the links of a ring, how many a packet gets round just after they have broken.
fn detours(params: &AtrParams, count: u32) -> u32 {
    let gets_round = |&node: &u32| {
        let (mut net, next) = (settled(params.clone(), &ring(count), 1), (node + 1) % count);
        assert!(arrives(&mut net, node, next, 0.1));
        net.run(0.2);
        cut(&mut net, [node, next]);
        arrives(&mut net, node, next, 0.9)
    };
    (0..count).filter(gets_round).count() as u32
}

#[test]
fn a_neighbour_that_hears_the_target_takes_the_packet() {
    let params = |two_hop| AtrParams { two_hop, repair_radius: 0, ..preset(true) };
    assert_eq!(detours(&params(true), 3), 3);
    assert!(detours(&params(false), 3) < 3);
}

#[test]
fn a_local_search_finds_a_way_round_as_far_as_its_radius() {
    // The way round has seven hops, and the node before the target answers.
    let found = |repair_radius| detours(&AtrParams { repair_radius, ..preset(true) }, 8);
    assert_eq!(found(6), 8);
    assert!(found(2) < 8 && found(0) <= found(2));
}

#[test]
fn searches_for_a_node_that_has_gone_are_paced() {
    let mut net = settled(preset::<AtrParams>(true), &row(2), 1);
    assert!(arrives(&mut net, 0, 1, 0.5));
    net.stop(1);
    let before = net.count("local_searches");
    assert!((0..100).all(|_| !arrives(&mut net, 0, 1, 0.02)));
    assert_eq!(net.count("local_searches") - before, 2);
}

#[test]
fn the_losing_part_of_a_split_follows_its_first_node_at_once() {
    let slowest = |split_notice| {
        let params = tuned(|tree| tree.split_notice = split_notice);
        let seconds = |node| {
            let mut net = settled(params.clone(), &ring(40), 1);
            cut(&mut net, [node, node + 1]);
            let has_changes = |_: &u32| {
                let before = net.count("address_changes");
                net.run(1.0);
                net.count("address_changes") > before
            };
            let last = (0..120).filter(has_changes).fold(0, u32::max);
            assert_tree(&net, &all(40));
            last
        };
        (0..39).step_by(5).map(seconds).max().unwrap()
    };
    let (with, without) = (slowest(128), slowest(0));
    assert!(2 * with < without, "{with} s against {without} s");
}

#[test]
fn an_update_outlasts_a_dead_end() {
    let is_found = |retry_updates| {
        let params = tuned(|tree| {
            (tree.retry_updates, tree.update_interval) =
                (retry_updates, Duration::from_secs(10_000));
        });
        let mut net = Net::<Atr>::new(params, &row(9), 1);
        net.stop(8);
        settle(&mut net);
        net.lose(|sent, _| sent.from.0 == 8 && sent.to.is_some());
        net.start(8);
        net.run(10.0);
        net.lose(|_, _| false);
        net.run(20.0);
        assert_ne!(owner(&net, 0, Address::of_key(8)), 8);
        arrives(&mut net, 0, 8, 5.0)
    };
    assert_eq!((is_found(true), is_found(false)), (true, false));
}

#[test]
fn a_flow_asks_for_its_targets_address_only_once() {
    let searches = |renew_addresses| {
        let mut net = settled(tuned(|tree| tree.renew_addresses = renew_addresses), &row(8), 1);
        let source = if owner(&net, 0, Address::of_key(4)) < 4 { 7 } else { 0 };
        assert!((0..300).all(|_| arrives(&mut net, source, 4, 1.0)));
        net.count("searches")
    };
    assert!(searches(true) <= 1 && searches(false) > 10);
}

#[test]
fn a_packet_waits_at_a_dead_end_as_often_as_it_may() {
    let survives = |max_readdresses| {
        let params = tuned(|tree| tree.max_readdresses = max_readdresses);
        let mut net = settled(AtrParams { repair_radius: 0, ..params }, &row(4), 1);
        assert!(arrives(&mut net, 0, 3, 0.5));
        net.lose(|sent, _| sent.from.0 == 1 && sent.packet.is_some());
        let packet = net.send(0, 3);
        net.run(4.0);
        net.lose(|_, _| false);
        net.run(10.0);
        matches!(net.fate(packet), Fate::Delivered(_))
    };
    assert_eq!((survives(16), survives(1)), (true, false));
}

#[test]
fn a_message_that_comes_round_again_tries_no_other_path() {
    let sent_again = |stop_loops| {
        let mut net = settled(
            AtrParams { stop_loops, update_gap: Duration::ZERO, ..preset(true) },
            &lattice(5),
            1,
        );
        let first = net.sent.len();
        net.run(4.0);
        let updates = net.sent[first..].iter().filter(|sent| sent.to.is_some());
        let updates: Vec<_> = updates.cloned().collect();
        let before = net.count("updates_sent");
        updates.iter().for_each(|sent| net.inject(sent.to.unwrap().0, sent.from.0, &sent.header));
        net.count("updates_sent") - before
    };
    assert!(sent_again(true) == 0 && sent_again(false) > 0);
}

#[test]
fn updates_share_frames_on_a_busy_link_and_still_arrive() {
    let frames = |update_gap| {
        let params = tuned(|tree| tree.update_interval = Duration::from_secs(2));
        let mut net = settled(AtrParams { update_gap, ..params }, &row(32), 1);
        let first = net.sent.len();
        net.run(20.0);
        let frames = net.sent[first..].iter().filter(|sent| sent.to.is_some()).count();
        for node in 0..32 {
            let server = owner(&net, 0, Address::of_key(node.into()));
            let stored = net.node(server).describe(net.now());
            assert!(server == node || stored.contains(&format!("{:<15} at", NodeId(node))));
        }
        frames
    };
    let (with, without) = (frames(Duration::from_millis(400)), frames(Duration::ZERO));
    assert!(5 * with < 4 * without, "{with} against {without}");
}
