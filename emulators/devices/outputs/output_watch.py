"""A chip's captured PWM outputs, compared with its model.

A pin that pulses is judged period by period, from rise to rise. One that does not is judged by its level, once it has
kept that for a few periods. Neither is judged where the model's pulses are so short that the samples could miss them.
"""

from collections.abc import Callable
from typing import Final

from ...core.clock import Timer
from ...core.emulator import Emulator, Summary
from ...core.facts import WARNING
from ...core.judging.rules import logic_rule
from ...core.link import Link
from ...core.units import NEVER, NOT_YET, SECOND, US, format_frequency, format_percent, plural
from .duties import PinDrive
from .timebase import CLOCK_SPREAD, PRESCALER_RANGE, PeriodMeter, Timebase, with_spread
from .watched_pin import QUIET_PERIODS, Expected, WatchedPin

OUTPUT: Final = logic_rule(
    "output", "a captured output does what the registers say", "The capture", WARNING,
    remedy="Check which output the probe is on, and its contact; then OE, the supply, and an assumed MODE2.",
)  # fmt: skip

_IF_WRONG_FREQUENCY: Final = "Check the prescaler, the external clock, and the setting osc."
_EDGE_SKEW: Final = 1 * US  # an open-drain output rises slowly
_STEADY_PERIODS: Final = 2  # the last of `QUIET_PERIODS`, which a finding about a level spans


class OutputWatch:
    """A chip calls `begin` and `expect`, then `edge` and `expect` as things change, then `finish` and `summary`."""

    def __init__(self, owner: Emulator, link: Link, counts: int, on_frequency: Callable[[int], None]) -> None:
        """While `link` is inside a command, the model may lag behind the pins. A period has so many `counts`."""
        self.owner = owner
        self.judge = owner.judge
        self.link = link
        self.counts = counts
        chip = owner.chip
        self.pins = [
            WatchedPin(name, chip.duty_pins.index(name), mask=1 << (len(chip.pins) + place))
            for place, name in enumerate(owner.setup.captured_outputs)
        ]
        self.shortest_pulse = 2 * self.judge.resolution  # the samples can miss a shorter one, and ringing can make one
        self.quiet = Timer(owner.clock, self._judge_quiet_pins)
        self.meter = PeriodMeter(owner, on_frequency)
        self.passed = 0  # comparisons, of periods and of levels

    def begin(self) -> None:
        self.meter.forget_frequency()
        for pin in self.pins:
            pin.begin(self.owner.levels)

    def expect(self, time: int, drives: tuple[PinDrive, ...], timebase: Timebase, updated: set[int]) -> None:
        """What the model does from now on. The outputs in `updated` have new counts, though perhaps the same duty."""
        is_new_timebase = timebase != self.meter.timebase
        # The running period still ends on the old timebase.
        period = with_spread(max(timebase.longest_period, self.meter.longest_period()))
        self.meter.set_timebase(timebase)
        for pin in self.pins:
            pin.forget_the_past(time, with_spread(timebase.longest_period))
            expected = Expected(time, drives[pin.number], timebase)
            is_fresh = is_new_timebase or not pin.expected
            is_changed = is_fresh or expected.drive != pin.expected[-1].drive
            if is_changed or pin.number in updated:
                pin.updates.append(time)
            if not is_changed:
                continue
            # A pin that must pulse before and after gets no more time, or a sweep would hide a dead output.
            if is_fresh or not self._must_pulse(pin.expected[-1]) or not self._must_pulse(expected):
                self._wait_for_quiet(pin, time, period)
            pin.expected.append(expected)

    def edge(self, time: int, changed: int) -> None:
        for pin in self.pins:
            if not changed & pin.mask:
                continue
            pin.add_edge(time, self.shortest_pulse)
            self._wait_for_quiet(pin, max(time, pin.expected[-1].since), with_spread(self.meter.longest_period()))
            # The latest edge may yet turn out to be ringing, and a command under way may yet change the model.
            self._take_edges(pin, min(time - self.shortest_pulse, self.link.command_began()))

    def finish(self) -> None:
        for pin in self.pins:
            self._take_edges(pin, self.link.command_began())
            pin.edges.clear()

    def has_pins(self) -> bool:
        return len(self.pins) > 0

    def measured_hz(self) -> float | None:
        """The frequency on the pins, where the registers do not give it."""
        return self.meter.pwm_hz

    def summary(self, clock_setting: str) -> Summary:
        if not self.pins:
            return Summary([], {})
        names = " ".join([pin.name for pin in self.pins])
        compared = self.judge.stats(OUTPUT).measured
        if compared:
            line = f"{names}: as the model says in {self.passed:,} of {plural(compared, 'comparison')}."
        else:
            line = f"{names}: not compared; that takes a known duty, with pulses of over two samples."
        hz = self.meter.oscillator_hz()
        figures = {"oscillator_hz": None if hz is None else round(hz)}
        return Summary([line, *self.meter.summary_lines(clock_setting)], figures)

    # Periods.

    def _take_edges(self, pin: WatchedPin, until: int) -> None:
        while pin.has_edge_before(until):
            time = pin.take_edge()
            if not pin.is_high:
                pin.fell = time
                continue
            if pin.rose != NOT_YET:
                self._judge_period(pin, pin.rose, time)
            pin.rose = time

    def _judge_period(self, pin: WatchedPin, start: int, end: int) -> None:
        """An update takes effect with the next period, so this one may follow any drive since one period before it."""
        period = end - start
        usual = with_spread(self.meter.usual_period())
        candidates = pin.expected_between(start - usual, end)
        period_before = pin.last_period
        pin.last_period = 0
        for expected in candidates:
            if self._agrees(expected, pin.fell - start, period):
                pin.last_period = period
                pin.excused = 0
                self._pass(start, end)
                self.meter.measure(expected.timebase, start, end, period_before)
                return
        if not self._can_rule_out(candidates, period):
            pin.excused = 0
            return
        # An update can bend one period, or run two into one, but no more.
        is_excused = period <= 2 * usual and pin.take_excuse(start - usual, end)
        if not is_excused:
            self._report_period(pin, candidates[-1], start, end)

    def _agrees(self, expected: Expected, high: int, period: int) -> bool:
        timebase = expected.timebase
        if timebase.clocks is not None and abs(timebase.longest_period / period - 1) > CLOCK_SPREAD:
            return False
        return self._has_its_duty(expected, high, period) and self._must_pulse(expected, period)

    def _has_its_duty(self, expected: Expected, high: int, period: int) -> bool:
        """To within a sample at each edge, a slow rise, and half a count."""
        duty = expected.drive.duty or 0.0
        slack = 2 * self.judge.resolution + _EDGE_SKEW + period / self.counts / 2
        return 0 < duty < 1 and abs(high - duty * period) <= slack

    def _must_pulse(self, expected: Expected, seen_period: int = 0) -> bool:
        """Whether its highs and its lows are both so long that the samples cannot miss them, even on a fast part."""
        timebase = expected.timebase
        if timebase.clocks:
            period = timebase.longest_period
        elif seen_period:
            period = seen_period
        else:
            period = timebase.longest_period // PRESCALER_RANGE  # the shortest that it may be
        duty = expected.drive.duty or 0.0
        return min(duty, 1 - duty) * period * (1 - CLOCK_SPREAD) > self.shortest_pulse + self.judge.resolution

    def _can_rule_out(self, candidates: list[Expected], period: int) -> bool:
        """Whether a period that fits none of these is the pin's fault, and not the sampling's or an unknown duty's."""
        if not candidates:
            return False
        if len(candidates) == 1 and _is_steady(candidates[0]):
            return True
        return all(self._must_pulse(expected, period) for expected in candidates)

    def _report_period(self, pin: WatchedPin, expected: Expected, start: int, end: int) -> None:
        high = pin.fell - start
        period = end - start
        usual = self.meter.usual_period()
        periods = round(period / usual)
        if periods > 1 and self._has_its_duty(expected, high, period // periods):
            self._fail(pin, expected, start, end, f"no pulse for {plural(periods - 1, 'period')}")
        elif self._has_its_duty(expected, high, period) and period * PRESCALER_RANGE > usual:
            # Another prescaler could give this period. None gives a shorter one.
            self._fail(pin, expected, start, end, f"its duty, but at {_frequency(period)}", _IF_WRONG_FREQUENCY)
        else:
            self._fail(pin, expected, start, end, f"{format_percent(100 * high / period)} at {_frequency(period)}")

    # Levels.

    def _wait_for_quiet(self, pin: WatchedPin, since: int, period: int) -> None:
        pin.quiet_at = since + QUIET_PERIODS * period
        self.quiet.set(min(self.quiet.at, pin.quiet_at))

    def _judge_quiet_pins(self, time: int) -> None:
        for pin in self.pins:
            if pin.quiet_at > time:
                continue
            if self.owner.is_open_ended:  # the file has stopped, which does not show that the pulses have
                pin.quiet_at = NEVER
            elif self.link.command_began() != NEVER:  # that command may explain the level
                pin.quiet_at = time + self.meter.longest_period()
            else:
                pin.quiet_at = NEVER
                self._judge_level(pin, time)
        self.quiet.set(min([pin.quiet_at for pin in self.pins]))

    def _judge_level(self, pin: WatchedPin, time: int) -> None:
        self._take_edges(pin, time)
        pin.drop_period()
        expected = pin.expected[-1]
        if not _is_steady(expected) and not self._must_pulse(expected):
            return
        start = time - _STEADY_PERIODS * self.meter.longest_period()
        if int(pin.is_high) == expected.drive.duty:
            self._pass(start, time)
        else:
            self._fail(pin, expected, start, time, "a steady high" if pin.is_high else "a steady low")

    # Verdicts.

    def _pass(self, start: int, end: int) -> None:
        if self.judge.is_in_range(start, end):
            self.judge.count(OUTPUT)
            self.passed += 1

    def _fail(self, pin: WatchedPin, expected: Expected, start: int, end: int, seen: str, remedy: str = "") -> None:
        if self.judge.is_in_range(start, end):
            self.judge.count(OUTPUT)
        effect = f"The pin shows {seen}, and the model {_in_words(expected)}."
        self.judge.fail(OUTPUT, start, end, f"{pin.name} does not do what its registers say", effect, remedy=remedy)


def _is_steady(expected: Expected) -> bool:
    return expected.drive.duty in (0, 1)


def _in_words(expected: Expected) -> str:
    drive = expected.drive
    percent = format_percent(100 * (drive.duty or 0.0))
    if drive.cause:
        return f"{percent} ({drive.cause})"
    if expected.timebase.clocks:
        return f"{percent} at {_frequency(expected.timebase.longest_period)}"
    return percent


def _frequency(period: int) -> str:
    return format_frequency(SECOND / period, 4)
