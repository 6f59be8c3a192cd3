//! Every protocol runs on the daemon's link layer, and learns of failures from it.

use manyhop_catalog::Prefix;
use manyhop_core::{NodeId, Vector};
use manyhopd::Host;
use manyhopd::calls::Event;
use manyhopd::datagram::Datagram;
use manyhopd::host::{Reading, Setup};
use manyhopd::link::Port;
use manyhopd::link::frame::{ETHERNET_LEN, Frame, channel};
use manyhopd_testnet::{MTU, Network, Sent, id, labels, mac, packet, setup};
use serde_json::json;

use crate::{arrivals, call, delivered};

fn is_link_message(sent: &Sent) -> bool {
    sent.bytes[ETHERNET_LEN] == channel::LINK
}

fn settled(nodes: usize, label: &str) -> Network {
    let mut network = Network::chain(nodes, |node| setup(label, node));
    network.run(40.0);
    network
}

#[test]
fn every_protocol_carries_a_full_packet_both_ways_though_no_two_clocks_agree() {
    for label in labels().iter().filter(|label| !label.starts_with("none")) {
        // A real host has no oracle for GPSR.
        let hops = if label.starts_with("hello") || label.starts_with("gpsr") { 1 } else { 3 };
        let mut network = settled(hops + 1, label);
        // ODR's own timers are for links that seldom work.
        let is_slow = label.starts_with("odr");
        network.run(if is_slow { 600.0 } else { 0.0 });
        for (source, target) in [(0, hops), (hops, 0)] {
            let data = vec![7; network.nodes[source].host.packet_mtu() - 28];
            network.send(source, target, &data);
            network.run(if is_slow { 60.0 } else { 10.0 });
            let [bytes] = &network.nodes[target].packets[..] else {
                panic!("{label} from {source}")
            };
            let arrived = Datagram::parse(bytes).unwrap();
            assert_eq!(
                (arrived.udp().unwrap().1, arrived.ttl()),
                (&data[..], 65 - hops as u8),
                "{label}"
            );
            assert_eq!(internet_checksum::checksum(&bytes[..20]), [0, 0], "{label}");
        }
        let fits = |sent: &Sent| {
            sent.bytes.len() <= ETHERNET_LEN + MTU && sent.bytes[ETHERNET_LEN] != channel::PIECE
        };
        assert!(network.log.iter().all(fits), "{label}");
        assert_eq!(
            (0..=hops).map(|node| network.count(node, "unicasts_failed")).sum::<u64>(),
            0,
            "{label}"
        );
    }
}

#[test]
fn a_packet_goes_round_a_relay_that_has_just_left() {
    let places = [(100.0, 500.0), (300.0, 500.0), (290.0, 620.0), (480.0, 500.0)];
    for label in ["slurp:tuned", "octopus:tuned", "nklsr:tuned"] {
        let mut network = Network::new(&places, |node| setup(label, node));
        network.run(40.0);
        assert_eq!(delivered(&mut network, 0, 3, 4), 4, "{label}");
        let has_data = |sent: &&Sent| {
            Frame::parse(&sent.bytes[ETHERNET_LEN..], None).unwrap().payload.is_some()
        };
        let relay = network.log.iter().rfind(has_data).unwrap().node;
        network.nodes[relay].position = Vector::planar(900.0, 900.0);
        network.send(0, 3, b"late");
        network.run(0.6);
        assert_eq!(arrivals(&mut network, 3), [b"late"], "{label}");
        assert!(network.count(0, "unicasts_failed") > 0, "{label}");
    }
}

#[test]
fn a_lost_acknowledgement_makes_no_copy_and_a_lost_frame_goes_again() {
    for (loses_ack, repeats) in [(true, 0), (false, 1)] {
        let (mut network, mut to_lose) = (settled(2, "hello"), 1);
        network.loses = Box::new(move |sent, _| {
            let is_lost = to_lose > 0 && sent.bytes[0] == 2 && is_link_message(sent) == loses_ack;
            to_lose -= u8::from(is_lost);
            is_lost
        });
        network.send(0, 1, b"once");
        network.run(1.0);
        assert_eq!(arrivals(&mut network, 1), [b"once"]);
        assert_eq!(
            [network.count(0, "unicasts_repeated"), network.count(0, "unicasts_failed")],
            [repeats, 0]
        );
    }
}

#[test]
fn a_silent_neighbour_is_given_up_after_eight_waits() {
    let mut network = settled(2, "hello");
    network.loses = Box::new(|_, _| true);
    network.send(0, 1, b"lost");
    network.run(0.239);
    assert_eq!(network.count(0, "unicasts_failed"), 0);
    network.run(0.002);
    assert_eq!(network.count(0, "unicasts_failed"), 1);
}

#[test]
fn what_is_unacknowledged_has_a_bound_and_holds_the_application_back() {
    let mut network = settled(2, "hello");
    assert!(!network.nodes[0].host.link().is_busy());
    (0..300u16).for_each(|number| network.send(0, 1, &number.to_be_bytes()));
    assert!(network.nodes[0].host.link().is_busy());
    network.run(0.01);
    assert!(!network.nodes[0].host.link().is_busy());
    assert_eq!(arrivals(&mut network, 1).len(), 256);
    assert_eq!(
        call(&mut network, 0, json!({"call": "status"})).unwrap()["drops"],
        json!({"mac-queue-full": 44})
    );
}

#[test]
fn a_long_frame_crosses_a_narrow_link_in_pieces() {
    for (label, key) in [("slurp:tuned", None), ("fast-olsr", Some(vec![1; 16]))] {
        let mut network =
            Network::chain(3, |node| Setup { key: key.clone(), ..setup(label, node) });
        network.plug(1, 0, Some(576));
        network.run(20.0);
        network.send(0, 2, &[9; 1300]);
        network.run(2.0);
        assert_eq!(arrivals(&mut network, 2), [[9; 1300]], "{label}");
        assert!(
            network.log.iter().all(|sent| sent.node != 1 || sent.bytes.len() <= ETHERNET_LEN + 576)
        );
        assert_eq!(network.count(1, "unicasts_failed"), 0);
    }
}

#[test]
fn unicasts_take_the_first_interface_until_it_fails() {
    let two = |node| Setup {
        interfaces: vec!["wire".into(), "radio".into()],
        ..setup("slurp:tuned", node)
    };
    let mut network = Network::chain(2, two);
    network.run(20.0);
    let unicast_ports = |network: &mut Network| {
        let unicasts = network.log.drain(..).filter(|sent| sent.node == 0 && sent.bytes[0] == 2);
        let mut ports: Vec<_> =
            unicasts.filter(|sent| !is_link_message(sent)).map(|sent| sent.port).collect();
        ports.dedup();
        ports
    };
    unicast_ports(&mut network);
    assert_eq!((delivered(&mut network, 0, 1, 8), unicast_ports(&mut network)), (8, vec![0]));
    network.loses = Box::new(|sent, _| sent.port == 0);
    assert_eq!((delivered(&mut network, 0, 1, 8), unicast_ports(&mut network)), (8, vec![0, 1]));
}

#[test]
fn routes_return_after_an_interface_or_the_daemon_has_been_gone() {
    for label in
        ["slurp:tuned", "strata:tuned", "atr:tuned", "nklsr:tuned", "cop-geo:tuned", "fast-aodv"]
    {
        let mut network = settled(4, label);
        assert_eq!(delivered(&mut network, 0, 3, 4), 4, "{label}");
        network.plug(2, 0, None);
        assert_eq!(delivered(&mut network, 0, 3, 4), 0, "{label}");
        network.plug(2, 0, Some(MTU));
        network.restart(3);
        network.run(30.0);
        arrivals(&mut network, 3);
        assert_eq!(
            [delivered(&mut network, 0, 3, 8), delivered(&mut network, 3, 0, 8)],
            [8, 8],
            "{label}"
        );
    }
}

#[test]
fn a_host_that_has_slept_for_a_day_does_not_make_up_for_it() {
    let mut network = settled(3, "strata:tuned");
    network.log.clear();
    network.nodes[1].lead = network.nodes[1].lead + manyhop_core::Duration::from_secs(86_400);
    network.run(20.0);
    assert!(network.log.len() < 300, "{}", network.log.len());
    assert_eq!(delivered(&mut network, 0, 2, 4), 4);
}

#[test]
fn a_network_behind_a_host_is_reached_and_no_other() {
    let (lan, elsewhere) = (NodeId(0xc0a8_0105), NodeId(0xc0a8_0205));
    for label in ["strata:tuned", "fast-olsr"] {
        let networks = |node| Vec::from_iter((node == 2).then(|| Prefix::new(lan, 24)));
        let mut network =
            Network::chain(3, |node| Setup { networks: networks(node), ..setup(label, node) });
        network.run(40.0);
        for target in [lan, elsewhere] {
            network.with(0, |host, at| host.send(at, &packet(id(0), target, b"out")));
        }
        network.run(5.0);
        let targets =
            network.nodes[2].packets.iter().map(|bytes| Datagram::parse(bytes).unwrap().target());
        assert_eq!(targets.collect::<Vec<_>>(), [lan], "{label}");
        let is_refused =
            |event: &Event| matches!(event, Event::Dropped { cause, .. } if cause == "no-route");
        assert!(network.nodes[0].events.iter().any(is_refused), "{label}");
    }
}

#[test]
fn a_protocol_that_needs_a_position_is_silent_until_there_is_one() {
    let mut at = Reading { now: manyhop_core::Instant::START, position: None };
    let mut host = Host::new(setup("octopus", 0), at.now, MTU, [1, 2]).unwrap();
    host.set_port(at, 0, Some(Port { mac: mac(0, 0), mtu: MTU }));
    assert_eq!(host.deadline(), None);
    assert_eq!(
        host.call(at, manyhopd::calls::Call::Status).unwrap()["state"],
        "waiting for a position"
    );
    at.position = Some(Vector::ZERO);
    host.timeout(at);
    at.now = host.deadline().unwrap();
    host.timeout(at);
    assert!(!host.take_frames().is_empty());
}

#[test]
fn a_value_that_one_host_publishes_is_fetched_by_another() {
    let mut network = settled(4, "itr:tuned");
    call(&mut network, 0, json!({"call": "publish", "key": "map", "value": [0, 255]})).unwrap();
    network.run(3.0);
    call(&mut network, 3, json!({"call": "fetch", "key": "map"})).unwrap();
    network.run(3.0);
    let fetched = json!({"event": "fetched", "key": "map", "value": [0, 255]});
    assert!(network.nodes[3].events.iter().any(|event| json!(event) == fetched));
    let refusal = call(&mut settled(1, "slurp"), 0, json!({"call": "fetch", "key": "map"}));
    assert_eq!(refusal.unwrap_err(), "`slurp` has no resources; `itr` has");
}
