//! A physical graph, and the overlay that routing tables lay on it.

use std::borrow::Cow;
use std::collections::BTreeMap;

use petgraph::algo::dijkstra;
use petgraph::graph::DiGraph;
use petgraph::visit::Reversed;
use serde::{Deserialize, Serialize};

use crate::Pairs;

pub(crate) type Graph = DiGraph<(), ()>;

/// Nodes are numbered from 0, and no list has a node twice.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Network {
    /// For each node, those that it has a link to.
    pub links: Vec<Vec<u32>>,
    /// For each target, the same for the next hops in each node's table. Without it, every link
    /// serves every target.
    pub next_hops: Option<Vec<Vec<Vec<u32>>>>,
}

fn graph(lists: &[Vec<u32>]) -> Graph {
    let mut graph = Graph::new();
    lists.iter().for_each(|_| _ = graph.add_node(()));
    let edges = (0..).zip(lists).flat_map(|(from, list)| list.iter().map(move |&to| (from, to)));
    graph.extend_with_edges(edges.filter(|(from, to)| from != to));
    graph
}

/// The graph that each target is reached over.
pub(crate) enum Overlays<'a> {
    Shared(Graph),
    Each(&'a [Vec<Vec<u32>>]),
}

impl Overlays<'_> {
    pub fn to(&self, target: u32) -> Cow<'_, Graph> {
        match self {
            Self::Shared(graph) => Cow::Borrowed(graph),
            Self::Each(tables) => Cow::Owned(graph(&tables[target as usize])),
        }
    }
}

/// For each node, its fewest hops to `target`.
pub(crate) fn hops_to(graph: &Graph, target: u32) -> Vec<Option<u32>> {
    let found = dijkstra(Reversed(graph), target.into(), None, |_| 1u32);
    graph.node_indices().map(|node| found.get(&node).copied()).collect()
}

impl Network {
    /// How many nodes.
    pub fn nodes(&self) -> u32 {
        self.links.len() as u32
    }

    pub(crate) fn overlays(&self) -> Overlays<'_> {
        self.next_hops
            .as_deref()
            .map_or_else(|| Overlays::Shared(graph(&self.links)), Overlays::Each)
    }

    /// Equation 3.8, with each pair's true distance.
    pub(crate) fn bound(&self, pairs: Pairs, failures: &[f64]) -> Vec<f64> {
        let (physical, mut counts) = (graph(&self.links), BTreeMap::<u32, f64>::new());
        for target in pairs.targets(self.nodes()) {
            let hops = hops_to(&physical, target);
            for hops in pairs.sources(self.nodes(), target).filter_map(|s| hops[s as usize]) {
                *counts.entry(hops).or_default() += 1.0;
            }
        }
        let term = |p: f64, (hops, count): (&u32, &f64)| count * (1.0 - p).powf((*hops).into());
        let total = |p| counts.iter().fold(0.0, |sum, entry| sum + term(p, entry));
        failures.iter().map(|&p| total(p) / pairs.count(self.nodes()) as f64).collect()
    }
}
