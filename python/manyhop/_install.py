# SPDX-License-Identifier: GPL-2.0-only
"""Where the compiled parts are, and whether the ns-3 at hand suits them."""

import json
import os
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from ._errors import InputError, InstallError


@dataclass(frozen=True)
class Build:
    """An installation or a build folder, and the ns-3 that it was built for."""

    prefix: Path
    version: str
    ns3_version: str
    #: The file name of ns-3's core library, which holds its release and build profile.
    ns3_core: str
    #: The version of the ``ns3`` wheel; empty for another kind of ns-3.
    ns3_wheel: str
    #: Empty in a pip package, which uses the wheel that is installed with it.
    ns3_libdir: str

    def check(self, libdir: Path) -> None:
        """Refuses the ns-3 in ``libdir`` unless it is ours: with any other, loading could crash."""
        wheels = list(libdir.parent.parent.glob("ns3-*.dist-info"))
        wheel = metadata.Distribution.at(wheels[0]).version if wheels else ""
        if (libdir / self.ns3_core).exists() and wheel == self.ns3_wheel:
            return
        cores = ", ".join(sorted(path.name for path in libdir.glob("libns3*-core*.so")))
        found = f"ns3 {wheel}" if wheel and wheel != self.ns3_wheel else cores or "no ns-3"
        remedy = f"Run `pip install ns3=={self.ns3_wheel}`, or build" if self.ns3_wheel else "Build"
        raise InstallError(
            f"this Manyhop was built for ns-3 {self.ns3_wheel or self.ns3_version}, but found "
            f"{found} in {libdir}. {remedy} Manyhop against that ns-3 with MANYHOP_NS3."
        )

    def find_ns3(self) -> Path:
        """The checked folder of the ns-3 libraries that the simulator is to use."""
        try:
            libdir = self.ns3_libdir or metadata.distribution("ns3").locate_file("ns3/lib64")
        except metadata.PackageNotFoundError:
            raise InstallError(
                f"ns-3 is missing. Run `pip install ns3=={self.ns3_wheel}`."
            ) from None
        self.check(Path(str(libdir)))
        return Path(str(libdir))

    def environment(self) -> dict[str, str]:
        """The environment for our programs. pip may have put ns-3 in another site folder."""
        folders = [str(self.find_ns3()), os.environ.get("LD_LIBRARY_PATH", "")]
        return {**os.environ, "LD_LIBRARY_PATH": os.pathsep.join(filter(None, folders))}


def find_build() -> Build:
    """The build that ``MANYHOP_PREFIX`` names, or the one that this package is part of."""
    package = Path(__file__).absolute().parent
    named = os.environ.get("MANYHOP_PREFIX")
    # A pip package is its own prefix. CMake installs it as PREFIX/share/manyhop/python/manyhop.
    prefixes = [Path(named)] if named else [package, *package.parents[3:4]]
    for prefix in prefixes:
        note = prefix / "share/manyhop/build.json"
        if note.exists():
            return Build(prefix.resolve(), **json.loads(note.read_text()))
    raise InstallError(
        f"there is no build of Manyhop in {prefixes[0]}. Install it with pip, or in a checkout "
        "use scripts/manyhop and scripts/python."
    )


def sample(name: str) -> str:
    """The path of a shipped file, such as ``rwp100.movements.gz`` or ``minimal.py``."""
    share = find_build().prefix / "share/manyhop"
    examples = share / "examples"
    folders = [
        share / "bonnmotion-scenarios",
        examples / "scenarios",
        examples / "studies",
        examples,
    ]
    for folder in folders:
        if (folder / name).is_file():
            return str((folder / name).resolve())
    raise InputError(f"there is no sample {name!r}; they are in {share}")
