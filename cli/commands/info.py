"""ledwire info"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ...emulators.core.errors import UsageError
from ...emulators.core.units import format_frequency, format_instant, format_time
from ...harness.common.capture import trace_of
from ...harness.common.options import threshold_of
from ...harness.common.text import printable
from ...harness.replay.connections import Wiring
from ...harness.result.as_json import SCHEMA, seconds
from ...harness.wiring.guess_chip import Guesser
from ...harness.wiring.trials import Trials
from ...traces.survey import Survey, survey
from .. import options
from ..views import terminal


@click.command("info")
@click.argument("capture", type=options.PATH)
@options.reading
@options.formats("json")
def command(capture: Path, output_format: str, **given: Any) -> None:
    """Show a capture's format, rate, duration and channels, and the chip that it seems to be for."""
    chosen = options.api_options(given)
    trace = trace_of(capture, chosen)
    with terminal.progress_bar(capture.name) as show:
        found = survey(trace, threshold_of(chosen), show)
    try:
        guess = None if trace.missing_time_base else Guesser(Trials(trace, chosen, found)).wiring(None)
    except UsageError:
        guess = None
    notes = [*trace.warnings, *trace.assumptions, *found.assumptions]
    notes += [trace.missing_time_base[0].upper() + trace.missing_time_base[1:]] if trace.missing_time_base else []
    if output_format == "json":
        terminal.write_json(_json(found, guess, notes))
        terminal.note_cuts(trace.name, trace.cuts)
    else:
        terminal.write_lines(_text(found, guess))
        for note in notes:
            terminal.note(f"note: {note}")


def _json(found: Survey, guess: Wiring | None, notes: list[str]) -> dict[str, Any]:
    trace, rate = found.trace, found.trace.sample_rate
    timed = not trace.missing_time_base
    return {
        "schema": SCHEMA,
        "format": trace.format,
        "sample_rate_hz": rate and (int(rate) if rate.denominator == 1 else float(rate)),
        "start_s": seconds(found.start_ps) if timed else None,
        "duration_s": seconds(found.end_ps - found.start_ps) if timed else None,
        "channels": [
            {"name": channel.name, "edges": edges, "width": channel.width, "analog": channel.analog}
            for channel, edges in zip(trace.channels, found.edge_counts())
        ],
        "guess": guess and {"chip": guess.chip.id, "pins": guess.names(), "reasons": guess.reasons},
        "notes": notes,
    }


def _text(found: Survey, guess: Wiring | None) -> list[str]:
    trace = found.trace
    rate = format_frequency(float(trace.sample_rate), 6) if trace.sample_rate else "none: times are exact"
    duration = format_time(found.end_ps - found.start_ps, 6)
    duration += f", from {format_instant(found.start_ps)}" if found.start_ps else ""
    chip = "not clear from the traffic"
    if guess:
        chip = f"{guess.chip.id}, with " + " ".join(f"{pin}={name}" for pin, name in guess.names().items())
    rows = [("channel", "kind", "edges")]
    for channel, edges in zip(trace.channels, found.edge_counts()):
        kind = "analog" if channel.analog else "logic"
        if channel.width > 1:
            kind = f"{channel.width} bits"
        rows.append((printable(channel.name[-100:]), kind, "not counted" if edges is None else f"{edges:,}"))
    return [
        terminal.styled(printable(trace.name), bold=True),
        f"  format       {trace.format}",
        f"  sample rate  {'unknown' if trace.missing_time_base else rate}",
        f"  duration     {'unknown' if trace.missing_time_base else duration}",
        f"  likely chip  {printable(chip)}",
        "",
        *terminal.table(rows, right=[2]),
    ]
