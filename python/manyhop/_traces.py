# SPDX-License-Identifier: GPL-2.0-only
"""Trace sources, with Python functions as sinks."""

import difflib
import re
from typing import Any

from ._dispatch import Function, dispatcher
from ._errors import InputError


def sink(source: Any, name: str, function: Function, with_context: bool) -> Any:
    """The callback that suits the trace ``name`` of ``source``."""
    description = _describe(source, name)
    match = re.search(r"ns3::Traced(Callback|Value)<", description)
    kind = source.GetInstanceTypeId()
    if not description:
        names = _trace_names(kind)
        hint = ", ".join(difflib.get_close_matches(name, names, 1) or names) or "it has none"
        raise InputError(f"{kind.GetName()} has no trace source {name!r}; try: {hint}")
    if match is None:
        raise InputError(f"the signature of {name!r} is unknown; state it with manyhop.callback")
    types = _template_arguments(description[match.end() :]) * (2 if match[1] == "Value" else 1)
    context = ["std::string"] if with_context else []
    return dispatcher().callback(function, ("void", *context, *types))


def has_trace(source: Any, name: str) -> bool:
    return bool(_describe(source, name))


def _describe(source: Any, name: str) -> str:
    return str(dispatcher().cpp.DescribeTrace(source.GetInstanceTypeId(), name))


def _trace_names(kind: Any) -> list[str]:
    own = [str(kind.GetTraceSource(i).name) for i in range(kind.GetTraceSourceN())]
    return own + (_trace_names(kind.GetParent()) if kind.HasParent() else [])


def _template_arguments(text: str) -> list[str]:
    """The arguments of a template, from the text that follows its ``<``."""
    arguments, depth = [""], 0
    for letter in text:
        depth += (letter in "<(") - (letter in ">)")
        if depth < 0:
            break
        if letter == "," and depth == 0:
            arguments.append("")
        else:
            arguments[-1] += letter
    return [argument.strip() for argument in arguments if argument.strip()]
