//! What several stories use.
#![allow(dead_code, reason = "each test file uses some of these")]

use std::collections::{BTreeMap, BTreeSet};

use manyhop_atr::{Form, Node};
use manyhop_core::{Params, Vector};
use manyhop_testnet::{Net, RANGE, line};
use manyhop_tree::{Address, BITS, Destination};

pub fn preset<P: Params>(is_tuned: bool) -> P {
    if is_tuned { P::tuned() } else { P::default() }
}

pub fn row(count: u32) -> Vec<Vector> {
    line(Vector::ZERO, Vector::planar(200.0, 0.0), count)
}

/// Runs until no address has changed for 40 s.
pub fn settle<F: Form>(net: &mut Net<Node<F>>) {
    for _ in 0..20 {
        let before = net.count("address_changes");
        net.run(40.0);
        if net.count("address_changes") == before {
            return;
        }
    }
    panic!("the addresses do not settle");
}

pub fn settled<F: Form>(params: F, places: &[Vector], seed: u64) -> Net<Node<F>> {
    let mut net = Net::new(params, places, seed);
    net.hop_limit.0 = 255;
    settle(&mut net);
    net
}

pub fn address<F: Form>(net: &Net<Node<F>>, node: u32) -> Address {
    net.node(node).tree().address()
}

/// The node at which a message for a key ends.
pub fn owner<F: Form>(net: &Net<Node<F>>, mut node: u32, key: Address) -> u32 {
    let mut seen = BTreeSet::new();
    while net.node(node).tree().section_towards(key).is_some() {
        assert!(seen.insert(node), "the way to a key loops");
        node = net.node(node).tree().next_hops(&Destination::Key(key))[0].0;
    }
    node
}

/// Addresses are unique, and the nodes under any prefix are connected.
pub fn assert_tree<F: Form>(net: &Net<Node<F>>, nodes: &[u32]) {
    for bits in 0..=BITS {
        let mut subtrees = BTreeMap::<_, Vec<u32>>::new();
        nodes
            .iter()
            .for_each(|&n| subtrees.entry(address(net, n).prefix(bits)).or_default().push(n));
        assert!(bits < BITS || subtrees.len() == nodes.len(), "an address is in use twice");
        for (prefix, mut rest) in subtrees {
            let mut front = Vec::from_iter(rest.pop());
            while let Some(node) = front.pop() {
                front.extend(
                    rest.extract_if(.., |n| net.position(*n).distance(net.position(node)) <= RANGE),
                );
            }
            assert!(rest.is_empty(), "{bits} bits of {prefix} are in use in two places");
        }
    }
}

/// That, and every key has one owner, and every pair delivers with no loop.
pub fn assert_whole<F: Form>(net: &mut Net<Node<F>>, nodes: &[u32]) {
    // A packet with a stale address may rightly pass a node twice, so those must have expired.
    net.run(45.0);
    assert_tree(net, nodes);
    for key in (0..20).map(Address::of_key) {
        let owners: BTreeSet<_> = nodes.iter().map(|&asker| owner(net, asker, key)).collect();
        assert_eq!(owners.len(), 1);
    }
    let first = net.sent.len();
    net.assert_all_deliver(nodes, 0.4);
    let mut steps = BTreeSet::new();
    for sent in net.sent[first..].iter().filter(|sent| sent.packet.is_some()) {
        assert!(steps.insert((sent.packet, sent.from)), "a packet has looped");
    }
}
