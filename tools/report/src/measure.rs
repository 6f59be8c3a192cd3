//! Figures that are worked out from a result.

use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::LazyLock;

use serde::Deserialize;
use serde_json::Value;

use crate::Bounds;

/// In these tables of a result, a count that is absent is zero.
pub(crate) const SPARSE: [&str; 4] =
    ["data.drops.", "acks.drops.", "protocol_stats.", "after_warmup.protocol_stats."];

const FRACTIONS: [&str; 4] = ["_ratio", "_share", ".coverage", ".top_resting"];

/// Numbers and dotted keys of a result, with ` * ` or ` / ` between them. `KEY[A..B]` is the sum of
/// a list from place A to place B, and `KEY+KEY` the sum of two. ` - ` subtracts all that follows it.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Measure {
    /// Each with whether it divides.
    terms: Vec<(bool, Term)>,
    less: Option<Box<Measure>>,
}

#[derive(Clone, Debug)]
enum Term {
    Number(f64),
    Key(String),
    Sum(String, RangeInclusive<usize>),
    Both(Box<[Term; 2]>),
}

impl FromStr for Measure {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some((first, rest)) =
            text.split_once(" - ").filter(|(_, rest)| !rest.contains(" - "))
        {
            return Ok(Self { less: Some(Box::new(rest.parse()?)), ..first.parse()? });
        }
        let words: Vec<&str> = ["*"].into_iter().chain(text.split_whitespace()).collect();
        let term = |pair: &[&str]| match *pair {
            [sign @ ("*" | "/"), word] => Some((sign == "/", Term::parse(word)?)),
            _ => None,
        };
        let terms = words.chunks(2).map(term).collect::<Option<_>>();
        let problem = || {
            format!("`{text}` is not keys and numbers with ` * `, ` / ` or one ` - ` between them")
        };
        Ok(Self { terms: terms.ok_or_else(problem)?, less: None })
    }
}

impl TryFrom<String> for Measure {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl Term {
    fn parse(word: &str) -> Option<Self> {
        if let Ok(number) = word.parse() {
            return Some(Self::Number(number));
        }
        if let Some((first, second)) = word.split_once('+') {
            return Some(Self::Both([Self::parse(first)?, Self::parse(second)?].into()));
        }
        let is_key = |key: &str| {
            !key.is_empty() && key.chars().all(|c| c.is_alphanumeric() || "._-".contains(c))
        };
        let Some((key, range)) = word.split_once('[') else {
            return is_key(word).then(|| Self::Key(word.into()));
        };
        let (first, last) = range.strip_suffix(']')?.split_once("..")?;
        is_key(key).then_some(Self::Sum(key.into(), first.parse().ok()?..=last.parse().ok()?))
    }

    fn keys(&self) -> Vec<&str> {
        match self {
            Self::Number(_) => Vec::new(),
            Self::Key(key) | Self::Sum(key, _) => vec![key],
            Self::Both(terms) => terms.iter().flat_map(Self::keys).collect(),
        }
    }

    fn of(&self, result: &Value) -> Option<f64> {
        match self {
            Self::Both(terms) => terms.iter().map(|term| term.of(result)).sum(),
            Self::Number(number) => Some(*number),
            Self::Key(key) => match find(result, key) {
                None if SPARSE.iter().any(|table| key.starts_with(table)) => Some(0.0),
                value => value?.as_f64(),
            },
            Self::Sum(key, places) => {
                let items = find(result, key)?.as_array()?.iter().enumerate();
                items.filter(|(place, _)| places.contains(place)).map(|(_, n)| n.as_f64()).sum()
            }
        }
    }
}

impl Measure {
    /// None if the run did not finish, lacks a key, or would divide by zero.
    pub fn of(&self, result: &Value) -> Option<f64> {
        let step = |value: f64, (divides, term): &(bool, Term)| {
            term.of(result).map(|term| if *divides { value / term } else { value * term })
        };
        let value = self.terms.iter().try_fold(1.0, step);
        let less = self.less.as_ref().map_or(Some(0.0), |less| less.of(result));
        let value = value.zip(less).map(|(value, less)| value - less);
        value.filter(|value| value.is_finite() && result["status"] == "ok")
    }

    /// The bounds that follow from its form. Every number in a result is from zero up, and a key that
    /// is named as a ratio, a share, a coverage or `top_resting` is at most 1.
    pub fn bounds(&self) -> Bounds {
        let most = |(divides, term): &(bool, Term)| match term {
            Term::Number(number) if *divides => 1.0 / number,
            Term::Number(number) => *number,
            Term::Key(key) if !divides && FRACTIONS.iter().any(|end| key.ends_with(end)) => 1.0,
            _ => f64::INFINITY,
        };
        let end: f64 = self.terms.iter().map(most).product();
        let (least, most) = self.less.as_ref().map_or((0.0, 0.0), |less| less.bounds());
        let is_constant = self.terms.iter().all(|(_, term)| term.keys().is_empty());
        let start = if is_constant { end } else { 0.0 };
        (end.min(start) - most, end.max(start) - least)
    }

    /// The keys that it reads.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        let less = self.less.iter().flat_map(|less| &less.terms);
        self.terms.iter().chain(less).flat_map(|(_, term)| term.keys())
    }
}

pub(crate) fn find<'a>(result: &'a Value, key: &str) -> Option<&'a Value> {
    key.split('.').try_fold(result, |value, name| value.get(name))
}

/// A figure that every report has, if any run has it.
pub(crate) struct Metric {
    /// In CSV and in file names.
    pub name: &'static str,
    pub title: &'static str,
    pub measure: Measure,
}

impl Metric {
    /// Whether it is a pattern's own, or the probe's.
    pub fn is_of_pattern(&self) -> bool {
        self.measure.keys().any(|key| key.starts_with("patterns.") || key.starts_with("probe."))
    }

    /// The heading of the table in which it stands.
    pub fn topic(&self) -> &'static str {
        let mut earlier = METRICS.iter().rev().skip_while(|metric| metric.name != self.name);
        let begun = |metric: &Metric| TOPICS.iter().find(|(first, _)| *first == metric.name);
        earlier.find_map(begun).expect("the first metric begins a topic").1
    }

    pub fn is_percent(&self) -> bool {
        self.name.ends_with("_percent")
    }
}

/// The first of [`METRICS`] on each topic.
const TOPICS: [(&str, &str); 12] = [
    ("delivery_percent", "Delivery"),
    ("delay_p50_ms", "Delay"),
    ("overhead_bytes", "Overhead"),
    ("stretch", "Paths"),
    ("energy_joules", "Energy"),
    ("discovery_p50_s", "Neighbour discovery"),
    ("routes_arrive_percent", "Routing tables"),
    ("flood_coverage_percent", "Flood"),
    ("census_counted_percent", "Census"),
    ("exfiltration_radio_percent", "Exfiltration"),
    ("cop_staleness_s", "Common operating picture"),
    ("groups_delivery_percent", "Groups"),
];

pub(crate) static METRICS: LazyLock<[Metric; 34]> = LazyLock::new(|| {
    [
        ("delivery_percent", "Delivered, %", "data.delivery_ratio * 100"),
        ("reachable_percent", "Delivered of reachable, %", "data.reachable_delivery_ratio * 100"),
        ("queries_percent", "Query targets found, %", "queries.counted_success_ratio * 100"),
        ("acks_percent", "Acknowledgements delivered, %", "acks.delivery_ratio * 100"),
        ("resources_percent", "Resources fetched, %", "resources.success_ratio * 100"),
        ("delay_p50_ms", "Median delay, ms", "data.delay_ms.p50"),
        ("delay_p95_ms", "95th percentile delay, ms", "data.delay_ms.p95"),
        (
            "overhead_bytes",
            "Overhead, bytes / node / s",
            "after_warmup.air.control_bytes+after_warmup.air.routing_header_bytes / nodes / after_warmup.seconds",
        ),
        (
            "startup_bytes",
            "Start-up, bytes / node",
            "air.control_bytes / nodes - after_warmup.air.control_bytes / nodes",
        ),
        (
            "control_bytes",
            "Control bytes / node / s, whole run",
            "air.control_bytes / nodes / scenario.duration",
        ),
        (
            "control_frames",
            "Control frames / node / s",
            "air.control_frames / nodes / scenario.duration",
        ),
        ("stretch", "Path stretch", "data.stretch_mean"),
        ("optimal_percent", "Delivered by a shortest path, %", "data.optimal_ratio * 100"),
        ("hops", "Hops", "data.hops_mean"),
        ("energy_joules", "Energy, J / node", "energy.joules_per_node"),
        ("radio_on_percent", "Radio awake, %", "energy.radio_on_share * 100"),
        ("discovery_p50_s", "Median discovery delay, s", "discovery.delay_s.p50"),
        ("discovery_p95_s", "95th percentile discovery delay, s", "discovery.delay_s.p95"),
        ("discovery_missed_percent", "Contacts missed, %", "discovery.missed_share * 100"),
        ("routes_arrive_percent", "Routes that arrive, %", "probe.arrive_share * 100"),
        ("routes_loop_percent", "Routes that loop, %", "probe.loop_share * 100"),
        ("repair_s", "Mean time to repair, s", "probe.repair_s.mean"),
        ("flood_coverage_percent", "Flood: coverage, %", "patterns.flood.coverage * 100"),
        (
            "flood_rebroadcast_percent",
            "Flood: nodes that rebroadcast, %",
            "patterns.flood.rebroadcast_share * 100",
        ),
        ("census_counted_percent", "Census: counted, %", "patterns.census.counted_share * 100"),
        ("census_time_s", "Census: time to 95%, s", "patterns.census.time_to_95_s"),
        ("census_messages", "Census: messages to 95%", "patterns.census.messages_to_95"),
        (
            "exfiltration_radio_percent",
            "Exfiltration: arrived by radio, %",
            "patterns.exfiltration.radio_delivery_ratio * 100",
        ),
        (
            "exfiltration_long_link_percent",
            "Exfiltration: by the long link, %",
            "patterns.exfiltration.long_link_share * 100",
        ),
        (
            "exfiltration_delay_p95_ms",
            "Exfiltration: 95th percentile delay, ms",
            "patterns.exfiltration.delay_ms.p95",
        ),
        ("cop_staleness_s", "COP: staleness, s", "patterns.cop.staleness_s"),
        ("cop_bytes", "COP: bytes / node / s", "patterns.cop.bytes_per_node_s"),
        ("groups_delivery_percent", "Groups: delivered, %", "patterns.groups.delivery_ratio * 100"),
        ("groups_bytes", "Groups: bytes / node / s", "patterns.groups.bytes_per_node_s"),
    ]
    .map(|(name, title, text)| Metric {
        name,
        title,
        measure: text.parse().expect("it is valid"),
    })
});

pub(crate) fn metric(name: &str) -> &'static Metric {
    METRICS.iter().find(|metric| metric.name == name).expect("it is one of the list")
}

/// The title of the overhead and of the cost of starting up, and how to work each out.
pub fn overhead_figures() -> [(&'static str, &'static Measure); 2] {
    ["overhead_bytes", "startup_bytes"].map(metric).map(|metric| (metric.title, &metric.measure))
}

/// The title of each main figure of the patterns and the probe, and how to work it out.
pub fn pattern_figures() -> impl Iterator<Item = (&'static str, &'static Measure)> {
    METRICS
        .iter()
        .filter(|metric| metric.is_of_pattern())
        .map(|metric| (metric.title, &metric.measure))
}
