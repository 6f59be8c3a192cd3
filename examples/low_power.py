# SPDX-License-Identifier: GPL-2.0-only
"""A flood along a row of six radios that sleep, with ns-3's own Wi-Fi below them."""

import manyhop  # noqa: F401
from ns import ns

nodes = ns.NodeContainer()
nodes.Create(6)
mobility = ns.MobilityHelper()
mobility.SetPositionAllocator("ns3::GridPositionAllocator", "DeltaX", ns.DoubleValue(40))
mobility.Install(nodes)

wifi, phy, mac = ns.WifiHelper(), ns.YansWifiPhyHelper(), ns.WifiMacHelper()
wifi.SetStandard(ns.WIFI_STANDARD_80211a)
wifi.SetRemoteStationManager("ns3::ConstantRateWifiManager")
phy.SetChannel(ns.YansWifiChannelHelper.Default().Create())
mac.SetType("ns3::AdhocWifiMac")

low_power = ns.LowPowerHelper()
low_power.Set("DutyCycle", ns.DoubleValue(0.05))
devices = low_power.Install(wifi.Install(phy, mac, nodes))
ns.FloodHelper().Install(nodes)

reached: list[int] = []
for number in range(1, 6):
    flood = ns.FloodHelper.Get(nodes.Get(number))
    flood.SetConsumeCallback(lambda _, number=number: reached.append(number))

ns.Simulator.Schedule(ns.Seconds(40), lambda: ns.FloodHelper.Get(nodes.Get(0)).Send("wake up"))
ns.Simulator.Stop(ns.Seconds(60))
ns.Simulator.Run()

print("the flood reached", reached)
asleep = ns.LowPowerHelper.GetTimeAsleep(devices.Get(2)).GetSeconds()
print(f"node 2 was awake for {1 - asleep / 60:.0%} of the time")
for neighbour in ns.LinkLayerHelper.Get(nodes.Get(2)).GetNeighbours():
    wait = neighbour.nextWake.GetSeconds() - 60
    print(f"its neighbour {neighbour.node} wakes in {1000 * wait:.0f} ms")
ns.Simulator.Destroy()
