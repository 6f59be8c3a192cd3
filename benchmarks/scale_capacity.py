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


def air() -> str:
    full, growth, rows = full_air(), by_size("growth"), []
    for name, power in POWERS.items():
        protocol = f"{name}:tuned"
        # A proactive protocol's control frames do not depend on the flows, so any study will do.
        sizes = growth.get(protocol, headline()[protocol]).values()
        *_, small, large = (cell for cell in sizes if cell.seeds and cell.mean(CONTROL) < full)
        control, total = (Growth.through(small, large, kind, power) for kind in (CONTROL, ALL))
        rows.append(
            [
                f"`{protocol}`",
                *(f"{cell.mean(CONTROL):.3f} at {cell.nodes}" for cell in (small, large)),
                roughly(control.reaches(full), 1),
                roughly(total.reaches(full), 1) if protocol in growth else "",
                roughly(control.at(MILLION) / full),
            ]
        )
    header = ["protocol", "measured airtime of control frames, %", "and"]
    header += [f"nodes at which they reach {full:.1f}%", "nodes at which all frames do"]
    return table([*header, f"control frames at a million nodes, over {full:.1f}%"], rows)


def million() -> str:
    """SLURP's figures, each as the power of the nodes that it has from 5000 to 50,000."""
    small, large = (headline()["slurp:tuned"][nodes] for nodes in (5000, 50000))
    rows = []
    for title, figure, unit in [
        ("hops of the mean path", "hops", 1),
        ("median delay, ms", "delay_p50_ms", 1),
        ("wall time, hours", "wall_minutes", 60),
        ("peak memory, GB", "memory_gb", 1),
    ]:
        power = math.log(large.mean(figure) / small.mean(figure), large.nodes / small.nodes)
        value = large.mean(figure) * (MILLION / large.nodes) ** power / unit
        rows.append([title, f"{power:.2f}", roughly(value)])
    return table(["`slurp:tuned`", "grows as the nodes to the power", "at a million nodes"], rows)
