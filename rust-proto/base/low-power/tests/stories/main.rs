//! Stories of sleeping radios, and the bound of blind discovery.

mod air;

use manyhop_core::{Duration, Instant, NodeId, Random};
use manyhop_low_power::{Clock, Cueing, Heard, Loss, LowPowerParams};
use manyhop_testnet::seeded;
use proptest::prelude::*;

use air::Air;

fn cued(cueing: Cueing) -> LowPowerParams {
    LowPowerParams { cueing, ..LowPowerParams::default() }
}

/// Node 0 and so many others round it, who all know each other.
fn acquainted(others: usize) -> Air {
    let places: Vec<_> = (0..=others).map(|node| [10.0 * node as f64, 0.0, 0.0, 0.0]).collect();
    let mut air = Air::new(&LowPowerParams::default(), &places, 1);
    air.run(40.0);
    assert_eq!(air.found.len(), others * (others + 1));
    air
}

fn keys(air: &Air, node: usize) -> Vec<u64> {
    air.nodes[node].received.iter().map(|(key, _)| *key).collect()
}

/// For each pair that comes into range between two times, the seconds until the one knows the other.
fn delays(air: &Air, from: f64, until: f64) -> Vec<f64> {
    let (nodes, at) =
        (air.nodes.len(), |tenths: u64| Instant::START + Duration::from_millis(100 * tenths));
    let delay = |pair| {
        let start =
            at((0..(10.0 * until) as u64).find(|&tenths| air.are_in_range(pair, at(tenths)))?);
        (start.seconds() >= from)
            .then(|| air.found.get(&pair).map_or(f64::INFINITY, |time| (*time - start).seconds()))
    };
    let mut all: Vec<_> =
        (0..nodes * nodes).map(|pair| (pair / nodes, pair % nodes)).filter_map(delay).collect();
    all.sort_by(f64::total_cmp);
    all
}

proptest! {
    #![proptest_config(seeded(1500))]

    /// The seed draws the phases of the slots and beacons. Most clocks are as wrong as they may be.
    #[test]
    fn a_pair_finds_each_other_within_the_bound_at_every_offset(
        seed: u64,
        duty_cycle in prop::sample::select(vec![0.005, 0.02, 0.02, 0.033, 0.1, 0.5]),
        drifts in prop::array::uniform2(prop_oneof![Just(-40.0), Just(40.0), -40.0..40.0]),
    ) {
        let params = LowPowerParams { duty_cycle, ..LowPowerParams::default() };
        let clock = |node: usize, random: &mut Random| Clock::new(Duration::from(random.between(1e3, 1e6)), drifts[node]);
        let mut air = Air::with_clocks(&params, &[[0.0; 4], [100.0, 0.0, 0.0, 0.0]], seed, clock);
        air.run(params.discovery_bound().seconds());
        prop_assert_eq!(air.found.len(), 2);
    }

    #[test]
    fn no_bytes_make_a_station_panic(frames in prop::collection::vec((1u8..5, any::<Vec<u8>>(), any::<bool>()), 1..20)) {
        let mut air = Air::new(&cued(Cueing::Local), &[[0.0; 4]], 1);
        for (number, (kind, rest, is_unicast)) in frames.into_iter().enumerate() {
            let small = rest.iter().map(|byte| if is_unicast { byte % 3 } else { *byte });
            let bytes: Vec<_> = [kind].into_iter().chain(small).collect();
            air.with(0, |station, now| {
                station.hear_long(now, 0, &bytes);
                _ = station.hear(now, Heard { from: NodeId(number as u32 % 4 + 1), is_unicast, began: now, bytes: &bytes });
            });
            air.run(0.3);
        }
        air.run(30.0);
        prop_assert_eq!(air.with(0, |station, now| station.links(now).count()), 0);
    }
}

#[test]
fn the_bound_is_near_the_square_of_the_period_and_is_nearly_reached() {
    let params = LowPowerParams::default();
    let bound = params.discovery_bound().seconds();
    assert!((25.0..35.0).contains(&bound), "{bound}");
    let time = |seed| {
        let mut air = Air::new(&params, &[[0.0; 4], [100.0, 0.0, 0.0, 0.0]], seed);
        air.run(bound);
        air.found.values().max().unwrap().seconds()
    };
    assert!((0..300).map(time).fold(0.0, f64::max) > 0.85 * bound);
}

#[test]
fn a_packet_waits_for_its_receivers_slot_which_the_neighbour_service_tells() {
    let mut air = acquainted(1);
    // Long enough for clocks that were not kept in step to have parted by several slots.
    air.run(1000.0);
    for key in 0..20 {
        let told = air.with(0, |station, now| station.links(now).next().unwrap());
        let (told_at, true_at) =
            (air.nodes[0].clock.when(told.wakes), air.with(1, |station, now| station.wakes(now)));
        let true_at = air.nodes[1].clock.when(true_at);
        assert!((told_at.seconds() - true_at.seconds()).abs() < 0.002 && told.estimate > 0.95);
        air.send(0, Some(1), key);
        air.run(1.37);
        let (got, at) = air.nodes[1].received.pop().unwrap();
        assert!(got == key && (at.seconds() - true_at.seconds() + 1.0) % 0.5 < 0.012);
    }
}

#[test]
fn a_broadcast_reaches_each_neighbour_once_and_a_burst_goes_in_one_slot() {
    let mut air = acquainted(12);
    air.lost_acks = 3;
    air.send(0, None, 1);
    air.run(2.5);
    assert!((1..=12).all(|node| keys(&air, node) == [1]) && air.lost_acks == 0);
    (2..32).for_each(|key| air.send(0, Some(5), key));
    air.run(0.6);
    assert_eq!(keys(&air, 5), Vec::from_iter(1..32));
}

#[test]
fn every_unicast_that_does_not_arrive_has_its_cause() {
    let mut air = acquainted(2);
    air.send(0, Some(9), 0);
    assert!(air.nodes[0].dropped.is_empty());
    air.nodes[1].position.y = 1000.0;
    (1..=65).for_each(|key| air.send(0, Some(1), key));
    air.run(3.6);
    air.nodes[0].dropped.sort_by_key(|(key, _)| *key);
    let expected = (0..=64).map(|key| (key, Loss::NoAnswer)).chain([(65, Loss::QueueFull)]);
    assert_eq!(air.nodes[0].dropped, Vec::from_iter(expected));
    assert_eq!(
        air.with(0, |station, now| station.links(now).map(|link| link.id.0).collect::<Vec<_>>()),
        [2]
    );
}

#[test]
fn cues_cut_the_median_delay_to_a_fifth_and_a_radio_is_awake_under_three_percent() {
    let walkers = |cueing| {
        let mut random = Random::new(3, 0);
        let mut draw = |most: f64| random.between(-most, most);
        let nodes: Vec<_> =
            (0..45).map(|_| [draw(400.0), draw(400.0), draw(1.0), draw(1.0)]).collect();
        let mut air = Air::new(&cued(cueing), &nodes, 3);
        air.run(240.0);
        let (all, awake) = (
            delays(&air, 80.0, 200.0),
            air.nodes.iter().map(|own| own.awake.seconds()).sum::<f64>(),
        );
        assert!(
            all.len() > 50 && (0.02..0.03).contains(&(awake / 45.0 / 240.0)),
            "{cueing:?}: {awake}"
        );
        all[all.len() / 2]
    };
    let [blind, local, base] = [Cueing::None, Cueing::Local, Cueing::Base].map(walkers);
    assert!(local < blind / 5.0 && base < blind / 5.0, "{blind} {local} {base}");
}

#[test]
fn two_groups_that_meet_need_only_one_blind_contact() {
    let after_first_contact = |cueing, seed| {
        let mut random = Random::new(seed, 99);
        let mut member = |node: u32| {
            let side = if node < 10 { -1.0 } else { 1.0 };
            [
                side * 400.0 + random.between(-60.0, 60.0),
                random.between(-60.0, 60.0),
                -side * 2.0,
                0.0,
            ]
        };
        let mut air = Air::new(&cued(cueing), &Vec::from_iter((0..20).map(&mut member)), seed);
        air.run(230.0);
        let across = air.found.iter().filter(|((one, other), _)| one / 10 != other / 10);
        let first = across.map(|(_, at)| at.seconds()).fold(f64::INFINITY, f64::min);
        let all = delays(&air, first, 190.0);
        assert!(all.len() > 150);
        all[all.len() - 1]
    };
    for seed in 1..=3 {
        let [blind, local] =
            [Cueing::None, Cueing::Local].map(|cueing| after_first_contact(cueing, seed));
        assert!(local < 8.0 && blind > 20.0, "{blind} {local}");
    }
}
