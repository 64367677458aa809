"""The virtual board, as a test sees it.

A driver's calls run the emulators at once, which gives the ACKs, the data that is read, and each chip's state. The
findings come from checking the kept edges, since some show only at an end, such as a chip that is never woken.
"""

import errno
import os
import re
from collections.abc import Sequence
from contextlib import AbstractContextManager

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Finding
from ...emulators.core.facts import ERROR, SEVERITIES
from ...emulators.core.units import NS, SECOND, US, format_time, plural
from ..common.capture import Capture
from ..common.chips import find_chip, is_chip_file
from ..common.choices import unused_name
from ..common.options import Options, validated
from ..result.result import Result
from . import circuitpython, micropython, smbus
from .chip import VirtualChip
from .i2c_host import I2cHost
from .mcu import Mcu, hertz_of, picoseconds_of
from .part import HEALTHY, Mark, Part
from .patched_time import VirtualTime, patched
from .replayed import check_arguments, check_parts, trace_of_parts

_NAME = re.compile(r"[A-Za-z][\w-]*", re.ASCII)  # it becomes part of a channel's name


class VirtualBoard:
    """Runs a driver against emulated chips, all of them just powered on. Its times are seconds."""

    def __init__(self, *, i2c_frequency: float = 100_000, pin_time: float = 1e-6) -> None:
        self._parts: list[Part] = []
        self._i2c_frequency = hertz_of(i2c_frequency, "i2c_frequency")
        self._mcu = Mcu(US, self._take_events)
        self.pin_time = pin_time
        self._time = VirtualTime(self._mcu)
        self._allowed: list[str] = []
        self._found: dict[str, list[Finding]] = {}
        self._found_for: list[Mark] = []
        self._mcu.wait(US)  # an edge at time 0 would be a pin's first level, and no edge

    @property
    def now(self) -> float:
        return self._mcu.circuit.now / SECOND

    @property
    def pin_time(self) -> float:
        """How long it takes to set or to read a pin."""
        return self._mcu.pin_time_ps / SECOND

    @pin_time.setter
    def pin_time(self, seconds: float) -> None:
        length = picoseconds_of(seconds, "pin_time")
        if length < NS:
            raise UsageError(f"pin_time cannot be {seconds!r}, since pulses would vanish. Give 1e-9 or more.")
        self._mcu.pin_time_ps = length

    @property
    def unknown_byte(self) -> int | None:
        """What a read gives where the emulator cannot know the value. With None, such a read raises `UsageError`."""
        return self._mcu.unknown_byte

    @unknown_byte.setter
    def unknown_byte(self, byte: int | None) -> None:
        if byte is not None and not (isinstance(byte, int) and 0 <= byte <= 0xFF):
            raise UsageError(f"unknown_byte cannot be {byte!r}. Give 0 to 255, or None.")
        self._mcu.unknown_byte = byte

    def add(
        self, chip: str | os.PathLike[str], *, name: str | None = None, **settings: str | float | Sequence[str]
    ) -> VirtualChip:
        """A chip's id, or the path of a chip file. Chips on I2C share one bus."""
        kind = os.fspath(chip)
        facts = find_chip(os.path.abspath(kind) if is_chip_file(kind) else kind)
        if isinstance(settings.get("address"), int):
            settings["address"] = f"{settings['address']:#04x}"
        part = Part(self._new_name(name, facts.id), facts, settings, self._mcu)
        for other in self._parts:
            if part.address is not None and other.address == part.address:
                raise UsageError(
                    f"{other.name} is at 0x{part.address:02X} already. "
                    "Give one of the two another address, or put it on another board."
                )
        part.connect()
        self._parts.append(part)
        return VirtualChip(part, self._findings_by_chip)

    def sleep(self, seconds: float) -> None:
        self._time.sleep(seconds)

    def patch_time(self) -> AbstractContextManager[None]:
        """Inside it, this thread's `time.sleep`, `time.monotonic` and their kin use the board's clock."""
        return patched(self._time)

    def smbus(self, *, frequency: float | None = None) -> smbus.SMBus:
        return smbus.SMBus(self._host(frequency, smbus.NACK_ERRNO, smbus.NACK_ERRNO))

    def busio_i2c(self, *, frequency: float | None = None) -> circuitpython.I2C:
        return circuitpython.I2C(self._host(frequency, errno.ENODEV, errno.EIO))

    def machine_i2c(self, *, freq: float | None = None) -> micropython.I2C:
        return micropython.I2C(self._host(freq, errno.ENODEV, errno.EIO))

    @property
    def findings(self) -> list[Finding]:
        """Those of every chip, as if the run ended now. Errors come first."""
        findings = [finding for own in self._findings_by_chip().values() for finding in own]
        return sorted(findings, key=lambda finding: (SEVERITIES.index(finding.severity), finding.start_ps))

    def allow(self, *rules: str) -> None:
        """As --allow: their findings are listed, and fail neither `check` nor a test."""
        if not all(isinstance(rule, str) for rule in rules):
            raise UsageError('allow takes each rule as an argument of its own, like allow("UVLO", "disabled").')
        self._allowed += rules

    def check(
        self,
        *,
        at: Sequence[float | str] = (),
        expect: Sequence[str] = (),
        instant: bool = False,
        corners: bool = False,
        fail_on: str = ERROR,
    ) -> Result:
        """Judge the run so far, as `ledwire.check` judges a capture. A time is seconds, or text like "12ms"."""
        self._require_a_chip()
        if isinstance(at, str | int | float):
            raise UsageError(f"at takes a list, like at=[{at!r}].")
        options: Options = {
            "at": [time if isinstance(time, str) else picoseconds_of(time, "at") for time in at],
            "expect": expect,
            "allow": self._allowed,
            "instant": instant,
            "corners": corners,
            "fail_on": fail_on,
        }
        return check_parts(self._parts, self._mcu.circuit.now, validated(options))

    def save(self, path: str | os.PathLike[str], *, sample_rate: str | float | None = None) -> str:
        """Write `.vcd`, or `.sr` at a sample rate. Returns the command that checks the file as the board does."""
        self._require_a_chip()
        Capture(trace_of_parts(self._parts, self._mcu.circuit.now)).save(path, sample_rate=sample_rate)
        return "ledwire check " + check_arguments(self._parts, path, self._allowed)

    def __repr__(self) -> str:
        return f"<VirtualBoard with {plural(len(self._parts), 'chip')}, at {format_time(self._mcu.circuit.now)}>"

    def _findings_by_chip(self) -> dict[str, list[Finding]]:
        """A replay is left out where it cannot show anything new, so that a test can ask after each of many writes."""
        now = self._mcu.circuit.now
        marks = [part.mark() for part in self._parts]
        if marks != self._found_for:
            parts = [part for part, mark in zip(self._parts, marks) if mark != HEALTHY]
            results = check_parts(parts, now, {}).chips if parts else {}
            self._found = {name: result.findings for name, result in results.items()}
            self._found_for = marks
        return self._found

    def _take_events(self) -> None:
        for part in self._parts:
            if part.emulator.events:
                part.take_events()

    def _host(self, frequency: float | None, address_errno: int, data_errno: int) -> I2cHost:
        hz = self._i2c_frequency if frequency is None else hertz_of(frequency, "the bus's frequency")
        return I2cHost(self._mcu, hz, address_errno, data_errno)

    def _new_name(self, given: str | None, chip_id: str) -> str:
        taken = [part.name for part in self._parts]
        if given is None:
            return unused_name(chip_id, taken)
        if not _NAME.fullmatch(given):
            raise UsageError(f"a chip cannot be called {given!r}. Use a letter, and then letters, digits, _ and -.")
        if unused_name(given, taken) != given:
            raise UsageError(f"the board has a chip called {given} already. Choose another name.")
        return given

    def _require_a_chip(self) -> None:
        if not self._parts:
            raise UsageError('the board has no chip. Add one, like board.add("pca9685").')


def refusals_of(board: VirtualBoard) -> list[str]:
    """Why reads were refused, if any were."""
    return board._mcu.refusals  # noqa: SLF001 - the one door to what is kept off the public face


def parts_of(board: VirtualBoard) -> list[Part]:
    return board._parts  # noqa: SLF001 - likewise
