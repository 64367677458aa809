"""Events as sigrok annotations: their classes, their rows, and texts from longest to shortest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from ..emulators.core.events import Current, Finding, Flicker, Note, Power, Pump, Pwm, Read, Transfer, Write
from ..emulators.core.facts import UNDECIDED
from ..emulators.core.units import format_current, format_time

if TYPE_CHECKING:
    from ..emulators.core.events import Event
    from ..emulators.core.facts import Chip

# Row, its title, and its classes: an event's kind, or a finding's severity. Warnings sit near the waveform.
_ROWS: Final = (
    ("bits", "Bits", (("bit", "Bit or pulse"),)),
    ("fields", "Fields", (("field", "Field"), ("ack", "Acknowledge"))),
    ("warnings", "Warnings", (("error", "Error"), ("warning", "Warning"), (UNDECIDED, "Undecided"))),
    ("transfers", "Transfers", (("transfer", "I²C transfer"),)),
    ("commands", "Commands", (("write", "Register write"), ("read", "Register read"))),
    ("modes", "Modes", (("mode", "Mode"), ("pwm", "PWM"), ("soft-start", "Soft start"))),
    ("currents", "LED current", (("current", "LED current"),)),
    ("powers", "Power", (("power", "Power state"),)),
    ("pumps", "Converter", (("pump", "Converter mode"),)),
    ("flickers", "Flicker", (("flicker", "Dark gap"),)),
)
_BUS_ROWS: Final = ("bits", "fields", "transfers", "warnings")
HELD_KINDS: Final = ("current", "power", "pump")  # each holds until the next of its kind


def rows_of(chip: Chip, stacked: bool) -> list[tuple[str, str, tuple[tuple[str, str], ...]]]:
    if not chip.leds:
        return [row for row in _ROWS if row[0] in _BUS_ROWS]
    absent = ["bits", "fields", "transfers", "modes", "powers", "pumps"] if stacked else []
    absent += [] if chip.registers else ["bits", "fields", "commands"]
    absent += [] if chip.speaks_i2c else ["transfers"]
    return [row for row in _ROWS if row[0] not in absent]


def class_of(event: Event) -> str:
    return event.severity if isinstance(event, Finding) else event.kind


def texts(event: Event) -> list[str]:
    found = [event.text, *_shorter(event)]
    return [text for index, text in enumerate(found) if not index or len(text) < min(map(len, found[:index]))]


def _shorter(event: Event) -> list[str]:
    if isinstance(event, Note):
        return [event.brief]
    if isinstance(event, Finding):
        first, mark = event.measurement, "?" if event.severity == UNDECIDED else "!"
        if first is None:
            return [f"{event.rule}: {event.cause}", event.rule + mark, mark]
        said = f"{event.rule} {first.value}"
        return [f"{said}, allowed {first.allowed}", said + mark, event.rule + mark, mark]
    if isinstance(event, (Write, Read)):
        return [event.text.partition(" (")[0].replace(" = ", "="), event.register, event.kind[0].upper()]
    if isinstance(event, Transfer):
        head = ("R" if event.read else "W") + f" {event.address:02X}"
        return [head + ":" + event.text.rpartition(":")[2] if event.data else head, head, head[0]]
    if isinstance(event, Current):
        distinct = sorted(set(event.milliamps), key=event.milliamps.index)
        numbers = "/".join("?" if ma is None else format_current(ma)[:-3] for ma in distinct)
        return ["unknown" if distinct == [None] else numbers + " mA", numbers]
    if isinstance(event, Pwm):
        return [f"PWM {event.duty * 100:.3g}%", f"{event.duty * 100:.0f}%"]
    if isinstance(event, Flicker):
        return ["dark for " + format_time(event.end_ps - event.start_ps, 3), "dark"]
    if isinstance(event, Power):
        return [event.power or "?"]
    return [event.pump or "?"] if isinstance(event, Pump) else []
