//! Stories of addresses and forwarding.

mod common;

use common::{address, assert_whole, owner, preset, row, settle, settled};
use manyhop_atr::{Atr, AtrParams, Form, Node, TreeParams};
use manyhop_core::{Duration, Hops, NodeId, Protocol, Random, Vector};
use manyhop_testnet::{Fate, Net, all, lattice, line, places};
use manyhop_tree::Address;

fn diamond() -> Vec<Vector> {
    places(&[(0, 0), (200, 60), (200, -60), (400, 0)])
}

fn choices<F: Form>(net: &Net<Node<F>>, from: u32, to: u32) -> Vec<NodeId> {
    net.node(from).next_hops(net.now(), NodeId(to), &net.node(to).locator()).unwrap()
}

#[test]
fn the_higher_id_takes_the_largest_free_subtree() {
    let net = settled(AtrParams::default(), &row(2), 1);
    assert_eq!([0, 1].map(|node| address(&net, node).to_string()), ["0", "1"]);
}

#[test]
fn atr_falls_over_where_dart_drops() {
    fn fate<F: Form>(params: F) -> Fate {
        let mut net = settled(params, &diamond(), 1);
        net.assert_all_deliver(&all(4), 0.1);
        let first = choices(&net, 0, 3)[0];
        net.stop(first.0);
        let packet = net.send(0, 3);
        net.run(0.1);
        net.fate(packet)
    }
    assert_eq!(fate(AtrParams::default()), Fate::Delivered(Hops(2)));
    assert_eq!(fate(TreeParams::default()), Fate::Dropped("link-failed"));
}

#[test]
fn a_limit_on_paths_holds_in_every_section_and_costs_no_bytes() {
    let clique = line(Vector::ZERO, Vector::planar(10.0, 0.0), 12);
    let [all, three] =
        [0, 3].map(|paths| settled(AtrParams { paths, ..preset(false) }, &clique, 1));
    let most = |net: &Net<Atr>| (1..12).map(|target| choices(net, 0, target).len()).max();
    assert_eq!((most(&all), most(&three)), (Some(11), Some(3)));
    let hellos = |net: &Net<Atr>| {
        net.sent
            .iter()
            .filter(|sent| sent.to.is_none())
            .map(|sent| sent.header.len())
            .sum::<usize>()
    };
    assert_eq!(hellos(&all), hellos(&three));
}

#[test]
fn a_one_way_link_is_not_used() {
    let mut net = Net::<Atr>::new(preset(false), &places(&[(0, 0), (100, 0), (200, 0)]), 1);
    net.lose(|sent, listener| (sent.from.0, listener.0) == (0, 2));
    settle(&mut net);
    assert_eq!((choices(&net, 0, 2), choices(&net, 2, 0)), (vec![NodeId(1)], vec![NodeId(1)]));
}

#[test]
fn etx_prefers_the_relay_that_loses_less() {
    for lossy in [1, 2] {
        let params = TreeParams { quality_window: 64, ..preset(false) };
        let mut net =
            Net::<Node<_>>::new(params, &places(&[(0, 0), (180, 135), (180, -135), (360, 0)]), 1);
        let mut air = Random::new(1, 99);
        net.lose(move |sent, listener| {
            (sent.from.0 == lossy || listener.0 == lossy) && air.below(5) == 0
        });
        net.run(300.0);
        // Whichever subtrees formed, one of the two ends has both relays to choose from.
        let ways = [choices(&net, 0, 3), choices(&net, 3, 0)].concat();
        assert!(ways.contains(&NodeId(3 - lossy)), "{ways:?}");
        let text = net.node(0).describe(net.now());
        assert!(text.contains(&format!("via 0.0.0.{:<9} ETX 1.0", 3 - lossy)), "{text}");
        assert!(!text.contains(&format!("via 0.0.0.{lossy:<9} ETX 1.0")), "{text}");
    }
}

#[test]
fn a_relay_answers_from_its_cache_until_that_expires() {
    let mut net = settled(AtrParams::default(), &row(8), 1);
    let (far, near) = if owner(&net, 0, Address::of_key(4)) < 4 { (7, 6) } else { (0, 1) };
    net.run(15.0);
    let requests = |net: &mut Net<Atr>, source| {
        let (before, packet) = (net.count("requests_sent"), net.send(source, 4));
        net.run(0.1);
        assert!(matches!(net.fate(packet), Fate::Delivered(_)));
        net.count("requests_sent") - before
    };
    assert!(requests(&mut net, far) > 0);
    assert_eq!(requests(&mut net, near), 0);
    net.run(11.0);
    assert!(requests(&mut net, near) > 0);
}

#[test]
fn a_node_that_moves_leaves_its_stored_addresses_with_its_neighbours() {
    let mut net = settled(AtrParams::default(), &row(3), 1);
    let before = net.count("address_broadcasts_sent");
    let stores = |node: &u32| {
        (0..3).any(|id| owner(&net, 0, Address::of_key(id)) == *node && id != u64::from(*node))
    };
    assert!([1, 2].iter().any(stores));
    net.place(2, Vector::planar(-200.0, 0.0), Vector::ZERO);
    settle(&mut net);
    assert!(net.count("address_broadcasts_sent") > before);
    assert_whole(&mut net, &all(3));
}

#[test]
fn the_larger_part_keeps_the_prefix_when_the_lowest_id_wanders_off() {
    let moves = |larger_wins| {
        let mut net = settled(TreeParams { larger_wins, ..preset(false) }, &lattice(6), 1);
        let half = |node| address(&net, node).prefix(1);
        let near = |a: u32, b: u32| net.position(a).distance(net.position(b)).0 < 400.0;
        let stranger =
            (0..36).find(|&a| (0..36).all(|b| !near(a, b) || half(b) != half(0))).unwrap();
        let before: Vec<_> = (0..36).map(|node| address(&net, node)).collect();
        net.place(0, net.position(stranger), Vector::ZERO);
        settle(&mut net);
        assert_whole(&mut net, &all(36));
        (0..36).filter(|&node| address(&net, node) != before[node as usize]).count()
    };
    assert!(moves(true) == 1 && moves(false) > 5, "{} {}", moves(true), moves(false));
}

#[test]
fn a_subtree_stays_when_its_lowest_node_dies() {
    let mut net = settled(AtrParams::default(), &lattice(6), 1);
    let before = net.count("address_changes");
    net.stop(0);
    settle(&mut net);
    assert!(net.count("address_changes") - before <= 1);
    assert_whole(&mut net, &all(36)[1..]);
}

#[test]
fn readdressing_follows_a_target_that_has_moved() {
    let fate = |readdress| {
        let (cache_time, update_interval) = (Duration::from_secs(1000), Duration::from_secs(100));
        let tree = TreeParams { readdress, cache_time, update_interval, ..preset(true) };
        let mut net = settled(tree, &row(9), 1);
        net.assert_all_deliver(&all(9), 0.1);
        net.place(8, Vector::planar(-200.0, 0.0), Vector::ZERO);
        net.run(25.0);
        let packet = net.send(7, 8);
        net.run(5.0);
        net.fate(packet)
    };
    assert!(matches!((fate(true), fate(false)), (Fate::Delivered(_), Fate::Dropped(_))));
}

#[test]
fn packets_for_nobody_end_with_a_cause() {
    let mut net = settled(TreeParams { queue_length: 2, ..preset(false) }, &row(3), 1);
    net.hop_limit = Hops(1);
    let too_far = net.send(0, 2);
    net.run(1.0);
    let packets = [(); 3].map(|()| net.send(0, 99));
    let stopped = net.send(1, 99);
    net.stop(1);
    net.run(11.0);
    let causes = ["queue-full", "no-location", "no-location"];
    assert_eq!(packets.map(|packet| net.fate(packet)), causes.map(Fate::Dropped));
    assert_eq!(
        [too_far, stopped].map(|p| net.fate(p)),
        ["hop-limit", "node-down"].map(Fate::Dropped)
    );
}
