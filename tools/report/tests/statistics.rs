//! Intervals against published values, and what a report does with failed runs.

use std::collections::BTreeMap;

use manyhop_experiment::Axis;
use manyhop_report::{
    Comparison, Entry, Estimate, Grid, Measure, Paper, Report, Summary, Verdict, tables,
};
use serde_json::{Value, json};

fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

/// Student's sleep data: the hours gained by ten patients under two drugs.
const DRUGS: [[f64; 10]; 2] = [
    [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0],
    [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
];

#[test]
fn margins_are_those_of_the_t_table() {
    for (count, t) in
        [(2, 12.7062), (3, 4.3027), (5, 2.7764), (10, 2.2622), (31, 2.0423), (1001, 1.9623)]
    {
        // One value of `count` among zeros has a mean and a standard error of 1.
        let sample = (0..count).map(|i| if i == 0 { f64::from(count) } else { 0.0 });
        let estimate = Estimate::of(sample).unwrap();
        assert_near(estimate.mean, 1.0, 1e-12);
        assert_near(estimate.margin.unwrap(), t, 1e-4);
    }
}

#[test]
fn the_paired_interval_is_that_of_students_own_example() {
    let [a, b] = DRUGS.map(|hours| (1..).zip(hours).collect::<BTreeMap<u32, f64>>());
    let (low, high) = Estimate::paired(&a, &b, |a, b| a - b).unwrap().interval().unwrap();
    assert_near(low, -2.459_885_8, 1e-6);
    assert_near(high, -0.700_114_2, 1e-6);
}

#[test]
fn too_few_values_give_no_interval() {
    assert_eq!(Estimate::of([]), None);
    assert_eq!(Estimate::of([3.0]), Some(Estimate { count: 1, mean: 3.0, margin: None }));
    assert_eq!(Estimate::of([3.0, 3.0]).unwrap().margin, Some(0.0));
}

#[test]
fn a_margin_is_not_rounded_away() {
    let show = |mean, margin| Estimate { count: 5, mean, margin }.show();
    assert_eq!(show(99.97, Some(0.08)), "99.97 ± 0.08");
    assert_eq!(show(1234.5, Some(56.7)), "1234 ± 57");
    assert_eq!(show(-0.5, Some(2.5)), "-0.50 ± 2.50");
    assert_eq!(show(0.0, None), "0");
}

fn shown(values: &[f64], measure: &str) -> String {
    Summary::of(values.iter().copied(), measure.parse::<Measure>().unwrap().bounds())
        .unwrap()
        .show()
}

#[test]
fn an_interval_keeps_within_the_figures_bounds() {
    // Student's intervals are 97 ± 8.3 and 45 ± 111.
    assert_eq!(shown(&[100.0, 100.0, 85.0, 100.0, 100.0], "a_ratio * 100"), "97.0 (88.7 to 100.0)");
    assert_eq!(shown(&[5.0, 5.0, 205.0, 5.0, 5.0], "bytes / nodes"), "45 (0 to 156)");
    assert_eq!(shown(&[5.0, 5.0, 205.0, 5.0, 5.0], "bytes - frames"), "45 (-66 to 156)");
    let bounds = |text: &str| text.parse::<Measure>().unwrap().bounds();
    assert_eq!(bounds("100 - a.coverage * 100"), (0.0, 100.0));
    assert_eq!(bounds("structure.drums.top_resting * 100"), (0.0, 100.0));
    assert_eq!(bounds("a_share / b_share"), (0.0, f64::INFINITY));
}

#[test]
fn too_few_seeds_for_an_interval_are_shown_themselves() {
    assert_eq!(shown(&[91.0, 100.0, 100.0], "a_ratio * 100"), "97.0 [91.0, 100.0, 100.0]");
    assert_eq!(shown(&[91.0], "a_ratio * 100"), "91.0");
    assert_eq!(shown(&[100.0; 10], "a_ratio * 100"), "100 [all 10]");
}

#[test]
fn a_few_equal_differences_are_not_significant() {
    let difference = |gains: &[f64]| {
        let base = |seed: u32| f64::from(seed) / 10.0;
        let a = (1..).zip(gains).map(|(seed, gain)| (seed, base(seed) + gain)).collect();
        let b = (1..=10).map(|seed| (seed, base(seed))).collect();
        Summary::difference(&a, &b, (0.0, 100.0)).unwrap()
    };
    assert_eq!(difference(&[0.7; 2]).interval, None);
    let significant = |gains: &[f64]| difference(gains).is_significant();
    assert!(!significant(&[0.7; 2]) && !significant(&[0.7; 5]) && !significant(&[0.7, 0.7001]));
    assert!(significant(&[0.7; 6]) && significant(&[5.0, 6.0, 7.0, 6.0, 5.0]));
    assert!(!significant(&[0.0; 10]) && !significant(&[5.0, -6.0, 7.0, 6.0, 5.0]));
}

#[test]
fn a_measure_is_worked_out_from_left_to_right() {
    let result =
        json!({"status": "ok", "nodes": 4, "data": {"hop_counts": [0, 5, 7, 9], "sent": 0}});
    let of = |text: &str| text.parse::<Measure>().unwrap().of(&result);
    assert_eq!(of("data.hop_counts[2..8] / nodes * 100"), Some(400.0));
    assert_eq!(of("nodes * 10 - nodes / 2"), Some(38.0));
    assert_eq!(of("data.drops.no-route"), Some(0.0));
    assert_eq!((of("nodes / data.sent"), of("data.nothing")), (None, None));
    assert!(
        ["", "nodes /", "nodes + 1", "a/b", "a[1]"].iter().all(|t| t.parse::<Measure>().is_err())
    );
}

/// Protocols `a` and `b` deliver the sleep data, and seed 10 of `b` has crashed.
fn grid() -> Grid {
    let mut runs = Vec::new();
    for (case, protocol) in ["a", "b"].into_iter().enumerate() {
        for (seed, hours) in (1..).zip(DRUGS[case]) {
            let result = match (protocol, seed) {
                ("b", 10) => json!({"status": "crashed", "error": "=1+1;@x"}),
                _ => json!({"status": "ok", "data": {"delivery_ratio": hours / 100.0, "sent": 1}}),
            };
            let (protocol, name) = (protocol.into(), String::new());
            runs.push(Entry { point: vec![case], protocol, seed, name, result });
        }
    }
    let cases = vec![vec![json!("a")], vec![json!("b")]];
    let axes = vec![Axis { keys: vec!["protocol.name".into()], cases }];
    Grid { format: 1, title: "sleep".into(), axes, runs }
}

fn rows(table: &[u8]) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(table).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_failed_run_is_in_every_table_and_plot_and_in_no_mean() {
    let [results, summary, differences] = tables(&grid()).map(|(_, table)| rows(&table));
    assert_eq!((&*results[19]["status"], &*results[19]["data.sent"]), ("crashed", ""));
    assert_eq!(results[19]["error"], "'=1+1;'@x");
    assert_eq!((&*summary[1]["seeds"], &*summary[1]["crashed"]), ("9", "1"));
    assert_near(summary[1]["mean"].parse().unwrap(), 19.9 / 9.0, 1e-9);
    assert_eq!((&*differences[0]["seeds"], &*differences[0]["minus_unfinished"]), ("9", "1"));
    assert_near(differences[0]["mean"].parse().unwrap(), -14.4 / 9.0, 1e-9);
    let figures = Report::new(&grid(), &[]).figures;
    assert_eq!(figures.len(), 3);
    assert!(figures.iter().all(|figure| figure.svg.contains("b: 1 crashed of 10")));
}

#[test]
fn a_grid_in_which_nothing_has_run_still_has_a_plot_that_says_so() {
    let mut grid = grid();
    grid.runs.iter_mut().for_each(|run| run.result = Value::Null);
    assert!(Report::new(&grid, &[]).figures[0].svg.contains("a: 10 not run of 10"));
}

/// One figure of the protocol `a`, with these keys.
fn judged(keys: Value) -> Comparison {
    let mut figure = json!({"what": "", "paper": "", "measure": "data.delivery_ratio * 100",
                            "at": {"protocol.name": "a"}});
    figure.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    let paper = Paper::read(json!({"title": "", "figures": [figure]}), &grid().axes).unwrap();
    paper.compare(&grid()).remove(0)
}

#[test]
fn a_figure_agrees_only_if_its_whole_interval_does() {
    // The mean is 0.75, and its interval runs from -0.53 to 2.03.
    let verdict = |agrees: [f64; 2]| judged(json!({"agrees": agrees})).verdict;
    assert_eq!(verdict([-0.6, 2.1]), Verdict::Agrees);
    assert_eq!(verdict([0.7, 0.8]), Verdict::Unclear);
    assert_eq!(verdict([2.0, 3.0]), Verdict::Unclear);
    assert_eq!(verdict([2.1, 3.0]), Verdict::Differs);
    assert_eq!(judged(json!({"above": 0})).verdict, Verdict::Unclear);
    assert_eq!(judged(json!({"below": 2.1})).verdict, Verdict::Agrees);
    let misspelt = json!({"measure": "protocol_stats.misspelt", "above": 0});
    assert_eq!(judged(misspelt).verdict, Verdict::NotMeasured);
}

#[test]
fn no_difference_at_all_is_neither_more_nor_fewer() {
    let same = json!({"protocol.name": "a"});
    assert_eq!(judged(json!({"minus": same, "above": 0})).verdict, Verdict::Differs);
    assert_eq!(judged(json!({"minus": same, "below": 0})).verdict, Verdict::Differs);
    assert_eq!(judged(json!({"minus": same, "agrees": [0, 1]})).verdict, Verdict::Agrees);
}

#[test]
fn one_seed_decides_nothing() {
    let mut grid = grid();
    grid.runs.retain(|run| run.seed == 1);
    let figure = |agrees| json!({"what": "", "paper": "", "measure": "2", "at": {"protocol.name": "a"}, "agrees": agrees});
    let table = json!({"title": "", "figures": [figure([1, 3]), figure([8, 9])]});
    let all = Paper::read(table, &grid.axes).unwrap().compare(&grid);
    assert!(all.iter().all(|figure| figure.verdict == Verdict::Unclear));
}

#[test]
fn the_second_point_can_have_another_measure() {
    let figure =
        judged(json!({"measure": "6", "over": {"protocol.name": "a"}, "against": "2", "above": 2}));
    assert_eq!((figure.ours.unwrap().mean, figure.verdict), (3.0, Verdict::Agrees));
}
