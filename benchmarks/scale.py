"""The runs of the largest networks: `run` writes results/scale/, and `tables` the docs' table."""

import argparse
import csv
import json
import os
import re
from pathlib import Path

from papers import RESULTS, ROOT, Summary, printed_by, study_hash, table, write

STUDY = "scale-large"
NAME = "scale/large"
SUMMARY = RESULTS / f"{NAME}.json"
PAGE = ROOT / "docs/results.md"
BLOCK = re.compile(r"(<!-- scale-large -->\n).*?(<!-- end -->)", re.S)
#: What tells one run from another, and all that the summary keeps of each.
RUN = ["protocol", "nodes", "seed", "status", "error", "fingerprint"]
KEPT = [*RUN, "data", "after_warmup", "cost"]


def run(out: Path, jobs: str) -> None:
    """Runs what is missing of the study, and writes its summary."""
    program = Path(os.environ["MANYHOP_PREFIX"]) / "bin/manyhop"
    command = [str(program), "reproduce", STUDY, "--json", f"--out={out}", f"--jobs={jobs}"]
    as_run = study_hash(STUDY)
    printed = printed_by(command)
    with (out / STUDY / "results.csv").open() as rows:
        names = [row["run"] for row in csv.DictReader(rows)]
    # That of a run which did not finish ends in `.failed.json`.
    files = [file for name in names for file in (out / STUDY / "runs").glob(f"{name}*.json")]
    results = [json.loads(file.read_text()) for file in files]
    summary = {
        "command": f"manyhop reproduce {STUDY}",
        "study_hash": as_run,
        **{key: printed[key] for key in ("versions", "source")},
        "runs": [{key: result[key] for key in KEPT if key in result} for result in results],
    }
    write(NAME, summary)


def figures(result: Summary) -> dict[str, str]:
    """A run's cells, by the name of their row."""
    if result["status"] != "ok":
        return {"did not finish": result["status"]}
    data, after, cost = result["data"], result["after_warmup"], result["cost"]
    sent = after["air"]["control_bytes"] + after["air"]["routing_header_bytes"]
    return {
        "packets sent": str(data["sent"]),
        "delivered, %": f"{100 * data['delivery_ratio']:.1f}",
        "delivered of reachable packets, %": f"{100 * data['reachable_delivery_ratio']:.1f}",
        "median delay, ms": f"{data['delay_ms']['p50']:.0f}",
        "95th percentile of delay, ms": f"{data['delay_ms']['p95']:.0f}",
        "mean hops": f"{data['hops_mean']:.1f}",
        "path over the shortest": f"{data['stretch_mean']:.2f}",
        "overhead, bytes a node a second": f"{sent / result['nodes'] / after['seconds']:.0f}",
        "wall time, minutes": f"{cost['wall_s'] / 60:.0f}",
        "peak memory, GB": f"{cost['peak_rss_mb'] / 1000:.1f}",
    }


def page() -> str:
    """The page of results, as it should be."""
    runs = json.loads(SUMMARY.read_text())["runs"]
    header = [
        f"`{each['protocol']}`, {each['nodes']:,} nodes, seed {each['seed']}" for each in runs
    ]
    columns = [figures(each) for each in runs]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [[name, *(column.get(name, "") for column in columns)] for name in names]
    return BLOCK.sub(lambda at: at[1] + table(["", *header], rows) + at[2], PAGE.read_text())


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench scale", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("tables", help="write the page's table from the summary")
    runner = commands.add_parser("run", help=f"run {STUDY}, which takes over an hour")
    runner.add_argument("--out", type=Path, default=ROOT / ".manyhop/scale", help="for its runs")
    runner.add_argument("--jobs", default="1", help="how many runs at a time [default: 1]")
    given = parser.parse_args()
    if given.command == "run":
        run(given.out.resolve(), given.jobs)
    else:
        PAGE.write_text(page())


if __name__ == "__main__":
    main()
