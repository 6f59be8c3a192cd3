"""The papers' experiments as the docs have them: `run` writes results/, and `tables` the pages."""

import argparse
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
RESULTS = ROOT / "results"
STUDIES = ROOT / "examples/studies"
#: The experiments that are no study, with their commands.
PROGRAMS = {"nklsr-change": "cargo run --release -p manyhop-report --example link_change"}
#: In a page, what stands between these two lines is made from the summaries.
BLOCK = re.compile(r"(<!-- (claims|figures|controls|runs): ([^>]*?) -->\n).*?(<!-- end -->)", re.S)
#: The lines of a study that no figure depends on.
PROSE = re.compile(r"^(reason|departures|title) = .*|\s*#.*", re.M)

Summary = dict[str, Any]


def study_keys(file: Path) -> dict[str, Any]:
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib  # it comes with pytest

    return tomllib.loads(file.read_text())


def study_hash(name: str) -> str | None:
    """Of all in a study's file that decides its figures and their verdicts."""
    if name in PROGRAMS:
        return None
    words = PROSE.sub("", (STUDIES / f"{name}.toml").read_text()).split()
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:16]


def printed_by(command: list[str]) -> Summary:
    """Runs one experiment. A run that did not finish gives status 1, and is in what is printed."""
    done = subprocess.run(command, stdout=subprocess.PIPE, cwd=ROOT, check=False)
    if not done.stdout:
        sys.exit(done.returncode)
    printed: Summary
    (printed,) = json.loads(done.stdout)
    return printed


def run(name: str, options: list[str], out: Path, jobs: list[str]) -> None:
    """Runs what is missing of one experiment, and writes its summary."""
    prefix = Path(os.environ["MANYHOP_PREFIX"])
    if name in PROGRAMS:
        command = started = PROGRAMS[name].split()
    else:
        command = ["manyhop", "reproduce", name, "--needed", "--controls", *options]
        started = [str(prefix / "bin/manyhop"), *command[1:], "--json", f"--out={out}", *jobs]
    # The file may be edited in the hours that the runs take.
    as_run = study_hash(name)
    write(name, {"command": shlex.join(command), "study_hash": as_run, **printed_by(started)})


def reworded(name: str, summary: Summary) -> Summary:
    """A summary with its study's present words, which can be edited without a new run."""
    if name in PROGRAMS or summary["study_hash"] != study_hash(name):
        return summary
    paper = study_keys(STUDIES / f"{name}.toml")["paper"]
    pairs = zip(summary["figures"], paper["figures"], strict=True)
    figures = [figure | {"reason": stated.get("reason")} for figure, stated in pairs]
    return summary | {key: paper.get(key) for key in ("title", "departures")} | {"figures": figures}


def write(name: str, summary: Summary) -> None:
    file = RESULTS / f"{name}.json"
    file.parent.mkdir(parents=True, exist_ok=True)
    text = json.dumps(summary, indent=1, ensure_ascii=False)
    # A list of numbers or of cells takes one line.
    text = re.sub(r"\[\n[^][{}]*\]", lambda found: re.sub(r"\n\s*", "", found[0]), text)
    file.write_text(text + "\n")


def summaries(patterns: str) -> dict[str, Summary]:
    """Each pattern names experiments. A word after a slash picks the figures that have it."""
    found = {}
    for pattern in patterns.split():
        names, _, word = pattern.partition("/")
        files = sorted(RESULTS.glob(f"{names}.json"))
        if not files:
            raise SystemExit(f"there is no summary {names}.json in {RESULTS}")
        for file in files:
            summary = json.loads(file.read_text())
            figures = [figure for figure in summary["figures"] if word in figure["what"]]
            found[file.stem] = summary | {"figures": figures}
    return found


def table(header: list[str], rows: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def verdict(figure: Summary) -> str:
    word = str(figure["verdict"]).replace("-", " ").replace("differs", "**differs**")
    unfinished = figure["unfinished"]
    return f"{word}; {unfinished} runs did not finish" if unfinished else word


def control(figure: Summary) -> list[str]:
    if figure["verdict"] == "differs":
        return ["as it is", figure["shown"]]
    if not (other := figure["control"]):
        return ["none yet", ""]
    remark = "" if other["verdict"] == "differs" else ", **which does not fail it**"
    return [f"`{other['setting']}`", other["shown"] + remark]


def seeds(summary: Summary) -> int:
    return max(len(figure["values"] or []) for figure in summary["figures"])


def cuts(chosen: dict[str, Summary]) -> str:
    """Names the experiments that were not run in full."""
    kinds = {
        "Run for less than the paper's time": [
            name for name, summary in chosen.items() if "--set" in summary["command"]
        ],
        "Run on fewer than five seeds": [
            name for name, summary in chosen.items() if seeds(summary) < 5
        ],
    }
    lines = [f"{words}: `{'`, `'.join(names)}`.\n" for words, names in kinds.items() if names]
    return "".join(["\n", *lines]) if lines else ""


def block(kind: str, patterns: str) -> str:
    chosen = summaries(patterns)
    if kind == "runs":
        rows = []
        for name, summary in chosen.items():
            options = summary["command"].partition("--controls")[2].strip()
            cells = [f"`{options}`" if options else "", summary["departures"] or ""]
            rows.append([f"`{name}`", summary["title"], str(seeds(summary)), *cells])
        return table(["experiment", "what it repeats", "seeds", "run with", "its setting"], rows)

    rows = []
    for name, summary in chosen.items():
        for place, figure in enumerate(summary["figures"]):
            claim = [figure["paper"], figure["shown"]]
            cells = {
                "claims": [*claim, figure["range"], verdict(figure), figure["reason"] or ""],
                "figures": [*claim, verdict(figure)],
                "controls": [figure["range"], *control(figure)],
            }[kind]
            rows.append(["" if place else f"`{name}`", figure["what"], *cells])
    headings = {
        "claims": ["the paper", "ours", "agreement is", "verdict", "reason"],
        "figures": ["the paper", "ours", "verdict"],
        "controls": ["agreement is", "it fails with", "and is then"],
    }
    remarks = "" if kind == "controls" else cuts(chosen)
    return table(["experiment", "figure", *headings[kind]], rows) + remarks


def pages() -> dict[Path, str]:
    """Each page that has tables from the summaries, as it should be."""
    texts = {page: page.read_text() for page in sorted((ROOT / "docs").rglob("*.md"))}
    return {
        page: BLOCK.sub(lambda found: found[1] + block(found[2], found[3]) + found[4], text)
        for page, text in texts.items()
        if BLOCK.search(text)
    }


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench papers", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("tables", help="write the pages' tables from results/")
    runner = commands.add_parser("run", help="other options go to `manyhop reproduce`")
    runner.add_argument("name", help="an experiment, such as octopus-churn")
    runner.add_argument("--out", type=Path, default=ROOT / ".manyhop/papers", help="for its runs")
    runner.add_argument("--jobs", help="how many runs at a time [default: one a core]")
    given, options = parser.parse_known_args()
    if given.command == "run":
        jobs = [f"--jobs={given.jobs}"] if given.jobs else []
        run(given.name, options, given.out.resolve(), jobs)
    elif options:
        parser.error(f"unrecognized arguments: {' '.join(options)}")
    else:
        for name, summary in summaries("*").items():
            write(name, reworded(name, summary))
        for page, text in pages().items():
            page.write_text(text)


if __name__ == "__main__":
    main()
