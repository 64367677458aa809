"""Currents and duties as a record's lines give them, and when two such lines are alike."""

from __future__ import annotations

import re
from itertools import groupby
from math import inf
from typing import NamedTuple

from ...emulators.core.outputs import CURRENT_TOLERANCE
from .readings import FORMS, Form, Reading

PREFIXES = tuple(form.prefix for form in FORMS)
_UNIT = "(?:" + "|".join(form.unit for form in FORMS) + ")"
_AVERAGED_TOLERANCE = 0.03
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_GROUP = re.compile(rf"(?:^|, )([\w ]+?) (unknown|~?{_NUMBER}{_UNIT})(?=, |$)")
_DOUBT = re.compile(rf" \+-({_NUMBER}){_UNIT}$")
_FADE = re.compile(rf"fades from (.+) to (.+), in steps of up to ({_NUMBER}){_UNIT}")


def _form_of(line: str) -> Form | None:
    return next((form for form in FORMS if line.startswith(form.prefix)), None)


def shown(reading: Reading, averaged: bool = False) -> str:
    mark, unit = "~" if averaged else "", reading.form.unit
    texts = ["unknown" if value is None else f"{mark if value else ''}{value:.4g}{unit}" for value in reading.values]
    if len(set(texts)) == 1:
        return f"all {texts[0]}"
    runs = groupby(zip(reading.names, texts), key=lambda pair: pair[1])
    return ", ".join(f"{' '.join(led for led, _ in pairs)} {value}" for value, pairs in runs)


def level_line(reading: Reading, averaged: bool, doubt: float = 0.0) -> str:
    """`doubt` is how far the sampling can have put it off. It is written only where it matters."""
    matters = any(value and doubt > value * CURRENT_TOLERANCE / 2 for value in reading.values)
    return reading.form.prefix + shown(reading, averaged) + (f" +-{doubt:.3g}{reading.form.unit}" if matters else "")


def _pairs(one: str, other: str) -> list[tuple[str, str]]:
    """Each LED's value in two texts of `shown`, which may group the LEDs differently."""
    ours, theirs = (
        {led: value for leds, value in _GROUP.findall(text) for led in leds.split()} for text in (one, other)
    )
    leds = (ours.keys() | theirs.keys()) - {"all"} or {"all"}
    return [(ours.get(led, ours.get("all", "")), theirs.get(led, theirs.get("all", ""))) for led in leds]


def _number(value: str) -> float | None:
    return float(number[0]) if (number := re.search(_NUMBER, value)) else None


def distance(one: str, other: str) -> float:
    """Between two texts of `shown`."""
    pairs = [(_number(own), _number(their)) for own, their in _pairs(one, other) if own != their]
    return max((inf if own is None or their is None else abs(own - their) for own, their in pairs), default=0.0)


class FadeLine(NamedTuple):
    form: Form
    start: str  # as `shown` gives it
    end: str
    step: float  # the largest

    @staticmethod
    def read(line: str) -> FadeLine | None:
        form = _form_of(line)
        parts = form and _FADE.fullmatch(line.removeprefix(form.prefix))
        return FadeLine(form, parts[1], parts[2], float(parts[3])) if form and parts else None

    def text(self) -> str:
        prefix, unit = self.form
        return f"{prefix}fades from {self.start} to {self.end}, in steps of up to {self.step:.2g}{unit}"

    def has_the_ends_of(self, other: FadeLine, doubt: float = 0.0, steps: float = 0.5) -> bool:
        allowed = min(steps * self.step + doubt, distance(self.start, self.end) / 3)
        return max(distance(self.start, other.start), distance(self.end, other.end)) <= allowed


def alike(recorded: str, now: str, tolerance: float = CURRENT_TOLERANCE) -> bool:
    """Of any two lines."""
    form = _form_of(recorded)
    if recorded == now or form is None or form != _form_of(now):
        return recorded == now
    old_fade, new_fade = FadeLine.read(recorded), FadeLine.read(now)
    if old_fade and new_fade:
        return old_fade.has_the_ends_of(new_fade) and new_fade.step <= 2 * old_fade.step
    doubt = max(map(float, _DOUBT.findall(recorded) + _DOUBT.findall(now)), default=0.0)
    pairs = _pairs(*(_DOUBT.sub("", line.removeprefix(form.prefix)) for line in (recorded, now)))
    return not (old_fade or new_fade) and all(_is_within(old, new, tolerance, doubt) for old, new in pairs)


def _is_within(recorded: str, now: str, tolerance: float, doubt: float) -> bool:
    old, new = _number(recorded), _number(now)
    if not old or not new:
        return old == new and bool(recorded and now)
    return abs(new - old) <= old * (max(tolerance, _AVERAGED_TOLERANCE) if "~" in recorded + now else tolerance) + doubt
