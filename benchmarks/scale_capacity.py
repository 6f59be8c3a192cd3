"""The measured growth carried on, on paper, to networks that have not been simulated."""

import math
from dataclasses import dataclass

from papers import table
from scale_summary import Cell, by_size, cells, headline

MILLION = 1_000_000
ALL, CONTROL = "airtime_percent", "control_airtime_percent"
#: The power of the number of nodes with which a node's airtime is taken to grow.
POWERS = {"slurp": 0.5, "octopus": 0.5, "strata": 0.5, "aodv": 1.0, "olsr": 1.0, "dsdv": 1.0}


def full_air() -> float:
    """The least airtime that any protocol reaches when it is offered more than it can carry."""
    return min(cell.mean(ALL) for cell in cells("load") if cell.seeds)


@dataclass(frozen=True)
class Growth:
    """`base + slope * nodes ** power`."""

    base: float
    slope: float
    power: float

    @staticmethod
    def through(small: Cell, large: Cell, figure: str, power: float) -> "Growth":
        slope = (large.mean(figure) - small.mean(figure)) / (
            large.nodes**power - small.nodes**power
        )
        return Growth(small.mean(figure) - slope * small.nodes**power, slope, power)

    def at(self, nodes: int) -> float:
        return self.base + self.slope * math.pow(nodes, self.power)

    def reaches(self, value: float) -> float:
        return math.pow((value - self.base) / self.slope, 1 / self.power)


def roughly(value: float, digits: int = 2) -> str:
    return f"{float(f'{value:.{digits}g}'):,.1f}".removesuffix(".0")


def measured_pair(protocol: str) -> tuple[Cell, Cell]:
    """The two largest sizes at which its control frames alone leave room for data."""
    # A proactive protocol's control frames do not depend on the flows, so any study will do.
    sizes = (by_size("growth").get(protocol) or headline()[protocol]).values()
    full = full_air()
    *_, small, large = (cell for cell in sizes if cell.seeds and cell.mean(CONTROL) < full)
    return small, large


def air() -> str:
    full, growth, rows = full_air(), by_size("growth"), []
    for name, power in POWERS.items():
        protocol = f"{name}:tuned"
        pair = measured_pair(protocol)
        control, total = (Growth.through(*pair, kind, power) for kind in (CONTROL, ALL))
        rows.append(
            [
                f"`{protocol}`",
                ", ".join(f"{cell.mean(CONTROL):.3f} at {cell.nodes}" for cell in pair),
                roughly(control.reaches(full), 1),
                roughly(total.reaches(full), 1) if protocol in growth else "",
                roughly(control.at(MILLION)),
            ]
        )
    header = ["protocol", "measured airtime of control frames, %"]
    header += [f"nodes at which they reach {full:.2f}%", "nodes at which all frames do"]
    return table([*header, "control frames among a million nodes, %"], rows)


def check() -> str:
    """The curves of `air` beside the largest runs, to which they were not fitted."""
    rows = []
    for cell in cells("large"):
        power = POWERS[cell.protocol.partition(":")[0]]
        if cell.seeds and power < 1:
            curve = Growth.through(*measured_pair(cell.protocol), CONTROL, power)
            figures = (f"{value:.3f}" for value in (curve.at(cell.nodes), cell.mean(CONTROL)))
            rows.append([f"`{cell.protocol}`", f"{cell.nodes:,}", *figures])
    return table(["protocol", "nodes", "airtime of control frames, %: curve", "measured"], rows)


def million() -> str:
    """SLURP's figures at 50,000 nodes, carried on. A run's cost grows as it does from 5000."""
    small, large = (headline()["slurp:tuned"][nodes] for nodes in (5000, 50000))
    rows = []
    for title, figure, unit, known in [
        ("hops of the mean path", "hops", 1, 0.5),
        ("median delay, ms", "delay_p50_ms", 1, 0.5),
        ("wall time, hours", "wall_minutes", 60, None),
        ("peak memory, GB", "memory_gb", 1, None),
    ]:
        ratio = large.mean(figure) / small.mean(figure)
        power = known or math.log(ratio, large.nodes / small.nodes)
        value = large.mean(figure) * (MILLION / large.nodes) ** power / unit
        rows.append([title, f"{power:.2f}", roughly(value)])
    return table(["`slurp:tuned`", "grows as the nodes to the power", "at a million nodes"], rows)
