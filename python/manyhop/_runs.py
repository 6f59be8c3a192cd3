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
    return _finished(_experiment("run", scenario, {**options, "pcap": bool(pcap)}, set, progress))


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
    options = {"protocols": _listed(protocols), "seeds": seeds, "seed": seed, "jobs": jobs}
    more = {"time-limit": time_limit, "out": out, "pcap": bool(pcap)}
    return _warn_of_failures(_experiment("compare", scenario, {**options, **more}, set, progress))


def sweep(
    study: Scenario,
    out: PathLike,
    *,
    protocols: Sequence[str] | None = None,
    seeds: int | None = None,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    wait: float | None = None,
    time_limit: float | None = None,
    retry: bool = False,
    progress: bool = False,
) -> list[Result]:
    """Runs what the folder ``out`` lacks of a study, and writes its tables and report there.

    ``protocols`` picks some of those that the study lists. ``scheduler`` is the address of a Dask
    scheduler, and ``wait`` the seconds to wait when it or its workers are gone. Failed runs are as
    in :func:`compare`.
    """
    options = {"out": out, "seeds": seeds, "jobs": jobs, "scheduler": scheduler, "wait": wait}
    more = {"protocols": _listed(protocols), "time-limit": time_limit, "retry": bool(retry)}
    return _warn_of_failures(_experiment("sweep", study, {**options, **more}, set, progress))


def replay(
    scenario: Scenario,
    out: PathLike = "replay.html",
    protocol: str | None = None,
    *,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    progress: bool = False,
) -> Result:
    """As :func:`run`, and writes the page ``out`` on which to watch the run."""
    options = {"protocol": protocol, "seed": seed, "out": out}
    return _finished(_experiment("replay", scenario, options, set, progress))


def reliability(
    scenario: Scenario | None = None,
    protocol: str | None = None,
    *,
    graph: PathLike | None = None,
    source: str | int | None = None,
    target: str | int | None = None,
    failure: float | None = None,
    seed: int | None = None,
    set: Mapping[str, Any] | None = None,
    out: PathLike | None = None,
) -> dict[str, Any]:
    """What ``manyhop reliability --json`` prints, for a run's tables or for an edge list."""
    options = {"protocol": protocol, "graph": graph, "source": source, "target": target}
    more = {"failure": failure, "seed": seed, "out": out}
    answer: dict[str, Any] = _experiment("reliability", scenario, {**options, **more}, set, False)
    return answer


def protocols() -> list[dict[str, Any]]:
    """Every protocol, with its parameters."""
    described: list[dict[str, Any]] = _command(["protocols", "--json"], progress=False)
    return described


def _finished(result: Result) -> Result:
    if result["status"] != "ok":
        raise RunError(_failure(result), result)
    return result


def _warn_of_failures(results: list[Result]) -> list[Result]:
    for result in results:
        if result["status"] != "ok":
            warnings.warn(_failure(result), stacklevel=3)
    return results


def _failure(result: Result) -> str:
    return f"{result['protocol']}, seed {result['seed']}, did not finish: {result['error']}"


def _experiment(
    subcommand: str,
    scenario: Scenario | None,
    options: Mapping[str, object],
    changes: Mapping[str, Any] | None,
    progress: bool,
) -> Any:
    arguments = [
        f"--{name}" if value is True else f"--{name}={value}"
        for name, value in options.items()
        if value is not None and value is not False
    ]
    for key, value in (changes or {}).items():
        arguments.append(f"--set={key}={json.dumps(value, default=_plain, ensure_ascii=False)}")
    if scenario is None:
        return _command([subcommand, "--json", *arguments], progress)
    with _as_file(scenario) as path:
        return _command([subcommand, "--json", *arguments, "--", path], progress)


def _listed(names: Sequence[str] | None) -> str | None:
    return names if names is None or isinstance(names, str) else ",".join(names)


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
    for table, key in [("mobility", "trace"), ("traffic", "file")]:
        with suppress(KeyError, TypeError):
            keys[table][key] = os.path.abspath(keys[table][key])
        with suppress(KeyError, TypeError):
            swept = keys["sweep"][f"{table}.{key}"]
            swept[:] = map(os.path.abspath, swept)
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
            env={"PYTHON": sys.executable, **build.environment()},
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
        # The parser's message comes before its usage; ours is the last word.
        refusal = said[0] if said[0].startswith("error: ") else said[-1]
        raise InputError(refusal.removeprefix("error: "))
    if not printed:
        raise RunError(said[-1] if said else f"manyhop ended with status {process.returncode}")
    for line in said:
        if line.startswith(("warning: ", "cannot write ")):
            warnings.warn(line.removeprefix("warning: "), stacklevel=4)
    return json.loads(printed)
