# SPDX-License-Identifier: GPL-2.0-only
"""ITR fetches a resource by its key from the far corner of a grid of 16 nodes."""

import manyhop  # noqa: F401
from ns import ns

nodes = ns.NodeContainer()
nodes.Create(16)
mobility = ns.MobilityHelper()
spacing = ns.DoubleValue(150)
grid = ("GridWidth", ns.UintegerValue(4), "DeltaX", spacing, "DeltaY", spacing)
mobility.SetPositionAllocator("ns3::GridPositionAllocator", *grid)
mobility.Install(nodes)
devices = ns.DiskHelper().Install(nodes)

internet = ns.InternetStackHelper()
internet.SetRoutingHelper(ns.ItrHelper())
internet.Install(nodes)
ns.Ipv4AddressHelper("10.1.0.0", "255.255.0.0").Assign(devices)

asker = "/NodeList/0/$ns3::itr::RoutingProtocol/"
ns.Config.ConnectWithoutContext(asker + "Fetched", lambda key, value: print(f"{key}: {value}"))
ns.Config.ConnectWithoutContext(asker + "FetchFailed", lambda key: print(f"{key} was not found"))

ns.ItrHelper.Publish(nodes.Get(15), "weather", "rain, 4 °C")
for key in ("weather", "traffic"):
    ns.Simulator.Schedule(ns.Seconds(100), lambda key: ns.ItrHelper.Fetch(nodes.Get(0), key), key)

ns.Simulator.Stop(ns.Seconds(110))
ns.Simulator.Run()
ns.Simulator.Destroy()
