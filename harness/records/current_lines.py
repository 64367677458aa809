"""Currents as a record's lines give them, and when two such lines are alike."""

from __future__ import annotations

import re
from itertools import groupby
from math import inf
from typing import NamedTuple

from ...emulators.core.outputs import CURRENT_TOLERANCE

PREFIX = "current "
_AVERAGED_TOLERANCE = 0.03
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_GROUP = re.compile(rf"(?:^|, )([\w ]+?) (unknown|~?{_NUMBER} mA)(?=, |$)")
_DOUBT = re.compile(rf" \+-({_NUMBER}) mA$")
_FADE = re.compile(rf"{PREFIX}fades from (.+) to (.+), in steps of up to ({_NUMBER}) mA")


def shown(leds: tuple[str, ...], milliamps: tuple[float | None, ...], averaged: bool = False) -> str:
    texts = ["unknown" if ma is None else f"{'~' if averaged and ma else ''}{ma:.4g} mA" for ma in milliamps]
    if len(set(texts)) == 1:
        return f"all {texts[0]}"
    runs = groupby(zip(leds, texts), key=lambda pair: pair[1])
    return ", ".join(f"{' '.join(led for led, _ in pairs)} {value}" for value, pairs in runs)


def level_line(leds: tuple[str, ...], milliamps: tuple[float | None, ...], averaged: bool, doubt: float = 0.0) -> str:
    """`doubt` is how far the sampling can have put it off. It is written only where it matters."""
    matters = any(ma and doubt > ma * CURRENT_TOLERANCE / 2 for ma in milliamps)
    return PREFIX + shown(leds, milliamps, averaged) + (f" +-{doubt:.3g} mA" if matters else "")


def _pairs(one: str, other: str) -> list[tuple[str, str]]:
    """Each LED's value in two texts of `shown`, which may group the LEDs differently."""
    ours, theirs = (
        {led: value for leds, value in _GROUP.findall(text) for led in leds.split()} for text in (one, other)
    )
    leds = (ours.keys() | theirs.keys()) - {"all"} or {"all"}
    return [(ours.get(led, ours.get("all", "")), theirs.get(led, theirs.get("all", ""))) for led in leds]


def _milliamps(value: str) -> float | None:
    return float(value.lstrip("~").removesuffix(" mA")) if value.endswith(" mA") else None


def distance(one: str, other: str) -> float:
    """Between two texts of `shown`, in mA."""
    pairs = [(_milliamps(own), _milliamps(their)) for own, their in _pairs(one, other) if own != their]
    return max((inf if own is None or their is None else abs(own - their) for own, their in pairs), default=0.0)


class FadeLine(NamedTuple):
    start: str  # as `shown` gives it
    end: str
    step_ma: float  # the largest

    @staticmethod
    def read(line: str) -> FadeLine | None:
        parts = _FADE.fullmatch(line)
        return parts and FadeLine(parts[1], parts[2], float(parts[3]))

    def text(self) -> str:
        return f"{PREFIX}fades from {self.start} to {self.end}, in steps of up to {self.step_ma:.2g} mA"

    def has_the_ends_of(self, other: FadeLine, doubt: float = 0.0, steps: float = 0.5) -> bool:
        allowed = min(steps * self.step_ma + doubt, distance(self.start, self.end) / 3)
        return max(distance(self.start, other.start), distance(self.end, other.end)) <= allowed


def alike(recorded: str, now: str, tolerance: float = CURRENT_TOLERANCE) -> bool:
    """Of any two lines."""
    if recorded == now or not (recorded.startswith(PREFIX) and now.startswith(PREFIX)):
        return recorded == now
    old_fade, new_fade = FadeLine.read(recorded), FadeLine.read(now)
    if old_fade and new_fade:
        return old_fade.has_the_ends_of(new_fade) and new_fade.step_ma <= 2 * old_fade.step_ma
    doubt = max(map(float, _DOUBT.findall(recorded) + _DOUBT.findall(now)), default=0.0)
    pairs = _pairs(*(_DOUBT.sub("", line.removeprefix(PREFIX)) for line in (recorded, now)))
    return not (old_fade or new_fade) and all(_is_within(old, new, tolerance, doubt) for old, new in pairs)


def _is_within(recorded: str, now: str, tolerance: float, doubt: float) -> bool:
    old, new = _milliamps(recorded), _milliamps(now)
    if not old or not new:
        return old == new and bool(recorded and now)
    return abs(new - old) <= old * (max(tolerance, _AVERAGED_TOLERANCE) if "~" in recorded + now else tolerance) + doubt
