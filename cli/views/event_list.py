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

NamedEvents = Iterator[tuple[str, Event]]  # each event with its chip's name

_FIELDS = ("start_s", "end_s", "kind", "text", "register", "value", "rule", "severity", "count", "address", "data")
_KIND_COLUMNS = len("soft-start")  # the longest kind
_FORMULA_STARTS = ("=", "+", "-", "@")


def as_jsonl(events: NamedEvents, chips: dict[str, Chip]) -> Iterator[str]:
    encode = json.JSONEncoder().encode
    for name, event in events:
        fields = event_json(event)
        fields["name"] = name
        yield encode(fields) + "\n"


def as_csv(events: NamedEvents, chips: dict[str, Chip]) -> Iterator[str]:
    """Chips of one kind share their columns."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    plotted = {name: _plotted(chip) for name, chip in chips.items()}
    columns = [column for by_kind in plotted.values() for _, headings in by_kind.values() for column in headings]
    heading = [*_FIELDS, *dict.fromkeys(columns), "name"]
    name_cells = {name: _as_text_in_a_cell(name) for name in chips}
    writer.writerow(heading)
    for name, event in events:
        row = event_json(event)
        row["name"] = name_cells[name]
        if "data" in row:
            row["data"] = " ".join("??" if byte is None else f"0x{byte:02X}" for byte in row["data"])
        if event.kind in plotted[name]:
            output, headings = plotted[name][event.kind]
            row.update(zip(headings, output.values(event)))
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


class _ChipLines:
    """Puts one chip's events into words, and leaves out what an earlier line has said."""

    def __init__(self, lead: str) -> None:
        self.lead = lead
        self.last_write = ""  # like "REG1=15"
        self.last_frame: tuple[str | None, ...] = ()

    def take(self, event: Event) -> str:
        """Its line, which is empty if it is left out."""
        if isinstance(event, Strip) and event.pixels == self.last_frame:
            return ""
        label = event.kind.ljust(_KIND_COLUMNS)
        text = event.text
        if isinstance(event, Write):
            self.last_write = text.partition(" (")[0].replace(" ", "")
        elif isinstance(event, Registers) and text == self.last_write:
            return ""
        elif isinstance(event, Pixels | Strip):
            self.last_frame = event.pixels
            text = terminal.with_swatches(text)
        elif isinstance(event, Finding):
            label = terminal.styled(event.severity.ljust(_KIND_COLUMNS), terminal.COLOURS[event.severity])
            _severity, _, text = text.partition(" ")
        return f"{event.start_ps / MS:14.6f} ms  {self.lead}{label} {text}"


def as_text(events: NamedEvents, chips: dict[str, Chip]) -> Iterator[str]:
    columns = terminal.known_width() if sys.stdout.isatty() else 0  # in a pipe, an event is one line
    name_width = max(len(printable(name)) for name in chips)
    lines_of = {name: _ChipLines(f"{printable(name):{name_width}}  " if len(chips) > 1 else "") for name in chips}
    for name, event in events:
        line = lines_of[name].take(event)
        if not line:
            continue
        if columns:
            line = "\n".join(terminal.fitted(line, columns))
        yield line + "\n"
