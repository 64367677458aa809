"""Events as sigrok annotations: their classes, their rows, and texts from longest to shortest."""

from typing import Final, NamedTuple

from ..emulators.core.events import Event, Finding, Flicker, Note, Pixels, Pwm, Read, Transfer, Write
from ..emulators.core.facts import SEVERITIES, UNDECIDED
from ..emulators.core.outputs import OUTPUTS, PLOT, Output
from ..emulators.core.units import format_time


class Row(NamedTuple):
    id: str
    title: str
    classes: tuple[str, ...]


FINDING_LANES: Final = ("", "-2", "-3", "-4")  # added to a severity; findings that overlap take a row each
DUTY_CLASSES: Final = ("duty", "second-duty")  # by dimming pin
_OUTPUTS_IN_ROWS: Final = sorted(
    [one for one in OUTPUTS if one.title and one.kind not in DUTY_CLASSES], key=lambda one: one.in_report != PLOT
)


def _findings_row(row_id: str, title: str, lane: int) -> Row:
    return Row(row_id, title, tuple(severity + FINDING_LANES[lane] for severity in SEVERITIES))


# Every decoder has the same rows and classes, and so the same colours. A host hides the rows that stay empty.
ROWS: Final = (
    Row("bits", "Bits", ("bit",)),
    Row("fields", "Fields", ("field", "ack")),
    _findings_row("warnings", "Findings", 0),
    _findings_row("warnings-2", "Findings 2", 1),
    _findings_row("warnings-3", "Findings 3", 2),
    _findings_row("warnings-4", "Findings 4", 3),
    Row("transfers", "Transfers", ("transfer",)),
    Row("commands", "Commands", ("write", "read")),
    Row("modes", "Modes", ("mode", "pwm", "soft-start")),
    Row("duties", "PWM", ("duty",)),
    Row("second-duties", "PWM 2", ("second-duty",)),
    *[Row(output.kind + "s", output.title, (output.kind,)) for output in _OUTPUTS_IN_ROWS],
    Row("flickers", "Flicker", ("flicker",)),
    Row("frames", "Frames", ("pixels",)),
)
# PulseView's hue is 120° for the first decoder, plus 20° a row and 55° a class. In this order errors come out red,
# warnings amber and undecided findings blue, and nothing else is red or amber.
_BY_HUE: Final = (
    ("undecided-3", "Undecided, third row"),
    ("field", "Field"),
    ("pump", "Converter mode"),
    ("error-2", "Error, second row"),
    ("warning-2", "Warning, second row"),
    ("duty", "PWM on the first dimming pin"),
    ("transfer", "I²C transfer"),
    ("undecided-2", "Undecided, second row"),
    ("ack", "Acknowledge"),
    ("error-4", "Error, fourth row"),
    ("error", "Error"),
    ("warning", "Warning"),
    ("write", "Register write"),
    ("read", "Register read"),
    ("undecided", "Undecided"),
    ("power", "Power state"),
    ("error-3", "Error, third row"),
    ("warning-3", "Warning, third row"),
    ("current", "LED current"),
    ("soft-start", "Soft start"),
    ("pwm", "PWM, in sigrok-cli"),
    ("bit", "Bit or pulse"),
    ("flicker", "Dark gap"),
    ("warning-4", "Warning, fourth row"),
    ("second-duty", "PWM on the second dimming pin"),
    ("mode", "Mode"),
    ("undecided-4", "Undecided, fourth row"),
    ("pixels", "Frame of pixels"),
)
CLASSES: Final = (*_BY_HUE, *[(one.kind, one.title) for one in _OUTPUTS_IN_ROWS if one.kind not in dict(_BY_HUE)])
CLASS_INDEX: Final = {name: index for index, (name, _) in enumerate(CLASSES)}


def texts(event: Event, output: Output | None = None) -> list[str]:
    """The shortest still carries the value, since that is what shows when zoomed out."""
    found = [event.text, *(_shorter(event) if output is None else output.briefly(event))]
    return [text for index, text in enumerate(found) if not index or len(text) < min(map(len, found[:index]))]


def _shorter(event: Event) -> list[str]:
    if isinstance(event, Note):
        return [event.brief]
    if isinstance(event, Finding):
        first, mark = event.measurement, "?" if event.severity == UNDECIDED else "!"
        if first is None:
            return [f"{event.rule}: {event.cause}", event.rule + mark]
        said = f"{event.rule} {first.value}"
        return [f"{said}, allowed {first.allowed}", said + mark, first.value + mark]
    if isinstance(event, (Write, Read)):
        assignment = event.text.partition(" (")[0].replace(" = ", "=")
        return [assignment, assignment.partition("=")[2]]
    if isinstance(event, Transfer):
        head = ("R" if event.read else "W") + f" {event.address:02X}"
        head += " NACK" if event.ack is False else ""
        return [f"{head}: {event.data_text}" if event.data else head, head]
    if isinstance(event, Pixels):
        return [event.text.partition(":")[0], f"frame {event.number}", str(event.number)]
    if isinstance(event, Pwm):
        return [f"{event.pin} {event.duty * 100:.3g}%", f"{event.duty * 100:.3g}%"]
    if isinstance(event, Flicker):
        length = format_time(event.end_ps - event.start_ps, 3)
        return ["dark for " + length, length]
    return []
