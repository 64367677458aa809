"""What `check` found, as data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

from ...emulators.core.emulator import Summary
from ...emulators.core.events import Finding, Flicker
from ...emulators.core.facts import SEVERITIES, Chip
from ...traces.model import Signal
from ..replay.assumptions import Weight
from ..replay.sketch import Sketch
from ..replay.state import State
from .allowance import Allowance
from .bus import BusSummary
from .earlier import Earlier
from .rules import RuleSummary

if TYPE_CHECKING:
    from ..replay.scope.probe import Picture

Verdict: TypeAlias = Literal["pass", "fail", "empty"]


class CornerDifference(NamedTuple):
    """Where a fast or slow chip behaves differently from the typical one."""

    corner: str
    start_ps: int
    end_ps: int
    text: str
    only_timing: bool  # one chip does the same a little later


class Unchecked(NamedTuple):
    """An active channel that belongs to no chip that was checked."""

    channel: str
    carries: str


class Details(NamedTuple):
    """What the views and records need, and the public API does not show."""

    chip: Chip
    address: int | None
    bus_lines: tuple[Signal, ...]  # the same for the chips on one I2C bus
    is_first_on_its_bus: bool  # so it is the one that sums up the traffic
    is_only_measured: bool  # PWM that nobody named
    allowance: Allowance
    fail_on: str
    sketches: dict[tuple[str, int], Sketch]  # by rule and start
    reasons: list[str]  # the assumptions that say why nothing, or nothing sensible, was decoded
    is_a_range: bool  # of the capture, and not all of it
    worst_edge: Picture | None
    summary: Summary
    weights: dict[str, Weight]  # of the assumptions
    resolution_ps: int
    earlier: Earlier
    own_verdict: Verdict = "pass"  # where the result's is that of a board


@dataclass(frozen=True, repr=False)
class CheckData:
    capture: str
    chip: str
    pins: dict[str, str]
    verdict: Verdict  # on a board, the worst of all its chips
    findings: list[Finding]  # errors first, then in time order
    final: State
    probes: list[tuple[int, State]]  # one for each time of `at`
    assumptions: list[str]
    flicker: list[Flicker]  # the first hundred dark gaps
    flicker_count: int
    rules: list[RuleSummary]
    span_ps: tuple[int, int]
    sample_rate_hz: float | None
    cuts: list[str]  # what says that the file is truncated
    _details: Details
    bus: BusSummary | None = None  # for an I2C chip
    corners: list[CornerDifference] | None = None  # if they were compared
    record: str | None = None  # the file that the behaviour was compared with
    diff: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)  # the same, in words
    name: str = ""
    others: Sequence[Self] = field(default_factory=list)  # the further chips on the board
    unchecked: list[Unchecked] = field(default_factory=list)

    @property
    def chips(self) -> dict[str, Self]:
        """Every chip's own result, by its name."""
        own = self
        if self.others:
            own = replace(self, verdict=self._details.own_verdict, others=[], unchecked=[])
        return {result.name: result for result in (own, *self.others)}

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def allowed(self) -> tuple[str, ...]:
        """The rules none of whose findings count."""
        return self._details.allowance.whole

    def accepts(self, finding: Finding) -> bool:
        """Whether `allow` covers it."""
        return self._details.allowance.accepts(finding)

    @property
    def failing(self) -> list[Finding]:
        """The findings that make the verdict "fail", with those of the other chips."""
        grave_enough = SEVERITIES[: SEVERITIES.index(self._details.fail_on) + 1]
        own = [finding for finding in self.findings if finding.severity in grave_enough and not self.accepts(finding)]
        return own + [finding for other in self.others for finding in other.failing]

    def edges_around(self, finding: Finding) -> Sketch | None:
        """Kept for the first finding of each rule and severity."""
        return self._details.sketches.get((finding.rule, finding.start_ps))


def details(result: CheckData) -> Details:
    return result._details  # noqa: SLF001 - the one door to what is kept off the public face
