"""A chip's captured PWM outputs, held against its model. Their period also gives its oscillator's real frequency."""

from collections import deque
from collections.abc import Callable
from typing import Final, NamedTuple

from ...core.clock import Timer
from ...core.emulator import Emulator, Summary
from ...core.facts import WARNING
from ...core.judging.rules import logic_rule
from ...core.link import Link
from ...core.units import NEVER, SECOND, US, format_frequency, format_percent, plural
from .duties import PinDrive

OUTPUT: Final = logic_rule(
    "output", "a captured output does what the registers say", "The capture", WARNING,
    remedy="Check which output the probe is on, and its contact; then OE, the supply, and an assumed MODE2.",
)  # fmt: skip

_IF_OFF_TIME: Final = "Check the prescaler, the external clock, and the setting osc."
_CLOCK_SPREAD: Final = 0.1  # measured parts were up to 4.4% off, and the datasheet gives no bound
_PRESCALER_RANGE: Final = 64  # the longest period over the shortest
_EDGE_SKEW: Final = 1 * US  # an open-drain output rises slowly
_PERIOD_PARTS: Final = 200  # two periods are alike to one part in this
_MOST_EXCUSED: Final = 2  # odd periods in a row; a sweep has an update in every period, and must not excuse them all
_QUIET_PERIODS: Final = 4  # two for a change to take effect, and two that are steady


class Timebase(NamedTuple):
    clocks: int | None  # in a period
    clock_hz: float | None
    longest_period: int


class Expected(NamedTuple):
    since: int
    drive: PinDrive
    timebase: Timebase


class WatchedPin:
    def __init__(self, name: str, number: int, mask: int) -> None:
        self.name = name
        self.number = number  # among the chip's outputs
        self.mask = mask
        self.expected: deque[Expected] = deque()  # back to the one that its running period may still follow
        self.updates: deque[int] = deque()  # each excuses one odd period
        self.edges: deque[int] = deque()  # that wait for the model
        self.is_high = False  # before those
        self.rose = NEVER
        self.fell = NEVER
        self.period = 0  # the last one, if it agreed
        self.excused = 0  # odd periods since one agreed
        self.quiet_at = NEVER  # when it will have kept its level for long enough to be judged


class OutputWatch:
    def __init__(self, owner: Emulator, link: Link, counts: int, on_frequency: Callable[[int], None]) -> None:
        """While `link` is inside a command, the model may lag behind the pins. A period has so many `counts`."""
        self.owner = owner
        self.judge = owner.judge
        self.link = link
        self.counts = counts
        self.on_frequency = on_frequency
        chip = owner.chip
        self.pins = [
            WatchedPin(name, chip.duty_pins.index(name), 1 << (len(chip.pins) + place))
            for place, name in enumerate(owner.setup.captured_outputs)
        ]
        self.shortest_pulse = 2 * self.judge.resolution  # the samples can miss a shorter one, and ringing can make one
        self.quiet = Timer(owner.clock, self._judge_quiet_pins)
        self.timebase = Timebase(None, None, 0)
        self.measured_hz: float | None = None  # where the registers do not give it
        self.agreeing = 0  # periods, and times with no pulse
        self.timed_clocks = 0
        self.timed_length = 0

    def begin(self) -> None:
        self.measured_hz = None
        for pin in self.pins:
            pin.is_high = bool(self.owner.levels & pin.mask)
            pin.rose = NEVER

    def expect(self, time: int, drives: tuple[PinDrive, ...], timebase: Timebase, updated: set[int]) -> None:
        is_new_period = timebase != self.timebase
        period = _with_spread(max(timebase.longest_period, self.timebase.longest_period if is_new_period else 0))
        self.timebase = timebase
        if is_new_period:
            self.measured_hz = None
        for pin in self.pins:
            self._forget_the_past(pin, time)
            now = Expected(time, drives[pin.number], timebase)
            is_new = not pin.expected or is_new_period or now.drive != pin.expected[-1].drive
            if is_new or pin.number in updated:
                pin.updates.append(time)
            if not is_new:
                continue
            if is_new_period or not (pin.expected and self._must_pulse(pin.expected[-1]) and self._must_pulse(now)):
                pin.quiet_at = time + _QUIET_PERIODS * period
                self.quiet.set(min(self.quiet.at, pin.quiet_at))
            pin.expected.append(now)

    def edge(self, time: int, changed: int) -> None:
        for pin in self.pins:
            if not changed & pin.mask:
                continue
            if pin.edges and time - pin.edges[-1] <= self.shortest_pulse:
                pin.edges.pop()
            else:
                pin.edges.append(time)
            pin.quiet_at = max(time, pin.expected[-1].since) + _QUIET_PERIODS * _with_spread(
                self.timebase.longest_period
            )
            self.quiet.set(min(self.quiet.at, pin.quiet_at))
            self._take_edges(pin, min(time - self.shortest_pulse, self.link.command_began()))

    def finish(self) -> None:
        for pin in self.pins:
            self._take_edges(pin, self.link.command_began())
            pin.edges.clear()

    def summary(self, setting: str) -> Summary:
        """`setting` is the one that gives the clock."""
        if not self.pins:
            return Summary([], {})
        hz = SECOND * self.timed_clocks / self.timed_length if self.timed_length else None
        names = " ".join([pin.name for pin in self.pins])
        judged = self.judge.stats(OUTPUT).measured
        lines = [f"{names}: as the model says in {self.agreeing:,} of {plural(judged, 'comparison')}."]
        if not judged:
            lines = [f"{names}: not compared; that takes a known duty, with pulses of over two samples."]
        if hz and self.timebase.clock_hz:
            clock = format_frequency(hz, 5)
            percent = 100 * (hz / self.timebase.clock_hz - 1)
            off = f"{abs(percent):.2f}% " + ("fast" if percent > 0 else "slow")
            lines.append(f"The oscillator runs at {clock}, {off} (--set {setting}={clock.replace(' ', '')}).")
        elif self.timebase.clocks is None:
            lines.append("To measure the oscillator, give the prescaler with --preset, or --initial reset.")
        return Summary(lines, {"oscillator_hz": hz and round(hz)})

    def _take_edges(self, pin: WatchedPin, until: int) -> None:
        while pin.edges and pin.edges[0] < until:
            time = pin.edges.popleft()
            pin.is_high = not pin.is_high
            if not pin.is_high:
                pin.fell = time
                continue
            if pin.rose != NEVER:
                self._judge_period(pin, pin.rose, time)
            pin.rose = time

    def _forget_the_past(self, pin: WatchedPin, now: int) -> None:
        """A pin that has long kept its level is judged by that, so its last period is dropped."""
        period = _with_spread(self.timebase.longest_period)
        if not pin.edges and pin.rose != NEVER and now - pin.rose > 2 * _QUIET_PERIODS * period:
            pin.rose = NEVER
        needed_from = min(now, pin.rose, pin.edges[0] if pin.edges else NEVER) - period
        while len(pin.expected) > 1 and pin.expected[1].since < needed_from:
            pin.expected.popleft()
        while pin.updates and pin.updates[0] < needed_from:
            pin.updates.popleft()

    def _usual_period(self) -> int:
        return int(SECOND / self.measured_hz) if self.measured_hz else self.timebase.longest_period

    def _must_pulse(self, expected: Expected, period: int = 0) -> bool:
        """With pulses that the samples cannot miss."""
        clocks, _, longest = expected.timebase
        period = longest if clocks else (period or longest // _PRESCALER_RANGE)
        duty = expected.drive.duty or 0.0
        return min(duty, 1 - duty) * period * (1 - _CLOCK_SPREAD) > self.shortest_pulse + self.judge.resolution

    def _judge_period(self, pin: WatchedPin, start: int, end: int) -> None:
        """An update takes effect with the next period, so this one may follow any drive since one period before it."""
        usual = _with_spread(self._usual_period())
        possible = _in_force(pin.expected, start - usual, end)
        period_before = pin.period
        pin.period = 0
        for expected in possible:
            if self._agrees(expected, pin.fell - start, end - start):
                pin.period = end - start
                pin.excused = 0
                self._count(pin, expected, start, end, "")
                self._measure(expected.timebase, start, end, period_before)
                return
        is_steady = len(possible) == 1 and possible[0].drive.duty in (0, 1)
        if not possible or not (is_steady or all(self._must_pulse(one, end - start) for one in possible)):
            pin.excused = 0
            return
        excuses = [time for time in pin.updates if start - usual <= time <= end]
        if excuses and end - start <= 2 * usual and pin.excused < _MOST_EXCUSED:
            pin.updates.remove(excuses[0])
            pin.excused += 1
        else:
            self._report_period(pin, possible[-1], start, end)

    def _has_its_duty(self, expected: Expected, high: int, period: int) -> bool:
        duty = expected.drive.duty or 0.0
        slack = 2 * self.judge.resolution + _EDGE_SKEW + period / self.counts / 2
        return 0 < duty < 1 and abs(high - duty * period) <= slack

    def _agrees(self, expected: Expected, high: int, period: int) -> bool:
        clocks, _, nominal = expected.timebase
        is_on_time = clocks is None or abs(nominal / period - 1) <= _CLOCK_SPREAD
        return is_on_time and self._has_its_duty(expected, high, period) and self._must_pulse(expected, period)

    def _measure(self, timebase: Timebase, start: int, end: int, period_before: int) -> None:
        """Only from two periods in a row that are alike, since an update can stretch one."""
        period = end - start
        jitter = self.judge.resolution + period // _PERIOD_PARTS
        if abs(period - period_before) > jitter:
            return
        if timebase.clocks is not None and self.judge.judged.touches(start, end):
            self.timed_clocks += timebase.clocks
            self.timed_length += period
        is_news = self.measured_hz is None or abs(self._usual_period() - period) > 2 * jitter
        if self.timebase.clocks is None and is_news and not self.owner.capture.as_in_0_2:
            self.measured_hz = 2 * SECOND / (period + period_before)
            self.on_frequency(end)

    def _report_period(self, pin: WatchedPin, expected: Expected, start: int, end: int) -> None:
        high = pin.fell - start
        period = end - start
        periods = round(period / self._usual_period())
        if periods > 1 and self._has_its_duty(expected, high, period // periods):
            self._count(pin, expected, start, end, f"no pulse for {plural(periods - 1, 'period')}")
            return
        is_off_time = self._has_its_duty(expected, high, period) and period * _PRESCALER_RANGE > self._usual_period()
        seen = "its duty, but" if is_off_time else format_percent(100 * high / period)
        self._count(pin, expected, start, end, f"{seen} at {_frequency(period)}", _IF_OFF_TIME if is_off_time else "")

    def _judge_quiet_pins(self, time: int) -> None:
        for pin in self.pins:
            if pin.quiet_at > time:
                continue
            if self.owner.is_open_ended:
                pin.quiet_at = NEVER
            elif self.link.command_began() != NEVER:
                pin.quiet_at = time + self.timebase.longest_period
            else:
                pin.quiet_at = NEVER
                self._judge_level(pin, time)
        self.quiet.set(min([pin.quiet_at for pin in self.pins]))

    def _judge_level(self, pin: WatchedPin, time: int) -> None:
        self._take_edges(pin, time)
        pin.rose = NEVER
        expected = pin.expected[-1]
        if expected.drive.duty in (0, 1) or self._must_pulse(expected):
            agrees = int(pin.is_high) == expected.drive.duty
            seen = "a steady high" if pin.is_high else "a steady low"
            self._count(pin, expected, time - 2 * self.timebase.longest_period, time, "" if agrees else seen)

    def _count(self, pin: WatchedPin, expected: Expected, start: int, end: int, seen: str, remedy: str = "") -> None:
        """`seen` is empty if the pin agrees."""
        if self.judge.judged.touches(start, end) and self.judge.holds(OUTPUT, not seen):
            self.agreeing += 1
        elif seen:
            duty, cause = expected.drive
            model = format_percent(100 * (duty or 0.0))
            if cause:
                model += f" ({cause})"
            elif expected.timebase.clocks:
                model += f" at {_frequency(expected.timebase.longest_period)}"
            effect = f"The pin shows {seen}, and the model {model}."
            self.judge.fail(OUTPUT, start, end, f"{pin.name} does not do what its registers say", effect, remedy=remedy)


def _in_force(history: deque[Expected], start: int, end: int) -> list[Expected]:
    found: list[Expected] = []
    for expected in history:
        if expected.since <= start:
            found = [expected]
        elif expected.since <= end:
            found.append(expected)
    return found


def _with_spread(period: int) -> int:
    return int(period * (1 + _CLOCK_SPREAD))


def _frequency(period: int) -> str:
    return format_frequency(SECOND / period, 4)
