# SPDX-License-Identifier: GPL-2.0-only
"""The commands of the pip package. They check ns-3, then become the compiled programs."""

import os
import signal
import sys

from ._doctor import doctor
from ._errors import InstallError
from ._install import find_build

#: What works whichever ns-3 is installed.
_WITHOUT_NS3 = {"trace", "emulate", "help", "--help", "-h", "--version", "-V"}


def _become(program: str, needs_ns3: bool) -> None:
    try:
        build = find_build()
        environment = build.environment() if needs_ns3 else dict(os.environ)
    except InstallError as error:
        sys.exit(f"manyhop: {error}")
    # For what the program hands back to Python.
    environment.setdefault("PYTHON", sys.executable)
    # Python ignores it, and the simulator relies on it to stop when its reader has gone.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    os.execve(build.prefix / "bin" / program, [program, *sys.argv[1:]], environment)


def main() -> None:
    if sys.argv[1:] == ["doctor"]:
        sys.exit(doctor())
    _become("manyhop", needs_ns3=len(sys.argv) > 1 and sys.argv[1] not in _WITHOUT_NS3)


def simulator() -> None:
    _become("manyhop-sim", needs_ns3=True)


def daemon() -> None:
    _become("manyhopd", needs_ns3=False)


if __name__ == "__main__":
    main()
