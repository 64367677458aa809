"""ledwire decode"""

from __future__ import annotations

import csv
import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from ...emulators.core.events import Current, Event, Finding, Registers, Write
from ...emulators.core.facts import Chip
from ...emulators.core.units import MS
from ...harness.records.job import Job
from ...harness.replay.observer import Progress
from ...harness.result.as_json import event_json
from .. import options
from ..views import terminal


@click.command("decode")
@click.argument("capture", type=options.PATH)
@options.emulating
@options.no_record
@options.formats("jsonl", "csv")
def command(capture: Path, chip: str | None, no_record: bool, output_format: str, **given: Any) -> None:
    """List what happened, in order: commands, registers, currents and findings."""
    session = Job(capture, chip, options.api_options(given), not no_record).session
    form = {"text": _text, "jsonl": _jsonl, "csv": _csv}[output_format]
    with terminal.progress_bar(capture.name, wanted=not sys.stdout.isatty()) as show:
        if not all(map(terminal.write, form(session.events(Progress(show)), session.chip))):
            return
    terminal.flush()
    for assumption in session.decoded.assumptions():
        terminal.note(f"note: {assumption}")
    if not session.decoded.emulator.reached:
        terminal.note("note: Nothing in the capture reaches the chip.")


def _jsonl(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    encode = json.JSONEncoder().encode
    return (encode(event_json(event)) + "\n" for event in events)


def _csv(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    fields = ["start_s", "end_s", "kind", "text", "register", "value", "rule", "severity", "count", "address", "data"]
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(fields + [f"{led}_ma" for led in chip.leds])
    for event in events:
        row = event_json(event)
        if "data" in row:
            row["data"] = " ".join("??" if byte is None else f"0x{byte:02X}" for byte in row["data"])
        milliamps = event.milliamps if isinstance(event, Current) else [None] * len(chip.leds)
        writer.writerow([*map(row.get, fields), *milliamps])
        yield buffer.getvalue()
        buffer.seek(0)
        buffer.truncate()
    yield buffer.getvalue()


def _text(events: Iterator[Event], chip: Chip) -> Iterator[str]:
    last_write = ""
    for event in events:
        kind, text, colour = event.kind, event.text, None
        if isinstance(event, Write):
            last_write = text.partition(" (")[0].replace(" ", "")
        elif isinstance(event, Registers) and text == last_write:
            continue
        elif isinstance(event, Finding):
            kind, text, colour = event.severity, text.partition(" ")[2], terminal.COLOURS[event.severity]
        label = terminal.styled(kind.ljust(10), colour) if colour else kind.ljust(10)
        yield f"{event.start_ps / MS:14.6f} ms  {label} {text}\n"
