//! The three forms on the virtual network.

use std::collections::{BTreeSet, VecDeque};

use manyhop_core::{
    Context, Duration, Hops, Instant, Meters, NodeId, Params, Protocol, Random, Vector,
};
use manyhop_nklsr::{
    Elsr, ElsrParams, Form, LinkState, Message, Nklsr, NklsrParams, Plsr, PlsrParams, Update,
};
use manyhop_testnet::{Fate, Net, RANGE, all, lattice, line, scatter, seeded, u_shaped_void};
use proptest::prelude::*;

type Cuts = BTreeSet<(u32, u32)>;

fn settled<P: Protocol>(params: P::Params, places: &[Vector]) -> Net<P> {
    let mut net = Net::new(params, places, 1);
    net.run(10.0);
    net
}

fn context(random: &mut Random) -> Context<'_> {
    Context { now: Instant::START, id: NodeId(0), position: Vector::ZERO, mtu: 1500, random }
}

fn cut<P: Protocol>(net: &mut Net<P>, cuts: &Cuts) {
    let cuts = cuts.clone();
    net.lose(move |sent, to| cuts.contains(&(sent.from.0.min(to.0), sent.from.0.max(to.0))));
}

/// The first pair whose next hops are not a shortest path, or that has a route and no path.
fn wrong_route(net: &Net<Nklsr>, places: &[Vector], cuts: &Cuts) -> Option<(u32, u32)> {
    let nodes = all(places.len());
    let is_link = |a: u32, b: u32| {
        places[a as usize].distance(places[b as usize]) <= RANGE
            && !cuts.contains(&(a.min(b), a.max(b)))
    };
    nodes.iter().find_map(|&target| {
        let (mut hops, mut queue) = (vec![None; nodes.len()], VecDeque::from([(target, 0)]));
        while let Some((node, depth)) = queue.pop_front() {
            if hops[node as usize].is_none() {
                hops[node as usize] = Some(depth);
                queue.extend(
                    nodes.iter().filter(|&&to| is_link(node, to)).map(|&to| (to, depth + 1)),
                );
            }
        }
        let is_wrong = |&&node: &&u32| {
            let next = net.node(node).router.state.next_hop(NodeId(target));
            let by_next = next
                .map(|hop| hops[hop.0 as usize].filter(|_| is_link(node, hop.0)).map(|h| h + 1));
            node != target && by_next != hops[node as usize].map(Some)
        };
        nodes.iter().find(is_wrong).map(|&node| (node, target))
    })
}

#[test]
fn each_form_gets_round_a_void() {
    let places = u_shaped_void();
    settled::<Plsr>(PlsrParams::default(), &places).assert_all_deliver(&all(places.len()), 1.0);
    settled::<Elsr>(ElsrParams::default(), &places).assert_all_deliver(&all(places.len()), 1.0);
    settled::<Nklsr>(NklsrParams::default(), &places).assert_all_deliver(&all(places.len()), 1.0);
}

#[test]
fn a_link_change_reaches_all_in_elsr_and_few_in_nklsr() {
    fn updated<P: Protocol>(params: P::Params, version: fn(&P) -> i32) -> usize {
        let mut net = settled::<P>(params, &lattice(9));
        cut(&mut net, &[(40, 41)].into());
        net.run(20.0);
        (0..81).filter(|&node| version(net.node(node)) == version(net.node(40))).count()
    }
    assert_eq!(
        updated::<Elsr>(ElsrParams::default(), |node| node.router.state.version(NodeId(40))),
        81
    );
    let few =
        updated::<Nklsr>(NklsrParams::default(), |node| node.router.state.version(NodeId(40)));
    assert!((8..30).contains(&few), "{few}");
}

#[test]
fn bad_news_goes_at_once_and_good_news_after_alpha_hellos() {
    let mut net = settled::<Nklsr>(
        NklsrParams::default(),
        &line(Vector::ZERO, Vector::planar(200.0, 0.0), 4),
    );
    let has_route = |net: &Net<Nklsr>| net.node(0).router.state.next_hop(NodeId(3)).is_some();
    cut(&mut net, &[(2, 3)].into());
    let lost = net.send(2, 3);
    net.run(0.1);
    assert!(!has_route(&net) && net.fate(lost) == Fate::Held);
    cut(&mut net, &Cuts::new());
    net.run(1.4);
    assert!(!has_route(&net) && net.fate(lost) == Fate::Delivered(Hops(1)));
    net.run(0.8);
    assert!(has_route(&net));
}

#[test]
fn with_a_grace_a_link_that_is_soon_back_is_announced_at_once() {
    for (outage, is_announced) in [(0.05, true), (2.5, false)] {
        let places = line(Vector::ZERO, Vector::planar(200.0, 0.0), 4);
        // With the quicker timers of `elsr:tuned`, the wait for `alpha` stands out.
        let params = NklsrParams { common: ElsrParams::tuned().common, ..NklsrParams::tuned() };
        let mut net = settled::<Nklsr>(params, &places);
        cut(&mut net, &[(2, 3)].into());
        net.send(2, 3);
        net.run(outage);
        assert_eq!(net.node(2).router.state.next_hop(NodeId(3)), None);
        cut(&mut net, &Cuts::new());
        net.run(1.8);
        assert_eq!(net.node(0).router.state.next_hop(NodeId(3)).is_some(), is_announced);
    }
}

#[test]
fn a_newcomer_learns_the_topology_only_by_comparing_tables() {
    for (sync_interval, known) in [(0.0, false), (5.0, true)] {
        let params =
            NklsrParams { sync_interval: Duration::from(sync_interval), ..NklsrParams::default() };
        let mut net = settled::<Nklsr>(params, &lattice(5));
        net.mtu = 60;
        net.stop(0);
        net.start(0);
        net.run(4.0);
        assert_eq!(net.node(0).router.state.reachable().count() == 25, known);
    }
}

#[test]
fn with_single_check_a_second_neighbour_waits_until_the_first_is_settled_or_lost() {
    for (is_single, compared) in [(false, 1), (true, 0)] {
        let rules = NklsrParams::default().rules().1;
        let (mut state, mut random) = (LinkState::new(NodeId(0), rules), Random::new(1, 0));
        let cx = &mut context(&mut random);
        state.set_single_check(is_single);
        state.set_neighbours(cx, &[NodeId(1), NodeId(2)]);
        [1, 2, 2].into_iter().for_each(|from| state.check(cx, NodeId(from), 7, 1500));
        assert_eq!(state.take_messages().len(), compared);
        state.set_neighbours(cx, &[NodeId(2)]);
        [2, 2].into_iter().for_each(|from| state.check(cx, NodeId(from), 7, 1500));
        assert_eq!(state.take_messages().len(), 1 - compared);
    }
}

#[test]
fn moving_nodes_that_restart_and_lose_frames_deliver_nearly_all() {
    let (_, fates) = Net::<Nklsr>::rough_run(NklsrParams::tuned(), 1);
    assert!(
        fates.iter().filter(|fate| matches!(fate, Fate::Delivered(_))).count() >= 35,
        "{fates:?}"
    );
    assert!(!fates.contains(&Fate::Vanished) && !fates.contains(&Fate::Held));
}

proptest! {
    #![proptest_config(seeded(24))]

    /// With no loss, and links that only break, the rules for passing updates on are enough alone.
    #[test]
    fn after_any_link_changes_every_route_settles_to_a_shortest_path(
        seed: u64, distances_only: bool, single_check: bool, is_rough: bool, side in 700.0..1200.0,
        gaps in prop::collection::vec(0.0..1.5, 1..80),
    ) {
        let (places, mut random) = (scatter(seed, 40, Meters(side)), Random::new(seed, 99));
        let sync_interval = Duration::from_secs(u64::from(is_rough) * 5);
        let params = NklsrParams { distances_only, single_check, sync_interval, ..NklsrParams::default() };
        let (mut net, mut cuts) = (settled::<Nklsr>(params, &places), Cuts::new());
        let pairs = (0..40u32).flat_map(|b| (0..b).map(move |a| (a, b)));
        let links: Vec<_> = pairs.filter(|&(a, b)| places[a as usize].distance(places[b as usize]) <= RANGE).collect();
        for gap in gaps {
            let link = links[random.below(links.len() as u32) as usize];
            if !cuts.insert(link) && is_rough {
                cuts.remove(&link);
            }
            cut(&mut net, &cuts);
            if is_rough && random.below(3) == 0 {
                let mut air = Random::new(seed, random.below(1000).into());
                net.lose(move |_, _| air.below(2) == 0);
            }
            net.run(gap);
        }
        cut(&mut net, &cuts);
        net.run(60.0);
        prop_assert_eq!(wrong_route(&net, &places, &cuts), None);
        let messages = net.count("messages_sent");
        net.run(10.0);
        prop_assert_eq!(net.count("messages_sent"), messages);
    }

    /// A chain of nodes whose updates come last first, and each of which has a hundred other links.
    #[test]
    fn routes_do_not_depend_on_how_the_ids_lie(
        mut ids in prop::collection::btree_set(1u32.., 0..4), gap in 5u32..1000,
    ) {
        ids.extend((500..650).filter(|id| id % gap != 0));
        let (mut random, ids) = (Random::new(1, 0), Vec::from_iter(ids.into_iter().map(NodeId)));
        let (leaves, chain) = ids.split_at(100);
        let (cx, rules) = (&mut context(&mut random), ElsrParams::default().rules().1);
        let mut state = LinkState::new(NodeId(0), rules);
        state.set_neighbours(cx, &chain[..1]);
        for pair in chain.windows(2).rev() {
            let links = [leaves, &pair[1..]].concat();
            let update = Update { origin: pair[0], version: 1, is_marked: false, links };
            state.hear(cx, chain[0], Message::Updates(vec![update]), 1500);
        }
        let expected = leaves.iter().map(|&id| (id, 2)).chain(chain.iter().copied().zip(1..));
        prop_assert!(state.reachable().skip(1).map(|(id, hops, _)| (id, hops)).eq(expected));
    }

    #[test]
    fn damaged_frames_are_counted_and_never_panic(
        damage in prop::collection::vec(any::<(usize, usize, u8)>(), 300),
        noise in prop::collection::vec(any::<Vec<u8>>(), 100),
    ) {
        let mut net = settled::<Nklsr>(NklsrParams::default(), &lattice(4));
        net.stop(3);
        net.start(3);
        net.run(3.0);
        prop_assert!(net.inject_corrupt(&damage, &noise) >= 90);
        net.run(10.0);
    }
}
