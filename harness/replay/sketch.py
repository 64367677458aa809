"""The edges around the first finding of each rule, picked up on the way so that no second pass is needed."""

from collections import deque
from typing import NamedTuple

import numpy as np

from ...emulators.core.events import Finding
from ...traces.edges import Edges
from .observer import Observer
from .replay import Replay

_RECENT_EDGES = 1 << 16
_MOST_EDGES = 2000


class Sketch(NamedTuple):
    start_ps: int
    end_ps: int
    initial: int
    times: list[int]
    levels: list[int]


class Sketcher(Observer):
    def begin(self, replay: Replay) -> None:
        self.replay = replay
        self.recent: deque[Edges] = deque()
        self.recent_from, self.recent_initial = replay.start_ps, replay.stream.initial
        self.seen: set[tuple[str, str]] = set()
        self.waiting: list[Finding] = []
        self.sketches: dict[tuple[str, int], Sketch] = {}  # by rule and start

    def see(self, finding: Finding) -> None:
        if (finding.rule, finding.severity) not in self.seen and finding.end_ps > finding.start_ps:
            self.seen.add((finding.rule, finding.severity))
            self.waiting.append(finding)

    def edges(self, edges: Edges) -> None:
        if len(edges.times):
            self.recent.append(edges)
        for finding in self.replay.emulator.judge.open_findings():  # these may stay open until their edges are gone
            self.see(finding)
        self.draw(edges.until_ps)
        while len(self.recent) > 2 and sum(len(old.times) for old in self.recent) > 2 * _RECENT_EDGES:
            dropped = self.recent.popleft()
            self.recent_from, self.recent_initial = int(dropped.times[-1]), int(dropped.levels[-1])

    def draw(self, until: int, last: bool = False) -> None:
        for finding in list(self.waiting):
            margin = (finding.end_ps - finding.start_ps) * (2 if finding.measurement else 1) // 3 + 1
            start, end = max(finding.start_ps - margin, self.recent_from), finding.end_ps + margin
            if end > until and not last:
                continue
            self.waiting.remove(finding)
            if self.recent and start <= finding.start_ps and finding.end_ps <= self.replay.judged.to_ps:
                times = np.concatenate([edges.times for edges in self.recent])
                levels = np.concatenate([edges.levels for edges in self.recent])
                first, stop = np.searchsorted(times, [start, end]).tolist()
                initial = int(levels[first - 1]) if first else self.recent_initial
                if stop - first <= _MOST_EDGES:
                    shown = times[first:stop].tolist(), levels[first:stop].tolist()
                    end = max(min(end, until), finding.end_ps)
                    self.sketches[finding.rule, finding.start_ps] = Sketch(start, end, initial, *shown)
