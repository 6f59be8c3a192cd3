# SPDX-License-Identifier: GPL-2.0-only
"""Loading one movement through our helper and ns-3's, and ten times as much through ours."""

import subprocess
import tempfile
from pathlib import Path

from manyhop._install import find_build

NODES = 5000
#: At these speeds a node has about 200 waypoints in this time.
SECONDS = 5200
FIELD = ["--set=min_speed=20", "--set=max_speed=20", "--set=head_start=0"]
ROW = "{:<20} {:<14} {:>6} {:>10} {:>8} {:>6}"


def run(program: str, *arguments: object) -> str:
    command = [str(find_build().prefix / "bin" / program), *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def load(helper: str, file: Path, nodes: int, waypoints: int) -> tuple[float, float]:
    seconds, megabytes = map(float, run("manyhop-load-trace", helper, file, nodes).split())
    name = "BonnMotionHelper" if helper == "ours" else "Ns2MobilityHelper"
    print(ROW.format(name, file.suffix, nodes, waypoints, f"{seconds:.2f}", f"{megabytes:.0f}"))
    return seconds, megabytes


def generate(file: Path, nodes: int) -> int:
    """Returns its waypoints."""
    size = [f"--nodes={nodes}", f"--duration={SECONDS}"]
    run("manyhop", "trace", "generate", "random-waypoint", *size, *FIELD, "--out", file)
    with file.open() as lines:
        return sum(len(line.split()) for line in lines) // 3


def main() -> None:
    print(ROW.format("helper", "file", "nodes", "waypoints", "seconds", "MB"))
    with tempfile.TemporaryDirectory() as folder:
        own, script, large = (
            Path(folder, name) for name in ("a.movements", "a.ns_movements", "b.movements")
        )
        waypoints = generate(own, NODES)
        run("manyhop", "trace", "convert", own, script)
        ours = load("ours", own, NODES, waypoints)
        converted = load("ours", script, NODES, waypoints)
        stock = load("stock", script, NODES, waypoints)
        large.write_text("#2D\n" + 10 * own.read_text())
        tenfold = load("ours", large, 10 * NODES, 10 * waypoints)
    print(f"ours is {stock[0] / ours[0]:.1f} times as fast")
    print(f"on ns-3's own file, {stock[0] / converted[0]:.1f} times")
    print(
        f"ten times the size takes {tenfold[0] / ours[0]:.1f} times the time"
        f" and {tenfold[1] / ours[1]:.1f} times the memory"
    )


if __name__ == "__main__":
    main()
