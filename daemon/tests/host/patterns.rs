//! The patterns run beside the routing, on a clock that the daemons agree on.

use manyhop_core::Duration;
use manyhopd_testnet::{Network, setup, with_patterns};
use serde_json::{Value, json};

use crate::{call, delivered};

fn chain() -> Network {
    let mut network = Network::chain(4, |node| with_patterns(setup("slurp:tuned", node)));
    network.run(20.0);
    network
}

/// The values of one key, in a node's events of one kind.
fn seen(network: &Network, node: usize, kind: &str, key: &str) -> Vec<Value> {
    let events = network.nodes[node].events.iter().map(|event| json!(event));
    events.filter(|event| event["event"] == kind).map(|event| event[key].clone()).collect()
}

#[test]
fn a_flood_reaches_its_scope() {
    let mut network = chain();
    call(&mut network, 0, json!({"call": "flood", "data": "far"})).unwrap();
    network.run(2.0);
    call(&mut network, 0, json!({"call": "flood", "data": "near", "scope": {"hops": 2}})).unwrap();
    assert_eq!(delivered(&mut network, 0, 3, 4), 4);
    assert_eq!(seen(&network, 2, "flood", "data"), ["far", "near"]);
    assert_eq!(seen(&network, 3, "flood", "data"), ["far"]);
}

#[test]
fn a_custom_flood_goes_as_far_as_the_applications_let_it() {
    let mut network = chain();
    call(&mut network, 0, json!({"call": "flood", "data": "x", "scope": {"custom": true}}))
        .unwrap();
    network.run(2.0);
    assert!(seen(&network, 2, "flood", "data").is_empty());
    let question = seen(&network, 1, "pass-on", "question").remove(0);
    call(&mut network, 1, json!({"call": "pass-on", "question": question, "metadata": "new"}))
        .unwrap();
    network.run(2.0);
    assert_eq!(seen(&network, 2, "flood", "metadata"), ["new"]);
}

#[test]
fn a_census_reports_over_the_routing_protocol() {
    let mut network = chain();
    for (node, value) in [(0, 1.5), (2, -4.0), (3, 10.0)] {
        call(&mut network, node, json!({"call": "value", "resource": 7, "value": value})).unwrap();
    }
    for (resource, totals) in [(0, [4.0, 4.0, 1.0]), (7, [3.0, 7.5, -4.0])] {
        call(&mut network, 1, json!({"call": "census", "resource": resource})).unwrap();
        network.run(30.0);
        let last = |key| seen(&network, 1, "census", key).pop().unwrap().as_f64().unwrap();
        assert_eq!(["count", "sum", "min"].map(last), totals);
    }
}

#[test]
fn exfiltration_the_map_and_a_group_work() {
    let mut network = chain();
    call(&mut network, 3, json!({"call": "exfiltrate", "data": "report"})).unwrap();
    call(&mut network, 0, json!({"call": "group", "action": "form", "group": 5})).unwrap();
    call(&mut network, 2, json!({"call": "group", "action": "join", "group": 5})).unwrap();
    network.run(10.0);
    call(&mut network, 0, json!({"call": "group", "action": "send", "group": 5, "data": "hi"}))
        .unwrap();
    network.run(2.0);
    assert_eq!(seen(&network, 0, "exfiltrated", "hops"), [3]);
    assert_eq!(seen(&network, 2, "group-message", "data"), ["hi"]);
    let map = call(&mut network, 0, json!({"call": "map"})).unwrap();
    assert_eq!(
        (&map[3]["address"], &map[3]["position"]),
        (&json!("10.0.0.4"), &json!([700.0, 500.0, 0.0]))
    );
}

#[test]
fn the_common_clock_is_the_latest_and_outlives_a_restart() {
    let mut network = chain();
    let clocks = |network: &mut Network| {
        [0, 1, 2, 3].map(|node| {
            call(network, node, json!({"call": "status"})).unwrap()["common_clock_s"]
                .as_f64()
                .unwrap()
        })
    };
    network.nodes[3].lead = network.nodes[3].lead + Duration::from_secs(1000);
    network.run(1.0);
    network.restart(0);
    network.run(1.0);
    let readings = clocks(&mut network);
    assert!(
        readings.iter().all(|time| *time > 1022.0 && (time - readings[3]).abs() < 0.005),
        "{readings:?}"
    );
}

#[test]
fn a_wrong_call_says_what_is_wrong() {
    let (mut network, mut plain) = (chain(), Network::chain(1, |node| setup("slurp", node)));
    for (request, problem) in [
        (json!({"call": "flod"}), "`call` must name"),
        (json!({"call": "flood"}), "missing field `data`"),
        (json!({"call": "flood", "data": "x", "hop": 1}), "unknown field `hop`"),
        (json!({"call": "flood", "data": "x".repeat(1025)}), "at most 1024 bytes, not 1025"),
        (json!({"call": "flood", "data": "x", "scope": {"hops": 1, "custom": true}}), "one scope"),
        (json!({"call": "pass-on", "question": "é0"}), "not the `question`"),
        (json!({"call": "census", "token_probability": 2}), "from 0 to 1"),
        (json!({"call": "group", "action": "wake", "group": 9}), "no member of group 9"),
    ] {
        let error = call(&mut network, 0, request).unwrap_err();
        assert!(error.contains(problem), "{error}");
    }
    assert!(call(&mut plain, 0, json!({"call": "map"})).unwrap_err().contains("--pattern cop"));
}
