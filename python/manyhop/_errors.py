# SPDX-License-Identifier: GPL-2.0-only
"""What can go wrong."""

from typing import Any


class ManyhopError(Exception):
    """The base of this package's errors."""


class InstallError(ManyhopError, ImportError):
    """Manyhop is not built, or the ns-3 beside it is not the one that it was built for."""


class InputError(ManyhopError, ValueError):
    """A scenario, trace or argument is wrong. Nothing has run."""


class RunError(ManyhopError):
    """A run crashed or passed its time limit. ``result`` is its record, if there is one."""

    def __init__(self, message: str, result: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.result = result
