"""The studies of scale: `run` writes results/scale/, and `tables` the docs' tables and plots."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

import scale_plots
import scale_tables
from papers import ROOT
from scale_summary import PREFIX, PROTOCOL, Study, keep

#: Those that have a summary once they are run.
NAMES = [
    "baselines",
    "growth",
    "trace",
    "large",
    *scale_tables.CONDITIONS,
    "fading-region",
    "routing",
    "others",
    "patterns",
]
STUDIES = [PREFIX + name for name in NAMES]
BASELINES = ["aodv", "olsr", "dsdv"]


def manyhop(*arguments: str | Path) -> int:
    program = Path(os.environ["MANYHOP_PREFIX"]) / "bin/manyhop"
    return subprocess.run([program, *arguments], check=False).returncode


def summarise(name: str, out: Path) -> int:
    study = Study.named(name)
    if not study.was_begun_in(out):
        print(
            f"{out / name} was not begun by `run` with the study's present settings, so the "
            "summary is left as it is. `run` reuses what still fits.",
            file=sys.stderr,
        )
        return 2
    status = manyhop("report", out / name)
    if status == 0:
        keep(study, out / name)
    return status


def run(name: str, out: Path, *options: str) -> int:
    command = ["reproduce", name, f"--out={out}", *options]
    # A run that is refused leaves the folder's old runs, which the note would pass off as new.
    if status := manyhop(*command, "--dry-run"):
        return status
    Study.named(name).begin_in(out)
    status = manyhop(*command)
    # With status 1 some runs did not finish, which the summary says.
    return status if status not in (0, 1) else summarise(name, out) or status


def missing() -> None:
    for study in map(Study.named, STUDIES):
        stored = [cell["point"] for cell in study.stored() if not cell.get("not_run")]
        absent = [point.get(PROTOCOL, "") for point in study.points() if point not in stored]
        if study.name == PREFIX + "routing":
            # The docs take these from scale-baselines, which has the same runs.
            absent = [name for name in absent if name.partition(":")[0] not in BASELINES]
        if absent:
            names = ",".join(dict.fromkeys(absent))
            print(f"scripts/bench scale run {study.name}" + (names and f" --protocols {names}"))


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/bench scale", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("tables", help="write the pages' tables and plots from the summaries")
    commands.add_parser("missing", help="print the commands that would complete the summaries")
    runner = commands.add_parser("run", help="run a study, and add it to its summary")
    keeper = commands.add_parser("keep", help="add what has finished of a `run` that was stopped")
    for command in (runner, keeper):
        command.add_argument("study", choices=STUDIES)
        command.add_argument("--out", type=Path, default=ROOT / ".manyhop/scale", help="its runs")
    runner.add_argument("--jobs", help="how many runs at a time [default: one a core]")
    runner.add_argument("--protocols", help="only these, with all presets of each that are to run")
    given = parser.parse_args()
    if given.command == "tables":
        for page, text in scale_tables.pages().items():
            page.write_text(text)
        for plot in scale_plots.plots():
            plot.draw()
    elif given.command == "missing":
        missing()
    elif given.command == "keep":
        return summarise(given.study, given.out)
    else:
        chosen = {name: vars(given)[name] for name in ("jobs", "protocols")}
        options = [f"--{name}={value}" for name, value in chosen.items() if value]
        return run(given.study, given.out, *options)
    return 0


if __name__ == "__main__":
    sys.exit(main())
