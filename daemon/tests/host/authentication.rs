//! With a key, only frames that are genuine and new get to the protocol.

use manyhopd::host::Setup;
use manyhopd::link::refusal;
use manyhopd_testnet::{Network, mac, setup};

use crate::{arrivals, delivered};

/// `hello` passes on every packet that it is given, so no copy is hidden by the protocol.
fn pair(keys: [Option<u8>; 2]) -> Network {
    let mut network = Network::chain(2, |node| Setup {
        key: keys[node].map(|byte| vec![byte; 32]),
        ..setup("hello", node)
    });
    network.run(5.0);
    network
}

/// The frame of a packet from node 0 that node 1 has not heard.
fn withheld(network: &mut Network, data: &[u8]) -> Vec<u8> {
    network.loses = Box::new(|_, _| true);
    network.send(0, 1, data);
    let frame = network.log.last().unwrap().bytes.clone();
    network.run(0.002);
    frame
}

#[test]
fn only_hosts_with_the_same_key_are_neighbours() {
    assert_eq!(delivered(&mut pair([Some(1), Some(1)]), 0, 1, 4), 4);
    for (other, its_refusal) in [(Some(2), refusal::UNAUTHENTICATED), (None, refusal::KEYED)] {
        let mut network = pair([Some(1), other]);
        assert_eq!([delivered(&mut network, 0, 1, 4), delivered(&mut network, 1, 0, 4)], [0, 0]);
        assert!(
            network.count(0, refusal::UNAUTHENTICATED) > 0 && network.count(1, its_refusal) > 0
        );
        assert!(network.nodes.iter().all(|node| node.host.link().neighbours().count() == 0));
    }
}

#[test]
fn a_frame_with_any_bit_changed_is_refused() {
    let mut network = pair([Some(1); 2]);
    let frame = withheld(&mut network, b"genuine");
    for bit in 0..8 * frame.len() {
        let mut forged = frame.clone();
        forged[bit / 8] ^= 1 << (bit % 8);
        network.inject(1, &forged);
    }
    assert!(arrivals(&mut network, 1).is_empty());
    network.inject(1, &frame);
    assert_eq!(arrivals(&mut network, 1), [b"genuine"]);
}

#[test]
fn frames_may_come_out_of_order_but_each_only_once() {
    for (key, copies) in [(Some(1), 1), (None, 2)] {
        let mut network = pair([key; 2]);
        let frames = [b"a", b"b", b"c"].map(|data| withheld(&mut network, data));
        [2, 0, 1, 0, 1, 2].into_iter().for_each(|row| network.inject(1, &frames[row]));
        assert_eq!(
            arrivals(&mut network, 1),
            [[b"c", b"a", b"b"], [b"a", b"b", b"c"]][..copies].concat()
        );
        assert_eq!(network.count(1, refusal::REPLAYED), if key.is_some() { 3 } else { 0 });
    }
}

#[test]
fn a_whole_recording_is_refused_whichever_end_has_restarted() {
    for restarted in [&[][..], &[0], &[1], &[0, 1]] {
        let mut network = pair([Some(1); 2]);
        assert_eq!(delivered(&mut network, 0, 1, 4), 4);
        let recording: Vec<_> = network.log.iter().filter(|sent| sent.node == 0).cloned().collect();
        restarted.iter().for_each(|&node| network.restart(node));
        // The second time, the real sender has answered the challenges of the first.
        for _ in 0..2 {
            recording.iter().for_each(|sent| network.inject(1, &sent.bytes));
            network.run(3.0);
        }
        assert!(arrivals(&mut network, 1).is_empty(), "{restarted:?}");
        assert_eq!(delivered(&mut network, 0, 1, 4), 4, "{restarted:?}");
    }
}

#[test]
fn a_recording_of_a_host_that_has_gone_makes_no_neighbour() {
    let mut network = pair([Some(1); 2]);
    let unheard = withheld(&mut network, b"stale");
    network.run(31.0);
    network.inject(1, &unheard);
    assert!(arrivals(&mut network, 1).is_empty());

    let recording: Vec<_> =
        network.log.iter().filter(|sent| sent.bytes[6..12] == mac(0, 0)).cloned().collect();
    network.restart(1);
    recording.iter().for_each(|sent| network.inject(1, &sent.bytes));
    assert_eq!(network.nodes[1].host.link().neighbours().count(), 0);
    assert_eq!(network.count(1, refusal::UNPROVEN), recording.len() as u64);
}

#[test]
fn a_protocol_with_no_hellos_loses_no_first_packet_to_the_challenges() {
    let mut network =
        Network::chain(4, |node| Setup { key: Some(vec![1; 16]), ..setup("gossip", node) });
    network.run(5.0);
    assert_eq!(delivered(&mut network, 0, 3, 1), 1);
}
