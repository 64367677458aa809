"""A chip's captured PWM outputs, held against its model. Their period also gives its oscillator's real frequency."""

from typing import Final

from ..core.clock import Timer
from ..core.emulator import Emulator, Summary
from ..core.facts import WARNING
from ..core.link import Link
from ..core.rules import logic_rule
from ..core.units import NEVER, SECOND, US, format_frequency, format_percent, plural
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
_QUIET_PERIODS: Final = 4  # two for a change to take effect, and two that are steady


class WatchedPin:
    def __init__(self, name: str, number: int, mask: int) -> None:
        self.name = name
        self.number = number  # among the chip's outputs
        self.mask = mask
        self.expected = PinDrive(None)
        self.settled_at = NEVER  # from when on it must do that
        self.quiet_at = NEVER  # when it will have kept its level for long enough to be judged
        self.rose = self.fell = NEVER
        self.high = self.period = 0  # the last whole ones since it settled


class OutputWatch:
    def __init__(self, owner: Emulator, link: Link, counts: int) -> None:
        """While `link` is inside a command, the model may lag behind the pins. A period has so many `counts`."""
        self.owner = owner
        self.link = link
        self.counts = counts
        chip = owner.chip
        self.pins = [
            WatchedPin(name, chip.duty_pins.index(name), 1 << (len(chip.pins) + place))
            for place, name in enumerate(owner.setup.captured_outputs)
        ]
        self.quiet = Timer(owner.clock, self._judge_quiet_pins)
        self.clocks: int | None = None  # in a period
        self.clock_hz: float | None = None
        self.longest_period = 0
        self.agreeing = 0  # periods, and times with no pulse
        self.timed_clocks = 0
        self.timed_length = 0

    def expect(
        self, time: int, drives: tuple[PinDrive, ...], clocks: int | None, clock_hz: float | None, longest_period: int
    ) -> None:
        is_new_period = (clocks, clock_hz) != (self.clocks, self.clock_hz)
        period = int(max(longest_period, self.longest_period if is_new_period else 0) * (1 + _CLOCK_SPREAD))
        self.clocks, self.clock_hz, self.longest_period = clocks, clock_hz, longest_period
        for pin in self.pins:
            if is_new_period or drives[pin.number] != pin.expected:
                if is_new_period or not (self._must_pulse(pin.expected) and self._must_pulse(drives[pin.number])):
                    pin.quiet_at = time + _QUIET_PERIODS * period
                pin.expected, pin.period, pin.settled_at = drives[pin.number], 0, time + 2 * period
                self.quiet.set(min(self.quiet.at, pin.quiet_at))

    def edge(self, time: int, changed: int) -> None:
        for pin in self.pins:
            if changed & pin.mask:
                pin.quiet_at = max(time, pin.settled_at) + _QUIET_PERIODS * self.longest_period
                self.quiet.set(min(self.quiet.at, pin.quiet_at))
                if self.owner.levels & pin.mask:
                    self._rise(pin, time)
                else:
                    pin.fell = time

    def summary(self, setting: str) -> Summary:
        """`setting` is the one that gives the clock."""
        if not self.pins:
            return Summary([], {})
        hz = SECOND * self.timed_clocks / self.timed_length if self.timed_length else None
        names, judged = " ".join([pin.name for pin in self.pins]), self.owner.judge.stats(OUTPUT).measured
        lines = [f"{names}: as the model says in {self.agreeing:,} of {plural(judged, 'comparison')}."]
        if not judged:
            lines = [f"{names}: not compared; that takes a known duty that holds for four periods."]
        if hz and self.clock_hz:
            clock = format_frequency(hz, 5)
            option, percent = f"--set {setting}={clock.replace(' ', '')}", 100 * (hz / self.clock_hz - 1)
            off = f"{abs(percent):.2f}% " + ("fast" if percent > 0 else "slow")
            lines.append(f"The oscillator runs at {clock}, {off} ({option}).")
        elif self.clocks is None:
            lines.append("To measure the oscillator, give the prescaler with --preset, or --initial reset.")
        return Summary(lines, {"oscillator_hz": hz and round(hz)})

    def _rise(self, pin: WatchedPin, time: int) -> None:
        rose, earlier_high, earlier_period = pin.rose, pin.high, pin.period
        pin.rose, pin.period = time, 0
        if not pin.settled_at <= rose < pin.fell < time:
            return
        pin.high, pin.period = pin.fell - rose, time - rose
        jitter = self.owner.judge.resolution + pin.period // _PERIOD_PARTS
        is_steady = abs(pin.period - earlier_period) <= jitter and abs(pin.high - earlier_high) <= jitter
        if earlier_period and is_steady and self._can_judge(pin):
            self._judge_period(pin, rose, time)

    def _must_pulse(self, drive: PinDrive, period: int = 0) -> bool:
        """With pulses that the samples cannot miss."""
        period = self.longest_period if self.clocks else (period or self.longest_period // _PRESCALER_RANGE)
        duty = drive.duty or 0.0
        return min(duty, 1 - duty) * period > 2 * self.owner.judge.resolution

    def _can_judge(self, pin: WatchedPin) -> bool:
        is_visible = pin.expected.duty in (0, 1) or self._must_pulse(pin.expected, pin.period)
        return is_visible and self.link.command_began() == NEVER

    def _judge_period(self, pin: WatchedPin, start: int, end: int) -> None:
        duty, clocks, slack = pin.expected.duty or 0.0, self.clocks, 2 * self.owner.judge.resolution
        has_its_duty = abs(pin.high - duty * pin.period) <= slack + _EDGE_SKEW + pin.period / self.counts / 2
        is_on_time = clocks is None or abs(self.longest_period / pin.period - 1) <= _CLOCK_SPREAD
        agrees = 0 < duty < 1 and has_its_duty and is_on_time
        if agrees and clocks is not None and self.owner.judge.judged.touches(start, end):
            self.timed_clocks += clocks
            self.timed_length += pin.period
        seen = "" if agrees else f"{format_percent(100 * pin.high / pin.period)} at {_frequency(pin.period)}"
        self._count(pin, start, end, seen)
        if has_its_duty and not is_on_time:
            effect = f"Its duty is right, but it runs at {_frequency(pin.period)}."
            self.owner.judge.explain(OUTPUT, effect, _IF_OFF_TIME)

    def _judge_quiet_pins(self, time: int) -> None:
        for pin in self.pins:
            if pin.quiet_at <= time and self.link.command_began() != NEVER:
                pin.quiet_at = NEVER if self.owner.is_open_ended else time + self.longest_period
            elif pin.quiet_at <= time:
                level, pin.quiet_at, pin.period = int(bool(self.owner.levels & pin.mask)), NEVER, 0
                if self._can_judge(pin) and not self.owner.is_open_ended:
                    seen = "" if level == pin.expected.duty else "a steady " + ("high" if level else "low")
                    self._count(pin, time - 2 * self.longest_period, time, seen)
        self.quiet.set(min([pin.quiet_at for pin in self.pins]))

    def _count(self, pin: WatchedPin, start: int, end: int, seen: str) -> None:
        """`seen` is empty if the pin agrees."""
        judge, (duty, cause) = self.owner.judge, pin.expected
        if judge.judged.touches(start, end) and judge.holds(OUTPUT, not seen):
            self.agreeing += 1
        elif seen:
            model = format_percent(100 * (duty or 0.0)) + (f" ({cause})" if cause else "")
            model += f" at {_frequency(self.longest_period)}" if self.clocks and not cause else ""
            effect = f"The pin shows {seen}, and the model {model}."
            judge.fail(OUTPUT, start, end, f"{pin.name} does not do what its registers say", effect)


def _frequency(period: int) -> str:
    return format_frequency(SECOND / period, 4)
