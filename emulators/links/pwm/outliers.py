"""Odd pulses in PWM, as an interrupt makes them in a software timer. A step, a fade and sigma-delta are not odd."""

from typing import Final

from ...core.facts import WARNING
from ...core.rules import logic_rule
from ...core.statistics import RuleStatistics
from ...core.units import format_time
from .duty import is_idle_time

OUTLIER: Final = logic_rule(
    "outlier", "no pulse or period stands out", "Flicker", WARNING,
    remedy="Make the PWM with a hardware timer, or keep interrupts and long tasks away from the code that does.",
)  # fmt: skip

_REACH: Final = 16  # periods on each side, in which sigma-delta shows its pattern
_NEIGHBOURS: Final = 3  # on each side
_BATCH: Final = 256
_LEAST_TICKS: Final = 60  # in a timer's period
_MOST_TICKS_OFF: Final = 3  # for a modulator of higher order


class Outliers:
    def __init__(self, pin: str, stats: RuleStatistics, spike_limit: int) -> None:
        self.pin = pin
        self.stats = stats
        self.slack = 2 * stats.resolution  # between two lengths
        self.spike_limit = spike_limit
        self.rises: list[int] = []
        self.highs: list[int] = []
        self.periods: list[int] = []
        self.next = _NEIGHBOURS  # to be judged

    def see(self, rise: int, fall: int, end: int) -> None:
        self.rises.append(rise)
        self.highs.append(fall - rise)
        self.periods.append(end - rise)
        if len(self.rises) == _BATCH:
            self._judge_until(_BATCH - _REACH)
            kept = 2 * _REACH
            self.rises, self.highs, self.periods = self.rises[-kept:], self.highs[-kept:], self.periods[-kept:]
            self.next = _REACH

    def restart(self) -> None:
        self._judge_until(len(self.rises) - _NEIGHBOURS)
        self.rises, self.highs, self.periods, self.next = [], [], [], _NEIGHBOURS

    def _judge_until(self, end: int) -> None:
        for at in range(self.next, end):
            self.stats.measured += 1
            usual_high, usual_period = self._usual_if_odd(self.highs, at), self._usual_if_odd(self.periods, at)
            if (usual_high or usual_period) and not self._has_another_cause(at, usual_high, usual_period):
                what, length = ("pulse", self.highs[at]) if usual_high else ("period", self.periods[at])
                usual = format_time(usual_high or usual_period, 3)
                effect = f"It lasted {format_time(length, 3)}, among others of {usual}. The LEDs may flicker."
                rise = self.rises[at]
                self.stats.fail(rise, rise + length, f"{self.pin} had an odd {what}", effect)

    def _usual_if_odd(self, lengths: list[int], at: int) -> int:
        """0 unless it stands out from both neighbours, and they show a steady level."""
        length, before, after = lengths[at], lengths[at - 1], lengths[at + 1]
        if not (self._differs(length, before) and self._differs(length, after)):
            return 0
        usual = sorted(lengths[at - _NEIGHBOURS : at] + lengths[at + 1 : at + 1 + _NEIGHBOURS])[_NEIGHBOURS]
        is_steady = not (self._differs(before, usual) or self._differs(after, usual))
        return usual if is_steady and self._differs(length, usual) else 0

    def _differs(self, length: int, usual: int) -> bool:
        return abs(length - usual) > usual // 4 + self.slack

    def _has_another_cause(self, at: int, usual_high: int, usual_period: int) -> bool:
        if usual_period and is_idle_time(self.periods[at], usual_period):
            return True
        if not usual_high and self._differs(self.highs[at + 1], self.highs[at - 1]):
            return True  # centre-aligned PWM moves its rising edge at a step
        near = range(at - 1, at + 2)
        if min([min(self.highs[n], self.periods[n] - self.highs[n]) for n in near]) < self.spike_limit:
            return True  # a spike, or pulses that the samples may miss
        return self._ends_a_fade(at, usual_period) or self._is_sigma_delta(at, usual_high, usual_period)

    def _ends_a_fade(self, at: int, usual_period: int) -> bool:
        """At 0% or 100% for some whole periods, one step on from the duty beside them."""
        if not usual_period or not self._are_whole([self.periods[at]], usual_period):
            return False
        highs = self.highs[max(at - _REACH, 0) : at] + self.highs[at + 1 : at + _REACH + 1]
        last_step = min(self.highs[at - 1], self.periods[at - 1] - self.highs[at - 1])
        return max(highs) - min(highs) > last_step // 2 + self.slack

    def _is_sigma_delta(self, at: int, usual_high: int, usual_period: int) -> bool:
        """Its lengths are whole ticks of one clock, and an odd one is a tick off, or a few where it recurs."""
        first, end = max(at - _REACH, 0), at + _REACH + 1
        highs, periods = self.highs[first:end], self.periods[first:end]
        lows = [period - high for period, high in zip(periods, highs)]
        varied, usual = (highs, usual_high) if usual_high else (periods, usual_period)
        off = abs(varied[at - first] - usual)
        recurs = len([length for length in varied if self._differs(length, usual)]) > 2
        step = min([abs(length - usual) for length in varied if self._differs(length, usual)])
        if not usual_period and _LEAST_TICKS * step <= min(periods) and self._are_whole(highs, step):
            return True  # a dithered compare value
        is_one_tick = _LEAST_TICKS * max(highs) <= step
        if not usual_high and (recurs or is_one_tick) and self._are_whole(periods, step):  # one that dithers with 0
            return True
        tick = min(highs + lows)  # pulse density: the shorter level lasts one tick
        keeps_its_tick = min(self.highs[at], lows[at - first]) <= tick + self.slack
        most_off = _MOST_TICKS_OFF * tick if recurs else tick * keeps_its_tick
        return off <= most_off + tick // 8 + 2 * self.slack and self._are_whole(highs + lows, tick)

    def _are_whole(self, lengths: list[int], tick: int) -> bool:
        for length in lengths:
            ticks = max((length + tick // 2) // tick, 1)
            if abs(length - ticks * tick) > tick // 16 + (ticks + 1) * self.slack // 2:
                return False
        return True
