"""Events as sigrok annotations: their classes, their rows, and texts from longest to shortest."""

from typing import Final, NamedTuple

from ..emulators.core.events import Event, Finding, Flicker, Note, Pixels, Pwm, Read, Transfer, Write
from ..emulators.core.facts import ERROR, UNDECIDED, WARNING
from ..emulators.core.outputs import OUTPUTS, PLOT, Output
from ..emulators.core.units import format_time
from ..emulators.links.i2c.framer import HELD_LOW


class Row(NamedTuple):
    id: str
    title: str
    classes: tuple[str, ...]


FINDING_LANES: Final = ("", "-2", "-3", "-4")  # added to a severity; findings that overlap take a row each
DUTY_CLASSES: Final = ("duty", "second-duty")  # by dimming pin
SOFT_START_CLASS: Final = "start-up"  # on a screen, where a mode would cover it
STRETCH_CLASS: Final = "stretch"
# On a screen, these bits and fields of a bus have colours of their own. By their shortest text.
BUS_CLASSES: Final = {"A": "bus-ack", "N": "nack", HELD_LOW: STRETCH_CLASS}
_OUTPUTS_IN_ROWS: Final = sorted(
    [one for one in OUTPUTS if one.title and one.kind not in DUTY_CLASSES], key=lambda one: one.in_report != PLOT
)


def _findings_row(title: str, lane: str) -> Row:
    return Row("warnings" + lane, title, (ERROR + lane, WARNING + lane))


# Every decoder has the same rows and classes, and so the same colours. A host hides the rows that stay empty.
ROWS: Final = (
    Row("bits", "Bits", ("bit", "bus-ack", "nack")),
    Row("fields", "Fields", ("field", "ack", STRETCH_CLASS)),
    *[_findings_row("Findings" + lane.replace("-", " "), lane) for lane in FINDING_LANES],
    Row("doubts", "Undecided", (UNDECIDED,)),
    Row("transfers", "Transfers", ("transfer",)),
    Row("commands", "Commands", ("write", "read")),
    Row("modes", "Modes", ("mode", "pwm", "soft-start")),
    Row("start-ups", "Soft start", (SOFT_START_CLASS,)),
    Row("duties", "PWM", ("duty",)),
    Row("second-duties", "PWM 2", ("second-duty",)),
    *[Row(output.kind + "s", output.title, (output.kind,)) for output in _OUTPUTS_IN_ROWS],
    Row("flickers", "Flicker", ("flicker",)),
    Row("frames", "Frames", ("pixels",)),
)
# PulseView's hue is 120° for the first decoder, plus 20° a row and 55° a class. In this order errors come out red,
# warnings amber, undecided findings and a NACK violet, and traffic and an ACK green. Nothing else is red or amber.
_BY_HUE: Final = (
    (STRETCH_CLASS, "SCL held low"),
    ("blink", "Blink"),
    ("current", "LED current"),
    ("read", "Register read"),
    ("warning-2", "Warning, second row"),
    (SOFT_START_CLASS, "Soft start"),
    ("soft-start", "Soft start, in sigrok-cli"),
    ("undecided", "Undecided"),
    ("pump", "Converter mode"),
    ("nack", "I²C NACK"),
    ("error", "Error"),
    ("write", "Register write"),
    ("second-duty", "PWM on the second dimming pin"),
    ("bus-ack", "I²C ACK"),
    ("ack", "Acknowledge"),
    ("power", "Power state"),
    ("error-2", "Error, second row"),
    ("warning-3", "Warning, third row"),
    ("transfer", "I²C transfer"),
    ("mode", "Mode"),
    ("flicker", "Dark gap"),
    ("pixels", "Frame of pixels"),
    ("error-4", "Error, fourth row"),
    ("warning-4", "Warning, fourth row"),
    ("warning", "Warning"),
    ("pwm", "PWM, in sigrok-cli"),
    ("field", "Field"),
    ("bit", "Bit or pulse"),
    ("duty", "PWM on the first dimming pin, or on the outputs"),
    ("error-3", "Error, third row"),
)
CLASSES: Final = (*_BY_HUE, *[(one.kind, one.title) for one in _OUTPUTS_IN_ROWS if one.kind not in dict(_BY_HUE)])
CLASS_INDEX: Final = {name: index for index, (name, _) in enumerate(CLASSES)}

# Of DSView's 16 colours: red, amber, blue and purple; and greens for the rest.
_DSVIEW_COLOURS: Final = {ERROR: 0, WARNING: 2, UNDECIDED: 10, "nack": 13}
_OTHER_DSVIEW_COLOURS: Final = (5, 6, 7, 8)


def dsview_classes() -> tuple[tuple[str, str, str], ...]:
    """DSView takes a class's colour as a first item, which other hosts refuse."""
    classes = []
    for index, (name, title) in enumerate(CLASSES):
        other = _OTHER_DSVIEW_COLOURS[index % len(_OTHER_DSVIEW_COLOURS)]
        classes.append((str(_DSVIEW_COLOURS.get(name.partition("-")[0], other)), name, title))
    return tuple(classes)


def texts(event: Event, output: Output | None = None) -> list[str]:
    """The shortest still carries the value, since that is what shows when zoomed out."""
    found = [event.text, *(_shorter(event) if output is None else output.briefly(event))]
    return [text for index, text in enumerate(found) if not index or len(text) < min(map(len, found[:index]))]


def _shorter(event: Event) -> list[str]:
    if isinstance(event, Note):
        return [event.brief]
    if isinstance(event, Finding):
        return _shorter_of_a_finding(event)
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


def _shorter_of_a_finding(finding: Finding) -> list[str]:
    """Each begins with the severity, since the colours shift when another decoder is added first."""
    rule = f"{finding.severity} {finding.rule}"
    counted = rule + (f" ×{finding.count}" if finding.count > 1 else "")
    first = finding.measurement
    longer = [f"{counted}: {finding.cause}"]
    if first is not None:
        longer = [f"{counted}: {first.value}, allowed {first.allowed}", f"{counted}: {first.value}"]
    return [*longer, counted, rule, finding.severity]
