"""The `tuned` presets on real 802.11, under fading and load."""

import sys

import pytest
from conftest import HAS_LEAN_WIFI, ROOT, execute, results, settings

FIELD = """
duration = 32
warmup = 20
mobility = { model = "random-waypoint", nodes = 60, width = 1400, height = 500 }
traffic = { flows = 12, size = 512 }
"""

lean = pytest.mark.skipif(not HAS_LEAN_WIFI, reason="this ns-3 has no lean device, and is slow")


@pytest.fixture
def field(tmp_path):
    path = tmp_path / "field.toml"
    path.write_text(FIELD)
    return path


@lean
@pytest.mark.parametrize("protocol", ["slurp:tuned", "octopus:tuned", "strata:tuned"])
def test_overload_is_shed_at_the_sources_and_not_lost_in_the_radios(field, protocol):
    def data(*changes):
        extra = settings("traffic.rate=40", *changes)
        return results("run", field, f"--protocol={protocol}", *extra)["data"]

    def in_radios(data):
        return sum(count for cause, count in data["drops"].items() if cause.startswith("mac-"))

    paced, plain = data(), data("protocol.transmit_queue=0")
    assert paced["drops"]["shed"] > 5 * in_radios(paced)
    assert 5 * in_radios(paced) < in_radios(plain)
    assert "unexplained" not in paced["drops"]


@lean
@pytest.mark.parametrize("protocol", ["slurp:tuned", "octopus:tuned"])
def test_under_fading_signal_strength_saves_retries(field, protocol):
    def frames_a_packet(weighs):
        extra = settings("radio.nakagami_m=1", "traffic.rate=2", f"protocol.weigh_links={weighs}")
        run = results("run", field, f"--protocol={protocol}", *extra)
        return run["air"]["data_frames"] / run["data"]["delivered"]

    assert frames_a_packet("true") < 0.8 * frames_a_packet("false")


@lean
def test_the_lean_device_gives_the_same_readings_as_ns3s(field):
    changes = settings("traffic.rate=40", "mobility.nodes=25", "warmup=12", "duration=20")
    command = [ROOT / "benchmarks/equal.py", "--scenario", field, "--protocol=slurp:tuned"]
    assert "1 of 1 scenarios are the same" in execute(sys.executable, *command, *changes).stdout


def test_drops_of_unreachable_packets_are_told_apart(placed):
    # Hello reaches only neighbours. The ends of the row have a path, and the last node has none.
    row = placed("0 0 0", "0 200 0", "0 400 0", "0 2000 0")
    data = results("run", row, "--protocol=hello", "--set=radio.link=disk")["data"]
    assert data["reachable_drops"] == {"no-route": data["reachable"] - data["delivered"]}
    assert data["drops"]["no-route"] > data["reachable_drops"]["no-route"] > 0
