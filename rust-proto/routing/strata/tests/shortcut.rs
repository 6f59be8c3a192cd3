//! Stories of flows, whose paths straighten.

mod common;

use common::{deliver, settled, tuned, with_oracle};
use manyhop_core::{Meters, Vector};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net, lattice, line, scatter};

/// Sends a packet each second, and gives the senders of the last.
fn flow(net: &mut Net<Strata>, source: u32, target: u32, seconds: usize) -> Vec<u32> {
    (0..seconds).fold(Vec::new(), |_, _| deliver(net, source, target, 1.0).1)
}

#[test]
fn the_paths_of_flows_grow_shorter() {
    let hops = |shortcuts| {
        let params = StrataParams { shortcuts, ..with_oracle(tuned()) };
        let mut net = settled(params, &scatter(1, 200, Meters(1600.0)), 1);
        let round = |_| {
            let packets: Vec<_> = (0..30).map(|source| net.send(source, source + 100)).collect();
            net.run(1.0);
            packets.into_iter().map(|packet| net.path(packet).len()).sum::<usize>()
        };
        (0..20).map(round).collect::<Vec<_>>()[19]
    };
    let (straightened, by_drums) = (hops(true), hops(false));
    assert!(20 * straightened < 19 * by_drums, "{straightened} and {by_drums}");
}

#[test]
fn distances_are_sent_only_near_a_flow_and_while_it_lasts() {
    // The type, the number, the pace and no deputy come before the count of distances.
    let tellers = |net: &Net<Strata>, from: usize| -> Vec<u32> {
        let frames = net.sent[from..].iter();
        let telling =
            frames.filter(|s| matches!(s.header[..], [9, _, _, 0, count, ..] if count > 0));
        telling.map(|sent| sent.from.0).collect()
    };
    let mut net = settled(tuned(), &lattice(9), 1);
    flow(&mut net, 0, 8, 15);
    net.run(3.0);
    let (during, end) = (tellers(&net, 0), net.sent.len());
    assert!(!during.is_empty() && during.iter().all(|&node| node < 54), "{during:?}");
    net.run(20.0);
    assert!(tellers(&net, end).is_empty());
}

#[test]
fn packets_for_a_target_that_has_gone_down_stop_travelling() {
    let mut net = settled(tuned(), &lattice(7), 1);
    let target = (42..49).find(|&node| net.node(node).level() == 1).unwrap();
    flow(&mut net, 0, target, 10);
    net.stop(target);
    assert!(flow(&mut net, 0, target, 40).is_empty());
}

#[test]
fn under_fading_link_costs_spare_failed_frames() {
    let failures = |link_costs| {
        let row = line(Vector::ZERO, Vector::planar(40.0, 0.0), 30);
        let mut net =
            Net::<Strata>::new(StrataParams { link_costs, ..with_oracle(tuned()) }, &row, 1);
        net.fade(1);
        net.run(100.0);
        let before = net.count("link_failures");
        let fates = (0..200).map(|_| deliver(&mut net, 0, 29, 0.5).0);
        let delivered = fates.filter(|fate| matches!(fate, Fate::Delivered(_))).count();
        (net.count("link_failures") - before, delivered)
    };
    let (costed, counted) = (failures(true), failures(false));
    assert!(costed.0 < counted.0 && costed.1 > counted.1, "{costed:?} and {counted:?}");
}

#[test]
fn a_burst_waits_above_the_radio_and_follows_a_change_of_next_hop() {
    let failures = |transmit_queue| {
        let params = StrataParams { transmit_queue, ..with_oracle(tuned()) };
        let mut net = settled(params, &lattice(5), 1);
        let relay = deliver(&mut net, 0, 14, 1.0).1[1];
        net.stop(relay);
        let packets: Vec<_> = (0..30).map(|_| net.send(0, 14)).collect();
        net.run(1.0);
        assert!(packets.iter().all(|&packet| matches!(net.fate(packet), Fate::Delivered(_))));
        net.count("link_failures")
    };
    assert!(failures(tuned().transmit_queue) < 10 && failures(0) >= 30);
}
