//! Censuses on the virtual network.

use manyhop_census::{Census, CensusParams, Event, Tally};
use manyhop_core::{Duration, Meters, NodeId, Random, Vector};
use manyhop_pattern::LinkParams;
use manyhop_testnet::{Patterns, grown, lattice, line, scatter, seeded};
use proptest::prelude::*;

type Net = Patterns<Census, Event>;

/// Node `i` has the value 2 to the power of `i`, so a sum shows exactly who is in it, and how often.
fn settled(params: CensusParams, places: &[Vector], seed: u64) -> Net {
    assert!(places.len() <= 50);
    let mut net =
        Net::new(LinkParams::default(), places, seed, move |_| Census::new(params.clone()));
    net.answer = Box::new(|census, io, event| {
        if let Event::NodeValue(query) = event {
            let value = 2f64.powi(io.cx.id.0 as i32);
            census.contribute(
                io,
                *query,
                Some(value).filter(|&value| query.resource == 0 || value > 1.0),
            );
        }
    });
    net.run(2.0);
    net
}

/// With one token.
fn begin(net: &mut Net, node: u32, number: u32, resource: u32) -> bool {
    net.call(node, |census, io| census.begin(io, number, resource, 0.0))
}

fn result(net: &Net, node: u32, number: u32) -> Option<Tally> {
    net.events.iter().rev().find_map(|(at, event)| match event {
        Event::Result(query, tally) if (*at, query.number) == (node, number) => Some(*tally),
        _ => None,
    })
}

fn asked(net: &Net) -> Vec<u32> {
    let questions = net.events.iter().filter(|(_, event)| matches!(event, Event::NodeValue(_)));
    let mut nodes: Vec<u32> = questions.map(|(node, _)| *node).collect();
    nodes.sort();
    nodes
}

fn all_of(count: u32) -> Tally {
    Tally { count, sum: 2f64.powi(count as i32) - 1.0, min: 1.0, max: 2f64.powi(count as i32 - 1) }
}

#[test]
fn a_gradient_draws_the_token_back_from_the_end_of_a_row() {
    let mut net =
        settled(CensusParams::default(), &line(Vector::ZERO, Vector::planar(200.0, 0.0), 31), 1);
    assert!(begin(&mut net, 15, 7, 0) && !begin(&mut net, 15, 7, 0));
    net.run(20.0);
    assert_eq!(result(&net, 15, 7), Some(all_of(31)));
    assert_eq!(net.net.count("census.tokens_made"), 1);
    let (frames, hellos) = (net.net.sent.len(), net.net.count("hellos_sent"));
    net.run(100.0);
    assert_eq!(net.net.sent.len() - frames, net.net.count("hellos_sent") - hellos, "it has ended");
}

#[test]
fn among_sleeping_radios_a_request_goes_to_the_holder_alone() {
    // The pattern's number and the query take 21 bytes, and a request is of type 4.
    let requests = |are_asleep| {
        let mut net = settled(CensusParams::default(), &lattice(5), 1);
        (0..25).for_each(|node| _ = net.net.call(node, |stack, _, _| stack.set_asleep(are_asleep)));
        begin(&mut net, 3, 1, 0);
        net.run(20.0);
        assert_eq!(result(&net, 3, 1), Some(all_of(25)));
        let is_request = |header: &[u8]| header[0] == 2 && header.get(21) == Some(&4);
        let requests = net.net.sent.iter().filter(|sent| is_request(&sent.header));
        requests.map(|sent| sent.to.is_some()).collect::<std::collections::BTreeSet<_>>()
    };
    assert_eq!([requests(false), requests(true)], [[false].into(), [true].into()]);
}

#[test]
fn two_censuses_run_at_once_and_a_node_may_stay_out() {
    let mut net = settled(CensusParams::default(), &lattice(6), 1);
    assert!(begin(&mut net, 3, 1, 0) && begin(&mut net, 30, 1, 1));
    net.run(20.0);
    assert_eq!(result(&net, 3, 1), Some(all_of(36)));
    assert_eq!(
        result(&net, 30, 1),
        Some(Tally { count: 35, sum: all_of(36).sum - 1.0, min: 2.0, ..all_of(36) })
    );
}

#[test]
fn a_node_that_was_cut_off_is_counted_when_it_returns() {
    let mut net = settled(CensusParams::default(), &lattice(5), 1);
    net.net.place(24, Vector::planar(9000.0, 0.0), Vector::ZERO);
    begin(&mut net, 0, 1, 0);
    net.run(30.0);
    assert_eq!(result(&net, 0, 1), Some(all_of(24)));
    net.net.place(24, lattice(5)[24], Vector::ZERO);
    net.run(15.0);
    assert_eq!(result(&net, 0, 1), Some(all_of(25)));
}

#[test]
fn with_every_acknowledgement_lost_the_checkpoints_overlap_and_count_once() {
    let mut net = settled(CensusParams::default(), &lattice(4), 1);
    // The pattern's number and the query take 21 bytes, and an acknowledgement is of type 6.
    net.net.lose(|sent, _| sent.to.is_some() && sent.header[21] == 6);
    begin(&mut net, 5, 1, 0);
    net.run(30.0);
    assert!(net.net.count("census.checkpoints") >= 15);
    assert_eq!(result(&net, 5, 1), Some(all_of(16)));
}

#[test]
fn a_node_that_restarts_is_not_counted_again() {
    let mut net = settled(CensusParams::default(), &lattice(4), 1);
    begin(&mut net, 0, 1, 0);
    net.run(20.0);
    (1..8).for_each(|node| net.restart(node));
    net.run(20.0);
    assert_eq!((asked(&net).len(), result(&net, 0, 1)), (16, Some(all_of(16))));
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(40) })]

    #[test]
    fn under_any_loss_each_value_that_was_given_is_in_the_result_once(
        seed: u64, count in 2u32..36, loss in 0.0..0.95, unicast_loss in 0.0..1.0,
        long_loss in 0.0..0.5, token_probability in 0.0..0.4, speed in 0.0..15f64,
    ) {
        let params = CensusParams { time_limit: Duration::from_secs(20), ..CensusParams::default() };
        let places = scatter(seed, count, Meters(700.0));
        let mut net = settled(params, &places, seed);
        let [mut random, mut air, mut long] = [1, 2, 3].map(|stream| Random::new(seed, 1000 + stream));
        for (node, &place) in (0..).zip(&places) {
            net.net.place(node, place, Vector::planar(random.between(-speed, speed), random.between(-speed, speed)));
        }
        net.net.lose(move |sent, _| air.between(0.0, 1.0) < if sent.to.is_some() { unicast_loss } else { loss });
        net.long_link_loses = Box::new(move || long.between(0.0, 1.0) < long_loss);
        net.call(1, |census, io| census.begin(io, 1, 0, token_probability));
        net.run(20.5);
        (0..count).for_each(|node| net.net.place(node, Vector::planar(1e3 * f64::from(node), 0.0), Vector::ZERO));
        net.run(600.0);

        let (asked, tally) = (asked(&net), result(&net, 1, 1).unwrap());
        prop_assert!(asked.is_sorted_by(|a, b| a < b), "{asked:?}");
        prop_assert_eq!(tally.count as usize, asked.len());
        prop_assert_eq!(tally.sum, asked.iter().map(|&node| 2f64.powi(node as i32)).sum::<f64>());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(12) })]

    #[test]
    fn a_connected_network_is_counted_whole_under_some_loss(seed: u64, memory in 1u32..40) {
        let mut net = settled(CensusParams::default(), &grown(seed, 40, memory), seed);
        let mut air = Random::new(seed, 1000);
        net.net.lose(move |_, _| air.below(10) == 0);
        net.call(9, |census, io| census.begin(io, 1, 0, 0.1));
        net.run(200.0);
        prop_assert_eq!(result(&net, 9, 1), Some(all_of(40)));
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 200),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
    ) {
        let mut net = settled(CensusParams { time_limit: Duration::from_secs(3), ..CensusParams::default() }, &lattice(4), 1);
        begin(&mut net, 0, 1, 0);
        net.run(0.7);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
        prop_assert!(!net.node(0).is_running(NodeId(0), 1));
    }
}
