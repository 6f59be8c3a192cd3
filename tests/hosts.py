"""Hosts on one bridge, each in a network namespace and with a scratch folder that no other sees.

All of them are inside namespaces of the test's own, so they reach nothing else and need no root.
"""

import os
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from functools import cache

from conftest import execute

PATH = os.environ["PATH"] + ":/usr/sbin:/sbin"
#: Each host ends after this many seconds, whatever becomes of its test.
LIFE = "600"


def can_make_hosts():
    trial = "ip link add br0 type bridge && ip link add v0 type veth peer name v1"
    command = ["unshare", "--map-root-user", "--net", "--mount", "sh", "-c", trial]
    return (
        all(shutil.which(program, path=PATH) for program in ("unshare", "nsenter", "ip"))
        and execute(*command, status=None, env={"PATH": PATH}).returncode == 0
    )


@cache
def why_no_daemons():
    """What is missing to run manyhopd between hosts, or nothing."""
    if not can_make_hosts():
        return "network namespaces cannot be made here"
    if not os.access("/dev/net/tun", os.R_OK | os.W_OK):
        return "/dev/net/tun cannot be opened"
    return "" if shutil.which("ping", path=PATH) else "ping is not installed"


class Hosts:
    """`private` is a folder that is empty on every host, and that each has for itself."""

    def __init__(self, private):
        self.private, self.processes, self.holders = private, [], []
        self.switch = self._hold(["unshare", "--map-root-user", "--net"], "true")
        self.shell(self.switch, "ip link add bridge0 type bridge && ip link set bridge0 up")

    def _hold(self, command, set_up):
        script = f"{set_up} && echo && exec sleep {LIFE}"
        holder = self._start([*command, "sh", "-c", script], stdout=subprocess.PIPE)
        assert holder.stdout.readline()
        holder.stdout.close()
        return holder.pid

    def _start(self, command, env=os.environ, **options):
        env = {**env, "PATH": PATH}
        self.processes.append(
            subprocess.Popen(list(map(str, command)), env=env, start_new_session=True, **options)
        )
        return self.processes[-1]

    def _enter(self, pid):
        mount = [] if pid == self.switch else ["--mount"]
        return ["nsenter", f"--target={pid}", "--user", "--net", *mount, "--preserve-credentials"]

    def shell(self, pid, script):
        execute(*self._enter(pid), "sh", "-c", script, env={"PATH": PATH})

    def add(self, hides_files=True):
        """Makes a host, and returns its number."""
        number = len(self.holders)
        hide = f"mount -t tmpfs none {shlex.quote(str(self.private))}" if hides_files else "true"
        pid = self._hold([*self._enter(self.switch), "unshare", "--net", "--mount"], hide)
        self.shell(self.switch, f"ip link add port{number} type veth peer name eth0 netns {pid}")
        self.shell(self.switch, f"ip link set port{number} master bridge0 up")
        self.shell(pid, f"ip address add {self.address(number)}/24 dev eth0")
        self.shell(pid, "ip link set eth0 up && ip link set lo up")
        self.holders.append(pid)
        return number

    def address(self, host):
        return f"192.0.2.{host + 1}"

    def plug(self, host, state):
        self.shell(self.switch, f"ip link set port{host} {state}")

    def start(self, host, *command, env=os.environ, **options):
        inside = ["env", f"--chdir={self.private}", f"TMPDIR={self.private}", "timeout", LIFE]
        return self._start([*self._enter(self.holders[host]), *inside, *command], env, **options)

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def close(self):
        for process in self.processes:
            self.kill(process)
