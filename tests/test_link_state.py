"""The protocols of the report on patterns, local groups, and the probe of routes."""

import pytest
from conftest import cli, results, settings

DISK = "radio.link=disk"


@pytest.mark.parametrize("protocol", ["plsr", "elsr", "nklsr", "cop-geo", "cop-dv", "cop-prob"])
def test_each_delivers_among_moving_nodes_and_explains_its_losses(small, protocol):
    data = results("run", small, f"--protocol={protocol}")["data"]
    assert data["reachable_delivery_ratio"] > 0.85 and "unexplained" not in data["drops"]
    assert data["duplicates"] == 0


@pytest.mark.parametrize("protocol", ["olsr", "dsdv", "nklsr", "elsr", "cop-prob", "atr"])
def test_the_probe_does_not_disturb_the_run(small, protocol):
    plain, probed = (
        results("run", small, f"--protocol={protocol}", *settings(DISK, f"probe.enabled={on}"))
        for on in ("false", "true")
    )
    assert (plain["fingerprint"], plain["data"]) == (probed["fingerprint"], probed["data"])
    probe = probed["probe"]
    assert "probe" not in plain and 0.2 < probe["arrive_share"] < 1
    assert probe["arrive_share"] + probe["loop_share"] + probe["dead_end_share"] == pytest.approx(1)


def test_the_probe_times_a_repair(placed):
    """At 30 s node 1 jumps from beside node 0 to the other side of node 3."""
    scenario = placed("0 0 0", "0 -200 0 30.01 -200 0 30.02 600 0", "0 200 0", "0 400 0")
    quiet = settings(DISK, "traffic.flows=0", "probe.enabled=true")
    probe = results("run", scenario, "--protocol=nklsr", *quiet)["probe"]
    assert (probe["walks"], probe["breaks"], probe["repairs"]) == (130 * 12, 6, 6)
    # A hello and three more intervals, but a neighbour needs only the first.
    assert 1.5 < probe["repair_s"]["p95"] < 2.3
    assert (1 - probe["arrive_share"]) * probe["walks"] * 0.1 == pytest.approx(
        6 * probe["repair_s"]["mean"]
    )
    assert "routes by none" in cli("run", scenario, *quiet, status=2).stderr


def test_groups_talk_through_turnover_and_hibernation(small):
    keys = ["members=6", "turnover=3", "hibernate_at=20", "wake_at=23", "dissolve_at=27.1"]
    alone = settings("protocol.name=none", "traffic.flows=0")
    run = results("run", small, *alone, *settings(*(f"patterns.groups.{key}" for key in keys)))
    groups = run["patterns"]["groups"]
    assert groups["sent"] == 2 * (24 + 21) and groups["duplicates"] == 0
    assert groups["reachable_delivery_ratio"] > 0.9
    assert "wake_at" in cli("run", small, "--set=patterns.groups.wake_at=20", status=2).stderr
