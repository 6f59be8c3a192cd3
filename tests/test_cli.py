"""The command: its output, its files, and how it fails."""

import csv
import io
import json
import os
import shutil

import pytest
from conftest import ROOT, TRACES, cli, execute, results, simulator_that


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["--protocols=octopus,aovd"], "unknown protocol `aovd`; did you mean `aodv`?"),
        (["--protocols=aodv,aodv"], "`aodv` would run twice"),
        (["--set=traffic.flow=3"], "`[[traffic.flow]]`; did you mean `flows`?"),
        (["--set=protocol.strip_width=0"], "`protocol.strip_width` must be a number from 1"),
        (["--set=protocol.olsr.HeloInterval=1"], "did you mean `HelloInterval`?"),
        (["--set=protocol.olsr.Willingness=eager"], "`protocol.olsr.Willingness` cannot be"),
        (["--set=protocol.aodv.TtlStart=70000"], "from 0 to 65535, not 70000"),
        (["--set=mobility.trace=nowhere.movements"], "nowhere.movements: cannot be read"),
        (["--set=mobility.trace=broken.movements"], "broken.movements:2: `oops` is not a number"),
        ([f"--set=mobility.trace={TRACES}/disaster.params"], "disaster.params: is BonnMotion's"),
        (["--out=small.toml/inside"], "cannot write there"),
        (["--time-limit=-1"], "`time_limit` must be"),
    ],
)
def test_bad_input_is_one_line_before_any_run(small, tmp_path, arguments, words):
    (tmp_path / "broken.movements").write_text("0 1 1\n0 1 oops\n")
    spy = simulator_that(tmp_path, "touch started")
    done = cli("compare", small, "--json", *arguments, status=2, cwd=tmp_path, env=spy)
    assert done.stdout == "" and done.stderr.count("\n") == 1 and words in done.stderr
    assert not (tmp_path / "started").exists()


def test_a_crash_is_reported_and_the_others_finish(small, tmp_path):
    crash = 'case $scenario in *olsr*) echo "it broke" >&2; kill -SEGV $$;; esac'
    command = ["compare", small, "--protocols=olsr,hello", "--out", tmp_path / "out"]
    olsr, hello = results(*command, status=1, env=simulator_that(tmp_path, crash))
    assert (olsr["status"], hello["status"]) == ("crashed", "ok")
    assert "SIGSEGV" in olsr["error"] and "it broke" in olsr["error"] and "data" not in olsr
    assert [json.loads(path.read_text()) for path in sorted(tmp_path.glob("out/*.json"))] == [
        hello,
        olsr,
    ]
    table = cli(*command, status=1, env=simulator_that(tmp_path, crash)).stdout
    assert "0 of 1  1 of 1" in table and "olsr, seed 1, did not finish" in table


def test_a_run_past_its_time_limit_is_stopped(small):
    run = results("run", small, "--set=duration=100000", "--time-limit=0.5", status=1)
    assert (run["status"], run["error"]) == ("timeout", "passed its time limit of 0.5 s")


def test_results_of_different_scenarios_do_not_replace_each_other(small, tmp_path):
    for flows in (1, 2, 1):
        cli(
            "run",
            small,
            "--protocol=hello",
            f"--set=traffic.flows={flows}",
            "--out",
            tmp_path / "out",
        )
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_the_table_shows_the_means_of_the_results(small):
    command = ["compare", small, "--protocols=hello", "--seeds=2"]
    mean = sum(run["data"]["delivery_ratio"] for run in results(*command)) / 2
    row = next(line for line in cli(*command).stdout.splitlines() if "delivered, %" in line)
    assert row.split()[-1] == f"{100 * mean:.1f}"


def test_rusts_log_goes_to_ns3s(small):
    command = ["run", small, "--set=radio.link=disk"]
    logged = cli(*command, env={**os.environ, "NS_LOG": "Manyhop=level_debug|prefix_node"}).stderr
    assert "manyhop_octopus::discovery: searching north and south for 10.0.0." in logged
    assert "searching" not in cli(*command).stderr


def test_protocols_lists_parameters_with_their_units():
    assert all(name in cli("protocols").stdout for name in ("octopus", "hello", "aodv", "dsr"))
    assert "strip_width = 250 m" in cli("protocols", "octopus").stdout
    assert "unicast = false, tuned: true" in cli("protocols", "octopus").stdout
    assert "NetDiameter = 35" in cli("protocols", "aodv").stdout
    assert "did you mean `octopus`" in cli("protocols", "octopod", status=2).stderr


def test_positions_are_bonnmotions():
    expected = list(csv.reader((TRACES / "rwp3d.positions.csv").open()))
    times = ",".join({row[1]: None for row in expected[1:]})
    printed = cli("trace", "positions", TRACES / "rwp3d.movements.gz", "--at", times).stdout
    header, *rows = csv.reader(io.StringIO(printed))
    assert header == expected[0]
    ours = {(row[0], float(row[1])): [float(cell) for cell in row[2:]] for row in rows}
    for node, time, *place in expected[1:]:
        assert ours[node, float(time)] == pytest.approx([float(cell) for cell in place], abs=1e-6)


def test_doctor_names_the_ns3_and_what_is_missing():
    version = results("run", "quick", "--protocol=hello", "--set=duration=28")["versions"]["ns3"]
    assert f"ns-3       ok        {version}" in cli("doctor").stdout
    broken = cli("doctor", status=1, env={**os.environ, "MANYHOP_SIM": "/nowhere"}).stdout
    assert "simulator  PROBLEM   cannot start /nowhere" in broken


@pytest.mark.parametrize(
    "missing, remedy", [("cargo", "rustup"), ("c++", "g++"), ("python3", "Python 3.10")]
)
def test_a_missing_prerequisite_is_named_with_its_remedy(tmp_path, missing, remedy):
    for program in {"bash", "dirname", "readlink", "cargo", "c++", "python3"} - {missing}:
        (tmp_path / program).symlink_to(shutil.which(program))
    bare = {"PATH": str(tmp_path), "HOME": str(tmp_path)}
    done = execute(ROOT / "scripts/manyhop", "compare", status=1, env=bare)
    assert missing in done.stderr and remedy in done.stderr and done.stderr.count("\n") == 1
