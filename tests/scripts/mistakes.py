"""Makes each mistake in a process of its own, forked because loading ns-3 is slow."""

import os
import signal

import manyhop
from ns import ns


def too_few_nodes():
    nodes = ns.NodeContainer()
    nodes.Create(3)
    ns.BonnMotionHelper(manyhop.sample("rwp100.movements.gz")).Install(nodes)


for mistake in (
    lambda: ns.OctopusHelper().Set("StripWith", ns.DoubleValue(1)),
    lambda: ns.OctopusHelper().Set("HelloInterval", ns.TimeValue(ns.Seconds(0))),
    too_few_nodes,
):
    child = os.fork()
    if child == 0:
        signal.signal(signal.SIGABRT, signal.SIG_DFL)
        mistake()
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
