"""`manyhop emulate`: real daemons in network namespaces, which it makes itself."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import BUILD, cli, execute, results, settings, wait_for
from hosts import PATH, why_no_daemons

pytestmark = pytest.mark.portable
needs_hosts = pytest.mark.skipif(bool(why_no_daemons()), reason=why_no_daemons())

#: Two ends that are 400 m apart. One relay leaves them between 6 and 8 s, and another has come.
MOVEMENT = ["0 100 300", "0 500 300", "0 300 300 6 300 300 8 300 700", "0 300 0 3 300 0 5 300 250"]
SCENARIO = """
duration = 12
warmup = 4
cooldown = 1
mobility.trace = "relays.movements"
traffic.flow = [{ source = 0, target = 1, rate = 10 }]
[protocol]
name = "aodv"
HelloInterval = 2
"""


@pytest.fixture
def relays(tmp_path):
    (tmp_path / "relays.movements").write_text("\n".join(MOVEMENT))
    (tmp_path / "relays.toml").write_text(SCENARIO)
    return tmp_path / "relays.toml"


def is_accounted_for(data):
    return data["sent"] == data["delivered"] + sum(data["drops"].values()) + data["in_flight"]


def children(process):
    listed = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()
    return [Path("/proc", pid) for pid in listed.split()]


def is_alive(child):
    try:
        return (child / "stat").read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def start(relays, *flags):
    command = [BUILD / "bin/manyhop", "emulate", relays, "--protocol=strata", *flags]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    wait_for(lambda: len(children(process)) == 4, "the daemons")
    wait_for(lambda: "radio0" in Path(f"/proc/{process.pid}/net/dev").read_text(), "a radio")
    return process, children(process)


@needs_hosts
def test_packets_follow_a_moving_relay_as_they_do_in_a_simulation(relays, tmp_path):
    out = tmp_path / "out"
    emulated = results("emulate", relays, "--protocol=slurp:tuned", "--out", out)
    (stored,) = out.iterdir()
    assert json.loads(stored.read_text()) == emulated
    assert (emulated["emulated"], emulated["link"], emulated["status"]) == (True, "emulated", "ok")
    assert "fingerprint" not in emulated and "ns3" not in emulated["versions"]

    simulated = results("run", stored)
    ours, theirs = emulated["data"], simulated["data"]
    assert "emulated" not in simulated and simulated["link"] == "disk"
    assert (ours["sent"], ours["reachable"]) == (theirs["sent"], theirs["reachable"]) == (70, 70)
    assert is_accounted_for(ours) and "unexplained" not in ours["drops"]
    # The first relay is out of range for the last 40 packets.
    assert ours["delivered"] >= 60 and ours["hop_counts"][:2] == [0, 0]
    air, acks = emulated["air"], emulated["emulation"]["link_bytes"]
    assert air["data_bytes"] - air["routing_header_bytes"] == air["data_frames"] * (14 + 28 + 64)
    assert 0 < acks < air["control_bytes"]
    hellos = [
        part["protocol_stats"]["hellos_sent"] for part in (emulated["after_warmup"], emulated)
    ]
    assert 0 < hellos[0] < hellos[1]


@needs_hosts
def test_a_node_that_is_down_or_out_of_reach_gets_nothing(relays):
    (relays.parent / "relays.movements").write_text("0 0 0 1\n0 200 0 1 5 200 0 2\n0 900 0 1")
    flows = "traffic.flow=[{source=0,target=1,rate=10},{source=0,target=2,rate=1,size=3000}]"
    changes = settings("mobility.form=disaster-area", "duration=7", "warmup=3", flows)
    data = results("emulate", relays, "--protocol=hello", *changes)["data"]
    assert (data["sent"], data["reachable"], data["delivered"]) == (33, 20, 20)
    assert is_accounted_for(data) and "unexplained" not in data["drops"]


@needs_hosts
@pytest.mark.skipif(not shutil.which("babeld", path=PATH), reason="babeld is not installed")
def test_babeld_runs_in_the_same_way(relays):
    changes = settings("protocol.hello_interval=0.2", "duration=6")
    result = results("emulate", relays, "--protocol=babeld", *changes)
    assert result["versions"]["babeld"][0].isdigit() and result["air"]["routing_header_bytes"] == 0
    assert (result["data"]["delivered"], result["data"]["hops_mean"]) == (10, 2)
    assert result["air"]["control_frames"] > 4 * 5 / 0.2


@needs_hosts
@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_nothing_is_left_when_it_is_stopped(relays, how):
    def host():
        commands = ["ip -brief link", "ip netns list", "ip route", "ls /run"]
        return execute("sh", "-c", ";".join(commands), env={"PATH": PATH}).stdout

    # A background job inherits an ignored SIGINT.
    usual, before = signal.signal(signal.SIGINT, signal.default_int_handler), host()
    process, daemons = start(relays)
    signal.signal(signal.SIGINT, usual)
    assert host() == before
    namespaces = {os.readlink(path / "ns/net") for path in [*daemons, Path("/proc/self")]}
    assert len(namespaces) == 5
    process.send_signal(how)
    process.communicate()
    wait_for(lambda: not any(map(is_alive, daemons)), "the daemons to end")
    assert (process.returncode, host()) == (-how, before)


@needs_hosts
def test_a_daemon_that_dies_fails_the_run(relays):
    process, daemons = start(relays, "--json")
    wait_for(lambda: int((daemons[2] / "net/dev").read_text().split("radio0:")[1].split()[0]), "it")
    os.kill(int(daemons[2].name), signal.SIGKILL)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], "data" in result) == (1, "crashed", False)
    assert result["error"].startswith("node 2: ")


@needs_hosts
def test_it_needs_no_root_and_says_what_it_needs_without_namespaces(relays):
    command = [BUILD / "bin/manyhop", "emulate", relays, "--protocol=gossip", "--json"]
    command += settings("duration=2", "warmup=0.5")
    as_user = ["unshare", "--map-user=1000", "--map-group=1000"]
    assert json.loads(execute(*as_user, *command).stdout)["data"]["delivered"] == 5
    # A user who has no number in its own namespace may make no other.
    refused = execute("unshare", "--user", *command, status=1)
    assert "allow user namespaces" in refused.stderr and not refused.stdout


@pytest.mark.parametrize(
    "change, problem",
    [
        ("seed=1", "`aodv` is part of ns-3, and cannot be emulated; `fast-aodv` can be"),
        ("traffic.transport=tcp", "`traffic.transport` must be `udp`"),
        ("mobility.position_error=5", "`mobility.position_error` must be 0"),
        ("patterns.flood.enabled=true", "`patterns`"),
        ("protocol.oracle=true", "`protocol.oracle` must be false"),
        ("traffic.flow=[{source=0,target=1,size=3}]", "must be at least 4"),
    ],
)
def test_what_cannot_be_emulated_is_refused(relays, change, problem):
    protocol = [] if change == "seed=1" else ["--protocol=strata"]
    assert problem in cli("emulate", relays, *protocol, *settings(change), status=2).stderr
