"""End-to-end tests in real ns-3. scripts/test builds what they run and sets MANYHOP_PREFIX."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
TRACES = ROOT / "bonnmotion-scenarios"
BUILD = Path(os.environ["MANYHOP_PREFIX"])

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
