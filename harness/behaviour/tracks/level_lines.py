"""Currents and duties as a record's lines give them, and when two such lines are alike."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from math import inf
from typing import NamedTuple

from ....emulators.core.outputs import CURRENT_TOLERANCE
from ...common.text import listing


class Form(NamedTuple):
    """Of an output's lines."""

    prefix: str
    unit: str

    def text_of(self, value: float | None, mark: str = "") -> str:
        if value is None:
            return "unknown"
        text = f"{value:.4g}{self.unit}"
        return mark + text if value else text

    def value_of(self, text: str) -> float | None:
        return None if text == "unknown" else float(text.removesuffix(self.unit))


CURRENT = Form("current ", " mA")
DUTY = Form("duty ", "%")
FORMS = (CURRENT, DUTY)
PREFIXES = tuple(form.prefix for form in FORMS)
_UNIT = "(?:" + "|".join(form.unit for form in FORMS) + ")"
STEP_LEEWAY = 2.5  # a timer's period may span one more pass of the main loop
END_STEPS = 1.5  # by which a fade's end may be off, where not every step shows
_AVERAGED_TOLERANCE = 0.03  # of a mean marked ~, which jitter moves from run to run
_NUMBER = r"\d+(?:\.\d+)?(?:e[-+]\d+)?"
_GROUP = re.compile(rf"(?:^|, )([\w ]+?) (unknown|~?{_NUMBER}{_UNIT})(?=, |$)")
_UNCERTAINTY = re.compile(rf" \+-({_NUMBER}){_UNIT}$")
_FADE = re.compile(rf"fades from (.+) to (.+), in steps of up to ({_NUMBER}){_UNIT}")


def _form_of(line: str) -> Form | None:
    return next((form for form in FORMS if line.startswith(form.prefix)), None)


def shown(form: Form, names: Sequence[str], values: Sequence[float | None], is_averaged: bool = False) -> str:
    texts = [form.text_of(value, "~" if is_averaged else "") for value in values]
    if len(set(texts)) == 1:
        return f"all {texts[0]}"
    runs = groupby(zip(names, texts), key=lambda pair: pair[1])
    return ", ".join(f"{' '.join(led for led, _ in pairs)} {value}" for value, pairs in runs)


def level_part(line: str) -> str:
    """Of a level's line, what `shown` gave."""
    return _UNCERTAINTY.sub("", line.partition(" ")[2])


@lru_cache(maxsize=256)
def _values(text: str) -> dict[str, str]:
    return {led: value for leds, value in _GROUP.findall(text) for led in leds.split()}


def _pairs(one: str, other: str) -> dict[str, tuple[str, str]]:
    """Each LED's value in two texts of `shown`, which may group the LEDs differently."""
    ours = _values(one)
    theirs = _values(other)
    leds = [led for led in ours | theirs if led != "all"] or ["all"]
    return {led: (ours.get(led, ours.get("all", "")), theirs.get(led, theirs.get("all", ""))) for led in leds}


def _number(value: str) -> float | None:
    return float(number[0]) if (number := re.search(_NUMBER, value)) else None


def distance(one: str, other: str) -> float:
    """Between two texts of `shown`."""
    pairs = [(_number(own), _number(their)) for own, their in _pairs(one, other).values() if own != their]
    return max((inf if own is None or their is None else abs(own - their) for own, their in pairs), default=0.0)


class FadeLine(NamedTuple):
    form: Form
    start: str  # as `shown` gives it
    end: str
    step: float  # the largest

    @staticmethod
    @lru_cache(maxsize=256)
    def read(line: str) -> FadeLine | None:
        form = _form_of(line)
        if form is None:
            return None
        parts = _FADE.fullmatch(line.removeprefix(form.prefix))
        return FadeLine(form, parts[1], parts[2], float(parts[3])) if parts else None

    def text(self) -> str:
        prefix, unit = self.form
        return f"{prefix}fades from {self.start} to {self.end}, in steps of up to {self.step:.2g}{unit}"

    def has_the_ends_of(self, other: FadeLine, uncertainty: float = 0.0, steps: float = 0.5) -> bool:
        """To within so many steps, but never a third of its way, or a coarse fade would match any other."""
        allowed = min(steps * self.step + uncertainty, distance(self.start, self.end) / 3)
        return max(distance(self.start, other.start), distance(self.end, other.end)) <= allowed

    def may_be_a_rerun_of(self, other: FadeLine, has_its_start: bool, has_its_end: bool, is_alone: bool) -> bool:
        """Where a turn falls between two periods, the end that is seen is a step short. Lone fades must overlap."""
        step = max(self.step, other.step)
        is_start_alike = not has_its_start or distance(self.start, other.start) <= END_STEPS * step
        is_end_alike = not has_its_end or distance(self.end, other.end) <= END_STEPS * step
        is_as_smooth = not (has_its_start and has_its_end) or other.step <= STEP_LEEWAY * self.step
        is_on_its_way = self.rises() == other.rises() and (not is_alone or self._shares_half_with(other, step))
        return is_start_alike and is_end_alike and is_as_smooth and is_on_its_way

    def _shares_half_with(self, other: FadeLine, step: float) -> bool:
        """Of the shorter one's levels."""
        lengths = [distance(fade.start, fade.end) for fade in (self, other)]
        shared = (sum(lengths) - distance(self.start, other.start) - distance(self.end, other.end)) / 2
        return 2 * (shared + step) >= min(lengths)

    def passes(self, level: str) -> bool:
        """Whether it goes through this text of `shown`, or to within a step of it."""
        return distance(self.start, level) + distance(level, self.end) <= distance(self.start, self.end) + 2 * self.step

    def rises(self) -> bool:
        pairs = _pairs(self.start, self.end).values()
        return sum((_number(end) or 0.0) - (_number(start) or 0.0) for start, end in pairs) > 0


def alike(recorded: str, now: str, tolerance: float = CURRENT_TOLERANCE) -> bool:
    """Of any two lines."""
    form = _form_of(recorded)
    if recorded == now or form is None or form != _form_of(now):
        return recorded == now
    old_fade = FadeLine.read(recorded)
    new_fade = FadeLine.read(now)
    if old_fade and new_fade:
        return old_fade.has_the_ends_of(new_fade) and new_fade.step <= 2 * old_fade.step
    return not (old_fade or new_fade or _unlike(recorded, now, tolerance))


def changed_outputs(recorded: str, now: str) -> list[str]:
    """Of two levels: a sentence for each group of outputs that has changed in the same way. Otherwise nothing."""
    if FadeLine.read(recorded) or FadeLine.read(now):
        return []
    by_change: dict[tuple[str, str], list[str]] = {}
    for led, pair in _unlike(recorded, now, CURRENT_TOLERANCE).items():
        by_change.setdefault(pair, []).append(led)
    kind, _, _ = now.partition(" ")
    sentences = []
    for (old, new), leds in by_change.items():
        subject = kind if leds == ["all"] else listing(leds, most=6)
        sentences.append(f"{subject}: {new}, was {old}")
    return sentences


def _unlike(recorded: str, now: str, tolerance: float) -> dict[str, tuple[str, str]]:
    uncertainty = max(map(float, _UNCERTAINTY.findall(recorded) + _UNCERTAINTY.findall(now)), default=0.0)
    pairs = _pairs(level_part(recorded), level_part(now))
    return {led: (old, new) for led, (old, new) in pairs.items() if not _is_within(old, new, tolerance, uncertainty)}


def _is_within(recorded: str, now: str, tolerance: float, uncertainty: float) -> bool:
    old = _number(recorded)
    new = _number(now)
    if not old or not new:
        return old == new and bool(recorded and now)
    if "~" in recorded + now:
        tolerance = max(tolerance, _AVERAGED_TOLERANCE)
    return abs(new - old) <= old * tolerance + uncertainty
