//! Figures of what a protocol draws, from samples of every node's marks.

use std::collections::BTreeMap;

use manyhop_core::{Instant, Mark, Shape, Vector};
use manyhop_mobility::Trace;
use serde_json::{Value, json};

use crate::summary::mean;

#[derive(Debug, Default)]
pub(crate) struct Structure {
    samples: u32,
    ranks: BTreeMap<&'static str, Ranks>,
    /// For each sample that had the layer, its groups and the share of nodes in the largest.
    groups: BTreeMap<&'static str, Vec<(f64, f64)>>,
}

#[derive(Debug, Default)]
struct Ranks {
    /// By rank, summed over the samples.
    shares: Vec<f64>,
    /// For each sample: the highest rank, the nodes that had it, and the share of those at rest.
    tops: Vec<[f64; 3]>,
}

impl Structure {
    /// Takes a sample: the marks of each node that is up.
    pub fn sample(&mut self, now: Instant, trace: &Trace, marks: &[(u32, Vec<Mark>)]) {
        let nodes = marks.len() as f64;
        self.samples += 1;
        let mut ranked = BTreeMap::<_, BTreeMap<u8, Vec<u32>>>::new();
        let mut grouped = BTreeMap::<_, BTreeMap<u32, u32>>::new();
        for (node, mark) in marks.iter().flat_map(|(node, own)| own.iter().map(move |m| (*node, m)))
        {
            match mark.shape {
                Shape::Rank(rank) => {
                    ranked.entry(mark.layer).or_default().entry(rank).or_default().push(node)
                }
                Shape::Group(group) => {
                    *grouped.entry(mark.layer).or_default().entry(group).or_default() += 1
                }
                _ => {}
            }
        }
        for (layer, sizes) in grouped {
            let largest = sizes.values().max().map_or(0.0, |&size| f64::from(size) / nodes);
            self.groups.entry(layer).or_default().push((sizes.len() as f64, largest));
        }
        for (layer, holders) in ranked {
            let Some((&highest, tops)) = holders.last_key_value() else { continue };
            let ranks = self.ranks.entry(layer).or_default();
            ranks.shares.resize(ranks.shares.len().max(usize::from(highest) + 1), 0.0);
            for (&rank, holders) in &holders {
                ranks.shares[usize::from(rank)] += holders.len() as f64 / nodes;
            }
            let rests = |node: &&u32| {
                trace.tracks[**node as usize].leg(now.seconds()).velocity == Vector::ZERO
            };
            let (count, resting) = (tops.len() as f64, tops.iter().filter(rests).count() as f64);
            ranks.tops.push([highest.into(), count, resting / count]);
        }
    }

    /// By layer, with an underscore for each space in its name.
    pub fn figures(&self) -> BTreeMap<String, Value> {
        let samples = f64::from(self.samples);
        let ranks = self.ranks.iter().map(|(layer, Ranks { shares, tops })| {
            let [top_rank, top_nodes, top_resting] = [0, 1, 2].map(|i| mean(tops.iter().map(|top| top[i])));
            let shares: Vec<f64> = shares.iter().map(|sum| sum / samples).collect();
            (layer, json!({"shares": shares, "top_rank": top_rank, "top_nodes": top_nodes, "top_resting": top_resting}))
        });
        let groups = self.groups.iter().map(|(layer, seen)| {
            let (count, largest) = (mean(seen.iter().map(|s| s.0)), mean(seen.iter().map(|s| s.1)));
            (layer, json!({"groups": count, "largest_share": largest, "first_largest_share": seen[0].1}))
        });
        ranks.chain(groups).map(|(layer, figures)| (layer.replace(' ', "_"), figures)).collect()
    }
}
