//! How many nodes hear of one link change under NK-LSR: Table 3 of the ASNP report, on the virtual
//! network. It prints what `manyhop reproduce --json` would.
//!
//! `cargo run --release -p manyhop-report --example link_change`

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
const REASON: &str = "Probably the updates that ours adds so that routes cannot loop.";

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

fn main() {
    let (title, mut runs, mut figures) = ("nklsr-change".to_owned(), Vec::new(), Vec::new());
    for (case, (nodes, degree, report)) in REPORT.into_iter().enumerate() {
        for seed in 1..=GRAPHS {
            let shares = shares(seed.into(), nodes, degree);
            let result =
                json!({"status": "ok", "told": shares.iter().sum::<f64>() / shares.len() as f64});
            runs.push(Entry {
                point: vec![case],
                protocol: "nklsr".into(),
                seed,
                name: title.clone(),
                result,
            });
        }
        let tenths = |figure: f64| (figure * 10.0).round() / 10.0;
        figures.push(json!({
            "what": format!("Nodes that hear of one link change, of {nodes}, %"),
            "paper": report.to_string(),
            "measure": "told",
            "at": {"nodes": nodes},
            "agrees": [tenths(report / 1.5), tenths(report * 1.5)],
            "reason": REASON,
        }));
    }
    let cases = REPORT.iter().map(|(nodes, ..)| vec![json!(nodes)]).collect();
    let grid = Grid {
        format: GRID_FORMAT,
        title,
        axes: vec![Axis { keys: vec!["nodes".into()], cases }],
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
