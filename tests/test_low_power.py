"""Energy, and radios that sleep."""

import json

import pytest
from conftest import BUILD, cli, execute, link_that_runs, results, settings, without_cost

ALONE = ["protocol.name=none", "traffic.flows=0"]
FEW = ["mobility.nodes=20", "mobility.width=700", "mobility.height=500"]
ROW = [f"0 {200 * node} 0" for node in range(4)]


def walkers(*assignments):
    return results("run", "low-power", *settings(*FEW, "duration=240", "warmup=120", *assignments))


def test_energy_is_that_of_ns3s_own_model(small):
    # With little current while idle, the result rests on the times of sending and receiving.
    for currents in ([], ["energy.idle_ma=1"]):
        run = results("run", small, *settings("radio.link=wifi-stock", *currents))
        simulator = [BUILD / "bin/manyhop-sim", "/dev/stdin", "--ns3-energy"]
        theirs = float(execute(*simulator, input=json.dumps(run["scenario"])).stderr)
        assert run["energy"]["joules_per_node"] == pytest.approx(theirs, rel=0.02)
        assert run["energy"]["radio_on_share"] == 1 and "discovery" not in run
    ours = results("run", small, *settings(*currents))["energy"]
    assert ours == pytest.approx(run["energy"], rel=0.02)


@pytest.mark.parametrize("link", ["wifi", "disk"])
def test_a_silent_radio_takes_the_idle_current_while_its_node_is_up(small, link):
    def joules(*more):
        keys = settings(*ALONE, f"radio.link={link}", "energy.volts=2", "energy.idle_ma=50", *more)
        return results("run", small, *keys)["energy"]["joules_per_node"]

    assert joules() == pytest.approx(2 * 0.05 * 30)
    assert 0 < joules("churn.fraction=1", "churn.max_up=5", "churn.max_down=5") < 0.7 * 3


def test_cues_find_neighbours_five_times_as_fast_and_cost_little():
    blind, *cued = (
        walkers(*ALONE, "warmup=80", f"radio.cueing={how}") for how in ("none", "local", "base")
    )
    assert 5 < blind["discovery"]["delay_s"]["p50"] < blind["discovery"]["bound_s"] / 2
    for run in cued:
        assert run["discovery"]["contacts"] == blind["discovery"]["contacts"] > 50
        assert run["discovery"]["delay_s"]["p50"] < blind["discovery"]["delay_s"]["p50"] / 5
        assert 0.02 < blind["energy"]["radio_on_share"] < run["energy"]["radio_on_share"] < 0.03
    assert ["long_link" in run for run in (blind, *cued)] == [False, False, True]


def test_two_groups_that_meet_need_one_blind_contact(placed):
    # Ten stand together, and ten more come into range of them all within two seconds.
    standing = [f"0 0 {3 * node}" for node in range(10)]
    coming = [f"0 900 {3 * node} 100 900 {3 * node} 110 100 {3 * node}" for node in range(10)]
    keys = settings(*ALONE, "radio.link=low-power", "duration=180", "warmup=90")
    blind, local = (
        results("run", placed(*standing, *coming), *keys, f"--set=radio.cueing={how}")["discovery"]
        for how in ("none", "local")
    )
    assert (local["contacts"], local["missed_share"]) == (200, 0)
    assert local["longest_s"] < 15 and blind["longest_s"] > 25


def test_routing_works_with_no_tuning_on_a_twentieth_of_the_energy():
    sleeping, awake = walkers(), walkers("radio.link=wifi")
    assert sleeping["link"] == "low-power" and awake["link"] == link_that_runs("wifi")
    data = sleeping["data"]
    assert data["reachable_delivery_ratio"] > 0.95 and "unexplained" not in data["drops"]
    assert 100 < data["delay_ms"]["mean"] / data["hops_mean"] < 2000
    assert sleeping["energy"]["joules_per_node"] < awake["energy"]["joules_per_node"] / 20
    assert without_cost(walkers()) == without_cost(sleeping)


def test_the_patterns_work_with_no_tuning():
    loads = ["flood.interval=20", "exfiltration.rate=0.5", "census.enabled=true"]
    keys = [f"patterns.{key}" for key in (*loads, "cop.enabled=true")]
    patterns = walkers(*ALONE, "duration=320", *keys)["patterns"]
    assert patterns["flood"]["coverage"] > 0.98 and patterns["flood"]["floods"] > 5
    assert (patterns["census"]["counted"], patterns["census"]["double_counted"]) == (20, 0)
    assert patterns["exfiltration"]["radio_delivery_ratio"] > 0.9
    assert patterns["cop"]["known_share"] == 1 and 1 < patterns["cop"]["staleness_s"] < 40


def test_under_churn_and_fading_every_packet_has_its_fate():
    data = walkers("churn.fraction=0.5", "churn.max_down=20", "radio.nakagami_m=3")["data"]
    assert data["delivered"] > 0 and data["drops"] and "unexplained" not in data["drops"]


@pytest.mark.parametrize("standard", ["802.11a", "802.11p"])
def test_a_row_carries_packets_on_the_other_standards(placed, standard):
    keys = ["radio.link=low-power", "radio.duty_cycle=0.1", f"radio.standard={standard}"]
    keys += ["duration=70", "warmup=40", "traffic.rate=0.2"]
    run = results("run", placed(*ROW), "--protocol=octopus:tuned", *settings(*keys))
    assert run["data"]["delivery_ratio"] > 0.95 and 0.1 < run["energy"]["radio_on_share"] < 0.15


@pytest.mark.portable
@pytest.mark.parametrize(
    "keys, words",
    [
        (["radio.duty_cycle=2"], "radio.duty_cycle"),
        (["radio.cueing=locl"], "local"),
        (["radio.standard=802.11n"], "802.11a, b, g or p"),
        (["radio.duty_cycle=0.002", "radio.clock_drift_ppm=500"], "must be at most 200"),
        (["radio.cueing=base", "long_link.enabled=false"], "long_link.enabled"),
        (["energy.sleep_ma=-1"], "energy.sleep_ma"),
    ],
)
def test_bad_keys_are_named(keys, words):
    assert words in cli("run", "low-power", *settings(*keys), status=2).stderr


def test_a_short_warm_up_and_a_baselines_timers_are_warned_of():
    warnings = " ".join(walkers("duration=10", "warmup=2", "protocol.name=aodv")["warnings"])
    assert "33 s to find their neighbours" in warnings and "do not follow" in warnings
