"""Expectations as they are typed: NAME=VALUE[+-TOLERANCE][@TIME or @FROM..TO]."""

import re

from ...emulators.core.capture import TimeRange
from ...emulators.core.errors import UsageError, nearest
from ...emulators.core.facts import Chip
from ...emulators.core.outputs import FrequencyOutput, Output, Outputs
from ...emulators.core.text.names import name_ranges
from ...emulators.core.units import LONG_AGO, NEVER
from ..common.options import picoseconds
from ..common.subjects import FRAME_RATE, is_the_frame_rate, subject_of
from .expectation import Expectation
from .measures import Colour, FrameRate, Measure, Percentage, PulseWidth

_A_TIME = re.compile(r"\d\s*[mµμunp]?s\s*$", re.IGNORECASE)
_PLUS_OR_MINUS = re.compile(r"\+/?-|±")


def parse_expectation(chip: Chip, text: str) -> Expectation:
    claim, at, when = text.partition("@")
    typed, equals, wanted = claim.partition("=")
    if not equals:
        raise UsageError(f"--expect: cannot read '{text}'. Write it like LED1=20mA@12ms, REG1=0xF or power=off.")
    value, tolerance_text = _split_tolerance(wanted)
    measure, places = _measure_of(chip, typed, value)
    time = None
    during = None
    if ".." in when:
        during = _range_of(when)
    elif at:
        time = picoseconds(when, "--expect")
    if isinstance(measure, FrameRate) and time is not None:
        raise UsageError(f"--expect: {FRAME_RATE} is a mean. Give no time, or a range like @1s..2s.")
    try:
        expected = measure.parse(places[0], value)
        tolerance = measure.tolerance(places[0], expected, tolerance_text)
    except UsageError as error:
        raise UsageError(f"--expect: {error}") from None
    return Expectation(measure, places, expected, tolerance, time, during)


def _split_tolerance(text: str) -> tuple[str, str | None]:
    sign = _PLUS_OR_MINUS.search(text)
    if sign is None:
        return text, None
    return text[: sign.start()], text[sign.end() :]


def _measure_of(chip: Chip, typed: str, value: str) -> tuple[Measure, range]:
    if is_the_frame_rate(chip, typed):
        return FrameRate(chip, FrequencyOutput()), range(1)
    subject = subject_of(chip, typed)
    if subject is None:
        raise _no_such_subject(chip, typed)
    return _measure_for(chip, subject.output, value), subject.places


def _measure_for(chip: Chip, output: Output, value: str) -> Measure:
    if output.kind == "strip":
        return Colour(chip, output)
    if output.kind != "duty":
        return Measure(chip, output)
    if not _A_TIME.search(value):
        return Percentage(chip, output)
    if chip.duty_means != "high":
        raise UsageError(
            f"--expect: the {chip.name}'s pulses have no one width, since two PWMs may gate them. Give a %."
        )
    return PulseWidth(chip, output)


def _no_such_subject(chip: Chip, typed: str) -> UsageError:
    names = [name for output in reversed(Outputs(chip).declared) for name in output.names(chip)]
    if "strip" in chip.outputs:
        names.append(FRAME_RATE)
    listed = name_ranges(names).replace(" ", ", ") or "none"
    return UsageError(f"{chip.name} has no LED, register or state '{typed}'.{nearest(typed, names)} It has: {listed}.")


def _range_of(text: str) -> TimeRange:
    """An end that is left out is the capture's."""
    start, _, end = text.partition("..")
    from_ps = picoseconds(start, "--expect") if start.strip() else LONG_AGO
    to_ps = picoseconds(end, "--expect") if end.strip() else NEVER
    if from_ps > to_ps:
        raise UsageError(f"--expect: the range {text} ends before it begins. Swap its times.")
    return TimeRange(from_ps, to_ps)
