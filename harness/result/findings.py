"""A capture's findings: with their repeats gathered, ordered, and held against the verdict."""

from typing import NamedTuple

from ...emulators.core.events import Finding
from ...emulators.core.facts import SEVERITIES
from ...emulators.core.judging.repeats import Repeats
from .allowance import Allowance

_MOST_KINDS_OF_ONE_RULE = 10
_STRAY_PWM_RULES = ("pwm", "SEL")


class _Kind(NamedTuple):
    """What the repeats of a finding have in common."""

    rule: str
    severity: str
    cause: str
    near_minimum: bool | None
    is_accepted: bool


class FindingList:
    """Gathers a capture's repeats of each finding. Past ten kinds of one rule, the last takes the rest."""

    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self.by_kind: dict[_Kind, Repeats] = {}
        self.by_rule: dict[tuple[str, str, bool], list[Repeats]] = {}

    def see(self, finding: Finding) -> None:
        near_minimum = finding.measurement.near_minimum if finding.measurement else None
        is_accepted = finding.rule in self.allowance.bounds and self.allowance.accepts(finding)
        kind = _Kind(finding.rule, finding.severity, finding.cause, near_minimum, is_accepted)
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
        for pwm in [finding for finding in findings if finding.rule in _STRAY_PWM_RULES]:
            for index, other in enumerate(findings):
                is_inside = other.end_ps >= pwm.start_ps and other.start_ps <= pwm.last_ps
                if is_inside and (other.measurement or other.rule == "frame"):
                    findings[index] = other._replace(remedy_form=f"This comes from the PWM. {pwm.remedy}")
        return findings


def in_reading_order(findings: list[Finding], allowance: Allowance) -> list[Finding]:
    return sorted(findings, key=lambda f: (allowance.accepts(f), SEVERITIES.index(f.severity), f.start_ps))
