"""Movement in a volume, and errors in the positions that nodes are told."""

import csv

from conftest import cli, results, settings


def test_a_position_error_reaches_those_that_route_by_position_and_no_others(small):
    def runs(*extra):
        command = ["compare", small, "--protocols=octopus:tuned,fast-aodv", "--seeds=1"]
        return results(*command, *settings("radio.link=disk", *extra))

    exact, erring = runs(), runs("mobility.position_error=60")
    assert exact[0]["fingerprint"] != erring[0]["fingerprint"]
    assert exact[1]["fingerprint"] == erring[1]["fingerprint"]
    assert exact[0]["data"]["reachable"] == erring[0]["data"]["reachable"]
    assert erring[0]["scenario"]["mobility"]["position_error"] == 60


def test_a_generated_trace_keeps_its_heights(tmp_path):
    path = tmp_path / "drones.movements"
    cli("trace", "generate", "random-waypoint", "--set=depth=400", "--out", path)
    places = csv.DictReader(cli("trace", "positions", path, "--at=100").stdout.splitlines())
    heights = sorted(float(place["z"]) for place in places)
    assert 0 <= heights[0] < 100 and 300 < heights[-1] <= 400
