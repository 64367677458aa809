"""A capture's behaviour as lines of text that hold no times, so that jitter and the start time do not matter.

These lines are stored in users' records: their form is part of the record format.
"""

from __future__ import annotations

import re
from difflib import unified_diff
from itertools import groupby
from typing import NamedTuple

from ..emulators.events import Current, Finding, Power, Read, Transfer, Write
from ..emulators.facts import UNDECIDED, Chip
from ..emulators.pwm import LONGEST_PERIOD
from ..emulators.units import MS, NEVER
from ._expect import CURRENT_TOLERANCE
from ._observer import Observer
from ._replay import Replay
from ._state import Event

STEADY_PS = 1 * MS  # a current that holds this long is recorded
_BORDERLINE = 2  # within this factor of that, it may be in the record or not
_JITTER = 0.12  # PWM periods whose currents are this close are averaged
_AVERAGED_TOLERANCE = 0.03
_MOST_COMPARED = 300
_HUNK = re.compile(r"^@@ -(\d+).*")
_MILLIAMPS = re.compile(r"(~?)(\d+(?:\.\d+)?(?:e-\d+)?) mA")


class Line(NamedTuple):
    time_ps: int
    text: str
    held_ps: int = NEVER


class Behaviour(Observer):
    def begin(self, replay: Replay) -> None:
        self.chip: Chip = replay.wiring.chip
        self.commands: list[Line] = []
        self.currents: list[Current] = []
        self.findings: dict[str, int] = {}

    def events(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, Current):
                self.currents.append(event)
            elif isinstance(event, Finding) and event.severity != UNDECIDED:
                self.findings.setdefault(f"{event.severity} {event.rule}", event.end_ps)
            elif text := self._command(event):
                self.commands.append(Line(event.end_ps, text))

    def lines(self) -> list[str]:
        return [line.text for line in self._merged(self._steady_currents(STEADY_PS))]

    def diff(self, recorded: list[str], allowed: tuple[str, ...]) -> list[str]:
        """Nothing if the behaviour is as recorded. The order between commands and currents is not compared."""
        self.findings = {
            text: time for text, time in self.findings.items() if text in recorded or text.split()[1] not in allowed
        }
        wanted = [line for line in recorded if line.startswith("current ")]
        candidates = self._steady_currents(STEADY_PS // _BORDERLINE)
        findings = {line for line in recorded if line.startswith(("error ", "warning "))}
        commands = [line for line in recorded if line not in findings and not line.startswith("current ")]
        same = findings == set(self.findings) and commands == [line.text for line in self.commands]
        if same and _currents_match(wanted, candidates):
            return []
        now = self.lines()
        # Compare only a stretch from the first difference on: a diff takes quadratic time.
        alike = next(
            (n for n, pair in enumerate(zip(recorded, now)) if not _alike(*pair)), min(len(recorded), len(now))
        )
        stretch = slice(max(alike - 2, 0), alike + _MOST_COMPARED)
        distinct = list(dict.fromkeys(recorded[stretch]))
        now = [
            line if line in distinct else next((old for old in distinct if _alike(old, line)), line)
            for line in now[stretch]
        ]
        lines = list(unified_diff(recorded[stretch], now, "recorded", "now", lineterm="", n=2))
        return [_HUNK.sub(lambda hunk: f"@@ step {int(hunk[1]) + stretch.start} @@", line) for line in lines] or [
            "A brief current is recorded that no longer shows, or the reverse."
        ]

    def _command(self, event: Event) -> str:
        if isinstance(event, Power):
            return f"power {event.power or 'unknown'}"
        if isinstance(event, Write | Read):
            register = next(register for register in self.chip.registers if register.name == event.register)
            return f"{event.kind} {event.register}={register.show(event.value)}"
        if isinstance(event, Transfer) and not self.chip.leds:
            data = "".join(" ??" if byte is None else f" {byte:02X}" for byte in event.data)
            return f"{'read' if event.read else 'write'} 0x{event.address:02X}{'' if event.ack else ' NACK'}:{data}"
        return ""

    def _merged(self, currents: list[Line]) -> list[Line]:
        findings = [Line(time, text) for text, time in self.findings.items()]
        return sorted(findings + self.commands + currents, key=lambda line: line.time_ps)

    def _steady_currents(self, least_ps: int) -> list[Line]:
        ends = [current.start_ps for current in self.currents[1:]] + [NEVER]
        groups: list[_Average] = []
        for current, end in zip(self.currents, ends):
            if not (groups and groups[-1].absorbs(current, end)):
                groups.append(_Average(current, end))
        groups[:1] = [group.held_from_the_start() for group in groups[:1]]
        lines = [Line(group.start, group.text(), group.held) for group in groups if group.held >= least_ps]
        return [max(same, key=lambda line: line.held_ps) for _, same in groupby(lines, key=lambda line: line.text)]


class _Average:
    """One current, or the mean of PWM periods that differ only by jitter."""

    def __init__(self, first: Current, end: int) -> None:
        self.first = first
        self.start = first.start_ps
        self.held = self.last_held = end - first.start_ps
        self.mean = first.milliamps
        self.averaged = False

    def held_from_the_start(self) -> _Average:
        """How long the first current shows depends only on when the recording began."""
        self.held = NEVER
        return self

    def absorbs(self, current: Current, end: int) -> bool:
        held = end - current.start_ps
        pairs = list(zip(self.mean, current.milliamps))
        close = all(old == new or (old and new and abs(new - old) <= _JITTER * old) for old, new in pairs)
        if not (self.first.pwm and current.pwm and close and min(held, self.last_held) <= LONGEST_PERIOD):
            return False
        weight = self.last_held if end == NEVER else held
        total = max(self.held + weight, 1)
        self.mean = tuple(old and new and old + (new - old) * weight / total for old, new in pairs)
        self.held, self.last_held, self.averaged = min(self.held + held, NEVER), held, True
        return True

    def text(self) -> str:
        shown = ["unknown" if ma is None else f"{'~' * bool(self.averaged and ma)}{ma:.4g} mA" for ma in self.mean]
        if len(set(shown)) == 1:
            return f"current all {shown[0]}"
        runs = groupby(zip(self.first.leds, shown), key=lambda pair: pair[1])
        return "current " + ", ".join(f"{' '.join(led for led, _ in leds)} {value}" for value, leds in runs)


def _alike(recorded: str, now: str) -> bool:
    if recorded == now or _MILLIAMPS.sub("", recorded) != _MILLIAMPS.sub("", now):
        return recorded == now
    return all(
        abs(float(new) - float(old)) <= float(old) * (_AVERAGED_TOLERANCE if was_mean or is_mean else CURRENT_TOLERANCE)
        for (was_mean, old), (is_mean, new) in zip(_MILLIAMPS.findall(recorded), _MILLIAMPS.findall(now))
    )


def _currents_match(recorded: list[str], now: list[Line]) -> bool:
    """Whether leaving out some borderline currents makes the two sequences alike."""
    places = {0}  # how many recorded lines can have been matched so far
    for line in now:
        optional = line.held_ps < STEADY_PS * _BORDERLINE
        matched = {place + 1 for place in places if place < len(recorded) and _alike(recorded[place], line.text)}
        repeated = {place for place in places if optional or (place and _alike(recorded[place - 1], line.text))}
        places = set(sorted(matched | repeated)[-32:])
    return len(recorded) in places
