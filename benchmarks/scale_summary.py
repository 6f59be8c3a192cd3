"""The summaries in results/scale/: what is kept of a study's folder, and how it is read back.

A summary has a cell for each protocol in each setting. The studies take many hours, so cells are
added as they finish, and may come from different machines.
"""

import csv
import itertools
import json
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from papers import RESULTS, STUDIES, Summary, study_keys, write

PREFIX = "scale-"
PROTOCOL = "protocol.name"
STAND_IN = "fast-"
#: The rows of summary.csv that are kept.
METRICS = [
    "reachable_percent",
    "delivery_percent",
    "delay_p50_ms",
    "delay_p95_ms",
    "overhead_bytes",
    "startup_bytes",
    "stretch",
    "hops",
    "flood_coverage_percent",
    "flood_rebroadcast_percent",
    "census_counted_percent",
    "census_time_s",
    "exfiltration_radio_percent",
    "exfiltration_long_link_percent",
    "groups_delivery_percent",
]
#: 802.11b at 2 Mb/s: the seconds of a frame's preamble and header, and of each of its bytes.
PREAMBLE, BYTE = 192e-6, 4e-6

Point = dict[str, Any]


@dataclass(frozen=True)
class Study:
    """A study's file, which says what its summary should have."""

    name: str
    #: All that its points share, the seeds too. A summary that was made with others is void.
    fixed: dict[str, Any]
    axes: dict[str, Any]

    @staticmethod
    def named(name: str) -> "Study":
        keys = study_keys(STUDIES / f"{name}.toml")
        fixed = {key: keys[key] for key in keys if key not in ("sweep", "quick", "paper")}
        axes = {key: cases for key, cases in keys["sweep"].items() if key != "seeds"}
        return Study(name, fixed | {"seeds": keys["sweep"]["seeds"]}, axes)

    @property
    def file(self) -> Path:
        return RESULTS / f"scale/{self.name.removeprefix(PREFIX)}.json"

    def points(self) -> list[Point]:
        axes = [
            [dict(zip(keys.split(", "), case, strict=True)) for case in cases]
            if "," in keys
            else [{keys: case} for case in cases]
            for keys, cases in self.axes.items()
        ]
        parts = itertools.product(*axes)
        return [{key: value for part in point for key, value in part.items()} for point in parts]

    def stored(self) -> list[Summary]:
        """Those cells of its summary that the study still asks for."""
        summary = json.loads(self.file.read_text()) if self.file.exists() else {}
        cells = summary["cells"] if summary.get("fixed") == self.fixed else []
        return [cell for point in self.points() for cell in cells if cell["point"] == point]

    def begin_in(self, out: Path) -> None:
        """Notes its form beside its folder, since its file may be edited while the runs go on."""
        out.mkdir(parents=True, exist_ok=True)
        (out / f"{self.name}.json").write_text(json.dumps(self.fixed))

    def was_begun_in(self, out: Path) -> bool:
        note = out / f"{self.name}.json"
        return note.exists() and json.loads(note.read_text()) == self.fixed


def rounded(value: float) -> float:
    return float(f"{value:.6g}")


def airtime_percent(result: Summary, kinds: list[str]) -> float:
    """The share of the time after the warm-up for which the mean node sends such frames."""
    after = result["after_warmup"]
    air = after["air"]
    sending = sum(air[f"{kind}_frames"] * PREAMBLE + air[f"{kind}_bytes"] * BYTE for kind in kinds)
    return float(100 * sending / result["nodes"] / after["seconds"])


def own_figures(result: Summary) -> dict[str, float]:
    """Those of a run that summary.csv lacks."""
    figures = {
        "airtime_percent": airtime_percent(result, ["control", "data", "mac"]),
        "control_airtime_percent": airtime_percent(result, ["control"]),
        "wall_minutes": result["cost"]["wall_s"] / 60,
        "memory_gb": result["cost"]["peak_rss_mb"] / 1000,
    }
    if flood := result["patterns"].get("flood"):
        figures["flood_delay_p95_ms"] = flood["delay_ms"]["p95"]
    if cop := result["patterns"].get("cop"):
        figures["cop_known_percent"] = 100 * cop["known_share"]
        figures["cop_known_ten_hops_percent"] = 100 * cop["known_share_by_hops"][10]
        figures["cop_staleness_one_hop_s"] = cop["staleness_by_hops_s"][1]
        figures["cop_staleness_ten_hops_s"] = cop["staleness_by_hops_s"][10]
    return figures


def measured(results: list[Summary], rows: list[dict[str, str]]) -> Summary:
    """What is kept of the runs of one cell, given its `rows` of summary.csv."""
    finished = [result for result in results if result["status"] == "ok"]
    figures = {
        row["metric"]: [json.loads(row["values"]), [row["low"], row["high"]]]
        for row in rows
        if row["metric"] in METRICS and row["mean"]
    }
    own = [own_figures(result) for result in finished]
    figures |= {name: [[each[name] for each in own], []] for first in own[:1] for name in first}
    losses: Counter[str] = Counter()
    for data in (result["data"] for result in finished):
        lost = round(data["reachable"] * (1 - (data["reachable_delivery_ratio"] or 0)))
        drops = data["reachable_drops"]
        losses.update({**drops, "in-flight": lost - sum(drops.values())})
    return {
        "protocol": results[0]["protocol"],
        "nodes": results[0]["nodes"],
        "versions": results[0]["versions"],
        "seeds": [result["seed"] for result in finished],
        "fingerprints": [result["fingerprint"] for result in finished],
        "unfinished": [result["error"] for result in results if result["status"] != "ok"],
        "reachable": sum(result["data"]["reachable"] for result in finished),
        "losses": dict((+losses).most_common()),
        "values": {name: list(map(rounded, values)) for name, (values, _) in figures.items()},
        "intervals": {
            name: [rounded(float(end)) for end in ends]
            for name, (_, ends) in figures.items()
            if any(ends)
        },
    }


def cells_in(folder: Path) -> list[Summary]:
    """The cells of a study's folder that have a run. Its summary.csv must be up to date."""
    index = json.loads((folder / "study.json").read_text())
    with (folder / "summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    cells = []
    for place in sorted({tuple(run["point"]) for run in index["runs"]}):
        runs = [run for run in index["runs"] if tuple(run["point"]) == place]
        point = {
            key: value
            for axis, case in zip(index["axes"], place, strict=True)
            for key, value in zip(axis["keys"], axis["cases"][case], strict=True)
        }
        tried = [run["name"] for run in runs if "skipped" not in run]
        # That of a run which did not finish ends in `.failed.json`.
        files = [f for name in tried for f in sorted(folder.glob(f"runs/{name}.*json"))[-1:]]
        if not tried:
            cells.append({"point": point, "stopped": runs[0]["skipped"]})
        elif files:
            texts = {key: json.dumps(value).strip('"') for key, value in point.items()}
            texts["protocol"] = runs[0]["protocol"]
            own = [row for row in rows if all(row.get(k, v) == v for k, v in texts.items())]
            results = [json.loads(file.read_text()) for file in files]
            not_run = len(tried) - len(files)
            cells.append({"point": point, "not_run": not_run, **measured(results, own)})
    return cells


def keep(study: Study, folder: Path) -> None:
    """Adds the folder's cells to the study's summary. Each replaces one that had no more runs."""
    known = sorted([*cells_in(folder), *study.stored()], key=lambda cell: cell.get("not_run", 0))
    found = ([cell for cell in known if cell["point"] == point] for point in study.points())
    cells = [alike[0] for alike in found if alike]
    summary = {"command": f"manyhop reproduce {study.name}", "fixed": study.fixed, "cells": cells}
    write(str(study.file.relative_to(RESULTS).with_suffix("")), summary)


@dataclass(frozen=True)
class Cell:
    """One protocol in one setting. `kept` is empty if it has not been run."""

    point: Point
    kept: Summary

    @property
    def protocol(self) -> str:
        """A stand-in goes by its baseline's name."""
        return str(self.point[PROTOCOL]).removeprefix(STAND_IN)

    @property
    def nodes(self) -> int:
        named = self.point.get("label:nodes") or self.point.get("mobility.nodes")
        return int(named or self.kept.get("nodes", 0))

    @property
    def seeds(self) -> int:
        return len(self.kept.get("seeds", []))

    def values(self, figure: str) -> list[float]:
        return list(self.kept.get("values", {}).get(figure, []))

    def mean(self, figure: str) -> float:
        return sum(self.values(figure)) / len(self.values(figure))

    def interval(self, figure: str) -> list[float]:
        """As in a report, there is none for fewer than five seeds."""
        return list(self.kept["intervals"].get(figure, [])) if self.seeds >= 5 else []


def cells(name: str) -> list[Cell]:
    """One for each point of the study `scale-NAME`, in its order."""
    study = Study.named(PREFIX + name)
    stored = study.stored()
    return [
        Cell(point, next((cell for cell in stored if cell["point"] == point), {}))
        for point in study.points()
    ]


def by_size(*names: str) -> dict[str, dict[int, Cell]]:
    """Each protocol's cells by their nodes. Of two for one place, that with more seeds counts."""
    table: dict[str, dict[int, Cell]] = {}
    for cell in (cell for name in names for cell in cells(name)):
        row = table.setdefault(cell.protocol, {})
        if not cell.kept and any("stopped" in smaller.kept for smaller in row.values()):
            cell = Cell(cell.point, {"stopped": "at a smaller size"})
        if cell.nodes not in row or cell.seeds > row[cell.nodes].seeds:
            row[cell.nodes] = cell
    return table


def headline() -> dict[str, dict[int, Cell]]:
    """Our best three and the baselines at every size. `growth` has the same `region`."""
    table = by_size("baselines", "large")
    for protocol, row in by_size("growth").items():
        if row[5000].seeds > table[protocol][5000].seeds:
            table[protocol][5000] = row[5000]
    return {protocol: dict(sorted(row.items())) for protocol, row in table.items()}


def other_protocols() -> dict[str, dict[int, Cell]]:
    """Those of `routing` that the headline lacks, in the order of their names."""
    rows, shown = by_size("routing"), headline()
    return {name: rows[name] for name in sorted(rows) if name not in shown}
