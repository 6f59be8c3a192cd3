//! The reader against BonnMotion's own answers, and against files as users have them.

use std::path::{Path, PathBuf};

use manyhop_core::Vector;
use manyhop_mobility::{Trace, read};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn shipped(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../bonnmotion-scenarios").join(file)
}

/// Reads `movements`, with `params` beside it unless that is empty. Errors lose their folder.
fn read_from(movements: impl AsRef<[u8]>, params: &str) -> Result<Trace, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.movements"), movements).unwrap();
    if !params.is_empty() {
        std::fs::write(folder.path().join("t.params"), params).unwrap();
    }
    let prefix = format!("{}/", folder.path().display());
    read(&folder.path().join("t.movements")).map_err(|e| e.to_string().replace(&prefix, ""))
}

#[test]
fn positions_match_bonnmotions_to_a_micrometre() {
    for name in ["rwp2d", "rwp3d", "manhattan", "gaussmarkov", "rpgm", "static"] {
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
fn disaster_area_is_refused_by_name_with_or_without_its_params() {
    let path = shipped("disaster.movements.gz");
    assert!(read(&path).unwrap_err().problem.contains("DisasterArea"));
    assert!(read_from(std::fs::read(path).unwrap(), "").unwrap_err().contains("DisasterArea"));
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
}

#[test]
fn other_editors_files_read_the_same() {
    let plain = "#3D\n0 1 2 3\n0 4 5 6\n";
    let utf16: Vec<u8> =
        format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let forms = [
        utf16,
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
        ("\n", "", "t.movements: holds no nodes"),
    ] {
        assert_eq!(read_from(text, params), Err(message.into()));
    }
    assert!(read_from("$node_(0) set X_ 1\n", "").unwrap_err().contains("ns-2"));
    let packed = std::fs::read(shipped("rwp2d.movements.gz")).unwrap();
    assert!(read_from(&packed[..packed.len() / 2], "").unwrap_err().contains("damaged gzip"));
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
