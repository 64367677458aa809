"""ledwire's Python API. The names in `__all__` are public; every other module of ledwire is private.

They load on first use, so that the pytest plugin costs an unrelated project nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..emulators.core.errors import UsageError
    from ..emulators.core.events import Event, Finding
    from ..traces.model import CaptureError
    from .common.capture import Capture, load
    from .common.options import Options
    from .live.cocotb_chip import CocotbChip
    from .live.emulator import Emulator
    from .records.batch import Unusable, check_all
    from .records.recording import record
    from .replay.state import State
    from .result.result import Result
    from .result.rules import RuleSummary
    from .run.api import board_events, check, events, state_at
    from .stimulus.generate import generate

__all__ = [
    "Capture",
    "CaptureError",
    "CocotbChip",
    "Emulator",
    "Event",
    "Finding",
    "Options",
    "Result",
    "RuleSummary",
    "State",
    "Unusable",
    "UsageError",
    "board_events",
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
        from .common.lazy import exported

        return exported(name, __file__, __name__)
