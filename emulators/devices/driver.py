"""An LED driver, put together from its parts: power, registers, protection and light.

OFF --power_up--> STARTING --the start-up delay--> RUNNING
any state --shut_down, which the lockout and over-voltage protection also call--> OFF
any state --a gap in the capture--> UNKNOWN
UNKNOWN --the enable pins are high, after a low that it may have been off in--> MAYBE STARTING
RUNNING --a link cannot rule out a restart--> MAYBE STARTING --the start-up delay--> RUNNING

A capture begins in OFF, RUNNING or UNKNOWN, and goes on in one of the last two after a gap.

                power   started   the LEDs
OFF             OFF     False     dark
STARTING        ON      False     dark
MAYBE STARTING  ON      True      unknown where they would be lit, while the timer `may_be_starting` runs
RUNNING         ON      True      as `currents` asks, unless the guard stops them
UNKNOWN         None              unknown
"""

from typing import Final

from ..core.capture import CaptureFacts
from ..core.clock import Timer
from ..core.context import OFF, ON
from ..core.events import Event, Power
from ..core.facts import Accuracy, Chip, Register
from ..core.link import Start
from ..core.settings import Change, Setup
from ..core.units import LONG_AGO, NO_LIMIT, format_time
from ..links.start import FirstEdges, FirstLow, LowFacts
from .model import Model
from .outputs.flicker import SHUTDOWN
from .outputs.light import CurrentDrive, LedLight
from .outputs.mixer import Mixer
from .power.guard import Guard, unknown_where_lit
from .power.protection import Protection
from .registers import RegisterFile
from .schedule import SettingSchedule
from .start import assume_start, is_plainly_reset

_NOT_RECORDED: Final = "nothing was recorded"
_EVERY_PIN: Final = -1  # as a bit mask


class LedDriver(Model):
    """A chip takes its links' frames, sets `registers`, and calls `refresh`. It is called back in this order:

    1. `on_begin`, at the start of the capture and after each gap. Its links begin after that.
    2. `on_supply`; or in lockout `on_shutdown`, if it was not off, and then `on_lockout`. A `refresh` follows.
       This step comes again whenever a setting changes.
    3. `on_edge`, for each change of the pins that it can sense.
    4. `on_finish`, at the end of the capture and before each gap.

    Each `refresh` of a chip that has started calls `on_drive`, `currents` and `over_current`. Then, in any state,
    it asks `why_dark`, `dimmed` and `accuracy`. Each `shut_down` calls `on_shutdown`, tells the links, and refreshes.

    Step 1 can come late. If the capture starts in a low, its first edges are kept back until they show what that low
    was, and are then replayed with their own times.
    """

    def __init__(
        self, chip: Chip, setup: Setup, protection: Protection, lows: tuple[LowFacts, ...], startup_ps: int = 0
    ) -> None:
        """The first of `lows` is of the enable pins, if any. `startup_ps` runs from power-up to light."""
        super().__init__(chip, setup)
        self.lows = lows
        self.enable_pins = lows[0].pins if lows else 0
        self.sensed_pins = _EVERY_PIN  # the others read low
        self.startup_ps = startup_ps
        self.startup_name = "start-up"  # as its datasheet calls that delay

        self.power = OFF
        self.powered_at = LONG_AGO
        self.started = False  # the start-up delay is over
        self.tripped = False  # a protection shut the chip down, and the host has not yet restarted it
        self.awaits_enable = False  # the power is unknown until the enable pins are high
        self.refreshed_at = LONG_AGO
        self.first_edges: FirstEdges | None = None  # while they are kept back

        # Timers that are due at the same time fire in the order in which they were made.
        self.first_edges_end = Timer(self.clock, self._replay_first_edges)
        self.may_be_starting = Timer(self.clock, self._on_restart)
        self.setting_schedule = SettingSchedule(self, self._on_setting_change)
        self.startup = Timer(self.clock, self._complete_startup)
        self.light = LedLight(chip.leds, self.clock, self.events)
        self.guard = Guard(self, protection, self._on_restart)
        self.registers = RegisterFile(self)

    # What a chip fills in.

    def on_begin(self, start: Start) -> None:
        """Take up the state in which the capture, or a gap in it, leaves the chip. The registers are set."""

    def on_supply(self, time: int) -> None:
        """The supply is out of lockout, perhaps only now."""

    def on_lockout(self) -> None:
        """Clear what the loss of the supply clears."""
        self.registers.reset()

    def on_shutdown(self, time: int) -> None:
        """Clear what a shutdown clears."""
        raise NotImplementedError

    def on_drive(self, time: int) -> None:
        """The LEDs are about to be driven: judge the board, and tell the converter."""

    def currents(self) -> tuple[float | None, ...]:
        """Each LED's current in mA, with the dimming pins high and no fault."""
        raise NotImplementedError

    def over_current(self) -> bool:
        """Whether what is asked for trips the chip's over-current protection."""
        return False

    def why_dark(self, flowing: tuple[float | None, ...]) -> tuple[str, ...]:
        """A cause for each LED, on a chip that can say."""
        return ()

    def dimmed(self) -> tuple[bool, ...]:
        """Whether each LED follows the dimming pins."""
        return (True,) * len(self.chip.leds)

    def accuracy(self) -> tuple[Accuracy, ...]:
        """The datasheet's figures. The first that fits an LED's current counts."""
        raise NotImplementedError

    # What a chip calls.

    def set_power(self, time: int, power: str | None, cause: str) -> None:
        if power != self.power:
            self.power = power
            time = self._keep_in_order(time)
            self.events.append(Power(time, time, power, cause))

    def clear_trip(self) -> None:
        """The host has restarted the chip, so a protection that shut it down no longer keeps it off."""
        self.tripped = False

    def power_up(self, time: int, cause: str) -> None:
        self.clear_trip()
        self.powered_at = time
        self.set_power(time, ON, cause)
        self.startup.set(time + self.startup_ps)

    def shut_down(self, time: int, cause: str) -> None:
        if self.power == OFF:
            return
        self.set_power(time, OFF, cause)
        self.started = False
        self.awaits_enable = False
        self.startup.cancel()
        self.may_be_starting.cancel()
        self.guard.clear_latches()
        self.on_shutdown(time)
        for link in self.links:
            link.on_shutdown(time)
        self.judge.flush()
        self.refresh(time, SHUTDOWN)

    def may_have_just_started(self, time: int) -> None:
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
        """Work the outputs out again. If an LED goes dark and comes back, `cause` is the reason that flicker gives."""
        time = self._keep_in_order(time)
        guard = self.guard
        flowing: tuple[float | None, ...]
        if self.power is None:
            flowing = (None,) * len(self.chip.leds)
            guard.stop_converter(time, is_certain=False)
        elif not self.started:
            flowing = (0.0,) * len(self.chip.leds)
            guard.stop_converter(time, is_certain=True)
        else:
            self.on_drive(time)
            flowing = guard.limit(time, self.currents(), self.over_current())
            if guard.demands_shutdown:
                self.shut_down(time, "over-voltage protection")  # which refreshes again
                self.tripped = True
                return
            if self.may_be_starting.is_running():
                flowing = unknown_where_lit(flowing)
        self.registers.publish(time)
        why_dark = self.why_dark(flowing)
        drive = CurrentDrive(flowing, self.dimmed(), self.accuracy(), guard.why_stopped() or cause, why_dark)
        self.light.drive(time, drive)

    # What a host calls.

    def mixer(self) -> Mixer | None:
        return self.light

    def start(self, time: int, levels: int) -> None:
        self._begin_or_wait(time, levels, after_gap=False)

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
            self.clock.run(time)  # this very edge may settle it

    def change(self, time: int, name: str, value: float | str) -> None:
        """Change a setting now."""
        self.advance(time)
        self.guard.arm()
        change = Change(time, name, value)
        if self.first_edges is None:
            self.setting_schedule.apply(change)
            self._on_setting_change(time)
        else:
            self.setting_schedule.defer(change)

    def schedule(self, changes: tuple[Change, ...]) -> None:
        """Add changes of settings that are still to come."""
        self.guard.arm()
        self.setting_schedule.add(changes)

    def preview(self, time: int) -> list[Event]:
        # A pin that takes frames hands its edges to the PWM input late, and that wait is no stop in the PWM.
        seen_until = time
        for link in self.links:
            seen_until = min(seen_until, link.command_began())
        return super().preview(time) + self.light.preview(seen_until)

    def settled_until(self, time: int) -> int:
        first_edges = self.first_edges
        return super().settled_until(time) if first_edges is None else first_edges.start

    def finish(self, time: int, is_open_ended: bool = False) -> None:
        self.advance(time)
        self._replay_first_edges(time)
        super().finish(time, is_open_ended)
        self.light.finish()

    def learned(self) -> CaptureFacts:
        """A start that ledwire guessed and the wire disproved is worth a second pass. One that was given is not."""
        known = super().learned()
        was_guessed = known.initial == "auto" and not self.setup.presets
        if was_guessed and self.registers.is_start_disproved:
            return known._replace(was_running=True)
        return known

    def on_finish(self, time: int) -> None:
        if self.startup.is_running() and not self.is_at_a_gap:
            length = format_time(self.startup_ps)
            self.assume(f"The LEDs are still dark at the end: the {self.startup_name} takes {length}.")

    def on_gap(self, start: int, end: int, levels: int) -> None:
        self.registers.forget()
        self.set_power(start, None, _NOT_RECORDED)
        self.light.interrupt(start)
        self.refresh(start, _NOT_RECORDED)
        self.sensed_pins = _EVERY_PIN
        self._begin_or_wait(end, levels, after_gap=True)

    # The start of the capture, and the end of a gap in it.

    def _begin_or_wait(self, time: int, levels: int, after_gap: bool) -> None:
        self.wire = levels
        self.levels = levels
        first_lows = [facts for facts in self.lows if not levels & facts.pins]
        is_reset = not after_gap and is_plainly_reset(self.setup, is_enabled=bool(levels & self.enable_pins))
        # A live emulator must answer at once, so it cannot wait.
        if not first_lows or is_reset or self.setup.live:
            self._begin(time, {facts.pins: FirstLow.LONG for facts in first_lows}, NO_LIMIT, after_gap)
            return
        first_edges = FirstEdges(time, levels, first_lows, self.judge.resolution, after_gap)
        self.first_edges = first_edges
        self.first_edges_end.set(first_edges.deadline())

    def _replay_first_edges(self, time: int) -> None:
        kept = self.first_edges
        self.first_edges = None
        self.first_edges_end.cancel()
        if kept is not None:
            self.wire = kept.first_levels
            self._begin(kept.start, kept.verdicts(time), kept.first_low(time), kept.after_gap)
            self.feed(kept.times, kept.levels)

    def _begin(self, time: int, first_lows: dict[int, FirstLow], first_low_ps: int, after_gap: bool) -> None:
        """`first_lows` has each low that the capture starts in, by its pins."""
        self.setting_schedule.apply_until(time)
        is_reset = False
        if not after_gap:
            is_reset = assume_start(self, self.registers, self.enable_pins, self._first_enable_low(first_lows))
        self._set_first_power(is_reset, first_lows)
        cut_lows = 0 if is_reset else _pins_that_may_be_in_a_command(first_lows)
        start = Start(time, self.levels, is_reset, cut_lows, first_low_ps)
        self.on_begin(start)
        self.events.append(Power(time, time, self.power, "at the start"))
        for link in self.links:
            link.begin(start)
        self._review_conditions(time, is_supply_rising=is_reset)

    def _first_enable_low(self, first_lows: dict[int, FirstLow]) -> FirstLow | None:
        if self.setup.live and not self.enable_pins:  # it begins with its supply, which is as good as a long low
            return FirstLow.LONG
        return first_lows.get(self.enable_pins)

    def _set_first_power(self, is_reset: bool, first_lows: dict[int, FirstLow]) -> None:
        is_disabled = self.enable_pins != 0 and not self.levels & self.enable_pins
        self.started = not (is_reset and is_disabled)
        self.awaits_enable = not is_reset and self._may_be_off_in(first_lows)
        if self.awaits_enable:
            self.power = None
        elif self.started:
            self.power = ON
        else:
            self.power = OFF

    def _may_be_off_in(self, first_lows: dict[int, FirstLow]) -> bool:
        """Only a low that is part of PWM shows that the chip was running."""
        enabling = [first_lows[facts.pins] for facts in self.lows if facts.enables and facts.pins in first_lows]
        return any(low != FirstLow.PWM for low in enabling)

    def _look_for_enable(self, time: int) -> None:
        if all(self.levels & facts.pins for facts in self.lows if facts.enables):
            self.awaits_enable = False
            self.set_power(time, ON, "it is enabled")
            self.may_have_just_started(time)

    # The supply, and other settings that change.

    def _on_setting_change(self, time: int) -> None:
        self._review_conditions(time, is_supply_rising=False)

    def _review_conditions(self, time: int, is_supply_rising: bool) -> None:
        self.guard.review_supply(time, is_supply_rising)
        if self.guard.is_locked_out():
            self._lock_out(time)
        else:
            self.on_supply(time)
            self._sense_only(time, _EVERY_PIN)
        self.refresh(time, "an LED or the supply changed")

    def _lock_out(self, time: int) -> None:
        self.shut_down(time, "under-voltage lockout")
        self.on_lockout()
        self.registers.drop_assumptions()
        # The chip cannot sense its enable pins now, so its recovery will look like their rising edge.
        self._sense_only(time, ~self.enable_pins)
        for link in self.links:
            link.on_lockout()

    def _sense_only(self, time: int, pins: int) -> None:
        """An edge that comes of this is not the host's, so it does not count as addressing the chip."""
        self.sensed_pins = pins
        was_addressed = self.is_addressed
        self._sense(time)
        self.is_addressed = was_addressed

    def _sense(self, time: int) -> None:
        levels = self.wire & self.sensed_pins
        changed = levels ^ self.levels
        if changed:
            self.levels = levels
            self.on_edge(time, changed)

    # Time.

    def _complete_startup(self, time: int) -> None:
        if self.startup_ps:
            length = format_time(time - self.powered_at, 4)
            self.note("soft-start", self.powered_at, time, f"{self.startup_name}: {length}", self.startup_name)
        self.started = True
        self.refresh(time, "start-up")

    def _on_restart(self, time: int) -> None:
        self.refresh(time, "restart")

    def _keep_in_order(self, time: int) -> int:
        """Date a change of state. A time-out is dated at its limit but fires a sample later, so it may be overtaken."""
        self.refreshed_at = max(time, self.refreshed_at)
        return self.refreshed_at


def _pins_that_may_be_in_a_command(first_lows: dict[int, FirstLow]) -> int:
    return sum([pins for pins in first_lows if first_lows[pins] == FirstLow.UNCLEAR])
