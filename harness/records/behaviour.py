"""A capture's behaviour as lines of text that hold no times, so that jitter and the start time do not matter.

These lines are stored in users' records: their form is part of the record format.
"""

import re
from difflib import unified_diff

from ...emulators.core.errors import UsageError
from ...emulators.core.events import Event, Finding, Read, Transfer, Write
from ...emulators.core.facts import ERROR, WARNING, Chip
from ...emulators.core.outputs import EACH_CHANGE, USUAL_VALUE, Outputs
from ...emulators.links.i2c.clock_rate import mode_of
from ..common.options import Options
from ..replay.observer import Observer
from ..replay.replay import Replay
from ..result.allowance import Allowance
from ..run.session import Session
from .current_lines import PREFIXES as _LEVELS
from .current_lines import alike
from .light import Light
from .older import DecodedAnew, later_warnings
from .readings import Reading, reading_of
from .transfers import Ignored, Line, Patterns, matches, transfer_line
from .usual import UsualValue

_MOST_COMPARED = 300
_HUNK = re.compile(r"^@@ -(\d+).*")
_FINDING, _CLOCK, _USUAL = (f"{ERROR} ", f"{WARNING} "), "clock in ", "usual "


class Behaviour(Observer):
    def __init__(self, options: Options, version: int, keeps_warnings: bool = True) -> None:
        self.options = options
        self.severities = (ERROR, WARNING) if keeps_warnings else (ERROR,)
        self.version = version
        self.ignored = Ignored(options.get("ignore", ()))

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.chip: Chip = replay.wiring.chip
        if (address := replay.emulator.chip.i2c_address) in self.ignored.addresses:
            raise UsageError(f"--ignore: 0x{address:02X} is the {self.chip.name} itself. Try read-data.")
        self.allowance = Allowance(self.chip, self.options.get("allow", ()))
        self.outputs = Outputs(self.chip)
        self.commands: list[Line] = []
        self.readings: list[Reading] = []
        self.usual = {one.kind: UsualValue(one) for one in self.outputs.declared if one.in_records == USUAL_VALUE}
        self.findings: dict[str, int] = {}
        self.decoded_anew = DecodedAnew()

    def events(self, events: list[Event]) -> None:
        for event in events:
            self.decoded_anew.see(event)
            if reading := reading_of(event):
                self.readings.append(reading)
            elif event.kind in self.usual:
                self.usual[event.kind].see(event)
            elif isinstance(event, Finding) and event.severity in self.severities:
                is_too_far = event.rule in self.allowance.bounds and not self.allowance.accepts(event)
                text = f"{event.severity} {event.rule}" + (", further than allowed" if is_too_far else "")
                self.findings.setdefault(text, event.end_ps)
            elif text := self._command(event):
                self.commands.append(Line(event.end_ps, text))

    def lines(self, recorded: list[str]) -> list[Line]:
        """In the words of the recorded lines, where those hold ?? for a byte."""
        patterns = Patterns(recorded)
        commands = self.ignored.applied(self.commands, patterns)
        old = self._recorded_commands(recorded) + [""] * len(commands)
        commands = [
            line._replace(text=text if matches(text, line.text) else patterns.as_recorded(line.text))
            for line, text in zip(commands, old)
        ]
        findings = [Line(time, text) for text, time in self.findings.items()]
        currents = self.light().lines(_currents_in(recorded))
        return self._overall(recorded) + sorted(findings + commands + currents, key=lambda line: line.time_ps)

    def diff(self, recorded: list[str]) -> list[str]:
        """Against a record, which must outlive the warnings of the release that wrote it."""
        if self.version < 3:
            commands = self.ignored.applied(self.commands, Patterns(recorded))
            recorded = self.decoded_anew.applied(recorded, commands, list(self.findings))
        unheeded = later_warnings(self.version, self.chip, self.replay.setup.capture.as_in_0_2)
        unheeded += [
            f"{kind} {rule}" for rule in (*self.allowance.whole, *self.allowance.bounds) for kind in (ERROR, WARNING)
        ]
        self.findings = {text: time for text, time in self.findings.items() if text in recorded or text not in unheeded}
        recorded = [line for line in recorded if not line.startswith(f"{WARNING} ") or line in self.findings]
        recorded = [line.text for line in self.ignored.applied([Line(0, t) for t in recorded], Patterns(recorded))]
        if self.is_like(recorded):
            return []
        now = [line.text for line in self.lines(recorded) if _is_compared(line.text, recorded)]
        return text_diff(recorded, now, "recorded", "now")

    def is_like(self, recorded: list[str]) -> bool:
        """The order between commands and currents is not compared."""
        old = _with_power_known(self._recorded_commands(recorded))
        new = _with_power_known([line.text for line in self.ignored.applied(self.commands, Patterns(recorded))])
        return (
            {line for line in recorded if is_finding(line)} == set(self.findings)
            and all(line.text in recorded for line in self._overall(recorded) if _is_compared(line.text, recorded))
            and len(old) == len(new)
            and all(map(matches, old, new))
            and self.light().is_like(_currents_in(recorded))
        )

    def light(self) -> Light:
        return Light(self.readings, self.replay.end_ps, self.version)

    def _recorded_commands(self, recorded: list[str]) -> list[str]:
        return [line for line in recorded if not line.startswith((*_FINDING, *_LEVELS, _CLOCK, _USUAL))]

    def _overall(self, recorded: list[str]) -> list[Line]:
        """The lines that are about the whole capture."""
        usual = [text for value in self.usual.values() for text in value.lines(recorded, self.replay.end_ps)]
        return self._clock() + [Line(self.replay.start_ps, text) for text in usual]

    def _clock(self) -> list[Line]:
        if self.replay.bus is None or self.version == 1:
            return []
        timing = self.replay.bus.timing
        period = timing.periods_with_ack.median(0) if self.version == 2 else timing.period()
        return [Line(self.replay.start_ps, f"{_CLOCK}{mode_of(period)} mode")] if period else []

    def _command(self, event: Event) -> str:
        if output := self.outputs.of(event.kind):
            return f"{event.kind} {output.describe(self.chip, event)}" if output.in_records == EACH_CHANGE else ""
        if isinstance(event, Write | Read):
            register = next(register for register in self.chip.registers if register.name == event.register)
            return f"{event.kind} {event.register}={register.show(event.value)}"
        if isinstance(event, Transfer) and not self.chip.registers:
            return transfer_line(event, self.version)
        return ""


def behaviour_of(session: Session, version: int) -> Behaviour:
    """The warnings of PWM that nobody named fail nothing, so they are no part of it."""
    return Behaviour(session.judged_options, version, keeps_warnings=not session.placed.is_only_measured)


def is_finding(text: str) -> bool:
    return text.startswith(_FINDING)


def first_difference(old: list[str], new: list[str]) -> int:
    return next((n for n, pair in enumerate(zip(old, new)) if not alike(*pair)), min(len(old), len(new)))


def text_diff(old: list[str], new: list[str], old_name: str, new_name: str) -> list[str]:
    """Only of a stretch from the first difference on: a diff takes quadratic time."""
    first = first_difference(old, new)
    stretch = slice(max(first - 2, 0), first + _MOST_COMPARED)
    distinct = list(dict.fromkeys(old[stretch]))
    new = [
        line if line in distinct else next((other for other in distinct if alike(other, line)), line)
        for line in new[stretch]
    ]
    lines = list(unified_diff(old[stretch], new, old_name, new_name, lineterm="", n=2))
    return [_HUNK.sub(lambda hunk: f"@@ step {int(hunk[1]) + stretch.start} @@", line) for line in lines] or [
        "A brief current shows in only one of the two."
    ]


def _currents_in(recorded: list[str]) -> list[str]:
    return [line for line in recorded if line.startswith(_LEVELS)]


def _is_compared(text: str, recorded: list[str]) -> bool:
    """A user who deletes the line of the clock, or of a usual value, does not mind it."""
    return all(any(line.startswith(kind) for line in recorded) for kind in (_CLOCK, _USUAL) if text.startswith(kind))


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
