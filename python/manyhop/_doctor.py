# SPDX-License-Identifier: GPL-2.0-only
"""``manyhop doctor``: which ns-3 was found, the versions, and what is missing."""

import json
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib import metadata
from pathlib import Path

from ._errors import InstallError, ManyhopError
from ._install import find_build, sample


def _manyhop() -> str:
    build = find_build()
    return f"{build.version} in {build.prefix}"


def _ns3() -> str:
    build = find_build()
    wheel = f" (the wheel {build.ns3_wheel})" if build.ns3_wheel else ""
    return f"{build.ns3_version}{wheel} in {build.find_ns3()}"


def _output(command: list[str], environment: dict[str, str] | None = None) -> str:
    try:
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
    except OSError as error:
        raise InstallError(f"cannot start {command[0]}: {error.strerror}") from None
    if done.returncode != 0:
        words = done.stderr.strip().splitlines() or [f"status {done.returncode}"]
        raise InstallError(f"{command[0]} failed: {words[0]}")
    return done.stdout


def _simulator() -> str:
    build = find_build()
    program = os.environ.get("MANYHOP_SIM", str(build.prefix / "bin/manyhop-sim"))
    catalog = json.loads(_output([program, "--protocols"], build.environment()))
    return "runs " + ", ".join(protocol["name"] for protocol in catalog["protocols"])


def _samples() -> str:
    sample("rwp100.movements.gz")
    return os.path.dirname(sample("quick.toml"))


def _bindings() -> str:
    try:
        wheel, cppyy = metadata.distribution("ns3"), metadata.version("cppyy")
    except metadata.PackageNotFoundError as error:
        remedy = "`pip install` Manyhop, or in a checkout use scripts/python"
        raise InstallError(f"{error.name} is not installed; for Python scripts, {remedy}") from None
    libdir = Path(str(wheel.locate_file("ns3/lib64")))
    find_build().check(libdir)
    if "test" in str(libdir):
        raise InstallError(
            f"ns-3's bindings load nothing from a path with 'test' in it; move {sys.prefix}"
        )
    return f"ns3 {wheel.version}, cppyy {cppyy}"


def _dask() -> str:
    try:
        return f"distributed {metadata.version('distributed')}"
    except metadata.PackageNotFoundError:
        raise InstallError("for `sweep --scheduler`, install the extra `manyhop[dask]`") from None


def _tool(program: str, remedy: str) -> str:
    found = shutil.which(program) or shutil.which(os.path.expanduser(f"~/.cargo/bin/{program}"))
    if found is None:
        raise InstallError(f"there is no {program}; to build from source, {remedy}")
    return _output([found, "--version"]).partition("\n")[0]


def doctor() -> int:
    """Prints the report. The status is 1 if something that ``manyhop run`` needs is missing."""
    compiler = os.environ.get("CXX", "c++")
    checks: list[tuple[str, bool, Callable[[], str]]] = [
        ("manyhop", True, _manyhop),
        ("ns-3", True, _ns3),
        ("simulator", True, _simulator),
        ("samples", True, _samples),
        ("Python", False, lambda: f"{platform.python_version()} at {sys.executable}"),
        ("bindings", False, _bindings),
        ("Dask", False, _dask),
        ("Rust", False, lambda: _tool("cargo", "install it with rustup")),
        ("C++", False, lambda: _tool(compiler, "install g++ 11 or later")),
    ]
    healthy, faults = True, set()
    for name, needed, check in checks:
        try:
            state, text = "ok", check()
        except ManyhopError as error:
            state = "PROBLEM" if needed else "optional"
            text = "see above" if str(error) in faults else str(error)
            faults.add(str(error))
            healthy &= not needed
        print(f"{name:<10} {state:<9} {text}")
    return 0 if healthy else 1
