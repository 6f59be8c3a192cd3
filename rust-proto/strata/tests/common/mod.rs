//! What several stories use.
#![allow(dead_code, reason = "each test file uses some of these")]

use std::collections::BTreeSet;

use manyhop_core::{Params, Random, Vector};
use manyhop_strata::{Strata, StrataParams};
use manyhop_testnet::{Fate, Net};

pub fn paper() -> StrataParams {
    StrataParams::default()
}

pub fn tuned() -> StrataParams {
    StrataParams::tuned()
}

pub fn with_oracle(params: StrataParams) -> StrataParams {
    StrataParams { oracle: true, ..params }
}

pub fn places(points: &[(i32, i32)]) -> Vec<Vector> {
    points.iter().map(|&(x, y)| Vector::planar(x.into(), y.into())).collect()
}

/// A connected network. Each node is put near one of the last `memory`, so a short memory makes
/// long, thin arms and a long one a clump.
pub fn grown(seed: u64, count: u32, memory: u32) -> Vec<Vector> {
    let (mut random, mut nodes) = (Random::new(seed, 0), vec![Vector::ZERO]);
    for placed in 1..count {
        let from = nodes[(placed - 1 - random.below(memory.min(placed))) as usize];
        let (angle, length) = (random.between(-2.2, 2.2), random.between(120.0, 249.0));
        nodes.push(from + Vector::planar(angle.cos(), angle.sin()) * length);
    }
    nodes
}

/// A square of `side` by `side` nodes, in which each hears the eight around it.
pub fn lattice(side: i32) -> Vec<Vector> {
    places(&(0..side * side).map(|i| (170 * (i % side), 170 * (i / side))).collect::<Vec<_>>())
}

/// Runs until no coordinate has changed for the longest period of any drum here, and more.
pub fn settle(net: &mut Net<Strata>) {
    for _ in 0..12 {
        let before = net.count("coordinate_changes");
        net.run(100.0);
        if net.count("coordinate_changes") == before {
            return;
        }
    }
    panic!("the hierarchy does not settle");
}

pub fn settled(params: StrataParams, places: &[Vector], seed: u64) -> Net<Strata> {
    let mut net = Net::new(params, places, seed);
    net.hop_limit.0 = 255;
    settle(&mut net);
    net
}

/// The nodes that head a hierarchy.
pub fn tops(net: &Net<Strata>, nodes: &[u32]) -> Vec<u32> {
    let is_top = |&node: &u32| net.node(node).level() == net.node(node).coordinate().top();
    nodes.iter().copied().filter(is_top).collect()
}

/// One top drum, unique coordinates, and every pair delivers.
pub fn assert_whole(net: &mut Net<Strata>, nodes: &[u32]) {
    assert_eq!(tops(net, nodes).len(), 1);
    let coordinates: BTreeSet<_> = nodes.iter().map(|&n| net.node(n).coordinate()).collect();
    assert_eq!(coordinates.len(), nodes.len());
    for &source in nodes {
        let targets = nodes.iter().filter(|&&target| target != source);
        let packets: Vec<_> = targets.map(|&target| (target, net.send(source, target))).collect();
        net.run(0.4);
        for (target, packet) in packets {
            let fate = net.fate(packet);
            assert!(matches!(fate, Fate::Delivered(_)), "from {source} to {target}: {fate:?}");
        }
    }
}

pub fn all(count: usize) -> Vec<u32> {
    (0..count as u32).collect()
}
