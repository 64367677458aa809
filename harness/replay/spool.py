"""A pass's events, put in order of their start without all being in memory.

An emulator hands over nearly every event soon after its start, so a window sorts them on their way to a temporary file.
The few that come later still, such as a finding that lasts the whole capture, are merged in when it is read back.
"""

import heapq
import pickle
import weakref
from bisect import bisect_left
from collections.abc import Iterator
from operator import attrgetter
from tempfile import TemporaryFile
from typing import BinaryIO

from ...emulators.core.events import Event
from ...emulators.core.units import NEVER
from .observer import Observer
from .replay import Replay

_WINDOW = 10_000  # events
_START = attrgetter("start_ps")


class Spool(Observer):
    def begin(self, replay: Replay) -> None:
        self.file: BinaryIO | None = None
        self.stored_batches = 0
        self.stored_until = -NEVER
        self.window: list[Event] = []
        self.late: list[Event] = []

    def events(self, events: list[Event]) -> None:
        self.window += events
        if len(self.window) > 2 * _WINDOW:
            self.window.sort(key=_START)
            self._store(self.window[:-_WINDOW])
            del self.window[:-_WINDOW]

    def in_order(self) -> Iterator[Event]:
        return heapq.merge(self._stored(), sorted(self.late + self.window, key=_START), key=_START)

    def _store(self, events: list[Event]) -> None:
        if self.file is None:
            self.file = TemporaryFile()  # noqa: SIM115 - it lives as long as the events may be read
            weakref.finalize(self, self.file.close)
        late = bisect_left(events, self.stored_until, key=_START)
        self.late += events[:late]
        pickle.dump(events[late:], self.file)
        self.stored_batches += 1
        self.stored_until = max(self.stored_until, events[-1].start_ps)

    def _stored(self) -> Iterator[Event]:
        if self.file is not None:
            self.file.seek(0)
            for _ in range(self.stored_batches):
                yield from pickle.load(self.file)
