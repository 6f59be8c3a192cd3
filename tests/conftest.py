"""End-to-end tests in real ns-3. scripts/test builds what they run and sets MANYHOP_PREFIX."""

import csv
import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TRACES = ROOT / "bonnmotion-scenarios"
BUILD = Path(os.environ["MANYHOP_PREFIX"])
NS3_VERSION = json.loads((BUILD / "share/manyhop/build.json").read_text())["ns3_version"]
HAS_LEAN_WIFI = NS3_VERSION == "3.44"

SMALL = """
duration = 30
warmup = 15
[mobility]
model = "random-waypoint"
nodes = 24
width = 900
height = 400
min_speed = 5
max_speed = 15
[traffic]
flows = 5
"""

STUDY = """
duration = 25
warmup = 15
mobility.trace = "traces/rwp100.movements.gz"
radio.link = "disk"
[sweep]
seeds = 3
"protocol.name" = ["octopus", "hello"]
"traffic.flows" = [2, 4]
"""


def row_study(seeds, *protocols):
    """A row of nodes, in which `hello` delivers only between neighbours. It ends in [climb]."""
    return f"""
duration = 22
warmup = 15
radio.link = "disk"
traffic.flows = 30
mobility = {{ model = "static", height = 10 }}
[sweep]
seeds = {seeds}
"label:nodes, mobility.nodes, mobility.width" = [[6, 6, 100], [60, 60, 3000], [70, 70, 3000]]
"protocol.name" = {json.dumps(protocols)}
[climb]
min_delivery = 0.5
"""


def execute(*command, status=0, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert status is None or done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done


def cli(*arguments, **options):
    return execute(BUILD / "bin/manyhop", *arguments, **options)


def settings(*assignments):
    return [f"--set={assignment}" for assignment in assignments]


def results(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)


def link_that_runs(link):
    return link if HAS_LEAN_WIFI else f"{link}-indexed"


def without_cost(result):
    return {key: value for key, value in result.items() if key != "cost"}


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.toml"
    path.write_text(SMALL)
    return path


@pytest.fixture
def placed(tmp_path):
    """Makes a scenario from the lines of a trace, with a flow between every pair of nodes."""

    def make(*lines):
        (tmp_path / "placed.movements").write_text("\n".join(lines))
        nodes = sum(not line.startswith("#") for line in lines)
        path = tmp_path / "placed.toml"
        path.write_text(
            "duration = 40\nwarmup = 25\nmobility.trace = 'placed.movements'\n"
            f"traffic.flows = {nodes * (nodes - 1)}\ntraffic.rate = 1"
        )
        return path

    return make


def simulator_that(tmp_path, misbehaviour):
    """The environment for a simulator that runs `misbehaviour` before each scenario."""
    script = tmp_path / "simulator"
    script.write_text(
        f'#!/bin/sh\n[ "$1" = --protocols ] || {{ scenario=$(cat); {misbehaviour}; }}\n'
        f'echo "$scenario" | exec {BUILD}/bin/manyhop-sim "$@"\n'
    )
    script.chmod(0o755)
    return {**os.environ, "MANYHOP_SIM": str(script)}


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


def table(folder, name="results.csv"):
    """The rows of a study's table, without what may differ between two runs."""
    with (folder / name).open(newline="") as file:
        return [
            {key: cell for key, cell in row.items() if not key.startswith("cost.") and key != "run"}
            for row in csv.DictReader(file)
        ]


@pytest.fixture
def study(tmp_path):
    """Twelve short runs on a trace."""
    (tmp_path / "traces").mkdir()
    for ending in ("movements.gz", "params"):
        shutil.copy(TRACES / f"rwp100.{ending}", tmp_path / "traces")
    path = tmp_path / "study.toml"
    path.write_text(STUDY)
    return path
