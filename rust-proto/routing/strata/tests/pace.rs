//! Stories of links that change fast.

mod common;

use common::tuned;
use manyhop_core::{Meters, Random, Vector};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Net, scatter};

const NODES: u32 = 60;
const SIDE: f64 = 900.0;

fn field(params: StrataParams) -> Net<Strata> {
    Net::new(params, &scatter(1, NODES, Meters(SIDE)), 1)
}

/// For forty seconds, each node heads for a new point every ten.
fn roam(net: &mut Net<Strata>, speed: f64) {
    let mut random = Random::new(1, 1000);
    for _ in 0..4 {
        for node in 0..NODES {
            let (here, mut side) = (net.position(node), || random.between(0.0, SIDE));
            let goal = Vector::planar(side(), side());
            net.place(node, here, (goal - here) * (speed / here.distance(goal).0));
        }
        net.run(10.0);
    }
}

#[test]
fn periods_shorten_at_the_speed_of_cars_and_lengthen_again_at_rest() {
    let beacons = |fast_turnover| {
        let mut net = field(StrataParams { fast_turnover, ..tuned() });
        roam(&mut net, 30.0);
        let before = net.count("beacons_sent");
        roam(&mut net, 30.0);
        let (beacons, short) = (net.count("beacons_sent") - before, net.count("short_periods"));
        roam(&mut net, 0.0);
        net.run(30.0);
        let resting = net.count("short_periods");
        net.run(20.0);
        assert_eq!((short > 0, net.count("short_periods")), (fast_turnover > 0.0, resting));
        beacons
    };
    let (adapted, fixed) = (beacons(tuned().fast_turnover), beacons(0.0));
    assert!(4 * adapted > 5 * fixed, "{adapted} and {fixed}");
}

#[test]
fn neither_walking_nor_fading_passes_for_speed() {
    let mut net = field(tuned());
    net.fade(1);
    roam(&mut net, 2.0);
    roam(&mut net, 2.0);
    assert_eq!(net.count("short_periods"), 0);
}
