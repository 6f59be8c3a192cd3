"""The numbers in a result."""

import json
import struct

import pytest
from conftest import TRACES, results, settings, without_cost

OURS = ["octopus", "octopus:tuned", "hello", "gossip", "strata", "strata:tuned", "slurp:tuned"]
OURS += ["nklsr", "cop-geo:tuned", "fast-aodv", "fast-olsr", "fast-dsdv"]
OURS += ["gpsr", "gls", "tora", "aomdv", "madpastry"]
BASELINES = ["aodv", "olsr", "dsdv", "dsr"]
STRESS = {
    "plain": [],
    "disk": ["radio.link=disk"],
    "fading": ["radio.link=wifi-fast", "radio.fading_db=4", "radio.nakagami_m=2", "duration=22"],
    "churn": ["churn.fraction=1", "churn.max_up=8", "churn.max_down=4", "traffic.queries=10"],
    "fragments": ["traffic.size=5000", "traffic.rate=1", "radio.rate_mbps=11"],
    "overload": ["duration=17", "cooldown=0", "traffic.rate=250", "traffic.size=1000"],
    "overload-disk": [
        "duration=17",
        "cooldown=0",
        "traffic.rate=900",
        "traffic.size=1000",
        "radio.link=disk",
    ],
}


@pytest.mark.parametrize("stress", STRESS)
def test_every_packet_is_accounted_for(small, stress):
    protocols = OURS + (BASELINES if stress in ("plain", "disk", "churn") else ["aodv", "olsr"])
    runs = results("compare", small, "--protocols", ",".join(protocols), *settings(*STRESS[stress]))
    assert [run["protocol"] for run in runs] == protocols
    assert len({(run["data"]["sent"], run["data"]["reachable"]) for run in runs}) == 1
    for run in runs:
        data, air = run["data"], run["air"]
        assert data["sent"] == data["delivered"] + sum(data["drops"].values()) + data["in_flight"]
        assert air["frames_sent"] == air["control_frames"] + air["data_frames"] + air["mac_frames"]
        assert data["delivered"] > 0 or run["protocol"] == "hello", run["protocol"]
        if run["protocol"] not in ("dsdv", "dsr"):
            assert "unexplained" not in data["drops"], run["protocol"]
        if run["protocol"].startswith("octopus") and stress.startswith("overload"):
            assert data["in_flight"] > 0


@pytest.mark.parametrize("link", ["wifi", "disk"])
def test_a_chain_has_the_hops_that_can_be_counted_by_hand(placed, link):
    chain = placed("0 0 100", "0 200 100", "0 400 100", "0 600 100", "0 9000 100")
    protocols = ",".join(["octopus", "octopus:tuned", *BASELINES])
    extra = settings(f"radio.link={link}", "warmup=50", "duration=70", "cooldown=8")
    for run in results("compare", chain, "--protocols", protocols, *extra):
        data = run["data"]
        # Twelve of the twenty pairs have a path, and their mean length is 5/3.
        assert data["reachable"] / data["sent"] == pytest.approx(12 / 20, abs=0.04)
        assert data["reachable_delivery_ratio"] > 0.9, run["protocol"]
        assert data["stretch_mean"] == 1, run["protocol"]
        assert data["hops_mean"] == pytest.approx(5 / 3, abs=0.1)


def test_a_result_that_lacks_the_later_parameters_is_repeated_without_them(small, tmp_path):
    later = {"link_grace": 0, "startup_time": 0, "three_dimensions": "false"}
    off = settings(*(f"protocol.{key}={value}" for key, value in later.items()))
    result = results("run", small, "--protocol=slurp:tuned", *off)
    old = json.loads(json.dumps(result))
    for key in later:
        del old["scenario"]["protocol"][key]
    (tmp_path / "old.json").write_text(json.dumps(old))
    assert without_cost(results("run", tmp_path / "old.json")) == without_cost(result)
    other = results("run", tmp_path / "old.json", "--protocol=octopus:tuned", "--dry-run")
    assert other["protocol"]["link_grace"] == 0.1


def test_a_preset_that_sees_drones_from_above_says_so(placed):
    drones = placed("#3D", "0 0 0 0", "0 0 0 200", "0 0 0 400")
    paper, tuned = results("compare", drones, "--protocols=octopus,octopus:tuned")
    assert ["protocol.three_dimensions" in warning for warning in paper["warnings"]] == [True]
    assert (tuned["warnings"], tuned["data"]["delivery_ratio"]) == ([], 1)


def test_delay_and_bytes_on_the_disk_are_the_frames_own(placed):
    run = results("run", placed("0 0 0", "0 100 0"), "--protocol=hello", "--set=radio.link=disk")
    frame = 64 + 8 + 20 + 7 + 14  # payload, UDP, IP, our header, Ethernet
    assert run["air"]["data_bytes"] == frame * run["data"]["sent"]
    assert run["data"]["delay_ms"]["p50"] == pytest.approx(frame * 8 / 2000)
    assert run["air"]["control_frames"] == run["protocol_stats"]["hellos_sent"]
    assert run["air"]["frames_received"] == run["air"]["frames_sent"]


@pytest.mark.parametrize(
    "radio",
    [
        [],
        ["link=wifi-stock"],
        ["link=disk"],
        ["rate_mbps=1", "range=40"],
        ["rate_mbps=5.5", "range=1000"],
        ["rate_mbps=11"],
        ["loss=friis"],
        ["link=wifi-fast", "loss=log-distance", "loss_exponent=3.8", "range=35"],
        ["rts_cts=true", "carrier_sense_range=550"],
        *(["standard=802.11a", f"rate_mbps={rate}"] for rate in (6, 9, 12, 18, 24, 36, 48, 54)),
        *(["standard=802.11g", f"rate_mbps={rate}"] for rate in (2, 6, 54)),
    ],
    ids=str,
)
@pytest.mark.parametrize("height", [0, 120])
def test_the_nominal_range_is_the_measured_range(placed, radio, height):
    nominal = float(dict(key.split("=") for key in radio).get("range", 250))
    extra = settings("traffic.size=1400", *(f"radio.{key}" for key in radio))
    for share, delivered in [(0.99, 1), (1.01, 0)]:
        pair = placed("#3D", f"0 0 0 {height}", f"0 {share * nominal} 0 {height}")
        run = results("run", pair, "--protocol=hello", *extra)
        assert run["data"]["delivery_ratio"] == delivered
        assert (run["air"]["frames_received"] > 0) == (run["data"]["reachable"] > 0) == delivered


@pytest.mark.parametrize(
    "movement",
    [
        [],
        ["churn.fraction=0.5", "churn.max_up=9", "churn.max_down=3"],
        [f"mobility.trace={TRACES}/rwp3d.movements.gz"],
    ],
    ids=["plain", "churn", "3D"],
)
def test_the_index_gives_the_stock_fingerprint(small, movement):
    common = ["compare", small, "--protocols=octopus,aodv", *settings("duration=22", *movement)]
    indexed, stock = (
        results(*common, f"--set=radio.link={link}") for link in ("wifi-indexed", "wifi-stock")
    )
    for ours, theirs in zip(indexed, stock, strict=True):
        assert ours["air"]["frames_received"] > 1000
        assert (ours["fingerprint"], ours["data"]) == (theirs["fingerprint"], theirs["data"])


def test_one_seed_gives_one_result_and_a_result_repeats_itself(small, tmp_path):
    first, second = results("compare", small, "--protocols=octopus", "--seeds=2", "--seed=7")
    assert (first["seed"], second["seed"]) == (7, 8)
    assert first["fingerprint"] != second["fingerprint"]
    (tmp_path / "result.json").write_text(json.dumps(second))
    assert without_cost(results("run", tmp_path / "result.json")) == without_cost(second)


def test_a_baselines_attribute_takes_effect(small):
    quiet = ["--protocol=aodv", "--set=traffic.flows=0"]
    for interval, hellos in [("1", 30), ("'250ms'", 120)]:
        run = results("run", small, *quiet, f"--set=protocol.HelloInterval={interval}")
        assert run["air"]["control_frames"] == pytest.approx(24 * hellos, rel=0.05)
        assert (run["data"]["sent"], run["data"]["delivery_ratio"]) == (0, None)


def test_aodv_hears_of_broken_links_on_the_disk(placed):
    # The relay leaves at 30 s, and a second one has come in time to take its place.
    scenario = placed("0 0 0", "0 400 0", "30 200 0 30.1 200 9000", "28 200 -9000 28.1 200 0")
    run = results(
        "run",
        scenario,
        "--protocol=aodv",
        *settings("radio.link=disk", "traffic.rate=4", "duration=60"),
    )
    assert run["data"]["reachable_delivery_ratio"] > 0.97


def test_octopus_delivers_the_town_and_finds_the_papers_targets():
    town = results("run", "town", "--set=radio.link=disk")
    assert town["data"]["reachable_delivery_ratio"] > 0.95
    paper = results("run", "octopus-paper", "--set=radio.link=disk")
    assert paper["queries"]["sent"] == 1600
    assert paper["queries"]["success_ratio"] > 0.93


@pytest.mark.parametrize("link", ["wifi", "disk"])
def test_pcap_holds_every_frame_and_changes_nothing(placed, tmp_path, link):
    command = ["run", placed("0 0 0", "0 100 0"), f"--set=radio.link={link}"]
    run = results(*command, "--pcap", "--out", tmp_path / "out")
    assert without_cost(run) == without_cost(results(*command))
    records = 0
    for capture in (tmp_path / "out").glob("*-pcap/*.pcap"):
        data, at = capture.read_bytes(), 24
        while at < len(data):
            at += 16 + struct.unpack_from("<I", data, at + 8)[0]
            records += 1
    assert records == run["air"]["frames_sent"] + run["air"]["frames_received"] > 0
