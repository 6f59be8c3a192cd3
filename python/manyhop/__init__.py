# SPDX-License-Identifier: GPL-2.0-only
"""Scalable MANET protocols for ns-3.

Beside ``from ns import ns``, in either order, ``import manyhop`` adds ``ns.OctopusHelper`` and the
rest of the module, and lets traces, sockets and the scheduler take Python functions.

Alone it loads no ns-3: :func:`run`, :func:`compare` and :func:`sweep` start the simulator as other
processes.
"""

from . import _bindings
from ._callbacks import callback
from ._errors import InputError, InstallError, ManyhopError, RunError
from ._install import sample
from ._runs import Result, Scenario, compare, protocols, reliability, replay, run, sweep

__all__ = [
    "InputError",
    "InstallError",
    "ManyhopError",
    "Result",
    "RunError",
    "Scenario",
    "callback",
    "compare",
    "protocols",
    "reliability",
    "replay",
    "run",
    "sample",
    "sweep",
]

_bindings.attach_when_loaded()
