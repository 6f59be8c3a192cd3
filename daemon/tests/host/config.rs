//! The options, from a file and from flags.

use std::path::Path;

use clap::Parser;
use manyhop_core::{Duration, Instant, NodeId, Vector};
use manyhopd::Failure;
use manyhopd::config::{Config, Flags};

const KEY: &str = "0123456789abcdefghij";
const LEAST: &str = "--interface eth0 --address 10.7.0.1/16";

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    flags: Flags,
}

/// `@` in the flags stands for a folder that has these files.
fn read(flags: &str, files: &[(&str, &[u8])]) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    let place = format!("{}/", folder.path().display());
    let words = flags.split(' ').map(|word| word.replace('@', &place));
    match Config::read(&Line::parse_from(["manyhopd".into()].into_iter().chain(words)).flags) {
        Ok(config) => Ok(config),
        Err(Failure::Input(problem)) => Err(problem.replace(&place, "")),
        Err(other) => panic!("{other:?}"),
    }
}

#[test]
fn the_sample_is_sound_and_flags_overrule_it() {
    let sample =
        std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("manyhopd.toml")).unwrap();
    let files = [("a.toml", &sample[..]), ("manyhopd.key", KEY.as_bytes())];
    let setup = read("--config @a.toml", &files).unwrap().setup;
    assert_eq!((setup.address, setup.key), ((NodeId(0x0a07_0001), 16), Some(KEY.into())));
    assert_eq!(
        (&*setup.protocol.description().name, &*setup.interfaces),
        ("strata", &["wlan0".to_owned()][..])
    );

    let flags = "--config @a.toml --interface a b --protocol SLURP:tuned --position -5,7 --set protocol.field_width=300 --set patterns.flood.threshold=9";
    let Config { setup, position, .. } = read(flags, &files).unwrap();
    assert_eq!(
        (setup.interfaces, position.at(Instant::START)),
        (vec!["a".into(), "b".into()], Some(Vector::planar(-5.0, 7.0)))
    );
    let (protocol, flood) = (setup.protocol.values(), setup.patterns[0].values());
    assert_eq!(
        [&protocol["preset"], &protocol["field_width"], &flood["threshold"]].map(|v| v.to_string()),
        ["\"tuned\"", "300.0", "9"]
    );
}

#[test]
fn a_trace_gives_the_position_from_the_start_or_from_a_seek() {
    let trace = [("t.movements", &b"0 0 0\n0 10 20 100 110 20\n"[..])];
    let mut position =
        read(&format!("{LEAST} --position @t.movements --node 1"), &trace).unwrap().position;
    let second = |n| Instant::START + Duration::from_secs(n);
    position.seek(second(500), 30.0).unwrap();
    assert_eq!(position.at(second(510)), Some(Vector::planar(50.0, 20.0)));
    let error = read(&format!("{LEAST} --position @t.movements --node 2"), &trace).unwrap_err();
    assert_eq!(error, "--node must name one of the trace's 2 nodes, such as `0`");
}

#[test]
fn a_key_is_the_same_however_an_editor_has_saved_it() {
    let utf16: Vec<u8> =
        format!("\u{feff}{KEY}\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("{KEY}\n").into(), format!("\u{feff}{KEY}\r\n").into(), utf16] {
        let config = read(&format!("{LEAST} --key-file @k"), &[("k", &bytes)]).unwrap();
        assert_eq!(config.setup.key, Some(KEY.into()));
        assert!(config.warnings.iter().all(|warning| !warning.contains("authenticated")));
    }
    assert!(read(LEAST, &[]).unwrap().warnings[0].starts_with("without --key-file"));
}

#[test]
fn bad_input_names_the_flag_or_the_file_and_key() {
    for (flags, problem) in [
        ("--protocol octopus", "`octopus` needs this host's position"),
        ("--pattern flood", "`flood` needs this host's position"),
        ("--protocol aodv", "--protocol cannot be `aodv`: that is ns-3's own; ours is `fast-aodv`"),
        ("--protocol strata:tund", "--protocol cannot be `strata:tund`: the preset"),
        (
            "--protocol strata --set protocol.oracle=true",
            "--set `protocol.oracle` needs a simulator",
        ),
        ("--set protocol.nothing=1", "--set `protocol.nothing` is an unknown key"),
        ("--position 1,2,3,4", "--position `1,2,3,4` is not X,Y"),
        ("--position gpsd", "--origin must be given with gpsd"),
        ("--position gpsd --origin 100,0", "--origin `100,0` is not LAT,LON"),
        ("--position 0,0 --pattern census", "--base must be given for `census`"),
        ("--position 0,0 --pattern flod", "--pattern names no pattern with `flod`"),
        ("--key-file @short", "short: a key has 16 to 4096 bytes"),
        ("--key-file @none", "none: the key cannot be read"),
        ("--ack-timeout 0", "--ack-timeout must be"),
        ("--config @typo", "typo: `key_fil` is an unknown key"),
        ("--config @syntax", "syntax:2:"),
        ("--config @value", "value: `link_layer.hello_interval` must be"),
    ] {
        let files: [(_, &[u8]); 4] = [
            ("short", b"secret"),
            ("typo", b"key-fil = 'k'"),
            ("syntax", b"tun = 'a'\nuser: me"),
            ("value", b"[link_layer]\nhello_interval = -1"),
        ];
        let error = read(&format!("{LEAST} {flags}"), &files).unwrap_err();
        assert!(error.starts_with(problem), "{flags}: {error}");
    }
    for address in ["10.7.0.1", "10.7.0.0/16", "10.7.0.1/32", "224.0.0.1/8", "fe80::1/64"] {
        let error = read(&format!("--interface eth0 --address {address}"), &[]).unwrap_err();
        assert!(error.starts_with(&format!("--address `{address}`")), "{error}");
    }
}
