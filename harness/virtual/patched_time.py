"""`time`, with a virtual board's clock behind it.

The stand-ins belong to no board: they ask which one is active. So a driver that is imported under one board, with
`from time import sleep`, works under the next, and on the real clock in between.
"""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ...emulators.core.units import MS, NS, SECOND, US
from .mcu import Mcu, picoseconds_of

# These keep the real clock, for their time-outs, durations and time stamps.
_TEST_TOOLS = {"_pytest", "pytest", "pluggy", "xdist", "execnet", "hypothesis", "coverage", "debugpy", "ledwire"}
_TICKS_PERIOD = 1 << 30  # MicroPython's, on 32-bit ports
_SPIN_PARTS = 10_000  # a busy wait overshoots by at most this part of its length, or 1 µs
_MISSING: Any = object()


class VirtualTime:
    def __init__(self, mcu: Mcu) -> None:
        self.mcu = mcu
        self.epoch_ps = _REAL["time_ns"]() * NS
        self.read_at = -1
        self.spinning_since = 0

    def read(self) -> int:
        """Reading it again with no time between takes time, or a loop that waits for the clock would never end."""
        now = self.mcu.circuit.now
        if now == self.read_at:
            self.mcu.wait(max((now - self.spinning_since) // _SPIN_PARTS // US, 1) * US)
        else:
            self.spinning_since = now
        self.read_at = self.mcu.circuit.now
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


@contextmanager
def patched(clock: VirtualTime) -> Iterator[None]:
    changes: list[tuple[dict[str, Any], str, Any]] = [(vars(time), name, own) for name, own in _STAND_INS.items()]
    changes += _imported_by_name()
    if "utime" not in sys.modules:
        changes.append((sys.modules, "utime", time))
    before = [(names, name, names.get(name, _MISSING)) for names, name, _ in changes]
    outer = _active.clock
    _active.clock = clock
    _apply(changes)
    try:
        yield
    finally:
        _apply(before)
        _active.clock = outer


def _imported_by_name() -> Iterator[tuple[dict[str, Any], str, Any]]:
    """Where `from time import sleep` has left the real function."""
    stand_ins = {id(real): _STAND_INS[name] for name, real in _REAL.items()}
    for module_name, module in list(sys.modules.items()):
        # Going around a module's own attribute look-up keeps a lazy one from loading.
        if isinstance(module, type(sys)) and _is_the_drivers(module_name):
            names = object.__getattribute__(module, "__dict__")
            yield from [(names, name, stand_ins[id(value)]) for name, value in names.items() if id(value) in stand_ins]


def _apply(changes: list[tuple[dict[str, Any], str, Any]]) -> None:
    for names, name, value in changes:
        if value is _MISSING:
            names.pop(name, None)
        else:
            names[name] = value
