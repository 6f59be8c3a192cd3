//! Generated movement keeps to its field, speeds and seed.

use manyhop_core::{Meters, Vector};
use manyhop_mobility::{
    Field, Graph, Grid, Pauses, RandomWaypoint, TooManyWaypoints, Track, Waypoint, scatter,
};

const FIELD: Field = Field { nodes: 50, width: Meters(300.0), height: Meters(100.0) };
const MODEL: RandomWaypoint =
    RandomWaypoint { speed: (2.0, 10.0), keep_speed: false, max_pause: 5.0, head_start: 0.0 };

fn speeds(track: &Track) -> Vec<f64> {
    let legs = track.waypoints().iter().map(|waypoint| track.leg(waypoint.time));
    legs.map(|leg| leg.velocity.distance(Vector::ZERO).0).filter(|&speed| speed > 0.0).collect()
}

#[test]
fn nodes_stay_on_the_field_and_within_their_speeds_to_the_end() {
    for track in MODEL.generate(FIELD, 500.0, 1).unwrap().tracks {
        let on_field = |p: Vector| (0.0..=300.0).contains(&p.x) && (0.0..=100.0).contains(&p.y);
        assert!(track.waypoints().iter().all(|waypoint| on_field(waypoint.position)));
        assert!(track.waypoints().last().unwrap().time >= 500.0);
        assert!(speeds(&track).iter().all(|speed| (2.0..=10.0).contains(speed)));
    }
}

#[test]
fn a_node_keeps_its_speed_only_when_asked_to() {
    for keep_speed in [false, true] {
        let trace = RandomWaypoint { keep_speed, ..MODEL }.generate(FIELD, 500.0, 1).unwrap();
        let speeds = speeds(&trace.tracks[0]);
        assert_eq!(speeds.iter().all(|speed| (speed - speeds[0]).abs() < 1e-6), keep_speed);
    }
}

#[test]
fn the_seed_alone_decides_and_a_longer_run_starts_alike() {
    let at_50 = |duration, seed| MODEL.generate(FIELD, duration, seed).unwrap().positions(50.0);
    assert_eq!(at_50(60.0, 1), at_50(600.0, 1));
    assert_ne!(at_50(60.0, 1), at_50(60.0, 2));
    assert_eq!(scatter(FIELD, 1).positions(0.0), scatter(FIELD, 1).positions(99.0));
}

#[test]
fn endless_movement_is_refused() {
    let speck = Field { nodes: 100_000, width: Meters(1.0), height: Meters(1.0) };
    assert_eq!(MODEL.generate(speck, 1e6, 1), Err(TooManyWaypoints));
}

#[test]
fn a_fixed_pause_comes_first_and_at_every_waypoint() {
    let pauses = Pauses { min: 5.0, first: true };
    for track in MODEL.generate_with(pauses, FIELD, 500.0, 1).unwrap().tracks {
        let is_pause = |pair: &[Waypoint]| {
            pair[0].position == pair[1].position && (pair[1].time - pair[0].time - 5.0).abs() < 1e-9
        };
        assert!(track.waypoints().chunks(2).all(is_pause));
    }
}

#[test]
fn a_staggered_grid_has_a_node_in_each_cell_and_links_by_distance() {
    let field = Field { nodes: 13, width: Meters(200.0), height: Meters(200.0) };
    let places = Grid { staggered: true, wander: Meters(0.0) }.places(field);
    assert_eq!((places[8], places[9]), (Vector::planar(200.0, 200.0), Vector::planar(50.0, 50.0)));
    let mut places: Vec<_> = places.into_iter().map(Some).collect();
    let graph = Graph::new(&places, Meters(75.0));
    assert_eq!((&graph.0[4], graph.hops_from(0)[8]), (&vec![9, 10, 11, 12], Some(4)));
    places[9] = None;
    assert_eq!(
        Graph::new(&places, Meters(75.0)).partitions(),
        [0, 1, 1, 1, 1, 1, 1, 1, 1, 9, 1, 1, 1]
    );
}
