"""The lanes of findings, with every repeat. A result lists only the first of each, with a count."""

import re
from functools import partial

from .....emulators.core.facts import UNDECIDED
from .....emulators.core.judging.statistics import RuleStatistics
from .....harness import Finding, Result
from .....harness.frontend import Replay
from ..rulers import Ruler, is_of_a_mean, of_a_finding
from .tracks import Budget, Focus, Lane, Track

_MOST_REPEATS = 10_000  # of one rule and severity


class FindingLanes:
    """Make it before the pass, so that it hears each miss, and ask for its `lanes` after the pass."""

    def __init__(self, result: Result, focus: Focus, replay: Replay) -> None:
        self.result = result
        self.budget = Budget(focus)  # their own, so that no traffic crowds them out
        # By rule and severity.
        self.seen: dict[tuple[str, str], list[Finding]] = {(one.rule, one.severity): [] for one in result.findings}
        broken_rules = {finding.rule for finding in result.findings}
        for stats in replay.judge.statistics:
            if stats.rule.symbol in broken_rules:
                stats.tell_each_miss_to(partial(self._see, stats))

    def lanes(self) -> list[Lane]:
        tracks = {name: Track(self.budget, self._described) for name in (UNDECIDED, "findings")}
        for row, misses in enumerate(self._by_row()):
            for miss in misses:
                key = (row, miss.cause, miss.measurement, is_of_a_mean(self.result, miss), self.result.accepts(miss))
                track = tracks[UNDECIDED if miss.severity == UNDECIDED else "findings"]
                track.add(miss.start_ps, miss.end_ps, key, (row, miss))
        return [{"type": "findings", "name": name, "track": track} for name, track in tracks.items() if track]

    def _see(self, stats: RuleStatistics, miss: Finding) -> None:
        own = self.seen.get((miss.rule, miss.severity))
        if own is None or len(own) == _MOST_REPEATS:
            return
        own.append(miss)
        if all(len(misses) == _MOST_REPEATS for (rule, _), misses in self.seen.items() if rule == miss.rule):
            stats.tell_each_miss_to(None)  # which spares the rest of the pass a finding for each miss

    def _by_row(self) -> list[list[Finding]]:
        """The misses of each finding in the result, which is a row in the page's table.

        A finding that no rule's statistics gave, such as a missed expectation, stands for itself.
        """
        findings = self.result.findings
        rows: list[list[Finding]] = [[] for _ in findings]
        for kind, misses in self.seen.items():
            candidates = [row for row, finding in enumerate(findings) if (finding.rule, finding.severity) == kind]
            for miss in misses:
                rows[self._likeliest(candidates, miss)].append(miss)
        return [misses or [finding] for misses, finding in zip(rows, findings)]

    def _likeliest(self, rows: list[int], miss: Finding) -> int:
        """With no match it is the last, which also takes the rest in the result."""
        if len(rows) == 1:
            return rows[0]
        return max(rows, key=lambda row: (*self._likeness(self.result.findings[row], miss), row))

    def _likeness(self, finding: Finding, miss: Finding) -> tuple[bool, ...]:
        """What the two have in common, with the most telling first."""
        # The cause of a voltage's finding names its pin, and has a figure that differs from miss to miss.
        is_of_one_pin = finding.worst_v is not None and _words(finding.cause).startswith(_words(miss.cause))
        has_its_cause = finding.cause == miss.cause or is_of_one_pin
        has_its_limit = _is_too_short(finding) == _is_too_short(miss)
        is_accepted_alike = self.result.accepts(finding) == self.result.accepts(miss)
        return has_its_cause, has_its_limit, is_accepted_alike

    def _described(self, source: tuple[int, Finding]) -> Ruler:
        row, miss = source
        ruler = of_a_finding(self.result, miss)
        text = ruler["label"] + (", a mean" if ruler.get("isMean") else "")
        return ruler | {"row": row, "count": self.result.findings[row].count, "texts": [text, miss.rule]}


def _is_too_short(finding: Finding) -> bool | None:
    return None if finding.measurement is None else finding.measurement.near_minimum


def _words(cause: str) -> str:
    """Without its figures."""
    return re.sub(r"[\d.-]", "", cause)
