"""Putting an emulator's events on sigrok's sample axis. An annotation cannot be taken back."""

from collections.abc import Callable
from fractions import Fraction
from typing import Final, NamedTuple

from ..emulators.core.context import OFF
from ..emulators.core.events import Duty, Event, Finding, Note, Power, Pwm
from ..emulators.core.facts import Chip
from ..emulators.core.outputs import Outputs, data_fields
from ..emulators.core.units import LONG_AGO, SECOND
from ..emulators.devices.model import Model
from .annotations import BUS_CLASSES, CLASS_INDEX, DUTY_CLASSES, SOFT_START_CLASS, STRETCH_CLASS, texts
from .findings import FindingRows

_DETAIL_KINDS: Final = ("bit", "field")


class SampleAxis:
    """Between picoseconds and sample numbers, each way to the nearest."""

    def __init__(self, rate: int) -> None:
        period = Fraction(SECOND, rate)  # in lowest terms, since small numbers divide faster
        self.samples = period.denominator
        self.ps = period.numerator  # that so many samples take

    def time(self, sample: int) -> int:
        return (2 * sample * self.ps + self.samples) // (2 * self.samples)

    def sample(self, time: int) -> int:
        return (2 * time * self.samples + self.ps) // (2 * self.ps)


class HostOutputs(NamedTuple):
    put: Callable[[int, int, int, object], None]  # takes a first sample, a last one, one of these ids, and the data
    annotations_id: int
    python_id: int  # for a decoder that is stacked on ours


class Display:
    """Call `show_events` whenever the emulator may have some, and `close` at the end of the data, if the host tells it.

    A state, such as a current or a mode, lasts until the next of its kind, and is drawn only then.
    """

    def __init__(
        self, host: HostOutputs, axis: SampleAxis, emulator: Model, on_screen: bool, hidden_kinds: tuple[str, ...]
    ) -> None:
        """`on_screen` is for a host that draws rows, where annotations can cover each other, and not a list."""
        self.put = host.put
        self.annotations_id = host.annotations_id
        self.python_id = host.python_id
        self.axis = axis
        self.emulator = emulator

        chip = emulator.chip
        self.outputs = Outputs(chip)
        with_a_row = [output.kind for output in self.outputs.declared if output.title]
        without_a_row = [output.kind for output in self.outputs.declared if not output.title]
        self.state_kinds = sorted(["mode", *with_a_row])
        self.hidden_kinds = (*without_a_row, *chip.implied_kinds, *hidden_kinds)

        self.on_screen = on_screen
        self.duty_classes = _duty_classes(chip)
        self.bus_classes = BUS_CLASSES if on_screen and emulator.i2c_bus() is not None else {}

        self.findings = FindingRows(self.draw, on_screen)
        self.states: dict[str, Event] = {}  # those that last, by kind
        self.stuck_since = LONG_AGO  # of the latest line that was drawn as stuck before its end

    def show_events(self) -> bool:
        """Draw those that are final. Returns whether any began something that is still open."""
        put = self.put
        ps = self.axis.ps
        twice_ps = 2 * ps
        twice_samples = 2 * self.axis.samples
        bus_classes = self.bus_classes
        has_news = False
        findings = []
        for event in self.emulator.take():
            kind = event.kind
            if kind in _DETAIL_KINDS and isinstance(event, Note):
                # These are nearly all events, so `draw` and `axis.sample` are written out for them.
                start, end, text, brief, _ = event
                if kind not in self.hidden_kinds:
                    first = (start * twice_samples + ps) // twice_ps
                    last = (end * twice_samples + ps) // twice_ps
                    name = bus_classes.get(brief, kind)
                    put(first, last, self.annotations_id, [CLASS_INDEX[name], [text, brief]])
                    if name == STRETCH_CLASS:
                        self.findings.leave_clear(start, end)
            elif isinstance(event, Finding):
                self._pass_on(event, event.last_ps)
                is_drawn_already = event.rule == "stuck" and event.start_ps == self.stuck_since
                if not is_drawn_already:
                    findings.append(event)
            else:
                self._show(event)
                if kind in self.state_kinds:
                    has_news = True
        if findings:
            self.findings.add(findings)
            has_news = True
        return has_news

    def close(self, time: int) -> None:
        self.findings.close()
        for kind in self.state_kinds:
            self._end_state(kind, time)

    # For drawing what has not ended.

    def lasting_states(self) -> list[Event]:
        return list(self.states.values())

    def has_open_findings(self) -> bool:
        return self.findings.has_open_runs()

    def grow_findings(self, time: int) -> None:
        self.findings.grow(time)

    def show_stuck(self, stuck: Finding) -> None:
        """Of a line that is still low. It is drawn once, and not again when the emulator reports it."""
        if stuck.start_ps != self.stuck_since:
            self.stuck_since = stuck.start_ps
            self.findings.add([stuck])

    def draw_event(self, event: Event, end: int) -> None:
        if event.kind in self.hidden_kinds:
            return
        output = self.outputs.of(event.kind)
        if isinstance(event, Duty) and output is not None:  # its own text names only what changed
            event = event._replace(text=output.describe(self.emulator.chip, event))
        self.draw(event.start_ps, end, self._class_of(event), texts(event, output))

    def draw(self, start: int, end: int, class_name: str, shown: list[str]) -> None:
        self.put(self.axis.sample(start), self.axis.sample(end), self.annotations_id, [CLASS_INDEX[class_name], shown])

    def _class_of(self, event: Event) -> str:
        """On a screen, what a mode would cover has a row of its own."""
        if self.on_screen and isinstance(event, Pwm):
            return self.duty_classes.get(event.pin, event.kind)
        if self.on_screen and event.kind == "soft-start":
            return SOFT_START_CLASS
        return event.kind

    def _show(self, event: Event) -> None:
        self._pass_on(event, event.end_ps)
        if event.kind in self.state_kinds:
            self._end_state(event.kind, event.start_ps)
            self.states[event.kind] = event
        else:
            self.draw_event(event, event.end_ps)
        if isinstance(event, Power) and event.power == OFF:
            self._end_state("mode", event.start_ps)

    def _end_state(self, kind: str, time: int) -> None:
        event = self.states.pop(kind, None)
        if event is not None and self.axis.sample(event.start_ps) < self.axis.sample(time):
            self.draw_event(event, time)

    def _pass_on(self, event: Event, end: int) -> None:
        """As plain values, since a stacked decoder cannot import our classes."""
        fields = {name: getattr(event, name) for name in (*data_fields(event.kind), "text")}
        self.put(self.axis.sample(event.start_ps), self.axis.sample(end), self.python_id, [event.kind.upper(), fields])


def _duty_classes(chip: Chip) -> dict[str, str]:
    """The class of each pin's PWM. Where duties are the chip's output, they have taken the first."""
    dimming_pins = [pin.name for pin in chip.pins if pin.dims] or [chip.pins[0].name]
    free_classes = [name for name in DUTY_CLASSES if name not in chip.outputs]
    return dict(zip(dimming_pins, free_classes))
