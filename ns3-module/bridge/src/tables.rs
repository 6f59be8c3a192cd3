//! Reading the routing tables of a run.

use manyhop_core::{Instant, NodeId};

use crate::node::Node;
use crate::run::Run;

pub struct Tables {
    pub read: manyhop_experiment::Tables,
    locators: Vec<(NodeId, Vec<u8>)>,
}

pub fn new_tables(first_id: u32, nodes: u32) -> Box<Tables> {
    let read = manyhop_experiment::Tables::new(NodeId(first_id), nodes);
    Box::new(Tables { read, locators: Vec::new() })
}

impl Run {
    pub fn probe_times(&self) -> Vec<u64> {
        self.run.probe.iter().flat_map(|probe| &probe.times).map(|at| at.nanos()).collect()
    }

    pub fn new_probe_tables(&self, first_id: u32) -> Box<Tables> {
        let targets = self.run.probe.as_ref().map_or(&[][..], |probe| &probe.targets);
        let read = manyhop_experiment::Tables::to_targets(
            NodeId(first_id),
            self.run.experiment.nodes(),
            targets,
        );
        Box::new(Tables { read, locators: Vec::new() })
    }

    pub fn probe_tables(&mut self, now_ns: u64, tables: &Tables) {
        self.run.probe_tables(Instant::from_nanos(now_ns), &tables.read);
    }
}

impl Tables {
    pub fn locate(&mut self, node: &Node) {
        self.locators.extend(
            node.running()
                .filter(|_| self.read.keeps(node.id()))
                .map(|protocol| (node.id(), protocol.locator())),
        );
    }

    pub fn add(&mut self, now_ns: u64, number: u32, node: &Node) {
        let now = Instant::from_nanos(now_ns);
        for (target, locator) in &self.locators {
            let hops =
                node.running().and_then(|protocol| protocol.next_hops(now, *target, locator));
            hops.into_iter().flatten().for_each(|hop| self.read.add(number, *target, hop));
        }
    }

    pub fn add_printed(&mut self, number: u32, text: &str) {
        self.read.add_printed(number, text);
    }
}
