# SPDX-License-Identifier: GPL-2.0-only
"""Teaches ns-3's bindings to take Python functions. Any other argument is passed on as it is."""

from collections.abc import Callable
from functools import cache
from operator import attrgetter
from typing import Any

from . import _traces
from ._dispatch import Function, dispatcher
from ._errors import InputError

_SOCKET = ("void", "Ptr<Socket>")
_BYTES = (*_SOCKET, "uint32_t")
_FRAME = ("Ptr<NetDevice>", "Ptr<const Packet>", "uint16_t", "const Address&")
_WHOLE_FRAME = (*_FRAME, "const Address&", "NetDevice::PacketType")
_DATA = ("void", "uint32_t", "std::string")
_IN_GROUP = ("void", "uint32_t", "uint32_t", "std::string", "uint32_t")
_ESTIMATE = ("double", "uint32_t", "uint32_t", "uint32_t")
#: For each method, the signatures of its leading arguments.
_METHODS: dict[tuple[str, str], list[tuple[str, ...]]] = {
    ("Socket", "SetRecvCallback"): [_SOCKET],
    ("Socket", "SetSendCallback"): [_BYTES],
    ("Socket", "SetDataSentCallback"): [_BYTES],
    ("Socket", "SetConnectCallback"): [_SOCKET, _SOCKET],
    ("Socket", "SetCloseCallbacks"): [_SOCKET, _SOCKET],
    ("Socket", "SetAcceptCallback"): [
        ("bool", "Ptr<Socket>", "const Address&"),
        (*_SOCKET, "const Address&"),
    ],
    ("Node", "RegisterProtocolHandler"): [("void", *_WHOLE_FRAME)],
    ("Node", "UnregisterProtocolHandler"): [("void", *_WHOLE_FRAME)],
    ("manyhop.LinkLayer", "SetPolicy"): [_ESTIMATE],
    ("manyhop.LinkLayer", "SetReceiveCallback"): [_DATA],
    ("manyhop.LinkLayer", "SetSendFailedCallback"): [_DATA],
    ("manyhop.Flood", "SetConsumeCallback"): [("void", "Ptr<manyhop::FloodMessage>")],
    ("manyhop.Flood", "SetPruneCallback"): [("bool", "Ptr<manyhop::FloodMessage>")],
    ("manyhop.Census", "SetNodeValueCallback"): [_ESTIMATE],
    ("manyhop.Census", "SetCensusResultCallback"): [("void", "manyhop::CensusResult")],
    ("manyhop.Exfiltration", "SetReceiveCallback"): [(*_DATA, "uint32_t", "bool")],
    ("manyhop.Exfiltration", "SetDropCallback"): [_DATA],
    ("manyhop.Groups", "SetInvitedCallback"): [("void", "uint32_t")],
    ("manyhop.Groups", "SetPhaseCallback"): [_DATA],
    ("manyhop.Groups", "SetReceiveCallback"): [_IN_GROUP],
    ("manyhop.Groups", "SetDropCallback"): [_IN_GROUP],
    ("manyhop.Cop", "SetMapUpdateCallback"): [("void", "std::vector<manyhop::CopRecord>")],
}


def callback(function: Callable[..., Any], returns: str, *arguments: str) -> Any:
    """``function`` as an ``ns3::Callback``, for a method that does not take a function as it is.

    The types are C++'s: ``callback(f, "void", "Ptr<const Packet>", "double")``. ``returns`` is
    ``void``, ``bool`` or ``double``. Import ``ns`` first.
    """
    if returns not in ("void", "bool", "double"):
        raise InputError(f"a callback returns void, bool or double, not {returns}")
    return dispatcher().callback(function, (returns, *arguments))


@cache
def install() -> None:
    import cppyy

    ns = cppyy.gbl.ns3
    for (owner, method), signatures in _METHODS.items():
        _patch_method(attrgetter(owner)(ns), method, signatures)
    for verb in ("Connect", "Disconnect"):
        for form in ("", "WithoutContext"):
            _patch_trace(ns.ObjectBase, f"Trace{verb}{form}")
            for ending in ("", "FailSafe") if verb == "Connect" else ("",):
                _patch_config(ns.Config, f"{verb}{form}", ending)
    _patch_simulator(ns.Simulator)


def _is_python(value: object) -> bool:
    """cppyy's own functions and callbacks can be called too."""
    return callable(value) and not type(value).__module__.startswith(("cppyy", "libcppyy"))


def _patch_method(owner: Any, name: str, signatures: list[tuple[str, ...]]) -> None:
    original = getattr(owner, name)

    def method(self: Any, *arguments: Any) -> Any:
        leading = [
            dispatcher().callback(argument, signature) if _is_python(argument) else argument
            for argument, signature in zip(arguments, signatures, strict=False)
        ]
        return original(self, *leading, *arguments[len(leading) :])

    setattr(owner, name, method)


def _patch_trace(owner: Any, name: str) -> None:
    original = getattr(owner, name)

    def method(self: Any, trace: str, *arguments: Any) -> Any:
        if arguments and _is_python(arguments[-1]):
            *context, function = arguments
            arguments = (*context, _traces.sink(self, str(trace), function, bool(context)))
        return original(self, trace, *arguments)

    setattr(owner, name, method)


def _patch_config(config: Any, name: str, ending: str) -> None:
    original = getattr(config, name + ending)

    def function(path: str, sink: Any) -> Any:
        if not _is_python(sink):
            return original(path, sink)
        folder, _, trace = str(path).rpartition("/")
        matches = config.LookupMatches(folder)
        found = [(matches.Get(i), str(matches.GetMatchedPath(i))) for i in range(matches.GetN())]
        having = [match for match in found if _traces.has_trace(match[0], trace)]
        if not having and name.startswith("Connect") and not ending:
            if not found:
                raise InputError(f"nothing matches {folder}")
            having = found  # and so the first of them raises the error that lists its traces
        for source, place in having:
            context = [] if name.endswith("WithoutContext") else [place + trace]
            getattr(source, f"Trace{name}")(trace, *context, sink)
        return bool(having) if ending else None

    setattr(config, name + ending, function)


def _patch_simulator(simulator: Any) -> None:
    def patch_schedule(name: str, leading: int, schedule: Callable[..., Any]) -> None:
        original = getattr(simulator, name)

        def function(*arguments: Any) -> Any:
            if len(arguments) <= leading or not _is_python(arguments[leading]):
                return original(*arguments)
            key = dispatcher().event(arguments[leading], arguments[leading + 1 :])
            return schedule(*arguments[:leading], key)

        setattr(simulator, name, staticmethod(function))

    def patch_ending(name: str, then: Function) -> None:
        original = getattr(simulator, name)

        def function() -> None:
            dispatcher().raise_error()
            original()
            then()
            dispatcher().raise_error()

        setattr(simulator, name, staticmethod(function))

    cpp = dispatcher().cpp
    patch_schedule("Schedule", 1, cpp.Schedule)
    patch_schedule("ScheduleNow", 0, cpp.ScheduleNow)
    patch_schedule("ScheduleDestroy", 0, cpp.ScheduleDestroy)
    patch_schedule("ScheduleWithContext", 2, cpp.ScheduleWithContext)
    patch_ending("Run", lambda: None)
    patch_ending("Destroy", dispatcher().forget_events)
