# SPDX-License-Identifier: GPL-2.0-only
"""TCP over three hops of manyhopd, beside the kernel's own forwarding, and an idle daemon's memory.

Four hosts stand in a row, joined by veth pairs. They are in namespaces of this script's own.
"""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

HOSTS = ["a", "b", "c", "d"]
DAEMON = Path(os.environ["MANYHOP_PREFIX"]) / "bin/manyhopd"
#: No process outlives this many seconds, whatever becomes of the script.
LIFE = "600"
#: How long the protocols get to find their routes, in seconds.
SETTLE = 12


def ip(words: str) -> None:
    subprocess.run(["ip", *words.split()], check=True)


def on(host: str, *command: object) -> list[str]:
    return ["ip", "netns", "exec", host, "timeout", LIFE, *map(str, command)]


@contextmanager
def running(command: list[str]) -> Iterator[subprocess.Popen[bytes]]:
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def make_hosts() -> None:
    """Link n is 192.168.n.0/24, and the kernel routes between the two ends."""
    subprocess.run(["mount", "-t", "tmpfs", "none", "/run"], check=True)
    for host in HOSTS:
        ip(f"netns add {host}")
        subprocess.run(on(host, "sysctl", "-q", "net.ipv4.ip_forward=1"), check=True)
    for link, (west, east) in enumerate(pairwise(HOSTS)):
        ip(f"-n {west} link add east type veth peer name west netns {east}")
        for host, device, number in ((west, "east", 1), (east, "west", 2)):
            ip(f"-n {host} address add 192.168.{link}.{number}/24 dev {device}")
            ip(f"-n {host} link set {device} up")
        if link < 2:
            ip(f"-n {west} route add 192.168.2.0/24 via 192.168.{link}.2")
        if link > 0:
            ip(f"-n {east} route add 192.168.0.0/24 via 192.168.{link}.1")


def megabits(target: str, seconds: int, repeats: int) -> list[float]:
    client = on("a", "iperf3", "-c", target, "-t", seconds, "--connect-timeout", 10_000, "--json")
    reports = (json.loads(subprocess.check_output(client)) for _ in range(repeats))
    return [report["end"]["sum_received"]["bits_per_second"] / 1e6 for report in reports]


def resident_mb(wrapper: subprocess.Popen[bytes]) -> float:
    daemon = Path(f"/proc/{wrapper.pid}/task/{wrapper.pid}/children").read_text().strip()
    status = Path(f"/proc/{daemon}/status").read_text()
    return int(re.findall(r"VmRSS:\s+(\d+) kB", status)[0]) * 1024 / 1e6


def row(name: str, rates: list[float], kernel: list[float], memory: str = "") -> None:
    rate = statistics.median(rates)
    spread = f"{min(rates):.0f} to {max(rates):.0f}"
    share = rate / statistics.median(kernel)
    print(f"{name:28}{rate:8.0f}{spread:>18}{share:12.1%}{memory:>12}", flush=True)


def measure(options: argparse.Namespace, key: Path) -> None:
    make_hosts()
    print(f"{'':28}{'Mb/s':>8}{'range':>18}{'of kernel':>12}{'idle MB':>12}")
    with running(on("d", "iperf3", "--server")):
        time.sleep(1)
        kernel = megabits("192.168.2.2", options.seconds, options.repeats)
        row("the kernel", kernel, kernel)
        for protocol in options.protocols.split(","):
            for keyed in ([], ["--key-file", key]):
                with ExitStack() as stack:
                    daemons = []
                    for number, host in enumerate(HOSTS):
                        devices = ["west"] * (number > 0) + ["east"] * (number < 3)
                        own = [f"--address=10.7.0.{number + 1}/16", f"--position={200 * number},0"]
                        flags = ["--interface", *devices, "--protocol", protocol, *own, *keyed]
                        daemons.append(stack.enter_context(running(on(host, DAEMON, *flags))))
                    time.sleep(SETTLE)
                    idle = max(map(resident_mb, daemons))
                    rates = megabits("10.7.0.4", options.seconds, options.repeats)
                row(protocol + (", with a key" if keyed else ""), rates, kernel, f"{idle:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench daemon", description=__doc__)
    parser.add_argument("--protocols", default="slurp:tuned,strata:tuned,octopus:tuned")
    parser.add_argument("--seconds", type=int, default=5, help="of each transfer")
    parser.add_argument("--repeats", type=int, default=3, help="transfers for each row")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if missing := [name for name in ("unshare", "ip", "iperf3") if not shutil.which(name)]:
        sys.exit(f"this needs {' and '.join(missing)}")
    if not options.inside:
        own = ["unshare", "--map-root-user", "--net", "--mount"]
        os.execvp(own[0], [*own, sys.executable, *sys.argv, "--inside"])
    with tempfile.NamedTemporaryFile() as key:
        key.write(os.urandom(32))
        key.flush()
        measure(options, Path(key.name))


if __name__ == "__main__":
    main()
