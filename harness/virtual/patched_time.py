"""`time`, with a virtual board's clock behind it.

The stand-ins belong to no board: they ask which one is active. So a driver that is imported under one board, with
`from time import sleep`, works under the next, and on the real clock in between.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FunctionType, ModuleType
from typing import Any

from ...emulators.core.units import LONG_AGO, MS, NS, SECOND, US
from .mcu import Mcu, picoseconds_of

# These keep the real clock, for their time-outs, durations and time stamps.
_TEST_TOOLS = {"_pytest", "pytest", "pluggy", "xdist", "execnet", "hypothesis", "coverage", "debugpy", "ledwire"}
_TICKS_PERIOD = 1 << 30  # MicroPython's, on 32-bit ports
_SPIN_PARTS = 10_000  # a busy wait overshoots by at most this part of its length, or 1 µs; a judgement


class VirtualTime:
    def __init__(self, mcu: Mcu) -> None:
        self.mcu = mcu
        self.epoch_ps = _REAL["time_ns"]() * NS
        self.read_at = LONG_AGO
        self.spinning_since = 0

    def read(self) -> int:
        """Reading it again with no time between takes time, or a loop that waits for the clock would never end."""
        now = self.mcu.now
        if now == self.read_at:
            spun_us = (now - self.spinning_since) // US
            self.mcu.wait(max(spun_us // _SPIN_PARTS, 1) * US)
        else:
            self.spinning_since = now
        self.read_at = self.mcu.now
        return self.read_at

    def sleep(self, seconds: float) -> None:
        self.mcu.wait(picoseconds_of(seconds, "sleep"))


class _Active(threading.local):
    clock: VirtualTime | None = None


_active = _Active()
_REAL: dict[str, Callable[..., Any]] = {
    name: getattr(time, name)
    for name in ("sleep", "monotonic", "monotonic_ns", "perf_counter", "perf_counter_ns", "time", "time_ns")
}


def _is_the_drivers(module: str) -> bool:
    package = module.partition(".")[0]
    return package not in sys.stdlib_module_names and package not in _TEST_TOOLS


def _stand_in(virtual: Callable[..., Any], real: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        caller = sys._getframe(1).f_globals.get("__name__", "")  # noqa: SLF001 - the only cheap way to ask
        if _active.clock is not None and _is_the_drivers(caller):
            return virtual(_active.clock, *arguments)
        return real(*arguments)

    return staticmethod(call)  # like a built-in, it does not bind where a class holds it


def _short_sleep(unit: int) -> Callable[..., Any]:
    """MicroPython's return at once for a negative time."""
    return _stand_in(
        lambda clock, count: clock.sleep(max(count, 0) * unit / SECOND),
        lambda count: _REAL["sleep"](max(count, 0) * unit / SECOND),
    )


def _ticks(unit: int) -> Callable[..., Any]:
    return _stand_in(
        lambda clock: clock.read() // unit % _TICKS_PERIOD,
        lambda: _REAL["monotonic_ns"]() * NS // unit % _TICKS_PERIOD,
    )


def _ticks_diff(later: int, earlier: int) -> int:
    half = _TICKS_PERIOD // 2
    return (later - earlier + half) % _TICKS_PERIOD - half


_STAND_INS: dict[str, Callable[..., Any]] = {
    "sleep": _stand_in(VirtualTime.sleep, _REAL["sleep"]),
    "monotonic": _stand_in(lambda clock: clock.read() / SECOND, _REAL["monotonic"]),
    "monotonic_ns": _stand_in(lambda clock: clock.read() // NS, _REAL["monotonic_ns"]),
    "perf_counter": _stand_in(lambda clock: clock.read() / SECOND, _REAL["perf_counter"]),
    "perf_counter_ns": _stand_in(lambda clock: clock.read() // NS, _REAL["perf_counter_ns"]),
    "time": _stand_in(lambda clock: (clock.epoch_ps + clock.read()) / SECOND, _REAL["time"]),
    "time_ns": _stand_in(lambda clock: (clock.epoch_ps + clock.read()) // NS, _REAL["time_ns"]),
    # MicroPython's own.
    "sleep_ms": _short_sleep(MS),
    "sleep_us": _short_sleep(US),
    "ticks_ms": _ticks(MS),
    "ticks_us": _ticks(US),
    "ticks_cpu": _ticks(US),
    "ticks_add": lambda ticks, delta: (ticks + delta) % _TICKS_PERIOD,
    "ticks_diff": _ticks_diff,
}
_BY_REAL = {id(real): _STAND_INS[name] for name, real in _REAL.items()}  # by id, since not every value has a hash


@contextmanager
def patched(clock: VirtualTime) -> Iterator[None]:
    with ExitStack() as undo:
        undo.callback(setattr, _active, "clock", _active.clock)
        _active.clock = clock
        for name, stand_in in _STAND_INS.items():
            _put(vars(time), name, stand_in, undo)
        if "utime" not in sys.modules:
            _put(sys.modules, "utime", time, undo)
        for name, module in list(sys.modules.items()):
            if issubclass(type(module), ModuleType) and _is_the_drivers(name):
                _patch_module(name, module, undo)
        yield


def _put(names: dict[str, Any], name: str, value: Any, undo: ExitStack) -> None:
    if name in names:
        undo.callback(names.__setitem__, name, names[name])
    else:
        undo.callback(names.pop, name, None)
    names[name] = value


def _set(holder: Any, name: str, value: Any, undo: ExitStack) -> None:
    # `getattr` on a class would unwrap a staticmethod.
    original = vars(holder)[name] if isinstance(holder, type) else getattr(holder, name)
    undo.callback(setattr, holder, name, original)
    setattr(holder, name, value)


def _patch_module(module_name: str, module: ModuleType, undo: ExitStack) -> None:
    """Wherever importing it has left a real function. `type` is used, since a lazy object loads at any other look."""
    names = object.__getattribute__(module, "__dict__")
    for name, value in list(names.items()):
        if id(value) in _BY_REAL:  # from time import sleep
            _put(names, name, _BY_REAL[id(value)], undo)
        elif type(value) is FunctionType and value.__module__ == module_name:
            _patch_defaults(value, undo)
        elif issubclass(type(value), type) and vars(value).get("__module__") == module_name:
            _patch_class(value, undo)


def _patch_class(kind: type, undo: ExitStack) -> None:
    for name, attribute in list(vars(kind).items()):
        value = attribute.__func__ if type(attribute) in (staticmethod, classmethod) else attribute
        if id(value) in _BY_REAL:
            _set(kind, name, _BY_REAL[id(value)], undo)
        elif type(value) is FunctionType:
            _patch_defaults(value, undo)


def _patch_defaults(function: FunctionType, undo: ExitStack) -> None:
    """As in `def __init__(self, bus, sleep=time.sleep)`."""
    defaults = function.__defaults__
    if defaults and any(id(value) in _BY_REAL for value in defaults):
        _set(function, "__defaults__", tuple(_BY_REAL.get(id(value), value) for value in defaults), undo)
    keywords = function.__kwdefaults__ or {}
    for name, value in keywords.items():
        if id(value) in _BY_REAL:
            _put(keywords, name, _BY_REAL[id(value)], undo)
