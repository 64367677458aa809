"""What the LEDs did before they took their last values, so that a summary tells more than how they end."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...emulators.core.events import Event, Strip
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import Output, Outputs
from ...emulators.core.text.names import name_ranges
from ...emulators.core.units import MS, NO_LIMIT, format_time, plural
from ...emulators.devices.outputs.flicker import SHORTEST_GAP

_BATCH = 512  # events that are worked on at once; a judgement between numpy's cost for each call and memory
_SAME_SHARE = 0.03  # the mean of jittery PWM wanders by this much, as in a record, and is still one level
_MOSTLY = 0.67  # of an LED's lit time, for its steadiest level; a judgement
# Other levels are only the steps on the way, as when a value is written byte by byte, if they take under a twentieth
# of the lit time, and less than the eye can follow.
_NEARLY_ALL = 0.95
_LONGEST_STEPS = 20 * MS
_UNKNOWN = -1.0
_MOST_GROUPS = 3  # of LEDs that did the same; more are summed up in one line
_BLACK_OR_UNKNOWN = ("#000000", "#00000000", None)


class Earlier(NamedTuple):
    lines: list[str]
    gist: str  # a few words of them, for a board's row


NOTHING_EARLIER = Earlier([], "")


class LevelHistory:
    """Of currents or duties. Let it `see` each event of its output, in time order, and then ask for `earlier`.

    A level counts once it has ended, so each LED's last one is left out. Memory does not grow with the events.
    """

    def __init__(self, chip: Chip, output: Output) -> None:
        self.chip = chip
        self.output = output
        self.names = output.names(chip)
        self.waiting: list[Any] = []
        self.has_means = False  # of measured PWM
        count = len(self.names)
        # For each LED:
        self.level = np.zeros(count)  # its present one
        self.since = np.zeros(count, np.int64)
        self.first_lit = np.full(count, NO_LIMIT, np.int64)
        self.lit_ps = np.zeros(count, np.int64)
        self.dark_ps = np.zeros(count, np.int64)
        self.unknown_ps = np.zeros(count, np.int64)
        self.least = np.full(count, np.inf)
        self.most = np.zeros(count)
        self.steadiest = np.zeros(count)
        self.steadiest_ps = np.zeros(count, np.int64)

    def see(self, event: Event) -> None:
        self.waiting.append(event)
        if len(self.waiting) >= _BATCH:
            self._work_off()

    def earlier(self) -> Earlier:
        self._work_off()
        leds = [led for led in range(len(self.names)) if self._did_more_than_its_end(led)]
        if not leds:
            return NOTHING_EARLIER
        groups: dict[str, list[int]] = {}
        for led in leds:
            text = ", ".join([self._lit_text(led), *self._pauses(led)])
            groups.setdefault(text, []).append(led)
        if len(groups) > _MOST_GROUPS:
            lines = [f"{self._called(leds)} {self._range(self.least[leds].min(), self.most[leds].max())}"]
        else:
            lines = [f"{self._called(alike)} {text}" for text, alike in groups.items()]
        return Earlier(lines, self._gist(leds))

    def _work_off(self) -> None:
        if not self.waiting:
            return
        times = np.array([event.start_ps for event in self.waiting], np.int64)
        levels = np.nan_to_num(self._levels_of(self.waiting), nan=_UNKNOWN)  # a row for each event
        self.has_means |= any(event.mean is not None for event in self.waiting)
        self.waiting = []
        before = np.vstack([self.level, levels[:-1]])
        has_changed = levels != before
        for led in np.flatnonzero(has_changed.any(axis=0)):
            changes = has_changed[:, led]
            self._end_levels(int(led), before[changes, led], times[changes])
        self.level = levels[-1]

    def _levels_of(self, events: list[Any]) -> NDArray[np.float64]:
        if self.output.kind == "duty":  # `values` would scale and round each one by itself, which is slow
            percents: NDArray[np.float64] = 100 * np.array([event.duties for event in events], float)
            return percents
        return np.array([self.output.values(event) for event in events], float)

    def _end_levels(self, led: int, levels: NDArray[np.float64], ends: NDArray[np.int64]) -> None:
        starts = np.append(self.since[led], ends[:-1])
        lengths = ends - starts
        self.since[led] = ends[-1]
        is_lit = (levels > 0) & (lengths > 0)
        if is_lit.any():
            self.first_lit[led] = min(self.first_lit[led], starts[is_lit][0])
            self._add_lit(led, levels[is_lit], lengths[is_lit])
        has_been_lit = starts > self.first_lit[led]  # before that, dark or unknown is only how a capture begins
        self.dark_ps[led] += lengths[has_been_lit & (levels == 0)].sum()
        self.unknown_ps[led] += lengths[has_been_lit & (levels == _UNKNOWN)].sum()

    def _add_lit(self, led: int, levels: NDArray[np.float64], lengths: NDArray[np.int64]) -> None:
        self.lit_ps[led] += lengths.sum()
        self.least[led] = min(self.least[led], levels.min())
        self.most[led] = max(self.most[led], levels.max())
        longest = lengths.argmax()
        if lengths[longest] > self.steadiest_ps[led]:
            self.steadiest[led] = levels[longest]
            self.steadiest_ps[led] = lengths[longest]

    def _did_more_than_its_end(self, led: int) -> bool:
        if not self.lit_ps[led]:
            return False
        last = self.level[led]
        has_one_level = self._are_alike(self.least[led], last) and self._are_alike(self.most[led], last)
        return not has_one_level or bool(self._pauses(led))

    def _lit_text(self, led: int) -> str:
        lit_ps = int(self.lit_ps[led])
        steadiest_ps = int(self.steadiest_ps[led])
        steadiest = self._show(self.steadiest[led])
        if self._are_alike(self.least[led], self.most[led]):
            in_all = "" if steadiest_ps == lit_ps else " in all"
            return f"{steadiest} for {format_time(lit_ps, 3)}{in_all}"
        if steadiest_ps >= _NEARLY_ALL * lit_ps and lit_ps - steadiest_ps <= _LONGEST_STEPS:
            text = f"{steadiest} for {format_time(steadiest_ps, 3)}"
            if not self._are_alike(self.steadiest[led], self.most[led]):
                text += f", briefly {self._show(self.most[led])}"
            return text
        text = f"{self._range(self.least[led], self.most[led])} for {format_time(lit_ps, 3)}"
        if steadiest_ps >= _MOSTLY * lit_ps:
            text += f", mostly {steadiest}"
        return text

    def _pauses(self, led: int) -> list[str]:
        """Dark or unknown time is told from the length at which a gap counts as flicker."""
        lengths = {self._show(0): int(self.dark_ps[led]), "unknown": int(self.unknown_ps[led])}
        return [f"{what} for {format_time(length, 3)}" for what, length in lengths.items() if length >= SHORTEST_GAP]

    def _gist(self, leds: list[int]) -> str:
        peaks = {self._show(self.most[led]) for led in leds}
        if len(peaks) == 1:
            return f"{self._called(leds)} up to {self._show(self.most[leds[0]])}"
        brightest = max(leds, key=lambda led: self.most[led])
        return f"{self.names[brightest]} up to {self._show(self.most[brightest])} and others lower"

    def _are_alike(self, one: float, other: float) -> bool:
        """A level that a register sets is exact."""
        share = _SAME_SHARE if self.has_means else 0
        return bool(abs(one - other) <= share * max(one, other))

    def _called(self, leds: list[int]) -> str:
        if len(leds) == len(self.names) > 1:
            return "all LEDs"
        names = name_ranges([self.names[led] for led in leds])
        is_short = names.count(" ") < 2 * _MOST_GROUPS
        return names if is_short else plural(len(leds), "LED")

    def _range(self, least: float, most: float) -> str:
        if self._are_alike(least, most):
            return self._show(most)
        return f"{self._show(least)} to {self._show(most)}"

    def _show(self, level: float) -> str:
        return self.output.show(self.chip, "", float(level))


class StripHistory:
    """Of a strip's pixels. It is used as `LevelHistory` is."""

    def __init__(self) -> None:
        self.latest: Strip | None = None
        self.lit_frames = 0
        self.most_lit = 0
        self.lit_ps = 0

    def see(self, event: Any) -> None:
        ended = self.latest
        self.latest = event
        if ended is None:
            return
        lit = len(ended.pixels) - sum(map(ended.pixels.count, _BLACK_OR_UNKNOWN))
        if lit:
            self.lit_frames += 1
            self.most_lit = max(self.most_lit, lit)
            self.lit_ps += event.start_ps - ended.start_ps

    def earlier(self) -> Earlier:
        if not self.lit_frames:
            return NOTHING_EARLIER
        up_to = "up to " if self.lit_frames > 1 else ""
        gist = f"{up_to}{plural(self.most_lit, 'pixel')} lit"
        return Earlier([f"{gist} for {format_time(self.lit_ps, 3)}, in {plural(self.lit_frames, 'pattern')}"], gist)


def histories_of(chip: Chip) -> dict[str, LevelHistory | StripHistory]:
    """By the kind of event that each is to see."""
    histories: dict[str, LevelHistory | StripHistory] = {}
    for output in Outputs(chip).declared:
        if output.kind in ("current", "duty"):
            histories[output.kind] = LevelHistory(chip, output)
        elif output.kind == "strip":
            histories[output.kind] = StripHistory()
    return histories
