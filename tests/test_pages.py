"""The report and the replay, in a real browser with no network."""

import csv
import io
import shutil
from collections import Counter
from xml.etree import ElementTree

import manyhop
import pytest
from conftest import STUDY, TRACES, cli, results, settings, table, without_cost
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.portable,
    pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed"),
]

HOSTILE = "=1+1;<img src=x onerror=document.write(7)>&amp;\"'"


@pytest.fixture
def visit():
    """Opens a file, and fails the test if the page has an error or asks for another file."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(offline=True)
        faults = []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: line.type == "error" and faults.append(line.text))
        page.on("request", lambda ask: ask.is_navigation_request() or faults.append(ask.url))
        yield lambda path: page.goto(path.as_uri()) and page
    assert not faults


def test_a_comparisons_report_has_its_plots_and_saves_them(small, tmp_path, visit):
    command = ["compare", small, "--protocols=octopus,aodv", "--seeds=3", "--set=radio.link=disk"]
    runs = results(*command, "--out", tmp_path)
    page = visit(tmp_path / "report.html")
    headings = page.locator("h2").all_inner_texts()
    assert {"Delay distribution", "Where packets died", "Paired differences"} <= set(headings)
    delivered = 100 * sum(run["data"]["delivery_ratio"] for run in runs[3:]) / 3
    opening, means = page.locator(".opening table"), page.locator("h3:text-is('Delivery') + div")
    for found, column in (opening, 1), (means.first, 2):
        cell = found.locator("tr", has_text="aodv").locator("td").nth(column)
        assert float(cell.inner_text().split()[0]) == pytest.approx(delivered, abs=0.051)
    assert page.locator("figure svg").count() == len(list(tmp_path.glob("figures/*.svg"))) > 10
    with page.expect_download() as saved:
        page.locator("figure button").first.click()
    assert saved.value.suggested_filename == "delivery_percent.svg"
    assert "Delivered, %" in "".join(ElementTree.parse(saved.value.path()).getroot().itertext())


def test_a_report_opens_on_what_was_run_and_what_came_out(study, tmp_path, visit):
    runs = results("sweep", study, "--out", tmp_path / "out", "--seeds=2")
    page = visit(tmp_path / "out/report.html")
    page.set_viewport_size({"width": 1024, "height": 700})
    opening = page.locator(".opening")
    words = opening.inner_text()
    assert "2 protocols on 2 seeds, with traffic.flows = 2, 4." in words
    assert f"{runs[0]['nodes']} nodes on the disk link" in words and "8 of 8 runs" in words

    overheads = Counter()
    for run in (run for run in runs if run["protocol"] == "octopus"):
        air, seconds = run["after_warmup"]["air"], run["after_warmup"]["seconds"]
        sent = air["control_bytes"] + air["routing_header_bytes"]
        overheads[run["scenario"]["traffic"]["flows"]] += sent / run["nodes"] / seconds / 2
    column = opening.locator("th").all_inner_texts().index("Overhead, bytes / node / s")
    cell = opening.locator("tr", has_text="octopus").locator("td").nth(column).inner_text()
    shown = [float(end) for end in cell.split(" … ")]
    assert shown == pytest.approx(sorted(overheads.values()), rel=0.01)

    box = opening.bounding_box()
    assert box["y"] + box["height"] < 700
    assert page.evaluate(
        "[...document.querySelectorAll('html, .scroll')].every(e => e.scrollWidth <= e.clientWidth)"
    )


def test_a_users_names_stay_text(study, tmp_path, visit):
    shutil.copy(TRACES / "rwp100.movements.gz", tmp_path / HOSTILE)
    named = tmp_path / f"{HOSTILE}.toml"
    traces = f"'mobility.trace' = ['''{HOSTILE}''', 'traces/rwp100.movements.gz']"
    named.write_text(STUDY.replace('"traffic.flows" = [2, 4]', traces))
    cli("sweep", named, "--out", tmp_path / "out", "--seeds=1", "--set=traffic.flows=1")
    page = visit(tmp_path / "out/report.html")
    assert page.locator("h1").inner_text() == HOSTILE and page.locator("img").count() == 0
    assert page.locator("svg text", has_text=HOSTILE).count() > 5
    assert table(tmp_path / "out")[0]["mobility.trace"] == "'" + HOSTILE
    for figure in tmp_path.glob("out/figures/*"):
        assert ElementTree.parse(figure).getroot().tag.endswith("svg")

    folder = tmp_path / "<!--<script><"
    folder.mkdir()
    trace = shutil.copy(tmp_path / HOSTILE, folder / "script>")
    named.write_text(f"duration = 3\nradio.link = 'disk'\nmobility.trace = '{trace}'")
    cli("replay", named, "--out", tmp_path / "out")
    page = visit(tmp_path / "out/replay.html")
    assert page.locator("h1").inner_text() == HOSTILE and page.evaluate("world.count") == 100


@pytest.mark.parametrize("protocol", ["octopus", "olsr", "strata"])
def test_a_replay_shows_the_run_as_it_was(small, tmp_path, visit, protocol):
    changes = {"radio.link": "disk", "churn.fraction": 0.5, "churn.max_up": 20}
    changes["traffic.acknowledged"] = protocol == "strata"
    result = manyhop.replay(small, tmp_path / "run.html", protocol, set=changes)
    assert without_cost(result) == without_cost(manyhop.run(small, protocol, set=changes))
    page, fates = visit(tmp_path / "run.html"), Counter()
    for data in (result[key] for key in ("data", "acks") if key in result):
        fates.update({"delivered": data["delivered"], "in flight": data["in_flight"]})
        fates.update(data["drops"])
    labels = {label.strip() for label in page.locator("#fates label").all_inner_texts()}
    assert labels == {f"{fate}: {count}" for fate, count in (+fates).items()} and len(labels) > 1
    for packet in page.evaluate("world.packets"):
        reached = {packet["source"]}
        for _, sender, receiver in packet["steps"]:
            assert sender in reached
            reached.add(receiver)
        assert packet["at"] in reached
        assert packet["fate"] != "delivered" or packet["at"] == packet["target"]

    page.select_option("#packets", index=0)
    story = page.locator("#story").inner_text()
    assert "ended at node" in story and "delivered" not in story
    layers = page.locator("#layers").inner_text()
    assert ("vertical strips" in layers) == (protocol == "octopus")
    assert ("parents of drums" in layers) == (protocol == "strata")


def test_a_crowded_replay_frames_only_the_high_ranks_until_it_is_zoomed(tmp_path, visit):
    keys = settings("radio.link=disk", "duration=30")
    cli("replay", "quick", "--protocol=strata:tuned", *keys, "--out", tmp_path)
    page = visit(tmp_path / "replay.html")
    ranks = page.evaluate("view.layers('rank')[0].filter(Boolean)")

    def hidden(zoom):
        return page.evaluate(f"view.fit(), view.zoom({zoom}, 0, 0), view.draw(), view.hiddenFrames")

    assert hidden(1) == 0 < hidden(0.05) == sum(rank < max(ranks) for rank in ranks)
    levels = [name for name in page.locator("#layers label").all_inner_texts() if "level" in name]
    assert levels == sorted(levels) and len(levels) > 1


def test_very_many_nodes_leave_most_of_the_map_to_the_packets(tmp_path, visit):
    (tmp_path / "many.toml").write_text(
        'duration = 1\nwarmup = 0\ntraffic.flows = 0\nradio.link = "disk"\nprotocol.name = "none"\n'
        'mobility = { model = "static", nodes = 20000, width = 16000, height = 16000 }'
    )
    cli("replay", tmp_path / "many.toml", "--out", tmp_path)
    ink = visit(tmp_path / "replay.html").evaluate(
        """view.draw(), view.pen.getImageData(0, 0, view.canvas.width, view.canvas.height).data
        .reduce((sum, value, i) => sum + (i % 4 ? 0 : (255 - value) / (255 - 0x7d)), 0)
        / view.area()"""
    )
    assert 0.04 < ink < 0.1


def test_the_slider_moves_the_nodes_along_their_trace(tmp_path, visit):
    cli("replay", "quick", *settings("radio.link=disk"), "--out", tmp_path)
    page = visit(tmp_path / "replay.html")

    def picture():
        page.evaluate("new Promise(requestAnimationFrame)")
        return page.evaluate("view.canvas.toDataURL()")

    before = picture()
    page.fill("#time", "12.5")
    printed = cli("trace", "positions", TRACES / "rwp100.movements.gz", "--at=12.5").stdout
    for axis in "xy":
        expected = [float(row[axis]) for row in csv.DictReader(io.StringIO(printed))]
        assert page.evaluate(f"[...world.{axis}]") == pytest.approx(expected, abs=0.02)
    strips = page.evaluate(
        "world.values[1].map((strip, i) => strip - Math.floor(world.x[i] / 250))"
    )
    assert strips.count(0) >= 97
    moved = picture()
    page.get_by_label("strips", exact=True).uncheck()
    assert len({before, moved, picture()}) == 3
    page.click("#play")
    while page.evaluate("new Promise(requestAnimationFrame).then(() => world.time)") < 12.6:
        assert page.inner_text("#play") == "Pause"
