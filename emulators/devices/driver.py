"""An LED driver, put together from its parts: power, registers, protection and light."""

from collections import deque
from typing import Final

from ..core.capture import CaptureFacts
from ..core.clock import Timer
from ..core.context import OFF, ON
from ..core.events import Event, Power
from ..core.facts import Accuracy, Chip, Register
from ..core.link import Start
from ..core.settings import Change, Setup
from ..core.units import NEVER, format_time
from ..links.start import FirstEdges, FirstLow, LowFacts
from .model import Model
from .outputs.flicker import SHUTDOWN
from .outputs.light import Drive, Light
from .outputs.mixer import Mixer
from .power.guard import Guard
from .power.protection import Protection
from .registers import RegisterFile
from .start import assume_start, starts_at_power_on

_NOT_RECORDED: Final = "nothing was recorded"


class LedDriver(Model):
    """A chip takes its links' frames, sets `registers`, and calls `refresh`; `currents` says what that asks for."""

    def __init__(
        self, chip: Chip, setup: Setup, protection: Protection, lows: tuple[LowFacts, ...], startup_ps: int = 0
    ) -> None:
        """The first of `lows` is of the enable pins, if any. `startup_ps` runs from power-up to light."""
        super().__init__(chip, setup)
        self.lows = lows
        self.enable_pins = lows[0].pins if lows else 0
        self.startup_ps = startup_ps
        self.startup_name = "start-up"  # as its datasheet calls that delay
        self.powered_at = -NEVER
        self.first_edges: FirstEdges | None = None
        self.first_edges_end = Timer(self.clock, self._run_first_edges)
        self.awaits_enable = False  # the capture starts in a low that the chip may have been off in
        self.may_be_starting = Timer(self.clock, self._relight)
        self.power = OFF
        self.started = False  # the start-up delay is over
        self.tripped = False  # a protection shut the chip down, and the host has not yet restarted it
        self.refreshed_at = -NEVER
        self.sensed = -1  # the pins that the chip can sense; the others read low
        self.registers = RegisterFile(self)
        self.changes = deque(setup.changes)
        self.next_change = Timer(self.clock, self._apply_changes)
        self.startup = Timer(self.clock, self._complete_startup)
        self.light = Light(chip.leds, self.clock, self.events)
        self.guard = Guard(self, protection, self._relight)

    # What a chip fills in.

    def currents(self) -> tuple[float | None, ...]:
        """Each LED's current in a chip that has started, with the dimming pins high."""
        raise NotImplementedError

    def accuracy(self) -> tuple[Accuracy, ...]:
        """The first that fits an LED's current counts."""
        raise NotImplementedError

    def dimmed(self) -> tuple[bool, ...]:
        return (True,) * len(self.chip.leds)

    def why_dark(self, flowing: tuple[float | None, ...]) -> tuple[str, ...]:
        """For each LED, on a chip that can say."""
        return ()

    def over_current(self) -> bool:
        return False

    def on_drive(self, time: int) -> None:
        """The LEDs are about to be driven: judge the board, and tell the converter."""

    def on_begin(self, start: Start) -> None:
        """Take up the state in which the capture, or a gap in it, leaves the chip."""

    def on_shutdown(self, time: int) -> None:
        """Clear what a shutdown clears."""
        raise NotImplementedError

    def on_supply(self, time: int) -> None:
        """The supply is out of lockout, perhaps only now."""

    def on_lockout(self) -> None:
        self.registers.reset()

    # What a chip calls.

    def set_power(self, time: int, power: str | None, cause: str) -> None:
        if power != self.power:
            self.power = power
            time = self.refreshed_at = max(time, self.refreshed_at)
            self.events.append(Power(time, time, power, cause))

    def power_up(self, time: int, cause: str) -> None:
        self.tripped = False
        self.powered_at = time
        self.set_power(time, ON, cause)
        self.startup.set(time + self.startup_ps)

    def shut_down(self, time: int, cause: str) -> None:
        if self.power != OFF:
            self.set_power(time, OFF, cause)
            self.started = self.awaits_enable = False
            self.startup.cancel()
            self.may_be_starting.cancel()
            self.guard.release()
            self.on_shutdown(time)
            for link in self.links:
                link.on_shutdown(time)
            self.judge.flush()
            self.refresh(time, SHUTDOWN)

    def doubt_startup(self, time: int) -> None:
        """The chip may have only just been powered up, so it is not known whether the LEDs are lit yet."""
        if self.startup_ps:
            self.may_be_starting.set(time + self.startup_ps)
        self.refresh(time, "start-up")

    def write(self, start: int, end: int, register: Register, value: int | None, meaning: str) -> None:
        self.registers.write(start, end, register, value, meaning)
        self.refresh(end, register.name + " was written")

    def lose(self, start: int, end: int, register: Register, meaning: str) -> None:
        """A command that cannot be trusted. It is listed only if something can be said of its `meaning`."""
        if meaning:
            self.write(start, end, register, None, meaning)
        else:
            self.forget(end, "a command was lost")

    def forget(self, time: int, cause: str) -> None:
        """Every register may have changed."""
        self.registers.forget()
        if self.registers.has_news():
            self.refresh(time, cause)

    def refresh(self, time: int, cause: str) -> None:
        # A time-out fires a sample late but is dated at its limit, so keep the order here.
        time = self.refreshed_at = max(time, self.refreshed_at)
        guard = self.guard
        peaks: tuple[float | None, ...]
        if self.started and self.power is not None:
            self.on_drive(time)
            peaks = guard.limit(time, self.currents(), self.over_current())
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
        causes = self.why_dark(peaks)
        self.light.drive(time, Drive(peaks, self.dimmed(), self.accuracy(), guard.stopped_by or cause, causes))

    # What a host calls.

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        self._hold_first_edges(time, levels, False)

    def edge(self, time: int, levels: int) -> None:
        if time >= self.clock.earliest:
            self.clock.run(time)
        first_edges = self.first_edges
        if first_edges is None:
            self.wire = levels
            self._sense(time)
            if self.awaits_enable:
                self._look_for_enable(time)
        elif levels != self.wire:
            self.wire = levels
            first_edges.see(time, levels)
            self.first_edges_end.set(max(first_edges.deadline(), time))
            self.clock.run(time)

    def change(self, time: int, name: str, value: float | str) -> None:
        """Change a setting now."""
        self.advance(time)
        self.guard.armed = True
        if self.first_edges is not None:
            later = []
            while self.changes and self.changes[-1].time_ps > time:
                later.append(self.changes.pop())
            self.changes.append(Change(time, name, value))
            self.changes.extend(reversed(later))
            return
        self.settings.values[name] = value
        self._review_conditions(time, False)

    def schedule(self, changes: tuple[Change, ...]) -> None:
        """Further changes, which are still to come."""
        self.guard.armed = True
        self.changes = deque(sorted([*self.changes, *changes], key=lambda change: change.time_ps))
        if self.changes:
            self.next_change.set(self.changes[0].time_ps)

    def preview(self, time: int) -> list[Event]:
        # A pin that takes frames hands its edges to the PWM input late, and that wait is no stop in the PWM.
        seen_until = min([time, *[link.command_began() for link in self.links]])
        return super().preview(time) + self.light.preview(seen_until)

    def settled_until(self, time: int) -> int:
        first_edges = self.first_edges
        return super().settled_until(time) if first_edges is None else first_edges.start

    def finish(self, time: int, is_open_ended: bool = False) -> None:
        self.advance(time)
        self._run_first_edges(time)
        super().finish(time, is_open_ended)
        self.light.finish()

    def learned(self) -> CaptureFacts:
        known = super().learned()
        was_guessed = known.initial == "auto" and not self.setup.presets
        return known._replace(was_running=True) if was_guessed and self.registers.is_start_disproved else known

    def on_finish(self, time: int) -> None:
        if self.startup.running() and not self.is_at_a_gap:
            length = format_time(self.startup_ps)
            self.assume(f"The LEDs are still dark at the end: the {self.startup_name} takes {length}.")

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.registers.forget()
        self.set_power(start, None, _NOT_RECORDED)
        self.light.interrupt(start)
        self.refresh(start, _NOT_RECORDED)
        self.sensed = -1
        self._hold_first_edges(end, levels, True)

    # The start of the capture.

    def _hold_first_edges(self, time: int, levels: int, after_gap: bool) -> None:
        self.wire = self.levels = levels
        lows, initial = [facts for facts in self.lows if not levels & facts.pins], self.capture.initial
        is_off = initial == "auto" and starts_at_power_on(self.setup) and not levels & self.enable_pins
        is_reset = not after_gap and (is_off or initial == "reset")
        if lows and not is_reset and not self.setup.live:
            self.first_edges = first_edges = FirstEdges(time, levels, lows, self.judge.resolution, after_gap)
            self.first_edges_end.set(first_edges.deadline())
        else:
            self._begin(time, {facts.pins: FirstLow.LONG for facts in lows}, NEVER, after_gap)

    def _run_first_edges(self, time: int) -> None:
        held, self.first_edges = self.first_edges, None
        self.first_edges_end.cancel()
        if held is not None:
            self.wire = held.first_levels
            self._begin(held.start, held.verdicts(time), held.first_low(time), held.after_gap)
            self.feed(held.times, held.levels)

    def _begin(self, time: int, first_lows: dict[int, FirstLow], first_low_ps: int, after_gap: bool) -> None:
        self._take_changes(time)
        first_low = first_lows.get(self.enable_pins)
        if self.setup.live and not self.enable_pins:
            first_low = FirstLow.LONG
        is_reset = not after_gap and assume_start(self.registers, self.enable_pins, first_low)
        enabling = [first_lows[low.pins] for low in self.lows if low.enables and low.pins in first_lows]
        self.awaits_enable = not is_reset and any(low != FirstLow.PWM for low in enabling)
        self.started = not is_reset or not self.enable_pins or bool(self.levels & self.enable_pins)
        self._set_first_power()
        cut_lows = sum([pins for pins in first_lows if first_lows[pins] == FirstLow.UNCLEAR and not is_reset])
        start = Start(time, self.levels, is_reset, cut_lows, first_low_ps)
        self.on_begin(start)
        self.events.append(Power(time, time, self.power, "at the start"))
        for link in self.links:
            link.begin(start)
        self._review_conditions(time, is_reset)

    def _set_first_power(self) -> None:
        if self.awaits_enable:
            self.power = None
        else:
            self.power = ON if self.started else OFF

    def _look_for_enable(self, time: int) -> None:
        if all(self.levels & low.pins for low in self.lows if low.enables):
            self.awaits_enable = False
            self.set_power(time, ON, "it is enabled")
            self.doubt_startup(time)

    # The supply, and other settings that change.

    def _take_changes(self, time: int) -> None:
        while self.changes and self.changes[0].time_ps <= time:
            change = self.changes.popleft()
            self.settings.values[change.name] = change.value
        if self.changes:
            self.next_change.set(self.changes[0].time_ps)

    def _apply_changes(self, time: int) -> None:
        self._take_changes(time)
        self._review_conditions(time, False)

    def _review_conditions(self, time: int, supply_rising: bool) -> None:
        if self.guard.armed:
            self.guard.review_supply(time, supply_rising)
        # In lockout the chip cannot sense its enable pins, so recovery looks like their rising edge.
        if self.guard.locked_out:
            self.shut_down(time, "under-voltage lockout")
            self.on_lockout()
            self.registers.assumed.clear()
        else:
            self.on_supply(time)
        self.sensed = ~self.enable_pins if self.guard.locked_out else -1
        reached = self.reached
        self._sense(time)
        self.reached = reached
        if self.guard.locked_out:
            for link in self.links:
                link.on_lockout()
        self.refresh(time, "an LED or the supply changed")

    def _sense(self, time: int) -> None:
        levels = self.wire & self.sensed
        changed = levels ^ self.levels
        if changed:
            self.levels = levels
            self.on_edge(time, changed)

    def _complete_startup(self, time: int) -> None:
        if self.startup_ps:
            length = format_time(time - self.powered_at, 4)
            self.note("soft-start", self.powered_at, time, f"{self.startup_name}: {length}", self.startup_name)
        self.started = True
        self.refresh(time, "start-up")

    def _relight(self, time: int) -> None:
        self.refresh(time, "restart")
