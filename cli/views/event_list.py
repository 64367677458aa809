"""Events as lines of text, JSON or CSV."""

import csv
import io
import json
import sys
from collections.abc import Iterator

from ...emulators.core.facts import Chip
from ...emulators.core.outputs import PLOT, Output, Outputs
from ...emulators.core.units import MS
from ...harness import Event, Finding, Pixels, Registers, Strip, Write
from ...harness.frontend import event_json, printable
from . import terminal

Named = Iterator[tuple[str, Event]]  # each event with its chip's name

_FIELDS = ("start_s", "end_s", "kind", "text", "register", "value", "rule", "severity", "count", "address", "data")
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_jsonl(events: Named, chips: dict[str, Chip]) -> Iterator[str]:
    encode = json.JSONEncoder().encode
    for name, event in events:
        fields = event_json(event)
        fields["name"] = name
        yield encode(fields) + "\n"


def as_csv(events: Named, chips: dict[str, Chip]) -> Iterator[str]:
    """Chips of one kind share their columns."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    plotted = {name: _plotted(chip) for name, chip in chips.items()}
    columns = [column for by_kind in plotted.values() for _, own in by_kind.values() for column in own]
    heading = [*_FIELDS, *dict.fromkeys(columns), "name"]
    cells = {name: _as_text_in_a_cell(name) for name in chips}
    writer.writerow(heading)
    for name, event in events:
        row = event_json(event)
        row["name"] = cells[name]
        if "data" in row:
            row["data"] = " ".join("??" if byte is None else f"0x{byte:02X}" for byte in row["data"])
        if event.kind in plotted[name]:
            output, own = plotted[name][event.kind]
            row.update(zip(own, output.values(event)))
        else:
            row.pop("frequency_hz", None)  # that of a `pwm` event is an input's
        writer.writerow(map(row.get, heading))
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
    yield buffer.getvalue()


def _plotted(chip: Chip) -> dict[str, tuple[Output, list[str]]]:
    """By the kind of event: the output, and the headings of its values."""
    found = {}
    for output in Outputs(chip).declared:
        if output.in_report == PLOT:
            unit = output.unit.lower().replace("%", "percent")
            found[output.kind] = (output, [f"{name}_{unit}" for name in output.names(chip)])
    return found


def _as_text_in_a_cell(name: str) -> str:
    """A name may be a channel's, which a spreadsheet must not take for a formula."""
    return "'" + printable(name) if name.lstrip().startswith(_FORMULA_STARTS) else printable(name)


class _Lines:
    """Of one chip. It leaves out what the line before has said."""

    def __init__(self, lead: str) -> None:
        self.lead = lead
        self.last_write = ""
        self.last_frame: tuple[str | None, ...] = ()

    def line(self, event: Event) -> str:
        """Empty for an event that is left out."""
        if isinstance(event, Strip) and event.pixels == self.last_frame:
            return ""
        kind: str = event.kind
        text = event.text
        colour = None
        if isinstance(event, Write):
            self.last_write = text.partition(" (")[0].replace(" ", "")
        elif isinstance(event, Registers) and text == self.last_write:
            return ""
        elif isinstance(event, Pixels | Strip):
            self.last_frame = event.pixels
            text = terminal.with_swatches(text)
        elif isinstance(event, Finding):
            kind, text, colour = event.severity, text.partition(" ")[2], terminal.COLOURS[event.severity]
        label = terminal.styled(kind.ljust(10), colour) if colour else kind.ljust(10)
        return f"{event.start_ps / MS:14.6f} ms  {self.lead}{label} {text}"


def as_text(events: Named, chips: dict[str, Chip]) -> Iterator[str]:
    columns = terminal.known_width() if sys.stdout.isatty() else 0  # in a pipe, an event is one line
    width = max(len(printable(name)) for name in chips)
    writers = {name: _Lines(f"{printable(name):{width}}  " if len(chips) > 1 else "") for name in chips}
    for name, event in events:
        if line := writers[name].line(event):
            yield "\n".join(terminal.fitted(line, columns)) + "\n" if columns else line + "\n"
