"""The papers' experiments: their summaries, the pages made of those, and what they measure."""

import importlib.util
import json

import pytest
from conftest import ROOT, STUDY, cli, results, settings

spec = importlib.util.spec_from_file_location("papers", ROOT / "benchmarks/papers.py")
papers = importlib.util.module_from_spec(spec)
spec.loader.exec_module(papers)
SUMMARIES = papers.summaries("*")

FIGURE = """
[paper]
title = "Flows"
[[paper.figures]]
what = "sent"
paper = "a hundred or more"
measure = "scenario.traffic.flows * scenario.traffic.size"
at = { "protocol.name" = "hello", "traffic.flows" = 4 }
"""


@pytest.mark.portable
def test_each_study_with_figures_has_a_summary_of_its_present_form():
    files = papers.STUDIES.glob("*.toml")
    studies = {file.stem for file in files if "[[paper.figures]]" in file.read_text()}
    assert studies | set(papers.PROGRAMS) == set(SUMMARIES)
    for name, summary in SUMMARIES.items():
        assert summary["study_hash"] == papers.study_hash(name), name
        assert summary == papers.reworded(name, summary), name
        assert summary["versions"]["manyhop"] and not summary.get("quick"), name


@pytest.mark.portable
def test_the_pages_have_the_summaries_tables():
    pages = papers.pages()
    assert [page.name for page, text in pages.items() if page.read_text() != text] == []
    overview = pages.pop(ROOT / "docs/papers.md")
    others = "".join(pages.values())
    for name, summary in SUMMARIES.items():
        for figure in summary["figures"]:
            row = f"| {figure['what']} | {figure['paper']} | {figure['shown']} |"
            assert row in overview and row in others, (name, figure["what"])


@pytest.mark.portable
def test_every_check_has_been_seen_to_fail_and_every_difference_has_a_reason():
    for name, summary in SUMMARIES.items():
        for figure in summary["figures"]:
            control = figure["control"] or {"verdict": None}
            assert "differs" in (figure["verdict"], control["verdict"]), (name, figure["what"])
            assert figure["reason"] or figure["verdict"] != "differs", (name, figure["what"])


@pytest.mark.portable
def test_needed_runs_only_the_figures_points_and_controls_their_own(study, tmp_path):
    figure = FIGURE + "above = 200\n"
    moved = figure + "control = { 'traffic.flows' = 2 }\n"
    changed = figure.partition('"Flows"')[2] + "control = { 'traffic.size' = 10 }\n"
    study.write_text(STUDY + moved + changed)
    command = ["reproduce", study, "--needed", "--out", tmp_path / "out"]
    first, second = results(*command)[0]["figures"]
    assert len(list(tmp_path.glob("out/study/runs/*"))) == 6
    assert (first["verdict"], first["range"], second["control"]) == ("agrees", "above 200", None)
    expected = {"setting": "traffic.flows=2", "shown": "128 [all 3]", "verdict": "differs"}
    assert first["control"] == expected
    second = results(*command, "--controls")[0]["figures"][1]
    assert (second["ours"]["mean"], second["control"]["shown"]) == (256, "40.0 [all 3]")
    assert len(list(tmp_path.glob("out/study/controls/*/runs/*"))) == 3
    assert "traffic.size=10" in cli(*command, "--controls").stdout


@pytest.mark.portable
@pytest.mark.parametrize(
    "keys, error",
    [
        ("", "must have one of `agrees`, `above` and `below`"),
        ("above = 1\nbelow = 2", "must have one of"),
        ("above = 1\nagainst = 'nodes'", "needs `minus` or `over`"),
        ("above = 1\ncontrol = { 'traffic.flows' = 3 }", "`control` that must name one of"),
        ("above = 1\ncontrol = { 'traffic.sise' = 3 }", "did you mean `size`"),
    ],
)
def test_a_figure_that_is_ill_formed_is_refused_before_any_run(study, tmp_path, keys, error):
    study.write_text(STUDY + FIGURE + keys)
    done = cli("reproduce", study, "--controls", "--out", tmp_path / "out", status=2)
    assert error in done.stderr and not (tmp_path / "out").exists()


def test_data_loss_takes_packets_at_each_hop_and_no_control_frames(placed):
    row = placed("0 0 0", "0 200 0", "0 400 0")
    keys = settings("radio.link=disk", "traffic.rate=40", "protocol.retransmissions=0")
    keys += settings("protocol.link_grace=60")
    clean, lossy = (
        results("run", row, "--protocol=plsr", *keys, f"--set=radio.data_loss={p}")
        for p in (0, 0.2)
    )
    assert clean["data"]["delivery_ratio"] == 1
    # Four of the six pairs are one hop apart, and two are two.
    assert lossy["data"]["delivery_ratio"] == pytest.approx((4 * 0.8 + 2 * 0.64) / 6, abs=0.04)
    assert "needs `link = " in cli("run", row, "--set=radio.data_loss=0.2", status=2).stderr


def test_a_flow_of_few_packets_and_the_queue_that_it_fills(placed):
    keys = settings("radio.link=disk", "traffic.rate=50000", "traffic.packets=7")
    run = results(
        "run",
        placed("0 0 0", "0 200 0"),
        "--protocol=hello",
        *keys,
        "--set=radio.watch_queues=true",
    )
    assert (run["data"]["delivered"], run["queues"]) == (14, {"longest": 7, "median": 7})


def test_the_probe_counts_each_change_of_a_pairs_distance(placed):
    # The last node comes within range of the first at 30 s.
    row = placed("0 0 0", "0 200 0", "0 400 0 25 400 0 35 100 0")
    run = results("run", row, "--protocol=plsr", *settings("radio.link=disk", "probe.interval=1"))
    assert run["probe"]["distance_changes_per_pair_s"] * 3 * 12 == pytest.approx(1)


def test_a_structure_gives_the_number_and_length_of_its_links(placed):
    keys = settings("radio.link=disk", "patterns.exfiltration.enabled=true", "long_link.base=0")
    run = results("run", placed("0 0 0", "0 200 0", "0 350 0"), "--protocol=atr", *keys)
    assert run["structure"]["elders"] == pytest.approx(
        {"links_per_node": 2 / 3, "mean_length_m": 175}
    )
    assert 1 < run["structure"]["table_sizes"]["mean_number"] <= 2


def test_wifi_fasts_table_of_cck_gives_the_frames_of_ns3s_integral(placed):
    """With no far signals, the two links differ in that alone."""
    keys = settings("radio.rate_mbps=11", "traffic.rate=100", "traffic.size=1000", "duration=29")
    row = placed("0 0 0", "0 240 0", "0 480 0")
    exact, fast = (
        results(
            "run",
            row,
            "--protocol=plsr",
            *keys,
            "--set=traffic.start_spread=0.1",
            f"--set=radio.link={link}",
        )
        for link in ("wifi", "wifi-fast")
    )
    assert exact["air"]["data_frames"] > exact["data"]["sent"] > 1000
    if exact["link"] == "wifi":
        assert json.dumps(exact["air"]) == json.dumps(fast["air"])


def test_madpastry_fetches_resources_in_ns3(small):
    keys = settings("resources.per_node=2", "resources.rate=1", "duration=70", "warmup=60")
    keys += settings("mobility.min_speed=1", "mobility.max_speed=1", "radio.link=disk")
    assert (
        results("run", small, "--protocol=madpastry:tuned", *keys)["resources"]["success_ratio"]
        > 0.9
    )
