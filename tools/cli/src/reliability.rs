//! `manyhop reliability`.

use std::path::Path;

use manyhop_core::spelling;
use manyhop_experiment::InputError;
use manyhop_reliability::{Analysis, Curve, EdgeList, MAX_STATES, MAX_WORK, Network, Pairs, grid};
use serde::Serialize;
use serde_json::value::RawValue;

use crate::args::ReliabilityOptions;
use crate::store::Store;
use crate::{Failure, install, print, runs};

/// The bound of a mean takes a search from every node.
const MAX_NODES_OF_A_MEAN: usize = 10_000;

#[derive(Serialize)]
struct Answer<'a> {
    reliability: f64,
    failure: f64,
    source: Option<&'a str>,
    target: Option<&'a str>,
    method: &'static str,
    samples: Option<u32>,
    interval: Option<[f64; 2]>,
    bound: f64,
    polynomial: Option<String>,
    /// They can be too large for any of serde's numbers.
    coefficients: Option<Vec<Box<RawValue>>>,
    denominator: Option<u64>,
    curve: Curve,
}

/// What is analysed.
struct Subject {
    title: String,
    name: String,
    network: Network,
    pairs: Pairs,
    seed: u32,
}

pub fn reliability(options: &ReliabilityOptions) -> Result<(), Failure> {
    let store = options.out.as_deref().map(Store::open).transpose()?;
    let subject = match (&options.graph, &options.scenario) {
        (Some(file), _) => from_graph(file, options)?,
        (None, scenario) => from_run(scenario.as_deref().expect("clap asks for one"), options)?,
    };
    let answer = analyse(&subject, options);
    if let Some(samples) = answer.samples {
        eprintln!(
            "manyhop: warning: this is an estimate from {samples} samples. The exact answer would take \
             more than {MAX_STATES} subproblems, or {MAX_WORK} nodes and links in them all"
        );
    }
    let json = serde_json::to_string_pretty(&answer).expect("it has no map");
    let pair = answer.source.zip(answer.target).map(|(from, to)| format!("from {from} to {to}"));
    let caption = format!("{}, {}", subject.title, pair.unwrap_or("mean over all pairs".into()));
    print(if options.json { json.clone() } else { in_words(&caption, &answer) })?;
    if let Some(store) = store {
        let Curve { failure, mean, low, high, bound, .. } = &answer.curve;
        let row = |i| {
            [failure, mean, low, high, bound].map(|list| f64::to_string(&list[i])).join(",") + "\n"
        };
        let csv = format!(
            "failure,reliability,low,high,bound\n{}",
            (0..failure.len()).map(row).collect::<String>()
        );
        let svg = manyhop_report::reliability_plot(&caption, &subject.name, &answer.curve);
        for (ending, text) in [("json", json), ("csv", csv), ("svg", svg)] {
            store.write(format!("reliability.{ending}"), text.as_bytes())?;
        }
        eprintln!("The plot is {}", store.0.join("reliability.svg").display());
    }
    Ok(())
}

fn analyse<'a>(subject: &Subject, options: &'a ReliabilityOptions) -> Answer<'a> {
    let mut failures = grid();
    let at = failures.partition_point(|&p| p < options.failure);
    failures.insert(at, options.failure);
    failures.dedup();
    let analysis = Analysis::new(&subject.network, subject.pairs, &failures, subject.seed.into());
    let (polynomial, curve) = (analysis.polynomial(), analysis.curve);
    let number = |text| RawValue::from_string(text).expect("it is an integer");
    let terms = polynomial.as_ref().map(|p| p.coefficients.iter().map(|c| number(c.to_string())));
    Answer {
        reliability: curve.mean[at],
        failure: options.failure,
        source: options.source.as_deref(),
        target: options.target.as_deref(),
        method: if curve.samples.is_some() { "sampled" } else { "exact" },
        samples: curve.samples,
        interval: curve.samples.map(|_| [curve.low[at], curve.high[at]]),
        bound: curve.bound[at],
        coefficients: terms.map(Iterator::collect),
        polynomial: polynomial.as_ref().map(ToString::to_string),
        denominator: polynomial.map(|polynomial| polynomial.denominator),
        curve,
    }
}

fn in_words(caption: &str, answer: &Answer<'_>) -> String {
    let Answer { failure, reliability, bound, .. } = answer;
    let method = answer.interval.map_or("exact".into(), |[low, high]| {
        format!("sampled; the 95% interval is {low:.6} to {high:.6}")
    });
    let polynomial = answer.polynomial.iter().map(|text| format!("\npolynomial           {text}"));
    format!(
        "{}, p = {failure}\n\nreliability          {reliability:.6} ({method})\nshortest-path bound  {bound:.6}{}",
        InputError(caption.into()),
        polynomial.collect::<String>()
    )
}

/// The pairs that the options name. `find` gives a node's number, or says why not.
fn pairs(
    options: &ReliabilityOptions,
    find: impl Fn(&str) -> Result<u32, String>,
) -> Result<Pairs, InputError> {
    let Some((source, target)) = options.source.as_deref().zip(options.target.as_deref()) else {
        return Ok(Pairs::All);
    };
    let find = |flag, name: &str| {
        find(name.trim()).map_err(|problem| InputError(format!("--{flag}: {problem}")))
    };
    match (find("source", source)?, find("target", target)?) {
        (source, target) if source != target => Ok(Pairs::One(source, target)),
        _ => Err(InputError("--source and --target must be two nodes".into())),
    }
}

fn from_graph(file: &Path, options: &ReliabilityOptions) -> Result<Subject, Failure> {
    let EdgeList { network, names, warnings } = EdgeList::read(file).map_err(InputError::from)?;
    let pairs = pairs(options, |name| {
        let hint = || match names.len() {
            ..=20 => format!("; {}", spelling::hint(name, names.iter().map(String::as_str))),
            _ => String::new(),
        };
        let place = names.iter().position(|known| known == name);
        place
            .map(|place| place as u32)
            .ok_or_else(|| format!("{} has no node `{name}`{}", file.display(), hint()))
    })?;
    if pairs == Pairs::All && names.len() > MAX_NODES_OF_A_MEAN {
        let problem = format!(
            "a mean over all pairs is for at most {MAX_NODES_OF_A_MEAN} nodes; give --source and --target"
        );
        return Err(InputError(format!("{}: {problem}", file.display())).into());
    }
    warnings.into_iter().for_each(|warning| eprintln!("manyhop: warning: {}", InputError(warning)));
    let seed = options.changes.seed.unwrap_or(1);
    Ok(Subject { title: install::title(file), name: "all links".into(), network, pairs, seed })
}

fn from_run(scenario: &Path, options: &ReliabilityOptions) -> Result<Subject, Failure> {
    let mut changes = options.changes.clone();
    changes.set.extend(["reliability.keep_tables=true".into(), "reliability.enabled=false".into()]);
    let (simulator, job) = runs::one_job(scenario, options.protocol.clone(), &changes)?;
    let nodes = job.pending.nodes;
    let pairs = pairs(options, |name| {
        let number = name.parse().ok().filter(|&number| number < nodes);
        number.ok_or(format!("the scenario's nodes are 0 to {}, not `{name}`", nodes - 1))
    })?;
    let outcome = runs::run_one(&simulator, job)?;
    let failure =
        || Failure::Run(format!("the run did not finish: {}", outcome.error.unwrap_or_default()));
    let network = outcome.measured.and_then(|measured| measured.tables).ok_or_else(failure)?;
    let title = format!("{} in {}", outcome.protocol, install::title(scenario));
    Ok(Subject { title, name: outcome.protocol, network, pairs, seed: outcome.seed })
}
