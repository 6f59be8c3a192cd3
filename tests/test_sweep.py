"""Studies: the grid, resuming it, and its tables."""

import gzip
import json
import math
import os
import resource
import signal
import statistics
import subprocess

import manyhop
import pytest
from conftest import BUILD, STUDY, cli, results, simulator_that, table, wait_for, without_cost

pytestmark = pytest.mark.portable


def to_do(study, out, *arguments, **options):
    return int(
        cli("sweep", study, "--out", out, "--dry-run", *arguments, **options).stdout.split()[-3]
    )


def as_in_a_terminal():
    """A script's background job ignores SIGINT, and its children inherit that."""
    os.setsid()
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def test_each_row_is_the_run_that_run_gives(study, tmp_path):
    runs = results("sweep", study, "--out", tmp_path / "out")
    rows = table(tmp_path / "out")
    assert [(row["protocol.name"], row["traffic.flows"], row["seed"]) for row in rows] == [
        (name, flows, seed) for name in ("octopus", "hello") for flows in "24" for seed in "123"
    ]
    study.write_text(STUDY.partition("[sweep]")[0])
    alone = results("run", study, "--set=traffic.flows=4", "--seed=2")
    assert without_cost(alone) in map(without_cost, runs)
    assert rows[4]["fingerprint"] == "0x" + alone["fingerprint"]
    assert float(rows[4]["data.delay_ms.p50"]) == alone["data"]["delay_ms"]["p50"]
    assert (rows[0]["data.drops.no-route"], rows[6]["protocol_stats.updates_sent"]) == ("0", "")

    sample = [float(row["data.delay_ms.p50"]) for row in rows[:3]]
    summary = table(tmp_path / "out", "summary.csv")
    row = next(row for row in summary if row["metric"] == "delay_p50_ms")
    margin = 4.302653 * statistics.stdev(sample) / math.sqrt(3)
    assert float(row["high"]) == pytest.approx(statistics.mean(sample) + margin) != sample[0]


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_sweep_that_is_stopped_half_way_resumes_to_the_same_results(study, tmp_path, blow):
    out, gate, log = tmp_path / "out", tmp_path / "gate", tmp_path / "started"
    hang = f"echo >> {log}; [ ! -e {gate} ] || [ $(wc -l < {log}) -le 5 ] || sleep 100"
    env = simulator_that(tmp_path, hang)
    gate.touch()
    command = [BUILD / "bin/manyhop", "sweep", study, "--out", out, "--jobs=1"]
    with subprocess.Popen(command, env=env, preexec_fn=as_in_a_terminal) as process:
        wait_for(lambda: log.exists() and len(log.read_text()) == 6, "the sixth run")
        assert "another sweep is running" in cli(*command[1:], env=env, status=2).stderr
        os.killpg(process.pid, blow)
    assert "not run of 3" in cli("report", out).stdout
    assert sum(row["status"] == "missing" for row in table(out)) == 7

    gate.unlink()
    cli(*command[1:], env=env)
    assert len(log.read_text()) == 6 + 7
    cli("sweep", study, "--out", tmp_path / "calm")
    for name in ("results.csv", "summary.csv", "differences.csv"):
        assert table(out, name) == table(tmp_path / "calm", name)


def test_a_full_disk_stops_the_sweep_and_leaves_no_part_of_a_file(study, tmp_path):
    def little_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (2500, 2500))

    out = tmp_path / "out"
    done = cli("sweep", study, "--out", out, "--jobs=1", status=1, preexec_fn=little_room)
    assert "cannot write" in done.stderr and "[2/12]" not in done.stderr
    assert not list((out / "runs").iterdir())
    cli("sweep", study, "--out", out)
    assert to_do(study, out) == 0


def test_only_a_result_of_the_same_scenario_trace_and_program_is_reused(study, tmp_path):
    out, trace = tmp_path / "out", tmp_path / "traces/rwp100.movements.gz"
    cli("sweep", study, "--out", out)
    assert to_do(study, out) == to_do(study, out, "--time-limit=1000") == 0
    assert to_do(study, out, "--seeds=4") == 4
    assert to_do(study, out, "--set=protocol.strip_width=200") == 6
    assert to_do(study, out, "--set=radio.range=251") == 12
    assert to_do(study, out, env=simulator_that(tmp_path, ":")) == 12
    assert to_do(study, out, env={**os.environ, "NS_GLOBAL_VALUE": "RngSeed=2"}) == 12

    stored = sorted(out.glob("runs/*.json"))
    stored[0].write_text(stored[0].read_text()[:500])
    stored[1].write_text(stored[-1].read_text())
    assert to_do(study, out) == 2

    text = gzip.decompress(trace.read_bytes()).decode()
    trace.write_text(text)
    assert to_do(study, out) == 2
    trace.write_text(
        "\n".join(reversed(text.splitlines()[1:] if text[0] == "#" else text.splitlines()))
    )
    assert to_do(study, out) == 12


@pytest.mark.parametrize("victim", ["traces/rwp100.params", "simulator"])
def test_a_trace_or_program_that_changes_on_the_way_stops_the_sweep(study, tmp_path, victim):
    env = simulator_that(tmp_path, f"sed -i 's/^duration=.*/&1/; 1s/$/ /' {tmp_path / victim}")
    done = cli("sweep", study, "--out", tmp_path / "out", "--jobs=1", env=env, status=1)
    assert "changed during the sweep" in done.stderr and not list(tmp_path.glob("out/runs/*"))


def test_failures_stay_visible_and_are_run_again_only_if_asked_or_disturbed(study, tmp_path):
    fail = (
        "case $scenario in"
        """ *'"seed":1'*'"hello"'*) echo '=it broke' >&2; kill -SEGV $$;;"""
        """ *'"seed":2'*'"hello"'*) kill -KILL $$;; esac"""
    )
    out, env = tmp_path / "out", simulator_that(tmp_path, fail)
    done = cli("sweep", study, "--out", out, env=env, status=1)
    assert "4 of 12 runs did not finish" in done.stderr and done.stdout.count("2 crashed of 3") == 2
    assert [row["status"] for row in table(out)][6:9] == ["crashed", "crashed", "ok"]
    figures = list(out.glob("figures/*.svg"))
    assert len(figures) > 10 and all("2 crashed of 3" in path.read_text() for path in figures)
    assert (to_do(study, out, env=env), to_do(study, out, "--retry", env=env)) == (2, 4)


def test_a_timed_out_run_is_run_again_under_another_limit(study, tmp_path):
    out = tmp_path / "out"
    cli("sweep", study, "--out", out, "--time-limit=0.001", status=1)
    assert {row["status"] for row in table(out)} == {"timeout"}
    assert "3 timed out of 3" in (out / "report.html").read_text()
    assert (to_do(study, out, "--time-limit=0.001"), to_do(study, out)) == (0, 12)


@pytest.mark.parametrize(
    "sweep, words",
    [
        (None, "has no `[sweep]` table"),
        ("seeds = 0", "`seeds` in `[sweep]` must be a count from 1 up"),
        ("seeds = [1, 1]", "lists 1 twice"),
        ("seeds = 20001", "20001 runs, and the limit is 20000"),
        ("\n".join(f"'k{i}' = [1, 2]" for i in range(70)), "the limit is 20000"),
        ("'traffic.flows' = 3", "`traffic.flows` in `[sweep]` must be a list"),
        ("'traffic.flows' = []", "must be a list of one value or more"),
        ("'traffic.flows' = [1, 1.0]", "lists 1.0 twice"),
        ("'traffic.flows' = [1]\ntraffic.flows = [2]", "varies `traffic.flows` a second time"),
        ("'traffic.flow' = [1]", "did you mean `flows`?"),
        ("'traffic.flows' = [1, 99999]", "(in the sweep, at traffic.flows = 99999)"),
        ("'radio.range, radio.link' = [[1]]", "needs lists of 2 values"),
        ("'protocol.name' = ['octopus', 'aovd']", "did you mean `aodv`?"),
        ("'protocol.name' = ['aodv']\n'protocol.strip_width' = [9]", "is an unknown key"),
        ("'mobility.trace' = ['traces/rwp100.movements.gz', 'none']", "none: cannot be read"),
        ("[paper]\ntitle = 'x'", "missing field `figures`"),
        ("seeds = = 2", "study.toml:7:"),
    ],
)
def test_a_bad_study_is_refused_before_anything_runs(study, tmp_path, sweep, words):
    study.write_text(STUDY.partition("[sweep]")[0] + (f"[sweep]\n{sweep}" if sweep else ""))
    spy = simulator_that(tmp_path, f"touch {tmp_path}/started")
    done = cli("sweep", study, "--out", tmp_path / "out", status=2, env=spy)
    assert words in done.stderr and done.stderr.count("\n") == 1
    assert not (tmp_path / "started").exists() and not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "assignment, words",
    [("traffic.flows=3", "the study varies"), ("sweep.seeds=2", "only in the study's file")],
)
def test_set_leaves_what_is_swept_alone(study, tmp_path, assignment, words):
    done = cli("sweep", study, "--out", tmp_path / "out", "--set", assignment, status=2)
    assert words in done.stderr


def test_a_users_own_study_json_is_not_written_over(study, tmp_path):
    (tmp_path / "study.json").write_text("{}")
    assert "move it away" in cli("sweep", study, "--out", tmp_path, status=2).stderr
    assert (tmp_path / "study.json").read_text() == "{}"


def test_keys_vary_together_and_a_parameter_reaches_only_its_protocols(tmp_path):
    keys = {
        "duration": 3,
        "mobility": {"model": "static", "height": 100},
        "radio": {"link": "disk"},
        "sweep": {
            "seeds": [7, 3],
            "protocol": {"name": ["octopus", "gossip"], "strip_width": [100, 200]},
            "mobility.nodes, mobility.width": [[4, 400], [6, 600]],
        },
    }
    runs = manyhop.sweep(keys, tmp_path)
    assert len(runs) == 16 and len(list(tmp_path.glob("runs/*"))) == 12
    assert {(run["nodes"], run["scenario"]["mobility"]["width"]) for run in runs} == {
        (4, 400),
        (6, 600),
    }
    assert {run["seed"] for run in runs} == {7, 3}
    assert {run["scenario"]["protocol"].get("strip_width") for run in runs} == {100, 200, None}


def test_reproduce_holds_our_figure_against_the_papers(study, tmp_path):
    figure = (
        "[[paper.figures]]\nwhat = '{}'\npaper = 'so it says'\nmeasure = 'scenario.traffic.flows'\n"
        "at = {{'protocol.name' = 'hello', 'traffic.flows' = 4}}\nagrees = [2, 2]\n"
    )
    study.write_text(
        STUDY
        + "[quick]\nduration = 18\nsweep.seeds = 2\n[paper]\ntitle = 'Flows'\n"
        + figure.format("twice")
        + "over = {'traffic.flows' = 2}\n"
        + figure.format("two")
    )
    command = ["reproduce", study, "--quick", "--out", tmp_path / "out"]
    twice, two = results(*command)[0]["figures"]
    assert (twice["verdict"], twice["ours"]) == ("agrees", {"count": 2, "mean": 2, "margin": 0})
    assert (two["verdict"], two["ours"]["mean"]) == ("differs", 4)
    for text in (cli(*command).stdout, (tmp_path / "out/report.html").read_text()):
        assert all(words in text for words in ("so it says", "DIFFERS", "is scaled down"))
    stored = json.loads(next(tmp_path.glob("out/study-quick/runs/*")).read_text())
    assert stored["scenario"]["duration"] == 18


def test_every_sample_study_is_valid_in_both_forms(tmp_path, monkeypatch):
    # Nothing is run, so the largest studies must pass on a small machine too.
    monkeypatch.setenv("MANYHOP_MEMORY", "16GB")
    rows = [line.split() for line in cli("reproduce").stdout.splitlines()[1:-2]]
    assert ["octopus", "octopus-churn"] in [row[:2] for row in rows]
    for paper in {row[0] for row in rows}:
        for form in ([], ["--quick"]):
            lines = cli("reproduce", paper, "--dry-run", *form, cwd=tmp_path).stdout.splitlines()
            assert len(lines) == sum(row[0] == paper for row in rows)
    assert to_do("load", tmp_path / "out") == 45
    assert "did you mean `octopus`" in cli("reproduce", "octopu", status=2).stderr
    assert "run it with `manyhop sweep`" in cli("run", manyhop.sample("load.toml"), status=2).stderr
