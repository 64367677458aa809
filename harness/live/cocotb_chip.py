"""An emulator wired into a running cocotb simulation."""

from collections.abc import Mapping
from typing import Any

from ...emulators.core.errors import UsageError, pick
from ...emulators.core.events import Event, Finding
from ..common.chips import find_chip
from ..common.options import Settings
from ..replay.state import State
from .emulator import SimulatorEmulator

_LEVELS = {"0": 0, "L": 0, "1": 1, "H": 1}  # L and H are VHDL's weak levels


class CocotbChip:
    """Starts at once, inside a cocotb test.

    `pins` maps each pin to the signal that carries its wire, or to 0 or 1 for a tied one. `drives` maps an
    open-drain pin to a register that the test bench ANDs into the wire: it is set to 0 to pull and 1 to release.
    """

    def __init__(
        self,
        chip: str,
        pins: Mapping[str, Any],
        drives: Mapping[str, Any] | None = None,
        *,
        settings: Settings | None = None,
        initial: str = "reset",
    ) -> None:
        try:
            import cocotb
        except ImportError:
            raise UsageError('CocotbChip needs ledwire\'s cocotb extra. Run: pip install ".[cocotb]"') from None
        facts = find_chip(chip)
        names = [pin.name for pin in facts.pins]
        self._pins = {pick("pin", name, names, facts.name): signal for name, signal in pins.items()}
        self._drives = {pick("pin", name, names, facts.name): signal for name, signal in (drives or {}).items()}
        if missing := [pin.name for pin in facts.pins if pin.tied is None and pin.name not in self._pins]:
            raise UsageError(f"{facts.name} needs a signal for {' and '.join(missing)}. Add it to pins.")
        for name, signal in (*self._pins.items(), *self._drives.items()):
            _require_one_bit(name, signal)
        self._floating = {pin.name: pin.pull for pin in facts.pins}
        self._emulator = SimulatorEmulator(chip, settings=settings, initial=initial)
        self._driven: frozenset[str] | None = None  # the pins that `drives` was last set to pull
        self._defined: set[str] = set()  # the pins that have had a level; until then, x is no fault
        self.events: list[Event] = []
        if not _is_read_only():  # otherwise one step later
            self._drive()
        cocotb.start_soon(self._run())

    @property
    def state(self) -> State:
        if not self._emulator.has_finished:
            self._begin()
            self.events += self._emulator.advance(_now_ps())
        return self._emulator.state

    def finish(self) -> list[Finding]:
        """Stop emulating, and return every finding."""
        if not self._emulator.has_finished:
            self._begin()
            self.events += self._emulator.finish(_now_ps())
        return [event for event in self.events if isinstance(event, Finding)]

    def _begin(self) -> None:
        """If it is asked before the wires have first settled, it starts from them as they are."""
        if not self._emulator.has_started:
            self.events += self._emulator.set(_now_ps(), **self._levels())

    async def _run(self) -> None:
        """Each turn reads the wires, waits for the next thing that can happen, and then drives the wires."""
        from cocotb.triggers import First, ReadOnly

        signals = [signal for signal in self._pins.values() if not isinstance(signal, int)]
        while True:
            if not _is_read_only():
                await ReadOnly()  # the wires have settled, so a delta cycle is no edge
            if self._emulator.has_finished:
                return
            self._read_wires()
            triggers = [signal.value_change for signal in signals]
            timer = self._timer()
            if timer is not None:
                triggers.append(timer)
            if not triggers:  # every pin is tied, and nothing is due
                return
            await First(*triggers)
            if not self._emulator.has_finished:
                self.events += self._emulator.advance(_now_ps())
                self._drive()

    def _read_wires(self) -> None:
        now = _now_ps()
        levels = self._levels()
        self._defined.update(levels)
        for pin in self._defined:
            self._emulator.change_undefined(now, pin, is_undefined=pin not in levels)
        self.events += self._emulator.set(now, **levels)

    def _timer(self) -> Any:
        """For what the chip must do even if no wire changes. None if there is nothing."""
        from cocotb.triggers import Timer

        if self._emulator.pulls_low != self._driven:  # nothing can be written in this phase
            return Timer(1, "step")
        deadline = self._emulator.deadline_ps
        if deadline is None:
            return None
        return Timer(max(deadline - _now_ps(), 1), "ps", round_mode="ceil")

    def _levels(self) -> dict[str, int]:
        """x and the like are left out, so they keep the last level."""
        levels = {}
        for name, signal in self._pins.items():
            text = str(int(signal)) if isinstance(signal, int) else str(signal.value).upper()
            if text == "Z":
                levels[name] = self._floating[name]
            elif text in _LEVELS:
                levels[name] = _LEVELS[text]
        return levels

    def _drive(self) -> None:
        if self._emulator.pulls_low != self._driven:
            self._driven = self._emulator.pulls_low
            for name, signal in self._drives.items():
                signal.value = 0 if name in self._driven else 1


def _require_one_bit(pin: str, signal: Any) -> None:
    if isinstance(signal, int):
        if signal not in (0, 1):
            raise UsageError(f"{pin} cannot be {signal}. Give a signal, or 0 or 1 for a tied pin.")
    elif not hasattr(signal, "value_change"):
        raise UsageError(f"{pin} cannot be {signal!r}. Give a signal, like dut.{pin.lower()}, or 0 or 1.")
    elif (width := len(str(signal.value))) != 1:
        raise UsageError(f"{pin} is given a signal of {width} bits. Bring its bit out on a wire of its own.")


def _is_read_only() -> bool:
    from cocotb.triggers import ReadOnly, current_gpi_trigger

    return isinstance(current_gpi_trigger(), ReadOnly)


def _now_ps() -> int:
    from cocotb.simtime import get_sim_time

    return round(get_sim_time("ps"))
