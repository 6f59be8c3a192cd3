# SPDX-License-Identifier: GPL-2.0-only
"""A local group in a row of nine nodes: it forms, talks, hibernates, wakes and is dissolved."""

import manyhop  # noqa: F401
from ns import ns

HUNT = 7

nodes = ns.NodeContainer()
nodes.Create(9)
mobility = ns.MobilityHelper()
row = ("GridWidth", ns.UintegerValue(9), "DeltaX", ns.DoubleValue(200))
mobility.SetPositionAllocator("ns3::GridPositionAllocator", *row)
mobility.Install(nodes)
ns.DiskHelper().Install(nodes)
ns.GroupsHelper().Install(nodes)

first, middle, last = (ns.GroupsHelper.Get(nodes.Get(number)) for number in (0, 2, 4))
middle.SetInvitedCallback(lambda group: middle.Join(group))
last.SetInvitedCallback(lambda group: last.Join(group))
last.SetPhaseCallback(lambda group, phase: print(f"group {group} is {phase}"))
last.SetReceiveCallback(
    lambda group, source, data, hops: print(f"node {source} says {data!r} over {hops} hops")
)

story = [
    lambda: first.Form(HUNT),
    lambda: print("members:", list(first.GetMembers(HUNT))),
    lambda: first.SendToAll(HUNT, "tracks"),
    lambda: first.Hibernate(HUNT),
    lambda: middle.Wake(HUNT),
    lambda: middle.Send(HUNT, 4, "found"),
    lambda: middle.Dissolve(HUNT),
]
for step, act in enumerate(story, 1):
    ns.Simulator.Schedule(ns.Seconds(5 * step), act)
ns.Simulator.Stop(ns.Seconds(40))
ns.Simulator.Run()
ns.Simulator.Destroy()
