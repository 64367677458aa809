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
from ...emulators.core.units import LONG_AGO
from .observer import Observer
from .replay import Replay

_WINDOW = 10_000  # the newest events stay in memory, since one that starts before them may still come
_START = attrgetter("start_ps")


class EventSpool(Observer):
    def begin(self, replay: Replay) -> None:
        self.file: BinaryIO | None = None
        self.stored_batches = 0
        self.stored_until = LONG_AGO
        self.window: list[Event] = []
        self.late: list[Event] = []

    def events(self, events: list[Event]) -> None:
        self.window += events
        if len(self.window) > 2 * _WINDOW:
            self.window.sort(key=_START)
            self._store(self.window[:-_WINDOW])
            del self.window[:-_WINDOW]

    def in_order(self) -> Iterator[Event]:
        """After the pass."""
        in_memory = sorted(self.late + self.window, key=_START)
        return heapq.merge(self._stored(), in_memory, key=_START)

    def _store(self, events: list[Event]) -> None:
        if self.file is None:
            self.file = TemporaryFile()  # noqa: SIM115 - it lives as long as the events may be read
            weakref.finalize(self, self.file.close)
        late_count = bisect_left(events, self.stored_until, key=_START)
        self.late += events[:late_count]
        pickle.dump(events[late_count:], self.file)
        self.stored_batches += 1
        self.stored_until = max(self.stored_until, events[-1].start_ps)

    def _stored(self) -> Iterator[Event]:
        if self.file is not None:
            self.file.seek(0)
            for _ in range(self.stored_batches):
                yield from pickle.load(self.file)
