"""Strata in ns-3."""

import pytest
from conftest import cli, results, settings, table

ROW = [f"0 {200 * node} 0" for node in range(9)]


@pytest.mark.parametrize("link", ["wifi", "disk"])
def test_a_row_forms_one_hierarchy_and_delivers_by_its_look_up(placed, link):
    extra = settings(f"radio.link={link}", "warmup=100", "duration=120", "traffic.rate=0.25")
    for run in results("compare", placed(*ROW), "--protocols=strata,strata:tuned", *extra):
        assert run["data"]["delivery_ratio"] > 0.95 and run["data"]["stretch_mean"] < 1.2
        assert run["protocol_stats"]["queries_sent"] > 0 and not run["oracle"]
        hierarchies, drums = run["structure"]["hierarchies"], run["structure"]["drums"]
        assert hierarchies.items() >= {"groups": 1, "largest_share": 1}.items()
        assert hierarchies["first_largest_share"] == 1
        assert drums["top_nodes"] == drums["top_resting"] == 1
        assert 2 / 9 < sum(drums["shares"]) < 6 / 9


def test_the_oracle_is_marked_wherever_its_results_go(placed, tmp_path):
    command = ["compare", placed(*ROW), "--protocols=strata,olsr", "--out", tmp_path / "out"]
    command += settings("radio.link=disk", "protocol.oracle=true", "warmup=100", "duration=110")
    strata, olsr = results(*command)
    assert strata["oracle"] and not olsr["oracle"] and "oracle" in strata["warnings"][0]
    assert strata["data"]["delivery_ratio"] == 1
    assert not {"queries_sent", "stores_sent"} & set(strata["protocol_stats"])
    assert [row["oracle"] for row in table(tmp_path / "out")] == ["false", "true"]
    assert "ran with its oracle" in (tmp_path / "out/report.html").read_text()
    assert "ran with its oracle" in cli(*command).stderr


def test_still_nodes_are_preferred_as_drums(small):
    command = ["run", small, "--protocol=strata", *settings("radio.link=disk", "traffic.flows=0")]
    command += settings("warmup=100", "duration=400")
    resting = [
        results(*command, f"--set=mobility.still_share={share}")["structure"]["drums"][
            "top_resting"
        ]
        for share in (0, 0.5, 1)
    ]
    assert resting[0] == 0 and resting[1] > 0.7 and resting[2] == 1


def test_strata_delivers_the_town():
    run = results("run", "town", "--protocol=strata:tuned", "--set=radio.link=disk")
    assert run["data"]["reachable_delivery_ratio"] > 0.95
