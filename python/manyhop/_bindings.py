# SPDX-License-Identifier: GPL-2.0-only
"""Loads the module into ns-3's Python bindings, as soon as a script has imported them."""

import re
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

from . import _callbacks
from ._errors import InstallError
from ._install import find_build

#: Scripts import the first, which in the wheel stands for the second.
_BINDINGS = ("ns", "ns3.ns")


def attach_when_loaded() -> None:
    """Importing the bindings takes ten seconds, which a user of ``manyhop.run`` should not pay."""
    if any(hasattr(sys.modules.get(name), "ns") for name in _BINDINGS):
        _attach()
    else:
        sys.meta_path.insert(0, _Watcher())


class _Watcher(MetaPathFinder):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(fullname, path) if fullname in _BINDINGS else None
        if spec is not None and spec.loader is not None:
            spec.loader = _AttachAfter(spec.loader)
        return spec


class _AttachAfter(Loader):
    def __init__(self, loader: Loader) -> None:
        self._loader = loader

    def exec_module(self, module: ModuleType) -> None:
        self._loader.exec_module(module)
        if hasattr(module, "ns"):
            _attach()


def _loaded(module: str) -> Path | None:
    """The library of an ns-3 module that this process has loaded."""
    pattern = rf"/.*/libns3[^/\n]*-{module}[^/\n]*\.so[.\d]*$"
    match = re.search(pattern, Path("/proc/self/maps").read_text(), re.MULTILINE)
    return Path(match[0]) if match else None


def _attach() -> None:
    core = _loaded("core")
    if core is None:
        raise InstallError("the module `ns` is not ns-3's bindings of release 3.37 or later")
    # As a contrib module, Manyhop is loaded with the rest of its source tree.
    if _loaded("manyhop") is None:
        import cppyy

        build = find_build()
        build.check(core.parent)
        cppyy.add_include_path(str(build.prefix / "include"))
        cppyy.load_library(str(build.prefix / "lib/libmanyhop.so"))
        cppyy.include("ns3/manyhop-module.h")
    _callbacks.install()
