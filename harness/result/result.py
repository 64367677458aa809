"""What `check` found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from ...emulators.core.events import Finding, Flicker
from ...emulators.core.facts import ERROR, UNDECIDED, WARNING, Rule
from ...emulators.core.judge import Meter
from ...emulators.core.units import NEVER
from ..replay.state import State

if TYPE_CHECKING:
    from ..replay.sketch import Sketch
    from ..run.corners import Difference

SEVERITIES = (ERROR, WARNING, UNDECIDED)
_MOST_KINDS_OF_ONE_RULE = 10


class RuleSummary(NamedTuple):
    rule: Rule
    min_ps: int | None
    max_ps: int | None
    measured: int
    shortest_ps: int | None
    longest_ps: int | None
    margin_ps: int | None  # negative outside the limits
    margin_span_ps: tuple[int, int] | None
    errors: int
    warnings: int
    undecided: int


def summarise(meter: Meter) -> RuleSummary:
    timed = meter.shortest != NEVER
    return RuleSummary(
        meter.rule,
        meter.margin_minimum if timed and meter.margin_minimum != -NEVER else meter.rule.min_ps,
        meter.rule.max_ps,
        meter.measured,
        meter.shortest if timed else None,
        meter.longest if timed else None,
        meter.margin if timed else None,
        (meter.margin_start, meter.margin_end) if timed else None,
        meter.errors,
        meter.warnings,
        meter.undecided,
    )


class FindingFolder:
    """Folds a capture's repeats of each finding into the first."""

    def __init__(self) -> None:
        self.folds: dict[tuple[Any, ...], list[Any]] = {}  # first, count, last end, worst
        self.kinds: dict[tuple[str, str], list[tuple[Any, ...]]] = {}

    def see(self, finding: Finding) -> None:
        first = finding.measurement
        key = (finding.rule, finding.severity, finding.cause, first and first.near_minimum)
        fold = self.folds.get(key)
        if fold is None:
            kinds = self.kinds.setdefault((finding.rule, finding.severity), [])
            if len(kinds) < _MOST_KINDS_OF_ONE_RULE:
                kinds.append(key)
                self.folds[key] = [finding, finding.count, finding.last_ps, finding.worst]
                return
            fold = self.folds[kinds[-1]]
        fold[1] += finding.count
        fold[2] = max(fold[2], finding.last_ps)
        if finding.worst and fold[3] and finding.worst.margin_ps < fold[3].margin_ps:
            fold[3] = finding.worst

    def findings(self) -> list[Finding]:
        return [first._replace(count=n, last_ps=last, worst=worst) for first, n, last, worst in self.folds.values()]


@dataclass(frozen=True, repr=False)
class Result:
    capture: str
    chip: str
    pins: dict[str, str]
    verdict: str  # "pass", "fail" or "empty"
    findings: list[Finding]  # errors first, then in time order
    allowed: tuple[str, ...]  # rules whose findings do not count
    final: State
    probes: list[tuple[int, State]]  # one for each time of `at`
    assumptions: list[str]
    flicker: list[Flicker]  # the first hundred dark gaps
    _flicker_count: int
    _rules: list[RuleSummary]
    _span_ps: tuple[int, int]
    _sample_rate_hz: float | None
    _strict: bool
    _sketches: dict[tuple[str, int], Sketch]
    _cuts: list[str]  # what says that the file is truncated
    _differences: list[Difference] | None = None  # between corners, if they were compared
    _record: str = ""  # the file that the behaviour was held against
    _diff: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    def as_dict(self) -> dict[str, Any]:
        """As one of the `results` of `ledwire check --format json`."""
        from .as_json import result_json

        return result_json(self)

    def __str__(self) -> str:
        from .summary import summary_text

        return summary_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.capture!r} as {self.chip}, {len(self.findings)} findings>"

    def _repr_html_(self) -> str:
        from .summary import summary_html

        return summary_html(self)


def failing(findings: list[Finding], allowed: tuple[str, ...], strict: bool) -> list[Finding]:
    return [finding for finding in findings if finding.rule not in allowed and (strict or finding.severity == ERROR)]


def in_reading_order(findings: list[Finding], allowed: tuple[str, ...]) -> list[Finding]:
    return sorted(findings, key=lambda f: (f.rule in allowed, SEVERITIES.index(f.severity), f.start_ps))
