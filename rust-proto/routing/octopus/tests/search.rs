//! Stories of the `tuned` preset's ways to find a target, and to keep its position.

mod common;

use common::{corner, knows, row, settled};
use manyhop_core::{Duration, Params, Vector};
use manyhop_octopus::{NO_LOCATION, Octopus, OctopusParams};
use manyhop_testnet::{Fate, Net, lattice, line, places};

const UPDATE: u8 = 3;

fn tuned() -> OctopusParams {
    OctopusParams { startup_time: Duration::ZERO, ..OctopusParams::tuned() }
}

fn without_floods() -> OctopusParams {
    OctopusParams { flood_search: false, ..tuned() }
}

fn arrives(net: &mut Net<Octopus>, source: u32, target: u32, seconds: f64) -> bool {
    let packet = net.send(source, target);
    net.run(seconds);
    matches!(net.fate(packet), Fate::Delivered(_))
}

/// Four packets a second. Returns how many arrived at once.
fn flow(net: &mut Net<Octopus>, source: u32, target: u32, seconds: u32) -> usize {
    (0..4 * seconds).filter(|_| arrives(net, source, target, 0.25)).count()
}

#[test]
fn a_flood_finds_a_target_whose_strips_cross_the_sources_where_no_node_is() {
    let diagonal = line(Vector::planar(50.0, 50.0), Vector::planar(160.0, 160.0), 12);
    assert!(arrives(&mut settled(tuned(), &diagonal), 0, 11, 3.0));
    let mut net = settled(without_floods(), &diagonal);
    let packet = net.send(0, 11);
    net.run(11.0);
    assert_eq!(net.fate(packet), Fate::Dropped(NO_LOCATION));
}

#[test]
fn a_search_that_the_strips_answer_floods_nothing() {
    let mut net = settled(tuned(), &corner());
    assert!(arrives(&mut net, 8, 0, 10.0));
    assert_eq!((net.count("searches_west_east"), net.count("floods_sent")), (1, 0));
}

#[test]
fn floods_for_a_target_that_is_down_grow_apart() {
    let mut net = settled(tuned(), &row(3));
    let floods = [(); 4].map(|()| {
        let before = net.count("searches_flooded");
        flow(&mut net, 0, 99, 16);
        net.count("searches_flooded") - before
    });
    assert_eq!(floods, [3, 1, 1, 1]);
}

#[test]
fn a_node_keeps_a_flood_that_its_neighbours_have_heard() {
    let nodes = line(Vector::planar(0.0, 10.0), Vector::planar(25.0, 0.0), 80);
    let mut net = settled(tuned(), &nodes);
    arrives(&mut net, 0, 99, 4.0);
    // Eight hops cross the line.
    assert!((8..40).contains(&net.count("floods_sent")), "{}", net.count("floods_sent"));
}

#[test]
fn a_node_sends_a_burst_of_floods_and_then_one_a_second() {
    let mut net = settled(tuned(), &lattice(4));
    (0..16).for_each(|source| _ = net.send(source, 99));
    net.run(3.0);
    let sent = |node| net.reports.iter().filter(|r| r.0.0 == node && r.1 == "floods_sent").count();
    assert_eq!((0..16).map(sent).max(), Some(9));
}

#[test]
fn a_bystander_answers_for_a_relay_that_has_missed_the_updates() {
    for overhear_queries in [false, true] {
        let params = OctopusParams { overhear_queries, ..without_floods() };
        let mut net = Net::<Octopus>::new(params, &corner(), 1);
        net.place(5, Vector::planar(255.0, 880.0), Vector::ZERO);
        net.lose(|sent, listener| listener.0 == 4 && sent.header[0] == UPDATE);
        net.run(common::SETTLE);
        assert!(knows(&net, 5, 8) && !knows(&net, 4, 8));
        assert_eq!(arrives(&mut net, 0, 8, 0.5), overhear_queries);
    }
}

#[test]
fn a_direct_reply_goes_round_a_hole_that_has_opened_in_its_strip() {
    for direct_replies in [false, true] {
        // A way from node 3 to node 1 that leaves their strip by more than one.
        let mut nodes = corner();
        nodes.extend(places(&[(-130, 720), (-300, 620), (-300, 400), (-130, 280)]));
        let mut net = settled(OctopusParams { direct_replies, ..without_floods() }, &nodes);
        let packet = net.send(0, 8);
        net.run(0.0035);
        net.stop(2);
        net.run(0.5);
        assert_eq!(knows(&net, 0, 8), direct_replies);
        net.run(2.0);
        assert_eq!(matches!(net.fate(packet), Fate::Delivered(_)), direct_replies);
    }
}

#[test]
fn a_flow_asks_its_target_and_needs_no_second_search() {
    let run = |renewal_age| {
        let mut net = settled(OctopusParams { renewal_age, ..tuned() }, &corner());
        (flow(&mut net, 8, 0, 60), net.count("searches"), net.count("renewals_sent") / 8)
    };
    let (prompt, searches, renewals) = run(tuned().renewal_age);
    assert!(prompt >= 236 && searches == 1 && (6..=8).contains(&renewals), "{prompt} {renewals}");
    let (prompt, searches, renewals) = run(Duration::ZERO);
    assert!(prompt < 225 && searches >= 5 && renewals == 0, "{prompt} {searches}");
}

#[test]
fn a_lone_packet_asks_for_no_renewal() {
    let mut net =
        settled(OctopusParams { renewal_age: Duration::from_millis(1), ..tuned() }, &row(5));
    assert!(arrives(&mut net, 0, 4, 1.0));
    assert_eq!(net.count("renewals_sent"), 0);
    assert!(arrives(&mut net, 0, 4, 1.0));
    assert_eq!(net.count("renewals_sent"), 4);
}
