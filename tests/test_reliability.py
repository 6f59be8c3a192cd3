"""`manyhop reliability`, on edge lists and on the routing tables of runs."""

import csv
import json
from xml.etree import ElementTree

import pytest
from conftest import cli, results, settings, without_cost

ROW = [f"0 {200 * node} 0" for node in range(4)]
SETTLED = settings("radio.link=disk", "warmup=80", "duration=90")


@pytest.fixture
def edges(tmp_path):
    def write(links):
        path = tmp_path / "edges.csv"
        path.write_text("from,to\n" + "".join(f"{a},{b}\n" for a, b in links))
        return ["reliability", "--graph", path]

    return write


def test_a_pair_has_its_number_polynomial_bound_and_plot(edges, tmp_path):
    command = [*edges(["sa", "sb", "at", "bt"]), "--source=s", "--target=t", "--failure=0.33"]
    answer = results(*command, "--out", tmp_path / "out")
    assert answer["reliability"] == pytest.approx(1 - (1 - 0.67**2) ** 2, abs=1e-14)
    assert answer["bound"] == pytest.approx(0.67**2, abs=1e-14)
    assert (answer["method"], answer["interval"]) == ("exact", None)
    assert answer["polynomial"] == "1 - 4*p^2 + 4*p^3 - p^4"
    assert json.loads((tmp_path / "out/reliability.json").read_text()) == answer
    rows = list(csv.DictReader((tmp_path / "out/reliability.csv").open()))
    assert len(rows) == 22 and float(rows[7]["reliability"]) == answer["reliability"]
    plot = ElementTree.parse(tmp_path / "out/reliability.svg").getroot()
    assert "shortest-path bound" in "".join(plot.itertext())
    assert "0.696289 (exact)" in cli(*command).stdout
    assert results(*command[:3], "--source=t", "--target=s")["reliability"] == 0


@pytest.mark.portable
def test_past_the_limit_it_samples_and_says_so(edges):
    # So many two-hop ways are left that only the first hop's 30 links and the last link matter.
    links = [(a, b) for a in range(31) for b in range(31) if a != b] + [(30, "t")]
    done = cli(*edges(links), "--source=0", "--target=t", "--failure=0.25", "--json")
    answer = json.loads(done.stdout)
    low, high = answer["interval"]
    assert (answer["method"], answer["polynomial"]) == ("sampled", None)
    assert low < 0.75 < high < low + 0.02 and "estimate from" in done.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--source=a", "--target=x"], "edges.csv has no node `x`"),
        (["--source=a", "--target=a"], "must be two nodes"),
        (["--source=a"], "--target"),
        (["--failure=1.5"], "not a number from 0 to 1"),
        (["--failure=nan"], "not a number from 0 to 1"),
    ],
)
def test_bad_options_are_refused(edges, options, said):
    assert said in cli(*edges(["ab"]), *options, status=2).stderr


@pytest.mark.parametrize("protocol", ["atr", "dart", "olsr", "aodv", "dsdv"])
def test_in_a_row_every_table_has_the_one_path(placed, protocol):
    answer = results("reliability", placed(*ROW), f"--protocol={protocol}", *SETTLED)
    # Six pairs are one hop apart, four two and two three.
    assert answer["polynomial"] == "(12 - 20*p + 10*p^2 - 2*p^3) / 12"
    assert answer["reliability"] == pytest.approx(answer["bound"])


def test_atrs_tables_beat_the_bound_and_reading_them_changes_nothing(small, tmp_path):
    command = ["compare", small, "--protocols=atr,dart,olsr,strata", *SETTLED]
    command += settings("mobility.model=static", "mobility.nodes=16", "mobility.width=500")
    read = results(*command, "--set=reliability.enabled=true", "--out", tmp_path)
    atr, dart, olsr, strata = (run.pop("reliability") for run in read)
    assert all(atr["mean"][i] > atr["bound"][i] >= dart["mean"][i] for i in range(1, 11))
    assert olsr["mean"] == pytest.approx(olsr["bound"]) and strata["mean"][0] == 1
    assert (tmp_path / "figures/reliability.svg").exists()
    for run, plain in zip(read, results(*command), strict=True):
        assert without_cost(run) | {"scenario": 0} == without_cost(plain) | {"scenario": 0}


def test_a_protocol_with_no_tables_is_refused_and_aodv_asks_for_traffic(small):
    assert "`octopus` routes by none" in cli("reliability", small, status=2).stderr
    done = cli("reliability", small, "--protocol=aodv", "--set=radio.link=disk")
    assert "set `traffic.flows` to 552" in done.stderr
