"""manyhopd on real devices, between hosts in network namespaces that each test makes."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import BUILD, ROOT, cli, execute, wait_for
from hosts import PATH, Hosts, why_no_daemons

DAEMON = BUILD / "bin/manyhopd"
pytestmark = pytest.mark.portable
needs_hosts = pytest.mark.skipif(bool(why_no_daemons()), reason=why_no_daemons())

RECEIVER = """
import hashlib, socket
with socket.create_server(("", 5001)) as server:
    server.settimeout(60)
    print(flush=True)
    print(hashlib.sha256(server.accept()[0].makefile("rb").read()).hexdigest())
"""
SENDER = """
import hashlib, os, socket, sys
data = os.urandom(5_000_000)
with socket.create_connection((sys.argv[1], 5001), timeout=60) as connection:
    connection.sendall(data)
print(hashlib.sha256(data).hexdigest())
"""
#: Writes every frame on eth0 to a capture until it is killed.
CAPTURE = """
import socket, struct, sys
sniffer = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
sniffer.bind(("eth0", 0))
with open(sys.argv[1], "wb", buffering=0) as out:
    out.write(struct.pack("=IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, 1))
    print(flush=True)
    while frame := sniffer.recv(65535):
        if frame[12:14] == b"\\x88\\xb5":
            out.write(struct.pack("=IIII", 0, 0, len(frame), len(frame)) + frame)
"""
#: Serves one client with reports that have no fix, and then with one that has.
GPSD = """
import socket, time
with socket.create_server(("127.0.0.1", 2947)) as server:
    server.settimeout(60)
    client = server.accept()[0]
    assert client.recv(100).startswith(b"?WATCH=")
    client.sendall(b'{"class":"VERSION"}\\r\\nnoise\\n{"class":"TPV","mode":1,"lat":0,"lon":0}\\r\\n')
    time.sleep(0.2)
    client.sendall(b'{"class":"TPV","mode":3,"lat":48.001,"lon":11.001,"altMSL":530}\\r\\n')
"""


class Air(Hosts):
    """Hosts on a hub. Those that are `apart` do not hear each other, and the rest hear all."""

    def join(self, apart=False):
        host = self.add(hides_files=False)
        flags = f"learning off isolated {'on' if apart else 'off'}"
        self.shell(self.switch, f"ip link set port{host} type bridge_slave {flags}")
        return host

    def reach(self, host, is_near):
        master = "master bridge0" if is_near else "nomaster"
        self.shell(self.switch, f"ip link set port{host} {master}")

    def run(self, host, *command):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        process = self.start(host, *command, **pipes)
        return process.communicate()[0], process.returncode

    def script(self, host, source, *arguments):
        process = self.start(host, sys.executable, "-c", source, *arguments, stdout=subprocess.PIPE)
        assert process.stdout.readline() == b"\n"
        return process

    def daemon(self, host, *flags):
        with open(self.private / f"log{host}", "a") as log:
            own = ["--interface", "eth0", "--address", f"{mesh(host)}/16"]
            process = self.start(host, DAEMON, *own, *flags, stderr=log)
        wait_for(lambda: process.poll() is not None or self.status(host), "a daemon")
        assert process.poll() is None, self.log(host)
        return process

    def log(self, host):
        return (self.private / f"log{host}").read_text()

    def status(self, host):
        printed, status = self.run(host, DAEMON, "status", "--json")
        return None if status else json.loads(printed)

    def ping(self, source, target, *flags):
        printed, status = self.run(source, "ping", "-n", "-c1", "-W1", *flags, mesh(target))
        return "" if status else printed


def mesh(host):
    return f"10.7.0.{host + 1}"


def pid_of(wrapper):
    return int(Path(f"/proc/{wrapper.pid}/task/{wrapper.pid}/children").read_text())


@pytest.fixture
def air(tmp_path):
    for name in ("key", "other"):
        (tmp_path / name).write_text(os.urandom(16).hex())
        (tmp_path / name).chmod(0o600)
    hosts = Air(tmp_path)
    yield hosts
    hosts.close()


@needs_hosts
def test_ping_and_tcp_survive_a_moving_relay_a_wrong_key_and_a_killed_daemon(air):
    west, east, first, second = air.join(True), air.join(True), air.join(), air.join()
    flags = ["--protocol=nklsr:tuned", "--key-file=key"]
    air.reach(second, False)
    daemons = [air.daemon(host, *flags) for host in (west, east, first, second)]
    wait_for(lambda: "ttl=63" in air.ping(west, east), "a ping over two hops")
    assert air.ping(west, east, "-s", 5000)
    receiver = air.script(east, RECEIVER)
    assert air.run(west, sys.executable, "-c", SENDER, mesh(east))[0] == (
        receiver.communicate()[0].decode()
    )

    air.reach(first, False)
    assert not air.ping(west, east)
    air.reach(second, True)
    wait_for(lambda: air.ping(west, east), "a ping over the other relay")

    air.kill(daemons[second])
    stranger = air.daemon(second, flags[0], "--key-file=other")
    wait_for(lambda: "another key" in air.log(west), "a warning")
    assert not air.ping(west, east) and not air.ping(second, west)
    assert air.status(second)["neighbours"] == []

    air.kill(stranger)
    air.daemon(second, *flags)
    wait_for(lambda: air.ping(west, east), "a ping after the restart")
    assert all(
        "panic" not in air.log(host) and "--key-file" not in air.log(host) for host in (0, 1)
    )


@needs_hosts
def test_it_outlives_its_interface_and_leaves_nothing_on_sigterm(air):
    near, far = air.join(), air.join()
    before = air.run(near, "sh", "-c", "ip -details address; ip route")[0].count("\n")
    daemon, _ = air.daemon(near), air.daemon(far)
    wait_for(lambda: air.ping(near, far), "a ping")
    assert "without --key-file" in air.log(near)
    assert "promiscuity 1" in air.run(near, "ip", "-details", "link", "show", "eth0")[0]
    text = air.run(near, DAEMON, "status")[0]
    assert re.search(r"protocol +strata:tuned", text) and f"address={mesh(far)}" in text

    holder = air.holders[far]
    air.shell(holder, "ip link delete eth0")
    wait_for(lambda: air.status(far)["state"] == "waiting for an interface", "it to notice")
    air.shell(air.switch, f"ip link add again type veth peer name eth0 netns {holder}")
    air.shell(air.switch, "ip link set again master bridge0 up")
    air.shell(holder, "ip link set eth0 up")
    wait_for(lambda: air.ping(near, far), "a ping over the new interface")

    printed, status = air.run(near, DAEMON, "--interface=eth0", "--address=10.8.0.1/16")
    assert status == 1 and "another manyhopd" in printed
    os.kill(pid_of(daemon), signal.SIGTERM)
    assert daemon.wait() == 0
    after = air.run(near, "sh", "-c", "ip -details address; ip route")[0]
    assert "manyhop0" not in after and "promiscuity 1" not in after
    assert after.count("\n") <= before + 2, "only IPv6's own address may have come"
    assert air.run(near, DAEMON, "status") == (
        "manyhopd: no manyhopd runs here with the device manyhop0\n",
        1,
    )


@needs_hosts
def test_gpsd_starts_a_protocol_that_waits_for_its_position(air):
    host = air.join()
    air.daemon(host, "--protocol=octopus", "--position=gpsd", "--origin=48,11,500")
    assert air.status(host)["state"] == "waiting for a position"
    assert air.run(host, sys.executable, "-c", GPSD) == ("", 0)
    wait_for(lambda: air.status(host)["state"] == "running", "the protocol")
    # A thousandth of a degree at that latitude, on WGS 84.
    assert air.status(host)["position"] == pytest.approx([74.62, 111.19, 30], abs=0.02)


@needs_hosts
def test_the_patterns_are_called_from_the_shell_and_the_dissector_reads_every_frame(air, tmp_path):
    hosts = [air.join(True), air.join(), air.join(True)]
    capture = air.script(hosts[1], CAPTURE, "frames.pcap")
    flags = [
        "--protocol=slurp:tuned",
        "--key-file=key",
        "--pattern=flood,census",
        "--base=10.7.0.1",
    ]
    for host in hosts:
        air.daemon(host, *flags, f"--position={100 + 200 * host},100")
    wait_for(lambda: air.ping(0, 2), "a ping")
    with open(tmp_path / "seen", "w") as seen:
        air.start(2, DAEMON, "watch", stdout=seen)

    def floods():
        assert air.run(0, DAEMON, "flood", "two words", "--hops=2")[1] == 0
        return "hops=2 metadata= data=two words" in (tmp_path / "seen").read_text()

    wait_for(floods, "a flood")
    # A token reports 3 s after it has found its last node.
    wait_for(lambda: "count=3" in air.run(2, DAEMON, "census", "--wait=5")[0], "a census")
    assert air.run(0, DAEMON, "map") == (
        "manyhopd: the daemon was started without `--pattern cop`\n",
        2,
    )

    air.kill(capture)
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    cli("dissector", "--out", tmp_path)
    fields = ["manyhop.protocol", "manyhop.type", "_ws.expert.message", "icmp.type"]
    command = ["tshark", "-X", f"lua_script:{tmp_path}/manyhop.lua", "-r", tmp_path / "frames.pcap"]
    printed = execute(*command, "-Tfields", *(f"-e{field}" for field in fields)).stdout
    protocols, types, problems, pings = zip(
        *(line.split("\t") for line in printed.splitlines()), strict=True
    )
    assert set(protocols) == {"slurp", "patterns", "daemon"}
    assert {"Hello", "Data", "Link ack", "Challenge", "Response", "Clock"} <= set(types)
    assert {"0", "8"} <= set(pings)
    assert not [problem for problem in problems if problem and "response" not in problem]


@needs_hosts
@pytest.mark.skipif(os.geteuid() != 0, reason="only root can play two users")
def test_root_becomes_nobody_and_no_other_user_may_call(tmp_path):
    stranger = """
import os, socket
os.setuid(65534)
client = socket.socket(socket.AF_UNIX)
client.connect("\\0manyhopd/manyhop0")
print(client.makefile().readline(), end="")
"""
    script = """
        ip link add eth0 type veth peer name eth1 && ip link set eth0 up && ip link set eth1 up
        timeout 60 "$1" --interface eth0 --address 10.7.0.1/16 &
        for try in $(seq 500); do "$1" status >/dev/null 2>&1 && break; sleep 0.1; done
        cat /proc/$(tr -d ' ' </proc/$!/task/$!/children)/status
        "$2" -c "$3"
        kill $!
    """
    if execute("unshare", "--net", "true", status=None).returncode:
        pytest.skip("this root may not make a network namespace")
    command = ["unshare", "--net", "sh", "-c", script, "sh", DAEMON, sys.executable, stranger]
    printed = execute(*command, env={"PATH": PATH}).stdout
    facts = {name: value.split() for name, value in re.findall(r"(?m)^(\w+):(.*)", printed)}
    assert (facts["Uid"], facts["Groups"], facts["NoNewPrivs"]) == (["65534"] * 4, [], ["1"])
    assert {int(facts[f"Cap{kind}"][0], 16) for kind in ("Eff", "Prm", "Inh", "Bnd", "Amb")} == {0}
    assert json.loads(printed.splitlines()[-1])["error"].startswith("permission denied")


@needs_hosts
def test_an_interface_that_cannot_be_used_is_named(air):
    host = air.join()
    for name, problem in [("wlan7", "does not exist"), ("lo", "does not carry Ethernet frames")]:
        printed, status = air.run(host, DAEMON, "--interface", name, "--address=10.7.0.1/16")
        assert (status, problem in printed, f"`{name}`" in printed) == (2, True, True)


def test_the_unit_starts_the_sample_and_the_manual_names_every_option_and_command(tmp_path):
    shutil.copy(ROOT / "daemon/manyhopd.toml", tmp_path)
    (tmp_path / "manyhopd.key").write_text("a secret of some length")
    start = re.search(r"ExecStart=\S+ (.*)", (ROOT / "daemon/manyhopd.service").read_text())[1]
    execute(DAEMON, *start.replace("/etc/manyhopd", str(tmp_path)).split(), "--check")

    manual, helped = (ROOT / "docs/daemon.md").read_text(), execute(DAEMON, "--help").stdout
    names = set(re.findall(r"(?m)^ +(?:-\w, )?(--[\w-]+)|^  ([a-z-]+) ", helped))
    names = {flag or command for flag, command in names} - {"--help", "--version", "help"}
    assert len(names) > 25
    assert [name for name in names if not re.search(rf"[` ]{name}[` ]", manual)] == []
