"""One chip of a virtual board: its running emulator, and what it takes to check the same run again from its edges."""

from collections.abc import Mapping
from heapq import merge
from itertools import repeat
from typing import NamedTuple

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Finding
from ...emulators.core.facts import Chip
from ...emulators.core.settings import Change, Setup
from ...emulators.core.units import NS, US
from ...emulators.devices.driver import LedDriver
from ...emulators.registry import build
from ..common.chips import pin_called
from ..common.options import Settings, setting_pairs, setup_of
from ..replay.state import State, StateTracker
from .mcu import Gpio, Mcu

_PLAIN_UNITS = {"Ω": "", "°C": "C"}  # easier to type


class Mark(NamedTuple):
    """While it stays the same, so does what a replay finds."""

    closed_findings: int = 0
    open_findings: tuple[Finding, ...] = ()
    changes: int = 0  # of settings; a replay that knows of one also judges the settings before it
    restless_at: int | None = None  # now, if the end of the run could show more


HEALTHY = Mark()


class Part:
    def __init__(self, name: str, chip: Chip, settings: Settings, mcu: Mcu) -> None:
        """It is not on the board until `connect`."""
        self.name = name
        self.chip = chip
        self.mcu = mcu
        self.setup = setup_of(chip, {"settings": settings, "initial": "reset"})
        self.given = [(name, text) for name, text in setting_pairs(settings) if "@" not in text]  # from time 0
        self.emulator = build(chip, self.setup)
        self.tracker = StateTracker(chip)
        self.closed_findings = 0
        self.pins: dict[str, Gpio] = {}

    @property
    def address(self) -> int | None:
        return self.emulator.chip.i2c_address

    def connect(self) -> None:
        bus = {"SCL": self.mcu.scl, "SDA": self.mcu.sda} if self.chip.speaks_i2c else {}
        idle = [pin.pull if pin.tied is None else pin.tied for pin in self.chip.pins]
        self.emulator.start(0, sum(level << bit for bit, level in enumerate(idle)))
        self._catch_up(list(bus.values()))
        for pin, level in zip(self.chip.pins, idle):
            self.pins[pin.name] = bus.get(pin.name) or Gpio(self.mcu, level)
        self.mcu.circuit.connect(self.emulator, [gpio.wire for gpio in self.pins.values()])

    def pin(self, typed: str) -> Gpio:
        name = pin_called(self.chip, str(typed))
        if name is not None and name not in self.pins:
            remedy = "Change it with set(vin=…)." if name == "VIN" else "Read it from the chip's state."
            raise UsageError(f"{name} is no input of the {self.chip.name}. {remedy}")
        return self.pins[name or pick("pin", str(typed), self.pins, self.chip.name)]

    def take_events(self) -> None:
        for event in self.emulator.take():
            self.tracker.see(event)
            if isinstance(event, Finding):
                self.closed_findings += 1

    def state(self) -> State:
        self.take_events()
        pending = self.emulator.preview(self.mcu.now)
        return self.tracker.state(self.tracker.latest | {event.kind: event for event in pending})

    def mark(self) -> Mark:
        self.take_events()
        now = self.mcu.now
        return Mark(
            closed_findings=self.closed_findings,
            open_findings=tuple(self.emulator.judge.open_findings()),
            changes=len(self._changes_so_far()),
            restless_at=None if self.emulator.is_at_rest() else now,
        )

    def change(self, settings: Mapping[str, str | float]) -> None:
        """It comes on the emulator's own timer, as in a replay, and so in the same order with its time-outs."""
        for name, value in settings.items():
            if "@" in str(value):
                raise UsageError(f"set changes {name} now. Leave out the @, or give that value when you add the chip.")
            if not self._is_timed(name):
                raise UsageError(
                    f"{name} cannot change while the {self.chip.name} runs. Give it when you add the chip."
                )
        time = self.mcu.now + US
        timed = {name: f"{value}@{time}ps" for name, value in settings.items()}
        changes = setup_of(self.chip, {"settings": timed}).changes
        self.setup = self._with(changes)
        if isinstance(self.emulator, LedDriver):
            self.emulator.schedule(changes)
        self.mcu.wait(US)

    def settings_so_far(self) -> dict[str, list[str]]:
        """As `check` takes them."""
        settings: dict[str, list[str]] = {}
        for name, text in self.given:
            settings.setdefault(name, []).append(text)
        units = {setting.name: setting.unit for setting in self.chip.settings}
        for time, name, value in self._changes_so_far():
            unit = _PLAIN_UNITS.get(units[name], units[name])
            when = f"{time}ps" if time % NS else f"{time // NS}ns"
            settings.setdefault(name, []).append(f"{value}{unit}@{when}")
        return settings

    def times_of_changes(self) -> list[int]:
        """Of its settings, with those that are still to come."""
        return [change.time_ps for change in self.setup.changes]

    def _changes_so_far(self) -> list[Change]:
        return [change for change in self.setup.changes if change.time_ps <= self.mcu.now]

    def _is_timed(self, typed: str) -> bool:
        settings = {setting.name: setting for setting in self.chip.settings}
        return settings[pick("setting", typed, settings, self.chip.name)].timed

    def _with(self, changes: tuple[Change, ...]) -> Setup:
        ordered = sorted((*self.setup.changes, *changes), key=lambda change: change.time_ps)
        setup = self.setup._replace(changes=tuple(ordered))
        build(self.chip, setup)  # a chip refuses settings that do not go together
        return setup

    def _catch_up(self, bus: list[Gpio]) -> None:
        """It has been on the board since power-on, so it gets the bus's edges so far."""
        emulator = self.emulator
        edges_by_line = [zip(line.wire.toggles, repeat(bit)) for bit, line in enumerate(bus)]  # they are its first pins
        for time, bit in merge(*edges_by_line):
            emulator.advance(time)
            if emulator.pulls_low:
                raise UsageError(
                    f"the {self.chip.name} would have answered a transfer that the bus has carried already. "
                    "Add every chip before the driver scans the bus, or uses that address."
                )
            emulator.edge(time, emulator.wire ^ (1 << bit))
        emulator.advance(self.mcu.now)
