"""Studies in which protocols climb, and the headline study."""

import json
import shutil
import sys

import manyhop
import pytest
from conftest import ROOT, cli, results, row_study, settings, simulator_that, table

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib  # pytest needs it there too

pytestmark = pytest.mark.portable

CLIMB = row_study(2, "octopus:tuned", "octopus", "hello", "gossip")


def climb(tmp_path, more="", *arguments, **options):
    (tmp_path / "study.toml").write_text(CLIMB + more)
    return cli("sweep", tmp_path / "study.toml", "--out", tmp_path / "out", *arguments, **options)


def statuses(tmp_path, protocol):
    return [row["status"] for row in table(tmp_path / "out") if row["protocol"] == protocol]


def line_of(printed, protocol):
    return next(line for line in printed.splitlines() if line.split()[0] == protocol)


def test_a_protocol_that_delivers_too_little_goes_no_higher_and_the_table_says_so(tmp_path):
    printed = climb(tmp_path, "seeds = [2, 2, 1]\none_preset_from = 2").stdout
    assert statuses(tmp_path, "octopus:tuned") == ["ok"] * 5
    assert statuses(tmp_path, "hello") == ["ok"] * 4 + ["skipped"]
    assert statuses(tmp_path, "octopus") == ["ok"] * 2 + ["skipped"] * 3
    assert "delivered under 50% at nodes = 60" in line_of(printed, "hello")
    assert "octopus:tuned goes on instead" in line_of(printed, "octopus")
    assert len(list(tmp_path.glob("out/runs/hello-*"))) == 4
    assert "hello" in (tmp_path / "out/figures/ladder.svg").read_text()
    assert cli("report", tmp_path / "out").stdout == printed


def test_the_preset_that_delivers_clearly_more_goes_on_whichever_is_listed_first(tmp_path):
    study = row_study(2, "odr", "odr:tuned")
    study = study.replace("[6, 6, 100], [60, 60, 3000], [70, 70, 3000]", "[6, 6, 99], [7, 7, 99]")
    (tmp_path / "study.toml").write_text(study + "one_preset_from = 2")
    command = ["sweep", tmp_path / "study.toml", "--out", tmp_path / "out"]
    cli(*command)
    for path in tmp_path.glob("out/runs/*"):
        result = json.loads(path.read_text())
        result["data"]["reachable_delivery_ratio"] = 0.9 if result["protocol"] == "odr" else 0.92
        path.write_text(json.dumps(result))
    assert "odr:tuned goes on instead" in line_of(cli(*command).stdout, "odr")
    assert statuses(tmp_path, "odr:tuned") == ["ok"] * 4


def test_a_protocol_that_is_too_slow_costs_one_time_limit_and_fails_nothing(tmp_path):
    slow = """case $scenario in *'"nodes":60'*'"gossip"'*) exec sleep 60;; esac"""
    env = simulator_that(tmp_path, slow)
    printed = climb(tmp_path, "time_limits = [60, 8, 60]", env=env).stdout
    assert statuses(tmp_path, "gossip") == ["ok", "ok", "timeout"] + ["skipped"] * 3
    assert "over 8 s" in printed and "passed 8 s at nodes = 60" in line_of(printed, "gossip")


def test_a_crash_stops_a_protocol_and_fails_the_command(tmp_path):
    env = simulator_that(tmp_path, """case $scenario in *'"gossip"'*) kill -SEGV $$;; esac""")
    done = climb(tmp_path, "", "--seeds=1", env=env, status=1)
    assert "crashed at nodes = 6" in line_of(done.stdout, "gossip")
    assert "1 of 9 runs did not finish" in done.stderr


def test_the_options_replace_the_steps_own_seeds_and_limits(tmp_path):
    limits = "seeds = [1, 1, 1]\ntime_limits = [0.001, 0.001, 0.001]"
    done = climb(tmp_path, limits, "--seeds=2", "--time-limit=100", "--json")
    runs = json.loads(done.stdout)
    assert len(runs) == 22 and {run["scenario"]["time_limit"] for run in runs} == {100}


def test_a_study_can_be_run_a_few_protocols_at_a_time(tmp_path):
    climb(tmp_path, "", "--seeds=1", "--protocols=hello,Octopus")
    assert {row["protocol"] for row in table(tmp_path / "out")} == {"octopus", "hello"}
    assert statuses(tmp_path, "hello") == ["ok", "ok", "skipped"]
    assert "12 runs, of which 5 are there" in climb(tmp_path, "", "--seeds=1", "--dry-run").stdout
    chosen = manyhop.sweep(tmp_path / "study.toml", tmp_path / "out", protocols=["hello"], seeds=1)
    assert [run["protocol"] for run in chosen] == ["hello"] * 2


def test_a_protocol_that_the_study_does_not_list_is_refused(tmp_path, small):
    error = climb(tmp_path, "", "--protocols=hello,gosip", status=2).stderr
    assert "study.toml does not list `gosip`; did you mean `gossip`" in error
    small.write_text(small.read_text() + "[sweep]\nseeds = 1")
    error = cli("sweep", small, "--out", tmp_path / "out", "--protocols=hello", status=2).stderr
    assert "does not vary `protocol.name`" in error and not (tmp_path / "out").exists()


def test_experiments_in_one_folder_do_a_run_once_and_each_keeps_a_copy(tmp_path):
    out, paper = tmp_path / "out", "\n[paper]\ntitle = 'A row'\nfigures = []"
    for name in ("first", "second"):
        (tmp_path / f"{name}.toml").write_text(CLIMB + paper)
    env = simulator_that(tmp_path, f"echo >> {tmp_path}/started")
    options = ["--out", out, "--seeds=1", "--protocols"]
    cli("reproduce", tmp_path / "first.toml", *options, "hello", env=env)
    assert (tmp_path / "started").read_text().count("\n") == 2
    printed = cli("reproduce", tmp_path / "second.toml", *options, "hello,gossip", env=env).stdout
    assert (tmp_path / "started").read_text().count("\n") == 2 + 3
    shutil.rmtree(out / "first")
    assert cli("report", out / "second").stdout.strip() in printed


@pytest.mark.parametrize(
    "more, words",
    [
        ("seeds = [1]", "`climb.seeds` must have a count from 1 up for each of the 3 steps"),
        ("time_limits = [1, 0, 1]", "`climb.time_limits` must have a time above 0"),
        ("one_preset_from = 1", "`climb.one_preset_from` must be 2 or more"),
        ("seeds = 3", "`climb.seeds`: invalid type"),
        ("limit = 1", "unknown field `limit`"),
        ("[sweep.traffic]\nrate = [1, 2]", "needs one list in `[sweep]` besides the protocols"),
    ],
)
def test_a_bad_climb_is_refused(tmp_path, more, words):
    error = climb(tmp_path, more, status=2).stderr
    assert words in error and "study.toml" in error and not (tmp_path / "out").exists()


def scale(name):
    return tomllib.loads((ROOT / f"examples/studies/scale-{name}.toml").read_text())


def test_the_scale_study_has_every_routing_protocol_in_each_of_its_presets():
    expected = set()
    for protocol in results("protocols"):
        is_tuned = any(parameter.get("tuned") is not None for parameter in protocol["params"])
        if protocol["name"].split("-")[0] not in ("none", "hello", "dsr", "itr", "fast"):
            expected |= {protocol["name"], protocol["name"] + ":tuned" * is_tuned}
    assert set(scale("routing")["sweep"]["protocol.name"]) == expected


def test_itr_needs_no_place_in_it(small):
    runs = results(
        "compare", small, "--protocols=atr,itr,atr:tuned,itr:tuned", "--set=radio.link=disk"
    )
    plain, same, tuned, same_tuned = (run["fingerprint"] for run in runs)
    assert plain == same != tuned == same_tuned


@pytest.mark.parametrize(
    "name, samples, change",
    [
        ("routing", ["quick", "town", "city", "region"], []),
        ("baselines", ["quick", "town", "city", "region"], []),
        ("trace", ["region"], []),
        ("fading", ["city"], ["radio.nakagami_m=1", "duration=107"]),
        ("fading-region", ["region"], ["radio.nakagami_m=1", "duration=137"]),
        ("churn", ["city"], ["churn.fraction=0.5"]),
        ("speed", ["city"], ["mobility.min_speed=10", "mobility.max_speed=20"]),
        ("load", ["city"], ["traffic.rate=8", "traffic.size=512"]),
    ],
)
def test_the_scale_studies_run_the_sample_scenarios(tmp_path, name, samples, change):
    study = scale(name)
    change = settings(*change, *["mobility.redraw=true"] * (name != "trace"))
    steps = [(keys.split(", "), cases) for keys, cases in study["sweep"].items() if "," in keys]
    keys, cases = steps[0] if steps else ([], [[]])
    base = {key: study[key] for key in study if key not in ("sweep", "climb", "quick", "paper")}
    for sample, case in zip(samples, cases, strict=True):
        own = json.loads(json.dumps(base))
        for key, value in zip(keys[1:], case[1:], strict=True):
            *tables, last = key.split(".")
            (own.setdefault(tables[0], {}) if tables else own)[last] = value
        own["mobility"]["trace"] = str(ROOT / "examples/studies" / own["mobility"]["trace"])
        (tmp_path / "step.json").write_text(json.dumps(own))
        step = cli("run", tmp_path / "step.json", "--dry-run").stdout
        assert step == cli("run", sample, "--dry-run", *change).stdout
