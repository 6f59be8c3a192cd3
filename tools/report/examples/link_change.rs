//! How many nodes hear of one link change under NK-LSR: Table 3 of the ASNP report, on the virtual
//! network, and by the report's own method on the bare graph. It prints what `manyhop reproduce --json` would.
//!
//! `cargo run --release -p manyhop-report --example link_change`

use std::collections::{BTreeSet, VecDeque};

use manyhop_core::{Duration, Meters, NodeId, Random, Vector};
use manyhop_experiment::Axis;
use manyhop_nklsr::{Nklsr, NklsrParams};
use manyhop_report::{Entry, GRID_FORMAT, Grid, Paper};
use manyhop_testnet::{Net, RANGE, scatter};
use serde_json::json;

/// The report's nodes, mean degree, and share of the nodes that are updated, in per cent.
const REPORT: [(u32, f64, f64); 3] = [(100, 6.8, 13.26), (500, 7.18, 7.37), (1000, 7.17, 6.68)];
const GRAPHS: u32 = 5;
/// The links that are cut and mended in each.
const LINKS: u32 = 50;
const REASON: &str = "Ours also passes an update on if only a distance changes, so that routes cannot loop. \
    That rule gives as many on the bare graph: see the next figure's control.";
const GRAPH_REASON: &str = "The report does not say how it chooses among equal paths.";
/// Ours as it runs, and on the bare graph the rules by which a node passes a change on.
const METHODS: [&str; 3] = ["protocol", "next hops", "distances"];

/// Each node's neighbours, in order.
type Graph = Vec<Vec<usize>>;

fn links(places: &[Vector]) -> Vec<[NodeId; 2]> {
    let pairs = (0..places.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
    let near = pairs.filter(|&[a, b]| places[a].distance(places[b]) <= RANGE);
    near.map(|pair| pair.map(|node| NodeId(node as u32))).collect()
}

/// Uniformly random places, in the largest square that gives them the degree.
fn layout(seed: u64, nodes: u32, degree: f64) -> Vec<Vector> {
    let sides =
        (1..=1000).rev().map(|share| RANGE.0 * f64::from(nodes).sqrt() * f64::from(share) / 1000.0);
    let mut layouts = sides.map(|side| scatter(seed, nodes, Meters(side)));
    let is_dense =
        |places: &Vec<Vector>| 2.0 * links(places).len() as f64 >= degree * f64::from(nodes);
    layouts.find(is_dense).expect("in the smallest, all hear each other")
}

/// For each change, the per cent of nodes that get either end's new update.
fn shares(seed: u64, nodes: u32, degree: f64) -> Vec<f64> {
    let (places, mut random) = (layout(seed, nodes, degree), Random::new(seed, 1 << 20));
    let mut params = NklsrParams::default();
    params.common.hello_interval = Duration::from_secs(2);
    let (mut net, links) = (Net::<Nklsr>::new(params, &places, seed), links(&places));
    net.run(40.0);
    let mut shares = Vec::new();
    for _ in 0..LINKS {
        let ends = links[random.below(links.len() as u32) as usize];
        for is_cut in [true, false] {
            net.lose(move |sent, to| is_cut && ends.contains(&sent.from) && ends.contains(&to));
            net.run(10.0);
            let version = |node, end| net.node(node).router.state.version(end);
            let has_heard =
                |&node: &u32| ends.iter().any(|&end| version(node, end) == version(end.0, end));
            shares.push(100.0 * (0..nodes).filter(has_heard).count() as f64 / f64::from(nodes));
        }
    }
    shares
}

fn graph(nodes: u32, links: impl Iterator<Item = [NodeId; 2]>) -> Graph {
    let mut graph = vec![Vec::new(); nodes as usize];
    for [a, b] in links.map(|ends| ends.map(|end| end.0 as usize)) {
        graph[a].push(b);
        graph[b].push(a);
    }
    graph.iter_mut().for_each(|neighbours| neighbours.sort_unstable());
    graph
}

/// The hops to each node, and the lowest next hop of its shortest paths.
fn routes(graph: &Graph, from: usize) -> Vec<Option<(u32, usize)>> {
    let (mut routes, mut queue) = (vec![None; graph.len()], VecDeque::from([(from, 0, from)]));
    while let Some((node, hops, via)) = queue.pop_front() {
        if routes[node].is_none() {
            routes[node] = Some((hops, via));
            queue.extend(
                graph[node]
                    .iter()
                    .map(|&next| (next, hops + 1, if hops == 0 { next } else { via })),
            );
        }
    }
    routes
}

/// The report's method: a change goes to the ends' neighbours, and on from each whose routes it changes.
fn shares_on_graph(seed: u64, nodes: u32, degree: f64, by_distance: bool) -> Vec<f64> {
    let (links, mut random) = (links(&layout(seed, nodes, degree)), Random::new(seed, 1 << 20));
    let whole = graph(nodes, links.iter().copied());
    let seen = |graph: &Graph, node| -> Vec<_> {
        let part = |(hops, via)| if by_distance { hops as usize } else { via };
        routes(graph, node).into_iter().map(|route| route.map(part)).collect()
    };
    let share = |_| {
        let ends = links[random.below(links.len() as u32) as usize];
        let cut = graph(nodes, links.iter().copied().filter(|&link| link != ends));
        let mut senders = ends.map(|end| end.0 as usize).to_vec();
        let mut told = BTreeSet::from_iter(senders.clone());
        while let Some(sender) = senders.pop() {
            let new = cut[sender].iter().filter(|&&node| told.insert(node));
            senders.extend(new.filter(|&&node| seen(&whole, node) != seen(&cut, node)));
        }
        100.0 * told.len() as f64 / f64::from(nodes)
    };
    (0..LINKS).map(share).collect()
}

fn main() {
    let (title, mut runs, mut figures) = ("nklsr-change".to_owned(), Vec::new(), Vec::new());
    for (case, (nodes, degree, report)) in REPORT.into_iter().enumerate() {
        for (place, method) in METHODS.into_iter().enumerate() {
            for seed in 1..=GRAPHS {
                let shares = match method {
                    "protocol" => shares(seed.into(), nodes, degree),
                    rule => shares_on_graph(seed.into(), nodes, degree, rule == "distances"),
                };
                let told = shares.iter().sum::<f64>() / shares.len() as f64;
                runs.push(Entry {
                    point: vec![case, place],
                    protocol: "nklsr".into(),
                    seed,
                    name: title.clone(),
                    result: json!({"status": "ok", "told": told}),
                });
            }
        }
        let tenths = |figure: f64| (figure * 10.0).round() / 10.0;
        let figure = |what: String, method: &str, reason: &str| {
            json!({
                "what": what,
                "paper": report.to_string(),
                "measure": "told",
                "at": {"nodes": nodes, "method": method},
                "agrees": [tenths(report / 1.5), tenths(report * 1.5)],
                "control": {"method": "distances"},
                "reason": reason,
            })
        };
        figures.extend([
            figure(
                format!("Nodes that hear of one link change, of {nodes}, %"),
                "protocol",
                REASON,
            ),
            figure(
                "The same by the report's rule of next hops, on the bare graph".into(),
                "next hops",
                GRAPH_REASON,
            ),
        ]);
    }
    let sizes = REPORT.iter().map(|(nodes, ..)| vec![json!(nodes)]).collect();
    let methods = METHODS.iter().map(|method| vec![json!(method)]).collect();
    let axis = |key: &str, cases| Axis { keys: vec![key.into()], cases };
    let grid = Grid {
        format: GRID_FORMAT,
        title,
        axes: vec![axis("nodes", sizes), axis("method", methods)],
        runs,
    };
    let table = json!({"title": "The reach of one link change", "figures": figures});
    let paper = Paper::read(table, &grid.axes).expect("it is well formed");
    let printed = json!([{
        "study": grid.title,
        "title": paper.title,
        "versions": {"manyhop": env!("CARGO_PKG_VERSION")},
        "departures": "It runs on the virtual network. Each seed cuts and mends 50 links of one graph.",
        "figures": paper.compare(&grid),
    }]);
    println!("{printed}");
}
