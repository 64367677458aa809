"""Events as lines of text, JSON or CSV."""

import csv
import io
import json
import sys
from collections.abc import Iterator
from itertools import chain

from ...harness import Event, Finding
from ...harness.frontend import MS, PLOT, Chip, Outputs, Pixels, Registers, Strip, Write, event_json
from . import terminal


def as_jsonl(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    encode = json.JSONEncoder().encode
    return (encode(event_json(event)) + "\n" for event in events)


def as_csv(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    fields = ["start_s", "end_s", "kind", "text", "register", "value", "rule", "severity", "count", "address", "data"]
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    plotted = [output for output in Outputs(chip).declared if output.in_report == PLOT]
    columns = [(output, name) for output in plotted for name in output.names(chip)]
    writer.writerow(fields + [f"{name}_{output.unit.lower().replace('%', 'percent')}" for output, name in columns])
    for event in events:
        row = event_json(event)
        if "data" in row:
            row["data"] = " ".join("??" if byte is None else f"0x{byte:02X}" for byte in row["data"])
        values = [one.values(event) if one.kind == event.kind else [None] * len(one.names(chip)) for one in plotted]
        writer.writerow(chain(map(row.get, fields), *values))
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
    yield buffer.getvalue()


def as_text(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    last_write, columns = "", terminal.known_width() if sys.stdout.isatty() else 0  # in a pipe, an event is one line
    last_frame: tuple[str | None, ...] = ()
    for event in events:
        if isinstance(event, Strip) and event.pixels == last_frame:
            continue
        kind, text, colour = event.kind, event.text, None
        if isinstance(event, Write):
            last_write = text.partition(" (")[0].replace(" ", "")
        elif isinstance(event, Registers) and text == last_write:
            continue
        elif isinstance(event, Pixels | Strip):
            last_frame, text = event.pixels, terminal.with_swatches(text)
        elif isinstance(event, Finding):
            kind, text, colour = event.severity, text.partition(" ")[2], terminal.COLOURS[event.severity]
        label = terminal.styled(kind.ljust(10), colour) if colour else kind.ljust(10)
        line = f"{event.start_ps / MS:14.6f} ms  {label} {text}"
        yield "\n".join(terminal.fitted(line, columns)) + "\n" if columns else line + "\n"
