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
    /// For each sample that had the layer: its groups, the share of nodes in the largest, and the
    /// mean of the nodes' numbers.
    groups: BTreeMap<&'static str, Vec<[f64; 3]>>,
    /// For each sample that had the layer, the links from a node and their mean length.
    links: BTreeMap<&'static str, Vec<[f64; 2]>>,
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
        let mut lengths = BTreeMap::<_, Vec<f64>>::new();
        let place = |node: u32| Some(trace.tracks.get(node as usize)?.position(now.seconds()));
        for (node, mark) in marks.iter().flat_map(|(node, own)| own.iter().map(move |m| (*node, m)))
        {
            match mark.shape {
                Shape::Rank(rank) => {
                    ranked.entry(mark.layer).or_default().entry(rank).or_default().push(node)
                }
                Shape::Group(group) => {
                    *grouped.entry(mark.layer).or_default().entry(group).or_default() += 1
                }
                Shape::Link(peer) => {
                    let length = place(node).zip(place(peer.0)).map(|(a, b)| a.distance(b).0);
                    lengths.entry(mark.layer).or_default().extend(length);
                }
                _ => {}
            }
        }
        for (layer, sizes) in grouped {
            let largest = sizes.values().max().map_or(0.0, |&size| f64::from(size) / nodes);
            let members =
                sizes.iter().flat_map(|(&group, &size)| (0..size).map(move |_| group.into()));
            let sample = [sizes.len() as f64, largest, mean(members).unwrap_or_default()];
            self.groups.entry(layer).or_default().push(sample);
        }
        for (layer, lengths) in lengths {
            let sample =
                mean(lengths.iter().copied()).map(|mean| [lengths.len() as f64 / nodes, mean]);
            self.links.entry(layer).or_default().extend(sample);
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
            let [count, largest, number] = [0, 1, 2].map(|i| mean(seen.iter().map(|sample| sample[i])));
            (layer, json!({"groups": count, "largest_share": largest, "first_largest_share": seen[0][1], "mean_number": number}))
        });
        let links = self.links.iter().map(|(layer, seen)| {
            let [count, length] = [0, 1].map(|i| mean(seen.iter().map(|sample| sample[i])));
            (layer, json!({"links_per_node": count, "mean_length_m": length}))
        });
        let layers = ranks.chain(groups).chain(links);
        layers.map(|(layer, figures)| (layer.replace(' ', "_"), figures)).collect()
    }
}
