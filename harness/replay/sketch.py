"""The edges around the first finding of each rule, picked up on the way so that no second pass is needed."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...emulators.core.events import Finding
from ...traces.edges import Edges
from .observer import Observer
from .replay import Replay

_RECENT_EDGES = 1 << 17  # bounds the memory; a finding that is handed over later than this gets no sketch
_LEAST_BLOCKS = 2  # kept however large they are, since a finding may lie across the border of two
_MOST_EDGES = 2000  # in a sketch; more cannot be told apart in a drawing


class Sketch(NamedTuple):
    start_ps: int
    end_ps: int
    initial: int
    times: list[int]
    levels: list[int]


class Sketcher(Observer):
    """Besides observing the pass, it must `see` each finding, and be told to `finish`."""

    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.recent = _RecentEdges(replay.start_ps, replay.initial_levels)
        self.seen: set[tuple[str, str]] = set()  # rules and severities
        self.waiting: list[Finding] = []  # for the edges after them
        self.sketches: dict[tuple[str, int], Sketch] = {}  # by rule and start

    def see(self, finding: Finding) -> None:
        if (finding.rule, finding.severity) not in self.seen and finding.end_ps > finding.start_ps:
            self.seen.add((finding.rule, finding.severity))
            self.waiting.append(finding)

    def edges(self, edges: Edges) -> None:
        self.recent.add(edges)
        for finding in self.replay.judge.open_findings():  # these may stay open until their edges are gone
            self.see(finding)
        for finding in list(self.waiting):
            if finding.end_ps + _margin_of(finding) <= edges.until_ps:
                self._draw(finding, edges.until_ps)
        self.recent.forget_the_oldest()

    def finish(self) -> None:
        for finding in list(self.waiting):
            self._draw(finding, self.replay.end_ps)

    def _draw(self, finding: Finding, until: int) -> None:
        """The edges are known up to `until`."""
        self.waiting.remove(finding)
        if not self.recent.reach_back_to(finding.start_ps) or finding.end_ps > self.replay.judged.to_ps:
            return
        margin = _margin_of(finding)
        sketch = self.recent.sketch(finding.start_ps - margin, finding.end_ps + margin)
        if sketch is not None:
            end = max(min(sketch.end_ps, until), finding.end_ps)
            self.sketches[finding.rule, finding.start_ps] = sketch._replace(end_ps=end)


def _margin_of(finding: Finding) -> int:
    """The time that is shown on either side. One interval needs more around it than a whole command does."""
    thirds = 2 if finding.measurement else 1
    return (finding.end_ps - finding.start_ps) * thirds // 3 + 1


class _RecentEdges:
    def __init__(self, from_ps: int, initial: int) -> None:
        self.blocks: deque[Edges] = deque()
        self.from_ps = from_ps
        self.initial = initial  # the levels at that time

    def add(self, edges: Edges) -> None:
        if len(edges.times):
            self.blocks.append(edges)

    def forget_the_oldest(self) -> None:
        while len(self.blocks) > _LEAST_BLOCKS and sum(len(block.times) for block in self.blocks) > _RECENT_EDGES:
            oldest = self.blocks.popleft()
            self.from_ps = int(oldest.times[-1])
            self.initial = int(oldest.levels[-1])

    def reach_back_to(self, time: int) -> bool:
        return bool(self.blocks) and self.from_ps <= time

    def sketch(self, start: int, end: int) -> Sketch | None:
        """From as near `start` as they reach. None if it would have too many edges."""
        start = max(start, self.from_ps)
        times = np.concatenate([block.times for block in self.blocks])
        levels = np.concatenate([block.levels for block in self.blocks])
        first, stop = np.searchsorted(times, [start, end]).tolist()
        if stop - first > _MOST_EDGES:
            return None
        initial = int(levels[first - 1]) if first else self.initial
        return Sketch(start, end, initial, times[first:stop].tolist(), levels[first:stop].tolist())
