"""Enters a scope's measurements in the judge's statistics, and gathers the repeats of each miss."""

from typing import NamedTuple

from ....emulators.core.events import Finding
from ....emulators.core.facts import UNDECIDED, Severity
from ....emulators.core.judging.judge import Judge
from ....emulators.core.judging.repeats import Repeats
from ....emulators.core.judging.statistics import RuleStatistics
from ....traces.shapes import Rows
from .probe import Probe
from .transfers import PendingTransfers
from .wording import finding_of


class _MissKind(NamedTuple):
    rule: str
    severity: str
    pin: str


class ScopeMisses:
    """Pulses and slopes come as rows. `excess` says how far each is beyond its limit, and `mask` picks the misses."""

    def __init__(self, judge: Judge, transfers: PendingTransfers) -> None:
        self.judge = judge
        self.transfers = transfers
        self.by_kind: dict[_MissKind, Repeats] = {}

    def in_range(self, rows: Rows) -> Rows:
        """Those that touch the range that is judged."""
        judged = self.judge.judged
        if judged.is_whole:
            return rows
        inside: Rows = rows[list(map(judged.touches, rows["start"].tolist(), rows["end"].tolist()))]
        return inside

    def count_measured(self, symbol: str, about: str, count: int) -> None:
        self.judge.by_symbol[symbol].count_as(about, count)

    def report_certain(self, symbol: str, probe: Probe, rows: Rows, excess: Rows, mask: Rows) -> None:
        stats = self.judge.by_symbol[symbol]
        self._report(stats, stats.severity, probe, rows[mask], excess[mask])

    def report_undecided(self, symbol: str, probe: Probe, rows: Rows, excess: Rows, mask: Rows) -> None:
        self._report(self.judge.by_symbol[symbol], UNDECIDED, probe, rows[mask], excess[mask])

    def report_finding(self, pin: str, finding: Finding) -> None:
        """One miss that is already in words."""
        self.judge.by_symbol[finding.rule].tally(finding.severity, 1)
        kind = _MissKind(finding.rule, finding.severity, pin)
        if kind in self.by_kind:
            self.by_kind[kind].add(finding)
        else:
            self.by_kind[kind] = Repeats(finding)

    def findings(self) -> list[tuple[str, Finding]]:
        """Each with its pin."""
        return [(kind.pin, repeats.finding()) for kind, repeats in self.by_kind.items()]

    def _report(self, stats: RuleStatistics, severity: Severity, probe: Probe, misses: Rows, excess: Rows) -> None:
        if not len(misses):
            return
        stats.tally(severity, len(misses))
        for index in range(len(misses)):
            if stats.on_each_miss is None:  # nobody asks, or they have had enough
                break
            stats.on_each_miss(finding_of(stats.rule, severity, probe, misses[index : index + 1], worst=0))
        finding = finding_of(stats.rule, severity, probe, misses, worst=int(excess.argmax()))
        kind = _MissKind(finding.rule, severity, probe.pin)
        if kind in self.by_kind:
            self.by_kind[kind].add(finding)
        else:
            self.by_kind[kind] = Repeats(self._as_the_first(finding, probe))

    def _as_the_first(self, finding: Finding, probe: Probe) -> Finding:
        if finding.severity == UNDECIDED:
            return finding._replace(advice=self._advice(finding, probe))
        if probe.is_on_a_bus:
            return finding._replace(place=self.transfers.place_of(finding.start_ps))
        return finding

    def _advice(self, finding: Finding, probe: Probe) -> str:
        """Faster sampling does not help where noise makes over half of an edge's uncertainty."""
        edge = finding.measurement
        if edge and 2 * probe.noise_share() * (edge.max_ps or 0) > edge.resolution_ps:
            return f"Noise of {probe.noise_v * 1000:.0f} mV rms hides the answer; average, or limit the bandwidth."
        return self.judge.advice
