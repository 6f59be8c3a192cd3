# SPDX-License-Identifier: GPL-2.0-only
"""The ``manyhop`` command as functions that return plain data."""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ._errors import InputError, RunError
from ._install import find_build

PathLike = str | os.PathLike[str]
#: A file, the name of a sample, or the keys themselves. Paths among those are from the current
#: folder.
Scenario = PathLike | Mapping[str, Any]
#: What ``manyhop run --json`` prints. ``pandas.json_normalize`` makes a table of a list of them.
Result = dict[str, Any]

_BAD_INPUT = 2


def run(
    scenario: Scenario,
    protocol: str | None = None,
    *,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    out: PathLike | None = None,
    pcap: bool = False,
    progress: bool = False,
) -> Result:
    """Runs one protocol. ``set`` changes keys, as in ``{"radio.link": "disk"}``.

    Raises :class:`InputError` for bad input, and :class:`RunError` if the run does not finish.
    """
    options = {"protocol": protocol, "seed": seed, "time-limit": time_limit, "out": out}
    result: Result = _experiment("run", scenario, options, set, pcap, progress)
    if result["status"] != "ok":
        raise RunError(_failure(result), result)
    return result


def compare(
    scenario: Scenario = "quick",
    protocols: Sequence[str] | None = None,
    *,
    seeds: int = 1,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    time_limit: float | None = None,
    out: PathLike | None = None,
    pcap: bool = False,
    progress: bool = False,
) -> list[Result]:
    """Runs each protocol on ``seeds`` seeds, from ``seed`` up.

    A run that does not finish gives a warning, and a result with its ``status`` and no figures.
    """
    names = protocols if protocols is None or isinstance(protocols, str) else ",".join(protocols)
    options = {"protocols": names, "seeds": seeds, "seed": seed, "jobs": jobs}
    more = {"time-limit": time_limit, "out": out}
    results: list[Result] = _experiment(
        "compare", scenario, {**options, **more}, set, pcap, progress
    )
    for result in results:
        if result["status"] != "ok":
            warnings.warn(_failure(result), stacklevel=2)
    return results


def protocols() -> list[dict[str, Any]]:
    """Every protocol, with its parameters."""
    described: list[dict[str, Any]] = _command(["protocols", "--json"], progress=False)
    return described


def _failure(result: Result) -> str:
    return f"{result['protocol']}, seed {result['seed']}, did not finish: {result['error']}"


def _experiment(
    subcommand: str,
    scenario: Scenario,
    options: Mapping[str, object],
    changes: Mapping[str, Any] | None,
    pcap: bool,
    progress: bool,
) -> Any:
    arguments = [f"--{name}={value}" for name, value in options.items() if value is not None]
    for key, value in (changes or {}).items():
        arguments.append(f"--set={key}={json.dumps(value, default=_plain, ensure_ascii=False)}")
    if pcap:
        arguments.append("--pcap")
    with _as_file(scenario) as path:
        return _command([subcommand, "--json", *arguments, "--", path], progress)


def _plain(value: object) -> object:
    """What JSON has no form for: paths, and NumPy's numbers."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "item"):
        return value.item()
    raise InputError(f"{value!r} cannot be a scenario's value")


@contextmanager
def _as_file(scenario: Scenario) -> Iterator[str]:
    if not isinstance(scenario, Mapping):
        yield os.fspath(scenario)
        return
    keys = json.loads(json.dumps(dict(scenario), default=_plain))
    # The command itself reports a table or a trace of the wrong type.
    with suppress(KeyError, TypeError):
        keys["mobility"]["trace"] = os.path.abspath(keys["mobility"]["trace"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.json")
        path.write_text(json.dumps(keys, indent=1))
        yield str(path)


def _command(arguments: list[str], progress: bool) -> Any:
    build = find_build()
    command = [str(build.prefix / "bin/manyhop"), *arguments]
    said: list[str] = []
    with tempfile.TemporaryFile() as output:
        with subprocess.Popen(
            command,
            env=build.environment(),
            stdout=output,
            stderr=subprocess.PIPE,
            text=True,
            errors="replace",
        ) as process:
            try:
                for line in process.stderr or ():
                    said.append(line.strip().removeprefix("manyhop: "))
                    if progress:
                        sys.stderr.write(line)
            except BaseException:
                # A notebook's interrupt reaches this process alone.
                process.kill()
                raise
        output.seek(0)
        printed = output.read()
    if process.returncode == _BAD_INPUT:
        raise InputError(said[0].removeprefix("error: "))
    if not printed:
        raise RunError(said[-1] if said else f"manyhop ended with status {process.returncode}")
    for line in said:
        if line.startswith(("warning: ", "cannot write ")):
            warnings.warn(line.removeprefix("warning: "), stacklevel=4)
    return json.loads(printed)
