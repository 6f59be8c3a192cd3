//! Stories of links that lose many of their frames.

mod common;

use common::{deliver, settled, tuned, with_oracle};
use manyhop_core::{Duration, NodeId, Random};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net, Sent, lattice};

fn without_lossy_mode(params: StrataParams) -> StrataParams {
    StrataParams { lossy_quality: 0.0, ..params }
}

/// Loses half of the broadcasts, and the unicasts for which `filter` says so.
fn spoil(net: &mut Net<Strata>, filter: fn(&Sent, NodeId) -> bool) {
    let mut random = Random::new(1, 0);
    net.lose(move |sent, to| match sent.to {
        None => random.below(2) == 0,
        Some(_) => filter(sent, to),
    });
}

fn lossy(params: StrataParams) -> Net<Strata> {
    let mut net = Net::new(params, &lattice(9), 1);
    spoil(&mut net, |_, _| false);
    net.run(120.0);
    net
}

#[test]
fn on_clean_links_not_a_frame_is_different() {
    let frames = |params| {
        let mut net = settled(params, &lattice(6), 1);
        net.stop(14);
        net.unacknowledged.insert(0);
        deliver(&mut net, 0, 35, 20.0);
        assert!(net.count("link_failures") > 0);
        net.sent.into_iter().map(|sent| (sent.at, sent.header)).collect::<Vec<_>>()
    };
    assert!(frames(tuned()) == frames(without_lossy_mode(tuned())));
}

#[test]
fn a_packet_that_is_heard_going_on_is_not_sent_another_way() {
    let next_hops = |params| {
        let mut net = lossy(with_oracle(params));
        net.unacknowledged.insert(40);
        assert!(matches!(deliver(&mut net, 40, 0, 0.5).0, Fate::Delivered(_)));
        let first = net.sent.iter().filter(|sent| sent.packet.is_some() && sent.from.0 == 40);
        let mut next_hops: Vec<_> = first.map(|sent| sent.to).collect();
        next_hops.dedup();
        (next_hops.len(), net.count("heard_going_on"))
    };
    assert_eq!(next_hops(tuned()), (1, 1));
    assert!(next_hops(without_lossy_mode(tuned())).0 > 1);
}

#[test]
fn a_packet_whose_unicasts_all_fail_is_dropped_at_its_fourth_next_hop() {
    let mut net = lossy(with_oracle(tuned()));
    spoil(&mut net, |_, _| true);
    let (fate, senders) = deliver(&mut net, 40, 0, 0.5);
    assert_eq!(fate, Fate::Dropped(manyhop_core::cause::LINK_FAILED));
    assert_eq!((senders.len(), net.count("second_tries")), (5, 1));
}

#[test]
fn searches_do_not_multiply_when_acknowledgements_are_lost() {
    let queries = |params| {
        let mut net = lossy(params);
        net.unacknowledged.extend(0..81);
        deliver(&mut net, 0, 80, 0.4);
        net.count("queries_sent")
    };
    let plain = StrataParams { link_grace: Duration::ZERO, ..without_lossy_mode(tuned()) };
    let (limited, unlimited) = (queries(tuned()), queries(plain));
    assert!(limited > 0 && 4 * limited < unlimited, "{limited} and {unlimited}");
}

#[test]
fn drums_change_less_often_in_lossy_mode() {
    let steps = |params| {
        let mut net = lossy(params);
        let before = net.count("steps_up");
        net.run(300.0);
        net.count("steps_up") - before
    };
    let (limited, unlimited) = (steps(tuned()), steps(without_lossy_mode(tuned())));
    assert!(limited < unlimited, "{limited} and {unlimited}");
}
