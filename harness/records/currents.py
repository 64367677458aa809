"""A capture's currents as a record holds them, and whether two such sequences are alike."""

import re
from itertools import groupby

from ...emulators.core.events import Current
from ...emulators.core.outputs import CURRENT_TOLERANCE
from ...emulators.core.units import MS, NEVER
from ...emulators.links.pwm.detector import LEAST_PERIODS, LONGEST_PERIOD

STEADY_PS = 1 * MS  # a current that holds this long is recorded
_BORDERLINE = 2  # within this factor of that, it may be in the record or not
_JITTER = 0.12  # PWM periods whose currents are this close are averaged
_AVERAGED_TOLERANCE = 0.03
_MOST_PLACES = 32
_MOST_LINES_WITHIN = 8
_MILLIAMPS = re.compile(r"(~?)(\d+(?:\.\d+)?(?:e-\d+)?) mA")


class Level:
    """One current, or the mean of PWM periods that differ only by jitter."""

    def __init__(self, first: Current, end: int) -> None:
        self.first = first
        self.start = first.start_ps
        self.held = self.last_held = end - first.start_ps
        self.mean = first.milliamps
        self.is_passing = _is_passing(first)  # no period of it repeats, as in a fade or at a change of duty
        self.is_even = first.mean is None or first.mean.is_even
        self.averaged = not self.is_even
        self.tolerance = CURRENT_TOLERANCE

    def absorbs(self, current: Current, end: int, capture_end: int) -> bool:
        held = end - current.start_ps
        pairs = list(zip(self.mean, current.milliamps))
        close = all(old == new or (old and new and abs(new - old) <= _JITTER * old) for old, new in pairs)
        if not (self.first.pwm and current.pwm and close and min(held, self.last_held) <= LONGEST_PERIOD):
            return False
        weight = held
        if end == NEVER:
            weight = self.last_held if self.is_even else max(capture_end - current.start_ps, 0)
            self.tolerance = CURRENT_TOLERANCE if self.is_even else _JITTER / 2  # it depends on where the capture stops
        total = max(self.held + weight, 1)
        self.mean = tuple(old and new and old + (new - old) * weight / total for old, new in pairs)
        self.held, self.last_held, self.averaged = min(self.held + held, NEVER), held, True
        self.is_passing = self.is_passing and _is_passing(current)
        self.is_even = self.is_even and (current.mean is None or current.mean.is_even)
        return True

    def text(self) -> str:
        return _line(self.first.leds, self.mean, self.averaged)

    def has_long_periods(self) -> bool:
        """Whether one pulse, such as the last, lasts long enough to be recorded by itself."""
        return self.first.mean is not None and self.first.mean.period_ps > STEADY_PS * _BORDERLINE

    def may_show_as(self, recorded: str) -> bool:
        """Whether a part of this mean, taken alone, gives the recorded line: its highs, its lows or one period."""
        mean, leds = self.first.mean, self.first.leds
        if mean is None:
            return False
        for share in (mean.lowest, mean.highest):
            pairs = zip(self.first.milliamps, self.first.dimmed)
            if alike(recorded, _line(leds, tuple(ma * share if ma and dimmed else ma for ma, dimmed in pairs), False)):
                return True
        return alike(recorded, self.text(), 2 * _JITTER)


def _is_passing(current: Current) -> bool:
    return current.mean is not None and current.mean.periods < LEAST_PERIODS


def _line(leds: tuple[str, ...], milliamps: tuple[float | None, ...], averaged: bool) -> str:
    shown = ["unknown" if ma is None else f"{'~' if averaged and ma else ''}{ma:.4g} mA" for ma in milliamps]
    if len(set(shown)) == 1:
        return f"current all {shown[0]}"
    runs = groupby(zip(leds, shown), key=lambda pair: pair[1])
    return "current " + ", ".join(f"{' '.join(led for led, _ in pairs)} {value}" for value, pairs in runs)


def levels_of(currents: list[Current], capture_end: int) -> list[Level]:
    ends = [current.start_ps for current in currents[1:]] + [NEVER]
    levels: list[Level] = []
    for current, end in zip(currents, ends):
        if not (levels and levels[-1].absorbs(current, end, capture_end)):
            levels.append(Level(current, end))
    if levels:
        levels[0].held = NEVER  # how long the first one shows depends only on when the recording began
    return levels


def steady(levels: list[Level], least_ps: int = STEADY_PS) -> list[Level]:
    lasting = [level for level in levels if level.held >= least_ps]
    return [max(same, key=lambda level: level.held) for _, same in groupby(lasting, key=Level.text)]


def alike(recorded: str, now: str, tolerance: float = CURRENT_TOLERANCE) -> bool:
    if recorded == now or _MILLIAMPS.sub("", recorded) != _MILLIAMPS.sub("", now):
        return recorded == now
    for (was_mean, old), (is_mean, new) in zip(_MILLIAMPS.findall(recorded), _MILLIAMPS.findall(now)):
        allowed = max(tolerance, _AVERAGED_TOLERANCE) if was_mean or is_mean else tolerance
        if abs(float(new) - float(old)) > float(old) * allowed:
            return False
    return True


def match(recorded: list[str], levels: list[Level]) -> bool:
    """Whether the two sequences are alike, apart from how brief currents and odd periods are grouped."""
    places = {0}  # how many recorded lines can have been matched so far
    for level in steady(levels, STEADY_PS // _BORDERLINE):
        following = {after for place in places for after in _places_after(recorded, place, level)}
        places = set(sorted(following)[-_MOST_PLACES:])
    return len(recorded) in places


def _places_after(recorded: list[str], place: int, level: Level) -> list[int]:
    text, places = level.text(), []
    is_optional = level.held < STEADY_PS * _BORDERLINE or level.is_passing
    if is_optional or (place and alike(recorded[place - 1], text)):
        places.append(place)
    for index in range(place, min(place + _MOST_LINES_WITHIN, len(recorded))):
        is_itself = alike(recorded[index], text, level.tolerance)
        # A stall inside a lasting level comes after a line for that level, and before another.
        may_be_a_part = level.is_passing or (places and not level.is_even)
        if not (is_itself or (may_be_a_part and level.may_show_as(recorded[index]))):
            break
        if is_itself or level.is_passing or level.has_long_periods():
            places.append(index + 1)
    return places
