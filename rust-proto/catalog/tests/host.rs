//! The catalog as a host uses it, with no ns-3.

use manyhop_catalog::{LINK_LAYER, Moment, Node, Settings, patterns, protocols};
use manyhop_core::{Action, Actions, Hops, Input, Instant, NodeId, Vector, cause};
use manyhop_flood::Flood;
use serde_json::json;

const START: Moment = Moment { now: Instant::START, position: Vector::ZERO };

fn settings(name: &str) -> Settings {
    Settings::new(name).unwrap()
}

fn started(name: &str) -> Node {
    let mut node = Node::new(settings(name), 1).unwrap();
    node.start(START, NodeId(1), 1500, &mut Actions::default());
    node
}

fn send(node: &mut Node, key: u64) {
    let input = Input::Packet { target: NodeId(2), payload: node.lend(key), hop_limit: Hops(64) };
    node.handle(START, input, &mut Actions::default());
}

#[test]
fn the_numbers_that_mark_frames_are_the_released_ones() {
    let released = "hello octopus gossip strata atr dart itr odr epidemic slurp none plsr elsr \
                    nklsr cop-geo cop-dv cop-prob fast-aodv fast-olsr fast-dsdv gpsr gls tora \
                    aomdv madpastry";
    for (number, name) in (0..).zip(released.split(' ')) {
        assert_eq!(started(name).channel(), number, "{name}");
    }
    assert_eq!(started(LINK_LAYER).channel(), 255);
}

#[test]
fn every_protocol_has_let_go_of_a_packet_once_it_is_down() {
    for description in protocols() {
        let mut node = started(&description.name);
        send(&mut node, 7);
        node.stop(START, &mut Actions::default());
        assert_eq!(node.take_released().collect::<Vec<_>>(), [7], "{}", description.name);
        assert_eq!(node.deadline(), None);
    }
}

#[test]
fn a_packet_that_waits_for_a_location_is_held_until_the_node_stops() {
    let (mut node, mut actions) = (started("octopus"), Actions::default());
    send(&mut node, 7);
    assert_eq!(node.take_released().count(), 0);
    node.stop(START, &mut actions);
    assert!(actions.drain().any(|a| matches!(a, Action::Drop { cause: cause::NODE_DOWN, .. })));
}

#[test]
fn a_fetch_that_is_open_when_the_node_stops_has_failed() {
    let (mut node, mut actions) = (started("itr"), Actions::default());
    node.call(START, |protocol, cx| protocol.resources().unwrap().fetch(cx, b"map", &mut actions));
    node.stop(START, &mut actions);
    let ended: Vec<_> = node.take_fetched().into_iter().map(|f| (f.key, f.value)).collect();
    assert_eq!(ended, [(b"map".to_vec(), None)]);
}

#[test]
fn patterns_run_on_the_link_layer_and_nowhere_else() {
    let (mut node, mut actions) = (started(LINK_LAYER), Actions::default());
    assert!(node.stack().unwrap().get::<Flood>().is_none());
    for pattern in &patterns()[1..] {
        node.add_pattern(START, &settings(&pattern.name), false, &mut actions).unwrap();
        assert!(Node::new(settings(&pattern.name), 1).is_err());
    }
    assert!(node.stack().unwrap().get::<Flood>().is_some());
    assert!(node.add_pattern(START, &settings("slurp"), false, &mut actions).is_err());
    assert!(started("slurp").stack().is_none());
}

#[test]
fn values_follow_the_preset_unless_they_are_set_and_mistakes_are_named() {
    let mut slurp = settings("slurp");
    slurp.set("max_level", &json!(2)).unwrap();
    slurp.set("preset", &json!("tuned")).unwrap();
    assert!(slurp.set("max_level", &json!(0)).unwrap_err().to_string().contains("`max_level`"));
    assert!(slurp.set("max_levl", &json!(1)).unwrap_err().problem.contains("`max_level`?"));
    assert_eq!(
        (&slurp.values()["max_level"], &slurp.values()["perimeter"]),
        (&json!(2), &json!(true))
    );
    assert!(Settings::new("slurb").unwrap_err().contains("did you mean `slurp`?"));
}
