"""Putting an emulator's events on sigrok's sample axis. An annotation cannot be taken back."""

from collections.abc import Callable
from fractions import Fraction
from typing import Final, NamedTuple

from ..emulators.core.context import OFF
from ..emulators.core.events import Duty, Event, Finding, Note, Power, Pwm
from ..emulators.core.facts import UNDECIDED
from ..emulators.core.outputs import Outputs, data_fields
from ..emulators.core.units import MS, SECOND, US
from ..emulators.devices.model import Model
from ..emulators.links.i2c.framer import HELD_LOW
from .annotations import BUS_CLASSES, CLASS_INDEX, DUTY_CLASSES, SOFT_START_CLASS, STRETCH_CLASS, texts
from .findings import FindingRows

_DETAIL_KINDS: Final = ("bit", "field")
_GROWTH_PARTS: Final = 8
_LONGEST_COMMAND: Final = 20 * MS  # after which a finding's effect is known
_QUIET_AFTER_A_COMMAND: Final = 500 * US
_REPEATS_IN_PWM: Final = 3
_LONGEST_STRETCH: Final = 1 * SECOND  # a sensor may hold SCL for its whole conversion, but none for this long
_STILL_HELD: Final = ["SCL held low: a clock stretch, or a hung bus if it never rises", "SCL held low", HELD_LOW]


class OutputIds(NamedTuple):
    annotations: int
    python: int


class Display:
    def __init__(
        self,
        put: Callable[[int, int, int, object], None],
        ids: OutputIds,
        emulator: Model,
        rate: int,
        on_screen: bool,
    ) -> None:
        self.put = put
        self.annotations = ids.annotations
        self.python = ids.python
        self.emulator = emulator
        period = Fraction(SECOND, rate)
        self.ps, self.samples = period.numerator, period.denominator  # the same time; small numbers divide faster
        self.outputs = Outputs(emulator.chip)
        self.held_kinds = sorted(["mode", *[one.kind for one in self.outputs.declared if one.title]])  # until the next
        self.hidden_kinds = tuple([one.kind for one in self.outputs.declared if not one.title])
        self.hidden_kinds += emulator.chip.implied_kinds
        self.light = emulator.mixer()
        dimming_pins = [pin.name for pin in emulator.chip.pins if pin.dims] or [emulator.chip.pins[0].name]
        free_classes = [name for name in DUTY_CLASSES if name not in emulator.chip.outputs]
        self.duty_classes = dict(zip(dimming_pins, free_classes)) if on_screen else {}
        self.screen_classes = {"soft-start": SOFT_START_CLASS} if on_screen else {}
        self.bus = emulator.i2c_bus()
        self.bus_classes = BUS_CLASSES if on_screen and self.bus is not None else {}
        self.held_low_since = -1  # of SCL, where that has been drawn before its end
        self.stuck_since = -1  # of a line that has been drawn as stuck before its end
        self.findings = FindingRows(self._draw, on_screen)
        self.held: dict[str, Event] = {}
        self.drawn_to: dict[tuple[str, int, str], int] = {}  # open spans, by class, start and text

    def time(self, sample: int) -> int:
        return (2 * sample * self.ps + self.samples) // (2 * self.samples)

    def sample(self, time: int) -> int:
        return (2 * time * self.samples + self.ps) // (2 * self.ps)

    def show_events(self) -> bool:
        """Draw those that are final. Whether any began something that is still open."""
        put, ps, twice_ps, twice_samples = self.put, self.ps, 2 * self.ps, 2 * self.samples
        has_news, findings = False, []
        bus_classes = self.bus_classes
        for event in self.emulator.take():
            kind = event.kind
            if kind in _DETAIL_KINDS and isinstance(event, Note):  # nearly all events, so spare them every call
                start, end, text, brief, _ = event
                if kind not in self.hidden_kinds:
                    first, last = (start * twice_samples + ps) // twice_ps, (end * twice_samples + ps) // twice_ps
                    name = bus_classes.get(brief, kind)
                    put(first, last, self.annotations, [CLASS_INDEX[name], [text, brief]])
                    if name == STRETCH_CLASS:
                        self.findings.leave_clear(start, end)
            elif isinstance(event, Finding):
                self._pass_on(event, event.last_ps)
                if event.rule != "stuck" or event.start_ps != self.stuck_since:
                    findings.append(event)
            else:
                self._show(event)
                has_news = has_news or kind in self.held_kinds
        if findings:
            self.findings.add(findings)
            has_news = True
        return has_news

    def grow(self, time: int, only_news: bool = False) -> None:
        """Draw what has not ended yet as far as it is settled, and anew each time that it has grown by an eighth.

        Each drawing starts at the same sample as the one before, and so covers it.
        """
        emulator = self.emulator
        if not only_news:
            self._grow_findings(time)
        if self.light is None:
            return
        until = emulator.settled_until(time)
        spans = [(event, until) for kind, event in self.held.items() if kind not in self.light.kinds]
        spans += [(event, event.end_ps) for event in self.light.open_spans(until)]
        starts = {(event.kind, event.start_ps) for event, _ in spans}
        drawn_to: dict[tuple[str, int, str], int] = {}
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
        self.findings.close()
        for kind in self.held_kinds:
            self._end_held(kind, time)

    def _grow_findings(self, time: int) -> None:
        """A finding is final when its command ends, but PWM and a hung bus may outlast the data."""
        is_in_pwm = self.light is not None and self.light.backlog() > 0
        quiet_until = self.emulator.settled_until(time) - _QUIET_AFTER_A_COMMAND
        for stats in self.emulator.judge.statistics:
            for repeats in stats.open[:1]:
                is_explained = bool(repeats.first.effect) and repeats.last_ps < quiet_until
                is_over = is_explained or time - repeats.first.end_ps > _LONGEST_COMMAND
                if is_over or (is_in_pwm and repeats.count >= _REPEATS_IN_PWM):
                    stats.flush()
        self.show_events()
        stuck = None if self.bus is None else self.bus.stuck_so_far(time)
        if stuck is not None and stuck.severity == UNDECIDED and time - stuck.start_ps < _LONGEST_STRETCH:
            if stuck.start_ps != self.held_low_since:
                self.held_low_since = stuck.start_ps
                self._draw(stuck.start_ps, time, STRETCH_CLASS, _STILL_HELD)
        elif stuck is not None and stuck.start_ps != self.stuck_since:
            self.stuck_since = stuck.start_ps
            self.findings.add([stuck])
        self.findings.grow(time)

    def _pass_on(self, event: Event, end: int) -> None:
        self.put(self.sample(event.start_ps), self.sample(end), self.python, [event.kind.upper(), _fields(event)])

    def _show(self, event: Event) -> None:
        self._pass_on(event, event.end_ps)
        if event.kind in self.held_kinds:
            self._end_held(event.kind, event.start_ps)
            self.held[event.kind] = event
        else:
            self._draw_event(event, event.end_ps)
        if isinstance(event, Power) and event.power == OFF:
            self._end_held("mode", event.start_ps)

    def _end_held(self, kind: str, time: int) -> None:
        event = self.held.pop(kind, None)
        if event is not None and self.sample(event.start_ps) < self.sample(time):
            self._draw_event(event, time)

    def _draw_event(self, event: Event, end: int) -> None:
        if event.kind not in self.hidden_kinds:
            name = self.duty_classes.get(event.pin, event.kind) if isinstance(event, Pwm) else event.kind
            name = self.screen_classes.get(name, name)
            output = self.outputs.of(event.kind)
            if isinstance(event, Duty) and output is not None:  # its own text names only what changed
                event = event._replace(text=output.describe(self.emulator.chip, event))
            self._draw(event.start_ps, end, name, texts(event, output))

    def _draw(self, start: int, end: int, name: str, shown: list[str]) -> None:
        self.put(self.sample(start), self.sample(end), self.annotations, [CLASS_INDEX[name], shown])


def _fields(event: Event) -> dict[str, object]:
    """Plain values only: a stacked decoder cannot import our classes."""
    return {name: getattr(event, name) for name in (*data_fields(event.kind), "text")}
