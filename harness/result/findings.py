"""A capture's findings: with their repeats gathered, and in the order in which to read them."""

from typing import NamedTuple

from ...emulators.core.events import Finding
from ...emulators.core.facts import SEVERITIES
from ...emulators.core.judging.repeats import Repeats
from .allowance import Allowance

_MOST_KINDS_OF_ONE_RULE = 10  # a cause may name a value or an address, so a long capture could have thousands
_STRAY_PWM_RULES = ("pwm", "SEL")  # about PWM on a pin that takes commands


class _FindingKind(NamedTuple):
    """What the repeats of a finding have in common."""

    rule: str
    severity: str
    cause: str
    near_minimum: bool | None
    is_accepted: bool


class FindingList:
    """Gathers a capture's repeats of each finding. Of too many kinds of one rule, the last takes the rest."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self.by_kind: dict[_FindingKind, Repeats] = {}
        self.by_rule: dict[tuple[str, str, bool], list[Repeats]] = {}

    def see(self, finding: Finding) -> None:
        near_minimum = finding.measurement.near_minimum if finding.measurement else None
        # Under a bound some repeats are accepted and others not, and they must stay apart.
        is_accepted = self.allowance.has_a_bound_on(finding.rule) and self.allowance.accepts(finding)
        kind = _FindingKind(finding.rule, finding.severity, finding.cause, near_minimum, is_accepted)
        if kind in self.by_kind:
            self.by_kind[kind].add(finding)
            return
        siblings = self.by_rule.setdefault((finding.rule, finding.severity, is_accepted), [])
        if len(siblings) < _MOST_KINDS_OF_ONE_RULE:
            self.by_kind[kind] = Repeats(finding)
            siblings.append(self.by_kind[kind])
        else:
            siblings[-1].add(finding)

    def findings(self) -> list[Finding]:
        findings = [repeats.finding() for repeats in self.by_kind.values()]
        stray_pwm = [finding for finding in findings if finding.rule in _STRAY_PWM_RULES]
        for pwm in stray_pwm:
            findings = [_with_blame_on(pwm, finding) for finding in findings]
        return findings


def _with_blame_on(pwm: Finding, finding: Finding) -> Finding:
    """PWM that is read as commands breaks their timing and framing. The usual remedy for those would mislead."""
    is_during_the_pwm = finding.end_ps >= pwm.start_ps and finding.start_ps <= pwm.last_ps
    is_about_a_command = finding.measurement is not None or finding.rule == "frame"
    if is_during_the_pwm and is_about_a_command:
        return finding._replace(remedy_form=f"This comes from the PWM. {pwm.remedy}")
    return finding


def in_reading_order(findings: list[Finding], allowance: Allowance) -> list[Finding]:
    """Those that count come first, the gravest of them first, and then by time."""
    return sorted(findings, key=lambda one: (allowance.accepts(one), SEVERITIES.index(one.severity), one.start_ps))
