"""The lines that are no steps of a track: the findings, the speed mode of a bus, and values that last longest."""

from collections import Counter
from collections.abc import Iterable

from ...emulators.core.events import Event, Finding
from ...emulators.core.facts import ERROR, WARNING
from ...emulators.core.outputs import USUAL_VALUE, Output, Outputs
from ...emulators.links.i2c.timing.clock_rate import mode_of
from ..common.options import Options
from ..replay.replay import Replay
from ..result.allowance import Allowance
from .comparing import Differences, StepDifference
from .older import later_warnings
from .steps import Line

_FINDINGS = (f"{ERROR} ", f"{WARNING} ")
_TOO_FAR = ", further than allowed"
_CLOCK = "clock in "
_USUAL = "usual "
PREFIXES = (*_FINDINGS, _CLOCK, _USUAL)
_TOLERANCE = 0.05  # an RC oscillator differs that much between boards


class Overall:
    def __init__(self, replay: Replay, options: Options, version: int, keeps_warnings: bool) -> None:
        chip = replay.wiring.chip
        self.replay = replay
        self.chip = chip
        self.capture = replay.setup.capture
        self.version = version
        self.severities = (ERROR, WARNING) if keeps_warnings else (ERROR,)
        self.allowance = Allowance(chip, options.get("allow", ()))
        self.usual = {one.kind: UsualValue(one) for one in Outputs(chip).declared if one.in_records == USUAL_VALUE}
        self.findings: dict[str, int] = {}  # and when each first occurs

    def see(self, event: Event) -> None:
        if not isinstance(event, Finding):
            self.usual[event.kind].see(event)
        elif event.severity in self.severities:
            is_too_far = event.rule in self.allowance.bounds and not self.allowance.accepts(event)
            text = f"{event.severity} {event.rule}" + (_TOO_FAR if is_too_far else "")
            self.findings.setdefault(text, event.end_ps)

    def lines(self, recorded: Iterable[str]) -> list[Line]:
        """Without the findings, which stand among the steps."""
        usual = [text for value in self.usual.values() for text in value.lines(list(recorded), self.replay.end_ps)]
        return [Line(self.replay.start_ps, text) for text in self._clock() + usual]

    def finding_lines(self) -> list[Line]:
        return sorted(Line(time, text) for text, time in self.findings.items())

    def forgive(self, recorded: dict[str, int]) -> None:
        """A record does not mind a warning that has gone, a finding that is allowed, or one that it cannot know of."""
        unheeded = later_warnings(self.version, self.chip, self.capture.as_in_release_0_2)
        unheeded += [kind + rule for rule in (*self.allowance.whole, *self.allowance.bounds) for kind in _FINDINGS]
        self.findings = {text: time for text, time in self.findings.items() if text in recorded or text not in unheeded}
        for text in [text for text in recorded if text.startswith(f"{WARNING} ") and text not in self.findings]:
            del recorded[text]

    def differences(self, recorded: dict[str, int], has_open_ends: bool) -> Differences:
        found = []
        for now in self.finding_lines():
            if now.text not in recorded:
                found.append(StepDifference(now.time_ps, f"new: {now.text}", None, now))
        for text, time in recorded.items():
            still_occurs = text in self.findings or text + _TOO_FAR in self.findings
            if is_finding(text) and not still_occurs and not has_open_ends:
                found.append(StepDifference(self.replay.end_ps, f"missing: {text}", Line(time, text), None))
        for now in self.lines(recorded):
            kind = _CLOCK if now.text.startswith(_CLOCK) else _USUAL
            # A user who deletes the line of the clock, or of a usual value, does not mind it.
            was = next((Line(time, text) for text, time in recorded.items() if text.startswith(kind)), None)
            if was and now.text not in recorded:
                found.append(StepDifference(now.time_ps, f"{now.text}, was {was.text}", was, now))
        return Differences(found)

    def _clock(self) -> list[str]:
        bus = self.replay.bus
        if bus is None or self.version == 1:
            return []
        period = bus.clock_period_with_acks() if self.version == 2 else bus.clock_period()
        return [f"{_CLOCK}{mode_of(period)} mode"] if period else []


def is_finding(text: str) -> bool:
    return text.startswith(_FINDINGS)


class UsualValue:
    """An output of which a record holds only the value that lasts longest, such as a PWM frequency."""

    def __init__(self, output: Output) -> None:
        self.output = output
        self.prefix = f"{_USUAL}{output.kind} "
        self.lengths: Counter[float] = Counter()  # for how long, by value
        self.latest: tuple[int, float | None] = (0, None)

    def see(self, event: Event) -> None:
        self._count_until(event.start_ps)
        self.latest = event.start_ps, self.output.values(event)[0]

    def lines(self, recorded: list[str], end_ps: int) -> list[str]:
        """A recorded value stands while it lasts at least half as long as any other."""
        self._count_until(end_ps)
        if not self.lengths:
            return []
        usual = max(self.lengths, key=self._length_near)
        for line in recorded:
            number = line.removeprefix(self.prefix).removesuffix(f" {self.output.unit}")
            is_a_number = number.replace(".", "", 1).isdecimal()
            if is_a_number and 2 * self._length_near(float(number)) >= self._length_near(usual):
                return [line]
        return [f"{self.prefix}{usual:.10g} {self.output.unit}"]

    def _count_until(self, time: int) -> None:
        start, value = self.latest
        if value:
            self.lengths[float(f"{value:.3g}")] += max(time - start, 1)
        self.latest = time, value

    def _length_near(self, value: float) -> int:
        return sum(length for other, length in self.lengths.items() if abs(other - value) <= _TOLERANCE * value)
