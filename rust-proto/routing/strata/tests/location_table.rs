//! Stories of the look-up through the drums' location tables.

mod common;

use common::{arrives, settled, tuned};
use manyhop_core::{Duration, Vector};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Net, all, lattice};

fn listed_at(net: &Net<Strata>, node: u32) -> usize {
    let text = manyhop_core::Protocol::describe(net.node(node), net.now());
    text.trim().rsplit(' ').next().unwrap().parse().unwrap()
}

fn top(net: &Net<Strata>) -> u32 {
    net.up().max_by_key(|&node| net.node(node).level()).unwrap()
}

#[test]
fn the_top_drum_lists_every_node_and_forgets_one_that_has_gone() {
    let mut net = settled(tuned(), &lattice(9), 1);
    assert_eq!(listed_at(&net, top(&net)), 81);
    let plain = net.up().find(|&node| net.node(node).level() == 1).unwrap();
    net.stop(plain);
    net.run(60.0);
    assert_eq!(listed_at(&net, top(&net)), 80);
    assert_eq!(net.count("stores_sent"), 0);
}

#[test]
fn location_tables_cost_less_than_keys_when_nodes_move() {
    let cost = |roll_interval: Duration| {
        let mut net = settled(StrataParams { roll_interval, ..tuned() }, &lattice(12), 1);
        let sent = |net: &Net<Strata>| net.count("stores_sent") + net.count("rolls_sent");
        let before = sent(&net);
        for node in (0..72).step_by(2) {
            net.place(node, net.position(node), Vector::planar(0.0, 8.0));
        }
        net.run(100.0);
        sent(&net) - before
    };
    assert!(3 * cost(tuned().roll_interval) < cost(Duration::ZERO));
}

#[test]
fn a_search_goes_round_any_drum_that_has_just_gone_down() {
    let whole = settled(tuned(), &lattice(9), 1);
    let drums = all(81).into_iter().filter(|&node| whole.node(node).level() > 2);
    let mut stand_ins = 0;
    for drum in drums {
        let mut net = settled(tuned(), &lattice(9), 1);
        net.stop(drum);
        for (source, target) in [(0, 80), (8, 72), (76, 4)] {
            // A node whose own drum it was is on no location table until it has found another.
            let own_drum = |node| whole.node(node).coordinate().digit(2);
            let is_spared = source != drum && own_drum(target) != own_drum(drum);
            assert!(!is_spared || arrives(&mut net, source, target, 2.0), "{drum}: {source}");
        }
        stand_ins += net.count("stand_ins");
    }
    assert!(stand_ins > 0);
}

#[test]
fn a_report_that_outgrows_a_frame_travels_in_pages() {
    let mut net = Net::<Strata>::new(tuned(), &lattice(9), 1);
    net.mtu = 100;
    net.run(200.0);
    assert!(net.sent.iter().all(|sent| sent.header.len() <= 100));
    assert_eq!(listed_at(&net, top(&net)), 81);
}

#[test]
fn the_pages_of_a_report_are_paced() {
    let least_gap = |page_interval| {
        let mut net = Net::<Strata>::new(StrataParams { page_interval, ..tuned() }, &lattice(9), 1);
        net.mtu = 100;
        net.run(100.0);
        let start = net.sent.len();
        net.run(60.0);
        let gap = |node: u32| {
            let is_own_page = |header: &[u8]| header[0] == 7 && header[1..5] == node.to_be_bytes();
            let pages =
                net.sent[start..].iter().filter(|s| s.from.0 == node && is_own_page(&s.header));
            let times: Vec<_> = pages.map(|sent| sent.at).collect();
            times.windows(2).map(|pair| pair[1] - pair[0]).min()
        };
        (0..81).filter_map(gap).min().unwrap()
    };
    assert_eq!(least_gap(Duration::ZERO), Duration::ZERO);
    assert_eq!(least_gap(tuned().page_interval), tuned().page_interval);
}
