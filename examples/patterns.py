# SPDX-License-Identifier: GPL-2.0-only
"""All four patterns at once on a grid of 16 nodes, with no routing and no IP."""

import manyhop  # noqa: F401
from ns import ns

nodes = ns.NodeContainer()
nodes.Create(16)
mobility = ns.MobilityHelper()
spacing = ns.DoubleValue(200)
grid = ("GridWidth", ns.UintegerValue(4), "DeltaX", spacing, "DeltaY", spacing)
mobility.SetPositionAllocator("ns3::GridPositionAllocator", *grid)
mobility.Install(nodes)
ns.DiskHelper().Install(nodes)

base, corner = nodes.Get(0), nodes.Get(15)
for helper in (ns.FloodHelper(), ns.CensusHelper(), ns.CopHelper()):
    helper.Install(nodes)
ns.ExfiltrationHelper().Install(nodes, base)
ns.LongLinkHelper().Install(nodes, base)

warned: list[int] = []
results: list[tuple[int, float, float]] = []
news: set[int] = set()


def prune(message: "ns.manyhop.FloodMessage") -> bool:
    """Each relay adds a mark, and there is room for one."""
    message.SetMetadata(f"{message.GetMetadata()}x")
    return len(message.GetMetadata()) <= 1


for number in range(16):
    node = nodes.Get(number)
    ns.FloodHelper.Get(node).SetConsumeCallback(lambda _, number=number: warned.append(number))
    ns.FloodHelper.Get(node).SetPruneCallback(prune)
    ns.CensusHelper.Get(node).SetNodeValueCallback(lambda *_, number=number: number / 2)

ns.LinkLayerHelper.Get(base).SetPolicy(lambda peer, heard, span: 0.5 + heard.bit_count() / 64)
ns.CopHelper.Get(base).SetMapUpdateCallback(lambda records: news.update(r.node for r in records))
ns.CensusHelper.Get(corner).SetCensusResultCallback(
    lambda r: results.append((r.count, r.sum, r.max))
)
ns.ExfiltrationHelper.Get(base).SetReceiveCallback(
    lambda source, data, hops, long: print(f"node {source} says {data!r} over {hops} hops")
)


def act() -> None:
    ns.FloodHelper.Get(base).Send("gas", ns.manyhop.FloodScope.Custom())
    ns.CensusHelper.Get(corner).StartCensus(1)
    ns.ExfiltrationHelper.Get(corner).Send("all well")


ns.Simulator.Schedule(ns.Seconds(10), act)
ns.Simulator.Stop(ns.Seconds(40))
ns.Simulator.Run()

print("the flood reached", sorted(warned))
print("count, sum and greatest:", results[-1])
print(
    "the base's neighbours:",
    {n.node: n.estimate for n in ns.LinkLayerHelper.Get(base).GetNeighbours()},
)
print(
    "it has had news of",
    len(news),
    "and puts node 15 at",
    ns.CopHelper.Get(base).GetMap()[15].position,
)
ns.Simulator.Destroy()
