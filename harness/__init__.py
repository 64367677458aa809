"""ledwire's Python API. The names in `__all__` are public; every other module of ledwire is private.

They load on first use, so that the pytest plugin costs an unrelated project nothing.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..emulators.core.errors import UsageError
    from ..emulators.core.events import Finding
    from ..traces.model import CaptureError
    from ._batch import Unusable, check_all
    from ._capture import Capture, load
    from ._check import check, events, state_at
    from ._cocotb import CocotbChip
    from ._generate import generate
    from ._live import Emulator
    from ._options import Options
    from ._record import record
    from ._result import Result
    from ._state import Event, State

_MODULES = {
    "Capture": "._capture",
    "CaptureError": "..traces.model",
    "CocotbChip": "._cocotb",
    "Emulator": "._live",
    "Event": "._state",
    "Finding": "..emulators.events",
    "Options": "._options",
    "Result": "._result",
    "State": "._state",
    "Unusable": "._batch",
    "UsageError": "..emulators.errors",
    "check": "._check",
    "check_all": "._batch",
    "events": "._check",
    "generate": "._generate",
    "load": "._capture",
    "record": "._record",
    "state_at": "._check",
}

__all__ = [
    "Capture",
    "CaptureError",
    "CocotbChip",
    "Emulator",
    "Event",
    "Finding",
    "Options",
    "Result",
    "State",
    "Unusable",
    "UsageError",
    "check",
    "check_all",
    "events",
    "generate",
    "load",
    "record",
    "state_at",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name], __name__), name)
