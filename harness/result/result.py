"""What `check` found."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from ...emulators.core.events import Finding, Flicker
from ...emulators.core.facts import ANALOG, SEVERITIES, Chip
from ..replay.sketch import Sketch
from ..replay.state import State
from . import as_json, summary
from .allowance import Allowance
from .bus import BusSummary
from .findings import in_reading_order
from .rules import RuleSummary

if TYPE_CHECKING:
    from ..replay.scope_probe import Picture


class Difference(NamedTuple):
    """Where a fast or slow part behaves differently from the typical one."""

    corner: str
    start_ps: int
    end_ps: int
    text: str
    only_timing: bool  # one part does the same a little later


@dataclass(frozen=True, repr=False)
class Result:
    capture: str
    chip: str
    pins: dict[str, str]
    verdict: str  # "pass", "fail" or "empty"
    findings: list[Finding]  # errors first, then in time order
    allowance: Allowance  # not public
    final: State
    probes: list[tuple[int, State]]  # one for each time of `at`
    assumptions: list[str]
    flicker: list[Flicker]  # the first hundred dark gaps
    flicker_count: int
    rules: list[RuleSummary]
    span_ps: tuple[int, int]
    sample_rate_hz: float | None
    cuts: list[str]  # what says that the file is truncated
    facts: Chip  # not public
    _fail_on: str
    _sketches: dict[tuple[str, int], Sketch]  # by rule and start
    _reasons: list[str]  # the assumptions that say why nothing, or nothing sensible, was decoded
    is_part: bool = False  # not public
    bus: BusSummary | None = None  # for an I2C chip
    worst_edge: Picture | None = None  # not public
    corners: list[Difference] | None = None  # if they were compared
    record: str | None = None  # the file that the behaviour was held against
    diff: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def allowed(self) -> tuple[str, ...]:
        """The rules none of whose findings count."""
        return self.allowance.whole

    def accepts(self, finding: Finding) -> bool:
        """Whether `allow` covers it."""
        return self.allowance.accepts(finding)

    @property
    def failing(self) -> list[Finding]:
        """The findings that make the verdict "fail"."""
        counted = [finding for finding in self.findings if not self.accepts(finding)]
        return [finding for finding in counted if SEVERITIES.index(finding.severity) <= SEVERITIES.index(self._fail_on)]

    def edges_around(self, finding: Finding) -> Sketch | None:
        """Kept for the first finding of each rule and severity."""
        return self._sketches.get((finding.rule, finding.start_ps))

    def as_dict(self) -> dict[str, Any]:
        """As one of the `results` of `ledwire check --format json`."""
        return as_json.result_json(self)

    def __str__(self) -> str:
        return summary.summary_text(self)

    def __repr__(self) -> str:
        return f"<Result {self.verdict}: {self.capture!r} as {self.chip}, {len(self.findings)} findings>"

    def _repr_html_(self) -> str:
        return summary.summary_html(self)


def analog_findings(result: Result) -> list[Finding]:
    """Those that only a scope shows. They are no events, so no observer has seen them."""
    symbols = [rule.symbol for rule in result.facts.rules if rule.about == ANALOG]
    return [finding for finding in result.findings if finding.rule in symbols]


def with_findings(result: Result, more: list[Finding]) -> Result:
    result = replace(result, findings=in_reading_order(result.findings + more, result.allowance))
    return replace(result, verdict="fail") if result.failing else result
