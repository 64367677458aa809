"""Putting an emulator's events on sigrok's sample axis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..emulators.core.events import DATA_FIELDS, Finding, Note
from ..emulators.core.units import SECOND
from .annotations import HELD_KINDS, class_of, texts

if TYPE_CHECKING:
    import sigrokdecode as srd

    from ..emulators.core.events import Event

_DETAIL_KINDS: Final = ("bit", "field")
_HALF: Final = SECOND // 2


class Display:
    def __init__(self, decoder: srd.Decoder, outputs: tuple[int, int], classes: list[str], rate: int) -> None:
        self.put = decoder.put
        self.annotations, self.python = outputs
        self.classes = {name: index for index, name in enumerate(classes)}
        self.rate = rate
        self.held: dict[str, Event] = {}
        self.drawn_to: dict[tuple[str, int], int] = {}  # open spans, by class and first sample

    def time(self, sample: int) -> int:
        return (sample * SECOND + self.rate // 2) // self.rate

    def sample(self, time: int) -> int:
        return (time * self.rate + _HALF) // SECOND

    def show(self, events: list[Event]) -> None:
        rate = self.rate
        for event in events:
            kind = event.kind
            if isinstance(event, Note) and kind in _DETAIL_KINDS:  # nearly all events, so spare them every call
                if kind in self.classes:
                    start, end = (event.start_ps * rate + _HALF) // SECOND, (event.end_ps * rate + _HALF) // SECOND
                    self.put(start, end, self.annotations, [self.classes[kind], [event.text, event.brief]])
                continue
            start, end = self.sample(event.start_ps), self.sample(_end(event))
            self.put(start, end, self.python, [kind.upper(), _fields(event)])
            if kind not in HELD_KINDS:
                self._annotate(start, end, event)
                continue
            before = self.held.get(kind)
            if before is not None and self.sample(before.start_ps) < start:
                self._annotate(self.sample(before.start_ps), start, before)
            self.held[kind] = event

    def grow(self, pending: list[Event], until: int, only_news: bool = False) -> None:
        """Draw what has not ended yet, anew each time that it has grown by an eighth.

        Each drawing starts at the same sample as the one before, and so covers it.
        """
        drawn_to = {}
        for start, end, event in self._open_spans(pending, until):
            key = (event.rule if isinstance(event, Finding) else event.kind, start)
            drawn_to[key] = before = self.drawn_to.get(key, start)
            if before == start or (not only_news and 8 * (end - before) > before - start):
                self._annotate(start, end, event)
                drawn_to[key] = end
        self.drawn_to = drawn_to

    def close(self, until: int) -> None:
        for start, end, event in self._open_spans([], until):
            self._annotate(start, end, event)

    def _open_spans(self, pending: list[Event], until: int) -> list[tuple[int, int, Event]]:
        spans = [(self.sample(e.start_ps), self.sample(_end(e)), e) for e in pending if e.kind not in HELD_KINDS]
        for kind in HELD_KINDS:
            events = [self.held[kind]] if kind in self.held else []
            events += [event for event in pending if event.kind == kind]
            starts = [self.sample(event.start_ps) for event in events]
            spans += zip(starts, [*starts[1:], until], events)
        return [span for span in spans if span[0] < span[1]]

    def _annotate(self, start: int, end: int, event: Event) -> None:
        index = self.classes.get(class_of(event))
        if index is not None:
            self.put(start, end, self.annotations, [index, texts(event)])


def _end(event: Event) -> int:
    return event.last_ps if isinstance(event, Finding) else event.end_ps


def _fields(event: Event) -> dict[str, object]:
    """Plain values only: a stacked decoder cannot import our classes."""
    return {name: getattr(event, name) for name in (*DATA_FIELDS.get(event.kind, ()), "text")}
