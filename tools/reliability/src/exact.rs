//! The exact reliability, by factoring.
//!
//! The nodes that are known to be reached act as one source. Take a node to which they have k
//! untried links: either one of those works and the node joins them, or all k fail. Both cases are
//! smaller problems of the same kind, and each is solved once however often it turns up. Like the
//! paper's algorithm this drops the nodes that can no longer matter, which makes many cases equal.

use std::cmp::Reverse;
use std::collections::HashMap;

use num_bigint::BigInt;
use petgraph::Direction::{Incoming, Outgoing};

use crate::network::{Graph, hops_to};
use crate::{Network, Pairs, Polynomial};

/// The most subproblems of one analysis.
pub const MAX_STATES: usize = 1_000_000;
/// The most nodes and links in all of them together.
pub const MAX_WORK: usize = 100_000_000;

const NEVER: usize = 0;
const ALWAYS: usize = 1;

/// Nodes are numbered by their distance from the target, which is 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct State {
    /// A bit for each node that is not yet reached, and still matters.
    open: Vec<u64>,
    /// Those to which the reached nodes have untried links, in order, and how many.
    frontier: Vec<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Step {
    links: u32,
    if_any_works: usize,
    if_all_fail: usize,
    /// The links left in its problem, which are more than in those that it leads to.
    size: usize,
}

/// The subproblems of some pairs, and how each follows from smaller ones.
#[derive(Debug)]
pub(crate) struct Diagram {
    steps: Vec<Step>,
    /// Without the first two, the smallest first.
    order: Vec<usize>,
    /// One for each pair that has a route.
    roots: Vec<usize>,
    pairs: u64,
}

/// The search for one target.
struct Search<'a> {
    out: Vec<Vec<u32>>,
    into: Vec<Vec<u32>>,
    known: HashMap<State, usize>,
    unsolved: Vec<(usize, State)>,
    steps: &'a mut Vec<Step>,
    work: &'a mut usize,
}

fn has(set: &[u64], node: u32) -> bool {
    set[node as usize / 64] >> (node % 64) & 1 == 1
}

fn flip(set: &mut [u64], node: u32) {
    set[node as usize / 64] ^= 1 << (node % 64);
}

/// The nodes of `within` that can be got to from `starts`.
fn spread(lists: &[Vec<u32>], within: &[u64], starts: impl Iterator<Item = u32>) -> Vec<u64> {
    let (mut found, mut stack) = (vec![0; within.len()], starts.collect::<Vec<_>>());
    stack.iter().for_each(|&node| flip(&mut found, node));
    while let Some(node) = stack.pop() {
        for &next in &lists[node as usize] {
            if has(within, next) && !has(&found, next) {
                flip(&mut found, next);
                stack.push(next);
            }
        }
    }
    found
}

impl Search<'_> {
    /// The step for a state, which is queued if it is new. None once the limits are passed.
    fn step_for(&mut self, State { open, mut frontier }: State) -> Option<usize> {
        let useful = spread(&self.into, &open, [0].into_iter());
        frontier.retain(|&(node, _)| has(&useful, node));
        if frontier.is_empty() {
            return Some(NEVER);
        }
        let open = spread(&self.out, &useful, frontier.iter().map(|&(node, _)| node));
        let state = State { open, frontier };
        if let Some(&step) = self.known.get(&state) {
            return Some(step);
        }
        let nodes = (0..self.out.len() as u32).filter(|&node| has(&state.open, node));
        let inner =
            nodes.flat_map(|node| &self.out[node as usize]).filter(|&&to| has(&state.open, to));
        let size = inner.count() + state.frontier.iter().map(|&(_, k)| k as usize).sum::<usize>();
        *self.work += size + self.out.len();
        if self.steps.len() >= MAX_STATES || *self.work > MAX_WORK {
            return None;
        }
        let step = self.steps.len();
        self.steps.push(Step { size, ..Step::default() });
        self.known.insert(state.clone(), step);
        self.unsolved.push((step, state));
        Some(step)
    }

    fn reach(&mut self, mut state: State, node: u32) -> Option<usize> {
        if node == 0 {
            return Some(ALWAYS);
        }
        flip(&mut state.open, node);
        for &next in self.out[node as usize].iter().filter(|&&next| has(&state.open, next)) {
            match state.frontier.binary_search_by_key(&next, |&(node, _)| node) {
                Ok(place) => state.frontier[place].1 += 1,
                Err(place) => state.frontier.insert(place, (next, 1)),
            }
        }
        self.step_for(state)
    }

    fn solve(&mut self, source: u32) -> Option<usize> {
        let open = vec![u64::MAX; self.out.len().div_ceil(64)];
        let root = self.reach(State { open, frontier: Vec::new() }, source)?;
        while let Some((step, mut state)) = self.unsolved.pop() {
            // The furthest node first sweeps the graph like a front, which keeps the cases few.
            let place = if state.frontier[0].0 == 0 { 0 } else { state.frontier.len() - 1 };
            let (node, links) = state.frontier.remove(place);
            let (if_any_works, if_all_fail) =
                (self.reach(state.clone(), node)?, self.step_for(state)?);
            self.steps[step] = Step { links, if_any_works, if_all_fail, ..self.steps[step] };
        }
        Some(root)
    }
}

/// For each node that has a route to `target`, its number in a [`State`], and then the links out of
/// and into each of those.
fn renumber(graph: &Graph, target: u32) -> (Vec<Option<u32>>, [Vec<Vec<u32>>; 2]) {
    let hops = hops_to(graph, target);
    let mut nodes: Vec<_> = graph.node_indices().filter(|n| hops[n.index()].is_some()).collect();
    nodes.sort_by_key(|node| (hops[node.index()], Reverse(*node)));
    let mut numbers = vec![None; hops.len()];
    (0..).zip(&nodes).for_each(|(number, node)| numbers[node.index()] = Some(number));
    let [mut out, into] = [Outgoing, Incoming].map(|direction| {
        let others =
            |node| graph.neighbors_directed(node, direction).filter_map(|n| numbers[n.index()]);
        nodes.iter().map(|&node| others(node).collect()).collect::<Vec<Vec<u32>>>()
    });
    // Nothing beyond the target matters.
    out[0].clear();
    (numbers, [out, into])
}

impl Diagram {
    /// None if it would pass [`MAX_STATES`] or [`MAX_WORK`].
    pub fn new(network: &Network, pairs: Pairs) -> Option<Self> {
        let (nodes, overlays) = (network.nodes(), network.overlays());
        let (mut steps, mut roots, mut work) = (vec![Step::default(); 2], Vec::new(), 0);
        for target in pairs.targets(nodes) {
            let (numbers, [out, into]) = renumber(&overlays.to(target), target);
            let (known, unsolved) = (HashMap::new(), Vec::new());
            let mut search =
                Search { out, into, known, unsolved, steps: &mut steps, work: &mut work };
            for source in pairs.sources(nodes, target).filter_map(|s| numbers[s as usize]) {
                roots.push(search.solve(source)?);
            }
        }
        let mut order: Vec<usize> = (2..steps.len()).collect();
        order.sort_by_key(|&step| steps[step].size);
        Some(Self { steps, order, roots, pairs: pairs.count(nodes) })
    }

    /// The reliability at `p`. This adds only positive terms, where the polynomial's cancel.
    pub fn at(&self, p: f64) -> f64 {
        let mut values = vec![0.0; self.steps.len()];
        values[ALWAYS] = 1.0;
        for &index in &self.order {
            let step = self.steps[index];
            let all_fail = p.powi(step.links as i32);
            values[index] =
                (1.0 - all_fail) * values[step.if_any_works] + all_fail * values[step.if_all_fail];
        }
        self.roots.iter().fold(0.0, |sum, &root| sum + values[root]) / self.pairs as f64
    }

    pub fn polynomial(&self) -> Polynomial {
        let mut uses = vec![0u32; self.steps.len()];
        let children = self
            .order
            .iter()
            .flat_map(|&i| [self.steps[i].if_any_works, self.steps[i].if_all_fail]);
        children.chain(self.roots.iter().copied()).for_each(|index| uses[index] += 1);
        let mut terms = vec![Vec::new(); self.steps.len()];
        terms[ALWAYS] = vec![BigInt::from(1)];
        for &index in &self.order {
            let Step { links, if_any_works, if_all_fail, size } = self.steps[index];
            let mut sum = terms[if_any_works].clone();
            sum.resize(size + 1, BigInt::ZERO);
            let shifted = &mut sum[links as usize..];
            shifted.iter_mut().zip(&terms[if_any_works]).for_each(|(sum, term)| *sum -= term);
            shifted.iter_mut().zip(&terms[if_all_fail]).for_each(|(sum, term)| *sum += term);
            terms[index] = sum;
            for child in [if_any_works, if_all_fail] {
                uses[child] -= 1;
                if uses[child] == 0 {
                    terms[child] = Vec::new();
                }
            }
        }
        Polynomial::mean(self.roots.iter().map(|&root| &terms[root][..]), self.pairs)
    }
}
