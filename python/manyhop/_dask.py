# SPDX-License-Identifier: GPL-2.0-only
"""The client behind ``manyhop sweep --scheduler``. ``tools/cli/src/dask.rs`` is its other end."""

import json
import logging
import os
import signal
import sys
import threading
import uuid
from pathlib import Path
from typing import Any

from ._errors import ManyhopError
from ._worker import Files, Killed, hold, simulate

_CONNECT_SECONDS = 15
_RETRIES = 2


def _say(kind: str, content: object) -> None:
    print(json.dumps({kind: content}), flush=True)


def _trace_files(path: Path) -> Files:
    """A trace, and what BonnMotion wrote beside it that the reader looks for."""
    stem = path.name.partition(".")[0].lower()
    beside = [
        other
        for other in sorted(path.parent.iterdir())
        if other.name.lower().startswith(stem) and other.suffix.lower() == ".params"
    ]
    return {file.name: file.read_bytes() for file in [path, *beside]}


def _run_all(client: Any, program: str, scenarios: list[dict[str, Any]]) -> None:
    import distributed

    sweep = uuid.uuid4().hex
    traces: dict[str, object] = {}
    places = {}
    for index, scenario in enumerate(scenarios):
        path = scenario["mobility"].get("trace")
        if path is not None and path not in traces:
            # As a task and not as scattered data, which would be lost with the worker that held it.
            key = f"manyhop_trace-{sweep}-{len(traces)}"
            traces[path] = client.submit(hold, _trace_files(Path(path)), key=key)
        arguments = (json.dumps(scenario), traces.get(path), program)
        key = f"manyhop_run-{sweep}-{index}"
        places[client.submit(simulate, *arguments, key=key, priority=-index, retries=_RETRIES)] = (
            index
        )
    if not client.nthreads():
        _say("notice", "the scheduler has no workers yet; waiting for some")
    for future in distributed.as_completed(places):
        try:
            _say("ended", [places[future], future.result()])
        except distributed.KilledWorker:
            _say("lost", [places[future], "each worker that took it up died"])
        except Killed as error:
            _say("lost", [places[future], str(error)])
        future.release()


def _stop_with_the_command() -> None:
    sys.stdin.read()
    os._exit(0)


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_stop_with_the_command, daemon=True).start()
    address = order["address"]
    try:
        import distributed
    except ImportError:
        _say("refused", f"{sys.executable} has no Dask; install Manyhop with its extra, `[dask]`")
        return
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except ValueError as error:
        _say("refused", f"`{address}` is not an address such as tcp://HOST:8786 ({error})")
        return
    except OSError:
        _say("failed", f"no Dask scheduler answers at {address}")
        return
    try:
        _run_all(client, order["program"], order["scenarios"])
    except ManyhopError as error:
        _say("failed", str(error))
    except Exception as error:
        words = " ".join(str(error).split())
        _say("failed", f"Dask at {address} gave up with {type(error).__name__}: {words}")


if __name__ == "__main__":
    main()
