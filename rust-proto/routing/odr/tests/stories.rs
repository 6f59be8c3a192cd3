//! ODR on the virtual network.

use manyhop_core::{Duration, Hops, NodeId, Params, Protocol, Random, Vector, event};
use manyhop_odr::{NO_PROGRESS, Odr, OdrParams};
use manyhop_testnet::{Fate, Net, all, grown, lattice, line, places, seeded};
use proptest::prelude::*;

/// The first byte of an acknowledgement.
const ACK: u8 = 4;
/// The `paper` preset judges a link by its last 128 hellos, so its addresses take minutes to rest.
const SETTLING: f64 = 900.0;

fn dense() -> OdrParams {
    OdrParams::presets().remove(0).1
}

fn settled(places: &[Vector]) -> Net<Odr> {
    settled_with(OdrParams::default(), places)
}

fn settled_with(params: OdrParams, places: &[Vector]) -> Net<Odr> {
    let mut net = Net::new(params, places, 1);
    net.run(SETTLING);
    net.assert_all_deliver(&all(places.len()), 20.0);
    net
}

fn row(step: f64, count: u32) -> Vec<Vector> {
    line(Vector::ZERO, Vector::planar(step, 0.0), count)
}

#[test]
fn one_of_several_candidates_wins() {
    let mut net = settled(&places(&[(0, 0), (200, 0), (200, 30), (200, -30), (400, 0)]));
    let packet = net.send(0, 4);
    net.run(20.0);
    assert_eq!((net.fate(packet), net.path(packet).len()), (Fate::Delivered(Hops(2)), 2));
    assert!(net.sent.iter().all(|sent| sent.to.is_none()));
}

#[test]
fn a_hidden_candidate_is_stopped_by_an_acknowledgement() {
    let mut net = settled(&places(&[(0, 0), (180, 135), (180, -135), (360, 0), (560, 0)]));
    let packet = net.send(0, 4);
    net.run(30.0);
    let path = net.path(packet);
    assert_eq!(net.fate(packet), Fate::Delivered(Hops(3)));
    assert!(
        (0..4).all(|node| path.iter().filter(|&&sender| sender == node).count() <= 1),
        "{path:?}"
    );
}

#[test]
fn a_link_too_weak_for_the_tables_is_used_when_it_works() {
    let mut net = Net::<Odr>::new(OdrParams::default(), &row(100.0, 3), 1);
    net.lose(|sent, listener| sent.from.0.abs_diff(listener.0) == 2 && sent.packet.is_none());
    net.run(SETTLING);
    let packet = net.send(0, 2);
    net.run(20.0);
    assert_eq!(net.fate(packet), Fate::Delivered(Hops(1)));
    assert!(net.path(packet).iter().all(|&sender| sender == 0));
}

#[test]
fn a_holder_repeats_and_then_gives_up() {
    let mut net = settled(&row(200.0, 2));
    net.lose(|sent, _| sent.packet.is_some());
    let packet = net.send(0, 1);
    net.run(40.0);
    assert_eq!((net.fate(packet), net.path(packet).len()), (Fate::Dropped(NO_PROGRESS), 11));
}

#[test]
fn the_papers_preset_crosses_links_that_lose_two_frames_in_three() {
    let mut net = Net::<Odr>::new(OdrParams::default(), &row(200.0, 4), 1);
    let mut air = Random::new(1, 99);
    net.lose(move |_, _| air.below(3) > 0);
    net.run(600.0);
    let packets: Vec<_> = (0..30).map(|_| net.send(0, 3)).collect();
    net.run(200.0);
    assert!(packets.iter().filter(|&&p| net.fate(p) == Fate::Delivered(Hops(3))).count() >= 26);
}

/// Nodes 0 and 1 are two hops apart, and six relays lie between them.
fn six_relays() -> Vec<Vector> {
    let mut nodes = row(400.0, 2);
    nodes.extend(line(Vector::planar(200.0, -25.0), Vector::planar(0.0, 10.0), 6));
    nodes
}

/// When each transmission of a packet was.
fn times(net: &Net<Odr>, packet: u64) -> Vec<f64> {
    let copies = net.sent.iter().filter(|sent| sent.packet == Some(packet));
    copies.map(|sent| sent.at.seconds()).collect()
}

#[test]
fn the_first_named_relays_or_else_the_second_or_else_the_next_list() {
    for (candidates, by_source) in [(2, 1), (1, 3)] {
        let params = OdrParams { candidates, two_hop: false, ..dense() };
        let mut net = settled_with(params, &six_relays());
        let named = net.node(0).next_hops(net.now(), NodeId(1), &net.node(1).locator()).unwrap();
        let packet = net.send(0, 1);
        net.run(1.0);
        assert_eq!(net.path(packet), [0, named[0].0]);

        let deaf = named[0];
        net.lose(move |sent, to| sent.packet.is_some() && to == deaf);
        let packet = net.send(0, 1);
        net.run(1.0);
        assert_eq!(net.path(packet), [vec![0; by_source], vec![named[1].0]].concat());
        assert_eq!(net.fate(packet), Fate::Delivered(Hops(2)));
    }
}

#[test]
fn of_those_that_know_a_packet_has_gone_on_only_the_named_answer_a_repeat() {
    let [named, all] = [1, 0].map(|candidates| {
        let mut net = settled_with(OdrParams { candidates, ..dense() }, &six_relays());
        net.send(0, 1);
        net.run(1.0);
        net.lose(|sent, to| sent.packet.is_some() && to.0 == 0);
        let (before, packet) = (net.sent.len(), net.send(0, 1));
        net.run(0.1);
        assert_eq!(net.path(packet).iter().filter(|&&sender| sender == 0).count(), 2);
        net.sent[before..].iter().filter(|sent| sent.header[0] == ACK && sent.from.0 > 1).count()
    });
    assert!(named == 1 && all >= 5, "{named} and {all}");
}

#[test]
fn with_a_pace_a_burst_leaves_one_by_one() {
    for (pace, span) in [(0, 0.0..0.002), (10, 0.1..0.3)] {
        let params = OdrParams { pace: Duration::from_millis(pace), ..dense() };
        let mut net = settled_with(params, &row(200.0, 2));
        net.send(0, 1);
        net.run(1.0);
        let packets: Vec<_> = (0..20).map(|_| net.send(0, 1)).collect();
        net.run(1.0);
        let mut sent: Vec<_> = packets.iter().flat_map(|&packet| times(&net, packet)).collect();
        sent.sort_by(f64::total_cmp);
        assert!(sent.len() == 20 && span.contains(&(sent[19] - sent[0])), "{sent:?}");
    }
}

#[test]
fn with_backoff_each_repeat_waits_longer() {
    for (backoff, growth) in [(false, 0.9..1.1), (true, 3.6..4.4)] {
        let mut net = settled_with(OdrParams { backoff, ..dense() }, &row(200.0, 2));
        net.lose(|sent, _| sent.packet.is_some());
        let packet = net.send(0, 1);
        net.run(2.0);
        let at = times(&net, packet);
        assert!(growth.contains(&((at[4] - at[3]) / (at[1] - at[0]))), "{at:?}");
    }
}

#[test]
fn with_unicast_discovery_only_packets_are_elected_for() {
    for unicast_discovery in [false, true] {
        let net = settled_with(OdrParams { unicast_discovery, ..dense() }, &row(200.0, 5));
        let (data, control): (Vec<_>, Vec<_>) =
            net.sent.iter().partition(|sent| sent.packet.is_some());
        assert!(data.iter().all(|sent| sent.to.is_none()));
        assert_eq!(control.iter().any(|sent| sent.to.is_some()), unicast_discovery);
        // The first byte of a message that names its candidates.
        assert_eq!(control.iter().any(|sent| sent.header[0] == 5), !unicast_discovery);
    }
}

#[test]
fn a_target_that_has_left_its_subtree_is_found_nearby_before_its_new_address_is() {
    let arrivals = |params: OdrParams| {
        let arrives = |&seed: &u64| {
            // It goes to the end of a spur, where it overhears nothing of the old path.
            let nodes = [row(200.0, 8), places(&[(1200, 200), (1200, 400)])].concat();
            let mut net = Net::<Odr>::new(params.clone(), &nodes, seed);
            net.run(60.0);
            net.send(0, 7);
            net.run(2.0);
            // No update gets out, so only a search can find it.
            net.lose(|sent, _| sent.from.0 == 7 && matches!(sent.header[0], 6 | 9));
            net.place(7, Vector::planar(1200.0, 600.0), Vector::ZERO);
            net.run(6.0);
            let packet = net.send(0, 7);
            net.run(3.0);
            matches!(net.fate(packet), Fate::Delivered(_))
        };
        (1..=5).filter(arrives).count()
    };
    let without = OdrParams { two_hop: false, repair_radius: 0, ..dense() };
    let (with, without) = (arrivals(dense()), arrivals(without));
    assert!(with == 5 && without < 5, "{with} and {without}");
}

#[test]
fn the_dense_preset_delivers_nearly_all_among_nodes_that_move_restart_and_lose_frames() {
    let (_, fates) = Net::<Odr>::rough_run(dense(), 1);
    let delivered = fates.iter().filter(|fate| matches!(fate, Fate::Delivered(_))).count();
    assert!(delivered >= 36, "{fates:?}");
}

fn presets() -> impl Strategy<Value = OdrParams> {
    prop::sample::select(vec![OdrParams::default(), OdrParams::tuned(), dense()])
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(9) })]

    #[test]
    fn every_pair_of_a_connected_network_delivers(seed: u64, count in 2u32..16, params in presets()) {
        let mut net = Net::<Odr>::new(params, &grown(seed, count, 6), seed);
        net.run(SETTLING);
        net.assert_all_deliver(&all(count as usize), 70.0);
    }

    #[test]
    fn every_packet_ends_delivered_or_with_a_cause(seed: u64, params in presets()) {
        let (mut net, _) = Net::<Odr>::rough_run(params, seed);
        net.run(400.0);
        let ended = |packet| matches!(net.fate(packet), Fate::Delivered(_) | Fate::Dropped(_));
        prop_assert!((0..40).all(ended));
        prop_assert_eq!(net.count(event::MALFORMED), 0);
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 2000),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
        params in presets(),
    ) {
        let mut net = Net::<Odr>::new(params, &lattice(4), 1);
        net.run(60.0);
        for part in damage.chunks(200) {
            prop_assert!(net.inject_corrupt(part, &noise) >= 90);
            net.run(1.0);
        }
    }
}
