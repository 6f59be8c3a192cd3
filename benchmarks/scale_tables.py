"""The tables of docs/results.md and the README, from results/scale/."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import scale_capacity
from papers import ROOT, table
from scale_summary import METRICS, Cell, by_size, cells, headline, other_protocols

#: In a page, what stands between these two lines is one of `TABLES`.
BLOCK = re.compile(r"(<!-- scale: ([\w-]+) -->\n).*?(<!-- end -->)", re.S)
PAGES = [ROOT / "README.md", ROOT / "docs/results.md"]
DELIVERY, OVERHEAD = "reachable_percent", "overhead_bytes"
#: Each figure's heading, and its decimals.
FIGURES = {
    DELIVERY: ("reachable packets delivered, %", 1),
    "delivery_percent": ("all packets delivered, %", 1),
    OVERHEAD: ("overhead, bytes a node a second", 0),
    "startup_bytes": ("start-up, bytes a node", 0),
    "delay_p50_ms": ("median delay, ms", 0),
    "delay_p95_ms": ("95th percentile of delay, ms", 0),
    "hops": ("hops", 1),
    "stretch": ("path over the shortest", 2),
    "wall_minutes": ("wall time, minutes", 0),
    "memory_gb": ("peak memory, GB", 1),
    "flood_coverage_percent": ("targets reached, %", 1),
    "flood_delay_p95_ms": ("95th percentile of delay, ms", 0),
    "flood_rebroadcast_percent": ("nodes that rebroadcast, %", 1),
    "census_counted_percent": ("nodes counted, %", 1),
    "census_time_s": ("time to 95%, s", 1),
    "exfiltration_radio_percent": ("arrived by radio, %", 1),
    "exfiltration_long_link_percent": ("by the long link, %", 1),
    "cop_known_percent": ("nodes on the maps, %", 1),
    "cop_known_ten_hops_percent": ("of those ten hops away, %", 1),
    "cop_staleness_one_hop_s": ("age of a record at one hop, s", 2),
    "cop_staleness_ten_hops_s": ("at ten hops, s", 1),
    "groups_delivery_percent": ("delivered, %", 1),
}
CONDITIONS = ["churn", "fading", "speed", "load"]
SIZES = [100, 250, 1000, 5000]

Show = Callable[[Cell], str]


def number(figure: str, value: float) -> str:
    text = f"{value:.{FIGURES[figure][1]}f}"
    if figure.endswith("percent") and text == "100.0":
        # Only what has lost nothing is shown as 100.
        return "100" if value >= 100 else f"{min(value, 99.99):.2f}"
    return text


def mean(figure: str) -> Show:
    def show(cell: Cell) -> str:
        if not cell.kept:
            return "not run yet"
        if "stopped" in cell.kept:
            return ""
        if not cell.seeds:
            return "did not finish"
        return number(figure, cell.mean(figure)) if cell.values(figure) else "none"

    return show


def estimate(figure: str) -> Show:
    """The mean, with its interval or why it has none."""

    def show(cell: Cell) -> str:
        text, values = mean(figure)(cell), cell.values(figure)
        if not values:
            return text
        if unfinished := len(cell.kept["unfinished"]):
            text += f", and {unfinished} runs did not finish"
        if not (ends := cell.interval(figure)):
            return f"{text} [{len(values)} seed{'s' * (len(values) > 1)}]"
        if len(set(values)) == 1:
            return f"{text} [all {len(values)}]"
        text += f" ({' to '.join(number(figure, end) for end in ends)})"
        return f"{text} [{len(values)} seeds]" if cell.kept["not_run"] else text

    return show


def main_loss(cell: Cell) -> str:
    """The commonest cause, and its share of the reachable packets."""
    for cause, count in cell.kept.get("losses", {}).items():
        return f"`{cause}`, {100 * count / cell.kept['reachable']:.2f}%"
    return ""


def grid(rows: Mapping[str, Mapping[int, Cell]], sizes: list[int], *shows: tuple[str, Show]) -> str:
    """A row for each protocol, and for each of `shows` a column for each size."""
    header = [
        f"{title}{size} nodes" if size == sizes[0] else str(size)
        for title, _ in shows
        for size in sizes
    ]
    lines = [
        [f"`{protocol}`", *(show(row[size]) for _, show in shows for size in sizes)]
        for protocol, row in rows.items()
    ]
    return table(["protocol", *header], lines)


def details(chosen: Iterable[Cell], *figures: str, with_nodes: bool = False) -> str:
    """A row for each cell that has been run. Delivery and overhead have their intervals."""
    shows = [(estimate if name in (DELIVERY, OVERHEAD) else mean)(name) for name in figures]
    header = ["protocol", *["nodes"] * with_nodes, *(FIGURES[name][0] for name in figures)]
    lines = [
        [
            f"`{cell.protocol}`",
            *([f"{cell.nodes:,}"] * with_nodes),
            *(show(cell) for show in shows),
            main_loss(cell),
        ]
        for cell in chosen
        if cell.seeds
    ]
    return table([*header, "most lost to"], lines)


def conditions(show: Show) -> str:
    columns = [{cell.protocol: cell for cell in cells(name)} for name in CONDITIONS]
    clean = headline()
    lines = [
        [f"`{protocol}`", show(clean[protocol][1000]), *(show(each[protocol]) for each in columns)]
        for protocol in columns[0]
    ]
    return table(["protocol", "none", *CONDITIONS], lines)


def patterns() -> str:
    """A row for each figure of each pattern. One that no report has stands without an interval."""
    lines = []
    for cell in cells("patterns"):
        label = cell.point["label"]
        own = [name for name in FIGURES if name.startswith(label.partition(",")[0] + "_")]
        for place, name in enumerate([*own, OVERHEAD]):
            show = estimate if name in METRICS else mean
            lines.append(["" if place else label, FIGURES[name][0], show(name)(cell)])
    return table(["pattern", "figure", "result"], lines)


def readme() -> str:
    names = ["SLURP", "Octopus", "Strata, with no positions", "AODV", "OLSR", "DSDV"]
    rows = headline()
    lines = []
    for name in names:
        row = rows[name.partition(",")[0].lower() + ":tuned"]
        delivered = [estimate(DELIVERY)(row[size]) for size in (1000, 5000)]
        lines.append([name, *delivered, *(mean(OVERHEAD)(row[size]) for size in (1000, 5000))])
    header = ["reachable packets delivered, % (95% interval): 1000 nodes", "5000"]
    header += ["control and header bytes a node a second: 1000", "5000"]
    return table(["tuned", *header], lines)


TABLES: dict[str, Callable[[], str]] = {
    "readme": readme,
    "delivery": lambda: grid(headline(), SIZES, ("", estimate(DELIVERY))),
    "overhead": lambda: grid(headline(), SIZES, ("", estimate(OVERHEAD))),
    "region": lambda: details(
        (row[5000] for row in headline().values()),
        *("delivery_percent", "delay_p50_ms", "delay_p95_ms", "stretch", "startup_bytes"),
        *("wall_minutes", "memory_gb"),
    ),
    "trace": lambda: details(
        cells("trace"), DELIVERY, "delivery_percent", OVERHEAD, "delay_p50_ms"
    ),
    "growth": lambda: grid(
        by_size("growth"),
        [200, 1000],
        ("delivered, %: ", estimate(DELIVERY)),
        ("overhead: ", estimate(OVERHEAD)),
    ),
    "large": lambda: details(
        cells("large"),
        *(DELIVERY, "delivery_percent", OVERHEAD, "delay_p50_ms", "hops", "stretch"),
        *("wall_minutes", "memory_gb"),
        with_nodes=True,
    ),
    "conditions-delivery": lambda: conditions(estimate(DELIVERY)),
    "conditions-overhead": lambda: conditions(mean(OVERHEAD)),
    "conditions-delay": lambda: conditions(mean("delay_p95_ms")),
    "fading-region": lambda: details(cells("fading-region"), DELIVERY, OVERHEAD, "delay_p95_ms"),
    "air": scale_capacity.air,
    "air-check": scale_capacity.check,
    "million": scale_capacity.million,
    "routing-delivery": lambda: grid(other_protocols(), SIZES, ("", estimate(DELIVERY))),
    "routing-overhead": lambda: grid(other_protocols(), SIZES, ("", mean(OVERHEAD))),
    "others": lambda: details(
        cells("others"),
        *(DELIVERY, OVERHEAD, "delay_p50_ms", "delay_p95_ms", "stretch"),
        *("wall_minutes", "memory_gb"),
        with_nodes=True,
    ),
    "patterns": patterns,
}


def pages() -> dict[Path, str]:
    """Each page that has such tables, as it should be."""
    return {
        page: BLOCK.sub(lambda at: at[1] + TABLES[at[2]]() + at[3], page.read_text())
        for page in PAGES
    }
