"""ATR, DART, ITR, ODR and Epidemic routing in ns-3."""

import pytest
from conftest import cli, results, settings, table

ROW = [f"0 {200 * node} 0" for node in range(5)]
FAMILY = ["atr", "atr:tuned", "dart", "itr", "odr", "odr:tuned", "odr:dense", "epidemic"]


@pytest.mark.parametrize("link", ["wifi", "disk"])
def test_a_row_delivers_by_the_only_way(placed, link):
    extra = settings(f"radio.link={link}", "warmup=240", "duration=320", "cooldown=60")
    extra += settings("traffic.rate=0.25")
    for run in results("compare", placed(*ROW), "--protocols", ",".join(FAMILY), *extra):
        data = run["data"]
        assert data["delivery_ratio"] > 0.95, run["protocol"]
        assert (data["stretch_mean"], data["duplicates"]) == (1, 0), run["protocol"]


@pytest.mark.parametrize(
    "stress", [["churn.fraction=0.5", "churn.max_up=60"], ["traffic.size=4000"]]
)
def test_every_packet_is_accounted_for(small, stress):
    extra = settings("radio.link=disk", "warmup=40", "duration=70", "traffic.rate=1", *stress)
    for run in results("compare", small, "--protocols", ",".join(FAMILY), *extra):
        data = run["data"]
        assert data["sent"] == data["delivered"] + sum(data["drops"].values()) + data["in_flight"]
        assert data["delivered"] > 0 and "unexplained" not in data["drops"], run["protocol"]


def test_atr_delivers_the_town_and_more_than_dart():
    command = ["compare", "town", "--set=radio.link=disk", "--protocols=atr:tuned,atr,dart"]
    tuned, atr, dart = (run["data"]["reachable_delivery_ratio"] for run in results(*command))
    assert tuned > 0.9 and tuned > atr > dart


def test_every_fetch_of_the_workload_ends_and_brings_the_right_bytes(placed, tmp_path):
    command = ["compare", placed(*ROW), "--protocols=itr", *settings("radio.link=disk")]
    command += settings("traffic.flows=0", "warmup=120", "duration=165", "cooldown=5")
    command += settings("resources.per_node=3", "resources.size=1024", "resources.rate=0.5")
    (run,) = results(*command, "--out", tmp_path / "out")
    totals = {
        key: run["resources"][key] for key in ("published", "asked", "fetched", "wrong", "open")
    }
    assert totals == {"published": 15, "asked": 100, "fetched": 100, "wrong": 0, "open": 0}
    assert 0 < run["protocol_stats"]["fetches_at_hand"] < 100
    assert float(table(tmp_path / "out")[0]["resources.success_ratio"]) == 1

    (run,) = results(*command, *settings("churn.fraction=1", "churn.max_up=40"))
    churned = run["resources"]
    assert churned["fetched"] < churned["asked"] < 100 and churned["open"] == churned["wrong"] == 0


def test_resources_need_a_protocol_that_has_them(small):
    said = cli("run", small, "--set=resources.per_node=1", status=2).stderr
    assert "`resources.per_node` needs a protocol that has resources, such as `itr`" in said
