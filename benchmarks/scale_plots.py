"""The docs' plots against the number of nodes, from results/scale/."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

from papers import ROOT
from scale_summary import headline

#: Okabe and Ito's colours, as in the reports, and a marker that tells them apart in print.
STYLES = {
    "slurp": ("SLURP", "#0072b2", "o"),
    "octopus": ("Octopus", "#56b4e9", "s"),
    "strata": ("Strata", "#009e73", "^"),
    "aodv": ("AODV", "#d55e00", "D"),
    "olsr": ("OLSR", "#e69f00", "v"),
    "dsdv": ("DSDV", "#cc79a7", "P"),
}
NOTE = (
    "Solid: tuned. Dotted: ns-3's defaults. Bars: 95% intervals. Hollow: too few seeds for one.\n"
    "From 250 nodes on, AODV, OLSR and DSDV are Manyhop's faster implementations of ns-3's.\n"
    "There are 10 flows among 100 nodes, 20 among 250, and 50 in the larger networks."
)

#: The nodes, the mean and its interval, which may be empty.
Mark = tuple[int, float, list[float]]


@dataclass(frozen=True)
class Plot:
    file: Path
    title: str
    is_logarithmic: bool
    lines: dict[str, list[Mark]]

    @property
    def stamp(self) -> str:
        """It is written into the file, so a test can tell a stale plot without drawing it."""
        data = [
            (name, nodes, f"{mean:.6g}", ends)
            for name, marks in self.lines.items()
            for nodes, mean, ends in marks
        ]
        return hashlib.sha256(repr((self.title, data)).encode()).hexdigest()[:16]

    def draw(self) -> None:
        import matplotlib
        from matplotlib.figure import Figure
        from matplotlib.ticker import LogLocator

        matplotlib.rcParams.update({"svg.hashsalt": "manyhop", "svg.fonttype": "none"})
        figure = Figure(figsize=(7.6, 4.2), layout="constrained")
        axes = figure.subplots()
        for protocol, marks in self.lines.items():
            name, _, preset = protocol.partition(":")
            label, colour, marker = STYLES[name]
            nodes, means, _ = zip(*marks, strict=True)
            line, label = ("-", label) if preset else (":", f"{label}, default")
            axes.plot(nodes, means, line, color=colour)
            axes.plot([], [], line, color=colour, marker=marker, label=label)
            for x, mean, ends in marks:
                axes.plot([x] * len(ends), ends, color=colour, marker="_", linewidth=1)
                fill = colour if ends else "white"
                axes.plot(x, mean, marker=marker, color=colour, markerfacecolor=fill, markersize=5)
        sizes = sorted({mark[0] for marks in self.lines.values() for mark in marks})
        axes.set(xscale="log", xlabel="nodes", ylabel=self.title)
        axes.set_xticks(sizes, [f"{size:,}" if size > 9999 else str(size) for size in sizes])
        if self.is_logarithmic:
            axes.set_yscale("log")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_major_formatter("{x:.0f}")
        else:
            axes.set_ylim(-3, 103)
        axes.minorticks_off()
        axes.grid(color="#e6e6e6")
        axes.spines[["top", "right"]].set_visible(False)
        figure.legend(loc="outside right upper", frameon=False)
        figure.supxlabel(NOTE, fontsize=8, x=0.01, horizontalalignment="left")
        metadata = {"Date": None, "Creator": None, "Identifier": self.stamp}
        figure.savefig(self.file, metadata=metadata)


def plots() -> list[Plot]:
    def lines(figure: str) -> dict[str, list[Mark]]:
        found = {
            protocol: [
                (nodes, cell.mean(figure), cell.interval(figure))
                for nodes, cell in row.items()
                if cell.seeds
            ]
            for protocol, row in headline().items()
        }
        return {protocol: marks for protocol, marks in found.items() if marks}

    kinds = [
        ("delivery", "reachable_percent", "reachable packets delivered, %", False),
        ("overhead", "overhead_bytes", "overhead, bytes a node a second", True),
    ]
    return [
        Plot(ROOT / f"docs/scale-{name}.svg", title, is_logarithmic, lines(figure))
        for name, figure, title, is_logarithmic in kinds
    ]
