"""Putting an emulator's events on sigrok's sample axis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..emulators.events import DATA_FIELDS, Finding, Note
from ..emulators.units import SECOND
from .annotations import HELD_KINDS, class_of, texts

if TYPE_CHECKING:
    import sigrokdecode as srd

    from ..emulators.events import Event

_DETAIL_KINDS: Final = ("bit", "field")
_HALF: Final = SECOND // 2


class Display:
    def __init__(self, decoder: srd.Decoder, outputs: tuple[int, int], classes: list[str], rate: int) -> None:
        self.put = decoder.put
        self.annotations, self.python = outputs
        self.classes = {name: index for index, name in enumerate(classes)}
        self.rate = rate
        self.held: dict[str, Event] = {}

    def time(self, sample: int) -> int:
        return (sample * SECOND + self.rate // 2) // self.rate

    def sample(self, time: int) -> int:
        return (time * self.rate + _HALF) // SECOND

    def show(self, events: list[Event]) -> bool:
        """True if a new span began."""
        news, rate = False, self.rate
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
            self.held[kind], news = event, True
        return news

    def show_open(self, pending: list[Event], until: int) -> None:
        """Draw what has not ended yet. The final annotation starts at the same sample, and covers this one."""
        for kind in HELD_KINDS:
            events = [self.held[kind]] if kind in self.held else []
            events += [event for event in pending if event.kind == kind]
            starts = [self.sample(event.start_ps) for event in events]
            for event, start, end in zip(events, starts, [*starts[1:], until]):
                if start < end:
                    self._annotate(start, end, event)
        for event in pending:
            if event.kind not in HELD_KINDS:
                self._annotate(self.sample(event.start_ps), self.sample(_end(event)), event)

    def _annotate(self, start: int, end: int, event: Event) -> None:
        index = self.classes.get(class_of(event))
        if index is not None:
            self.put(start, end, self.annotations, [index, texts(event)])


def _end(event: Event) -> int:
    return event.last_ps if isinstance(event, Finding) else event.end_ps


def _fields(event: Event) -> dict[str, object]:
    """Plain values only: a stacked decoder cannot import our classes."""
    return {name: getattr(event, name) for name in (*DATA_FIELDS.get(event.kind, ()), "text")}
