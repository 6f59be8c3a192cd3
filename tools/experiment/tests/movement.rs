//! The keys for movement in a volume, and for errors in the positions that nodes are told.

mod common;

use common::{FIELD, resolve};
use manyhop_core::Meters;
use manyhop_experiment::Experiment;
use serde_json::json;

const TOWN: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../../bonnmotion-scenarios/rwp250.movements.gz");

fn run(sets: &[&str]) -> Result<Experiment, String> {
    let sets: Vec<String> = sets.iter().map(|set| format!("mobility.{set}")).collect();
    let sets: Vec<&str> = sets.iter().map(String::as_str).collect();
    resolve(FIELD, &sets, &["octopus:tuned"]).map(|mut runs| runs.remove(0))
}

#[test]
fn a_depth_fills_a_volume() {
    let town = format!("trace={TOWN}");
    let models = ["model=static", "model=random-waypoint", "model=steady-state", "model=group"];
    for source in
        models.map(|model| vec![model, "nodes=500"]).into_iter().chain([vec![&town, "redraw=true"]])
    {
        assert!(run(&source).unwrap().trace.is_flat(), "{source:?}");
        let trace = run(&[&source[..], &["depth=300"]].concat()).unwrap().trace;
        let (low, high) = trace.bounds();
        assert!((0.0..30.0).contains(&low.z) && (270.0..=300.0).contains(&high.z), "{source:?}");
        let upper = trace.positions(50.0).iter().filter(|place| place.z > 150.0).count();
        assert!((35..65).contains(&(100 * upper / trace.tracks.len())), "{source:?}");
    }
}

#[test]
fn the_hop_limit_allows_for_the_depth() {
    assert_eq!(run(&["nodes=500", "depth=10000"]).unwrap().scenario.ip.hop_limit, 81);
}

#[test]
fn a_position_error_goes_with_any_movement_and_leaves_it_alone() {
    let town = format!("trace={TOWN}");
    for source in [&["model=patrol"][..], &[&town], &[&town, "redraw=true"]] {
        let (exact, erring) = (run(source), run(&[&["position_error=15"], source].concat()));
        let (exact, erring) = (exact.unwrap(), erring.unwrap());
        assert_eq!(exact.trace, erring.trace);
        assert_eq!(exact.scenario.mobility.position_error(), Meters(0.0));
        let stored = json!({"format": 1, "scenario": erring.scenario}).to_string();
        let repeated = &resolve(&stored, &[], &[]).unwrap()[0].scenario;
        assert_eq!(repeated.mobility.position_error(), Meters(15.0), "{source:?}");
    }
}

#[test]
fn a_bad_value_is_named() {
    let town = format!("trace={TOWN}");
    for (sets, message) in [
        (&["depth=-1"][..], "`mobility.depth` must be a number from 0"),
        (&["model=patrol", "depth=5"], "`mobility.depth` is only for `random-waypoint`"),
        (&[&town, "depth=5"], "`mobility.depth` is for generated movement"),
        (&["position_error=nan"], "`mobility.position_error` must be a number from 0"),
        (&[&town, "position_error=-1"], "`mobility.position_error` must be a number from 0"),
    ] {
        let error = run(sets).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}
