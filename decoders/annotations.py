"""Events as sigrok annotations: their classes, their rows, and texts from longest to shortest."""

from typing import Final, NamedTuple

from ..emulators.core.events import Event, Finding, Flicker, Note, Pixels, Pwm, Read, Transfer, Write
from ..emulators.core.facts import ERROR, UNDECIDED, WARNING
from ..emulators.core.outputs import OUTPUTS, PLOT, Output
from ..emulators.core.units import format_time
from ..emulators.links.i2c.framer import HELD_LOW


class AnnotationRow(NamedTuple):
    id: str
    title: str
    classes: tuple[str, ...]


FINDING_ROW_SUFFIXES: Final = ("", "-2", "-3", "-4")  # added to a severity; findings that overlap take a row each
DUTY_CLASSES: Final = ("duty", "second-duty")  # by dimming pin
SOFT_START_CLASS: Final = "start-up"  # on a screen, where a mode would cover it
STRETCH_CLASS: Final = "stretch"
# On a screen, these bits and fields of a bus have colours of their own. By their shortest text.
BUS_CLASSES: Final = {"A": "bus-ack", "N": "nack", HELD_LOW: STRETCH_CLASS}


def _outputs_in_rows() -> list[Output]:
    """Those that get a row of their own, with the numbers first. Duties share theirs with a dimming pin's PWM."""
    outputs = [output for output in OUTPUTS if output.title and output.kind not in DUTY_CLASSES]
    return sorted(outputs, key=lambda output: output.in_report != PLOT)


def _findings_row(suffix: str) -> AnnotationRow:
    return AnnotationRow("warnings" + suffix, "Findings" + suffix.replace("-", " "), (ERROR + suffix, WARNING + suffix))


# Every decoder has the same rows and classes, and so the same colours. A host hides the rows that stay empty.
ROWS: Final = (
    AnnotationRow("bits", "Bits", ("bit", "bus-ack", "nack")),
    AnnotationRow("fields", "Fields", ("field", "ack", STRETCH_CLASS)),
    *[_findings_row(suffix) for suffix in FINDING_ROW_SUFFIXES],
    AnnotationRow("doubts", "Undecided", (UNDECIDED,)),
    AnnotationRow("transfers", "Transfers", ("transfer",)),
    AnnotationRow("commands", "Commands", ("write", "read")),
    AnnotationRow("modes", "Modes", ("mode", "pwm", "soft-start")),
    AnnotationRow("start-ups", "Soft start", (SOFT_START_CLASS,)),
    AnnotationRow("duties", "PWM", ("duty",)),
    AnnotationRow("second-duties", "PWM 2", ("second-duty",)),
    *[AnnotationRow(output.kind + "s", output.title, (output.kind,)) for output in _outputs_in_rows()],
    AnnotationRow("flickers", "Flicker", ("flicker",)),
    AnnotationRow("frames", "Frames", ("pixels",)),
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
_WITH_ANY_HUE: Final = [output for output in _outputs_in_rows() if output.kind not in dict(_BY_HUE)]
CLASSES: Final = (*_BY_HUE, *[(output.kind, output.title) for output in _WITH_ANY_HUE])
CLASS_INDEX: Final = {name: index for index, (name, _) in enumerate(CLASSES)}

# Of DSView's 16 colours: red, amber, blue and purple; and greens for the rest.
_DSVIEW_COLOURS: Final = {ERROR: 0, WARNING: 2, UNDECIDED: 10, "nack": 13}
_OTHER_DSVIEW_COLOURS: Final = (5, 6, 7, 8)


def sigrok_rows() -> tuple[tuple[str, str, tuple[int, ...]], ...]:
    """sigrok knows a class by its index."""
    rows = []
    for row in ROWS:
        indexes = tuple(CLASS_INDEX[name] for name in row.classes)
        rows.append((row.id, row.title, indexes))
    return tuple(rows)


def dsview_classes() -> tuple[tuple[str, str, str], ...]:
    """DSView takes a class's colour as a first item, which other hosts refuse."""
    classes = []
    for index, (name, title) in enumerate(CLASSES):
        other = _OTHER_DSVIEW_COLOURS[index % len(_OTHER_DSVIEW_COLOURS)]
        without_its_suffix, _, _ = name.partition("-")
        colour = _DSVIEW_COLOURS.get(without_its_suffix, other)
        classes.append((str(colour), name, title))
    return tuple(classes)


def texts(event: Event, output: Output | None = None) -> list[str]:
    """The shortest still carries the value, since that is what shows when zoomed out."""
    shorter = _shorter(event) if output is None else output.briefly(event)
    kept = [event.text]
    for text in shorter:
        if len(text) < len(kept[-1]):
            kept.append(text)
    return kept


def counted(finding: Finding) -> str:
    """Like "t_LOW ×3"."""
    return f"{finding.rule} ×{finding.count}" if finding.count > 1 else finding.rule


def _shorter(event: Event) -> list[str]:
    if isinstance(event, Note):
        return [event.brief]
    if isinstance(event, Finding):
        return _shorter_of_a_finding(event)
    if isinstance(event, (Write, Read)):
        return _shorter_of_a_command(event.text)
    if isinstance(event, Transfer):
        return _shorter_of_a_transfer(event)
    if isinstance(event, Pixels):
        without_the_colours, _, _ = event.text.partition(":")
        return [without_the_colours, f"frame {event.number}", str(event.number)]
    if isinstance(event, Pwm):
        percent = f"{event.duty * 100:.3g}%"
        return [f"{event.pin} {percent}", percent]
    if isinstance(event, Flicker):
        length = format_time(event.end_ps - event.start_ps, 3)
        return ["dark for " + length, length]
    return []


def _shorter_of_a_command(text: str) -> list[str]:
    """From "REG2 = 9 (every bank 20 mA)" come "REG2=9" and "9"."""
    without_the_meaning, _, _ = text.partition(" (")
    assignment = without_the_meaning.replace(" = ", "=")
    _, _, value = assignment.partition("=")
    return [assignment, value]


def _shorter_of_a_transfer(transfer: Transfer) -> list[str]:
    direction = "R" if transfer.read else "W"
    head = f"{direction} {transfer.address:02X}"
    if transfer.ack is False:
        head += " NACK"
    return [f"{head}: {transfer.data_text}", head] if transfer.data else [head]


def _shorter_of_a_finding(finding: Finding) -> list[str]:
    """Each begins with the severity, since the colours shift when another decoder is added first."""
    head = f"{finding.severity} {counted(finding)}"
    measured = finding.measurement
    if measured is None:
        longer = [f"{head}: {finding.cause}"]
    else:
        longer = [f"{head}: {measured.value}, allowed {measured.allowed}", f"{head}: {measured.value}"]
    return [*longer, head, f"{finding.severity} {finding.rule}", finding.severity]
