//! The reader against BonnMotion's own answers, and against files as users have them.

mod common;

use std::io::Write;
use std::path::Path;

use common::{read_from, shipped};
use flate2::{Compression, write::GzEncoder};
use manyhop_core::{Meters, Vector};
use manyhop_mobility::{Form, MAX_BYTES, MAX_NODES, Survey, decode, parse, read, read_text};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const REFERENCES: [&str; 7] =
    ["rwp2d", "rwp3d", "manhattan", "gaussmarkov", "rpgm", "static", "disaster"];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn positions_match_bonnmotions_to_a_micrometre() {
    for name in REFERENCES {
        let trace = read(&shipped(&format!("{name}.movements.gz"))).unwrap();
        let answers = std::fs::read_to_string(shipped(&format!("{name}.positions.csv"))).unwrap();
        assert!(answers.lines().count() > 10);
        for row in answers.lines().skip(1) {
            let v: Vec<f64> = row.split(',').map(|cell| cell.parse().unwrap()).collect();
            let ours = trace.tracks[v[0] as usize].position(v[1]);
            assert!(ours.distance(Vector { x: v[2], y: v[3], z: v[4] }).0 < 1e-6, "{name}: {row}");
        }
    }
}

#[test]
fn disaster_area_switches_radios_with_or_without_its_params() {
    let path = shipped("disaster.movements.gz");
    let trace = read(&path).unwrap();
    assert_eq!(read_from(std::fs::read(path).unwrap(), "").unwrap().tracks, trace.tracks);
    let switching = (0..).zip(&trace.tracks).filter(|(_, track)| !track.switches().is_empty());
    assert_eq!(switching.map(|(node, _)| node).collect::<Vec<u32>>(), [22, 23, 24, 25, 26, 27, 28]);
    assert_eq!(
        [44.9, 45.0, 87.6, 87.7].map(|time| trace.tracks[22].is_on(time)),
        [true, false, false, true]
    );
}

#[test]
fn the_mean_degree_matches_bonnmotions_to_one_per_cent() {
    for name in REFERENCES {
        let stats = read_text(&shipped(&format!("{name}.stats"))).unwrap();
        let theirs: f64 = stats
            .lines()
            .find_map(|line| line.strip_prefix("\"avg. degree\""))
            .unwrap()
            .trim()
            .parse()
            .unwrap();
        let ours =
            Survey::new(&read(&shipped(&format!("{name}.movements.gz"))).unwrap(), Meters(250.0));
        assert!((ours.degree / theirs - 1.0).abs() < 0.01, "{name}: {} and {theirs}", ours.degree);
    }
}

#[test]
fn a_survey_counts_a_link_that_lasts_less_than_a_sample() {
    let trace =
        read_from("0 0 0\n0 100 0\n10 -1000 0 10.001 -1000 0 10.002 1000 0\n", "duration=100")
            .unwrap();
    let survey = Survey::new(&trace, Meters(100.0));
    assert_eq!(survey.link_changes, 4);
    let blinking =
        read_from("0 0 0 0\n9 0 0 0\n0 1 0 0\n3 1 0 2\n6 1 0 1\n9 1 0 0", "model=DisasterArea");
    let Survey { link_changes, off_share, .. } = Survey::new(&blinking.unwrap(), Meters(100.0));
    assert_eq!((link_changes, off_share), (2, 1.0 / 6.0));
    let figures = [survey.degree, survey.partitions, survey.connected_share, survey.mean_speed];
    assert!(
        figures
            .iter()
            .zip([2.0 / 3.0, 2.0, 1.0 / 3.0, 20.0 / 3.0])
            .all(|(a, b)| (a - b).abs() < 1e-9),
        "{survey:?}"
    );
}

#[test]
fn names_may_have_any_case_and_spaces() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("My Walk.MOVEMENTS.GZ");
    std::fs::write(&path, "0 1 2 3 4 5 6 7 8 9 10 11").unwrap();
    std::fs::write(folder.path().join("my walk.Params"), "j = 3d\r\nDURATION=9 # s").unwrap();
    let trace = read(&path).unwrap();
    assert_eq!((trace.is_flat(), trace.duration), (false, Some(9.0)));
}

#[test]
fn files_past_the_limits_are_refused() {
    let nodes = read_from("0 0 0\n".repeat(MAX_NODES + 1), "");
    assert_eq!(nodes, Err("t.movements:1000001: is past the limit of 1000000 nodes".into()));
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(MAX_BYTES + 1).unwrap();
    let bomb = gzip(&[b' '; 1_000_000]).repeat(3000);
    for error in [read_text(file.path()), decode(bomb, file.path())].map(Result::unwrap_err) {
        assert_eq!(error.problem, "is past the limit of 2 GB, unpacked");
    }
}

#[test]
fn a_node_rests_outside_its_waypoints_and_can_jump() {
    let trace = read_from("5 1 1 5 1 1 10 2 1 10.00001 7.3E3 -2.05E-4\n3 8 9\n", "").unwrap();
    let at = |node: usize, time| trace.tracks[node].position(time);
    assert_eq!([at(0, 0.0).x, at(0, 7.5).x, at(0, 10.0).x], [1.0, 1.5, 2.0]);
    assert_eq!(at(0, 11.0), Vector::planar(7300.0, -0.000205));
    assert_eq!([at(1, 0.0), at(1, 99.0)], [Vector::planar(8.0, 9.0); 2]);
}

#[test]
fn twelve_numbers_need_a_header_or_params() {
    let line = "0 1 2 3 4 5 6 7 8 9 10 11\n";
    let height = |text: &str, params| read_from(text, params).map(|t| t.tracks[0].position(0.0).z);
    assert!(height(line, "").unwrap_err().contains("2D and as 3D"));
    assert_eq!(height(&format!("#3D\n{line}"), ""), Ok(3.0));
    assert_eq!(height(&format!("#2D\n{line}"), ""), Ok(0.0));
    assert_eq!(height(line, "J=3D"), Ok(3.0));
    assert_eq!(height(line, "x=9\nz=9"), Ok(3.0));
    assert_eq!(height(line, "x=9\ndim=3"), Ok(0.0));
    assert_eq!(height("0 1 2 3\n", ""), Ok(3.0));
    assert_eq!(height("0 1 2 3\n", "x=9\nnn="), Ok(3.0));
    assert!(height(line, "nn=1").unwrap_err().contains("`--form 2d` or `--form 3d`"));
    let forced = parse(&format!("#2D\n{line}"), Path::new("t"), Some(Form::Spatial));
    assert_eq!(forced.unwrap().tracks[0].position(0.0).z, 3.0);
}

#[test]
fn other_editors_files_read_the_same() {
    let plain = "#3D\n0 1 2 3\n0 4 5 6\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms = [
        utf16[2..].to_vec(),
        gzip(&gzip(&utf16)),
        utf16,
        "# 3d\n\n0 1 2 3 # the first\n 0 4 5 6".into(),
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into_bytes(),
        plain.replace('\n', "\r").replace(' ', "\t").into_bytes(),
        [b"# caf\xe9\n\n", plain.as_bytes()].concat(),
    ];
    for form in forms {
        assert_eq!(read_from(form, ""), Ok(read_from(plain, "").unwrap()));
    }
}

#[test]
fn each_fault_names_its_file_and_line() {
    for (text, params, message) in [
        ("0 1 1\n0 1 x\n", "", "t.movements:2: `x` is not a number"),
        ("0 1,5 1\n", "", "t.movements:1: `1,5` is not a number"),
        ("0 NaN 1\n", "", "t.movements:1: `NaN` is not a usable time or coordinate"),
        ("# c\n0 1 1 5 2\n", "", "t.movements:2: 5 numbers do not make whole groups of `t x y`"),
        ("5 1 1 4 2 2\n", "", "t.movements:1: time runs backwards, from 5 to 4"),
        ("5 1 1 5 2 2\n", "", "t.movements:1: two different positions at time 5"),
        ("0 1 1 -0 2 2\n", "", "t.movements:1: two different positions at time -0"),
        ("0 1 1\n", "nn=2", "t.movements: holds 1 nodes, but t.params says 2"),
        ("0 1 1\n", "x=1\nnn=many", "t.params:2: `many` is not a number"),
        ("#3D\n0 1 1 1\n", "J=2D", "t.movements: disagrees with t.params on 2D or 3D"),
        ("0\n1\n1\n3\n", "", "t.movements:1: a DisasterArea status is 0, 1 or 2, not 3"),
        (
            "0\n1\n1\n0\n5\n1\n",
            "",
            "t.movements:5: ends inside a DisasterArea group of `t x y status`",
        ),
        (
            "0 1 1 0\n5 1 1 0\n4 1 1 0\n",
            "model=DisasterArea",
            "t.movements:3: time runs backwards, from 5 to 4",
        ),
        (
            "0 1 1 0\n5 1 1 0\n0 1 1 0\n",
            "model=DisasterArea",
            "t.movements:3: is cut off: its last node ends at 0 s, and the others at 5 s",
        ),
        ("\n", "", "t.movements: holds no nodes"),
    ] {
        assert_eq!(read_from(text, params), Err(message.into()));
    }
    let packed = std::fs::read(shipped("rwp2d.movements.gz")).unwrap();
    let cut_off = decode(packed[..packed.len() / 2].into(), Path::new("t")).unwrap_err();
    assert!(cut_off.problem.contains("damaged gzip") && (15..25).contains(&cut_off.line.unwrap()));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_file_is_refused_or_has_finite_positions(
        bytes in prop_oneof![
            any::<Vec<u8>>(),
            "((-?[0-9](E-?[0-9]{1,3})? ){3,8}\n){1,2}".prop_map(String::into_bytes),
        ],
        time in -10.0..10.0,
    ) {
        if let Ok(trace) = read_from(bytes, "") {
            prop_assert!(trace.positions(time).iter().all(|p| (p.x + p.y + p.z).is_finite()));
        }
    }
}
