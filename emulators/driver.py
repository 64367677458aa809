"""What the LED drivers share: power, registers, start-up, protection and light."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from .clock import Timer
from .emulator import Emulator
from .events import Power, Write
from .flicker import SHUTDOWN
from .light import Drive, Light
from .protection import CONDITIONS, Guard, Protection
from .registers import RegisterFile
from .shutdown import LowShutdown
from .units import NEVER, format_instant

if TYPE_CHECKING:
    from collections.abc import Callable

    from .events import Event
    from .facts import Chip, Register
    from .settings import Setup

ON: Final = "on"
OFF: Final = "off"


class LedDriver(Emulator):
    """A chip decodes its pins, sets `registers`, and calls `refresh`; `currents` says what that asks for."""

    def __init__(self, chip: Chip, setup: Setup, protection: Protection, enable_pins: int) -> None:
        super().__init__(chip, setup)
        self.enable_pins = enable_pins
        self.power: str | None = OFF
        self.started = False  # the start-up delay is over
        self.tripped = False  # a protection shut the chip down, and the host has not yet answered
        self.refreshed_at = -NEVER
        self.registers = RegisterFile(chip.registers, self.events)
        self.changes = deque(setup.changes)
        self.next_change = Timer(self.clock, self._apply_changes)
        self.startup = Timer(self.clock, self.complete_startup)
        self.shutdowns: list[LowShutdown] = []
        self.light = Light(chip.leds, self.clock, self.events)
        self.guard = Guard(protection, chip.leds, self.settings, self.judge, self.clock, self.events, self._relight)
        named = self.settings.given | {change.name for change in setup.changes}
        self.guard.armed = bool(named & set(CONDITIONS + chip.leds + ("vout", "series", "tsd")))

    # What a chip fills in.

    def currents(self, time: int) -> tuple[float | None, ...]:
        """Each LED's current in a chip that has started, with the dimming pins high."""
        raise NotImplementedError

    def tolerance(self) -> tuple[float, float]:
        raise NotImplementedError

    def on_begin(self, time: int, running: bool) -> None:
        """Put the protocol in the state in which a capture meets it."""
        raise NotImplementedError

    def on_shutdown(self, time: int) -> None:
        """Abandon what the protocol was doing, and clear what a shutdown clears."""
        raise NotImplementedError

    def dimmed(self) -> tuple[bool, ...]:
        return (True,) * len(self.chip.leds)

    def over_current(self) -> bool:
        return False

    # What a chip calls.

    def low_shutdown(self, after: int, action: Callable[[int], None]) -> LowShutdown:
        shutdown = LowShutdown(self.clock, after, action)
        self.shutdowns.append(shutdown)
        return shutdown

    def set_power(self, time: int, power: str | None, cause: str) -> None:
        if power != self.power:
            self.power = power
            time = self.refreshed_at = max(time, self.refreshed_at)
            self.events.append(Power(time, time, power, cause))

    def power_up(self, time: int, cause: str, startup: int) -> None:
        self.set_power(time, ON, cause)
        self.startup.set(time + startup)

    def complete_startup(self, time: int) -> None:
        self.started = True
        self.refresh(time, "start-up")

    def shut_down(self, time: int, cause: str) -> None:
        if self.power != OFF:
            self.set_power(time, OFF, cause)
            self.started = False
            self.startup.cancel()
            self.guard.release()
            for gate in self.light.gates:
                gate.interrupt(time)
            self.on_shutdown(time)
            self.judge.flush()
            self.refresh(time, SHUTDOWN)

    def announce_write(self, start: int, end: int, register: Register, meaning: str) -> None:
        """Emit the command that has just set `register`, and what follows from it."""
        value = self.registers.get(register)
        text = f"{register.name} = {register.show(value)} ({meaning})"
        self.events.append(Write(start, end, register.name, value, text))
        self.refresh(end, register.name + " was written")

    def cut_short(self, time: int, register: Register | None) -> None:
        """The capture ends inside a command for this register, or for any."""
        if register is None:
            self.registers.forget()
        else:
            self.registers.set(register, None)
        what = "every register" if register is None else register.name
        self.assume(f"The recording stops inside a command at {format_instant(time)}, so {what} is unknown.")
        self.refresh(time, "the recording stopped")

    def refresh(self, time: int, cause: str) -> None:
        # A time-out fires a sample late but is dated at its limit, so keep the order here.
        time = self.refreshed_at = max(time, self.refreshed_at)
        guard = self.guard
        peaks: tuple[float | None, ...]
        if self.started and self.power is not None:
            peaks = guard.limit(time, self.currents(time), self.over_current())
            if guard.demands_shutdown:
                self.shut_down(time, "over-voltage protection")
                self.tripped = True
                return
        else:
            peaks = (None if self.power is None else 0.0,) * len(self.chip.leds)
            guard.converter.stop(time, known=self.power is not None)
        self.registers.publish(time)
        self.light.drive(time, Drive(peaks, self.dimmed(), self.tolerance(), guard.stopped_by or cause))

    # What a host calls, besides the methods of `Emulator`.

    def change(self, time: int, name: str, value: float | str) -> None:
        """Change a setting now."""
        self.advance(time)
        self.settings.values[name] = value
        self.guard.armed = True
        self._review_conditions(time, False)

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def finish(self, time: int, rests: bool = False) -> None:
        super().finish(time, rests)
        self.light.finish(time)

    # The life cycle.

    def on_start(self, time: int) -> None:
        while self.changes and self.changes[0].time_ps <= time:
            change = self.changes.popleft()
            self.settings.values[change.name] = change.value
        enabled = bool(self.levels & self.enable_pins)
        fresh = self.setup.initial == "reset" or (self.setup.initial == "auto" and not enabled)
        pins = " and ".join(pin.name for bit, pin in enumerate(self.chip.pins) if self.enable_pins >> bit & 1)
        if fresh:
            self.registers.reset()
        if self.setup.initial != "auto":
            self.assume(f"The chip's state at the start is {self.setup.initial}, as given.")
        elif fresh:
            self.assume(f"The capture starts with {pins} low, so the chip is taken as freshly powered and off.")
        elif self.chip.registers:
            self.assume("The capture meets a running chip: its registers are unknown until written, read or reset.")
        for name, value in self.setup.presets:
            self.registers.values[name] = value
            self.assume(f"{name} is {value} at the start, as given.")
        self._meet(time, enabled or not fresh, fresh)

    def on_gap(self, start: int, end: int) -> None:
        self.registers.forget()
        self.set_power(start, None, "nothing was recorded")
        for gate in self.light.gates:
            gate.begin(start, True)
        self.refresh(start, "nothing was recorded")
        self.sensed = 0xFF
        self._meet(end, True, False)

    def on_rest(self, time: int) -> None:
        for shutdown in self.shutdowns:
            shutdown.cancel()
        for gate in self.light.gates:
            if gate.still_in_train(time):
                self.assume(f"The PWM on {gate.pin} runs up to the last change, and is taken to go on.")
            gate.finish(time)

    def _meet(self, time: int, running: bool, fresh: bool) -> None:
        self.power, self.started = ON if running else OFF, running
        self.on_begin(time, running)
        self.events.append(Power(time, time, self.power, "at the start"))
        self._review_conditions(time, fresh)
        if self.changes:
            self.next_change.set(max(time, self.changes[0].time_ps))

    def _apply_changes(self, time: int) -> None:
        while self.changes and self.changes[0].time_ps <= time:
            change = self.changes.popleft()
            self.settings.values[change.name] = change.value
        self._review_conditions(time, False)
        if self.changes:
            self.next_change.set(self.changes[0].time_ps)

    def _review_conditions(self, time: int, supply_rising: bool) -> None:
        if self.guard.armed:
            self.guard.review_supply(time, supply_rising)
        # In lockout the chip cannot sense its enable pins, so recovery looks like their rising edge.
        if self.guard.locked_out:
            self.shut_down(time, "under-voltage lockout")
            self.registers.reset()
        self.sensed = 0xFF & ~self.enable_pins if self.guard.locked_out else 0xFF
        reached = self.reached
        self.sense(time)
        self.reached = reached
        if self.guard.locked_out:  # the low that it seems to see is not the host's
            for shutdown in self.shutdowns:
                shutdown.cancel()
        self.refresh(time, "an LED or the supply changed")

    def _relight(self, time: int) -> None:
        self.refresh(time, "restart")
