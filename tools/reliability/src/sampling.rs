//! The reliability by sampling.
//!
//! A sample gives each link a uniform number, and the link works at every p up to that. A route
//! lasts as long as its weakest link, so one search for the strongest routes to a target serves
//! every source and every p.

use std::collections::BinaryHeap;

use manyhop_core::Random;
use petgraph::Direction::Incoming;

use crate::network::Graph;
use crate::{Network, Pairs};

/// The nodes and links that the samples visit together, unless that would make them too few or many.
const EFFORT: usize = 20_000_000;
const SAMPLES: (usize, usize) = (1000, 200_000);
const Z_95: f64 = 1.959_963_984_540_054;

/// For each node, the number of the weakest link on its strongest route.
fn strengths(graph: &Graph, target: u32, random: &mut Random) -> Vec<Option<u32>> {
    let mut best = vec![None; graph.node_count()];
    let mut heap = BinaryHeap::from([(u32::MAX, target.into())]);
    let mut offered = best.clone();
    while let Some((strength, node)) = heap.pop() {
        let node: petgraph::graph::NodeIndex = node;
        if best[node.index()].is_some() {
            continue;
        }
        best[node.index()] = Some(strength);
        for from in graph.neighbors_directed(node, Incoming).filter(|n| best[n.index()].is_none()) {
            let offer = strength.min(random.below(u32::MAX));
            if offered[from.index()] < Some(offer) {
                offered[from.index()] = Some(offer);
                heap.push((offer, from));
            }
        }
    }
    best
}

/// The number of samples, and for each p the share of pairs that had a route. Each sample has a
/// random target, so the samples are independent and alike.
pub(crate) fn estimate(
    network: &Network,
    pairs: Pairs,
    failures: &[f64],
    seed: u64,
) -> (u32, Vec<f64>) {
    let (nodes, overlays, mut random) = (network.nodes(), network.overlays(), Random::new(seed, 0));
    let size = network.links.iter().map(|links| 1 + links.len()).sum::<usize>();
    let samples = (EFFORT / size).clamp(SAMPLES.0, SAMPLES.1) as u32;
    let targets = pairs.targets(nodes);
    let mut turns = vec![0; targets.len()];
    (0..samples).for_each(|_| turns[random.below(targets.len() as u32) as usize] += 1);
    let (mut routed, mut tried) = (vec![0u64; failures.len()], 0u64);
    for (target, turns) in targets.zip(turns).filter(|&(_, turns)| turns > 0) {
        let graph = overlays.to(target);
        for _ in 0..turns {
            let strengths = strengths(&graph, target, &mut random);
            for source in pairs.sources(nodes, target) {
                tried += 1;
                let lasts =
                    strengths[source as usize].map_or(-1.0, |s| f64::from(s) / f64::from(u32::MAX));
                routed
                    .iter_mut()
                    .zip(failures)
                    .for_each(|(count, &p)| *count += u64::from(p <= lasts));
            }
        }
    }
    (samples, routed.into_iter().map(|count| count as f64 / tried as f64).collect())
}

/// Wilson's 95% interval. A sample's share of many sources varies less than a yes or no with the
/// same mean, so for a mean over pairs it errs on the wide side.
pub(crate) fn interval(share: f64, samples: u32) -> (f64, f64) {
    let pull = Z_95 * Z_95 / f64::from(samples);
    let (centre, half) = (share + pull / 2.0, (pull * (share * (1.0 - share) + pull / 4.0)).sqrt());
    (
        ((centre - half) / (1.0 + pull)).clamp(0.0, share),
        ((centre + half) / (1.0 + pull)).clamp(share, 1.0),
    )
}
