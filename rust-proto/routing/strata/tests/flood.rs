//! Stories of the look-up's last resort.

mod common;

use common::{arrives, settled, tuned};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Net, lattice};

#[test]
fn a_flood_finds_a_node_that_is_on_no_location_table_yet() {
    for flood_after in [0, tuned().flood_after] {
        let mut net = settled(StrataParams { flood_after, ..tuned() }, &lattice(9), 1);
        let node = (72..81).find(|&node| net.node(node).level() == 1).unwrap();
        net.stop(node);
        net.run(100.0);
        net.start(node);
        assert_eq!(arrives(&mut net, 0, node, 2.0), flood_after > 0);
    }
}

#[test]
fn packets_follow_the_reply_to_a_flood_before_there_is_a_hierarchy() {
    let mut net = Net::<Strata>::new(tuned(), &lattice(9), 1);
    assert!(arrives(&mut net, 0, 80, 2.0));
    assert_eq!((net.count("steps_up"), net.count("floods")), (0, 1));
    assert!(net.count("flood_frames_sent") < 80);
}

#[test]
fn a_search_that_the_tables_answer_floods_nothing() {
    let mut net = settled(tuned(), &lattice(9), 1);
    assert!(arrives(&mut net, 0, 80, 5.0));
    assert_eq!(net.count("floods"), 0);
}

#[test]
fn a_node_passes_on_only_so_many_floods() {
    let mut net = settled(tuned(), &lattice(9), 1);
    let before = net.sent.len();
    for source in 0..81 {
        net.send(source, 1000 + source);
        net.run(0.02);
    }
    net.run(1.5);
    assert_eq!(net.count("floods"), 81);
    let is_flood = |header: &[u8]| header[0] == 11;
    let floods = net.sent[before..].iter().filter(|sent| is_flood(&sent.header));
    let mut frames = [0; 81];
    floods.for_each(|sent| frames[sent.from.0 as usize] += 1);
    assert!(frames.iter().all(|&count| count <= 33), "{frames:?}");
}
