"""A capture's behaviour as lines of text that hold no times, so that jitter and the start time do not matter.

These lines are stored in users' records: their form is part of the record format.
"""

from __future__ import annotations

import re
from difflib import unified_diff
from typing import NamedTuple

from ...emulators.core.events import Current, Event, Finding, Power, Read, Transfer, Write
from ...emulators.core.facts import ERROR, UNDECIDED, WARNING, Chip
from ..replay.observer import Observer
from ..replay.replay import Replay
from . import currents

_MOST_COMPARED = 300
_HUNK = re.compile(r"^@@ -(\d+).*")
# The rules under which releases after the record format's first have begun to warn of something.
_LATER_WARNINGS = (
    "glitch", "pwm", "ratings", "SEL", "t_WINDOW", "disabled", "T_DATADELAY", "f_PWM", "t_ON", "mode", "readback",
    "stuck", "nack", "last_ack", "high_speed",
)  # fmt: skip


class Line(NamedTuple):
    time_ps: int
    text: str


class Behaviour(Observer):
    def begin(self, replay: Replay) -> None:
        self.stream = replay.stream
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
        findings = [Line(time, text) for text, time in self.findings.items()]
        steady = [Line(level.start, level.text()) for level in currents.steady(self._levels())]
        return [line.text for line in sorted(findings + self.commands + steady, key=lambda line: line.time_ps)]

    def diff(self, recorded: list[str], allowed: tuple[str, ...]) -> list[str]:
        """Nothing if the behaviour is as recorded. The order between commands and currents is not compared."""
        unheeded = [f"{severity} {rule}" for rule in allowed for severity in (ERROR, WARNING)]
        unheeded += [f"{WARNING} {rule}" for rule in _LATER_WARNINGS]
        self.findings = {text: time for text, time in self.findings.items() if text in recorded or text not in unheeded}
        recorded = [line for line in recorded if not line.startswith("warning ") or line in self.findings]
        wanted = [line for line in recorded if line.startswith("current ")]
        findings = {line for line in recorded if line.startswith(("error ", "warning "))}
        commands = [line for line in recorded if line not in findings and not line.startswith("current ")]
        same_commands = _with_power_known(commands) == _with_power_known([line.text for line in self.commands])
        same_currents = currents.match(wanted, self._levels())
        if findings == set(self.findings) and same_commands and same_currents:
            return []
        now = self.lines()
        # Compare only a stretch from the first difference on: a diff takes quadratic time.
        alike = next(
            (n for n, pair in enumerate(zip(recorded, now)) if not currents.alike(*pair)), min(len(recorded), len(now))
        )
        stretch = slice(max(alike - 2, 0), alike + _MOST_COMPARED)
        distinct = list(dict.fromkeys(recorded[stretch]))
        now = [
            line if line in distinct else next((old for old in distinct if currents.alike(old, line)), line)
            for line in now[stretch]
        ]
        lines = list(unified_diff(recorded[stretch], now, "recorded", "now", lineterm="", n=2))
        return [_HUNK.sub(lambda hunk: f"@@ step {int(hunk[1]) + stretch.start} @@", line) for line in lines] or [
            "A brief current is recorded that no longer shows, or the reverse."
        ]

    def _levels(self) -> list[currents.Level]:
        return currents.levels_of(self.currents, self.stream.end_ps)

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


def _with_power_known(commands: list[str]) -> list[str]:
    """Whether a chip that is not known to be off is known to be on depends on the evidence, not on the firmware."""
    lines: list[str] = []
    power = ""
    for line in commands:
        if not line.startswith("power "):
            lines.append(line)
        elif (known := line.replace("unknown", "on")) != power:
            lines.append(power := known)
    return lines
