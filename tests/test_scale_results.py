"""The summaries in results/scale/, and the tables and plots that are made of them."""

import json
import re
import sys

import pytest
from conftest import BUILD, ROOT, cli, results, row_study, settings

sys.path.insert(0, str(ROOT / "benchmarks"))
import papers
import scale
import scale_plots
import scale_summary
import scale_tables
from scale_summary import Study, cells, keep

pytestmark = pytest.mark.portable

ROW = row_study(5, "gossip", "hello", "aodv") + "stand_ins_from = 1"
OTHERS = scale_summary.other_protocols()


def test_the_pages_and_plots_are_those_of_the_summaries():
    pages = scale_tables.pages()
    assert all(scale_tables.BLOCK.search(text) for text in pages.values())
    assert [page.name for page, text in pages.items() if page.read_text() != text] == []
    for plot in scale_plots.plots():
        assert plot.stamp in plot.file.read_text(), plot.file.name


def test_each_summary_is_of_its_studys_present_form():
    for file in (papers.RESULTS / "scale").iterdir():
        stored = json.loads(file.read_text())["cells"]
        assert Study.named(f"scale-{file.stem}").stored() == stored, file.name


@pytest.mark.parametrize("protocol", ["slurp:tuned", "octopus:tuned", "strata:tuned", "aodv:tuned"])
def test_the_code_still_gives_a_run_that_a_summary_has(protocol):
    check_second_seed("town", scale_summary.headline()[protocol][250])


@pytest.mark.parametrize("protocol", [name for name in OTHERS if name.endswith(":tuned")])
def test_so_it_does_for_each_other_protocol(protocol):
    check_second_seed("quick", OTHERS[protocol][100])


def check_second_seed(scenario, cell):
    changes = settings("mobility.redraw=true")
    run = results("run", scenario, "--protocol", cell.kept["protocol"], "--seed=2", *changes)
    assert run["fingerprint"] == cell.kept["fingerprints"][1]
    delivered = 100 * run["data"]["reachable_delivery_ratio"]
    assert cell.values("reachable_percent")[1] == pytest.approx(delivered, rel=1e-5)


def test_the_airtime_from_frames_and_bytes_is_what_the_radios_count():
    run = results("run", "quick", "--protocol=slurp:tuned", *settings("warmup=0", "duration=20"))
    airtime = scale_summary.own_figures(run)["airtime_percent"]
    assert airtime == pytest.approx(100 * run["energy"]["transmit_share"], rel=1e-3)


def estimate_over_peak(cell, *keys):
    """The memory that a refusal names, over what the cell's runs took."""
    said = cli("run", "region", *settings("mobility.redraw=true", *keys), status=2).stderr
    size, unit = re.search(r"needs about ([\d.]+) (\w)B", said).groups()
    return float(size) / {"M": 1000, "G": 1}[unit] / cell.mean("memory_gb")


def test_memory_is_estimated_near_what_the_large_runs_took(monkeypatch):
    monkeypatch.setenv("MANYHOP_MEMORY", "1MB")
    for cell in (cell for cell in cells("large") if cell.seeds):
        keys = [f"{key}={value}" for key, value in cell.point.items()]
        assert 0.85 < estimate_over_peak(cell, *keys) < 1.5, cell.point


@pytest.mark.parametrize("protocol", [name for name, row in OTHERS.items() if row[5000].seeds])
def test_so_it_is_for_each_other_protocol_at_5000_nodes(monkeypatch, protocol):
    monkeypatch.setenv("MANYHOP_MEMORY", "1MB")
    assert 0.85 < estimate_over_peak(OTHERS[protocol][5000], f"protocol.name={protocol}") < 2


@pytest.fixture
def row(tmp_path, monkeypatch):
    """Runs some protocols of a small study, and adds them to its summary."""
    for module in (papers, scale_summary):
        monkeypatch.setattr(module, "RESULTS", tmp_path / "results")
    monkeypatch.setattr(scale_summary, "STUDIES", tmp_path)
    (tmp_path / "scale-row.toml").write_text(ROW)

    def run(protocols, out):
        runs = results("sweep", tmp_path / "scale-row.toml", "--out", out, "--protocols", protocols)
        keep(Study.named("scale-row"), out)
        return runs

    return run


def shown(protocol):
    row = scale_summary.by_size("row")[protocol]
    return [scale_tables.estimate("reachable_percent")(cell) for cell in row.values()]


def test_a_summary_gathers_the_cells_of_several_folders(row, tmp_path):
    runs = row("hello", tmp_path / "one")
    assert shown("aodv") == ["not run yet"] * 3
    row("aodv", tmp_path / "other")
    assert shown("aodv")[0] == "100 [all 5]" and shown("gossip") == ["not run yet"] * 3

    ratios = [100 * run["data"]["reachable_delivery_ratio"] for run in runs if run["nodes"] == 60]
    mean = sum(ratios) / 5
    margin = 2.7764 * (sum((ratio - mean) ** 2 for ratio in ratios) / 4 / 5) ** 0.5
    middle = f"{mean:.1f} ({mean - margin:.1f} to {mean + margin:.1f})"
    assert shown("hello") == ["100 [all 5]", middle, ""]
    kept = scale_summary.by_size("row")["hello"][60].kept
    assert 100 * sum(kept["losses"].values()) / kept["reachable"] == pytest.approx(
        100 - mean, abs=1
    )


def test_a_cell_that_lacks_a_seed_says_so_and_replaces_no_whole_one(row, tmp_path):
    out = tmp_path / "out"
    row("hello", out)
    first = json.loads((out / "study.json").read_text())["runs"][0]["name"]
    (out / f"runs/{first}.json").unlink()
    cli("report", out)
    study = Study.named("scale-row")
    keep(study, out)
    assert shown("hello")[0] == "100 [all 5]"
    study.file.unlink()
    keep(study, out)
    assert shown("hello")[0] == "100 [4 seeds]"
    assert [cell.get("not_run") for cell in study.stored()] == [1, 0, None]


def test_a_cell_with_an_interval_still_says_that_it_lacks_seeds():
    whole = scale_summary.headline()["aodv:tuned"][1000]
    partial = scale_summary.Cell(whole.point, whole.kept | {"not_run": 2})
    show = scale_tables.estimate("reachable_percent")
    assert show(partial) == show(whole) + " [10 seeds]"


def test_a_protocol_that_was_dropped_is_not_awaited_at_a_later_size(row, tmp_path):
    row("hello", tmp_path / "out")
    study = Study.named("scale-row")
    summary = json.loads(study.file.read_text())
    first, second, _ = summary["cells"]
    summary["cells"] = [first, {"point": second["point"], "stopped": "another preset goes on"}]
    study.file.write_text(json.dumps(summary))
    assert shown("hello") == ["100 [all 5]", "", ""]


@pytest.mark.parametrize("edit", [("flows = 30", "flows = 31"), ("seeds = 5", "seeds = 6")])
def test_a_summary_is_void_once_its_study_has_another_setting(row, tmp_path, edit):
    row("hello", tmp_path / "out")
    (tmp_path / "scale-row.toml").write_text(ROW.replace(*edit))
    assert shown("hello") == ["not run yet"] * 3


def test_runs_of_a_study_that_was_edited_meanwhile_are_not_kept(row, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MANYHOP_PREFIX", str(BUILD))
    out, study = tmp_path / "out", Study.named("scale-row")
    row("hello", out / "scale-row")
    before = study.file.read_text()
    assert scale.summarise("scale-row", out) == 2
    study.begin_in(out)
    assert scale.summarise("scale-row", out) == 0
    (tmp_path / "scale-row.toml").write_text(ROW.replace("flows = 30", "flows = 31"))
    assert scale.summarise("scale-row", out) == 2
    assert "present settings" in capsys.readouterr().err and study.file.read_text() == before


def test_a_run_that_is_refused_does_not_mark_its_folder_as_begun(tmp_path, monkeypatch):
    monkeypatch.setenv("MANYHOP_PREFIX", str(BUILD))
    assert scale.run("scale-growth", tmp_path, "--protocols=gossip") == 2
    assert not Study.named("scale-growth").was_begun_in(tmp_path)


def test_only_what_has_lost_nothing_is_shown_as_100():
    numbers = [scale_tables.number("reachable_percent", v) for v in (100, 99.999, 99.96, 99.94)]
    assert numbers == ["100", "99.99", "99.96", "99.9"]
