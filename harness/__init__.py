"""ledwire's Python API, which the package `ledwire` also exports. Every other module of ledwire is private.

Its names load on first use, so that the pytest plugin costs an unrelated project nothing.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..emulators.core.errors import UsageError
    from ..emulators.core.events import (
        Blink,
        Current,
        Duty,
        Event,
        Finding,
        Flicker,
        Frequency,
        Note,
        Pixels,
        Power,
        Pump,
        Pwm,
        Read,
        Registers,
        Strip,
        Transfer,
        Write,
    )
    from ..emulators.core.facts import Severity
    from ..traces.model import CaptureError
    from .common.capture import Capture, load
    from .common.catalog import ChipInfo, chips
    from .common.options import Options
    from .live.cocotb_chip import CocotbChip
    from .live.emulator import Emulator
    from .records.batch import Unusable, check_all
    from .records.recording import record
    from .replay.state import State
    from .result.data import Verdict
    from .result.result import Result
    from .result.rules import RuleSummary
    from .run.api import board_events, check, events, state_at
    from .stimulus.generate import generate
    from .virtual.board import VirtualBoard
    from .virtual.chip import VirtualChip

# The imports above, for run time.
_MODULE_OF = {
    "UsageError": "..emulators.core.errors",
    "Blink": "..emulators.core.events",
    "Current": "..emulators.core.events",
    "Duty": "..emulators.core.events",
    "Event": "..emulators.core.events",
    "Finding": "..emulators.core.events",
    "Flicker": "..emulators.core.events",
    "Frequency": "..emulators.core.events",
    "Note": "..emulators.core.events",
    "Pixels": "..emulators.core.events",
    "Power": "..emulators.core.events",
    "Pump": "..emulators.core.events",
    "Pwm": "..emulators.core.events",
    "Read": "..emulators.core.events",
    "Registers": "..emulators.core.events",
    "Strip": "..emulators.core.events",
    "Transfer": "..emulators.core.events",
    "Write": "..emulators.core.events",
    "Severity": "..emulators.core.facts",
    "CaptureError": "..traces.model",
    "Capture": ".common.capture",
    "load": ".common.capture",
    "ChipInfo": ".common.catalog",
    "chips": ".common.catalog",
    "Options": ".common.options",
    "CocotbChip": ".live.cocotb_chip",
    "Emulator": ".live.emulator",
    "Unusable": ".records.batch",
    "check_all": ".records.batch",
    "record": ".records.recording",
    "State": ".replay.state",
    "Verdict": ".result.data",
    "Result": ".result.result",
    "RuleSummary": ".result.rules",
    "board_events": ".run.api",
    "check": ".run.api",
    "events": ".run.api",
    "state_at": ".run.api",
    "generate": ".stimulus.generate",
    "VirtualBoard": ".virtual.board",
    "VirtualChip": ".virtual.chip",
}

# Written out, since a type checker reads only a literal list.
__all__ = [
    "Blink",
    "Capture",
    "CaptureError",
    "ChipInfo",
    "CocotbChip",
    "Current",
    "Duty",
    "Emulator",
    "Event",
    "Finding",
    "Flicker",
    "Frequency",
    "Note",
    "Options",
    "Pixels",
    "Power",
    "Pump",
    "Pwm",
    "Read",
    "Registers",
    "Result",
    "RuleSummary",
    "Severity",
    "State",
    "Strip",
    "Transfer",
    "Unusable",
    "UsageError",
    "Verdict",
    "VirtualBoard",
    "VirtualChip",
    "Write",
    "board_events",
    "check",
    "check_all",
    "chips",
    "events",
    "generate",
    "load",
    "record",
    "state_at",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        from .common.lazy import exported

        return exported(name, _MODULE_OF, __name__)

    def __dir__() -> list[str]:
        return __all__
