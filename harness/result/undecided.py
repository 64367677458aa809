"""The findings that a capture cannot settle, in words."""

from ...emulators.core.events import Finding
from ...emulators.core.facts import UNDECIDED
from ...emulators.core.judging.sampling import SAMPLING, advice_in_short
from ...emulators.core.text.names import with_and
from ...emulators.core.units import SECOND, format_frequency, format_instant, format_time
from ..common.text import printable
from .data import CheckData, details

_EXPECT = "expect"
_MOST_SAMPLES = 3  # from its limit; so far is a ratio of two pulses undecided
_CLOCK_SHARE = 0.001  # of a length: more than the error of an analyzer's clock


def fails_on_undecided(result: CheckData) -> bool:
    return details(result).fail_on == UNDECIDED


def is_a_footnote(result: CheckData, finding: Finding) -> bool:
    """Undecided, and with no say in the verdict."""
    return finding.severity == UNDECIDED and (result.accepts(finding) or not fails_on_undecided(result))


def footnote(result: CheckData) -> str:
    """Which rules are open, and the sample rate that would settle them. Empty if there are none."""
    findings = [finding for finding in result.findings if is_a_footnote(result, finding)]
    if not findings:
        return ""
    # The user has asked for an expectation, so its own words stay.
    sentences = [f"--expect: {finding.observation}" for finding in findings if finding.rule == _EXPECT]
    if clauses := _clauses([finding for finding in findings if finding.rule != _EXPECT]):
        sentences.insert(0, f"{_at_this_rate(result)}, {'; '.join(clauses)}.")
    sentences += dict.fromkeys(_short_advice(result, finding) for finding in findings if finding.advice)
    return printable(" ".join(sentences))


def _at_this_rate(result: CheckData) -> str:
    if not result.sample_rate_hz:
        return "In this capture"
    sample = format_time(SECOND / result.sample_rate_hz, 3)
    return f"At {format_frequency(result.sample_rate_hz)} (±{sample})"


def _clauses(findings: list[Finding]) -> list[str]:
    rules = list(dict.fromkeys(finding.rule for finding in findings))
    measured = {finding.rule for finding in findings if _is_close(finding)}
    close = [rule for rule in rules if rule in measured]
    others = [rule for rule in rules if rule not in measured and rule != SAMPLING.symbol]
    clauses = []
    if SAMPLING.symbol in rules:
        first = min(finding.start_ps for finding in findings if finding.rule == SAMPLING.symbol)
        clauses.append(f"pulses may have fallen between samples, first at {format_instant(first)}")
    if len(close) == 1:
        clauses.append(f"{close[0]} is too close to its limit to judge")
    elif close:
        clauses.append(f"{with_and(close)} are too close to their limits to judge")
    if others:
        clauses.append(f"{with_and(others)} cannot be judged")
    return clauses


def _is_close(finding: Finding) -> bool:
    """A long data hold is far from its limit, and undecided only because its low may have been stretched."""
    measurement = finding.measurement
    if measurement is None:
        return False
    error = _MOST_SAMPLES * measurement.resolution_ps + _CLOCK_SHARE * measurement.length_ps
    return abs(measurement.margin_ps) <= error


def _short_advice(result: CheckData, finding: Finding) -> str:
    return advice_in_short(finding.advice, details(result).chip, details(result).resolution_ps)
