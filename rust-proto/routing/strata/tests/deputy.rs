//! Stories of high drums that go down.

mod common;

use common::{arrives, assert_whole, settle, settled, tuned};
use manyhop_core::{Duration, Vector};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Net, all, lattice};

fn hierarchy_alone(deputies: bool) -> StrataParams {
    StrataParams { deputies, flood_after: 0, ..tuned() }
}

fn top(net: &Net<Strata>) -> u32 {
    net.up().max_by_key(|&node| net.node(node).level()).unwrap()
}

#[test]
fn a_deputy_takes_the_level_and_digit_of_a_drum_that_has_gone_down() {
    for deputies in [false, true] {
        let mut net = settled(hierarchy_alone(deputies), &lattice(9), 1);
        let gone = top(&net);
        let place = |net: &Net<Strata>, node| (net.node(node).level(), net.node(node).coordinate());
        let before = place(&net, gone);
        net.stop(gone);
        net.run(4.0);
        let heirs = net.up().filter(|&node| place(&net, node) == before).count();
        assert_eq!((heirs, net.count("takeovers")), (deputies.into(), deputies.into()));
    }
}

#[test]
fn a_deputy_soon_has_the_location_table_and_nodes_are_found_through_it() {
    let mut net = settled(hierarchy_alone(true), &lattice(9), 1);
    net.stop(top(&net));
    net.run(25.0);
    let text = manyhop_core::Protocol::describe(net.node(top(&net)), net.now());
    assert!(text.ends_with("location table: 80\n"), "{text}");
    let nodes: Vec<_> = net.up().step_by(8).collect();
    net.assert_all_deliver(&nodes, 0.4);
}

#[test]
fn a_drum_that_was_only_cut_off_leaves_its_place_to_its_deputy() {
    let mut net = settled(hierarchy_alone(true), &lattice(7), 1);
    let drum = top(&net);
    let home = net.position(drum);
    net.place(drum, Vector::planar(9000.0, 0.0), Vector::ZERO);
    net.run(4.0);
    net.place(drum, home, Vector::ZERO);
    settle(&mut net);
    assert_eq!((net.count("takeovers"), net.count("resignations")), (1, 1));
    assert_whole(&mut net, &all(49));
}

#[test]
fn a_drum_whose_beacons_are_lost_keeps_its_place_by_answering_probes() {
    let mut net = settled(hierarchy_alone(true), &lattice(7), 1);
    let (drum, probes) = (top(&net), net.count("probes_sent"));
    net.lose(move |sent, _| sent.from.0 == drum && sent.to.is_none());
    net.run(8.0);
    assert!(net.count("probes_sent") > probes);
    assert_eq!((top(&net), net.count("takeovers")), (drum, 0));
}

#[test]
fn a_search_goes_round_only_so_many_silent_drums() {
    let stand_ins = |max_stand_ins| {
        let query_timeout = Duration::from_secs(10);
        let params = StrataParams { max_stand_ins, query_timeout, ..hierarchy_alone(false) };
        let mut net = settled(params, &lattice(12), 1);
        let drums: Vec<_> = net.up().filter(|&node| net.node(node).level() > 2).collect();
        drums.into_iter().for_each(|drum| net.stop(drum));
        let (source, before) = (net.up().next().unwrap(), net.count("stand_ins"));
        assert!(!arrives(&mut net, source, 999, 2.0));
        net.count("stand_ins") - before
    };
    assert_eq!(stand_ins(1), 1);
    assert!(stand_ins(0) > 3, "{}", stand_ins(0));
}
