"""The patterns in scenarios."""

import json

import pytest
from conftest import ROOT, cli, results, settings, table, without_cost

NAMES = ["flood", "census", "exfiltration", "cop"]
ALL = [f"patterns.{name}.enabled=true" for name in NAMES]
OFTEN = "patterns.flood.interval=0.25"
ALONE = ["protocol.name=none", "traffic.flows=0"]
ROW = [f"0 {200 * node} 0" for node in range(7)]


@pytest.mark.parametrize("protocol", ["none", "aodv", "slurp:tuned"])
def test_all_run_at_once_beside_any_routing(small, protocol):
    run = results("run", small, f"--protocol={protocol}", *settings(*ALL, OFTEN))
    flood, census, exfiltration, cop = (run["patterns"][name] for name in NAMES)
    assert flood["coverage"] > 0.97 and flood["consumed_twice"] == 0
    assert (census["counted"], census["double_counted"], census["sum"]) == (24, 0, 24 * 25 / 2)
    assert exfiltration["radio_delivery_ratio"] > 0.9 and exfiltration["duplicates"] == 0
    assert cop["known_share"] == 1 and cop["staleness_s"] < 2
    assert (run["data"]["delivery_ratio"] > 0.7) == (protocol != "none") == (not run["warnings"])
    if protocol == "none":
        parts = [*run["patterns"].values(), run["link_layer"]]
        assert sum(part["bytes"] for part in parts) == run["air"]["control_bytes"]
        assert run["link_layer"]["stats"]["hellos_sent"] == pytest.approx(24 * 30, rel=0.02)
        assert run["long_link"]["messages"] > 0


def test_a_row_has_the_figures_that_can_be_counted_by_hand(placed):
    # Node 7 is out of everyone's range.
    extra = settings(
        *ALL, *ALONE, "radio.link=disk", "long_link.base=0", "duration=60", "cooldown=6"
    )
    run = results("run", placed(*ROW, "0 9000 0"), *extra)
    flood, census, exfiltration, cop = (run["patterns"][name] for name in NAMES)
    assert flood["coverage"] == flood["rebroadcast_share"] == 1 and flood["targets"] % 6 == 0
    assert (census["counted"], census["counted_share"], census["time_to_95_s"]) == (7, 7 / 8, None)
    assert (census["min"], census["max"], census["sum"]) == (1, 7, 28)
    assert exfiltration["delivery_ratio"] == 1
    assert exfiltration["radio_delivery_ratio"] == exfiltration["reachable"] / exfiltration["sent"]
    assert exfiltration["long_link_share"] == pytest.approx(1 / 7, abs=0.05)
    assert exfiltration["hops_mean"] == pytest.approx(3.5, abs=0.3)
    assert exfiltration["connected_share"] == pytest.approx(6 / 7)
    assert exfiltration["root_probability"] == pytest.approx(6 / 7)
    assert cop["known_share"] == 42 / 56 and cop["network_staleness_s"] == pytest.approx(
        2500, abs=5
    )
    assert cop["staleness_by_hops_s"][1] == pytest.approx(0.27, abs=0.04)
    assert cop["snapshot_rate_by_hops"][1] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(
    "keys, targets",
    [
        (["prune=hops", "hops=1"], 1),
        (["prune=distance", "distance=10"], 0),
        (
            [
                "prune=region",
                "region_west=-10",
                "region_south=-10",
                "region_width=999",
                "region_height=20",
            ],
            1,
        ),
    ],
)
def test_each_pruning_reaches_the_simulator(placed, keys, targets):
    extra = settings(*ALONE, *(f"patterns.flood.{key}" for key in keys))
    flood = results("run", placed(*ROW[:2]), *extra)["patterns"]["flood"]
    assert flood["reached"] == flood["targets"] == targets * flood["floods"]
    assert flood["consumed_by_others"] == 0


def test_the_long_link_has_its_own_rate_delay_and_loss(placed):
    scenario = placed("0 0 0", "0 9000 0")
    keys = [*ALONE, "patterns.census.source=1", "long_link.base=0"]

    def run(*more):
        return results("run", scenario, *settings(*keys, *more))

    fast, slow, dead = (
        run(),
        run("long_link.delay=0.3", "long_link.rate_kbps=1"),
        run("long_link.loss=1"),
    )
    assert fast["patterns"]["census"]["counted"] == slow["patterns"]["census"]["counted"] == 1
    assert fast["long_link"]["messages"] == slow["long_link"]["messages"] == 4
    assert fast["air"] == slow["air"]
    assert dead["patterns"]["census"]["unreported"] == 1
    assert dead["long_link"]["lost"] == dead["long_link"]["messages"] > 1


def test_under_churn_nobody_is_counted_twice_and_a_result_repeats_itself(small, tmp_path):
    churn = ["churn.fraction=0.5", "churn.max_up=4", "churn.max_down=1", "radio.link=disk"]
    run = results("run", small, *settings(*ALL, *ALONE, *churn))
    assert run["patterns"]["census"]["double_counted"] == 0 < run["patterns"]["census"]["visited"]
    (tmp_path / "result.json").write_text(json.dumps(run))
    assert without_cost(results("run", tmp_path / "result.json")) == without_cost(run)


@pytest.mark.parametrize(
    "keys, words",
    [
        (["patterns.flod.enabled=true"], "did you mean `flood`?"),
        (["patterns.flood=true"], "`patterns.flood.enabled = true` is enough"),
        (["patterns.cop.enabled=false", "patterns.cop.rate=0"], "`patterns.cop.rate` must be"),
        (["patterns.flood.prune=region"], "`patterns.flood.region_width` and"),
        (["patterns.flood.hops=2"], "does nothing unless `prune` is set"),
        (["patterns.census.source=24"], "from 0 to 23, not 24"),
        (
            ["patterns.census.tokens=2", "long_link.enabled=false"],
            "`long_link.enabled` must be true",
        ),
        (["link_layer.estimator=windw"], "did you mean `window`?"),
    ],
)
def test_a_mistake_names_its_key(small, keys, words):
    assert words in cli("run", small, *settings(*keys), status=2).stderr


def test_each_is_in_the_table_the_report_and_the_replay(small, tmp_path):
    extra = settings(*ALL, *ALONE, "radio.link=disk")
    printed = cli("compare", small, "--protocols=none", "--out", tmp_path, *extra).stdout
    cli("replay", small, "--out", tmp_path, *extra)
    report, replay = ((tmp_path / f"{name}.html").read_text() for name in ("report", "replay"))
    for title in ("Flood: coverage", "Census: counted", "Exfiltration: arrived", "COP: staleness"):
        assert title in printed and title in report
    assert all(
        (tmp_path / f"figures/{name}.svg").exists() for name in ("census-progress", "cop-staleness")
    )
    assert {"patterns.census.counted", "long_link.bytes"} <= set(table(tmp_path)[0])
    assert all(
        f'["{layer}",' in replay
        for layer in ("last flood", "tokens", "elders", "staleness of node 0")
    )


def test_each_patterns_page_has_all_its_keys(small):
    scenario = results("run", small, "--dry-run", *settings(*ALL, "patterns.groups.enabled=true"))
    pages = {f"patterns/{name}": keys for name, keys in scenario["patterns"].items()}
    pages["patterns"] = scenario["link_layer"] | scenario["long_link"]
    for name, keys in pages.items():
        page = (ROOT / f"docs/{name}.md").read_text()
        assert not [key for key in keys if key != "enabled" and f"`{key}`" not in page], name
