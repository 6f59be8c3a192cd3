"""What only a script can set up, at more than a story's size."""

import csv
import io
import statistics

import pytest
from conftest import BUILD, execute

pytestmark = pytest.mark.portable


def attached(gateways):
    options = ["--protocols=slurp:tuned", "--seeds=3", "--nodes=200", f"--gateways={gateways}"]
    printed = execute(BUILD / "bin/manyhop-scripts", "attached", *options).stdout
    rows = list(csv.DictReader(io.StringIO(printed)))
    columns = ["frames_a_node_a_second", "sent", "received"]
    return tuple(statistics.mean(float(row[column]) for row in rows) for column in columns)


def test_subnets_cost_nothing_where_there_are_none_and_no_flood_each_where_there_are_many():
    assert attached(0) == (0, 0, 0)
    # A flood in ten seconds is at most 0.1 frames a node a second; one for each would be 15.
    for gateways, most in [(6, 0.12), (150, 0.6)]:
        frames, sent, received = attached(gateways)
        assert 0 < frames < most and received > 0.95 * sent > 0
