"""Putting an emulator's events on sigrok's sample axis. An annotation cannot be taken back."""

from collections.abc import Callable
from typing import Final, NamedTuple

from ..emulators.core.emulator import OFF, Emulator
from ..emulators.core.events import OCCURRENCE, Event, Finding, Note, Power, Pwm
from ..emulators.core.outputs import Outputs, data_fields
from ..emulators.core.units import SECOND
from ..emulators.devices.mixer import Mixer
from .annotations import CLASS_INDEX, DUTY_CLASSES, texts
from .findings import FindingRows

_DETAIL_KINDS: Final = ("bit", "field")
_HALF: Final = SECOND // 2
_GROWTH_PARTS: Final = 8


class OutputIds(NamedTuple):
    annotations: int
    python: int


class Display:
    def __init__(
        self,
        put: Callable[[int, int, int, object], None],
        ids: OutputIds,
        emulator: Emulator,
        rate: int,
        on_screen: bool,
    ) -> None:
        self.put = put
        self.annotations = ids.annotations
        self.python = ids.python
        self.emulator = emulator
        self.rate = rate
        self.outputs = Outputs(emulator.chip)
        self.held_kinds = sorted(["mode", *[one.kind for one in self.outputs.declared if one.title]])  # until the next
        self.hidden_kinds = tuple([one.kind for one in self.outputs.declared if not one.title])
        self.hidden_kinds += emulator.chip.implied_kinds
        self.light: Mixer | None = getattr(emulator, "light", None)
        dimming_pins = [pin.name for pin in emulator.chip.pins if pin.dims] or [emulator.chip.pins[0].name]
        free_classes = [name for name in DUTY_CLASSES if name not in emulator.chip.outputs]
        self.duty_classes = dict(zip(dimming_pins, free_classes)) if on_screen else {}
        self.findings = FindingRows(self._draw, on_screen)
        self.held: dict[str, Event] = {}
        self.drawn_to: dict[tuple[str, int, str], int] = {}  # open spans, by class, start and text

    def time(self, sample: int) -> int:
        return (sample * SECOND + self.rate // 2) // self.rate

    def sample(self, time: int) -> int:
        return (time * self.rate + _HALF) // SECOND

    def show_events(self) -> bool:
        """Draw those that are final. Whether any began something that is still open."""
        rate, has_news = self.rate, False
        for event in self.emulator.take():
            kind = event.kind
            if isinstance(event, Note) and kind in _DETAIL_KINDS:  # nearly all events, so spare them every call
                if kind not in self.hidden_kinds:
                    start, end = (event.start_ps * rate + _HALF) // SECOND, (event.end_ps * rate + _HALF) // SECOND
                    self.put(start, end, self.annotations, [CLASS_INDEX[kind], [event.text, event.brief]])
            elif isinstance(event, Finding) and kind == OCCURRENCE:
                self.findings.occur(event)
                has_news = has_news or event.count == 1
            else:
                self._show(event)
                has_news = has_news or kind in self.held_kinds
        return has_news

    def grow(self, time: int, only_news: bool = False) -> None:
        """Draw what has not ended yet as far as it is settled, and anew each time that it has grown by an eighth.

        Each drawing starts at the same sample as the one before, and so covers it.
        """
        emulator = self.emulator
        for finding in emulator.judge.open_findings():
            self.findings.explain(finding, is_final=False)
        if self.light is None:
            return
        until = emulator.settled_until(time)
        spans = [(event, until) for kind, event in self.held.items() if kind not in self.light.kinds]
        spans += [(event, event.end_ps) for event in self.light.open_spans(until)]
        starts = {(event.kind, event.start_ps) for event, _ in spans}
        drawn_to = {}
        for event, end in spans:
            start, key = event.start_ps, (event.kind, event.start_ps, event.text)
            drawn_to[key] = before = self.drawn_to.get(key, start)
            least_growth = 0 if (event.kind, end) in starts else (before - start) // _GROWTH_PARTS  # leave no gap
            has_grown = not only_news and end - before > least_growth
            if self.sample(start) < self.sample(end) and (before == start or has_grown):
                self._draw_event(event, end)
                drawn_to[key] = end
        self.drawn_to = drawn_to

    def close(self, time: int) -> None:
        for kind in self.held_kinds:
            self._end_held(kind, time)

    def _show(self, event: Event) -> None:
        end = event.last_ps if isinstance(event, Finding) else event.end_ps
        self.put(self.sample(event.start_ps), self.sample(end), self.python, [event.kind.upper(), _fields(event)])
        if isinstance(event, Finding):
            self.findings.explain(event, is_final=True)
        elif event.kind in self.held_kinds:
            self._end_held(event.kind, event.start_ps)
            self.held[event.kind] = event
        else:
            self._draw_event(event, end)
        if isinstance(event, Power) and event.power == OFF:
            self._end_held("mode", event.start_ps)

    def _end_held(self, kind: str, time: int) -> None:
        event = self.held.pop(kind, None)
        if event is not None and self.sample(event.start_ps) < self.sample(time):
            self._draw_event(event, time)

    def _draw_event(self, event: Event, end: int) -> None:
        if event.kind not in self.hidden_kinds:
            name = self.duty_classes.get(event.pin, event.kind) if isinstance(event, Pwm) else event.kind
            self._draw(event.start_ps, end, name, texts(event, self.outputs.of(event.kind)))

    def _draw(self, start: int, end: int, name: str, shown: list[str]) -> None:
        self.put(self.sample(start), self.sample(end), self.annotations, [CLASS_INDEX[name], shown])


def _fields(event: Event) -> dict[str, object]:
    """Plain values only: a stacked decoder cannot import our classes."""
    return {name: getattr(event, name) for name in (*data_fields(event.kind), "text")}
