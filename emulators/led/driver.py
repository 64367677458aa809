"""What the LED drivers share: power, registers, start-up, protection and light."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Final

from ..core.clock import Timer
from ..core.emulator import Emulator
from ..core.events import Power, Write
from ..core.settings import Change
from ..core.units import NEVER, format_instant
from .flicker import SHUTDOWN
from .light import Drive, Light
from .opening import FirstLow, LowFacts, Opening
from .protection import CONDITIONS, Guard, Protection
from .registers import RegisterFile
from .shutdown import LowShutdown

if TYPE_CHECKING:
    from collections.abc import Callable

    from ..core.events import Event
    from ..core.facts import Chip, Register
    from ..core.settings import Setup

ON: Final = "on"
OFF: Final = "off"
_WAS_RUNNING: Final = "running"  # in hindsight


class LedDriver(Emulator):
    """A chip decodes its pins, sets `registers`, and calls `refresh`; `currents` says what that asks for."""

    def __init__(self, chip: Chip, setup: Setup, protection: Protection, lows: tuple[LowFacts, ...]) -> None:
        """The first of `lows` is of the enable pins."""
        super().__init__(chip, setup)
        self.lows = lows
        self.enable_pins = lows[0].pins
        self.opening: Opening | None = None
        self.opening_ends = Timer(self.clock, self.end_opening)
        self.first_lows: dict[int, FirstLow] = {}  # by pins
        self.first_low_ps = NEVER  # where it had to be weighed
        self.assumed: set[str] = set()  # registers whose values the capture has not established
        self.hint = ""
        self.awaits_enable = False  # the capture met a low that the chip may have been off in
        self.may_be_starting = Timer(self.clock, self._relight)
        self.power: str | None = OFF
        self.started = False  # the start-up delay is over
        self.tripped = False  # a protection shut the chip down, and the host has not yet answered
        self.refreshed_at = -NEVER
        self.registers = RegisterFile(chip.registers, self.events)
        self.changes = deque(setup.changes)
        self.next_change = Timer(self.clock, self._apply_changes)
        self.startup = Timer(self.clock, self.complete_startup)
        self.shutdowns: list[LowShutdown] = []
        self.light = Light(chip.leds, self.clock, self.events, setup.tied)
        self.guard = Guard(protection, chip.leds, self.settings, self.judge, self.clock, self.events, self._relight)
        named = self.settings.given | {change.name for change in setup.changes}
        self.guard.armed = bool(named & set(CONDITIONS + chip.leds + ("vout", "series", "tsd")))

    # What a chip fills in.

    def currents(self, time: int) -> tuple[float | None, ...]:
        """Each LED's current in a chip that has started, with the dimming pins high."""
        raise NotImplementedError

    def tolerance(self) -> tuple[float, float]:
        raise NotImplementedError

    def on_begin(self, time: int, fresh: bool) -> None:
        """Put the protocol in the state in which a capture meets it."""
        raise NotImplementedError

    def on_shutdown(self, time: int) -> None:
        """Abandon what the protocol was doing, and clear what a shutdown clears."""
        raise NotImplementedError

    def startup_ps(self) -> int:
        """From power-up to light."""
        return 0

    def on_lockout(self) -> None:
        self.registers.reset()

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
            self.awaits_enable = False
            self.startup.cancel()
            self.may_be_starting.cancel()
            self.guard.release()
            for gate in self.light.gates:
                gate.interrupt(time)
            self.on_shutdown(time)
            self.judge.flush()
            self.refresh(time, SHUTDOWN)

    def doubt_startup(self, time: int, length: int) -> None:
        """The chip may have only just been powered up, so it is not known whether the LEDs are lit yet."""
        if length:
            self.may_be_starting.set(time + length)
            self.refresh(time, "start-up")

    def disprove_start(self, evidence: str) -> None:
        """The wire has ruled out what was assumed at the start."""
        for name in self.assumed:
            self.registers.values[name] = None
        self.assumed.clear()
        self.assume(f"{evidence}, which rules out the state assumed at the start: what rested on it is unknown.")
        if self.setup.initial == "auto" and not self.setup.presets and not self.setup.hindsight:
            self.hint = _WAS_RUNNING

    def may_be_wrongly_fresh(self) -> bool:
        return self.setup.initial == "auto" and not self._starts_at_power_on()

    def announce_write(self, start: int, end: int, register: Register, meaning: str) -> None:
        """Emit the command that has just set `register`, and what follows from it."""
        self.emit_write(start, end, register, meaning)
        self.refresh(end, register.name + " was written")

    def emit_write(self, start: int, end: int, register: Register, meaning: str) -> None:
        value = self.registers.get(register)
        text = f"{register.name} = {register.show(value)} ({meaning})"
        self.events.append(Write(start, end, register.name, value, text))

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
            if self.may_be_starting.running():
                peaks = tuple([None if ma else ma for ma in peaks])
        else:
            peaks = (None if self.power is None else 0.0,) * len(self.chip.leds)
            guard.converter.stop(time, known=self.power is not None)
        self.registers.publish(time)
        self.light.drive(time, Drive(peaks, self.dimmed(), self.tolerance(), guard.stopped_by or cause))

    # What a host calls, besides the methods of `Emulator`.

    def edge(self, time: int, levels: int) -> None:
        if time >= self.clock.earliest:
            self.clock.run(time)
        opening = self.opening
        if opening is None:
            self.wire = levels
            self.sense(time)
            if self.awaits_enable:
                self._look_for_enable(time)
        elif levels != self.wire:
            self.wire = levels
            opening.see(time, levels)
            self.opening_ends.set(max(opening.deadline(), time))
            self.clock.run(time)

    def end_opening(self, time: int) -> None:
        """Meet the chip as the first edges show it, and run them."""
        opening, self.opening = self.opening, None
        self.opening_ends.cancel()
        if opening is not None:
            self.wire, self.first_low_ps = opening.first_levels, opening.first_low(time)
            self._meet(opening.start, opening.answers(time), opening.after_gap)
            self.feed(opening.times, opening.levels)

    def hindsight(self) -> str:
        return self.hint

    def change(self, time: int, name: str, value: float | str) -> None:
        """Change a setting now."""
        self.advance(time)
        self.guard.armed = True
        if self.opening is not None:
            later = []
            while self.changes and self.changes[-1].time_ps > time:
                later.append(self.changes.pop())
            self.changes.append(Change(time, name, value))
            self.changes.extend(reversed(later))
            return
        self.settings.values[name] = value
        self._review_conditions(time, False)

    def preview(self, time: int) -> list[Event]:
        return super().preview(time) + self.light.preview(time)

    def settled_until(self, time: int) -> int:
        opening = self.opening
        return super().settled_until(time) if opening is None else opening.start

    def finish(self, time: int, rests: bool = False) -> None:
        self.advance(time)
        self.end_opening(time)
        super().finish(time, rests)
        self.light.finish(time)

    # The life cycle.

    def on_start(self, time: int) -> None:
        self._open(time, False)

    def on_gap(self, start: int, end: int) -> None:
        self.registers.forget()
        self.assumed.clear()
        self.set_power(start, None, "nothing was recorded")
        for gate in self.light.gates:
            gate.begin(start, True)
            gate.interrupt(start)
        self.refresh(start, "nothing was recorded")
        self.sensed = 0xFF
        self._open(end, True)

    def on_rest(self, time: int) -> None:
        for shutdown in self.shutdowns:
            shutdown.cancel()
        for gate in self.light.gates:
            if gate.still_in_train(time):
                self.assume(f"The PWM on {gate.pin} runs up to the last change, and is taken to go on.")
            gate.finish(time)

    def _starts_at_power_on(self) -> bool:
        """As a simulation does. An analyzer starts wherever it was triggered."""
        return self.setup.from_power_on or self.setup.live or not self.setup.resolution_ps

    def _open(self, time: int, after_gap: bool) -> None:
        lows = [facts for facts in self.lows if not self.wire & facts.pins]
        self.opening = opening = Opening(time, self.wire, lows, self.judge.resolution, after_gap)
        is_off = self.setup.initial == "auto" and self._starts_at_power_on() and not self.wire & self.enable_pins
        is_fresh = not after_gap and (is_off or self.setup.initial == "reset")
        if lows and not is_fresh and not self.setup.live:
            self.opening_ends.set(opening.deadline())
        else:
            self.opening = None
            self._meet(time, {facts.pins: FirstLow.LONG for facts in lows}, after_gap)

    def _meet(self, time: int, first_lows: dict[int, FirstLow], after_gap: bool) -> None:
        self.first_lows = first_lows
        self._take_changes(time)
        fresh = not after_gap and self._assume_start()
        running = not fresh or bool(self.levels & self.enable_pins)
        unclear = [low for low in self.lows if low.enables and first_lows.get(low.pins, FirstLow.PWM) != FirstLow.PWM]
        self.awaits_enable = not fresh and bool(unclear)
        self.started = running
        self._set_first_power(running)
        self.on_begin(time, fresh)
        self.events.append(Power(time, time, self.power, "at the start"))
        self._review_conditions(time, fresh)
        if self.changes:
            self.next_change.set(self.changes[0].time_ps)

    def _set_first_power(self, running: bool) -> None:
        if self.awaits_enable:
            self.power = None
        else:
            self.power = ON if running else OFF

    def _assume_start(self) -> bool:
        """Set the registers, and say why. Whether the chip is fresh."""
        initial, first_low = self.setup.initial, self.first_lows.get(self.enable_pins)
        pins = " and ".join(pin.name for bit, pin in enumerate(self.chip.pins) if self.enable_pins >> bit & 1)
        fresh = initial == "reset"
        if initial != "auto":
            self.assume(f"The chip's state at the start is {initial}, as given.")
        elif first_low is None:
            self.assume("The capture meets a running chip" + self._unknown_registers())
        elif self.setup.hindsight == _WAS_RUNNING:
            self.assume(f"The capture starts with {pins} low, but the chip's answers show that it was running.")
        elif first_low == FirstLow.LONG:
            fresh = True
            remedy = "" if self._starts_at_power_on() else " If it has run before, give --initial unknown."
            self.assume(f"The capture starts with {pins} low, so the chip is taken as freshly powered and off.{remedy}")
        else:
            self.assume(
                f"The first low on {pins} may be part of a command or of PWM, so the chip is taken as running"
                f"{self._unknown_registers()} If it was freshly powered, give --initial reset."
            )
        if fresh:
            self.registers.reset()
            if first_low is None or not self._starts_at_power_on():
                self.assumed.update(self.registers.names)
        for name, value in self.setup.presets:
            self.registers.values[name] = value
            self.assumed.add(name)
            self.assume(f"{name} is {value} at the start, as given.")
        return fresh

    def _unknown_registers(self) -> str:
        return ": its registers are unknown until written, read or reset." if self.chip.registers else "."

    def _look_for_enable(self, time: int) -> None:
        if all(self.levels & low.pins for low in self.lows if low.enables):
            self.awaits_enable = False
            self.set_power(time, ON, "it is enabled")
            self.doubt_startup(time, self.startup_ps())
            self.refresh(time, "start-up")

    def _take_changes(self, time: int) -> None:
        while self.changes and self.changes[0].time_ps <= time:
            change = self.changes.popleft()
            self.settings.values[change.name] = change.value

    def _apply_changes(self, time: int) -> None:
        self._take_changes(time)
        self._review_conditions(time, False)
        if self.changes:
            self.next_change.set(self.changes[0].time_ps)

    def _review_conditions(self, time: int, supply_rising: bool) -> None:
        if self.guard.armed:
            self.guard.review_supply(time, supply_rising)
        # In lockout the chip cannot sense its enable pins, so recovery looks like their rising edge.
        if self.guard.locked_out:
            self.shut_down(time, "under-voltage lockout")
            self.on_lockout()
            self.assumed.clear()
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
