//! Each model does what its definition says.

use manyhop_core::{Meters, Vector};
use manyhop_mobility::{Field, Pauses, RandomWaypoint, Scene, Survey, TooManyWaypoints, Trace};

type Model = fn(&Scene) -> Result<Trace, TooManyWaypoints>;

const ALL: [Model; 10] = [
    Scene::steady_state,
    Scene::manhattan,
    Scene::groups,
    Scene::sweep,
    Scene::supply_logistics,
    Scene::indoor_combat,
    Scene::base_routine,
    Scene::attack_preparation,
    Scene::fan_out_and_cover,
    Scene::patrol,
];
const SCENE: Scene = Scene {
    field: Field { nodes: 20, width: Meters(1000.0), height: Meters(600.0) },
    pace: RandomWaypoint {
        speed: (2.0, 4.0),
        keep_speed: false,
        max_pause: 10.0,
        head_start: 100.0,
    },
    pauses: Pauses { min: 0.0, first: false },
    group_size: 4,
    group_radius: Meters(20.0),
    blocks: 5,
    turn_probability: 0.5,
    duration: 2000.0,
    seed: 1,
};

fn moments(model: Model) -> impl Iterator<Item = Vec<Vector>> {
    let trace = model(&SCENE).unwrap();
    (0..2000).map(move |time| trace.positions(time.into()))
}

fn width(places: &[Vector]) -> f64 {
    places.iter().flat_map(|a| places.iter().map(|b| a.distance(*b).0)).fold(0.0, f64::max)
}

fn is_on_line(coordinate: f64, spacing: f64) -> bool {
    (coordinate / spacing - (coordinate / spacing).round()).abs() < 1e-9
}

#[test]
fn all_keep_to_the_field_the_speeds_and_the_seed() {
    for model in ALL {
        let trace = model(&SCENE).unwrap();
        let (low, high) = trace.bounds();
        assert!(low.x >= 0.0 && low.y >= 0.0 && high.x <= 1000.0 && high.y <= 600.0);
        // Straying adds a fifth of the mean speed.
        assert!((2.0..4.61).contains(&Survey::new(&trace, Meters(1.0)).top_speed));
        assert!(
            trace == model(&SCENE).unwrap() && trace != model(&Scene { seed: 2, ..SCENE }).unwrap()
        );
    }
}

#[test]
fn all_stand_the_least_of_everything() {
    let pace = RandomWaypoint { speed: (0.0, 0.0), max_pause: 0.0, ..SCENE.pace };
    let least =
        Scene { group_size: 1, group_radius: Meters(0.0), blocks: 1, duration: 10.0, ..SCENE };
    for model in &ALL[1..] {
        for scene in
            [Scene { field: Field { nodes: 1, ..SCENE.field }, ..least }, Scene { pace, ..least }]
        {
            let places = model(&scene).unwrap().positions(5.0);
            assert!(places.len() == scene.field.nodes as usize && width(&places).is_finite());
        }
    }
}

#[test]
fn the_steady_state_has_its_speed_and_its_spread_from_the_start() {
    let pace = RandomWaypoint { speed: (1.0, 19.0), max_pause: 0.0, ..SCENE.pace };
    let field = Field { nodes: 5000, width: Meters(1000.0), height: Meters(1000.0) };
    let trace = Scene { pace, field, ..SCENE }.steady_state().unwrap();
    for time in [0.0, 2000.0] {
        let speeds =
            trace.tracks.iter().map(|track| track.leg(time).velocity.distance(Vector::ZERO).0);
        // The harmonic mean, where a plain start has 10.
        assert!((speeds.sum::<f64>() / 5000.0 - 18.0 / 19f64.ln()).abs() < 0.25);
        let central = trace
            .positions(time)
            .iter()
            .filter(|p| (p.x - 500.0).abs().max((p.y - 500.0).abs()) < 250.0)
            .count();
        assert!((2150..2400).contains(&central), "{central}");
    }
}

#[test]
fn manhattan_keeps_to_the_streets_and_turns_as_often_as_asked() {
    assert!(
        moments(Scene::manhattan)
            .flatten()
            .all(|p| is_on_line(p.x, 200.0) || is_on_line(p.y, 200.0))
    );
    let inner = |turn_probability| {
        let trace = Scene { turn_probability, ..SCENE }.manhattan().unwrap();
        trace
            .positions(2000.0)
            .iter()
            .filter(|p| !is_on_line(p.x, 1000.0) && !is_on_line(p.y, 600.0))
            .count()
    };
    assert!(inner(0.0) == 0 && inner(0.5) > 5);
}

#[test]
fn squads_stay_together_and_part_from_each_other() {
    for model in [
        Scene::groups,
        Scene::supply_logistics,
        Scene::indoor_combat,
        Scene::attack_preparation,
        Scene::patrol,
    ] {
        assert!(moments(model).all(|places| places.chunks(4).all(|squad| width(squad) <= 40.1)));
        assert!(moments(model).any(|places| width(&places) > 300.0));
    }
}

#[test]
fn a_sweep_is_a_line_that_crosses_the_field() {
    assert!(
        moments(Scene::sweep)
            .all(|places| places.iter().all(|p| (p.x - places[0].x).abs() <= 40.0))
    );
    assert!(
        moments(Scene::sweep)
            .any(|places| places[0].x > 970.0 && places[19].y - places[0].y > 520.0)
    );
}

#[test]
fn convoys_reach_the_outposts_and_patrols_come_back() {
    assert!(moments(Scene::supply_logistics).any(|places| places[4].distance(places[8]).0 <= 20.0));
    assert!(
        moments(Scene::patrol)
            .skip(200)
            .any(|places| places[0].distance(Vector::planar(500.0, 300.0)).0 < 4.0)
    );
}

#[test]
fn walls_are_crossed_only_at_doors_and_guards_keep_to_the_fence() {
    for track in SCENE.indoor_combat().unwrap().tracks {
        for pair in track.waypoints().windows(2) {
            let middle = (pair[0].position + pair[1].position) * 0.5;
            let centre = Vector::planar(
                (middle.x / 200.0).floor() * 200.0 + 100.0,
                (middle.y / 200.0).floor() * 200.0 + 100.0,
            );
            assert!(pair.iter().all(|end| end.position.distance(centre).0 <= 100.001));
        }
    }
    let is_on_fence = |p: &Vector| is_on_line(p.x, 1000.0) || is_on_line(p.y, 600.0);
    assert!(
        moments(Scene::base_routine)
            .all(|places| places.iter().filter(|p| is_on_fence(p)).count() == 4)
    );
}

#[test]
fn an_attack_gathers_and_then_deploys_and_a_fan_spreads() {
    assert!(moments(Scene::attack_preparation).any(|places| width(&places) < 45.0));
    assert!(
        moments(Scene::attack_preparation)
            .last()
            .unwrap()
            .iter()
            .all(|p| (p.x - 850.0).abs() <= 20.0)
    );
    let trace = SCENE.fan_out_and_cover().unwrap();
    let posts = trace.positions(2000.0);
    let crowded =
        posts.iter().filter(|a| posts.iter().filter(|b| a.distance(**b).0 < 100.0).count() > 1);
    assert!(width(&trace.positions(0.0)) <= 40.0 && crowded.count() == 0);
}
